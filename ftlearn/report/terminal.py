"""Pieces that all terminal output shares. Users' names pass through as text, never as markup."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.table import Table
from rich.text import Text

from ftlearn.report.captions import printable


def heading(text: str) -> Text:
    return Text(f"\n{printable(text)}", "bold")


def sentence(text: str, style: str = "") -> Text:
    return Text(printable(text), style)


def grid(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    """A plain table. A column whose title starts with `>` is set flush right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, header_style="")
    table.show_header = any(columns)
    for title in columns:
        if title.startswith(">"):
            table.add_column(sentence(title[1:]), justify="right", overflow="fold")
        else:
            table.add_column(sentence(title), overflow="fold")
    for row in rows:
        table.add_row(*map(sentence, row))
    return table


def count(number: float) -> str:
    return f"{int(number):,}" if number == int(number) else f"{number:,.6g}"


def counted(number: float, noun: str) -> str:
    """Such as `1 row` or `1,200 rows`."""
    return f"{count(number)} {noun}{'' if number == 1 else 's'}"


def score(value: float | None) -> str:
    """Four decimals, rounded so that only a perfect score reads 1.0000."""
    if value is None:
        return "–"
    return f"{value if value == 1 else min(value, 0.9999):.4f}"


def listed(names: Sequence[str], most: int = 12) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
