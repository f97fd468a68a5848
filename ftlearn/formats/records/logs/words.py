"""A log's own words for its states, and cells that say no state."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import reduce

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ftlearn.formats.obstacles import Obstacle
from ftlearn.formats.plan import FLAG, Decision
from ftlearn.formats.records.logs.changes import Indices
from ftlearn.formats.records.logs.roles import LogRoles
from ftlearn.formats.records.tables.checks import check_gaps
from ftlearn.formats.tabular.rows import Rows
from ftlearn.formats.values.column_names import quoted_list
from ftlearn.formats.values.flag_column import FlagColumn
from ftlearn.formats.values.roles.names import FAILURE_LOG, rank_of
from ftlearn.formats.values.spellings import BLANK, Kind, Spellings, as_option, word_of
from ftlearn.formats.values.states import (
    NOT_KNOWN,
    SPELLINGS,
    State,
    is_acknowledgement,
    level_of,
    state_of,
    unclear_word,
)
from ftlearn.formats.values.times.plan import TimedPlan
from ftlearn.model.distributions import Floats
from ftlearn.model.errors import InputError

_MOST_WORDS = 30
_FEWEST_ROWS_FOR_A_PATTERN = 20
_SURE_ROLES = ("state", "time", "start", "end", "duration", "unit")


def in_usual_words(rows: Rows, spellings: Spellings, named: Mapping[str, str]) -> Rows:
    """The rows, with the declared words replaced in the columns of states, to find roles by.

    `named` has the columns that the user named for a role.
    """
    declared, columns = spellings.declared, dict(rows.columns)
    met, seen = set[str](), set[str]()
    if not declared:
        return rows
    rows.grid.spellings = spellings
    roles = {str(name).strip().casefold(): role for role, name in named.items()}
    for name in columns:
        usual_role = next(
            (role for role in _SURE_ROLES if rank_of(name, FAILURE_LOG[role]) == 0), None
        )
        role = roles.get(name.casefold(), usual_role)
        words, codes = rows.distinct(name)
        if role not in (None, "state") or len(words) > _MOST_WORDS or not any(words):
            continue
        seen |= set(map(word_of, words))
        usual = [_usual(word, spellings) for word in words]
        strays = sum(math.isnan(level_of(w)) and not is_acknowledgement(w) for w in usual)
        if role == "state" or 2 * strays <= sum(map(bool, words)):
            _check_opposites(rows, name, words, spellings)
            columns[name] = pa.array(usual, pa.string()).take(codes)
            met |= set(map(word_of, words))
    for word, kind in declared.items():
        if word in met:
            rows.grid.notes.add(f"read {word!r} as {kind.name.lower()}")
    if unused := [word for word in declared if word not in seen and word != BLANK]:
        rows.grid.notes.add(f"no cell of a state holds {quoted_list(unused)}")
    return replace(rows, columns=columns)


def _usual(word: str, spellings: Spellings) -> str:
    """A word that has its declared meaning anyway stays, as `start` tells more than `failed`."""
    kind = spellings.declared.get(word_of(word))
    if kind is None:
        return word
    agrees = level_of(word) == kind and not unclear_word([word, "failed", "repaired"])
    return word if agrees and kind is not Kind.UNKNOWN else kind.name.lower()


def _check_opposites(rows: Rows, name: str, words: list[str], spellings: Spellings) -> None:
    """`--failed 0` alone would make both 0 and 1 mean failed."""
    kinds = {word: spellings.declared.get(word_of(word)) for word in words}
    for word, kind in kinds.items():
        if kind in (Kind.FAILED, Kind.WORKING) and level_of(word) == 1 - kind and word.isdigit():
            for other in (w for w in words if kinds[w] is None and level_of(w) == kind):
                cause = (
                    f"in column {name!r}, both {word!r} and {other!r} would mean "
                    f"{kind.name.lower()}; add --{Kind(1 - kind).name.lower()} {as_option(other)}"
                )
                raise InputError(cause, rows.grid.path)


def skip_acknowledgements(plan: TimedPlan) -> None:
    rows = plan.rows
    words, codes = rows.distinct(plan.taken["state"])
    usual = (_usual(word, rows.grid.spellings) for word in words)
    skipped = np.array(list(map(is_acknowledgement, usual)))[codes]
    if skipped.any() and not skipped.all():
        plan.notes.add("skipped, as an acknowledgement changes no state", rows.lines[skipped])
        plan.rows = rows.where(~skipped)


def settle_flags(plan: TimedPlan, roles: LogRoles) -> None:
    """Settle the words of a wide log's events, and note the columns that hold no states."""
    grid, flags = plan.rows.grid, plan.columns(FLAG)
    for name in plan.free():
        if name in flags:
            continue
        cells = Counter[float]()
        for count in pc.value_counts(roles.rows.columns[name][:5000]).to_pylist():
            cells[level_of(count["values"])] += count["counts"]
        if cells[0] + cells[1] > 0.7 * (cells.total() - cells[-1]):
            _check_words(plan, name)  # Names the typo among the states, if it is a word.
        if grid.header[grid.names.index(name)]:
            plan.notes.add(f"left out the column {name!r}, which does not hold states")
    if not flags and not plan.obstacles:
        raise InputError(f"no column holds states, such as {SPELLINGS}", grid.path)
    plan.spellings = {name: _meanings(plan, name) for name in flags}


