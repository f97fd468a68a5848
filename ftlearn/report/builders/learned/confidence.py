"""How sure the cut sets are, the intervals on what follows from them, and what to test next."""

from collections.abc import Iterator

from ftlearn.report.blocks import Block, Caution, Heading, Remark, Table
from ftlearn.report.document import PageOnly, Section
from ftlearn.report.wording.values import (
    BLANK,
    bounded,
    count,
    counted,
    cut_set_cell,
    percent,
    score,
    separated,
    share,
    significant,
)
from ftlearn.studies.intervals.result import Intervals
from ftlearn.studies.learn.diagnostics.evidence import LIKELY, SURE
from ftlearn.studies.learn.result import Learned

_FEW, _ON_PAGE = 5, 20
_GOOD_F1 = 0.9
# Cut sets below a confidence are a main finding from a share of all, or of their support.
_WARNINGS = ((LIKELY, 0.25, "doubtful"), (SURE, 0.5, "not sure"))


def confidence_text(value: float | None) -> str:
    """Whole percent, and never certainty."""
    if value is None:
        return BLANK
    return ">99%" if value > 0.99 else "<1%" if value < 0.01 else f"{value:.0%}"


def confidence_word(value: float) -> str:
    return "sure" if value >= SURE else "likely" if value >= LIKELY else "doubtful"


def doubtful_parts(result: Learned) -> frozenset[str]:
    return frozenset(name for name, doubt in result.doubts.items() if doubt > 1 - LIKELY)


def cut_noun(result: Learned) -> str:
    return "cut sequence" if result.dynamic else "cut set"


def confidence_in_words(result: Learned) -> Iterator[str]:
    words = [confidence_word(e.confidence) for e in result.evidence if e.confidence is not None]
    if words:
        sure, likely, doubtful = map(words.count, ("sure", "likely", "doubtful"))
        total = counted(len(words), cut_noun(result))
        yield (
            f"Of {total}: {sure:,} sure (a confidence of {SURE:.0%} or "
            f"more), {likely:,} likely, {doubtful:,} doubtful (below {LIKELY:.0%})."
        )


def doubt_warning(result: Learned) -> Iterator[str]:
    support = sum(each.support for each in result.evidence)
    for bound, many, word in _WARNINGS:
        weak = [e for e in result.evidence if e.confidence is not None and e.confidence < bound]
        is_much = sum(each.support for each in weak) > many * support
        if weak and (is_much or len(weak) >= many * len(result.evidence)):
            f1 = (result.holdout or result).confusion.f1
            is_good = f1 and f1 >= _GOOD_F1
            fit = f"The good fit (F1 {score(f1)}) hides that" if is_good else "Beware:"
            yield (
                f"{fit} {len(weak):,} of the {counted(len(result.evidence), cut_noun(result))} "
                f"{'is' if len(weak) == 1 else 'are'} {word} (a confidence below {bound:.0%}). "
                "Other trees explain these records as well, and may give quite other figures at "
                "other event probabilities."
            )
            return


def describe_missing(result: Learned) -> Iterator[Block]:
    if missing := result.missing_cut_sets[:_FEW]:
        yield Heading("Cut sets that the tree may lack")
        rows = [
            (cut_set_cell(e.events, result.tree), confidence_text(e.confidence)) for e in missing
        ]
        yield Table(["cut set", ">confidence"], rows)
        yield Remark("Rival trees start from this one, so these confidences may be too low.")


def interval_sections(result: Learned) -> Iterator[Section]:
    if result.intervals:
        yield Section("Estimates with 95% intervals", list(_intervals(result.intervals)))
    if found := result.what_if_intervals:
        values = set(found.changes.values())
        given = separated([f"{name} = {value:g}" for name, value in found.changes.items()], _FEW)
        if len(values) == 1 and found.changes.keys() >= result.tree.events.keys():
            given = f"Every event of the tree at {values.pop():g}"
        blocks = [f"{given}.", *_intervals(found)]
        yield Section("What if, with 95% intervals", blocks, is_featured=True)
    if result.next_tests:
        yield Section("What to test next", list(_next_tests(result)))


def _intervals(found: Intervals) -> Iterator[Block]:
    def digits(value: float) -> str:
        return significant(value, 3)

    rows = [("probability of the top event", *bounded(found.top_probability, digits))]
    if up := found.availability:
        when = "in the long run" if found.time is None else f"at time {found.time:g}"
        rows.append((f"availability {when}", *bounded(up, lambda value: share(value, up.value))))
    rows.append(("share of failures from unseen cut sets", *bounded(found.unseen_share, percent)))
    ranked = sorted(found.criticality.items(), key=lambda pair: -pair[1].value)
    critical = [(f"criticality of {name}", *bounded(each, digits)) for name, each in ranked]
    yield Table(["", ">", ""], [*rows, *critical[:_FEW]])
    if others := critical[_FEW:_ON_PAGE]:
        yield PageOnly(lambda: [Table(["less critical events", ">", ""], others)])
    yield from map(Caution, found.notes)


def _next_tests(result: Learned) -> Iterator[Block]:
    rows = [
        (
            cut_set_cell(each.failed, result.tree),
            f"all, above all {separated(each.working, 3)}" if each.working else "all",
            confidence_text(each.probability),
            _records(each.records),
        )
        for each in result.next_tests
    ]
    yield Table(
        ["fail these", "with the others working", ">system fails", ">or more records"], rows
    )
    yield Remark("Each test settles a doubt; so would about that many more records like these.")


def _records(number: float | None) -> str:
    if number is None:
        return BLANK
    return count(round(number)) if number < 1e9 else f"{number:.0e}"
