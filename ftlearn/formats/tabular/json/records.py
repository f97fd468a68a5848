"""Records in JSON as a table. A nested field becomes a column such as `fault.class`."""

import json
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ftlearn.formats import limits
from ftlearn.formats.files import PathName
from ftlearn.formats.tabular.batches import Batch, Source
from ftlearn.model.errors import InputError

# Numbers stay text, as in the cells of any other table.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
_GAP = re.compile(r"\s*(?:,\s*)?")
_START = re.compile(r'\s*(\{\s*["}]|\[\s*(\{|\[|\]\s*$))')


def is_json(start: str) -> bool:
    return bool(_START.match(start))


def open_json(text: str, path: PathName, limit: int | None = None) -> Source:
    """The first `limit` records of an array, of JSON lines, or of an object that holds them."""
    try:
        lines, records = _records(text, limit)
    except json.JSONDecodeError as error:
        cause = f"this is not valid JSON ({error.msg.lower()}); correct it"
        raise InputError(cause, path, error.lineno) from error
    except RecursionError:
        raise limits.too_deep("JSON", path) from None
    for line, record in zip(lines, records, strict=True):
        if not isinstance(record, dict):
            cause = 'a record must be an object, such as {"time": 5, "event": "Pump", "state": 1}'
            raise InputError(cause, path, line)
    limits.check_nesting(records, "JSON", path)
    limits.check_shape(len(records), len(set(chain.from_iterable(records))), path, held=True)
    columns: dict[str, pa.StringArray] = {}
    try:
        for name, column in _columns(records, ""):
            if (earlier := columns.get(name)) is not None:
                column = _combined(name, earlier, column, lines, path)
            columns[name.encode().decode()] = column
            limits.check_shape(len(records), len(columns), path, held=True)
    except UnicodeEncodeError as error:
        cause = f"{error.object[:60]!r} holds half of a Unicode surrogate pair; correct it"
        raise InputError(cause, path) from None
    if not columns:
        raise InputError("the file has no records", path)
    batch = Batch(list(columns.values()), np.array(lines, np.int32))
    return Source(list(columns), iter([batch]), only_records=True)


def _combined(
    name: str, one: pa.StringArray, other: pa.StringArray, lines: list[int], path: PathName
) -> pa.StringArray:
    """The column of a field that is written both as `"a.b"` and as `"b"` within `"a"`."""
    both = pc.if_else(pc.equal(one, ""), other, one)
    differs = pc.and_(pc.not_equal(other, ""), pc.not_equal(other, both))
    if (row := pc.index(differs, True).as_py()) >= 0:
        cause = f"the field {name!r} has two values, nested and flat; remove one"
        raise InputError(cause, path, lines[row])
    return both


def _records(text: str, limit: int | None, start: int = 0) -> tuple[list[int], list[Any]]:
    lines, records = [], []
    for line, record in islice(_values(text, start), limit):
        lines.append(line)
        records.append(record)
    if start or len(records) != 1 or not text.lstrip().startswith("{"):
        return lines, records
    whole = records[0]
    lists = {key: value for key, value in whole.items() if isinstance(value, list) and value}
    tables = [key for key, value in lists.items() if isinstance(value[0], dict)]
    if len(tables) == 1:
        return _records(text, limit, _member_start(text, tables[0]))
    if {"columns", "data"} <= set(lists) and all(
        isinstance(row, list) and len(row) == len(lists["columns"]) for row in lists["data"]
    ):
        names, rows = lists["columns"], lists["data"]
    elif len(lists) > 1 and not tables and len(set(map(len, lists.values()))) == 1:
        names, rows = list(lists), list(zip(*lists.values(), strict=True))
    elif (
        all(isinstance(v, dict) for v in whole.values()) and len({*map(tuple, whole.values())}) == 1
    ):
        outer, inner = list(whole), list(next(iter(whole.values())))
        names, rows = inner, [each.values() for each in whole.values()]
        if not _are_numbers(outer) or _are_numbers(inner):  # Else the outer keys number the rows.
            names, rows = outer, list(zip(*rows, strict=True))
    else:
        return lines, records
    records = [dict(zip(map(str, names), row, strict=True)) for row in rows]
    return list(range(1, len(records) + 1)), records


def _are_numbers(keys: list[str]) -> bool:
    return all(key.isdecimal() for key in keys)


def _member_start(text: str, name: str) -> int:
    """Where the outer object has the value of this key. Inner objects may have the key too."""
    position = text.index("{") + 1
    while True:
        key, end = _DECODER.raw_decode(text, _skip(text, position))
        position = _skip(text, text.index(":", end) + 1)
        if key == name and text.startswith("[", position):
            return position
        position = _DECODER.raw_decode(text, position)[1]


def _skip(text: str, position: int) -> int:
    gap = _GAP.match(text, position)
    return gap.end() if gap else position


def _values(text: str, start: int) -> Iterator[tuple[int, Any]]:
    """Each value, with its line, of the array at `start` or of the rest of the text."""
    position, counted, line = _skip(text, start), 0, 1
    if in_array := text.startswith("[", position):
        position = _skip(text, position + 1)
    while not text.startswith("]", position) if in_array else position < len(text):
        line += text.count("\n", counted, position)
        value, end = _DECODER.raw_decode(text, position)
        yield line, value
        counted, position = position, _skip(text, end)
    if in_array and not start and _skip(text, position + 1) < len(text):
        raise json.JSONDecodeError("text after the array", text, _skip(text, position + 1))


def _columns(records: list[Any], prefix: str) -> Iterator[tuple[str, pa.StringArray]]:
    for key in dict.fromkeys(chain.from_iterable(records)):
        values = [record.get(key) for record in records]
        types = set(map(type, values)) - {type(None)}
        if dict in types:
            nested = [value if isinstance(value, dict) else {} for value in values]
            yield from _columns(nested, f"{prefix}{key}.")
            if types == {dict}:
                continue
        if types != {str}:
            values = [None if v is None or isinstance(v, dict) else str(v) for v in values]
        yield prefix + key, pc.utf8_trim_whitespace(pa.array(values, pa.string()).fill_null(""))
