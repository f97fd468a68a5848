"""From a static fault tree to its binary decision diagram (Bryant 1986; Rauzy 1993)."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ftlearn.logic.kernels import AND, OR, VARIABLE, XOR, Ints
from ftlearn.logic.ordering import candidate_orders
from ftlearn.logic.store import NODE_LIMIT, Diagram, NodeStore
from ftlearn.model import FaultTree, Gate, GateKind, TooLargeError

FALSE, TRUE = 0, 1
_TRIAL_NODES = 2**16
_LARGEST_VOTE = 2_000_000


def build_bdd(tree: FaultTree, *, node_limit: int = NODE_LIMIT) -> Diagram:
    """The diagram of the top event, or TooLargeError when it outgrows `node_limit`."""
    tree.require_static("a decision diagram")
    store, root = solve(candidate_orders(tree), lambda circuit: circuit.add_tree(tree), node_limit)
    return store.extract(root)


def solve(
    orders: Iterable[tuple[str, ...]], wire: Callable[["Circuit"], int], node_limit: int
) -> tuple[NodeStore, int]:
    """A store with the diagram of the step that `wire` adds to a circuit, and its root there.

    Each order gets a short trial. If none finishes, the one that got furthest goes on.
    """
    unfinished = []
    for events in orders:
        circuit = Circuit(events)
        output, steps = wire(circuit), circuit.steps()
        store = NodeStore(events, min(node_limit, _TRIAL_NODES))
        try:
            root = store.run(steps, output)
        except TooLargeError:
            unfinished.append((store.steps_left, events, steps, output))
        else:
            store.raise_limit(node_limit)
            return store, root
    _, events, steps, output = min(reversed(unfinished), key=lambda trial: trial[0])
    store = NodeStore(events, node_limit)
    return store, store.run(steps, output)


class Circuit:
    """Trees broken down into two-input steps, which the kernel runs in one go."""

    def __init__(self, events: Sequence[str]) -> None:
        self.events = tuple(events)
        self._steps = [(VARIABLE, FALSE, FALSE, 0)] * 2
        self._steps += [(VARIABLE, FALSE, TRUE, level) for level in range(len(events))]
        self._first_level = [len(events), len(events), *range(len(events))]
        self._known: dict[tuple[int, int, int], int] = {}

    def add(self, op: int, a: int, b: int) -> int:
        """The step that combines two earlier ones by AND, OR or XOR."""
        if a > b:
            a, b = b, a
        if a == (TRUE if op == AND else FALSE):
            return b
        step = self._known.setdefault((op, a, b), len(self._steps))
        if step == len(self._steps):
            self._steps.append((op, a, b, 0))
            self._first_level.append(min(self._first_level[a], self._first_level[b]))
        return step

    def add_tree(self, tree: FaultTree, *, dual: bool = False) -> int:
        """The step of the top event. With `dual`, of "the system works" over working events."""
        step_of = {name: level + 2 for level, name in enumerate(self.events)}
        if dual:
            step_of = {name: self.add(XOR, step, TRUE) for name, step in step_of.items()}
        for name in tree.below(tree.top):
            if gate := tree.gates.get(name):
                step_of[name] = self._add_gate(gate, [step_of[each] for each in gate.inputs])
        return self.add(XOR, step_of[tree.top], TRUE if dual else FALSE)

    def steps(self) -> Ints:
        return np.array(self._steps, np.int32)

    def _add_gate(self, gate: Gate, inputs: list[int]) -> int:
        # Deepest first: each further input then goes on top, and copies nothing below it.
        inputs.sort(key=self._first_level.__getitem__, reverse=True)
        if gate.k is not None:
            return self._add_vote(gate, gate.k, inputs)
        op = AND if gate.kind is GateKind.AND else OR if gate.kind is GateKind.OR else XOR
        result = TRUE if gate.kind in (GateKind.AND, GateKind.NOT) else FALSE
        for step in inputs:
            result = self.add(op, result, step)
        return result

    def _add_vote(self, gate: Gate, k: int, inputs: list[int]) -> int:
        if (cells := k * (len(inputs) - k + 1)) > _LARGEST_VOTE:
            raise TooLargeError(
                f"gate {gate.name!r} is a {gate.symbol}, which takes {cells:,} nodes; "
                f"the limit for one vote is {_LARGEST_VOTE:,}"
            )
        at_least = [TRUE] + [FALSE] * k
        for seen, step in enumerate(inputs, 1):
            still_useful = max(1, k - (len(inputs) - seen))
            for count in range(min(k, seen), still_useful - 1, -1):
                with_this = self.add(AND, step, at_least[count - 1])
                at_least[count] = self.add(OR, with_this, at_least[count])
        return at_least[k]
