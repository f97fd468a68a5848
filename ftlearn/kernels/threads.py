"""Threads for numba kernels that release the interpreter lock."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from ftlearn.model.errors import InputError

ThreadMap = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]
_for_tables: ContextVar[int] = ContextVar("threads_for_tables", default=1)
_BYTES_WORTH_A_THREAD = 1 << 24


def thread_count(requested: int | None = None) -> int:
    """`requested`, or else numba's setting: `NUMBA_NUM_THREADS`, by default every core."""
    if requested is not None and requested < 1:
        raise InputError(f"the number of threads must be at least 1, not {requested}")
    if requested is not None:
        return requested
    from numba import config

    return max(1, int(getattr(config, "NUMBA_NUM_THREADS", os.cpu_count() or 1)))


@contextmanager
def thread_map(threads: int) -> Iterator[ThreadMap]:
    """Give a `map` that runs on this many threads and keeps the order of its items."""
    if threads == 1:
        yield lambda work, items: [work(item) for item in items]
        return
    with ThreadPoolExecutor(threads) as pool:
        yield lambda work, items: list(pool.map(work, items))


@contextmanager
def threads_for_tables(threads: int) -> Iterator[None]:
    """Let `in_slices` use this many threads in the block. Elsewhere it uses one."""
    token = _for_tables.set(threads)
    try:
        yield
    finally:
        _for_tables.reset(token)


def in_slices(work: Callable[[slice], Any], length: int, step: int, size: int) -> list[Any]:
    """What `work` gives for each slice of a range, for a table of `size` bytes."""
    slices = [slice(start, min(start + step, length)) for start in range(0, length, step)]
    with thread_map(_for_tables.get() if size >= _BYTES_WORTH_A_THREAD else 1) as in_threads:
        return in_threads(work, slices)
