"""The memory in which decision diagrams are built: it grows, frees dead nodes, and has a limit."""

from dataclasses import dataclass

import numpy as np

from ftlearn.logic import kernels
from ftlearn.logic.kernels import HIGH, LEVEL, LOW, TERMINAL_LEVEL, USED, WORK_LEFT, Ints
from ftlearn.model import TooLargeError

NODE_LIMIT = 2**24
_MOST_NODES = 2**30
_FIRST_CAPACITY = 2**12
# Work can explode while few nodes are made, so a round also ends after this many descents a node.
_WORK_PER_NODE = 4
_ROUNDS_AT_LIMIT = 4
_STEPS_AT_ONCE = 8
# From this size on, a round takes long enough that a hopeless one is not worth trying.
_COSTLY_CAPACITY = 2**20


@dataclass(frozen=True, eq=False)
class Diagram:
    """A reduced, ordered decision diagram as flat arrays.

    Node n tests `events[level[n]]` and leads to `high[n]` if it has failed, else to `low[n]`.
    Nodes 0 and 1 are false and true, at level `len(events)`. Children precede their parents
    and every node is below `root`, so one pass in order evaluates the diagram.
    """

    events: tuple[str, ...]
    level: Ints
    low: Ints
    high: Ints
    root: int

    def __len__(self) -> int:
        return len(self.level)


class NodeStore:
    """Shared nodes over one order of events. After a refusal, `steps_left` says how far it got."""

    def __init__(self, events: tuple[str, ...], node_limit: int = NODE_LIMIT) -> None:
        self.events = events
        self.raise_limit(node_limit)
        self.steps_left = 0
        self._stack = np.empty((len(events) + 2, 5), np.int32)
        self._counters: np.ndarray = np.array([2, 0], np.int64)
        self.nodes = np.array([[TERMINAL_LEVEL, 0, 0], [TERMINAL_LEVEL, 1, 1]], np.int32)
        self._resize(min(_FIRST_CAPACITY, node_limit))

    def run(self, steps: Ints, output: int) -> int:
        """The node that step `output` gives. Nodes from earlier calls do not survive.

        `kernels.run` describes the steps. The first two stand for false and true.
        """
        return int(self.run_many(steps, np.array([output]))[0])

    def run_many(self, steps: Ints, outputs: np.ndarray) -> Ints:
        """Like `run`, for several steps."""
        results = np.zeros(len(steps), np.int32)
        results[1] = 1
        last_use = np.zeros(len(steps), np.int64)
        for operand in (1, 2):
            np.maximum.at(last_use, steps[:, operand], np.arange(len(steps)))
        last_use[outputs] = len(steps)
        start = 2
        while (stop := self._resume(steps, results, start)) < len(steps):
            self.steps_left = len(steps) - stop
            live = np.flatnonzero(last_use[:stop] >= stop)
            results[live] = self._keep(results[live])
            results[:2] = 0, 1
            is_slow = 100 * (stop - start) < self.steps_left
            is_crowded = 4 * self._counters[USED] > len(self.nodes) >= _COSTLY_CAPACITY
            self._make_room(stuck=stop == start or (is_slow and is_crowded))
            start = stop
        return results[outputs]

    def apply(self, op: int, f: int, g: int) -> int:
        """Combine two nodes. All earlier nodes stay valid."""
        steps = np.array([[0, 0, 0, 0], [0, 0, 0, 0], [op, 0, 1, 0]], np.int32)
        return self._single(steps, f, g)

    def variable(self, level: int) -> int:
        """The node that holds when the event at `level` has failed."""
        steps = np.array([[0, 0, 0, 0], [0, 0, 0, 0], [kernels.VARIABLE, 0, 1, level]], np.int32)
        return self._single(steps, 0, 1)

    def raise_limit(self, node_limit: int) -> None:
        self.node_limit = min(node_limit, _MOST_NODES)
        self._rounds_at_limit = 0

    def extract(self, root: int) -> Diagram:
        """The diagram below `root`. The store cannot be used afterwards."""
        root = int(self._keep(np.array([root], np.int32))[0])
        nodes = self.nodes[: self._counters[USED]]
        level = np.minimum(nodes[:, LEVEL], len(self.events))
        return Diagram(self.events, level, nodes[:, LOW].copy(), nodes[:, HIGH].copy(), root)

    def extract_many(self, roots: Ints) -> tuple[Ints, Ints]:
        """The rows below `roots`, and the roots among them. The store cannot be used afterwards."""
        roots = self._keep(roots)
        return self.nodes[: self._counters[USED]], roots

    def _single(self, steps: Ints, f: int, g: int) -> int:
        results = np.array([f, g, 0], np.int32)
        while self._resume(steps, results, 2) == 2:
            self._make_room(stuck=True)
        return int(results[2])

    def _resume(self, steps: Ints, results: Ints, start: int) -> int:
        self._counters[WORK_LEFT] = _WORK_PER_NODE * len(self.nodes)
        tables = (self.nodes, self._unique, self._cache, self._stack, self._counters)
        # Python sees Ctrl-C and the time limit only between calls of a kernel.
        at_once = _STEPS_AT_ONCE if len(self.nodes) >= _COSTLY_CAPACITY // 4 else len(steps)
        while True:
            end = min(start + at_once, len(steps))
            start = kernels.run(*tables, steps[:end], results, start)
            if start < end or end == len(steps):
                return start

    def _keep(self, roots: Ints) -> Ints:
        moved = np.zeros(self._counters[USED], np.int32)
        moved[roots] = 1
        self._counters[USED] = kernels.compact(self.nodes, moved)
        return moved[roots]

    def _make_room(self, *, stuck: bool) -> None:
        capacity = len(self.nodes)
        if capacity == self.node_limit:
            self._rounds_at_limit += 1
            if stuck or self._rounds_at_limit > _ROUNDS_AT_LIMIT:
                raise TooLargeError(
                    f"the decision diagram over {len(self.events):,} events outgrows the limit of "
                    f"{self.node_limit:,} nodes; study the subtrees one by one, or raise node_limit"
                )
        self._resize(min(2 * capacity, self.node_limit))

    def _resize(self, capacity: int) -> None:
        used = self._counters[USED]
        kept = self.nodes[:used]
        self.nodes = np.empty((capacity, 3), np.int32)
        self.nodes[:used] = kept
        slots = 1 << (capacity - 1).bit_length()
        self._unique = np.zeros(2 * slots, np.int32)
        self._cache = np.zeros((slots // 2, 4), np.int32)
        kernels.index(self.nodes[:used], self._unique)
