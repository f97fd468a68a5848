"""From the plan for life data to its units."""

import numpy as np
import pyarrow as pa

from ftlearn.data.logs.failure_log import BINARY_STATES, UNKNOWN, FailureLog, Unit
from ftlearn.formats.records.logs.life.recurrent import are_recurrent, read_recurrent
from ftlearn.formats.records.logs.plan import ONLY_EVENT, UNSPECIFIED, LogPlan
from ftlearn.formats.values.counts import read_counts
from ftlearn.model.errors import InputError


def read_life(plan: LogPlan) -> FailureLog:
    """A unit for each row. If suspended rows name events too, each is at risk only of its own."""
    rows, ages = plan.rows, plan.times().columns[0]
    has_failed, counts = np.ones(len(ages), bool), _counts(plan)
    names, codes = plan.names("event")
    if column := plan.taken.get("censored") or plan.taken.get("state"):
        words, said = rows.distinct(column)
        has_failed = np.array([plan.spellings[column][w].value.level > 0 for w in words])[said]
        if plan.modes:
            names = [word if word in plan.modes else ONLY_EVENT for word in words]
            codes = said.astype(np.int64)
    if not ages.any():
        raise InputError("every age is 0, so the records cover no time", plan.path)
    if "unit" in plan.roles and not (plan.modes or plan.roles.keys() & {"event", "count"}):
        labelled, unit = rows.distinct(plan.taken["unit"])
        if are_recurrent(unit, ages, has_failed):
            return read_recurrent(plan, ages, has_failed)
        if len(labelled) < len(unit):
            rows.warn(
                None,
                f"some units of {plan.taken['unit']!r} have several rows, and each is read as a "
                "life from new; if the ages run on after repairs, give each unit one last row "
                "without a failure",
            )
    failing = {names[code] for code in np.unique(codes[has_failed])}
    resting = {names[code] for code in np.unique(codes[~has_failed])} - {UNSPECIFIED}
    are_groups = not plan.modes and len(failing | resting) > 1 and bool(failing & resting)
    events = [n for n in dict.fromkeys(names) if n in failing or (are_groups and n in resting)]
    events = events or sorted(resting)[:1] or [ONLY_EVENT]
    if are_groups:
        plan.notes.add("suspended rows name an event too, so each row is at risk of its own only")
    elif len(events) > 1:
        plan.notes.add("a failure in one mode is a suspension for the other modes")
    event = np.array([events.index(name) if name in events else -1 for name in names])[codes]
    initial = np.zeros((len(events) + 1, len(events)), np.int8)
    if are_groups:
        initial[:-1] = UNKNOWN * (1 - np.eye(len(events)))
    labels = rows.columns[plan.taken["unit"]].to_pylist() if "unit" in plan.roles else None
    numbers, failed = event.astype(np.int32), np.ones(1, np.int8)
    units = []
    for row in np.flatnonzero(counts).tolist():
        own = slice(row, row + int(has_failed[row]))
        history = ages[own], numbers[own], failed[: int(has_failed[row])]
        name = labels[row] if labels else f"line {rows.lines[row]}"
        first = initial[event[row]]
        units.append(Unit(name, 0.0, float(ages[row]), first, *history, count=int(counts[row])))
    totals = counts[has_failed].sum(), counts[~has_failed].sum()
    plan.notes.add("failures: {:,.0f}; suspensions: {:,.0f}".format(*totals))
    return FailureLog(
        tuple(events),
        (BINARY_STATES,) * len(events),
        tuple(units),
        layout="life",
        time_unit=plan.time_unit,
        rows=plan.size,
        notes=tuple(plan.notes),
    )


def _counts(plan: LogPlan) -> np.ndarray:
    rows = plan.rows
    if (column := plan.taken.get("count")) is None:
        return np.ones(len(rows.lines))
    cells = pa.chunked_array([rows.columns[column]])
    counts = read_counts(rows.grid, column, cells, rows.lines, whole=True)
    rows.refuse(counts % 1 > 0, f"the count in column {column!r} is no whole number; correct it")
    return counts
