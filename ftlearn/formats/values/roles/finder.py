"""Giving roles to columns: as the user says, or else by their names and their cells."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import ClassVar

import pyarrow as pa
import pyarrow.compute as pc

from ftlearn.formats.obstacles import Obstacle
from ftlearn.formats.plan import Decision, given
from ftlearn.formats.tabular.rows import Rows
from ftlearn.formats.values.column_names import bare_name, quoted_list
from ftlearn.formats.values.roles.names import FAILURE_LOG, LOOSE, TIME_ROLES, rank_of
from ftlearn.formats.values.states import NOT_KNOWN, are_flags, level_of
from ftlearn.formats.values.times.clocks import form_of
from ftlearn.formats.values.times.plan import TimedPlan
from ftlearn.model.errors import InputError, did_you_mean

_SAMPLE_VALUES = 31  # More than a column of states can have.


def check_roles(roles: Iterable[str], known: Collection[str]) -> None:
    for role in roles:
        if role not in known:
            raise InputError(f"there is no role {role!r} for --column. {did_you_mean(role, known)}")


class RoleFinder:
    """Writes roles into a plan. Each kind of log has its `NAMES`, and says which cells suit."""

    NAMES: ClassVar[Mapping[str, tuple[str, ...]]]

    def __init__(self, plan: TimedPlan, rows: Rows) -> None:
        """`rows` are the cells to judge by."""
        self.plan, self.rows = plan, rows
        self.samples = {name: _first_values(rows.columns[name]) for name in plan.free()}
        self.forms = {name: form_of(values) for name, values in self.samples.items()}

    def rank(self, name: str, role: str) -> int | None:
        return rank_of(name, self.NAMES[role])

    def give(self, role: str, name: str, option: str) -> None:
        """Take the column that the user named. A time may be named as `DATE+CLOCK`."""
        grid = self.rows.grid
        is_whole = name.strip().casefold() in map(str.casefold, grid.names)
        if role in TIME_ROLES and "+" in name and not is_whole:
            name, _, other = (part.strip() for part in name.partition("+"))
            partner = given(grid.find(other, option), "--column")
            self.plan.assign(self._partner_role(role, grid.find(name, option)), partner)
        column = name if name in self.rows.columns else grid.find(name, option)
        self.plan.assign(role, given(column, "--column"))

    def candidates(self, role: str) -> list[str]:
        """The columns with the surest name for the role, among those whose cells suit it."""
        if role in self.plan.roles:
            return self.plan.columns(role)
        ranks = {name: self.rank(name, role) for name in self.plan.free()}
        fit = {n: rank for n, rank in ranks.items() if rank is not None and self.suits(n, role)}
        best = [name for name, rank in fit.items() if rank == min(fit.values())]
        if role in TIME_ROLES and sorted(self.forms[name] for name in best) == ["clock", "day"]:
            return best[:1]  # The other is its partner.
        return best

    def take(self, role: str, option: str = "", found: list[str] | None = None) -> bool:
        """Whether the role has a column, once its only candidate is taken. Several are refused."""
        found = self.candidates(role) if found is None else found
        if len(found) > 1:
            raise self.question(role, option, found)
        if found and role not in self.plan.roles:
            self.plan.assign(role, Decision(found[0], "its name suits this role best"))
        return bool(found)

    def take_or_ask(
        self, role: str, found: list[str], *, is_needed: bool = True, advice: str = ""
    ) -> None:
        """As `take`, but a doubt becomes an obstacle of the plan, and the first candidate holds."""
        if len(found) > 1 or (is_needed and not found):
            self.plan.obstacles.append(self._obstacle(role, "", found, advice))
        if len(found) > 1:
            self.plan.assign(role, Decision(found[0], "it is the first of several that suit"))
        else:
            self.take(role, found=found)

    def question(self, role: str, option: str = "", found: Iterable[str] = ()) -> InputError:
        return self._obstacle(role, option, list(found)).error()

    def _obstacle(self, role: str, option: str, found: list[str], advice: str = "") -> Obstacle:
        names = found or self.plan.free()
        cause = (
            f"which column holds the {role}? Name it with --column {option or role}=NAME; "
            f"candidates: {quoted_list(names) or 'none'}{advice}"
        )
        if role in TIME_ROLES:
            fit = [name for name in names if self.forms.get(name, "other") != "other"]
            fit.sort(key=lambda name: self.forms[name] == "amount")
        else:
            fit = sorted(names, key=lambda name: self.forms.get(name) != "other")
        asked = {choices[0][-1].partition("=")[2] for choices in self._choices_so_far()}
        fit.sort(key=asked.__contains__)
        choices = tuple(("--column", f"{option or role}={name}") for name in fit)
        return Obstacle(cause, self.plan.path, None, choices, f"Which column holds the {role}?")

    def _choices_so_far(self) -> list[tuple[tuple[str, ...], ...]]:
        return [each.choices for each in self.plan.obstacles if each.choices]

    def suits(self, name: str, role: str) -> bool:
        """Whether the cells can be the times of this role."""
        values, rank = self.samples[name], self.rank(name, role)
        if self.is_duration(name):
            return False
        if role != "time" and rank == LOOSE:
            return self.forms[name] in ("day", "clock", "stamp")
        if role == "end" and all(level_of(value) == NOT_KNOWN for value in values):
            return True
        is_short = len(self.rows.lines) < 3 and len(bare_name(name)) > 1
        has_digits = any(re.search(r"\d", value) for value in values)
        return has_digits and (not are_flags(values) or is_short or rank == 0)

    def is_duration(self, name: str) -> bool:
        """A name such as `Repair time` suits a moment too, so the other columns must tell."""
        rank, form = rank_of(name, FAILURE_LOG["duration"]), self.forms[name]
        if rank is None or form not in ("amount", "clock"):
            return False
        dates = {*self.forms.values()} & {"day", "stamp"}
        return rank == 0 or (bool(dates) if form == "amount" else dates == {"stamp"})

    def take_times(self, roles: list[str]) -> None:
        """Make these roles the plan's times, and pair each column of days with its clock times."""
        plan = self.plan
        alone = [role for role in roles if not self._pair(role)]
        plan.time_roles = roles
        is_clock = self.forms[plan.taken[roles[-1]]] == "clock"
        plan.ends_lack_a_day = is_clock and len(roles) == 2 and alone == roles[1:]

    def _partner_role(self, role: str, name: str) -> str:
        return f"{role} {'date' if self.forms.get(name) == 'clock' else 'clock'}"

    def _pair(self, role: str) -> bool:
        """Take the clock times that go with the role's days, or the days that go with its clock."""
        name, order = self.plan.taken[role], list(self.samples)
        partner = self._partner_role(role, name)
        wanted = {"day": "clock", "clock": "day"}.get(self.forms[name])
        if wanted is None or partner in self.plan.roles:
            return partner in self.plan.roles
        fit = [n for n in self.plan.free() if self.forms[n] == wanted and not self.is_duration(n)]
        named = [other for other in fit if self.rank(other, role) is not None]
        twins = [other for other in fit if _stem(other) == _stem(name)]
        rivals = {"start", "end"} - {role}
        fit = [other for other in fit if all(self.rank(other, rival) is None for rival in rivals)]
        step = 1 if wanted == "clock" else -1
        beside = [other for other in fit if order.index(other) == order.index(name) + step]
        plain = [other for other in fit if self.rank(other, "time") is not None and role != "end"]
        for found in (twins, named, beside, plain):
            if len(found) == 1:
                self.plan.assign(partner, Decision(found[0], f"it has the {wanted}s of {name!r}"))
                return True
        if named:
            cause = (
                f"which column goes with {name!r}? Name both with --column {role}=DATE+CLOCK; "
                f"candidates: {quoted_list(named)}"
            )
            raise InputError(cause, self.plan.path)
        return False


def _first_values(cells: pa.StringArray) -> list[str]:
    values = pc.unique(cells[:1000])  # That settles a column of times, which is slow to hash.
    values = values if len(values) >= _SAMPLE_VALUES else pc.unique(cells)
    return list(values[:_SAMPLE_VALUES].to_pylist())


def _stem(name: str) -> str:
    return re.sub(r"date|time|datum|(uhr)?zeit|clock|\W", "", bare_name(name))
