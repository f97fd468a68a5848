"""Signs that a log which can be read does not say what its owner means."""

from datetime import date, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from ftlearn.formats.obstacles import Obstacle
from ftlearn.formats.records.logs.changes import Changes, Indices, level_before, opens_run
from ftlearn.formats.tabular.rows import Rows
from ftlearn.model.distributions import Floats

Flags = NDArray[np.bool_]
NO_REPAIRS = (
    "a log needs its repairs too, to tell which events were down together: add the end or the "
    "duration of each fault, or a row for each repair; or count the failures with --layout failures"
)
_FEWEST_TIMES_FOR_A_WARNING = 20


def moment_text(time: float, origin: datetime | None) -> str:
    if origin is None:
        return f"{time:.10g}"
    room = (datetime.max - origin).total_seconds() - 1
    return str(origin + timedelta(seconds=round(min(3600 * time, room)))).removesuffix(" 00:00:00")


def check_lone_times(rows: Rows, columns: list[Floats], origin: datetime | None) -> None:
    """Refuse a placeholder date that makes up most of the span, and warn of any other such time."""
    cells = np.array(columns)
    times = np.unique(cells[np.isfinite(cells)])
    if len(times) < 3:
        return
    gaps = np.diff(times)
    few = min(max(2, len(times) // 100), max(1, (len(gaps) - 1) // 2))
    low, high = int(gaps[:few].argmax()), len(gaps) - 1 - int(gaps[::-1][:few].argmax())
    rest = gaps.sum() - gaps[low] - gaps[high]
    for gap, lone, far in (
        (gaps[low], cells <= times[low], times[0]),
        (gaps[high], cells > times[high], times[-1]),
    ):
        if gap <= rest:
            continue
        cause = (
            f"the time {moment_text(far, origin)} lies far from the others, and makes up "
            f"{gap / gaps.sum():.0%} of the file's span"
        )
        if origin and gap > 8760 and _is_placeholder(moment_text(far, origin)):
            remedy = (
                "it looks like a placeholder, so correct it, or leave an open fault's end empty"
            )
            rows.refuse((cells == far).any(axis=0), f"{cause}; {remedy}")
        if len(cells) == 2:  # A zero-length interval is there to set the span.
            lone = lone & (cells[0] != cells[1])
        if len(times) >= _FEWEST_TIMES_FOR_A_WARNING:
            remedy = "it may lengthen the mean times, so correct it unless it is meant"
            rows.warn(np.flatnonzero(lone.any(axis=0)), f"{cause}; {remedy}")


def _is_placeholder(moment: str) -> bool:
    day = date.fromisoformat(moment[:10])
    return not 1904 < day.year < 2099 or abs(day - date(1970, 1, 1)).days <= 1


def refuse_lack_of_repairs(rows: Rows, failures: Indices, repeats: Flags) -> None:
    """For a log without repairs, given its rows of `failures` and which of these are `repeats`."""
    if repeats.sum() > max(1, len(failures) / 4):
        cause = (
            f"the log has no repairs, yet {repeats.sum():,} of its {len(failures):,} failures are "
            f"of an event that has failed before; {NO_REPAIRS}. If the rows are of several "
            "units, name their column with --column unit=NAME"
        )
        line = int(rows.lines[failures[repeats].min()])
        raise Obstacle(cause, rows.grid.path, line, (("--layout", "failures"),)).error()


def check_repeated_failures(rows: Rows, order: Indices, changes: Changes, repeats: Flags) -> None:
    """`order` has the row of each entry, and `repeats` marks those that change nothing."""
    levels, before = changes.levels, level_before(changes.tracks, changes.levels)
    again, is_repair = repeats & (levels > 0), (levels >= 0) & (levels < before)
    if not again.any() or 2 * (repeats & (levels == 0)).sum() > again.sum():
        return  # The states are reported now and then, changed or not.
    if not is_repair.any():
        refuse_lack_of_repairs(rows, order[levels > 0], again[levels > 0])
    event = changes.tracks % len(changes.events)
    times = np.maximum(changes.times, changes.starts[changes.tracks // len(changes.events)])
    lasted, longest = times - np.roll(times, 1), np.zeros(len(changes.events))
    np.maximum.at(longest, event[is_repair], lasted[is_repair])
    rows.warn(
        order[again & (lasted > 3 * longest[event])],
        "this event fails again long after it failed, with no repair between, so all that time "
        "counts as down; add the repair",
    )


def warn_of_instant_faults(rows: Rows, instant: Indices, faults: int) -> None:
    if len(instant) > max(2, faults / 10):
        rows.warn(
            instant,
            f"{len(instant) / faults:.0%} of the faults end as they start and are left out, which "
            "lengthens the mean times; give finer times if they are real failures",
        )


def warn_of_unbroken_faults(
    rows: Rows, unit: Indices, starts: Floats, ends: Floats, is_fault: Flags
) -> None:
    """If each fault starts as the one before it ends, the rows are statuses of any kind."""
    order = np.flatnonzero(is_fault)[np.lexsort((starts[is_fault], unit[is_fault]))]
    meets = (starts[order] == np.roll(ends[order], 1))[~opens_run(unit[order])]
    if len(meets) >= _FEWEST_TIMES_FOR_A_WARNING and meets.mean() > 0.9:
        rows.warn(
            None,
            "each row starts as the one before it ends, and all count as faults; if they are "
            "statuses, name that of running with --working WORD, in a column called 'Status'",
        )


def check_merged_faults(rows: Rows, listed: Indices, changes: Changes) -> None:
    """Say how many of the `listed` faults of each event are no failures of their own."""
    before = level_before(changes.tracks, changes.levels)
    fails = changes.levels > before.clip(0)
    counted = np.bincount(changes.tracks[fails] % len(changes.events), minlength=len(listed))
    lost = (listed - counted).clip(0)
    if lost.any():
        worst = [event for event in np.argsort(-lost, kind="stable")[:5] if lost[event]]
        counts = (f"{changes.events[e]!r} {counted[e]:,} of {listed[e]:,}" for e in worst)
        others = ", and others" if np.count_nonzero(lost) > len(worst) else ""
        rows.grid.notes.add(
            f"{lost.sum():,} of the {listed.sum():,} listed faults have no length or overlap "
            f"another of their event, so fewer failures count: {', '.join(counts)}"
            f"{others}; --layout failures counts every row"
        )
