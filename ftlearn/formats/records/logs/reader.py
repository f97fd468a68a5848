"""Read a failure log: when each event failed and when it was repaired."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import datetime

from ftlearn.data.logs.failure_log import FailureLog
from ftlearn.formats.records.likely_top import likely_top_event
from ftlearn.formats.records.logs.changes import Changes, histories, select
from ftlearn.formats.records.logs.checks import moment_text
from ftlearn.formats.records.logs.events import (
    WITH_TOP_EVENT,
)
from ftlearn.formats.records.logs.layouts import LayoutReader
from ftlearn.formats.records.logs.life.reader import read_life
from ftlearn.formats.records.logs.maintenance.work_orders import (
    warn_of_other_work,
)
from ftlearn.formats.records.logs.observation import (
    check_sampling,
    warn_of_absent_units,
    with_survivors,
)
from ftlearn.formats.records.logs.plan import LogPlan
from ftlearn.formats.records.logs.planner import plan_log
from ftlearn.formats.records.logs.series import (
    SeriesPlan,
    read_series,
)
from ftlearn.formats.records.logs.units import (
    check_units,
    warn_of_merged_units,
    warn_of_recurring_names,
)
from ftlearn.formats.records.logs.windows.choice import with_windows
from ftlearn.formats.records.sources import Input, PathOrFrame
from ftlearn.formats.values.spellings import Spellings, Words
from ftlearn.model.errors import InputError

_TWO_TIMES = "it needs rows at two times or more"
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
