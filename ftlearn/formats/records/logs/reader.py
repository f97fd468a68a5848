"""Read a failure log: when each event failed and when it was repaired."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import datetime

from ftlearn.data.logs.failure_log import FailureLog
from ftlearn.formats import limits
from ftlearn.formats.files import errors_in
from ftlearn.formats.obstacles import Obstacle, gathering
from ftlearn.formats.plan import FLAG, UNUSED, Decision, given
from ftlearn.formats.records.likely_top import likely_top_event
from ftlearn.formats.records.logs.changes import Changes, histories, select
from ftlearn.formats.records.logs.checks import moment_text
from ftlearn.formats.records.logs.events import (
    WITH_TOP_EVENT,
    Selection,
    has_top_event,
    select_events,
)
from ftlearn.formats.records.logs.layouts import LayoutReader
from ftlearn.formats.records.logs.maintenance.causes import have_amounts, settle_losses
from ftlearn.formats.records.logs.maintenance.life import LIFE, LifeRoles, read_life, settle_life
from ftlearn.formats.records.logs.maintenance.statuses import settle_statuses
from ftlearn.formats.records.logs.maintenance.work_orders import (
    set_survivors_aside,
    sort_failures,
    sort_intervals,
    warn_of_other_work,
)
from ftlearn.formats.records.logs.observation import (
    check_sampling,
    warn_of_absent_units,
    with_survivors,
)
from ftlearn.formats.records.logs.plan import LogPlan, settle_timing
from ftlearn.formats.records.logs.roles import LogRoles
from ftlearn.formats.records.logs.series import (
    SERIES,
    SeriesPlan,
    is_series,
    read_series,
    series_lines,
)
from ftlearn.formats.records.logs.units import (
    check_units,
    warn_of_merged_units,
    warn_of_recurring_names,
    with_unit_of_parts,
)
from ftlearn.formats.records.logs.windows.choice import with_windows
from ftlearn.formats.records.logs.windows.stated import parse_observed
from ftlearn.formats.records.logs.words import (
    in_usual_words,
    settle_flags,
    settle_states,
    skip_acknowledgements,
)
from ftlearn.formats.records.sources import Input, PathOrFrame
from ftlearn.formats.records.tables.top_condition import TopCondition
from ftlearn.formats.tabular.batches import Notes
from ftlearn.formats.tabular.rows import Rows
from ftlearn.formats.tabular.text import read_text
from ftlearn.formats.values.column_names import as_list, quoted_list, split_at_commas
from ftlearn.formats.values.roles.finder import check_roles
from ftlearn.formats.values.spellings import USUAL, Spellings, Words
from ftlearn.formats.values.units import check_time_unit
from ftlearn.model.errors import InputError, did_you_mean

LAYOUTS = ("changes", "intervals", "wide", "series", "failures", "life", "statuses", "causes")
_TWO_TIMES = "it needs rows at two times or more"
_ROLES = (*LogRoles.NAMES, "causes", "age", "censored", "count")
_NO_TIME = {
    "failures": f"{_TWO_TIMES}, or --observed FROM..TO",
    "wide": f"{_TWO_TIMES} for a unit; if the rows are independent records, add --layout table",
    "intervals": (
        "all its times are the same. Add a zero-length interval at the end of the observation. "
        "Events that are failed from the start or never have no lifetimes, and suit a table of "
        "records, such as `ftlearn simulate --rows` writes"
    ),
}


def read_log(
    source: PathOrFrame,
    *,
    layout: str | None = None,
    top: str | None = None,
    down: Iterable[str] = (),
    columns: Mapping[str, str] | None = None,
    day_first: bool | None = None,
    time_unit: str | None = None,
    ignore: Iterable[str] = (),
    failed: Words = (),
    working: Words = (),
    unknown: Words = (),
    sheet: str | int | None = None,
    encoding: str | None = None,
    observed: str | None = None,
    time_zone: str | None = None,
) -> FailureLog:
    """Read a log of failures and repairs, a list of failures or statuses, or life data.

    Parameters
    ----------
    source : path, "example:NAME" or pandas.DataFrame
        Delimited text, a spreadsheet, Parquet or JSON.
    layout : str, optional
        "changes", "intervals", "wide", "series", "failures", "life", "statuses" or "causes".
        Detected if not given.
    top : str, optional
        The top event. It is looked for if not given.
    down : iterable of str
        Events of which any means that the system is down. They are then no causes.
    columns : mapping of str to str, optional
        The column for any of the roles time, event, state, start, end, duration, unit,
        installed, retired, causes, age, censored and count. Usual names need no entry. A time in
        two columns is written "Date+Clock", a unit "Line+Machine", and causes "A,B".
    day_first : bool, optional
        Settles dates such as 01/02/2024. Needed only if no date in the file does.
    time_unit : str, optional
        The unit of times that are plain numbers, from "milliseconds" to "years".
    ignore : iterable of str
        Columns or events to leave out.
    failed, working, unknown : str or iterable of str
        Words that cells use for each state. "blank" stands for an empty cell.
    sheet : str or int, optional
        A sheet's name, or its number from 1.
    encoding : str, optional
        The encoding of a text file that has no byte-order mark.
    observed : str, optional
        When the units were observed, as in "2024-01-01..2024-07-01"; either end may be left out.
        Else columns of service dates tell it, or it is inferred from the rows.
    time_zone : str, optional
        The zone of times that name none, as in "Europe/Berlin".

    Returns
    -------
    FailureLog
        Its `notes` and `oddities` tell what the reader decided. What is doubtful also warns.

    Raises
    ------
    InputError
        Where the reader cannot decide, or the file is faulty.

    Examples
    --------
    >>> import pandas as pd
    >>> faults = {"event": ["Pump", "Trip"], "start": [2, 2], "Downtime [h]": [3, 1]}
    >>> log = ftlearn.read_log(pd.DataFrame(faults), top="Trip", time_unit="hours")
    >>> log.layout, log.events, log.units[0].times.tolist()
    ('intervals', ('Pump', 'Trip'), [2.0, 2.0, 3.0, 5.0])
    """
    plan = plan_log(
        Input(source, sheet, encoding),
        Spellings(failed, working, unknown),
        layout=layout,
        top=top,
        down=down,
        columns=columns,
        day_first=day_first,
        time_unit=time_unit,
        ignore=ignore,
        time_zone=time_zone,
        observed=observed,
    )
    return build_log(plan)


def plan_log(
    source: Input,
    spellings: Spellings = USUAL,
    *,
    layout: str | None = None,
    top: str | None = None,
    top_hint: str | None = None,
    down: Iterable[str] = (),
    columns: Mapping[str, str] | None = None,
    day_first: bool | None = None,
    time_unit: str | None = None,
    ignore: Iterable[str] = (),
    time_zone: str | None = None,
    observed: str | None = None,
) -> LogPlan | SeriesPlan:
    """Decide how to read a log. Without `top` or `down`, the `top_hint` counts if it fits."""
    columns, ignored = columns or {}, as_list(ignore)
    with errors_in(source.path):
        if layout is not None and layout not in LAYOUTS:
            raise InputError(f"there is no layout {layout!r}. {did_you_mean(layout, LAYOUTS)}")
        check_time_unit(time_unit)
        check_roles(columns, _ROLES)
    plan: LogPlan | SeriesPlan
    if layout == "series" or (layout is None and is_series(source.start)):
        if columns:
            raise InputError("a series has no columns; leave out --column", source.path)
        if spellings.declared:
            cause = "a series has no states; leave out --failed, --working and --unknown"
            raise InputError(cause, source.path)
        plan = _plan_series(source, layout, time_unit)
        if observed is not None:
            plan.observed = parse_observed(observed, None)
    else:
        rows = with_unit_of_parts(Rows.read(source.log()), columns.get("unit"))
        plan = LogPlan(source.path, rows.grid.notes, rows, size=len(rows.lines))
        plan.time_zone = given(time_zone, "--time-zone") if time_zone else None
        ignored = _without_columns(ignored, plan)
        if _is_life_data(plan, layout, columns):
            failed = TopCondition.parse(top, rows.grid) if top else None
            failed = failed if failed and failed.sign == "=" else None
            top = None if failed else top
            unfit = {"--top": top, "--down": down, "--observed": observed, "--ignore": ignored}
            _plan_life(plan, layout, unfit)
            settle_life(plan, spellings, columns, time_unit, failed)
            plan.leave_out_the_rest()
            plan.refuse_obstacles()
            return plan
        with gathering(plan.obstacles):
            roles = LogRoles(plan, in_usual_words(rows, spellings, columns))
            roles.give_all(columns)
            roles.settle_layout(layout)
            _sort_rows(plan, bool(top or down), top_hint)
            _settle_cells(plan, roles, day_first, time_unit)
            plan.leave_out_the_rest()
            if observed is not None and not plan.obstacles:
                if not plan.time_roles:
                    raise InputError("no column holds times; leave out --observed", plan.path)
                plan.observed = parse_observed(observed, plan)
        if not (hasattr(plan, "layout") and plan.layout.value in ("changes", "intervals")):
            plan.refuse_obstacles()
    if not plan.obstacles or "event" in plan.roles:
        with gathering(plan.obstacles):
            events = plan.events
            if not events:
                raise InputError(
                    "no status is a fault; name those that are with --failed", plan.path
                )
            plan.selection = select_events(plan, events, top, top_hint, as_list(down), ignored)
    plan.refuse_obstacles()
    return plan


def _plan_life(plan: LogPlan, layout: str | None, unfit: Mapping[str, object]) -> None:
    """`unfit` has the values of the options that name events or times."""
    plan.layout = given(layout, "--layout") if layout else LIFE
    plan.selection = Selection([], [])
    for option in (option for option, value in unfit.items() if value):
        cause = (
            f"life data gives the lifetimes of all its failure modes, so {option} "
            f"{'takes only columns' if option == '--ignore' else 'does not apply'}; drop it, or "
            "learn conditions with --layout table"
        )
        plan.obstacles.append(Obstacle(cause, plan.path))


def _plan_series(source: Input, layout: str | None, time_unit: str | None) -> SeriesPlan:
    path = source.path
    text = source.start and read_text(path, source.encoding, limit=limits.WHOLE_LOG_BYTES)
    plan = SeriesPlan(path, Notes(), series_lines(text))
    if not plan.lines:
        raise InputError("a series is a text file with a line of times for each event", path)
    plan.layout = given(layout, "--layout") if layout else SERIES
    if time_unit:
        plan.units["time"] = given(time_unit, "--time-unit")
    return plan


def _without_columns(ignored: list[str], plan: LogPlan) -> list[str]:
    """Leave out those of the `ignored` that are columns. The rest should be events."""
    ignored = split_at_commas(ignored, plan.rows.columns)
    known = {name.casefold() for name in plan.rows.columns}
    for name in ignored:
        if name.casefold() in known:
            plan.assign(UNUSED, given(plan.rows.grid.find(name, "--ignore"), "--ignore"))
    return [name for name in ignored if name.casefold() not in known]


def _sort_rows(plan: LogPlan, names_top: bool, top_hint: str | None) -> None:
    """Find the rows that tell of no fault and no change of state."""
    layout = plan.layout.value
    if layout == "changes" and "state" in plan.roles:
        skip_acknowledgements(plan)
    if layout in ("failures", "intervals"):
        set_survivors_aside(plan)
    if layout == "failures":
        sort_failures(plan)
    if layout == "intervals":
        events = plan.rows.distinct(plan.taken["event"])[0] if "event" in plan.roles else []
        sort_intervals(plan, names_top or has_top_event(events, top_hint))


def _settle_cells(plan: LogPlan, roles: LogRoles, day_first: bool | None, unit: str | None) -> None:
    """Go on past each obstacle as far as the columns allow, so that all are told at once."""
    layout, spellings = plan.layout.value, plan.rows.grid.spellings
    if plan.roles.keys() & {"time", "start"}:
        _settle_times(plan, roles, day_first, unit)
    if plan.taken:
        plan.note_columns()
    if layout == "wide":
        roles.take_flags()
        settle_flags(plan, roles)
    elif unused := [name for name in plan.free() if name not in plan.columns(FLAG)]:
        plan.notes.add(f"columns not used: {quoted_list(unused)}")
    if layout == "causes":
        _settle_causes(plan, roles, unit)
    elif layout == "statuses" and plan.roles.keys() & {"event", "state"} == {"event"}:
        settle_statuses(plan, spellings)
    elif layout not in ("wide", "failures"):
        settle_states(plan)


def _settle_times(plan: LogPlan, roles: LogRoles, day_first: bool | None, unit: str | None) -> None:
    try:
        settle_timing(plan, roles, day_first, unit)
        plan.clock()
    except InputError as error:
        if day_first is None and "--day-first or --month-first" in error.cause:
            choices = (("--day-first",), ("--month-first",))
            question = "Does the day or the month come first?"
            plan.obstacles.append(Obstacle(error.cause, plan.path, error.line, choices, question))
            _settle_times(plan, roles, True, unit)
            return
        units = [("--time-unit", each) for each in ("hours", "minutes", "days")]
        needs_unit = error.cause.startswith("nothing tells the unit")
        with gathering(plan.obstacles, *units * needs_unit, question="Which unit?" * needs_unit):
            raise


def _settle_causes(plan: LogPlan, roles: LogRoles, unit: str | None) -> None:
    plan.notes.add(f"a column for each cause: {quoted_list(plan.columns(FLAG))}")
    if "start" not in plan.roles:
        plan.roles = {role: each for role, each in plan.roles.items() if role in (FLAG, UNUSED)}
        what = "time is counted in rows"
        plan.windows = [Decision(what, "no column holds times")]
        plan.notes.add(f"no column holds times, so {what}: a mean time is a number of rows")
    plan.has_losses = not plan.has_ends and have_amounts(roles, plan.columns(FLAG))
    if plan.has_losses and not plan.obstacles:
        settle_losses(plan, unit)


def _is_life_data(plan: LogPlan, layout: str | None, columns: Mapping[str, str]) -> bool:
    if layout is not None or columns.keys() & {"age", "censored", "count"}:
        return layout in (None, "life")
    return columns.keys() <= {"unit", "event"} and LifeRoles(plan, plan.rows).is_life_data()


def build_log(plan: LogPlan | SeriesPlan) -> FailureLog:
    """Apply a plan."""
    oddities: Counter[str] = Counter()
    if isinstance(plan, SeriesPlan):
        changes, size = read_series(plan, oddities)
        log = _log_of(with_windows(changes, plan, None, None), plan, oddities, None)
        return replace(log, time_unit=plan.unit("time"), rows=size, notes=tuple(plan.notes))
    if plan.layout.value == "life":
        return read_life(plan)
    reader, rows = LayoutReader(plan, oddities), plan.rows
    changes = getattr(reader, plan.layout.value)()
    if plan.layout.value == "failures":
        warn_of_other_work(plan)
    warn_of_merged_units(plan, reader.times, oddities)
    warn_of_recurring_names(plan)
    if plan.time_roles:
        changes = with_windows(changes, plan, reader.faults, reader.clock.origin)
    log = _log_of(changes, plan, oddities, reader.clock.origin)
    log = replace(log, time_unit=plan.time_unit, rows=plan.size)
    if log.layout == "causes" and not (plan.has_ends or (plan.has_losses and plan.time_roles)):
        log = replace(log, layout="failures")
    if log.layout in ("changes", "wide"):
        check_sampling(log, rows, reader.unit, reader.times)
    if reader.faults is not None:
        warn_of_absent_units(log, rows)
    elif log.layout in ("changes", "wide") and not plan.windows[0].is_given:
        log = with_survivors(log, rows)
    return replace(log, notes=tuple(plan.notes))


def _log_of(
    changes: Changes, plan: LogPlan | SeriesPlan, oddities: Counter[str], origin: datetime | None
) -> FailureLog:
    layout, top, notes = plan.layout.value, plan.top.value if plan.top else None, plan.notes
    if origin:
        notes.add(f"times are hours since {origin}")
    if not (changes.ends > changes.starts).any():
        raise InputError(f"the log covers no time: {_NO_TIME.get(layout, _TWO_TIMES)}", plan.path)
    first, last = (moment_text(t, origin) for t in (changes.starts.min(), changes.ends.max()))
    notes.add(f"observed from {first} to {last}")
    unnamed = [name for name in changes.events[len(plan.events) :] if layout == "causes"]
    changes = select(changes, plan.selection.kept + unnamed, plan.selection.down, top or "")
    if isinstance(plan, LogPlan) and "unit" in plan.roles and not changes.keeps_ties:
        check_units(plan.rows, plan.taken["unit"], changes, top)
    units, states = histories(changes, oddities)
    events = tuple(changes.events)
    # Rows that were filtered out may be what brought a top event about.
    is_filtered = isinstance(plan, LogPlan) and not plan.is_failure().all()
    may_have_top = layout in WITH_TOP_EVENT and not is_filtered
    if top is None and may_have_top and (index := likely_top_event(units)) is not None:
        top = events[index]
        notes.add(
            f"{top!r} is taken as the top event, since it changes when other events do; "
            "--top names another"
        )
    counts = dict(+oddities)
    return FailureLog(events, states, units, top, layout=layout, oddities=counts, origin=origin)
