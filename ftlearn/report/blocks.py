"""Paragraphs and tables, for any medium.

A plain `str` is a paragraph. All text is taken literally, never as markup.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from ftlearn.model import FaultTree


class Element:
    """A block other than a plain paragraph."""


Block = str | Element


class Figure(Element):
    """A block that only a page can show. The kinds are in `figures`."""


@dataclass(frozen=True)
class Text(Element):
    """A line with a role, which is its subclass."""

    text: str


class Heading(Text):
    """The title of what follows within a section."""


class Lead(Text):
    """A sentence that sums up."""


class Remark(Text):
    """A minor explanation."""


class Caution(Text):
    """A reason to doubt the result."""


@dataclass(frozen=True)
class Phrases:
    """A cell that breaks between its parts, or else before the signs of a condition."""

    parts: Sequence[str]
    hanging_indent: bool = True

    def __str__(self) -> str:
        return " ".join(self.parts)


@dataclass(frozen=True)
class Bar:
    """A cell with a number, after a bar that takes `share` of its room where bars can be drawn."""

    share: float
    text: str


Cell = str | Phrases | Bar


@dataclass(frozen=True)
class Table(Element):
    """Rows of cells.

    Attributes
    ----------
    columns : sequence of str
        The titles. One that starts with `>` marks a column of numbers, set flush right.
    rows : sequence of sequences of cells
    minor_rows : collection of int
        The rows that only add detail to the one above.
    ends_with_reference : bool
        Whether the last row is what the others are compared with.
    page_columns : collection of str
        The titles of the columns that the terminal leaves out.
    widths : mapping of int to int
        The most characters across some of the columns, in the terminal.
    is_dense : bool
        Whether the terminal must set the columns close to fit them.
    """

    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    minor_rows: Collection[int] = ()
    ends_with_reference: bool = False
    page_columns: Collection[str] = ()
    widths: Mapping[int, int] = field(default_factory=dict)
    is_dense: bool = False

    @property
    def has_titles(self) -> bool:
        return any(title for title, _ in self.header)

    @property
    def header(self) -> list[tuple[str, bool]]:
        """Each column's title, and whether it holds numbers."""
        return [(title.removeprefix(">"), title.startswith(">")) for title in self.columns]


@dataclass(frozen=True)
class Outline(Element):
    """A tree as indented lines, for the terminal. Its `doubtful` gates and events are marked."""

    tree: FaultTree
    doubtful: Collection[str] = ()
