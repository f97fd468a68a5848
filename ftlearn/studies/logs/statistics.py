"""What a log tells of each event: its distributions, MTTF, MTTR and availability."""

import math
from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass, replace
from itertools import accumulate
from time import monotonic
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftlearn.data.logs.durations import Change, Durations, clock_tick, durations
from ftlearn.data.logs.entries import Entries
from ftlearn.data.logs.failure_log import BINARY_STATES, WORKING, FailureLog, state_event
from ftlearn.data.tabular import Tabular
from ftlearn.lifetimes.fitting import FEWEST_FOR_A_SHAPE, Bounded, Fit, constant_rate, fit_durations
from ftlearn.lifetimes.life_data import LifeAnalysis, analyze_life
from ftlearn.model import BasicEvent, Component, Distribution, Exponential, Transition
from ftlearn.model.arguments import require_number, require_type, whole_number
from ftlearn.model.names import listed
from ftlearn.studies.logs.gaps import failure_counts, has_unknown_states, measurable
from ftlearn.studies.logs.means import (
    NOT_KNOWN,
    factors_between_units,
    mean_time,
    mean_time_between_failures,
    operational_availability,
    widened_by,
)
from ftlearn.studies.logs.trend import Trend, trends
from ftlearn.studies.logs.views import up_or_down

FAILURE, REPAIR = (0, 1), (1, 0)
_MEASURES = ("mttf", "mttr", "availability")
_MEANS_DIFFER = 1.25
_NO_TIME = "there was no time to fit a shape, so a constant rate is assumed"


class ParetoEntry(NamedTuple):
    """A cause's part of all downtime, or of all failures where repairs are not known."""

    event: str
    value: float
    share: float
    cumulative: float


@dataclass(frozen=True, eq=False)
class FittedChange:
    """The sojourn times in the state `source` before a change to `target`, and their fit."""

    source: str
    target: str
    durations: Durations
    fit: Fit

    def to_dict(self) -> dict[str, Any]:
        return {"from": self.source, "to": self.target, **self.fit.to_dict()}


@dataclass(frozen=True, eq=False)
class EventStatistics:
    """One event of a log. Only its worst state counts as down. What cannot be told is NaN.

    `changes` has the fit of each change, by the numbers of its two `states`. `time_per_failure`
    is the `time_at_risk` over the failures, but for the `opening_failures`, which come at the very
    start of a unit's window.
    """

    name: str
    states: tuple[str, ...]
    changes: dict[Change, FittedChange]
    failures: int
    mttf: Bounded
    mttr: Bounded
    availability: Bounded
    _: KW_ONLY
    time_at_risk: float = math.nan
    time_per_failure: Bounded = NOT_KNOWN
    opening_failures: int = 0
    downtime: float = math.nan
    trend: Trend | None = None
    life: LifeAnalysis | None = None

    def __repr__(self) -> str:
        means = f"MTTF {self.mttf.value:.4g}, MTTR {self.mttr.value:.4g}"
        return f"<EventStatistics of {self.name!r}: {self.failures:,} failures, {means}>"

    @property
    def means_differ(self) -> bool:
        """Whether the MTTF, as a fitted mean, is far from the time at risk per failure."""
        mttf, plain = self.mttf.value, self.time_per_failure.value
        return mttf > plain * _MEANS_DIFFER or plain > mttf * _MEANS_DIFFER

    @property
    def is_never_repaired(self) -> bool:
        """Whether it failed often enough, without one repair, to count as unrepairable."""
        if len(self.states) > 2 or REPAIR not in self.changes:
            return False
        repair = self.changes[REPAIR].fit
        return not repair.observed and repair.censored >= FEWEST_FOR_A_SHAPE

    @property
    def was_never_down(self) -> bool:
        """Whether the log can tell nothing of its repairs."""
        repair = self.changes.get(REPAIR)
        return len(self.states) == 2 and not (repair and repair.durations.exposure)

    def basic_events(self, usual_repair: Distribution | None = None) -> list[BasicEvent]:
        """The leaves that stand for this event in a tree, with the fitted distributions.

        One that was never down gets the `usual_repair`.
        """
        distributions = {change: each.fit.distribution for change, each in self.changes.items()}
        if len(self.states) == 2:
            repair = None if self.is_never_repaired else distributions.get(REPAIR)
            repair = usual_repair if self.was_never_down else repair
            return [BasicEvent(self.name, failure=distributions[FAILURE], repair=repair)]
        names = self.states
        steps = tuple(
            Transition(names[a], names[b], distribution)
            for (a, b), distribution in distributions.items()
        )
        part = Component(self.name, names[0], steps)
        return [
            BasicEvent(state_event(self.name, names, state), component=part, states=names[state:])
            for state in range(1, len(names))
        ]

    def to_dict(self) -> dict[str, Any]:
        return {
            "states": self.states,
            "failures": self.failures,
            **{name: getattr(self, name)._asdict() for name in _MEASURES},
            "time_at_risk": self.time_at_risk,
            "time_per_failure": self.time_per_failure._asdict(),
            "opening_failures": self.opening_failures,
            "downtime": self.downtime,
            "trend": self.trend and self.trend.to_dict(),
            **(self.life.to_dict() if self.life else {}),
            "changes": [each.to_dict() for each in self.changes.values()],
        }


