"""Models as JSON, the format that holds the most."""

import dataclasses
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from ftlearn.formats.files import PathName, errors_in
from ftlearn.formats.models.features import features
from ftlearn.formats.models.json.calibration import (
    calibration_fields,
    read_calibration,
    with_calibration_from_label,
    with_calibration_in_label,
)
from ftlearn.formats.models.json.condition import read_condition
from ftlearn.formats.models.json.distribution import distribution_fields, read_distribution
from ftlearn.formats.models.json.event_trees import part_fields, read_part
from ftlearn.formats.models.json.expressions import expression_fields, expression_reader
from ftlearn.formats.models.json.parts import (
    document_text,
    made_at,
    member_text,
    read_document,
    read_members,
)
from ftlearn.formats.syntax.json_fields import Field
from ftlearn.model import (
    BasicEvent,
    CommonCauseGroup,
    Component,
    EventTree,
    Expression,
    FaultTree,
    Gate,
    GateKind,
    InitiatingEvent,
    PeriodicTest,
    ShiftedWeibull,
    Transition,
)
from ftlearn.model.errors import ModelError, did_you_mean

FORMAT = "ftlearn-model"
VERSION = 2

_PARTS = {
    "groups": CommonCauseGroup,
    "initiating_events": InitiatingEvent,
    "event_trees": EventTree,
}


def parse_model_json(text: str, source: PathName | None = None) -> FaultTree:
    """The model in this text. Errors name `source`, the field and the cause."""
    with errors_in(source):
        return _tree(text)


def _tree(text: str) -> FaultTree:
    optional = ("gates", "events", "components", "calibration", "parameters", "has_top", *_PARTS)
    fields = read_document(text, FORMAT, VERSION, "model", ["top"], *optional)

    def section(key: str) -> dict[str, Field]:
        return fields[key].named() if key in fields else {}

    components = {name: _component(name, each) for name, each in section("components").items()}
    number = expression_reader(section("parameters"))
    parts: dict[str, Any] = {
        key: [read_part(kind, each, number, name=name) for name, each in section(key).items()]
        for key, kind in _PARTS.items()
    }
    tree = FaultTree(
        fields["top"].text(),
        [_gate(name, each) for name, each in section("gates").items()],
        [_event(name, each, components, number) for name, each in section("events").items()],
        label=fields["label"].text(),
        time_unit=fields["time_unit"].text() if "time_unit" in fields else "",
        calibration=read_calibration(fields["calibration"]) if "calibration" in fields else None,
        has_top=fields["has_top"].flag() if "has_top" in fields else True,
        **parts,
    )
    for name in sorted(components.keys() - tree.components.keys()):
        raise ModelError(f"no event watches the component {name!r}; add one or remove it")
    return with_calibration_from_label(tree)


def _attributes(field: Field) -> tuple[tuple[str, float], ...]:
    return tuple((key, each.number()) for key, each in field.named().items())


def _gate(name: str, field: Field) -> Gate:
    readers: dict[str, Callable[[Field], Any]] = {
        "kind": lambda kind: kind.choice(each.value for each in GateKind),
        "inputs": Field.texts,
        "k": Field.integer,
        "probability": Field.number,
        "attributes": _attributes,
        "label": Field.text,
    }
    return Gate(name, **read_members(field, readers, "kind", "inputs"))


def _test(field: Field) -> PeriodicTest:
    numbers = [each.name for each in dataclasses.fields(PeriodicTest)]
    readers: dict[str, Callable[[Field], Any]] = dict.fromkeys(numbers, Field.number)
    members = read_members(field, readers | {"available": Field.flag}, "interval")
    return made_at(field, PeriodicTest, **members)


def _event(
    name: str,
    field: Field,
    components: Mapping[str, Component],
    number: Callable[[Field], Expression],
) -> BasicEvent:
    def share(given: Field) -> Expression | float:
        return number(given) if isinstance(given.value, dict) else given.number()

    readers: dict[str, Callable[[Field], Any]] = {
        "probability": share,
        "failure": read_distribution,
        "repair": read_distribution,
        "component": lambda watched: components[watched.choice(components)],
        "states": Field.texts,
        "dormancy": Field.number,
        "attributes": _attributes,
        "label": Field.text,
        "condition": read_condition,
        "demand": share,
        "test": _test,
        "factor": share,
        "transient": Field.flag,
        "uncertain": lambda each: {key: number(it) for key, it in each.named().items()},
    }
    return BasicEvent(name, **read_members(field, readers))


