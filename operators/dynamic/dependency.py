"""Finding the failures that bring others with them."""

from collections.abc import Iterator
from itertools import combinations

from ftlearn import DynamicContext, DynamicGene, DynamicGenome, GateKind, operator

AND, OR, FDEP = GateKind.AND, GateKind.OR, GateKind.FDEP


@operator("dependency", learners=["dynamic"], weight=9)
def dependency(tree: DynamicGenome, context: DynamicContext) -> DynamicGenome:
    """Explain simultaneous failures by an FDEP or a PDEP, whose trigger may be a gate."""
    ties = context.ties()
    while ties and not context.run.must_stop():
        before = tree
        tree = context.best(tree, _new(tree, ties))
        while (refined := context.best(tree, _refined(tree, ties, context))) is not tree:
            tree = refined
        if tree is before:
            break
    return tree


def _new(tree: DynamicGenome, ties: list[tuple[int, int]]) -> Iterator[DynamicGenome]:
    for trigger in dict.fromkeys(first for first, _ in ties):
        dependents = [second for first, second in ties if first == trigger]
        for group in (dependents, *([each] for each in dependents)):
            yield tree.with_constraints(DynamicGene.of(FDEP, [trigger, *group]))


def _refined(
    tree: DynamicGenome, ties: list[tuple[int, int]], context: DynamicContext
) -> Iterator[DynamicGenome]:
    gates = [each for each in tree.constraints if each.kind is FDEP and not each.name]
    subtrees = [each for each in tree.gates if not each.kind.is_constraint]
    for gate in gates:
        trigger, *dependents = gate.inputs
        partners = dict.fromkeys(first for first, second in ties if second in dependents)
        triggers = [DynamicGene.of(kind, [trigger, e]) for e in partners for kind in (OR, AND)]
        triggers += [each for each in subtrees if not each.events.isdisjoint(partners)]
        for new in triggers:
            yield tree.with_replaced({gate: DynamicGene.of(FDEP, [new, *dependents])})
        for event in partners:
            yield tree.with_replaced({gate: gate.with_inputs([*gate.inputs, event])})
    for first, second in combinations(gates, 2):
        rest = DynamicGenome(tree.top, [c for c in tree.constraints if c not in (first, second)])
        trigger = DynamicGene.of(OR, [first.inputs[0], second.inputs[0]])
        if trigger == first.inputs[0] or first.inputs[1:] == second.inputs[1:]:
            joined = [trigger, *first.inputs[1:], *second.inputs[1:]]
            yield rest.with_constraints(DynamicGene.of(FDEP, joined))
