"""From a row for each fault to the changes of state."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ftlearn.formats.records.logs.changes import Indices, closes_run, opens_run, worst_levels
from ftlearn.formats.records.logs.checks import refuse_lack_of_repairs, warn_of_instant_faults
from ftlearn.formats.tabular.rows import Rows
from ftlearn.formats.values.states import NOT_KNOWN
from ftlearn.model.distributions import Floats

# Differences of dates are right on average only if those of 0 stay close to 0.
_HOURS_OF_A_SAME_DAY_FAULT = 0.5


@dataclass(frozen=True, eq=False)
class Intervals:
    """Each row's track, start, end (infinite while it is open) and level."""

    rows: Rows
    tracks: Indices
    starts: Floats
    ends: Floats
    levels: Floats

    def entries(self, oddities: Counter[str], has_dates: bool) -> tuple[Indices, Floats, Floats]:
        """The tracks, times and levels of the changes. What is corrected counts in `oddities`."""
        tracks, starts, ends, levels = self.tracks, self.starts, self.ends, self.levels
        order = np.lexsort((ends, starts, levels, tracks))
        order = order[opens_run(tracks[order], starts[order], ends[order], levels[order])]
        oddities["duplicate rows"] += len(starts) - len(order)
        order = order[levels[order] != 0]
        faults = order[levels[order] > 0]
        if np.isinf(ends[faults]).all():
            repeats = ~opens_run(tracks[faults], levels[faults])
            refuse_lack_of_repairs(self.rows, faults, repeats)
        if has_dates:
            ends = self._with_same_day_faults(faults)
        instant = faults[(starts == ends)[faults]]
        oddities["zero-length intervals"] += len(instant)
        last = np.r_[starts, ends[ends < np.inf]].max()
        # A lone one at either end only says that its unit or event was observed.
        is_mark = np.isin(starts, (starts.min(), last))[instant]
        is_mark &= ~np.isin(tracks[instant], tracks[starts < ends])
        warn_of_instant_faults(self.rows, instant[~is_mark], len(faults))
        order = order[(starts < ends)[order]]

        tracks, starts, ends, levels = (each[order] for each in (tracks, starts, ends, levels))
        lost, until = _never_closed(tracks, starts, ends, levels)
        oddities["intervals that were never closed"] += int(lost.sum())
        self.rows.warn(
            order[lost],
            "this fault has no end, but later ones of its event have, so the event's state counts "
            "as unknown until the next; fill in the end",
        )
        # The failure itself is known, and holds for an instant.
        instants = np.maximum(starts + 1e-9 * (until - starts), np.nextafter(starts, np.inf))
        ends = np.where(lost, instants, ends)
        # With a track's ends sorted too, an interval overlaps if the end before it is later.
        by_start, by_end = (np.lexsort((times, tracks)) for times in (starts, ends))
        overlaps = ~opens_run(tracks) & (np.roll(ends[by_end], 1) > starts[by_start])
        oddities["overlaps"] += int(overlaps.sum())
        return worst_levels(
            np.r_[tracks, tracks[lost]],
            np.r_[starts, starts[lost]],
            np.r_[ends, until[lost]],
            np.r_[levels, np.full(lost.sum(), NOT_KNOWN)],
        )

    def _with_same_day_faults(self, faults: Indices) -> Floats:
        """The ends. Without clock times, a fault that ends on its first day is still a fault."""
        starts, ends = self.starts, self.ends.copy()
        times = np.r_[starts, ends[ends < np.inf]]
        if (times % 24).any():
            return ends
        within = (starts > times.min()) & (starts < times.max())  # The others may mark the span.
        brief = faults[((starts == ends) & within)[faults]]
        ends[brief] += _HOURS_OF_A_SAME_DAY_FAULT
        self.rows.warn(
            brief,
            f"the dates have no clock times, and {len(brief) / max(len(faults), 1):.0%} of the "
            "faults end on their first day. They count as failures of half an hour, so repair "
            "times and the order of events are rough; add the clock times if you have them",
        )
        return ends


def spread_over_days(
    rows: Rows, tracks: Indices, days: Floats, ends: Floats, levels: Floats
) -> tuple[Floats, Floats]:
    """The starts and ends of faults that have a date and a duration, but no clock time.

    From midnight, those of one track and day would overlap. If they fit into the day, they follow
    each other in the order of the file instead, with equal gaps.
    """
    faults = np.flatnonzero((levels > 0) & (days < ends) & (ends < np.inf))
    faults = faults[np.lexsort((days[faults], tracks[faults]))]
    lengths, is_first = (ends - days)[faults], opens_run(tracks[faults], days[faults])
    group = np.cumsum(is_first) - 1
    gaps = ((24 - np.bincount(group, lengths)) / np.bincount(group))[group]
    before = np.cumsum(lengths + gaps) - (lengths + gaps)
    shifts = np.zeros(len(days))
    shifts[faults] = (before - before[is_first][group]) * (gaps > 0)
    if shifts.any():
        note = "the dates have no clock times, so an event's faults of one day are spread over it"
        rows.grid.notes.add(note, rows.lines[shifts > 0])
    return days + shifts, ends + shifts


def _never_closed(
    tracks: Indices, starts: Floats, ends: Floats, levels: Floats
) -> tuple[NDArray[np.bool_], Floats]:
    """The open faults with a closed one that starts no earlier, and when the next one starts."""
    group = np.cumsum(opens_run(tracks, levels)) - 1
    last_closed = np.full(len(tracks), -np.inf)
    np.maximum.at(last_closed, group[ends < np.inf], starts[ends < np.inf])
    lost = np.isinf(ends) & (levels > 0) & (starts <= last_closed[group])
    has_twin = ~opens_run(group, starts)  # It was listed again when it was closed.
    return lost, np.where(closes_run(group) | has_twin, starts, np.roll(starts, -1))
