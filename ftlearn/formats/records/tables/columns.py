"""What each column of a table is: flags, a measurement, a category, or none of them."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ftlearn.data.variables import Variable, Variables
from ftlearn.formats.records.tables.scan import Scan
from ftlearn.formats.records.tables.typos import is_meant_as_flags, may_be_flags
from ftlearn.formats.values import labels
from ftlearn.formats.values.category import Category
from ftlearn.formats.values.column_names import has_top_name, quoted_list
from ftlearn.formats.values.flag_column import FlagColumn
from ftlearn.formats.values.measurement import Measurement
from ftlearn.formats.values.spellings import as_option
from ftlearn.model.errors import InputError

CONSTANT = "constant"


@dataclass
class Columns:
    """The measurements and categories of a table, and why its other columns of values are neither.

    A column of the scan that is in neither `variables` nor `left_out` is meant to hold flags.
    `doubts` has a note for some columns, to be given unless they turn out to be the counts.
    """

    scan: Scan
    lines: NDArray[np.int32]
    variables: dict[str, Measurement | Category] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)

    @classmethod
    def sort(
        cls,
        scan: Scan,
        lines: NDArray[np.int32],
        measurements: Collection[str],
        categories: Collection[str],
    ) -> "Columns":
        """Judge each column whose values the scan kept. Those that the user named are settled."""
        columns, doubtful = cls(scan, lines), []
        for name in scan.values:
            if name in measurements:
                columns.variables[name] = columns.named_measurement(name)
            elif name in categories:
                columns.variables[name] = scan.values[name].category()
            elif name in (scan.top, scan.count):
                continue
            elif may_be_flags(scan.columns[name]):
                doubtful.append(name)
            else:
                columns._judge(name)
        among_variables = any(not scan.may_count(name) for name in columns.variables)
        for name in doubtful:
            column = scan.columns[name]
            if not is_meant_as_flags(column, among_variables=among_variables):
                columns._judge(name)
                columns._doubt_typos(name, column)
        return columns

    @property
    def measurements(self) -> list[str]:
        return [name for name, each in self.variables.items() if isinstance(each, Measurement)]

    @property
    def decimal_marks(self) -> set[str]:
        found = (each for each in self.variables.values() if isinstance(each, Measurement))
        return set().union(*(each.decimal_marks for each in found))

    def named_measurement(self, name: str) -> Measurement:
        """A column that the user takes for a measurement."""
        measurement = self.scan.values[name].measurement()
        if measurement.words and not len(measurement.known):
            cause = f"column {name!r} holds no numbers, but {next(iter(measurement.words))[:60]!r}"
            line = self.lines[measurement.stray_rows[0][0]]
            raise InputError(cause, self.scan.grid.path, int(line))
        return measurement

    def drop(self, name: str) -> None:
        """Forget a column that has another use."""
        for held in (self.variables, self.left_out, self.doubts):
            held.pop(name, None)

    def unit(self, name: str) -> str:
        column = self.variables[name]
        return "" if isinstance(column, Category) else column.unit(self.scan.units.get(name, ""))

    def settle(self, name: str, measurement: Measurement, marks: set[str]) -> None:
        """Read its ambiguous cells by the table's decimal `marks`, and note what is doubtful."""
        grid = self.scan.grid
        measurement.settle(name, grid, self.lines, marks)
        measurement.note_bare_numbers(name, self.scan.units.get(name, ""), grid.notes, self.lines)

    def gathered(self, units: Mapping[str, str], flags: Iterable[str]) -> Variables:
        """The variables that `units` names, in the table's order. Each is freed once copied."""
        grid, marks = self.scan.grid, self.decimal_marks
        for doubt in self.doubts.values():
            grid.notes.add(doubt)
        names = [name for name in grid.names if name in units]
        values, variables = np.empty((len(names), len(self.lines))), []
        for name, row in zip(names, values, strict=True):
            column = self.variables.pop(name)
            if isinstance(column, Category):
                column.note_spellings(name, grid.notes)
                variables.append(Variable(name, levels=column.levels))
            else:
                self.settle(name, column, marks)
                variables.append(Variable(name, units[name]))
            row[:] = column.values
        off_spellings = {n: word for n in flags if (word := self.scan.columns[n].off_spelling)}
        return Variables(tuple(variables), values, off_spellings)

    def _judge(self, name: str) -> None:
        column = self.scan.values[name]
        cells = column.sample()
        found: Measurement | Category | str | None = None
        if labels.holds_dates(cells):
            found = labels.DATE
        elif not column.is_overflowing and name not in self.scan.grid.categorical:
            found = self._as_numbers(name, column.measurement(), cells)
        if found is None:
            category = None if column.is_overflowing else column.category()
            found = labels.label_in_words(name, category, cells) or category or labels.TEXT
            if isinstance(found, Category) and len(found.levels) < 2:
                found = CONSTANT if found.levels else "empty"
        if isinstance(found, str):
            self.left_out[name] = found
        else:
            self.variables[name] = found
        if not has_top_name(name):
            column.release()
            pa.default_memory_pool().release_unused()

    def _as_numbers(
        self, name: str, measurement: Measurement, cells: list[str]
    ) -> Measurement | str | None:
        """The measurement, or the reason to leave it out, or None if its cells may be levels."""
        if not measurement.is_plausible():
            return None
        grid, known = self.scan.grid, measurement.known
        if measurement.has_mixed_units:
            if not any(" " in cell or "." in cell for cell in cells):
                return None  # Such as the bays 1A, 1B and 2A.
            units = quoted_list(list(measurement.units))
            self.doubts[name] = f"{name!r} is left out, since it mixes the units {units}"
            return "mixed units"
        if unknown := grid.spellings.unknown_numbers:
            known = known[~np.isin(known, unknown)]
        if not len(known):
            return "empty"
        place, unit = grid.names.index(name), measurement.unit(self.scan.units.get(name, ""))
        written = grid.header[place] if grid.has_header else name
        if reason := labels.label_by_name(written, known, unit):
            return reason
        if reason := labels.label_by_numbers(written, known, unit, is_first=place == 0):
            if not labels.are_consecutive(known):
                looks = "dates or times" if reason == labels.DATE else "row or serial numbers"
                self.doubts[name] = (
                    f"{name!r} is left out, since it seems to hold {looks}; if it is measured, "
                    f"use --measurement {as_option(name)}"
                )
            return reason
        if not unit and labels.holds_codes(name, known, cells):
            return None
        if known.min() == known.max():
            return None if measurement.strays else CONSTANT
        return measurement

    def _doubt_typos(self, name: str, column: FlagColumn) -> None:
        if name in self.variables and column.first_stray and column.failed and column.working:
            is_measured = isinstance(self.variables[name], Measurement)
            if is_measured or max(map(len, column.words)) > 1:
                self.doubts[name] = (
                    f"{name!r} is read as a {'measurement' if is_measured else 'category'}, since "
                    f"it holds {quoted_list(column.stray_words[:3])} beside flags"
                )
