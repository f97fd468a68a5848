"""Where a command's words go: results to standard output, all else to standard error."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from functools import cache
from pathlib import Path

from rich.console import Console
from rich.text import Text

from ftlearn.model.errors import ArgumentError, InputError
from ftlearn.report.blocks import Block
from ftlearn.report.terminal.render import print_blocks

_SECONDS_BETWEEN_LOG_LINES = 5


def show(blocks: Iterable[Block], *, aside: bool = False) -> None:
    """Print on standard output, or on standard error if `aside`."""
    print_blocks(blocks, Console(stderr=aside, highlight=False))


def write_each(outputs: Iterable[Path], write: Callable[[Path], None]) -> None:
    for output in outputs:
        write(output)
        tell(f"Wrote {output}")


def tell(message: str) -> None:
    print(message, file=sys.stderr)


def load_quietly(plug_ins: list[Path] | None) -> None:
    """Load plug-ins, with what they print on standard error."""
    from ftlearn.learners.plugins import load_plugins

    with redirect_stdout(sys.stderr):
        load_plugins(plug_ins)


@contextmanager
def errors_about(source: object) -> Iterator[None]:
    """Name this file in errors that arise from its content after it was read."""
    try:
        yield
    except ArgumentError:
        raise
    except InputError as error:
        error.source = error.source or str(source)
        raise


@cache
def _tell_of_compiling() -> None:
    tell("Compiling for this machine. Each kind of work needs this only once.")


@contextmanager
def compile_notice() -> Iterator[None]:
    """Say so, once, if a kernel has to be compiled."""
    from numba.core import event  # Commands without kernels need not wait for numba.

    class Notice(event.Listener):
        def on_start(self, _event: event.Event) -> None:
            _tell_of_compiling()

        def on_end(self, _event: event.Event) -> None:
            """Nothing to add."""

    with event.install_listener("numba:compile", Notice()):
        yield


def tell_of_interrupt() -> None:
    # A signal handler calls this, perhaps in the middle of a write to the buffered stream.
    os.write(2, b"\nInterrupted: finishing with the best tree so far. Ctrl-C again aborts.\n")


@contextmanager
def working(task: str) -> Iterator[Callable[[str], None]]:
    """Show progress: a live line on a terminal, and a line now and then in a log."""
    console = Console(stderr=True)
    with compile_notice():
        if console.is_terminal:
            with console.status(Text(task)) as status:
                yield lambda detail: status.update(Text(f"{task}: {detail}"))
            return
        tell(task)
        last = time.monotonic()

        def log(detail: str) -> None:
            nonlocal last
            if time.monotonic() - last > _SECONDS_BETWEEN_LOG_LINES:
                last = time.monotonic()
                tell(f"  {detail}")

        with redirect_stdout(sys.stderr):  # What a plug-in prints must not spoil the JSON.
            yield log
