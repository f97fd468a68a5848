"""What `learn` was asked for, with the records as they are before any fit."""

from dataclasses import dataclass

from ftlearn.data.logs.failure_log import FailureLog
from ftlearn.data.table import Table
from ftlearn.model import FaultTree
from ftlearn.model.knowledge import Knowledge
from ftlearn.studies.consequences.result import ConsequenceReview
from ftlearn.studies.intervals.study import Changes
from ftlearn.studies.logs.statistics import LogStatistics
from ftlearn.studies.stages import Listener, announce


@dataclass(frozen=True, kw_only=True)
class Task:
    """`table` has the rows or a log's snapshots, less what was `screened` out as a consequence.

    `refits_share_limit` is whether the bootstrap must keep to the study's time limit. The other
    fields are the arguments of `learn`.
    """

    table: Table
    screened: ConsequenceReview
    statistics: LogStatistics | None
    knowledge: Knowledge | None
    truth: FaultTree | None
    missing_method: str
    tolerance: float
    time: float | None
    holdout: float
    bootstrap: int
    refits_share_limit: bool
    common_causes: bool
    confidence: bool
    what_if: Changes | None
    seed: int
    progress: Listener

    @property
    def log(self) -> FailureLog | None:
        return None if self.statistics is None else self.statistics.log

    @property
    def time_unit(self) -> str:
        """That of the log, or else of the knowledge."""
        stated = self.knowledge.time_unit if self.knowledge else ""
        return (self.log.time_unit if self.log else "") or stated

    def tell(self, stage: str) -> None:
        announce(self.progress, stage)
