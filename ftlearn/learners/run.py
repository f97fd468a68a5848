"""One fit in progress: its clock, its progress reports and the ways it can be cut short."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeVar

from ftlearn.learners.interruption import CutOff, Interruption, handling_interrupt
from ftlearn.model import FaultTree

T = TypeVar("T")


class Stop(StrEnum):
    """Why a learner stopped."""

    FINISHED = "finished"
    PERFECT_FIT = "perfect fit"
    CONVERGED = "converged"
    GENERATION_LIMIT = "generation limit"
    TIME_LIMIT = "time limit"
    INTERRUPTED = "interrupted"


@dataclass(frozen=True)
class Progress:
    """The best tree so far. `str` gives a line for a status bar, with the work in hand.

    Attributes
    ----------
    generation : int
        The rounds of the search so far. Like the other two, it is 0 between searches.
    size : int
        The tree's gates plus leaves.
    error : float
        The share of the records that it gets wrong.
    """

    generation: int
    size: int
    error: float

    def __str__(self) -> str:
        return f"generation {self.generation}, size {self.size}, {self.error:.3%} of records wrong"


class Run:
    """What a learner gets beside its data. Long work asks `must_stop` now and then.

    Parameters
    ----------
    time_limit : float, optional
        In seconds. The clock starts at once.
    progress : callable, optional
        Gets what the learner passes to `report`.
    start : FaultTree, optional
        A tree learned from part of the same records, from which a learner may go on.

    Attributes
    ----------
    stop : str
        Why the learner stopped, which becomes its `stop_reason_`.
    """

    def __init__(
        self,
        time_limit: float | None = None,
        *,
        progress: Callable[[Progress], None] | None = None,
        start: FaultTree | None = None,
    ) -> None:
        self.start = start
        self.stop = Stop.FINISHED
        self._time_limit = math.inf if time_limit is None else time_limit
        self._started = time.monotonic()
        self._progress = progress
        self._interrupted = False
        self._interruption: Interruption | None = None

    @property
    def seconds(self) -> float:
        """The time spent so far."""
        return time.monotonic() - self._started

    @property
    def seconds_left(self) -> float:
        """Infinite without a time limit."""
        return self._time_limit - self.seconds

    def must_stop(self) -> bool:
        """Whether to return the best tree so far. If so, `stop` says why."""
        if self._interrupted or (self._interruption and self._interruption.presses):
            self.stop = Stop.INTERRUPTED
        elif self.seconds_left <= 0:
            self.stop = Stop.TIME_LIMIT
        else:
            return False
        return True

    def was_interrupted(self) -> bool:
        """Whether Ctrl-C came, even after the learner's last look."""
        return self.must_stop() and self.stop is Stop.INTERRUPTED

    def report(self, progress: Progress) -> None:
        """Tell the user of the best tree so far.

        Parameters
        ----------
        progress : Progress
            Its generation, size and error.
        """
        if self._progress is not None:
            self._progress(progress)

    @contextmanager
    def leaving(self, seconds: float) -> Iterator[None]:
        """A `with` block in which the time runs out early.

        Parameters
        ----------
        seconds : float
            How much to leave for what follows.

        Yields
        ------
        None
        """
        limit = self._time_limit
        if math.isfinite(limit):
            self._time_limit -= max(0.0, seconds)
        try:
            yield
        finally:
            self._time_limit = limit

    @contextmanager
    def clock_stopped(self) -> Iterator[None]:
        """Leave compilation out of the time limit: a first run must learn as well as any."""
        before = time.monotonic()
        try:
            yield
        finally:
            self._started += time.monotonic() - before

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Turn the first Ctrl-C into a request to stop. A second one raises as usual."""
        with handling_interrupt() as handler:
            if self._interruption and self._interruption.presses:
                self._interrupted = True  # A new handler does not know of it.
            self._interruption = handler or self._interruption
            yield

    def attempt(self, work: Callable[[], T], *, grace: float = 0.0) -> T | None:
        """Do work that never asks `must_stop`, and cut it off once the run must stop.

        Compilation and imports do not count. Outside the main thread, work that has begun runs
        to its end.

        Parameters
        ----------
        work : callable
            It may be ended at any line, so it must change nothing that outlives it.
        grace : float, default 0
            The seconds that it still gets after the time limit or an earlier Ctrl-C.

        Returns
        -------
        object or None
            What `work` returns, or None if it was cut off.
        """
        stop = self.stop
        end = self.seconds if self.must_stop() else math.inf

        def is_due(loading: float) -> bool:
            nonlocal end
            self._started += loading
            if end == math.inf and self.must_stop():
                end = self.seconds
            return self.seconds >= end + grace

        if is_due(0.0):
            return None
        with self.catching_interrupt(), handling_interrupt() as handler:
            try:
                with handler.cutting_off(is_due) if handler else nullcontext():
                    found = work()
            except CutOff:
                return None
            except KeyboardInterrupt:
                if handler is None or handler.presses != 1:
                    raise
                self.must_stop()
                return None
        self.stop = stop
        return found
