"""Multi-state components as independent Boolean variables.

States that no event tells apart form a class. Variable i says "in class i, given that the
component is in no earlier one", so the variables are independent and the classes exclusive.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from ftlearn.model import BasicEvent, Component, Gate, GateKind
from ftlearn.model.distributions import Floats


def events_by_component(events: Iterable[BasicEvent]) -> dict[Component, list[BasicEvent]]:
    watchers = defaultdict(list)
    for event in events:
        if event.component is not None:
            watchers[event.component].append(event)
    return dict(watchers)


def watched_rows(event: BasicEvent) -> np.ndarray:
    """For each state of the event's component, whether the event holds in it."""
    assert event.component is not None
    return np.array([state in event.states for state in event.component.states])


class StateEncoding:
    """The variables of one component, and gates over them that replace its events."""

    def __init__(self, component: Component, events: list[BasicEvent]) -> None:
        self.component, self.events = component, events
        classes = defaultdict(list)
        for row, state in enumerate(component.states):
            classes[tuple(state in event.states for event in events)].append(row)
        self._classes = dict(classes)
        self.variables = [f"{component.name}\0class {n}" for n in range(len(classes) - 1)]

    def gates(self) -> Iterator[Gate]:
        for variable in self.variables:
            yield Gate(f"{variable}\0not", GateKind.NOT, (variable,))
        for place, event in enumerate(self.events):
            *holds, holds_in_last = (signature[place] for signature in self._classes)
            names = [event.name, *(f"{event.name}\0{variable}" for variable in self.variables)]
            for n, variable in enumerate(self.variables):
                if holds[n]:
                    yield Gate(names[n], GateKind.OR, (variable, names[n + 1]))
                else:
                    yield Gate(names[n], GateKind.AND, (f"{variable}\0not", names[n + 1]))
            yield Gate(names[-1], GateKind.AND if holds_in_last else GateKind.OR)

    def chances(self, rows: Floats) -> Iterator[tuple[str, Floats, Floats]]:
        """Each variable with its probabilities of being false and true, from those of states."""
        *shares, later = (rows[members].sum(axis=0) for members in self._classes.values())
        for variable, share in zip(self.variables[::-1], shares[::-1], strict=True):
            total = share + later
            is_empty = total == 0
            yield variable, (later + is_empty) / (total + is_empty), share / (total + is_empty)
            later = total
