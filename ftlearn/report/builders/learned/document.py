"""The sections on a learned tree, in the terminal's order."""

from collections.abc import Iterator
from functools import cache

from ftlearn.evaluators.importance import EventImportance
from ftlearn.learners.registry import name_of
from ftlearn.model import InputError
from ftlearn.report.blocks import Block, Caution, Outline
from ftlearn.report.builders.consequences import consequences_section
from ftlearn.report.builders.data import describe_data
from ftlearn.report.builders.importance import describe_importance
from ftlearn.report.builders.knowledge import describe_knowledge
from ftlearn.report.builders.learned import summary
from ftlearn.report.builders.learned.cautions import describe_cautions
from ftlearn.report.builders.learned.conditions import conditions_section, dependence_note
from ftlearn.report.builders.learned.confidence import (
    doubt_warning,
    doubtful_parts,
    interval_sections,
)
from ftlearn.report.builders.learned.dynamic import gates_section, unreliability_section
from ftlearn.report.builders.learned.evidence import evidence_section, front_section
from ftlearn.report.builders.learned.explorer import learned_explorer
from ftlearn.report.builders.learned.fit import fit_section
from ftlearn.report.builders.learned.skeleton import describe_skeleton
from ftlearn.report.builders.log.curves import CURVES_KEY, fitted_curves
from ftlearn.report.builders.log.statistics import describe_forecast, describe_statistics
from ftlearn.report.document import Document, PageOnly, Section, TerminalOnly
from ftlearn.report.figures import Diagram, SideBySide
from ftlearn.studies.learn.budget import Budget
from ftlearn.studies.learn.importance import event_importance
from ftlearn.studies.learn.result import Learned
from ftlearn.studies.logs.dynamic_signs import DynamicWarning

_IMPORTANCE_ROWS = 20


def learned_document(result: Learned, seconds: float | None = None) -> Document:
    """`seconds` are what is left of a time limit."""
    # Only a page has importance, which takes an analysis of the tree.
    weighed = cache(lambda: _importance(result, seconds))
    explorer = PageOnly(lambda: [learned_explorer(result, weighed()[0])])
    importance = PageOnly(lambda: describe_importance(*weighed(), _IMPORTANCE_ROWS))
    no_importance = PageOnly(lambda: [] if weighed()[0] else [weighed()[1]])
    reviews = [
        *(describe_skeleton(result.skeleton) if result.skeleton else ()),
        *(describe_knowledge(result.knowledge) if result.knowledge else ()),
    ]
    # A table's own notes are shown with the data.
    notes = [*(result.table.notes if result.statistics else ()), *result.notes]
    notes = [note for note in notes if not isinstance(note, DynamicWarning)]
    method = PageOnly(lambda: _method(result))
    sections = [
        consequences_section(result.consequence_review),
        _tree(result, explorer),
        *gates_section(result),
        Section("Expert knowledge", reviews, terminal_title=""),
        *conditions_section(result),
        evidence_section(result),
        *front_section(result),
        fit_section(result),
        Section("Cautions", list(describe_cautions(result)), terminal_title="", is_featured=True),
        Section("Importance", [importance], is_featured=True),
        *_log_sections(result),
        *interval_sections(result),
        *_truth_section(result),
        Section("Data and method", [method, *notes, no_importance], terminal_title="Notes"),
    ]
    title = f"Causes of failure: {result.table.top}"
    figures = list(summary.key_figures(result))
    return Document(title, sections, lambda: summary.finding(result, weighed()[0]), figures)


def _tree(result: Learned, explorer: PageOnly) -> Section:
    learner = result.learner
    title = (
        f"Fault tree of size {result.tree.size}, learned by {name_of(learner)} "
        f"in {learner.fit_seconds_:.2f} s ({learner.stop_reason_})"
    )
    warnings = *summary.cut_short(result), *summary.not_static(result), *doubt_warning(result)
    cautions = TerminalOnly(list(map(Caution, warnings)))
    blocks = [cautions, Outline(result.tree, doubtful_parts(result)), explorer]
    return Section("The fault tree", blocks, title, is_featured=True)


def _importance(result: Learned, seconds: float | None) -> tuple[list[EventImportance], str]:
    """The measures and what they rest on; or none, and why."""
    try:
        found = Budget(seconds).part("the importance", lambda: event_importance(result), None)
    except InputError as error:
        return [], f"Importance is left out: {error}"
    if found is None:
        return [], "Importance is left out for lack of time; `ftlearn analyze` gives it."
    if not (events := found["importance"]):
        return [], "Importance is left out, as the tree has no events."
    basis = "With each event as frequent as in the records"
    if result.statistics is not None:
        basis = f"By the fitted distributions {found.moment}"
    if not result.tree.conditions:
        return events, f"{basis}, and taking events to be independent."
    is_rough = bool(dependence_note(result, summary.FAR_OFF))
    doubt = " They are not, so these figures are rough." * is_rough
    return events, f"{basis}, and taking different quantities to be independent.{doubt}"


def _log_sections(result: Learned) -> Iterator[Section]:
    if (statistics := result.statistics) is None:
        return
    top, unit = statistics.top, statistics.log.time_unit or ""
    curves = PageOnly(lambda: [*fitted_curves(top, unit), CURVES_KEY] if top else [])
    times = [curves, *describe_statistics(statistics, result.tree.events)]
    yield Section("Failure and repair times", times, terminal_title="")
    if result.dynamic and not result.dynamic.repairable:
        yield from unreliability_section(result, unit)
    elif result.outlook and top:
        blocks = list(describe_forecast(result.outlook, top, unit))
        title = f"Availability of the system ({top.name})"
        yield Section("Availability over time", blocks, title, is_featured=True)


def _truth_section(result: Learned) -> Iterator[Section]:
    if result.truth and result.match:
        trees = SideBySide([Diagram(result.tree, "Learned"), Diagram(result.truth, "True")])
        blocks: list[Block] = [summary.truth_in_words(result.match, bool(result.dynamic)), trees]
        yield Section("Against the true tree", blocks, is_featured=True)


def _method(result: Learned) -> Iterator[Block]:
    yield describe_data(result.statistics.log if result.statistics else result.table)
    yield (
        f"The tree has size {result.tree.size}, and was learned by {name_of(result.learner)} "
        f"({result.learner.stop_reason_})."
    )
