"""Open-PSA's expressions: numbers, which may be uncertain, and distributions over mission time."""

import math
import re
import warnings
from collections import Counter
from typing import Any, NamedTuple

from ftlearn.formats import limits
from ftlearn.formats.models.open_psa.definitions import Definition, Namespace
from ftlearn.formats.models.open_psa.lifetimes import (
    BUILT_INS,
    Lifetime,
    Number,
    event_fields,
    power_of_time,
    rescaled,
)
from ftlearn.formats.models.open_psa.syntax import Element
from ftlearn.model import BasicEvent, Deviate, Expression, Operation, Parameter, PathTest
from ftlearn.model.errors import ModelError, TooLargeError, UnsupportedError, did_you_mean
from ftlearn.model.expressions import FUNCTIONS, as_expression, parts
from ftlearn.model.unavailability import event_probability


class _Time(NamedTuple):
    """`factor` times the mission time. In years, it makes bare numbers beside it count years."""

    factor: Number
    in_years: bool = False


class _Survival(NamedTuple):
    """exp(−rate · mission time)."""

    rate: Number


_Value = Number | _Time | _Survival | Lifetime
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_YEAR = 8760.0
_TO_HOURS = {"hours": 1.0, "hours-1": 1.0, "years": _YEAR, "years-1": 1 / _YEAR, "fit": 1e-9}
_UNITS = ("bool", "int", "float", "demands", *_TO_HOURS)
_DEVIATES = {
    f"{kind}-deviate": kind for kind in ("uniform", "normal", "lognormal", "gamma", "beta")
}
_DEVIATES["histogram"] = "histogram"
_LEAVES = ("float", "int", "bool", "system-mission-time")
_LEAVES_OF_PATHS = ("test-initiating-event", "test-functional-event")


