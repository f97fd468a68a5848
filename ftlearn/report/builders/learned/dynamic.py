"""A learned dynamic tree: its gates in words, its cut sequences, and its unreliability."""

from collections.abc import Iterator, Sequence

from ftlearn.report.blocks import Block, Caution, Cell, Heading, Remark, Table
from ftlearn.report.builders.learned.confidence import (
    confidence_in_words,
    confidence_text,
    doubt_warning,
)
from ftlearn.report.builders.tree import over_time
from ftlearn.report.document import Section
from ftlearn.report.wording.values import BLANK, count, counted, percent, significant
from ftlearn.studies.learn.diagnostics.evidence import Evidence
from ftlearn.studies.learn.dynamic.result import SequenceEvidence, Unreliability
from ftlearn.studies.learn.result import Learned

_ORDERS_SHOWN = 3
# Beyond the observed interval by this part of the value, a model is called off.
_FAR_OFF = 0.05


def dynamic_finding(result: Learned) -> Iterator[str]:
    assert result.dynamic is not None
    fit, gates = result.confusion, result.dynamic.gates
    if not (failures := fit.explained + fit.missed):
        yield f"{result.table.top} never occurred, so nothing can be learned of its causes."
        return
    yield (
        f"A tree of {counted(len(result.tree.events), 'event')} with "
        f"{counted(len(gates), 'dynamic gate')} explains {count(fit.explained)} of the "
        f"{counted(failures, 'record')} of a failed system ({percent(fit.explained / failures)}), "
        f"with {counted(fit.false_alarms, 'false alarm')}."
    )
    yield from doubt_warning(result)
    yield from confidence_in_words(result)
    yield from _disagreement(result.dynamic.unreliability)


def gates_section(result: Learned) -> Iterator[Section]:
    gates = result.dynamic.gates if result.dynamic else ()
    blocks: list[Block] = []
    for gate in gates:
        blocks.append(f"{gate.name} = {gate.formula}. {gate.meaning}")
        if gate.gain is not None and gate.gain < 0:
            blocks.append(Caution(f"The records do not pay for {gate.name}; it is kept as given."))
        if gate.alternatives:
            others = " or ".join(gate.alternatives)
            blocks.append(Caution(f"The records cannot tell it from {others}."))
    if blocks:
        words = "In the tree, a spare or a dependent has its own lifetime; the table of failure "
        if any(each.kind not in ("pand", "por") for each in gates):
            blocks.append(Remark(f"{words}times has them as they were logged."))
        yield Section("Dynamic gates", blocks, is_featured=True)


def describe_sequences(result: Learned, evidence: Sequence[Evidence]) -> Iterator[Block]:
    if result.dynamic is None or result.dynamic.cut_sequences is None:
        return
    shown = [each for each in evidence if isinstance(each, SequenceEvidence)]
    part = f", the {len(shown)} best supported" * (len(shown) < len(result.evidence))
    yield Heading(counted(len(result.evidence), "minimal cut sequence") + part)
    if not shown:
        return
    is_stated = shown[0].confidence is not None
    rows: list[list[Cell]] = []
    minor = []
    for each in shown:
        counts = map(count, (each.support, each.contradictions, each.only_explanation))
        rows.append([str(each.sequence), *counts, *[confidence_text(each.confidence)] * is_stated])
        for other in each.other_orders[:_ORDERS_SHOWN]:
            minor.append(len(rows))
            order = f"  but [{', '.join(other.order)}]"
            rows.append(
                [order, count(other.failed), count(other.worked), BLANK, *[BLANK] * is_stated]
            )
    titles = ["cut sequence", ">failed", ">worked", ">only it explains"]
    yield Table(titles + [">confidence"] * is_stated, rows, minor)
    yield Remark(
        "Records in which the system had failed, or worked, after these events: [A, B] in this "
        "order, {A, B} in any." + ' "But" gives the other orders that were seen.' * bool(minor)
    )
    yield from map(Remark, confidence_in_words(result))


def unreliability_section(result: Learned, unit: str) -> Iterator[Section]:
    if (forecast := result.outlook) is None or result.dynamic is None:
        return
    blocks: list[Block] = []
    if (curve := forecast.unavailability) and (found := result.dynamic.unreliability):
        low, high = (significant(each, 3) for each in (found.low, found.high))
        rows = [
            (f"model, at time {found.time:g}", significant(found.model, 3), curve.method),
            ("observed (Kaplan-Meier)", significant(found.observed, 3), f"95%: {low} to {high}"),
        ]
        if forecast.time > found.time:
            last = significant(curve.values[-1], 3)
            rows.append((f"model, at time {forecast.time:g}", last, "beyond the records"))
        blocks += [over_time(curve, "unreliability", [], unit), Table(["", ">", ""], rows)]
        blocks += map(Caution, _disagreement(found))
    title = f"Unreliability of the system ({result.table.top})"
    yield Section("Unreliability over time", [*blocks, *forecast.notes], title, is_featured=True)


def _disagreement(found: Unreliability | None) -> Iterator[str]:
    if found:
        margin = _FAR_OFF * found.observed
        if not found.low - margin <= found.model <= found.high + margin:
            yield (
                f"The model's unreliability, {found.model:.3g}, is far from the observed "
                f"{found.observed:.3g}. A cause may be missing, or a lifetime may fit badly."
            )
