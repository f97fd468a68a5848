"""The result of learning: a tree, and the evidence for it."""

from dataclasses import asdict, dataclass, field
from textwrap import shorten
from typing import Any, NamedTuple

from ftlearn.data.table import Table
from ftlearn.learners.base import Learner
from ftlearn.learners.imputation.filling import Imputation
from ftlearn.learners.registry import name_of
from ftlearn.learners.run import Stop
from ftlearn.model import FaultTree, InputError
from ftlearn.studies.consequences.result import ConsequenceReview
from ftlearn.studies.intervals.result import Intervals
from ftlearn.studies.intervals.study import Changes, Doubt
from ftlearn.studies.knowledge.review import KnowledgeReview
from ftlearn.studies.learn.conditions import column_fields, condition_fields
from ftlearn.studies.learn.diagnostics.bootstrap import Bootstrap
from ftlearn.studies.learn.diagnostics.columns import ColumnFindings
from ftlearn.studies.learn.diagnostics.dependence import CommonCause
from ftlearn.studies.learn.diagnostics.evidence import Evidence
from ftlearn.studies.learn.diagnostics.front import Candidate
from ftlearn.studies.learn.diagnostics.holdout import Holdout
from ftlearn.studies.learn.diagnostics.monotonicity import Reversal
from ftlearn.studies.learn.diagnostics.next_tests import NextTest
from ftlearn.studies.learn.diagnostics.skeleton import SkeletonReview
from ftlearn.studies.learn.diagnostics.unexplained import WrongRow
from ftlearn.studies.learn.dynamic.result import DynamicReview, formula_of
from ftlearn.studies.logs.availability import AvailabilityForecast
from ftlearn.studies.logs.statistics import LogStatistics
from ftlearn.studies.scores import Confusion, whole
from ftlearn.studies.truth import TruthMatch

LISTED_CUT_SETS = 10_000
LISTED_ROWS = 1_000


class MissingCutSet(NamedTuple):
    """A minimal cut set that the real system may have, and the tree lacks."""

    events: tuple[str, ...]
    confidence: float


