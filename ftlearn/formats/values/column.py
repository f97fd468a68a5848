"""The cells of one column, kept in little space until its kind is known."""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ftlearn.formats.tabular.batches import as_text, distinct
from ftlearn.formats.tabular.formula_escaping import restored
from ftlearn.formats.tabular.grid import Grid
from ftlearn.formats.values.category import Category
from ftlearn.formats.values.flag_column import PackedFlags
from ftlearn.formats.values.measurement import Measurement
from ftlearn.formats.values.numbers import Parsed, cast_numbers, matches, parse_numbers
from ftlearn.formats.values.spellings import Kind, kind_of, word_of

MOST_LEVELS = 5_000
"""A column with more words than this is no category, unless the user says so."""
_SAMPLE = 200
_BITS = pa.array(["0", "1", ""])
_Codes = NDArray[Any]


@dataclass(frozen=True)
class _Coded:
    """Distinct cells and each row's index into them, which is one bit if that will do."""

    cells: pa.StringArray
    codes: _Codes
    rows: int

    @classmethod
    def of(cls, encoded: pa.DictionaryArray) -> "_Coded":
        cells, codes = encoded.dictionary, encoded.indices.to_numpy()
        small = codes.astype(np.min_scalar_type(len(cells)))
        return cls(cells, np.packbits(small) if len(cells) <= 2 else small, len(codes))

    def unpacked(self) -> _Codes:
        return np.unpackbits(self.codes, count=self.rows) if len(self.cells) <= 2 else self.codes


class ValueColumn:
    """Gathers a column batch by batch, and then gives it as a measurement or as a category.

    A column that `may_be_dropped` stops gathering once it `is_overflowing` with distinct words.
    """

    def __init__(self, grid: Grid, *, may_be_dropped: bool = False) -> None:
        self.spellings, self._separator = grid.spellings, grid.separator
        self._may_be_dropped = may_be_dropped
        self.is_overflowing = False
        self._parts: list[_Coded | PackedFlags | Parsed] = []

    def add(self, part: pa.DictionaryArray | PackedFlags) -> None:
        """Keep a batch as `FlagColumn.add` returned it, or as Arrow encoded it."""
        if isinstance(part, PackedFlags):
            self._parts.append(part)
            return
        self._parts.append(_Coded.of(part))
        if self._may_be_dropped and len(cells := part.dictionary) > MOST_LEVELS:
            some = cells.take(np.linspace(0, len(cells) - 1, _SAMPLE).astype(int))
            self.is_overflowing = bool(np.isnan(parse_numbers(some).values).mean() > 0.5)

    def add_numbers(self, cells: pa.Array) -> None:
        """Keep a batch that probably holds numbers, without their spellings if it does."""
        if cells.type == pa.string():
            parsed = cast_numbers(cells, trust_points=self._separator in (",", None))
        else:
            values = cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
            parsed = None if np.isinf(values).any() else Parsed(values)
        if parsed is None:
            self.add(as_text(cells).dictionary_encode())
        else:
            self._parts.append(parsed)

    def sample(self) -> list[str]:
        """Some of the distinct cells that are not missing, as they are written."""
        cells: list[str] = []
        for part in self._parts:
            if isinstance(part, _Coded) and len(cells) < _SAMPLE:
                some = part.cells[:_SAMPLE].to_pylist()
                cells += [c for c in some if c and self.spellings.kind_of(c) is not Kind.UNKNOWN]
        return cells

    def measurement(self) -> Measurement:
        """The column as numbers, which are yet to be settled."""
        whole = Measurement(np.empty(sum(map(_rows, self._parts))))
        start = 0
        for part in self._parts:
            if isinstance(part, Parsed):
                whole.values[start : start + len(part.values)] = part.values
                whole.decimal_marks |= part.decimal_marks
            else:
                self._parse_into(whole, start, *_coded(part))
            start += _rows(part)
        return whole

    def category(self, named: Container[str] = ()) -> Category:
        """The column as levels. See `Category.of` for `named`."""
        parts = list(map(_coded, self._parts))
        written, places = distinct(pa.concat_arrays([cells for cells, _ in parts]))
        if self._separator is not None:
            written = [restored(cell) if cell[:1] == "'" else cell for cell in written]

        def recoded() -> Iterator[NDArray[np.int32]]:
            start = 0
            for cells, codes in parts:
                yield places[start : start + len(cells)][codes]
                start += len(cells)

        return Category.of(written, np.concatenate(list(recoded())), self.spellings, named)

    def release(self) -> None:
        self._parts.clear()

    def _parse_into(
        self, whole: Measurement, start: int, cells: pa.StringArray, codes: _Codes
    ) -> None:
        parsed = parse_numbers(cells)
        whole.decimal_marks |= parsed.decimal_marks
        is_stray = ~np.isfinite(parsed.values)
        parsed.values[is_stray] = np.nan
        whole.values[start : start + len(codes)] = parsed.values[codes]
        for mark, chosen in parsed.ambiguous.items():
            whole.ambiguous.setdefault(mark, []).append(start + np.flatnonzero(chosen[codes]))
        for unit, chosen in parsed.units.items():
            whole.units.setdefault(unit, start + int(chosen[codes].argmax()))
            whole.unit_rows.append(start + np.flatnonzero(chosen[codes]))
        uses = np.bincount(codes, minlength=len(cells))
        is_stray &= matches(cells, ".")
        odd = np.flatnonzero(is_stray)
        for index, cell in zip(odd.tolist(), cells.take(odd).to_pylist(), strict=True):
            if Kind.UNKNOWN in (kind_of(cell), self.spellings.declared.get(word_of(cell))):
                is_stray[index] = False
            else:
                whole.words[cell] += int(uses[index])
        if is_stray.any():
            whole.stray_rows.append(start + np.flatnonzero(is_stray[codes]))


def _rows(part: _Coded | PackedFlags | Parsed) -> int:
    return len(part.values) if isinstance(part, Parsed) else part.rows


def _coded(part: _Coded | PackedFlags | Parsed) -> tuple[pa.StringArray, _Codes]:
    if isinstance(part, Parsed):
        part = _Coded.of(as_text(pa.array(part.values, from_pandas=True)).dictionary_encode())
    if isinstance(part, _Coded):
        return part.cells, part.unpacked()
    codes = np.unpackbits(part.failed, count=part.rows)
    if part.gaps is not None:
        codes[np.unpackbits(part.gaps, count=part.rows).view(bool)] = 2
    return _BITS, codes
