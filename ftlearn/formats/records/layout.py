"""Whether a file is a table or a log, and of which layout, judged from its first rows."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ftlearn.formats.plan import Decision
from ftlearn.formats.records.logs.life.roles import LIFE, LifeRoles, names_censoring
from ftlearn.formats.records.logs.roles import LogRoles
from ftlearn.formats.records.logs.series import SERIES, is_series
from ftlearn.formats.records.logs.words import in_usual_words
from ftlearn.formats.records.sources import Input
from ftlearn.formats.records.tables.top_condition import TopCondition, names_a_condition
from ftlearn.formats.tabular.batches import holds
from ftlearn.formats.tabular.first_row import NEEDED, Header
from ftlearn.formats.tabular.grid import Grid
from ftlearn.formats.tabular.json.grid import JsonGrid
from ftlearn.formats.tabular.rows import Rows
from ftlearn.formats.values.column_names import COUNT_NAMES, bare_name, has_top_name
from ftlearn.formats.values.labels import label_by_name, label_by_numbers
from ftlearn.formats.values.numbers import parse_numbers
from ftlearn.formats.values.roles.names import FAILURE_LOG, LIFE_DATA, LOOSE, rank_of
from ftlearn.formats.values.spellings import USUAL, Spellings
from ftlearn.formats.values.states import DEGRADED, level_of
from ftlearn.formats.values.times.column import read_times
from ftlearn.formats.values.times.plan import TimedPlan
from ftlearn.formats.values.units import unit_in_name
from ftlearn.model.errors import InputError

_TIMES = ("time", "start", "end", "duration")
_SAMPLE_ROWS = 2000
_MOST_COLUMNS = 100


def detect_layout(
    source: Input,
    spellings: Spellings = USUAL,
    *,
    top: str | None = None,
    top_hint: str | None = None,
    flags_only: bool = False,
    ignored: Collection[str] = (),
) -> Decision[str]:
    """The layout of a log, or "table".

    Unless it is read for `flags_only`, a file without a header is a table, and so is one that has
    measurements beside a column for the `top` event. The `top_hint` stands for that if it fits.
    """
    if is_series(source.start):
        return SERIES
    grid = source.log(_SAMPLE_ROWS, NEEDED if flags_only else Header())
    is_named = any(map(_suits_a_log, grid.names))
    # A table's top event is a column, which maintenance records lack.
    has_top = any(
        name and (grid.look_up(name, by_number=False) or names_a_condition(name, grid))
        for name in (top, top_hint)
    )
    may_be_records = grid.has_header and not has_top and len(grid.names) <= _MOST_COLUMNS
    has_ages = any(rank_of(name, LIFE_DATA["age"]) is not None for name in grid.names)
    # A column for censoring goes with the ages, so a value of it does not make a table.
    keeps_ages = all(rank_of(name, LIFE_DATA["age"]) is None for name in ignored)
    names_failed = keeps_ages and not flags_only and _is_value_of_censoring(top, grid)
    may_be_life = has_ages and (may_be_records or names_failed)
    unnamed = Decision("table", "no column is named as a time or an event")
    if not is_named and not (
        may_be_life or (may_be_records and not any(map(has_top_name, grid.names)))
    ):
        return unnamed
    try:
        rows = Rows.read(grid, _SAMPLE_ROWS)
        plan = TimedPlan(grid.path, grid.notes, rows)
        if may_be_life and LifeRoles(plan, rows).is_life_data():
            return LIFE
        rows = in_usual_words(rows, spellings, {})
    except InputError:
        if is_named:
            raise
        return unnamed
    roles = LogRoles(TimedPlan(grid.path, grid.notes, rows), rows)
    roles.take_service_dates()
    if (layout := roles.layout()) is None:
        return Decision("table", "the columns make no layout of a log") if is_named else unnamed
    if layout.value in ("failures", "statuses", "causes"):
        if has_top:
            return Decision("table", "the top event is a column")
        if layout.value != "failures":
            return layout
    elif not is_named:
        return unnamed
    if top is None and top_hint and _could_be_top(top_hint, roles):
        top = top_hint
    if not flags_only and _is_sensor_table(roles, layout.value, top):
        return Decision("table", "it has measurements beside a column for the top event")
    if layout.value == "wide" and not isinstance(grid, JsonGrid) and _is_dated_table(roles):
        return Decision("table", "its rows are records with a time, and no changes of state")
    return layout


def refuse_list_of_units(source: Input) -> None:
    """Explain a file that has a row of attributes for each unit, and nothing on failures."""
    try:
        rows = Rows.read(source.log(_SAMPLE_ROWS), _SAMPLE_ROWS)
    except InputError:
        return
    roles = LogRoles(TimedPlan(source.path, rows.grid.notes, rows), rows)
    units = [n for n in roles.candidates("unit") if len(rows.distinct(n)[0]) == len(rows.lines)]
    if units and not (
        roles.flags() or roles.candidates("time") or any(map(has_top_name, rows.columns))
    ):
        cause = (
            f"this looks like a list of units: it has a row for each {units[0]!r}, but no times "
            "and no failures. Give it after the failures, as in `ftlearn learn FAILURES "
            f"{Path(source.path).name}`; or, if a column does tell of failures, name it with --top"
        )
        raise InputError(cause, source.path)


def _is_value_of_censoring(top: str | None, grid: Grid) -> bool:
    if not top or grid.look_up(top) or not names_a_condition(top, grid):
        return False
    condition = TopCondition.parse(top, grid)
    return condition is not None and condition.sign == "=" and names_censoring(condition.column)


def _suits_a_log(name: str) -> bool:
    """Whether a column of this name makes it worth while to look at the cells."""
    is_time = any(rank_of(name, FAILURE_LOG[role]) is not None for role in ("time", "start"))
    is_time |= rank_of(name, FAILURE_LOG["end"]) == 1 and "date" in bare_name(name)
    return is_time or rank_of(name, FAILURE_LOG["event"]) in (0, 3)


def _may_be_measured(name: str) -> bool:
    """Whether a time column's name, such as `hours`, suits a measurement as well."""
    return rank_of(name, FAILURE_LOG["time"]) == LOOSE


