"""From the rows of a log to its changes, for each layout that has a clock."""

from collections import Counter
from dataclasses import replace
from datetime import time

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from ftlearn.formats.records.logs.changes import (
    Changes,
    Indices,
    closes_run,
    level_before,
    opens_run,
    separate_failures,
    worst_levels,
)
from ftlearn.formats.records.logs.checks import (
    check_lone_times,
    check_merged_faults,
    check_repeated_failures,
    warn_of_instant_faults,
    warn_of_unbroken_faults,
)
from ftlearn.formats.records.logs.intervals import Intervals, spread_over_days
from ftlearn.formats.records.logs.maintenance.causes import failures_by_cause, losses
from ftlearn.formats.records.logs.plan import UNSPECIFIED, LogPlan
from ftlearn.formats.records.logs.windows.inferred import Faults
from ftlearn.formats.records.logs.words import check_blanks, levels_in, states_in
from ftlearn.formats.values.spellings import BLANK
from ftlearn.formats.values.states import NOT_KNOWN
from ftlearn.formats.values.times.column import Times
from ftlearn.model.distributions import Floats
from ftlearn.model.errors import InputError

_FEWEST_BLANKS_FOR_A_PATTERN = 10


class LayoutReader:
    """Applies a plan by the method of its layout's name, and counts what it corrects.

    If the log lists only faults, and never says what works, it keeps these `faults`.
    """

    def __init__(self, plan: LogPlan, oddities: Counter[str]) -> None:
        self.plan, self.rows, self.oddities = plan, plan.rows, oddities
        numbered = Times([np.arange(1, len(plan.rows.lines) + 1, dtype=np.float64)])
        self.clock = plan.clock() if plan.time_roles else numbered
        self.times = self.clock.columns[0]
        check_lone_times(self.rows, self.clock.columns, self.clock.origin)
        self.unit = plan.names("unit")[1]
        others = (name for _, (names, _) in plan.rows_of_units() for name in names)
        self.units = list(dict.fromkeys(others))
        self.faults: Faults | None = None

    def changes(self) -> Changes:
        events, event = self._events()
        states, codes = states_in(self.plan, self.plan.taken["state"])
        tracks = self.unit * len(events) + event
        order = self._order(tracks)
        order = order[~self._duplicates(order, tracks)]
        tracks, times = tracks[order], self.times[order]
        levels, steps, repairs = (
            np.array(part)[codes[order]] for part in zip(*states, strict=True)
        )

        unit = self.unit[order]
        first, last = self._spans(unit, times)
        # A unit whose first rows say what works has its own span; the others log only faults.
        has_span = np.zeros(len(self.units), bool)
        has_span[unit[(times == first[unit]) & (levels <= 0) & ~repairs]] = True
        start = first.min() if has_span.any() else self._start(times)
        starts, ends = np.where(has_span, first, start), np.where(has_span, last, last.max())
        is_initial = has_span[unit] & (times == first[unit])

        keep = ~self._cancelling(tracks, times, levels, is_initial)
        warn_of_instant_faults(self.rows, order[~keep & (levels == 1)], int((levels > 0).sum()))
        keep[keep] = ~self._nested(tracks[keep], steps[keep])
        times = np.where(is_initial, -np.inf, times)
        changes = Changes(events, self.units, starts, ends, tracks, times, levels).where(keep)
        repeats = changes.levels == level_before(changes.tracks, changes.levels)
        repeats &= ~is_initial[keep] & (repairs | (times < ends[unit]) | (steps > 0))[keep]
        self._count("repairs without a failure", repeats & (changes.levels == 0))
        self._count("failures of an event that is down", repeats & (changes.levels > 0))
        check_repeated_failures(self.rows, order[keep], changes, repeats)
        if not has_span.any():
            until = np.where(closes_run(changes.tracks), np.inf, np.roll(changes.times, -1))
            is_mark = (changes.levels <= 0) & (level_before(changes.tracks, changes.levels) <= 0)
            until = np.where(is_mark, changes.times, until)
            own = is_mark | (changes.levels > 0)
            spans = changes.times[own], until[own]
            if own.any():
                self.faults = Faults(unit[keep][own], changes.tracks[own], *spans, is_mark[own])
        return changes

    def intervals(self) -> Changes:
        events, event = self._events()
        starts, ends = self.times, np.nan_to_num(self.clock.columns[1], nan=np.inf)
        self.rows.refuse(ends < starts, "this interval ends before it starts; correct its times")
        column = self.plan.taken.get("state")
        levels = levels_in(self.plan, column) if column else np.ones(len(starts))
        levels = np.where(self.plan.is_failure(), levels, 0.0)
        tracks = self.unit * len(events) + event
        self._order(tracks)
        if "duration" in self.plan.roles and "end" not in self.plan.roles and self._has_only_days():
            starts, ends = spread_over_days(self.rows, tracks, starts, ends, levels)
        known = np.r_[starts, ends[ends < np.inf]]
        span = [np.full(len(self.units), t) for t in (self._start(known), known.max())]

        intervals = Intervals(self.rows, tracks, starts, ends, levels)
        entries = intervals.entries(self.oddities, self.clock.origin is not None)
        changes = Changes(events, self.units, span[0], span[1], *entries)
        is_edge = (starts == ends) & np.isin(starts, (known.min(), known.max()))
        is_mark = is_edge | (levels <= 0)
        self.faults = Faults(self.unit, tracks, starts, ends, is_mark)
        warn_of_unbroken_faults(self.rows, self.unit, starts, ends, levels > 0)
        check_merged_faults(self.rows, np.bincount(event[~is_mark], minlength=len(events)), changes)
        return changes

    def failures(self) -> Changes:
        events, event = self._events()
        tracks = self.unit * len(events) + event
        order = self._order(tracks)
        if self._has_only_days():  # Two failures of one day look alike.
            self._note_repeats(order, tracks)
        else:
            order = order[~self._duplicates(order, tracks)]
        return self._listed(events, order, event[order], self.times[order])

    def causes(self) -> Changes:
        events, row, event = failures_by_cause(self.plan)
        if not len(row):
            raise InputError("no cell of the causes is filled in", self.plan.path)
        if UNSPECIFIED in events:
            self._count_unnamed(row[event == events.index(UNSPECIFIED)])
        self._note_repeats(np.lexsort((self.times, self.unit)), self.unit)
        ends = self.times[row]
        if self.plan.has_ends:
            until = np.nan_to_num(self.clock.columns[1], nan=np.inf)
            cause = "this interval ends before it starts; correct its times"
            self.rows.refuse(until < self.times, cause)
            ends = until[row]
        elif self.plan.has_losses:
            lost = np.array([losses(self.plan, name) for name in events])
            if self.plan.time_roles:
                ends = ends + lost[event, row]
            else:
                totals = (f"{n!r} {sum(each):,.6g}" for n, each in zip(events, lost, strict=True))
                self.plan.notes.add(f"time lost: {', '.join(totals)}")
        changes = self._listed(events, row, event, ends)
        if self.plan.time_roles:
            return changes
        self.faults = None
        return replace(changes, starts=np.zeros(1), ends=self.times[-1:])

    def statuses(self) -> Changes:
        plan = self.plan
        order = self._order(self.unit)
        order = order[~self._duplicates(order, self.unit)]
        unit, times = self.unit[order], self.times[order]
        levels = levels_in(plan, plan.taken.get("state") or plan.taken["event"])[order]
        names, status = plan.names("event")
        status, until = status[order], np.where(closes_run(unit), np.inf, np.roll(times, -1))
        events = plan.events
        event = np.array([events.index(name) if name in events else -1 for name in names])[status]
        # A status that is reported again goes on.
        opens = np.flatnonzero(opens_run(unit, levels, np.where(levels > 0, status, -1)))
        until = until[np.r_[opens[1:], len(unit)] - 1]
        unit, times, levels, event = unit[opens], times[opens], levels[opens], event[opens]
        is_fault, gaps = levels > 0, np.flatnonzero(levels == NOT_KNOWN)
        tracks = unit * len(events) + event
        entries = separate_failures(tracks[is_fault], times[is_fault], until[is_fault])
        if len(gaps):
            every = (unit[gaps, None] * len(events) + np.arange(len(events))).ravel()
            rows = np.r_[np.flatnonzero(is_fault), np.repeat(gaps, len(events))]
            entries = worst_levels(
                np.r_[tracks[is_fault], every], times[rows], until[rows], levels[rows].clip(max=1)
            )
        if len(lengths := (until - times)[is_fault & (until < np.inf)]):
            mean = f"{lengths.mean():.4g} {plan.time_unit}".strip()
            plan.notes.add(f"faults of all causes: {is_fault.sum():,}, lasting {mean} on average")
        first, last = self._spans(self.unit[order], self.times[order])
        return Changes(events, self.units, first, last, *entries, keeps_ties=not len(gaps))

    def _has_only_days(self) -> bool:
        origin = self.clock.origin
        return origin is not None and origin.time() == time() and not (self.times % 24).any()

    def _listed(self, events: list[str], row: Indices, event: Indices, ends: Floats) -> Changes:
        """The changes, if each of these rows is a failure, whatever else is down."""
        unit, starts = self.unit[row], self.times[row]
        tracks = unit * len(events) + event
        self.faults = Faults(unit, tracks, starts, ends, np.zeros(len(row), bool))
        known = np.r_[self.times, ends[ends < np.inf]]
        first, last = (np.full(len(self.units), t) for t in (self._start(known), known.max()))
        entries = separate_failures(tracks, starts, ends)
        return Changes(events, self.units, first, last, *entries, keeps_ties=True)

    def _events(self) -> tuple[list[str], Indices]:
        events, event = self.plan.names("event")
        if UNSPECIFIED in events:
            words, codes = self.rows.distinct(self.plan.taken["event"])
            is_written = np.array([word == UNSPECIFIED for word in words])[codes]
            is_unnamed = (event == events.index(UNSPECIFIED)) & ~is_written
            self._count_unnamed(np.flatnonzero(is_unnamed & self.plan.is_failure()))
        return events, event

    def _count_unnamed(self, rows: Indices) -> None:
        if len(rows):
            self.oddities["missing event names"] += len(rows)
            note = f"the name of the event is missing, so it counts as {UNSPECIFIED!r}"
            self.plan.notes.add(note, self.rows.lines[rows])

    def wide(self) -> Changes:
        events = self.plan.events
        order = self._order(self.unit)
        order = order[~self._duplicates(order, self.unit)]
        is_last = closes_run(self.unit[order], self.times[order])
        self._count("tied rows", ~is_last)
        order = order[is_last]
        unit, times = self.unit[order], self.times[order]
        span = self._spans(unit, times)
        row_times = np.split(times, np.flatnonzero(opens_run(unit))[1:])
        times = np.where(opens_run(unit), -np.inf, times)
        is_sparse = self._lists_only_changes(events, order)
        check_blanks(self.plan, order[opens_run(unit)], is_sparse)
        parts = []
        for event, name in enumerate(events):
            levels = levels_in(self.plan, name)[order]
            if is_sparse:
                written = np.flatnonzero((levels != NOT_KNOWN) | opens_run(unit))
                levels = np.repeat(levels[written], np.diff(written, append=len(levels)))
            new = opens_run(unit, levels)
            parts.append((unit[new] * len(events) + event, times[new], levels[new]))
        tracks, times, levels = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(tracks, kind="stable")
        entries = tracks[order], times[order], levels[order]
        return Changes(events, self.units, span[0], span[1], *entries, row_times)

    def _lists_only_changes(self, events: list[str], order: Indices) -> bool:
        """Whether cells are filled in only where they change, so that none is really missing."""
        if BLANK in self.rows.grid.spellings.declared:
            return False
        unit, blanks = self.unit[order], 0
        for name in events:
            levels = levels_in(self.plan, name)[order]
            known = levels != NOT_KNOWN
            if (~opens_run(unit[known], levels[known]) & ~closes_run(unit)[known]).any():
                return False
            blanks += int((~known).sum()) if known.any() else 0
        if is_sparse := blanks >= _FEWEST_BLANKS_FOR_A_PATTERN:
            self.plan.notes.add(
                "no cell repeats the state above it, so an empty one means no change"
            )
        return is_sparse

    def _count(self, oddity: str, found: NDArray[np.bool_]) -> None:
        self.oddities[oddity] += int(found.sum())

    def _order(self, tracks: Indices) -> Indices:
        """The rows by track and time. Ties keep the file's order, from old to new."""
        rows = np.argsort(tracks, kind="stable")
        gaps = np.diff(self.times[rows])[~opens_run(tracks[rows])[1:]]
        self._count("rows out of order", gaps < 0)
        if (gaps < 0).any() and not (gaps > 0).any():
            rows = rows[::-1]
        return np.asarray(rows[np.lexsort((self.times[rows], tracks[rows]))])

    def _duplicates(self, order: Indices, tracks: Indices) -> NDArray[np.bool_]:
        same = self._repeats(order, tracks)
        self._count("duplicate rows", same)
        return same

    def _note_repeats(self, order: Indices, tracks: Indices) -> None:
        if (same := self._repeats(order, tracks)).any():
            note = "this row repeats another, and counts too; remove it if it is the same failure"
            self.plan.notes.add(note, np.sort(self.rows.lines[order[same]]))

    def _repeats(self, order: Indices, tracks: Indices) -> NDArray[np.bool_]:
        """Which of the ordered rows repeat the row before them in every cell."""
        same = ~opens_run(tracks[order], self.times[order])
        for column in self.rows.columns.values():
            tied = np.flatnonzero(same)
            equal = pc.equal(column.take(order[tied]), column.take(order[tied - 1]))
            same[tied] = equal.to_numpy(zero_copy_only=False)
        return same

    def _spans(self, unit: Indices, times: Floats) -> tuple[Floats, Floats]:
        firsts = np.flatnonzero(opens_run(unit))
        return np.minimum.reduceat(times, firsts), np.maximum.reduceat(times, firsts)

    def _start(self, times: Floats) -> float:
        """When a log of faults began: at 0 if its clock counts from there, else at once."""
        first, longest_gap = times.min(), np.diff(np.sort(times)).max(initial=0)
        return 0.0 if 0 <= first <= 5 * longest_gap else float(first)

    def _cancelling(
        self, tracks: Indices, times: Floats, levels: Floats, is_initial: NDArray[np.bool_]
    ) -> NDArray[np.bool_]:
        """Failures and repairs of one moment that undo each other, whatever their order."""
        moment = np.cumsum(opens_run(tracks, times)) - 1
        rows, failures = np.bincount(moment), np.bincount(moment, levels == 1)
        cancels = (2 * failures == rows) & (np.bincount(moment, levels == 0) == failures)
        cancels[moment[is_initial]] = False
        self._count("zero-length intervals", cancels)
        self.oddities["tied rows"] += int((rows[~cancels] - 1).sum())
        return np.asarray(cancels[moment])

    def _nested(self, tracks: Indices, steps: Indices) -> NDArray[np.bool_]:
        """The starts and ends within another fault of the event, if all of them do end."""
        inner = np.zeros(len(tracks), bool)
        again = (steps > 0) & (np.roll(steps, 1) > 0) & ~opens_run(tracks)
        for track in np.unique(tracks[again]):
            first, stop = np.searchsorted(tracks, [track, track + 1])
            total = np.cumsum(steps[first:stop])
            depth = total - np.minimum.accumulate(np.minimum(total, 0))
            will_end = np.minimum.accumulate(depth[::-1])[::-1] == 0
            inner[first:stop] = will_end & (depth > (steps[first:stop] > 0))
        inner &= steps != 0
        self._count("overlaps", inner & (steps > 0))
        return inner
