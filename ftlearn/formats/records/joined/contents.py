"""The events, readings and attributes in one file of a join."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ftlearn.data.joined import Occurrences, Readings, Ticks
from ftlearn.data.variables import Variable
from ftlearn.formats.plan import FLAG
from ftlearn.formats.records.joined.parts import (
    CATEGORY,
    EVENTS,
    MEASUREMENT,
    FilePlan,
    is_no_event,
)
from ftlearn.formats.values.category import Category
from ftlearn.formats.values.column import ValueColumn
from ftlearn.formats.values.labels import holds_codes, label_by_name
from ftlearn.formats.values.states import NOT_KNOWN, is_acknowledgement, level_of
from ftlearn.formats.values.units import without_unit
from ftlearn.model.distributions import Floats


def events_in(
    plan: FilePlan, starts: Ticks, ends: Ticks, stride: int
) -> Iterator[tuple[str, Occurrences]]:
    """Each event of the file. `starts` and `ends` are those of its rows."""
    if plan.layout.value != EVENTS and not {"event", FLAG} & plan.roles.keys():
        return
    order = np.argsort(starts, kind="stable")
    for name in plan.columns(FLAG):
        yield name, _while_set(starts[order], _levels(plan, name)[order], stride)
    if "event" in plan.roles:
        column = plan.taken["event"]
        names, codes = plan.rows.names(column, "event", fold_from=3, by_count=True, optional=True)
        if plan.layout.value == EVENTS and (codes < 0).any():
            plan.notes.add("skipped, as it names no event", plan.rows.lines[codes < 0])
    elif FLAG not in plan.roles:
        names, codes = [plan.stem], np.zeros(len(starts), np.intp)
    else:
        return
    levels = _levels(plan, plan.taken["state"]) if "state" in plan.roles else None
    for name, rows in _groups(names, codes, order):
        if is_no_event(name):
            continue
        if levels is not None:
            yield name, _while_set(starts[rows], levels[rows], stride)
            continue
        opens = np.r_[True, np.diff(starts[rows]) > 0]
        if not opens.all():
            plan.notes.add("skipped as a repeat of an event's time", plan.rows.lines[rows[~opens]])
        last = np.maximum.reduceat(ends[rows], np.flatnonzero(opens))
        yield name, Occurrences(starts[rows][opens], last)


def _groups(
    names: list[str], codes: NDArray[np.intp], order: NDArray[np.intp]
) -> Iterator[tuple[str, NDArray[np.intp]]]:
    """The rows of each name, in this order."""
    order = order[np.argsort(codes[order], kind="stable")]
    bounds = np.searchsorted(codes[order], np.arange(len(names) + 1))
    for index in sorted(range(len(names)), key=names.__getitem__):
        yield names[index], order[bounds[index] : bounds[index + 1]]


def _levels(plan: FilePlan, column: str) -> Floats:
    words, codes = plan.rows.distinct(column)
    usual = map(plan.rows.grid.spellings.usual_word, words)
    levels = np.array([NOT_KNOWN if is_acknowledgement(w) else level_of(w) for w in usual])[codes]
    cause = f"this cell of {column!r} is no state; say what it means with --failed or --working"
    plan.rows.refuse(np.isnan(levels), cause)
    return np.asarray(levels)


def _while_set(times: Ticks, levels: Floats, stride: int) -> Occurrences:
    """From each change to a level above 0 until the return to 0, or the unit's last row."""
    times, is_set = times[levels >= 0], levels[levels >= 0] > 0
    if not len(times):
        return Occurrences(times, times)
    goes_on = np.diff(times // stride) == 0
    opens = is_set & ~np.r_[False, is_set[:-1] & goes_on]
    closes = is_set & ~np.r_[is_set[1:] & goes_on, False]
    following = np.r_[np.where(goes_on, times[1:], times[:-1]), times[-1]]
    return Occurrences(times[opens], following[closes])


def sensors_in(plan: FilePlan, times: Ticks, *, is_shared: bool) -> Iterator[tuple[str, Readings]]:
    """Each sensor of the file. `times` are those of its rows."""
    if not {MEASUREMENT, "value"} & plan.roles.keys():
        return
    order = np.argsort(times, kind="stable")

    def readings(values: Floats, rows: NDArray[np.intp], unit: str) -> Readings:
        rows = rows[~np.isnan(values[rows])]
        return Readings(times[rows], values[rows], unit, is_shared)

    for column in plan.columns(MEASUREMENT):
        values, unit = _numbers(plan, column)
        known = values[~np.isnan(values)]
        if reason := label_by_name(column, known, unit) if len(known) else "it has no numbers":
            plan.notes.add(f"left out the column {column!r}: {reason}")
        else:
            yield without_unit(column), readings(values, order, unit)
    if "value" in plan.roles:
        values, unit = _numbers(plan, plan.taken["value"])
        names, codes = plan.rows.names(plan.taken["sensor"], "sensor", fold_from=3, by_count=True)
        for name, rows in _groups(names, codes, order):
            yield name, readings(values, rows, unit)


def attributes_in(plan: FilePlan) -> Iterator[tuple[Variable, Floats]]:
    """Each attribute, with its value in each row."""
    for column in [*plan.columns(MEASUREMENT), *plan.columns(CATEGORY)]:
        written, codes = plan.rows.distinct(column)
        if column in plan.columns(MEASUREMENT):
            values, unit = _numbers(plan, column)
            known = values[~np.isnan(values)]
            if len(known) and not holds_codes(column, known, written):
                if reason := label_by_name(column, known, unit):
                    plan.notes.add(f"left out the column {column!r}: {reason}")
                else:
                    yield Variable(without_unit(column), unit), values
                continue
        found = Category.of(written, codes, plan.rows.grid.spellings)
        if 2 * len(found.levels) > max(len(codes), 4):
            plan.notes.add(f"left out the column {column!r}: few units share a value")
        else:
            yield Variable(column, "", found.levels), np.where(found.codes < 0, np.nan, found.codes)


def _numbers(plan: FilePlan, column: str) -> tuple[Floats, str]:
    rows = plan.rows
    cells = ValueColumn(rows.grid)
    cells.add_numbers(rows.columns[column])
    found = cells.measurement()
    found.settle(column, rows.grid, rows.lines, found.decimal_marks)
    found.note_bare_numbers(column, rows.units.get(column, ""), rows.grid.notes, rows.lines)
    return found.values, found.unit(rows.units.get(column, ""))
