"""The time that is left for what `ftlearn learn` does after learning."""

from ftlearn.cli.output import tell_of_interrupt
from ftlearn.learners.run import Run


class Clock:
    """It starts at once, and has no time left after Ctrl-C."""

    def __init__(self, time_limit: float | None) -> None:
        self._run = Run(time_limit)

    @property
    def seconds_left(self) -> float:
        """Negative once the limit or Ctrl-C has passed."""
        return self._run.seconds_left

    def interrupt(self) -> None:
        tell_of_interrupt()
        self._run = Run(0.0)