@dataclass(frozen=True, eq=False)
class LogStatistics(Tabular):
    """How the events of a log fail and are repaired, in the log's unit of time.

    Attributes
    ----------
    log : FailureLog
        The log.
    events : dict of str to EventStatistics
        Each event, the top event among them. Each has its `states` and its number of
        `failures`; its `mttf`, `mttr` and `availability`, each with `value`, `low` and
        `high` (95%); and `changes`, whose values have `source`, `target` and a `Fit` as
        `fit`. It also has its `time_at_risk`, `time_per_failure` and `downtime`, a test
        for a `trend`, and from life data `life`, with `b10` and the Weibull `shape` and `scale`.
    notes : tuple of str
        What else to know.
    """

    COLUMNS = (
        *("event", "is_top", "failures"),
        *(f"{name}{end}" for name in _MEASURES for end in ("", "_low", "_high")),
        *("from", "to", "observed", "censored", "distribution", "p_value", "problem"),
        *("time_at_risk", "time_per_failure", "downtime", "trend", "trend_p_value", "trend_shape"),
        *("b10", "b10_low", "b10_high", "weibull_shape", "weibull_scale"),
    )

    log: FailureLog
    events: dict[str, EventStatistics]
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        failures = sum(each.failures for each in self.events.values())
        return f"<LogStatistics: {len(self.events):,} events, {failures:,} failures>"

    @property
    def top(self) -> EventStatistics | None:
        """The statistics of the top event, if the log has one."""
        return None if self.log.top is None else self.events[self.log.top]

    @property
    def durations(self) -> dict[str, dict[Change, Durations]]:
        """The observed and censored sojourn times, by event and change."""
        return {
            name: {change: each.durations.expanded for change, each in event.changes.items()}
            for name, event in self.events.items()
        }

    @property
    def slowest_repair(self) -> Exponential | None:
        """A cautious stand-in for a repair that was never seen; None if no event was repaired."""
        means = [each.mttr.value for each in self.events.values() if each.mttr.value > 0]
        return Exponential(1 / max(means)) if means else None

    @property
    def pareto(self) -> list[ParetoEntry]:
        """The causes by their downtime, or by their failures where repairs are not known."""
        values = {
            name: each.downtime if self.log.tells_repairs else each.failures
            for name, each in self.events.items()
            if each is not self.top
        }
        ranked = sorted((name for name in values if values[name] > 0), key=lambda n: -values[n])
        sums = list(accumulate(values[name] for name in ranked))
        return [
            ParetoEntry(name, values[name], values[name] / sums[-1], so_far / sums[-1])
            for name, so_far in zip(ranked, sums, strict=True)
        ]

    def basic_events(self) -> list[BasicEvent]:
        """All events but the top, with the fitted distributions, for `FaultTree.with_events`."""
        causes = (each for each in self.events.values() if each is not self.top)
        repair = self.slowest_repair
        return [event for each in causes for event in each.basic_events(repair)]

    def to_dict(self) -> dict[str, Any]:
        """The part of `ftlearn learn --json` that comes from a log."""
        log = self.log
        facts = ("layout", "rows", "top", "duration", "time_unit", "notes")
        return {
            "log": {name: getattr(log, name) for name in facts}
            | {"units": sum(unit.count for unit in log.units), "oddities": dict(log.oddities)},
            "statistics": {name: each.to_dict() for name, each in self.events.items()},
            "pareto": {
                "by": "downtime" if log.tells_repairs else "failures",
                "causes": [each._asdict() for each in self.pareto],
            },
            "statistics_notes": self.notes,
        }

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """One row for each change of each event, under `COLUMNS`."""
        for event in self.events.values():
            numbers = (*event.mttf, *event.mttr, *event.availability)
            for each in event.changes.values():
                fit = each.fit
                cells = (
                    *(event.name, event is self.top, event.failures),
                    *numbers,
                    *(each.source, each.target, fit.observed, fit.censored),
                    *(str(fit.distribution), fit.p_value, fit.problem),
                    *(event.time_at_risk, event.time_per_failure.value, event.downtime),
                    *_trend_cells(event.trend),
                    *_life_cells(event.life),
                )
                yield tuple(None if isinstance(c, float) and math.isnan(c) else c for c in cells)


