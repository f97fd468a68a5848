"""The conditions of a learned tree, and how far their dependence misleads an analysis."""

from collections import Counter
from collections.abc import Iterator

from scipy.special import betainc

from ftlearn.data.cells import MISSING
from ftlearn.data.conditions import condition_cells
from ftlearn.model import FaultTree
from ftlearn.report.blocks import Block, Caution, Cell, Heading, Phrases, Remark, Table
from ftlearn.report.builders.learned.evidence import by_evidence
from ftlearn.report.document import PageOnly, Section, TerminalOnly
from ftlearn.report.wording.captions import condition_caption
from ftlearn.report.wording.values import BLANK, count, gaps_of, percent, separated
from ftlearn.studies.learn.result import Learned

_MOST_IN_TERMINAL = 30
MOST_ON_PAGE = 100
# Two shares that are closer than this part of the larger need no explanation.
_THE_SAME = 0.02
_SIGNIFICANCE = 0.05


def main_events(result: Learned) -> list[str]:
    """The tree's events, those of the best supported cut sets first."""
    named = (name for each in by_evidence(result) for name in each.events)
    return list(dict.fromkeys([*named, *result.tree.events]))


def conditions_section(result: Learned) -> Iterator[Section]:
    if not (total := len(result.tree.conditions)):
        return

    def title(limit: int) -> str:
        return "Conditions" + f", the {limit} best supported of {total:,}" * (limit < total)

    short = TerminalOnly(list(_conditions(result, _MOST_IN_TERMINAL)))
    blocks = [short, PageOnly(lambda: _conditions(result, MOST_ON_PAGE))]
    yield Section(title(MOST_ON_PAGE), blocks, title(_MOST_IN_TERMINAL), is_featured=True)


def _conditions(result: Learned, limit: int) -> Iterator[Block]:
    tree, table, conditions = result.tree, result.table, result.tree.conditions
    shown = set([name for name in main_events(result) if name in conditions][:limit])
    gaps = {name: gaps_of(condition) for name, condition in conditions.items() if name in shown}
    used, has_gaps = table.outcome != MISSING, any(gaps.values())
    rows: list[tuple[Cell, ...]] = []
    for name, own in gaps.items():
        event = tree.events[name]
        title = Phrases([f"{name}:", caption] if (caption := condition_caption(event)) else [name])
        holds = BLANK if event.probability is None else percent(event.probability)
        gap = Phrases([*(f"{e};" for e in own[:-1]), *own[-1:]] or [BLANK], hanging_indent=False)
        is_unknown = (condition_cells(conditions[name], table) == MISSING) & used
        unknown = is_unknown.sum() if table.counts is None else table.counts @ is_unknown
        rows.append((title, holds, *[gap] * has_gaps, count(float(unknown))))
    yield Table(["condition", ">holds in", *["gap"] * has_gaps, ">unknown in"], rows)
    if has_gaps:
        yield Remark("Any threshold within its gap fits the records as well.")
    if any(row[-1] != "0" for row in rows):
        yield Remark("A share is that of the records in which the condition is known.")


def describe_shares(result: Learned) -> Iterator[Block]:
    """How often the system and the tree fail, beside what an analysis of the tree gives."""
    calibration, model = result.tree.calibration, result.model_probability
    if calibration is None or model is None:
        return
    yield Heading("Probability of failure")
    rows = [
        ("the system, in the records", percent(calibration.failure_share)),
        ("the tree, in the records", percent(calibration.share)),
        ("the tree, by ftlearn analyze", percent(model)),
    ]
    yield Table(["of", ">probability"], rows)
    if _differ(calibration.failure_share, calibration.share):
        fit = result.confusion
        yield Remark(
            f"The first two differ by the unexplained failures ({count(fit.missed)}) less the "
            f"false alarms ({count(fit.false_alarms)})."
        )
    if doubt := dependence_note(result):
        yield Caution(doubt)
    elif _differ(model, calibration.share):
        records = count(_records(result))
        yield Remark(f"The last two differ by no more than chance explains in {records} records.")


def dependence_note(result: Learned, tolerance: float = _THE_SAME) -> str:
    """Why an analysis of the tree does not give the share of records in which it fails, if so.

    A gap that chance explains is no evidence of dependence, unless quantities share a column.
    """
    calibration, model = result.tree.calibration, result.model_probability
    if calibration is None or model is None or not _differ(model, calibration.share, tolerance):
        return ""
    reason = "in these records they are not"
    if shared := _shared_columns(result.tree):
        reason = f"several here are computed from {separated(shared, 4)}"
    elif _is_chance(calibration.share, model, _records(result)):
        return ""
    return (
        f"An analysis gives the tree {percent(model)}, but it fails in "
        f"{percent(calibration.share)} of the records: an analysis takes different quantities to "
        f"be independent, and {reason}."
    )


def _differ(one: float, other: float, tolerance: float = _THE_SAME) -> bool:
    rarer = min(max(one, other), 1 - min(one, other))
    return abs(one - other) > tolerance * rarer and percent(one) != percent(other)


def _records(result: Learned) -> float:
    fit = result.confusion
    return fit.explained + fit.quiet + fit.wrong


def _is_chance(share: float, probability: float, records: float) -> bool:
    """Whether a two-sided binomial test accepts the share; the counts need not be whole."""
    if share < probability:
        share, probability = 1 - share, 1 - probability
    hits = share * records
    return bool(2 * betainc(hits, records - hits + 1, probability) > _SIGNIFICANCE)


def _shared_columns(tree: FaultTree) -> list[str]:
    """The columns that go into more than one quantity."""
    columns = {each.variable: each.columns for each in tree.conditions.values()}
    uses = Counter(name for names in columns.values() for name in names)
    return [name for name, number in uses.most_common() if number > 1]
