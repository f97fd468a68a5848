"""Ctrl-C as a request to stop, and the cutting off of work that never asks whether to stop."""

import _thread
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

_SECONDS_BETWEEN_LOOKS = 0.02
_listener: ContextVar[Callable[[], None] | None] = ContextVar("listener", default=None)


class CutOff(BaseException):
    """Like KeyboardInterrupt, it must pass any `except Exception` in the work that it ends."""


class Interruption:
    """The handler of SIGINT that nested runs share. It counts the `presses` of Ctrl-C."""

    def __init__(self) -> None:
        self.presses = 0
        self.raises = False
        self._is_due = False
        self._outer_imports = 0

    def __call__(self, _signal: int, frame: FrameType | None) -> None:
        if self._is_due:
            self._is_due = False
            if self.raises and not self._is_importing(frame):
                self.raises = False
                raise CutOff
            return
        self.presses += 1
        if self.presses == 1 and (listener := _listener.get()):
            listener()
        if self.raises or self.presses > 1:
            raise KeyboardInterrupt

    @contextmanager
    def cutting_off(self, is_due: Callable[[float], bool]) -> Iterator[None]:
        """Raise `CutOff` in the block once `is_due`, which gets the seconds just spent loading.

        Those are for compiling and importing. Python handles signals between kernels, so one that
        is running ends first.
        """
        from numba.core.compiler_lock import global_compiler_lock

        self._outer_imports = _imports_under_way(sys._getframe())
        done, main = threading.Event(), threading.get_ident()

        def watch() -> None:
            last = time.monotonic()
            while not done.wait(_SECONDS_BETWEEN_LOOKS):
                is_importing = self._is_importing(sys._current_frames()[main])
                before = last if is_importing else time.monotonic()
                with global_compiler_lock:
                    last = time.monotonic()
                    if is_due(last - before) and self.raises:
                        self._is_due = True
                        _thread.interrupt_main()

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            self.raises = True
            yield
        finally:
            self.raises = False
            done.set()
            watcher.join()

    def _is_importing(self, frame: FrameType | None) -> bool:
        """A library whose import is cut off may not load again. A user's module may call us."""
        return _imports_under_way(frame) > self._outer_imports


def _imports_under_way(frame: FrameType | None) -> int:
    return sum(each.f_code.co_name == "_find_and_load" for each, _ in traceback.walk_stack(frame))


@contextmanager
def handling_interrupt() -> Iterator[Interruption | None]:
    """The handler in force; None outside the main thread, or if the program has its own."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread():
        yield None
    elif isinstance(handler, Interruption):
        raises, handler.raises = handler.raises, False
        try:
            yield handler
        finally:
            handler.raises = raises
    elif handler is signal.default_int_handler:
        signal.signal(signal.SIGINT, own := Interruption())
        try:
            yield own
        finally:
            signal.signal(signal.SIGINT, handler)
    else:
        yield None


@contextmanager
def on_interrupt(listener: Callable[[], None]) -> Iterator[None]:
    """Call `listener` from the signal handler, as soon as Ctrl-C asks a run to stop."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
