"""Locks that end with their process. They only save work, so that one may go without."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

HAS_LOCKS = sys.platform != "win32"
_SECONDS_BETWEEN_TRIES = 0.01


@contextmanager
def file_lock(path: Path, seconds: float) -> Iterator[bool]:
    """Wait up to `seconds` for the lock, and give False if another process still holds it."""
    with ExitStack() as stack:
        is_free = True
        with suppress(OSError, ImportError):  # A read-only folder, or a system without locks.
            import fcntl

            path.parent.mkdir(parents=True, exist_ok=True)
            file, end = stack.enter_context(path.open("ab")), time.monotonic() + seconds
            while True:
                try:
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                except BlockingIOError:
                    if time.monotonic() >= end:
                        is_free = False
                        break
                    time.sleep(_SECONDS_BETWEEN_TRIES)
        yield is_free