def settle_states(plan: TimedPlan) -> None:
    plan.spellings = {name: _meanings(plan, name) for name in plan.columns("state")}


def _check_words(plan: TimedPlan, column: str) -> None:
    """Add an obstacle for each word of the column that stands for no state, or for either."""
    rows = plan.rows
    written, codes = rows.distinct(column)
    words = [_usual(word, rows.grid.spellings) for word in written]
    causes = {
        word: f"is no state; use {SPELLINGS}, or say what it means with --failed "
        f"{as_option(word[:60])}, --working or --unknown"
        for word in [w for w in words if math.isnan(state_of(w).level)][:_MOST_WORDS]
    }
    if unclear := unclear_word(words):
        causes[unclear] = "could mean failed or working; say which with --failed or --working"
    # Of two words, one is the repair. It seldom comes first.
    lacks_repair = len(words) == 2 and not any(state_of(word).level == 0 for word in words)
    repairs = list(causes)[-1:] if lacks_repair and column in plan.columns("state") else []
    for word, cause in causes.items():
        lines = rows.lines[codes == words.index(word)]
        more = f" ({len(lines):,} rows are like this)" if len(lines) > 1 else ""
        options = ("--working", "--failed") if word in repairs else ("--failed", "--working")
        choices = tuple((option, word) for option in (*options, "--unknown"))
        whole = f"{word[:60]!r} in column {column!r} {cause}{more}"
        question = f"What does {word[:60]!r} mean?"
        plan.obstacles.append(Obstacle(whole, plan.path, int(lines[0]), choices, question))


def _meanings(plan: TimedPlan, column: str) -> dict[str, Decision[State]]:
    """The state that each word of the column stands for. A word without one is an obstacle."""
    _check_words(plan, column)
    rows, spellings = plan.rows, plan.rows.grid.spellings
    written, codes = rows.distinct(column)
    words = [_usual(word, spellings) for word in written]
    states = list(map(state_of, words))
    levels = np.array([state.level for state in states])
    levels = np.nan_to_num(levels, nan=NOT_KNOWN)
    if len(set(levels.tolist())) > 20:
        cause = f"column {column!r} has too many levels to hold states; use {SPELLINGS}"
        raise InputError(cause, plan.path)
    if levels.max() > 1:
        note = f"{column!r} has levels above 1: an event's highest is failed, the rest degraded"
        plan.notes.add(note, rows.lines[levels[codes] > 1])
    for word, state in zip(words, states, strict=True):
        if state.level >= 0 and word[0].isalpha() and word.lower() != state.name:
            plan.notes.add(f"read {word.lower()!r} as {state.name}")
    return {word: spellings.decide(word, s) for word, s in zip(written, states, strict=True)}


def states_in(plan: TimedPlan, column: str) -> tuple[list[State], NDArray[np.int32]]:
    """What the plan says of each of the column's words, and each row's index into these."""
    words, codes = plan.rows.distinct(column)
    return [plan.spellings[column][word].value for word in words], codes


def levels_in(plan: TimedPlan, column: str) -> Floats:
    states, codes = states_in(plan, column)
    return np.asarray(np.array([state.level for state in states])[codes])


def check_blanks(plan: TimedPlan, openers: Indices, is_sparse: bool) -> None:
    """Refuse wide columns in which a gap may mean `no fault`. `openers` are units' first rows."""
    rows, events = plan.rows, plan.columns(FLAG)
    if all(each.value.level != NOT_KNOWN for n in events for each in plan.spellings[n].values()):
        return
    works = reduce(np.logical_or, (levels_in(plan, name) == 0 for name in events))
    if is_sparse and works.any():
        return
    is_later = np.ones(len(rows.lines), bool)
    is_later[openers] = False
    judged = is_later | (works[is_later].any() or is_later.sum() < _FEWEST_ROWS_FOR_A_PATTERN)
    flags = {name: FlagColumn(rows.grid.spellings) for name in events}
    for name, column in flags.items():
        words, codes = rows.distinct(name)
        levels = (plan.spellings[name][word].value.level for word in words)
        plain = [
            {NOT_KNOWN: word, 0: "working"}.get(level, "failed")
            for word, level in zip(words, levels, strict=True)
        ]
        column.add(pa.array(plain).take(codes[judged]), rows.lines[judged])
    check_gaps(flags, rows.grid)
