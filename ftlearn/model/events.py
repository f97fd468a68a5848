"""Basic events, and the multi-state components that some of them watch."""

import math
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

from ftlearn.model.arguments import is_number, share_fault
from ftlearn.model.conditions import Condition
from ftlearn.model.distributions import Distribution, Exponential, as_distribution
from ftlearn.model.errors import ModelError, did_you_mean
from ftlearn.model.expressions import Expression

_SHARES = ("probability", "dormancy", "demand", "factor")
_WITH_PARAMETERS = ("failure", "repair", "test")
_RARE_FIELDS = ("demand", "test", "factor", "transient", "uncertain")


class _Uncertain(tuple[tuple[str, Expression], ...]):
    """An event's uncertain numbers, with the values of the `fields` for which they were given."""

    fields: dict[str, Any]


@dataclass(frozen=True)
class Transition:
    """A change of state of a component. Of those that leave a state, the first one due happens.

    Parameters
    ----------
    source, target : str
        The states before and after.
    delay : Distribution or frozen SciPy distribution
        The time from entering `source` until the change is due.
    """

    source: str
    target: str
    delay: Distribution

    def __post_init__(self) -> None:
        place = f"the delay from {self.source!r} to {self.target!r}"
        vars(self)["delay"] = as_distribution(self.delay, place)


@dataclass(frozen=True)
class Component:
    """A multi-state component: a semi-Markov state machine.

    It takes part in a tree through each `BasicEvent` that holds in some of its states.

    Parameters
    ----------
    name : str
        Events that name one component share its state.
    initial : str
        The state at time 0.
    transitions : sequence of Transition
        The changes of state. They also declare the states.

    Examples
    --------
    >>> clogs = ftlearn.Transition("clean", "clogged", ftlearn.Weibull(2, 500))
    >>> ftlearn.Component("Filter", "clean", [clogs]).states
    ('clean', 'clogged')
    """

    name: str
    initial: str
    transitions: tuple[Transition, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "transitions", tuple(self.transitions))
        if not all(isinstance(step, Transition) for step in self.transitions):
            raise ModelError(f"component {self.name!r} needs a list of Transition objects")

    @property
    def states(self) -> tuple[str, ...]:
        """All states, the initial one first."""
        ends = (end for step in self.transitions for end in (step.source, step.target))
        return tuple(dict.fromkeys((self.initial, *ends)))


@dataclass(frozen=True)
class PeriodicTest:
    """Tests at fixed times, before which a failure stays hidden and no repair starts.

    Parameters
    ----------
    interval : float
        The time from one test to the next.
    first : float, optional
        The time of the first test; by default `interval`.
    duration : float, default 0
        How long a test takes.
    available : bool, default True
        Whether the component can work during a test.
    failure_rate : float, optional
        The failure rate during a test; by default the usual one.
    failure_probability : float, default 0
        The probability that the start of a test makes the component fail.
    detection : float, default 1
        The probability that a test finds a failure.
    bad_restart : float, default 0
        The probability that the component is failed when it goes back into service.
    """

    interval: float
    first: float | None = None
    _: KW_ONLY
    duration: float = 0.0
    available: bool = True
    failure_rate: float | None = None
    failure_probability: float = 0.0
    detection: float = 1.0
    bad_restart: float = 0.0

    def __post_init__(self) -> None:
        if self.first is None:
            vars(self)["first"] = self.interval
        for name, value in self.parameters.items():
            if name in ("failure_probability", "detection", "bad_restart"):
                if fault := share_fault(name, value):
                    raise ModelError(f"a periodic test {fault}")
            elif not (is_number(value) and 0 <= value < math.inf):
                raise ModelError(f"a periodic test has {name} {value!r}; give 0 or more")
        if not self.interval or self.duration > self.interval:
            raise ModelError("a periodic test needs an interval above 0, and at least its duration")

    @property
    def parameters(self) -> dict[str, Any]:
        """The numbers, by name."""
        return {k: v for k, v in vars(self).items() if k != "available" and v is not None}


