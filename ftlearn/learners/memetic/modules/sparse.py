"""Rows as lists of their failed events, so that a count costs what the counted rows hold."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from ftlearn.data.observations import Layout, Observations
from ftlearn.kernels.bits import Words, lean_kernel, popcount
from ftlearn.kernels.cache import njit
from ftlearn.kernels.threads import ThreadMap
from ftlearn.learners.evolution.wiring import Ints
from ftlearn.model.distributions import Floats

MOST_EVENTS = 2**16
_ROWS_A_TASK = 1 << 16
_ROWS_AHEAD = 128


class SparseRecords(NamedTuple):
    """The records both by column and by row.

    The row at bit `i` of a packed column has the failed events `events[starts[i]:starts[i + 1]]`.
    """

    columns: Words
    layout: Layout
    starts: Ints
    events: NDArray[np.uint16]


def sparse_records(data: Observations, in_threads: ThreadMap) -> SparseRecords:
    states, state_at = data.states, data.state_at
    spans = list(pairwise([*range(0, len(state_at), _ROWS_A_TASK), len(state_at)]))
    starts = np.zeros(len(state_at) + 1, dtype=np.int64)
    in_threads(lambda span: _count_events(states, state_at, *span, starts[1:]), spans)
    np.cumsum(starts, out=starts)
    events = np.empty(starts[-1], dtype=np.uint16)
    in_threads(lambda span: _list_events(states, state_at, *span, starts, events), spans)
    return SparseRecords(data.columns, data.layout, starts, events)


@lean_kernel
def lowest_bit(bits: np.uint64) -> int:
    return popcount(~bits & (bits - np.uint64(1)))


@lean_kernel
def _count_events(states: Words, state_at: Ints, low: int, high: int, counts: Ints) -> None:
    for row in range(low, high):
        for word in range(states.shape[1] if state_at[row] >= 0 else 0):
            counts[row] += popcount(states[state_at[row], word])


@lean_kernel
def _list_events(
    states: Words, state_at: Ints, low: int, high: int, starts: Ints, events: NDArray[np.uint16]
) -> None:
    for row in range(low, high):
        place = starts[row]
        for word in range(states.shape[1] if state_at[row] >= 0 else 0):
            bits = states[state_at[row], word]
            while bits:
                events[place] = 64 * word + lowest_bit(bits)
                bits &= bits - np.uint64(1)
                place += 1


def _prefetch(_typing: Any, array: Any, _index: Any) -> Any:
    """Ask for an element ahead of its use. It cannot fault, whatever the index."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        flags = [cgutils.int32_t(flag) for flag in (0, 3, 1)]  # Read, keep, data.
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *flags])

    return types.void(array, types.int64), generate


prefetch: Any = intrinsic(_prefetch)


@njit(cache=True, nogil=True)
def weigh_events(records: SparseRecords, rows: Words) -> Ints:
    """The failing and the working weight of each event in some rows, and last, of all of them."""
    columns, layout, starts, events = records
    weights = np.zeros((2, len(columns) + 1), np.int64)
    listed, word = np.empty(_ROWS_AHEAD + 64, np.int64), 0
    while word < len(rows):
        # The rows lie far apart. Asking for many at once hides the wait for memory.
        count = 0
        while word < len(rows) and count < _ROWS_AHEAD:
            bits = rows[word]
            while bits:
                listed[count] = 64 * word + lowest_bit(bits)
                prefetch(starts, listed[count])
                bits &= bits - np.uint64(1)
                count += 1
            word += 1
        for number in range(count):
            prefetch(events, starts[listed[number]])
            prefetch(events, starts[listed[number] + 1])
        for number in range(count):
            row = listed[number]
            side, weight = 0 if row >> 6 < layout.split else 1, 1 << layout.shift[row >> 6]
            weights[side, len(columns)] += weight
            for place in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
                weights[side, events[place]] += weight
    return weights


def excess_failures(weights: Ints | Floats, per_weight: float) -> Floats:
    """By how many standard deviations each event's rows fail more often than the others."""
    failing, both = per_weight * weights[0], per_weight * weights.sum(axis=0)
    total = both[-1] + 1e-9
    rate = failing[-1] / total
    variance = rate * (1 - rate) * both * (1 - both / total)
    # The 1 keeps a single record of a rare outcome from looking significant.
    return ((failing - rate * both) / np.sqrt(variance + 1))[:-1]
