"""Decide how to read a log: its layout, its columns, and what their cells mean."""

from collections.abc import Iterable, Mapping

from ftlearn.formats import limits
from ftlearn.formats.files import errors_in
from ftlearn.formats.obstacles import Obstacle, gathering
from ftlearn.formats.plan import FLAG, UNUSED, Decision, given
from ftlearn.formats.records.logs.events import (
    Selection,
    has_top_event,
    select_events,
)
from ftlearn.formats.records.logs.life.plan import settle_life
from ftlearn.formats.records.logs.life.roles import LIFE, LifeRoles
from ftlearn.formats.records.logs.maintenance.causes import have_amounts, settle_losses
from ftlearn.formats.records.logs.maintenance.statuses import settle_statuses
from ftlearn.formats.records.logs.maintenance.work_orders import (
    set_survivors_aside,
    sort_failures,
    sort_intervals,
)
from ftlearn.formats.records.logs.plan import LogPlan, settle_timing
from ftlearn.formats.records.logs.roles import LogRoles
from ftlearn.formats.records.logs.series import (
    SERIES,
    SeriesPlan,
    is_series,
    series_lines,
)
from ftlearn.formats.records.logs.units import (
    with_unit_of_parts,
)
from ftlearn.formats.records.logs.windows.stated import parse_observed
from ftlearn.formats.records.logs.words import (
    in_usual_words,
    settle_flags,
    settle_states,
    skip_acknowledgements,
)
from ftlearn.formats.records.sources import Input
from ftlearn.formats.records.tables.top_condition import TopCondition
from ftlearn.formats.tabular.batches import Notes
from ftlearn.formats.tabular.rows import Rows
from ftlearn.formats.tabular.text import read_text
from ftlearn.formats.values.column_names import as_list, quoted_list, split_at_commas
from ftlearn.formats.values.roles.finder import check_roles
from ftlearn.formats.values.spellings import USUAL, Spellings
from ftlearn.formats.values.units import check_time_unit
from ftlearn.model.errors import InputError, did_you_mean

LAYOUTS = ("changes", "intervals", "wide", "series", "failures", "life", "statuses", "causes")
_ROLES = (*LogRoles.NAMES, "causes", "age", "censored", "count")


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
