"""The distribution of the top event's probability, by Monte Carlo over the uncertain numbers."""

import math
from collections.abc import Iterator
from dataclasses import replace
from time import monotonic

import numpy as np

from ftlearn.evaluators.exact.closed_forms import is_repaired
from ftlearn.evaluators.interface import Estimate, Evaluator, StateProbabilities
from ftlearn.evaluators.measures.evaluation import Evaluation
from ftlearn.evaluators.supported_features import require_evaluable
from ftlearn.evaluators.uncertainty.renewal import renewal_unavailability
from ftlearn.evaluators.uncertainty.results import Uncertainty
from ftlearn.evaluators.uncertainty.sampling import long_run_share, with_numbers
from ftlearn.model import BasicEvent, Exponential, UnsupportedError
from ftlearn.model.distributions import Floats
from ftlearn.model.expressions import Sampler
from ftlearn.model.names import listed
from ftlearn.model.unavailability import drawn_numbers, event_probability

_SAMPLES = 10_000
_SAMPLES_ONE_BY_ONE = 200
_CELLS_AT_ONCE = 2**23
_NOISY_MEAN = 0.05
_STALE = 0.01
_LATTICE_ERROR = 0.005


def uncertainty(evaluation: Evaluation) -> Uncertainty:
    """At the time if there is one, and else in the long run if events are repaired."""
    require_evaluable(evaluation.tree)
    measure = "unavailability" if evaluation.is_repairable else "unreliability"
    if evaluation.time is None and evaluation.is_repairable and not evaluation.is_tested:
        measure = "steady-state"
    else:
        evaluation.require_time()
    if evaluation.is_time_dependent and not evaluation.tree.is_coherent:
        measure = measure.replace("unreliability", "unavailability")
    dependent = {name for variable in evaluation.variables for name in variable.names}
    events = [e for e in evaluation.events if e.uncertain and e.name not in dependent]
    is_long_run, notes = measure == "steady-state", [*_notes(evaluation, dependent)]
    try:
        if evaluation.method not in (None, "exact"):
            raise UnsupportedError("another method is asked for")
        point, samples = _by_one_diagram(evaluation, events, is_long_run)
    except UnsupportedError:
        point, samples = _one_by_one(evaluation, events, is_long_run, notes)
    time = evaluation.time if evaluation.is_time_dependent else None
    found = Uncertainty(samples, point, measure, time)
    if found.standard_error > _NOISY_MEAN * found.value:
        share = found.standard_error / found.value
        notes.append(f"The mean has a standard error of {share:.0%}; raise --samples.")
    return replace(found, notes=tuple(notes))


def _by_one_diagram(
    evaluation: Evaluation, events: list[BasicEvent], is_long_run: bool
) -> tuple[float, Floats]:
    exact, time = evaluation.evaluator("exact"), evaluation.time or 0.0
    evaluation.tree.require_static("one diagram for all samples")
    point = exact.steady_states() if is_long_run else evaluation.states
    structure, random = exact.structure, np.random.default_rng(evaluation.settings.seed)
    certain = point.working.keys() - {event.name for event in events}
    working = {name: point.working[name] for name in certain}
    count, most = evaluation.samples or _SAMPLES, _CELLS_AT_ONCE // (len(structure.events) + 1) + 1
    pieces = []
    for done in range(0, count, most):
        sampler = Sampler(min(most, count - done), random)
        failed = dict(point.failed)
        for event in events:
            failed[event.name] = (
                long_run_share(event, sampler)
                if is_long_run
                else _at_time(event, time, sampler, point.failed[event.name].item())
            )
        states = StateProbabilities(failed, working, point.components)
        pieces.append(np.resize(structure.probability(states), sampler.size))
    return float(structure.probability(point)[0]), np.concatenate(pieces)


def _at_time(event: BasicEvent, time: float, sampler: Sampler, point: float) -> Floats:
    has_rates = all(isinstance(each, Exponential) for each in (event.failure, event.repair))
    if has_rates or not is_repaired(event):
        return event_probability(event, time, sampler)
    if not time:
        return np.array([point])
    # The point value comes from the proxel method, and so is a check on the lattice.
    if not math.isclose(renewal_unavailability(event, {}, time)[0], point, rel_tol=_LATTICE_ERROR):
        raise UnsupportedError(f"the lattice is too coarse for event {event.name!r}")
    return renewal_unavailability(event, drawn_numbers(event, sampler), time)


def _one_by_one(
    evaluation: Evaluation, events: list[BasicEvent], is_long_run: bool, notes: list[str]
) -> tuple[float, Floats]:
    """Where no formula gives the leaves, as in a dynamic tree, each sample is a model to solve."""
    settings, count = evaluation.settings, evaluation.samples or _SAMPLES_ONE_BY_ONE

    def ask(evaluator: Evaluator) -> Estimate:
        if is_long_run:
            return evaluator.steady_state()
        return evaluator.unavailability(evaluation.times[-1:]).last

    deadline = monotonic() + settings.time_limit
    point = evaluation.by_best_method(ask)
    if not events:
        return point.value, np.full(count, point.value)
    if point.low is not None:
        notes.append("Each sample is an estimate itself, whose error adds to the spread.")
    sampler = Sampler(count, np.random.default_rng(settings.seed))
    drawn, values = [drawn_numbers(event, sampler) for event in events], []
    base = evaluation.ungrouped if evaluation.tree.is_static else evaluation.tree
    for place in range(count):
        if place > 1 and monotonic() > deadline:
            notes.append(f"The time limit ended the sampling after {place:,} of {count:,} samples.")
            break
        if settings.progress is not None:
            settings.progress(f"sample {place + 1:,} of {count:,}")
        model = base.with_events(
            with_numbers(event, {key: float(each[place]) for key, each in numbers.items()})
            for event, numbers in zip(events, drawn, strict=True)
        )
        own = replace(settings, seed=settings.seed + place + 1, progress=None)
        values.append(replace(evaluation, tree=model, settings=own).by_best_method(ask).value)
    return point.value, np.array(values)


def _notes(evaluation: Evaluation, dependent: set[str]) -> Iterator[str]:
    uncertain = [event for event in evaluation.events if event.uncertain]
    if not uncertain:
        yield "No number of the model is uncertain, so all samples are equal."
    if fixed := [event.name for event in uncertain if event.name in dependent]:
        yield (
            f"Conditions that share a variable keep their point values: {listed(fixed)}. "
            "The spread is therefore too narrow."
        )
    if stale := [event.name for event in uncertain if _is_stale(event)]:
        yield (
            f"The point values of {listed(stale)} are not the means of their uncertainty. The "
            "samples follow the uncertainty; if you have changed a number, change that too."
        )


def _is_stale(event: BasicEvent) -> bool:
    numbers = event.numbers
    return any(
        numbers[key] not in (0, 1) and not math.isclose(each.mean, numbers[key], rel_tol=_STALE)
        for key, each in event.uncertain
    )
