"""Downtime records with a column for each cause, whose cell is filled in or has the time lost."""

import re
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from ftlearn.formats.obstacles import Obstacle
from ftlearn.formats.plan import FLAG, given
from ftlearn.formats.records.logs.changes import Indices
from ftlearn.formats.records.logs.plan import UNSPECIFIED, LogPlan
from ftlearn.formats.tabular.first_row import PLACEHOLDER
from ftlearn.formats.tabular.rows import Rows
from ftlearn.formats.values.column_names import bare_name, has_top_name
from ftlearn.formats.values.roles.finder import RoleFinder
from ftlearn.formats.values.spellings import Kind, kind_of
from ftlearn.formats.values.states import are_flags
from ftlearn.formats.values.times.durations import read_durations
from ftlearn.model.distributions import Floats
from ftlearn.model.knowledge import HOURS_IN

_NO_CAUSE = re.compile(
    r".*\b(comments?|notes?|remarks?|desc|description|details?|action|total|sum|cost|technician)\b.*"
)
_MOST_FILLED = 0.95


def is_filled(rows: Rows, column: str, *, is_blank_only: bool = False) -> NDArray[np.bool_]:
    """Which cells name this cause: all but missing ones, zeros and the words for no."""
    words, codes = rows.distinct(column)

    def is_set(word: str) -> bool:
        if kind_of(word) is Kind.UNKNOWN:
            return word.lower() == "unknown"
        return is_blank_only or not (kind_of(word) is Kind.WORKING or re.fullmatch(r"[0:]+", word))

    return np.array([is_set(word) for word in words], bool)[codes]


def cause_columns(roles: RoleFinder) -> list[str]:
    """Neighbouring columns of which most rows fill in some, and which seldom go together."""
    taken = {name for role in roles.NAMES for name in roles.candidates(role)}
    rows, free = roles.rows, set(roles.plan.free()) - taken
    free -= {n for n in free if _NO_CAUSE.fullmatch(bare_name(n)) or has_top_name(n)}
    free -= {name for name in free if roles.forms[name] in ("day", "stamp")}
    free -= {n for n in free if PLACEHOLDER.fullmatch(n) and roles.samples[n] == [""]}
    for is_blank_only in (True, False):
        filled = {name: is_filled(rows, name, is_blank_only=is_blank_only) for name in free}
        sparse = {name for name in free if filled[name].mean() < _MOST_FILLED}
        runs = [list(run) for fits, run in groupby(rows.columns, sparse.__contains__) if fits]
        for run in sorted(runs, key=len, reverse=True):
            cells = np.array([filled[name] for name in run])
            # A column at the edge that is filled in only beside others remarks on them.
            is_cause = (cells & (cells.sum(axis=0) == 1)).any(axis=1) | ~cells.any(axis=1)
            is_cause |= np.array([_holds_amounts(roles, name) for name in run])
            if is_cause.any():
                own = slice(int(is_cause.argmax()), len(run) - int(is_cause[::-1].argmax()))
                counts = cells[own].sum(axis=0)
                is_spread = cells[own].any(axis=1).sum() > 1 and (counts > 0).mean() >= 0.5
                if is_spread and counts.mean() <= max(1.2, len(run[own]) / 2):
                    return run[own]
    return []


def _holds_amounts(roles: RoleFinder, name: str) -> bool:
    return roles.forms[name] in ("amount", "clock") and not are_flags(roles.samples[name])


def have_amounts(roles: RoleFinder, columns: list[str]) -> bool:
    """Whether the cells are times lost."""
    is_text = (roles.forms[n] == "other" and is_filled(roles.rows, n).any() for n in columns)
    return any(_holds_amounts(roles, name) for name in columns) and not any(is_text)


def settle_losses(plan: LogPlan, unit: str | None) -> None:
    """Settle the unit of the times lost. `unit` is the user's."""
    unclear = []
    for column in plan.columns(FLAG):
        own = plan.stated_unit(column) or (given(unit, "--time-unit") if unit else None)
        if own:
            plan.units[column] = own
        lengths, stated = read_durations(plan.rows, column, own)
        plan.rows.refuse(lengths < 0, f"the time lost in column {column!r} is negative; correct it")
        if plan.time_unit and not stated and (lengths > 0).any():
            unclear.append(column)
    if unclear:
        cause = (
            f"nothing tells the unit of the times lost, as in column {unclear[0]!r}; name it, as "
            "in --time-unit minutes"
        )
        choices = (("--time-unit", "minutes"), ("--time-unit", "hours"))
        raise Obstacle(cause, plan.path, None, choices, "In which unit is the time lost?").error()


def losses(plan: LogPlan, column: str) -> Floats:
    """The times lost in one column, in the unit of the log if it has one."""
    lengths, own = read_durations(plan.rows, column, plan.units.get(column))
    scale = HOURS_IN[own] / HOURS_IN[plan.time_unit] if own and plan.time_unit else 1.0
    return np.nan_to_num(scale * lengths)


def failures_by_cause(plan: LogPlan) -> tuple[list[str], Indices, Indices]:
    """The causes, and the row and the cause of each failure. A stop may name none."""
    names = plan.columns(FLAG)
    cells = [is_filled(plan.rows, name) for name in names]
    if plan.has_ends and (is_bare := ~np.any(cells, axis=0)).any():
        names, cells = [*names, UNSPECIFIED], [*cells, is_bare]
    event, row = np.nonzero(cells)
    return names, row, event
