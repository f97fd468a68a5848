"""Results as files: JSON with a format version, and tidy CSV."""

import csv
import io
import json
import math
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from ftlearn.formats.files import PathName, replacing, write_whole
from ftlearn.formats.tabular.formula_escaping import escaped

RESULTS_VERSION = 1
_MOST_INDENTED = 10_000


def json_text(result: dict[str, Any]) -> str:
    """JSON has no infinity and no NaN: they become the text `inf`, and null.

    A result with a very long list is written on one line.
    """
    if not any(isinstance(each, list) and len(each) > _MOST_INDENTED for each in result.values()):
        return json.dumps(_finite(result), indent=2) + "\n"
    try:  # Python indents, and looks for NaN, many times slower than its encoder in C writes.
        return json.dumps(result, allow_nan=False, default=_finite) + "\n"
    except ValueError:
        return json.dumps(_finite(result)) + "\n"


def _finite(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(each) for each in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def write_results_json(path: PathName, kind: str, result: dict[str, Any]) -> None:
    """Write what a command prints with `--json`, marked with its kind and version."""
    write_whole(path, json_text({"format": f"ftlearn-{kind}", "version": RESULTS_VERSION} | result))


def write_results_csv(
    path: PathName, columns: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """Write a header and rows. Text that a spreadsheet would run as a formula is escaped."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([_escaped(cell) for cell in row] for row in (columns, *rows))
    content = text.getvalue()
    # Excel takes a file for UTF-8 only if it has a byte-order mark.
    write_whole(path, content.encode("ascii" if content.isascii() else "utf-8-sig"))


def write_prediction_csv(
    path: PathName, columns: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """UTF-8 without a byte-order mark, which many programs would take for a part of `fails`."""
    as_text = cache(escaped)
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows((fails, chance, as_text(sets)) for fails, chance, sets in rows)


def _escaped(cell: Any) -> Any:
    return escaped(cell) if isinstance(cell, str) else cell
