"""Between fault trees and the nodes that operators edit."""

from collections.abc import Mapping, Sequence

from ftlearn.learners.dynamic.genome import (
    FDEP,
    NEVER,
    OR,
    SPARE,
    VOTE,
    DynamicGene,
    DynamicGenome,
    Input,
)
from ftlearn.logic.naming import gate_names
from ftlearn.model import FaultTree, Gate, GateKind, UnsupportedError


def searched_kind(kind: GateKind) -> GateKind:
    """The kind that stands for this one during the search."""
    return SPARE if kind.is_spare else FDEP if kind is GateKind.PDEP else kind


def nodes_of(
    tree: FaultTree, events: Sequence[str] | Mapping[str, Input], *, named: bool = False
) -> dict[str, Input]:
    """The node of each event and gate. An event that is not among these is an empty OR."""
    given = events if isinstance(events, Mapping) else {n: i for i, n in enumerate(events)}
    nodes = {n: given.get(n, DynamicGene(OR, (), name=n) if named else NEVER) for n in tree.events}
    for name, gate in tree.gates.items():
        if gate.kind in (GateKind.NOT, GateKind.XOR):
            cause = f"{name!r} is a {gate.kind.upper()} gate"
            raise UnsupportedError(f"{cause}, which a tree over failure times cannot have")
        inputs = [
            nodes[each]
            for each in gate.inputs
            if each in tree.events or not tree.gates[each].kind.is_constraint
        ]
        k = gate.k or int(bool(dict(gate.attributes).get("exclusive")))
        nodes[name] = DynamicGene.of(searched_kind(gate.kind), inputs, k, name if named else "")
    return nodes


def names_of(tree: DynamicGenome, events: Sequence[str], top: str) -> dict[Input, str]:
    """The top event's name for the top, given names for locked gates, and G1, G2, … elsewhere."""
    names: dict[Input, str] = dict(enumerate(events))
    if isinstance(tree.top, DynamicGene):
        names[tree.top] = top
    fresh = gate_names({*events, top, *(gate.name for gate in tree.gates)})

    def visit(node: Input) -> None:
        if isinstance(node, DynamicGene) and node not in names:
            names[node] = node.name if node.name not in ("", *names.values()) else next(fresh)
            for each in node.inputs:
                visit(each)

    for root in (
        *(tree.top.inputs if isinstance(tree.top, DynamicGene) else ()),
        *tree.constraints,
    ):
        visit(root)
    return names


def text_of(node: Input, events: Sequence[str]) -> str:
    if isinstance(node, int):
        return events[node]
    kind = f"{node.k}of{len(node.inputs)}" if node.kind is GateKind.VOTE else node.kind.upper()
    return f"{kind}({', '.join(text_of(each, events) for each in node.inputs)})"


def logic_of(tree: DynamicGenome, events: Sequence[str], top: str) -> FaultTree:
    """The gates alone, with no number fitted."""
    names = names_of(tree, events, top)
    gates = [
        Gate(names[g], g.kind, tuple(names[e] for e in g.inputs), k=g.k if g.kind is VOTE else None)
        for g in tree.gates
    ]
    if isinstance(tree.top, int):
        gates.append(Gate(top, OR, (names[tree.top],)))
    return FaultTree(top, gates, [events[each] for each in sorted(tree.events)])
