"""For each event of a coherent diagram, the union of the minimal cut sets that hold it."""

import numpy as np

from ftlearn.logic.bdd import FALSE, TRUE
from ftlearn.logic.cut_sets import minimal_solutions
from ftlearn.logic.kernels import AND, OR, VARIABLE, Ints
from ftlearn.logic.store import Diagram, NodeStore
from ftlearn.model import TooLargeError


def cut_set_unions(bdd: Diagram, node_limit: int) -> tuple[Ints, Ints]:
    """Nodes, and a root for each level: "the rest of some cut set with this event has failed"."""
    levels = len(bdd.events)
    if len(bdd) > node_limit:
        raise TooLargeError(f"the diagram has more than {node_limit:,} nodes")
    sets = minimal_solutions(bdd, node_limit)
    if len(sets) * levels > node_limit:
        raise TooLargeError(f"the unions of cut sets take more than {node_limit:,} steps")
    blocks = [np.array([(VARIABLE, FALSE, TRUE, max(n, 0)) for n in range(-2, levels)], np.int32)]
    count = levels + 2

    def add_unions(nodes: np.ndarray, step_of: np.ndarray) -> None:
        """Two steps a node: (its event AND the high union) OR the low union."""
        nonlocal count
        step_of[nodes] = count + 1 + 2 * np.arange(len(nodes))
        block = np.zeros((len(nodes), 2, 4), np.int32)
        block[:, :, 0] = AND, OR
        block[:, 0, 1], block[:, 0, 2] = sets.level[nodes] + 2, step_of[sets.high[nodes]]
        block[:, 1, 1], block[:, 1, 2] = step_of[nodes] - 1, step_of[sets.low[nodes]]
        blocks.append(block.reshape(-1, 4))
        count += 2 * len(nodes)

    all_sets = np.arange(len(sets))
    add_unions(np.arange(2, len(sets)), all_sets)
    outputs = np.empty(levels, np.int64)
    for level in range(levels):
        with_event = np.where(sets.level == level, all_sets[sets.high], FALSE)
        add_unions(np.flatnonzero(sets.level < level), with_event)
        outputs[level] = with_event[sets.root]
    store = NodeStore(bdd.events, node_limit)
    return store.extract_many(store.run_many(np.concatenate(blocks), outputs))
