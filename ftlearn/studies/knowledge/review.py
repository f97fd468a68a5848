"""Expert knowledge against the data: a verdict for each statement, and the updated rates."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammaincinv

from ftlearn.data.logs.durations import Change, Durations
from ftlearn.data.observations import Observations
from ftlearn.lifetimes.fitting import fit_durations
from ftlearn.model import BasicEvent, Distribution, Exponential, InputError
from ftlearn.model.distributions import PointMasses
from ftlearn.model.knowledge import HOURS_IN, Knowledge, RatePrior, Timing
from ftlearn.studies.knowledge.findings import Finding, Verdict
from ftlearn.studies.knowledge.logic import review_claims
from ftlearn.studies.logs.statistics import FAILURE, REPAIR

Statistics = Mapping[str, Mapping[Change, Durations]]
_CHANGES = {"failure": FAILURE, "repair": REPAIR}
_TAILS = (0.025, 0.975)
# An expert's figure is a round one: it is wrong only beyond this factor.
_TOLERATED_FACTOR = 1.25
# Data that pins a figure down less well than this factor confirms nothing.
_WIDEST_FACTOR = 3.0
_SHAPE_P_VALUE, _SHAPE_GAP, _FEW_CENSORED = 0.001, 0.15, 0.05


@dataclass(frozen=True)
class KnowledgeReview:
    """`events` are those with a stated failure or repair. An unstated half is fitted to the log."""

    findings: tuple[Finding, ...]
    events: tuple[BasicEvent, ...]

    def to_dict(self) -> dict[str, Any]:
        return {"statements": [each.to_dict() for each in self.findings]}


def review_knowledge(
    knowledge: Knowledge,
    data: Observations | None,
    statistics: Statistics | None = None,
    time_unit: str = "",
) -> KnowledgeReview:
    """Judge sets of events by `data`, and rates by the `durations` of a log in `time_unit`.

    Without a log, rates stay as stated: in the knowledge's own unit of time, or else in hours.
    """
    if data is None:
        findings = [Finding(c, Verdict.SILENT, "there is no top event") for c in knowledge.claims]
    else:
        findings = list(review_claims(knowledge, data))
    top = None if data is None else data.top
    if known := statistics or (data and data.events):
        knowledge.check_names(knowledge.timings, [name for name in known if name != top], top)
    unit = _unit_of_time(knowledge, time_unit, has_log=statistics is not None)
    distributions: dict[str, dict[str, Distribution]] = {}
    for timing in knowledge.timings:
        changes = (statistics or {}).get(timing.event, {})
        if any(max(change) > 1 for change in changes):
            cause = f"{timing.event!r} has degraded states, so no one {timing.kind} distribution"
            raise knowledge.error(f"{cause}; remove this line", timing)
        sojourns = changes.get(_CHANGES[timing.kind], Durations(np.empty(0)))
        if isinstance(timing.law, RatePrior):
            distribution, finding = _updated(timing, timing.law, sojourns, unit)
        else:
            distribution, finding = timing.law, _tested(timing, timing.law, sojourns)
        distributions.setdefault(timing.event, {})[timing.kind] = distribution
        findings.append(finding)
    events = (
        _event(name, own, (statistics or {}).get(name, {})) for name, own in distributions.items()
    )
    findings.sort(key=lambda each: each.statement.line or 0)
    return KnowledgeReview(tuple(findings), tuple(filter(None, events)))


def _unit_of_time(knowledge: Knowledge, of_log: str, *, has_log: bool) -> str:
    if of_log and knowledge.time_unit not in ("", of_log):
        raise InputError(
            f"time_unit is {knowledge.time_unit!r}, but the log counts {of_log}; remove it, "
            f"and give plain rates and distributions in {of_log}",
            knowledge.source,
        )
    unit = of_log or knowledge.time_unit or ("" if has_log else "hours")
    for timing in knowledge.timings:
        if not unit and isinstance(timing.law, RatePrior) and timing.law.unit:
            raise knowledge.error(
                f"the rate is {timing.law}, but the log's times are plain numbers; say what they "
                'count, with a first line such as time_unit = "hours"',
                timing,
            )
    return unit


def _event(
    name: str, stated: dict[str, Distribution], changes: Mapping[Change, Durations]
) -> BasicEvent | None:
    distributions = dict(stated)
    for kind, change in _CHANGES.items():
        sojourns = None if kind in distributions else changes.get(change)
        if sojourns and (kind == "failure" or len(sojourns.observed)):
            distributions[kind] = fit_durations(sojourns).distribution
    if "failure" not in distributions:
        return None
    return BasicEvent(name, failure=distributions["failure"], repair=distributions.get("repair"))


def _updated(
    timing: Timing, prior: RatePrior, sojourns: Durations, unit: str
) -> tuple[Distribution, Finding]:
    scale = HOURS_IN[unit] / HOURS_IN[prior.unit] if prior.unit else 1.0
    stated, count = prior.rate * scale, len(sojourns.observed)
    shape, exposure = prior.strength + count, prior.strength / stated + sojourns.exposure
    rate = shape / exposure
    low, high = (gammaincinv(shape, _TAILS) / exposure).tolist()
    verdict, reason = _by_count(count, stated * sojourns.exposure)
    if sojourns.exposure:
        shown = RatePrior(rate / scale, prior.unit or unit)
        reason += f"; now {shown} (95%: {low / scale:.3g} to {high / scale:.3g})"
    figures = {"observed": count, "exposure": sojourns.exposure, "time_unit": unit}
    figures |= {"stated_rate": stated, "updated_rate": rate, "interval": [low, high]}
    return Exponential(rate), Finding(timing, verdict, reason, figures)


def _by_count(count: int, expected: float) -> tuple[Verdict, str]:
    """By the exact Poisson interval of the ratio of the observed to the expected count."""
    if not expected:
        verdict = Verdict.of(contradicted=count > 0, confirmed=False)
        return verdict, f"{count:,} seen, none expected" if count else "the data has no such times"
    low = gammaincinv(count, _TAILS[0]) / expected if count else 0
    high = gammaincinv(count + 1, _TAILS[1]) / expected
    verdict = Verdict.of(
        contradicted=low > _TOLERATED_FACTOR or high < 1 / _TOLERATED_FACTOR,
        confirmed=low > 1 / _WIDEST_FACTOR and high < _WIDEST_FACTOR,
    )
    return verdict, f"{count:,} seen, {expected:,.1f} expected"


def _tested(timing: Timing, distribution: Distribution, sojourns: Durations) -> Finding:
    if not isinstance(distribution, Exponential):
        sojourns = sojourns.begun_in_log
    ended, every = sojourns.observed, np.concatenate([sojourns.observed, sojourns.censored])
    if isinstance(distribution, PointMasses):
        low, high = (
            distribution.atoms[0] / _TOLERATED_FACTOR,
            distribution.atoms[-1] * _TOLERATED_FACTOR,
        )
        outside = int((ended < low).sum() + (every > high).sum())
        verdict = Verdict.of(contradicted=outside > len(every) / 10, confirmed=len(ended) >= 3)
        reason = f"{outside:,} of {len(every):,} durations lie outside its range"
    else:
        # The hazard summed over all sojourns is the number of them that should have ended.
        if isinstance(distribution, Exponential):
            expected = distribution.rate * sojourns.exposure
        else:
            expected = max(0.0, float(-np.log(np.maximum(distribution.sf(every), 1e-12)).sum()))
        verdict, reason = _by_count(len(ended), expected)
        if len(ended) and len(sojourns.censored) <= _FEW_CENSORED * len(every):
            from scipy.stats import kstest

            test = kstest(ended, distribution.cdf)
            if test.pvalue < _SHAPE_P_VALUE and test.statistic > _SHAPE_GAP:
                verdict = Verdict.CONTRADICTED
                reason += f"; the distribution is off by up to {test.statistic:.0%}"
    return Finding(timing, verdict, reason, {"observed": len(ended), "exposure": sojourns.exposure})
