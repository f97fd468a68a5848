"""Evaluators for static trees with tested, on-demand or factored events.

Such an event has a formula for its probability at each time, which is all that the unavailability
needs. Other measures need the tree that `expand_events` gives for all times, where there is one.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ftlearn.evaluators.exact.evaluator import ModularEvaluator
from ftlearn.evaluators.exact.long_run import long_run_states
from ftlearn.evaluators.exact.static import ExactEvaluator
from ftlearn.evaluators.interface import Curve, Estimate, Evaluator, Settings, StateProbabilities
from ftlearn.logic.expansion import expand_events
from ftlearn.model import FaultTree, UnsupportedError
from ftlearn.model.distributions import Floats
from ftlearn.model.unavailability import event_probability


class FormulaEvaluator(ExactEvaluator):
    """The exact method, with one decision diagram for all times. `model` has no groups."""

    def __init__(self, model: FaultTree, settings: Settings) -> None:
        super().__init__(expand_events(model, 0.0), settings)
        self._model = model
        below = (model.events.get(name) for name in model.below(model.top))
        self._by_formula = [event for event in below if event and event.needs_expansion]

    def states(self, times: Floats) -> StateProbabilities:
        own = {
            event.name: np.broadcast_to(event_probability(event, times), len(times))
            for event in self._by_formula
        }
        states = super().states(times)
        return replace(states, failed={**states.failed, **own})

    def steady_states(self) -> StateProbabilities:
        own = {}
        for event in self._by_formula:
            if event.test is not None:
                raise UnsupportedError(
                    f"event {event.name!r} is tested periodically, so its unavailability never "
                    "settles; give --time, and for the average ask for --measure pfd"
                )
            share = long_run_states([event]).failed[event.name]
            if event.repair is None or event.repair.expectation() == np.inf:
                share = np.maximum(share, event.demand or 0.0)
            own[event.name] = share * (1.0 if event.factor is None else event.factor)
        states = super().steady_states()
        return replace(states, failed={**states.failed, **own})

    def unreliability(self, times: Floats) -> Curve:
        return replace(self._expanded.unreliability(times), events=self._events_at(times))

    def mttf(self) -> Estimate:
        return self._expanded.mttf()

    def lifetime_curves(self, times: Floats) -> dict[str, Floats]:
        return self._expanded.lifetime_curves(times)

    @cached_property
    def _expanded(self) -> ModularEvaluator:
        return ModularEvaluator(expand_events(self._model), self.settings)

    def _events_at(self, times: Floats) -> dict[str, Floats]:
        """Those of the model, in place of the events that the expansion made."""
        if any(event.repair or event.component for event in self._model.events.values()):
            return {}
        return dict(self.states(times).failed)


class PointwiseEvaluator(Evaluator):
    """Another `method`, on the tree for all times, or else on one tree for each time."""

    def __init__(self, model: FaultTree, settings: Settings, method: type[Evaluator]) -> None:
        self.tree, self.settings, self._method = model, settings, method

    def unavailability(self, times: Floats) -> Curve:
        try:
            expand_events(self.tree)
        except UnsupportedError:
            return self._time_by_time(times)
        return self._expanded.unavailability(times)

    def unreliability(self, times: Floats) -> Curve:
        return self._expanded.unreliability(times)

    def steady_state(self) -> Estimate:
        return self._expanded.steady_state()

    def mttf(self) -> Estimate:
        return self._expanded.mttf()

    @cached_property
    def _expanded(self) -> Evaluator:
        return self._method(expand_events(self.tree), self.settings)

    def _time_by_time(self, times: Floats) -> Curve:
        settings = replace(self.settings, time_limit=self.settings.time_limit / len(times))
        curves = [
            self._method(expand_events(self.tree, time), settings).unavailability(np.array([time]))
            for time in times.tolist()
        ]

        def joined(field: str) -> Floats | None:
            parts = [getattr(curve, field) for curve in curves]
            return None if any(each is None for each in parts) else np.concatenate(parts)

        values, last = np.concatenate([curve.values for curve in curves]), curves[-1]
        bounds = joined("low"), joined("high"), joined("error")
        return Curve(times, values, last.method, *bounds, details=last.details, notes=last.notes)
