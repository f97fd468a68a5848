"""From a failure log to a table: the state of the system at each moment of change."""

import math
from collections.abc import Iterator

import numpy as np

from ftlearn.data.logs.entries import Entries, Flags, Moments, distinct, moments_of
from ftlearn.data.logs.failure_log import UNKNOWN, WORKING, FailureLog, Unit, state_event
from ftlearn.data.table import MISSING, Cells, Table
from ftlearn.model import InputError
from ftlearn.model.distributions import Floats


def snapshots(log: FailureLog, *, tolerance: float = 0.0) -> Table:
    """A row for the start of each unit and for each moment at which a state changed.

    A multi-state event has a column for each state above working: "this state or a worse one".
    A change of the top event within `tolerance` of a change that can be its cause is moved there.
    """
    top_name = checked_top(log, tolerance)
    top = log.events.index(top_name)
    names = {
        event: tuple(state_event(name, states, state) for state in range(1, len(states)))
        for event, (name, states) in enumerate(zip(log.events, log.states, strict=True))
        if event != top
    }
    entries = Entries.of(log.units)
    if not log.tells_repairs:
        entries = _with_lasting_failures(entries)
    is_top, moved, doubtful = entries.events == top, 0, 0
    if tolerance:
        first, last = _spans_of_causes(log, entries, tolerance)
        moved, times = int((last != entries.moments[is_top]).sum()), entries.times.copy()
        times[is_top] = last.imag
        entries = entries.at_times(times)
    moments = distinct(moments_of(np.arange(len(log.units)), entries.starts), entries.moments)
    if tolerance:
        is_sure = first.searchsorted(moments, "right") == last.searchsorted(moments, "right")
        doubtful, moments = int((~is_sure).sum()), moments[is_sure]
    lines = entries.states_at(moments)
    columns = [(e, s, name) for e, own in names.items() for s, name in enumerate(own, 1)]
    cells = np.empty((len(columns), len(moments)), np.int8)
    for line, (event, state, _) in zip(cells, columns, strict=True):
        line[:] = _reached(lines[event], state)
    notes = []
    if len(log.states[top]) > 2:
        notes.append(f"{log.top!r} counts as occurred in its state {log.states[top][-1]!r} only.")
    if moved:
        notes.append(
            f"Changes of {log.top!r} moved to a cause within the tolerance of {tolerance:g}: "
            f"{moved:,}."
        )
    if doubtful:
        notes.append(f"Moments left out between rival causes within the tolerance: {doubtful:,}.")
    return Table(
        tuple(name for _, _, name in columns),
        cells.T,
        top_name,
        _reached(lines[top], len(log.states[top]) - 1),
        notes=tuple(notes),
        times=moments.imag.copy(),
        units=moments.real.astype(np.int32),
        ladders=tuple(ordered for ordered in names.values() if len(ordered) > 1),
    )


def checked_top(log: FailureLog, tolerance: float) -> str:
    """The top event of a log that is to be learned from with this tolerance."""
    if log.top is None:
        raise InputError("the log has no top event; name it with --top, or its signs with --down")
    if not 0 <= tolerance < math.inf:
        raise InputError(f"the tolerance is a span of time, 0 or more, not {tolerance:g}")
    return log.top


def _with_lasting_failures(entries: Entries) -> Entries:
    """Failures that are undone at once last an instant, so that their moment has a row."""
    times = entries.times
    return entries.at_times(np.where(entries.states == WORKING, np.nextafter(times, np.inf), times))


def top_changes(log: FailureLog, entries: Entries) -> tuple[Flags, Cells, Cells]:
    """Which entries are the top event's, and whether it had occurred before and after each."""
    top = log.events.index(log.top)
    own, worst = entries.events == top, len(log.states[top]) - 1
    return own, _reached(entries.before[own], worst), _reached(entries.states[own], worst)


def causes_of_turns(log: FailureLog, entries: Entries) -> Iterator[tuple[Moments, Flags, Moments]]:
    """The top event's changes, which of them are failures, and the moments of possible causes.

    Then the same for its repairs. A change from or to an unknown state may cause either.
    """
    own, was, now = top_changes(log, entries)
    worsens = entries.states > entries.before
    is_open = (entries.before == UNKNOWN) | (entries.states == UNKNOWN)
    for failing in (True, False):
        turns = (was == int(not failing)) & (now == int(failing))
        may_cause = ~own & ((worsens == failing) | is_open)
        yield entries.moments[own], turns, distinct(entries.moments[may_cause])


def state_rows(unit: Unit) -> tuple[Floats, Cells]:
    """The times of a unit's rows from its start to its end, and a line of states for each event."""
    given = np.empty(0) if unit.row_times is None else unit.row_times
    times = np.unique(np.concatenate([[unit.start, unit.end], given, unit.times]))
    return times, Entries.of([unit]).states_at(moments_of(np.zeros(len(times), np.intp), times))


def _reached(states: Cells, state: int) -> Cells:
    return np.where(states == UNKNOWN, np.int8(MISSING), states >= state)


def _spans_of_causes(
    log: FailureLog, entries: Entries, tolerance: float
) -> tuple[Moments, Moments]:
    """For each change of the top event, the first and the last moment that can have caused it."""
    first = entries.moments[entries.events == log.events.index(log.top)]
    last = first.copy()
    for changes, turns, causes in causes_of_turns(log, entries):
        # Rounding must not shut out a cause that is just the tolerance away.
        reach = 1j * (tolerance + 4 * np.spacing(np.abs(changes.imag) + tolerance))
        low = causes.searchsorted(changes - reach)
        high = causes.searchsorted(changes + reach, "right")
        is_alone = causes.searchsorted(changes) == causes.searchsorted(changes, "right")
        moves = turns & (low < high) & is_alone
        first[moves], last[moves] = causes[low[moves]], causes[high[moves] - 1]
    return np.minimum.accumulate(first[::-1])[::-1], np.maximum.accumulate(last)
