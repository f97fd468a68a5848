"""Unreliability, unavailability and the mean time to failure."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ftlearn.evaluators.exact.evaluator import ModularEvaluator
from ftlearn.evaluators.interface import Curve, Estimate, Evaluator
from ftlearn.evaluators.maintenance.attributes import inspection_periods
from ftlearn.evaluators.measures.evaluation import Evaluation
from ftlearn.evaluators.supported_features import (
    require_analysable,
    require_evaluable,
    require_finite_means,
)
from ftlearn.model import UnsupportedError

_POINTS_PER_PERIOD = 4


def unreliability(evaluation: Evaluation) -> Estimate:
    curve, times = _over_time(evaluation, "unreliability"), evaluation.times
    if evaluation.is_time_dependent and curve.method == "exact" and len(times) > 1:
        with suppress(UnsupportedError):
            require_evaluable(evaluation.tree)
            lifetime = evaluation.reduced.evaluator("exact").lifetime_curves(times)
            evaluation.result.lifetime = {"times": times, **lifetime}
    return curve.last


def unavailability(evaluation: Evaluation) -> Estimate:
    found = _over_time(evaluation, "unavailability").last
    return replace(found, notes=(*found.notes, *_notes_on_schedules(evaluation)))


def steady_state(evaluation: Evaluation) -> Estimate:
    return _in_the_long_run(evaluation, lambda evaluator: evaluator.steady_state())


def mttf(evaluation: Evaluation) -> Estimate:
    return _in_the_long_run(evaluation, lambda evaluator: evaluator.mttf())


def _in_the_long_run(evaluation: Evaluation, ask: Callable[[Evaluator], Estimate]) -> Estimate:
    require_analysable(evaluation.tree)
    require_finite_means(evaluation.tree)
    return evaluation.by_best_method(ask)


def _over_time(evaluation: Evaluation, name: str) -> Curve:
    def ask(evaluator: Evaluator) -> Curve:
        options = {}
        if evaluation.method is None and isinstance(evaluator, ModularEvaluator):
            options["may_simulate"] = True
        curve: Curve = getattr(evaluator, name)(evaluation.times, **options)
        return curve

    require_analysable(evaluation.tree)
    evaluation.require_time()
    curve = evaluation.by_best_method(ask)
    if evaluation.is_time_dependent:
        evaluation.result.curves[name] = _with_own_events(evaluation, curve)
    return curve


def _with_own_events(evaluation: Evaluation, curve: Curve) -> Curve:
    """The curve with the tree's own events, in place of those that the evaluator made."""
    plain = [e for e in evaluation.events if e.probability is not None]
    missing = [event for event in plain if event.name not in curve.events]
    if not (curve.events and (missing or evaluation.variables)):
        return curve
    values = {each.name: np.full(len(curve.times), each.probability) for each in missing}
    values.update(curve.events)
    return replace(curve, events={n: values[n] for n in evaluation.tree.events if n in values})


def _notes_on_schedules(evaluation: Evaluation) -> Iterator[str]:
    """The unavailability jumps at each test or inspection, so its value there can mislead."""
    time, times = evaluation.time or 0.0, evaluation.times
    tests = [(e.test.first or 0.0, e.test.interval) for e in evaluation.events if e.test]
    inspections = [(period, period) for period in inspection_periods(evaluation.tree)]

    def is_due(schedules: list[tuple[float, float]]) -> bool:
        return any(
            time >= first and abs(math.remainder(time - first, period)) <= 1e-9 * period
            for first, period in schedules
        )

    if time and is_due(tests):
        yield f"A test is due at {time:g}. This is the value just before it; pfd is the average."
    if is_due(inspections):
        yield f"An inspection is due at {time:g}. This is the value just after it."
    shortest = min((period for _, period in (*tests, *inspections)), default=math.inf)
    if len(times) > 1 and times[1] > shortest / _POINTS_PER_PERIOD:
        points = math.ceil(_POINTS_PER_PERIOD * time / shortest) + 1
        yield f"The curve is too coarse to show the period of {shortest:g}; give --points {points}."
