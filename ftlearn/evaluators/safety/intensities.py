"""How often each leaf changes its state: at given times, or in the long run."""

from collections.abc import Collection, Iterator

import numpy as np

from ftlearn.evaluators.exact.closed_forms import NEVER, is_repaired, transition_rates
from ftlearn.evaluators.exact.long_run import competing_risks
from ftlearn.evaluators.exact.state_encoding import events_by_component
from ftlearn.evaluators.interface import StateProbabilities
from ftlearn.evaluators.safety.frequency import Change
from ftlearn.model import BasicEvent, Exponential, UnsupportedError
from ftlearn.model.distributions import Floats, PointMasses


def changes_at(
    events: Collection[BasicEvent], states: StateProbabilities, times: Floats
) -> Iterator[Change]:
    """`states` are those at `times`. What happens at time 0 or at a test's instant is left out."""
    for event in events:
        if event.failure is None:
            continue
        failed, whole = states.failed[event.name], _factor(event)
        if isinstance(event.failure, PointMasses):
            raise UnsupportedError(
                f"event {event.name!r} fails at fixed times, so it has no failure intensity"
            )
        if event.test is None and event.repair in (None, NEVER):
            density = event.failure.pdf(times)
            yield Change(event, False, True, whole * (1 - (event.demand or 0.0)) * density)
            continue
        working = states.working.get(event.name, np.maximum(whole - failed, 0))
        yield Change(event, False, True, _failure_rate(event, times) * working)
        if event.test is None and isinstance(event.repair, Exponential):
            yield Change(event, True, False, event.repair.rate * failed)
    for component in events_by_component(events):
        rates, rows = transition_rates(component), states.components[component.name]
        for source, target in zip(*np.nonzero(rates), strict=True):
            ends = component.states[source], component.states[target]
            yield Change(component, *ends, rates[source, target] * rows[source])


def long_run_changes(
    events: Collection[BasicEvent], states: StateProbabilities
) -> Iterator[Change]:
    """For any distributions: an event fails once in each cycle of life and repair."""
    for event in events:
        if event.failure is not None and event.repair is not None and is_repaired(event):
            cycle = event.failure.expectation() + event.repair.expectation()
            intensity = np.array([_factor(event) / cycle])
            yield from (Change(event, state, not state, intensity) for state in (False, True))
    for component in events_by_component(events):
        for state, share in zip(component.states, states.components[component.name], strict=True):
            steps = [s for s in component.transitions if s.source == state and s.delay != NEVER]
            if not steps:
                continue
            wins, sojourn = competing_risks([step.delay for step in steps])
            if not sojourn:
                raise UnsupportedError(
                    f"component {component.name!r} leaves {state!r} in no time at all, which the "
                    "failure frequency does not cover"
                )
            for step, chance in zip(steps, wins, strict=True):
                yield Change(component, state, step.target, share * chance / sojourn)


def _factor(event: BasicEvent) -> float:
    return 1.0 if event.factor is None else event.factor


def _failure_rate(event: BasicEvent, times: Floats) -> Floats:
    assert isinstance(event.failure, Exponential)
    rates, test = np.full(len(times), event.failure.rate), event.test
    if test is not None and test.failure_rate is not None and test.first is not None:
        rates[(times > test.first) & ((times - test.first) % test.interval < test.duration)] = (
            test.failure_rate
        )
    return rates
