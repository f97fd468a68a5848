"""The part that one file plays in a join, and the roles of its columns."""

import re
from dataclasses import dataclass

import numpy as np

from ftlearn.formats.plan import FLAG, UNUSED, Decision
from ftlearn.formats.records.work_types import RowFilter, yields_to_another_event
from ftlearn.formats.tabular.batches import holds
from ftlearn.formats.values.column_names import bare_name, plain_name
from ftlearn.formats.values.numbers import matches
from ftlearn.formats.values.roles.finder import RoleFinder
from ftlearn.formats.values.roles.names import FAILURE_LOG, LOOSE
from ftlearn.formats.values.spellings import MISSING_MARKERS
from ftlearn.formats.values.states import are_states, level_of
from ftlearn.formats.values.times.plan import TimedPlan

EVENTS, SENSORS, LONG_SENSORS, ATTRIBUTES = "events", "sensors", "long sensors", "attributes"
MEASUREMENT, CATEGORY = "measurement", "category"
_FAILURE = re.compile(r"fail|breakdown|outage|downtime|\btrips?\b|ausf[aä]ll|panne")
_FAULT = re.compile(r"fault|stop|incident|repair|work ?order|störung")
_WARNING = re.compile(r"alarm|alert|error|warn|maint|service|replace|meldung")
_SERVICE = {
    "in service from": r".*\b(commission|install|in service|start|from|since).*",
    "in service until": r".*\b(decommission|retire|scrap|out of service|end|until).*",
}


@dataclass(eq=False)
class FilePlan(TimedPlan):
    """The plan for one file of a join. Its `layout` is its part, and notes use its `name`."""

    name: str = ""
    has_only_days: bool = False

    @property
    def stem(self) -> str:
        return self.name.partition(".")[0] or self.name

    def failure_likeness(self) -> int:
        """How strongly the names of the file and its columns say that it lists failures."""
        names = [plain_name(self.stem), *map(bare_name, self.columns("event") + self.columns(FLAG))]
        points = ((_FAILURE, 3), (_FAULT, 1), (_WARNING, -2))
        return sum(n for words, n in points for name in names[:2] if words.search(name))

    def free(self) -> list[str]:
        used = {column.value for columns in self.roles.values() for column in columns}
        return [name for name in self.rows.columns if name not in used]

    def spare(self) -> list[str]:
        """The columns that have no role, unless the user left them out."""
        return [each.value for each in self.roles.get(UNUSED, ()) if not each.is_given]

    def keep_failures(self, found: RowFilter) -> None:
        self.roles[UNUSED] = [each for each in self.roles[UNUSED] if each.value != found.column]
        if not self.roles[UNUSED]:
            del self.roles[UNUSED]
        found.add_to(self)
        self.rows = self.rows.where(found.failures(self.rows))
        self._parsed.clear()


