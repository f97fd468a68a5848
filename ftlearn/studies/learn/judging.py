"""What the records say of a fitted static tree: its scores, cut sets and diagnostics."""

from contextlib import nullcontext
from functools import partial

import numpy as np

from ftlearn.data.observations import Observations
from ftlearn.data.table import Table
from ftlearn.learners.base import Learner
from ftlearn.learners.run import Run, Stop
from ftlearn.logic.cut_sets import CutSets
from ftlearn.model import BasicEvent, FaultTree, TooLargeError
from ftlearn.model.notes import Note, NoteKind
from ftlearn.studies.learn.budget import MOST_NODES, Budget
from ftlearn.studies.learn.conditions import as_flags
from ftlearn.studies.learn.confidence import FOR_CONFIDENCE
from ftlearn.studies.learn.diagnostics.bootstrap import Bootstrap, refit_on_resamples
from ftlearn.studies.learn.diagnostics.columns import ColumnFindings
from ftlearn.studies.learn.diagnostics.dependence import find_common_causes
from ftlearn.studies.learn.diagnostics.evidence import Evidence, weigh_cut_sets
from ftlearn.studies.learn.diagnostics.front import front_of, pick_rule
from ftlearn.studies.learn.diagnostics.holdout import Holdout
from ftlearn.studies.learn.diagnostics.monotonicity import Reversal, find_reversals
from ftlearn.studies.learn.diagnostics.records import data_notes, undecided_notes
from ftlearn.studies.learn.diagnostics.skeleton import review_skeleton
from ftlearn.studies.learn.diagnostics.unexplained import WrongRow, wrong_rows
from ftlearn.studies.learn.diagnostics.unrecorded import with_unrecorded_events
from ftlearn.studies.learn.result import LISTED_CUT_SETS, LISTED_ROWS, Learned
from ftlearn.studies.learn.task import Task
from ftlearn.studies.scores import confusion_of

_LOW_PRECISION = Note(
    "The system worked in most records in which this tree fails. Read its cut sets as "
    "signs of risk, not as causes: the columns may lack what really decides.",
    NoteKind.LOW_PRECISION,
)


def judged(
    task: Task,
    learner: Learner,
    table: Table,
    data: Observations,
    held: Holdout | str | None,
    budget: Budget,
) -> Learned:
    """`learner` was fitted to `data`, the records of `table`. `held` may say why none were."""
    tree, given = learner.tree_, getattr(learner, "skeleton", None)
    notes = [*data_notes(table, data), *learner.notes_, *undecided_notes(tree, data)]
    with budget.counting():
        confusion, flags = confusion_of(tree, data), as_flags(data, tree, given)
    listing = partial(wrong_rows, tree, table, LISTED_ROWS, task.log)
    missed, false_alarms = budget.part(
        "the wrong rows", listing, (list[WrongRow](), list[WrongRow]())
    )
    family: CutSets | None = None
    evidence: list[Evidence] = []
    try:
        weighing = partial(_weighed_cut_sets, tree, flags)
        family, evidence = budget.part("the cut sets", weighing, (family, evidence))
    except TooLargeError as error:
        notes.append(f"The cut sets are not listed: {error}")
    if confusion.false_alarms > confusion.explained:
        notes.append(_LOW_PRECISION)
    cut_sets, front = [e.events for e in evidence], front_of(learner, confusion.wrong / data.total)
    refits = None
    if task.bootstrap and family is not None and learner.stop_reason_ is not Stop.INTERRUPTED:
        refits = _refitted(task, learner, data, family, cut_sets, budget)
    elif task.bootstrap:
        reason = "it needs the cut sets" if family is None else "the fit was interrupted"
        notes.append(f"The bootstrap was not run: {reason}.")
    reversals: list[Reversal] = []
    if not data.variables:
        reversals = budget.part("the test of monotonicity", partial(_reversals, tree, data), [])
    of_flags = [each for each in evidence if tree.conditions.keys().isdisjoint(each.events)]
    result = Learned(
        tree=tree,
        learner=learner,
        table=table,
        confusion=confusion,
        cut_sets=cut_sets,
        cut_set_count=None if family is None else family.count,
        missed=missed,
        false_alarms=false_alarms,
        notes=notes,
        evidence=evidence,
        columns=ColumnFindings.of(data),
        holdout=held if isinstance(held, Holdout) else None,
        holdout_skipped=held if isinstance(held, str) else None,
        front=front,
        pick_rule=pick_rule(learner) if front else None,
        bootstrap=refits,
        reversals=reversals,
        # The snapshots of a log are no independent records; its failure times are tested.
        common_causes=[] if task.log else find_common_causes(of_flags, data),
        skeleton=None if given is None else review_skeleton(given, tree, flags),
    )
    return result if given is None else with_unrecorded_events(result, given)


def _weighed_cut_sets(
    tree: FaultTree, flags: Observations
) -> tuple[CutSets | None, list[Evidence]]:
    family = CutSets(tree, node_limit=MOST_NODES)
    return family, weigh_cut_sets(tree, family, family.smallest(LISTED_CUT_SETS), flags)


def _refitted(
    task: Task,
    learner: Learner,
    data: Observations,
    family: CutSets,
    cut_sets: list[tuple[str, ...]],
    budget: Budget,
) -> Bootstrap:
    _, rng = np.random.default_rng(task.seed).spawn(2)  # The first draws the hold-out.
    seeds = rng.integers(2**32, size=task.bootstrap).tolist()
    shares = task.refits_share_limit
    run = Run(budget.seconds_but(FOR_CONFIDENCE * task.confidence) if shares else None)
    with nullcontext() if shares else budget.run.clock_stopped(), run.catching_interrupt():
        return refit_on_resamples(learner, data, seeds, family, cut_sets, task.progress, run)


def _reversals(tree: FaultTree, data: Observations) -> list[Reversal]:
    """Of a table of flags. One that means "running" is judged by its 0."""
    turned = {each.columns[0]: tree.events[name] for name, each in tree.conditions.items()}
    if turned:
        data = data.with_events(turned.get(name, BasicEvent(name)) for name in data.events)
    return find_reversals(tree, data)
