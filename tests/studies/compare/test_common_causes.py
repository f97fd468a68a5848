"""A true model whose events fail together."""

import math

import pytest

from ftlearn import BasicEvent, Exponential, FaultTree, Gate, compare, simulate_rows
from ftlearn.model import CommonCauseGroup


@pytest.mark.parametrize("learners", [["mcs"], ["mcs", "logistic"]])
def test_the_true_curve_has_the_common_cause(learners):
    events = [BasicEvent(name, failure=Exponential(0.001)) for name in "AB"]
    group = CommonCauseGroup("Both", "beta-factor", ("A", "B"), (0.5,))
    truth = FaultTree("T", [Gate("T", "and", ("A", "B"))], events, groups=[group])
    table = simulate_rows(truth, 500, time=100)
    result = compare(table, learners, truth=truth, time=100, runs=10_000)
    half = -math.expm1(-0.1) / 2
    expected = half + (1 - half) * half**2
    curves = result.truth.unavailability
    assert curves.computed.last.value == pytest.approx(expected, rel=1e-3)
    assert curves.simulated.last.value == pytest.approx(expected, abs=0.008)
    assert result["mcs"].unavailability.rmse > 0.01
    assert any("common-cause" in note for note in result.notes)
