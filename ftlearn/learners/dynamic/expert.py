"""What an expert fixes before the search: a skeleton, single gates, and claims on cut sets."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, permutations

import numpy as np

from ftlearn.learners.dynamic.conversion import nodes_of, searched_kind
from ftlearn.learners.dynamic.genome import (
    AND,
    FDEP,
    NEVER,
    OR,
    SEQ,
    DynamicGene,
    DynamicGenome,
    Input,
    gates_below,
)
from ftlearn.learners.dynamic.prediction import GateTimes
from ftlearn.model import FaultTree, Gate, GateKind, InputError, UnsupportedError
from ftlearn.model.errors import did_you_mean
from ftlearn.model.knowledge import Knowledge
from ftlearn.model.names import primed

_MOST_ORDERS = 120


class Expert:
    """`gates` are the locked ones by name, and `usable` the events that are not irrelevant."""

    def __init__(
        self,
        events: Sequence[str],
        top: str,
        skeleton: FaultTree | None,
        required: Sequence[Gate],
        forbidden: Sequence[Gate],
        knowledge: Knowledge | None,
    ) -> None:
        self._events, self._skeleton = events, skeleton
        taken = {*events, top, *(skeleton.gates if skeleton else ())}
        distinct = {(gate.kind, gate.inputs): gate for gate in required}
        required = []
        for gate in distinct.values():
            required.append(replace(gate, name=primed(gate.name, taken)))
            taken.add(required[-1].name)
        knowledge = knowledge or Knowledge()
        knowledge.check_names(knowledge.claims, events, top)
        irrelevant = {name for claim in knowledge.of_kind("irrelevant") for name in claim.events}
        self.usable = [number for number, name in enumerate(events) if name not in irrelevant]
        self.gates = {
            g.name: g for g in (*(skeleton.gates.values() if skeleton else ()), *required)
        }
        for gate in self.gates.values():
            if gate.kind in (GateKind.MUTEX, GateKind.INSPECTION):
                raise UnsupportedError(f"the {gate.symbol} gate {gate.name!r} cannot be learned")
        self._given = nodes_of(skeleton, events, named=True) if skeleton else {}
        self._required = [self._node(gate, gate.name) for gate in required]
        self._locked = gates_below([*self._given.values(), *self._required])
        self._forbidden = [self._node(gate, "") for gate in forbidden]
        for gate, node in zip(forbidden, self._forbidden, strict=True):
            if any(_includes(locked, node) for locked in self._locked):
                names = ", ".join(gate.inputs)
                raise InputError(f"{gate.symbol}({names}) is both required and forbidden")
        self._claims = [
            (claim.kind == "sure", [events.index(name) for name in claim.events])
            for claim in knowledge.of_kind("sure", "forbidden")
        ]
        self._orders = [self._in_each_order(members) for _, members in self._claims]
        # The skeleton's top stays the top, unless something required must stand beside it.
        self._top_name = getattr(self.start(NEVER).top, "name", "") if skeleton else ""

    def _node(self, gate: Gate, name: str) -> DynamicGene:
        for each in gate.inputs:
            if each not in self._events:
                hint = did_you_mean(each, self._events)
                raise InputError(f"the log has no event {each!r}, which a gate names. {hint}")
        inputs = tuple(self._events.index(each) for each in gate.inputs)
        return DynamicGene(searched_kind(gate.kind), inputs, gate.k or 0, name)

    def _in_each_order(self, members: list[int]) -> GateTimes:
        orders = np.array(list(islice(permutations(range(len(members))), _MOST_ORDERS)))
        steps = np.full((len(self._events), len(orders)), np.inf, dtype=np.float32)
        steps[members] = orders.T + 1
        return GateTimes(steps)

    def start(self, top: Input) -> DynamicGenome:
        """A tree that keeps all that is given. A skeleton takes the place of `top`."""
        outputs: list[Input] = [each for each in self._required if each.kind not in (FDEP, SEQ)]
        outputs += [DynamicGene.of(AND, members) for is_sure, members in self._claims if is_sure]
        if self._skeleton is not None:
            top = self._given[self._skeleton.top]
        return DynamicGenome(DynamicGene.of(OR, [top, *outputs]), self._locked)

    def static_skeleton(self) -> FaultTree | None:
        """The skeleton without order, standby and constraints, for the static learner to fill."""
        if (given := self._skeleton) is None:
            return None
        gates = {n: gate for n, gate in given.gates.items() if not gate.kind.is_constraint}
        plain = [
            Gate(
                name,
                gate.kind if gate.kind.is_static else OR if gate.kind is GateKind.POR else AND,
                tuple(each for each in gate.inputs if each in gates or each in given.events),
                k=gate.k,
            )
            for name, gate in gates.items()
        ]
        return FaultTree(given.top, plain, list(given.events))

    def filled(self, static: FaultTree) -> DynamicGenome:
        """The skeleton, with what a tree learned from `static_skeleton` adds to it."""
        assert self._skeleton is not None
        locked = {gate.name: gate for gate in self._locked}
        nodes: dict[str, Input] = {name: place for place, name in enumerate(self._events)}
        changes: dict[Input, Input] = {}
        for name, gate in static.gates.items():
            inputs = [nodes[each] for each in gate.inputs]
            if (own := locked.get(self._skeleton.top if name == static.top else name)) is None:
                nodes[name] = DynamicGene.of(gate.kind, inputs, gate.k or 0)
                continue
            given = [changes.get(each, each) for each in own.inputs]
            nodes[name] = changes[own] = own.with_inputs(inputs if own.kind.is_static else given)
        return self.start(NEVER).with_replaced(changes)

    def allows(self, tree: DynamicGenome) -> bool:
        if self._top_name and getattr(tree.top, "name", "") != self._top_name:
            return False
        if self._locked:
            named = {gate.name: gate for gate in tree.gates if gate.name}
            if len(named) < sum(bool(gate.name) for gate in tree.gates):
                return False
            if not all(_keeps(named.get(gate.name), gate) for gate in self._locked):
                return False
        if any(_includes(gate, banned) for banned in self._forbidden for gate in tree.gates):
            return False
        for (is_sure, _), orders in zip(self._claims, self._orders, strict=True):
            fails = np.isfinite(orders.value(tree.top, tree.sharing))
            if not fails.all() if is_sure else fails.any():
                return False
        return True


def _keeps(gate: DynamicGene | None, locked: DynamicGene) -> bool:
    """A static gate may gain inputs. Any other keeps just its own, in their order."""
    if gate is None or (gate.kind, gate.k) != (locked.kind, locked.k):
        return False
    now, given = (
        [e.name if isinstance(e, DynamicGene) else e for e in g.inputs] for g in (gate, locked)
    )
    return set(given) <= set(now) if locked.kind.is_static else given == now


def _includes(gate: DynamicGene, part: DynamicGene) -> bool:
    """Whether a gate says of these inputs what `part` does."""
    if gate.kind is not part.kind or not set(part.inputs) <= set(gate.inputs):
        return False
    if gate.kind.is_static:
        return len(gate.inputs) == len(part.inputs) and gate.k == part.k
    if gate.kind is FDEP:
        return gate.inputs[0] == part.inputs[0]
    return tuple(each for each in gate.inputs if each in part.inputs) == part.inputs
