"""Forming k/N gates."""

import numpy as np

from ftlearn.learners.evolution.genome import Genome
from ftlearn.learners.evolution.operator import Context, operator
from ftlearn.model import GateKind

from .grow import repaired


@operator("vote", learners=["memetic"])
def form_vote(tree: Genome, context: Context) -> Genome | None:
    """Let a gate absorb its siblings as a k/N gate: `ab + ac + bc` becomes 2of3(a, b, c)."""
    bench = context.bench
    link = context.pick(
        [(g, n) for g, n in tree.unlocked_links if n < 0 and n not in tree.skeleton]
    )
    if link is None or not bench.allows_votes:
        return None
    parent, gate = link[0], tree.genes[link[1]]
    if parent.kind not in (GateKind.AND, GateKind.OR) or gate.kind in (GateKind.NOT, parent.kind):
        return None
    # A sibling that mentions one of the gate's inputs may be another face of the same vote.
    kin = [
        node
        for node in tree.unlocked_inputs(parent)
        if node < 0 and node != gate.id and _near(tree, node) & set(gate.inputs)
    ]
    if not kin:
        return None
    excused = bench.errors(tree)
    library = [tree.branch(tree.genes[node]) for node in kin]
    alone = tree.with_inputs(parent, [node for node in parent.inputs if node not in kin]).tidied()
    voted = alone
    for _ in range(8):
        look = bench.inspect(voted, library)
        sites = [
            n
            for n in np.flatnonzero(look.makes_vote & look.could_pay())
            if look.site(n).gate == gate.id
        ]
        proposals = look.propose(np.array(sites, dtype=np.int64), context.rng, starts=1)
        best = max(proposals, key=lambda each: each.gain - each.price, default=None)
        if best is None or best.gain < best.price:
            break
        voted = best.site.extended(voted, best.term).tidied()
    if voted is alone:
        return None
    return repaired(voted, context, excused, parent=tree, library=library)


def _near(tree: Genome, gate: int) -> set[int]:
    """The inputs of a gate, and theirs."""
    inputs = tree.genes[gate].inputs
    return {*inputs, *(n for node in inputs if node < 0 for n in tree.genes[node].inputs)}
