"""A whole column as a measurement."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ftlearn.formats.tabular.batches import Notes
from ftlearn.formats.tabular.grid import Grid
from ftlearn.formats.values.column_names import quoted_list
from ftlearn.formats.values.spellings import as_option
from ftlearn.model.conditions import unit_key
from ftlearn.model.distributions import Floats
from ftlearn.model.errors import InputError

_Rows = NDArray[np.intp]
_MANY_NUMBERS = 10
_FEW_WORDS = 3
# Rows of nines, and the ends of 16- and 32-bit integers.
_NINES = [float("9" * whole + end) for whole in range(2, 10) for end in ("", ".9", ".99")]
_SENTINELS = [*_NINES, *(-n for n in _NINES), -32768, -32767, 32767, 65535, -(2**31), 2**31 - 1]


def sentinels(values: Floats) -> list[float]:
    """The usual codes for a missing value, such as -999, that lie far outside the other values."""
    ends = {np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)}
    if ends.isdisjoint(_SENTINELS):
        return []
    is_code = np.isin(values, _SENTINELS)
    codes, uses = np.unique(values[is_code], return_counts=True)
    codes = codes[(uses > 1) | (abs(codes) >= 999)]
    others = values[~is_code & ~np.isnan(values)]
    if not len(others):
        return [code for code in codes.tolist() if code < 0]
    low, high, spread = others.min(), others.max(), np.ptp(np.quantile(others, [0.05, 0.95]))
    is_far = np.maximum(low - codes, codes - high) > np.maximum(spread, abs(codes) / 2)
    return [*codes[is_far | ((codes < 0) & (low >= 0))].tolist()]


@dataclass
class Measurement:
    """The numbers of a column, with NaN where a cell is missing or holds a stray word.

    `words` counts the strays, which are in `stray_rows`. `ambiguous` has the rows of cells such
    as `1,234` for each mark, until `settle` reads them. `units` gives the first row of each unit
    that is typed in the cells, and `unit_rows` all rows that have one.
    """

    values: Floats
    words: Counter[str] = field(default_factory=Counter)
    stray_rows: list[_Rows] = field(default_factory=list)
    ambiguous: dict[str, list[_Rows]] = field(default_factory=dict)
    decimal_marks: set[str] = field(default_factory=set)
    units: dict[str, int] = field(default_factory=dict)
    unit_rows: list[_Rows] = field(default_factory=list)

    @property
    def known(self) -> Floats:
        gaps = np.isnan(self.values)
        return self.values[~gaps] if gaps.any() else self.values

    @property
    def strays(self) -> int:
        return sum(map(len, self.stray_rows))

    @property
    def has_mixed_units(self) -> bool:
        return len({*map(unit_key, self.units)}) > 1

    def is_plausible(self) -> bool:
        """Whether these are numbers with at most some stray words, unlike `2`, `4` and `more`."""
        known, strays = self.known, self.strays
        if not strays or not len(known):
            return len(known) > 0
        kinds = len(np.unique(known))
        if len(known) <= strays:
            return kinds > _MANY_NUMBERS and len(self.words) <= _FEW_WORDS
        are_readings = kinds > _MANY_NUMBERS or 2 * kinds > len(known) or bool((known % 1).any())
        return are_readings or 20 * strays <= len(known)

    def settle(self, name: str, grid: Grid, lines: NDArray[np.int32], marks: set[str]) -> None:
        """Read the ambiguous cells, and note the strays. `marks` are the table's decimal marks."""
        if self.has_mixed_units:
            cause = (
                f"column {name!r} mixes the units {quoted_list(list(self.units))}; convert them to "
                f"one, or use --ignore {as_option(name)}"
            )
            raise InputError(cause, grid.path, int(lines[sorted(self.units.values())[1]]))
        for mark, parts in self.ambiguous.items():
            rows = np.concatenate(parts)
            written = f"{self.values[rows[0]]:.3f}".replace(".", mark)
            if self._groups_thousands(mark, rows, grid.separator, marks):
                self.values[rows] = np.rint(self.values[rows] * 1000)
            is_usual = mark == "." and grid.separator != ";" and "," not in marks
            if len(self.decimal_marks) != 1 and not is_usual:
                note = f"in {name!r}, {written} is read as {self.values[rows[0]]:g}"
                grid.notes.add(note, lines[rows[:1]])
        self.ambiguous = {}
        for number in grid.spellings.unknown_numbers:
            self.values[self.values == number] = np.nan
        for code in sentinels(self.values):
            grid.notes.add(
                f"in {name!r}, {code:.10g} is read as a number; if it marks a missing value, use "
                f"--unknown {code:.10g}",
                lines[self.values == code],
            )
        if self.stray_rows:
            words = [word[:30] for word, _ in self.words.most_common(5)]
            grid.notes.add(
                f"in {name!r}, cells that are no finite numbers are read as missing: "
                f"{quoted_list(words)}{' and others' * (len(self.words) > 5)}",
                lines[np.concatenate(self.stray_rows)],
            )

    def unit(self, stated: str) -> str:
        """The unit of most cells. Bare numbers have that `stated` in the header, if any."""
        is_seldom_typed = sum(map(len, self.unit_rows)) < len(self._bare_rows())
        return stated if stated and is_seldom_typed else next(iter(self.units), stated)

    def note_bare_numbers(
        self, name: str, stated: str, notes: Notes, lines: NDArray[np.int32]
    ) -> None:
        """Point out numbers without a unit beside some with one that the header does not state."""
        typed = next(iter(self.units), stated)
        if unit_key(typed) != unit_key(stated) and len(bare := self._bare_rows()):
            others = f"in {stated}, as the header says" if stated else "without a unit"
            notes.add(
                f"{name!r} has numbers in {typed} and others {others}; none is converted, and all "
                f"are read as {self.unit(stated)}",
                lines[min(bare, np.concatenate(self.unit_rows), key=len)],
            )

    def _bare_rows(self) -> _Rows:
        """Where other cells have a unit, the numbers that lack it. A zero needs none."""
        if not self.unit_rows:
            return np.empty(0, np.intp)
        is_bare = abs(self.values) > 0
        is_bare[np.concatenate(self.unit_rows)] = False
        return np.flatnonzero(is_bare)

    def _groups_thousands(
        self, mark: str, rows: _Rows, separator: str | None, marks: set[str]
    ) -> bool:
        if self.decimal_marks:
            return mark not in self.decimal_marks
        if mark == "." and separator is None:
            return False
        # Three decimals would be written in every cell, or else without a last zero.
        has_last_zero = (np.rint(self.values[rows] * 1000) % 10 == 0).any()
        others = np.delete(self.values, rows)
        is_grouped = bool(has_last_zero and (abs(others) >= 100).any())
        if is_grouped and (mark == "," or separator == ";"):
            return True
        if len(marks) == 1:
            return mark not in marks
        return mark == "," and separator != ";"