def _could_be_top(name: str, roles: LogRoles) -> bool:
    """Whether this is a column of states, a condition on a column, or an event in the rows."""
    rows = roles.rows
    if column := rows.grid.look_up(name, by_number=False):
        return column in roles.flags()
    events = (rows.columns[each] for each in roles.candidates("event"))
    return names_a_condition(name, rows.grid) or any(holds(cells, name) for cells in events)


def _is_dated_table(roles: LogRoles) -> bool:
    """Whether the rows are records: counted, one for a unit, evenly spaced or mostly tied."""
    rows, flags = roles.rows, roles.flags()
    if any(
        COUNT_NAMES.fullmatch(bare_name(name)) for name in roles.plan.free() if name not in flags
    ):
        return True
    if any(_are_inspections(roles, name) for name in roles.candidates("unit")):
        return True
    if any({*map(level_of, rows.distinct(name)[0])} - {-1} == {0, DEGRADED, 1} for name in flags):
        return False
    roles.take("time", found=roles.candidates("time")[:1])
    roles.take_times(["time"])
    cells = roles.plan.time_cells("time")
    keep = pc.match_substring_regex(cells, r"\d").to_numpy(zero_copy_only=False)
    readings = []
    for day_first in (True, False):
        try:
            clock = read_times(
                [cells.filter(keep)],
                rows.lines[keep],
                roles.plan.path,
                day_first=day_first,
                separator=";",
            )
        except InputError as error:  # The reader will name the line, if this is a log.
            above = keep & (rows.lines < (error.line or 0))
            try:
                clock = read_times(
                    [cells.filter(above)], rows.lines[above], roles.plan.path, day_first=day_first
                )
            except InputError:
                continue
        readings.append(clock.columns[0])
    if _may_be_measured(roles.plan.taken["time"]) and any(
        (np.diff(t) < 0).mean() > 0.25 for t in readings if len(t) > 1
    ):
        return True
    most = max(map(len, readings), default=0)
    is_fleet = bool(roles.candidates("unit"))
    return most < 3 or any(
        _are_regular(times, is_fleet) for times in readings if len(times) == most
    )


def _is_sensor_table(roles: LogRoles, layout: str, top: str | None) -> bool:
    """Whether the rows are readings of sensors, with a column that tells the top event."""
    rows, flags = roles.rows, roles.flags()
    if top is not None and rows.grid.look_up(top, by_number=False) is None:
        return names_a_condition(top, rows.grid)
    timed = {n for role in _TIMES for n in roles.candidates(role) if not _may_be_measured(n)}
    others = [name for name in rows.columns if name not in timed and name not in flags]
    measured = [name for name in others if _is_measured(name, rows.columns[name])]
    if layout in ("changes", "failures") and not roles.candidates("event"):
        return len(measured) > 1
    outcomes = [name for name in others if name not in measured and len(name) > 2]
    outcomes = [name for name in outcomes if not roles.is_subsystem(name)]
    if top is None and (layout == "intervals" or not any(map(has_top_name, [*flags, *outcomes]))):
        return False
    if layout != "wide":
        return len(measured) > 1
    if len(flags) == 1:  # As a log, it would have a top event without causes.
        return bool(set(others) - set(roles.candidates("unit")))
    # A log may carry a few readings beside its events, but each of its rows tells of a change.
    changes = np.sum([np.diff(rows.distinct(name)[1]) != 0 for name in flags], axis=0)
    is_event = np.isin(changes, (1, 2))  # One event changes, and perhaps the top event with it.
    return len(measured) >= len(flags) or (
        len(measured) > 1 and 4 * is_event.sum() < 3 * len(is_event)
    )


def _is_measured(name: str, cells: pa.StringArray) -> bool:
    values = parse_numbers(cells).values
    known = values[np.isfinite(values)]
    if 2 * len(known) <= len(values) or len(np.unique(known)) < 3:
        return False
    unit = unit_in_name(name)
    return not (
        label_by_name(name, known, unit) or label_by_numbers(name, known, unit, is_first=False)
    )


def _are_regular(times: np.ndarray, is_fleet: bool) -> bool:
    gaps = np.diff(np.unique(times))
    if not len(gaps) or (2 * (len(gaps) + 1) <= len(times) and not is_fleet):
        return True
    # The margins let months and working days pass as regular.
    return bool(np.isclose(gaps, np.median(gaps), rtol=0.11, atol=0).mean() >= 0.75)


def _are_inspections(roles: LogRoles, column: str) -> bool:
    """Whether most units have one row. Not if these all work: they may be a fleet's survivors."""
    unit = roles.rows.distinct(column)[1]
    is_lone = np.bincount(unit) == 1
    lone = roles.rows.where(is_lone[unit])
    states = (word for name in roles.flags() for word in lone.distinct(name)[0])
    return is_lone.mean() > 0.5 and any(level_of(word) > 0 for word in states)
