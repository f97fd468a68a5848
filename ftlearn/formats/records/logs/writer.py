"""Write a failure log in one of the layouts that people keep."""

import math
import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ftlearn.data.logs.failure_log import BINARY_STATES, UNKNOWN, WORKING, FailureLog, Unit
from ftlearn.data.logs.snapshots import state_rows
from ftlearn.formats.files import PathName, check_outputs, write_whole
from ftlearn.formats.records.logs.series import series_names
from ftlearn.formats.records.tables.writer import TABLE_ENDINGS
from ftlearn.formats.tabular.formula_escaping import ACTIVE, escaped
from ftlearn.formats.tabular.writer import write_columns
from ftlearn.model.arguments import require_type
from ftlearn.model.errors import InputError, did_you_mean
from ftlearn.model.names import listed

_ENDINGS = {
    "changes": TABLE_ENDINGS,
    "intervals": TABLE_ENDINGS,
    "wide": TABLE_ENDINGS,
    "series": (".txt",),
}
_Columns = list[tuple[str, Any]]


def log_endings(layout: str, *, has_gaps: bool = False) -> tuple[str, ...]:
    """The file endings of a layout. One that cannot hold missing cells is refused for those."""
    if layout not in _ENDINGS:
        raise InputError(f"there is no layout {layout!r}. {did_you_mean(layout, _ENDINGS)}")
    if has_gaps and layout != "wide":
        raise InputError(f"the layout {layout!r} cannot hold missing cells; use 'wide'")
    return _ENDINGS[layout]


def write_log(log: FailureLog, path: PathName, *, layout: str = "changes") -> int:
    """Write a failure log, whole or not at all, so that `read_log` takes it back.

    Parameters
    ----------
    log : FailureLog
        The log.
    path : path
        The ending picks the format: .csv, .tsv, .xlsx or .parquet, and .txt for a series.
    layout : {"changes", "wide", "intervals", "series"}, default "changes"
        The first two keep all of the log: they open with every state, and close with a row at the
        end of the observation. The others hold only the failures of two-state events.

    Returns
    -------
    int
        The number of rows written.

    Raises
    ------
    InputError
        If the layout cannot hold the log.
    """
    require_type(log, FailureLog, "read_log")
    if not log.tells_repairs:
        raise InputError(f"a log of the layout {log.layout!r} has no repairs, which these need")
    lowest = (each.min(initial=0) for unit in log.units for each in (unit.initial, unit.states))
    check_outputs([path], log_endings(layout, has_gaps=min(lowest) == UNKNOWN))
    for event, states in zip(log.events, log.states, strict=True):
        if len(states) > 2 and layout in ("intervals", "series"):
            cause = f"the layout {layout!r} cannot hold the degraded states of {event!r}"
            raise InputError(f"{cause}; use 'changes' or 'wide'")
    if layout == "series":
        write_whole(path, _series(log))
        return len(log.events)
    columns = {"changes": _changes, "intervals": _intervals, "wide": _wide}[layout](log)
    columns = columns if len(log.units) > 1 else columns[1:]
    names = [name for name, _ in columns]
    if len(set(names)) < len(names):
        raise InputError("an event is named 'time' or 'unit'; rename it, or use 'changes'")
    table = pa.table([values for _, values in columns], names=names)
    texts = [*log.events, *(unit.name for unit in log.units)]
    write_columns(path, "log", table, texts, partial(_write_delimited, table, texts))
    return len(table)


def with_closed_units(log: FailureLog) -> FailureLog:
    """Let a unit that stops at a change end at the next float, so that it gets a closing row.

    Without one, `read_log` takes a unit whose top event's row is lost to be observed until the
    file ends. If each such unit stops at its top event's only change, the log stays as it is.
    """
    top, last = log.events.index(log.top), max(unit.end for unit in log.units)
    unclosed = {u for u in log.units if u.times.max(initial=u.start) == u.end < last}
    turns = {unit: unit.times[unit.events == top].tolist() for unit in log.units}
    if all(times == [unit.end] * (unit in unclosed) for unit, times in turns.items()):
        return log
    units = (replace(u, end=math.nextafter(u.end, last)) if u in unclosed else u for u in log.units)
    return replace(log, units=tuple(units))


def _words(codes: NDArray[Any], words: Iterable[str]) -> Any:
    return pa.array(words, pa.string()).take(pa.array(codes, mask=codes == UNKNOWN))


def _spelled(states: tuple[str, ...]) -> tuple[str, ...]:
    """Words that tell the order of the states, which a model's own names need not."""
    steps = len(states) - 1
    between = ["degraded"] if steps == 2 else [f"{step / steps:.3g}" for step in range(1, steps)]
    return (BINARY_STATES[0], *between, BINARY_STATES[1])


def _unit_column(log: FailureLog, units: NDArray[Any]) -> tuple[str, Any]:
    return "unit", _words(units, [unit.name for unit in log.units])


def _timed(log: FailureLog, role: str) -> str:
    return f"{role} ({log.time_unit})" if log.time_unit else role


