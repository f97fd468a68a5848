import numpy as np
import pytest

from ftlearn import InputError, read_model, simulate_rows
from ftlearn.data.table import MISSING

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
