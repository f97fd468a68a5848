import re

import pytest

from ftlearn import BasicEvent, Exponential, FaultTree, analyze, read_model, write_model


@pytest.mark.parametrize(
    ("unit", "hours"), [("h", 1), ("min", 1 / 60), (" Days", 24), ("yr", 8760)]
)
def test_a_short_unit_is_converted_to_hours(unit, hours, tmp_path):
    tree = FaultTree("A", [], [BasicEvent("A", failure=Exponential(1e-9))], time_unit=unit)
    assert analyze(tree, "pfh", time=1)["pfh"].value == pytest.approx(1e-9 / hours, abs=0, rel=1e-6)
    write_model(tree, path := tmp_path / "m.xml")
    rate = re.search(r'<float value="(.*?)"', path.read_text())[1]
    assert float(rate) == pytest.approx(1e-9 / hours, abs=0, rel=1e-12)
    assert read_model(path) == tree
