"""The time that is left of a study's limit, and what had to be left out."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from ftlearn.learners.run import Run

T = TypeVar("T")
# After the time limit or Ctrl-C, all parts together still get this long: enough for a small tree.
GRACE_SECONDS = 1.0
# A step of a decision diagram cannot be cut off. With more nodes, one would take seconds.
MOST_NODES = 1 << 22
_LEAST_GRACE_SHARE = 0.25
_AN_INSTANT = 1e-3


class Budget:
    """Shares a time limit, of which `spent` is gone, among fits and the parts that may be left out.

    Ctrl-C ends the budget as the limit does, within `run.catching_interrupt()`. A negative
    limit has passed that long ago, which shortens the grace.
    """

    def __init__(self, limit: float | None, spent: float = 0.0) -> None:
        self.limit = limit
        self.run = Run(limit)
        # The seconds that count, but passed while the clock of `run` did not go.
        self._off_the_clock = spent
        self._grace = max(GRACE_SECONDS + min(limit or 0, 0), GRACE_SECONDS * _LEAST_GRACE_SHARE)
        self._left_out: list[str] = []

    @property
    def seconds_left(self) -> float:
        return self.run.seconds_left - self._off_the_clock

    def seconds_but(self, share: float) -> float | None:
        """The limit for work that is to leave this share of the whole. None without a limit."""
        if self.limit is None or math.isinf(self.limit):
            return None
        return max(self.seconds_left - share * self.limit, _AN_INSTANT)

    def part(self, name: str, work: Callable[[], T], otherwise: T) -> T:
        """What `work` returns, or `otherwise` if time ran out or Ctrl-C came first."""
        with self.counting():
            found = self.run.attempt(lambda: [work()], grace=self._grace)
        if found is None:
            self._left_out.append(name)
        return otherwise if found is None else found[0]

    @contextmanager
    def counting(self) -> Iterator[None]:
        """What the block takes beyond the time limit or after Ctrl-C comes off the grace."""
        run = self.run
        with run.leaving(self._off_the_clock):
            before, usual = run.seconds, 0.0 if run.must_stop() else run.seconds_left
            try:
                yield
            finally:
                self._grace -= max(0.0, run.seconds - before - usual)

    @contextmanager
    def fitting(self, seconds: Callable[[], float]) -> Iterator[None]:
        """Count a fit by its own clock, which leaves compilation out."""
        with self.run.clock_stopped():
            yield
        self._off_the_clock += seconds()

    @property
    def notes(self) -> list[str]:
        if not self._left_out:
            return []
        why = "after Ctrl-C" if self.run.was_interrupted() else "to keep to the time limit"
        return [f"Left out {why}: {'; '.join(dict.fromkeys(self._left_out))}."]
