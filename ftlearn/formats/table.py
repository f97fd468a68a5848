"""Read a table of failure records: which events had occurred, and whether the top event had."""

import math
import re
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ftlearn.data.table import Table
from ftlearn.formats.batches import Batch
from ftlearn.formats.column_names import COUNT_NAMES, TOP_NAMES, plain_name, quoted_list
from ftlearn.formats.counts import read_counts
from ftlearn.formats.files import PathName
from ftlearn.formats.flag_column import FlagColumn
from ftlearn.formats.grid import Grid
from ftlearn.formats.spellings import Kind, kind_of
from ftlearn.model.errors import InputError


def read_table(
    path: PathName,
    *,
    top: str | None = None,
    count: str | None = None,
    ignore: Iterable[str] = (),
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> Table:
    """Read failure records from a CSV, TSV, spreadsheet or Parquet file.

    `top` and `count` name the columns of the top event and of the rows' counts; each is found
    by its name if not given. Every other column of flags is an event, unless it is in `ignore`.
    `sheet` is a sheet's name, or its number from 1. Raises `InputError` rather than guess.
    """
    grid = Grid(path, sheet=sheet, encoding=encoding)
    names = [ignore] if isinstance(ignore, str) else ignore
    ignored = {grid.find(name, "--ignore") for name in names}
    top = None if top is None else grid.find(top, "--top")
    count = None if count is None else grid.find(count, "--count")
    for name in (top, count):
        if name is not None and (name in ignored or top == count):
            raise InputError(f"give {name!r} to only one of --top, --count and --ignore", path)

    scan = _Scan(grid, ignored, top, count)
    lines = scan.read()
    count = count or _find_count(scan)
    counts = None
    if count is not None:
        text = pa.chunked_array(scan.count_cells[count])
        whole = bool(COUNT_NAMES.fullmatch(plain_name(count))) and "weight" not in plain_name(count)
        counts = read_counts(grid, count, text, lines, whole=whole and grid.separator is not None)
    flags, left_out = _sort_columns(scan, top, count)
    top = top or _find_top(list(flags), scan)
    _note_readings(grid, flags, top)

    outcome = np.empty(len(lines), np.int8)
    flags.pop(top).expand_into(outcome)
    if not flags:
        raise InputError(f"no column but {top!r} holds flags{_reasons(left_out)}", path)
    pa.default_memory_pool().release_unused()
    cells = np.empty((len(lines), len(flags)), np.int8, order="F")
    for index, column in enumerate(flags.values()):
        column.expand_into(cells[:, index])
    notes = tuple(grid.notes)
    return Table(tuple(flags), cells, top, outcome, counts, count, lines, left_out, notes)


class _Scan:
    """One pass over the rows, which keeps the text only of columns that may be the counts."""

    def __init__(self, grid: Grid, ignored: set[str], top: str | None, count: str | None) -> None:
        self.grid = grid
        self.columns = {name: FlagColumn() for name in grid.names if name not in ignored}
        likely = [
            name for name in self.columns if name != top and COUNT_NAMES.fullmatch(plain_name(name))
        ]
        self.count_cells: dict[str, list[pa.StringArray]] = {
            name: [] for name in ([count] if count else likely)
        }
        self._lines: list[NDArray[np.int32]] = []

    def read(self) -> NDArray[np.int32]:
        """Gather the columns and return each record's line."""
        batches = self.grid.batches()
        last = next(batches)
        if len(last) > 1 and _is_units(last.row(0), last.row(1)):
            self.grid.notes.add("skipped as a row of units", last.lines[:1])
            last = last[1:]
        for batch in batches:
            self._add(last)
            last = batch
        self._add(last[:-1])
        if self._is_totals(last.row(len(last) - 1)):
            self.grid.notes.add("skipped as a totals row", last.lines[-1:])
        else:
            self._add(last[-1:])
        lines = np.concatenate(self._lines)
        self._lines.clear()
        return lines

    def _add(self, batch: Batch) -> None:
        if not batch:
            return
        self._lines.append(batch.lines)
        for name, cells in zip(self.grid.names, batch.columns, strict=True):
            if name in self.columns:
                self.columns[name].add(cells, batch.lines)
            if name in self.count_cells:
                self.count_cells[name].append(cells)

    def _is_totals(self, cells: list[str]) -> bool:
        """Whether a last row without a label gives the sum of each column of flags."""
        sums = []
        for name, cell in zip(self.grid.names, cells, strict=True):
            column = self.columns.get(name)
            if column and column.flags and not column.strays and kind_of(cell) is not Kind.UNKNOWN:
                if not re.fullmatch(rf"{column.failed}([.,]0*)?", cell):
                    return False
                sums.append(column.failed)
        if sums:
            return len(sums) > 1 and max(sums) > 1
        filled = [(name, cell) for name, cell in zip(self.grid.names, cells, strict=True) if cell]
        if len(filled) != 1 or not self.count_cells.get(filled[0][0]):
            return False
        name, cell = filled[0]
        above = pa.chunked_array(self.count_cells[name])
        try:
            return math.isclose(above.cast(pa.float64()).to_numpy().sum(), float(cell))
        except ValueError:
            return False


def _is_units(cells: list[str], below: list[str]) -> bool:
    """Whether a row has only dashes, or only text with some above a flag or a number."""
    if set(cells) - {""} == {"-"}:
        return True
    kinds = [kind_of(cell) for cell in cells]
    return set(kinds) <= {Kind.TEXT, Kind.UNKNOWN} and any(
        kind is Kind.TEXT and kind_of(cell) not in (Kind.TEXT, Kind.UNKNOWN)
        for kind, cell in zip(kinds, below, strict=True)
    )


def _reasons(left_out: dict[str, str]) -> str:
    shown = ", ".join(f"{name!r} ({reason})" for name, reason in list(left_out.items())[:10])
    return f", such as 0/1, true/false or ok/failed{'; left out: ' if shown else ''}{shown}"


def _find_count(scan: _Scan) -> str | None:
    found = []
    for name in scan.count_cells:
        column = scan.columns[name]
        numbers = column.flags + column.strays - column.texts
        if column.words or numbers <= column.texts:
            continue
        if plain_name(name) == "n":  # Also the name of an event, or of a row number.
            is_event = column.has_slips() and column.flags > 2 * column.failed
            if is_event or (not column.strays and column.failed < column.rows):
                continue
            if column.rows > 10 and column.why_unusable() == "identifier":
                continue
        found.append(name)
    if len(found) > 1:
        cause = f"{quoted_list(found)} could each be the count column; pick one with --count"
        raise InputError(cause, scan.grid.path)
    return found[0] if found else None


def _sort_columns(
    scan: _Scan, top: str | None, count: str | None
) -> tuple[dict[str, FlagColumn], dict[str, str]]:
    """The columns of flags, and the reason to leave out each of the others."""
    grid = scan.grid
    flags, left_out = {}, {}
    used: dict[str, str] = {}
    for name, written in zip(grid.names, grid.header, strict=True):
        column = scan.columns.get(name)
        if column is None:
            left_out[name] = "ignored"
        elif name != count:
            _check_flags(name, column, name == top, grid)
            if reason := column.why_unusable():
                if written or reason != "empty":
                    left_out[name] = reason
                if column.first_stray and 4 * column.flags > column.strays and column.flags > 2:
                    line, value = column.first_stray
                    note = f"{name!r} has some flags, but is left out for values like {value!r}"
                    grid.notes.add(note, [line])
                continue
            if not written:
                grid.notes.add(f"a column of flags has no name, and is called {name!r}")
            elif used.setdefault(written, name) != name:
                cause = f"two columns are named {written!r}; rename one, or use --ignore {name!r}"
                raise InputError(cause, grid.path)
            flags[name] = column
    if not flags:
        raise InputError(f"no column holds flags{_reasons(left_out)}", grid.path)
    return flags, left_out


def _check_flags(name: str, column: FlagColumn, is_top: bool, grid: Grid) -> None:
    if column.first_stray and (is_top or column.has_slips()):
        line, value = column.first_stray
        others = f" (one of {column.strays:,} such cells)" if column.strays > 1 else ""
        way_out = "pick another column with --top" if is_top else f"use --ignore {name!r}"
        cause = (
            f"column {name!r} has {value[:60]!r}{others} where a flag such as 0 or 1 belongs; "
            f"correct it, empty the cell if it is unknown, or {way_out}"
        )
        raise InputError(cause, grid.path, line)
    if is_top and not column.flags:
        raise InputError(f"the top event's column {name!r} is empty", grid.path)
    if not column.strays and "f" in column.words and column.words - {"f", "t", "true", "false"}:
        cause = f"in column {name!r}, 'F' could mean false or failed; write it in full"
        raise InputError(cause, grid.path)


def _find_top(names: list[str], scan: _Scan) -> str:
    candidates = names
    for pattern in TOP_NAMES:
        if matches := [name for name in names if pattern.fullmatch(plain_name(name))]:
            # Among events lettered A to Z, T is just one of them.
            if len(matches) == 1 and not (matches == ["T"] and {"S", "U"} <= set(names)):
                return matches[0]
            candidates = matches if len(matches) > 1 else names
            break
        for name, column in scan.columns.items():
            if pattern is TOP_NAMES[0] and pattern.fullmatch(plain_name(name)) and column.flags:
                _check_flags(name, column, 3 * column.flags > column.rows, scan.grid)
    cause = (
        f"which column is the top event? Name it with --top; candidates: {quoted_list(candidates)}"
    )
    raise InputError(cause, scan.grid.path)


def _note_readings(grid: Grid, flags: dict[str, FlagColumn], top: str) -> None:
    words = sorted(set().union(*(column.words for column in flags.values())))
    for kind in (Kind.FAILED, Kind.WORKING):
        if spelt := [word for word in words if kind_of(word) is kind]:
            grid.notes.add(f"read as {kind.name.lower()}: {quoted_list(spelt)}")
    if missing := sum(column.missing for column in flags.values()):
        cells = "1 cell is" if missing == 1 else f"{missing:,} cells are"
        grid.notes.add(f"{cells} missing, {flags[top].missing:,} of them in {top!r}")
