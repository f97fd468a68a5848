"""A top event that is some values of a column, or a limit on a measurement."""

import re
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
from numpy.typing import NDArray

from ftlearn.data.cells import MISSING, Cells
from ftlearn.formats.obstacles import Obstacle, Options
from ftlearn.formats.records.tables.columns import Columns
from ftlearn.formats.tabular.grid import Grid
from ftlearn.formats.values.category import Category
from ftlearn.formats.values.column_names import split_at_commas
from ftlearn.formats.values.numbers import parse_number
from ftlearn.formats.values.spellings import BLANK, Kind, as_option, in_usual_forms, kind_of
from ftlearn.model.conditions import (
    LevelCondition,
    Quantity,
    RangeCondition,
    Threshold,
    level_key,
    number_text,
    unit_key,
)
from ftlearn.model.distributions import Floats
from ftlearn.model.errors import InputError, did_you_mean

_SIGN = re.compile(r"==|!=|<>|>=|<=|[=≠<>≤≥]")
_USUAL_SIGN = {"==": "=", "<>": "!=", "≠": "!=", "≤": "<=", "≥": ">="}
_EQUALITIES = ("=", "!=")
_LISTED_NUMBERS = 12
_Rows = NDArray[np.bool_]


@dataclass(frozen=True)
class TopCondition:
    """What `--top` says: a `column`, a `sign` such as `=` or `>=`, and the `value` after it."""

    column: str
    sign: str
    value: str

    @classmethod
    def parse(cls, text: str, grid: Grid) -> "TopCondition | None":
        """None if the text has no sign. Else the longest name of a column before a sign counts."""
        signs = list(_SIGN.finditer(text))
        for sign in reversed(signs):
            name, value = text[: sign.start()].strip(), in_usual_forms(text[sign.end() :].strip())
            if grid.look_up(name) or sign is signs[0]:
                column = grid.find(name, "--top")
                if not value:
                    cause = f"--top needs a value after {text!r}; {BLANK!r} is the empty cell"
                    raise InputError(cause, grid.path)
                return cls(column, _USUAL_SIGN.get(sign[0], sign[0]), value)
        return None

    def outcome(self, columns: Columns) -> tuple[str, Cells]:
        """The name of the top event, and where it has occurred."""
        by_kind = self._by_levels if self.sign in _EQUALITIES else self._by_limit
        condition, holds, gaps = by_kind(columns)
        grid = columns.scan.grid
        if missing := int(gaps.sum()):
            grid.notes.add(
                f"the top event is missing, since {self.column!r} is", columns.lines[gaps]
            )
        if self.sign in _EQUALITIES and missing and holds.sum() == len(holds) - missing:
            cause = (
                f"{condition} holds wherever {self.column!r} has a value; if its gaps mean no "
                f"failure, add --working {BLANK}, or the word that they hold"
            )
            gap = next(iter(columns.scan.columns[self.column].markers), "") or BLANK
            question = f"Do the gaps in {self.column!r} mean no failure?"
            raise Obstacle(cause, grid.path, None, (("--working", gap),), question).error()
        return str(condition), np.where(gaps, np.int8(MISSING), holds.view(np.int8))

    def _by_levels(self, columns: Columns) -> tuple[LevelCondition, _Rows, _Rows]:
        grid, cells = columns.scan.grid, columns.scan.values[self.column]
        working = [word for word, kind in grid.spellings.declared.items() if kind is Kind.WORKING]
        named = {*map(level_key, [self.value, *self.value.split(","), *working])}
        category = cells.category(named)
        known = {level_key(level): level for level in category.levels}
        values = [self.value] if level_key(self.value) in known else None
        levels: dict[str, None] = {}
        for value in values or split_at_commas(self.value, known):
            found = _levels_for(value, known)
            if not found:
                hint = did_you_mean(value, category.levels)
                cause = f"column {self.column!r} never holds {value!r}, but {category.tally()}"
                is_of_use = hint.startswith("Did") and not value.isdigit()
                near = get_close_matches(value, category.levels, n=1) if is_of_use else []
                offered = dict.fromkeys([*near, *_likely_failures(category)])
                choices = tuple(("--top", f"{self.column}{self.sign}{each}") for each in offered)
                question = f"Which value of {self.column!r} do you mean?"
                cause = f"{cause}. {hint}" if is_of_use else cause
                raise Obstacle(cause, grid.path, None, choices, question).error()
            levels |= dict.fromkeys(found)
        category.note_spellings(self.column, grid.notes)
        condition = LevelCondition(self.column, tuple(levels), self.sign == "!=")
        others = [level for level in category.levels if level not in levels]
        if len(others) > 1:  # A misspelt level would else pass unseen.
            state = "a failure" if condition.negated else "no failure"
            grid.notes.add(f"in {self.column!r}, these are {state}: {category.tally(others)}")
        holds = np.append(condition.contains(category.levels), False)[category.codes]
        return condition, holds, category.codes < 0

    def _by_limit(self, columns: Columns) -> tuple[RangeCondition, _Rows, _Rows]:
        scan, name = columns.scan, self.column
        measurement = columns.named_measurement(name)
        columns.settle(name, measurement, columns.decimal_marks)
        unit = measurement.unit(scan.units.get(name, ""))
        limit, typed = parse_number(self.value, measurement.decimal_marks)
        if np.isnan(limit):  # The column's unit need not be a usual one.
            number = self.value.removesuffix(unit).strip()
            limit, typed = parse_number(number, measurement.decimal_marks)
        if not np.isfinite(limit):
            cause = f"--top needs a number after {self.sign!r}, not {self.value!r}"
            raise InputError(cause, scan.grid.path)
        if typed and unit and unit_key(typed) != unit_key(unit):
            cause = f"the limit of --top is in {typed}, but {name!r} is in {unit}; convert it"
            raise InputError(cause, scan.grid.path)
        end = Threshold(limit, inclusive=self.sign.endswith("="))
        ends = (end, None) if self.sign[0] == ">" else (None, end)
        condition = RangeCondition(Quantity((name,), units=(unit or typed,)), *ends)
        holds, known = condition.contains(measurement.values), measurement.known
        if len(known) and holds.sum() in (0, len(known)):
            scan.grid.notes.add(
                f"{condition} holds in {'every' if holds.any() else 'no'} row: {name!r} runs from "
                f"{number_text(known.min())} to {number_text(known.max())}"
            )
        return condition, holds, np.isnan(measurement.values)