def _component(name: str, field: Field) -> Component:
    members = field.record(("initial", "transitions"))
    steps = [each.record(("from", "to", "delay")) for each in members["transitions"].items()]
    transitions = tuple(
        Transition(step["from"].text(), step["to"].text(), read_distribution(step["delay"]))
        for step in steps
    )
    component = Component(name, members["initial"].text(), transitions)
    entered = dict.fromkeys([component.initial, *(step.target for step in transitions)])
    for state in component.states:
        if state not in entered:  # States are not declared, so a misspelt one is a new one.
            cause = f"component {name!r} never enters the state {state!r}."
            warnings.warn(f"{cause} {did_you_mean(state, entered)}", stacklevel=2)
    return component


def format_model_json(tree: FaultTree) -> str:
    """The model as text, with one line for each gate, event and component."""
    lifetimes = [each for event in tree.events.values() for each in (event.failure, event.repair)]
    lifetimes += [step.delay for each in tree.components.values() for step in each.transitions]
    is_shifted = any(isinstance(each, ShiftedWeibull) for each in lifetimes)
    is_new = bool(tree.conditions) or any(features(tree)) or is_shifted or not tree.has_top
    if not is_new:
        tree = with_calibration_in_label(tree)
    head = _present(
        format=FORMAT,
        version=VERSION if is_new else 1,
        label=tree.label,
        time_unit=tree.time_unit,
        top=tree.top,
        has_top=None if tree.has_top else False,
        calibration=tree.calibration and calibration_fields(tree.calibration),
    )
    sections: dict[str, dict[str, Any]] = {
        "gates": {gate.name: _gate_fields(gate) for gate in reversed(list(tree.gates.values()))},
        "events": {name: _event_fields(event) for name, event in tree.events.items()},
        "components": {name: _component_fields(each) for name, each in tree.components.items()},
        "parameters": {
            name: expression_fields(p.expression) for name, p in tree.parameters.items()
        },
    }
    for key in _PARTS:
        found = map(part_fields, getattr(tree, key))
        sections[key] = {each.pop("name"): each for each in found}
    lines = {key: [member_text(*each) for each in part.items()] for key, part in sections.items()}
    return document_text(head, {key: part for key, part in lines.items() if part})


def _present(**fields: object) -> dict[str, object]:
    return {key: value for key, value in fields.items() if value is not None and value != ""}


def _gate_fields(gate: Gate) -> dict[str, object]:
    return _present(
        kind=gate.kind,
        k=gate.k,
        probability=gate.probability,
        inputs=gate.inputs,
        attributes=dict(gate.attributes) or None,
        label=gate.label,
    )


def _event_fields(event: BasicEvent) -> dict[str, object]:
    return _present(
        probability=event.probability,
        failure=distribution_fields(event.failure, f"event {event.name!r}"),
        repair=distribution_fields(event.repair, f"event {event.name!r}"),
        states=event.states or None,
        dormancy=event.dormancy,
        attributes=dict(event.attributes) or None,
        label=event.label,
        condition=event.condition and event.condition.to_dict(),
        demand=event.demand,
        test=event.test and _test_fields(event.test),
        factor=event.factor,
        transient=bool(event.transient) or None,
        uncertain={key: expression_fields(each) for key, each in event.uncertain} or None,
    ) | ({"component": event.component.name} if event.component else {})


def _test_fields(test: PeriodicTest) -> dict[str, object]:
    return {
        key: value for key, value in vars(test).items() if value != getattr(PeriodicTest, key, None)
    }


def _component_fields(component: Component) -> dict[str, object]:
    owner = f"component {component.name!r}"
    transitions = [
        {"from": step.source, "to": step.target, "delay": distribution_fields(step.delay, owner)}
        for step in component.transitions
    ]
    return {"initial": component.initial, "transitions": transitions}
