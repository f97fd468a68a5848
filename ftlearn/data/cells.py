"""The arrays of a table that was built by hand, checked, and copied only if they must be."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftlearn.kernels.threads import in_slices
from ftlearn.model.errors import InputError

MISSING = -1
Cells = NDArray[np.int8]
_BYTES_AT_ONCE = 1 << 25
_CELLS_AT_ONCE = 1 << 19  # Few enough to stay in the processor's cache.


def as_numbers(given: Any, what: str) -> NDArray[Any]:
    """An array of numbers, with NaN for None, `pd.NA` and masked values."""
    try:
        if np.ma.isMaskedArray(given):
            return np.ma.filled(given.astype(np.float64), np.nan)
        values = np.asarray(given)
        if values.dtype.kind in "biuf":
            return values
        import pandas as pd

        return np.where(pd.isna(values), np.nan, values.astype(object)).astype(np.float64)
    except (TypeError, ValueError) as error:
        cause = f"{what} must be an array of numbers ({error})"
        raise InputError(f"{cause}; `read_table` takes a data frame with words") from None


def is_bits(numbers: NDArray[Any]) -> bool:
    """Whether a table of one-byte cells has only zeros and ones."""
    if numbers.itemsize != 1:
        return False
    lines = numbers.view(np.uint8)
    lines = lines.T if abs(lines.strides[0]) < abs(lines.strides[-1]) else lines
    step = 1 + _BYTES_AT_ONCE * len(lines) // (1 + lines.size)
    found = in_slices(lambda part: lines[part].max(initial=0), len(lines), step, lines.size)
    return bool(max(found, default=0) <= 1)


def checked_cells(numbers: NDArray[Any], names: Sequence[str]) -> Cells:
    """`numbers` (rows × `names`) as 0, 1 and `MISSING`, for which NaN may stand."""
    if is_bits(numbers):
        return numbers.view(np.int8)
    is_narrow = numbers.itemsize == 1
    cells = numbers.view(np.int8) if is_narrow else np.empty_like(numbers, np.int8)
    by_column = abs(numbers.strides[0]) < abs(numbers.strides[1])
    source, target = (numbers.T, cells.T) if by_column else (numbers, cells)
    step = 1 + _CELLS_AT_ONCE // max(1, source.shape[1])
    for start in range(0, len(source) if source.size else 0, step):
        part = source[start : start + step]
        if is_narrow and part.max() <= 1 and part.min() >= MISSING:
            continue
        missing = (part == MISSING) | np.isnan(part)
        if (wrong := ~(missing | (part == 0) | (part == 1))).any():
            outer, inner = np.argwhere(wrong)[0].tolist()
            row, column = (inner, start + outer) if by_column else (start + outer, inner)
            raise InputError(
                f"{names[column]!r} has {numbers[row, column]:g} in row {row}; a cell must be "
                "0 (working), 1 (failed), or -1 or NaN (missing)"
            )
        target[start : start + step] = np.where(missing, np.int8(MISSING), part == 1)
    return cells
