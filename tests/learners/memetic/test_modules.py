import random

import numpy as np
import pytest

from ftlearn import (
    FaultTree,
    Gate,
    MemeticLearner,
    Observations,
    Run,
    equivalent,
    minimal_cut_sets,
    simulate_rows,
)
from ftlearn.data.observations import fires_on
from ftlearn.kernels.bits import pack
from ftlearn.kernels.threads import thread_map
from ftlearn.learners.evolution.genome import Branch, Genome
from ftlearn.learners.evolution.kernel import tally
from ftlearn.learners.local_search.description_length import code_lengths
from ftlearn.learners.memetic.modules import learning
from ftlearn.learners.memetic.modules.covering import Covering
from ftlearn.learners.memetic.modules.refining import records_of
from ftlearn.learners.memetic.modules.sparse import sparse_records, weigh_events
from ftlearn.model import GateKind

# Each module by its gates; the last is its top, and numbers are its events.
PAIR = [("or", 0, 1, 2), ("or", 3, 4), ("and", "0", "1")]
VOTE = [("or", 0, 1), ("or", 2, 3), ("or", 4, 5), (2, "0", "1", "2")]
TWO_OF_FOUR = [("or", 0, 1), ("or", 2, 3), (2, "0", "1", 4, 5)]
TRIPLE = [("or", 0, 1), ("or", 2, 3), ("or", 4, 5), ("and", "0", "1", "2")]
NESTED = [("and", 0, 1), ("or", "0", 2), ("or", 3, 4, 5), ("and", "1", "2")]
SINGLE = [("or", 0)]


def tree_of(modules, columns=80):
    gates = []
    for m, module in enumerate(modules):
        for g, (kind, *inputs) in enumerate(module):
            names = tuple(f"G{m}_{n}" if isinstance(n, str) else f"e{6 * m + n}" for n in inputs)
            is_vote = isinstance(kind, int)
            gates.append(
                Gate(f"G{m}_{g}", "vote" if is_vote else kind, names, k=kind if is_vote else None)
            )
    top = Gate("T", "or", tuple(f"G{m}_{len(module) - 1}" for m, module in enumerate(modules)))
    return FaultTree("T", [top, *gates], [f"e{n}" for n in range(columns)])


def records(tree, rows=60_000, probability=0.06, noise=0.05):
    return Observations.of(simulate_rows(tree, rows, probability=probability, noise=noise))


def covering_of(data, votes=True):
    with thread_map(1) as in_threads:
        covering = Covering(sparse_records(data, in_threads), code_lengths(data), votes)
        list(covering.rounds(in_threads, lambda: False))
    return covering


def as_tree(covering, data):
    top = Branch(GateKind.OR, [each.subsystem.branch() for each in covering.members])
    return Genome.of(top).tidied().to_tree(data.events, data.top)


@pytest.fixture
def without_whole_search(monkeypatch):
    """As on a table that is too large for it."""
    monkeypatch.setattr(learning, "_WORDS_WORTH_SEARCHING", 0)


@pytest.fixture(scope="module")
def system():
    tree = tree_of([PAIR, VOTE, NESTED, TWO_OF_FOUR, PAIR, TRIPLE, VOTE, NESTED, SINGLE, PAIR])
    return tree, records(tree)


def weighted_records(seed):
    draw = np.random.default_rng(seed)
    cells, outcome = draw.random((700, 131)) < 0.03, draw.random(700) < 0.3
    names = [f"e{n}" for n in range(131)]
    counts = draw.geometric(0.3, 700).astype(float)
    return Observations.from_cells(names, "T", cells.view(np.int8), outcome.view(np.int8), counts)


@pytest.mark.parametrize("seed", range(3))
def test_sparse_weights_are_those_of_the_unpacked_rows(seed):
    data = weighted_records(seed)
    chosen = np.random.default_rng(seed).random(len(data)) < 0.4
    rows = pack(chosen[data.state_at]) & data.layout.valid
    with thread_map(2) as in_threads:
        weights = weigh_events(sparse_records(data, in_threads), rows)
    flags = np.column_stack([data.flags(), np.ones(len(data))])[chosen]
    assert weights.tolist() == [(w[chosen] @ flags).tolist() for w in (data.failing, data.working)]


@pytest.mark.parametrize("module", [PAIR, VOTE, TWO_OF_FOUR, TRIPLE, SINGLE])
def test_covering_finds_a_subsystem_in_its_shortest_form(module):
    truth = tree_of([module, PAIR])
    data = records(truth)
    covering = covering_of(data)
    assert equivalent(as_tree(covering, data), truth)
    assert len(covering.members) == 2
    wrong = np.where(fires_on(truth, data), data.working, data.failing).sum()
    assert covering.error == pytest.approx(wrong / data.total)


def test_covering_without_votes_has_the_same_logic_and_no_vote():
    truth = tree_of([VOTE, PAIR])
    data = records(truth)
    tree = as_tree(covering_of(data, votes=False), data)
    assert equivalent(tree, truth)
    assert all(gate.kind is not GateKind.VOTE for gate in tree.gates.values())


