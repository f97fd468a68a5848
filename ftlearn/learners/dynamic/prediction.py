"""When each gate fails in each history: OR is a minimum, AND a maximum, and so on."""

from collections.abc import Callable, Sequence
from functools import reduce
from itertools import pairwise

import numpy as np

from ftlearn.learners.dynamic.conversion import nodes_of
from ftlearn.learners.dynamic.genome import (
    AND,
    OR,
    PAND,
    POR,
    SPARE,
    VOTE,
    DynamicGene,
    DynamicGenome,
    Input,
)
from ftlearn.learners.dynamic.histories import Histories, Steps
from ftlearn.learners.dynamic.kernels import claim
from ftlearn.model import FaultTree, GateKind
from ftlearn.model.distributions import Floats

Sharing = tuple[DynamicGene, ...]
_CACHED_BYTES = 100_000_000
_Claims = tuple[dict[Input, Steps], dict[Input, Steps]]


class GateTimes:
    """The moments at which gates fail, given a line of `steps` for each event.

    Under repair, `renewed` turns a gate's line into the moments since which it has been failed.
    """

    def __init__(self, steps: Steps, renewed: Callable[[Steps], Steps] | None = None) -> None:
        self._steps, self._renewed = steps, renewed
        self.always = np.zeros(steps.shape[1], dtype=np.float32)
        self.never = np.full(steps.shape[1], np.inf, dtype=np.float32)
        self._room = max(64, _CACHED_BYTES // max(1, self.never.nbytes))
        self._values: dict[tuple[DynamicGene, Sharing], Steps] = {}
        self._claims: dict[Sharing, _Claims] = {}

    @classmethod
    def of(cls, histories: Histories, steps: Steps | None = None) -> "GateTimes":
        def renewed(line: Steps) -> Steps:
            return histories.since(np.isfinite(line))

        given = histories.steps[:-1] if steps is None else steps
        return cls(given, renewed if histories.repairable else None)

    def value(self, node: Input, sharing: Sharing = ()) -> Steps:
        if isinstance(node, int):
            return self._steps[node]
        key = node, sharing if node.has_spares else ()
        if (found := self._values.get(key)) is None:
            if len(self._values) > self._room:
                self._values.clear()
            found = self._values[key] = self._computed(node, sharing)
        return found

    def taken(self, gate: DynamicGene, place: int, sharing: Sharing) -> Steps:
        """When an input of a spare gate or of a SEQ goes into service."""
        if gate in sharing:
            return self._claimed(gate, sharing)[1][gate.inputs[place]]
        return self.value(DynamicGene.of(AND, gate.inputs[:place]), sharing)

    def _computed(self, node: DynamicGene, sharing: Sharing) -> Steps:
        kind = node.kind
        if kind is SPARE and node in sharing:
            return self._claimed(node, sharing)[0][node]
        lines = [self.value(each, sharing) for each in node.inputs]
        if kind is OR:
            return reduce(np.minimum, lines) if lines else self.never
        if kind is AND or kind is SPARE:
            return reduce(np.maximum, lines) if lines else self.always
        if kind is VOTE:
            earliest = [self.never] * node.k
            for line in lines:
                for place, known in enumerate(earliest):
                    earliest[place], line = np.minimum(known, line), np.maximum(known, line)
            return earliest[-1]
        if kind is not PAND and kind is not POR:
            return self.never
        lines = self._in_order(node.inputs, lines)
        pairs = pairwise(lines) if kind is PAND else ((lines[0], other) for other in lines[1:])
        precedes = np.less if node.k else np.less_equal
        ordered = np.all([precedes(*pair) for pair in pairs], axis=0)
        return np.where(ordered, lines[-1 if kind is PAND else 0], self.never)

    def _in_order(self, inputs: Sequence[Input], lines: list[Steps]) -> list[Steps]:
        if (renewed := self._renewed) is None:
            return lines
        return [v if isinstance(n, int) else renewed(v) for n, v in zip(inputs, lines, strict=True)]

    def _claimed(self, gate: DynamicGene, sharing: Sharing) -> _Claims:
        group = _rivals_for_spares(gate, sharing)
        if group not in self._claims:
            if len(self._claims) * 16 > self._room:
                self._claims.clear()
            modules = list(dict.fromkeys(each for gate in group for each in gate.inputs))
            others = tuple(each for each in sharing if each not in group)
            lines = self._in_order(modules, [self.value(each, others) for each in modules])
            inputs = np.full((len(group), max(len(each.inputs) for each in group)), -1)
            for line, each in zip(inputs, group, strict=True):
                line[: len(each.inputs)] = [modules.index(module) for module in each.inputs]
            fails, taken = claim(np.array(lines), inputs)
            self._claims[group] = (
                dict(zip(group, fails, strict=True)),
                dict(zip(modules, taken, strict=True)),
            )
        return self._claims[group]


def _rivals_for_spares(gate: DynamicGene, sharing: Sharing) -> Sharing:
    spares = set(gate.inputs[1:])
    while True:
        group = tuple(each for each in sharing if not spares.isdisjoint(each.inputs[1:]))
        if (wider := {spare for each in group for spare in each.inputs[1:]}) == spares:
            return group
        spares = wider


def failure_times(tree: FaultTree, histories: Histories) -> Floats:
    """When a tree says that the top event occurs in each history.

    The dependents of an FDEP fail with its trigger. Those of a PDEP fail as the histories say.

    Parameters
    ----------
    tree : FaultTree
        Static or dynamic. An event that the histories lack never fails.
    histories : Histories
        The failure times of the events.

    Returns
    -------
    ndarray of float
        Infinite where the top event does not occur.

    Raises
    ------
    UnsupportedError
        If the tree has a NOT or an XOR.

    Examples
    --------
    >>> tree = ftlearn.read_model("example:cas")
    >>> from ftlearn.learners.dynamic import histories_of
    >>> histories = histories_of(ftlearn.simulate_log(tree, 1e5, units=50))
    >>> bool((failure_times(tree, histories) == histories.failure).all())
    True
    """
    known = dict.fromkeys([*histories.events, *tree.events])
    nodes = nodes_of(tree, list(known), named=True)
    genome = DynamicGenome(nodes[tree.top], [nodes[name] for name in tree.gates])
    place = {nodes[name]: number for number, name in enumerate(tree.gates)}
    sharing = tuple(sorted(genome.sharing, key=place.__getitem__))
    steps = np.full((len(known), len(histories.end)), np.inf, dtype=np.float32)
    steps[: len(histories.events)] = histories.steps[:-1]
    forcing = [gate for gate in tree.gates.values() if gate.kind is GateKind.FDEP]
    while True:
        times, forced = GateTimes.of(histories, steps), steps.copy()
        for gate in forcing:
            trigger = times.value(nodes[gate.inputs[0]], sharing)
            for event in (nodes[name] for name in gate.inputs[1:]):
                if isinstance(event, int):
                    np.minimum(forced[event], trigger, out=forced[event])
        if np.array_equal(forced, steps):
            break
        steps = forced
    top = times.value(genome.top, sharing)
    return histories.time_of(histories.since(np.isfinite(top)) if histories.repairable else top)
