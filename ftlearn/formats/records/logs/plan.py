"""The plan for a failure log with columns, and how its times are read."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import inf

import numpy as np
from numpy.typing import NDArray

from ftlearn.formats.plan import FLAG, Decision, given
from ftlearn.formats.records.logs.changes import Indices
from ftlearn.formats.records.logs.durations import whole_days, with_durations
from ftlearn.formats.records.logs.events import Selection
from ftlearn.formats.records.work_types import RowFilter
from ftlearn.formats.tabular.rows import Rows
from ftlearn.formats.values.roles.finder import RoleFinder
from ftlearn.formats.values.roles.names import TIME_ROLES
from ftlearn.formats.values.spellings import MISSING_MARKERS
from ftlearn.formats.values.times.column import Times, require_times
from ftlearn.formats.values.times.plan import TimedPlan
from ftlearn.model.distributions import Floats
from ftlearn.model.errors import InputError

ONLY_EVENT = "Failure"
UNSPECIFIED = "Unspecified"
_NO_NAME = MISSING_MARKERS - {"unknown", "missing"}  # Those two are usual classes of faults.
# Unix times from about 1980 to 2100.
_UNIX_TIMES = {"seconds": (3e8, 4.1e9), "milliseconds": (3e11, 4.1e12)}


@dataclass(eq=False)
class LogPlan(TimedPlan):
    """The plan for a log with columns.

    `size` counts the rows of the file, with those that are skipped.
    Where the ends are clock times, a column of durations may tell the whole `days` to add to each.
    `observed` has the times of `--observed`, or NaN. `windows` says how the units' windows of
    observation are set; those that are inferred from the failures join it as the log is built.
    The `filters` tell which rows are failures. `survivors` and `other_rows` only name units.
    Where the plan `has_losses`, the cells of the causes tell how long each stop lasts.
    `modes` has the words that name a failure mode in life data's column of states.
    """

    selection: Selection = field(init=False)
    size: int = 0
    days: Floats | None = None
    observed: tuple[float, float] = (np.nan, np.nan)
    windows: list[Decision[str]] = field(default_factory=list)
    survivors: Rows | None = None
    other_rows: list[Rows] = field(default_factory=list)
    filters: list[RowFilter] = field(default_factory=list)
    has_losses: bool = False
    modes: list[str] = field(default_factory=list)
    _names: dict[tuple[str, str], tuple[list[str], Indices]] = field(
        default_factory=dict, repr=False
    )

    @property
    def events(self) -> list[str]:
        if FLAG in self.roles:
            return self.columns(FLAG)
        names, status = self.names("event")
        if self.layout.value != "statuses":
            return [names[index] for index in np.unique(status[self.is_failure()])]
        column = self.taken.get("state") or self.taken["event"]
        words, codes = self.rows.distinct(column)
        is_fault = np.array([self.spellings[column][word].value.level > 0 for word in words])
        return [names[index] for index in np.unique(status[is_fault[codes]])]

    @property
    def has_ends(self) -> bool:
        return bool(self.roles.keys() & {"end", "duration"})

    @property
    def time_unit(self) -> str:
        return super().time_unit if self.time_roles else ""

    def is_failure(self) -> NDArray[np.bool_]:
        """Which rows pass all the `filters`."""
        passes = np.ones(len(self.rows.lines), bool)
        for each in self.filters:
            passes &= each.failures(self.rows)
        return passes

    def set_aside(self, is_other: NDArray[np.bool_]) -> None:
        if is_other.any():
            self.other_rows.append(self.rows.where(is_other))
            self.rows = self.rows.where(~is_other)
            self._names.clear()

    def rows_of_units(self) -> Iterator[tuple[Rows, tuple[list[str], Indices]]]:
        """The rows of failures and then the other rows, each with its units as in `names`."""
        yield self.rows, self.names("unit")
        for rows in (self.survivors, *self.other_rows) if "unit" in self.roles else ():
            if rows is not None:
                yield rows, rows.names(self.taken["unit"], "unit", fold_from=inf)

    def names(self, role: str) -> tuple[list[str], Indices]:
        """The events or the units in natural order, and each row's index into them."""
        if (column := self.taken.get(role)) is None:
            return [ONLY_EVENT if role == "event" else ""], np.zeros(len(self.rows.lines), np.int64)
        if (role, column) not in self._names:
            fold_from = 3 if role == "event" else inf  # Short codes and ids may differ by case.
            # A change of state that names no event cannot be matched with its repair.
            stand_in = (_NO_NAME, UNSPECIFIED) if role == "event" else None
            if stand_in and self.layout.value == "changes":
                stand_in = (_NO_NAME - {""}, UNSPECIFIED)
            rows = self.rows.with_stand_in(column, *stand_in) if stand_in else self.rows
            names, codes = rows.names(column, role, fold_from=fold_from, by_count=True)
            order = sorted(range(len(names)), key=lambda index: _natural_order(names[index]))
            self._names[role, column] = [names[n] for n in order], np.argsort(order)[codes]
        return self._names[role, column]

    def clock(self) -> Times:
        """The times, or the starts and the ends."""
        return with_durations(self, self.days) if "duration" in self.roles else self.times()


def settle_timing(
    plan: LogPlan, roles: RoleFinder, day_first: bool | None, unit: str | None
) -> None:
    """Decide how the times and durations are read. `day_first` and `unit` are the user's."""
    roles.take_times([role for role in TIME_ROLES if role in plan.roles])
    times = plan.settle_times(day_first, unit)
    starts = times.columns[0]
    require_times(starts, plan.rows.lines, plan.taken[plan.time_roles[0]], plan.path)
    for name, (low, high) in _UNIX_TIMES.items():
        if not plan.time_unit and low < np.median(starts) < high:
            hint = f"if the times are Unix times, their unit is {name}: add --time-unit {name}"
            plan.notes.add(hint)
    has_durations = "duration" in plan.roles
    for column in roles.candidates("duration") if has_durations or plan.ends_lack_a_day else ():
        own = plan.stated_unit(column) or (given(unit, "--time-unit") if unit else None)
        if not has_durations:
            plan.days = whole_days(times.columns[1] - starts, plan.rows, column, own)
            if plan.days is None:
                continue
            reason = f"the ends have no date, so {column!r} tells their day"
            plan.assign("duration", Decision(column, reason))
            plan.notes.add(reason)
        if own:
            plan.units[column] = own
        return
    if plan.ends_lack_a_day:
        plan.notes.add("the ends have no date, so each fault is taken to last less than 24 hours")
    if unit and unit != plan.time_unit and plan.layout.value != "causes":
        kind = "dates" if times.origin else "spans of time"
        cause = f"--time-unit is for plain numbers, but these are {kind}, which count hours"
        raise InputError(f"{cause}; drop it", plan.path)


def _natural_order(name: str) -> tuple[str, str]:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name
