import math

import numpy as np
import pytest

from ftlearn import InputError, UnsupportedError, analyze, read_log, read_model, simulate_log
from ftlearn.formats.records.logs.writer import with_closed_units, write_log

SPARE = "toplevel T; T csp A B; A lambda=1; B lambda=1;"
REPAIRED = "toplevel T; T or S P; S csp A B; P pand C D; F fdep E A; " + "".join(
    f"{name} lambda=1 repair=2; " for name in "ABCDE"
)
INSPECTED = "toplevel T; T or A; I insp1 A; A lambda=1 phases=2 interval=1;"


@pytest.fixture
def model(tmp_path):
    def read(text):
        (tmp_path / "model.dft").write_text(text)
        return read_model(tmp_path / "model.dft")

    return read


def rows(log):
    return {
        (unit.name, time, log.events[event], state)
        for unit in log.units
        for time, event, state in zip(unit.times, unit.events, unit.states, strict=True)
    }


@pytest.mark.parametrize(
    ("text", "failed"),
    [
        (SPARE, 1 - 3 * math.exp(-2)),
        ("toplevel T; T or A B; A lambda=0.5 repair=9; B prob=0.2;", 1 - 0.8 * math.exp(-1)),
        # Each inspection renews the event, which must then go through both phases before the next.
        (INSPECTED, 1 - (2 * math.exp(-1)) ** 2),
    ],
)
def test_units_end_at_the_first_failure_or_are_censored(model, text, failed):
    log = simulate_log(model(text), 2, units=3000, until_failure=True)
    top = log.events.index(log.top)
    for unit in log.units:
        turns = [0.0] * unit.initial[top] + unit.times[unit.events == top].tolist()
        assert turns == ([] if unit.end == 2 else [unit.end])
        assert (unit.times <= unit.end).all()
    assert np.mean([unit.end < 2 for unit in log.units]) == pytest.approx(failed, abs=0.03)


def test_a_repaired_dynamic_system_is_down_as_long_as_its_markov_chain_says(model):
    tree = model(REPAIRED)
    log = simulate_log(tree, 6000)
    (unit,) = log.units

    def share_down(name):
        own = unit.events == log.events.index(name)
        return np.diff(unit.times[own], append=unit.end) @ unit.states[own] / unit.end

    expected = analyze(tree, "steady-state")["steady-state"].value
    assert share_down("T") == pytest.approx(expected, abs=0.02)
    assert share_down("A") == pytest.approx(1 - (2 / 3) ** 2, abs=0.02)


def test_spoiled_rows_are_lost_misdated_and_misnamed_in_their_shares(model):
    names = [f"E{number}" for number in range(60)]
    tree = model(f"toplevel T; T and {' '.join(names)};" + "".join(f"{n} lambda=1;" for n in names))
    clean, spoiled = (rows(simulate_log(tree, 0.02, units=8000, row_errors=p)) for p in (0, 0.2))
    moments, failures = {row[:2] for row in clean}, {row[::2] for row in clean}
    misnamed = sum(row[:2] in moments for row in spoiled - clean)
    misdated = sum(row[::2] in failures for row in spoiled - clean)
    counts = np.array([len(clean - spoiled), len(clean) - len(spoiled), misdated, misnamed])
    assert counts / len(clean) == pytest.approx([0.2, 0.1, 0.05, 0.05], abs=0.012)


def test_a_unit_that_ends_at_its_failure_gets_no_second_row(model, tmp_path):
    write_log(simulate_log(model(SPARE), 2, units=60, until_failure=True), tmp_path / "log.csv")
    lines = (tmp_path / "log.csv").read_text().splitlines()
    assert any(line.endswith("T,failed") for line in lines)
    assert len(set(lines)) == len(lines)


def test_a_log_with_hardly_any_failure_is_no_life_data(tmp_path):
    log = simulate_log(read_model("example:cas"), 1000, units=300)
    write_log(log, tmp_path / "log.csv")
    assert read_log(tmp_path / "log.csv").layout == "changes"


@pytest.mark.parametrize("layout", ["changes", "wide"])
@pytest.mark.parametrize("text", [SPARE, REPAIRED, "toplevel T; T or A B; A lambda=1; B prob=0.3;"])
def test_a_written_log_reads_back_as_the_same_histories(model, tmp_path, text, layout):
    log = simulate_log(model(text), 2, units=60, until_failure=True, row_errors=0.1)
    closed = with_closed_units(log)
    assert [u.end for u in closed.units] == pytest.approx([u.end for u in log.units], rel=1e-15)
    write_log(closed, tmp_path / "log.csv", layout=layout)
    back = read_log(tmp_path / "log.csv", top="T")

    def openings(log):
        return {
            unit.name: (unit.start, unit.end, dict(zip(log.events, unit.initial, strict=True)))
            for unit in log.units
        }

    assert rows(back) == rows(log)
    assert openings(back) == openings(closed)


def test_what_a_log_cannot_hold_is_refused(model):
    with pytest.raises(UnsupportedError, match="'A' has res"):
        simulate_log(model("toplevel T; T or A; A lambda=1 repair=1 res=0.5;"), 1)
    with pytest.raises(InputError, match="row_errors"):
        simulate_log(model(SPARE), 1, row_errors=5)