def test_cut_sets_too_rare_to_pay_alone_are_found_as_trains():
    trains = [
        Gate(n, "or", tuple(f"e{e}" for e in range(s, s + 20))) for n, s in (("A", 0), ("B", 20))
    ]
    truth = FaultTree("T", [Gate("T", "and", ("A", "B")), *trains], [f"e{n}" for n in range(200)])
    # Each of the 400 cut sets occurs 1.5 times.
    data = records(truth, probability=0.005)
    assert equivalent(as_tree(covering_of(data), data), truth)


def test_twin_columns_are_not_both_taken():
    table = simulate_rows(tree_of([PAIR]), 30_000, probability=0.06, noise=0.05)
    cells = table.cells.copy()
    cells[:, 70] = cells[:, 0]
    data = Observations.from_cells(table.events, table.top, cells, table.outcome)
    assert len(as_tree(covering_of(data), data).events) == 5


@pytest.mark.parametrize("seed", range(3))
def test_an_unrelated_top_gives_no_subsystem(seed):
    draw = np.random.default_rng(seed)
    cells, outcome = draw.random((20_000, 300)) < 0.02, draw.random(20_000) < 0.05
    names = [f"e{n}" for n in range(300)]
    data = Observations.from_cells(names, "T", cells.view(np.int8), outcome.view(np.int8))
    assert covering_of(data).members == []


def test_the_records_of_a_module_score_any_subtree_as_all_records_do(system):
    _, data = system
    covering, rng = covering_of(data), random.Random(0)
    module, others = covering.members[:2], covering.members[2:]
    events = rng.sample(range(80), 70)
    local = records_of(events, covering.fitter(without=module))
    for _ in range(10):
        pair = rng.sample(range(70), 2)
        rest = [each.subsystem.branch() for each in others]
        whole = Branch(GateKind.OR, [*rest, Branch(GateKind.AND, [events[n] for n in pair])])
        part = Branch(GateKind.OR, [70, Branch(GateKind.AND, pair)])
        assert tally([Genome.of(part)], local).tolist() == tally([Genome.of(whole)], data).tolist()


@pytest.mark.usefixtures("without_whole_search")
def test_modules_alone_give_the_true_tree_with_any_number_of_threads(system):
    truth, data = system
    one, two = (MemeticLearner(threads=n).fit_observations(data) for n in (1, 2))
    assert equivalent(one.tree_, truth)
    assert one.tree_.size <= truth.size
    assert one.tree_ == two.tree_
    assert one.stop_reason_ == "converged"
    assert len(one.logbook_) < 5
    assert one.front_[-1].tree.size == one.tree_.size
    for tree, error in one.front_:
        wrong = np.where(fires_on(tree, data), data.working, data.failing).sum()
        assert error == pytest.approx(wrong / data.total)


@pytest.mark.usefixtures("without_whole_search")
def test_failures_that_modules_cannot_explain_go_to_the_whole_search():
    truth = tree_of([PAIR] * 5)
    gates = [g for g in truth.gates.values() if g.name != "T"]
    gates += [Gate("N", "not", ("e71",)), Gate("X", "and", ("e70", "N"))]
    top = Gate("T", "or", (*truth.gates["T"].inputs, "X"))
    table = simulate_rows(FaultTree("T", [top, *gates], truth.events), 20_000, probability=0.06)
    cells = table.cells.copy()
    cells[:, 71] = np.random.default_rng(0).random(len(cells)) < 0.6
    truth = FaultTree("T", [top, *gates], truth.events)
    outcome = truth.evaluate(dict(zip(table.events, cells.T == 1, strict=True))).view(np.int8)
    data = Observations.from_cells(table.events, "T", cells, outcome)
    assert equivalent(MemeticLearner(negation=True).fit_observations(data).tree_, truth)


@pytest.mark.usefixtures("without_whole_search")
def test_a_refit_without_time_keeps_a_large_start():
    truth = tree_of([VOTE] * 30, columns=180)
    run = Run(1e-9, start=truth)
    learner = MemeticLearner().fit_observations(records(truth, 40_000, 0.02), run)
    assert learner.stop_reason_ == "time limit"
    assert set(minimal_cut_sets(learner.tree_)) == set(minimal_cut_sets(truth))


@pytest.mark.usefixtures("without_whole_search")
def test_a_refit_of_a_large_tree_needs_no_whole_search_either():
    truth = tree_of([VOTE] * 30, columns=180)
    learner = MemeticLearner().fit_observations(records(truth, 60_000, 0.02), Run(start=truth))
    assert equivalent(learner.tree_, truth)
    assert len(learner.logbook_) < 5


def test_modules_can_be_turned_off(system):
    learner = MemeticLearner(modules=False, operators=["prune"]).fit_observations(system[1])
    assert not learner.tree_.events
