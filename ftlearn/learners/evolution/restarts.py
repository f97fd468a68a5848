"""Independent runs of one search, in worker processes once that pays."""

import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout, suppress
from typing import Any, Generic, TypeVar

from ftlearn.learners.run import Run

S = TypeVar("S")
T = TypeVar("T")
# A worker needs about two seconds for its imports, so less work than this is done sooner without.
_SECONDS_WORTH_A_WORKER = 4.0
_SECONDS_BETWEEN_LOOKS = 0.05
# After the time limit, a worker gets this long to end its generation and hand in its tree.
_GRACE_SECONDS = 0.5
# If this process is killed, an idle worker ends by itself.
_IDLE_SECONDS = 30


def restarted(
    search: Callable[[Run, S], T], starts: Sequence[S], run: Run, workers: int
) -> list[T]:
    """`search` from each start, in their order. Fewer, if the time limit or Ctrl-C comes first.

    This process makes the first run, and goes on with further ones. Only its runs report progress.
    Up to `workers` other processes take runs too. A run that fails in one of them, or cannot be
    sent there, is made here, so that an error is raised as without them.
    """
    queue = _Queue(search, starts, run)
    helpers = [threading.Thread(target=queue.serve, daemon=True) for _ in range(workers)]
    try:
        for helper in helpers:
            helper.start()
        return queue.work_off()
    finally:
        queue.closed.set()
        for helper in helpers:
            helper.join()


class _Queue(Generic[S, T]):
    """The runs that wait, and the results so far. A thread of its own serves each worker."""

    def __init__(self, search: Callable[[Run, S], T], starts: Sequence[S], run: Run) -> None:
        self.closed = threading.Event()
        self._search, self._starts, self._run = search, starts, run
        self._waiting = deque(range(1, len(starts)))
        self._results: dict[int, T] = {}
        self._sent: set[int] = set()
        self._begun = time.monotonic()

    def work_off(self) -> list[T]:
        run, results = self._run, self._results
        results[0] = self._search(run, self._starts[0])
        while len(results) < len(self._starts) and not run.must_stop():
            if (number := self._next()) is None:
                time.sleep(_SECONDS_BETWEEN_LOOKS)
            else:
                results[number] = self._search(run, self._starts[number])
        end = time.monotonic() + _GRACE_SECONDS
        while self._sent and time.monotonic() < end and not run.was_interrupted():
            time.sleep(_SECONDS_BETWEEN_LOOKS)
        return [result for _, result in sorted(results.copy().items(), key=lambda each: each[0])]

    def _next(self) -> int | None:
        with suppress(IndexError):
            return self._waiting.popleft()
        return None

    def _is_worth_a_worker(self) -> bool:
        begun = len(self._starts) - len(self._waiting)
        to_come = (time.monotonic() - self._begun) / begun * len(self._waiting)
        return min(to_come, self._run.seconds_left) >= _SECONDS_WORTH_A_WORKER

    def serve(self) -> None:
        while not self._is_worth_a_worker():
            if self.closed.wait(_SECONDS_BETWEEN_LOOKS):
                return
        from joblib.externals.loky import ProcessPoolExecutor

        with suppress(Exception):  # This process then makes the runs itself.
            # A terminal sends Ctrl-C to the workers too.
            deaf = {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}
            pool = ProcessPoolExecutor(1, timeout=_IDLE_SECONDS, **deaf)
            try:
                # No run waits for the worker's imports.
                self._result_of(pool.submit(callable, self._search))
                while self._run.seconds_left > 0 and (number := self._next()) is not None:
                    self._send(pool, number)
            finally:
                pool.shutdown(kill_workers=True)

    def _send(self, pool: Any, number: int) -> None:
        self._sent.add(number)
        try:
            task = self._search, self._starts[number], self._run.seconds_left
            self._results[number] = self._result_of(pool.submit(_in_worker, *task))
        except BaseException:
            self._waiting.appendleft(number)
            raise
        finally:
            self._sent.remove(number)

    def _result_of(self, future: Any) -> Any:
        while not self.closed.is_set():
            with suppress(TimeoutError):
                future.exception(_SECONDS_BETWEEN_LOOKS)
            if future.done():
                return future.result()
        raise TimeoutError


def _in_worker(search: Callable[[Run, S], T], start: S, seconds: float) -> T:
    with redirect_stdout(sys.stderr):  # What a user's operator prints must not spoil JSON.
        return search(Run(seconds), start)
