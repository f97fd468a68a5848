"""The words that outlines and diagrams put on gates and events."""

import re
import unicodedata

from ftlearn.model import (
    BasicEvent,
    CommonCauseGroup,
    Exponential,
    FaultTree,
    Gate,
    GateKind,
    PeriodicTest,
)
from ftlearn.report.wording.values import counted, distribution_text, separated

_DIRECTION_OVERRIDES = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"


def printable(text: str) -> str:
    """The text with control characters spelled out, so that no terminal or viewer obeys them."""
    return "".join(
        ascii(char)[1:-1]
        if unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp")
        or char in _DIRECTION_OVERRIDES + "\ufffe\uffff"
        else char
        for char in text
    )


def roots(tree: FaultTree) -> list[str]:
    """The top event, then the gates that feed no other, such as dependencies."""
    used = {name for gate in tree.gates.values() for name in gate.inputs}
    return [tree.top, *(name for name in tree.gates if name not in used and name != tree.top)]


def gate_caption(gate: Gate) -> str:
    if not gate.inputs:
        return "TRUE" if gate.kind is GateKind.AND else "FALSE"
    if schedule := inspection_schedule(gate):
        return f"{gate.symbol} {schedule}"
    numbers = [] if gate.probability is None else [("p", gate.probability)]
    details = (f"{printable(key)}={value:.3g}" for key, value in [*numbers, *gate.attributes])
    return " ".join([gate.symbol, *details])


def inspection_schedule(gate: Gate) -> str:
    """Such as `every 336`, or `2 phases at rate 4`; empty for any other gate."""
    numbers = dict(gate.attributes) if gate.kind is GateKind.INSPECTION else {}
    if "period" in numbers:
        return f"every {numbers['period']:.4g}"
    if "rate" in numbers:
        return f"{counted(numbers.get('phases', 1), 'phase')} at rate {numbers['rate']:.3g}"
    return ""


def group_factors(group: CommonCauseGroup) -> str:
    """Such as `β=0.1`, or `α1=0.95, α2=0.05`."""
    letter = {"alpha-factor": "α", "phi-factor": "φ"}.get(group.model)
    names = [f"{letter}{k}" if letter else "βγδ"[k - 2 : k - 1] or f"ρ{k}" for k in group.levels]
    names = ["β"] if group.model == "beta-factor" else names
    return ", ".join(f"{n}={f.mean:.3g}" for n, f in zip(names, group.factors, strict=True))


def group_caption(group: CommonCauseGroup) -> str:
    members = separated(group.members)
    return f"Common-cause group {group.name} ({group.model}, {group_factors(group)}): {members}"


def group_marks(tree: FaultTree) -> dict[str, str]:
    """For each member of a common-cause group, the words that say so."""
    return {name: f"group {group.name}" for group in tree.groups for name in group.members}


def condition_caption(event: BasicEvent) -> str:
    """The event's condition in words, unless it has none or is named after it."""
    text = "" if event.condition is None else str(event.condition)
    return "" if text == event.name.rstrip("'") or text == event.name else text


def phrases(text: str) -> list[str]:
    """A condition in the parts that should stay on one line, such as `x` and `> 3 bar`."""
    return re.split(r"(?<!not) (?=[<>≤≥=≠×−/] |in \{|not in \{)", text)


def event_facts(event: BasicEvent) -> list[str]:
    """How likely the event is, in a few short parts."""
    if event.component is not None:
        return [f"{event.component.name}: {' or '.join(event.states)}"]
    facts = [] if event.probability is None else [f"p={event.probability:.3g}"]
    for distribution, letter, word in ((event.failure, "λ", ""), (event.repair, "μ", "repair ")):
        if isinstance(distribution, Exponential):
            facts.append(f"{letter}={distribution.rate:.3g}")
        elif distribution is not None:
            facts.append(word + distribution_text(distribution))
    return facts


def event_remarks(event: BasicEvent) -> list[str]:
    """How the event behaves, beyond `event_facts`, in parts that fit a line of a box."""
    remarks, numbers = [], dict(event.attributes)
    if event.demand is not None:
        remarks.append(f"{event.demand:.3g} on demand")
    if event.test is not None:
        remarks.append(f"tested every {event.test.interval:.4g}")
    if event.factor is not None:
        remarks.append(f"probability × {event.factor:.3g}")
    if event.transient:
        remarks.append("transient")
    if numbers.get("interval") and event.failure is not None:
        phases = event.failure.parameters.get("shape", 1)
        remarks += [counted(phases, "phase"), f"threshold {numbers['interval']:g}"]
    if numbers.get("res"):
        remarks.append(f"res={numbers['res']:.3g}")
    return remarks


def event_caption(event: BasicEvent) -> str:
    """All numbers of the event, without their uncertainty."""
    details = _test_details(event.test) if event.test else []
    return ", ".join(filter(None, [" ".join(event_facts(event)), *event_remarks(event), *details]))


def uncertainty_caption(event: BasicEvent) -> str:
    """Such as `probability ~ beta(3, 97)`."""
    return "; ".join(f"{key.replace('.', ' ')} ~ {each}" for key, each in event.uncertain)


def _test_details(test: PeriodicTest) -> list[str]:
    usual = PeriodicTest(test.interval).parameters
    words = {"first": "first at", "failure_rate": "λ in a test", "bad_restart": "bad restart"}
    words["failure_probability"] = "test failure"
    return [
        f"{words.get(name, f'test {name}')} {value:.4g}"
        for name, value in test.parameters.items()
        if value != usual.get(name)
    ] + ["down in a test"] * (not test.available)
