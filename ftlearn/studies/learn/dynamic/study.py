"""From a log to a dynamic tree, with what a reader needs to judge it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ftlearn.data.logs.failure_log import FailureLog
from ftlearn.data.observations import Observations
from ftlearn.data.table import Table
from ftlearn.evaluators.dynamic.sequences.cut_sequences import CutSequences, cut_sequences
from ftlearn.learners.base import Learner
from ftlearn.learners.dynamic import Histories
from ftlearn.learners.imputation.filling import impute_within
from ftlearn.learners.run import Run, Stop
from ftlearn.logic.minimal_sets import without_supersets
from ftlearn.model import FaultTree, InputError, TooLargeError
from ftlearn.model.arguments import require_type
from ftlearn.model.knowledge import Knowledge
from ftlearn.model.names import listed
from ftlearn.studies.alignment import named_as_columns
from ftlearn.studies.consequences.study import without_events
from ftlearn.studies.knowledge.review import KnowledgeReview, review_knowledge
from ftlearn.studies.learn.budget import Budget
from ftlearn.studies.learn.diagnostics.columns import ColumnFindings
from ftlearn.studies.learn.diagnostics.evidence import Evidence
from ftlearn.studies.learn.diagnostics.holdout import Holdout
from ftlearn.studies.learn.diagnostics.skeleton import Addition, SkeletonReview
from ftlearn.studies.learn.dynamic.evidence import weigh_sequences
from ftlearn.studies.learn.dynamic.gates import describe_gates, review_gates
from ftlearn.studies.learn.dynamic.learner import DynamicLearner, score_held_out
from ftlearn.studies.learn.dynamic.result import (
    DynamicGate,
    DynamicReview,
    Unreliability,
    formula_of,
)
from ftlearn.studies.learn.dynamic.scores import Outcomes, observed_unreliability
from ftlearn.studies.learn.result import LISTED_ROWS, Learned
from ftlearn.studies.learn.task import Task
from ftlearn.studies.logs.availability import AvailabilityForecast, forecast_by_analysis
from ftlearn.studies.logs.dynamic_signs import dynamic_signs
from ftlearn.studies.logs.lag import lag_note
from ftlearn.studies.stages import Listener, announce, stage_run
from ftlearn.studies.truth import TruthMatch, against_true_sequences

# The shares of the time limit that the fit on all histories leaves, and that for the hold-out.
_AFTER_THE_FIT, _AFTER_BOTH_FITS = 0.2, 0.15


def learn_from_histories(task: Task, static: Learner, budget: Budget) -> Learned:
    """`learn` with `dynamic=True`."""
    log, table, knowledge, truth = task.log, task.table, task.knowledge, task.truth
    assert log is not None
    if truth is not None:
        require_type(truth, FaultTree, "read_model")
        truth = named_as_columns(truth, log, table)
    causes = without_events(log, task.screened.names) if task.screened.names else log
    review, lag = _reviewed(task, static, budget), lag_note(log, task.tolerance)
    learner = DynamicLearner(static, knowledge, task.tolerance, task.seed)
    with budget.fitting(lambda: learner.fit_seconds_):
        run = _run("all histories", budget.seconds_but(_AFTER_THE_FIT), task.progress)
        fit = learner.fit_log(causes, run)
    held = _held_out(task, learner, causes, fit.histories, budget) if task.holdout else None
    tree, on_numbers = _with_stated(fit.tree, review, knowledge)
    tree = tree.replace(time_unit=task.time_unit)
    notes = [*task.screened.notes, *filter(None, [lag]), *fit.notes, *on_numbers]
    task.tell("weighing the cut sequences")
    outcomes, gates = (
        Outcomes.of(tree, fit.histories, task.tolerance),
        describe_gates(tree, fit.gates),
    )
    sequences: CutSequences | None = None
    evidence: list[Evidence] = []
    try:
        weighing = partial(_weighed_sequences, tree, outcomes, gates, task.confidence)
        sequences, evidence = budget.part("the cut sequences", weighing, (sequences, evidence))
        notes += sequences.notes if sequences is not None else ()
    except InputError as error:
        notes.append(f"The cut sequences are not listed: {error}")
    match = forecast = None
    if truth is not None and sequences is not None:
        try:
            matching = partial(_match, sequences, truth, table)
            match = budget.part("the match with the true tree", matching, None)
        except InputError as error:
            notes.append(f"The tree is not compared with the true one: {error}")
    if knowledge is not None and review is not None and knowledge.gates:
        verdicts = review_gates(knowledge.gates, gates, dynamic_signs(log, table, task.tolerance))
        findings = sorted([*review.findings, *verdicts], key=lambda f: f.statement.line or 0)
        review = replace(review, findings=tuple(findings))
    if not budget.run.was_interrupted():
        span = max(each.end - each.start for each in log.units)
        analysis = partial(forecast_by_analysis, tree, task.time, span, task.seed, task.tell)
        forecast = budget.part("the availability", analysis, None)
    cut_sets = without_supersets(each.events for each in evidence)
    unreliability, given = _unreliability(forecast, fit.histories), learner.skeleton
    known = replace(table, cells=table.cells.clip(0), outcome=table.outcome.clip(0))
    return Learned(
        tree=tree,
        learner=learner,
        table=table,
        confusion=outcomes.confusion(),
        cut_sets=cut_sets,
        cut_set_count=len(cut_sets) if sequences is not None and sequences.complete else None,
        missed=outcomes.wrong_rows(outcomes.is_missed, log, LISTED_ROWS),
        false_alarms=outcomes.wrong_rows(outcomes.is_false_alarm, log, LISTED_ROWS),
        notes=[*notes, *_gate_notes(gates, learner.stop_reason_)],
        evidence=evidence,
        columns=ColumnFindings.of(Observations.of(known)),
        holdout=held if isinstance(held, Holdout) else None,
        holdout_skipped=held if isinstance(held, str) else None,
        front=[],
        pick_rule=None,
        bootstrap=None,
        reversals=[],
        common_causes=[],
        skeleton=None if given is None else _review_skeleton(given, tree, outcomes),
        knowledge=review,
        statistics=task.statistics,
        outlook=forecast,
        truth=truth,
        match=match,
        consequence_review=task.screened,
        dynamic=DynamicReview(sequences, gates, unreliability, fit.histories.repairable),
    )


def _reviewed(task: Task, static: Learner, budget: Budget) -> KnowledgeReview | None:
    knowledge, table, statistics = task.knowledge, task.table, task.statistics
    if knowledge is None or statistics is None:
        return None
    knowledge.check_names([*knowledge.claims, *knowledge.gates], table.events, table.top)
    run = Run(budget.seconds_but(_AFTER_THE_FIT))
    with run.catching_interrupt():
        records = impute_within(run, table, static, "regression", task.seed).observations()
    return review_knowledge(knowledge, records, statistics.durations, statistics.log.time_unit)


def _held_out(
    task: Task, learner: DynamicLearner, log: FailureLog, histories: Histories, budget: Budget
) -> Holdout | str:
    """The scores of a second fit, or the reason that there are none."""
    if learner.stop_reason_ in (Stop.INTERRUPTED, Stop.TIME_LIMIT):
        return "the fit on all histories was cut short"
    seconds = budget.seconds_but(_AFTER_BOTH_FITS)
    if seconds is not None and seconds < learner.fit_seconds_ / 2:
        return "the time limit left no time for a second fit"
    run = _run("training part", seconds, task.progress)
    with budget.fitting(lambda: run.seconds):
        held = score_held_out(learner, log, histories, task.holdout, run)
    learner.fit_seconds_ += run.seconds
    return "the time limit cut its fit short" if run.stop is Stop.TIME_LIMIT else held


def _weighed_sequences(
    tree: FaultTree, outcomes: Outcomes, gates: tuple[DynamicGate, ...], confidence: bool
) -> tuple[CutSequences | None, list[Evidence]]:
    found = _sequences(tree)
    return found, weigh_sequences(tree, found.sequences, outcomes, gates, confidence=confidence)


def _run(stage: str, seconds: float | None, progress: Listener) -> Run:
    announce(progress, stage)
    return stage_run(stage, seconds, progress)


def _with_stated(
    tree: FaultTree, review: KnowledgeReview | None, knowledge: Knowledge | None
) -> tuple[FaultTree, list[str]]:
    """The expert's distributions replace the fitted ones, but for those of spares and dependents.

    A stated rate is updated by the times in the log, which for these are not their own lifetimes.
    """
    if review is None or knowledge is None:
        return tree, []
    bound = _bound_events(tree)
    stated = {each.name: each for each in review.events if each.name in tree.events}
    used, unused = [], []
    for timing in (each for each in knowledge.timings if each.event in stated):
        value = getattr(stated[timing.event], timing.kind)
        if timing.kind == "failure" and timing.event in bound and value is not timing.law:
            unused.append(timing.event)
            continue
        event = replace(tree.events[timing.event], uncertain=(), **{timing.kind: value})
        tree = tree.with_events([event])
        used.append(timing.event)
    notes = [f"In the tree, the knowledge replaces the fits for {listed({*used})}."] * bool(used)
    if unused:
        notes.append(
            f"The stated failure rate of {listed(unused)} is not used, as the times in the log are "
            "not the own lifetime of a spare or a dependent. State a distribution to fix it."
        )
    return tree, notes


def _bound_events(tree: FaultTree) -> set[str]:
    gates = (g for g in tree.gates.values() if g.kind.is_spare or g.kind.is_constraint)
    return tree.events.keys() & tree.below(*(name for gate in gates for name in gate.inputs[1:]))


def _gate_notes(gates: tuple[DynamicGate, ...], stop: Stop) -> Iterator[str]:
    for gate in gates:
        if gate.alternatives:
            yield f"The records cannot tell {gate.formula} from {' or '.join(gate.alternatives)}."
    if not gates and stop not in (Stop.INTERRUPTED, Stop.TIME_LIMIT):
        yield "No dynamic gate explains enough to pay its price, so the tree is static."


def _sequences(tree: FaultTree) -> CutSequences:
    """Those of a first failure, in which repairs play no part."""
    events = [replace(e, repair=None, uncertain=()) for e in tree.events.values() if e.repair]
    return cut_sequences(tree.with_events(events))


def _match(sequences: CutSequences, truth: FaultTree, table: Table) -> TruthMatch:
    true = _sequences(truth)
    if not (sequences.complete and true.complete):
        raise TooLargeError("there are too many cut sequences to list")
    return against_true_sequences(sequences, true, {*table.events, *truth.events})


def _unreliability(
    forecast: AvailabilityForecast | None, histories: Histories
) -> Unreliability | None:
    """At the last time of the curve that some unit has reached."""
    if forecast is None or (curve := forecast.unavailability) is None or histories.repairable:
        return None
    place = max(0, int((curve.times <= histories.end.max() * (1 + 1e-9)).sum()) - 1)
    time = float(curve.times[place])
    return Unreliability(time, float(curve.values[place]), *observed_unreliability(histories, time))


def _review_skeleton(given: FaultTree, tree: FaultTree, outcomes: Outcomes) -> SkeletonReview:
    additions = [
        Addition(name, formula_of(tree, added))
        for name, gate in tree.gates.items()
        if name in given.gates or name in given.events
        for added in gate.inputs
        if name in given.events or added not in given.gates[name].inputs
    ]
    additions += [
        Addition(tree.top, formula_of(tree, name))
        for name, gate in tree.gates.items()
        if gate.kind.is_constraint and name not in given.gates
    ]
    unfilled = [
        name
        for name in given.events
        if name not in outcomes.histories.events
        and (name not in tree.gates or tree.events.keys().isdisjoint(tree.below(name)))
    ]
    alone = Outcomes.of(given, outcomes.histories, outcomes.tolerance)
    return SkeletonReview(alone.confusion(), additions, [], unfilled)
