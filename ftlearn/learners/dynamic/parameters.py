"""The fault tree of a genome, with its lifetimes, dormancies and probabilities fitted."""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from ftlearn.data.logs.durations import Durations
from ftlearn.learners.dynamic.conversion import names_of
from ftlearn.learners.dynamic.genome import (
    FDEP,
    OR,
    PAND,
    POR,
    SPARE,
    VOTE,
    DynamicGene,
    DynamicGenome,
    Input,
    events_of,
)
from ftlearn.learners.dynamic.hazards import Exposure
from ftlearn.learners.dynamic.histories import Flags
from ftlearn.learners.dynamic.objective import Objective
from ftlearn.lifetimes.fitting import fit_sample
from ftlearn.model import BasicEvent, FaultTree, Gate, GateKind
from ftlearn.model.distributions import Distribution, Exponential, Floats, Weibull

# A shape must gain this many nats, as wrong rows bend any lifetime a little.
_SHAPE = 8.0
_SIGNIFICANT = 2.0
_LEAST_DEMAND = 0.01


def fitted_tree(
    tree: DynamicGenome, objective: Objective, given: dict[str, Gate], time_unit: str
) -> tuple[FaultTree, dict[Input, str]]:
    """The tree, and the name of each node in it. `given` gates keep their kinds and labels."""
    data = objective.histories
    names = names_of(tree, data.events, data.top)
    is_dynamic = any(not gate.kind.is_static for gate in tree.gates)
    events = {e: _event(tree, objective, e, is_dynamic) for e in sorted(tree.events)}
    gates = [_gate(gate, names, tree, objective, events, given) for gate in tree.gates]
    if isinstance(tree.top, int):
        gates.append(Gate(data.top, OR, (names[tree.top],)))
    return FaultTree(data.top, gates, events.values(), time_unit=time_unit), names


def _gate(
    node: DynamicGene,
    names: dict[Input, str],
    tree: DynamicGenome,
    objective: Objective,
    events: dict[int, BasicEvent],
    given: dict[str, Gate],
) -> Gate:
    kind, probability = node.kind, None
    expert = given.get(node.name)
    if kind is FDEP:
        found = objective.dependency(node, tree.sharing if node.has_spares else ())
        if expert.kind is GateKind.PDEP if expert else not found.is_certain:
            prior = expert.probability if expert else None
            kind, probability = (
                GateKind.PDEP,
                found.acted / found.chances if found.chances else prior,
            )
    elif expert:
        kind = expert.kind
    elif kind is SPARE:
        dormancies = {events[e].dormancy for each in node.inputs[1:] for e in events_of(each)}
        if dormancies == {0}:
            kind = GateKind.COLD_SPARE
        elif dormancies <= {1, None}:
            kind = GateKind.HOT_SPARE
    return Gate(
        names[node],
        kind,
        tuple(names[each] for each in node.inputs),
        k=node.k if kind is VOTE else None,
        probability=probability,
        attributes=(("exclusive", 1.0),) if node.k and kind in (PAND, POR) else (),
        label=expert.label if expert else "",
    )


def _event(tree: DynamicGenome, objective: Objective, event: int, is_dynamic: bool) -> BasicEvent:
    data = objective.histories
    name, causes = data.events[event], objective.causes(tree).get(event, ())
    exposure = objective.exposure(event, causes)
    idle, dormancy = np.zeros(len(exposure.spans), dtype=np.bool_), None
    if paths := objective.waits(tree).get(event):
        found = objective.standby(tree, event, paths, causes)
        kinds = {gate.kind for path in paths for gate, _ in path}
        is_cold = SPARE not in kinds or (found.is_cold and found.gain > _SIGNIFICANT)
        dormancy = 0.0 if is_cold else found.dormancy if found.gain > _SIGNIFICANT else 1.0
        idle = ~objective.in_service(paths, tree.sharing)[exposure.spans] & (dormancy < 1)
    # The evaluators need constant rates where a dynamic tree is repaired.
    shaped = not (data.repairable and is_dynamic)
    failure, fitted = _lifetime(exposure, idle, dormancy, shaped)
    result = BasicEvent(
        name, failure=failure, dormancy=fitted if paths and SPARE in kinds else None
    )
    if data.repairable:
        return replace(result, repair=_repair(tree, objective, event))
    share = float(data.moments.down[event, data.opens].mean())
    if share < _LEAST_DEMAND:
        return result
    # Hardly any later failures are wrong rows.
    if len(exposure.ages) < _LEAST_DEMAND * len(data.end):
        return replace(result, failure=None, probability=share)
    return replace(result, demand=share)


