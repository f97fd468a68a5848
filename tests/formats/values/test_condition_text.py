import pandas as pd
import pytest

from ftlearn import read_table
from ftlearn.formats.values.condition_text import parse_condition

COLUMNS = {
    "Oil [°C]": [61.5, 70.25, 93.5],
    "In-take": [1.5, 2.5, 0.5],
    "Type": ["low", "mid", "low"],
}
TABLE = read_table(pd.DataFrame({**COLUMNS, "Fan": [0, 1, 1], "T": [0, 1, 0]}), categories="Type")


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("oil>80", "Oil > 80 °C"),
        ("Oil [°C] <= -5.5 °C", "Oil ≤ -5.5 °C"),
        ("1,200 ≤ In-take < 1.5e3", "1,200 ≤ In-take < 1,500"),
        ("In-take - Oil > .5", "In-take − Oil [°C] > 0.5"),
        ("Oil × In-take ≥ 3", "Oil [°C] × In-take ≥ 3"),
        ("Type != low", "Type ≠ low"),
        ("Type not in {low, mid}", "Type not in {low, mid}"),
        ("Oil > 80 degC", "Oil > 80 °C"),
        ("Type = low, dry", "Type = 'low, dry'"),
        ("Type in {'it''s low, dry', mid}", "Type in {'it''s low, dry', mid}"),
        ("Fan = 0", "Fan = 0"),
    ],
)
def test_a_condition_is_read_as_written_and_as_shown(text, meaning):
    assert str(parse_condition(text, TABLE)) == meaning
    assert parse_condition(meaning, TABLE) == parse_condition(text, TABLE)


@pytest.mark.parametrize(
    "text", ["Pump", "Oil", "Oil > 80 K", "Type > 3", "Oil = 3", "1 < Oil > 3", "Oil > 0,500"]
)
def test_other_text_is_no_condition(text):
    assert parse_condition(text, TABLE) is None
