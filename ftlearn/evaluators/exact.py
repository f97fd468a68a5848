"""The exact method: formulas for the leaves, combined through decision diagrams."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ftlearn.evaluators.closed_forms import NEVER, is_repaired, states_at, transition_rates
from ftlearn.evaluators.coverage import require_evaluable
from ftlearn.evaluators.interface import Curve, Estimate, Evaluator, StateProbabilities
from ftlearn.evaluators.long_run import long_run_states
from ftlearn.evaluators.quadrature import mean_duration, panel_edges
from ftlearn.evaluators.state_encoding import events_by_component
from ftlearn.evaluators.structure import StructureFunction, event_chances, with_rows
from ftlearn.model import BasicEvent, Distribution, GateKind, InputError, UnsupportedError
from ftlearn.model.distributions import Floats

_JUST_AFTER_ZERO = 1e-100


class ExactEvaluator(Evaluator):
    """Static trees whose leaves have closed forms. Refusals come before any diagram is built."""

    name = "exact"

    @cached_property
    def structure(self) -> StructureFunction:
        return StructureFunction(self.tree, self.settings.node_limit)

    def states(self, times: Floats) -> StateProbabilities:
        """How likely the leaves are to hold at each time."""
        return states_at(self._events, checked_times(times))

    def steady_states(self) -> StateProbabilities:
        """The share of the time for which the leaves hold in the long run."""
        return long_run_states(self._events)

    def unreliability(self, times: Floats) -> Curve:
        self._require_lasting_failure()
        return self.unavailability(times)

    def unavailability(self, times: Floats) -> Curve:
        times = checked_times(times)
        states = self.states(times)
        values = np.resize(self.structure.probability(states), len(times))
        events = {event.name: event_chances(event, states)[1] for event in self._events}
        return Curve(times, values, self.name, events=events, details=self._details())

    def steady_state(self) -> Estimate:
        states = self.steady_states()
        value = float(self.structure.probability(states)[0])
        return Estimate(value, self.name, details=self._details())

    def mttf(self) -> Estimate:
        self._require_lasting_failure()
        laws = {event.failure for event in self._events if event.failure is not None}
        for component in events_by_component(self._events):
            transition_rates(component)
            laws.update(step.delay for step in component.transitions)
        return mean_lifetime(
            lambda times: np.resize(self.structure.both(self.states(times))[0], len(times)),
            self.structure.both(self.steady_states())[0][0],
            laws,
            self._details(),
        )

    @cached_property
    def failure_lasts(self) -> bool:
        """Whether "has occurred by then" is the same as "holds then"."""
        return self._passing_event() is None

    def lifetime_curves(self, times: Floats) -> dict[str, Floats]:
        """The `reliability`, `density` and `hazard` of the system's lifetime at each time.

        The density leaves out jumps. The hazard is NaN where the reliability is 0.
        """
        self._require_lasting_failure()
        times = checked_times(times)
        states = self.states(times)
        reliability = np.resize(self.structure.both(states)[0], len(times))
        with np.errstate(invalid="ignore", divide="ignore"):
            density = self._density(times, states)
            # An infinite density at time 0 may meet an influence of 0; the limit decides.
            if (undefined := np.isnan(density)).any():
                later = times[undefined] + _JUST_AFTER_ZERO
                density[undefined] = self._density(later, self.states(later))
            hazard = np.where(reliability > 0, density / reliability, np.nan)
        return {"reliability": reliability, "density": density, "hazard": hazard}

    @cached_property
    def _events(self) -> list[BasicEvent]:
        tree = self.tree
        require_evaluable(tree)
        tree.require_static("the exact method")
        below = set(tree.below(tree.top))
        return [event for name, event in tree.events.items() if name in below]

    def _details(self) -> dict[str, int]:
        bdd = self.structure.bdd
        return {"modules": len(bdd.spans), "nodes": len(bdd.nodes)}

    def _density(self, times: Floats, states: StateProbabilities) -> Floats:
        structure, density = self.structure, np.zeros(len(times))
        level_of = structure.bdd.level_of
        laws = {
            level_of[event.name]: event.failure
            for event in self._events
            if event.failure is not None and event.name in level_of
        }
        if laws:
            by_law = {law: law.pdf(times) for law in set(laws.values())}
            levels, own = np.array(list(laws)), np.array([by_law[law] for law in laws.values()])
            for moment, influence in enumerate(structure.influences(states)):
                density[moment] = influence.slope[levels] @ own[:, moment]
        for component in events_by_component(self._events):
            rates, rows = transition_rates(component), states.components[component.name]
            given = [
                structure.both(with_rows(states, component, certain[:, None]))
                for certain in np.eye(len(rates))
            ]
            for source, target in zip(*np.nonzero(rates), strict=True):
                (up, down), (then_up, then_down) = given[source], given[target]
                rise = np.where(then_down < up, then_down - down, up - then_up)
                density += rows[source] * rates[source, target] * rise
        return density

    def _require_lasting_failure(self) -> None:
        if cause := self._passing_event():
            raise UnsupportedError(
                f"{cause}, so the top event may come and go, and the exact "
                "method cannot tell when it first occurs; use the Monte Carlo method"
            )

    def _passing_event(self) -> str | None:
        events, negated = self._events, self._negated()
        for event in events:
            if is_repaired(event):
                cause = "is repaired"
            elif event.component is not None and _can_end(event):
                cause = f"ends when {event.component.name!r} moves on"
            elif event.name in negated and (event.component or event.failure not in (None, NEVER)):
                cause = "changes over time below a NOT or XOR"
            else:
                continue
            return f"event {event.name!r} {cause}"
        return None

    def _negated(self) -> set[str]:
        """What reaches the top through an XOR or an odd number of NOTs."""
        plain, negated = {self.tree.top}, set[str]()
        for name, gate in reversed(list(self.tree.gates.items())):
            for side, opposite in ((plain, negated), (negated, plain)):
                if name in side and gate.kind is not GateKind.NOT:
                    side.update(gate.inputs)
                if name in side and gate.kind in (GateKind.NOT, GateKind.XOR):
                    opposite.update(gate.inputs)
        return negated


def mean_lifetime(
    survival: Callable[[Floats], Floats],
    survives: float,
    laws: Iterable[Distribution],
    details: Mapping[str, Any],
) -> Estimate:
    """The area under a survival function that ends at `survives`, on the time scales of `laws`."""
    if survives:
        note = f"With probability {survives:.6g} the top event never occurs."
        return Estimate(np.inf, "exact", details=details, notes=(note,))
    value, error = mean_duration(survival, panel_edges(laws))
    return Estimate(value, "exact", error=error, details=details)


def _can_end(event: BasicEvent) -> bool:
    assert event.component is not None
    return any(
        step.source in event.states and step.target not in event.states and step.delay != NEVER
        for step in event.component.transitions
    )


def checked_times(times: Floats) -> Floats:
    times = np.atleast_1d(np.asarray(times, dtype=np.float64))
    if not (valid := np.isfinite(times) & (times >= 0)).all():
        raise InputError(f"a time must be finite and not negative, not {times[~valid][0]:g}")
    return times
