"""Formulas of AND, OR and votes over numbered events, in which equal parts are one node."""

from collections.abc import Iterable, Mapping, Sequence

from ftlearn.logic.naming import gate_names
from ftlearn.model import FaultTree, Gate, GateKind


class Formulas:
    """A formula is a number: an event below `event_count`, and from there on a gate."""

    def __init__(self, event_count: int) -> None:
        self._event_count = event_count
        self._gates: dict[int, tuple[int, tuple[int, ...]]] = {}
        self._numbers: dict[tuple[int, tuple[int, ...]], int] = {}

    def any_of(self, inputs: Iterable[int]) -> int:
        return self._gate(1, self._flattened(inputs, conjunction=False))

    def all_of(self, inputs: Iterable[int]) -> int:
        flat = self._flattened(inputs, conjunction=True)
        return self._gate(len(flat), flat)

    def all_events(self, events: Iterable[int]) -> int:
        """Like `all_of`, and quicker, for distinct events."""
        inputs = tuple(events)
        return self._gate(len(inputs), inputs)

    def at_least(self, k: int, inputs: Sequence[int]) -> int:
        if k == len(inputs):
            return self.all_of(inputs)
        return self.any_of(inputs) if k == 1 else self._gate(k, inputs)

    def size(self, formula: int) -> int:
        """Gates plus leaf occurrences, as in `FaultTree.size`."""
        inputs = [self._gates[gate][1] for gate in self._gates_of(formula)]
        return len(inputs) + sum(each < self._event_count for row in inputs for each in row) or 1

    def rebuilt(self, formula: int, events: Mapping[int, int], *, dual: bool = False) -> int:
        """The formula with some events replaced; with `dual`, AND and OR trade places."""
        new = dict(events)
        for gate in sorted(self._gates_of(formula)):
            k, inputs = self._gates[gate]
            k = len(inputs) + 1 - k if dual else k
            new[gate] = self.at_least(k, [new.get(each, each) for each in inputs])
        return new.get(formula, formula)

    def tree(self, formula: int, top: str, events: Sequence[str]) -> FaultTree:
        """The formula as a tree whose top is a gate, with gates numbered from the top down."""
        if formula < self._event_count:
            return FaultTree(top, [Gate(top, GateKind.OR, (events[formula],))], [events[formula]])
        first_event = {event: event for event in range(self._event_count)}
        for gate in sorted(self._gates_of(formula)):
            first_event[gate] = min((first_event[each] for each in self._gates[gate][1]), default=0)
        fresh = gate_names({top, *events})
        names = {**dict(enumerate(events)), formula: top}
        queue, gates = [formula], []
        for gate in queue:
            k, inputs = self._gates[gate]
            ordered = sorted(inputs, key=lambda each: (each in self._gates, first_event[each]))
            for each in ordered:
                if each not in names:
                    names[each] = next(fresh)
                    queue.append(each)
            kind = GateKind.AND if k == len(inputs) else GateKind.OR if k == 1 else GateKind.VOTE
            named = tuple(names[each] for each in ordered)
            gates.append(Gate(names[gate], kind, named, k=k if kind is GateKind.VOTE else None))
        used = {name for made in gates for name in made.inputs}
        return FaultTree(top, gates, [name for name in events if name in used])

    def _flattened(self, inputs: Iterable[int], *, conjunction: bool) -> set[int]:
        flat: set[int] = set()
        for each in inputs:
            k, below = self._gates.get(each, (1, (each,)))
            flat.update(below if k == (len(below) if conjunction else 1) else (each,))
        return flat

    def _gate(self, k: int, inputs: Iterable[int]) -> int:
        key = k, tuple(sorted(inputs))
        if len(key[1]) == 1:
            return key[1][0]
        number = self._numbers.setdefault(key, self._event_count + len(self._gates))
        self._gates[number] = key
        return number

    def _gates_of(self, formula: int) -> set[int]:
        found, pending = set(), [formula]
        while pending:
            if (each := pending.pop()) >= self._event_count and each not in found:
                found.add(each)
                pending += self._gates[each][1]
        return found