def _entries(log: FailureLog) -> list[NDArray[Any]]:
    """Unit, time, event and state: the initial states, the changes, and a closing repeat."""
    everyone = np.arange(len(log.events))

    def of_unit(number: int, unit: Unit) -> tuple[NDArray[Any], ...]:
        times = np.concatenate([np.full(len(everyone), unit.start), unit.times, [unit.end]])
        events = np.concatenate([everyone, unit.events, everyone[-1:]])
        states = np.concatenate([unit.initial, unit.states])
        closing = states[events[:-1] == everyone[-1]][-1:]
        entries = np.full(len(times), number), times, events, np.concatenate([states, closing])
        is_closed = (times[-2], events[-2]) == (times[-1], events[-1])
        return tuple(each[:-1] for each in entries) if is_closed else entries

    parts = [of_unit(number, unit) for number, unit in enumerate(log.units)]
    return [np.concatenate(part) for part in zip(*parts, strict=True)]


def _changes(log: FailureLog) -> _Columns:
    units, times, events, states = _entries(log)
    offsets = np.cumsum([0, *map(len, log.states)])
    return [
        _unit_column(log, units),
        (_timed(log, "time"), times),
        ("event", _words(events, log.events)),
        ("state", _words(offsets[events] + states, sum(map(_spelled, log.states), ()))),
    ]


def _wide(log: FailureLog) -> _Columns:
    moments, states = zip(*map(state_rows, log.units), strict=True)
    units = np.repeat(np.arange(len(moments)), [len(each) for each in moments])
    columns = [_unit_column(log, units), (_timed(log, "time"), np.concatenate(moments))]
    for name, words, cells in zip(log.events, log.states, np.hstack(states), strict=True):
        flags = pa.array(cells, mask=cells == UNKNOWN)
        columns.append((name, _words(cells, _spelled(words)) if len(words) > 2 else flags))
    return columns


def _intervals(log: FailureLog) -> _Columns:
    entries = _entries(log)
    order = np.lexsort((entries[2], entries[0]))
    units, times, events, states = (each[order] for each in entries)
    is_first = np.r_[True, (np.diff(events) != 0) | (np.diff(units) != 0)]
    is_change = is_first | (states != np.roll(states, 1))
    units, times, events, states = (each[is_change] for each in (units, times, events, states))
    is_open = np.roll(is_first[is_change], -1)
    rows = np.flatnonzero(states != WORKING)
    rows = rows[np.lexsort((times[rows], units[rows]))]
    for noun, seen, every in (("events", events, log.events), ("units", units, log.units)):
        if lost := len(every) - len(np.unique(seen[rows])):
            warnings.warn(
                f"{lost:,} of the {noun} never failed, so they have no interval; "
                "the layout 'changes' keeps them",
                stacklevel=3,
            )
    return [
        _unit_column(log, units[rows]),
        ("event", _words(events[rows], log.events)),
        (_timed(log, "start"), times[rows]),
        (_timed(log, "end"), pa.array(np.roll(times, -1)[rows], mask=is_open[rows])),
    ]


def _series(log: FailureLog) -> str:
    if len(log.units) > 1 or log.top is None:
        raise InputError("the layout 'series' holds one unit with a top event; use 'changes'")
    (unit,), lines = log.units, []
    names = sorted(log.events, key=lambda name: name != log.top)
    for name in names:
        event = log.events.index(name)
        times = [unit.start] * int(unit.initial[event]) + unit.times[unit.events == event].tolist()
        if not times:
            raise InputError(f"{name!r} never failed, which 'series' cannot hold; use 'changes'")
        lines.append(" ".join(map(repr, times)) + "\n")
    pairs = zip(names, series_names(len(names)), strict=True)
    if renamed := [f"{name!r} as {new}" for name, new in pairs if name != new]:
        warnings.warn(
            f"a series holds no names, so it is read back with {listed(renamed)}; "
            "the layout 'changes' keeps them",
            stacklevel=3,
        )
    return "".join(lines)


def _write_delimited(table: Any, names: Sequence[str], file: Path, separator: str) -> None:
    """`names` are those of the events and units, the only text that is the user's."""
    from pyarrow import csv

    if any(escaped(name) != name for name in names):
        table = _escaped_table(table)
    text = "".join(names)
    is_plain = not re.search('[",;\t\r\n#]', text)
    header = separator.join(table.column_names) + "\n" if is_plain else ""
    quoting = "none" if is_plain else "needed"
    style = csv.WriteOptions(
        include_header=not is_plain, delimiter=separator, quoting_style=quoting
    )
    with file.open("wb") as stream:
        stream.write(header.encode("ascii" if text.isascii() else "utf-8-sig"))
        csv.write_csv(table, stream, style)


def _escaped_table(table: Any) -> Any:
    from pyarrow.compute import replace_substring_regex

    columns = [
        replace_substring_regex(column, ACTIVE, r"'\1") if column.type == pa.string() else column
        for column in table.columns
    ]
    return pa.table(columns, names=[escaped(name) for name in table.column_names])
