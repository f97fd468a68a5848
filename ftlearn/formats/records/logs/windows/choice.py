"""Choose each unit's window of observation, say why, and cut its history to it."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from shlex import quote

import numpy as np

from ftlearn.formats.plan import Decision, given
from ftlearn.formats.records.logs.changes import Changes, closes_run, level_before
from ftlearn.formats.records.logs.checks import moment_text
from ftlearn.formats.records.logs.plan import LogPlan
from ftlearn.formats.records.logs.series import SeriesPlan
from ftlearn.formats.records.logs.windows.inferred import Faults, Fleet, end_without_late_repairs
from ftlearn.formats.records.logs.windows.stated import service_times
from ftlearn.formats.values.column_names import bare_name, quoted_list
from ftlearn.model.distributions import Floats
from ftlearn.model.errors import InputError

_NOTABLE = 1.1
_FEWEST_GAPS = 4
_MOST_MISSED = 7.0  # No failure where this many are expected has a chance of 0.1%.
_REMEDY = (
    "state the window with --observed FROM..TO, or each unit's with --column installed=NAME and "
    "--column retired=NAME"
)
_Windows = tuple[Floats, Floats]


def with_windows(
    changes: Changes, plan: LogPlan | SeriesPlan, faults: Faults | None, origin: datetime | None
) -> Changes:
    """The changes within each unit's window. `faults` is None if the rows tell what works too."""
    plan.windows = []

    def text(time: float) -> str:
        return moment_text(time, origin)

    start, end = plan.observed
    if not np.isnan(plan.observed).all():
        edges = ("" if np.isnan(time) else text(time) for time in plan.observed)
        plan.windows.append(given("..".join(edges), "--observed"))
    if faults is not None and isinstance(plan, LogPlan):
        starts, ends = _of_a_list(changes, plan, faults, text)
    else:
        starts, ends = np.fmax(changes.starts, start), np.fmin(changes.ends, end)
        if plan.layout.value in ("changes", "statuses") and not np.isnan(end):
            ends[changes.ends == changes.ends.max()] = end  # Nothing changed after the last row.
        if isinstance(plan, LogPlan) and "retired" in plan.roles:
            retired = np.maximum(service_times(plan, "retired", changes.units), changes.ends)
            ends = np.where(np.isnan(retired), ends, np.fmin(retired, end))
        if not plan.windows:
            reason = "the rows tell what works as well as what fails"
            plan.windows.append(Decision("each unit from its first row to its last", reason))
    return _within(changes, starts, np.maximum(starts, ends), plan)


def _of_a_list(
    changes: Changes, plan: LogPlan, faults: Faults, text: Callable[[float], str]
) -> _Windows:
    start, end = plan.observed
    size, listed_end = len(changes.units), float(changes.ends.max())
    start = float(changes.starts.min()) if np.isnan(start) else start
    if is_open := np.isnan(end):
        end = end_without_late_repairs(faults, listed_end)
    fleet = Fleet(faults, size, start, max(start, end))
    common = np.full(size, fleet.start), np.full(size, fleet.end)
    if is_open and end < listed_end:
        late = int((np.isfinite(faults.ends) & (faults.ends > end)).sum())
        reason = (
            f"no fault starts after {text(faults.starts.max())}, though {late:,} end as late as "
            f"{text(listed_end)}; those count as still open"
        )
        _decide(plan, f"the observation ends at {text(end)}", reason)
        longer = common[0], np.full(size, listed_end)
        _compare(plan, fleet, common, longer, f"if the log runs to {text(listed_end)}")
    if plan.roles.keys() & {"installed", "retired"}:
        return _in_service(plan, fleet, changes.units, faults, text)
    late_units, early_units = fleet.staggered()
    if np.isinf(faults.ends[~faults.is_mark]).all():  # What fails only once has no rate of its own.
        late_units = early_units = np.zeros(size, bool)
        is_doubtful = False
    else:
        is_doubtful = fleet.has_rates(2) and (fleet.counts - 1).clip(0).sum() >= _FEWEST_GAPS
    is_stated = ~np.isnan(plan.observed)
    own = fleet.windows(late_units & ~is_stated[0], early_units & ~is_stated[1])
    if (own[0] > start).any() or (own[1] < end).any():
        names = np.array(changes.units)[(own[0] > start) | (own[1] < end)].tolist()
        reason = (
            "at their rates, the units are without failures for too long to have all been in "
            "service throughout. These join at their first failure, or leave within a mean gap "
            f"of their last: {quoted_list(names)}"
        )
        _decide(plan, "each unit has its own window", reason)
        _compare(plan, fleet, own, common, "if all units were observed throughout")
        return own
    if not is_stated.all():
        what = "all units share one window" if size > 1 else "the window spans the rows"
        reason = "the file does not say when it was observed; --observed FROM..TO states that"
        if size > 1 and fleet.counts.all():
            reason += ". Units that never failed are not listed, and add no time"
        _decide(plan, what, reason)
    if is_stated.any():
        other = fleet.windows(late_units, early_units)
    else:
        other = fleet.windows(*np.ones((2, size), bool))
    if is_doubtful:
        _compare(plan, fleet, common, other, "if each unit served only while it has failures")
    return common


