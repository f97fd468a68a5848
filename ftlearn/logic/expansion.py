"""Common causes, tests and failures on demand as ordinary events."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from ftlearn.model import (
    BasicEvent,
    CommonCauseGroup,
    Deviate,
    Exponential,
    Expression,
    FaultTree,
    Gate,
    GateKind,
    Operation,
    Parameter,
)
from ftlearn.model.errors import TooLargeError, UnsupportedError
from ftlearn.model.expressions import as_expression, parts
from ftlearn.model.names import numbered
from ftlearn.model.unavailability import event_probability

_MOST_COMBINATIONS = 70_000


def expand_events(
    tree: FaultTree, time: float | None = None, *, keep_event_trees: bool = False
) -> FaultTree:
    """The tree with only such events as the evaluators take.

    Parameters
    ----------
    tree : FaultTree
        Any tree.
    time : float, optional
        In a static tree, an event with a test, a failure on demand or a factor then gets its
        probability at this time, so that the result is right for the unavailability at this time
        only. Otherwise such an event becomes a gate, which is right for every measure.
    keep_event_trees : bool, default False
        By default they are dropped, with all that only they need.

    Returns
    -------
    FaultTree
        `tree` itself if there is nothing to expand.

    Raises
    ------
    UnsupportedError
        If no gate can stand for an event, as for one that is tested periodically.

    Examples
    --------
    >>> events = [ftlearn.BasicEvent(name, probability=0.01) for name in "AB"]
    >>> group = ftlearn.CommonCauseGroup("Pumps", "beta-factor", ["A", "B"], [0.1])
    >>> gates = [ftlearn.Gate("T", "and", ["A", "B"])]
    >>> tree = ftlearn.FaultTree("T", gates, events, groups=[group])
    >>> print(expand_events(tree))
    AND(OR([A], [A B]), OR([B], [A B]))
    """
    tree = expand_groups(tree) if keep_event_trees else expand_structure(tree)
    special = [event for event in tree.events.values() if event.needs_expansion]
    if not special:
        return tree
    if time is not None and tree.is_static:
        return tree.with_events(_at_time(event, time) for event in special)
    if not keep_event_trees:
        tree = needed_part(tree, tree.top)
    gates, events = dict(tree.gates), dict(tree.events)
    taken = {*gates, *events}
    acted_on = {
        name: gate
        for gate in gates.values()
        if gate.kind.is_spare or gate.kind.is_constraint
        for name in tree.below(*gate.inputs)
    }
    for event in special:
        if event.name in events:
            if (gate := acted_on.get(event.name)) is not None:
                cause = f"{_described(event)}, which is not evaluated under a {gate.symbol}"
                raise UnsupportedError(f"{cause} such as {gate.name!r}")
            del events[event.name]
            for part in _as_gates(event, taken):
                (gates if isinstance(part, Gate) else events)[part.name] = part  # type: ignore[assignment]
    return tree.replace(gates=gates, events=events)


def expand_structure(tree: FaultTree) -> FaultTree:
    """What `expand_events` does to the logic: no event trees, and groups as events."""
    if tree.event_trees or tree.initiating_events:
        tree = needed_part(tree, tree.top)
    return expand_groups(tree)


def needed_part(tree: FaultTree, top: str) -> FaultTree:
    """The tree with this top, without event trees and what cannot affect it.

    In a dynamic tree, spares and constraints elsewhere can affect `top`, so all stays.
    """
    kept = set(tree.below(top)) if tree.is_static else {*tree.gates, *tree.events}
    groups = [group for group in tree.groups if not kept.isdisjoint(group.members)]
    kept.update(name for group in groups for name in group.members)
    return tree.replace(
        top=top,
        gates=[gate for name, gate in tree.gates.items() if name in kept],
        events=[event for name, event in tree.events.items() if name in kept],
        # A calibration is about the top event that it was fitted for.
        calibration=tree.calibration if top == tree.top else None,
        groups=groups,
        event_trees=(),
        initiating_events=(),
        has_top=True,
    )


def require_expanded(tree: FaultTree, purpose: str) -> None:
    """Refuse by name what `expand_events` would change, so that it is never ignored."""
    if not tree.groups and not any(event.needs_expansion for event in tree.events.values()):
        return
    needed = needed_part(tree, tree.top)
    found = [f"there is the common-cause group {group.name!r}" for group in needed.groups]
    found += [_described(event) for event in needed.events.values() if event.needs_expansion]
    if found:
        raise UnsupportedError(
            f"{found[0]}, which {purpose} does not take; use `analyze`, or `expand_events` first"
        )


def expand_groups(tree: FaultTree) -> FaultTree:
    """The tree with an event for each set of members that can fail together, such as `[A B]`.

    A member becomes an OR of the events that name it. In a dynamic tree, where it may be a spare,
    it stays an event for its own failures, and each common cause is the trigger of an FDEP.
    """
    if not tree.groups:
        return tree
    gates, events = dict(tree.gates), dict(tree.events)
    taken, parameters = {*gates, *events}, set(tree.parameters)
    variables = Counter(condition.variable for condition in tree.conditions.values())
    for group in tree.groups:
        members = {name: events.pop(name) for name in group.members}
        for name, member in members.items():
            if member.condition and variables[member.condition.variable] > 1:
                cause = f"event {name!r} shares its column with another event"
                raise UnsupportedError(f"{cause}, so it cannot be in the group {group.name!r}")
        causes: dict[str, list[str]] = {name: [] for name in members}
        for size, numbers in _causes(group, members[group.members[0]], parameters):
            for failing in combinations(group.members, size):
                if size == 1 and not tree.is_static:
                    own = members[failing[0]]
                    details = {"label": own.label, "dormancy": own.dormancy}
                    events[own.name] = replace(numbers, name=own.name, **details)  # type: ignore[arg-type]
                    continue
                name = _new_name(f"[{' '.join(failing)}]", taken)
                events[name] = replace(numbers, name=name)
                for member_name in failing:
                    causes[member_name].append(name)
                if not tree.is_static:
                    dependency = _new_name(f"{name} fails", taken)
                    gates[dependency] = Gate(dependency, GateKind.FDEP, (name, *failing))
        for name, inputs in causes.items() if tree.is_static else ():
            gates[name] = Gate(name, GateKind.OR, tuple(inputs), label=members[name].label)
    return tree.replace(gates=gates, events=events, groups=())


def _causes(
    group: CommonCauseGroup, member: BasicEvent, parameters: set[str]
) -> Iterator[tuple[int, BasicEvent]]:
    """For each number of members, an event with the numbers of one cause that fails so many."""

    def shared(expression: Expression, name: str) -> Expression:
        if isinstance(expression, Parameter) or not _is_random(expression):
            return expression
        return Parameter(_new_name(f"{group.name} {name}", parameters), expression)

    shares = _shares(group, [shared(each, "factor") for each in group.factors])
    if sum(math.comb(len(group.members), size) for size in shares) > _MOST_COMBINATIONS:
        raise TooLargeError(
            f"the common-cause group {group.name!r} has more than {_MOST_COMBINATIONS:,} "
            "combinations of members; give it fewer factors, or the beta-factor model"
        )
    keys = ["probability"] if member.probability is not None else []
    if member.failure is not None and group.splits == "rate":
        if not isinstance(member.failure, Exponential):
            cause = f"the common-cause group {group.name!r} splits a rate"
            raise UnsupportedError(f"{cause}, but its members have {member.failure}")
        keys = ["failure.rate"] + ["demand"] * (member.demand is not None)
    elif member.failure is not None:
        keys = ["factor"]
    totals = {key: shared(each, key) for key, each in member.uncertain}
    for size, share in shares.items():
        uncertain, changes = dict(totals), {}
        for key in keys:
            total = member.numbers.get(key, 1.0)
            changes[key] = total * share.mean
            if key in totals or _is_random(share):
                uncertain[key] = _of("mul", totals.get(key, total), share)
        failure = member.failure
        if "failure.rate" in changes:
            failure = Exponential(changes.pop("failure.rate"))
        blank = {"label": "", "condition": None, "dormancy": None}
        yield size, replace(member, failure=failure, uncertain=uncertain, **blank, **changes)  # type: ignore[arg-type]


def _shares(group: CommonCauseGroup, factors: list[Expression]) -> dict[int, Expression]:
    """The share of a member's failures that one cause has, by the number of members it fails.

    The alpha-factor model is that for tests that are not staggered.
    """
    count = len(group.members)
    if group.model == "beta-factor":
        return {1: _of("sub", 1, factors[0]), count: factors[0]}
    if group.model == "phi-factor":
        return dict(enumerate(factors, 1))
    if group.model == "MGL":
        ends = [*(_of("sub", 1, each) for each in factors), as_expression(1)]
        weights = [_of("mul", *factors[:level], end) for level, end in enumerate(ends)]
    else:
        terms = [_of("mul", size, each) for size, each in enumerate(factors, 1)]
        weights = [_of("div", term, _of("add", *terms)) for term in terms]
    return {
        size: _of("div", weight, math.comb(count - 1, size - 1))
        for size, weight in enumerate(weights, 1)
    }


def _of(name: str, *arguments: Expression | float) -> Expression:
    return Operation(name, tuple(map(as_expression, arguments)))


def _is_random(expression: Expression) -> bool:
    return any(isinstance(each, Deviate) for each in parts([expression]))


def _new_name(stem: str, taken: set[str]) -> str:
    taken.add(name := numbered(stem, taken))
    return name


def _at_time(event: BasicEvent, time: float) -> BasicEvent:
    probability = float(event_probability(event, time))
    return BasicEvent(
        event.name, probability=probability, label=event.label, condition=event.condition
    )


def _described(event: BasicEvent) -> str:
    if event.test:
        return f"event {event.name!r} is tested periodically"
    what = "a factor on its probability" if event.demand is None else "a failure on demand"
    return f"event {event.name!r} has {what}" + " and is repaired" * (event.repair is not None)


def _as_gates(event: BasicEvent, taken: set[str]) -> Iterator[Gate | BasicEvent]:
    """A factor is an AND with a plain probability, and a failure on demand an OR with one."""
    if event.test or (event.demand is not None and event.repair is not None):
        raise UnsupportedError(
            f"{_described(event)}, so only measures of the unavailability of a static tree cover "
            "it; ask for the unavailability or the pfd, with --time"
        )
    name, label, uncertain = event.name, event.label, dict(event.uncertain)
    for key, kind in (("factor", GateKind.AND), ("demand", GateKind.OR)):
        if (value := getattr(event, key)) is not None:
            inputs = _new_name(f"{name} {key}", taken), _new_name(f"{name} failure", taken)
            spread = (("probability", uncertain[key]),) if key in uncertain else ()
            yield Gate(name, kind, inputs, label=label)
            yield BasicEvent(inputs[0], probability=value, uncertain=spread)
            name, label = inputs[1], ""
    yield replace(event, name=name, label=label, demand=None, factor=None, condition=None)