class PartFinder(RoleFinder):
    """The roles in one file of a join."""

    NAMES = {  # noqa: RUF012
        **{role: FAILURE_LOG[role] for role in ("time", "start", "end", "duration", "state")},
        "unit": (*FAILURE_LOG["unit"], r"(engine|pump|truck|wtg|maschine|anlage)( ?(id|no|nr))?"),
        "event": (
            r"(basic )?(event|failure|failed part|alarm|alert|error|warning|fault|comp(onent)?)"
            r"( ?(id|code|name|mode|type|no))?|ereignis|komponente",
            *FAILURE_LOG["event"][1:],
        ),
        "sensor": (
            r"(sensor|tag|signal|param(eter)?|variable|measure(ment)?|channel|metric).*|name",
        ),
        "value": (r"(.* )?(value|reading|val|wert|messwert)|measurement",),
    }
    plan: FilePlan

    def suits(self, name: str, role: str) -> bool:
        values = self.samples[name]
        if role == "duration":
            return self.is_duration(name)
        if role == "state":
            values = [self.rows.grid.spellings.usual_word(value) for value in values]
            levels = {*map(level_of, values)}
            return are_states(values) and 0 in levels and any(level > 0 for level in levels)
        if role == "value":
            return self.forms[name] == "amount" and not are_states(values)
        if role == "event" and self.rank(name, "state") is not None and self.suits(name, "state"):
            return False
        if role == "event" and yields_to_another_event(self, name):
            return False
        if role in ("event", "sensor"):
            return not self._holds_flags(name) and not self._holds_fractions(name)
        return role == "unit" or super().suits(name, role)

    def settle(self, top: str | None) -> None:
        """Decide the file's part and take its columns, once that of its units is settled."""
        plan = self.plan
        if top and "event" not in plan.roles:
            self._take_column_with(top)
        timed = self.candidates("time") or self.candidates("start") or self._dated()
        if "start" in plan.roles or self.candidates("end") or self.candidates("duration"):
            timed = plan.columns("time") or self.candidates("start") or timed
        if not timed or self._lists_units(timed):
            reason = "it has one row for each unit" if timed else "it has no column of times"
            plan.layout = Decision(ATTRIBUTES, reason)
            self._take_attributes()
            return
        if "start" in plan.roles:
            plan.roles["time"] = plan.roles.pop("start")
        self.take("time", found=timed)
        roles = ["time"]
        if "duration" not in plan.roles and self.take("end"):
            plan.roles["start"] = plan.roles.pop("time")
            roles = ["start", "end"]
        if "time clock" in plan.roles and "start" in roles:
            plan.roles["start clock"] = plan.roles.pop("time clock")
        self.take_times(roles)
        if self.forms[plan.taken[roles[0]]] == "day" and f"{roles[0]} clock" not in plan.roles:
            cells = self.rows.columns[plan.taken[roles[0]]]
            plan.has_only_days = not matches(cells, r"[1-9]\d?:\d\d|:\d?[1-9]").any()
        plan.layout = self._take_contents()
        for name in plan.free():
            plan.assign(UNUSED, Decision(name, f"a file of {plan.layout.value} has no role for it"))

    def _take_contents(self) -> Decision[str]:
        plan = self.plan
        is_long = self.candidates("sensor") and self.candidates("value")
        is_list = bool({"end", "duration", "event"} & plan.roles.keys()) or self._is_named_as_list()
        if is_long and ("value" in plan.roles or not is_list):
            self.take("sensor")
            self.take("value")
            return Decision(LONG_SENSORS, "each row has a time, a sensor and its value")
        found = self.candidates("event")
        is_sure = "event" in plan.roles or any(self.rank(n, "event") in (0, 1) for n in found)
        is_sure |= bool(found) and not self._is_mostly_blank(found[0]) and self._has_downtime()
        numbers = [n for n in plan.free() if self.forms[n] == "amount" and not self._holds_flags(n)]
        flags = [name for name in plan.free() if self._holds_flags(name)]
        if not is_sure and (flags or numbers) and not (is_list and (found or len(flags) < 2)):
            return self._take_wide(numbers, flags)
        words = [name for name in plan.free() if self.forms[name] == "other" and name not in flags]
        if len(found) > 1:  # A code beside its text: either names the event.
            found = sorted(found, key=lambda name: self.forms[name] != "other")[:1]
        self.take("event", found=found or words)
        if "event" in plan.roles and self._is_mostly_blank(plan.taken["event"]) and numbers:
            return self._take_wide([n for n in numbers if n in plan.free()], flags)
        if "end" not in plan.roles and not self.take("duration") and not self.take("state"):
            return Decision(EVENTS, "each row has the time of an event")
        return Decision(EVENTS, "its rows tell when events began and ended")

    def _take_wide(self, numbers: list[str], flags: list[str]) -> Decision[str]:
        for name in numbers:
            self.plan.assign(MEASUREMENT, Decision(name, "it holds numbers"))
        for name in flags:
            self.plan.assign(FLAG, Decision(name, "it holds states"))
        if numbers:
            return Decision(SENSORS, "each row has a time and measurements")
        return Decision(EVENTS, "each row has a time and the states of the events")

    def _take_attributes(self) -> None:
        for name in self.plan.free():
            if self.forms[name] not in ("day", "stamp"):
                kind = MEASUREMENT if self.forms[name] == "amount" else CATEGORY
                what = "numbers" if kind == MEASUREMENT else "words"
                self.plan.assign(kind, Decision(name, f"it holds {what}"))
                continue
            roles = [r for r, words in _SERVICE.items() if re.fullmatch(words, bare_name(name))]
            if roles and roles[-1] not in self.plan.roles:
                self.plan.assign(roles[-1], Decision(name, "its name and dates say so"))
            else:
                self.plan.assign(UNUSED, Decision(name, "a date is no cause"))

    def _take_column_with(self, top: str) -> None:
        """The column of words that has the top event among its values names the events."""
        column, _, value = (part.strip() for part in top.partition("="))
        names = [n for n in self.plan.free() if self.forms[n] == "other" and not value]
        if value and (named := self.rows.grid.look_up(column, by_number=False)) in self.plan.free():
            names = [str(named)]
        names = [name for name in names if holds(self.rows.columns[name], value or top)]
        if names and (self.candidates("time") or self.candidates("start") or self._dated()):
            best = next((name for name in names if name in self.candidates("event")), names[0])
            self.plan.assign("event", Decision(best, "it holds the top event"))

    def _dated(self) -> list[str]:
        dated = [name for name in self.plan.free() if self.forms[name] in ("day", "stamp")]
        return [name for name in dated if name not in self.candidates("end")]

    def _lists_units(self, timed: list[str]) -> bool:
        """Whether its dates are those of the units, such as of their installation."""
        plan = self.plan
        if "unit" not in plan.roles or {"time", "start", "event"} & plan.roles.keys():
            return False
        is_unique = len(self.rows.distinct(plan.taken["unit"])[0]) == len(self.rows.lines)
        has_events = any(self.rank(name, "event") == 0 for name in self.candidates("event"))
        has_times = self.rank(timed[0], "time") not in (None, LOOSE)
        return is_unique and not (has_events or has_times or self._is_named_as_list())

    def _has_downtime(self) -> bool:
        return any(self.rank(name, "duration") == 0 for name in self.candidates("duration"))

    def _is_named_as_list(self) -> bool:
        name = plain_name(self.plan.stem)
        return any(words.search(name) for words in (_FAILURE, _FAULT, _WARNING))

    def _holds_flags(self, name: str) -> bool:
        values = self.samples[name]
        levels = {*map(level_of, values)}
        return are_states(values) and 0 in levels and max(levels) <= 1

    def _holds_fractions(self, name: str) -> bool:
        return any(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", value) for value in self.samples[name])

    def _is_mostly_blank(self, name: str) -> bool:
        words, codes = self.rows.distinct(name)
        return bool(np.array([is_no_event(word) for word in words])[codes].mean() > 0.5)


def is_no_event(word: str) -> bool:
    return not word or word.lower() in MISSING_MARKERS or word.lower() == "none"
