"""What was learned, in plain words and a few figures."""

import math
from collections.abc import Iterator, Sequence

from ftlearn.evaluators.importance import EventImportance
from ftlearn.learners.run import Stop
from ftlearn.model import FaultTree
from ftlearn.report.builders.importance import most_critical
from ftlearn.report.builders.learned.conditions import dependence_note
from ftlearn.report.builders.learned.confidence import confidence_in_words, doubt_warning
from ftlearn.report.builders.learned.dynamic import dynamic_finding
from ftlearn.report.wording.values import count, counted, percent, score, together
from ftlearn.studies.learn.result import Learned
from ftlearn.studies.logs.dynamic_signs import DynamicWarning
from ftlearn.studies.truth import TruthMatch

# An analysis that is off by more than this part of the observed share is a main finding.
FAR_OFF = 0.1


def finding(result: Learned, importance: Sequence[EventImportance]) -> Iterator[str]:
    yield from dynamic_finding(result) if result.dynamic else _causes(result)
    yield from cut_short(result) if result.dynamic else not_static(result)
    yield from most_critical(importance)
    if doubt := dependence_note(result, FAR_OFF):
        yield doubt
    if result.match:
        yield truth_in_words(result.match, bool(result.dynamic))


def cut_short(result: Learned) -> Iterator[str]:
    if result.learner.stop_reason_ in (Stop.INTERRUPTED, Stop.TIME_LIMIT):
        yield "The search was cut short: this is the best tree so far."


def not_static(result: Learned) -> Iterator[str]:
    yield from (note for note in result.notes if isinstance(note, DynamicWarning))


def truth_in_words(match: TruthMatch, by_sequences: bool = False) -> str:
    if by_sequences:
        true = counted(match.found + match.missed, "true minimal cut sequence")
        if match.equivalent:
            return f"The learned tree has the {true}, each order counted, and no other."
        return (
            f"The learned tree differs from the true one: it has {count(match.found)} of the "
            f"{true}, and {counted(match.spurious, 'other')}."
        )
    if match.equivalent:
        return "The learned tree is equivalent to the true one: they agree in every state."
    if not (match.missed or match.spurious):
        return (
            "The learned tree has the minimal cut sets of the true one, but differs from it "
            "through negated events."
        )
    return (
        f"The learned tree differs from the true one: it has {count(match.found)} of the "
        f"{counted(match.found + match.missed, 'true minimal cut set')}, and "
        f"{counted(match.spurious, 'other')}."
    )


def _causes(result: Learned) -> Iterator[str]:
    fit, top = result.confusion, result.table.top
    failures = fit.explained + fit.missed
    if not failures:
        yield f"{top} never occurred, so nothing can be learned of its causes."
    elif not fit.quiet + fit.false_alarms:
        yield f"{top} occurred in every record, so its causes cannot be told."
    elif not fit.explained:
        yield f"No cause of {top} was found: the tree explains none of its failures."
    else:
        yield (
            f"A tree of {_leaves(result.tree)} explains "
            f"{count(fit.explained)} of the {counted(failures, 'record')} of a failed system "
            f"({percent(fit.explained / failures)}), with "
            f"{counted(fit.false_alarms, 'false alarm')} in "
            f"{counted(fit.quiet + fit.false_alarms, 'record')} of a working one."
        )
        yield from doubt_warning(result)
        yield from _ways(result)
        yield from confidence_in_words(result)
    if fit.false_alarms > fit.explained:
        yield "The system mostly worked where the tree fails: read it as risk, not as cause."
    if result.common_causes:
        events = together(result.common_causes[0].events)
        yield (
            f"Beware of a common cause: the records show {events} more often than chance would, "
            "so this tree's probabilities understate the risk."
        )
    yield from cut_short(result)
    if (observed := _observed_availability(result)) is not None:
        steady = result.outlook and result.outlook.steady_state
        model = f"; the model gives {percent(1 - steady.value)} in the long run" if steady else ""
        yield f"The system was up {percent(observed)} of the time{model}."


def _leaves(tree: FaultTree) -> str:
    if not (conditions := len(tree.conditions)):
        return counted(len(tree.events), "event")
    flags = len(tree.events) - conditions
    return counted(conditions, "condition") + f" and {counted(flags, 'flag')}" * bool(flags)


def _ways(result: Learned) -> Iterator[str]:
    if result.evidence and result.cut_set_count:
        first = max(result.evidence, key=lambda each: each.support)
        which = "the most frequent"
        if len(result.evidence) < result.cut_set_count:
            which += f" of the {len(result.evidence):,} smallest"
        yield (
            f"It has {counted(result.cut_set_count, 'way')} to fail (minimal cut sets); {which} is "
            f"{together(first.events)}, in {count(first.support)} of those records."
        )


def _observed_availability(result: Learned) -> float | None:
    if result.dynamic and not result.dynamic.repairable:
        return None
    top = result.statistics and result.statistics.top
    return top.availability.value if top and math.isfinite(top.availability.value) else None


def key_figures(result: Learned) -> Iterator[tuple[str, str]]:
    fit = result.confusion
    yield "Records", count(fit.explained + fit.missed + fit.false_alarms + fit.quiet)
    if result.dynamic and result.dynamic.cut_sequences is not None:
        yield "Minimal cut sequences", count(len(result.evidence))
    elif result.cut_set_count is not None:
        yield "Minimal cut sets", count(result.cut_set_count)
    if result.holdout:
        yield "F1 on unseen records", score(result.holdout.confusion.f1)
    else:
        yield "F1 on all records", score(fit.f1)
    yield "Unexplained failures", count(fit.missed)
    yield "False alarms", count(fit.false_alarms)
    if (observed := _observed_availability(result)) is not None:
        yield "Observed availability", percent(observed)
