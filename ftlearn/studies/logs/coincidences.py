"""Failures of several events at one instant of a log."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ftlearn.data.logs.durations import clock_tick
from ftlearn.data.logs.entries import Entries, opens_run
from ftlearn.data.logs.failure_log import WORKING, FailureLog


def failures_by_instant(log: FailureLog, names: Sequence[str]) -> Counter[tuple[str, ...]]:
    """How often each set of these two-state events, and no other of them, failed at one instant.

    What fails at the very start of a unit's window may have failed before, and is left out.
    """
    entries, places = Entries.of(log.units), [log.events.index(name) for name in names]
    fails = (entries.before == WORKING) & (entries.states > WORKING)
    fails &= np.isin(entries.events, places) & (entries.times > entries.starts[entries.units])
    events, starts = entries.events[fails], np.flatnonzero(opens_run(entries.moments[fails]))
    sizes = np.diff(starts, append=len(events))
    alone, found = np.bincount(events[starts[sizes == 1]]), Counter[tuple[str, ...]]()
    found.update({(log.events[e],): int(alone[e]) for e in np.flatnonzero(alone).tolist()})
    for start, size in zip(starts[sizes > 1].tolist(), sizes[sizes > 1].tolist(), strict=True):
        found[tuple(log.events[e] for e in sorted({*events[start : start + size]}))] += 1
    return found


def instant_length(log: FailureLog) -> float:
    """The span within which the log cannot tell failures apart: a tick, or a sampling interval."""
    rows = [np.diff(unit.row_times) for unit in log.units if unit.row_times is not None]
    steps = np.concatenate([np.zeros(0), *rows])
    # Rows that are written at each change are no samples, and have no usual step.
    usual = float(np.median(steps)) if len(steps) else 0.0
    is_sampled = usual and np.isclose(steps, usual, rtol=0.1).mean() > 0.5
    return max(clock_tick(log), usual if is_sampled else 0.0)
