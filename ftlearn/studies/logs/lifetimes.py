"""The numbers of a learned tree's events: fitted to the log, or stated by an expert."""

from collections.abc import Iterable
from dataclasses import replace

from ftlearn.model import BasicEvent, FaultTree
from ftlearn.model.names import listed
from ftlearn.studies.logs.statistics import LogStatistics
from ftlearn.studies.logs.uncertainty import with_fit_uncertainty


def with_lifetimes(
    tree: FaultTree, statistics: LogStatistics | None, stated: Iterable[BasicEvent]
) -> tuple[FaultTree, list[str]]:
    """The tree with these numbers, and notes on those that are not what the log shows."""
    given = {each.name: each for each in stated if each.name in tree.events}
    if statistics is None:
        return tree.with_events(given) if given else tree, []
    events = {each.name: each for each in statistics.basic_events() if each.name in tree.events}
    for name in events.keys() & statistics.events:
        events[name] = with_fit_uncertainty(events[name], statistics.events[name])
    unseen = [
        name
        for name, each in statistics.events.items()
        if name in events and each.was_never_down and not (name in given and given[name].repair)
    ]
    for name, each in given.items():
        fitted = () if each.repair else events[name].uncertain
        kept = tuple(pair for pair in fitted if pair[0].startswith("repair."))
        events[name] = replace(each, repair=each.repair or events[name].repair, uncertain=kept)
    notes = []
    if given:
        notes.append(f"In the tree, the knowledge replaces the fits for {listed(given)}.")
    if unseen and (repair := statistics.slowest_repair):
        notes.append(
            f"The log shows no repair of {listed(unseen)}, so the tree has its longest mean repair "
            f"time there, {repair.expectation():.4g}. State the real one with --knowledge."
        )
    return tree.with_events(events), notes
