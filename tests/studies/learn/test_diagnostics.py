import os
import signal

import numpy as np
import pytest

from ftlearn import CutSets, FaultTree, Gate, Learner, Observations, Table, learn, make_learner
from ftlearn.learners.run import Stop
from ftlearn.studies.learn.diagnostics.columns import ColumnFindings
from ftlearn.studies.learn.diagnostics.evidence import weigh_cut_sets
from ftlearn.studies.learn.diagnostics.monotonicity import find_reversals
from ftlearn.studies.resampling import resample, split
from support import observations_of, random_dag, tree_of


def records(rule, rows=2000, columns=8, noise=0.0, seed=0, rate=0.3):
    rng = np.random.default_rng(seed)
    cells = (rng.random((rows, columns)) < rate).astype(np.int8)
    outcome = rule(cells.T) ^ (rng.random(rows) < noise)
    return Table(tuple(f"e{n}" for n in range(columns)), cells, "T", outcome.astype(np.int8))


def observed(table):
    return Observations.from_cells(table.events, "T", table.cells, table.outcome)


def monotone(e):
    return e[0] & e[1] | e[2]


@pytest.mark.parametrize("kinds", [("and", "or", "vote"), ("and", "or", "not", "xor")])
@pytest.mark.parametrize("seed", range(25))
def test_evidence_matches_brute_force(seed, kinds, monkeypatch):
    monkeypatch.setattr("ftlearn.studies.learn.diagnostics.evidence._WORDS_AT_ONCE", 16)
    monkeypatch.setattr("ftlearn.data.packed.tree._WORDS_AT_ONCE", 16)
    tree, rng = random_dag(seed, 7, 6, kinds), np.random.default_rng(seed)
    names, family = list(tree.events), CutSets(tree)
    cells = rng.integers(2, size=(90, len(names)), dtype=np.int8)
    outcome, counts = rng.integers(2, size=90, dtype=np.int8), rng.integers(1, 9, 90) * 1.0
    data = Observations.from_cells(names, tree.top, cells, outcome, counts)
    holds = {c: cells[:, [names.index(n) for n in c]].all(axis=1) for c in family}
    for each in weigh_cut_sets(tree, family, family.smallest(3), data):
        held = holds[each.events] * counts
        assert (each.support, each.contradictions) == (held @ outcome, held @ (1 - outcome))
        assert each.only_explanation == held @ (outcome * (sum(holds.values()) == 1))


def test_marks_of_cut_sets():
    tree = tree_of("OR(a, b, c)")
    cells = np.array([[1, 0, 0], [1, 1, 0]], dtype=np.int8)
    data = Observations.from_cells("abc", "T", cells, np.ones(2, dtype=np.int8))
    found = weigh_cut_sets(tree, CutSets(tree), [("a",), ("b",), ("c",)], data)
    assert [each.seen for each in found] == ["alone", "never alone", "never"]
    assert [each.inferred for each in found] == [False, False, True]


def test_columns_that_teach_nothing():
    cells = np.array([[0, 1, 1, 1, 0], [0, 1, 0, 0, 1], [0, 1, 0, 0, 0]], dtype=np.int8)
    found = ColumnFindings.of(Observations.from_cells("abcde", "T", cells, cells[:, 4]))
    assert found == ColumnFindings(["a"], ["b"], [["c", "d"]], ["e"])


def test_counts_are_split_and_resampled_as_records():
    cells = np.array([[0], [1]], dtype=np.int8)
    data = observations_of(cells, cells[:, 0], np.array([900.0, 100.0]))
    training, held = split(data, 0.2, np.random.default_rng(0))
    assert (training.total_failing, held.total_failing, held.total_working) == (80, 20, 180)
    failures = [resample(data, np.random.default_rng(n)).total_failing for n in range(300)]
    assert np.std(failures) == pytest.approx(90**0.5, rel=0.15)


class Scripted(Learner):
    """Tells of each fit, and lets the test act within it."""

    def __init__(self, act=None, time_limit=100.0):
        self.act, self.time_limit = act, time_limit

    def learn(self, data, run):
        return tree_of(self.act(data, run) or "OR(e2, AND(e0, e1))")