class Calculator:
    """Evaluates each parameter once. `hours` is the number of hours in the model's unit of time."""

    def __init__(self, parameters: Namespace, hours: float = 1.0) -> None:
        self._parameters = parameters
        self._hours = hours
        self._known: dict[Element, _Value] = {}
        self._with_unit: set[Element] = set()
        self._depths: dict[Element, int] = {}
        self._shared: dict[Definition, _Value] = {}
        self._counts = Counter(each.name for each in parameters.by_path.values())
        self._has_converted = False

    def check(self, parameter: Definition) -> None:
        _unit(parameter.element)
        if parameter.body is not None:
            self._value(parameter.body, parameter.scope)

    def number(self, element: Element, scope: str) -> Expression:
        """An expression that does not change with time."""
        value = self._value(element, scope)
        if not isinstance(value, float | Expression):
            raise element.unsupported("only a basic event can change with the mission time")
        return as_expression(value)

    def event(self, definition: Definition) -> BasicEvent:
        name, body, notes = definition.name, definition.body, definition.annotations
        value = None if body is None else self._value(body, definition.scope)
        if isinstance(value, _Time | _Survival):
            raise _unknown_lifetime(body or definition.element)
        details: dict[str, Any] = {key: notes.get(key) for key in ("dormancy", "condition")}
        try:
            fields: dict[str, Any] = {"probability": value}
            if isinstance(value, Lifetime | Expression):
                numbers = value.numbers if isinstance(value, Lifetime) else {"probability": value}
                fields = event_fields(numbers, notes.get("numbers", {}))
                if any(isinstance(each, PathTest) for each in parts(fields["uncertain"].values())):
                    cause = f"event {name!r} depends on the path in an event tree"
                    raise definition.element.error(f"{cause}; use a house event", UnsupportedError)
            return BasicEvent(name, label=definition.label, **fields, **details)
        except ModelError as error:
            raise (body or definition.element).error(error.cause) from None

    def _value(self, expression: Element, scope: str) -> _Value:
        """Works with a stack, so that deep nesting and long chains of parameters are fine."""
        if expression.tag == "float":
            return _number(expression)
        known, opened = self._known, set()
        stack = [(expression, scope, False)]
        while stack:
            element, scope, ready = stack.pop()
            if element in known:
                continue
            arguments, inner = self._arguments(element, scope)
            if ready:
                known[element] = self._checked(element, arguments, scope)
            elif element in opened:
                raise element.error("a parameter depends on itself here")
            else:
                opened.add(element)
                stack.append((element, scope, True))
                stack.extend((each, inner, False) for each in reversed(arguments))
        return known[expression]

    def _parameter(self, element: Element, scope: str) -> Definition:
        name = element.require("name")
        if (found := self._parameters.find(name, scope)) is None:
            paths = self._parameters.by_path
            hint = did_you_mean(name, paths) if paths else "Is a file of the model missing?"
            raise element.error(f"the parameter {name!r} is not defined. {hint}")
        return found

    def _arguments(self, element: Element, scope: str) -> tuple[list[Element], str]:
        tag, children = element.tag, element.children
        if tag == "parameter":
            found = self._parameter(element, scope)
            return [found.body] if found.body else [], found.scope
        if tag in FUNCTIONS:
            element.require_children(FUNCTIONS[tag][0])
        elif tag == "periodic-test" and (tag, len(children)) not in BUILT_INS:
            raise element.error(f"<{tag}> has {len(children)} arguments, but takes 4, 5 or 11")
        elif tag not in ("periodic-test", *_DEVIATES, *_LEAVES, *_LEAVES_OF_PATHS):
            raise element.unsupported("write a number, a deviate or a built-in such as <GLM>")
        if tag == "histogram":
            return [
                *children[:1],
                *_pairs(element, children[1:], "bin", "bound and a weight"),
            ], scope
        if tag == "switch":
            cases = _pairs(element, children[:-1], "case", "condition and a value")
            return [*cases, children[-1]], scope
        return children, scope

    def _checked(self, element: Element, arguments: list[Element], scope: str) -> _Value:
        if not self._with_unit.isdisjoint(arguments):
            self._with_unit.add(element)
        try:
            value = self._apply(element, arguments, scope)
        except ModelError as error:
            raise element.error(error.cause) from None
        except ArithmeticError:
            raise element.error(f"<{element.tag}> has no finite value for its arguments") from None
        if isinstance(value, Expression):
            depth = 1 + max((self._depths.get(each, 0) for each in arguments), default=0)
            if depth > limits.NESTING:
                cause = f"an uncertain number is nested more than {limits.NESTING} deep"
                raise element.error(cause, TooLargeError)
            self._depths[element] = depth
        return value

    def _apply(self, element: Element, arguments: list[Element], scope: str) -> _Value:
        tag = element.tag
        values: list[Any] = [self._known[each] for each in arguments]
        match tag:
            case "float" | "int":
                return _number(element)
            case "bool":
                return float(element.truth())
            case "system-mission-time":
                if (unit := _unit(element)) in ("hours-1", "years-1", "fit"):
                    raise element.error(f"the mission time cannot be in {unit}; write hours")
                return _Time(self._hours / (_YEAR if unit == "years" else 1), unit == "years")
            case "parameter":
                return self._named(element, self._parameter(element, scope), values[0])
            case "test-initiating-event":
                return PathTest(element.require("name"))
            case "test-functional-event":
                return PathTest(element.require("name"), element.require("state"))
        if not all(isinstance(each, float | Expression) for each in values):
            return _over_time(element, self._in_one_unit(element, arguments, values))
        if tag in _DEVIATES:
            return Deviate(_DEVIATES[tag], tuple(values))
        if keys := BUILT_INS.get((tag, len(values))):
            event = BasicEvent(tag, **event_fields(dict(zip(keys, values, strict=False)), {}))
            if not any(isinstance(each, Expression) for each in values):
                return float(event_probability(event, max(values[-1], 0)))
            if tag == "periodic-test":
                raise element.unsupported("with uncertain numbers, give it the mission time")
        try:
            return _of(tag, *values)
        except ModelError:
            raise OverflowError from None

    def _named(self, reference: Element, found: Definition, value: _Value) -> _Value:
        """The value of a parameter in hours, and under its name if it is uncertain."""
        own, asked = _unit(found.element), _unit(reference)
        if own and asked and own != asked:
            raise reference.error(f"{found.name!r} is in {own}, not in {asked}; correct the unit")
        if own or asked:
            self._with_unit.add(reference)
        if isinstance(value, Expression):
            name = found.name if self._counts[found.name] == 1 else found.path
            value = self._shared.setdefault(
                found, Parameter(found.annotations.get("name", name), value)
            )
        factor = _TO_HOURS.get(own or asked, 1.0)
        # What is computed from other parameters with units is in hours already.
        if factor == 1 or found.body in self._with_unit:
            return value
        if not isinstance(value, float | Expression):
            raise reference.unsupported(f"write <system-mission-time> here, without {own or asked}")
        if not self._has_converted:
            self._has_converted = True
            cause = f"{found.name!r} is converted from {own or asked}, as times are in hours"
            warnings.warn(str(reference.error(f"{cause}; SCRAM converts no units")), stacklevel=2)
        return _of("mul", value, factor)

    def _in_one_unit(self, element: Element, arguments: list[Element], values: list[Any]) -> Any:
        """Beside numbers that are in hours by now, a mission time in years is in hours too."""
        in_years = [isinstance(each, _Time) and each.in_years for each in values]
        if not any(in_years) or self._with_unit.isdisjoint(arguments):
            return values
        keys = BUILT_INS.get((element.tag, len(values)), ())
        for key, argument, value in zip(keys, arguments, values, strict=False):
            if power_of_time(key) and value != 0 and argument not in self._with_unit:
                raise argument.error("this number could be in hours or years; give it a unit")
        pairs = zip(values, in_years, strict=True)
        return [_Time(_of("mul", each.factor, _YEAR)) if years else each for each, years in pairs]


