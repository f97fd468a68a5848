"""The importance of a learned tree's events. `learn` leaves this until it is asked for."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ftlearn.evaluators.analysis import analyze
from ftlearn.evaluators.results import Analysis
from ftlearn.model import BasicEvent
from ftlearn.studies.learn.budget import MOST_NODES
from ftlearn.studies.learn.result import Learned


def event_importance(result: Learned) -> Analysis:
    """From a log, by the fitted distributions; from a table, by the events' frequencies.

    Raises `InputError` if the tree cannot be analysed.
    """
    tree, forecast = result.tree, result.outlook
    importance = partial(analyze, measures="importance", node_limit=MOST_NODES)
    if result.statistics is None:
        return importance(tree.with_events(_with_frequencies(result)))
    is_repairable = any(each.repair or each.component for each in tree.events.values())
    if forecast is None or (is_repairable and forecast.steady_state is not None):
        return importance(tree)
    return importance(tree, time=forecast.time)


def _with_frequencies(result: Learned) -> Iterator[BasicEvent]:
    table = result.completion.table if result.completion else result.table
    if table.variables or result.tree.conditions:
        return  # The tree's own numbers are these, and leave out the records that do not tell.
    grouped = {name for group in result.tree.groups for name in group.members}
    for name in result.tree.events.keys() - grouped & set(table.events):
        share = np.average(table.cells[:, table.events.index(name)] == 1, weights=table.counts)
        yield BasicEvent(name, probability=min(1.0, float(share)))
