"""Basic events that are certain or impossible, which can leave a tree before it is solved."""

from collections.abc import Mapping

from ftlearn.model import FaultTree, Gate, GateKind


def constant_gate(name: str, value: bool) -> Gate:
    """A house event."""
    return Gate(name, GateKind.AND if value else GateKind.OR)


def certain_events(tree: FaultTree) -> dict[str, bool]:
    """The independent events with the plain probability 0 or 1, and whether each holds."""
    return {
        name: event.probability == 1
        for name, event in tree.events.items()
        if event.probability in (0, 1)
        and not (event.failure or event.needs_expansion or name in tree.conditions)
    }


def with_constants(tree: FaultTree, values: Mapping[str, bool]) -> FaultTree:
    """The static tree with house events in place of these basic events."""
    if not values:
        return tree
    constants = (constant_gate(name, value) for name, value in values.items())
    events = [event for name, event in tree.events.items() if name not in values]
    return tree.replace(gates=[*constants, *tree.gates.values()], events=events, calibration=None)
