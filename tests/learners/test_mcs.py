import pytest

from ftlearn import CutSetLearner, equivalent, read_model, simulate_rows
from support import random_dag, tree_of, truth_table


@pytest.mark.parametrize("seed", range(20))
def test_exact_on_truth_tables(seed):
    tree = random_dag(seed, events=8, gates=7)
    assert equivalent(CutSetLearner().fit(*truth_table(tree)).tree_, tree)


def test_the_example_of_the_paper():
    tree = tree_of("AND(OR(BE1, BE2), 2of3(BE3, BE4, BE5))")
    learned = CutSetLearner().fit(*truth_table(tree)).tree_
    assert equivalent(learned, tree)
    assert sorted(gate.symbol for gate in learned.gates.values()) == ["2of3", "AND", "OR"]


def test_a_few_wrong_rows_do_not_swallow_the_tree():
    tree = read_model("example:cooling")
    table = simulate_rows(tree, 50_000, noise=0.02)
    clean = simulate_rows(tree, 10_000, seed=1)
    assert CutSetLearner().fit(table.X, table.y).score(clean.X, clean.y) > 0.99
