"""Uncertain numbers: constants, random deviates, operations on them, and shared parameters."""

import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, reduce
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ftlearn.model.arguments import is_number
from ftlearn.model.distributions import Floats
from ftlearn.model.errors import ModelError, did_you_mean


class Expression(ABC):
    """A number that may be uncertain: a `Constant`, `Deviate`, `Operation` or `Parameter`.

    Attributes
    ----------
    arguments : tuple of Expression
        What it is computed from.
    mean : float
        The point value: the expression with each deviate at its mean.
    """

    arguments: tuple["Expression", ...]

    @cached_property
    def mean(self) -> float:
        """The point value: the expression with each deviate at its mean."""
        with np.errstate(all="ignore"):
            return float(self._point(*(np.float64(each.mean) for each in self.arguments)))

    @abstractmethod
    def _point(self, *values: Any) -> Any: ...

    def _sampled(self, sampler: "Sampler") -> Any:
        return self._point(*map(sampler.values, self.arguments))


def as_expression(given: object) -> Expression:
    return given if isinstance(given, Expression) else Constant(given)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Constant(Expression):
    """A number that is known.

    Parameters
    ----------
    value : float
        A finite number.
    """

    value: float
    arguments = ()

    def __post_init__(self) -> None:
        if not (is_number(self.value) and math.isfinite(self.value)):
            raise ModelError(f"expected a finite number or an Expression, not {self.value!r}")
        vars(self)["value"] = float(self.value)

    def _point(self, *values: Any) -> Any:
        return self.value

    def __str__(self) -> str:
        return f"{self.value:.6g}"


@dataclass(frozen=True)
class Parameter(Expression):
    """A named expression. All its uses in a model take the same value in each sample.

    Parameters
    ----------
    name : str
        Unique among the parameters of a model.
    expression : Expression or float
        Its value.
    """

    name: str
    expression: Expression = field(hash=False)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise ModelError(f"a parameter needs some text as its name, not {self.name!r}")
        expression = as_expression(self.expression)
        vars(self).update(expression=expression, arguments=(expression,), mean=expression.mean)

    def _point(self, *values: Any) -> Any:
        return values[0]

    def _sampled(self, sampler: "Sampler") -> Any:
        if self.name not in sampler.parameters:
            sampler.parameters[self.name] = sampler.values(self.expression)
        return sampler.parameters[self.name]

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class PathTest(Expression):
    """In an event tree, 1 if the path so far has this event in this state, and otherwise 0.

    Parameters
    ----------
    event : str
        A functional event or, without `state`, an initiating event.
    state : str, optional
        The state of the functional event.
    """

    event: str
    state: str | None = None
    arguments = ()

    def _point(self, *values: Any) -> Any:
        return 0.0

    def _sampled(self, sampler: "Sampler") -> Any:
        if self.state is None:
            return float(sampler.initiating_event == self.event)
        return float(sampler.states.get(self.event) == self.state)

    def __str__(self) -> str:
        return self.event if self.state is None else f"{self.event} = {self.state}"


def _switch(*values: Any) -> Any:
    result = values[-1]
    for holds, value in reversed(list(zip(values[:-1:2], values[1::2], strict=True))):
        result = np.where(holds != 0, value, result)
    return result


def two_state_unavailability(demand: Any, rate: Any, repair: Any, time: Any) -> Any:
    """Of an event with constant rates that holds at time 0 with the probability `demand`."""
    total = rate + repair
    settled = -np.expm1(-total * time)
    return demand * np.exp(-total * time) + rate / np.where(total > 0, total, 1) * settled


def weibull_probability(scale: Any, shape: Any, shift: Any, time: Any) -> Any:
    return -np.expm1(-((np.maximum(time - shift, 0) / scale) ** shape))


def _folded(step: Callable[[Any, Any], Any]) -> tuple[None, Callable[..., Any]]:
    return None, lambda *values: reduce(step, values)