def names_a_condition(text: str, grid: Grid) -> bool:
    """Whether the text is a column of the grid, a sign and more."""
    return any(
        grid.look_up(text[: sign.start()].strip(), by_number=False) for sign in _SIGN.finditer(text)
    )


def _levels_for(value: str, known: dict[str, str]) -> list[str]:
    """The level that is spelt so, or else those that are the same number."""
    if level_key(value) in known:
        return [known[level_key(value)]]
    number = parse_number(value)[0]
    is_worth_it = np.isfinite(number) and len(known) < 1000
    return [level for level in known.values() if is_worth_it and parse_number(level)[0] == number]


def which_value(name: str, columns: Columns, *, is_guess: bool = False) -> InputError:
    """The question to ask of a top event's column that holds no flags."""
    cells = columns.scan.values[name]
    measurement = cells.measurement()
    known = measurement.known
    opening = f"the top event seems to be in column {name!r}, which" if is_guess else None
    opening = opening or f"the top event's column {name!r}"
    if measurement.is_plausible() and len(np.unique(known)) > _LISTED_NUMBERS:
        low, limit, high = map(number_text, np.quantile(known, [0, 0.9, 1], method="nearest"))
        cause = (
            f"{opening} is a measurement, from {low} to {high}; beyond which limit is it a "
            f"failure? Say so as in --top {as_option(f'{name}>{limit}')}"
        )
        question, choices = f"Beyond which limit is {name!r} a failure?", limit_choices(name, known)
    else:
        category = cells.category()
        cause = (
            f"{opening} holds {category.tally()}; which value is the failure? Say so as in "
            f"--top {_example(name, category)}"
        )
        question = f"Which value of {name!r} is the failure?"
        choices = level_choices(name, category)
    cause += ", or name another column" * is_guess
    return Obstacle(cause, columns.scan.grid.path, None, tuple(choices), question).error()


def limit_choices(name: str, known: Floats) -> list[Options]:
    """The highest and the lowest tenth of a measurement as top events."""
    low, high = np.quantile(known, [0.1, 0.9], method="nearest")
    above, below = ">" + "=" * bool(high == known.max()), "<" + "=" * bool(low == known.min())
    limits = (above + number_text(high), below + number_text(low))
    return [("--top", name + limit) for limit in limits]


def level_choices(name: str, category: Category) -> list[Options]:
    return [("--top", f"{name}={level}") for level in _likely_failures(category)]


def _likely_failures(category: Category) -> list[str]:
    """Some levels: words for failed first, words for working last, and else the rarest first."""
    rank = {Kind.FAILED: 0, Kind.WORKING: 2}
    rows = dict(zip(category.levels, category.counts.tolist(), strict=True))
    ordered = sorted(rows, key=lambda level: (rank.get(kind_of(level), 1), rows[level]))
    return ordered[:_LISTED_NUMBERS]


def _example(name: str, category: Category) -> str:
    text = f"{name}={next(iter(_likely_failures(category)), 'VALUE')}"
    return text if re.fullmatch(r"[\w=./+-]+", text) else f'"{text}"'
