"""The sections of an analysis, one for each kind of measure."""

from collections.abc import Iterator

from ftlearn.evaluators.dynamic.sequences.cut_sequences import CutSequences
from ftlearn.evaluators.importance import EventImportance
from ftlearn.evaluators.ranked_cut_sets import RankedCutSets
from ftlearn.evaluators.results import Analysis
from ftlearn.report.blocks import Block, Lead, Remark, Table
from ftlearn.report.builders.analysis.event_trees import event_tree_section
from ftlearn.report.builders.analysis.sensitivity import describe_sensitivity
from ftlearn.report.builders.analysis.summary import (
    accuracy,
    finding,
    integrity_in_words,
    key_figures,
    qualifier,
    sequence_time,
    subject,
)
from ftlearn.report.builders.analysis.uncertainty import uncertainty_section
from ftlearn.report.builders.importance import describe_importance, importance_facts
from ftlearn.report.builders.tree import (
    MOST_PICKS,
    event_panel,
    explorer,
    group_blocks,
    lit_by,
    over_time,
)
from ftlearn.report.document import Document, PageOnly, Section, TerminalOnly
from ftlearn.report.figures import Explorer, Pick
from ftlearn.report.wording.values import chance_text, count, counted, significant, together

_CURVE_ROWS = 11


def analysis_document(result: Analysis, limit: int = 20) -> Document:
    """`limit` bounds the rows of tables."""
    tree, measures = result.tree, result.measures
    sections = [
        Section(
            "The fault tree",
            [PageOnly(lambda: [_explorer(result)])] * tree.has_top,
            is_featured=True,
        ),
        Section("Measures", list(_numbers(result)), terminal_title=""),
        Section("Over time", list(_curves(result)), is_featured=True),
    ]
    if "event-tree" in measures:
        sections.append(event_tree_section(result["event-tree"], sequence_time(result)))
    if "uncertainty" in measures:
        sections.append(uncertainty_section(result["uncertainty"], tree.time_unit))
    sections.append(Section("Common-cause groups", group_blocks(tree, limit)))
    if "cut-sets" in measures:
        title = counted(result["cut-sets"].count, "minimal cut set")
        sections.append(Section(title, list(_cut_sets(result["cut-sets"], result.moment))))
    if "cut-sequences" in measures:
        sections += _cut_sequences(result["cut-sequences"], limit)
    if "importance" in measures:
        sections.append(_importance(result["importance"], result.moment, limit))
    if "sensitivity" in measures:
        blocks = list(describe_sensitivity(result["sensitivity"], limit))
        sections.append(Section("Sensitivity", blocks, terminal_title="", is_featured=True))
    sections.append(Section("Notes", _notes(result)))
    title = f"Reliability of {tree.label or subject(tree)}"
    return Document(title, sections, lambda: finding(result), key_figures(result))


def _numbers(result: Analysis) -> Iterator[Block]:
    tree = result.tree
    parts = f"{counted(len(tree.gates), 'gate')}, {counted(len(tree.events), 'event')}"
    unit = f"; times are in {tree.time_unit}" if tree.time_unit else ""
    yield TerminalOnly([Lead(f"{subject(tree)}: {parts}{unit}")])
    if rows := [
        (name + qualifier(result, name), significant(each.value), each.method, accuracy(each))
        for name, each in result.numbers.items()
    ]:
        yield Table(["measure", ">value", "method", "accuracy"], rows)
    yield TerminalOnly([*integrity_in_words(result)])


def _notes(result: Analysis) -> list[str]:
    others = (name for name, each in result.measures.items() if hasattr(each, "notes"))
    noted = dict.fromkeys([*result.numbers, *sorted(others)])
    return [
        *result.notes,
        *(f"{name}: {note}" for name in noted for note in result[name].notes),
        *(f"{name} is left out: {reason}" for name, reason in result.skipped.items()),
    ]


def _curves(result: Analysis) -> Iterator[Block]:
    curves = list(result.curves.values())
    if not curves or len(curves[0].times) == 1:
        return
    steady = result.numbers.get("steady-state")
    for name, curve in result.curves.items():
        levels = [("long run", steady.value)] if steady and name == "unavailability" else []
        yield over_time(curve, name, levels, result.tree.time_unit)
    columns = {"time": curves[0].times}
    columns |= {name: curve.values for name, curve in result.curves.items()}
    columns |= {name: values for name, values in result.lifetime.items() if name != "times"}
    last = len(columns["time"]) - 1
    shown = sorted({round(last * row / (_CURVE_ROWS - 1)) for row in range(_CURVE_ROWS)})
    yield Table(
        [f">{name}" for name in columns],
        [[significant(values[row], 5) for values in columns.values()] for row in shown],
    )