_SAME_IN_NUMPY = "cos cosh sin sinh tan tanh exp log log10 sqrt ceil floor abs"
_COMPARISONS = {"eq": "eq", "df": "ne", "lt": "lt", "gt": "gt", "leq": "le", "geq": "ge"}
# By Open-PSA's name: the number of arguments (None for one or more), and the function on arrays.
FUNCTIONS: dict[str, tuple[int | None, Callable[..., Any]]] = {
    **{name: (1, getattr(np, name)) for name in _SAME_IN_NUMPY.split()},
    **{f"a{name}": (1, getattr(np, f"arc{name}")) for name in ("cos", "sin", "tan")},
    **{name: (2, getattr(operator, own)) for name, own in _COMPARISONS.items()},
    "pi": (0, lambda: math.pi),
    "neg": (1, np.negative),
    "not": (1, np.logical_not),
    "mod": (2, np.fmod),
    "pow": (2, np.power),
    "add": _folded(np.add),
    "sub": _folded(np.subtract),
    "mul": _folded(np.multiply),
    "div": _folded(np.divide),
    "min": _folded(np.minimum),
    "max": _folded(np.maximum),
    "mean": (None, lambda *values: sum(values) / len(values)),
    "and": (None, lambda *values: reduce(np.logical_and, values, True)),
    "or": (None, lambda *values: reduce(np.logical_or, values, False)),
    "ite": (3, _switch),
    "switch": (None, _switch),
    "exponential": (2, lambda rate, time: -np.expm1(-rate * time)),
    "Weibull": (4, weibull_probability),
    "GLM": (4, two_state_unavailability),
}


@dataclass(frozen=True)
class Operation(Expression):
    """An operation on other expressions.

    Parameters
    ----------
    name : str
        As in Open-PSA, such as "add", "mul", "pow", "min", "lt" or "ite". A "switch" takes
        conditions and values in turn, and then a default.
    arguments : sequence of Expression or float
        In Open-PSA's order.
    """

    name: str
    arguments: tuple[Expression, ...]

    def __post_init__(self) -> None:
        vars(self)["arguments"] = tuple(map(as_expression, self.arguments))
        if self.name not in FUNCTIONS:
            hint = did_you_mean(str(self.name), FUNCTIONS)
            raise ModelError(f"there is no operation {self.name!r}. {hint}")
        count, wanted = len(self.arguments), FUNCTIONS[self.name][0]
        is_wrong = not count if wanted is None else count != wanted
        if is_wrong or (self.name == "switch" and count % 2 == 0):
            raise ModelError(f"the operation {self.name!r} cannot take {count} arguments")
        if not math.isfinite(self.mean) and not any(isinstance(e, PathTest) for e in parts([self])):
            raise ModelError(f"{self.name!r} has no finite value for its arguments")

    def _point(self, *values: Any) -> Any:
        return FUNCTIONS[self.name][1](*values)

    def __str__(self) -> str:
        return f"{self.name}({', '.join(map(str, self.arguments))})"


_DEVIATES = {
    "uniform": "(low, high) with low below high",
    "normal": "(mean, sd) with sd above 0",
    "lognormal": "(mu, sigma) with sigma above 0, or (mean, error factor, level) with a mean "
    "above 0, an error factor above 1 and a level between 0.5 and 1",
    "gamma": "(shape, scale), both above 0",
    "beta": "(alpha, beta), both above 0",
    "histogram": "a lower bound, then a rising upper bound and a weight for each bin",
}


