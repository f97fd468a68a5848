"""Whether failures come ever more or less often: the Laplace test, pooled over the units."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtr, stdtr

from ftlearn.data.logs.durations import sojourns_of
from ftlearn.data.logs.entries import Flags, Places, opens_run
from ftlearn.data.logs.failure_log import WORKING, FailureLog
from ftlearn.model.distributions import Floats

_FEWEST = 8
_LEVEL = 0.01
_LEAST_RATIO = 1.3
_BINS = 20
# Successive differences estimate a variance with about two thirds of the degrees of freedom.
_FREEDOM = 2 * (_BINS - 1) / 3


@dataclass(frozen=True)
class Trend:
    """A test of one event's rate of failures for a trend over each unit's time at risk.

    Attributes
    ----------
    laplace : float
        The Laplace statistic; positive if failures come ever more often.
    p_value : float
        Two-sided, allowing for failures that are more clustered than a Poisson process.
    shape : float
        Of the Crow-AMSAA (power law) model; 1 for a constant rate.
    first_half, second_half : int
        The failures in each half of the time at risk.
    is_significant : bool
        Whether the trend is large, and certain for the number of events that were tested.
    """

    laplace: float
    p_value: float
    shape: float
    first_half: int
    second_half: int
    is_significant: bool = False

    @property
    def direction(self) -> str:
        return "increasing" if self.laplace > 0 else "decreasing"

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"direction": self.direction}


def trends(log: FailureLog) -> dict[str, Trend]:
    """The test of each event that failed often enough, in a log of two-state events."""
    event, place, gap, is_first = _failures_in_time_at_risk(log)
    owns = np.split(np.arange(len(event)), np.searchsorted(event, np.arange(1, len(log.events))))
    found = {
        name: _tested(place[own], gap[own], int(is_first[own].sum()))
        for name, own in zip(log.events, owns, strict=True)
        if len(own) >= _FEWEST
    }
    level = _LEVEL / max(len(found), 1)
    return {
        name: replace(each, is_significant=each.p_value < level and _is_large(each))
        for name, each in found.items()
    }


def _is_large(trend: Trend) -> bool:
    fewer, more = (trend.first_half, trend.second_half)[:: 1 if trend.laplace > 0 else -1]
    return more >= _LEAST_RATIO * fewer


def _failures_in_time_at_risk(log: FailureLog) -> tuple[Places, Floats, Floats, Flags]:
    """Each failure's event, its place from 0 to 1, its gap in mean gaps, and if it is the first."""
    unit, event, source, target, length, _ = sojourns_of(log)
    track, up = event * len(log.units) + unit, source == WORKING
    total = np.bincount(track, length * up)[track]
    up &= total > 0
    track, fails, share = track[up], target[up] > WORKING, length[up] / total[up]
    # The shares of an event in a unit add up to 1. Taking that off keeps the rounding small.
    opens = opens_run(track)
    sums = np.cumsum(share - opens)
    place = sums - (sums - share)[opens][np.cumsum(opens) - 1]
    # Failures that open or close the window set it, and so are not random within it.
    inside = fails & (place > 1e-9) & (place < 1 - 1e-9)
    track = track[inside]
    gap = share[inside] * (np.bincount(track)[track] + 1)
    return track // len(log.units), place[inside], gap, opens_run(track)


def _tested(places: Floats, gaps: Floats, units: int) -> Trend:
    count = len(places)
    total, error = float(np.sum(places - 0.5)), math.sqrt(count / 12)
    variation = float(np.var(gaps, ddof=1) / np.mean(gaps) ** 2)
    # A renewal process that starts anew with each unit is off by this much without any trend.
    offset = units * (1 - variation) / 4
    score = max(0.0, abs(total) - (abs(offset) if offset * total > 0 else 0)) / error
    # The Lewis-Robinson test allows for uneven gaps; the bins also for bursts across units.
    bins = np.bincount((places * _BINS).astype(np.intp), minlength=_BINS)
    dispersion = float(np.mean(np.diff(bins) ** 2) / 2 / bins.mean())
    by_gaps = ndtr(-score / math.sqrt(max(1.0, variation)))
    by_bins = stdtr(_FREEDOM, -score / math.sqrt(dispersion)) if dispersion > 1 else 0.0
    shape = (count - 1) / -float(np.log(places).sum())
    early = int(np.sum(places < 0.5))
    return Trend(total / error, 2 * float(max(by_gaps, by_bins)), shape, early, count - early)
