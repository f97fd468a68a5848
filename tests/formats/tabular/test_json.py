"""The shapes in which JSON holds records."""

import pandas as pd
import pytest

from ftlearn import InputError
from ftlearn.formats.tabular.json.records import open_json

FRAME = pd.DataFrame({"A": [0, 1, 1], "T": [0, 1, 0]})
COLUMNS = {"A": ["0", "1", "1"], "T": ["0", "1", "0"]}


def columns_of(text):
    source = open_json(text, "records.json")
    cells = (column.to_pylist() for column in next(source.batches).columns)
    return dict(zip(source.header, cells, strict=True))


@pytest.mark.parametrize("orient", ["records", "columns", "index", "split"])
def test_what_pandas_writes(orient):
    assert columns_of(FRAME.to_json(orient=orient)) == COLUMNS


@pytest.mark.parametrize("key", ['"data"', '"d\\u0061ta"'])
def test_the_records_are_those_of_the_outer_object(key):
    records = FRAME.to_json(orient="records")
    text = f'{{ "example": {{"data": [{{"A": 1, "T": 1}}]}} ,\n {key} : {records}, "rows": 3}}'
    assert columns_of(text) == COLUMNS


def test_a_field_may_be_nested_in_some_records_and_flat_in_others():
    text = '{"a": {"b": 1}}\n{"a.b": 0}\n{"a": {"b": 2}, "a.b": 2}\n'
    assert columns_of(text) == {"a.b": ["1", "0", "2"]}
    with pytest.raises(InputError, match=r"'a\.b' has two values") as caught:
        columns_of(text + '{"a": {"b": 1}, "a.b": 0}')
    assert caught.value.line == 4
