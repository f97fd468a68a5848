"""How people spell failed, working, unknown and numbers in a cell."""

import re
from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache
from numbers import Real
from typing import TypeVar
from unicodedata import normalize

from ftlearn.formats.plan import Decision, given
from ftlearn.model.errors import ArgumentError

BLANK = "blank"
Words = str | float | Iterable[str | float | None]
_T = TypeVar("_T")


class Kind(IntEnum):
    """What a cell holds. The first two equal the flag's value."""

    WORKING = 0
    FAILED = 1
    UNKNOWN = 2
    NUMBER = 3
    TEXT = 4


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split("|"))


FAILED_WORDS = _words(
    "true|t|yes|y|failed|fail|failure|fault|faulty|faulted|down|broken|bad|defective|defect|nok"
    "|not ok|ko|error|unavailable|not working|wahr|vrai|verdadero|verdadeiro|vero|waar|ja|oui|sí"
)
WORKING_WORDS = _words(
    "false|f|no|n|ok|okay|up|working|works|good|healthy|normal|operational|operating|running"
    "|functional|functioning|intact|pass|passed|success|available|not failed|no failure|no fault"
    "|falsch|faux|falso|onwaar|nein|nee|non"
)
MISSING_MARKERS = _words(
    "|na|n/a|n.a.|#n/a|#na|<na>|nan|null|none|nil|missing|unknown|?|-|--|–|—|.|\\n"
)
# Digits with the signs that group them or make them a date or a time.
NUMBER = r"[-+−]?[.,]?\d[-+\d.,:/ " + "'’\xa0\u202f" + r"]*([eEtT][-+\d:.]+[zZ]?)?%?"

_NARROWED = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
_NUMBER = re.compile(NUMBER)
# Arrow prints the zero of a decimal type as 0E-10.
_BIT = re.compile(r"[-+]?(0)(?:[.,]0*)?(?:e[-+]?\d+)?|\+?(1)(?:[.,]0*)?(?:e[-+]?0+)?")


def has_unclear_f(words: set[str]) -> bool:
    """Whether `f` could mean failed as well as false, among these flags in small letters."""
    return "f" in words and not words <= {"f", "t", "true", "false"}


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> Kind:
    """What a trimmed cell holds."""
    folded = cell.lower()
    if folded in MISSING_MARKERS:
        return Kind.UNKNOWN
    if bit := _BIT.fullmatch(folded):
        return Kind.FAILED if bit[2] else Kind.WORKING
    if folded in FAILED_WORDS:
        return Kind.FAILED
    if folded in WORKING_WORDS:
        return Kind.WORKING
    return Kind.NUMBER if _NUMBER.fullmatch(cell) else Kind.TEXT


def word_of(cell: str) -> str:
    """One form for the cells that a user's word stands for: `X` and `x`, or `-1` and `-1.0`."""
    word = cell.strip().lower()
    return re.sub(r"^([-+]?\d+)[.,]0*$", r"\1", word) or BLANK


def in_usual_forms(text: str) -> str:
    """With accents joined to their letters, and without the wide forms of East Asian keyboards."""
    return normalize("NFC", text).translate(_NARROWED)


def as_option(cell: str) -> str:
    """The cell as the value of an option, in a form that every shell takes."""
    return (cell or BLANK) if re.fullmatch(r"[\w./+-]*", cell) else f'"{cell}"'


class Spellings:
    """The usual spellings, overruled by the words that the user `declared`."""

    def __init__(self, failed: Words = (), working: Words = (), unknown: Words = ()) -> None:
        self.declared: dict[str, Kind] = {}
        for kind, words in (
            (Kind.FAILED, failed),
            (Kind.WORKING, working),
            (Kind.UNKNOWN, unknown),
        ):
            for each in (
                words if isinstance(words, Iterable) and not isinstance(words, str) else [words]
            ):
                is_blank = each is None or (isinstance(each, Real) and each != each)
                word = BLANK if is_blank else word_of(str(each))
                if self.declared.setdefault(word, kind) is not kind:
                    cause = f"give {word!r} to only one of --failed, --working and --unknown"
                    raise ArgumentError(cause)
        self.blank = self.kind_of("")
        self.unknown_numbers = [
            float(word.replace(",", "."))
            for word, kind in self.declared.items()
            if kind is Kind.UNKNOWN and re.fullmatch(r"[-+]?\d+([.,]\d+)?(e[-+]?\d+)?", word)
        ]
        self.keeps_digits = (self.kind_of("0"), self.kind_of("1")) == (Kind.WORKING, Kind.FAILED)

    def kind_of(self, cell: str) -> Kind:
        return self.declared.get(word_of(cell), kind_of(cell)) if self.declared else kind_of(cell)

    def usual_word(self, cell: str) -> str:
        """`failed`, `working` or `unknown` for a declared word, and else the cell as it is."""
        kind = self.declared.get(word_of(cell))
        return cell if kind is None else kind.name.lower()

    def decide(self, cell: str, meaning: _T) -> Decision[_T]:
        """The cell's meaning as part of a plan, which says whether the user declared it."""
        if (kind := self.declared.get(word_of(cell))) is None:
            return Decision(meaning, "it is a usual spelling")
        return given(meaning, f"--{kind.name.lower()}")


USUAL = Spellings()
