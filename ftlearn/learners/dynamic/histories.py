"""A failure log as histories: when, and in which order, each event failed."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftlearn.data.logs.failure_log import UNKNOWN, FailureLog
from ftlearn.data.logs.snapshots import checked_top
from ftlearn.model import InputError
from ftlearn.model.distributions import Floats

Flags = NDArray[np.bool_]
Ints = NDArray[np.int64]
# For each history, the number of the moment at which something failed; infinite if it did not.
Steps = NDArray[np.float32]
# With fewer returns to working a failure than this, they are taken for wrong rows.
_REPAIRED_SHARE = 0.12
_NEVER = np.float32(np.inf)


class Moments(NamedTuple):
    """The start of each unit and each later change, unit after unit. `down` ends with the top."""

    unit: Ints
    time: Floats
    until: Floats
    down: Flags


@dataclass(frozen=True, eq=False)
class Histories:
    """The failure times in a log, cleaned of states that a later row takes back.

    Without repair, each unit is one history, which ends at the system's failure or is censored.
    With repair, each moment of change is one, and holds when the events now down last failed.

    Attributes
    ----------
    events : tuple of str
        The basic events, without the top event.
    top : str
        The top event.
    repairable : bool
        Whether failed events return to work.
    tolerance : float
        Changes that follow each other within it count as one moment.
    moments
        The engine's own form of the records, which may change.
    """

    events: tuple[str, ...]
    top: str
    repairable: bool
    tolerance: float
    moments: Moments

    @cached_property
    def opens(self) -> Flags:
        """Which moments start a unit."""
        return _starts(self.moments.unit)

    @cached_property
    def _first(self) -> Ints:
        """The moment from which each history counts its steps."""
        if self.repairable:
            return np.zeros(len(self.opens), dtype=np.int64)
        return np.flatnonzero(self.opens)

    @cached_property
    def _step(self) -> Steps:
        return (np.arange(len(self.opens)) - self._first[self.moments.unit]).astype(np.float32)

    @cached_property
    def last_step(self) -> Steps:
        """The number of each history's last moment."""
        if self.repairable:
            return np.arange(len(self.opens), dtype=np.float32)
        return (np.diff(self._first, append=len(self.opens)) - 1).astype(np.float32)

    @cached_property
    def steps(self) -> Steps:
        """A line for each event, and last for the top event: the moment of its failure."""
        if self.repairable:
            return np.array([self.since(line) for line in self.moments.down])
        lines = (np.where(line, self._step, _NEVER) for line in self.moments.down)
        return np.array([np.minimum.reduceat(line, self._first) for line in lines])

    @cached_property
    def times(self) -> Floats:
        """A line for each event: its failure time in each history, or infinity."""
        return self.time_of(self.steps[:-1])

    @cached_property
    def failure(self) -> Floats:
        """The failure time of the top event in each history, or infinity."""
        return self.time_of(self.steps[-1])

    @cached_property
    def end(self) -> Floats:
        """When each history ends."""
        if self.repairable:
            return self.moments.time
        return self.moments.until[self._first + self.last_step.astype(np.int64)]

    @cached_property
    def weights(self) -> Floats:
        """How many units each history stands for: one, as counted units are repeated."""
        return np.ones(len(self._first))

    def time_of(self, steps: Steps) -> Floats:
        """The times of moments.

        Parameters
        ----------
        steps : ndarray
            The number of a moment for each history, or infinity.

        Returns
        -------
        ndarray of float
        """
        seen = np.isfinite(steps)
        at = self._first + np.where(seen, steps, 0).astype(np.int64)
        return np.where(seen, self.moments.time[at], np.inf)

    def holding(self, steps: Steps) -> Flags:
        """At which moments a gate or an event is failed.

        Parameters
        ----------
        steps : ndarray
            The moment of its failure in each history.

        Returns
        -------
        ndarray of bool
        """
        return np.isfinite(steps) if self.repairable else steps[self.moments.unit] <= self._step

    def since(self, holds: Flags) -> Steps:
        """Under repair, the moment since which something has been failed.

        Parameters
        ----------
        holds : ndarray of bool
            Whether it is failed at each moment.

        Returns
        -------
        ndarray
        """
        begins = holds & (self.opens | ~np.roll(holds, 1))
        return np.where(holds, np.maximum.accumulate(self.last_step * begins), _NEVER)


