"""Growing a dynamic tree: new cut sequences, and new inputs for its gates."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, permutations

from ftlearn import DynamicContext, DynamicGene, DynamicGenome, GateKind, operator

from .order import order
from .simplify import simplify
from .standby import with_wider_modules

AND, OR, PAND, POR = GateKind.AND, GateKind.OR, GateKind.PAND, GateKind.POR
Input = int | DynamicGene
_SEEDS, _SHORTLIST = 40, 3


@operator("add-sequence", learners=["dynamic"], weight=4)
def add_sequence(tree: DynamicGenome, context: DynamicContext) -> DynamicGenome:
    """Add cut sequences, each the part of a missed history that best predicts failures."""
    while not context.run.must_stop():
        estimate = context.estimator(tree)
        missed = context.missed(tree, _SEEDS)
        terms = [_generalised(k, seen, estimate) for seen in missed if seen for k in (PAND, AND)]
        # Pairs are few, and all are tried: the last failure is rarely a bystander.
        ends = dict.fromkeys(seen[-1] for seen in missed if seen)
        atoms: list[Input] = [*context.events, *tree.spare_gates]
        for last in ends:
            others = [each for each in atoms if each != last]
            terms += [DynamicGene.of(kind, [each, last]) for each in others for kind in (AND, PAND)]
            terms += [DynamicGene.of(POR, [last, each]) for each in others]
        terms += [
            DynamicGene.of(k, two) for two in permutations(tree.spare_gates, 2) for k in (AND, PAND)
        ]
        terms = sorted(dict.fromkeys([*terms, *ends, *tree.spare_gates]), key=estimate)
        before = tree
        for term in terms[: 4 * _SHORTLIST]:
            tree = context.best(tree, _with_term(tree, term))
        if tree is before:
            break
        tree = simplify(tree, context)
    return tree


def _with_term(tree: DynamicGenome, term: Input) -> Iterator[DynamicGenome]:
    yield DynamicGenome(DynamicGene.of(OR, [tree.top, term]), tree.constraints)
    if isinstance(top := tree.top, DynamicGene) and top.name and top.kind is OR:
        yield tree.with_replaced({top: top.with_inputs([*top.inputs, term])})


def _generalised(kind: GateKind, events: list[int], estimate: Callable[[Input], float]) -> Input:
    """The best term on the way from all these events to the last one alone."""
    found = [DynamicGene.of(kind, events)]
    while len(events) > 1:
        shorter = [[each for each in events if each != gone] for gone in events[:-1]]
        events = min(shorter, key=lambda rest: estimate(DynamicGene.of(kind, rest)))
        found.append(DynamicGene.of(kind, events))
    return min(found, key=estimate)


@operator("extend", learners=["dynamic"], weight=3)
def extend(tree: DynamicGenome, context: DynamicContext) -> DynamicGenome:
    """At each place in turn, add or swap in the event or gate that pays most."""
    before = tree
    for gate, node in _places(tree):
        if context.run.must_stop():
            break
        if gate is None:
            node = tree.top
        elif gate not in tree.gates:
            continue
        atoms: list[Input] = [*context.events, *(g for g in tree.gates if not g.kind.is_constraint)]
        tree = context.best(tree, _edits(tree, gate, node, atoms, context))
    tree = with_wider_modules(tree, context)
    return tree if tree is before else simplify(order(tree, context), context)


def _places(tree: DynamicGenome) -> list[tuple[DynamicGene | None, Input]]:
    """The top, and each input that has only static gates above it, the lowest first."""
    static = {tree.top}
    found: list[tuple[DynamicGene | None, Input]] = [(None, tree.top)]
    for gate in reversed(tree.gates):
        if gate in static and gate.kind.is_static:
            static.update(gate.inputs)
            found += [(gate, node) for node in gate.inputs]
    return found[::-1]


def _edits(
    tree: DynamicGenome,
    gate: DynamicGene | None,
    node: Input,
    atoms: Sequence[Input],
    context: DynamicContext,
) -> Iterator[DynamicGenome]:
    events = context.events
    if gate is None:
        estimate = context.estimator(
            DynamicGenome(DynamicGene(OR, ()), [*tree.constraints, *tree.spare_gates])
        )
    else:
        estimate = context.estimator(tree, gate, node)

    def edited(new: Input) -> DynamicGenome:
        if gate is None:
            return DynamicGenome(new, tree.constraints)
        inputs = [new if each == node else each for each in gate.inputs]
        return tree.with_replaced({gate: gate.with_inputs(inputs)})

    # A gate of the tree is paid for already, which the estimate does not know.
    for pool in (events, atoms[len(events) :]):
        options = list(_around(node, pool))
        if pool is events and isinstance(node, DynamicGene) and not node.kind.is_static:
            options += _within(node, [*events, *tree.spare_gates])
        children = map(edited, sorted(options, key=estimate)[: 10 * _SHORTLIST])
        yield from islice((c for c in children if context.length(c) < math.inf), _SHORTLIST)
    if isinstance(node, DynamicGene) and (node.name or node.kind is GateKind.VOTE):
        wider = [node.with_inputs([*node.inputs, each]) for each in events]
        for new in sorted(wider, key=estimate)[:_SHORTLIST]:
            yield tree.with_replaced({node: new})


def _around(node: Input, atoms: Sequence[Input]) -> Iterator[Input]:
    for atom in (each for each in atoms if each != node):
        yield atom
        yield from (DynamicGene.of(kind, [node, atom]) for kind in (AND, OR, PAND, POR))
        yield DynamicGene.of(PAND, [atom, node])


def _within(gate: DynamicGene, events: Sequence[Input]) -> Iterator[Input]:
    """Edits at any depth below a dynamic gate. A spare gate's inputs change in all its sharers."""
    if gate.kind is GateKind.WARM_SPARE and not any(getattr(e, "name", "") for e in gate.inputs):
        return
    for place, node in enumerate(gate.inputs):
        before, after = gate.inputs[:place], gate.inputs[place + 1 :]
        for event in (each for each in events if each not in gate.inputs):
            if isinstance(node, DynamicGene) and node.name:
                news = [node.with_inputs([*node.inputs, event])]
            else:
                news = [
                    event,
                    DynamicGene.of(OR, [node, event]),
                    DynamicGene.of(AND, [node, event]),
                ]
            yield from (gate.with_inputs([*before, new, *after]) for new in news)
            if place and gate.kind is PAND:
                yield gate.with_inputs([*before, event, node, *after])
        if isinstance(node, DynamicGene):
            yield from (gate.with_inputs([*before, new, *after]) for new in _within(node, events))
