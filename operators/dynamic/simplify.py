"""Dropping from a dynamic tree whatever costs more than it explains."""

from collections.abc import Iterator
from itertools import combinations

from ftlearn import DynamicContext, DynamicGene, DynamicGenome, GateKind, operator

NEVER, ALWAYS = DynamicGene(GateKind.OR, ()), DynamicGene(GateKind.AND, ())


@operator("simplify", learners=["dynamic"], weight=5)
def simplify(tree: DynamicGenome, context: DynamicContext) -> DynamicGenome:
    """Drop each input, event and gate that costs more than it explains."""
    while True:
        before = tree
        for gate in reversed(tree.gates):
            if gate in tree.gates:
                edits = (tree.with_replaced({gate: new}) for new in _smaller(gate))
                tree = context.best(tree, edits)
        for event in sorted(tree.events):
            tree = context.best(tree, (tree.with_replaced({event: c}) for c in (NEVER, ALWAYS)))
        if tree is before or context.run.must_stop():
            return tree


def _smaller(gate: DynamicGene) -> Iterator[int | DynamicGene]:
    yield from (NEVER, ALWAYS)
    for node in gate.inputs:
        rest = [each for each in gate.inputs if each != node]
        yield gate.with_inputs(rest)
        if gate.kind is GateKind.VOTE:
            yield DynamicGene.of(gate.kind, rest, gate.k - 1)
        if not gate.kind.is_constraint:
            yield node
        if isinstance(node, DynamicGene) and gate.kind is GateKind.PAND:
            yield gate.with_inputs(
                p for e in gate.inputs for p in (node.inputs if e == node else [e])
            )
    if gate.kind in (GateKind.PAND, GateKind.WARM_SPARE):
        yield DynamicGene.of(GateKind.AND, gate.inputs)
    if gate.kind is GateKind.OR:
        yield from _joined(gate)


def _joined(gate: DynamicGene) -> Iterator[int | DynamicGene]:
    """Two terms that differ in one input, as one term with an OR there; or in order, as an AND."""
    kinds = (GateKind.AND, GateKind.PAND)
    terms = [each for each in gate.inputs if isinstance(each, DynamicGene) and each.kind in kinds]
    for first, second in combinations(terms, 2):
        rest = [each for each in gate.inputs if each not in (first, second)]
        own, other = ({*a.inputs} - {*b.inputs} for a, b in ((first, second), (second, first)))
        if not own and not other:
            yield gate.with_inputs([*rest, DynamicGene.of(GateKind.AND, first.inputs)])
        elif len(own) == len(other) == 1 and first.kind is second.kind:
            either = DynamicGene.of(GateKind.OR, [*own, *other])
            joined = first.with_inputs(either if each in own else each for each in first.inputs)
            yield gate.with_inputs([*rest, joined])
