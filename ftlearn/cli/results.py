"""Print a command's result, and write its files."""

import shlex
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from typer import Context

from ftlearn.cli.output import show, write_each
from ftlearn.data.tabular import Tabular
from ftlearn.formats.files import write_whole
from ftlearn.formats.results import json_text, write_results_csv, write_results_json
from ftlearn.report import plots
from ftlearn.report.builders import document_of

RESULT_ENDINGS = (".json", ".csv", ".html")
PLOT_ENDINGS = (".svg", ".png")
Writers = dict[str, Callable[[Path], None]]


def deliver(
    context: Context,
    result: Any,
    outputs: list[Path] | None,
    writers: Writers,
    more_fields: Mapping[str, Any] | None = None,
    **details: Any,
) -> None:
    """Print the result as text, or as JSON with `more_fields`, and write the outputs.

    `writers` has one for each ending but .html. `details` go to the builder of the document.
    """
    document = cache(lambda: document_of(result, **details))

    def write_page(path: Path) -> None:
        from ftlearn.report.html.render import render_page

        command = f"{context.command_path} {shlex.join(_arguments(context))}"
        write_whole(path, render_page(document(), command, context.params.get("seed")))

    if context.params["as_json"]:
        print(json_text({**result.to_dict(), **(more_fields or {})}), end="")
    else:
        show(document().for_terminal())
    writers = writers | {".html": write_page}
    write_each(outputs or [], lambda path: writers[path.suffix.lower()](path))


def json_writer(kind: str, result: Any) -> Writers:
    """`kind` names the format of the JSON."""
    return {".json": lambda path: write_results_json(path, kind, result.to_dict())}


def result_writers(kind: str, result: Tabular) -> Writers:
    """Those of .json and .csv files."""
    return json_writer(kind, result) | {
        ".csv": lambda path: write_results_csv(path, result.COLUMNS, result.rows())
    }


def plot_writers(draw: Callable[[], Any]) -> Writers:
    return dict.fromkeys(PLOT_ENDINGS, lambda path: plots.write_plot(draw, path))


def _arguments(context: Context) -> Iterator[str]:
    """What was given on the command line, in the order of the help."""
    for parameter in context.command.params:
        name = parameter.name or ""
        if getattr(context.get_parameter_source(name), "name", "") != "COMMANDLINE":
            continue
        given = context.params[name]
        for value in given if isinstance(given, list | tuple) else [given]:
            if isinstance(value, bool):
                yield (parameter.opts if value else parameter.secondary_opts)[0]
                continue
            if parameter.param_type_name == "option":
                yield parameter.opts[0]
            yield str(getattr(value, "value", value))
