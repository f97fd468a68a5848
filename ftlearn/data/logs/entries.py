"""The entries of all units of a log in flat arrays, so that no work needs a loop over units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ftlearn.data.logs.failure_log import Unit
from ftlearn.data.table import Cells
from ftlearn.model.distributions import Floats

Flags = NDArray[np.bool_]
Places = NDArray[np.intp]
# A unit's number as the real part and a time as the imaginary one. NumPy sorts and searches
# complex numbers by these in turn, and no time is rounded as it would be by an offset for the unit.
Moments = NDArray[np.complex128]


def moments_of(units: Places, times: Floats) -> Moments:
    moments = units.astype(np.complex128)
    moments.imag = times
    return moments


def distinct(*parts: Moments) -> Moments:
    """The moments of all parts, sorted and each once. It is quick if each part is sorted."""
    moments = np.sort(np.concatenate(parts), kind="stable")
    return moments[opens_run(moments)]


def opens_run(values: np.ndarray) -> Flags:
    """Where a value differs from the one before it."""
    opens = np.ones(len(values), np.bool_)
    opens[1:] = values[1:] != values[:-1]
    return opens


@dataclass(frozen=True, eq=False)
class Entries:
    """From `times[i]` on, event `events[i]` of unit `units[i]` is in state `states[i]`.

    Entries go by unit and then by time. `starts`, `ends` and `initial` have a row for each unit.
    """

    starts: Floats
    ends: Floats
    initial: Cells
    units: Places
    times: Floats
    events: NDArray[np.int32]
    states: Cells

    @classmethod
    def of(cls, units: Sequence[Unit]) -> "Entries":
        return cls(
            np.array([unit.start for unit in units], np.float64),
            np.array([unit.end for unit in units], np.float64),
            np.array([unit.initial for unit in units]),
            np.repeat(np.arange(len(units)), [len(unit.times) for unit in units]),
            np.concatenate([unit.times for unit in units], dtype=np.float64),
            np.concatenate([unit.events for unit in units]),
            np.concatenate([unit.states for unit in units]),
        )

    def take(self, which: Flags | Places) -> "Entries":
        names = ("units", "times", "events", "states")
        return replace(self, **{name: getattr(self, name)[which] for name in names})

    def at_times(self, times: Floats) -> "Entries":
        """The entries moved to these times, and put in order again."""
        return replace(self, times=times).take(np.lexsort((times, self.units)))

    def into(self, units: Sequence[Unit]) -> tuple[Unit, ...]:
        """The units that these came from, with the entries as they are now."""
        bounds = np.searchsorted(self.units, np.arange(len(units) + 1)).tolist()
        return tuple(
            replace(
                unit,
                initial=initial,
                times=self.times[first:last],
                events=self.events[first:last],
                states=self.states[first:last],
            )
            for unit, initial, first, last in zip(
                units, self.initial, bounds, bounds[1:], strict=False
            )
        )

    @cached_property
    def moments(self) -> Moments:
        return moments_of(self.units, self.times)

    @cached_property
    def by_event(self) -> Places:
        """The order by event, unit and time."""
        # For 16 bits NumPy has a radix sort.
        narrow = np.uint16 if self.initial.shape[1] <= 1 << 16 else np.int32
        return np.argsort(self.events.astype(narrow), kind="stable")

    @cached_property
    def before(self) -> Cells:
        """For each entry, the state that its event had until then."""
        return self._previous(self.states, self.initial[self.units, self.events])

    @cached_property
    def since(self) -> Floats:
        """For each entry, when the state before it began."""
        return self._previous(self.times, self.starts[self.units])

    def _previous(self, values: np.ndarray, at_first: np.ndarray) -> np.ndarray:
        order = self.by_event
        follows = np.flatnonzero(~(opens_run(self.events[order]) | opens_run(self.units[order])))
        at_first[order[follows]] = values[order[follows - 1]]
        return at_first

    def states_at(self, moments: Moments) -> Cells:
        """A line for each event, with its state at each of these sorted moments."""
        numbers, events = np.arange(len(self.starts)), self.initial.shape[1]
        firsts, edges = np.searchsorted(moments.real, numbers), moments.searchsorted(self.moments)
        bounds = np.searchsorted(self.events[self.by_event], np.arange(1, events))
        lines = np.empty((events, len(moments)), np.int8)
        for line, initial, own in zip(
            lines, self.initial.T, np.split(self.by_event, bounds), strict=True
        ):
            order = np.argsort(np.concatenate([numbers, self.units[own]]), kind="stable")
            begins = np.concatenate([firsts, edges[own], [len(moments)]])
            begins[:-1] = begins[order]
            states = np.concatenate([initial, self.states[own]])[order]
            line[:] = states.repeat(begins[1:] - begins[:-1])
        return lines
