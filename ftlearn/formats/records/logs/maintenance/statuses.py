"""A list of statuses: each row ends the last one of its unit, and its status names the cause."""

import math
import re

import numpy as np

from ftlearn.formats.obstacles import Obstacle
from ftlearn.formats.plan import Decision
from ftlearn.formats.records.logs.plan import LogPlan
from ftlearn.formats.records.work_types import RowFilter
from ftlearn.formats.values.column_names import plain_name, quoted_list
from ftlearn.formats.values.roles.finder import RoleFinder
from ftlearn.formats.values.roles.names import FAULT_FLAG, STATUS_TEXT, rank_of
from ftlearn.formats.values.spellings import (
    Kind,
    Spellings,
    as_option,
    in_usual_forms,
    kind_of,
    word_of,
)
from ftlearn.formats.values.states import NOT_KNOWN, State, are_flags, level_of, state_of
from ftlearn.formats.values.times.clocks import is_blank

_RUNNING_SHARE = 0.1  # The least share of rows that say running, in a list of statuses.
_FAULT = re.compile(
    r"fault|fail|error|trip|alarm|jam|break ?down|broken|malfunction|defect|emergency|störung"
    r"|unplanned|unscheduled|forced|corrective|repair|\bnot\b"
)
_PRODUCING = re.compile(r"\b(running|run|operat(ion|ing)|produc(tion|ing)|generating|betrieb)\b")
_RUNNING = re.compile(
    rf"{_PRODUCING.pattern}|\b(operational|normal|ok|online|auto|automatic|in service)\b"
)
_PLANNED = re.compile(
    r"\b(idle|stand ?by|ready|wait\w*|start\w*|set ?up|changeover|maintenance|service|planned"
    r"|scheduled|clean\w*|break|lunch|test\w*|calibrat\w*|inspection|blocked|starved|off|manual"
    r"|warm\w*|curtail\w*|(lack of|no|low) (wind|orders?|demand|material))\b"
)


def status_columns(roles: RoleFinder) -> tuple[list[str], list[str]]:
    """The candidates for the column that names the status, and for that which flags the faults."""
    free, samples = roles.plan.free(), roles.samples
    texts = [n for n in free if not are_flags(samples[n]) and roles.forms[n] == "other"]
    flags = [n for n in free if are_flags(samples[n]) and {0, 1} <= {*map(level_of, samples[n])}]
    return _surest(texts, STATUS_TEXT), _surest(flags, FAULT_FLAG)


def _surest(names: list[str], patterns: tuple[str, ...]) -> list[str]:
    ranks = {name: rank for name in names if (rank := rank_of(name, patterns)) is not None}
    return [name for name, rank in ranks.items() if rank == min(ranks.values())]


def are_statuses(roles: RoleFinder) -> bool:
    """Whether one column names both the running state and the faults, or the faults alone."""
    texts, flags = status_columns(roles)
    if not texts:
        return False
    words, codes = roles.rows.distinct(texts[0])
    is_status = rank_of(texts[0], STATUS_TEXT) in (0, 1)
    others = [name for name in roles.candidates("event") if name not in (*texts, *flags)]
    if any(roles.rank(name, "event") in (0, 1, 2) for name in others) and not (is_status and flags):
        return False
    runs = np.array([_runs(word) for word in words])
    if flags:
        states, flag = roles.rows.distinct(flags[0])
        works = np.array([level_of(state) == 0 for state in states])[flag]
        is_missing = np.array([level_of(word) == NOT_KNOWN for word in words])
        return bool((is_status and runs.any()) or (runs | is_missing)[codes[works]].mean() > 0.9)
    # Beside the name of what changed, `Jammed` is a state. Alone, it names a cause.
    levels = (state_of(word).level if others else level_of(word) for word in words)
    causes = [
        w for w, level in zip(words, levels, strict=True) if math.isnan(level) and not _runs(w)
    ]
    is_sure = rank_of(texts[0], STATUS_TEXT) == 0 and not others
    return bool(causes) and (is_sure or runs[codes].mean() > _RUNNING_SHARE)


def _runs(word: str) -> bool:
    plain = plain_name(in_usual_forms(word))
    return level_of(word) == 0 or bool(_RUNNING.search(plain) and not _FAULT.search(plain))


def settle_statuses(plan: LogPlan, spellings: Spellings) -> None:
    """Decide by their words which statuses are faults, where no column flags them."""
    column = plan.taken["event"]
    meanings = {word: _meaning(word, spellings) for word in plan.rows.distinct(column)[0]}
    plan.spellings[column] = meanings
    if all(each.value.level != 0 for each in meanings.values()):
        words, codes = plan.rows.distinct(column)
        usual = [words[index] for index in np.argsort(-np.bincount(codes), kind="stable")[:3]]
        cause = (
            f"no status in column {column!r} is known to mean running; name it, as in --working "
            f"{as_option(usual[0])}, or add --layout failures if every row is a failure"
        )
        choices = (*(("--working", word) for word in usual), ("--layout", "failures"))
        question = "Which status means that the unit runs?"
        plan.obstacles.append(Obstacle(cause, plan.path, None, choices, question))
    for level, meaning, option in ((0, "no faults", "--failed"), (1, "faults", "--working")):
        if own := [word for word, each in meanings.items() if each.value.level == level]:
            plan.notes.add(f"statuses read as {meaning}, unless {option} says: {quoted_list(own)}")


def status_filter(plan: LogPlan) -> RowFilter | None:
    """Beside starts and ends, a status that also covers the time in which the unit runs."""
    rows, spellings = plan.rows, plan.rows.grid.spellings
    if "state" in plan.roles or not (end := plan.taken.get("end") or plan.taken.get("duration")):
        return None
    # An outage that is still `running` has no end.
    is_over = ~is_blank(rows.columns[end]).to_numpy(zero_copy_only=False)
    for column in [*plan.free(), *plan.columns("event")]:
        if rank_of(column, STATUS_TEXT) in (0, 1):
            words, codes = rows.distinct(column)
            runs = np.array([_says_running(word, spellings) for word in words])[codes]
            role = "event" if column in plan.columns("event") else "status"
            found = RowFilter(role, column, {word: _meaning(word, spellings) for word in words})
            if (runs & is_over).mean() > _RUNNING_SHARE and found.failures(rows).any():
                return found
    return None


def _says_running(word: str, spellings: Spellings) -> bool:
    """A fault that is `cleared` or `OK` by now was a fault all the same."""
    if word_of(word) in spellings.declared:
        return spellings.declared[word_of(word)] is Kind.WORKING
    return _runs(word) and bool(_PRODUCING.search(plain_name(word)))


def _meaning(word: str, spellings: Spellings) -> Decision[State]:
    kind, plain = spellings.declared.get(word_of(word)), plain_name(word)
    if kind is not None:
        return spellings.decide(word, State(NOT_KNOWN if kind is Kind.UNKNOWN else float(kind)))
    if kind_of(word) is Kind.UNKNOWN:
        return Decision(State(NOT_KNOWN), "the status is missing")
    if _runs(word):
        return Decision(State(0.0), "it says that the unit runs")
    if _PLANNED.search(plain) and not _FAULT.search(plain):
        return Decision(State(0.0), "it names a planned stop, or a wait")
    return Decision(State(1.0), "it names neither running nor a planned stop")