@dataclass(frozen=True)
class BasicEvent:
    """A leaf of a fault tree.

    It has one of `probability`, `failure` and `component`. With none of them, only the logic of the
    tree can be studied.

    Parameters
    ----------
    name : str
        Unique among the gates and events of a tree.
    probability : float, optional
        A probability that does not change with time.
    failure, repair : Distribution or frozen SciPy distribution, optional
        The times to failure and to repair. Without `repair` a failure is permanent.
    component : Component, optional
        A multi-state component that the event follows.
    states : str or sequence of str, optional
        The states of `component` in which the event holds.
    dormancy : float, optional
        From 0 to 1: the factor on the hazard while the event is an idle spare.
    attributes : mapping of str to float, optional
        The numbers of a source file that have no field here, such as Galileo's `cov`.
    label : str, optional
        A description.
    condition : Condition, optional
        In which records the event holds. By default, those where the flag of its name is set.
    demand : float, optional
        With `failure`, the probability of failure on demand: that it has failed at time 0.
    test : PeriodicTest, optional
        The tests that find a failure. `failure` is exponential, and so is `repair`, without
        which a repair takes no time.
    factor : float, optional
        With `failure`, a number from 0 to 1 that multiplies the probability at every time.
    transient : bool, default False
        Whether a failure vanishes at once unless it makes the top event fail, as in Storm.
    uncertain : mapping of str to Expression, optional
        The uncertainty of numbers, by keys such as "probability", "failure.rate" or
        "test.interval". Point results use the fields themselves. An `Expression` that is given as
        `probability`, `demand` or `factor` is put here, and the field takes its mean.

    Raises
    ------
    ModelError
        If the event is ill-formed.

    Examples
    --------
    >>> pump = ftlearn.BasicEvent("Pump", failure=ftlearn.Weibull(2, 1000))
    >>> print(pump.failure.cdf(500).round(3))
    0.221
    """

    name: str
    _: KW_ONLY
    probability: float | None = None
    failure: Distribution | None = None
    repair: Distribution | None = None
    component: Component | None = None
    states: tuple[str, ...] = ()
    dormancy: float | None = None
    attributes: tuple[tuple[str, float], ...] = ()
    label: str = ""
    condition: Condition | None = None
    demand: float | None = None
    test: PeriodicTest | None = None
    factor: float | None = None
    transient: bool = False
    uncertain: tuple[tuple[str, Expression], ...] = ()

    def __post_init__(self) -> None:
        uncertain = dict(self.uncertain)
        for name in _SHARES:
            if isinstance(given := getattr(self, name), Expression):
                uncertain[name], vars(self)[name] = given, given.mean
        states = [self.states] if isinstance(self.states, str) else self.states
        object.__setattr__(self, "states", tuple(states))
        object.__setattr__(self, "attributes", tuple(sorted(dict(self.attributes).items())))
        for name in ("failure", "repair"):
            if (given := getattr(self, name)) is not None:
                place = f"the time to {name} of event {self.name!r}"
                vars(self)[name] = as_distribution(given, place, self.name)
        vars(self)["uncertain"] = self._still_uncertain(uncertain)
        if fault := self._fault():
            raise ModelError(f"event {self.name!r} {fault}", self.name)

    def _still_uncertain(self, uncertain: dict[str, Expression]) -> tuple[Any, ...]:
        """A copy in which a field is replaced or lost loses that field's uncertainty."""
        inherited, kept = dict(self.uncertain), []
        before = self.uncertain.fields if isinstance(self.uncertain, _Uncertain) else {}
        for key, expression in sorted(uncertain.items()):
            name = key.split(".")[0]
            now = vars(self).get(name, 0)
            is_stale = expression is inherited.get(key) and before.get(name, now) != now
            if now is not None and not is_stale:
                kept.append((key, expression))
        if not kept:
            return ()
        pairs = _Uncertain(kept)
        pairs.fields = {name: getattr(self, name) for name in (*_SHARES, *_WITH_PARAMETERS)}
        return pairs

    def _fault(self) -> str | None:
        if sum(each is not None for each in (self.probability, self.failure, self.component)) > 1:
            return "needs only one of a probability, a failure distribution and a component"
        for name in _SHARES:
            if fault := share_fault(name, getattr(self, name)):
                return fault
        if not isinstance(self.component, Component | None):
            return f"has component={self.component!r}; give a Component"
        if not isinstance(self.condition, Condition | None):
            return f"has condition={self.condition!r}; give one such as RangeCondition('x', low=3)"
        if self.repair is not None and self.failure is None:
            return "has a repair distribution but no failure distribution"
        if (self.component is None) != (not self.states):
            return "needs both a component and the states in which it holds, or neither"
        for state in self.states:
            if self.component is not None and state not in self.component.states:
                return f"names the state {state!r}, which {self.component.name!r} does not have"
        return self._safety_fault()

    def _safety_fault(self) -> str | None:
        if self.failure is None and (self.demand, self.test, self.factor) != (None, None, None):
            return "needs a failure distribution for its demand, test or factor"
        if not isinstance(self.test, PeriodicTest | None):
            return f"has test={self.test!r}; give a PeriodicTest"
        if self.test and not all(
            isinstance(each, Exponential | None) for each in (self.failure, self.repair)
        ):
            return "is tested periodically, so its failure and repair must be exponential"
        if self.test and self.demand is not None:
            return "has both a periodic test and a failure on demand; make them two events"
        for key, expression in self.uncertain:
            if key not in self.numbers:
                return f"has no number {key!r} to be uncertain. {did_you_mean(key, self.numbers)}"
            if not isinstance(expression, Expression):
                return f"needs an Expression as the uncertainty of {key!r}, not {expression!r}"
        return None

    def __repr__(self) -> str:
        own = ((each, getattr(self, each.name)) for each in fields(self))
        shown = (f"{f.name}={v!r}" for f, v in own if f.name not in _RARE_FIELDS or v != f.default)
        return f"{type(self).__qualname__}({', '.join(shown)})"

    @property
    def numbers(self) -> dict[str, float]:
        """The numbers of the event, by the keys that `uncertain` takes."""
        found = {name: getattr(self, name) for name in _SHARES}
        for name in _WITH_PARAMETERS:
            if (part := getattr(self, name)) is not None:
                found |= {f"{name}.{key}": value for key, value in part.parameters.items()}
        return {key: value for key, value in found.items() if is_number(value)}

    @property
    def needs_expansion(self) -> bool:
        """Whether it has a test, a failure on demand or a factor, which evaluators do not take."""
        return (self.demand, self.test, self.factor) != (None, None, None)

    @property
    def is_quantified(self) -> bool:
        """Whether the event says how likely it is."""
        return not (self.probability is None and self.failure is None and self.component is None)
