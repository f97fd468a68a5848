"""The reader of fault trees in the Open-PSA Model Exchange Format (.xml)."""

import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ftlearn.formats.models.features import refuse_as_top
from ftlearn.formats.models.json.calibration import with_calibration_from_label
from ftlearn.formats.models.open_psa.common_causes import read_group
from ftlearn.formats.models.open_psa.definitions import Definition, Definitions, Namespace
from ftlearn.formats.models.open_psa.event_trees.reader import EventTreeReader
from ftlearn.formats.models.open_psa.expressions import Calculator
from ftlearn.formats.models.open_psa.formulas import GateBuilder
from ftlearn.formats.models.open_psa.syntax import REFERENCES, Element
from ftlearn.model import BasicEvent, CollectFormula, EventTree, FaultTree, Gate, GateKind
from ftlearn.model.errors import InputError, ModelError, UnsupportedError, did_you_mean
from ftlearn.model.names import listed, numbered

_CONSEQUENCES = ("define-consequence", "define-consequence-group", "define-initiating-event-group")


def read_open_psa(paths: Sequence[Path], top: str | None = None) -> FaultTree:
    """The one model in these files. Without `top`, the top is the gate that no other uses.

    With `top`, only what it needs is read.
    """
    model = Definitions(paths)
    defined = _by_final_name(list(model.events.by_path.values()))
    try:
        return _tree(model, defined, top)
    except InputError as error:
        if error.source is None:
            error.source = paths[0]
            if isinstance(error, ModelError) and error.element in defined:
                element = defined[error.element].element
                error.source, error.line = element.source, element.line
        raise


def _tree(model: Definitions, defined: dict[str, Definition], top: str | None) -> FaultTree:
    chosen = None if top is None else defined.get(top) or model.events.find(top, "")
    wanted = set(defined.values()) if chosen is None else _needed(model, chosen)
    references = _References(model.events)
    calculator = Calculator(model.parameters, model.annotations.get("hours", 1.0))
    builder = GateBuilder(references.resolve, [*defined, *_mentioned(defined)])
    events: list[BasicEvent] = []
    unread: dict[str, InputError] = {}
    for definition in filter(wanted.__contains__, defined.values()):
        if definition.kind != "basic-event":
            builder.add(definition)
            continue
        try:
            events.append(calculator.event(definition))
        except InputError as error:
            unread[definition.name] = error
            events.append(BasicEvent(definition.name, label=definition.label))
    parts: dict[str, Any] = {"label": _label(model), "time_unit": model.time_unit}
    parts["groups"] = []
    for group in (each for each in model.groups if wanted & {*each.members}):
        try:
            parts["groups"].append(read_group(group, calculator))
        except InputError as error:
            unread |= {member.name: error for member in group.members}
    # A member's own numbers would mislead without its group.
    events = [BasicEvent(e.name, label=e.label) if e.name in unread else e for e in events]
    used = set(references.used)
    if top is None:
        reader = EventTreeReader(model, builder, calculator)
        parts["event_trees"] = reader.event_trees()
        parts["initiating_events"] = reader.initiating_events()
        top, parts["has_top"] = _top(model, defined, used, builder.gates, parts["event_trees"])
    elif chosen is not None:
        top = chosen.name
    elif top not in builder.gates:
        refuse_as_top(top, _event_tree_names(model))
    events += map(BasicEvent, references.undeclared)
    calibration = defined[top].annotations.get("calibration") if top in defined else None
    tree = FaultTree(top, builder.gates.values(), events, calibration=calibration, **parts)
    _refuse_if_needed(tree, model, unread)
    if chosen is None and not unread:
        _warn_of_unused_parameters(model, calculator)
    return with_calibration_from_label(tree)


def _references_in(element: Element | None) -> Iterator[str]:
    pending = [element] if element else []
    while pending:
        if (each := pending.pop()).tag in REFERENCES:
            yield each.values.get("name", "").strip()
        pending.extend(each.children)


def _needed(model: Definitions, top: Definition) -> set[Definition]:
    """All below the top, and the other members of the groups there."""
    needed, pending = {top}, [top]
    while pending:
        gate = pending.pop()
        for name in _references_in(gate.body):
            if (found := model.events.find(name, gate.scope)) and found not in needed:
                needed.add(found)
                pending.append(found)
    return needed.union(*(each.members for each in model.groups if needed & {*each.members}))


def _refuse_if_needed(tree: FaultTree, model: Definitions, unread: dict[str, InputError]) -> None:
    """An unsupported part or a faulty number blocks the file only if a result depends on it."""
    needed = set(tree.below(tree.top, *_collected(tree.event_trees)))
    for element, scope in model.others:
        if element.tag == "define-alignment":
            raise element.unsupported("give each phase a model of its own")
        if element.tag == "define-substitution":
            named = (model.events.find(name, scope) for name in _references_in(element))
            error = element.unsupported("write its effect as gates")
            if any(each is None or each.name in needed for each in named):
                raise error
        if element.tag in ("define-substitution", *_CONSEQUENCES):
            error = element.unsupported("it is left out, as no result depends on it")
            warnings.warn(str(error), stacklevel=2)
    for name, error in unread.items():
        if name in needed:
            raise error
    if unread:
        cause = f"{listed(unread)}, which the top event does not need, is read without numbers"
        warnings.warn(f"{next(iter(unread.values()))}. So {cause}", stacklevel=2)


