import numpy as np
import pytest

from ftlearn.data.observations import Observations
from ftlearn.data.table import MISSING
from ftlearn.kernels.bits import pack, unpack
from ftlearn.kernels.threads import threads_for_tables
from support import observations_of


@pytest.mark.parametrize("events", [1, 5, 64, 65, 200])
@pytest.mark.parametrize("weighting", ["none", "counts", "fractions"])
def test_packed_counts_equal_plain_sums(events, weighting):
    rng = np.random.default_rng(events)
    cells = rng.random((700, events)) < 1 / (1 + events)
    failed = rng.random(700) < 0.3
    weights = {"none": np.ones(700), "counts": rng.integers(0, 999, 700) * 1.0}.get(
        weighting, rng.random(700)
    )
    data = observations_of(cells, failed, None if weighting == "none" else weights)
    assert len(data) == len(np.unique(cells[weights > 0], axis=0))
    for column, flags in zip(data.columns, cells.T, strict=True):
        expected = (weights[flags & failed].sum(), weights[flags & ~failed].sum())
        tolerance = 1e-3 if weighting == "fractions" else 0
        assert data.weigh(column) == pytest.approx(expected, rel=tolerance, abs=0)


def test_the_order_of_rows_leaves_no_trace():
    rng = np.random.default_rng(0)
    cells, failed, order = rng.random((300, 70)) < 0.02, rng.random(300) < 0.5, rng.permutation(300)
    one, other = observations_of(cells, failed), observations_of(cells[order], failed[order])
    assert np.array_equal(one.columns, other.columns)


def test_a_missing_cell_is_never_a_zero():
    data = observations_of([[1, MISSING], [1, 0], [0, 0]], [1, 0, MISSING])
    assert (data.total_failing, data.total_working) == (0, 1)


def test_packing_round_trips():
    flags = np.random.default_rng(1).random((3, 130)) < 0.5
    assert np.array_equal(unpack(pack(flags), 130), flags)


@pytest.mark.parametrize("order", "CF")
def test_a_wide_table_packs_alike_in_slices_and_threads(order, monkeypatch):
    monkeypatch.setattr("ftlearn.kernels.threads._BYTES_WORTH_A_THREAD", 0)
    monkeypatch.setattr("ftlearn.data.observations._ROWS_IN_CACHE", 128)
    monkeypatch.setattr("ftlearn.data.observations._CELLS_AT_ONCE", 10_000)
    draw = np.random.default_rng(0)
    cells = np.array(draw.random((1_500, 131)) < 0.01, dtype=np.int8, order=order)
    cells[700, 5] = -1
    outcome = (draw.random(1_500) < 0.3).astype(np.int8)
    with threads_for_tables(2):
        data = Observations.from_cells([f"e{n}" for n in range(131)], "T", cells, outcome)
        weights = [data.weigh(column) for column in data.columns]
    cells, outcome = np.delete(cells, 700, axis=0), np.delete(outcome, 700).astype(int)
    assert sorted(map(bytes, data.flags())) == sorted({*map(bytes, cells)})
    assert weights == list(zip(outcome @ cells, (1 - outcome) @ cells, strict=True))
