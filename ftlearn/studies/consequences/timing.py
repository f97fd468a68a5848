"""Consequences in a log: events that begin after the top event, and never bring it about."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtrc

from ftlearn.data.logs.entries import Entries, distinct, moments_of
from ftlearn.data.logs.failure_log import WORKING, FailureLog
from ftlearn.data.logs.snapshots import top_changes
from ftlearn.model.distributions import Floats
from ftlearn.studies.consequences.result import Finding

_FEWEST = 4
_P_VALUE = 1e-4
_REACHES = (0.0, 0.01, 0.03, 0.1)  # of the mean time between failures, for outages that end at once
_MOST_TRIGGERS = 0.05


@dataclass(frozen=True)
class _Onsets:
    """When events got worse, with the units laid end to end. `events` has no top event."""

    times: Floats
    events: NDArray[np.intp]
    failures: Floats
    repairs: Floats
    unit_ends: Floats


def find_in_log(
    log: FailureLog, causes: set[str], tolerance: float
) -> tuple[list[Finding], list[Finding]]:
    """The consequences, and the events in doubt."""
    names, onsets = [name for name in log.events if name != log.top], _onsets(log, tolerance)
    failures, times, events = onsets.failures, onsets.times, onsets.events
    if len(failures) < _FEWEST or not len(times):
        return [], []
    episode = np.searchsorted(failures, times, "right") - 1
    delay = np.where(episode < 0, np.inf, times - failures[episode])
    totals = np.bincount(events, minlength=len(names))
    follows, is_late = np.zeros(len(names), bool), np.zeros(len(times), bool)
    latest = np.minimum(np.r_[failures[1:], np.inf], onsets.unit_ends)
    for reach in _REACHES:
        ends = np.maximum(onsets.repairs, failures + reach * log.duration / len(failures))
        spans = np.minimum(ends, latest) - failures
        inside, chance = delay <= spans[episode], min(spans.sum() / (log.duration or 1), 1.0)
        hits = np.bincount(events[inside], minlength=len(names))
        new = ~follows & (hits >= _FEWEST) & (hits >= totals * (0.25 + 0.75 * chance))
        new &= bdtrc(hits - 1, totals, chance) < _P_VALUE
        follows |= new
        is_late |= inside & new[events]
    # An event that is the only one to begin with a failure, consequences aside, has caused it.
    follows &= [name not in causes for name in names]
    at_failure, hits = delay == 0, np.bincount(events[is_late], minlength=len(names))
    together = np.bincount(episode[at_failure], minlength=len(failures))
    for event in sorted(np.flatnonzero(follows), key=lambda each: -hits[each]):
        met = episode[at_failure & (events == event)]
        follows[event] = (together[met] == 1).sum() <= _MOST_TRIGGERS * hits[event]
        together[met] -= follows[event]
    # A top event that is logged early comes before its causes; then nothing else explains it.
    others = np.r_[-np.inf, np.sort(times[~follows[events]])]
    place = np.searchsorted(others, failures + tolerance, "right") - 1
    lead, near = failures - others[place], max(tolerance, 0.05 * log.duration / len(others))
    found, suspected = [], []
    for event in np.flatnonzero(follows):
        own = is_late & (events == event)
        reason = f"{own.sum():,} of its {totals[event]:,} occurrences begin"
        is_later = (delay[own] > 0).mean() > 0.5
        if is_later:
            typical = f"{np.median(delay[own]):.3g} {log.time_unit}".strip()
            reason += f" after the top event, with a median delay of {typical}"
        else:
            reason += " with the top event, when another event does too"
        is_explained = (lead[episode[own]] <= near).mean() >= (0.6 if is_later else 0.9)
        if is_explained and (is_later or _has_changing_partners(onsets, episode, own, follows)):
            found.append(Finding(names[event], reason))
        elif is_later and np.median(delay[own]) > tolerance:
            suspected.append(Finding(names[event], f"{reason}, but no other event comes first"))
    return found, suspected


def _has_changing_partners(
    onsets: _Onsets, episode: NDArray[np.intp], own: NDArray[np.bool_], follows: NDArray[np.bool_]
) -> bool:
    """Events that fail by a common cause begin together too, but always the same ones."""
    moments = onsets.failures[episode[own]]
    partners = onsets.events[np.isin(onsets.times, moments) & ~follows[onsets.events]]
    share = own.sum() / (onsets.events == onsets.events[own][0]).sum()
    is_varied = len(partners) > 0 and np.bincount(partners).max() < 0.9 * own.sum()
    # In a log that is sampled coarsely, something else begins at nearly every moment.
    elsewhere = onsets.times[~np.isin(onsets.times, onsets.failures)]
    is_fine = len(np.unique(elsewhere)) >= 0.7 * len(elsewhere)
    return bool(share > 0.7 and is_varied and is_fine)


def _onsets(log: FailureLog, tolerance: float) -> _Onsets:
    entries = Entries.of(log.units)
    own, was, now = top_changes(log, entries)
    spans = 2 * (entries.ends - entries.starts + tolerance)
    shifts = np.r_[0.0, np.cumsum(spans[:-1])] - entries.starts
    worse = entries.take(~own & (entries.before >= WORKING) & (entries.states > entries.before))
    changes = entries.take(own)
    fails = changes.take((was == 0) & (now == 1))
    ends = distinct(changes.moments[now != 1], moments_of(np.arange(len(spans)), entries.ends))
    repairs = ends[np.minimum(ends.searchsorted(fails.moments), len(ends) - 1)].imag
    return _Onsets(
        worse.times + shifts[worse.units],
        (worse.events - (worse.events > log.events.index(log.top))).astype(np.intp),
        *(each + shifts[fails.units] for each in (fails.times, repairs, entries.ends[fails.units])),
    )
