"""The section on event trees: each one drawn, with the table of its sequences."""

from collections.abc import Iterator

from ftlearn.evaluators.event_trees.paths import Path
from ftlearn.evaluators.event_trees.results import EventTreeResult, SequenceResult
from ftlearn.report import plots
from ftlearn.report.blocks import Block, Heading, Table
from ftlearn.report.builders.analysis.summary import accuracy
from ftlearn.report.document import Section
from ftlearn.report.figures import Plot
from ftlearn.report.wording.values import significant

_MOST_DRAWN = 200


def event_tree_section(result: EventTreeResult, when: str = "") -> Section:
    title = "Event tree" if len(result.paths) == 1 else "Event trees"
    return Section(title, list(_blocks(result, when)), terminal_title="", is_featured=True)


def _blocks(result: EventTreeResult, when: str) -> Iterator[Block]:
    for (start, tree), paths in result.paths.items():
        own = {
            each.name: each
            for each in result.details.values()
            if (each.initiating_event, each.event_tree) == (start, tree)
        }
        title = f"Event tree {tree}" + (f", after {start}" if start else "")
        if (frequency := next(iter(own.values())).initiating_frequency) is not None:
            title += f" with frequency {significant(frequency)}"
        yield Heading(title + ("," if when else "") + when)
        yield _drawing(result, start, paths, own)
        yield _table(list(own.values()))


def _drawing(
    result: EventTreeResult, start: str, paths: list[Path], sequences: dict[str, SequenceResult]
) -> Plot:
    caption = "Each line is a path, and each column a functional event."
    if len(paths) > len(sequences):
        caption += " A number is that of the whole sequence, over all the paths to it."
    if len(paths) > _MOST_DRAWN:
        caption += f" The first {_MOST_DRAWN} of {len(paths):,} paths are drawn."
    drawn, trees = paths[:_MOST_DRAWN], result.event_trees
    return Plot(lambda: plots.event_tree_figure(trees, start, drawn, sequences), caption)


def _table(sequences: list[SequenceResult]) -> Table:
    columns = {
        "sequence": [each.name for each in sequences],
        ">probability": [significant(each.probability.value) for each in sequences],
        ">frequency": ["" if e.frequency is None else significant(e.frequency) for e in sequences],
        "method": [each.probability.method for each in sequences],
        "accuracy": [accuracy(each.probability) for each in sequences],
        "description": [each.label for each in sequences],
    }
    filled = {title: cells for title, cells in columns.items() if any(cells)}
    return Table(list(filled), list(zip(*filled.values(), strict=True)))