def _cut_sets(found: RankedCutSets, moment: str) -> Iterator[Block]:
    orders = (f"{count(many)} of order {order}" for order, many in found.count_by_order.items())
    yield ", ".join(orders) or "The top event cannot occur."
    if not found.cut_sets:
        return
    names = [", ".join(each) or "(always)" for each in found.cut_sets]
    if found.probabilities is None:
        yield Table(["smallest first"], [[each] for each in names])
    else:
        rows = zip((significant(each, 4) for each in found.probabilities), names, strict=True)
        yield Table([">probability", f"most probable first {moment}"], list(rows))


def _cut_sequences(found: CutSequences, limit: int) -> Iterator[Section]:
    title = "At least " * (not found.complete) + counted(found.count, "minimal cut sequence")
    shown = found.sequences[:limit]
    part = f", {len(shown)} of {len(found):,} entries" if len(shown) < len(found) else ""
    table = Table([">orders", f"shortest first{part}"], [(count(e.count), str(e)) for e in shown])
    yield Section(title, [table if shown else Remark("None is listed.")])
    if found.determine_top and len(shown) == len(found):
        yield Section("Structure function", [found.structure_function])


def _importance(events: list[EventImportance], moment: str, limit: int) -> Section:
    basis = f"Weighed {moment or 'by the probabilities of the events'}."
    part = f", the {limit} most critical of {len(events):,}" if len(events) > limit else ""
    title = f"Importance {moment}".strip() + part
    return Section("Importance", describe_importance(events, basis, limit), title, is_featured=True)


def _explorer(result: Analysis) -> Explorer:
    tree = result.tree
    importance = {each.event: each for each in result.measures.get("importance", [])}
    panels = {name: event_panel(each, importance.get(name)) for name, each in tree.events.items()}
    for name, causes in _common_causes(result).items():
        rows = [
            (each, *importance_facts(importance[each]).values())
            for each in causes
            if each in importance
        ]
        if rows:
            panels[name].append(Table(["cause", *importance_facts(importance[rows[0][0]])], rows))
    if "cut-sets" in result.measures:
        return explorer(tree, "Minimal cut sets", list(_cut_set_picks(result)), panels)
    return explorer(tree, "Minimal cut sequences", list(_sequence_picks(result)), panels)


def _common_causes(result: Analysis) -> dict[str, tuple[str, ...]]:
    """For each member of a group, the events that make it fail."""
    gates = result.expanded.gates if result.expanded else {}
    members = (name for group in result.tree.groups for name in group.members)
    return {name: gates[name].inputs for name in members if name in gates}


def _cut_set_picks(result: Analysis) -> Iterator[Pick]:
    found = result["cut-sets"]
    shown = found.cut_sets[:MOST_PICKS]
    for place, (names, lit) in enumerate(
        zip(shown, lit_by(result.expanded or result.tree, shown), strict=True)
    ):
        summary = counted(len(names), "event")
        evidence = f"The system fails with {together(names)}."
        if found.probabilities is not None:
            chance = found.probabilities[place]
            summary = f"probability {chance:.3g}"
            evidence += f" The chance of that {result.moment} is {chance_text(chance)}."
        yield Pick(", ".join(names) or "(always)", summary, evidence, lit)


def _sequence_picks(result: Analysis) -> Iterator[Pick]:
    shown = list(result.measures.get("cut-sequences", ()))[:MOST_PICKS]
    lights = lit_by(
        result.expanded or result.tree, [(*each.events, *each.chances) for each in shown]
    )
    for each, lit in zip(shown, lights, strict=True):
        orders = counted(each.count, "order")
        rules = ", ".join(f"{earlier} before {later}" for earlier, later in each.before)
        evidence = f"The system fails with {together((*each.events, *each.chances))}"
        evidence += f", if they come so: {rules}." if rules else "."
        yield Pick(str(each), orders, f"{evidence} Lit are these and the gates they feed.", lit)
