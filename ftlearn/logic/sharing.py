"""An order of the top gate's inputs that keeps decision diagrams small."""

from collections import defaultdict
from dataclasses import replace

from ftlearn.model import FaultTree


def with_sharing_inputs_adjacent(tree: FaultTree) -> FaultTree:
    """The same tree, in which each input of the top is followed by those that share its events.

    A diagram doubles in width with each event that it has tested and that a later input needs.
    """
    top = tree.gates.get(tree.top)
    if top is None or not top.kind.is_static or len({*top.inputs}) < len(top.inputs):
        return tree
    events = {name: [e for e in tree.below(name) if e in tree.events] for name in top.inputs}
    users = defaultdict(list)
    for name, own in events.items():
        for event in own:
            users[event].append(name)
    order: dict[str, None] = {}
    pending = list(reversed(top.inputs))
    while pending:
        if (name := pending.pop()) not in order:
            order[name] = None
            pending += reversed([each for event in events[name] for each in users.pop(event, ())])
    return tree.replace(gates={**tree.gates, top.name: replace(top, inputs=tuple(order))})