def _in_service(
    plan: LogPlan, fleet: Fleet, units: list[str], faults: Faults, text: Callable[[float], str]
) -> _Windows:
    """The windows by the columns of service dates. Records may begin long after service did."""
    installed, retired = (service_times(plan, role, units) for role in ("installed", "retired"))
    if (is_reversed := retired < installed).any():
        name = units[int(is_reversed.argmax())]
        raise InputError(f"the unit {name!r} is retired before it is installed", plan.path)
    starts, ends = np.fmax(installed, fleet.start), np.fmin(retired, fleet.end)
    inner = starts.copy(), np.maximum(starts, ends)
    gap = fleet.mean_gap(*inner)
    for side, (role, dates) in enumerate((("installed", installed), ("retired", retired))):
        if (column := plan.taken.get(role)) is None:
            continue
        what = f"each unit is observed {('from', 'until')[side]} its {column!r}"
        _decide(plan, what, plan.roles[role][0].reason)
        beyond = np.nansum((dates - fleet.end if side else fleet.start - dates).clip(0))
        if not np.isnan(plan.observed[side]) or not beyond:
            continue
        farthest = np.nanmax(dates) if side else np.nanmin(dates)
        whole = np.where(np.isnan(dates), farthest, dates)
        if "observ" in bare_name(column) or not beyond > _MOST_MISSED * gap:
            starts, ends = (starts, whole) if side else (whole, ends)
            continue
        edge = text(fleet.end if side else fleet.start)
        reason = f"{column!r} reaches to {text(farthest)}, but no failure is listed in that time"
        _decide(plan, f"the records {('begin', 'end')[side]} at {edge}", reason)
        other = (inner[0], whole) if side else (whole, inner[1])
        _compare(plan, fleet, inner, other, f"if they reach to {text(farthest)}")
    is_listed = ~faults.is_mark & (faults.starts >= fleet.start) & (faults.starts <= fleet.end)
    is_outside = is_listed & (
        (faults.starts < starts[faults.unit]) | (faults.starts > ends[faults.unit])
    )
    if is_outside.any():
        names = [units[index] for index in np.unique(faults.unit[is_outside])]
        cause = (
            f"failures outside the service dates of {quoted_list(names)} are counted, and widen "
            f"the window: {is_outside.sum():,}; correct the dates"
        )
        plan.rows.warn(None, cause)
        np.minimum.at(starts, faults.unit[is_outside], faults.starts[is_outside])
        np.maximum.at(ends, faults.unit[is_outside], faults.starts[is_outside])
    if fleet.counts.max() == 1 and "retired" not in plan.roles and plan.layout.value == "failures":
        until_failure = starts, np.where(fleet.counts > 0, fleet.last, ends)
        option = quote(f"retired={plan.taken['time']}")
        condition = f"if a unit is not repaired, as --column {option} would say"
        _compare(plan, fleet, (starts, ends), until_failure, condition)
    return starts, ends


def _decide(plan: LogPlan, what: str, reason: str) -> None:
    plan.windows.append(Decision(what, reason))
    plan.notes.add(f"{what}: {reason}")


def _compare(plan: LogPlan, fleet: Fleet, chosen: _Windows, other: _Windows, when: str) -> None:
    """Warn if the `other` reading gives another mean time between failures."""
    gaps = fleet.mean_gap(*chosen), fleet.mean_gap(*other)
    if gaps[0] > _NOTABLE * gaps[1] > 0 or gaps[1] > _NOTABLE * gaps[0] > 0:
        spans = [float((ends - starts).sum()) for starts, ends in (chosen, other)]
        mine, theirs, time, its_time = (_amount(n, plan.time_unit) for n in (*gaps, *spans))
        plan.rows.warn(
            None,
            f"the time at risk is uncertain. As read, it is {time}, with {mine} between a unit's "
            f"failures of any kind; {when}, it is {its_time}, with {theirs}. Mean times scale "
            f"alike; {_REMEDY}",
        )


def _amount(number: float, unit: str) -> str:
    return f"{number:,.0f} {unit}".strip() if number >= 100 else f"{number:.3g} {unit}".strip()


def _within(changes: Changes, starts: Floats, ends: Floats, plan: LogPlan | SeriesPlan) -> Changes:
    """What happened before a unit's start gives its first states."""
    unit = changes.tracks // len(changes.events)
    is_before, is_after = changes.times < starts[unit], changes.times > ends[unit]
    fails = changes.levels > level_before(changes.tracks, changes.levels).clip(0)
    if lost := int((fails & (is_before | is_after) & (changes.times > -np.inf)).sum()):
        plan.notes.add(f"failures outside the observed window are left out: {lost:,}")
    if not np.isnan(plan.observed).all() and not (ends > starts).any():
        raise InputError("--observed covers none of the log's time; correct it", plan.path)
    rows = changes.row_times and [
        times[(times >= start) & (times <= end)]
        for times, start, end in zip(changes.row_times, starts, ends, strict=True)
    ]
    times = np.where(is_before, -np.inf, changes.times)
    changes = replace(changes, starts=starts, ends=ends, times=times, row_times=rows)
    return changes.where(~is_after & (~is_before | closes_run(changes.tracks, times)))
