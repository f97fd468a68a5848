"""A log with unknown states, made fit for measuring durations.

Carrying a state through a gap turns a missed repair into a long outage. Cutting a sojourn at its
first missing cell is wrong too: the time up to that row counts, but never a change in it.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ftlearn.data.logs.entries import Entries
from ftlearn.data.logs.failure_log import UNKNOWN, FailureLog, Unit
from ftlearn.data.logs.snapshots import state_rows
from ftlearn.data.table import Cells
from ftlearn.learners.imputation.gap_filling import Timeline, fill_gaps
from ftlearn.model.distributions import Floats


def has_unknown_states(log: FailureLog) -> bool:
    entries = Entries.of(log.units)
    return UNKNOWN in entries.initial or UNKNOWN in entries.states


def measurable(log: FailureLog, seed: int) -> tuple[FailureLog, str]:
    """The log whose sojourn times give fair rates, and a note on how it came about."""
    if all(unit.row_times is not None for unit in log.units):
        note = (
            "For the durations, missing cells are drawn given the rows around them and their "
            "times; the intervals do not allow for that."
        )
        if log.top is not None:
            note += f" Only known cells count for {log.top!r}, so some of its failures are lacking."
        return _filled(log, np.random.default_rng(seed)), note
    if _gaps_hide_changes(log, entries := Entries.of(log.units)):
        # The sojourn before a gap then tells nothing.
        times = np.where(entries.states == UNKNOWN, entries.since, entries.times)
        log = replace(log, units=entries.at_times(times).into(log.units))
    return log, "The durations count only the time and the changes that are known."


def failure_counts(log: FailureLog) -> list[int]:
    """How often each event is known to have failed, within a gap or not."""
    worst = np.array([len(states) - 1 for states in log.states])
    entries = Entries.of(log.units)
    known = entries.take(entries.states != UNKNOWN)
    fails = (known.states == worst[known.events]) & (known.before != known.states)
    copies = np.array([unit.count for unit in log.units])[known.units]
    counts = np.bincount(known.events, copies * (fails & (known.before != UNKNOWN)), len(worst))
    return [int(count) for count in counts]


def _filled(log: FailureLog, rng: np.random.Generator) -> FailureLog:
    moments, states = zip(*map(state_rows, log.units), strict=True)
    times, cells = np.concatenate(moments), np.hstack(states)
    bounds = np.cumsum([0, *map(len, moments)])
    opens = np.isin(np.arange(len(times)), bounds)
    timeline = Timeline(np.where(np.roll(opens, -1), 0, np.roll(times, -1) - times), opens)
    if not any(unit.end in unit.times for unit in log.units) and log.top is not None:
        _thin_closing_rows(cells[log.events.index(log.top)], timeline, rng)
    # The top event is left as it is, so that it remains a check on the model.
    causes = [line for line, name in zip(cells, log.events, strict=True) if name != log.top]
    fill_gaps(causes, timeline, rng)
    units = (
        _from_rows(unit, own, cells[:, first : first + len(own)])
        for unit, own, first in zip(log.units, moments, bounds, strict=False)
    )
    return replace(log, units=tuple(units))


def _thin_closing_rows(states: Cells, timeline: Timeline, rng: np.random.Generator) -> None:
    """A closing row that repeats the one before is never newly missing, so it would weigh more."""
    after_known = (np.roll(states, 1) != UNKNOWN) & ~timeline.opens & ~timeline.closes
    if after_known.any():
        share = np.mean(states[after_known] == UNKNOWN)
        states[timeline.closes & (rng.random(len(states)) < share)] = UNKNOWN


def _from_rows(unit: Unit, times: Floats, cells: NDArray[np.int8]) -> Unit:
    """A gap begins at the last row in which the state is known."""
    events, rows = np.nonzero(cells[:, 1:] != cells[:, :-1])
    states = cells[events, rows + 1]
    since = times[rows + (states != UNKNOWN)]
    order = np.argsort(since, kind="stable")
    entries = since[order], events[order].astype(np.int32), states[order]
    return Unit(unit.name, unit.start, unit.end, cells[:, 0].copy(), *entries)


def _gaps_hide_changes(log: FailureLog, entries: Entries) -> bool:
    """Whether the gaps begin as changes do, and not at any time, as a silent sensor's would."""
    shape = len(log.events), max(map(len, log.states))
    time, sojourns, gaps = np.zeros((3, *shape))
    known = entries.before != UNKNOWN
    place = entries.events[known], entries.before[known]
    np.add.at(time, place, (entries.times - entries.since)[known])
    np.add.at(sojourns, place, 1)
    np.add.at(gaps, place, entries.states[known] == UNKNOWN)

    def log_likelihood(weights: Floats) -> float:
        shares = (weights + 1e-300) / (weights + 1e-300).sum(axis=1, keepdims=True)
        return float(gaps[gaps > 0] @ np.log(shares[gaps > 0]))

    return log_likelihood(sojourns) > log_likelihood(time)
