"""Arguments and options that several commands share, so that they mean the same in each."""

import json
from collections.abc import Callable
from contextlib import suppress
from enum import StrEnum
from functools import wraps
from inspect import Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, BadParameter, Option

if TYPE_CHECKING:
    from ftlearn.model import FaultTree

_AS_JSON = {"True": "true", "False": "false", "None": "null"}


class Form(StrEnum):
    SIMPLE = "simple"
    CNF = "cnf"
    DNF = "dnf"


class Layout(StrEnum):
    TABLE = "table"
    CHANGES = "changes"
    INTERVALS = "intervals"
    WIDE = "wide"
    SERIES = "series"
    FAILURES = "failures"
    LIFE = "life"
    STATUSES = "statuses"
    CAUSES = "causes"


class Imputation(StrEnum):
    TREE = "tree"
    REGRESSION = "regression"
    DROP = "drop"


Data = Annotated[
    str,
    Argument(metavar="DATA", help="A table or a log (CSV, xlsx, Parquet, JSON), or example:NAME."),
]
More = Annotated[
    list[str] | None,
    Argument(metavar="MORE", help="Alarms, sensor histories or attributes to join."),
]
Within = Annotated[
    str | None,
    Option(metavar="DURATION", help="Look for what precedes a failure by up to this, as in 24h."),
]
Models = Annotated[
    list[str],
    Argument(
        metavar="MODEL", help="A model file, example:NAME, or Open-PSA files or their folder."
    ),
]
TopGate = Annotated[str | None, Option(metavar="NAME", help="The gate to take as the top event.")]
Outputs = Annotated[
    list[Path] | None,
    Option("--output", "-o", metavar="OUT", help="A file to write, by its ending; repeatable."),
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object instead of text.")]
Seed = Annotated[
    int, Option(metavar="N", min=0, max=2**32 - 1, help="The seed of the random numbers.")
]
Threads = Annotated[int | None, Option(metavar="N", min=1, help="Threads to use; by default all.")]
TimeLimit = Annotated[
    float | None, Option(metavar="S", help="Return the best tree so far after this many seconds.")
]
Top = Annotated[
    str | None,
    Option(
        metavar="COL[=VALUE]",
        help='The top event: a column, as in Trip, Class=band or "Temp>80", or an event of a log.',
    ),
]
Count = Annotated[
    str | None, Option(metavar="COL", help="The column that says how many records a row is.")
]
Ignore = Annotated[list[str] | None, Option(metavar="A,B", help="Columns or events to leave out.")]
Measurements = Annotated[
    list[str] | None,
    Option("--measurement", metavar="A,B", help="Read these columns as measurements."),
]
Categories = Annotated[
    list[str] | None,
    Option("--category", metavar="A,B", help="Read these columns as categories."),
]
FlagsOnly = Annotated[
    bool, Option("--flags-only", help="Leave out all measurements and categories.")
]
HasHeader = Annotated[
    bool | None, Option("--header/--no-header", help="Tables: whether a row names the columns.")
]
Failed = Annotated[
    list[str] | None, Option(metavar="WORD", help="A cell that means failed, as in x; repeatable.")
]
Working = Annotated[
    list[str] | None,
    Option(
        "--working",
        metavar="WORD",
        help="A cell that means working; `blank` is the empty one. Repeatable.",
    ),
]
Unknown = Annotated[
    list[str] | None,
    Option(metavar="WORD", help="A cell that means the value is missing, as in 999; repeatable."),
]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="The text encoding, as in cp1252.")]
InLayout = Annotated[
    Layout | None,
    Option(
        metavar="NAME",
        help="table, or a log's: changes, intervals, wide, series, failures, life, statuses "
        "or causes.",
    ),
]
Down = Annotated[
    list[str] | None,
    Option(metavar="EVENT", help="Logs: an event that means the system is down; repeatable."),
]
Columns = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="ROLE=NAME",
        help="Logs: the column of a role: time, event, state, start, end, duration, unit, "
        "installed, retired, causes, age, censored or count. "
        "A time may be DATE+CLOCK, and a unit LINE+MACHINE. Repeatable.",
    ),
]
DayFirst = Annotated[
    bool | None, Option("--day-first/--month-first", help="Logs: how to read 03/04/2024.")
]
TimeUnit = Annotated[
    str | None,
    Option(metavar="UNIT", help="Logs: the unit of times that are plain numbers, as in hours."),
]
TimeZone = Annotated[
    str | None,
    Option(metavar="ZONE", help="Logs: the zone of times that name none, as in Europe/Berlin."),
]
Observed = Annotated[
    str | None,
    Option(metavar="FROM..TO", help="Logs: when the units were observed; an end may be left out."),
]
Tolerance = Annotated[
    float,
    Option(
        metavar="T",
        show_default=False,
        help="Logs: how long the top event may lead or lag its cause; in hours for dates.",
    ),
]
Causes = Annotated[
    list[str] | None,
    Option("--cause", metavar="COL", help="A cause, though it looks like a consequence."),
]
Consequences = Annotated[
    list[str] | None,
    Option("--consequence", metavar="COL", help="It follows from the failure; leave it out."),
]
KeepConsequences = Annotated[
    bool, Option("--keep-consequences", help="Do not look for consequences of the failure.")
]
MissingMethod = Annotated[
    Imputation, Option(metavar="NAME", help="Impute missing flags by tree or regression, or drop.")
]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="Set a parameter of the learner; repeatable."),
]
PlugIns = Annotated[
    list[Path] | None,
    Option(
        "--operators",
        "--plugins",
        metavar="FILE.py",
        help="Python code with your operators or learners; repeatable.",
    ),
]
InForm = Annotated[Form | None, Option(help="Simplify the tree, or put it in a normal form.")]


