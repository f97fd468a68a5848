"""Alpha-factor groups for the events that fail together (Mosleh et al. 1998)."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from ftlearn.data.observations import Observations
from ftlearn.logic.families import overlapping_groups
from ftlearn.model import (
    BasicEvent,
    CommonCauseGroup,
    Constant,
    Exponential,
    FaultTree,
    Operation,
    Parameter,
)
from ftlearn.model.distributions import Floats
from ftlearn.model.names import listed
from ftlearn.studies.learn.diagnostics.dependence import CommonCause
from ftlearn.studies.logs.coincidences import failures_by_instant
from ftlearn.studies.logs.statistics import FAILURE, REPAIR, LogStatistics
from ftlearn.studies.logs.uncertainty import gamma_of

_MOST_MEMBERS = 8
_UNLIKE = 1.5
_NEGLIGIBLE = 1e-6


class _Fit(NamedTuple):
    """The members' numbers; how many causes failed 1, 2, … members; how often each member fails."""

    member: BasicEvent
    causes: Floats
    own: Sequence[float]


def with_groups(
    tree: FaultTree,
    found: Sequence[CommonCause],
    source: Observations | LogStatistics,
    stated: Collection[str] = (),
) -> tuple[FaultTree, list[str]]:
    """The tree with a group for each cluster of `found`, and notes. `stated` events stay."""
    bits = {name: 1 << place for place, name in enumerate(tree.events)}
    masks = [(sum(map(bits.__getitem__, e.events)), name) for e in found for name in e.events]
    notes = [] if found else ["No common-cause group is fitted, as no events fail together."]
    for _, members in overlapping_groups(masks):
        names = [name for name in tree.events if name in members]
        fit: _Fit | str
        if given := [name for name in names if name in stated]:
            fit = f"the knowledge gives the numbers of {listed(given)}"
        elif len(names) > _MOST_MEMBERS:
            fit = f"a fitted group has {_MOST_MEMBERS} members at most"
        elif isinstance(source, Observations):
            fit = _fit_to_table(names, source)
        else:
            fit = _fit_to_log(names, source)
        if isinstance(fit, str):
            notes.append(f"No common-cause group is fitted for {listed(names)}, as {fit}.")
            continue
        tree = _with_group(tree, names, fit)
        if max(fit.own) > _UNLIKE * min(fit.own):
            notes.append(
                f"The members of a common-cause group have equal numbers, but {listed(names)} fail "
                "unequally often. Their joint failures are right in the model; each one's own "
                "are their average."
            )
    return tree, notes


def _with_group(tree: FaultTree, names: list[str], fit: _Fit) -> FaultTree:
    """The factors and the members' total rest on the same counts, and so share their draws."""
    name = f"CCF{len(tree.groups) + 1}"
    counts = [
        Parameter(f"{name}_count_{size}", gamma_of(count, count)) if count else Constant(0)
        for size, count in enumerate(fit.causes.tolist(), 1)
    ]
    factors = tuple(Operation("div", (each, Operation("add", tuple(counts)))) for each in counts)
    weighted = (Operation("mul", (Constant(k), each)) for k, each in enumerate(counts, 1))
    failures = Operation("add", tuple(weighted))
    key = "probability" if fit.member.failure is None else "failure.rate"
    total = Operation("mul", (failures, Constant(fit.member.numbers[key] / failures.mean)))
    member = replace(fit.member, uncertain=(*fit.member.uncertain, (key, total)))
    splits = key.rpartition(".")[2]
    group = CommonCauseGroup(name, "alpha-factor", tuple(names), factors, splits=splits)
    members = (replace(member, name=each, label=tree.events[each].label) for each in names)
    return tree.with_events(members).replace(groups=(*tree.groups, group))


def _fit_to_table(names: list[str], data: Observations) -> _Fit | str:
    """By maximum likelihood on the number of members that are down in each record."""
    size, flags = len(names), np.array([data.flag(name) for name in names])
    known = (flags >= 0).all(axis=0)
    weights = (data.failing + data.working) * known
    records = float(weights.sum())
    counts = np.bincount((flags == 1).sum(axis=0), weights, size + 1)
    if not counts[0]:
        return "they never all work"
    sets = np.array([math.comb(size, k) for k in range(1, size + 1)])
    scale, chances = (counts[1:] + 0.5) / records / sets, _count_distribution(size)

    def deviance(point: Floats) -> float:
        seen = counts > 0
        expected = np.maximum(records * chances(point * scale)[seen], 1e-300)
        return float(counts[seen] @ np.log(counts[seen] / expected))

    from scipy.optimize import minimize

    best = minimize(deviance, np.ones(size), method="L-BFGS-B", bounds=[(1e-9, None)] * size).x
    causes = sets * -np.expm1(-best * scale) * (best > _NEGLIGIBLE)
    if (total := float(causes @ np.arange(1, size + 1) / size)) >= 1:
        return "they are down too often for its model"
    member = BasicEvent("member", probability=total)
    return _Fit(member, records * causes, ((flags == 1) @ weights).tolist())


def _count_distribution(size: int) -> Callable[[Floats], Floats]:
    """From the hazard of one cause of each size to the probabilities of 0, 1, … failed members."""
    steps = np.zeros((size, size + 1, size + 1))
    for k in range(1, size + 1):
        for down in range(size):
            for more in range(1, min(k, size - down) + 1):
                ways = math.comb(size - down, more) * math.comb(down, k - more)
                steps[k - 1, down, down + more] += ways
                steps[k - 1, down, down] -= ways
    return lambda hazards: expm(np.tensordot(hazards, steps, 1))[0]


def _fit_to_log(names: list[str], statistics: LogStatistics) -> _Fit | str:
    """By the counts of failures at one instant, with constant rates that the members share."""
    causes = np.zeros(len(names))
    for failed, count in failures_by_instant(statistics.log, names).items():
        causes[len(failed) - 1] += count
    events = [statistics.events[name] for name in names]
    rates, uncertain = {}, {}
    for part, change in (("failure", FAILURE), ("repair", REPAIR)):
        sojourns = [each.changes[change].durations for each in events if change in each.changes]
        count, time = sum(e.sizes[0] for e in sojourns), sum(e.exposure for e in sojourns)
        if count and time:
            rates[part] = Exponential(count / time)
            if part == "repair":
                uncertain["repair.rate"] = gamma_of(count / time, min(count, float(causes.sum())))
        elif count:
            return f"their times to {part} are all 0"
    member = BasicEvent(
        "member",
        failure=rates["failure"],
        repair=rates.get("repair"),
        uncertain=tuple(uncertain.items()),
    )
    return _Fit(member, causes, [each.failures / each.time_at_risk for each in events])
