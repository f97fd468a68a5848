"""Open-PSA XML that SCRAM reads. Attributes named `ftlearn-…` keep what had to change."""

from ftlearn.formats.models.features import features, refuse_features
from ftlearn.formats.models.json.calibration import calibration_fields
from ftlearn.formats.models.json.distribution import require_savable
from ftlearn.formats.models.names import safe_names
from ftlearn.formats.models.open_psa.definitions import ANNOTATIONS_VERSION
from ftlearn.formats.models.open_psa.event_trees.writer import event_tree_lines, event_tree_names
from ftlearn.formats.models.open_psa.lifetimes import BUILT_INS, Number, power_of_time, rescaled
from ftlearn.formats.models.open_psa.markup import (
    Identifiers,
    description,
    expression_lines,
    identifier,
    joined,
    wrap,
)
from ftlearn.formats.models.time_unit import hours_in
from ftlearn.model import (
    BasicEvent,
    CommonCauseGroup,
    Exponential,
    FaultTree,
    Gate,
    GateKind,
    PeriodicTest,
    ShiftedWeibull,
    Weibull,
)
from ftlearn.model.errors import UnsupportedError
from ftlearn.model.expressions import as_expression
from ftlearn.model.names import numbered

# Without these, `x > 3` and `x ≤ 3` would look alike in other tools.
_SIGNS = {">": "gt", "≥": "ge", "<": "lt", "≤": "le", "=": "eq", "≠": "ne"}
_SIGNS |= {"×": "times", "−": "minus", "/": "over"}
_HOLDS = ("groups", "event trees", "uncertain", "test", "demand", "factor")
_TIME = "<system-mission-time/>"


def format_open_psa(tree: FaultTree) -> str:
    """The model as text. What Open-PSA cannot hold is refused by name."""
    refuse_features(tree, "Open-PSA", _HOLDS)
    conditions = tree.conditions
    ids = safe_names(tree, lambda name: identifier(_spelled(name) if name in conditions else name))
    tags = {name: "gate" if gate.inputs else "house-event" for name, gate in tree.gates.items()}
    tags |= dict.fromkeys(tree.events, "basic-event")
    references = {name: f'<{tag} name="{ids[name]}"/>' for name, tag in tags.items()}

    def define(each: Gate | BasicEvent, body: list[str], **annotations: object) -> list[str]:
        if each.attributes:
            raise _beyond(f"the attribute {each.attributes[0][0]!r} of {each.name!r}")
        annotations["name"] = each.name if each.name != ids[each.name] else None
        if each.name == tree.top and tree.calibration:
            annotations["calibration"] = calibration_fields(tree.calibration)
        inner = description(each.label, annotations) + body
        return wrap(f"define-{tags[each.name]}", inner, name=ids[each.name])

    used = {name for gate in tree.gates.values() for name in gate.inputs}
    roots = [name for name in tree.gates if name not in used and tags[name] == "gate"]
    gates, data = [], []
    if tree.top not in roots and tree.has_top:
        # Other tools take for the top only a gate that nothing uses.
        body = [*description("", {"top": "input"}), references[tree.top]]
        gates += wrap("define-gate", body, name=numbered("Top", ids.values(), "{}_{}"))
    for gate in reversed(list(tree.gates.values())):
        if not gate.kind.is_static:
            raise _beyond(f"the {gate.symbol} gate {gate.name!r}")
        if gate.inputs:
            formula, kind = _formula(gate, [references[name] for name in gate.inputs])
            marked = gate.name == tree.top and gate.name in roots and len(roots) > 1
            gates += define(gate, formula, kind=kind, top="this" if marked else None)
        else:
            data += define(gate, [f'<constant value="{str(gate.kind is GateKind.AND).lower()}"/>'])
    # Open-PSA counts hours. What is no unit of time, such as cycles, stays as it is.
    has_times = any(event.failure for event in tree.events.values())
    hours = (hours_in(tree.time_unit) or 1.0) if has_times else 1.0
    others = Identifiers(
        [*tree.parameters, *(g.name for g in tree.groups), *event_tree_names(tree)]
    )
    grouped = {name for group in tree.groups for name in group.members}
    for event in tree.events.values():
        if event.name not in grouped:
            body, stated = _expression(event, hours, others)
            data += define(event, body, **_event_notes(event), numbers=stated)
    for name, parameter in tree.parameters.items():
        data += others.define(
            "define-parameter", name, "", expression_lines(parameter.expression, others)
        )
    is_shifted = any(isinstance(each.failure, ShiftedWeibull) for each in tree.events.values())
    is_new = conditions or any(features(tree)) or is_shifted or hours != 1 or not tree.has_top
    notes: dict[str, object] = {
        "version": ANNOTATIONS_VERSION if is_new else 1,
        "time-unit": tree.time_unit or None,
        "hours": None if hours == 1 else hours,
        "arbitrary-top": None if tree.has_top else tree.top,
    }
    model = [
        *description(tree.label, notes),
        *event_tree_lines(tree, others, ids, references),
        *joined(_group(tree, group, hours, others, ids) for group in tree.groups),
        *wrap("define-fault-tree", gates, name=ids[tree.top]),
        *wrap("model-data", data),
    ]
    return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', *wrap("opsa-mef", model), ""])


def _spelled(name: str) -> str:
    return " ".join(_SIGNS.get(word, word) for word in name.split(" "))


