"""The states on which a cell of a benchmark is scored."""

import pytest

from ftlearn import BasicEvent, FaultTree, Gate
from ftlearn.model import Quantity, RangeCondition, Threshold
from ftlearn.studies.benchmark.cell import _test_sets


@pytest.mark.parametrize(("probability", "expected"), [(None, 0.3 * 0.5), (0.25, 0.5 * 0.25)])
def test_conditions_on_one_variable_exclude_each_other(probability, expected):
    oil = Quantity(("Oil",))
    events = [
        BasicEvent("Hot", probability=0.1, condition=RangeCondition(oil, Threshold(90))),
        BasicEvent("Fan", probability=0.5),
        BasicEvent("Cold", probability=0.2, condition=RangeCondition(oil, None, Threshold(20))),
    ]
    gates = [Gate("T", "and", ("G", "Fan")), Gate("G", "or", ("Hot", "Cold"))]
    table, in_service = _test_sets(FaultTree("T", gates, events), probability, None)
    assert (len(table), table.total_failing) == (6, 2)
    assert (in_service.total, in_service.total_failing) == pytest.approx((1, expected))
