"""Failure records as learners see them: duplicates merged, and bits packed."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftlearn.data.cells import is_bits
from ftlearn.data.conditions import event_cells
from ftlearn.data.packed.gates import fires_in, rows_at_once
from ftlearn.data.table import MISSING, Cells, Table
from ftlearn.data.variables import Variables
from ftlearn.kernels.bits import Words, gather_columns, pack, unpack
from ftlearn.kernels.threads import in_slices
from ftlearn.model import BasicEvent, FaultTree, InputError
from ftlearn.model.distributions import Floats

_CELLS_AT_ONCE = 1 << 23
_ROWS_IN_CACHE = 1 << 13


class Layout(NamedTuple):
    """Where rows stand in a packed column, and what they weigh.

    The words before `split` hold rows in which the top event occurred. Each row in word `w`
    weighs `unit * 2**shift[w]`: a row of weight 5 stands twice, as 1 and as 4. So any weighted
    count is a sum of shifted popcounts. `valid` is 0 at padding.
    """

    valid: Words
    shift: NDArray[np.int64]
    split: int
    unit: float


@dataclass(frozen=True, eq=False)
class Observations:
    """The distinct states of the events, with the weight of failing and working records in each.

    The order of the states follows from their content alone, so the order of a file's rows never
    changes what is learned, and it is as good as random.

    Attributes
    ----------
    events : tuple of str
        The names of the flags.
    top : str
        The name of the top event.
    states : ndarray of uint64
        A row for each state. Event `i` is bit `i % 64` of word `i // 64`.
    failing, working : ndarray of float
        For each state, the weight of the records with and without the top event.
    rows : int
        How many rows went in.
    variables : Variables or None
        The measurements and categories of each state, as in a `Table`.
    unknown : ndarray of uint64 or None
        The missing flags, packed like `states`, in which they are 0. Only records with measurements
        or categories have any.

    Examples
    --------
    >>> table = ftlearn.Table(("Pump",), [[0], [0], [1]], "Trip", [0, 0, 1])
    >>> data = ftlearn.Observations.of(table)
    >>> len(data), data.total_working
    (2, 2.0)
    """

    events: tuple[str, ...]
    top: str
    states: Words
    failing: Floats
    working: Floats
    rows: int
    variables: Variables | None = None
    unknown: Words | None = None

    @classmethod
    def of(cls, table: Table) -> "Observations":
        """Merge the rows of a table. One of flags alone loses its incomplete rows.

        Parameters
        ----------
        table : Table
            The records.

        Returns
        -------
        Observations
            With equal rows merged.
        """
        events, top, cells, counts = table.events, table.top, table.cells, table.counts
        if not table.variables:
            data = cls.from_cells(events, top, cells, table.outcome, counts)
            if table.variables is None:
                return data
            return replace(data, variables=table.variables.take(np.zeros(len(data), np.intp)))
        usable = (table.outcome != MISSING) & (True if counts is None else counts > 0)
        if not usable.all():
            return cls.of(table.take(np.flatnonzero(usable)))
        weights = np.ones(len(table)) if counts is None else counts
        failing = weights * table.outcome
        states, unknown = _pack_with_gaps(cells)
        rows = cls(events, top, states, failing, weights - failing, len(table))
        return replace(rows, variables=table.variables, unknown=unknown).merged()

    @classmethod
    def from_cells(
        cls,
        events: Sequence[str],
        top: str,
        cells: Cells,
        outcome: Cells,
        weights: Floats | None = None,
    ) -> "Observations":
        """Merge the complete rows of a table. Rows of weight 0 count for nothing.

        Parameters
        ----------
        events : sequence of str
            The names of the flags.
        top : str
            The name of the top event.
        cells, outcome : ndarray of int8
            As in a `Table`.
        weights : ndarray of float, optional
            The weight of each row; 1 by default.

        Returns
        -------
        Observations
            With equal rows merged.
        """
        rows, usable = pack_rows(cells)
        usable &= outcome != MISSING
        if weights is not None:
            usable &= weights > 0
        if not usable.all():
            rows, outcome = rows[usable], outcome[usable]
            weights = None if weights is None else weights[usable]
        return cls.from_packed(events, top, rows, outcome == 1, weights)

    @classmethod
    def from_packed(
        cls,
        events: Sequence[str],
        top: str,
        rows: Words,
        failed: NDArray[np.bool_],
        weights: Floats | None = None,
    ) -> "Observations":
        """Merge packed rows, whose weights are above 0.

        Parameters
        ----------
        events : sequence of str
            The names of the flags.
        top : str
            The name of the top event.
        rows : ndarray of uint64
            Packed as `states` is.
        failed : ndarray of bool
            Whether the top event had occurred in each row.
        weights : ndarray of float, optional
            The weight of each row; 1 by default.

        Returns
        -------
        Observations
            With equal rows merged.
        """
        order, is_new = _sorted_by_hash(rows)
        starts = np.flatnonzero(is_new)
        states, failed = _taken(rows, order[starts]), failed[order]
        weight = np.ones(len(rows)) if weights is None else weights[order]
        del order
        failing = np.add.reduceat(weight * failed, starts)
        weight *= ~failed
        return cls(tuple(events), top, states, failing, np.add.reduceat(weight, starts), len(rows))

    def __len__(self) -> int:
        return len(self.states)

    @cached_property
    def total_failing(self) -> float:
        """The weight of the records with the top event."""
        return float(self.failing.sum())

    @cached_property
    def total_working(self) -> float:
        """The weight of the records without the top event."""
        return float(self.working.sum())

    @property
    def total(self) -> float:
        """The weight of all records."""
        return self.total_failing + self.total_working

    @cached_property
    def has_unknowns(self) -> bool:
        """Whether any flag, measurement or category is missing in some state."""
        columns = self.variables.values if self.variables else ()
        return self.unknown is not None or any(np.isnan(values).any() for values in columns)

    def flags(self, states: slice | NDArray[np.int64] = slice(None)) -> NDArray[np.bool_]:
        """Some or all states, unpacked.

        Parameters
        ----------
        states : slice or ndarray of int, optional
            Which ones; all by default.

        Returns
        -------
        ndarray of bool
            A row for each state and a column for each event.
        """
        return unpack(self.states[states], len(self.events))

    def flag(self, name: str) -> Cells:
        """One event in each state.

        Parameters
        ----------
        name : str
            One of `events`.

        Returns
        -------
        ndarray of int8
            1, 0, or -1 where it is unknown.
        """
        if name not in self.events:
            raise InputError(f"no column of flags is {name!r}")
        word, bit = divmod(self.events.index(name), 64)
        cells = (self.states[:, word] >> np.uint64(bit) & np.uint64(1)).astype(np.int8)
        if self.unknown is not None:
            cells[self.unknown[:, word] >> np.uint64(bit) & np.uint64(1) == 1] = MISSING
        return cells

    def take(self, states: NDArray[np.intp], rows: int | None = None) -> "Observations":
        """Some of the states.

        Parameters
        ----------
        states : ndarray of int
            Their indices.
        rows : int, optional
            How many rows they stand for; by default, their share.

        Returns
        -------
        Observations
            These states with their weights.
        """
        return replace(
            self,
            states=self.states[states],
            failing=self.failing[states],
            working=self.working[states],
            rows=self.rows * len(states) // max(1, len(self)) if rows is None else rows,
            variables=None if self.variables is None else self.variables.take(states),
            unknown=None if self.unknown is None else self.unknown[states],
        )

    def merged(self) -> "Observations":
        """The same records with equal states merged, in the order that their content gives."""
        order = np.argsort(_fingerprints(self._content(), len(self)))
        is_new = np.arange(len(self)) == 0
        for column in self._content():
            if is_new.all():
                break
            column = column[order]
            is_new[1:] |= column[1:] != column[:-1]
        starts = np.flatnonzero(is_new)
        return replace(
            self.take(order[starts], self.rows),
            failing=np.add.reduceat(self.failing[order], starts),
            working=np.add.reduceat(self.working[order], starts),
        )

    def _content(self) -> Iterator[Words]:
        yield from self.states.T
        yield from () if self.unknown is None else self.unknown.T
        for values in self.variables.values if self.variables else ():
            # Neither zero nor NaN has one pattern of bits.
            yield np.where(np.isnan(values), np.nan, values + 0.0).view(np.uint64)

    def with_events(self, events: Iterable[BasicEvent]) -> "Observations":
        """The same states, unmerged, as flags of these events.

        Parameters
        ----------
        events : iterable of BasicEvent
            Each holds where its condition does, or else where the flag of its name does.

        Returns
        -------
        Observations
            Without variables.
        """
        events = list(events)
        states, unknown = _pack_with_gaps(event_cells(events, self))
        names = tuple(event.name for event in events)
        return replace(self, events=names, states=states, variables=None, unknown=unknown)

    def sample(self, size: int) -> "Observations":
        """A sample of the states, of which the rarer outcome gets up to half.

        Parameters
        ----------
        size : int
            The most states to keep.

        Returns
        -------
        Observations
            These states with their weights.
        """
        rarer = self.failing if self.total_failing < self.total_working else self.working
        rare, common = np.flatnonzero(rarer), np.flatnonzero(rarer == 0)
        rare = rare[: max(size // 2, size - len(common))]
        return self.take(np.sort(np.concatenate([rare, common[: size - len(rare)]])))

    @property
    def layout(self) -> Layout:
        """Where the states stand in `columns`, and what they weigh."""
        return self._packing[0]

    @property
    def state_at(self) -> NDArray[np.int64]:
        """For each bit of a packed column, its index in `states`, or −1 at padding."""
        return self._packing[1]

    @cached_property
    def columns(self) -> Words:
        """One packed column an event, laid out by `layout`."""
        words = len(self.layout.valid)
        columns = np.empty((64 * self.states.shape[1], words), dtype=np.uint64)
        state_at = self.state_at

        # Block by block, so that each row comes from memory once, and not for each of its words.
        def gather(part: slice) -> None:
            count = part.stop - part.start
            block = np.empty((len(columns), count + 8), dtype=np.uint64)
            gather_columns(self.states, state_at[64 * part.start :], count, block)
            columns[:, part] = block[:, :count]

        in_slices(gather, words, _ROWS_IN_CACHE // 64, columns.nbytes)
        return columns[: len(self.events)]

    def weigh(self, mask: Words) -> tuple[float, float]:
        """Weigh the records that a packed column selects.

        Parameters
        ----------
        mask : ndarray of uint64
            A column laid out as those of `columns` are.

        Returns
        -------
        tuple of float
            The weight of the failing and of the working records among its set bits.
        """
        valid, shift, split, unit = self.layout
        counts = np.bitwise_count(mask & valid) << shift
        return unit * int(counts[:split].sum()), unit * int(counts[split:].sum())

    @cached_property
    def frequencies(self) -> Floats:
        """The share of the records in which each event had occurred, of those that tell."""
        occurred = np.array([sum(self.weigh(column)) for column in self.columns])
        known = np.full(len(occurred), sum(self.weigh(self.layout.valid)))
        if self.unknown is not None:
            known -= [sum(self.weigh(gaps)) for gaps in replace(self, states=self.unknown).columns]
        return np.minimum(occurred / np.where(known > 0, known, 1), 1)

    @cached_property
    def _packing(self) -> tuple[Layout, NDArray[np.int64]]:
        unit = max(min(_unit_of(self.failing), _unit_of(self.working)), self.total / 2**52)
        failing = _bands_of(self.failing, unit)
        bands = failing + _bands_of(self.working, unit)
        words = [-(-len(members) // 64) for _, members in bands]
        state_at = np.full(64 * sum(words), -1, dtype=np.int64)
        for start, (_, members) in zip(64 * np.cumsum([0, *words]), bands, strict=False):
            state_at[start : start + len(members)] = members
        shift = np.repeat(np.array([digit for digit, _ in bands], dtype=np.int64), words)
        return Layout(pack(state_at >= 0), shift, sum(words[: len(failing)]), unit), state_at


def fires_on(tree: FaultTree, data: Observations) -> NDArray[np.bool_]:
    """Whether the tree's top event holds in each distinct state of `data`.

    An event that is unknown counts as not holding.
    """
    if tree.conditions:
        data = data.with_events(tree.events.values())
    fires = np.empty(len(data), dtype=bool)
    step = rows_at_once(tree, data.events)
    for start in range(0, len(data), step):
        part = slice(start, start + step)
        fires[part] = fires_in(tree, data.events, data.flags(part))
    return fires


def pack_rows(cells: Cells) -> tuple[Words, NDArray[np.bool_]]:
    """Each row's failed events as bits, and whether the row is complete."""
    rows = np.empty((len(cells), -(-cells.shape[1] // 64)), dtype=np.uint64)
    complete = np.empty(len(cells), dtype=bool)

    def pack_part(part: slice) -> None:
        some = cells[part]
        if is_bits(some):
            rows[part], complete[part] = pack(some.view(bool)), True
        else:
            rows[part], complete[part] = pack(some == 1), some.min(axis=1, initial=0) > MISSING

    step = max(64, _CELLS_AT_ONCE // max(1, cells.shape[1]))
    in_slices(pack_part, len(cells), step, cells.nbytes)
    return rows, complete


def _pack_with_gaps(cells: Cells) -> tuple[Words, Words | None]:
    """Each row's failed events as bits, and its unknown ones if any row has some."""
    rows, complete = pack_rows(cells)
    return rows, None if complete.all() else pack(cells == MISSING)


def _sorted_by_hash(rows: Words) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """An order that puts equal rows together, and whether each differs from the one before."""
    keys = np.empty(len(rows), dtype=np.uint64)

    def hash_rows(part: slice) -> None:
        keys[part] = _fingerprints(rows[part].T, part.stop - part.start)

    in_slices(hash_rows, len(rows), 2 * _ROWS_IN_CACHE, rows.nbytes)
    order = np.argsort(keys)
    keys.sort()
    is_new = np.ones(len(rows), dtype=bool)
    is_new[1:] = keys[1:] != keys[:-1]
    if rows.shape[1] > 1:  # The hash of a single word has no collisions.
        alike = np.flatnonzero(~is_new)
        for some in np.split(alike, range(_ROWS_IN_CACHE, len(alike), _ROWS_IN_CACHE)):
            is_new[some] = (rows[order[some]] != rows[order[some - 1]]).any(axis=1)
    return order, is_new


def _taken(rows: Words, places: NDArray[np.intp]) -> Words:
    taken = np.empty((len(places), rows.shape[1]), dtype=np.uint64)

    def take(part: slice) -> None:
        taken[part] = rows.take(places[part], axis=0)

    in_slices(take, len(places), 2 * _ROWS_IN_CACHE, taken.nbytes)
    return taken


def _fingerprints(columns: Iterable[Words], rows: int) -> Words:
    """A hash of each row. A collision can only leave two equal rows unmerged."""
    mixed = np.full(rows, 0x9E37_79B9_7F4A_7C15, dtype=np.uint64)
    for word in columns:
        mixed ^= word
        for shift, factor in ((30, 0xBF58_476D_1CE4_E5B9), (27, 0x94D0_49BB_1331_11EB), (31, 1)):
            mixed ^= mixed >> np.uint64(shift)
            mixed *= np.uint64(factor)
    return mixed


def _unit_of(weights: Floats) -> float:
    """1 for counts. Fractions keep at least ten binary digits."""
    if (weights == np.rint(weights)).all():
        return 1.0
    return float(weights.min(where=weights > 0, initial=np.inf)) / 2**10


def _bands_of(weights: Floats, unit: float) -> list[tuple[int, NDArray[np.int64]]]:
    """For each binary digit of the weights in use, the states that have it."""
    members = np.flatnonzero(weights)
    scaled = weights[members] / unit
    multiples = np.maximum(np.rint(scaled, out=scaled), 1, out=scaled).astype(np.int64)
    digits = int(np.bitwise_or.reduce(multiples))
    return [
        (digit, members[multiples & (1 << digit) != 0])
        for digit in range(digits.bit_length())
        if digits >> digit & 1
    ]
