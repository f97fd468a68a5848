"""The outputs of `ftlearn learn` that come from a log: statistics and fitted distributions."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from typer import Context

from ftlearn.cli.output import show, tell, working
from ftlearn.cli.results import deliver, result_writers
from ftlearn.data.logs.failure_log import FailureLog
from ftlearn.data.table import Table
from ftlearn.formats.models.writer import write_model
from ftlearn.formats.plan import UNUSED
from ftlearn.formats.records.planner import plan_data
from ftlearn.formats.records.sources import Input
from ftlearn.formats.values.roles.names import LIFE_DATA, rank_of
from ftlearn.logic.expansion import expand_events
from ftlearn.model import Distribution, Exponential, FaultTree, InputError, UnsupportedError
from ftlearn.model.knowledge import Knowledge
from ftlearn.model.names import listed
from ftlearn.report.blocks import Heading
from ftlearn.studies.knowledge.review import review_knowledge
from ftlearn.studies.learn.study import why_no_tree
from ftlearn.studies.logs.statistics import log_statistics

_HINT = "Name it with --top EVENT, or name each event that means down with --down EVENT."
_LIFE_COLUMNS = 5  # A unit, its age, its outcome, a failure mode and a count.
_HINTS = {
    "failures": (
        "To learn what precedes a failure, add files of alarms, sensor readings or attributes, or "
        "compare the events of this list with --top EVENT --within DURATION."
    ),
    "life": "To learn which columns go with failure, add --layout table --top COLUMN.",
}


def is_bare_life_data(path: Path, given: Mapping[str, Any]) -> bool:
    """Whether the file has ages and their outcomes, and no column that could be a cause."""
    try:
        names = Input(path, given["sheet"], given["encoding"]).log(1).names
        has_ages = any(rank_of(name, LIFE_DATA["age"]) is not None for name in names)
        may_be = has_ages and len(names) <= _LIFE_COLUMNS
        plan = plan_data(path, {**given, "top": None}) if may_be else None
    except InputError:
        return False  # Reading it as asked will tell what is wrong, if anything.
    if plan is None or plan.layout.value != "life":
        return False
    return all(column.is_given for column in plan.roles.get(UNUSED, ()))


def check_deliverable(data: Table | FailureLog, outputs: list[Path]) -> None:
    """Refuse, before any work, a file that this data cannot fill."""
    for path in outputs:
        is_statistics = path.suffix.lower() == ".csv"
        if is_statistics and isinstance(data, Table):
            raise InputError("a .csv file takes the statistics of a log, but this is a table", path)
        if isinstance(data, Table) or path.suffix.lower() in (".csv", ".html"):
            continue
        if why := why_no_tree(data):
            problem = f"there is no tree to write, as {why}. {_HINTS.get(data.layout, _HINT)}"
            raise InputError(f"{problem} A .csv or .html file takes the statistics.", path)


def write_fitted(tree: FaultTree, path: Path) -> None:
    """Write a learned tree. Distributions that the format lacks become rates, with a warning."""
    is_galileo = path.suffix.lower() == ".dft"
    if is_galileo and tree.groups:
        tree = expand_events(tree)
        tell(f"{path} has each common cause as an event of its own, as Galileo has no groups")
    # Every learned tree has uncertainty, so the writer's warning of its loss would be too loud.
    if is_galileo and any(event.uncertain for event in tree.events.values()):
        tree = tree.with_events(replace(event, uncertain=()) for event in tree.events.values())
        tell(f"{path} has the point values; a .json file also keeps their uncertainty")
    try:
        write_model(tree, path)
    except UnsupportedError:
        changed = [
            replace(
                event, failure=_as_rate(event.failure), repair=_as_rate(event.repair), uncertain=()
            )
            for event in tree.events.values()
            if any(_as_rate(each) != each for each in (event.failure, event.repair))
        ]
        write_model(tree.with_events(changed), path)
        tell(
            f"warning: {path} cannot hold the fitted distributions of "
            f"{listed([event.name for event in changed])}, and has constant rates with the same "
            "means instead. The steady state is the same; a .json file keeps the distributions."
        )


def _as_rate(fitted: Distribution | None) -> Distribution | None:
    if fitted is None or isinstance(fitted, Exponential) or not fitted.expectation():
        return fitted
    return Exponential(1 / fitted.expectation())


def deliver_statistics(
    log: FailureLog, knowledge: Knowledge | None, outputs: list[Path], context: Context
) -> None:
    """All that a log without a top event, or without repairs, can tell."""
    with working("Fitting distributions") as update:
        statistics = log_statistics(
            log,
            time_limit=context.params["time_limit"],
            seed=context.params["seed"],
            progress=update,
        )
    review = None
    if knowledge is not None:
        review = review_knowledge(knowledge, None, statistics.durations, log.time_unit)
    writers, fields = (
        result_writers("statistics", statistics),
        {"knowledge": review and review.to_dict()},
    )
    deliver(context, statistics, outputs, writers, fields, knowledge=review)
    hint = _HINTS.get(log.layout, _HINT)
    show([Heading(f"No tree, as {why_no_tree(log)}"), hint], aside=context.params["as_json"])
