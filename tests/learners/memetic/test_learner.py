import numpy as np
import pytest

from ftlearn import (
    FaultTree,
    MemeticLearner,
    equivalent,
    minimal_cut_sets,
    read_model,
    read_table,
    simulate_rows,
)
from ftlearn.learners.memetic import stages
from support import random_dag, tree_of, truth_table

COOLING = read_model("example:cooling")
SIZES = {"csd": 10, "pt": 9, "mpps_4_spare": 14, "ddft": 13, "sc": 11, "ss": 21, "ts1": 16}


def records(rows, **settings):
    """Records of the cooling system, with ten columns that have nothing to do with it."""
    events = [*COOLING.events.values(), *(f"unrelated{number}" for number in range(10))]
    tree = FaultTree(COOLING.top, COOLING.gates.values(), events)
    table = simulate_rows(tree, rows, **{"probability": 0.15} | settings)
    return table.X, table.y


@pytest.mark.parametrize("seed", range(8))
def test_a_truth_table_without_counts_is_learned_exactly(seed):
    tree = random_dag(seed, events=8, gates=7)
    assert equivalent(MemeticLearner().fit(*truth_table(tree)).tree_, tree)


@pytest.mark.parametrize("name", SIZES)
def test_the_published_truth_tables(public_data, name):
    table = read_table(public_data / "tables" / f"{name}.csv")
    learner = MemeticLearner().fit(table.X, table.y, table.counts)
    assert learner.score(table.X, table.y) == 1
    assert learner.tree_.size <= SIZES[name]


def test_noise_and_unrelated_columns_leave_no_trace_on_any_number_of_threads():
    X, y = records(30_000, noise=0.1)
    one, two = (MemeticLearner(threads=threads).fit(X, y) for threads in (1, 2))
    assert equivalent(one.tree_, COOLING)
    assert one.tree_.size <= COOLING.size
    assert (one.tree_, one.stop_reason_) == (two.tree_, "converged")
    for tree, error in one.front_:
        assert (tree.evaluate(dict(X.items())) != y).mean() == pytest.approx(error)


def test_rare_failures_need_no_class_weights():
    X, y = records(300_000, probability=0.01)
    assert y.mean() < 0.002
    assert equivalent(MemeticLearner().fit(X, y).tree_, COOLING)


def test_few_rows_give_part_of_the_tree():
    found = minimal_cut_sets(MemeticLearner().fit(*records(200)).tree_)
    assert found
    assert set(map(frozenset, found)) <= set(map(frozenset, minimal_cut_sets(COOLING)))


@pytest.mark.parametrize("rows", [200, 20_000])
def test_an_unrelated_top_event_has_no_structure(rows):
    X, y = records(rows)
    learner = MemeticLearner().fit(X, np.random.default_rng(0).permutation(y))
    assert str(learner.tree_) == "FALSE"
    assert "No structure was found" in learner.notes_[0]


def test_weights_that_sum_to_one_still_count_as_rows():
    X, y = records(5000)
    assert equivalent(MemeticLearner().fit(X, y, np.full(5000, 1 / 5000)).tree_, COOLING)


def test_negation_and_votes_are_options():
    inhibited, vote = tree_of("OR(AND(A, NOT(B)), AND(C, D))"), tree_of("3of5(A, B, C, D, E)")
    X, y = truth_table(inhibited)
    assert equivalent(MemeticLearner(negation=True).fit(X, y, [20] * 16).tree_, inhibited)
    assert MemeticLearner().fit(*truth_table(vote)).tree_.size == 6
    plain = MemeticLearner(votes=False).fit(*truth_table(vote)).tree_
    assert equivalent(plain, vote)
    assert all(gate.k is None for gate in plain.gates.values())


def test_an_xor_is_found_although_no_event_tells_anything_alone():
    xor = tree_of("XOR(A, B)")
    assert equivalent(MemeticLearner(negation=True).fit(*truth_table(xor)).tree_, xor)


def test_a_large_table_is_searched_on_a_sample_first(monkeypatch):
    monkeypatch.setattr(stages, "_SAMPLE", 300)
    assert equivalent(MemeticLearner().fit(*records(10_000, noise=0.05)).tree_, COOLING)


def test_the_time_limit_ends_the_search_with_a_tree():
    learner = MemeticLearner(time_limit=1e-6).fit(*records(5000))
    assert learner.stop_reason_ == "time limit"
    assert "No structure" not in " ".join(learner.notes_)
