"""Signs that the time which a log seems to cover is not the time that was observed."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ftlearn.data.logs.failure_log import WORKING, FailureLog, Unit
from ftlearn.formats.records.logs.changes import Indices, closes_run, opens_run
from ftlearn.formats.records.logs.checks import moment_text
from ftlearn.formats.tabular.rows import Rows
from ftlearn.formats.values.column_names import quoted_list
from ftlearn.model.distributions import Floats

_FEWEST_UNITS = 3
_FEWEST_FAULTS = 5
_FEWEST_SAMPLES = 20
_WRONG_ROWS = 0.05  # The share of failed units that may seem to go on in a life test.
_SLACK = 0.11  # Lets months pass as equally long.


def with_survivors(log: FailureLog, rows: Rows) -> FailureLog:
    """Let units that merely stop at their last failure run to the end of the file."""
    end = max(unit.end for unit in log.units)
    unclosed = [unit for unit in log.units if unit.end == unit.times.max(initial=unit.start)]
    if _has_repairs(log) and sum(unit.start == unit.end for unit in unclosed) < _FEWEST_UNITS:
        return log
    # In a life test, a unit is rightly observed only until it is down.
    top = log.events.index(log.top) if log.top else None
    downs = {u: u.times if top is None else u.times[u.events == top] for u in log.units}
    later = [times[0] < unit.times[-1] for unit, times in downs.items() if len(times)]
    goes_on = sum(later) > _WRONG_ROWS * len(later)
    down = {u for u in log.units if len(downs[u]) or (top is not None and u.initial[top] > WORKING)}
    cut = {unit for unit in unclosed if unit.end < end and (goes_on or unit not in down)}
    if len(cut) < _FEWEST_UNITS or len(cut) <= len(log.units) - len(unclosed):
        return log
    rows.warn(
        None,
        f"{len(cut):,} units have no row after their last change, so they are taken to be "
        f"observed until the file ends, at {moment_text(end, log.origin)}; if they were not, close "
        "each with a row that repeats a state at the end of its observation",
    )
    return replace(log, units=tuple(replace(u, end=end) if u in cut else u for u in log.units))


def warn_of_absent_units(log: FailureLog, rows: Rows) -> None:
    """In a list of faults, where many units fail just once, others will not have failed at all."""
    moments = Counter(len(np.unique(unit.times)) for unit in log.units)
    is_repaired = log.tells_repairs and _has_repairs(log)
    if moments[0] or is_repaired or moments[1] < max(_FEWEST_FAULTS, len(log.units) / 5):
        return
    entry = {
        "changes": "a working state at the start and at the end of the observation",
        "failures": "a row without a time",
    }.get(log.layout, "a zero-length interval at the end of the observation")
    cause = (
        f"all {len(log.units):,} units have a failure. If others never failed, the lifetimes come "
        f"out too short; give each of those {entry}"
    )
    top = log.events.index(log.top) if log.top else 0
    if log.tells_repairs and all(
        top in unit.events for unit in log.units
    ):  # It may be a life test that ran to its end.
        rows.grid.notes.add(cause)
    else:
        rows.warn(None, cause)


def _has_repairs(log: FailureLog) -> bool:
    return any((unit.states <= WORKING).any() for unit in log.units)


def check_sampling(log: FailureLog, rows: Rows, unit: Indices, times: Floats) -> None:
    """If the rows are samples at a fixed rate, point out pauses, and faults too brief for it."""
    if len(times) < 1.1 * sum(len(np.unique(each.times)) + 2 for each in log.units):
        return  # The rows are there because something changed.
    order = np.lexsort((times, unit))
    order = order[opens_run(unit[order], times[order])]
    follows = ~opens_run(unit[order])[1:]
    gaps, after = np.diff(times[order])[follows], order[1:][follows]
    if len(gaps) < max(_FEWEST_SAMPLES, 5 * len(log.units)):
        return
    step = float(np.median(gaps))
    if np.isclose(gaps, step, rtol=_SLACK, atol=0).mean() < 0.75:
        return
    rate = f"the log is sampled at steps of {step:.4g} {log.time_unit}".strip()
    rate = rate.removesuffix("s") if step == 1 else rate
    events, lengths = map(np.concatenate, zip(*map(_faults, log.units), strict=True))
    faults, brief = (
        np.bincount(events, weights, len(log.events))
        for weights in (None, lengths <= step * (1 + _SLACK))
    )
    if missed := np.flatnonzero((faults >= _FEWEST_FAULTS) & (2 * brief > faults)).tolist():
        rows.warn(
            None,
            f"{rate}, and most faults of {quoted_list([log.events[e] for e in missed])} last one "
            "sample. Shorter ones are missed, so MTTF and MTTR come out too long; sample more "
            "often, or log the changes",
        )
    if (is_pause := gaps > 2.5 * step).any():
        share = (gaps[is_pause] - step).sum() / gaps.sum()
        cause = (
            f"{rate}, but pauses before this row. Pauses are {share:.1%} of the span, and count as "
            "observed in the last state; to leave them out, number the stretches in a column 'unit'"
        )
        if share > 0.1:
            rows.warn(after[is_pause], cause)
        else:
            rows.grid.notes.add(cause, rows.lines[after[is_pause]])


def _faults(unit: Unit) -> tuple[Indices, Floats]:
    """The event and the length of each fault that is followed by a repair."""
    order = np.argsort(unit.events, kind="stable")
    events, states, times = unit.events[order], unit.states[order], unit.times[order]
    is_whole = ~closes_run(events) & (states > WORKING) & (np.roll(states, -1) == WORKING)
    is_whole &= opens_run(events) | (np.roll(states, 1) == WORKING)
    return events[is_whole].astype(np.int64), (np.roll(times, -1) - times)[is_whole]
