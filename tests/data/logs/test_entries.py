import numpy as np
import pytest

from ftlearn.data.logs.entries import Entries, moments_of
from ftlearn.data.logs.failure_log import Unit


def random_unit(rng):
    """Its times tie, and it may have no entry."""
    count, start = rng.integers(12), float(rng.integers(3))
    times = start + np.sort(rng.integers(6, size=count))
    initial, states = (rng.integers(-1, 3, size, np.int8) for size in (3, count))
    return Unit(
        "", start, start + 6, initial, times, rng.integers(3, size=count, dtype=np.int32), states
    )


@pytest.mark.parametrize("seed", range(10))
def test_the_flat_entries_agree_with_a_replay_of_each_unit(seed):
    rng = np.random.default_rng(seed)
    units = [random_unit(rng) for _ in range(4)]
    preceding, rows, moments = [], [], []
    for number, unit in enumerate(units):
        now = [(state, unit.start) for state in unit.initial]
        for moment in unit.start + np.arange(7):
            for place in np.flatnonzero(unit.times == moment):
                preceding.append(now[unit.events[place]])
                now[unit.events[place]] = unit.states[place], moment
            rows.append([state for state, _ in now])
            moments.append((number, moment))
    entries = Entries.of(units)
    assert list(zip(entries.before, entries.since, strict=True)) == preceding
    assert entries.states_at(moments_of(*np.array(moments).T)).T.tolist() == rows
    assert [u.times.tolist() for u in entries.into(units)] == [u.times.tolist() for u in units]
