"""What Galileo's `res`, `cov` and `phases` mean to the evaluators, by DFTCalc's rules."""

from dataclasses import replace

from ftlearn.evaluators.relevance import relevant_events
from ftlearn.model import (
    BasicEvent,
    Exponential,
    FaultTree,
    Gamma,
    Gate,
    GateKind,
    ModelError,
    UnsupportedError,
)
from ftlearn.model.names import listed

_MOST_PHASES = 1000
_NAMES_SHOWN = 3


def is_maintained(tree: FaultTree) -> bool:
    """Whether the tree has inspections, or repair together with dynamic gates or with `res`."""
    if any(gate.kind is GateKind.INSPECTION for gate in tree.gates.values()):
        return True
    events = relevant_events(tree)
    never = (None, Exponential(0))
    if all(event.repair in never or event.failure in never for event in events):
        return False
    return not tree.is_static or any(restored_share(event) for event in events)


def inspection_periods(tree: FaultTree) -> list[float]:
    """Those of the inspections that come at fixed times."""
    timings = (dict(g.attributes) for g in tree.gates.values() if g.kind is GateKind.INSPECTION)
    return [timing["period"] for timing in timings if "period" in timing]


def restored_share(event: BasicEvent) -> float:
    """The share of the event's failures that end at once."""
    share = dict(event.attributes).get("res", 0.0)
    if not 0 <= share <= 1:
        cause = f"event {event.name!r} has res={share:g}; it is a probability, from 0 to 1"
        raise ModelError(cause, event.name)
    return share


def erlang_of(event: BasicEvent) -> tuple[int, float] | None:
    """The number of phases of an Erlang lifetime, and the rate of each."""
    match event.failure:
        case Exponential(rate):
            return 1, rate
        case Gamma(shape, rate) if shape == int(shape):
            return int(shape), rate
    return None


def without_restoration(tree: FaultTree) -> FaultTree:
    """Where nothing is repaired, only the failures that last count. Other trees are kept."""
    restored = [event for event in relevant_events(tree) if restored_share(event)]
    if not restored or is_maintained(tree):
        return tree
    lasting = {event.name: _lasting(event) for event in restored}
    return tree.replace(events=[lasting.get(name, each) for name, each in tree.events.items()])


def _lasting(event: BasicEvent) -> BasicEvent:
    share = 1 - restored_share(event)
    plain = replace(event, attributes=tuple(each for each in event.attributes if each[0] != "res"))
    if event.probability is not None:
        return replace(plain, probability=share * event.probability)
    if erlang := erlang_of(event):
        phases, rate = erlang[0], share * erlang[1]
        failure = Gamma(phases, rate) if phases > 1 and rate else Exponential(rate)
        return replace(plain, failure=failure)
    return event  # `require_evaluable` refuses it by name.


def with_idle_phases(tree: FaultTree) -> FaultTree:
    """Each Erlang event of a warm spare as its phases, so that each runs at the dormant rate."""
    spares = (name for gate in tree.gates.values() if gate.kind.is_spare for name in gate.inputs)
    idle = set(tree.below(*spares))
    events, gates = dict(tree.events), dict(tree.gates)
    phases_of: dict[str, tuple[str, ...]] = {}
    for name, event in tree.events.items():
        count, rate = erlang_of(event) or (1, 0.0)
        if name not in idle or count == 1 or not 0 < (event.dormancy or 0) < 1:
            continue
        if count > _MOST_PHASES:
            raise UnsupportedError(f"the warm spare {name!r} has over {_MOST_PHASES:,} phases")
        phases = phases_of[name] = tuple(f"{name}\0phase {place}" for place in range(count))
        del events[name]
        events |= {each: replace(event, name=each, failure=Exponential(rate)) for each in phases}
        gates[name] = Gate(name, GateKind.AND, phases)
        gates[f"{name}\0order"] = Gate(f"{name}\0order", GateKind.SEQ, phases)
    if not phases_of:
        return tree
    for name, gate in tree.gates.items():
        if gate.kind in (GateKind.SEQ, GateKind.FDEP, GateKind.PDEP):
            kept = gate.inputs[: gate.kind is not GateKind.SEQ]
            rest = (phases_of.get(each, (each,)) for each in gate.inputs[len(kept) :])
            gates[name] = replace(gate, inputs=sum(rest, kept))
    return tree.replace(gates=list(gates.values()), events=list(events.values()))


def attribute_notes(tree: FaultTree) -> list[str]:
    """What a reader should know of `cov`, `res` and a missing `dorm`, on which tools differ."""
    events, notes = relevant_events(tree), []
    if uncovered := [each for each in events if dict(each.attributes).get("cov", 1) != 1]:
        notes.append(
            f"The coverage (cov) of {_listed(uncovered)} has no effect, as in DFTCalc. If an "
            "uncovered failure brings the system down, the risk is higher: give it an event of "
            "its own below the top event."
        )
    if restored := [each for each in events if restored_share(each)]:
        effect = (
            "count for the unreliability and the mean time to failure, but take no time"
            if is_maintained(tree)
            else "do not count, so the failure rate is lambda times (1 - res)"
        )
        notes.append(f"Failures of {_listed(restored)} that are restored at once (res) {effect}.")
    if unstated := _warm_without_dormancy(tree):
        notes.append(
            f"No dormancy (dorm) is given for the warm spare {_listed(unstated)}, so the default "
            "of 1 is used, as in Storm: it ages fully while idle. DFTCalc takes 0."
        )
    return notes


def _warm_without_dormancy(tree: FaultTree) -> list[BasicEvent]:
    def spares(kind: GateKind) -> set[str]:
        gates = (gate for gate in tree.gates.values() if gate.kind is kind)
        return set(tree.below(*(name for gate in gates for name in gate.inputs[1:])))

    warm = spares(GateKind.WARM_SPARE) - spares(GateKind.COLD_SPARE)
    events = (event for name, event in tree.events.items() if name in warm)
    return [event for event in events if event.failure and event.dormancy is None]


def _listed(events: list[BasicEvent]) -> str:
    return listed((event.name for event in events), _NAMES_SHOWN)
