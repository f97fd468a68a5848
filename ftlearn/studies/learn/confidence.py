"""How sure a learned tree is: the confidence in its cut sets, intervals, and what to test next."""

from dataclasses import replace
from functools import partial

from ftlearn.data.observations import Observations
from ftlearn.learners.run import Stop
from ftlearn.model import BasicEvent, FaultTree, Gate, GateKind, InputError
from ftlearn.model.names import primed
from ftlearn.studies.confidence import Posterior, posterior_of
from ftlearn.studies.intervals.study import doubt_of
from ftlearn.studies.learn.budget import Budget
from ftlearn.studies.learn.conditions import as_flags
from ftlearn.studies.learn.diagnostics.evidence import Evidence
from ftlearn.studies.learn.diagnostics.next_tests import next_tests
from ftlearn.studies.learn.result import Learned, MissingCutSet
from ftlearn.studies.learn.task import Task

RIVALS = 12
# The share of the time limit that the fit leaves to the confidence.
FOR_CONFIDENCE = 0.1
_MOST_CUT_SETS = 100


def with_confidence(
    result: Learned, structure: FaultTree, records: Observations, task: Task, budget: Budget
) -> Learned:
    """`structure` is the result's tree as it was learned, without groups or lifetimes."""
    if result.learner.stop_reason_ is Stop.INTERRUPTED:
        return _noted(result, "No confidence or interval is stated, as the fit was interrupted.")
    if not structure.events.keys() <= {*records.events, *structure.conditions}:
        return _noted(
            result, "No confidence or interval is stated, as some events have no records."
        )
    task.tell("weighing rival trees")
    flags, rivals = as_flags(records, structure), list[tuple[FaultTree, float]]()
    # Sampling gets half of the time; the rest is for reading the sample, and for the intervals.
    seconds = budget.limit and max(budget.seconds_left, FOR_CONFIDENCE * budget.limit) / 2
    try:
        weighing = partial(_with_posterior, result, structure, records, flags, seconds, task.seed)
        result, rivals = budget.part("the confidence", weighing, (result, rivals))
    except InputError as error:
        result = _noted(result, f"No confidence is stated: {error}")
    try:
        bounding = partial(_with_intervals, result, flags, rivals, task.seed)
        return budget.part("the intervals", bounding, result)
    except InputError as error:
        return _noted(result, f"No interval is stated: {error}")


def _with_posterior(
    result: Learned,
    tree: FaultTree,
    records: Observations,
    flags: Observations,
    seconds: float | None,
    seed: int,
) -> tuple[Learned, list[tuple[FaultTree, float]]]:
    is_replaced = not tree.is_coherent and not result.reversals and bool(result.cut_sets)
    if is_replaced:
        tree = _of_cut_sets(tree, result)
    posterior = posterior_of(
        tree, _without_implied(records, tree, result), seconds=seconds, seed=seed
    )
    evidence = stated(result.evidence, posterior)
    missing = posterior.missing_cut_sets()
    result = replace(
        result,
        evidence=evidence,
        missing_cut_sets=[MissingCutSet(*each) for each in missing],
        doubts={n: d for n, d in posterior.doubts().items() if n in tree.events or not is_replaced},
        next_tests=next_tests(posterior, evidence, missing, flags),
    )
    if result.knowledge or result.skeleton:
        result = _noted(result, "The confidence rests on the records alone, not on the expert.")
    if not posterior.is_complete:
        result = _noted(result, "The time limit cut the weighing of rival trees short.")
    return result, posterior.rivals(RIVALS)


def _without_implied(records: Observations, tree: FaultTree, result: Learned) -> Observations:
    """A milder state comes with each worse one, so adding it to a cut set makes no rival."""
    implied = {
        milder
        for ordered in result.table.ladders
        for place, name in enumerate(ordered)
        if name in tree.events
        for milder in ordered[:place]
    } - tree.events.keys()
    if not implied:
        return records
    return records.with_events(BasicEvent(n) for n in records.events if n not in implied).merged()


def _of_cut_sets(tree: FaultTree, result: Learned) -> FaultTree:
    """The tree without its NOT gates, for records that show no need of them."""
    best = sorted(result.evidence, key=lambda each: each.contradictions - each.support)
    names = {*tree.events, tree.top}
    gates = [
        Gate(primed(f"cut set {number}", names), GateKind.AND, each.events)
        for number, each in enumerate(best[:_MOST_CUT_SETS])
    ]
    top = Gate(tree.top, GateKind.OR, tuple(gate.name for gate in gates))
    return FaultTree(tree.top, [top, *gates], tree.events.values())


def stated(evidence: list[Evidence], posterior: Posterior) -> list[Evidence]:
    values = posterior.confidences([each.events for each in evidence]).tolist()
    return [replace(each, confidence=value) for each, value in zip(evidence, values, strict=True)]


def _with_intervals(
    result: Learned, flags: Observations, rivals: list[tuple[FaultTree, float]], seed: int
) -> Learned:
    tree, time = result.tree, None
    if result.outlook and not all(each.repair or each.component for each in tree.events.values()):
        time = result.outlook.time
    doubt = doubt_of(tree, flags, result.evidence, rivals, result.statistics, time, seed)
    return replace(result, _what_if_basis=doubt, intervals=doubt.intervals())


def _noted(result: Learned, note: str) -> Learned:
    return replace(result, notes=[*result.notes, note])