def test_the_two_fits_share_one_time_limit():
    fits = []

    def act(data, run):
        fits.append((data.total, round(run.seconds_left), run.start is not None))
        if len(fits) == 1:
            run._started -= 55
            run.must_stop()

    result = learn(records(monotone, noise=0.05), Scripted(act), confidence=False)
    assert fits == [(1600, 55, False), (2000, 45, True)]
    assert round(result.learner.fit_seconds_) == 55
    assert result.learner.stop_reason_ is Stop.TIME_LIMIT
    assert result.holdout.confusion.accuracy == pytest.approx(0.95, abs=0.03)


@pytest.mark.parametrize("fit", [1, 2, 5])
def test_ctrl_c_keeps_what_is_finished(fit):
    fits = []

    def act(data, run):
        fits.append(data)
        if len(fits) == fit:
            os.kill(os.getpid(), signal.SIGINT)
            return "OR(e5, e6)" if fit > 1 else None
        return "OR(e2, AND(e0, e3))" if len(fits) > 2 else None

    result = learn(records(monotone, noise=0.05), Scripted(act), bootstrap=9)
    assert len(fits) == fit
    assert result.cut_sets == [("e2",), ("e0", "e1")]
    if fit < 3:
        assert result.to_dict()["interrupted"]
        assert "Interrupted" in result.tree.label
    else:
        assert (result.bootstrap.finished, result.bootstrap.interrupted) == (2, True)
        assert result.bootstrap.recurrence == {("e2",): 1, ("e0", "e1"): 0}
        assert result.bootstrap.absent == {("e0", "e3"): 1}


def test_a_holdout_that_means_nothing_is_skipped():
    assert "every state" in learn(records(monotone, columns=3), "mcs").holdout_skipped
    assert "too few failures" in learn(records(monotone, rows=20), "mcs").holdout_skipped


@pytest.mark.parametrize("noise", [0, 0.05])
@pytest.mark.parametrize(
    ("rule", "events"), [(lambda e: e[7] > e[30], {"e30"}), (lambda e: e[7] ^ e[30], {"e7", "e30"})]
)
def test_reversals_are_found_whatever_the_tree(rule, events, noise):
    data = observed(records(rule, columns=50, noise=noise))
    for tree in (FaultTree("T", [Gate("T", "or")], []), tree_of("OR(e7, e30)")):
        assert {each.event for each in find_reversals(tree, data)} == events


def test_noisy_monotone_data_raises_no_alarm():
    right, wrong = tree_of("OR(e2, AND(e0, e1))"), tree_of("OR(e2, e3, e4)")
    for seed in range(100):
        data = observed(records(monotone, columns=16, noise=0.05, seed=seed))
        assert not find_reversals(right if seed % 2 else wrong, data)


def test_causes_that_exclude_each_other_are_no_reversal():
    def rule(e):
        e[3] &= 1 - e[2]
        return monotone(e)

    data = observed(records(rule, rows=20000, noise=0.05))
    assert not find_reversals(tree_of("OR(e2, AND(e0, e1))"), data)


def test_a_common_cause_is_named_and_independent_events_are_not():
    table = records(monotone, rows=20_000, rate=0.02)
    assert learn(table, "mcs").common_causes == []
    cells = table.cells.copy()
    cells[:200, :2] = 1
    (found,) = learn(Table(table.events, cells, "T", monotone(cells.T)), "mcs").common_causes
    assert (found.events, found.observed) == (("e0", "e1"), cells[:, :2].all(axis=1).sum())
    assert found.expected == pytest.approx(20_000 * cells[:, :2].mean(axis=0).prod())


def test_learn_fits_a_copy_within_the_time_limit():
    given = make_learner("ea")
    result = learn(records(monotone, noise=0.1), given, time_limit=1e-3)
    assert result.learner.stop_reason_ is Stop.TIME_LIMIT
    assert not hasattr(given, "tree_")