def _pairs(owner: Element, children: list[Element], tag: str, what: str) -> list[Element]:
    if any(child.tag != tag or len(child.children) != 2 for child in children):
        raise owner.error(f"each <{tag}> of a <{owner.tag}> takes a {what}")
    return [each for child in children for each in child.children]


def _unit(element: Element) -> str:
    """The unit, if it is one of time."""
    unit = element.values.get("unit", "float").strip()
    if unit not in _UNITS:
        cause = f"Open-PSA has no unit {unit!r}. {did_you_mean(unit, _UNITS)}"
        raise element.error(cause, UnsupportedError)
    return unit if unit in _TO_HOURS else ""


def _number(element: Element) -> float:
    text = element.require("value")
    if not _NUMBER.fullmatch(text) or not math.isfinite(number := float(text)):
        raise element.error(f"{text!r} is not a finite number; write it like 0.25 or 2.5e-1")
    return number


def _of(name: str, *values: Number) -> Number:
    """A function of numbers, which is a plain number if they all are."""
    if name == "mul" and len(values := tuple(v for v in values if v != 1) or (1.0,)) == 1:
        return values[0]
    function = Operation(name, tuple(map(as_expression, values)))
    return function if any(isinstance(each, Expression) for each in values) else function.mean


def _over_time(element: Element, values: list[Any]) -> _Value:
    numbers = [each for each in values if isinstance(each, float | Expression)]
    others = [each for each in values if not isinstance(each, float | Expression)]
    keys = BUILT_INS.get((element.tag, len(values)), ())
    match element.tag, values, others:
        case "neg", _, [_Time(factor, in_years)]:
            return _Time(_of("neg", factor), in_years)
        case "mul", _, [_Time(factor, in_years)]:
            return _Time(_of("mul", factor, *numbers), in_years)
        case "mul", _, [Lifetime(own)]:
            return Lifetime(own | {"factor": _of("mul", own.get("factor", 1.0), *numbers)})
        case "div", [_Time(factor, in_years), *_], [_]:
            return _Time(_of("div", factor, *numbers), in_years)
        case "exp", _, [_Time(factor)]:
            return _Survival(_of("neg", factor))
        case "sub", [1.0, _Survival(rate)], _:
            return Lifetime({"failure.rate": rate})
        case "ite" | "switch", _, _ if all(isinstance(each, float) for each in values[:-1:2]):
            cases = zip(values[:-1:2], values[1::2], strict=True)
            return next((value for holds, value in cases if holds), values[-1])
        case "exponential", [rate, _Time(Expression() as factor)], [_]:
            return Lifetime({"failure.rate": _of("mul", rate, factor)})
        case _, [*_, _Time(float(factor))], [_] if keys:
            pairs = zip(keys, numbers, strict=True)
            return Lifetime({key: rescaled(number, key, factor) for key, number in pairs})
    raise _unknown_lifetime(element)


def _unknown_lifetime(element: Element) -> Exception:
    return element.unsupported(
        "what changes with the mission time must be a plain <exponential>, <Weibull>, <GLM> or "
        "<periodic-test>, or a multiple of one"
    )
