"""Some rows and columns as records of their own, for a search of one part of a tree."""

from collections.abc import Mapping, Sequence

import numpy as np

from ftlearn.data.observations import Layout, Observations
from ftlearn.kernels.bits import Words, unpack
from ftlearn.learners.evolution.genome import Branch, Input
from ftlearn.learners.run import Run


class PartOf(Run):
    """Stops when the whole run must, and reports nothing."""

    def __init__(self, whole: Run) -> None:
        super().__init__()
        self._whole = whole

    def must_stop(self) -> bool:
        return self._whole.must_stop()


def records_in(rows: Words, columns: Sequence[Words], layout: Layout) -> Observations:
    """Packed rows with just these columns, merged, and weighed in units of the layout."""
    places = np.flatnonzero(unpack(rows))
    word, bit = places >> 6, (places & 63).astype(np.uint64)
    states = np.zeros((len(places), -(-len(columns) // 64)), dtype=np.uint64)
    for place, column in enumerate(columns):
        states[:, place // 64] |= (column[word] >> bit & np.uint64(1)) << np.uint64(place % 64)
    names = [f"x{place}" for place in range(len(columns))]
    weights = np.ldexp(1.0, layout.shift[word])
    return Observations.from_packed(names, "T", states, word < layout.split, weights)


def with_inputs_replaced(top: Branch, inputs: Mapping[int, Input]) -> Branch:
    """A copy with another input in the place of each event. Shared gates stay shared."""
    copies: dict[Branch, Branch] = {}

    def copy(node: Input) -> Input:
        if not isinstance(node, Branch):
            return inputs[node]
        if node not in copies:
            copies[node] = Branch(node.kind, [copy(each) for each in node.inputs], node.k)
        return copies[node]

    return Branch(top.kind, [copy(node) for node in top.inputs], top.k)
