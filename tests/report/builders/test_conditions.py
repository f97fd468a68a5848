from dataclasses import replace
from io import StringIO
from xml.etree import ElementTree

import pytest
from rich.console import Console
from scipy.stats import binom
from sensor_samples import RULE, KnowsTheRule, sensor_table

from ftlearn.model import (
    BasicEvent,
    FaultTree,
    Gate,
    GateKind,
    LevelCondition,
    Quantity,
    RangeCondition,
)
from ftlearn.report.builders import document_of
from ftlearn.report.builders.data import describe_data
from ftlearn.report.builders.learned.conditions import dependence_note, describe_shares
from ftlearn.report.diagram.dot import diagram_dot
from ftlearn.report.diagram.scene import draw_scene
from ftlearn.report.diagram.shapes import Words
from ftlearn.report.diagram.text import text_width
from ftlearn.report.diagram.tree import diagram_svg
from ftlearn.report.terminal.outline import tree_outline
from ftlearn.report.terminal.render import print_blocks
from ftlearn.report.wording.values import gap_text
from ftlearn.studies.learn.study import learn


def printed(*blocks):
    console = Console(file=StringIO())
    print_blocks(blocks, console)
    return [" ".join(line.split()) for line in console.file.getvalue().splitlines()]


def test_the_data_lists_each_kind_of_column_that_it_has():
    table = sensor_table()
    kinds = ["Flags (1) Door", "Measurements (2) Oil [°C], Load", "Categories (1) Make (5 levels)"]
    assert printed(describe_data(table))[2:] == kinds
    assert (
        printed(describe_data(replace(table, events=(), cells=table.cells[:, :0])))[2:] == kinds[1:]
    )


def test_conditions_come_with_share_gap_and_unknown_records():
    table = sensor_table(missing=30)
    result = learn(table, KnowsTheRule(), holdout=0)
    lines, oil = printed(*document_of(result).for_terminal()), table.variables.values[0, 30:]
    hot = result.tree.conditions["Oil > 80 °C"].low
    assert f"Oil > 80 °C {100 * (oil > 80).mean():.3g}% {gap_text(hot)} 30" in lines
    assert any(line.startswith("Load > 1,500 AND Make in {a, b} ") for line in lines)
    assert f"the system, in the records {100 * table.outcome.mean():.3g}%" in lines
    assert not any("failed events" in line for line in lines)
    share = result.tree.calibration.share
    assert not dependence_note(replace(result, model_probability=share))
    assert "independent" in dependence_note(replace(result, model_probability=share / 2))


@pytest.mark.parametrize("side", [-1, 1])
def test_a_gap_is_put_down_to_dependence_only_if_chance_does_not_explain_it(side):
    result = learn(sensor_table(), KnowsTheRule(), holdout=0, confidence=False)
    share, verdicts = result.tree.calibration.share, set()
    for gap in (0.01, 0.02, 0.026, 0.05):
        model, hits = share + side * gap, round(1500 * share)
        is_chance = min(binom.cdf(hits, 1500, model), binom.sf(hits - 1, 1500, model)) > 0.025
        text = " ".join(printed(*describe_shares(replace(result, model_probability=model))))
        assert ("chance explains in 1,500 records" in text) == is_chance
        assert ("they are not" in text) != is_chance
        verdicts.add(is_chance)
    assert verdicts == {True, False}


def test_a_named_event_shows_its_condition():
    assert "Hot: Oil > 80 °C" in tree_outline(RULE).plain
    assert '"Hot\\nOil > 80 °C"' in diagram_dot(RULE)
    texts = [each.text for each in ElementTree.fromstring(diagram_svg(RULE)).findall(".//{*}text")]
    assert texts[texts.index("Hot") + 1] == "Oil > 80 °C"


def test_long_conditions_stay_whole_and_inside_their_boxes():
    columns = ["Temperature of the bearing at the drive end", "Temperature of the cooling water"]
    conditions = [
        RangeCondition(Quantity(columns, "difference", ["kPa", "kPa"]), -12.5, 11_000),
        LevelCondition("Supplier", [f"Works number {n}" for n in range(12)], negated=True),
    ]
    events = [BasicEvent(str(each), condition=each) for each in conditions]
    tree = FaultTree("T", [Gate("T", GateKind.OR, tuple(e.name for e in events))], events)
    sides = []
    for part in draw_scene(tree).parts:
        if part.role == "event":
            (left, _), (right, _), *_ = part.shapes[1].points
            lines = [shape.text for shape in part.shapes if isinstance(shape, Words)]
            assert " ".join(lines) == part.name
            assert max(map(text_width, lines)) < right - left
            assert not any(line.endswith(("<", "−", "not")) for line in lines)
            sides += [left, right]
    assert sides == sorted(sides)
