import math

import numpy as np
import pytest
from scipy.special import gammainc

from ftlearn.evaluators.interface import Settings
from ftlearn.evaluators.monte_carlo.dynamic import simulation
from ftlearn.evaluators.monte_carlo.dynamic.simulation import Simulation, simulate_module
from ftlearn.evaluators.monte_carlo.evaluator import MonteCarloEvaluator
from ftlearn.evaluators.monte_carlo.synthetic_log import simulate_log
from ftlearn.model import BasicEvent, Exponential, FaultTree, Fixed, Gamma, Gate, Weibull


def model(gates, dormancy=None, **lifetimes):
    """Gates such as `T csp A B`, the top first; a number stands for a rate."""
    rows = [line.split() for line in gates.split(";")]
    lifetimes = {
        n: Exponential(lifetime) if isinstance(lifetime, int | float) else lifetime
        for n, lifetime in lifetimes.items()
    }
    events = [
        BasicEvent(name, failure=lifetime, dormancy=dormancy)
        for name, lifetime in lifetimes.items()
    ]
    return FaultTree(rows[0][0], [Gate(name, kind, rest) for name, kind, *rest in rows], events)


def is_near(estimate, truth):
    """Within twice the interval, which in turn is narrow."""
    return abs(estimate.value - truth) <= estimate.high - estimate.low < 0.1 * truth


RARE = {
    "shared spare": (
        model("T or G H; G csp A S; H csp B S", A=1e-9, B=1e-9, S=1e-9),
        gammainc(2, 2e-9),
    ),
    "cut set behind a long chain": (
        model("T or G X; G csp A B C D E F", X=1e-30 / 720, **dict.fromkeys("ABCDEF", 1e-5)),
        gammainc(6, 1e-5) + 1e-30 / 720,
    ),
    "cut set behind an impossible one": (
        model("T or G H; G and A B; M mutex A B; H pand X Y", A=1e-2, B=1e-2, X=1e-10, Y=1e-10),
        0.5e-20,
    ),
    "order of Weibull lives": (
        model("T pand A B C", **dict.fromkeys("ABC", Weibull(2, 1000))),
        1e-18 / 6,
    ),
}


@pytest.mark.parametrize("case", RARE)
def test_rare_failures_are_found_to_a_few_percent(case):
    tree, truth = RARE[case]
    estimate = simulate_module(tree, [1], Settings(precision=0.03)).last
    assert estimate.details["importance_sampling"] and is_near(estimate, truth)


@pytest.mark.slow
def test_intervals_cover_at_their_rate():
    tree, truth = RARE["shared spare"]
    found = [simulate_module(tree, [1], Settings(seed=s, runs=2000)).last for s in range(40)]
    assert sum(each.low <= truth <= each.high for each in found) >= 34
    assert np.mean([each.high - each.low for each in found]) < 0.1 * truth


def test_threads_do_not_change_the_result():
    tree = RARE["shared spare"][0]
    one, three = (simulate_module(tree, [1], Settings(threads=n)).last for n in (1, 3))
    assert one == three


def test_early_times_of_a_curve_are_precise_too():
    times = np.array([0, 1e-8, 1e-3, 2])
    curve = simulate_module(model("T csp A B", A=1, B=1), times, Settings(precision=0.02))
    assert curve.values == pytest.approx(gammainc(2, times), rel=0.06, abs=0)
    assert curve.high[0] == 0


def test_a_failure_that_no_run_shows_keeps_an_upper_bound():
    tree = model("T and A B; M mutex A B", A=1e-10, B=1e-10)
    estimate = simulate_module(tree, [1], Settings(runs=1000)).last
    assert estimate.value == 0 < estimate.high <= 1.1e-20


@pytest.mark.parametrize("lifetime", [Weibull(2, 3), Gamma(2.5, 1)])
def test_dormancy_scales_the_hazard_of_any_distribution(lifetime):
    age = lifetime.quantile(1 - lifetime.sf(2) ** 0.3)
    tree = model("T wsp A S", dormancy=0.3, A=Fixed(2), S=lifetime)
    assert is_near(simulate_module(tree, [3]).last, lifetime.cdf(age + 1))


def test_failures_at_one_moment_come_together():
    tree = model("T pand A G; G csp B C", A=Fixed(0.3), B=Fixed(0.1), C=Fixed(0.2))
    assert list(simulate_module(tree, [0.29, 0.3], Settings(runs=100)).values) == [0, 1]


def test_a_rare_dependency():
    events = [BasicEvent("A", failure=Exponential(1)), BasicEvent("B", failure=Exponential(0))]
    tree = FaultTree("B", [Gate("D", "pdep", ["A", "B"], probability=1e-12)], events)
    assert is_near(MonteCarloEvaluator(tree).steady_state(), 1e-12)


def test_mean_time_to_failure():
    tree = model("T csp A B", A=0.5, B=Weibull(2, 1))
    assert is_near(MonteCarloEvaluator(tree).mttf(), 2 + math.gamma(1.5))
    assert Simulation(model("T pand A B", A=1, B=1e-15)).mttf().value == math.inf


def test_a_rare_static_failure_is_found_too():
    tree = model("T and G C; G or A B", A=1e-9, B=2e-9, C=1e-9)
    assert is_near(MonteCarloEvaluator(tree).unreliability([1]).last, 3e-18)


def test_a_log_of_a_dynamic_tree():
    log = simulate_log(model("T csp A B", A=1, B=1), 100, units=50)
    for unit in log.units:
        assert [log.events[each] for each in unit.events] == ["A", "B", "T"]
        assert unit.times[0] < unit.times[1] == unit.times[2]


def test_trial_runs_keep_to_the_time_limit_and_say_so(monkeypatch):
    monkeypatch.setattr(simulation, "_LEAST_PILOT_SECONDS", 0)
    monkeypatch.setattr(simulation, "_PILOT_SHARE", 0)
    found = Simulation(model("T csp A B", A=1, B=2)).mttf()
    assert is_near(found, 1.5)
    assert "only 16 runs to look for a history that never fails" in found.notes[-1]
