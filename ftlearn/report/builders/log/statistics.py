"""Mean times, fitted distributions and the availability forecast."""

import math
from collections.abc import Collection, Iterator

from ftlearn.data.logs.failure_log import FailureLog, state_event
from ftlearn.lifetimes.fitting import Bounded, Fit
from ftlearn.model.names import listed
from ftlearn.report.blocks import Block, Caution, Heading, Remark, Table
from ftlearn.report.builders.log.causes import describe_causes
from ftlearn.report.builders.log.life_data import describe_life
from ftlearn.report.builders.tree import over_time
from ftlearn.report.wording.values import (
    BLANK,
    amount,
    bounded,
    count,
    counted,
    distribution_text,
    share,
)
from ftlearn.studies.logs.availability import AvailabilityForecast
from ftlearn.studies.logs.statistics import EventStatistics, FittedChange, LogStatistics

_EVENTS_SHOWN = 20
_NAMES_SHOWN = 6
_DETAILS_SHOWN = 3
_CURVE_STEPS = (1, 5, 10, 20, 40, 60, 80, 100)


def describe_statistics(
    statistics: LogStatistics, in_tree: Collection[str] = ()
) -> Iterator[Block]:
    """The top event, those of the tree, and those that failed most often."""

    def matters(event: EventStatistics) -> bool:
        leaves = (state_event(event.name, event.states, s) for s in range(1, len(event.states)))
        return any(leaf in in_tree for leaf in leaves)

    events = sorted(statistics.events.values(), key=lambda each: each is not statistics.top)
    hidden = max(0, len(events) - _EVENTS_SHOWN)
    if hidden:
        events.sort(key=lambda e: (e is not statistics.top, not matters(e), -e.failures))
    shown = events[:_EVENTS_SHOWN]
    yield from _means(shown, statistics.log)
    if hidden:
        yield Remark(f"{counted(hidden, 'more event')}: see -o FILE.csv or --json.")
    yield from _trends(events)
    yield from _differing_means(events)
    yield from describe_life(shown, statistics.log.time_unit)
    yield Heading("Fitted distributions")
    rows = []
    for event in shown:
        for place, change in enumerate(event.changes.values()):
            fitted = distribution_text(change.fit.distribution), fit_verdict(change.fit)
            if _is_absent_repair(event, change):
                fitted = "none", BLANK
            rows.append(("" if place else event.name, change_title(event, change), *fitted))
    yield Table(["event", "time to", "distribution", "fit"], rows)
    yield from _doubts(events)
    yield from statistics.notes
    yield from describe_causes(statistics)


def _means(events: list[EventStatistics], log: FailureLog) -> Iterator[Block]:
    unit = f" in {log.time_unit}" if log.time_unit else ""
    if log.tells_repairs:
        title = f"Mean times{unit} and operational availability"
        columns = [">MTTF", ">MTTR", ">availability"]
    elif log.layout == "life":
        title, columns = f"Mean time to failure{unit}", [">MTTF"]
    else:
        title, columns = f"Mean time between failures{unit}", [">MTBF"]
    yield Heading(f"{title}, with 95% intervals")
    rows = []
    for each in events:
        figures = [bounded(each.mttf), bounded(each.mttr), _shares(each.availability)]
        values, intervals = zip(*figures[: len(columns)], strict=True)
        at_risk = "" if math.isnan(each.time_at_risk) else f"in {amount(each.time_at_risk)}"
        rows += [(each.name, count(each.failures), *values), ("", at_risk, *intervals)]
    yield Table(["event", ">failures", *columns], rows, minor_rows=range(1, len(rows), 2))
    summed = ", summed over the units" * (len(log.units) > 1)
    yield Remark(f"Below each number of failures is the time at risk{summed}.")
    if not log.tells_repairs:
        yield Remark("The records tell of no repairs, so MTTR and availability are not known.")
    if not log.tells_repairs and len(log.units) > 1 and log.layout != "life":
        yield Remark("The MTBF is that of one unit.")
    if opening := sum(each.opening_failures for each in events):
        yield Remark(
            f"At the very start of a unit's window: {counted(opening, 'failure')}, counted, but "
            "left out of the means, as the time that led up to each is not known."
        )


