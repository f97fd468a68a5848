"""Columns that tell failures from other rows: planned work, cancelled orders and suspensions."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ftlearn.formats.plan import Decision
from ftlearn.formats.tabular.rows import Rows
from ftlearn.formats.values.column_names import bare_name, plain_name, quoted_list
from ftlearn.formats.values.roles.finder import RoleFinder
from ftlearn.formats.values.spellings import USUAL, Kind, Spellings, as_option, kind_of, word_of
from ftlearn.formats.values.states import State, is_repair, level_of
from ftlearn.formats.values.times.plan import TimedPlan
from ftlearn.model.errors import InputError

WORK_TYPE, ORDER_STATUS = "work type", "order status"
_TYPE_NAME = re.compile(
    r"((work ?)?order|wo|work|job|pm|maint(enance)?|activity|notification) ?(type|class|category)"
)
_PLANNED = re.compile(
    r"(preventive|preventative|planned|scheduled|routine|predictive)( \w+)?|(\w+ )?inspection"
    r"|calibration|lubrication|pm|ppm|pdm|project|modification"
)
_UNPLANNED = re.compile(
    r"(corrective|un ?planned|un ?scheduled|forced|emergency|reactive|breakdown)( \w+)?|cm|em"
    r"|failure|fault|repair"
)
_CANCELLED = re.compile(r"cancell?ed|can|canc|void(ed)?|rejected|duplicate")
_TICKET = re.compile(
    r"open|closed?|complete?d?|comp|done|new|pending|in ?pro?gr?(ess)?|w?appr(oved)?|teco|clsd"
    rf"|on hold|assigned|released|{_CANCELLED.pattern}"
)
# For each role, the names of its flag, and whether the rows in which that is set are the failures.
_FLAGS = {
    "suspension": (r"susp|suspended|suspension|censored", False),
    "planned": (r"planned|scheduled|preventive", False),
    "unplanned": (r"breakdown|unplanned|unscheduled|forced", True),
}
_MOST_TYPES = 30


@dataclass(frozen=True)
class RowFilter:
    """A column with its `role`, and for each of its words a state of level 1 if it is a failure."""

    role: str
    column: str
    meanings: dict[str, Decision[State]]

    @property
    def other_words(self) -> list[str]:
        return [word for word, each in self.meanings.items() if each.value.level <= 0]

    def failures(self, rows: Rows) -> NDArray[np.bool_]:
        words, codes = rows.distinct(self.column)
        return np.array([self.meanings[word].value.level > 0 for word in words], bool)[codes]

    def add_to(self, plan: TimedPlan) -> None:
        """Give the column its role in the plan, and note the rows that are no failures."""
        if not self.failures(plan.rows).any():
            cause = f"no row of column {self.column!r} is a failure; name their type with --failed"
            raise InputError(cause, plan.path)
        if self.column not in plan.columns(self.role):
            plan.assign(self.role, Decision(self.column, "it tells which rows are failures"))
        plan.spellings[self.column] = self.meanings
        if self.other_words:
            words = quoted_list([word or "blank" for word in self.other_words])
            is_spare = self.role not in ("event", "status")
            undo = f"--ignore {as_option(self.column)}" if is_spare else "--failed WORD"
            note = f"no failures, by their {self.column!r}: {words}; {undo} counts them"
            kept = [word for word in self.meanings if word not in self.other_words]
            if len(kept) > 1 and self.role != ORDER_STATUS:
                note += f". Failures: {quoted_list([word or 'blank' for word in kept])}"
            plan.notes.add(note, plan.rows.lines[~self.failures(plan.rows)])


def is_planned(word: str) -> bool:
    return bool(_PLANNED.fullmatch(plain_name(word)))


def is_ticket_status(words: list[str]) -> bool:
    """Whether a column says how far each work order is, and not whether something works."""
    return any(words) and all(_TICKET.fullmatch(plain_name(word)) for word in words if word)


def is_work_type(column: str, words: list[str]) -> bool:
    """Whether the name says so, or most words say planned or unplanned, and both occur."""
    if _TYPE_NAME.fullmatch(bare_name(column)):
        return True
    known = [plain_name(word) for word in words if word]
    counts = [sum(bool(kind.fullmatch(word)) for word in known) for kind in (_PLANNED, _UNPLANNED)]
    return all(counts) and 2 * sum(counts) > len(known)


def yields_to_another_event(roles: RoleFinder, column: str) -> bool:
    """A column of work types names the events only if no other does."""
    others = (name for name in roles.plan.free() if not is_work_type(name, roles.samples[name]))
    return is_work_type(column, roles.samples[column]) and any(
        roles.rank(name, "event") is not None and roles.suits(name, "event") for name in others
    )


def cancellations(rows: Rows, columns: Sequence[str]) -> Iterator[RowFilter]:
    """The first of the `columns` that has the status of work orders, if some were cancelled."""
    for column, words in _with_few_words(rows, columns):
        stands = {word: not _CANCELLED.fullmatch(plain_name(word)) for word in words}
        if is_ticket_status(words) and {*stands.values()} == {True, False}:
            yield _filter(ORDER_STATUS, column, stands)
            return


def work_filters(rows: Rows, columns: Sequence[str]) -> Iterator[RowFilter]:
    """Those of the `columns` that flag the failures or the other rows, or have the type of work."""
    few = dict(_with_few_words(rows, columns))
    for role, (names, marks_failures) in _FLAGS.items():
        pattern = rf"(is )?({names})( (flag|ind\w*|sugg\w*))?"
        for column in (name for name in few if re.fullmatch(pattern, bare_name(name))):
            is_set = {word: _is_set(word) for word in few[column]}
            if {True, False} <= {*is_set.values()}:  # A row with any other word is a failure.
                fails = {word: each in (marks_failures, None) for word, each in is_set.items()}
                yield _filter(role, column, fails)
                break
    if typed := [name for name in few if is_work_type(name, few[name])]:
        yield type_filter(rows, typed[0])


def type_filter(rows: Rows, column: str) -> RowFilter:
    """The failures are the types that are declared so, or else all but the planned ones."""
    spellings = rows.grid.spellings
    kinds = {word: spellings.declared.get(word_of(word)) for word in rows.distinct(column)[0]}
    is_typed = is_work_type(column, list(kinds))

    def is_failure(word: str) -> bool:
        if kinds[word] is not None or Kind.FAILED in kinds.values():
            return kinds[word] is Kind.FAILED
        # As a state, `Repair` ends a fault. As a type of work, it tells of one.
        return not is_planned(word) and (level_of(word) != 0 or (is_typed and is_repair(word)))

    fails = {word: is_failure(word) for word in kinds}
    return _filter(WORK_TYPE, column, fails, spellings)


def _filter(
    role: str, column: str, fails: dict[str, bool], spellings: Spellings = USUAL
) -> RowFilter:
    meanings = {word: spellings.decide(word, State(float(each))) for word, each in fails.items()}
    return RowFilter(role, column, meanings)


def _is_set(word: str) -> bool | None:
    """None for a word that is no flag. SAP sets a flag with an X, and else leaves it empty."""
    kind = Kind.FAILED if word.lower() == "x" else kind_of(word)
    return None if kind > Kind.UNKNOWN else kind is Kind.FAILED


def _with_few_words(rows: Rows, columns: Sequence[str]) -> Iterator[tuple[str, list[str]]]:
    for column in columns:
        # The first cells rule out times and free text, which are slow to hash.
        if len(rows.columns[column][:1000].unique()) <= _MOST_TYPES:
            words = rows.distinct(column)[0]
            if len(words) <= _MOST_TYPES:
                yield column, words