@dataclass(frozen=True)
class Deviate(Expression):
    """A number that is known only by its distribution.

    Each use is drawn anew. To share one draw, put it in a `Parameter`.

    Parameters
    ----------
    kind : {"uniform", "normal", "lognormal", "gamma", "beta", "histogram"}
        The distribution.
    arguments : sequence of Expression or float
        Uniform: low, high. Normal: mean, sd. Lognormal: mu, sigma; or mean, error factor and
        level. Gamma: shape, scale. Beta: alpha, beta. Histogram: the lower bound, then the upper
        bound and the weight of each bin.

    Examples
    --------
    >>> Deviate("beta", [1, 3]).mean
    0.25
    """

    kind: str
    arguments: tuple[Expression, ...]

    def __post_init__(self) -> None:
        vars(self)["arguments"] = tuple(map(as_expression, self.arguments))
        if self.kind not in _DEVIATES:
            hint = did_you_mean(str(self.kind), _DEVIATES)
            raise ModelError(f"there is no deviate {self.kind!r}. {hint}")
        if not self._allows([each.mean for each in self.arguments]) or math.isinf(self.mean):
            raise ModelError(f"{self} is no distribution; it takes {_DEVIATES[self.kind]}")

    def _allows(self, values: list[Any]) -> bool:
        holds: Any = False
        match self.kind, values:
            case "uniform", [low, high]:
                holds = low < high
            case "normal" | "lognormal", [_, spread]:
                holds = spread > 0
            case "lognormal", [mean, factor, level]:
                holds = (mean > 0) & (factor > 1) & (level > 0.5) & (level < 1)
            case "gamma" | "beta", [first, second]:
                holds = (first > 0) & (second > 0)
            case "histogram", [_, _, _, *more] if len(more) % 2 == 0:
                bounds, weights = _bins(values)
                rises = (np.diff(bounds, axis=0) > 0).all()
                holds = rises and (weights >= 0).all() and (weights.sum(axis=0) > 0).all()
        return bool(np.all(holds))

    def _point(self, *values: Any) -> Any:
        first, second = values[:2]
        match self.kind:
            case "uniform":
                return (first + second) / 2
            case "lognormal" if len(values) == 2:
                return np.exp(first + second**2 / 2)
            case "gamma":
                return first * second
            case "beta":
                return first / (first + second)
            case "histogram":
                bounds, weights = _bins(values)
                return ((bounds[1:] + bounds[:-1]) / 2 * weights).sum(axis=0) / weights.sum(axis=0)
        return first

    def _sampled(self, sampler: "Sampler") -> Any:
        values = [sampler.values(each) for each in self.arguments]
        random, size = sampler.random, sampler.size
        if random is None:
            return self._point(*values)
        if not self._allows(values):
            raise ModelError(f"a sample of the arguments of {self} is not {_DEVIATES[self.kind]}")
        if self.kind == "histogram":
            bounds, weights = _bins([np.broadcast_to(each, size) for each in values])
            ends = weights.cumsum(axis=0)
            chosen, columns = (ends[:-1] <= random.random(size) * ends[-1]).sum(axis=0), range(size)
            return random.uniform(bounds[chosen, columns], bounds[chosen + 1, columns])
        if len(values) == 3:
            mean, factor, level = values
            sigma = np.log(factor) / np.vectorize(NormalDist().inv_cdf)(level)
            values = [np.log(mean) - sigma**2 / 2, sigma]
        return getattr(random, self.kind)(*values, size)

    def __str__(self) -> str:
        return f"{self.kind}({', '.join(map(str, self.arguments))})"


def _bins(values: Any) -> tuple[Floats, Floats]:
    rows = np.array(np.broadcast_arrays(*values), dtype=np.float64)
    return np.concatenate([rows[:1], rows[1::2]]), rows[2::2]


class Sampler:
    """One joint sample of the uncertain numbers of a model.

    Parameters
    ----------
    size : int, default 1
        How many values each deviate takes.
    random : numpy.random.Generator, optional
        Without it, each deviate is at its mean.
    initiating_event : str, optional
        For tests in an event tree, where the path starts.
    states : mapping of str to str, optional
        For those tests, the state of each functional event on the path.
    """

    def __init__(
        self,
        size: int = 1,
        random: np.random.Generator | None = None,
        *,
        initiating_event: str | None = None,
        states: Mapping[str, str] | None = None,
    ) -> None:
        self.size = size
        self.random = random
        self.initiating_event = initiating_event
        self.states = states or {}
        self.parameters: dict[str, Floats] = {}

    def values(self, expression: Expression) -> Floats:
        """Draw an expression. Its parameters keep the values of their first draw.

        Parameters
        ----------
        expression : Expression
            What to draw.

        Returns
        -------
        numpy.ndarray
            Of the shape `(size,)`, or `()` where nothing is random.
        """
        with np.errstate(all="ignore"):
            drawn: ArrayLike = expression._sampled(self)
        return np.asarray(drawn, dtype=np.float64)


def parts(expressions: Iterable[Expression]) -> Iterator[Expression]:
    """These expressions and all within them, each object once."""
    pending, seen = list(expressions)[::-1], set()
    while pending:
        if id(each := pending.pop()) not in seen:
            seen.add(id(each))
            yield each
            pending.extend(reversed(each.arguments))


def named_parameters(expressions: Iterable[Expression]) -> dict[str, Parameter]:
    found: dict[str, Parameter] = {}
    for each in parts(expressions):
        if isinstance(each, Parameter) and found.setdefault(each.name, each) != each:
            raise ModelError(f"two different parameters are named {each.name!r}")
    return found
