"""Mean times and availability from sojourn times, with 95% intervals."""

import math

import numpy as np
from scipy.special import expit, stdtrit

from ftlearn.data.logs.durations import Durations, sojourns_of
from ftlearn.data.logs.failure_log import WORKING, FailureLog
from ftlearn.lifetimes.fitting import FEWEST_FOR_A_SHAPE, Bounded, Fit, constant_rate
from ftlearn.model.distributions import Floats

NOT_KNOWN = Bounded(math.nan, math.nan, math.nan)
_FEWEST_UNITS = 10


def mean_time(sojourns: Durations, fit: Fit) -> Bounded:
    """The fitted mean; where the fit is in doubt, the time per ending, which needs no family."""
    if len(sojourns.observed) < FEWEST_FOR_A_SHAPE or not sojourns.exposure:
        return fit.mean
    has_shape = fit.distribution.family != "exponential"
    if fit.problem and has_shape:
        return fit.mean
    plain = _time_per_ending(sojourns)
    if fit.problem:
        return _widened(plain, fit.mean)
    # A shape is fitted to whole sojourns only, which may be a small part of the log.
    sees_little = sojourns.begun_in_log.exposure < sojourns.exposure / 2
    is_vaguer = fit.mean.high * plain.low > fit.mean.low * plain.high
    return plain if fit.is_poor or (sees_little and is_vaguer and has_shape) else fit.mean


def mean_time_between_failures(gaps: Durations, fit: Fit) -> Bounded:
    """Time at risk per failure. The interval is Garwood's, unless the rate is not constant."""
    poisson = constant_rate(gaps).mean
    if len(gaps.observed) < FEWEST_FOR_A_SHAPE or not gaps.exposure:
        return poisson
    if fit.distribution.family != "exponential" and not fit.problem:
        return _time_per_ending(gaps)
    return _widened(_time_per_ending(gaps), poisson) if fit.problem or fit.is_poor else poisson


def factors_between_units(log: FailureLog) -> Floats:
    """For each event, the factor from its time per failure to the ends of a 95% interval.

    It comes from the variance of a ratio over clusters, and so covers units that differ and windows
    that were inferred. It is 1 where the units are few, or do not fail repeatedly.
    """
    size, width = len(log.units), len(log.events)
    if size < _FEWEST_UNITS:
        return np.ones(width)
    unit, event, state, following, length, _ = sojourns_of(log)
    times, counts = (
        np.bincount(unit * width + event, each * (state == WORKING), size * width).reshape(
            -1, width
        )
        for each in (length, following > WORKING)
    )
    repeats = (counts.sum(axis=0) > size) & (times.sum(axis=0) > 0)
    times, counts = times[:, repeats], counts[:, repeats]
    residuals = times / times.sum(axis=0) - counts / counts.sum(axis=0)
    errors = np.zeros(width)
    errors[repeats] = np.sqrt((residuals**2).sum(axis=0) * size / (size - 1))
    return np.asarray(np.exp(stdtrit(size - 1, 0.975) * errors))


def widened_by(estimate: Bounded, factor: float) -> Bounded:
    """The estimate, with an interval that reaches at least this factor each way."""
    if factor == 1:
        return estimate
    return _widened(estimate, Bounded(math.nan, estimate.value / factor, estimate.value * factor))


def _time_per_ending(sojourns: Durations) -> Bounded:
    count = len(sojourns.observed)
    mean = sojourns.exposure / count
    squares = np.sum((sojourns.observed - mean) ** 2) + np.sum(sojourns.censored**2)
    error = math.sqrt(squares * count / (count - 1)) / sojourns.exposure
    reach = math.exp(stdtrit(count - 1, 0.975) * error)
    return Bounded(mean, mean / reach, mean * reach)


def _widened(estimate: Bounded, other: Bounded) -> Bounded:
    return Bounded(estimate.value, min(estimate.low, other.low), max(estimate.high, other.high))


def operational_availability(
    up: Durations, down: Durations, mttf: Bounded, mttr: Bounded
) -> Bounded:
    """The share of time up. Its log-odds are as uncertain as both means together."""
    total = up.exposure + down.exposure
    share = up.exposure / total if total else math.nan
    if not (mttf.value > 0 and mttr.value > 0):
        return Bounded(share, math.nan, math.nan)
    # The intervals are those of the fitted means, whose ratio is not quite the observed one.
    odds = np.log([up.exposure / down.exposure, mttf.value / mttr.value])
    unfinished_cycle = 1 / len(up.observed)
    with np.errstate(divide="ignore"):
        life, repair = (np.log(np.array(each[1:]) / each.value) for each in (mttf, mttr))
    below = math.hypot(life[0], repair[1], unfinished_cycle)
    above = math.hypot(life[1], repair[0], unfinished_cycle)
    return Bounded(share, float(expit(odds.min() - below)), float(expit(odds.max() + above)))
