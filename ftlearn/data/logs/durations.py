"""The sojourn times of each event of a log in each of its states."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftlearn.data.logs.entries import Entries, Flags, Places
from ftlearn.data.logs.failure_log import UNKNOWN, WORKING, FailureLog
from ftlearn.data.table import Cells
from ftlearn.model.distributions import Floats

Change = tuple[int, int]
# Days, hours, quarters of an hour, minutes and seconds, in hours; and round plain numbers.
_CLOCK_TICKS = (24, 1, 1 / 4, 1 / 60, 1 / 3600)
_NUMBER_TICKS = (1, 0.1, 0.01)


@dataclass(frozen=True, eq=False)
class Durations:
    """Sojourn times in one state, before one kind of change.

    Attributes
    ----------
    observed : ndarray of float
        Those that ended in the change.
    censored : ndarray of float
        Those that are right-censored: by the end of the log, by a missing cell, or by a change to
        another state.
    early_observed, early_censored : int
        How many at the front of each were under way when first seen, so that their beginning is not
        known.
    counts : pair of ndarray, or None
        In life data, how many units share each observed and each censored time.
    """

    observed: Floats
    censored: Floats = field(default_factory=lambda: np.empty(0))
    early_observed: int = 0
    early_censored: int = 0
    counts: tuple[Floats, Floats] | None = None

    @property
    def weights(self) -> tuple[Floats, Floats]:
        """How many sojourns each observed and each censored time stands for."""
        return self.counts or (np.ones(len(self.observed)), np.ones(len(self.censored)))

    @property
    def sizes(self) -> tuple[int, int]:
        """The numbers of observed and of censored sojourns."""
        observed, censored = self.weights
        return int(observed.sum()), int(censored.sum())

    @property
    def expanded(self) -> "Durations":
        """The same with a time for each sojourn, and no `counts`."""
        if self.counts is None:
            return self
        observed, censored = (each.astype(np.intp) for each in self.counts)
        return Durations(self.observed.repeat(observed), self.censored.repeat(censored))

    @property
    def exposure(self) -> float:
        """All the time spent in the state."""
        observed, censored = self.counts or (1, 1)
        return float(np.sum(self.observed * observed) + np.sum(self.censored * censored))

    @property
    def begun_in_log(self) -> "Durations":
        """The sojourn times whose beginning was seen."""
        if not (self.early_observed or self.early_censored):
            return self
        return Durations(self.observed[self.early_observed :], self.censored[self.early_censored :])


def durations(log: FailureLog) -> dict[str, dict[Change, Durations]]:
    """For each event, the durations before each change from a source state to a target state.

    States are indices into `log.states`. A state that was never left still has an entry, without
    observed durations: for the next worse state, or from the worst one to working. Records
    that do not tell of repairs have only the change from working to failed.
    """
    if log.layout == "life":
        return _ages(log)
    _, event, source, target, length, early = sojourns_of(log)
    order = np.lexsort((~early, event))
    bounds = np.searchsorted(event[order], np.arange(len(log.events) + 1))
    found = {}
    for index, (name, states) in enumerate(zip(log.events, log.states, strict=True)):
        own = order[bounds[index] : bounds[index + 1]]
        found[name] = dict(_changes(len(states), source[own], target[own], length[own], early[own]))
        if not log.tells_repairs:
            found[name].pop((1, WORKING), None)
    return found


def clock_tick(log: FailureLog) -> float:
    """The step to which the log's times are rounded, or 0 if they show none."""
    entries = Entries.of(log.units)
    steps = np.diff(entries.times)[np.diff(entries.units) == 0]
    if not steps.any():
        return 0.0
    for tick in _CLOCK_TICKS if log.origin else _NUMBER_TICKS:
        if np.allclose(steps / tick, np.round(steps / tick), rtol=0, atol=1e-4):
            return float(tick)
    return 0.0


def _ages(log: FailureLog) -> dict[str, dict[Change, Durations]]:
    """A failure in one mode suspends the unit for all others."""
    entries = Entries.of(log.units)
    ages, at_risk = entries.ends - entries.starts, entries.initial != UNKNOWN
    counts = np.array([unit.count for unit in log.units], np.float64)
    failed, fails = np.zeros_like(at_risk), entries.states > WORKING
    failed[entries.units[fails], entries.events[fails]] = True
    return {
        name: {(WORKING, 1): Durations(ages[ended], ages[cut], counts=(counts[ended], counts[cut]))}
        for name, ended, cut in zip(log.events, failed.T, (at_risk & ~failed).T, strict=True)
    }


class Sojourns(NamedTuple):
    """By event, unit and time. Each is in `source` until `target`; `early` ones began unseen."""

    unit: Places
    event: Places
    source: Cells
    target: Cells
    length: Floats
    early: Flags


def sojourns_of(log: FailureLog) -> Sojourns:
    """Every sojourn in a known state. The `target` of one that the log cuts short is unknown."""
    entries = Entries.of(log.units)
    size, count = len(log.units), entries.initial.size
    sorted_ = entries.take(entries.by_event)
    track = np.concatenate(
        [np.arange(count), sorted_.events.astype(np.intp) * size + sorted_.units]
    )
    order = np.argsort(track, kind="stable")
    event, unit = np.divmod(track[order], size)
    start = np.concatenate([np.tile(entries.starts, len(log.events)), sorted_.times])[order]
    state = np.concatenate([entries.initial.T.ravel(), sorted_.states])[order]
    first = order < count
    last = np.roll(first, -1)
    following = np.where(last, UNKNOWN, np.roll(state, -1)).astype(np.int8)
    length = np.where(last, entries.ends[unit], np.roll(start, -1)) - start
    early = first | (np.roll(state, 1) == UNKNOWN)
    # An event that fails as the log begins was not seen working.
    keep = (state != UNKNOWN) & ((length > 0) | ~(early | (following == UNKNOWN)))
    return Sojourns(*(each[keep] for each in (unit, event, state, following, length, early)))


def _changes(
    states: int,
    source: NDArray[np.int8],
    target: NDArray[np.int8],
    length: Floats,
    early: NDArray[np.bool_],
) -> Iterator[tuple[Change, Durations]]:
    for state in range(states):
        within = source == state
        exits = np.unique(target[within & (target != UNKNOWN)]).tolist()
        for goal in exits or [(state + 1) % states]:
            ended, cut = within & (target == goal), within & (target != goal)
            unseen = int(early[ended].sum()), int(early[cut].sum())
            yield (state, goal), Durations(length[ended], length[cut], *unseen)
