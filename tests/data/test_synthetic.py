import numpy as np
import pytest
from scipy.stats import chisquare

from ftlearn import InputError, read_model, simulate_rows
from ftlearn.data.observations import Observations
from ftlearn.data.synthetic import simulate_observations
from ftlearn.data.table import MISSING
from support import all_states, tree_of

COOLING = read_model("example:cooling")


def test_rows_follow_the_model():
    table = simulate_rows(COOLING, 40_000)
    chances = [COOLING.events[name].probability for name in table.events]
    assert table.cells.mean(axis=0) == pytest.approx(chances, abs=0.01)
    assert np.array_equal(COOLING.evaluate(dict(table.X.items())), table.outcome)


def test_noise_flips_one_cell_and_the_top_half_of_the_time():
    clean, noisy = (simulate_rows(COOLING, 40_000, noise=noise) for noise in (0, 0.1))
    events, top = (clean.cells != noisy.cells).sum(axis=1), clean.outcome != noisy.outcome
    assert (events + top).max() == 1
    assert (events.mean(), top.mean()) == pytest.approx((0.05, 0.05), abs=0.005)


def test_missing_cells():
    cells = simulate_rows(COOLING, 10_000, missing=0.3).cells
    assert (cells == MISSING).mean() == pytest.approx(0.3, abs=0.01)


def test_shares_are_checked():
    with pytest.raises(InputError, match="noise must be between 0 and 1"):
        simulate_rows(COOLING, 10, noise=5)


def test_intermediate_columns_hold_the_gates():
    plain, table = (simulate_rows(COOLING, 500, intermediate=each) for each in (False, True))
    assert {*table.events, table.top} == {*COOLING.events, *COOLING.gates}
    assert table.X[list(plain.events)].equals(plain.X)
    values = COOLING.evaluate_all(dict(plain.X.items()))
    assert all(np.array_equal(table.X[name], values[name]) for name in table.events)


def test_counts_of_states_follow_the_exact_distribution():
    tree, rows = tree_of("OR(A, AND(B, C))"), 10**7
    data = simulate_observations(tree, rows, probability=0.3, noise=0.1)
    states = all_states(3)
    clean = np.zeros((2, 2, 2, 2))
    for a, b, c in states.astype(int):
        clean[a, b, c, a | b & c] = 0.3 ** (a + b + c) * 0.7 ** (3 - a - b - c)
    flipped = [np.flip(clean, axis) for axis in range(4)]
    exact = 0.9 * clean + 0.05 / 3 * sum(flipped[:3]) + 0.05 * flipped[3]
    expected = rows * exact[tuple(data.flags().astype(int).T)]
    assert len(data) == 8
    assert chisquare(np.c_[data.working, data.failing].ravel(), expected.ravel()).pvalue > 0.01


def test_counts_of_wide_states_are_those_of_a_table():
    tree = tree_of(f"OR({', '.join(f'AND(A{n}, B{n})' for n in range(40))})")
    data = simulate_observations(tree, 20_000, probability=0.05, intermediate=True)
    flags = data.flags()
    values = tree.evaluate_all(dict(zip(data.events, flags.T, strict=True)))
    assert np.array_equal(flags.T, [values[name] for name in data.events])
    assert np.array_equal(data.failing > 0, values["T"])
    assert data.frequencies[:80] == pytest.approx(0.05, abs=0.007)
    again = Observations.from_cells(data.events, "T", flags.view(np.int8), values["T"])
    assert np.array_equal(again.states, data.states)
    assert data.total == 20_000
