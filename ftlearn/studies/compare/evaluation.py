"""One set of event data, one time grid and one set of samples, for every learner's model."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftlearn.data.observations import Observations, fires_on
from ftlearn.evaluators.confidence_intervals import binomial_interval
from ftlearn.evaluators.exact.closed_forms import is_repaired
from ftlearn.evaluators.exact.static import ExactEvaluator
from ftlearn.evaluators.interface import Curve, Settings
from ftlearn.evaluators.monte_carlo.evaluator import MonteCarloEvaluator, sample_states
from ftlearn.evaluators.proxel.evaluator import ProxelEvaluator, Solved
from ftlearn.logic.expansion import expand_events
from ftlearn.model import (
    BasicEvent,
    Exponential,
    FaultTree,
    FlagCondition,
    Gate,
    GateKind,
    InputError,
)

Predictor = Callable[[NDArray[np.bool_]], NDArray[np.bool_]]
_STEPS = 20
_ROUNDING = 1e-9
_CYCLES_TO_SETTLE = 5
_CELLS_AT_ONCE = 1 << 26


@dataclass(frozen=True)
class Unavailability:
    """A model's curves: `computed` by the proxel or the exact method, `simulated` by Monte Carlo.

    `rmse` is the distance from the true curve by the same method: computed if both have that.
    """

    computed: Curve | None = None
    simulated: Curve | None = None
    rmse: float | None = None

    def beside(self, truth: "Unavailability") -> "Unavailability":
        for own, true in ((self.computed, truth.computed), (self.simulated, truth.simulated)):
            if own is not None and true is not None:
                if own is self.simulated and not (own.values.any() or true.values.any()):
                    break  # No run met a failure, so the samples cannot tell the two apart.
                gaps = (own.values - true.values)[-_STEPS:]
                gaps[abs(gaps) <= _ROUNDING * true.values[-_STEPS:]] = 0
                return Unavailability(self.computed, self.simulated, math.sqrt(np.mean(gaps**2)))
        return self

    def to_dict(self) -> dict[str, Any]:
        computed, simulated = curve_fields(self.computed), curve_fields(self.simulated)
        return {"computed": computed, "simulated": simulated, "rmse": self.rmse}


def curve_fields(curve: Curve | None) -> dict[str, Any] | None:
    """A curve in the JSON output: its last point, and all points under "curve"."""
    return None if curve is None else curve.last.to_dict() | {"curve": curve.to_dict()}


class CommonEvaluation:
    """Evaluates models over `events`. Without lifetimes among them, `horizon` is None.

    Each event is solved once, however many trees have it. With `share_samples`, its history is
    also drawn once. That pays where a black box needs the samples anyway; by itself, a tree is
    simulated faster without keeping them.
    """

    def __init__(
        self,
        events: Iterable[BasicEvent],
        time: float | None,
        settings: Settings,
        *,
        share_samples: bool,
    ) -> None:
        self._events = {event.name: event for event in events}
        self._settings = settings
        self.horizon: float | None = None
        self.horizon_rule: str | None = None
        self._times = np.zeros(1)
        if any(event.probability is None for event in self._events.values()):
            self.horizon = time
            if time is None:
                self.horizon, self.horizon_rule = choose_horizon(self._events.values())
            self._times = np.linspace(0, self.horizon or 0, _STEPS + 1)
        self.method = ExactEvaluator.name if self.horizon is None else ProxelEvaluator.name
        self._shares_samples = share_samples and self.horizon is not None
        self._solved: Solved = {}

    def compute(self, tree: FaultTree) -> Curve:
        tree = self._quantified(tree)
        if self.horizon is None:
            return ExactEvaluator(tree, self._settings).unavailability(self._times)
        return ProxelEvaluator(tree, self._settings).unavailability(self._times, self._solved)

    def simulate(self, tree: FaultTree) -> Curve:
        is_plain = not (tree.conditions or tree.groups)
        if self._shares_samples and is_plain and tree.events.keys() <= {*self._events}:
            return self._on_samples(lambda states: fires_on(tree, states))
        return MonteCarloEvaluator(self._quantified(tree), self._settings).unavailability(
            self._times
        )

    def simulate_black_box(self, predict: Predictor, columns: Sequence[str]) -> Curve:
        """Like `simulate`, on the same samples, for a function from rows of flags to the top."""
        place = {name: column for column, name in enumerate(self._events)}
        wanted = [place[name] for name in columns]
        return self._on_samples(lambda states: predict(states.flags()[:, wanted]))

    def _on_samples(self, fires: Callable[[Observations], NDArray[np.bool_]]) -> Curve:
        hits = np.array([each.working @ fires(each) for each in self._samples]).astype(np.int64)
        runs = int(self._samples[0].total)
        low, high = binomial_interval(hits, runs)
        details = {"runs": runs, "hits": int(hits[-1]), "seed": self._settings.seed}
        return Curve(self._times, hits / runs, MonteCarloEvaluator.name, low, high, details=details)

    def _quantified(self, tree: FaultTree) -> FaultTree:
        """The tree with the shared numbers for its flags. A condition keeps its own."""
        flags = (tree.events.keys() - tree.conditions.keys()) & self._events.keys()
        events = [self._events[name] for name in flags]
        for name, condition in tree.conditions.items():
            event, column = tree.events[name], condition.columns[0]
            if self.horizon is None and event.is_quantified and event.probability is None:
                raise InputError(
                    f"{name!r} has a lifetime, and the columns have none to go with it"
                )
            # The 0 of a flag must agree with its 1.
            if column in flags and (share := self._events[column].probability) is not None:
                is_zero = isinstance(condition, FlagCondition) and event.probability is not None
                events += [replace(event, probability=1 - share)] if is_zero else []
        tree = tree.with_events(events)
        return expand_events(tree) if tree.groups else tree

    @cached_property
    def _samples(self) -> list[Observations]:
        """For each time, the distinct sampled states, with their number of runs as `working`."""
        names, runs = list(self._events), self._settings.runs
        assert runs is not None
        top = "_" * (1 + max(map(len, names)))
        model = FaultTree(top, [Gate(top, GateKind.OR, tuple(names))], self._events.values())
        step, unknown = max(1, _CELLS_AT_ONCE // (runs * len(names))), np.zeros(runs, np.int8)
        samples = []
        for start in range(0, len(self._times), step):
            times = self._times[start : start + step]
            states = sample_states(model, times, runs, self._settings.seed)
            for moment in range(len(times)):
                cells = np.column_stack([states[name][moment] for name in names]).view(np.int8)
                samples.append(Observations.from_cells(names, top, cells, unknown))
        return samples


def choose_horizon(events: Iterable[BasicEvent]) -> tuple[float, str]:
    """A round time by which the curve has taken its shape, and the rule that gave it."""
    cycles, lives = [], []
    for event in events:
        if event.component is not None:
            cycles += [step.delay.expectation() for step in event.component.transitions]
        elif event.failure is not None and event.repair is not None and is_repaired(event):
            life, repair = event.failure.expectation(), event.repair.expectation()
            # A constant failure rate has no memory, so the faster of the two sets the pace.
            ages = not isinstance(event.failure, Exponential)
            cycles.append(life + repair if ages else min(life, repair))
        elif event.failure is not None:
            lives.append(event.failure.expectation())
    if usable := [each for each in cycles if 0 < each < math.inf]:
        time, rule = _CYCLES_TO_SETTLE * max(usable), "long enough for repairs to settle"
    elif usable := [each for each in lives if 0 < each < math.inf]:
        time, rule = min(usable), "about the shortest mean lifetime"
    else:
        time, rule = 1.0, "arbitrary, as no event changes"
    return float(f"{time:.1g}"), rule
