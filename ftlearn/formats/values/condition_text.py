"""A condition as a person writes it, such as `Oil > 80` or `Type in {L, M}`."""

import csv
import re

from ftlearn.data.table import Table
from ftlearn.data.variables import Variable
from ftlearn.model import (
    Condition,
    FlagCondition,
    LevelCondition,
    Quantity,
    RangeCondition,
    Threshold,
)
from ftlearn.model.conditions import Operation, unit_key

_NUMBER = r"[-+]?(?:[1-9]\d{0,2}(?:,\d{3})+|\d*)\.?\d*(?<=\d)(?:e[-+]?\d+)?"
_RANGE = re.compile(rf"(?:({_NUMBER}) *(<=?) *)?(.+?) *([<>]=?) *({_NUMBER}) *(.*)")
_LEVELS = re.compile(r"(.+?)(?: *(!?=) *(.+)| (not in|in) *\{(.+)\})")
_SIGNS = str.maketrans({"≤": "<=", "≥": ">=", "≠": "!=", "−": "-", "×": "*"})
_OPERATIONS = {"-": Operation.DIFFERENCE, "/": Operation.RATIO, "*": Operation.PRODUCT}


def parse_condition(text: str, table: Table) -> Condition | None:
    """The condition on the table's columns that the text states, if it states one.

    A column may go without its unit, and a threshold may have that of its quantity.
    """
    text = text.translate(_SIGNS).strip()
    columns = {_key(name): each for each in table.variables or () for name in _names(each)}
    if (match := _RANGE.fullmatch(text)) and (quantity := _quantity(match[3], columns)):
        low, before, _, sign, number, unit = match.groups()
        if unit_key(unit) not in ("", unit_key(quantity.unit)) or (low and sign[0] == ">"):
            return None
        end = Threshold(float(number.replace(",", "")), "=" in sign)
        start = Threshold(float(low.replace(",", "")), "=" in before) if low else None
        return RangeCondition(quantity, *((end, None) if sign[0] == ">" else (start, end)))
    if match := _LEVELS.fullmatch(text):
        name, sign, level, word, levels = match.groups()
        if name in table.events and (sign, level) == ("=", "0"):
            return FlagCondition(name)
        if (column := columns.get(_key(name))) and column.is_category:
            cells = next(csv.reader([level or levels], quotechar="'", skipinitialspace=True))
            listed = (level,) if level and cells[1:] else tuple(map(str.strip, cells))
            return LevelCondition(column.name, listed, sign == "!=" or word == "not in")
    return None


def _names(variable: Variable) -> tuple[str, str]:
    return str(Quantity((variable.name,), None, (variable.unit,))), variable.name


def _key(name: str) -> str:
    return name.translate(_SIGNS).strip().casefold()


def _quantity(text: str, columns: dict[str, Variable]) -> Quantity | None:
    """A name may itself hold a sign, so each place to split the text is tried."""
    signs = re.finditer(r"[-/*]", text)
    ways: list[tuple[Operation | None, list[str]]] = [(None, [text])]
    ways += [(_OPERATIONS[m[0]], [text[: m.start()], text[m.end() :]]) for m in signs]
    for operation, names in ways:
        found = [
            each for name in names if (each := columns.get(_key(name))) and not each.is_category
        ]
        if len(found) == len(names):
            return Quantity(tuple(e.name for e in found), operation, tuple(e.unit for e in found))
    return None
