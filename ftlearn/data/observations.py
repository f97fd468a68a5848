"""Failure records as learners see them: duplicates merged, and bits packed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftlearn.data.bits import Words, gather_columns, pack, unpack
from ftlearn.data.table import MISSING, Cells

Floats = NDArray[np.float64]
_CELLS_AT_ONCE = 1 << 21


class Bands(NamedTuple):
    """The layout of packed columns: runs of words whose rows share an outcome and a weight.

    Band `b` covers the words `bounds[b]:bounds[b + 1]`. The first `failing` bands hold rows in
    which the top event occurred. A row of weight 5 stands in the bands of weight 1 and 4, so
    any weighted count is a few plain popcounts. `valid` is 0 at the padding that ends a band.
    """

    bounds: NDArray[np.int64]
    weights: Floats
    failing: int
    valid: Words


@dataclass(frozen=True, eq=False)
class Observations:
    """The distinct states of the events, with the weight of failing and working records in each.

    `states` has one packed row a state. Their order follows from their content alone, so the
    order of a file's rows never changes what is learned, and it is as good as random.
    """

    events: tuple[str, ...]
    top: str
    states: Words
    failing: Floats
    working: Floats

    @classmethod
    def from_cells(
        cls,
        events: Sequence[str],
        top: str,
        cells: Cells,
        outcome: Cells,
        weights: Floats | None = None,
    ) -> "Observations":
        """Merge the complete rows of a table. Rows of weight 0 count for nothing."""
        rows, usable = pack_rows(cells)
        usable &= outcome != MISSING
        if weights is not None:
            usable &= weights > 0
        if not usable.all():
            rows, outcome = rows[usable], outcome[usable]
            weights = None if weights is None else weights[usable]
        order = np.argsort(_fingerprints(rows))
        rows, failed = rows[order], outcome[order] == 1
        weight = np.ones(len(rows)) if weights is None else weights[order]
        del order
        is_new = np.ones(len(rows), dtype=bool)
        is_new[1:] = (rows[1:] != rows[:-1]).any(axis=1)
        starts = np.flatnonzero(is_new)
        failing = np.add.reduceat(weight * failed, starts)
        weight *= ~failed
        return cls(tuple(events), top, rows[starts], failing, np.add.reduceat(weight, starts))

    def __len__(self) -> int:
        return len(self.states)

    @cached_property
    def total_failing(self) -> float:
        return float(self.failing.sum())

    @cached_property
    def total_working(self) -> float:
        return float(self.working.sum())

    @property
    def total(self) -> float:
        return self.total_failing + self.total_working

    def flags(self, states: slice | NDArray[np.int64] = slice(None)) -> NDArray[np.bool_]:
        """Some or all states, unpacked: one row each, one column an event."""
        return unpack(self.states[states], len(self.events))

    @property
    def bands(self) -> Bands:
        return self._layout[0]

    @property
    def state_at(self) -> NDArray[np.int64]:
        """For each bit of a packed column, its index in `states`, or −1 at padding."""
        return self._layout[1]

    @cached_property
    def columns(self) -> Words:
        """One packed column an event, laid out by `bands`."""
        words = len(self.bands.valid)
        columns = np.empty((64 * self.states.shape[1], words), dtype=np.uint64)
        gather_columns(self.states, self.state_at, words, columns)
        return columns[: len(self.events)]

    def weigh(self, mask: Words) -> tuple[float, float]:
        """The weight of the failing and of the working records among the set bits of `mask`."""
        bounds, weights, failing, valid = self.bands
        counts = np.add.reduceat(np.bitwise_count(mask & valid), bounds[:-1], dtype=np.int64)
        weighted = counts * weights
        return float(weighted[:failing].sum()), float(weighted[failing:].sum())

    @cached_property
    def frequencies(self) -> Floats:
        """The share of the records in which each event had occurred."""
        shares = np.array([sum(self.weigh(column)) for column in self.columns])
        return shares / sum(self.weigh(self.bands.valid))

    @cached_property
    def _layout(self) -> tuple[Bands, NDArray[np.int64]]:
        failing = _bands_of(self.failing)
        bands = failing + _bands_of(self.working)
        bounds = np.cumsum([0] + [-(-len(members) // 64) for _, members in bands])
        state_at = np.full(64 * bounds[-1], -1, dtype=np.int64)
        for start, (_, members) in zip(64 * bounds, bands, strict=False):
            state_at[start : start + len(members)] = members
        weights = np.array([weight for weight, _ in bands], dtype=np.float64)
        return Bands(bounds, weights, len(failing), pack(state_at >= 0)), state_at


def pack_rows(cells: Cells) -> tuple[Words, NDArray[np.bool_]]:
    """Each row's failed events as bits, and whether the row is complete."""
    rows = np.empty((len(cells), -(-cells.shape[1] // 64)), dtype=np.uint64)
    complete = np.empty(len(cells), dtype=bool)
    step = max(64, _CELLS_AT_ONCE // max(1, cells.shape[1]))
    for start in range(0, len(cells), step):
        part = cells[start : start + step]
        rows[start : start + step] = pack(part == 1)
        complete[start : start + step] = part.min(axis=1, initial=0) > MISSING
    return rows, complete


def _fingerprints(rows: Words) -> Words:
    """A hash of each row. A collision can only leave two equal rows unmerged."""
    mixed = np.full(len(rows), 0x9E37_79B9_7F4A_7C15, dtype=np.uint64)
    for word in rows.T:
        mixed ^= word
        for shift, factor in ((30, 0xBF58_476D_1CE4_E5B9), (27, 0x94D0_49BB_1331_11EB), (31, 1)):
            mixed ^= mixed >> np.uint64(shift)
            mixed *= np.uint64(factor)
    return mixed


def _bands_of(weights: Floats) -> list[tuple[float, NDArray[np.int64]]]:
    """Split weights into powers of two. Fractions keep at least ten binary digits."""
    members = np.flatnonzero(weights)
    if not len(members):
        return []
    weights = weights[members]
    whole = (weights == np.rint(weights)).all()
    unit = max(1.0 if whole else weights.min() / 2**10, weights.max() / 2**52)
    weights /= unit
    multiples = np.maximum(np.rint(weights, out=weights), 1, out=weights).astype(np.int64)
    digits = int(np.bitwise_or.reduce(multiples))
    return [
        (unit * 2**digit, members[multiples & (1 << digit) != 0])
        for digit in range(digits.bit_length())
        if digits >> digit & 1
    ]
