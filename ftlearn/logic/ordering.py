"""The order in which a decision diagram tests events, which decides its size."""

from ftlearn.model import FaultTree


def event_order(tree: FaultTree) -> tuple[str, ...]:
    """The events below the top, depth first, with each gate's own events before its subtrees."""
    seen: dict[str, None] = {}
    pending = [tree.top]
    while pending:
        name = pending.pop()
        if name not in seen:
            seen[name] = None
            if name in tree.gates:
                pending += reversed(sorted(tree.gates[name].inputs, key=tree.gates.__contains__))
    return tuple(name for name in seen if name in tree.events)
