"""Finding the events that age less, or not at all, until something else has failed."""

from collections.abc import Iterator
from itertools import permutations

from ftlearn import DynamicContext, DynamicGene, DynamicGenome, GateKind, operator

from .order import order
from .simplify import ALWAYS, NEVER, simplify

AND, OR, SPARE, SEQ = GateKind.AND, GateKind.OR, GateKind.WARM_SPARE, GateKind.SEQ
Input = int | DynamicGene
# In nats. Chance alone gives one of a thousand pairs about this much.
_LEAST_GAIN = 5.0


@operator("standby", learners=["dynamic"], weight=6)
def standby(tree: DynamicGenome, context: DynamicContext) -> DynamicGenome:
    """Make each event that waits for another's failure a spare, or put it in a SEQ."""
    for event, until in _idle_events(tree, context):
        children = sorted(dict.fromkeys(_children(tree, event, until)), key=context.length)
        polished = (simplify(order(simplify(c, context), context), context) for c in children[:4])
        tree = context.best(tree, polished)
    return tree


@operator("share-spares", learners=["dynamic"], weight=8)
def share_spares(tree: DynamicGenome, context: DynamicContext) -> DynamicGenome | None:
    """Let the events that one spare waits for share it, and learn the logic above them anew."""
    shared: dict[Input, list[Input]] = {}
    for event, until in _idle_events(tree, context):
        if isinstance(until, DynamicGene) and until.kind is OR:
            for primary in until.inputs:
                shared.setdefault(primary, []).append(event)
    gates = [DynamicGene(SPARE, (primary, *spares)) for primary, spares in shared.items()]
    if not gates:
        return None
    child = _relearned(tree, gates, context)
    if (wider := with_wider_modules(child, context)) is child:
        return child
    return context.best(wider, [_relearned(wider, list(wider.spare_gates), context)])


@operator("relearn", learners=["dynamic"], weight=1)
def relearn(tree: DynamicGenome, context: DynamicContext) -> DynamicGenome | None:
    """Learn the static logic anew, over the events and the dynamic gates."""
    is_dynamic = any(not (g.kind.is_static or g.kind.is_constraint) for g in tree.gates)
    return _relearned(tree, [], context) if is_dynamic else None


def with_wider_modules(tree: DynamicGenome, context: DynamicContext) -> DynamicGenome:
    """With the events that pay added to the inputs of spare gates, in all gates that share them."""
    for module in dict.fromkeys(each for gate in tree.spare_gates for each in gate.inputs):
        edits = (
            {
                g: g.with_inputs(new if e == module else e for e in g.inputs)
                for g in tree.spare_gates
                if module in g.inputs
            }
            for new in (DynamicGene.of(k, [module, e]) for e in context.events for k in (OR, AND))
        )
        tree = context.best(tree, [tree.with_replaced(dict(each.items())) for each in edits])
    return tree


def _relearned(
    tree: DynamicGenome, new: list[DynamicGene], context: DynamicContext
) -> DynamicGenome:
    """`new` spare gates take the place of the dynamic gates that share events with them."""
    taken = DynamicGenome(NEVER, new).events
    kept = [
        gate
        for gate in tree.gates
        if gate.kind is GateKind.FDEP or (not gate.kind.is_static and taken.isdisjoint(gate.events))
    ]
    frame = DynamicGenome(NEVER, [*kept, *new])
    # An event that the top reads directly is never idle.
    idle = {
        event
        for gate in frame.spare_gates
        for event in DynamicGenome(DynamicGene(OR, gate.inputs[1:])).events
        if event in gate.inputs or context.standby_gain(tree, event, gate.inputs[0]) > _LEAST_GAIN
    }
    columns = [e for e in context.events if e not in idle]
    gates = [gate for gate in (*kept, *new) if not gate.kind.is_constraint]
    return simplify(order(context.relearned(frame, [*columns, *gates]), context), context)


def _idle_events(tree: DynamicGenome, context: DynamicContext) -> list[tuple[int, Input]]:
    """Each with what it waits for, unless the tree says so already. The clearest come first."""
    found = []
    for event in context.events:
        if context.run.must_stop():
            break
        gain, until = _awaited(tree, event, context)
        known = [g for g in tree.spare_gates if event in g.inputs[1:]]
        before = [DynamicGene.of(AND, g.inputs[: g.inputs.index(event)]) for g in known]
        if gain > _LEAST_GAIN and DynamicGene.of(OR, before) != until:
            found.append((-gain, event, until))
    return [(event, until) for _, event, until in sorted(found)]


def _awaited(tree: DynamicGenome, event: int, context: DynamicContext) -> tuple[float, Input]:
    def gain(until: Input) -> float:
        return context.standby_gain(tree, event, until)

    others = [each for each in context.events if each != event]
    gates = [g for g in tree.gates if event not in g.events and not g.kind.is_constraint]
    until: Input = max(others, key=gain, default=NEVER)
    while gain(until) > _LEAST_GAIN:
        wider = max((DynamicGene.of(k, [until, e]) for e in others for k in (OR, AND)), key=gain)
        if gain(wider) < gain(until) + context.link_price:
            whole = max(gates, key=gain, default=until)
            until = whole if gain(whole) > gain(until) + context.link_price else until
            break
        until = wider
    return gain(until), until


def _children(tree: DynamicGenome, event: int, until: Input) -> Iterator[DynamicGenome]:
    old = [c for c in tree.constraints if c.kind is not GateKind.FDEP and c.inputs[1:] == (event,)]
    tree = DynamicGenome(tree.top, [c for c in tree.constraints if c.name or c not in old])
    yield tree.with_constraints(DynamicGene.of(SEQ, [until, event]))
    for gate in (c for c in tree.constraints if c.kind is SEQ and c.inputs[-1] == until):
        yield tree.with_replaced({gate: gate.with_inputs([*gate.inputs, event])})
    modules: list[Input] = [event]
    modules += [g for g in tree.gates if g.kind is OR and event in g.inputs and g != tree.top]
    for module in modules:
        spare = DynamicGene.of(SPARE, [until, module])
        yield tree.with_replaced({module: spare}).with_constraints(spare)
    if isinstance(until, DynamicGene) and until.kind is AND:
        for chain in permutations(until.inputs) if len(until.inputs) < 4 else ():
            spare = DynamicGene.of(SPARE, [*chain, event])
            yield tree.with_replaced({event: spare} | dict.fromkeys(chain, ALWAYS))
    # The event joins the spare gates of its primaries, or gives each a gate.
    primaries = until.inputs if isinstance(until, DynamicGene) and until.kind is OR else (until,)
    for constant in (ALWAYS, NEVER):
        bare = tree.with_replaced(
            {g: g.with_inputs(e for e in g.inputs if e != event) for g in tree.spare_gates}
        )
        bare = bare.with_replaced({event: constant})
        changes: dict[Input, Input] = {}
        for primary in primaries:
            parts = {primary, *(primary.inputs if isinstance(primary, DynamicGene) else ())}
            gates = [g for g in bare.spare_gates if g.inputs[0] in parts or g in parts]
            changes |= {g: g.with_inputs([*g.inputs, event]) for g in gates}
            changes |= {} if gates else {primary: DynamicGene.of(SPARE, [primary, event])}
        yield bare.with_replaced(changes).with_constraints(*changes.values())