_READING: dict[str, Any] = {
    "count": Count,
    "ignore": Ignore,
    "measurements": Measurements,
    "categories": Categories,
    "flags_only": FlagsOnly,
    "failed": Failed,
    "working_words": Working,
    "unknown": Unknown,
    "sheet": Sheet,
    "encoding": Encoding,
    "header": HasHeader,
    "layout": InLayout,
    "columns": Columns,
    "down": Down,
    "day_first": DayFirst,
    "time_unit": TimeUnit,
    "time_zone": TimeZone,
    "observed": Observed,
}


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options for reading records before `tolerance`. They reach `context.params` only."""

    @wraps(command)
    def run(**given: Any) -> None:
        command(**{name: value for name, value in given.items() if name not in _READING})

    own = list(signature(command).parameters.values())
    place = [each.name for each in own].index("tolerance")
    added = [
        own[place].replace(name=name, annotation=kind, default=False if kind is FlagsOnly else None)
        for name, kind in _READING.items()
    ]
    run.__signature__ = Signature([*own[:place], *added, *own[place:]])  # type: ignore[attr-defined]
    run.__annotations__ = command.__annotations__ | _READING
    return run


def parse_count(text: str) -> int:
    """A whole number from 1, which may be written as 1e6."""
    with suppress(ValueError):
        if float(text) >= 1 and float(text).is_integer():
            return int(float(text))
    raise BadParameter(f"{text!r} is not a whole number of 1 or more.")


def parse_list(texts: list[str] | None) -> list[str]:
    """The items of an option that may be repeated, or have commas between them."""
    return [item.strip() for text in texts or [] for item in text.split(",") if item.strip()]


def parse_settings(texts: list[str] | None, **flags: Any) -> dict[str, Any]:
    """The flags that were given, and each `NAME=VALUE` with its value as JSON or else as text."""
    from ftlearn.model import InputError

    settings = {name: value for name, value in flags.items() if value is not None}
    for text in texts or []:
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, not {text!r}")
        try:
            parsed = json.loads(_AS_JSON.get(value, value))
        except ValueError:
            parsed = value
        settings[name.strip().replace("-", "_")] = parsed
    return settings


def in_form(tree: "FaultTree", form: Form | None) -> "FaultTree":
    if form is None:
        return tree
    from ftlearn.logic.normal_forms import to_cnf, to_dnf
    from ftlearn.logic.simplify import simplify

    return {Form.SIMPLE: simplify, Form.CNF: to_cnf, Form.DNF: to_dnf}[form](tree)
