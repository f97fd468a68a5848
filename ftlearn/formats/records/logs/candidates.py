"""Which columns of a failure log could have each role, by their names and their cells."""

import re

import numpy as np

from ftlearn.formats.plan import FLAG
from ftlearn.formats.records.logs.changes import opens_run
from ftlearn.formats.records.work_types import (
    is_ticket_status,
    is_work_type,
    yields_to_another_event,
)
from ftlearn.formats.values.column_names import (
    bare_name,
)
from ftlearn.formats.values.roles.finder import RoleFinder
from ftlearn.formats.values.roles.names import FAILURE_LOG, SERVICE_ROLES, TIME_ROLES
from ftlearn.formats.values.states import are_flags, are_states, is_acknowledgement, level_of

_FEWEST_ALTERNATIONS = 10
_WHOLE = re.compile(r"(vehicle|machine|turbine|train|aircraft|truck|bus)( (id|name|no|number))?")
_LAST_RANK = len(FAILURE_LOG["event"])


class LogCandidates(RoleFinder):
    """The columns that suit each role in a failure log."""

    NAMES = FAILURE_LOG

    def rank(self, name: str, role: str) -> int | None:
        if role in ("unit", "event") and self.is_subsystem(name):
            return _LAST_RANK if role == "event" else None
        return super().rank(name, role)

    def is_subsystem(self, name: str) -> bool:
        """Beside a `Vehicle` or a `Machine`, a `System` of words such as `Brakes` is its part."""
        return (
            bare_name(name) == "system"
            and not re.search(r"\d", "".join(self.samples.get(name, ())))
            and any(_WHOLE.fullmatch(bare_name(other)) for other in self.samples)
        )

    def flags(self) -> list[str]:
        """The free columns that hold states."""
        return [name for name in self.plan.free() if are_states(self.samples[name])]

    def suits(self, name: str, role: str) -> bool:
        if name in self.plan.columns(FLAG):
            return False
        if role in TIME_ROLES:
            return super().suits(name, role) and not (role == "end" and self._is_only_time(name))
        if role == "duration":
            return self.is_duration(name)
        values = self.samples[name]
        if role in SERVICE_ROLES:
            dated = {*self.forms.values()} & {"day", "stamp"}
            is_time = self.forms[name] in (dated or {"amount"}) and not are_flags(values)
            return is_time or values == ["0"] * (not dated)
        if role == "state":
            if is_ticket_status(values):
                return False
            is_sure = self.rank(name, role) == 0 and not self._has_other_state(name)
            return is_sure or are_states(values) or self._alternates(name)
        if role == "event" and yields_to_another_event(self, name):
            return False
        # An event may well be called `Unit`, `Pump no` or `System`; its cells tell.
        is_counter = all(value.isdecimal() for value in values) and (
            bare_name(name) in ("unit", "run", "code") or " " in bare_name(name)
        )
        if is_counter or (role == "event" and not are_flags(values) and "0" in values):
            return True
        return not are_flags(values) and not (are_states(values) and 0 in map(level_of, values))

    def _is_only_time(self, name: str) -> bool:
        """If a `Repair date` is all that a row tells of time, it dates the failure."""
        return self.forms[name] in ("day", "stamp") and not any(
            self.forms[other] in ("day", "stamp", "clock") or self.is_duration(other)
            for other in self.samples
            if other != name
        )

    def _alternates(self, name: str) -> bool:
        """Whether two words take turns in each event's rows, as an alarm's `IN` and `OUT` do."""
        values = self.samples[name]
        if sum(not is_acknowledgement(word) for word in values) != 2 or is_work_type(name, values):
            return False
        words, codes = self.rows.distinct(name)
        ranks = {n: self.rank(n, "event") for n in self.samples if n != name}
        events = sorted((rank, n) for n, rank in ranks.items() if rank is not None)
        if not events or "" in words:
            return False
        rows = np.flatnonzero(np.array([not is_acknowledgement(word) for word in words])[codes])
        keys = [self.rows.distinct(n)[1][rows] for n in (events[0][1], *self.candidates("unit"))]
        order = np.lexsort(keys)
        turns = (np.diff(codes[rows][order]) != 0)[~opens_run(*(key[order] for key in keys))[1:]]
        return len(turns) >= _FEWEST_ALTERNATIONS and bool(turns.mean() >= 0.9)

    def _has_other_state(self, name: str) -> bool:
        return any(
            other != name and self.rank(other, "state") is not None for other in self.flags()
        )
