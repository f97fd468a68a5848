"""From a table or a log to a tree, with what a reader needs to judge it."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ftlearn.data.log import FailureLog
from ftlearn.data.observations import Observations, fires_on
from ftlearn.data.table import Table
from ftlearn.learners.base import Learner
from ftlearn.learners.completion import Completion, complete
from ftlearn.learners.informed import InformedLearner
from ftlearn.learners.registry import DEFAULT_LEARNER, make_learner, name_of
from ftlearn.learners.run import Progress, Run, Stop
from ftlearn.logic.cut_sets import CutSets
from ftlearn.model import FaultTree, InputError, TooLargeError
from ftlearn.model.knowledge import Knowledge
from ftlearn.studies.bootstrap import Bootstrap, refit_on_resamples
from ftlearn.studies.columns import ColumnFindings
from ftlearn.studies.evidence import Evidence, weigh_cut_sets
from ftlearn.studies.front import Candidate, front_of, pick_rule
from ftlearn.studies.holdout import Holdout, fit_with_holdout, why_no_holdout
from ftlearn.studies.knowledge import KnowledgeReview, review_knowledge
from ftlearn.studies.log_availability import Outlook, outlook
from ftlearn.studies.log_ladders import without_implied_states
from ftlearn.studies.log_records import as_table, statistics_after
from ftlearn.studies.log_statistics import LogStatistics
from ftlearn.studies.monotonicity import Reversal, find_reversals
from ftlearn.studies.scores import Confusion, whole
from ftlearn.studies.skeleton_review import SkeletonReview, review_skeleton
from ftlearn.studies.stages import StageProgress
from ftlearn.studies.unexplained import WrongRow, wrong_rows

LISTED_CUT_SETS = 10_000
LISTED_ROWS = 1_000
_AN_INSTANT = 1e-3


@dataclass(frozen=True)
class Learned:
    """A learned tree and how it fits its table.

    `cut_sets` lists the smallest of the `cut_set_count` minimal cut sets; the count is None for
    a tree too large to count. `missed` and `false_alarms` list the first rows that it gets wrong.
    `evidence` has an entry for each of `cut_sets`. `holdout_skipped` says why a hold-out that was
    asked for is None. `reversals` show where the data is not monotone.

    `table` is as given, or the snapshots of a log; `completion` has it without missing cells, if
    it had any. From a log come `statistics`, whose distributions the tree's events carry, and the
    `outlook` for availability. `knowledge` has a verdict on each of an expert's statements.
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
    skeleton: SkeletonReview | None
    completion: Completion | None = None
    knowledge: KnowledgeReview | None = None
    statistics: LogStatistics | None = None
    outlook: Outlook | None = None

    def to_dict(self) -> dict[str, Any]:
        """What `ftlearn learn --json` prints."""
        learner, table = self.learner, self.table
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
            "formula": str(self.tree),
            "cut_sets": self.cut_sets,
            "cut_set_count": self.cut_set_count,
            "top": table.top,
            "events": table.events,
            "count_column": table.count_column,
            "left_out": table.left_out,
            "rows": len(table),
            "confusion": self.confusion.to_dict(),
            "unexplained_failures": whole(self.confusion.missed),
            "missed_rows": [row.to_dict() for row in self.missed],
            "false_alarm_rows": [row.to_dict() for row in self.false_alarms],
            "evidence": [each.to_dict() for each in self.evidence],
            "columns": asdict(self.columns),
            "holdout": self.holdout and self.holdout.to_dict(),
            "holdout_skipped": self.holdout_skipped,
            "front": [each.to_dict() for each in self.front],
            "pick_rule": self.pick_rule,
            "bootstrap": self.bootstrap and self.bootstrap.to_dict(),
            "reversals": [asdict(each) for each in self.reversals],
            "skeleton": self.skeleton and self.skeleton.to_dict(),
            "gate_statistics": getattr(learner, "gate_statistics_", None),
            "generations": generations,
            "missing": self.completion and self.completion.to_dict(),
            "knowledge": self.knowledge and self.knowledge.to_dict(),
            **(self.statistics.to_dict() if self.statistics else {}),
            "outlook": self.outlook and self.outlook.to_dict(),
            "notes": [*table.notes, *self.notes],
        }


