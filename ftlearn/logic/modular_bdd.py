"""One decision diagram for each independent module of a tree, in shared arrays."""

import numpy as np

from ftlearn.logic.bdd import FALSE, TRUE, build_bdd
from ftlearn.logic.draft import DraftGate
from ftlearn.logic.kernels import HIGH, LEVEL, LOW, TERMINAL_LEVEL
from ftlearn.logic.modules import Gates, split_into_modules
from ftlearn.logic.store import NODE_LIMIT, Diagram
from ftlearn.model import FaultTree, Gate, GateKind, TooLargeError

# The columns of `ModularBdd.spans`.
FIRST_NODE, END_NODE, FIRST_LEVEL, END_LEVEL, ROOT, OUTPUT = range(6)


class ModularBdd:
    """The diagrams of all modules, inputs first and the top last.

    A level tests an event or an earlier module; `level_of` finds it by name, and one last level
    stands for the top. `nodes` has the rows of all diagrams. `spans` has a row for each module:
    its nodes, its levels, its root, and the level that tests it. `is_one_gate` tells the modules
    that are a single gate.
    """

    def __init__(self, tree: FaultTree, node_limit: int = NODE_LIMIT) -> None:
        modules = split_into_modules(tree)
        self.is_one_gate = [len(gates) == 1 for gates in modules.values()]
        self.diagrams: list[Diagram] = []
        nodes, levels, spans = 2, 0, []
        for name, gates in modules.items():
            diagram = _diagram(name, gates, node_limit)
            self.diagrams.append(diagram)
            end_node, end_level = nodes + len(diagram) - 2, levels + len(diagram.events)
            root = diagram.root if diagram.root <= TRUE else diagram.root + nodes - 2
            spans.append([nodes, end_node, levels, end_level, root, 0])
            nodes, levels = end_node, end_level
            if nodes > node_limit:
                raise TooLargeError(
                    f"the decision diagrams of the modules together outgrow the limit of "
                    f"{node_limit:,} nodes; study the subtrees one by one, or raise node_limit"
                )
        names = [name for diagram in self.diagrams for name in diagram.events]
        self.level_of = {name: level for level, name in enumerate(names)}
        self.top_level = levels
        self.spans = np.array(spans, np.int64)
        self.spans[:, OUTPUT] = [self.level_of.get(name, levels) for name in modules]
        self.nodes = np.empty((nodes, 3), np.int32)
        self._join()

    def _join(self) -> None:
        self.nodes[:2] = (TERMINAL_LEVEL, FALSE, FALSE), (TERMINAL_LEVEL, TRUE, TRUE)
        inner, spans = self.nodes[2:], self.spans.astype(np.int32)
        sizes = spans[:, END_NODE] - spans[:, FIRST_NODE]
        for column, field in ((LEVEL, "level"), (LOW, "low"), (HIGH, "high")):
            local = np.concatenate([getattr(diagram, field)[2:] for diagram in self.diagrams])
            if column == LEVEL:
                inner[:, column] = local + np.repeat(spans[:, FIRST_LEVEL], sizes)
            else:
                shift = np.repeat(spans[:, FIRST_NODE] - 2, sizes)
                inner[:, column] = local + shift * (local > TRUE)


def _diagram(top: str, gates: Gates, node_limit: int) -> Diagram:
    if len(gates) == 1 and gates[top].kind in (GateKind.AND, GateKind.OR):
        return _chain(gates[top])
    leaves = {each: None for gate in gates.values() for each in gate.inputs if each not in gates}
    made = [
        Gate(name, gate.kind, tuple(gate.inputs), k=gate.k or None) for name, gate in gates.items()
    ]
    return build_bdd(FaultTree(top, made, leaves), node_limit=node_limit)


def _chain(gate: DraftGate) -> Diagram:
    """Most modules are a plain AND or OR, whose diagram needs no search."""
    count = len(gate.inputs)
    decided, undecided = (FALSE, TRUE) if gate.kind is GateKind.AND else (TRUE, FALSE)
    *onward, root = undecided, *range(2, count + 2)
    low, high = [decided] * count, onward
    if gate.kind is GateKind.OR:
        low, high = high, low
    rows = [[count, *range(count, -1, -1)], [FALSE, TRUE, *low], [FALSE, TRUE, *high]]
    table = np.array(rows, np.int32)
    return Diagram(tuple(gate.inputs), table[LEVEL], table[LOW], table[HIGH], root)
