"""From the arrays that scikit-learn passes around to flags, with nothing retyped in silence."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_array, column_or_1d

from ftlearn.data.cells import is_bits
from ftlearn.data.table import MISSING, Cells
from ftlearn.formats.values.spellings import Kind, kind_of
from ftlearn.model import InputError
from ftlearn.model.distributions import Floats

_CELLS_AT_ONCE = 1 << 20


def flag_columns(numbers: NDArray[Any]) -> NDArray[np.bool_]:
    """Whether each column has only zeros, ones and NaN."""
    is_flag = np.ones(numbers.shape[1], dtype=bool)
    if not is_bits(numbers):
        step = max(1, _CELLS_AT_ONCE // numbers.shape[1])
        for start in range(0, len(numbers), step):
            part = numbers[start : start + step]
            is_flag &= ((part == 0) | (part == 1) | np.isnan(part)).all(axis=0)
            if not is_flag.any():
                break
    return is_flag


def as_cells(numbers: NDArray[Any], names: Sequence[str] | None) -> Cells:
    """Zeros, ones and NaN as cells. Any other number is refused by its place."""
    if is_bits(numbers):
        return numbers.view(np.int8)
    cells = np.empty_like(numbers, dtype=np.int8)
    step = max(1, _CELLS_AT_ONCE // numbers.shape[1])
    for start in range(0, len(numbers), step):
        part = numbers[start : start + step]
        failed, missing = part == 1, np.isnan(part)
        if not (is_flag := failed | missing | (part == 0)).all():
            row, column = np.argwhere(~is_flag)[0].tolist()
            name = column if names is None else names[column]
            raise InputError(
                f"X has {part[row, column]} in row {start + row}, column {name!r}, which was "
                "a flag in the fit; a cell must be 0 (working), 1 (failed) or NaN (unknown)"
            )
        cells[start : start + step] = np.where(missing, np.int8(MISSING), failed)
    return cells


def as_outcome(y: ArrayLike | None, rows: int) -> tuple[Cells, NDArray[Any]]:
    """The top event as cells, and the user's labels for working and for failed.

    A word such as `ok` or `failed` means what it says. Of any other two labels the greater is
    the failure, as it is the positive class throughout scikit-learn. `pd.NA` is unknown.
    """
    if y is None:
        raise InputError("a learner requires y to be passed, but the target y is None")
    known = np.ones(rows, dtype=bool)
    if isinstance(y, pd.Series) and len(y) == rows and hasattr(y.dtype, "numpy_dtype"):
        known = y.notna().to_numpy()
        y = y.dropna().to_numpy(y.dtype.numpy_dtype)
    values = column_or_1d(check_array(y, ensure_2d=False, dtype=None, input_name="y"), warn=True)
    if len(values) != known.sum():
        raise InputError(f"X has {rows} rows, but y has {len(values)}")
    check_classification_targets(values)
    labels = np.unique(values)
    if len(labels) > 2:
        raise InputError(f"Only binary classification is supported; y has {len(labels)} classes")
    kinds = [kind_of(str(label).strip()) for label in labels]
    if len(labels) == 2 and is_reversed(*kinds):
        labels = labels[::-1]
    outcome = np.full(rows, MISSING, dtype=np.int8)
    if len(labels) == 2:
        outcome[known] = values == labels[1]
        return outcome, labels
    outcome[known] = kinds[0] is Kind.FAILED
    return outcome, np.repeat(labels, 2)


def is_reversed(lesser: Kind, greater: Kind) -> bool:
    return lesser is not greater and (lesser is Kind.FAILED or greater is Kind.WORKING)


def as_weights(sample_weight: ArrayLike | None, rows: int) -> Floats | None:
    if sample_weight is None:
        return None
    weights = np.asarray(sample_weight, dtype=np.float64)
    if weights.shape != (rows,):
        raise InputError(f"sample_weight has shape {weights.shape}; X needs ({rows},)")
    if not (np.isfinite(weights) & (weights >= 0)).all():
        raise InputError("each sample_weight must be a finite number, 0 or more")
    return weights