def learn(
    data: Table | FailureLog,
    learner: str | Learner = DEFAULT_LEARNER,
    *,
    knowledge: Knowledge | None = None,
    missing_method: str = "tree",
    tolerance: float = 0.0,
    time: float | None = None,
    holdout: float = 0.2,
    bootstrap: int = 0,
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
) -> Learned:
    """Fit a learner, given by name or as an object, and say how far to trust its tree.

    A first fit is scored on a `holdout` share of the records; the tree is learned from all.
    `bootstrap` is the number of refits on resampled records. `seed` draws the split and the
    resamples, and seeds a learner that is given by name. `missing_method` is "tree", "regression"
    or "drop". For a log, the top event may change up to `tolerance` before or after its cause, and
    the availability is given up to `time`.
    """
    check_settings(holdout, bootstrap, time)
    learner = make_learner(learner, random_state=seed) if isinstance(learner, str) else learner
    if not isinstance(learner, Learner):
        raise InputError(f"{name_of(learner)!r} is a baseline and gives no tree; use `compare`")
    log = data if isinstance(data, FailureLog) else None
    table = as_table(data, tolerance)
    fitted = learner if knowledge is None else InformedLearner(learner, knowledge)
    completion = complete(table, fitted, method=missing_method, seed=seed, progress=progress)
    full = completion.table
    records = Observations.from_cells(full.events, full.top, full.cells, full.outcome, full.counts)

    def tell(words: str) -> None:
        if progress is not None:
            progress(StageProgress(0, 0, 0.0, words))

    statistics = statistics_after(log, completion, tell) if log else None
    events = statistics.basic_events() if statistics else []
    review = None
    if knowledge is not None:
        stays, unit = statistics.durations if statistics else None, log.time_unit if log else ""
        review = review_knowledge(knowledge, records, stays, unit)
        events += review.events
    with _time_left_after(completion, learner):
        result = _study(fitted, full, records, log, holdout, bootstrap, seed, progress)
    if completion.interrupted:
        fitted.stop_reason_ = Stop.INTERRUPTED
    tree = result.tree.with_events(each for each in events if each.name in result.tree.events)
    notes, ahead = [*completion.notes, *result.notes], None
    if log is None and time is not None:
        notes.append("The time plays no part, as a table tells no lifetimes.")
    if log is not None and fitted.stop_reason_ is not Stop.INTERRUPTED:
        ahead = outlook(tree, time, max(each.end - each.start for each in log.units), tell)
    return replace(
        result,
        tree=tree,
        table=table,
        notes=notes,
        completion=None if table.is_complete else completion,
        knowledge=review,
        statistics=statistics,
        outlook=ahead,
    )


@contextmanager
def _time_left_after(completion: Completion, learner: Learner) -> Iterator[None]:
    """Filling in missing cells counts against the learner's time limit."""
    limit = getattr(learner, "time_limit", None)
    has_less = completion.interrupted or (limit and completion.seconds)
    if not has_less or "time_limit" not in learner.get_params(deep=False):
        yield
        return
    left = 0 if completion.interrupted or not limit else limit - completion.seconds
    learner.set_params(time_limit=max(left, _AN_INSTANT))
    try:
        yield
    finally:
        learner.set_params(time_limit=limit)


def _study(
    learner: Learner,
    table: Table,
    data: Observations,
    log: FailureLog | None,
    holdout: float,
    bootstrap: int,
    seed: int,
    progress: Callable[[Progress], None] | None,
) -> Learned:
    """Fit the learner on a table without missing cells, and judge its tree."""
    for_split, for_resamples = np.random.default_rng(seed).spawn(2)
    seeds = for_resamples.integers(2**32, size=bootstrap).tolist()
    held, skipped = None, why_no_holdout(data, holdout) if holdout else None
    if holdout and not skipped:
        held = fit_with_holdout(learner, data, holdout, for_split, progress)
    else:
        learner.fit_observations(data, Run(getattr(learner, "time_limit", None), progress))
    given = getattr(learner, "skeleton", None)
    if given is None:
        learner.tree_ = without_implied_states(learner.tree_, table.ladders)
    tree, notes = learner.tree_, [*data_notes(table, data), *learner.notes_]
    try:
        family = CutSets(tree)
    except TooLargeError as error:
        family = None
        notes.append(f"The cut sets are not listed: {error}")
    cut_sets = family.smallest(LISTED_CUT_SETS) if family else []
    confusion = Confusion.of(fires_on(tree, data), data)
    if confusion.false_alarms > confusion.explained:
        notes.append(
            "The system worked in most records in which this tree fails. Read its cut sets as "
            "signs of risk, not as causes: the columns may lack what really decides."
        )
    missed, false_alarms = wrong_rows(tree, table, LISTED_ROWS, log)
    front = front_of(learner, (confusion.missed + confusion.false_alarms) / data.total)
    refits = None
    if seeds and family and learner.stop_reason_ is not Stop.INTERRUPTED:
        refits = refit_on_resamples(learner, data, seeds, family, cut_sets, progress)
    elif seeds:
        reason = "the fit was interrupted" if family else "it needs the cut sets"
        notes.append(f"The bootstrap was not run: {reason}.")
    return Learned(
        tree=tree,
        learner=learner,
        table=table,
        confusion=confusion,
        cut_sets=cut_sets,
        cut_set_count=family.count if family else None,
        missed=missed,
        false_alarms=false_alarms,
        notes=notes,
        evidence=weigh_cut_sets(tree, family, cut_sets, data) if family else [],
        columns=ColumnFindings.of(data),
        holdout=held,
        holdout_skipped=skipped,
        front=front,
        pick_rule=pick_rule(learner) if front else None,
        bootstrap=refits,
        reversals=find_reversals(tree, data),
        skeleton=None if given is None else review_skeleton(given, tree, data),
    )


def check_settings(holdout: float, bootstrap: int, time: float | None = None) -> None:
    if time is not None and not 0 < time < math.inf:
        raise InputError(f"the time must be finite and above 0, not {time:g}")
    if not 0 <= holdout < 1:
        raise InputError(
            f"the hold-out is a share from 0 (none) to below 1, such as 0.2, not {holdout:g}"
        )
    if not isinstance(bootstrap, int | np.integer) or bootstrap < 0:
        raise InputError(f"the bootstrap takes a number of resamples, 0 or more, not {bootstrap}")


def data_notes(table: Table, data: Observations) -> list[str]:
    notes = []
    if not data.total_failing:
        notes.append(f"{table.top!r} never occurred, so nothing can be learned of its causes.")
    if not data.total_working:
        notes.append(f"{table.top!r} occurred in every record; add records of a working system.")
    return notes
