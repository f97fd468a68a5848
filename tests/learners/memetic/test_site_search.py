import random

import pytest

from ftlearn import Branch, Context, GateKind, Genome, Observations, Run, equivalent, simulate_rows
from ftlearn.learners.evolution.genome import genome_of
from ftlearn.learners.evolution.operator import operators_for
from ftlearn.learners.memetic.site_search import with_searched_term

AND, OR, VOTE = GateKind.AND, GateKind.OR, GateKind.VOTE
EVENTS = [f"e{number}" for number in range(20)]
OPERATORS = [each for each in operators_for("memetic", None) if not each.on_conditions]
KNOWN = [0, Branch(AND, [1, 2])]
# 60 cut sets of six events, each of which occurs about three times.
MISSING = Branch(
    AND, [Branch(OR, [3, 4]), Branch(OR, [5, 6]), Branch(VOTE, [7, 8, 9, 10, 11, 12], 4)]
)


def context_for(truth):
    tree = truth.to_tree(EVENTS, "T")
    tree = tree.replace(events=[*tree.events.values(), *sorted({*EVENTS} - {*tree.events})])
    data = Observations.of(simulate_rows(tree, 30_000, probability=0.22, noise=0.05))
    assert len(data) > 10_000
    return Context(data, (AND, OR, VOTE), random.Random(0))


def renumbered(genome, context):
    return genome_of(genome.to_tree(EVENTS, "T"), context.data.events).tidied()


def test_a_subtree_of_rare_cut_sets_is_found_at_its_site():
    truth = Genome.of(Branch(OR, [*KNOWN, MISSING]))
    context = context_for(truth)
    start = renumbered(Genome.of(Branch(OR, KNOWN)), context)
    found = with_searched_term(start, context, OPERATORS, Run())
    assert equivalent(found.to_tree(context.data.events, "T"), truth.to_tree(EVENTS, "T"))


@pytest.mark.parametrize("missing", [[], [MISSING]], ids=["noise alone", "no time"])
def test_the_tree_stays_without_excess_errors_or_time(missing):
    context = context_for(Genome.of(Branch(OR, [*KNOWN, *missing])))
    start = renumbered(Genome.of(Branch(OR, KNOWN)), context)
    assert with_searched_term(start, context, OPERATORS, Run(1e-9 if missing else None)) is start