def _lifetime(
    exposure: Exposure, idle: Flags, dormancy: float | None, shaped: bool
) -> tuple[Distribution, float | None]:
    spans = exposure.exit - exposure.entry
    life = np.cumsum(exposure.entry == 0)
    waited, served, ended_idle, ended_busy = (
        np.bincount(life, weights).astype(np.float64)
        for weights in (spans * idle, spans * ~idle, exposure.fails & idle, exposure.fails & ~idle)
    )
    if dormancy and dormancy < 1 and ended_busy.any():
        rate = ended_busy.sum() / served.sum()
        dormancy = min(1.0, float(ended_idle.sum() / waited.sum() / rate))
    ages = served + (dormancy or 0) * waited
    ended = (ended_busy + ended_idle * bool(dormancy))[ages > 0] > 0
    waited, served, ended_idle, ages = (a[ages > 0] for a in (waited, served, ended_idle, ages))
    plain = Exponential(float(ended.sum() / ages.sum()) if ended.any() else 0.0)
    if not shaped or ended.sum() < 10:
        return plain, dormancy
    if dormancy and dormancy < 1:
        return _warm_weibull(waited, served, ended, ended_idle.sum(), dormancy) or (plain, dormancy)
    shapes = dict.fromkeys(("weibull", "gamma", "lognormal"), 2 * _SHAPE + 4) | {
        "weibull": 2 * _SHAPE
    }
    fit = fit_sample(Durations(ages[ended], ages[~ended]), ["exponential", *shapes], shapes)
    return fit.distribution, dormancy


def _warm_weibull(
    waited: Floats, served: Floats, ended: Flags, ended_idle: float, dormancy: float
) -> tuple[Distribution, float] | None:
    """Idle time ages a Weibull event at the root of its dormancy. None if no shape pays."""
    unit, count = float((waited + served).mean()), int(ended.sum())

    def profile(logs: Floats) -> tuple[float, float]:
        shape, pace = np.exp(logs)
        ages = (served + pace * waited) / unit
        hazard = count / (ages**shape).sum()
        fit = count * math.log(shape * hazard) + (shape - 1) * np.log(ages[ended]).sum()
        return -(fit + ended_idle * logs[1]), unit * hazard ** (-1 / shape)

    start = np.array([0, math.log(dormancy)])
    best = minimize(lambda logs: profile(logs)[0], start, bounds=[(-3, 3), (-12, 0)])
    if not profile(start)[0] - best.fun > _SHAPE:
        return None
    shape, pace = np.exp(best.x)
    return Weibull(float(shape), float(profile(best.x)[1])), float(pace**shape)


def _repair(tree: DynamicGenome, objective: Objective, event: int) -> Distribution | None:
    """A constant rate, from the time in which no trigger holds the event down."""
    data = objective.histories
    _, time, until, down = data.moments
    own = down[event].copy()
    for gate, sharing in objective.causes(tree).get(event, ()):
        own &= ~data.holding(objective.times.value(gate.inputs[0], sharing))
    repairs = np.count_nonzero(own & np.roll(~down[event] & ~data.opens, -1))
    return Exponential(float(repairs / (until - time)[own].sum())) if repairs else None