def _trend_cells(trend: Trend | None) -> tuple[Any, ...]:
    if trend is None:
        return (None,) * 3
    return trend.direction if trend.is_significant else None, trend.p_value, trend.shape


def _life_cells(life: LifeAnalysis | None) -> tuple[Any, ...]:
    if life is None:
        return (None,) * 5
    return *life.b10, *(each and each.value for each in (life.shape, life.scale))


def log_statistics(
    log: FailureLog,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
) -> LogStatistics:
    """Fit the failure and repair distributions of every event. It needs no top event.

    Parameters
    ----------
    log : FailureLog
        As `read_log` gives it.
    time_limit : float, optional
        In seconds. The events that are left after it get constant rates, and a note names them.
        Life data is always fitted in full.
    seed : int, default 0
        Draws the missing cells of a wide log.
    progress : callable, optional
        Gets a few words as each event begins.

    Returns
    -------
    LogStatistics

    Examples
    --------
    >>> statistics = log_statistics(ftlearn.read_log("example:pumping-log"))
    >>> pump = statistics.events["PumpA"]
    >>> pump.mttf.low < pump.mttf.value < pump.mttf.high
    True
    """
    require_type(log, FailureLog, "read_log")
    seed = whole_number("the seed", seed, least=0)
    if time_limit is not None:
        require_number("the time limit", time_limit, lambda n: n > 0, "above 0")
    deadline = monotonic() + (time_limit or math.inf)
    if log.layout == "life":
        ages = durations(log)
        return LogStatistics(log, {name: _of_life(name, ages[name][FAILURE]) for name in ages})
    known, notes = log, []
    if has_unknown_states(log):
        known, note = measurable(log, seed)
        notes = [note]
    counts = dict(zip(log.events, failure_counts(known), strict=True))
    binary = up_or_down(known) if max(map(len, log.states)) > 2 else known
    sojourns = durations(known)
    merged = sojourns if binary is known else durations(binary)
    tick, tested, opening = clock_tick(log), trends(binary), _opening_failures(binary)
    factors, events = factors_between_units(binary).tolist(), {}
    late: list[str] = []

    def fit(sojourns: Durations) -> Fit:
        if not late:
            return fit_durations(sojourns, tick)
        plain = constant_rate(sojourns)
        return replace(plain, problem=plain.problem or _NO_TIME)

    for index, (name, states) in enumerate(zip(log.events, log.states, strict=True)):
        if progress is not None:
            progress(f"fitting the durations of {name}")
        if monotonic() > deadline:
            late.append(name)
        changes = {
            (a, b): FittedChange(states[a], states[b], each, fit(each))
            for (a, b), each in sojourns[name].items()
        }
        up, down = merged[name][FAILURE], merged[name].get(REPAIR)
        if down is None:
            mtbf = mean_time_between_failures(up, changes[FAILURE].fit)
            means = widened_by(mtbf, factors[index]), NOT_KNOWN, NOT_KNOWN
        else:
            mttf, mttr = (
                mean_time(each, changes[key].fit if len(states) == 2 else fit(each))
                for key, each in ((FAILURE, up), (REPAIR, down))
            )
            mttf = widened_by(mttf, factors[index])
            means = mttf, mttr, operational_availability(up, down, mttf, mttr)
        events[name] = EventStatistics(
            name,
            states,
            changes,
            counts[name],
            *means,
            time_at_risk=up.exposure,
            time_per_failure=constant_rate(up).mean,
            opening_failures=int(opening[index]),
            downtime=math.nan if down is None else down.exposure,
            trend=tested.get(name),
        )
    if late:
        notes.append(f"For lack of time, constant rates are assumed for {listed(late)}.")
    return LogStatistics(log, events, tuple(notes))


def _opening_failures(log: FailureLog) -> NDArray[np.int64]:
    entries = Entries.of(log.units)
    entries = entries.take(
        (entries.times == entries.starts[entries.units]) & (entries.states > WORKING)
    )
    failed = np.zeros(entries.initial.shape, np.bool_)
    failed[entries.units, entries.events] = True
    return np.asarray((failed & (entries.initial == WORKING)).sum(axis=0))


def _of_life(name: str, ages: Durations) -> EventStatistics:
    fit, life = analyze_life(ages)
    return EventStatistics(
        name,
        BINARY_STATES,
        {FAILURE: FittedChange(*BINARY_STATES, ages, fit)},
        failures=ages.sizes[0],
        mttf=fit.mean,
        mttr=NOT_KNOWN,
        availability=NOT_KNOWN,
        time_at_risk=ages.exposure,
        time_per_failure=constant_rate(ages).mean,
        life=life,
    )
