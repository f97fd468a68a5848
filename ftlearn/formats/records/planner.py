"""Plan the reading of records: as a table, as a log, or as several files to join."""

from collections.abc import Sequence
from typing import Any

from ftlearn.data.logs.failure_log import FailureLog
from ftlearn.data.table import Table
from ftlearn.formats.plan import given as by_option
from ftlearn.formats.records.joined.plan import JoinPlan, plan_join
from ftlearn.formats.records.layout import detect_layout, refuse_list_of_units
from ftlearn.formats.records.logs.plan import LogPlan
from ftlearn.formats.records.logs.planner import plan_log
from ftlearn.formats.records.logs.reader import build_log
from ftlearn.formats.records.logs.series import SeriesPlan
from ftlearn.formats.records.options import Given, parse_role
from ftlearn.formats.records.sources import Input, PathOrFrame
from ftlearn.formats.records.tables.plan import TablePlan, plan_table
from ftlearn.formats.records.tables.reader import build_table
from ftlearn.formats.tabular.grid import table_format
from ftlearn.formats.values.column_names import as_list
from ftlearn.formats.values.spellings import Spellings
from ftlearn.model import InputError

_FOR_LOGS = {
    "down": "--down",
    "columns": "--column",
    "day_first": "--day-first or --month-first",
    "time_unit": "--time-unit",
    "time_zone": "--time-zone",
    "observed": "--observed",
    "tolerance": "--tolerance",
}
_FOR_TABLES = {
    "count": "--count",
    "measurements": "--measurement",
    "categories": "--category",
    "header": "--header or --no-header",
}


def plan_data(
    records: PathOrFrame, given: Given, top_hint: str | None = None
) -> TablePlan | LogPlan | SeriesPlan:
    """Decide whether this is a table or a log, and how to read it."""
    source, layout = Input(records, given["sheet"], given["encoding"]), given["layout"]
    words = _spellings(given)
    top: dict[str, Any] = {"top": given["top"], "top_hint": top_hint}
    columns, ignore = dict(map(parse_role, given["columns"] or ())), given["ignore"] or ()
    for_tables = {
        name: given[name] for name in _FOR_TABLES if given.get(name) not in (None, (), [])
    }
    flags_only = bool(given.get("flags_only"))
    if layout is None and not columns and not for_tables:
        as_flags = flags_only or any(given[name] for name in ("down", "time_unit", "tolerance"))
        found = detect_layout(source, words, flags_only=as_flags, ignored=as_list(ignore), **top)
    elif layout or columns:
        found = by_option(str(layout or "log"), "--layout" if layout else "--column")
    else:
        found = by_option("table", _FOR_TABLES[next(iter(for_tables))])
    if found.value == "table":
        for name, option in _FOR_LOGS.items():
            if given.get(name) or (name == "day_first" and given[name] is False):
                hint = "if it is a log, name its --layout"
                raise InputError(f"{option} is for logs, but this is a table; {hint}", source.path)
        try:
            plan = plan_table(
                source, words, ignore=ignore, flags_only=flags_only, **for_tables, **top
            )
        except InputError:
            if not found.is_given and given["top"] is None:
                refuse_list_of_units(source)
            raise
        plan.layout = found
        return plan
    for name in for_tables:
        cause = f"{_FOR_TABLES[name]} is for tables, but this is read as a log"
        raise InputError(f"{cause}; if it is a table, add --layout table", source.path)
    return plan_log(
        source,
        words,
        layout=layout and str(layout),
        down=given["down"] or (),
        columns=columns,
        day_first=given["day_first"],
        time_unit=given["time_unit"],
        time_zone=given.get("time_zone"),
        observed=given.get("observed"),
        ignore=ignore,
        **top,
    )


def build_records(plan: TablePlan | LogPlan | SeriesPlan) -> Table | FailureLog:
    return build_table(plan) if isinstance(plan, TablePlan) else build_log(plan)


def plan_files(records: Sequence[PathOrFrame], given: Given) -> JoinPlan:
    """Decide how to join the files. `given` holds the command's parameters by name."""
    columns: dict[str, list[str]] = {}
    for role, name in map(parse_role, given["columns"] or ()):
        columns.setdefault(role, []).append(name)
    sources = []
    for each in records:
        source = Input(each)
        if source.is_file and table_format(source.path) == "workbook":
            source.sheet = given["sheet"]
        elif source.is_file:
            source.encoding = given["encoding"]
        sources.append(source)
    return plan_join(
        sources,
        _spellings(given),
        columns=columns,
        ignore=given["ignore"] or (),
        **{name: given[name] for name in ("top", "day_first", "time_unit", "time_zone")},
    )


def _spellings(given: Given) -> Spellings:
    return Spellings(*(given[name] or () for name in ("failed", "working_words", "unknown")))
