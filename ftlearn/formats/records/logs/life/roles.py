"""Whether a file holds life data, and which of its columns has which role."""

import re

import numpy as np

from ftlearn.formats.plan import Decision
from ftlearn.formats.records.logs.life.recurrent import are_recurrent
from ftlearn.formats.values.column_names import bare_name
from ftlearn.formats.values.numbers import parse_numbers
from ftlearn.formats.values.roles.finder import RoleFinder
from ftlearn.formats.values.roles.names import BETWEEN_FAILURES, FAILURE_LOG, LIFE_DATA, rank_of
from ftlearn.formats.values.spellings import Kind, kind_of, word_of
from ftlearn.formats.values.states import are_states, level_of

LIFE = Decision("life", "each row has an age at which a unit failed or was suspended")
_SUSPENDED = re.compile(
    r"s|c|rc|\+|susp?\.?|suspen(ded|sions?)|(right[ -]?)?cens(\.|or|ored)?|surviv(ed|or|ing|al)"
    r"|alive|unfailed|run[ -]?out|withdrawn|removed|still (running|working|in service)"
)
_FAILED = re.compile(r"f|failures?|dead|died|death|event|exact|observed|uncensored|complete|broke")
_MOST_WORDS = 30


class LifeRoles(RoleFinder):
    """The roles in life data."""

    NAMES = LIFE_DATA

    def suits(self, name: str, role: str) -> bool:
        values = [value for value in self.samples[name] if kind_of(value) is not Kind.UNKNOWN]
        are_numbers = bool(values) and all(re.match(r"[-+.,]?\d", value) for value in values)
        if role == "age":
            return self.forms[name] == "amount" and not {*values} <= {"0", "1"}
        if role == "state":
            is_coded = {*map(word_of, values)} <= {"-1", "0", "1", "2"}
            is_spelt = any(outcome_of(value) is not None for value in values)
            return 0 < len(values) <= _MOST_WORDS and (is_coded if are_numbers else is_spelt)
        if role == "event":
            return bool(values) and not are_states(values)
        return role == "unit" or (role == "count" and are_numbers)

    def outcomes(self) -> list[str]:
        """The columns that may say which units failed: by their name, or else by their words."""
        named = self.candidates("censored") or self.candidates("state")
        return named or [n for n in self.plan.free() if has_suspensions(self.samples[n])]

    def is_life_data(self) -> bool:
        """Whether the rows are ages, and no moments in the history of a unit."""
        ages, outcomes = self.candidates("age"), self.outcomes()
        # A log opens with the state of every event at time 0, which as ages would tell nothing.
        if not ages or np.mean(parse_numbers(self.rows.columns[ages[0]]).values == 0) > 0.5:
            return False
        if outcomes and self._are_recurrent(ages[0], outcomes[0]):
            return True
        if outcomes and (
            names_censoring(outcomes[0]) or has_suspensions(self.samples[outcomes[0]])
        ):
            return not any(self._repeats(name) for name in self.candidates("unit"))
        known = {name for role in self.NAMES for name in self.candidates(role)}
        others = [name for name in self.plan.free() if name not in known]
        if {*self.forms.values()} & {"day", "stamp"} or any(
            are_states(self.samples[name]) for name in others
        ):
            return False
        if re.fullmatch(BETWEEN_FAILURES, bare_name(ages[0])):
            return True
        if any(self.forms[name] == "amount" for name in others):
            return bool(outcomes) and self._are_survival_times(ages[0], outcomes[0])
        if self.rank(ages[0], "age") == 0:
            return True
        if not outcomes:
            units = self.candidates("unit") if self.candidates("event") else []
            is_moment = bare_name(ages[0]).split()[0] in ("time", "t")
            return bool(units) and not is_moment and not self._repeats(units[0])
        words, codes = self.rows.distinct(outcomes[0])
        if {*map(outcome_of, words)} != {0, 1}:
            return False
        if units := self.candidates("unit"):
            return not self._repeats(units[0])
        # In a log of changes, the states of an event alternate, or are sampled at a fixed rate.
        event = np.zeros_like(codes)
        if events := self.candidates("event"):
            event = self.rows.distinct(events[0])[1]
            if bare_name(ages[0]).split()[0] in ("time", "t"):
                return False
        order = np.argsort(event, kind="stable")
        stays = (np.diff(codes[order]) == 0)[np.diff(event[order]) == 0]
        return len(stays) > 3 and stays.mean() > 0.3 and not self._is_sampled(ages[0])

    def _are_recurrent(self, age: str, outcome: str) -> bool:
        units = self.candidates("unit")
        if not units or self.candidates("event") or self.candidates("count"):
            return False
        words, codes = self.rows.distinct(outcome)
        meanings = [outcome_of(word) for word in words]
        if {*meanings} != {0, 1} or any(
            are_states(self.samples[name]) for name in self.plan.free() if name != outcome
        ):
            return False
        unit, ages = self.rows.distinct(units[0])[1], parse_numbers(self.rows.columns[age]).values
        has_failed = np.array(meanings, bool)[codes]
        # The first rows of a file may stop short of the last unit's end.
        whole = unit != unit[-1] if unit[-1] == unit.max() > 0 else np.ones(len(unit), bool)
        return any(
            are_recurrent(unit[rows], ages[rows], each[rows])
            for rows in (whole, slice(None))
            for each in (has_failed, ~has_failed)[: 1 + names_censoring(outcome)]
        )

    def _are_survival_times(self, age: str, outcome: str) -> bool:
        """Whether these are `time` and `status` as R has them. A log's times would be in order."""
        if (bare_name(age), bare_name(outcome)) != ("time", "status") or self.candidates("event"):
            return False
        steps = np.diff(parse_numbers(self.rows.columns[age]).values)
        is_fleet = any(
            self._repeats(name)
            for name in self.plan.free()
            if self.rank(name, "unit") is not None or rank_of(name, FAILURE_LOG["unit"]) is not None
        )
        is_unordered = (steps < 0).any() and (steps > 0).any()
        return bool(is_unordered) and {*self.samples[outcome]} == {"0", "1"} and not is_fleet

    def _is_sampled(self, column: str) -> bool:
        try:
            steps = np.diff(np.array(self.rows.columns[column].to_pylist(), float))
        except ValueError:
            return False
        return bool(steps[0] and np.allclose(steps, steps[0]))

    def _repeats(self, unit: str) -> bool:
        """Whether a unit has several rows for one event."""
        keys = [self.rows.distinct(name)[1] for name in (unit, *self.candidates("event")[:1])]
        return np.unique(keys, axis=1).shape[1] < 0.9 * len(self.rows.lines)


def names_censoring(column: str) -> bool:
    return bool(re.search("cens|suspen", bare_name(column)))


def has_suspensions(words: list[str]) -> bool:
    """Whether the words are those of life data. A single letter counts only beside F."""
    folded = {word.lower() for word in words}
    if len(folded) > _MOST_WORDS:
        return False
    spelt = r"suspen(ded|sions?)|(right[ -]?)?censored|run[ -]?out"
    return any(re.fullmatch(spelt, word) for word in folded) or folded in ({"f", "s"}, {"f", "c"})


def outcome_of(word: str) -> int | None:
    """1 for a word that says failed, and 0 for one that says suspended."""
    if _FAILED.fullmatch(word.lower()):
        return 1
    level = 0.0 if _SUSPENDED.fullmatch(word.lower()) else level_of(word)
    return int(level) if level in (0, 1) else None
