"""What each dynamic gate gains, and which other gates fit the histories as well."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

from ftlearn.learners.dynamic.conversion import text_of
from ftlearn.learners.dynamic.genome import (
    AND,
    FDEP,
    NEVER,
    OR,
    PAND,
    POR,
    SEQ,
    SPARE,
    DynamicGene,
    DynamicGenome,
    Input,
)
from ftlearn.learners.dynamic.objective import Objective
from ftlearn.model import Gate, GateKind

# Odds of 20 to 1.
_AS_WELL = 3.0


@dataclass(frozen=True)
class GateSupport:
    """What the histories say of one dynamic gate.

    Attributes
    ----------
    name : str
        The gate's name in the tree.
    gain : float
        By how many nats the description is shorter than with a static gate in its place, or
        without the dependency or the SEQ. Its price is taken off, so an expert's may be negative.
    rivals : tuple of str
        Other gates that fit as well, so that the records cannot tell them from this one.
    """

    name: str
    gain: float
    rivals: tuple[str, ...] = ()


def support_of(tree: DynamicGenome, node: DynamicGene, gate: Gate, free: Objective) -> GateSupport:
    """`free` scores trees whatever an expert has said."""
    events, length = free.histories.events, free.length(tree)
    if node.kind in (FDEP, SEQ):
        plain: list[Input] = [NEVER]
    else:
        plain = [
            DynamicGene.of(AND, node.inputs),
            DynamicGene.of(OR, node.inputs),
            node.inputs[0],
            NEVER,
        ]
    gain = min(free.length(tree.with_replaced({node: each})) for each in plain) - length

    def fit(genome: DynamicGenome) -> float:
        return free.length(genome) - free.price(genome.gates)

    rivals = [
        text_of(other, events)
        for other in dict.fromkeys(_alternatives(node))
        if other != node and fit(tree.with_replaced({node: other})) < fit(tree) + _AS_WELL
    ]
    inputs = ", ".join(text_of(each, events) for each in node.inputs)
    if gate.kind is GateKind.COLD_SPARE and node not in tree.sharing:
        rivals.append(f"SEQ({inputs}) with AND({inputs})")
    if node.kind is SEQ:
        rivals.append(f"CSP({inputs})")
    return GateSupport(gate.name, gain if math.isfinite(length) else 0.0, tuple(rivals))


def _alternatives(node: DynamicGene) -> Iterator[Input]:
    if node.kind in (PAND, SPARE):
        yield DynamicGene.of(AND, node.inputs)
    if node.kind is POR:
        yield node.inputs[0]
    for first, second in combinations(range(len(node.inputs)), 2):
        inputs = list(node.inputs)
        inputs[first], inputs[second] = inputs[second], inputs[first]
        if (swapped := DynamicGene.of(node.kind, inputs, node.k)) != DynamicGene.of(
            node.kind, node.inputs, node.k
        ):
            yield swapped
