"""From records to a static tree: the fit, the numbers of its events, and what follows from them."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from ftlearn.data.observations import Observations
from ftlearn.data.table import Table
from ftlearn.learners.base import Learner
from ftlearn.learners.imputation.filling import Imputation, impute_within
from ftlearn.learners.informed.claims import irrelevant_variables
from ftlearn.learners.informed.learner import InformedLearner
from ftlearn.learners.run import Run, Stop
from ftlearn.logic.expansion import expand_events
from ftlearn.logic.sharing import with_sharing_inputs_adjacent
from ftlearn.model import FaultTree, InputError
from ftlearn.model.notes import NoteKind, without_notes
from ftlearn.studies.alignment import columns_of, comparable
from ftlearn.studies.consequences.gate_names import with_gate_names
from ftlearn.studies.intervals.study import Changes, checked_changes
from ftlearn.studies.knowledge.review import KnowledgeReview, review_knowledge
from ftlearn.studies.learn.budget import Budget
from ftlearn.studies.learn.common_causes import with_groups
from ftlearn.studies.learn.conditions import as_flags, match_with_truth, model_probability
from ftlearn.studies.learn.confidence import FOR_CONFIDENCE, with_confidence
from ftlearn.studies.learn.diagnostics.dependence import find_coincidences
from ftlearn.studies.learn.diagnostics.holdout import Holdout, fit_with_holdout, why_no_holdout
from ftlearn.studies.learn.judging import judged
from ftlearn.studies.learn.result import Learned
from ftlearn.studies.learn.task import Task
from ftlearn.studies.learn.uncertainty import with_count_uncertainty
from ftlearn.studies.logs.availability import forecast_availability
from ftlearn.studies.logs.dynamic_signs import DynamicSign, dynamic_signs, dynamic_warnings
from ftlearn.studies.logs.lag import lag_note
from ftlearn.studies.logs.lifetimes import with_lifetimes
from ftlearn.studies.logs.ordered_states import without_implied_states

# Of the time limit: what the fit leaves to a bootstrap that shares it, and what a second fit needs.
_FOR_REFITS, _FOR_A_SECOND_FIT = 0.45, 0.25
# From this many events on, the order of the top's inputs can decide whether a diagram is feasible.
_MANY_EVENTS = 200
_ONLY_FLAGS = "No measurement or category tells more than the flags, so these alone were used."
_NO_SECOND_FIT = "The time limit left no time to draw the missing flags, so they stayed unknown."


def learn_static(task: Task, learner: Learner, budget: Budget) -> Learned:
    """`learn` without `dynamic`."""
    table, knowledge = task.table, task.knowledge
    truth, on_truth = comparable(task.truth, task.log, table)
    if task.what_if is not None and not table.variables:
        checked_changes(task.what_if, table.events)
    if knowledge is not None:
        learner = InformedLearner(learner, knowledge)
    imputation = _imputed(task, table, task.missing_method, learner, budget)
    records = imputation.observations()
    review = _reviewed(task, records, None)  # A wrong name must not wait for the fit.
    held = _fit(task, learner, records, budget)
    if _needs_imputation(learner, records) and not budget.run.was_interrupted():
        if budget.seconds_left >= _FOR_A_SECOND_FIT * (budget.limit or 0):
            imputation = _imputed(task, replace(table, variables=None), "tree", learner, budget)
            imputation = replace(imputation, notes=(_ONLY_FLAGS, *imputation.notes))
            records = imputation.observations()
            held = _fit(task, learner, records, budget)
        else:
            learner.notes_.append(_NO_SECOND_FIT)
    if imputation.interrupted:
        learner.stop_reason_ = Stop.INTERRUPTED
    result = judged(task, learner, imputation.table, records, held, budget)
    structure = with_gate_names(result.tree, task.screened)
    result = replace(
        result,
        tree=structure,
        table=table,
        notes=[*imputation.notes, *result.notes],
        consequence_review=task.screened,
        completion=None if table.is_complete else imputation,
        knowledge=_reviewed(task, records, structure) if structure.conditions else review,
        statistics=task.statistics,
        truth=truth,
    )
    result, ungrouped = _with_numbers(task, result, records)
    result = _with_timing(task, replace(result, notes=[*result.notes, *on_truth]), budget)
    if truth is not None:
        matching = partial(match_with_truth, ungrouped, truth, records)
        result = replace(result, match=budget.part("the match with the true tree", matching, None))
    if result.tree.conditions:
        probability = partial(model_probability, result.tree)
        result = replace(
            result, model_probability=budget.part("the top probability", probability, None)
        )
    if task.confidence:
        result = with_confidence(result, structure, records, task, budget)
    if task.what_if is not None:
        result = budget.part("the what-if", partial(_with_what_if, result, task.what_if), result)
    return replace(result, notes=[*task.screened.notes, *result.notes])


def _imputed(task: Task, table: Table, method: str, learner: Learner, budget: Budget) -> Imputation:
    run = Run(budget.seconds_but(0), progress=task.progress)
    with budget.fitting(lambda: run.seconds), run.catching_interrupt():
        return impute_within(run, table, learner, method, task.seed)


def _fit(task: Task, learner: Learner, data: Observations, budget: Budget) -> Holdout | str | None:
    """Fit the learner. Give the scores on held-out records, or the reason that there are none."""
    has_refits = task.refits_share_limit and task.bootstrap > 0
    limit = budget.seconds_but(FOR_CONFIDENCE * task.confidence + _FOR_REFITS * has_refits)
    held: Holdout | str | None = why_no_holdout(data, task.holdout) if task.holdout else None
    with budget.fitting(lambda: learner.fit_seconds_):
        if task.holdout and not held:
            (rng,) = np.random.default_rng(task.seed).spawn(1)
            held = fit_with_holdout(learner, data, task.holdout, limit, rng, task.progress)
        else:
            learner.fit_observations(data, Run(limit, progress=task.progress))
    if getattr(learner, "skeleton", None) is None:
        learner.tree_ = without_implied_states(learner.tree_, task.table.ladders)
        if len(learner.tree_.events) >= _MANY_EVENTS:
            learner.tree_ = with_sharing_inputs_adjacent(learner.tree_)
    return held


def _needs_imputation(learner: Learner, records: Observations) -> bool:
    """Missing flags can be drawn given the tree once it is clear that the tree is one of flags."""
    return records.unknown is not None and not learner.tree_.conditions


def _reviewed(task: Task, records: Observations, tree: FaultTree | None) -> KnowledgeReview | None:
    if (knowledge := task.knowledge) is None:
        return None
    knowledge.check_names(knowledge.of_kind("irrelevant"), columns_of(records), records.top)
    flags = as_flags(records, tree, more=irrelevant_variables(knowledge, records))
    if (statistics := task.statistics) is None:
        return review_knowledge(knowledge, flags, None, "")
    return review_knowledge(knowledge, flags, statistics.durations, statistics.log.time_unit)


def _with_numbers(task: Task, result: Learned, records: Observations) -> tuple[Learned, FaultTree]:
    """Give the events their distributions and groups. The tree without the groups comes second."""
    statistics, stated = task.statistics, result.knowledge.events if result.knowledge else ()
    if statistics is None:
        tree, found = with_count_uncertainty(result.tree, records), result.common_causes
    else:
        tree, found = result.tree, find_coincidences(result.cut_sets, statistics)
    ungrouped, notes = with_lifetimes(tree, statistics, stated)
    tree, on_groups = ungrouped, list[str]()
    if task.common_causes:
        tree, on_groups = with_groups(tree, found, statistics or records, {e.name for e in stated})
    if task.time_unit:
        tree = tree.replace(time_unit=task.time_unit)
    notes = [*result.notes, *notes, *on_groups]
    return replace(result, tree=tree, common_causes=found, notes=notes), ungrouped


def _with_timing(task: Task, result: Learned, budget: Budget) -> Learned:
    """What the times of a log add: signs of a lag or of dynamic gates, and the availability."""
    log, tree, notes = task.log, result.tree, result.notes
    if log is None:
        unused = ["The time plays no part, as a table tells no lifetimes."]
        return replace(result, notes=notes + unused * (task.time is not None))
    if lag := lag_note(log, task.tolerance):
        notes = [lag, *without_notes(notes, NoteKind.LOW_PRECISION)]
    else:
        testing = partial(dynamic_signs, log, task.table, task.tolerance)
        signs = budget.part(
            "the tests for order, standby and dependencies", testing, list[DynamicSign]()
        )
        notes = [*dynamic_warnings(_beyond_groups(signs, tree), tree.events), *notes]
    forecast = None
    if result.learner.stop_reason_ is not Stop.INTERRUPTED:
        span = max(each.end - each.start for each in log.units)
        forecast = budget.part(
            "the availability",
            lambda: forecast_availability(expand_events(tree), task.time, span, task.tell),
            None,
        )
    return replace(result, notes=notes, outlook=forecast)


def _beyond_groups(signs: Iterable[DynamicSign], tree: FaultTree) -> list[DynamicSign]:
    """Without the dependencies for which a common-cause group already accounts."""
    groups = [{*group.members} for group in tree.groups]
    return [
        sign
        for sign in signs
        if sign.kind != "dependency" or not any({sign.first, sign.second} <= g for g in groups)
    ]


def _with_what_if(result: Learned, changes: Changes) -> Learned:
    """A what-if that this tree does not allow must not cost the fit."""
    try:
        return replace(result, what_if_intervals=result.what_if(changes))
    except InputError as error:
        return replace(result, notes=[*result.notes, f"The what-if is left out: {error}"])
