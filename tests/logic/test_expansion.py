import math

import numpy as np
import pytest

from ftlearn import analyze, minimal_cut_sets, simulate_rows
from ftlearn.logic.expansion import expand_events, expand_groups
from ftlearn.model import (
    BasicEvent,
    CommonCauseGroup,
    Deviate,
    Exponential,
    FaultTree,
    Gate,
    ModelError,
    PeriodicTest,
    Sampler,
    UnsupportedError,
)
from ftlearn.model.unavailability import event_probability


def pair(kind="and", splits="probability", **numbers):
    group = CommonCauseGroup("G", "beta-factor", ["A", "B"], [0.2], splits=splits)
    events = [BasicEvent(name, **numbers) for name in "AB"]
    return FaultTree("T", [Gate("T", kind, ["A", "B"])], events, groups=[group])


def test_common_causes_show_in_cut_sets_and_records():
    tree = pair(probability=0.3)
    assert minimal_cut_sets(tree) == [("[A B]",), ("[A]", "[B]")]
    assert simulate_rows(tree, 50_000).outcome.mean() == pytest.approx(
        0.06 + 0.94 * 0.24**2, abs=0.005
    )


def test_a_common_cause_fails_a_cold_spare():
    tree = pair("csp", "rate", failure=Exponential(1), dormancy=0.0)
    found = analyze(tree, time=1, measures=["unreliability"]).to_dict()["measures"]
    assert found["unreliability"]["value"] == pytest.approx(1 - math.exp(-1) * 1.8, rel=1e-4)


def test_the_causes_of_a_group_share_one_draw():
    events = expand_groups(pair(probability=Deviate("beta", [2, 8]))).events
    sampler = Sampler(1000, np.random.default_rng(0))
    own, common = (event_probability(events[name], None, sampler) for name in ("[A]", "[A B]"))
    assert own.std() > 0.05
    assert own == pytest.approx(4 * common)


@pytest.mark.parametrize(
    "arguments",
    [
        ("uniform", [1, 3]),
        ("normal", [2, 1]),
        ("lognormal", [2, 3, 0.95]),
        ("lognormal", [0, 0.5]),
        ("gamma", [2, 3]),
        ("beta", [2, 3]),
        ("histogram", [1, 2, 1, 5, 3]),
    ],
)
def test_samples_have_the_mean_of_their_deviate(arguments):
    deviate = Deviate(*arguments)
    values = Sampler(40_000, np.random.default_rng(1)).values(deviate)
    assert abs(values.mean() - deviate.mean) < 4 * values.std() / 200


def test_a_test_has_no_gate_and_members_must_be_alike():
    tree = pair(failure=Exponential(1e-3), test=PeriodicTest(100))
    assert expand_events(tree, 150).events["[A B]"].probability == pytest.approx(
        -0.2 * math.expm1(-0.05)
    )
    with pytest.raises(UnsupportedError, match="tested periodically"):
        expand_events(tree)
    with pytest.raises(ModelError, match="equal numbers"):
        tree.with_events([BasicEvent("A", probability=0.1)])
