"""One of the several fits of a study."""

from collections.abc import Callable
from dataclasses import dataclass

from ftlearn.data.observations import Observations
from ftlearn.learners.base import Learner
from ftlearn.learners.run import Progress, Run, Stop
from ftlearn.model import FaultTree

Listener = Callable[[Progress], None] | None


@dataclass(frozen=True)
class StageProgress(Progress):
    """Progress, with the fit that it belongs to."""

    stage: str

    def __str__(self) -> str:
        return f"{self.stage}, {super().__str__()}" if self.size else self.stage


def fit_stage(
    stage: str,
    learner: Learner,
    data: Observations,
    time_limit: float | None,
    progress: Listener,
    start: FaultTree | None = None,
) -> bool:
    """Fit the learner, and return whether the study may go on: False after Ctrl-C."""

    def report(now: Progress) -> None:
        if progress is not None:
            progress(StageProgress(now.generation, now.size, now.error, stage))

    run = Run(time_limit, report, start)
    learner.fit_observations(data, run)
    # A learner that was about to finish may not have seen the Ctrl-C.
    run.must_stop()
    return run.stop is not Stop.INTERRUPTED