@dataclass(frozen=True)
class Learned:
    """A learned tree, and how far to trust it. A part that does not apply is None or empty.

    Attributes
    ----------
    tree : FaultTree
        The result.
    learner : Learner
        The fitted learner.
    table : Table
        The data, or the snapshots of a log.
    confusion : Confusion
        The records that the tree gets right and wrong, with `accuracy`, `precision`,
        `recall` and `f1`.
    cut_sets : list of tuple of str
        The smallest 10,000 minimal cut sets.
    cut_set_count : int or None
        How many there are; None for a tree too large to count.
    missed, false_alarms : list of WrongRow
        The first 1,000 wrong rows of each kind.
    notes : list of str
        What else to know.
    evidence : list of Evidence
        The records for and against each listed cut set, and the `confidence` in it.
    columns : ColumnFindings
        The flags that are constant or equal.
    holdout : Holdout or None
        The scores of a first fit on records that it did not see.
    holdout_skipped : str or None
        Why nothing was held out.
    front : list of Candidate
        Trees of other sizes with their errors.
    pick_rule : str or None
        How `tree` was picked among them.
    bootstrap : Bootstrap or None
        How often each cut set comes back from resampled records.
    reversals : list of Reversal
        The events whose failure makes the system fail less often.
    common_causes : list of CommonCause
        The cut sets of a table that hold too often for independent events, or the events of a
        log that fail at one instant. Any groups fitted to them are in `tree.groups`.
    skeleton : SkeletonReview or None
        What was added to the learner's skeleton, and where the records disagree with it.
    completion : Imputation or None
        The table without missing cells, if it had any.
    knowledge : KnowledgeReview or None
        The verdict on each statement of an expert.
    statistics : LogStatistics or None
        From a log: the distributions that the tree's events carry.
    outlook : AvailabilityForecast or None
        From a log: the model's availability over time.
    truth : FaultTree or None
        The true tree, if one was given.
    match : TruthMatch or None
        How the cut sets agree with those of `truth`.
    model_probability : float or None
        The top event's probability by `analyze`, if the tree has conditions.
        `tree.calibration` has the shares of the records in which the tree and the system
        failed.
    consequence_review : ConsequenceReview
        The columns that follow from the failure, each with its reason.
    missing_cut_sets : list of MissingCutSet
        The `events` and `confidence` of likely cut sets that the tree lacks.
    doubts : dict of str to float
        For each gate and event, from 0 (sure) to 1.
    next_tests : list of NextTest
        The states whose test would settle the most doubt.
    intervals : Intervals or None
        The top probability, availability and criticality, with 95% intervals.
    what_if_intervals : Intervals or None
        The same at the probabilities that were given to `learn` as `what_if`.
    dynamic : DynamicReview or None
        With `dynamic=True`: the tree's `cut_sequences`, and its dynamic `gates` in words. The
        records are then histories, `evidence` is on cut sequences, and `match` compares these.
    """

    tree: FaultTree
    learner: Learner
    table: Table
    confusion: Confusion
    cut_sets: list[tuple[str, ...]]
    cut_set_count: int | None
    missed: list[WrongRow]
    false_alarms: list[WrongRow]
    notes: list[str]
    evidence: list[Evidence]
    columns: ColumnFindings
    holdout: Holdout | None
    holdout_skipped: str | None
    front: list[Candidate]
    pick_rule: str | None
    bootstrap: Bootstrap | None
    reversals: list[Reversal]
    common_causes: list[CommonCause]
    skeleton: SkeletonReview | None
    completion: Imputation | None = None
    knowledge: KnowledgeReview | None = None
    statistics: LogStatistics | None = None
    outlook: AvailabilityForecast | None = None
    truth: FaultTree | None = None
    match: TruthMatch | None = None
    model_probability: float | None = None
    consequence_review: ConsequenceReview = ConsequenceReview()  # noqa: RUF009
    missing_cut_sets: list[MissingCutSet] = field(default_factory=list)
    doubts: dict[str, float] = field(default_factory=dict)
    next_tests: list[NextTest] = field(default_factory=list)
    intervals: Intervals | None = None
    what_if_intervals: Intervals | None = None
    dynamic: DynamicReview | None = None
    _what_if_basis: Doubt | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An older pickle lacks the fields whose defaults come from a factory.
        vars(self).update({"missing_cut_sets": [], "doubts": {}, "next_tests": []}, **state)

    @property
    def consequences(self) -> list[str]:
        """The columns that follow from the failure, and were left out."""
        return self.consequence_review.names

    def what_if(self, probabilities: Changes) -> Intervals:
        """The estimates with their intervals, at other event probabilities.

        Parameters
        ----------
        probabilities : float or dict of str to float
            One for all events, or some by name. The name "*" stands for all that are not named.
            For a log, they are unavailabilities.

        Returns
        -------
        Intervals

        Raises
        ------
        InputError
            For an unknown name, if the tree's events depend on each other, or if the result has
            no `intervals`.

        Examples
        --------
        >>> learned = ftlearn.learn(ftlearn.read_table("example:cooling-records"))
        >>> learned.what_if(0.001).top_probability.high < learned.intervals.top_probability.low
        True
        """
        if self._what_if_basis is None:
            raise InputError(
                "a what-if needs intervals, but `confidence` is off or a note says why not"
            )
        return self._what_if_basis.intervals(probabilities)

    def __repr__(self) -> str:
        facts = f"size {self.tree.size:,}, accuracy {self.confusion.accuracy:.2%}"
        formula = shorten(formula_of(self.tree), 100, placeholder=" …")
        return f"<Learned by {name_of(self.learner)}, {facts}: {formula}>"

    def to_dict(self) -> dict[str, Any]:
        """What `ftlearn learn --json` prints."""
        learner, table = self.learner, self.table
        calibration = self.tree.calibration
        generations = [
            {**record, "survivors": dict(record["survivors"])}
            for record in getattr(learner, "logbook_", [])
        ]
        return {
            "learner": name_of(learner),
            "size": self.tree.size,
            "fit_seconds": learner.fit_seconds_,
            "stop_reason": learner.stop_reason_.value,
            "interrupted": learner.stop_reason_ is Stop.INTERRUPTED,
            "formula": formula_of(self.tree),
            "cut_sets": self.cut_sets,
            "cut_set_count": self.cut_set_count,
            **dict.fromkeys(("cut_sequences", "dynamic_gates", "unreliability")),
            **(self.dynamic.to_dict() if self.dynamic else {}),
            **column_fields(self.table),
            "conditions": condition_fields(self.tree),
            "top_probability": {
                "model": self.model_probability,
                "tree_in_records": calibration and calibration.share,
                "system_in_records": calibration and calibration.failure_share,
            },
            "count_column": table.count_column,
            "left_out": table.left_out,
            "rows": len(table),
            "confusion": self.confusion.to_dict(),
            "unexplained_failures": whole(self.confusion.missed),
            "missed_rows": [row.to_dict() for row in self.missed],
            "false_alarm_rows": [row.to_dict() for row in self.false_alarms],
            "evidence": [each.to_dict() for each in self.evidence],
            "missing_cut_sets": [each._asdict() for each in self.missing_cut_sets],
            "doubts": self.doubts,
            "next_tests": [asdict(each) for each in self.next_tests],
            "intervals": self.intervals and self.intervals.to_dict(),
            "what_if": self.what_if_intervals and self.what_if_intervals.to_dict(),
            **self.consequence_review.to_dict(),
            "columns": asdict(self.columns),
            "holdout": self.holdout and self.holdout.to_dict(),
            "holdout_skipped": self.holdout_skipped,
            "front": [each.to_dict() for each in self.front],
            "pick_rule": self.pick_rule,
            "bootstrap": self.bootstrap and self.bootstrap.to_dict(),
            "reversals": [asdict(each) for each in self.reversals],
            "common_causes": [asdict(each) for each in self.common_causes],
            "groups": [
                {
                    "name": g.name,
                    "model": g.model,
                    "members": g.members,
                    "factors": [f.mean for f in g.factors],
                }
                for g in self.tree.groups
            ],
            "match": self.match and self.match.to_dict(),
            "skeleton": self.skeleton and self.skeleton.to_dict(),
            "gate_statistics": getattr(learner, "gate_statistics_", None),
            "generations": generations,
            "missing": self.completion and self.completion.to_dict(),
            "knowledge": self.knowledge and self.knowledge.to_dict(),
            **dict.fromkeys(("log", "statistics", "statistics_notes")),
            **(self.statistics.to_dict() if self.statistics else {}),
            "outlook": self.outlook and self.outlook.to_dict(),
            "notes": [*table.notes, *self.notes],
        }
