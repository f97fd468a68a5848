"""The parts of a model that only some formats hold. The others refuse them by name."""

import warnings
from collections.abc import Collection, Iterator

from ftlearn.model import FaultTree, InputError, UnsupportedError

_OF_EVENTS = {
    "test": "the periodic test",
    "demand": "the failure on demand",
    "factor": "the factor on the probability",
}


def features(tree: FaultTree) -> Iterator[tuple[str, str]]:
    """The kind and the description of each such part."""
    for group in tree.groups:
        yield "groups", f"the common-cause group {group.name!r}"
    for event_tree in tree.event_trees:
        yield "event trees", f"the event tree {event_tree.name!r}"
    for start in tree.initiating_events:
        yield "event trees", f"the initiating event {start.name!r}"
    for name, event in tree.events.items():
        for field, words in _OF_EVENTS.items():
            if getattr(event, field) is not None:
                yield field, f"{words} of event {name!r}"
        if event.transient:
            yield "transient", f"the transient event {name!r}"
        if event.uncertain:
            yield "uncertain", f"the uncertainty of event {name!r}"


def require_top(tree: FaultTree) -> FaultTree:
    """Refuse a model of event trees whose top event is arbitrary."""
    if not tree.has_top:
        cause = "this model has event trees and no one top event"
        raise InputError(f"{cause}; choose a gate, as with --top {tree.top}")
    return tree


def refuse_as_top(name: str, of_event_trees: Collection[str]) -> None:
    """Refuse the name of a sequence, an event tree or an initiating event as a top event."""
    if name in of_event_trees:
        raise InputError(
            f"{name!r} belongs to an event tree, and --top takes a gate or a basic event; "
            "without --top, `analyze` gives every sequence"
        )


def refuse_features(tree: FaultTree, format_name: str, holds: Collection[str] = ()) -> None:
    """Refuse the first part whose kind is not in `holds`.

    Uncertainty gets a warning instead, as no point result changes without it.
    """
    lost = [(kind, words) for kind, words in features(tree) if kind not in holds]
    for kind, words in lost:
        if kind != "uncertain":
            other = ", or choose one gate with --top" if kind == "event trees" else ""
            raise UnsupportedError(
                f"{format_name} cannot hold {words}; write a .json file, which holds it all{other}"
            )
    if lost:
        more = f" and {len(lost) - 1} more" if len(lost) > 1 else ""
        cause = f"{format_name} cannot hold {lost[0][1]}{more}, so it has only the point values"
        warnings.warn(f"{cause}; a .json file holds it all", stacklevel=2)
