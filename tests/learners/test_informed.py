from itertools import product

import numpy as np
import pytest
from sklearn.base import clone

from ftlearn.data.observations import Observations
from ftlearn.formats.knowledge import read_knowledge
from ftlearn.learners.base import Learner
from ftlearn.learners.informed.learner import InformedLearner
from ftlearn.learners.registry import make_learner, name_of
from ftlearn.logic.cut_sets import minimal_cut_sets
from ftlearn.logic.factoring import factor
from ftlearn.model import BasicEvent, FaultTree, Gate, InputError
from ftlearn.model.knowledge import Claim, Knowledge

EVENTS = "ABCDE"
CELLS = np.array(list(product([0, 1], repeat=5)), dtype=np.int8)


class Stubborn(Learner):
    def __init__(self, tree=None, skeleton=None):
        self.tree = tree
        self.skeleton = skeleton

    def learn(self, data, run):
        return self.tree


def fails(tree):
    return np.broadcast_to(tree.evaluate(dict(zip(EVENTS, CELLS.T == 1, strict=True))), 32)


def records(*cut_sets, copies=1):
    outcome = fails(factor(map(list, cut_sets))).astype(np.int8)
    return Observations.from_cells(EVENTS, "T", CELLS, outcome, np.full(32, float(copies)))


def knowing(**kinds):
    return Knowledge(tuple(Claim(k, tuple(each)) for k, sets in kinds.items() for each in sets))


def cut_sets(learner):
    return {"".join(sorted(each)) for each in minimal_cut_sets(learner.tree_)}


@pytest.mark.parametrize("name", ["mcs", "c45", "memetic"])
def test_learners_honour_knowledge_against_the_data(name):
    knowledge = knowing(sure=["CD"], forbidden=["AB"], irrelevant=["E"])
    learner = clone(InformedLearner(make_learner(name, time_limit=30), knowledge))
    data = records("AB", "BC", "ADE", copies=20)
    learner.fit_observations(data)
    assert {"CD", "BC"} <= cut_sets(learner)
    assert not cut_sets(learner) & {"A", "B", "AB"}
    assert "E" not in learner.tree_.events
    assert name_of(learner) == name
    assert learner.time_limit == getattr(learner.learner, "time_limit", None)
    assert learner.stop_reason_ != "perfect fit"
    assert all(error > 0 for _, error in getattr(learner, "front_", []))


@pytest.mark.parametrize("seed", range(30))
def test_any_tree_is_amended(seed):
    rng = np.random.default_rng(seed)
    sure, banned, *others = (
        rng.permutation(list(EVENTS))[: rng.integers(1, 4)].tolist() for _ in range(6)
    )
    banned = [name for name in banned if name != sure[0]] or [min(set(EVENTS) - set(sure))]
    tree = factor(others[:2])
    if seed % 2:
        tree = FaultTree("T", [Gate("T", "xor", others[0])], map(BasicEvent, others[0]))
    learner = InformedLearner(Stubborn(tree), knowing(sure=[sure], forbidden=[banned]))
    down = fails(learner.fit_observations(records(*others)).tree_)
    assert down[CELLS[:, np.isin(list(EVENTS), sure)].all(axis=1)].all()
    assert not down[~CELLS[:, ~np.isin(list(EVENTS), banned)].any(axis=1)].any()
    assert learner.notes_ == []


def test_a_forbidden_cut_set_gives_way_to_the_failing_states():
    learner = InformedLearner(Stubborn(factor([["A"], ["E"]])), knowing(forbidden=["A"]))
    assert cut_sets(learner.fit_observations(records("AB", "E"))) == {"AB", "E"}


def test_the_data_decides_on_unsure_sets():
    knowledge = Knowledge((Claim("unsure", ("A", "B"), 0.1), Claim("unsure", ("C",), 0.9)))
    learner = InformedLearner(Stubborn(factor([["E"]])), knowledge)
    assert cut_sets(learner.fit_observations(records("AB", "E", copies=5))) == {"AB", "E"}


def test_a_skeleton_comes_first_and_that_is_said():
    given = factor([["A"], ["E"]])
    knowledge = knowing(sure=["CD"], forbidden=["A"], irrelevant=["E"])
    learner = InformedLearner(make_learner("memetic", skeleton=given), knowledge)
    assert cut_sets(learner.fit_observations(records("A", "E"))) == {"A", "E", "CD"}
    assert [note.split(" is not")[0] for note in learner.notes_ if "honoured" in note] == [
        "The forbidden set {A}",
        "The irrelevant event E",
    ]


def test_an_unknown_event_is_refused():
    knowledge = Knowledge((Claim("sure", ("a",), line=3),), source="k.toml")
    with pytest.raises(InputError, match=r"k\.toml, line 3.*Did you mean 'A'"):
        InformedLearner(make_learner("mcs"), knowledge).fit_observations(records("A"))


def test_an_unseen_sure_set_does_not_make_its_events_cut_sets():
    cells = CELLS[~CELLS[:, 2:].any(axis=1)]
    data = Observations.from_cells(EVENTS, "T", cells, cells[:, 0], np.full(4, 50.0))
    learner = InformedLearner(make_learner("memetic"), knowing(sure=["CD", "DE"]))
    assert cut_sets(learner.fit_observations(data)) == {"A", "CD", "DE"}


def test_a_sure_dynamic_gate_is_refused_and_not_ignored(tmp_path):
    (path := tmp_path / "k.toml").write_text(
        'sure_gates = [{ kind = "pand", inputs = ["A", "B"] }]'
    )
    with pytest.raises(InputError, match=r"k\.toml.*needs a log and --dynamic"):
        InformedLearner(make_learner("mcs"), read_knowledge(path)).fit_observations(records("A"))
