"""Work out how life data is to be read."""

import re
from collections.abc import Mapping

import numpy as np

from ftlearn.formats.obstacles import Obstacle, gathering
from ftlearn.formats.plan import Decision
from ftlearn.formats.records.logs.life.roles import LifeRoles, has_suspensions, outcome_of
from ftlearn.formats.records.logs.plan import LogPlan
from ftlearn.formats.records.tables.top_condition import TopCondition
from ftlearn.formats.values.column_names import bare_name, quoted_list
from ftlearn.formats.values.numbers import matches
from ftlearn.formats.values.roles.names import LIFE_DATA
from ftlearn.formats.values.spellings import Kind, Spellings, as_option, kind_of, word_of
from ftlearn.formats.values.states import State, are_flags
from ftlearn.formats.values.times.column import require_times
from ftlearn.model.errors import InputError

_OTHER_CENSORING = re.compile(r"(left|interval)([ -]?censored)?|lc|ic")
_SAYS_SUSPENDED = re.compile(r"(is )?(right )?(censored|suspended|suspension|survived|run ?out)")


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
    meanings = {word: outcome_of(word) for word in words}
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
    names_modes = 0 in meanings.values() and has_suspensions(words) and "event" not in plan.roles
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
