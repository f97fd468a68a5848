"""What changes with the mission time in Open-PSA, as the fields of a basic event."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from ftlearn.model import (
    Constant,
    Exponential,
    Expression,
    Operation,
    PeriodicTest,
    ShiftedWeibull,
    Weibull,
)
from ftlearn.model.expressions import as_expression

Number = float | Expression

_TEST = ("test.interval", "test.first")
_DURING = (
    "test.failure_probability",
    "test.duration",
    "test.available",
    "test.detection",
    "test.bad_restart",
)
# For a tag and its number of arguments, the keys of those before the time.
BUILT_INS = {
    ("exponential", 2): ("failure.rate",),
    ("GLM", 4): ("demand", "failure.rate", "repair.rate"),
    ("Weibull", 4): ("failure.scale", "failure.shape", "failure.shift"),
    ("periodic-test", 4): ("failure.rate", *_TEST),
    ("periodic-test", 5): ("failure.rate", "repair.rate", *_TEST),
    ("periodic-test", 11): ("failure.rate", "test.failure_rate", "repair.rate", *_TEST, *_DURING),
}


class Lifetime(NamedTuple):
    """Numbers by the keys of `BasicEvent.numbers`."""

    numbers: dict[str, Number]


def power_of_time(key: str) -> int:
    """1 for a duration, −1 for a rate, and 0 for a pure number."""
    if key.endswith("rate"):
        return -1
    return int(key.endswith(("scale", "shift", "interval", "first", "duration")))


def rescaled(number: Number, key: str, units: float) -> Number:
    """The number in a unit of time that has so many of its present units."""
    if units == 1 or not (power := power_of_time(key)):
        return number
    if not isinstance(number, Expression):
        return number / units if power > 0 else number * units
    name, inverse = ("div", "mul") if power > 0 else ("mul", "div")
    undoes = isinstance(number, Operation) and number.name == inverse
    if undoes and number.arguments[1:] == (Constant(units),):
        return number.arguments[0]
    return Operation(name, (number, Constant(units)))


def event_fields(numbers: Mapping[str, Number], stated: Mapping[str, float]) -> dict[str, Any]:
    """`stated` has the point values that a change of unit rounded, or that are not the mean."""
    uncertain = {key: each for key, each in numbers.items() if isinstance(each, Expression)}
    uncertain.pop("test.available", None)
    point = {key: as_expression(each).mean for key, each in numbers.items()}
    for key in stated.keys() & point.keys():
        if key in uncertain or math.isclose(stated[key], point[key], rel_tol=1e-14):
            point[key] = stated[key]
    is_tested = "test.interval" in point
    for key in ("demand", "failure.shift", *(() if is_tested else ("repair.rate",))):
        if point.get(key) == 0 and key not in uncertain:
            del point[key]
    fields: dict[str, Any] = {key: value for key, value in point.items() if "." not in key}
    for part in ("failure", "repair", "test"):
        own: dict[str, Any] = {
            key.partition(".")[2]: value
            for key, value in point.items()
            if key.startswith(part + ".")
        }
        if "available" in own:
            own["available"] = bool(own["available"])
        kinds = {"interval": PeriodicTest, "shift": ShiftedWeibull, "shape": Weibull}
        if own:
            fields[part] = next((kinds[key] for key in kinds if key in own), Exponential)(**own)
    return fields | {"uncertain": uncertain}
