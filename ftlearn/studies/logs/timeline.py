"""A log in equal bins of time, by cause and by unit, at the same size for any log."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ftlearn.data.logs.entries import Entries, Places
from ftlearn.data.logs.failure_log import FailureLog
from ftlearn.model.distributions import Floats

BINS = 90
_MOST_ROWS = 20


@dataclass(frozen=True, eq=False)
class TimelineRow:
    """The downtime in each bin, or the failures if repairs are not known, and the span observed."""

    name: str
    amounts: Floats
    start: float
    end: float


@dataclass(frozen=True, eq=False)
class Timeline:
    """Rows with the largest first; the last of many holds the mean of all others."""

    edges: Floats
    causes: list[TimelineRow]
    units: list[TimelineRow]


def timeline(log: FailureLog) -> Timeline:
    """The top event is left out, unless it is the only event."""
    spans = [(unit.start, unit.end) for unit in log.units]
    start, end = min(each[0] for each in spans), max(each[1] for each in spans)
    edges = np.linspace(start, end if end > start else start + 1, BINS + 1)
    worst = np.array([len(states) - 1 for states in log.states])
    shown = np.array([name != log.top or len(log.events) == 1 for name in log.events])
    owners, events, begins, ends = _outages(Entries.of(log.units), worst, shown)

    def binned(rows: Places, count: int) -> Floats:
        amounts = np.zeros((count, BINS))
        if log.tells_repairs:
            _add_downtime(amounts, rows, begins, ends, edges)
        else:
            np.add.at(amounts, (rows, _bin(begins, edges)), 1)
        return amounts

    by_cause, by_unit = binned(events, len(worst)), binned(owners, len(spans))
    names = [name for name, keep in zip(log.events, shown, strict=True) if keep]
    causes = _rows(names, by_cause[shown], [(start, end)] * len(names))
    units = _rows([unit.name for unit in log.units], by_unit, spans) if len(spans) > 1 else []
    return Timeline(edges, causes, units)


def _outages(
    entries: Entries, worst: NDArray[np.int64], shown: NDArray[np.bool_]
) -> tuple[Places, Places, Floats, Floats]:
    """The unit, event, beginning and end of each sojourn of a shown event in its worst state."""
    units, events = entries.units, entries.events
    ended = (entries.before == worst[events]) & shown[events]
    last, last_since = entries.initial.copy(), np.repeat(entries.starts[:, None], len(worst), 1)
    last[units, events], last_since[units, events] = entries.states, entries.times
    still = np.nonzero((last == worst) & shown)
    return (
        np.r_[units[ended], still[0]],
        np.r_[events[ended], still[1]],
        np.r_[entries.since[ended], last_since[still]],
        np.r_[entries.times[ended], entries.ends[still[0]]],
    )


def _bin(times: Floats, edges: Floats) -> NDArray[np.intp]:
    return np.clip(np.searchsorted(edges, times, "right") - 1, 0, BINS - 1)


def _add_downtime(
    amounts: Floats, rows: Places, begins: Floats, ends: Floats, edges: Floats
) -> None:
    """Add the part of each bin that follows a beginning, less that which follows an end."""
    passed, width = np.zeros_like(amounts), edges[1] - edges[0]
    for times, sign in ((begins, 1), (ends, -1)):
        bins = _bin(times, edges)
        np.add.at(amounts, (rows, bins), sign * (edges[bins + 1] - times))
        np.add.at(passed, (rows, bins), sign)
    amounts[:, 1:] += np.cumsum(passed, axis=1)[:, :-1] * width
    amounts[amounts < 1e-9 * width] = 0


def _rows(
    names: Sequence[str], amounts: Floats, spans: Sequence[tuple[float, float]]
) -> list[TimelineRow]:
    order = np.argsort(-amounts.sum(axis=1), kind="stable")
    own = len(order) if len(order) <= _MOST_ROWS else _MOST_ROWS - 1
    rows = [TimelineRow(names[each], amounts[each], *spans[each]) for each in order[:own]]
    if len(rest := order[own:]):
        span = min(spans[each][0] for each in rest), max(spans[each][1] for each in rest)
        rows.append(TimelineRow(f"mean of {len(rest):,} others", amounts[rest].mean(axis=0), *span))
    return rows