def _warn_of_unused_parameters(model: Definitions, calculator: Calculator) -> None:
    """A fault in one that is in use has come up by now."""
    for parameter in model.parameters.by_path.values():
        try:
            with suppress(UnsupportedError):
                calculator.check(parameter)
        except InputError as error:
            cause = f"No result depends on the parameter {parameter.name!r}"
            warnings.warn(f"{str(error).rstrip('.')}. {cause}", stacklevel=2)
            return


def _event_tree_names(model: Definitions) -> set[str]:
    trees = model.tagged("define-event-tree")
    ends = (each for tree in trees for each in tree.children if each.tag == "define-sequence")
    named = (*trees, *ends, *model.tagged("define-initiating-event"))
    return {each.values.get("name", "").strip() for each in named}


def _collected(trees: Iterable[EventTree]) -> list[str]:
    return [p.event for tree in trees for p in tree.parts() if isinstance(p, CollectFormula)]


def _top(
    model: Definitions,
    defined: dict[str, Definition],
    used: set[Definition],
    gates: dict[str, Gate],
    event_trees: list[EventTree],
) -> tuple[str, bool]:
    """The top event, and whether the file tells it. Event trees need none."""
    if (stated := model.annotations.get("arbitrary-top")) in defined:
        return stated, False
    try:
        root = _top_gate(defined, used)
    except InputError:
        if not event_trees:
            raise
        if collected := _collected(event_trees):
            return collected[0], False
        name = numbered(event_trees[0].name, {*defined, *gates}, "{}_{}")
        gates[name] = Gate(name, GateKind.OR)
        return name, False
    # The writer's stand-in for a top that is an event, a constant or a used gate.
    if root.annotations.get("top") == "input" and root.body and root.body.tag in REFERENCES:
        return gates.pop(root.name).inputs[0], True
    return root.name, True


def _by_final_name(definitions: list[Definition]) -> dict[str, Definition]:
    """Private elements that share a name go by their paths. Names that we changed come back."""
    counts = Counter(definition.name for definition in definitions)
    named: dict[str, Definition] = {}
    for definition in definitions:
        name = definition.name if counts[definition.name] == 1 else definition.path
        definition.name = str(definition.annotations.get("name") or name)
        if named.setdefault(definition.name, definition) is not definition:
            raise definition.element.error(f"{definition.name!r} is defined twice; rename one")
    return named


def _mentioned(defined: dict[str, Definition]) -> set[str]:
    """All names in formulas: a nested gate must not take that of an undeclared event."""
    names = set()
    pending = [each.body for each in defined.values() if each.body and each.kind == "gate"]
    while pending:
        element = pending.pop()
        if element.children:
            pending.extend(element.children)
        elif "name" in element.values:
            names.add(element.values["name"].strip())
    return names


class _References:
    """Resolves references to events, and remembers which were made."""

    def __init__(self, events: Namespace) -> None:
        self.used: set[Definition] = set()
        self.undeclared: dict[str, None] = {}
        self._events = events
        self._hidden = {each.name: each.path for each in events.by_path.values()}
        self._hidden |= {path.rpartition(".")[2]: path for path in events.by_path}

    def resolve(self, reference: Element, scope: str) -> str:
        name, kind = reference.require("name"), reference.tag
        if kind == "event":
            kind = reference.values.get("type", kind).strip()
            if kind not in REFERENCES:
                raise reference.error(f"unknown type {kind!r}. {did_you_mean(kind, REFERENCES)}")
        found = self._events.find(name, scope)
        if found is None:
            return self._declare(reference, name, kind)
        if kind != found.kind and kind != "event":
            raise reference.error(
                f"{name!r} is a {found.kind}, not a {kind}; correct the reference"
            )
        self.used.add(found)
        return found.name

    def _declare(self, reference: Element, name: str, kind: str) -> str:
        """The standard lets a basic event go without a definition, but nothing else."""
        if name in self._hidden:
            cause = f"{name!r} is not visible here; refer to it as {self._hidden[name]!r}"
            raise reference.error(cause)
        if kind in ("gate", "house-event") or "." in name:
            cause = f"the {kind} {name!r} is not defined; if another file has it, name that too."
            raise reference.error(f"{cause} {did_you_mean(name, self._hidden)}")
        if kind == "event" and name not in self.undeclared:
            warning = reference.error(f"{name!r} is not defined, so it is read as a basic event")
            warnings.warn(str(warning), stacklevel=2)
        self.undeclared[name] = None
        return name


def _top_gate(defined: dict[str, Definition], used: set[Definition]) -> Definition:
    gates = [each for each in defined.values() if each.kind == "gate"]
    if not gates:
        raise InputError("no gate is defined; if another file has the fault tree, name that too")
    # If every gate is used there is a cycle, which the tree reports by its names.
    roots = [each for each in gates if each not in used] or gates[:1]
    marked = [each for each in roots if "top" in each.annotations]
    if len(marked) == 1 and len({each.element.source for each in roots}) == 1:
        return marked[0]
    if len(roots) > 1:
        shown = ", ".join(repr(each.name) for each in roots[:20]) + ", …" * (len(roots) > 20)
        raise InputError(
            f"{len(roots)} gates could be the top event: {shown}; "
            "choose one with --top NAME (in Python, top=NAME)"
        )
    return roots[0]


def _label(model: Definitions) -> str:
    """That of the model, or else that of its only fault tree."""
    trees = model.labels["define-fault-tree"]
    return next(filter(None, model.labels["opsa-mef"]), trees[0] if len(trees) == 1 else "")
