"""Life data: each row has an age, at which its units failed or were suspended."""

import re
from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from ftlearn.data.logs.failure_log import BINARY_STATES, UNKNOWN, FailureLog, Unit
from ftlearn.formats.obstacles import Obstacle, gathering
from ftlearn.formats.plan import Decision
from ftlearn.formats.records.logs.maintenance.recurrent import are_recurrent, read_recurrent
from ftlearn.formats.records.logs.plan import ONLY_EVENT, UNSPECIFIED, LogPlan
from ftlearn.formats.records.tables.top_condition import TopCondition
from ftlearn.formats.values.column_names import bare_name, quoted_list
from ftlearn.formats.values.counts import read_counts
from ftlearn.formats.values.numbers import matches, parse_numbers
from ftlearn.formats.values.roles.finder import RoleFinder
from ftlearn.formats.values.roles.names import BETWEEN_FAILURES, FAILURE_LOG, LIFE_DATA, rank_of
from ftlearn.formats.values.spellings import Kind, Spellings, as_option, kind_of, word_of
from ftlearn.formats.values.states import State, are_flags, are_states, level_of
from ftlearn.formats.values.times.column import require_times
from ftlearn.model.errors import InputError

LIFE = Decision("life", "each row has an age at which a unit failed or was suspended")
_SUSPENDED = re.compile(
    r"s|c|rc|\+|susp?\.?|suspen(ded|sions?)|(right[ -]?)?cens(\.|or|ored)?|surviv(ed|or|ing|al)"
    r"|alive|unfailed|run[ -]?out|withdrawn|removed|still (running|working|in service)"
)
_FAILED = re.compile(r"f|failures?|dead|died|death|event|exact|observed|uncensored|complete|broke")
_OTHER_CENSORING = re.compile(r"(left|interval)([ -]?censored)?|lc|ic")
_SAYS_SUSPENDED = re.compile(r"(is )?(right )?(censored|suspended|suspension|survived|run ?out)")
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
            is_spelt = any(_meaning(value) is not None for value in values)
            return 0 < len(values) <= _MOST_WORDS and (is_coded if are_numbers else is_spelt)
        if role == "event":
            return bool(values) and not are_states(values)
        return role == "unit" or (role == "count" and are_numbers)

    def outcomes(self) -> list[str]:
        """The columns that may say which units failed: by their name, or else by their words."""
        named = self.candidates("censored") or self.candidates("state")
        return named or [n for n in self.plan.free() if _has_suspensions(self.samples[n])]

    def is_life_data(self) -> bool:
        """Whether the rows are ages, and no moments in the history of a unit."""
        ages, outcomes = self.candidates("age"), self.outcomes()
        if not ages:
            return False
        if outcomes and self._are_recurrent(ages[0], outcomes[0]):
            return True
        if outcomes and (
            names_censoring(outcomes[0]) or _has_suspensions(self.samples[outcomes[0]])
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
        if {*map(_meaning, words)} != {0, 1}:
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
        meanings = [_meaning(word) for word in words]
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


def _has_suspensions(words: list[str]) -> bool:
    """Whether the words are those of life data. A single letter counts only beside F."""
    folded = {word.lower() for word in words}
    if len(folded) > _MOST_WORDS:
        return False
    spelt = r"suspen(ded|sions?)|(right[ -]?)?censored|run[ -]?out"
    return any(re.fullmatch(spelt, word) for word in folded) or folded in ({"f", "s"}, {"f", "c"})


def _meaning(word: str) -> int | None:
    """1 for a word that says failed, and 0 for one that says suspended."""
    if _FAILED.fullmatch(word.lower()):
        return 1
    level = 0.0 if _SUSPENDED.fullmatch(word.lower()) else level_of(word)
    return int(level) if level in (0, 1) else None


def settle_life(
    plan: LogPlan,
    spellings: Spellings,
    columns: Mapping[str, str],
    unit: str | None,
    top: TopCondition | None = None,
) -> None:
    """Take the columns, and settle the words for failed and suspended.

    `unit` is the user's, and so is `top`, which names the value of the failed units.
    """
    roles = LifeRoles(plan, plan.rows)
    for role, name in columns.items():
        if role not in (*LIFE_DATA, "time", "duration"):
            raise InputError(f"the life layout has no {role} column; drop it", plan.path)
        roles.give(role if role in LIFE_DATA else "age", str(name), "--column")
    if top and not plan.roles.keys() & {"state", "censored"}:
        plan.assign("state", Decision(top.column, "--top names it"))
    if "censored" not in plan.roles:
        roles.take_or_ask("state", roles.outcomes(), is_needed=False)
    roles.take_or_ask("age", roles.candidates("age"))
    for role in ("count", "event", "unit"):
        roles.take_or_ask(role, roles.candidates(role), is_needed=False)
    if "age" in plan.roles:
        plan.time_roles = ["age"]
        with gathering(plan.obstacles):
            _settle_ages(plan, unit)
    plan.note_columns()
    if column := plan.taken.get("censored") or plan.taken.get("state"):
        _settle_outcomes(plan, column, spellings, top)
    elif flags := [name for name in plan.free() if are_flags(roles.samples[name])]:
        plan.rows.warn(
            None,
            f"every unit is taken as failed at its age; if one of {quoted_list(flags)} tells which "
            "did fail, name it with --column state=NAME or --column censored=NAME",
        )
    else:
        plan.notes.add("no column tells of suspensions, so every unit failed at its age")
    if measured := [name for name in plan.free() if roles.forms[name] == "amount"]:
        words = plan.spellings.get(column or "", {})
        failed = next((word for word, each in words.items() if each.value.level), "VALUE")
        value, age = as_option(f"{column}={failed}"), as_option(plan.taken.get("age", "AGE"))
        advice = f"; to learn conditions on them, add --layout table --top {value} --ignore {age}"
        plan.notes.add(f"measurements not used: {quoted_list(measured)}{advice * bool(column)}")
    elif plan.free():
        plan.notes.add(f"columns not used: {quoted_list(plan.free())}")
    plan.windows = [Decision("each unit from new to its age", "the rows are life data")]


def _settle_ages(plan: LogPlan, unit: str | None) -> None:
    column, times = plan.taken["age"], plan.settle_times(None, unit)
    if times.origin is not None:
        cause = f"column {column!r} holds dates, not ages; for dates, use --layout failures"
        raise InputError(cause, plan.path)
    require_times(times.columns[0], plan.rows.lines, column, plan.path)
    plan.rows.refuse(times.columns[0] < 0, f"the age in column {column!r} is negative; correct it")
    cells = plan.rows.columns[column]
    is_small = matches(cells, r"^[1-9]\d?\.\d{3}$") & (times.columns[0] < 100)
    if matches(cells, r"^\d{3}$").any() and (is_small == matches(cells, r"\.")).all():
        cause = "the point in this age is read as a decimal one; remove it if it marks thousands"
        plan.rows.warn(np.flatnonzero(is_small), cause)


def _settle_outcomes(
    plan: LogPlan, column: str, spellings: Spellings, top: TopCondition | None
) -> None:
    (words, codes), name = plan.rows.distinct(column), bare_name(column)
    declared = {word: spellings.declared.get(word_of(word)) for word in words}
    if top:
        if top.column != column or word_of(top.value) not in map(word_of, words):
            cause = f"--top must name a value of {column!r}, which has {quoted_list(words)}"
            raise InputError(cause, plan.path)
        declared |= {word: Kind.FAILED for word in words if word_of(word) == word_of(top.value)}
    is_binary = all(word_of(w) in ("0", "1", "true", "false", "yes", "no", "y", "n") for w in words)
    is_binary |= {word.lower() for word in words} == {"t", "f"}
    meanings = {word: _meaning(word) for word in words}
    reason = "it is a usual spelling"
    said = {kind for kind in declared.values() if kind is not None}
    if len(words) == 2 and sum(kind is None for kind in declared.values()) == 1 and said < {0, 1}:
        meanings, reason = dict.fromkeys(words, 1 - min(said)), "the other word was declared"
    elif is_binary and None in declared.values():
        meanings = {word: int(kind_of(word)) for word in words}
        if "censored" in plan.roles or _SAYS_SUSPENDED.fullmatch(name):
            meanings = {word: 1 - int(kind_of(word)) for word in words}
            reason = f"{column!r} says which units were suspended"
        elif re.search("cens|susp", name) or name == "c":
            counts = ", ".join(f"{w} in {(codes == n).sum():,} rows" for n, w in enumerate(words))
            choices = tuple(("--failed", word) for word in sorted(words, key=kind_of))
            cause = (
                f"column {column!r} has {counts}, and programs differ on which means failed; say "
                f"which with {' or '.join(' '.join(choice) for choice in choices)}"
            )
            question = f"Which value of {column!r} means that the unit failed?"
            plan.obstacles.append(Obstacle(cause, plan.path, None, choices, question))
    meanings |= {word: int(kind) for word, kind in declared.items() if kind in (0, 1)}
    names_modes = 0 in meanings.values() and _has_suspensions(words) and "event" not in plan.roles
    for index, word in enumerate(words):
        is_mode = names_modes and kind_of(word) is Kind.TEXT
        is_mode &= not _OTHER_CENSORING.fullmatch(word.lower())
        if meanings[word] is None and not is_mode:
            cause = (
                f"{word!r} in column {column!r} says neither failed nor suspended (right-censored);"
                f" say which with --failed {as_option(word)} or --working {as_option(word)}"
            )
            choices = (("--failed", word or "blank"), ("--working", word or "blank"))
            line = int(plan.rows.lines[(codes == index).argmax()])
            question = f"Does {word!r} mean failed?"
            plan.obstacles.append(Obstacle(cause, plan.path, line, choices, question))
    plan.spellings[column] = {
        word: Decision(State(float(level != 0)), "it names a mode" if level is None else reason)
        if declared[word] is None
        else spellings.decide(word, State(float(level != 0)))
        for word, level in meanings.items()
    }
    plan.modes = [word for word, level in meanings.items() if level is None]
    for level, meaning in ((1, "failed"), (0, "suspended")):
        if own := [word for word in words if meanings[word] == level and word != meaning]:
            plan.notes.add(f"in {column!r}, {quoted_list(own)} is read as {meaning}")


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
