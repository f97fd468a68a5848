"""Changing the kind of a gate, and the order of its inputs."""

from collections.abc import Iterator
from itertools import permutations

from ftlearn import DynamicContext, DynamicGene, DynamicGenome, GateKind, operator

AND, OR, VOTE, PAND = GateKind.AND, GateKind.OR, GateKind.VOTE, GateKind.PAND
POR, SPARE = GateKind.POR, GateKind.WARM_SPARE
_MOST_TO_PERMUTE = 4


@operator("order", learners=["dynamic"], weight=7)
def order(tree: DynamicGenome, context: DynamicContext) -> DynamicGenome:
    """Turn gates, or some of their inputs, into a PAND, a POR or a spare gate, in any order."""
    while True:
        before = tree
        for gate in tree.gates:
            if gate in tree.gates and not gate.name:
                edits = (tree.with_replaced({gate: new}) for new in _variants(gate))
                tree = context.best(tree, edits)
        if tree is before or context.run.must_stop():
            return tree


def _variants(gate: DynamicGene) -> Iterator[int | DynamicGene]:
    inputs = gate.inputs
    is_short = len(inputs) <= _MOST_TO_PERMUTE
    orders = list(permutations(inputs)) if is_short else [inputs]
    if gate.kind.is_constraint:
        yield from (gate.with_inputs(each) for each in orders)
        return
    if gate.kind is VOTE:
        yield from (DynamicGene.of(VOTE, inputs, gate.k + step) for step in (-1, 1))
    elif gate.kind in (OR, POR):
        yield DynamicGene.of(OR, inputs)
        for first in inputs if is_short else ():
            yield DynamicGene.of(POR, [first, *(each for each in inputs if each != first)])
    else:
        yield from (DynamicGene.of(kind, each) for kind in (PAND, SPARE) for each in orders)
        for pair in permutations(inputs, 2) if len(inputs) > 2 else ():
            rest = [each for each in inputs if each not in pair]
            yield from (
                DynamicGene.of(AND, [DynamicGene.of(kind, pair), *rest]) for kind in (PAND, SPARE)
            )
        for node in inputs if len(inputs) > 2 else ():
            rest = [each for each in inputs if each != node]
            yield DynamicGene.of(PAND, [DynamicGene.of(AND, rest), node])
            yield DynamicGene.of(PAND, [node, DynamicGene.of(AND, rest)])
    if gate.kind is AND:
        yield from _split(gate)


def _split(gate: DynamicGene) -> Iterator[int | DynamicGene]:
    """`a(b + c)` as `ab + ac`, where order or standby concerns only `ab`."""
    for either in (
        each for each in gate.inputs if isinstance(each, DynamicGene) and each.kind is OR
    ):
        common = DynamicGene.of(AND, [each for each in gate.inputs if each != either])
        for node in either.inputs:
            others = DynamicGene.of(OR, [each for each in either.inputs if each != node])
            for kind, pair in (
                (PAND, (node, common)),
                (PAND, (common, node)),
                (SPARE, (common, node)),
            ):
                yield DynamicGene.of(
                    OR, [DynamicGene.of(kind, pair), DynamicGene.of(AND, [common, others])]
                )
