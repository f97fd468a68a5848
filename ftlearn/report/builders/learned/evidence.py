"""The records for and against each cut set, and how stable the tree is."""

from collections.abc import Iterator

from ftlearn.report import plots
from ftlearn.report.blocks import Block, Caution, Cell, Heading, Remark, Table
from ftlearn.report.builders.learned.confidence import (
    confidence_in_words,
    confidence_text,
    describe_missing,
)
from ftlearn.report.builders.learned.dynamic import describe_sequences
from ftlearn.report.document import Section, TerminalOnly
from ftlearn.report.figures import Plot
from ftlearn.report.wording.values import count, counted, cut_set_cell, percent
from ftlearn.studies.learn.diagnostics.evidence import LIKELY, SURE, Evidence, Seen
from ftlearn.studies.learn.result import Learned

_CUT_SETS_SHOWN = 20
_FEW = 6
_MARKS = {Seen.ALONE: "", Seen.NEVER_ALONE: "never alone", Seen.NEVER: "inferred"}
_MEANINGS = {
    Seen.NEVER_ALONE: "seen only in failures that another cut set explains too",
    Seen.NEVER: "implied by the tree's structure, but part of no recorded failure",
}


def by_evidence(result: Learned) -> list[Evidence]:
    """The cut sets, the surest first; and of the sure, those that alone explain the most."""

    def rank(each: Evidence) -> tuple[float, ...]:
        return -min(round(each.confidence or 0, 1), SURE), -each.only_explanation, -each.support

    return sorted(result.evidence, key=lambda each: (_is_below(each), rank(each)))


def _is_below(each: Evidence) -> tuple[bool, bool]:
    return (each.confidence or 0) < SURE, (each.confidence or 0) < LIKELY


def evidence_section(result: Learned) -> Section:
    if result.dynamic:
        shown = by_evidence(result)[:_CUT_SETS_SHOWN]
        return Section("Evidence", list(describe_sequences(result, shown)), terminal_title="")
    blocks = [*_cut_sets(result), *describe_missing(result), *_bootstrap(result)]
    return Section("Evidence", blocks, terminal_title="")


def _cut_sets(result: Learned) -> Iterator[Block]:
    if result.cut_set_count is None:
        return
    evidence = result.evidence
    shown = by_evidence(result)[:_CUT_SETS_SHOWN]
    title = counted(result.cut_set_count, "minimal cut set")
    if len(shown) < result.cut_set_count:
        title += f", the {len(shown)} best supported"
    if len(evidence) < result.cut_set_count:
        title += f" of the {len(evidence):,} smallest"
    yield Heading(title)
    if not shown:
        return
    recurrence = result.bootstrap.recurrence if result.bootstrap else {}
    is_stated = shown[0].confidence is not None

    def row(each: Evidence) -> list[Cell]:
        counts = map(count, (each.support, each.contradictions, each.only_explanation))
        back = [percent(recurrence.get(each.events, 0))] if recurrence else []
        sure = [confidence_text(each.confidence)] * is_stated
        return [cut_set_cell(each.events, result.tree), *counts, *sure, *back, _MARKS[each.seen]]

    titles = ["cut set", ">support", ">contradict", ">only it explains"]
    titles += [">confidence"] * is_stated
    yield Table([*titles, *[">comes back"] * bool(recurrence), ""], list(map(row, shown)))
    which = "in which all of it holds" if result.tree.conditions else "with all its events failed"
    yield Remark(f"Records {which}: the system failed (support) or worked (contradict).")
    yield from map(Remark, confidence_in_words(result))
    if not result.tree.is_coherent:
        yield Remark("Cut sets omit negated events, so contradictions are expected.")
    for seen, meaning in _MEANINGS.items():
        if number := sum(each.seen is seen for each in evidence):
            yield Remark(f"{_MARKS[seen]} ({number:,} of {len(evidence):,}): {meaning}.")


def _bootstrap(result: Learned) -> Iterator[Block]:
    if (study := result.bootstrap) is None:
        return
    yield Heading(f"Bootstrap, {counted(study.finished, 'resample')}")
    if study.interrupted:
        yield Caution(f"Interrupted after {study.finished} of {study.requested}.")
    if study.out_of_time:
        yield Caution(f"The time limit allowed only {study.finished} of {study.requested}.")
    if study.timed_out:
        yield Caution(f"{counted(study.timed_out, 'refit')} ended at the time limit.")
    if study.too_large:
        yield f"Left out as too large to analyse: {counted(study.too_large, 'refit')}."
    if shares := study.recurrence.values():
        yield (
            f"Cut sets that came back every time: {sum(s == 1 for s in shares):,} of "
            f"{len(shares):,}. Less than half the time: {sum(s < 0.5 for s in shares):,}."
        )
    if study.absent:
        rows = [(cut_set_cell(of, result.tree), percent(s)) for of, s in study.absent.items()]
        yield Table(["frequent, but not in the tree", ">comes back"], rows[:_FEW])


def front_section(result: Learned) -> Iterator[Section]:
    """The Pareto front of size against error: all of it as a plot, or a few trees as a table."""
    front = result.front
    if len(front) < 2:
        return
    picked = next(place for place, each in enumerate(front) if each.picked)
    spread = {step * (len(front) - 1) // (_FEW - 1) for step in range(_FEW)}
    shown = [front[place] for place in sorted(spread | {picked, max(0, picked - 1)})]
    part = f", {len(shown)} of {len(front)} trees" if len(shown) < len(front) else ""
    rows = [(str(each.tree.size), f"{each.error:.3%}", "picked" * each.picked) for each in shown]
    blocks = [
        Plot(lambda: plots.front_figure(front), "The best tree found of each size."),
        TerminalOnly([Table([">size", ">records wrong", ""], rows)]),
        Remark(f"The tree was picked for {result.pick_rule}."),
    ]
    yield Section("Size against error", blocks, f"Size against error{part}")
