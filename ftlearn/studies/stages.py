"""One of the several fits of a study."""

from collections.abc import Callable
from dataclasses import dataclass

from ftlearn.data.observations import Observations
from ftlearn.learners.base import Learner
from ftlearn.learners.run import Progress, Run
from ftlearn.model import FaultTree, InputError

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
    run = stage_run(stage, time_limit, progress, start)
    learner.fit_observations(data, run)
    return not run.was_interrupted()


def stage_run(
    stage: str, time_limit: float | None, progress: Listener, start: FaultTree | None = None
) -> Run:
    """A run whose progress names the stage."""

    def report(now: Progress) -> None:
        if progress is not None:
            progress(StageProgress(now.generation, now.size, now.error, stage))

    return Run(time_limit, progress=report, start=start)


def announce(progress: Listener, stage: str) -> None:
    """Tell of work that has no best tree to show."""
    if progress is not None:
        progress(StageProgress(0, 0, 0.0, stage))


def reason_of(error: BaseException) -> str:
    """Why a stage failed, in a few words for its row of results."""
    if isinstance(error, MemoryError):
        return "out of memory"
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    return f"{kind}{error}".strip(": \n")
