"""Arguments and options that the `line` commands share."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

if TYPE_CHECKING:
    from ftlearn.data.logs.line_log import LineLog

Net = Annotated[str, Argument(metavar="NET", help="A net (.json, .pnml), or example:NAME.")]
Events = Annotated[
    str, Argument(metavar="EVENTS", help="The orders' event log (a table or XES), or example:NAME.")
]
States = Annotated[
    str | None, Argument(metavar="STATES", help="The state log of the resources, if any.")
]
Columns = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="ROLE=NAME",
        help="The column of a role: order, activity, resource, time, phase, start, end or state; "
        "state_time, state_resource, state_start or state_end where the state log differs.",
    ),
]
DownStates = Annotated[
    list[str] | None,
    Option("--down-state", metavar="STATE", help="A state that means down; repeatable."),
]
Final = Annotated[
    list[str] | None,
    Option(metavar="ACTIVITY", help="An activity that finishes an order; repeatable."),
]
TimeUnit = Annotated[
    str | None, Option(metavar="UNIT", help="The unit of times that are plain numbers.")
]
StateSheet = Annotated[
    str | None, Option(metavar="NAME", help="The sheet of the state log in a workbook.")
]
Days = Annotated[float, Option(metavar="D", help="Days in a replication.")]
WarmUp = Annotated[float, Option(metavar="D", help="Days to simulate before measuring.")]
Replications = Annotated[int, Option(metavar="N", min=1, help="How many runs to average.")]


def input_files(given: Mapping[str, Any]) -> list[Path]:
    """The files that a command reads. `given` holds its parameters by name."""
    from ftlearn.examples import resolve_example

    kinds = ("net", "events", "states")
    return [resolve_example(given[kind], kind) for kind in kinds if given.get(kind) is not None]


def read_logs(given: Mapping[str, Any], *, aside: bool) -> "LineLog":
    """Read the logs and show what they hold, on standard error if `aside`."""
    from ftlearn.cli.output import show, working
    from ftlearn.formats.records.lines.reader import read_line_logs
    from ftlearn.formats.records.options import parse_role
    from ftlearn.model import InputError
    from ftlearn.report.builders.line.mining import describe_line_log

    if given["down_states"] and given["states"] is None:
        raise InputError("--down-state is for a state log; name one after the event log")
    with working(f"Reading {given['events']}"):
        log = read_line_logs(
            *input_files({**given, "net": None}),
            columns=dict(map(parse_role, given["columns"] or ())),
            down_states=given["down_states"] or (),
            final=given["final"] or (),
            time_zone=given["time_zone"],
            **{
                name: given[name]
                for name in ("time_unit", "day_first", "sheet", "state_sheet", "encoding")
            },
        )
    show(describe_line_log(log), aside=aside)
    return log


def run_settings(given: Mapping[str, Any], update: Callable[[str], None]) -> dict[str, Any]:
    """The keywords that every simulating function takes."""
    return {name: given[name] for name in ("days", "replications", "seed", "threads")} | {
        "warm_up_days": given["warm_up"],
        "progress": update,
    }


def parse_values(text: str) -> list[float]:
    """Numbers with commas between, or a range FROM:TO or FROM:TO:STEP."""
    from ftlearn.model import InputError
    from ftlearn.petri.what_if.parameters import steps

    try:
        parts = [[float(number) for number in part.split(":")] for part in text.split(",")]
    except ValueError:
        parts = []
    if not parts or any(len(part) > 3 for part in parts):
        raise InputError(f"--values takes a list, as 1,1.5,2, or a range, as 1:3:0.1, not {text!r}")
    if len(parts) > 1 and any(len(part) > 1 for part in parts):
        raise InputError(f"--values takes a list or one range, with decimal points, not {text!r}")
    if len(parts[0]) == 1:
        return [part[0] for part in parts]
    return steps(*[*parts[0], 1.0][:3])
