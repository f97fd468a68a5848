"""A fault tree in the form that genetic operators edit."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ftlearn.logic.naming import gate_names
from ftlearn.model import FaultTree, Gate, GateKind, ModelError

TOP = -1


class Gene(NamedTuple):
    """A gate. An input is an event's column (0, 1, …) or another gate's `id` (−1, −2, …)."""

    id: int
    kind: GateKind
    inputs: tuple[int, ...]
    k: int = 0

    @property
    def threshold(self) -> int:
        """How many inputs must hold, for an AND, an OR or a vote."""
        if self.kind is GateKind.AND:
            return len(self.inputs)
        return 1 if self.kind is GateKind.OR else self.k


@dataclass(frozen=True, eq=False)
class Branch:
    """A gate that is not in a genome yet. Use it wherever an input goes."""

    kind: GateKind
    inputs: Sequence["int | Branch"]
    k: int = 0


Input = int | Branch


class CycleError(ModelError):
    """An edit would make a gate feed itself."""


class Genome:
    """An immutable tree: each `with_…` method returns an edited copy.

    Gates may be shared, and may have one input or none while evolution goes on. Gates that lose
    their path to the top are dropped. `skeleton` holds the gates that an expert gave: they are
    locked, and so are the inputs that they came with.
    """

    def __init__(
        self,
        genes: Mapping[int, Gene],
        skeleton: Mapping[int, Gene] | None = None,
        next_id: int | None = None,
    ) -> None:
        self.genes: Mapping[int, Gene] = _inputs_first(genes)
        self.skeleton: Mapping[int, Gene] = skeleton or {}
        self.next_id = min(genes) - 1 if next_id is None else next_id

    @classmethod
    def of(cls, top: Branch) -> "Genome":
        return cls({TOP: Gene(TOP, GateKind.OR, ())}).with_gates({TOP: top})

    @property
    def top(self) -> Gene:
        return self.genes[TOP]

    @cached_property
    def gates(self) -> tuple[Gene, ...]:
        """Inputs come before the gates that use them, so the top is last."""
        return tuple(self.genes.values())

    @property
    def unlocked_gates(self) -> list[Gene]:
        return [gate for gate in self.gates if gate.id not in self.skeleton]

    @property
    def unlocked_links(self) -> list[tuple[Gene, int]]:
        """Each gate with each of its inputs that may be taken from it."""
        return [(gate, node) for gate in self.gates for node in self.unlocked_inputs(gate)]

    def unlocked_inputs(self, gate: Gene) -> Sequence[int]:
        locked = self.skeleton.get(gate.id)
        return [n for n in gate.inputs if n not in locked.inputs] if locked else gate.inputs

    @cached_property
    def events(self) -> frozenset[int]:
        """The columns in use."""
        return frozenset(node for gate in self.gates for node in gate.inputs if node >= 0)

    @cached_property
    def size(self) -> int:
        """Gates plus leaf occurrences."""
        return len(self.genes) + len([1 for gate in self.gates for n in gate.inputs if n >= 0])

    @cached_property
    def parents(self) -> Mapping[int, list[Gene]]:
        """The gates that each event or gate feeds."""
        parents: dict[int, list[Gene]] = {TOP: []}
        for gate in self.gates:
            for node in gate.inputs:
                parents.setdefault(node, []).append(gate)
        return parents

    @cached_property
    def shape(self) -> int:
        """A hash that ignores the gates' ids and the order of inputs, to recognise clones."""
        shapes: dict[int, int] = {}
        for gate in self.gates:
            inputs = sorted([shapes.get(node, node) for node in gate.inputs])
            shapes[gate.id] = hash((KIND_CODES[gate.kind], gate.k, *inputs))
        return shapes[TOP]

    def keeps(self, skeleton: Mapping[int, Gene]) -> bool:
        """Whether every locked gate is here with its kind and all its locked inputs."""
        return all(
            (gate := self.genes.get(locked.id)) is not None
            and (gate.kind, gate.k) == (locked.kind, locked.k)
            and set(locked.inputs) <= set(gate.inputs)
            for locked in skeleton.values()
        )

    def branch(self, gate: Gene) -> Branch:
        """A copy of the gate and all below it, for use in any genome."""
        copies: dict[int, Branch] = {}
        for each in _inputs_first(self.genes, gate.id).values():
            inputs = [copies.get(node, node) for node in each.inputs]
            copies[each.id] = Branch(each.kind, inputs, each.k)
        return copies[gate.id]

    def with_gates(self, changes: Mapping[int, Branch]) -> "Genome":
        """Redefine the gates with these ids. Every other edit is a case of this one."""
        genes = dict(self.genes)
        ids: dict[Branch, int] = {}
        pending = list(changes.items())
        while pending:
            number, branch = pending.pop()
            inputs = []
            for node in branch.inputs:
                if isinstance(node, Branch):
                    if node not in ids:
                        ids[node] = self.next_id - len(ids)
                        pending.append((ids[node], node))
                    node = ids[node]
                inputs.append(node)
            kind = GateKind(branch.kind)
            counts_repeats = kind is GateKind.VOTE or kind is GateKind.XOR
            kept = tuple(inputs if counts_repeats else dict.fromkeys(inputs))
            genes[number] = Gene(number, kind, kept, branch.k if kind is GateKind.VOTE else 0)
        return Genome(genes, self.skeleton, self.next_id - len(ids))

    def with_kind(self, gate: Gene, kind: GateKind, k: int | None = None) -> "Genome":
        """Give a gate another kind. A vote needs `k` inputs, by default a majority."""
        inputs = self.genes[gate.id].inputs
        k = len(inputs) // 2 + 1 if k is None else k
        return self.with_gates({gate.id: Branch(kind, inputs, k)})

    def with_inputs(self, gate: Gene, inputs: Iterable[Input]) -> "Genome":
        now = self.genes[gate.id]
        return self.with_gates({gate.id: Branch(now.kind, list(inputs), now.k)})

    def with_input(self, gate: Gene, node: Input) -> "Genome":
        return self.with_inputs(gate, [*self.genes[gate.id].inputs, node])

    def without_input(self, gate: Gene, node: int) -> "Genome":
        return self.with_replaced(gate, node)

    def with_replaced(self, gate: Gene, node: int, *new: Input) -> "Genome":
        """Put `new` in the place of one input of the gate."""
        inputs = self.genes[gate.id].inputs
        place = inputs.index(node)
        return self.with_inputs(gate, [*inputs[:place], *new, *inputs[place + 1 :]])

    def to_tree(self, events: Sequence[str], top: str) -> FaultTree:
        """The same logic as a `FaultTree`, with gates named G1, G2, … from the top down."""
        fresh = gate_names({top, *events})
        names = {column: events[column] for column in sorted(self.events)}
        leaves = list(names.values())
        gates = []
        for gene in reversed(self.gates):
            names[gene.id] = top if gene.id == TOP else next(fresh)
        for gene in self.gates:
            inputs: list[str] = []
            for name in (names[node] for node in gene.inputs):
                if name in inputs:  # A gate names each input once, so a repeat needs a stand-in.
                    gates.append(Gate(next(fresh), GateKind.OR, (name,)))
                inputs.append(gates[-1].name if name in inputs else name)
            gates.append(_gate(names[gene.id], gene, tuple(inputs)))
        return FaultTree(top, gates, leaves)

    def __repr__(self) -> str:
        events = [f"x{column}" for column in range(max(self.events, default=-1) + 1)]
        return f"<Genome {self.to_tree(events, 'T')}>"


KIND_CODES = {GateKind.AND: 0, GateKind.OR: 1, GateKind.VOTE: 2, GateKind.NOT: 3, GateKind.XOR: 4}


def _gate(name: str, gene: Gene, inputs: tuple[str, ...]) -> Gate:
    if gene.kind is GateKind.VOTE:
        if 1 <= gene.k <= len(inputs):
            return Gate(name, gene.kind, inputs, k=gene.k)
        return Gate(name, GateKind.AND if gene.k < 1 else GateKind.OR)
    if gene.kind is GateKind.XOR and not inputs:
        return Gate(name, GateKind.OR)
    return Gate(name, gene.kind, inputs)


def _inputs_first(genes: Mapping[int, Gene], root: int = TOP) -> dict[int, Gene]:
    done: dict[int, Gene] = {}
    path = {root: genes[root]}
    pending = [iter(genes[root].inputs)]
    while pending:
        for node in pending[-1]:
            if node < 0 and node not in done:
                if node in path:
                    raise CycleError("the edit makes a gate feed itself")
                gate = path[node] = genes[node]
                pending.append(iter(gate.inputs))
                break
        else:
            pending.pop()
            number, gate = path.popitem()
            done[number] = gate
    return done
