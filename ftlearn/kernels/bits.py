"""Flags packed 64 to a word. Flag `i` is bit `i % 64` of word `i // 64`."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from ftlearn.kernels.cache import njit

Words = NDArray[np.uint64]
ALL_ONES = np.uint64(0xFFFF_FFFF_FFFF_FFFF)


def pack(flags: NDArray[np.bool_]) -> Words:
    """Pack along the last axis, padding with zeros."""
    count = flags.shape[-1]
    packed = np.zeros((*flags.shape[:-1], -(-count // 64) * 8), dtype=np.uint8)
    if flags.ndim == 2 and flags.strides[0] == 1 < flags.strides[1]:
        # Stored by column, as in a data frame: packing first leaves an eighth to transpose.
        octets = np.zeros(packed.shape[::-1], dtype=np.uint8)
        for bit in range(8):
            some = flags.T[bit::8].view(np.uint8)
            octets[: len(some)] |= some * np.uint8(1 << bit)
        packed[:] = octets.T
    else:
        whole = np.ascontiguousarray(flags)
        packed[..., : -(-count // 8)] = np.packbits(whole, -1, bitorder="little")
    return packed.view(np.uint64)


def unpack(words: Words, count: int | None = None) -> NDArray[np.bool_]:
    """The first `count` flags along the last axis."""
    octets = np.ascontiguousarray(words).view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=count, bitorder="little").view(np.bool_)


# For kernels that allocate nothing: without reference counts, slicing in a loop costs little.
lean_kernel: Callable[[Callable[..., Any]], Any] = njit(cache=True, nogil=True, _nrt=False)  # type: ignore[call-overload]
# For the steps of inner loops, where passing arrays to a call would cost more than the work.
inlined_kernel: Callable[[Callable[..., Any]], Any] = njit(  # type: ignore[call-overload]
    cache=True, nogil=True, _nrt=False, forceinline=True, error_model="numpy"
)


def aligned_lines(lines: int, words: int) -> Words:
    """Uninitialised lines of at least `words`, each starting on a cache line, for vector loads."""
    width = (words + 7) // 8 * 8
    space = np.empty(lines * width + 8, dtype=np.uint64)
    start = -space.ctypes.data % 64 // 8
    return space[start : start + lines * width].reshape(lines, width)


def _popcount(_typing: Any, _word: Any) -> Any:
    """The number of set bits. As an LLVM intrinsic, loops over it vectorise."""
    return types.int64(types.uint64), lambda _c, builder, _s, args: builder.ctpop(args[0])


popcount: Any = intrinsic(_popcount)


@lean_kernel
def gather_columns(rows: Words, picked: NDArray[np.int64], words: int, out: Words) -> None:
    """Turn the packed rows `picked[:64 * words]` into packed columns in `out[:, :words]`.

    A negative index gives a row of zeros. `out` needs 64 lines for each word of a row.
    """
    for chunk in range(rows.shape[1]):
        base = 64 * chunk
        for place in range(64 * words):
            row = picked[place]
            out[base + (place & 63), place >> 6] = rows[row, chunk] if row >= 0 else np.uint64(0)
        # Transposes every 64 × 64 block at once, by swapping ever smaller quadrants.
        span = 32
        mask = np.uint64(0xFFFF_FFFF)
        while span:
            shift = np.uint64(span)
            for line in range(64):
                if not line & span:
                    low, high = out[base + line], out[base + line + span]
                    for word in range(words):
                        moved = ((low[word] >> shift) ^ high[word]) & mask
                        high[word] ^= moved
                        low[word] ^= moved << shift
            span >>= 1
            mask ^= mask << np.uint64(span)
