"""The three methods against each other and against brute force, on random trees."""

import random

import numpy as np
import pytest

from ftlearn import BasicEvent, Exponential, Gamma, Lognormal, Uniform, Weibull, analyze
from support import all_states, random_dag, tree_of, truth_column

RUNS = 40_000


def agree(tree, measure, time, expected):
    exact, proxel, mc = (
        analyze(tree, measure, time=time, method=method, runs=RUNS)[measure]
        for method in ("exact", "proxel", "mc")
    )
    assert exact.value == pytest.approx(expected, rel=1e-10, abs=1e-15)
    assert proxel.value == pytest.approx(expected, rel=1e-4, abs=1e-12)
    assert abs(mc.value - expected) <= 4.5 * np.sqrt(expected * (1 - expected) / RUNS) + 1e-12


def brute_force(tree, chances):
    states = all_states(len(chances))
    weights = np.where(states, chances, 1 - np.array(chances)).prod(axis=1)
    return min(1.0, weights[truth_column(tree)].sum())


def repairable(tree, rng, time):
    rates = [(rng.uniform(0.1, 1), rng.uniform(0.2, 2)) for _ in tree.events]
    events = [
        BasicEvent(name, failure=Exponential(fail), repair=Exponential(mend))
        for name, (fail, mend) in zip(tree.events, rates, strict=True)
    ]
    chances = [fail / (fail + mend) * -np.expm1(-(fail + mend) * time) for fail, mend in rates]
    return tree.with_events(events), chances


@pytest.mark.parametrize("seed", range(12))
def test_unavailability_under_repair(seed):
    shape = random_dag(seed, 6, 6, ("and", "or", "vote", "not", "xor"))
    tree, chances = repairable(shape, random.Random(seed), 2.0)
    agree(tree, "unavailability", 2.0, brute_force(tree, chances))


@pytest.mark.parametrize("seed", range(8))
def test_unreliability_with_any_lifetimes(seed):
    rng, tree = random.Random(seed), random_dag(seed, 7, 6)
    laws = [Weibull(2, 3), Weibull(0.7, 5), Lognormal(1, 0.5), Gamma(3, 1), Uniform(1, 4)]
    events = [BasicEvent(name, failure=rng.choice(laws)) for name in tree.events]
    chances = [float(event.failure.cdf(2.5)) for event in events]
    agree(tree.with_events(events), "unreliability", 2.5, brute_force(tree, chances))


@pytest.mark.parametrize("k", range(1, 7))
def test_every_k(k):
    tree, chances = repairable(tree_of(f"{k}of6(A, B, C, D, E, F)"), random.Random(k), 3.0)
    agree(tree, "unavailability", 3.0, brute_force(tree, chances))
