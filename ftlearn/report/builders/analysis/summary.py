"""An analysis in plain words and a few figures."""

from collections.abc import Iterator

from ftlearn.evaluators.interface import Estimate
from ftlearn.evaluators.results import Analysis
from ftlearn.evaluators.safety.averages import PFD_LIMITS, PFH_LIMITS
from ftlearn.model import FaultTree
from ftlearn.report.builders.analysis.sensitivity import by_effect, measure_text
from ftlearn.report.builders.analysis.uncertainty import uncertainty_in_words
from ftlearn.report.builders.importance import most_critical
from ftlearn.report.wording.values import (
    amount,
    chance_text,
    count,
    counted,
    separated,
    significant,
    together,
    with_unit,
)


def key_figures(result: Analysis) -> list[tuple[str, str]]:
    tree = result.tree
    figures = [(_label(result, name), amount(e.value)) for name, e in result.numbers.items()]
    if found := result.measures.get("uncertainty"):
        figures.append(("Mean under uncertainty", amount(found.value)))
    if observed := result.observed:
        figures.append(("Tree failed in the records", amount(observed["tree_in_records"])))
        figures.append(("System failed in the records", amount(observed["system_in_records"])))
    return [*figures, ("Events", count(len(tree.events))), ("Gates", count(len(tree.gates)))]


def finding(result: Analysis) -> list[str]:
    said = [*_numbers_in_words(result), *integrity_in_words(result)]
    if found := result.measures.get("uncertainty"):
        said.append(uncertainty_in_words(found, result.tree.time_unit))
    said += [*_sequences_in_words(result), *_logic_in_words(result)]
    said += [*most_critical(result.measures.get("importance", [])), *_sensitivity_in_words(result)]
    return said or [
        f"{subject(result.tree)} depends on {counted(len(result.tree.events), 'event')}."
    ]


def subject(tree: FaultTree) -> str:
    """The top event, or the event trees of a model that has none."""
    return tree.top if tree.has_top else separated([each.name for each in tree.event_trees], 3)


def accuracy(estimate: Estimate) -> str:
    """How far a value can be trusted, in the terms of its method."""
    if estimate.low is not None and estimate.high is not None:
        runs = estimate.details.get("runs")
        kind = "bounds" if estimate.method == "bounds" else "95%"
        interval = f"{kind}: {significant(estimate.low, 4)} to {significant(estimate.high, 4)}"
        return f"{interval}, {counted(runs, 'run')}" if runs else interval
    return f"± {estimate.error:.1g}" if estimate.error else ""


def qualifier(result: Analysis, measure: str) -> str:
    """What follows a measure's name: its time, or its unit."""
    unit = result.tree.time_unit
    time = with_unit(f"{result.time or 0:g}", unit)
    if measure == "frequency":
        per = f" per {unit.removesuffix('s')}" if unit else ""
        return per + (f" at {time}" if measure in result.curves else " in the long run")
    if measure in ("pfd", "pfh"):
        return f" over {time}" if result.time else ""
    if measure in result.curves:
        return f" at {time}"
    return f" in {unit}" if unit and measure == "mttf" else ""


def integrity_in_words(result: Analysis) -> Iterator[str]:
    """The SIL band of the PFD and of the PFH."""
    modes = ("pfd", "low", PFD_LIMITS), ("pfh", "high", PFH_LIMITS)
    for name, mode, limits in modes:
        if name in result.measures:
            if not (level := result[name].details["sil"]):
                band = f"in no SIL band ({limits[0]:g} or more)"
            elif level == len(limits):
                band = f"in the band of SIL {level} (below {limits[-1]:g})"
            else:
                band = f"in the band of SIL {level} ({limits[level]:g} to {limits[level - 1]:g})"
            yield f"For {mode} demand under IEC 61508, the {name.upper()} is {band}."


def _label(result: Analysis, measure: str) -> str:
    names = {"mttf": "Mean time to failure", "steady-state": "Long-run unavailability"}
    names |= {"pfd": "Average PFD", "pfh": "PFH"}
    return names.get(measure, measure.capitalize()) + qualifier(result, measure)


def _numbers_in_words(result: Analysis) -> Iterator[str]:
    unit = result.tree.time_unit
    time = with_unit(f"{result.time or 0:g}", unit) if unit else f"time {result.time or 0:g}"
    for name, estimate in result.numbers.items():
        value = estimate.value
        if name == "mttf":
            said = f"The mean time to failure is {with_unit(amount(value), unit)}"
        elif name == "steady-state":
            said = f"In the long run, the chance that the system is down is {chance_text(value)}"
        elif name == "pfd":
            said = f"On average, the chance that the system is down is {chance_text(value)}"
        elif name == "pfh":
            said = f"On average, the system fails {amount(value)} times an hour"
        elif name == "frequency":
            said = f"The failure frequency is {amount(value)}{qualifier(result, name)}"
        elif name not in result.curves:
            said = f"The chance that the system fails is {chance_text(value)}"
        elif name == "unreliability":
            said = f"The chance that the system fails by {time} is {chance_text(value)}"
        else:
            said = f"The chance that the system is down at {time} is {chance_text(value)}"
        how = "" if estimate.method == "bounds" else ", by simulation"
        yield said + ("." if estimate.low is None else f"{how} ({accuracy(estimate)}).")


def sequence_time(result: Analysis) -> str:
    """The time at which the events of event trees count, if it matters."""
    changes = any(each.failure or each.component for each in result.tree.events.values())
    if result.time is None or not changes:
        return ""
    return f" at time {with_unit(f'{result.time:g}', result.tree.time_unit)}"


def _sequences_in_words(result: Analysis) -> Iterator[str]:
    if (found := result.measures.get("event-tree")) is None:
        return
    has_all = found.frequencies.keys() == found.sequences.keys()
    values = found.frequencies if has_all else found.sequences
    ranked = [f"{name} ({amount(values[name])})" for name in sorted(values, key=values.get)[::-1]]
    yield (
        f"By {'frequency' if has_all else 'probability'}{sequence_time(result)}, the sequences "
        f"are {separated(ranked, 5)}."
    )


def _logic_in_words(result: Analysis) -> Iterator[str]:
    if (found := result.measures.get("cut-sets")) and found.cut_sets:
        best = "smallest" if found.probabilities is None else "likeliest"
        yield (
            f"It can fail in {counted(found.count, 'way')} (minimal cut sets); the {best} is "
            f"{together(found.cut_sets[0])}."
        )
    if found := result.measures.get("cut-sequences"):
        yield (
            f"It can fail in {'' if found.complete else 'at least '}{counted(found.count, 'way')} "
            f"(minimal cut sequences); none is shorter than {found.sequences[0]}."
        )


def _sensitivity_in_words(result: Analysis) -> Iterator[str]:
    if not (found := result.measures.get("sensitivity")) or not found.events:
        return
    widest = by_effect(found.events)[0]

    values = dict(zip(found.factors, widest.values, strict=True))
    ends = (
        f"{amount(values[factor].value)} at {factor:g} times its rate"
        for factor in sorted({min(values), max(values)})
    )
    yield (
        f"The {measure_text(found)} is {amount(found.baseline.value)}, and depends most on "
        f"{widest.name}: it is {' and '.join(ends)}."
    )
