"""The rows of a list of faults that are no failures: planned work, and units that never failed."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ftlearn.formats.records.logs.maintenance.statuses import status_filter
from ftlearn.formats.records.logs.plan import LogPlan
from ftlearn.formats.records.work_types import (
    ORDER_STATUS,
    WORK_TYPE,
    RowFilter,
    cancellations,
    is_planned,
    type_filter,
    work_filters,
)
from ftlearn.formats.values.column_names import bare_name, plain_name, quoted_list
from ftlearn.formats.values.roles.names import FAILURE_LOG, rank_of
from ftlearn.formats.values.spellings import as_option
from ftlearn.formats.values.states import are_states
from ftlearn.formats.values.times.clocks import is_blank

_UPKEEP = re.compile(r"\b(maint|maintenance|replac\w+|servic(ed|ing)|overhauls?)\b")
_FAILURE = re.compile(r"fail|fault|break|corrective|unplanned|unscheduled|outage|defect")
_FORECAST = re.compile(r"\b(estimated|expected|planned|scheduled|due|target|next)\b")


def sort_failures(plan: LogPlan) -> None:
    """Set aside the rows of a list of failures that its columns mark as something else."""
    rows, free = plan.rows, plan.free()
    filters = [*cancellations(rows, free), *work_filters(rows, free)]
    typed = [each.column for each in filters if each.role == WORK_TYPE]
    stated = [name for name in free if rank_of(name, FAILURE_LOG["state"]) == 0]
    stated = [name for name in stated if are_states(rows.distinct(name)[0])]
    filters = [each for each in filters if each.role != WORK_TYPE]
    for column in (plan.columns("state") or typed or stated)[:1]:
        filters.append(replace(type_filter(rows, column), role="state"))
    for each in filters:
        _add_filter(plan, each)
        plan.set_aside(~each.failures(plan.rows))
    every = f"every {'other ' * bool(plan.other_rows)}row counts as a failure"
    if "state" not in plan.roles:
        plan.notes.add(every)
    elif not filters[-1].other_words:
        plan.notes.add(f"{every}, {_advice_on_types(plan, filters[-1].column)}")


def sort_intervals(plan: LogPlan, has_top: bool) -> None:
    """Find the intervals that are no faults. Those with times still show what was observed.

    If the log `has_top`, planned work stays: what is out for it can bring the system down too.
    """
    for each in cancellations(plan.rows, plan.free()):
        _add_filter(plan, each)
        plan.set_aside(~each.failures(plan.rows))
    if status := status_filter(plan):
        _add_filter(plan, status)
    for each in work_filters(plan.rows, plan.free()):
        is_declared = any(meaning.is_given for meaning in each.meanings.values())
        if has_top and not is_declared:
            plan.rows.warn(
                np.flatnonzero(~each.failures(plan.rows)),
                f"{each.column!r} marks this row as no failure, but it counts as a fault, since "
                "any outage may bring about the top event; the mean times are those between "
                f"outages. --ignore {as_option(each.column)} accepts that",
            )
            continue
        _add_filter(plan, each)
        if not each.other_words:
            plan.notes.add(f"a row counts as a fault {_advice_on_types(plan, each.column)}")
    if "start" in plan.roles:
        is_undated = is_blank(plan.rows.columns[plan.taken["start"]])
        plan.set_aside(is_undated.to_numpy(zero_copy_only=False) & ~plan.is_failure())


def _add_filter(plan: LogPlan, found: RowFilter) -> None:
    found.add_to(plan)
    plan.filters.append(found)


def _advice_on_types(plan: LogPlan, column: str) -> str:
    words, codes = plan.rows.distinct(column)
    usual = as_option(words[np.bincount(codes).argmax()])
    return f"whatever its {column!r}; to count only some types, name them, as in --failed {usual}"


def set_survivors_aside(plan: LogPlan) -> None:
    """A row that names a unit, but no time, lists a unit that never failed."""
    time = plan.taken.get("time") or plan.taken.get("start")
    if "unit" not in plan.roles or time is None:
        return
    rows = plan.rows
    is_idle = is_blank(rows.columns[time]).to_numpy(zero_copy_only=False)
    for role in ("event", "end", "duration"):
        if role in plan.roles and is_idle.any():
            blank = is_blank(rows.columns[plan.taken[role]]).to_numpy(zero_copy_only=False)
            is_idle = is_idle & blank
    if is_idle.any() and not is_idle.all():
        plan.notes.add("a unit without a time is in service, with no failure", rows.lines[is_idle])
        plan.rows, plan.survivors = rows.where(~is_idle), rows.where(is_idle)


def warn_of_other_work(plan: LogPlan) -> None:
    """Warn where names suggest that a list holds more than failures, and no column sorts them."""
    if (
        _FORECAST.search(bare_name(time := plan.taken["time"]))
        and not plan.roles["time"][0].is_given
    ):
        cause = f"{time!r} is read as the time of each failure, but its name suggests a forecast"
        plan.rows.warn(None, f"{cause}; name the right column with --column time=NAME")
    if any(each.role != ORDER_STATUS for each in plan.filters):
        return
    names = [Path(plan.path).stem, time, *plan.columns("event")]
    if planned := [name for name in plan.selection.kept if is_planned(name)]:
        cause = f"what seems to be planned work counts as failures: {quoted_list(planned)}"
        plan.rows.warn(None, f"{cause}; leave it out with --ignore")
    elif not plan.layout.is_given and not any(_FAILURE.search(name.lower()) for name in names):
        for name in [name for name in names if _UPKEEP.search(plain_name(name))][:1]:
            plan.rows.warn(
                None,
                f"the name {name!r} suggests maintenance or replacements, but every row counts as "
                "a failure. If some were planned, the mean times are those between replacements, "
                "and too short for failures. If all are failures, say so with --layout failures",
            )
