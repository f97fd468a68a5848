"""A search of its own for the term at one site, when no edit of the tree pays any more.

In the whole tree, a term pays only once it is nearly always right. On just the rows of a site,
the description has its own two failure rates, so a rough term pays too and can be sharpened.
"""

import random
from contextlib import suppress

import numpy as np

from ftlearn.learners.evolution.context import Context
from ftlearn.learners.evolution.genome import Branch, Genome, WiringError
from ftlearn.learners.evolution.operator import Operator
from ftlearn.learners.local_search.description_length import code_lengths
from ftlearn.learners.local_search.edit_sites import EditSites
from ftlearn.learners.memetic.modules.sparse import excess_failures
from ftlearn.learners.memetic.search import Search
from ftlearn.learners.memetic.subproblems import PartOf, records_in, with_inputs_replaced
from ftlearn.learners.run import Run
from ftlearn.model import GateKind

# In standard deviations: fewer excess errors at the best of hundreds of sites may be chance.
_LEAST_EXCESS = 4.5
_MOST_ROWS = 1 << 17
_MOST_GENERATIONS = 50


def with_searched_term(
    tree: Genome, context: Context, operators: list[Operator], run: Run
) -> Genome:
    """The tree with a new term at a site that has far more errors than noise, if that pays."""
    sites, scorer = context.sites(tree), context._scorer
    if (number := _drawn_site(sites, context)) is None:
        return tree
    site, columns = sites[number], sites._inputs_for(number)
    rows = records_in(sites.rows(number), list(columns.values()), context.data.layout)
    lengths = code_lengths(rows, context.lengths.per_weight)
    search = Search(rows, context.kinds, operators, lengths, 1.0, None, _MOST_GENERATIONS)
    start = Genome.of(Branch(GateKind.OR if site.up else GateKind.AND, []))
    rng = random.Random(context.rng.getrandbits(64))
    search.run([start], rng, threads=1, run=PartOf(run), reserve=0.0)
    scorer.work += search.scorer.work
    term = with_inputs_replaced(search.best.branch(search.best.top), dict(enumerate(columns)))
    with suppress(WiringError):
        grown = site.extended(tree, term).tidied()
        if context.score(grown).length < sites.score.length:
            return grown
    return tree


def _drawn_site(sites: EditSites, context: Context) -> int | None:
    data, excess = context.data, sites.excess_errors()
    sizes = sites.count(data.layout.valid)
    if not (sizes := sizes * (sites.could_pay() & (sizes <= _MOST_ROWS))).any():
        return None
    # The widest site sets the rate of errors, so it has no excess. But its events can have.
    rows = sites.rows(widest := int(sizes.argmax()))
    weights = np.array([data.weigh(rows & column) for column in (*data.columns, rows)]).T
    of_events = excess_failures(weights, context.lengths.per_weight / data.layout.unit)
    excess[widest] = max(excess[widest], of_events.max())
    # The site that holds most of what is missing has the best evidence for it.
    merits = (excess * (excess > _LEAST_EXCESS) * (sizes > 0)) ** 4 * sites.wrong.astype(float) ** 2
    return context.rng.choices(range(len(sites)), merits.tolist())[0] if merits.any() else None
