"""Which column of a log has which role, and which layout they make."""

import re
from collections.abc import Mapping

import numpy as np

from ftlearn.formats.obstacles import Obstacle
from ftlearn.formats.plan import FLAG, Decision, given
from ftlearn.formats.records.logs.candidates import LogCandidates
from ftlearn.formats.records.logs.checks import NO_REPAIRS
from ftlearn.formats.records.logs.maintenance.causes import cause_columns, have_amounts
from ftlearn.formats.records.logs.maintenance.statuses import are_statuses, status_columns
from ftlearn.formats.records.work_types import (
    is_work_type,
)
from ftlearn.formats.tabular.rows import Rows
from ftlearn.formats.values.column_names import (
    TOP_NAMES,
    bare_name,
    has_top_name,
    quoted_list,
    split_at_commas,
)
from ftlearn.formats.values.roles.names import FLEET, LOOSE, SERVICE_ROLES
from ftlearn.formats.values.spellings import Kind, kind_of
from ftlearn.formats.values.states import level_of
from ftlearn.model.errors import InputError

_ROLES = {
    "changes": ("time", "state", "event"),
    "intervals": ("start", "end", "event"),
    "wide": ("time",),
    "failures": ("time",),
    "statuses": ("time", "event"),
    "causes": (),
}
_MAINTENANCE = ("failures", "statuses", "causes")
_OF_FAILURES = ("time", "start", "event", "unit", *SERVICE_ROLES)

_FEW_EVENTS = 50

_SHAPES = {
    "changes": "each row has a time, an event and its state",
    "intervals": "each row has an event and when its fault began",
    "failures": "each row has the time of a failure, and nothing tells of repairs",
    "statuses": "each row has a time and a status, which lasts until the next row",
    "causes": "each row tells of a stop, in a column for each cause",
    "wide": "each row has a time and the states of the events",
}


