"""`ftlearn learn` with several files, or with `--within`."""

from pathlib import Path

from typer import Context

from ftlearn.cli.output import show, tell, tell_of_interrupt, working
from ftlearn.cli.results import deliver, result_writers
from ftlearn.examples import resolve_example
from ftlearn.formats.file_kinds import refuse_model
from ftlearn.formats.files import check_outputs
from ftlearn.formats.models.writer import MODEL_ENDINGS, write_model
from ftlearn.formats.records.joined.reader import build_join
from ftlearn.formats.records.planner import plan_files
from ftlearn.learners.interruption import on_interrupt
from ftlearn.model import InputError
from ftlearn.report.builders.learned.precursors import describe_joined
from ftlearn.studies.precursors.study import learn_precursors

_USED = {
    *("data", "more", "top", "within", "ignore", "failed", "working_words", "unknown", "sheet"),
    *("encoding", "columns", "day_first", "time_unit", "time_zone", "observed", "holdout"),
    *("seed", "threads", "time_limit", "outputs", "as_json"),
}


def learn_joined(context: Context) -> None:
    """Learn what precedes the failures, and deliver it."""
    given = context.params
    _refuse_other_options(context)
    paths = [resolve_example(each, "records") for each in (given["data"], *(given["more"] or ()))]
    outputs = list(map(Path, given["outputs"] or ()))
    check_outputs(outputs, (*MODEL_ENDINGS, ".csv", ".html"), paths)
    for path in paths:
        refuse_model(path)
    with working(f"Reading {', '.join(path.name for path in paths)}"):
        records = build_join(plan_files(paths, given), given["observed"])
    show([describe_joined(records)], aside=given["as_json"])
    with on_interrupt(tell_of_interrupt), working("Learning what precedes the failures") as update:
        result = learn_precursors(
            records,
            given["within"],
            progress=update,
            **{name: given[name] for name in ("holdout", "time_limit", "seed")},
        )
    tree = result.tree
    writers = dict.fromkeys(MODEL_ENDINGS, lambda path: write_model(tree, path))
    writers[".csv"] = result_writers("statistics", result.statistics)[".csv"]
    unfilled = [] if tree.events else [p for p in outputs if p.suffix.lower() in MODEL_ENDINGS]
    deliver(context, result, [path for path in outputs if path not in unfilled], writers)
    for path in unfilled:
        tell(f"warning: {path} is not written, as there is no tree")


def _refuse_other_options(context: Context) -> None:
    for parameter in context.command.params:
        source = context.get_parameter_source(parameter.name or "")
        if parameter.name not in _USED and getattr(source, "name", "") == "COMMANDLINE":
            option = "/".join([parameter.opts[0], *parameter.secondary_opts])
            raise InputError(f"{option} does not apply to several files or --within; leave it out")
