"""A tree evaluated on packed columns of records."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ftlearn.data.observations import Observations
from ftlearn.data.packed.gates import gate_output
from ftlearn.kernels.bits import Words
from ftlearn.model import FaultTree, Gate

_WORDS_AT_ONCE = 1 << 23


class PackedTree:
    """Where a tree fails in these `words` of the rows, and would with one event changed."""

    def __init__(self, tree: FaultTree, data: Observations, words: slice = slice(None)) -> None:
        self._top, self._valid = tree.top, data.layout.valid[words]
        self._gates = [tree.gates[name] for name in tree.below(tree.top) if name in tree.gates]
        self._values = dict(zip(data.events, data.columns[:, words], strict=True))
        for gate in self._gates:
            self._values[gate.name] = self._output(gate, {})
        self.fires = self._values[tree.top]

    def forcing(self, event: str, *, failed: bool) -> Words:
        changed = self._changed(event, self._valid if failed else np.zeros_like(self._valid))
        return changed.get(self._top, self.fires)

    def set(self, event: str, column: Words) -> None:
        """Give an event another column from now on."""
        self._values |= self._changed(event, column)
        self.fires = self._values[self._top]

    def _changed(self, event: str, column: Words) -> dict[str, Words]:
        changed = {event: column}
        for gate in self._gates:
            if not changed.keys().isdisjoint(gate.inputs):
                changed[gate.name] = self._output(gate, changed)
        return changed

    def _output(self, gate: Gate, changed: Mapping[str, Words]) -> Words:
        inputs = [changed.get(name, self._values[name]) for name in gate.inputs]
        return gate_output(gate, inputs, self._valid)


def firing_rows(tree: FaultTree, data: Observations) -> Words:
    """The packed rows in which the tree fails."""
    fires = np.empty_like(data.layout.valid)
    for words in _slices(tree, data):
        fires[words] = PackedTree(tree, data, words).fires
    return fires


def critical_rows(tree: FaultTree, data: Observations, events: Iterable[str]) -> Words:
    """By column of `data`, for these events: the rows in which the tree fails only with it."""
    critical = np.zeros(data.columns.shape, dtype=np.uint64)
    column = {name: data.events.index(name) for name in events}
    for words in _slices(tree, data):
        packed = PackedTree(tree, data, words)
        for name, place in column.items():
            critical[place, words] = packed.fires & ~packed.forcing(name, failed=False)
    return critical


def _slices(tree: FaultTree, data: Observations) -> Iterator[slice]:
    """A `PackedTree` holds every gate, which for a large tree can outgrow the records."""
    step = max(1, _WORDS_AT_ONCE // (len(tree.gates) + 1))
    return (slice(start, start + step) for start in range(0, len(data.layout.valid), step))