def _trends(events: list[EventStatistics]) -> Iterator[Block]:
    found = [(e.name, e.trend) for e in events if e.trend and e.trend.is_significant]
    found.sort(key=lambda pair: pair[1].p_value)
    if not found:
        return
    details = [
        f"{name} fails ever {'more' if trend.laplace > 0 else 'less'} often "
        f"({trend.first_half:,} times in the first half of its time at risk, "
        f"{trend.second_half:,} in the second; Laplace test {_p_text(trend.p_value)}, "
        f"Crow-AMSAA shape {trend.shape:.2f})"
        for name, trend in found
    ]
    yield Caution(
        f"Trend: {listed(details, _DETAILS_SHOWN, '; ')}. A mean time is then an average over the "
        "log, and no forecast."
    )


def _differing_means(events: list[EventStatistics]) -> Iterator[Block]:
    details = [
        f"{each.name} {amount(each.mttf.value)} against {amount(each.time_per_failure.value)}"
        for each in events
        if each.means_differ
    ]
    if details:
        yield Caution(
            "The MTTF is the mean of the fitted distribution, and differs from the time at risk "
            f"per failure: {listed(details, _NAMES_SHOWN, '; ')}. The first extrapolates the shape "
            "to lives that had not ended; the second is the MTTF only if the rate is constant."
        )


def _p_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"


def describe_forecast(
    forecast: AvailabilityForecast, top: EventStatistics, unit: str
) -> Iterator[Block]:
    observed, interval = _shares(top.availability)
    levels = [("observed in the log", 1 - top.availability.value)]
    rows = [("observed in the log", observed, interval and f"95%: {interval.strip('()')}")]
    if steady := forecast.steady_state:
        rows.append(("model, in the long run", share(1 - steady.value), ""))
        levels.append(("model, in the long run", steady.value))
    if curve := forecast.unavailability:
        yield over_time(curve, "unavailability", levels, unit)
        rows += [
            (f"model, at time {curve.times[step]:g}", share(1 - curve.values[step]), "")
            for step in _CURVE_STEPS
        ]
    yield Table(["", "", ""], rows)
    if curve:
        rule = f" The horizon is {forecast.time_rule}; set it with --time."
        name = "Monte Carlo" if curve.method == "mc" else curve.method
        method = f"By the {name} method, with all events working at time 0."
        yield Remark(method + rule * bool(forecast.time_rule))
    _, low, high = top.availability
    if steady and (1 - steady.value < low or 1 - steady.value > high):
        yield Caution(
            "The model's long-run availability is outside the observed interval. Causes may be "
            "missing from the log, or events may depend on each other."
        )
    yield from forecast.notes


def _shares(estimate: Bounded) -> tuple[str, str]:
    """All three with the decimals that the highest needs."""
    highest = max((each for each in estimate if each < 1), default=None)
    return bounded(estimate, lambda value: share(value, highest))


def change_title(event: EventStatistics, change: FittedChange) -> str:
    if len(event.states) > 2:
        return f"{change.target}, from {change.source}"
    return "failure" if change.source == event.states[0] else "repair"


def fit_verdict(fit: Fit) -> str:
    if fit.problem:
        return "fallback"
    if fit.p_value is None:
        return "untested"
    tested = _p_text(fit.p_value)
    return f"poor, {tested}" if fit.is_poor else tested


def _is_absent_repair(event: EventStatistics, change: FittedChange) -> bool:
    return event.is_never_repaired and change.source != event.states[0]


def _doubts(events: list[EventStatistics]) -> Iterator[Block]:
    reasons: dict[str, list[str]] = {}
    for event in events:
        for each in event.changes.values():
            if _is_absent_repair(event, each):
                reason = "Never repaired, so the model has no repair"
            elif each.fit.problem:
                reason = f"Fallback: {each.fit.problem}"
            elif each.fit.is_poor:
                reason = "No family fits well, so trust the means more than the curves"
            else:
                continue
            reasons.setdefault(reason, []).append(f"{event.name} ({change_title(event, each)})")
    for reason, names in reasons.items():
        yield Caution(f"{reason}. For {listed(names, _NAMES_SHOWN)}.")
