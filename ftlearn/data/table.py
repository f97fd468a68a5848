"""A table of failure records, row for row as the user gave it."""

from collections import Counter
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ftlearn.data.cells import MISSING as MISSING
from ftlearn.data.cells import Cells as Cells
from ftlearn.data.cells import as_numbers, checked_cells, is_bits
from ftlearn.data.variables import Variables
from ftlearn.model.errors import InputError, did_you_mean

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Table:
    """Which events had occurred in each row, and whether the top event had.

    Attributes
    ----------
    events : tuple of str
        The names of the columns of flags.
    cells : ndarray of shape (rows, events)
        1 for failed, 0 for working and -1 for missing. Bools, and floats with NaN for missing, are
        converted.
    top : str
        The name of the top event.
    outcome : ndarray of shape (rows,)
        The top event, coded as `cells` is.
    counts : ndarray of float, optional
        How many records each row stands for.
    count_column : str, optional
        The column from which the counts were read.
    lines : ndarray of int, optional
        Where each row is in its file.
    left_out : dict of str to str
        The reason for each column that is not used.
    notes : tuple of str
        All else that the reader decided.
    times, units : ndarray, optional
        For rows from a log, the time and the number of the unit. Times rise within a unit.
    ladders : tuple of tuple of str
        The ordered states of each multi-state event: its columns, from the mildest state to the
        worst. Where one holds, so do those before it.
    variables : Variables, optional
        The measurements and categories, on which learners find conditions. If None, the table is
        one of flags alone, and a flag's 0 is never taken for a failure.

    Raises
    ------
    InputError
        If a cell has another value, the shapes do not agree, or a name stands twice.

    Examples
    --------
    >>> ftlearn.Table(("Pump", "Valve"), [[0, 1], [1, 1]], "Trip", [0, 1])
    <Table of 'Trip': 2 rows, 2 events>
    """

    events: tuple[str, ...]
    cells: Cells
    top: str
    outcome: Cells
    counts: NDArray[np.float64] | None = None
    _: KW_ONLY
    count_column: str | None = None
    lines: NDArray[np.int32] | None = None
    left_out: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    times: NDArray[np.float64] | None = None
    units: NDArray[np.int32] | None = None
    ladders: tuple[tuple[str, ...], ...] = ()
    variables: Variables | None = None

    def __post_init__(self) -> None:
        events, top = tuple(map(str, self.events)), str(self.top)
        others = self.variables.names if self.variables else ()
        for name, uses in Counter([*events, top, *others]).most_common(1):
            if uses > 1:
                raise InputError(f"{name!r} stands twice among the events and the top event")
        labels = tuple(map(str, getattr(self.cells, "columns", events)))
        if labels != events and set(labels) == set(events):
            raise InputError("the columns of cells must be in the order of the events")
        cells, outcome = as_numbers(self.cells, "cells"), as_numbers(self.outcome, "outcome")
        if outcome.ndim != 1 or cells.shape != (len(outcome), len(events)):
            raise InputError(
                f"cells has the shape {cells.shape} and outcome {outcome.shape}; "
                f"{len(events)} events need (rows, {len(events)}) and (rows,)"
            )
        cells, outcome = checked_cells(cells, events), checked_cells(outcome[:, None], [top])[:, 0]
        vars(self).update(events=events, cells=cells, top=top, outcome=outcome)
        for name in ("counts", "lines", "times", "units"):
            if (given := getattr(self, name)) is not None:
                vars(self)[name] = values = as_numbers(given, name)
                if values.shape != outcome.shape:
                    raise InputError(f"{name} has the shape {values.shape}, not {outcome.shape}")
        if self.variables is not None and self.variables.values.shape[1] != len(outcome):
            rows = self.variables.values.shape[1]
            raise InputError(f"variables has {rows} rows, not {len(outcome)}")
        if self.counts is not None:
            if not (np.isfinite(self.counts) & (self.counts >= 0)).all():
                raise InputError("each count must be a finite number, 0 or more")
            vars(self)["counts"] = self.counts.astype(np.float64, copy=False)

    def __len__(self) -> int:
        return len(self.outcome)

    def __repr__(self) -> str:
        others = f", {len(self.variables)} other columns" if self.variables else ""
        return f"<Table of {self.top!r}: {len(self):,} rows, {len(self.events)} events{others}>"

    def flag(self, name: str) -> Cells:
        """The column of one event.

        Parameters
        ----------
        name : str
            One of `events`.

        Returns
        -------
        ndarray of int8
            1, 0 or -1 for each row.
        """
        if name not in self.events:
            raise InputError(f"no column of flags is {name!r}. {did_you_mean(name, self.events)}")
        return self.cells[:, self.events.index(name)]

    @property
    def is_complete(self) -> bool:
        """Whether no flag is missing."""
        return is_bits(self.cells) and is_bits(self.outcome)

    def take(self, rows: NDArray[np.intp]) -> "Table":
        """The table of these rows, each with its count, line, time and unit.

        Parameters
        ----------
        rows : ndarray of int
            Indices of rows, in the order wanted.

        Returns
        -------
        Table
            A copy of these rows.
        """
        names = ("cells", "outcome", "counts", "lines", "times", "units")
        columns = {name: getattr(self, name) for name in names}
        taken = {name: column[rows] for name, column in columns.items() if column is not None}
        variables = None if self.variables is None else self.variables.take(rows)
        return replace(self, variables=variables, **taken)

    @property
    def X(self) -> "pd.DataFrame":
        """The events, for scikit-learn. Missing cells are `pd.NA`."""
        import pandas as pd

        if self.cells.min(initial=0) > MISSING:
            return pd.DataFrame(self.cells, columns=list(self.events), copy=False)
        columns = zip(self.events, self.cells.T, strict=True)
        return pd.DataFrame({name: _series(name, cells) for name, cells in columns}, copy=False)

    @property
    def features(self) -> "pd.DataFrame":
        """The events, measurements and categories, for scikit-learn."""
        import pandas as pd

        if not self.variables:
            return self.X
        return pd.concat([self.X, pd.DataFrame(self.variables.series(), copy=False)], axis=1)

    @property
    def y(self) -> "pd.Series":
        """The top event, for scikit-learn. Missing cells are `pd.NA`."""
        return _series(self.top, self.outcome)

    def to_frame(self) -> "pd.DataFrame":
        """A copy of the `features`, the top event and any counts, as `write_table` writes them.

        Missing cells are `pd.NA`. `read_table` takes the frame back.
        """
        import pandas as pd

        counts = [pd.Series(values, name=name) for name, values in named_counts(self).items()]
        frame = pd.concat([self.features, self.y, *counts], axis=1).copy()
        if units := {each.name: each.unit for each in self.variables or () if each.unit}:
            frame.attrs["units"] = units
        return frame


def named_counts(table: Table) -> dict[str, NDArray[np.int64] | NDArray[np.float64]]:
    """The column of counts, if there is one, under a name that `read_table` is sure of."""
    if table.counts is None:
        return {}
    is_whole = bool(((table.counts % 1 == 0) & (table.counts < 2**53)).all())
    # Beside measurements, a plain `count` is taken for one of them.
    name = "sample_weight" if not is_whole else "record_count" if table.variables else "count"
    while name in (*table.events, table.top, *(each.name for each in table.variables or ())):
        name += "_"
    return {name: table.counts.astype(np.int64) if is_whole else table.counts}


def _series(name: str, cells: Cells) -> "pd.Series":
    import pandas as pd

    missing = cells == MISSING
    values = (
        pd.arrays.IntegerArray(np.ascontiguousarray(cells), missing) if missing.any() else cells
    )
    return pd.Series(values, name=name, copy=False)
