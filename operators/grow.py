"""Growth: add the terms that mend errors, where they pay."""

from collections.abc import Sequence

import numpy as np

from ftlearn.data.bits import Words
from ftlearn.learners.evolution.genome import Branch, WiringError, Genome
from ftlearn.learners.evolution.operator import Context, operator
from ftlearn.learners.guidance.objective import P
from ftlearn.learners.guidance.workbench import Inspection, Proposal

from ftlearn.learners.guidance.edits import Site
from ftlearn.learners.guidance.sites import LINK
from ftlearn.model import GateKind
from .factor import factored
from .prune import prune

_SITES_A_ROUND = int(P("GS", 24))
_SITES_A_REPAIR = int(P("RS", 6))
_REPAIR_ROUNDS = 12


def _luck(count: int, context: Context) -> np.ndarray:
    return np.frombuffer(context.rng.randbytes(2 * count), dtype=np.uint16) / 2**16 + 2**-17


def _best(merits: np.ndarray, count: int) -> np.ndarray:
    order = np.argsort(-merits, kind="stable")[:count]
    return order[merits[order] > 0]


def _promising_sites(look: Inspection, context: Context, count: int) -> np.ndarray:
    """A random draw of sites that favours those with more errors than noise explains."""
    weight = (1 + np.maximum(look.excess_errors(), 0)) ** 2 * look.could_pay()
    return _best(weight / -np.log(_luck(len(weight), context)), count)


def _apply_paying(look: Inspection, proposals: list[Proposal], avoid: int | None = None) -> Genome:
    """Make the edits that still pay after those before, best gain per price first."""
    tree, cost = look.genome, look.score.cost
    paying = sorted((p for p in proposals if p.gain > p.price), key=lambda p: -p.gain / p.price)
    bar = 0.0
    for site, term, gain, price in paying:
        if gain / price < bar:
            break
        try:
            grown = site.extended(tree, term).tidied()
        except WiringError:
            continue
        if grown.shape == avoid:
            continue
        lower = look.bench.score(grown).cost
        if cost - lower > (gain - price) / 2:
            tree, cost, bar = grown, lower, bar or P("BAR", 0.3) * gain / price
    return tree


@operator("grow", learners=["memetic"], weight=1.5)
def grow(tree: Genome, context: Context) -> Genome | None:
    """Add the terms that best explain missed failures and rule out false alarms."""
    look = context.bench.inspect(tree.tidied())
    proposals = look.propose(_promising_sites(look, context, _SITES_A_ROUND), context.rng, starts=3)
    grown = _apply_paying(look, proposals)
    return None if grown is look.genome else prune(grown, context)


def repaired(
    tree: Genome,
    context: Context,
    excused: Words,
    library: Sequence[Branch] = (),
    barred: Sequence[int] = (),
    avoid: int | None = None,
) -> Genome:
    """Grow terms against the errors outside `excused` while any pays, then prune."""
    bench = context.bench
    for _ in range(_REPAIR_ROUNDS):
        tree = factored(tree, bench.prices)
        look = bench.inspect(tree, library)
        damage = look.errors & ~excused
        if not damage.any():
            break
        counts = look.count_in_sites(damage)
        rows = look.weights[:-1].sum(axis=1) + 1
        merit = (
            counts
            * (counts / rows) ** P("PUR", 0.25)
            * look.could_pay()
            * (1 + _luck(len(counts), context))
        )
        proposals = look.propose(
            _best(merit, _SITES_A_REPAIR), context.rng, barred=barred, starts=int(P("RST", 2))
        )
        tree = _apply_paying(look, proposals, avoid)
        if tree is look.genome:
            break
    return prune(tree, context)


@operator("regrow", learners=["memetic"], weight=4)
def regrow(tree: Genome, context: Context) -> Genome | None:
    """Cut an input or a subtree, and mend the damage in another way."""
    link = context.pick(tree.unlocked_links)
    if link is None:
        return None
    gate, node = link
    excused = context.bench.errors(tree)
    library = [tree.branch(tree.genes[node])] if node < 0 else []
    cut = Site(
        gate.id,
        LINK,
        node,
        gate.kind is GateKind.AND or (gate.kind is GateKind.VOTE and context.rng.random() < 0.5),
    ).forced(tree)
    barred = [node] if node >= 0 and context.rng.random() < P("BARRED", 0.3) else []
    return repaired(cut, context, excused, library, barred, tree.shape)


@operator("uproot", learners=["memetic"])
def uproot(tree: Genome, context: Context) -> Genome | None:
    """Take an event out everywhere, and find its places anew."""
    event = context.pick(sorted(tree.events))
    if event is None:
        return None
    excused = context.bench.errors(tree)
    cut = tree.with_gates(
        {
            g.id: Branch(
                g.kind, [Branch(GateKind.OR, []) if n == event else n for n in g.inputs], g.k
            )
            for g in tree.parents[event]
        }
    )
    return repaired(cut, context, excused)


@operator("graft", learners=["memetic"])
def graft(tree: Genome, context: Context) -> Genome | None:
    """Mend the errors that another tree does not make, with its subtrees to draw on."""
    mate = context.mate(tree)
    if mate is None:
        return None
    library = [mate.branch(mate.top)]
    if context.rng.random() < P("GCUT", 0.7) and (
        link := context.pick([l for l in tree.unlocked_links if l[1] < 0])
    ):
        gate, node = link
        excused = context.bench.errors(tree) & context.bench.errors(mate)
        cut = Site(gate.id, LINK, node, gate.kind is GateKind.AND).forced(tree)
        return repaired(cut, context, excused, library, avoid=tree.shape)
    return repaired(tree, context, context.bench.errors(mate), library)


@operator("sprout", learners=["memetic"])
def sprout(tree: Genome, context: Context) -> Genome | None:
    """Add a term that does not pay yet, and see whether more growth on it does."""
    bench = context.bench
    look = bench.inspect(tree)
    proposals = look.propose(_promising_sites(look, context, 8), context.rng, starts=3)
    if not proposals:
        return None
    site, term, _, _ = max(proposals, key=lambda p: p.gain / p.price)
    born = tree.next_id
    grown = site.extended(tree, term)
    for _ in range(_REPAIR_ROUNDS):
        look = bench.inspect(factored(grown, bench.prices))
        new = ((look.genome.table[:, 4] <= born) | (look.genome.table[:, 4] == site.gate))[
            look.sites[:, 0]
        ]
        grown = _apply_paying(
            look,
            look.propose(
                _best(new * look.could_pay() * (3 + look.excess_errors()), 8), context.rng
            ),
        )
        if grown is look.genome:
            break
    return prune(grown, context)
