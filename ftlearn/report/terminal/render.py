"""Blocks as rich objects. Users' names pass through as text, never as markup."""

from collections.abc import Callable, Iterable, Sequence

from rich import box, table, text
from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, RenderableType, RenderResult
from rich.measure import Measurement

from ftlearn.report.blocks import (
    Bar,
    Block,
    Caution,
    Cell,
    Heading,
    Lead,
    Outline,
    Phrases,
    Remark,
    Table,
    Text,
)
from ftlearn.report.terminal.outline import tree_outline
from ftlearn.report.wording.captions import phrases, printable

_STYLES = {Heading: "bold", Lead: "bold", Remark: "dim", Caution: "yellow"}
_WIDTH_OF_A_LOG = 120


def print_blocks(blocks: Iterable[Block], console: Console) -> None:
    """Print what `Document.for_terminal` gives, or other text and tables."""
    if not console.is_terminal:
        console.width = _WIDTH_OF_A_LOG
    with console.capture() as capture:
        for block in blocks:
            console.print(_rendered(block), soft_wrap=not isinstance(block, Table))
    console.file.writelines(f"{line.rstrip()}\n" for line in capture.get().splitlines())


def _rendered(block: Block | Cell) -> RenderableType:
    match block:
        case str():
            return text.Text(printable(block))
        case Text():
            space = "\n" * isinstance(block, Heading)
            return text.Text(space + printable(block.text), _STYLES[type(block)])
        case Table():
            return _table(block)
        case Outline():
            return tree_outline(block.tree, doubtful=block.doubtful)
        case Bar():
            return text.Text(block.text)
        case Phrases():
            return _Wrapped(block)
    raise TypeError(f"the terminal cannot show a {type(block).__name__}")


def _table(block: Table) -> table.Table:
    grid = table.Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, header_style="")
    grid.show_header, grid.collapse_padding = block.has_titles, block.is_dense
    kept = [place for place, title in enumerate(block.columns) if title not in block.page_columns]
    for place in kept:
        title, is_number = block.header[place]
        grid.add_column(
            _rendered(title),
            justify="right" if is_number else "left",
            overflow="fold",
            max_width=block.widths.get(place),
        )
    for number, row in enumerate(block.rows):
        style = "dim" if number in block.minor_rows else None
        grid.add_row(*(_rendered(row[place]) for place in kept), style=style)
    if block.ends_with_reference:
        grid.rows[-1].style = "italic"
    return grid


class _Wrapped:
    """`Phrases`, broken into lines once rich knows the width of their column."""

    def __init__(self, cell: Phrases) -> None:
        self._indent = "  " * cell.hanging_indent
        self._parts = [printable(each) for each in cell.parts]

    def __rich_measure__(self, console: Console, options: ConsoleOptions) -> Measurement:
        return Measurement.get(console, options, text.Text(" ".join(self._parts)))

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        lines = [""]

        def add(part: str, splits: Sequence[Callable[[str], list[str]]]) -> None:
            joined = f"{lines[-1]} {part}" if lines[-1].strip() else lines[-1] + part
            if cell_len(joined) <= options.max_width:
                lines[-1] = joined
            elif lines[-1].strip():
                lines.append(self._indent)
                add(part, splits)
            elif splits:
                for piece in splits[0](part):
                    add(piece, splits[1:])
            else:
                lines[-1] = joined

        for part in self._parts:
            add(part, (phrases, str.split))
        yield text.Text("\n".join(lines))
