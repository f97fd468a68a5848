"""How people spell the state of an event or a resource in a log."""

import math
import re
from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from ftlearn.data.logs.failure_log import BINARY_STATES
from ftlearn.formats.values.column_names import plain_name
from ftlearn.formats.values.spellings import Kind, has_unclear_f, kind_of

DEGRADED = 0.5
NOT_KNOWN = -1.0
SPELLINGS = "up/down, ok/failed, start/end, degraded, or levels such as 0, 0.5 and 1"

_FAULT = r"(?:(?:fault|failure|fail|alarm|alert|outage|down|downtime|error|event|incident) ?)?"
_OPENS = re.compile(
    _FAULT + r"(start(s|ed)?|begins?|began|onset|raised?|set|active|activated|occurred|triggered)"
    r"|(fault|failure|alarm) on"
)
_CLOSES = re.compile(
    _FAULT + r"(end(s|ed)?|clear(ed)?|reset|resolved|inactive|deactivated|finish(ed)?)"
    r"|(fault|failure|alarm) (off|stop)"
)
_REPAIRED = re.compile(
    r"repair(ed)?|restored?|recover(ed|y)?|fixed|replaced|repair (end(ed)?|done|completed?)"
)
_WORKING = re.compile(r"online|in service|busy|idle|standby|nominal")
_FAILED = re.compile(
    r"fails|offline|out of (service|order)|outage|alarm|trip(ped)?|breakdown"
    r"|(in|under) repair|repairing|repair start(ed)?"
)
_DEGRADED = re.compile(
    r"degraded|degradation|derated|impaired|worn|warning|reduced|partial(ly)?( fail(ed|ure))?"
)
_LEVEL = re.compile(r"0?[.,]\d+|[2-9]([.,]0*)?")


class State(NamedTuple):
    """What a word says of an event: see `level_of`, `step_of` and `is_repair`."""

    level: float
    step: int = 0
    is_repair: bool = False

    @property
    def name(self) -> str:
        return {0: "working", 1: "failed", NOT_KNOWN: "unknown"}.get(self.level, "degraded")


class ResourceState(IntEnum):
    """What a word says of a machine in a production line."""

    UP, BUSY, REPAIRED, DOWN, UNCLEAR = range(5)


# These count only in a column that is known to hold states: elsewhere, `Jam` names an event.
_OF_RESOURCES = {
    ResourceState.BUSY: r"busy|processing|producing|productive|working|running|run|active|in use",
    ResourceState.UP: r"blocked|starved|waiting|ready|free|set ?up|changeover|on|degraded",
    ResourceState.DOWN: r"(un(planned|scheduled) )?(maintenance|down ?time|down)|jam(med)?"
    r"|broken down|störung",
    # What is true of an alarm while it is raised is true of a machine while it runs.
    ResourceState.UNCLEAR: r"[\d ]+|true|false|yes|no|[tfyn]|start(ed)?|end(ed)?|inactive"
    r"|finish(ed)?",
}


def state_of(word: str) -> State:
    """The meaning of a word in a column of states. Its level is NaN if it has none."""
    level = level_of(word)
    # A valve that is `blocked` has failed, unlike a machine, and `maintenance` may be no failure.
    if math.isnan(level) and "maintenance" not in word.lower():
        level = {ResourceState.BUSY: 0.0, ResourceState.DOWN: 1.0}.get(resource_state(word), level)
    return State(level, step_of(word), is_repair(word))


def resource_state(word: str) -> ResourceState:
    for state, words in _OF_RESOURCES.items():
        if re.fullmatch(words, plain_name(word)):
            return state
    if is_repair(word):
        return ResourceState.UP if plain_name(word) == "repair" else ResourceState.REPAIRED
    return {0.0: ResourceState.UP, 1.0: ResourceState.DOWN}.get(
        level_of(word), ResourceState.UNCLEAR
    )


def _folded(cell: str) -> str:
    return re.sub(r"[\s_-]+", " ", cell).lower()


@lru_cache(maxsize=4096)
def level_of(cell: str) -> float:
    """0 for working, 1 for failed, a fraction for degraded, `NOT_KNOWN`, or NaN for no state."""
    word, kind = _folded(cell), kind_of(cell)
    if kind is Kind.UNKNOWN:
        return NOT_KNOWN
    kind = min(kind, kind_of(word))
    if kind is Kind.WORKING or is_repair(cell) or _WORKING.fullmatch(word):
        return 0.0
    if kind is Kind.FAILED or _OPENS.fullmatch(word) or _FAILED.fullmatch(word):
        return 1.0
    if _DEGRADED.fullmatch(word):
        return DEGRADED
    word = word.removeprefix("level ")
    return float(word.replace(",", ".")) if _LEVEL.fullmatch(word) else math.nan


def step_of(cell: str) -> int:
    """1 for a word that opens a fault, −1 for one that closes it, and 0 for a plain state."""
    word = _folded(cell)
    return bool(_OPENS.fullmatch(word)) - bool(_CLOSES.fullmatch(word))


def is_repair(cell: str) -> bool:
    """Whether the word says that there was a fault before."""
    return step_of(cell) < 0 or bool(_REPAIRED.fullmatch(_folded(cell)))


def is_acknowledgement(cell: str) -> bool:
    """An alarm may be acknowledged before or after it clears, so that tells no state."""
    return cell.lower() in ("ack", "acked", "acknowledge", "acknowledged")


def are_flags(values: Iterable[str]) -> bool:
    return all(level_of(value) in (NOT_KNOWN, 0, 1) for value in values)


def are_states(values: list[str]) -> bool:
    """Whether a column's distinct values are those of an event, and not of a measurement."""
    if len(values) > 30:
        return False
    levels = {level_of(value) for value in values if not is_acknowledgement(value)} - {NOT_KNOWN}
    if not levels or len(levels) > 5 or any(map(math.isnan, levels)):
        return False
    if max(levels) > 1:
        return levels == set(range(len(levels)))
    return bool(levels & {0, 1})


def unclear_word(values: Iterable[str]) -> str | None:
    """A word that could mean failed or working beside the other values."""
    words = {value.lower(): value for value in values}
    spelt = {word for word in words if word.isalpha() and level_of(word) >= 0}
    if has_unclear_f(spelt):
        return words["f"]
    if "repair" in words and any(is_repair(word) for word in words if word != "repair"):
        return words["repair"]
    return None


def scale_of(levels: Iterable[float]) -> list[float]:
    """The levels of an event's states, from working to failed."""
    return sorted({0.0, 1.0, *levels} - {NOT_KNOWN})


def state_names(scale: list[float]) -> tuple[str, ...]:
    between = ["degraded"] if len(scale) == 3 else [f"level {level:g}" for level in scale[1:-1]]
    return (BINARY_STATES[0], *between, BINARY_STATES[1])
