"""A tree of plain probabilities that stands for another one at a random, late moment."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ftlearn.model import (
    BasicEvent,
    Component,
    Distribution,
    FaultTree,
    Gate,
    GateKind,
    Transition,
    UnsupportedError,
)
from ftlearn.model.distributions import Floats, PointMasses

_LEVELS = 1 / (1 + np.exp(np.linspace(-36, 36, 8001)))


def long_run_tree(tree: FaultTree) -> FaultTree:
    """Components are independent, so only the share of time in each state matters."""
    names = tree.below(tree.top)
    gates = [tree.gates[name] for name in names if name in tree.gates]
    events: list[BasicEvent] = []
    machines: dict[Component, None] = {}
    periodic = []
    for event in (tree.events[name] for name in names if name in tree.events):
        if event.component is not None:
            machines[event.component] = None
            states = dict.fromkeys(_node(event.component, "in", each) for each in event.states)
            gates.append(Gate(event.name, GateKind.OR, tuple(states)))
        elif event.failure is None:
            events.append(event)
        else:
            share = _share_down(event.failure, event.repair)
            events.append(replace(event, failure=None, repair=None, probability=share))
            if isinstance(event.failure, PointMasses) and isinstance(event.repair, PointMasses):
                cycle = [
                    Transition("up", "down", event.failure),
                    Transition("down", "up", event.repair),
                ]
                periodic += [event.name] * _is_periodic(cycle)
    for component in machines:
        shares, cycles = _state_shares(component)
        periodic += [component.name] * any(map(_is_periodic, cycles))
        _choose_state(component, shares, gates, events)
    if len(periodic) > 1:
        raise UnsupportedError(
            f"{periodic[0]!r} and {periodic[1]!r} change on a fixed beat, so they never become "
            "independent; ask for the unavailability at times over one common period instead"
        )
    return FaultTree(tree.top, gates, events)


def _share_down(failure: Distribution, repair: Distribution | None) -> float:
    up, down = failure.expectation(), repair.expectation() if repair else math.inf
    if up == math.inf:
        return 0.0
    return 1.0 if down == math.inf else down / (up + down)


def _node(component: Component, role: str, state: str) -> str:
    return f"\0{component.name}\0{role}\0{state}"


def _choose_state(
    component: Component, shares: Floats, gates: list[Gate], events: list[BasicEvent]
) -> None:
    """The component is in the first state whose coin comes up."""
    passed: list[str] = []
    for place, state in enumerate(component.states):
        coin, missed = _node(component, "coin", state), _node(component, "missed", state)
        chance = shares[place] / shares[place:].sum() if shares[place] else 0.0
        events.append(BasicEvent(coin, probability=float(chance)))
        gates.append(Gate(_node(component, "in", state), GateKind.AND, (*passed, coin)))
        gates.append(Gate(missed, GateKind.NOT, (coin,)))
        passed.append(missed)


def _race(laws: list[Distribution]) -> tuple[Floats, float]:
    """How likely each delay is to end first, and the mean time until one does."""
    if len(laws) == 1:
        return np.ones(1), laws[0].expectation()
    marks = [law.atoms if isinstance(law, PointMasses) else law.quantile(_LEVELS) for law in laws]
    grid = np.unique(np.concatenate([[0.0], *marks]))
    grid = grid[np.isfinite(grid)]
    middles = (grid[1:] + grid[:-1]) / 2
    lasting = np.array([law.sf(middles) for law in laws])
    wins = np.zeros(len(laws))
    for place, law in enumerate(laws):
        if isinstance(law, PointMasses):
            rivals = [each.sf(law.atoms) for each in laws[:place]]
            rivals += [each.sf(np.nextafter(law.atoms, -1)) for each in laws[place + 1 :]]
            wins[place] = np.prod(rivals, axis=0).mean()
        else:
            wins[place] = np.diff(law.cdf(grid)) @ np.delete(lasting, place, axis=0).prod(axis=0)
    return wins / wins.sum(), float(np.diff(grid) @ lasting.prod(axis=0))


def _state_shares(component: Component) -> tuple[Floats, list[list[Transition]]]:
    """The long-run shares of a semi-Markov chain, and the transitions of each closed class."""
    places = {state: place for place, state in enumerate(component.states)}
    limit, stays, taken = np.eye(len(places)), np.ones(len(places)), []
    for state, place in places.items():
        steps = [step for step in component.transitions if step.source == state]
        if steps := [step for step in steps if step.delay.parameters.get("rate") != 0]:
            wins, stays[place] = _race([step.delay for step in steps])
            np.add.at(limit[place], [places[step.target] for step in steps], wins)
            taken += [step for step, win in zip(steps, wins, strict=True) if win]
    # The jump chain, made lazy so that it converges. Squaring never subtracts, so stiff is fine.
    for _ in range(200):
        limit /= limit.sum(axis=1, keepdims=True)
        limit = limit @ limit
    classes = {tuple(row > 0) for row in limit[limit[0] > 0]}
    cycles = [[step for step in taken if inside[places[step.source]]] for inside in classes]
    shares = limit[0] * stays
    return np.divide(shares, limit @ stays, out=shares, where=shares > 0), cycles


def _is_periodic(cycle: list[Transition]) -> bool:
    """Whether all returns to a state share a beat that is longer than the grid of the delays."""
    edges = []
    for step in cycle:
        if not isinstance(step.delay, PointMasses):
            return False
        edges += [(step, Fraction(str(atom))) for atom in np.unique(step.delay.atoms)]
    unit = math.lcm(*(delay.denominator for _, delay in edges))
    reached = {step.source: 0 for step in cycle[:1]}
    beat = 0
    for _ in cycle:
        for step, delay in edges:
            if step.source in reached:
                arrival = reached[step.source] + int(delay * unit)
                beat = math.gcd(beat, arrival - reached.setdefault(step.target, arrival))
    return beat > math.gcd(*(int(delay * unit) for _, delay in edges))
