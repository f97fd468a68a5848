"""The measure "uncertainty", against closed forms and SCRAM."""

import math
import re
import shutil
import subprocess

import numpy as np
import pytest
from scipy import stats

from ftlearn import analyze, write_model
from ftlearn.evaluators.uncertainty.renewal import renewal_unavailability
from ftlearn.model import (
    BasicEvent,
    CommonCauseGroup,
    Deviate,
    Exponential,
    FaultTree,
    Fixed,
    Gamma,
    Gate,
    Lognormal,
    Normal,
    Parameter,
    Weibull,
)

SPREAD = Deviate("lognormal", [-6, 0.5])


def both(first, second, kind="and", **details):
    events = [BasicEvent("A", **first), BasicEvent("B", **second)]
    return FaultTree("T", [Gate("T", kind, ["A", "B"])], events, **details)


def spread(tree, **options):
    return analyze(tree, "uncertainty", **options)["uncertainty"]


@pytest.mark.parametrize(("given", "sigma"), [(SPREAD, 0.5**0.5), (Parameter("p", SPREAD), 1.0)])
def test_a_product_of_lognormals_is_wider_if_they_are_one_parameter(given, sigma):
    tree = both({"probability": given}, {"probability": given})
    result, truth = (
        analyze(tree, "uncertainty", samples=200_000),
        stats.lognorm(sigma, scale=math.exp(-12)),
    )
    found = result.to_dict()["measures"]["uncertainty"]
    assert found["value"] == pytest.approx(truth.mean(), rel=0.01)
    assert (found["low"], found["high"]) == pytest.approx(truth.interval(0.95), rel=0.02)
    assert found["error_factor"] == pytest.approx(math.exp(1.6449 * sigma), rel=0.02)
    assert found["point"] == pytest.approx(SPREAD.mean**2)
    assert next(result.rows())[3:6] == (found["value"], found["low"], found["high"])


def test_an_uncertain_rate_at_a_time():
    rate = {"failure": Exponential(0.2), "uncertain": {"failure.rate": Deviate("gamma", [2, 0.1])}}
    found = spread(both(rate, {"failure": Exponential(0.1)}, "or"), time=5)
    assert found.value == pytest.approx(1 - math.exp(-0.5) / 1.5**2, abs=4 * found.standard_error)
    assert found.standard_error < 0.002


def test_the_long_run_with_an_uncertain_weibull_scale():
    uncertain = {"failure.scale": Deviate("uniform", [50, 150])}
    event = BasicEvent("A", failure=Weibull(2, 100), repair=Exponential(0.1), uncertain=uncertain)
    tree, unit = FaultTree("A", [], [event]), math.gamma(1.5)
    found = spread(tree)
    assert found.measure == "steady-state"
    assert (found.low, found.high) == pytest.approx(
        [10 / (10 + s * unit) for s in (147.5, 52.5)], rel=0.01
    )


@pytest.mark.parametrize(
    ("failure", "repair", "time"),
    [
        (Weibull(2.5, 300), Lognormal(3, 0.6), 100),
        (Gamma(5, 0.02), Fixed(0.5), 400),
        (Normal(100, 40), Exponential(0.1), 3000),
    ],
)
def test_the_renewal_lattice_agrees_with_the_proxel_method(failure, repair, time):
    event = BasicEvent("A", failure=failure, repair=repair)
    expected = analyze(FaultTree("A", [], [event]), "unavailability", time=time)["unavailability"]
    assert renewal_unavailability(event, {}, time) == pytest.approx([expected.value], rel=2e-3)


def test_a_weibull_of_shape_one_is_sampled_like_a_rate():
    scale, repair = Deviate("uniform", [50, 150]), Exponential(0.1)
    event = BasicEvent(
        "A", failure=Weibull(1, 100), repair=repair, uncertain={"failure.scale": scale}
    )
    rates = 1 / np.random.default_rng(0).uniform(50, 150, 1500)
    expected = rates / (rates + 0.1) * -np.expm1(-(rates + 0.1) * 12)
    found = spread(FaultTree("A", [], [event]), time=12, samples=1500)
    assert found.samples == pytest.approx(expected, rel=1e-4)


def test_a_dynamic_tree_is_solved_for_each_sample():
    rate = {
        "failure": Exponential(1),
        "uncertain": {"failure.rate": Parameter("r", Deviate("uniform", [0.5, 1.5]))},
    }
    found, rates = (
        spread(both(rate, rate, "csp"), time=2, samples=20),
        np.random.default_rng(0).uniform(0.5, 1.5, 20),
    )
    assert found.samples == pytest.approx(stats.gamma.cdf(2 * rates, 2))


def test_a_model_without_uncertainty_says_so():
    found = spread(both({"probability": 0.1}, {"probability": 0.2}))
    assert found.low == found.value == found.high == pytest.approx(0.02)
    assert "No number" in found.notes[0]


@pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
def test_a_group_with_uncertain_numbers_agrees_with_scram(tmp_path):
    member = {"probability": Deviate("lognormal", [0.02, 3, 0.95])}
    group = CommonCauseGroup("G", "beta-factor", ["A", "B"], [Deviate("beta", [2, 18])])
    tree = both(member, member, groups=[group])
    write_model(tree, tmp_path / "model.xml")
    command = [
        "scram",
        tmp_path / "model.xml",
        "--ccf",
        "1",
        "--uncertainty",
        "1",
        "--seed",
        "1",
        "--num-trials",
        "100000",
    ]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    mean, deviation = (
        float(re.search(f'<{name} value="(.*?)"', report)[1])
        for name in ("mean", "standard-deviation")
    )
    found = spread(tree, samples=100_000)
    assert found.value == pytest.approx(mean, rel=0.02)
    assert found.standard_deviation == pytest.approx(deviation, rel=0.06)


def test_the_logarithm_of_a_lifetime_may_be_negative():
    """With ln T ~ N(m, 1) and m ~ N(-2, 1), ln T is N(-2, 2), so P(T < 1) is Φ(√2)."""
    uncertain = {"failure.mean_log": Deviate("normal", [-2, 1])}
    event = BasicEvent("A", failure=Lognormal(-2, 1), uncertain=uncertain)
    found = analyze(FaultTree("A", [], [event]), "uncertainty", time=1, samples=1000)["uncertainty"]
    assert found.value == pytest.approx((1 + math.erf(1)) / 2, abs=4 * found.standard_error)
