"""The commands, and the one place where errors become messages and exit codes."""

import os
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from ftlearn import __version__
from ftlearn.cli.analyze.command import analyze
from ftlearn.cli.benchmark import benchmark
from ftlearn.cli.compare import compare
from ftlearn.cli.convert import convert
from ftlearn.cli.help import Commands
from ftlearn.cli.inspect import inspect
from ftlearn.cli.learn.command import learn
from ftlearn.cli.line.commands import line
from ftlearn.cli.listing import list_all
from ftlearn.cli.predict import predict
from ftlearn.cli.simulate import simulate
from ftlearn.cli.start_up import postpone_garbage_collection, quick_to_start

app = Commands(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(quick_to_start(learn))
app.command()(inspect)
app.command()(predict)
app.command()(analyze)
app.command()(compare)
app.command()(benchmark)
app.command()(simulate)
app.command()(convert)
app.command("list")(list_all)
app.add_typer(line, name="line")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"ftlearn {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Learn fault trees from failure data and tell how reliable the system is.

    \b
    Example:
      ftlearn learn example:cooling-records -o cooling.svg
    """


def main(arguments: Sequence[str] | None = None) -> None:
    """Exit with 0 on success, 2 on bad input, 130 on Ctrl-C and 1 on a fault of our own."""
    if owns_process := arguments is None:
        postpone_garbage_collection()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: print(f"warning: {message}", file=sys.stderr)
            app(args=arguments, prog_name="ftlearn", obj=owns_process)
    except Exception as error:
        if os.environ.get("FTLEARN_DEBUG"):
            raise
        message, code = _explain(error, sys.argv[1:] if arguments is None else arguments)
        print(f"error: {message}", file=sys.stderr)
        sys.exit(code)


def _explain(error: Exception, arguments: Sequence[str]) -> tuple[str, int]:
    from ftlearn.formats.obstacles import UnreadableError
    from ftlearn.model import InputError

    if isinstance(error, UnreadableError) and arguments[0] in ("learn", "compare"):
        from ftlearn.cli.obstacles import explain_obstacles

        commands = getattr(typer.main.get_command(app), "commands", {})
        return explain_obstacles(error, commands[arguments[0]], arguments), 2
    if isinstance(error, InputError):
        return str(error), 2
    if isinstance(error, MemoryError):
        return "out of memory; use fewer rows or columns, or a smaller model", 2
    hint = "This is a fault in ftlearn; set FTLEARN_DEBUG=1 for the details to report."
    return f"{type(error).__name__}: {error}. {hint}", 1
