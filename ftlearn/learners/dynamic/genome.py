"""A dynamic fault tree in the form that operators edit."""

from collections.abc import Iterable, Mapping
from functools import cached_property

from ftlearn.model import GateKind

AND, OR, VOTE, PAND, POR = GateKind.AND, GateKind.OR, GateKind.VOTE, GateKind.PAND, GateKind.POR
SPARE, FDEP, SEQ = GateKind.WARM_SPARE, GateKind.FDEP, GateKind.SEQ
_CODES = {kind: code for code, kind in enumerate(GateKind)}


class DynamicGene:
    """An immutable gate of a `DynamicGenome`. Equal nodes are one shared gate.

    `DynamicGene.of` makes one in its simplest form. Every spare gate is a `WARM_SPARE` and every
    dependency an `FDEP`; the fitted dormancies and probabilities decide their kinds in the end.

    Parameters
    ----------
    kind : GateKind
        AND, OR, VOTE, PAND, POR, WARM_SPARE, FDEP or SEQ.
    inputs : tuple of int or DynamicGene
        The numbers of events, and other gates.
    k : int, default 0
        How many inputs a vote needs. For a PAND or a POR, 1 means that a tie does not count.
    name : str, optional
        That of a gate which an expert gave.

    Attributes
    ----------
    events : frozenset of int
        The events below it.
    has_spares : bool
        Whether it is a spare gate, or has one below it.

    Examples
    --------
    >>> DynamicGene.of(ftlearn.GateKind.PAND, [0, DynamicGene.of(ftlearn.GateKind.OR, [2, 1])])
    PAND(0, OR(1, 2))
    """

    __slots__ = ("_hash", "events", "has_spares", "inputs", "k", "kind", "name")

    def __init__(
        self, kind: GateKind, inputs: "tuple[Input, ...]", k: int = 0, name: str = ""
    ) -> None:
        self.kind, self.inputs, self.k, self.name = kind, inputs, k, name
        self._hash = hash((_CODES[kind], inputs, k))
        gates = [each for each in inputs if isinstance(each, DynamicGene)]
        own = frozenset(each for each in inputs if isinstance(each, int))
        self.events: frozenset[int] = own.union(*[gate.events for gate in gates])
        self.has_spares: bool = kind is SPARE or any(gate.has_spares for gate in gates)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, DynamicGene)
            and self._hash == other._hash
            and (self.kind, self.k, self.name) == (other.kind, other.k, other.name)
            and self.inputs == other.inputs
        )

    def __repr__(self) -> str:
        kind = f"{self.k}of{len(self.inputs)}" if self.kind is VOTE else self.kind.upper()
        return f"{kind}({', '.join(map(repr, self.inputs))})"

    @staticmethod
    def of(kind: GateKind, inputs: "Iterable[Input]", k: int = 0, name: str = "") -> "Input":
        """A gate without constants, repeated inputs or needless nesting.

        Parameters
        ----------
        kind : GateKind
            Its kind. An AND without inputs has always failed, and such an OR never does.
        inputs : iterable of int or DynamicGene
            Its inputs.
        k : int, default 0
            How many inputs a vote needs.
        name : str, optional
            A named gate stays as it is given.

        Returns
        -------
        int or DynamicGene
            The only input, if one is left.
        """
        given = list(dict.fromkeys(inputs))
        if name:
            rest = [each for each in given if each not in (NEVER, ALWAYS)]
            return DynamicGene(kind, tuple(rest), k, name)
        if kind is VOTE:
            k -= given.count(ALWAYS)
            given = [each for each in given if each not in (NEVER, ALWAYS)]
            if not 0 < k <= len(given):
                return ALWAYS if k <= 0 else NEVER
            kind = OR if k == 1 else AND if k == len(given) else VOTE
        if kind in (AND, OR):
            k, given = 0, [part for each in given for part in _parts(each, kind)]
            if (deciding := NEVER if kind is AND else ALWAYS) in given:
                return deciding
        elif kind is not VOTE:
            if kind is PAND and given and not k:
                given = [*_parts(given[0], PAND), *given[1:]]
            if NEVER in (given if kind in (PAND, SPARE) else given[:1]):
                return NEVER
            given = list(dict.fromkeys(e for e in given if e not in (NEVER, ALWAYS)))
            if kind is FDEP:
                given[1:] = sorted(given[1:], key=_order)
            if len(given) < 2 and kind in (FDEP, SEQ):
                return NEVER
            if not given:
                return ALWAYS
        if kind in (AND, OR, VOTE):
            given = sorted(set(given), key=_order)
        return given[0] if len(given) == 1 else DynamicGene(kind, tuple(given), k)

    def with_inputs(self, inputs: "Iterable[Input]") -> "Input":
        """The same kind of gate over other inputs.

        Parameters
        ----------
        inputs : iterable of int or DynamicGene
            The new inputs.

        Returns
        -------
        int or DynamicGene
        """
        return DynamicGene.of(self.kind, inputs, self.k, self.name)

    def with_replaced(self, changes: "Mapping[Input, Input]") -> "Input":
        """Put new nodes in the place of old ones, wherever they occur in or below this gate.

        Parameters
        ----------
        changes : mapping
            What takes the place of each event or gate.

        Returns
        -------
        int or DynamicGene
        """
        return _replaced(self, dict(changes))


