"""What every evaluator takes and gives."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NoReturn

from ftlearn.model import FaultTree, InputError, UnsupportedError
from ftlearn.model.distributions import Floats


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How hard to work. Each evaluator reads the fields that concern it.

    A simulation ends after `runs`; else after as many as Hoeffding's bound needs for
    `absolute_error`; else when its interval's half-width is `precision` times the value. It ends
    at `time_limit` seconds in any case. `step` fixes the proxel method's coarsest time step, and
    `node_limit` bounds decision diagrams. `progress` gets a few words now and then.
    """

    seed: int = 0
    runs: int | None = None
    absolute_error: float | None = None
    precision: float = 0.01
    time_limit: float = 60.0
    step: float | None = None
    node_limit: int = 2**24
    threads: int | None = None
    progress: Callable[[str], None] | None = None

    def __post_init__(self) -> None:
        for name in ("runs", "absolute_error", "precision", "time_limit", "step", "node_limit"):
            if (value := getattr(self, name)) is not None and not value > 0:
                raise InputError(f"{name.replace('_', '-')} must be above 0, not {value:g}")


@dataclass(frozen=True)
class Estimate:
    """A number, and how it was got.

    A simulation gives the 95% interval `low` to `high`; a numerical method gives its estimate of
    the absolute `error`. `details` has facts of the method, such as `runs` or `step`.
    """

    value: float
    method: str
    low: float | None = None
    high: float | None = None
    error: float | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Curve:
    """Like `Estimate`, at each of `times`.

    Where the method knows them, `events` has each basic event's own values, and `states` those of
    all states of components too.
    """

    times: Floats
    values: Floats
    method: str
    low: Floats | None = None
    high: Floats | None = None
    error: Floats | None = None
    events: Mapping[str, Floats] = field(default_factory=dict)
    states: "StateProbabilities | None" = None
    details: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @property
    def last(self) -> Estimate:
        value, low, high, error = (
            None if each is None else float(each[-1])
            for each in (self.values, self.low, self.high, self.error)
        )
        assert value is not None
        return Estimate(value, self.method, low, high, error, self.details, self.notes)


@dataclass(frozen=True, eq=False)
class StateProbabilities:
    """How likely the leaves are, at each of several moments.

    `failed` has an array for each event without a component. `working` may give its complement,
    where `1 - failed` would lose digits. `components` has, for each multi-state component, one
    row for each of its `states`.
    """

    failed: Mapping[str, Floats]
    working: Mapping[str, Floats] = field(default_factory=dict)
    components: Mapping[str, Floats] = field(default_factory=dict)


class Evaluator:
    """One method, bound to one tree.

    A measure or a model that the method does not cover raises `UnsupportedError`, and one that
    is too large `TooLargeError`, each with the reason. `times` are sorted and not negative. An
    event with a plain probability has that state from time 0 on; all else starts working.
    """

    name: ClassVar[str]

    def __init__(self, tree: FaultTree, settings: Settings | None = None) -> None:
        self.tree = tree
        self.settings = settings or Settings()

    def unreliability(self, times: Floats) -> Curve:
        """The probability that the top event has occurred by each time."""
        self._refuse("unreliability")

    def unavailability(self, times: Floats) -> Curve:
        """The probability that the top event holds at each time."""
        self._refuse("unavailability")

    def steady_state(self) -> Estimate:
        """The share of the time for which the top event holds in the long run."""
        self._refuse("the steady state")

    def mttf(self) -> Estimate:
        """The mean time until the top event first occurs."""
        self._refuse("the mean time to failure")

    def _refuse(self, measure: str) -> NoReturn:
        raise UnsupportedError(f"the {self.name} method does not give {measure}")
