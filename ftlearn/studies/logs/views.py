"""A log with its degraded states merged, and a log up to an age."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ftlearn.data.logs.entries import Entries
from ftlearn.data.logs.failure_log import BINARY_STATES, UNKNOWN, FailureLog
from ftlearn.data.table import Cells


def up_or_down(log: FailureLog) -> FailureLog:
    """Every state but the worst counts as working."""
    worst = np.array([len(states) - 1 for states in log.states])

    def merged(states: Cells, last: NDArray[np.int64]) -> Cells:
        return np.where(states == UNKNOWN, UNKNOWN, states == last).astype(np.int8)

    entries = Entries.of(log.units)
    states = merged(entries.states, worst[entries.events])
    entries = replace(entries, initial=merged(entries.initial, worst), states=states)
    units = entries.take(entries.states != entries.before).into(log.units)
    return replace(log, states=(BINARY_STATES,) * len(worst), units=units)


def until(log: FailureLog, age: float) -> FailureLog:
    """Each unit is observed for at most this long."""
    entries = Entries.of(log.units)
    units = entries.take(entries.times <= entries.starts[entries.units] + age).into(log.units)
    shorter = (replace(u, end=min(u.end, u.start + age), row_times=None) for u in units)
    return replace(log, units=tuple(shorter))