def histories_of(log: FailureLog, tolerance: float = 0.0) -> Histories:
    """The histories in a failure log.

    An event with degraded states counts as failed in its last state. Where hardly any failure
    is followed by a return to working, those that are count as wrong rows.

    Parameters
    ----------
    log : FailureLog
        With a top event.
    tolerance : float, default 0
        Changes that follow each other within it count as one moment.

    Returns
    -------
    Histories

    Raises
    ------
    InputError
        If the log has no top event, no other event, or failures that do not last.

    Examples
    --------
    >>> log = ftlearn.simulate_log(ftlearn.read_model("example:cas"), 1e5, units=50)
    >>> histories_of(log).times.shape
    (9, 50)
    """
    top = checked_top(log, tolerance)
    if log.layout == "failures":
        raise InputError(
            "dynamic gates need to know what was down at each failure, and this log does not "
            "tell how long a failure lasts; add the repairs"
        )
    columns = [place for place, name in enumerate(log.events) if name != top]
    if not columns:
        raise InputError(f"the log has no event beside {top!r}, so there is no tree to learn")
    events = tuple(log.events[place] for place in columns)
    raw, unknown = _moments(log, [*columns, log.events.index(top)])
    later = ~_starts(raw.unit)
    before = np.roll(raw.down[:-1], 1, axis=1)
    returns = np.count_nonzero(before & ~raw.down[:-1] & later)
    failures = np.count_nonzero(~before & raw.down[:-1] & later)
    # A wrong row can come at any moment, also in a unit in which nothing fails.
    repairable = bool(returns > _REPAIRED_SHARE * failures + 0.02 * np.count_nonzero(~later))
    if not repairable:
        raw = raw._replace(down=_lasting(raw, unknown))
    moments = _merged(raw, tolerance)
    if not repairable:
        moments = _until_failure(moments)
    return Histories(events, top, repairable, tolerance, moments)


def _starts(unit: Ints) -> Flags:
    return np.diff(unit, prepend=-1) != 0


def _moments(log: FailureLog, columns: list[int]) -> tuple[Moments, Flags]:
    """Each unknown state is the last known one. `until` is the unit's end for now."""
    units = [unit for unit in log.units for _ in range(unit.count)]
    numbers = np.arange(len(units))
    start, end = np.array([(unit.start, unit.end) for unit in units], dtype=np.float64).T
    owner = np.r_[numbers, numbers.repeat([len(unit.times) for unit in units])]
    time = np.concatenate([start, *(unit.times for unit in units)]) - start[owner]
    order = np.lexsort((time, owner))
    is_new = _starts(owner[order]) | (np.diff(time[order], prepend=0) != 0)
    place = np.empty_like(order)
    place[order] = np.cumsum(is_new) - 1
    changed = np.concatenate([unit.events for unit in units])
    states = np.concatenate([unit.states for unit in units])
    initial = np.array([unit.initial for unit in units])
    count = int(is_new.sum())
    down, unknown = np.zeros((2, len(columns), count), dtype=np.bool_)
    for line, column in enumerate(columns):
        given = np.full(count, UNKNOWN - 1, dtype=np.int8)
        given[place[: len(units)]] = initial[:, column]
        given[place[len(units) :][changed == column]] = states[changed == column]
        unknown[line] = given[np.maximum.accumulate(np.arange(count) * (given >= UNKNOWN))] < 0
        known = given >= 0
        known[place[: len(units)]] = True
        state = given[np.maximum.accumulate(np.arange(count) * known)]
        down[line] = state == len(log.states[column]) - 1
    unit = owner[order][is_new]
    return Moments(unit, time[order][is_new], (end - start)[unit], down), unknown


def _lasting(moments: Moments, unknown: Flags) -> Flags:
    """Only the failures that hold to the end of their unit."""
    opens = _starts(moments.unit)
    first, index = np.flatnonzero(opens), np.arange(len(opens))

    def final_run(down: Flags) -> Flags:
        return index > np.maximum.reduceat(np.where(down, -1, index), first)[moments.unit]

    down = np.array([final_run(line) for line in moments.down])
    # Something failed at each moment. If nothing is seen to, it is the one whose cell is empty.
    explained = opens | (down & ~np.roll(down, 1, axis=1))[:-1].any(axis=0)
    suspects = (unknown & ~np.roll(unknown, 1, axis=1) & ~down)[:-1] & ~explained
    suspects &= suspects.sum(axis=0) == 1
    closes = np.roll(opens, -1)
    for line, suspect in zip(down, suspects, strict=False):
        line |= suspect & np.where(closes, down[-1], np.roll(line, -1))
    return down


def _merged(moments: Moments, tolerance: float) -> Moments:
    """One moment for changes within the tolerance, and none where nothing changes."""
    unit, time, end, down = moments
    keep = _starts(unit) | (down != np.roll(down, 1, axis=1)).any(axis=0)
    unit, time, end, down = unit[keep], time[keep], end[keep], down[:, keep]
    opens = _starts(unit)
    reach = tolerance + 4 * np.spacing(time) if tolerance else 0
    begins = opens | np.roll(opens, 1) | (np.diff(time, prepend=0) > reach)
    unit, time, end, down = unit[begins], time[begins], end[begins], down[:, np.roll(begins, -1)]
    until = np.where(np.roll(_starts(unit), -1), np.maximum(end, time), np.roll(time, -1))
    return Moments(unit, time, until, np.ascontiguousarray(down))


def _until_failure(moments: Moments) -> Moments:
    unit, time, until, down = moments
    keep = _starts(unit) | ~np.roll(down[-1], 1)
    until = np.where(down[-1], time, until)
    return Moments(unit[keep], time[keep], until[keep], np.ascontiguousarray(down[:, keep]))