def _formula(gate: Gate, inputs: list[str]) -> tuple[list[str], str | None]:
    """The formula, and the gate's kind if SCRAM wants it spelled in another way."""
    kind = gate.kind.value
    if len(inputs) == 1 and gate.kind is not GateKind.NOT:
        return inputs, None if gate.kind is GateKind.OR else kind
    if gate.kind is GateKind.XOR:
        return _pairs(inputs), kind if len(inputs) > 2 else None
    if gate.k in (1, len(inputs)):
        return wrap("or" if gate.k == 1 else "and", inputs), kind
    return wrap(kind, inputs) if gate.k is None else wrap("atleast", inputs, min=gate.k), None


def _pairs(inputs: list[str]) -> list[str]:
    """SCRAM's XOR takes two inputs."""
    half = len(inputs) // 2
    return wrap("xor", _pairs(inputs[:half]) + _pairs(inputs[half:])) if half else inputs


def _expression(event: BasicEvent, hours: float, ids: Identifiers) -> tuple[list[str], object]:
    """The event's expression in hours, and the point values that reading it would not give."""
    if event.component is not None:
        raise _beyond(f"the multi-state component of event {event.name!r}")
    for distribution in (event.failure, event.repair):
        require_savable(distribution, f"event {event.name!r}")
    numbers: dict[str, Number] = {**event.numbers, **dict(event.uncertain)}
    if event.failure is None:
        if event.probability is None:
            return [], None
        lines = expression_lines(numbers["probability"], ids)
    else:
        tag, keys = _built_in(event, numbers)
        usual = {"test.failure_rate": numbers.get("failure.rate", 0.0)}
        usual["test.available"] = float(bool(event.test and event.test.available))
        values = (_in_hours((usual | numbers).get(key, 0.0), key, hours) for key in keys)
        lines = wrap(tag, [*joined(expression_lines(each, ids) for each in values), _TIME])
        if event.factor is not None:
            lines = wrap("mul", expression_lines(numbers["factor"], ids) + lines)
    stated = {
        key: value
        for key, value in event.numbers.items()
        if as_expression(rescaled(_in_hours(numbers[key], key, hours), key, hours)).mean != value
    }
    return lines, stated or None


def _in_hours(number: Number, key: str, hours: float) -> Number:
    # The inverse of a change for a rate is that for a duration.
    inverse = {1: "rate", -1: "duration", 0: ""}[power_of_time(key)]
    return rescaled(number, inverse, hours)


def _built_in(event: BasicEvent, numbers: dict[str, Number]) -> tuple[str, tuple[str, ...]]:
    form = None
    match event.failure, event.repair:
        case _ if event.test:
            own = event.test.parameters.keys() - {"interval", "first"}
            is_plain = event.test == PeriodicTest(event.test.interval, event.test.first)
            if is_plain and not any(f"test.{key}" in dict(event.uncertain) for key in own):
                form = "periodic-test", 5 if event.repair else 4
            elif event.repair:
                form = "periodic-test", 11
            else:
                raise _beyond(f"the imperfect test with instant repair of event {event.name!r}")
        case Exponential(rate), None | Exponential():
            is_repaired = rate and numbers.get("repair.rate", 0) != 0
            form = ("GLM", 4) if is_repaired or event.demand is not None else ("exponential", 2)
        case Weibull() | ShiftedWeibull(), None if event.demand is None:
            form = "Weibull", 4
    if form is None:
        more = "" if event.repair is None else f" with the repair time {event.repair}"
        more += " with a failure on demand" * (event.demand is not None)
        raise _beyond(f"the lifetime {event.failure}{more} of event {event.name!r}")
    return form[0], BUILT_INS[form]


def _group(
    tree: FaultTree, group: CommonCauseGroup, hours: float, ids: Identifiers, events: dict[str, str]
) -> list[str]:
    body, stated = _expression(tree.events[group.members[0]], hours, ids)
    if not body:
        raise _beyond(f"the common-cause group {group.name!r}, whose members have no numbers")
    if group.splits == "rate" and tree.events[group.members[0]].failure:
        raise _beyond(f"the common-cause group {group.name!r}, which splits a rate")
    notes = {}
    for name in group.members:
        event = tree.events[name]
        own = _event_notes(event) | {"numbers": stated, "label": event.label or None}
        own["name"] = name if name != events[name] else None
        if own := {key: value for key, value in own.items() if value is not None}:
            notes[events[name]] = own
    members = joined(wrap("basic-event", [], name=events[name]) for name in group.members)
    factors = joined(
        wrap("factor", expression_lines(factor, ids), level=level)
        for level, factor in zip(group.levels, group.factors, strict=True)
    )
    body = [*wrap("members", members), *wrap("distribution", body), *wrap("factors", factors)]
    model = {"model": group.model}
    return ids.define(
        "define-CCF-group", group.name, group.label, body, model, members=notes or None
    )


def _event_notes(event: BasicEvent) -> dict[str, object]:
    if event.attributes:
        raise _beyond(f"the attribute {event.attributes[0][0]!r} of {event.name!r}")
    dormancy = None if event.dormancy is None else float(event.dormancy)
    return {"dormancy": dormancy, "condition": event.condition and event.condition.to_dict()}


def _beyond(what: str) -> UnsupportedError:
    return UnsupportedError(f"Open-PSA cannot hold {what}; write a .json file, which holds it all")