Input = int | DynamicGene
NEVER, ALWAYS = DynamicGene(OR, ()), DynamicGene(AND, ())


def _order(node: Input) -> tuple[int, int]:
    return (-1, node) if isinstance(node, int) else (min(node.events, default=0), hash(node))


def _parts(node: Input, kind: GateKind) -> tuple[Input, ...]:
    is_nested = isinstance(node, DynamicGene) and node.kind is kind and not (node.name or node.k)
    return node.inputs if isinstance(node, DynamicGene) and is_nested else (node,)


def _replaced(node: Input, done: dict[Input, Input]) -> Input:
    if isinstance(node, int):
        return done.get(node, node)
    if node not in done:
        inputs = tuple([_replaced(each, done) for each in node.inputs])
        done[node] = node if inputs == node.inputs else node.with_inputs(inputs)
    return done[node]


def events_of(node: Input) -> frozenset[int]:
    return frozenset([node]) if isinstance(node, int) else node.events


def gates_below(roots: Iterable[Input]) -> list[DynamicGene]:
    """Each gate once, after its inputs."""
    found: dict[DynamicGene, None] = {}

    def visit(node: Input) -> None:
        if isinstance(node, DynamicGene) and node not in found:
            for each in node.inputs:
                visit(each)
            found[node] = None

    for root in roots:
        visit(root)
    return list(found)


class DynamicGenome:
    """An immutable dynamic tree as operators edit it.

    Parameters
    ----------
    top : int or DynamicGene
        What the top event follows.
    constraints : iterable of DynamicGene
        The dependencies, SEQs and spare gates that have no path to the top.

    Attributes
    ----------
    gates : list of DynamicGene
        Each gate once, after its inputs.

    Examples
    --------
    >>> tree = DynamicGenome(DynamicGene.of(ftlearn.GateKind.AND, [0, 1]))
    >>> tree.with_replaced({tree.top: DynamicGene.of(ftlearn.GateKind.PAND, [1, 0])})
    <DynamicGenome PAND(1, 0)>
    """

    def __init__(self, top: Input, constraints: Iterable[Input] = ()) -> None:
        self.top = top
        acting = {
            c for c in constraints if isinstance(c, DynamicGene) and c.kind in (FDEP, SEQ, SPARE)
        }
        within = set(gates_below([top, *(each for c in acting for each in c.inputs)]))
        self.constraints = tuple(sorted(acting - within, key=_order))
        self.gates = gates_below([top, *self.constraints])

    def __hash__(self) -> int:
        return hash((self.top, self.constraints))

    def __eq__(self, other: object) -> bool:
        same = isinstance(other, DynamicGenome) and self.top == other.top
        return same and self.constraints == getattr(other, "constraints", ())

    def __repr__(self) -> str:
        return f"<DynamicGenome {'; '.join(map(repr, [self.top, *self.constraints]))}>"

    @property
    def size(self) -> int:
        """Gates plus leaf occurrences."""
        return sum(1 + sum(isinstance(each, int) for each in g.inputs) for g in self.gates)

    @property
    def events(self) -> frozenset[int]:
        """The events in use."""
        return events_of(self.top).union(*(each.events for each in self.constraints))

    @cached_property
    def spare_gates(self) -> tuple[DynamicGene, ...]:
        """The spare gates, each after those below it."""
        return tuple(gate for gate in self.gates if gate.kind is SPARE)

    @cached_property
    def sharing(self) -> tuple[DynamicGene, ...]:
        """The spare gates that have a spare in common with another."""
        spares = [each for gate in self.spare_gates for each in gate.inputs[1:]]
        shared = {each for each in spares if spares.count(each) > 1}
        return tuple(gate for gate in self.spare_gates if shared.intersection(gate.inputs[1:]))

    def with_replaced(self, changes: Mapping[Input, Input]) -> "DynamicGenome":
        """Put new nodes in the place of old ones, wherever they occur.

        Parameters
        ----------
        changes : mapping
            What takes the place of each event or gate. Among the constraints, an event stays
            itself.

        Returns
        -------
        DynamicGenome
        """
        gates: dict[Input, Input] = {k: v for k, v in changes.items() if isinstance(k, DynamicGene)}
        constraints = [_replaced(each, gates) for each in self.constraints]
        return DynamicGenome(_replaced(self.top, dict(changes)), constraints)

    def with_constraints(self, *new: Input) -> "DynamicGenome":
        """Add gates that need no path to the top.

        Parameters
        ----------
        *new : DynamicGene
            Dependencies, SEQs or spare gates.

        Returns
        -------
        DynamicGenome
        """
        return DynamicGenome(self.top, [*self.constraints, *new])
