"""The failure frequency, and the averages PFD and PFH with their safety integrity levels."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ftlearn.evaluators.exact.closed_forms import is_repaired
from ftlearn.evaluators.exact.evaluator import ModularEvaluator
from ftlearn.evaluators.exact.static import ExactEvaluator
from ftlearn.evaluators.interface import Curve, Estimate, Evaluator
from ftlearn.evaluators.maintenance.attributes import inspection_periods
from ftlearn.evaluators.measures.evaluation import Evaluation
from ftlearn.evaluators.safety.averages import (
    PFD_LIMITS,
    PFH_LIMITS,
    curve_average,
    integrity_level,
    mission_average,
)
from ftlearn.evaluators.safety.frequency import FrequencyFunction
from ftlearn.evaluators.safety.intensities import changes_at, long_run_changes
from ftlearn.evaluators.supported_features import (
    require_analysable,
    require_evaluable,
    require_finite_means,
)
from ftlearn.formats.models.time_unit import hours_in
from ftlearn.logic.polarity import polarities
from ftlearn.model import InputError, UnsupportedError
from ftlearn.model.distributions import Floats, PointMasses

_DIFFERENCE = 0.01


def frequency(evaluation: Evaluation) -> Estimate:
    """At the time if there is one, and else in the long run."""
    _require_rates(evaluation, "the failure frequency")
    _require_exact(evaluation, "the failure frequency")
    if evaluation.time is None and evaluation.is_repairable and not evaluation.is_tested:
        return _long_run_frequency(evaluation)
    evaluation.require_time()
    times = evaluation.times
    if evaluation.tree.is_static:
        curve = Curve(times, _frequency_function(evaluation)(times), "exact")
    else:
        curve = _density(evaluation)
    evaluation.result.curves["frequency"] = curve
    return replace(curve.last, notes=_left_out(evaluation))


def pfd(evaluation: Evaluation) -> Estimate:
    """The average unavailability over the mission."""

    def ask(evaluator: Evaluator) -> Estimate:
        if evaluator.tree.is_static and isinstance(evaluator, ExactEvaluator):
            exact = evaluator

            def unavailability(times: Floats) -> Floats:
                states = exact.states(times)
                return exact.structure.probability(states)

            return mission_average(unavailability, evaluation.events, mission)
        if tested := next((event for event in evaluation.events if event.test), None):
            raise UnsupportedError(
                f"event {tested.name!r} is tested periodically, so only the exact method gives the "
                "PFD; leave out --method"
            )
        if evaluation.method is None and isinstance(evaluator, ModularEvaluator):
            return curve_average(partial(evaluator.unavailability, may_simulate=True), mission)
        return curve_average(evaluator.unavailability, mission)

    require_analysable(evaluation.tree)
    if inspection_periods(evaluation.tree):
        raise UnsupportedError(
            "the PFD is not computed under inspections at fixed times; the steady-state is the "
            "same average over a long mission"
        )
    if not evaluation.is_time_dependent:
        found = evaluation.by_best_method(lambda e: e.unavailability(evaluation.times[-1:]).last)
        return _with_level(found, PFD_LIMITS)
    mission = _mission(evaluation, "PFD")
    if evaluation.is_tested:
        require_evaluable(evaluation.tree)
        return _with_level(ask(evaluation.evaluator(evaluation.method or "exact")), PFD_LIMITS)
    return _with_level(evaluation.by_best_method(ask), PFD_LIMITS)


def pfh(evaluation: Evaluation) -> Estimate:
    """The average failure frequency over the mission, per hour."""
    _require_rates(evaluation, "the PFH")
    mission, tree = _mission(evaluation, "PFH"), evaluation.tree
    if tree.is_static and (evaluation.is_repairable or not tree.is_coherent):
        _require_exact(evaluation, "the PFH under repair, NOT or XOR")
        found = mission_average(_frequency_function(evaluation), evaluation.events, mission)
    else:
        found = evaluation.by_best_method(partial(_mean_density, mission=mission))
    notes = _left_out(evaluation)
    if not tree.time_unit:
        notes += ("The model names no unit of time, so its rates are taken as per hour.",)
    if (hours := hours_in(tree.time_unit or "hours")) is None:
        raise UnsupportedError(
            f"the PFH is per hour, but the model's unit of time is {tree.time_unit!r}; ask for "
            "the frequency"
        )
    low, high, error = (each and each / hours for each in (found.low, found.high, found.error))
    notes = (*found.notes, *notes)
    hourly = Estimate(found.value / hours, found.method, low, high, error, found.details, notes)
    return _with_level(hourly, PFH_LIMITS)


def _mean_density(evaluator: Evaluator, mission: float) -> Estimate:
    """Without repair, the unreliability gained in the mission over its length."""
    curve = evaluator.unavailability(np.array([0, mission]))
    value = float(curve.values[1] - curve.values[0]) / mission
    if curve.low is None or curve.high is None:
        error = None if curve.error is None else float(curve.error.sum()) / mission
        return Estimate(value, curve.method, error=error, notes=curve.notes)
    low, high = max(curve.low[1] - curve.high[0], 0), curve.high[1] - curve.low[0]
    return replace(curve.last, value=value, low=float(low) / mission, high=float(high) / mission)


def _mission(evaluation: Evaluation, measure: str) -> float:
    if not evaluation.time:
        raise InputError(f"the {measure} is an average over a mission; give its length with --time")
    return evaluation.time


def _with_level(found: Estimate, limits: tuple[float, ...]) -> Estimate:
    level, notes = integrity_level(found.value, limits), found.notes
    if found.high is not None and (lower := integrity_level(found.high, limits)) < level:
        notes += (f"The upper end of the interval is not within SIL {lower + 1}.",)
    return replace(found, details={**found.details, "sil": level}, notes=notes)


def _require_exact(evaluation: Evaluation, measure: str) -> None:
    if evaluation.method not in (None, "exact"):
        raise UnsupportedError(f"only the exact method gives {measure}; leave out --method")


def _require_rates(evaluation: Evaluation, measure: str) -> None:
    require_evaluable(evaluation.tree)
    if not evaluation.is_time_dependent:
        raise InputError(
            f"{measure} needs failure rates or lifetimes, but all events have plain probabilities"
        )
    for event in evaluation.events:
        if is_repaired(event) or event.component:
            evaluation.tree.require_static(f"with the repair of {event.name!r}, {measure}")


def _long_run_frequency(evaluation: Evaluation) -> Estimate:
    require_finite_means(evaluation.tree)
    exact = evaluation.evaluator("exact")
    states = exact.steady_states()
    changes = long_run_changes(evaluation.independent_events, states)
    return Estimate(float(FrequencyFunction(exact.structure)(states, changes, 1)[0]), "exact")


def _frequency_function(evaluation: Evaluation) -> Callable[[Floats], Floats]:
    exact, events = evaluation.evaluator("exact"), evaluation.independent_events
    _, preventing = polarities(evaluation.tree)
    for event in events:
        if event.test and event.name in preventing:
            raise UnsupportedError(
                f"event {event.name!r} is tested periodically below a NOT or XOR, so a test can "
                "fail the system at an instant, which has no frequency"
            )
    try:
        exact.states(evaluation.times[-1:])
    except UnsupportedError as error:
        cause = error.cause.partition("; ")[0]
        raise UnsupportedError(f"{cause}; ask for the frequency without --time") from None
    function = FrequencyFunction(exact.structure)

    def at(times: Floats) -> Floats:
        states = exact.states(times)
        return function(states, changes_at(events, states, times), len(times))

    return at


def _density(evaluation: Evaluation) -> Curve:
    """Without repair the top event begins once at most, so this is the unreliability's slope."""
    if not evaluation.time:
        raise InputError("the failure frequency of a dynamic tree needs a --time above 0")
    for event in evaluation.events:
        if isinstance(event.failure, PointMasses):
            raise UnsupportedError(
                f"event {event.name!r} fails at fixed times, so it has no failure intensity"
            )
    times = evaluation.times
    steps = _DIFFERENCE * np.where(times > 0, times, 1e-6 * times[-1])
    # Richardson's extrapolation of two central differences.
    around = np.maximum(times + np.outer([-1, -0.5, 0.5, 1], steps), 0)
    distinct, places = np.unique(around, return_inverse=True)
    try:
        values = evaluation.reduced.evaluator("exact").unreliability(distinct).values
    except UnsupportedError as error:
        cause = error.cause.partition("; ")[0]
        raise UnsupportedError(f"{cause}; ask for the pfh, which is the mean frequency") from None
    values = values[places].reshape(around.shape)
    wide, narrow = ((values[b] - values[a]) / (around[b] - around[a]) for a, b in ((0, 3), (1, 2)))
    errors = abs(narrow - wide) / 3 + 1e-14 * values[3] / steps
    return Curve(times, np.maximum((4 * narrow - wide) / 3, 0), "exact", error=errors)


def _left_out(evaluation: Evaluation) -> tuple[str, ...]:
    for event in evaluation.events:
        if (test := event.test) and (
            test.failure_probability or (test.duration and not test.available)
        ):
            return (
                f"Outages that begin with a test, as of {event.name}, are not counted as failures.",
            )
    return ()