class LogRoles(LogCandidates):
    """The roles in a failure log."""

    @property
    def _given(self) -> set[str]:
        return {r for r in self.NAMES if any(c.is_given for c in self.plan.roles.get(r, ()))}

    def give_all(self, columns: Mapping[str, str]) -> None:
        plan = self.plan
        if {"end", "duration"} <= columns.keys():
            raise InputError("give --column only one of end and duration", plan.path)
        for role, name in columns.items():
            if role == "causes":
                for each in split_at_commas(name, self.rows.columns):
                    plan.assign(FLAG, given(self.rows.grid.find(each, "--column"), "--column"))
            elif role in self.NAMES:
                self.give(role, str(name), "--column")
            else:
                raise InputError(f"only the life layout has a {role} column; drop it", plan.path)
        taken = plan.taken
        # A unit that is not repaired retires as it fails, so one column may have both roles.
        if (retired := taken.get("retired")) and self._is_time_of_failure(retired):
            del taken["retired"]
            if "time" not in taken:
                plan.assign("time", Decision(retired, "its name suits this role best"))
        if len({*taken.values()} & self.samples.keys()) < len(taken):
            raise InputError("give a column only one role in --column and --ignore", plan.path)

    def _is_time_of_failure(self, name: str) -> bool:
        if "time" in self.plan.roles or self.candidates("time") or self.candidates("start"):
            return name in self.plan.columns("time")
        return any(self.rank(name, role) is not None for role in ("time", "start"))

    def take_service_dates(self) -> None:
        """Take these first, as a name such as `Service start` suits a fault's start too."""
        times = {n for role in ("time", "start") for n in self.candidates(role)}
        for role in SERVICE_ROLES:
            if times - {*self.candidates(role)}:
                self.take_or_ask(role, self.candidates(role), is_needed=False)

    def settle_layout(self, layout: str | None) -> None:
        """Take a column for each role of the layout, which the columns tell if it is None."""
        plan = self.plan
        self.take_service_dates()
        if layout:
            plan.layout = given(layout, "--layout")
        elif found := self.layout():
            plan.layout = found
        else:
            cause = (
                "cannot tell the layout of this log; name its columns with --column ROLE=NAME, for "
                "the roles time, event and state, or event, start and end or duration, or time "
                f"alone beside a column for each event; candidates: {quoted_list(plan.free())}"
            )
            if not (guess := self._guess_layout()):
                raise InputError(cause, plan.path)
            plan.obstacles.append(Obstacle(cause, plan.path, None, (("--layout", guess),)))
            plan.layout = Decision(guess, "a guess from the number of columns that hold dates")
        self._take_columns(plan.layout.value)

    def _guess_layout(self) -> str | None:
        dates = len(self._only_dates())
        return {1: "changes" if self.flags() else "failures", 2: "intervals"}.get(dates)

    def take_flags(self) -> None:
        """Take the columns of a wide log's events."""
        grid = self.rows.grid
        for name in self.flags():
            written = grid.header[grid.names.index(name)]
            if written and written != name:
                cause = f"two columns are named {written!r}; rename one, or use --ignore {name!r}"
                raise InputError(cause, grid.path)
            self.plan.assign(FLAG, Decision(name, "it holds states"))

    def layout(self) -> Decision[str] | None:
        """The layout that the columns make, if any."""
        return Decision(layout, _SHAPES[layout]) if (layout := self._layout()) else None

    def _layout(self) -> str | None:
        has = {role for role in self.NAMES if self.candidates(role)}
        others = set(self.flags()).difference(
            *map(self.candidates, ("state", "event", "unit", "duration"))
        )
        if not self._given & {"state"} and (layout := self._maintenance_layout(has, others)):
            return layout
        # A log of changes or intervals may have a flag or two, such as `planned`, but no top.
        is_sure = any(self.rank(name, "event") in (0, 1) for name in self.candidates("event"))
        has_top = any(TOP_NAMES[0].fullmatch(bare_name(name)) for name in others)
        is_long = len(others) < 2 + is_sure and not has_top
        is_long |= bool(self._given & {"event", "state"})
        is_timed = "time" in self._given or {"time", "state"} <= has
        if self._given & {"start", "end", "duration"} or (is_long and self._lists_faults(has)):
            has_states = "state" in has and not self._given & {"end", "duration"}
            return "changes" if "time" in self._given and has_states else "intervals"
        could_name_events = "event" in has or (not others and len(self.samples) > 2)
        if is_long and is_timed and "state" in has and could_name_events:
            return "changes"
        if "time" not in has:
            has_dates = "start" in has or {"day", "stamp"} & {*self.forms.values()}
            return "intervals" if "event" in has and has_dates and not self.flags() else None
        if is_long and "event" in has and not others:
            return "changes" if "state" in has else "failures"
        return "wide" if self.flags() else None

    def _take_columns(self, layout: str) -> None:
        plan = self.plan
        needed, optional = _ROLES[layout], ["unit"]
        optional += {"intervals": ["state"], "statuses": ["state"]}.get(layout, [])
        optional += ["event", "state"] * (layout == "failures")
        if layout in ("intervals", "causes") and self._given & {"time", "start"} == {"time"}:
            plan.roles = {role.replace("time", "start"): each for role, each in plan.roles.items()}
        if layout == "failures" and self._given & {"time", "start"} == {"start"}:
            plan.roles = {role.replace("start", "time"): each for role, each in plan.roles.items()}
        has_end = "duration" not in self._given and self.candidates("end")
        if layout == "intervals" and not has_end and self.candidates("duration"):
            needed = ("start", "duration", "event")
        if layout == "causes":
            optional += ["start", "end" if has_end else "duration"]
            self._take_causes()
        if layout == "intervals" and not self._could_name_events():
            needed = needed[:-1]
        for role in self._given - {*needed, *optional, *SERVICE_ROLES}:
            raise InputError(f"the {layout} layout has no {role} column; drop it", self.plan.path)
        for role in (*needed, *optional):
            advice = ". For durations, use --column duration=NAME" * (role == "end")
            if role in ("state", "end") and role in needed:
                advice += f". If this is a list of failures alone: {NO_REPAIRS}"
            found = self._found(role, layout, role in needed)
            self.take_or_ask(role, found, is_needed=role in needed, advice=advice)

    def _found(self, role: str, layout: str, is_needed: bool) -> list[str]:
        """The candidates for a role in this layout."""
        if role in self.plan.roles:
            return self.plan.columns(role)
        found = self.candidates(role)
        if layout == "statuses" and role in ("event", "state"):
            texts, flags = status_columns(self)
            return flags if role == "state" else texts or found or self.candidates("state")
        if role in ("time", "start") and not found:
            return self.candidates("time") or self.candidates("start") or self._only_dates()
        if role == "state" and not is_needed:
            return [name for name in found if layout == "intervals" and self._tells_severity(name)]
        if role == "unit" and found and self.rank(found[0], role) == FLEET:
            return found[:1] if layout in _MAINTENANCE else []
        if role == "unit" and layout == "failures" and self.candidates("event") == found:
            self.take("event", found=found[:1])  # An asset that is all a row names is what failed.
            return self.candidates("unit")
        if role == "unit" and layout in _MAINTENANCE and len(found) == 2:
            return self._whole_units(found)
        if role == "event" and layout == "failures":
            return self._coarser([n for n in found if not is_work_type(n, self.samples[n])])
        if role == "event" and layout == "intervals":
            if not found and are_statuses(self):
                return status_columns(self)[0]
            return self._coarser(found) if found and self._is_free_text(found[0]) else found
        return found

    def _could_name_events(self) -> bool:
        """Whether a column has words or codes. A plain list of outages has none, or only a key."""
        timed = {name for role in ("start", "end", "duration") for name in self.candidates(role)}
        return bool(self.candidates("event")) or any(
            self.forms[name] == "other" and not _is_key(name, self.rows)
            for name in self.plan.free()
            if name not in timed and not is_work_type(name, self.samples[name])
        )

    def _coarser(self, found: list[str]) -> list[str]:
        """In place of free text, or of many names with gaps, the fullest column with few names."""

        def filled(name: str) -> float:
            words, codes = self.rows.distinct(name)
            return float(np.array([kind_of(w) is not Kind.UNKNOWN for w in words])[codes].mean())

        def size(name: str) -> int:
            return len(self.rows.distinct(name)[0])

        if len(found) != 1 or size(found[0]) <= _FEW_EVENTS:
            return found
        is_text = self._is_free_text(found[0])
        if filled(found[0]) > 0.95 and not is_text:
            return found
        least = 0.25 if is_text else 0.5
        named = [name for name in self.plan.free() if self.rank(name, "event") is not None]
        few = [name for name in named if 2 < size(name) <= _FEW_EVENTS and filled(name) >= least]
        few = [n for n in few if self.suits(n, "event") and self.rank(n, "unit") is None]
        if not few:
            return found
        best = max(few, key=filled)
        reason = f"{found[0]!r} has over {_FEW_EVENTS} names, so {best!r} names the events"
        self.plan.assign("event", Decision(best, reason))
        self.plan.notes.add(f"{reason}; --column event=NAME takes another")
        return [best]

    def _is_free_text(self, name: str) -> bool:
        """Whether most rows have a sentence of their own."""
        is_wordy = any(" " in value for value in self.samples[name])
        return is_wordy and 2 * len(self.rows.distinct(name)[0]) > len(self.rows.lines)

    def _whole_units(self, pair: list[str]) -> list[str]:
        """Of two columns such as system and node, that whose values the other only subdivides."""
        outer, inner = sorted(pair, key=lambda name: len(self.rows.distinct(name)[0]))
        (_, coarse), (names, fine) = self.rows.distinct(outer), self.rows.distinct(inner)
        if len(np.unique(coarse.astype(np.int64) * len(names) + fine)) == len(names):
            return pair
        self.plan.notes.add(f"the values of {inner!r} recur in several of {outer!r}, the units")
        return [outer]

    def _only_dates(self) -> list[str]:
        return [name for name in self.plan.free() if self.forms[name] in ("day", "stamp")]

    def _take_causes(self) -> None:
        plan = self.plan
        for name in [] if FLAG in plan.roles else cause_columns(self):
            plan.assign(FLAG, Decision(name, "it is one of several that few rows fill in"))
        if FLAG not in plan.roles:
            cause = (
                "which columns are the causes? Name them with --column causes=A,B; candidates: "
                + quoted_list(plan.free())
            )
            plan.obstacles.append(Obstacle(cause, plan.path))

    def _maintenance_layout(self, has: set[str], others: set[str]) -> str | None:
        """The layout, if it is one without a state for each event. `others` are spare flags."""
        is_timed, has_ends = bool(has & {"time", "start"}), bool(has & {"end", "duration"})
        ranks = [self.rank(name, "event") for name in self.candidates("event")]
        if FLAG in self.plan.roles:
            return "causes"
        if any(TOP_NAMES[0].fullmatch(bare_name(name)) for name in others):
            return None
        if is_timed and "end" not in has and len(others) < 3 and are_statuses(self):
            return "statuses"
        if any(map(has_top_name, others)) or "event" in self._given & has:
            return "failures" if is_timed and has <= {*_OF_FAILURES} and not others else None
        if not {0, 1, 2} & {*ranks} and "state" not in has and (causes := cause_columns(self)):
            if is_timed and has_ends and (not ranks or len(causes) > 2):
                return "causes"
            if not ranks and have_amounts(self, causes):
                rest = set(self.samples) - {*causes, *self.candidates("unit")}
                if sum(self.forms[name] == "amount" for name in rest) <= 1 + is_timed:
                    return "causes"
        if has_ends and ("end" in has or ranks):
            return None
        if "state" in has or has_ends or len(others) > bool(ranks):
            return None
        dates = self._only_dates()
        if ranks:
            return "failures" if is_timed or len(dates) == 1 else None
        times = self.candidates("time") or self.candidates("start")
        is_named = any(re.search("fail|fault|break", bare_name(name)) for name in times)
        is_bare = len(dates) == 1 and is_timed and ("unit" in has or len(self.samples) == 1)
        return "failures" if is_named or is_bare else None

    def _lists_faults(self, has: set[str]) -> bool:
        """Whether each row has a beginning, and an end or a duration."""
        states = (self.samples[name] for name in self.candidates("state"))
        if "time" in has and any({0, 1} <= {*map(level_of, each)} for each in states):
            ranks = [self.rank(name, "start") for name in self.candidates("start")]
            return "end" in has and bool(ranks) and LOOSE not in ranks
        if {"start", "end"} <= has:
            return True
        return "event" in has and bool(has & {"start", "time"}) and bool(has & {"end", "duration"})

    def _tells_severity(self, name: str) -> bool:
        """Whether the column says how bad each interval was, and not how far its ticket is."""
        values = self.samples[name]
        words = {value.lower() for value in values}
        is_known = not any(np.isnan(level_of(value)) for value in values)
        is_ticket = bool(words & {"active", "cleared", "resolved", "repaired", "fixed"})
        return is_known and not is_ticket and any(level_of(value) > 0 for value in values)


def _is_key(name: str, rows: Rows) -> bool:
    is_named = re.fullmatch(r"((outage|incident|ticket|record) )?(id|uuid|key|no)", bare_name(name))
    return bool(is_named) and len(rows.distinct(name)[0]) == len(rows.lines)
