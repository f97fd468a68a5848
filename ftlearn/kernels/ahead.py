"""Compiling a command's kernels on the other cores, while it imports, reads and compiles too."""

import gc
import os
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

from ftlearn.kernels.cache import HAS_OWN_COMPILER
from ftlearn.kernels.locks import HAS_LOCKS

# A kernel, and the numba types of its arguments.
Specialisation = tuple[Any, tuple[Any, ...]]
# Each takes a second to start, and the largest kernel is a quarter of the work.
_MOST_WORKERS = 3


def _listed(lists: Iterable[str]) -> list[Specialisation]:
    places = (each.split(":") for each in lists)
    return [job for module, name in places for job in getattr(import_module(module), name)()]


def _missing(lists: Iterable[str]) -> list[Specialisation]:
    # A cache that cannot be read is reported by the kernel that needs it.
    with suppress(OSError):
        return [(kernel, types) for kernel, types in _listed(lists) if not kernel.is_ready(types)]
    return []


@contextmanager
def compiling_ahead(lists: list[str], processes: int) -> Iterator[None]:
    """Let worker processes fill the cache. None of them outlives the block.

    `lists` name functions, as `module:function`, that give specialisations, the slowest first.
    Nothing depends on the workers: what they have not compiled is compiled on its first call.
    """
    count = min(processes - 1, _MOST_WORKERS)
    missing = _missing(lists) if count > 0 and HAS_OWN_COMPILER and HAS_LOCKS else []
    if not missing:
        yield
        return
    from ftlearn.kernels.compiler import while_waiting

    command = [sys.executable, "-P", "-m", __name__, *lists]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    silent: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    workers = []
    try:
        with suppress(OSError):
            for _ in range(min(count, len(missing))):
                workers.append(subprocess.Popen(command, env=environment, **silent))
        while_waiting[:] = missing
        yield
    finally:
        while_waiting.clear()
        for worker in workers:
            worker.kill()  # numba writes a cache file under another name, and then renames it.
            worker.wait()


if __name__ == "__main__":
    gc.disable()
    for kernel, types in _listed(sys.argv[1:]):
        kernel.compile_if_unclaimed(types)
    os._exit(0)  # Tidying up would take a core from the command.
