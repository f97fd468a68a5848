"""Basic events, and the multi-state components that some of them watch."""

from dataclasses import KW_ONLY, dataclass

from ftlearn.model.distributions import Distribution
from ftlearn.model.errors import ModelError


@dataclass(frozen=True)
class Transition:
    """A change of state, `delay` after `source` was entered. The first one due happens."""

    source: str
    target: str
    delay: Distribution


@dataclass(frozen=True)
class Component:
    """A state machine that is in exactly one state at a time."""

    name: str
    initial: str
    transitions: tuple[Transition, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "transitions", tuple(self.transitions))

    @property
    def states(self) -> tuple[str, ...]:
        """All states, the initial one first."""
        ends = (end for step in self.transitions for end in (step.source, step.target))
        return tuple(dict.fromkeys((self.initial, *ends)))


@dataclass(frozen=True)
class BasicEvent:
    """A leaf of a fault tree.

    It has a plain `probability`, or a time to `failure` with an optional time to `repair`, or
    it holds while `component` is in one of `states`. With none of these only the logic of the
    tree can be studied. `dormancy` scales the hazard of an idle spare. `attributes` keeps the
    numbers of a source file that have no field here, such as Galileo's `cov`.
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

    def __post_init__(self) -> None:
        object.__setattr__(self, "states", tuple(self.states))
        object.__setattr__(self, "attributes", tuple(sorted(dict(self.attributes).items())))
        if fault := self._fault():
            raise ModelError(f"event {self.name!r} {fault}", self.name)

    def _fault(self) -> str | None:
        if sum(law is not None for law in (self.probability, self.failure, self.component)) > 1:
            return "needs only one of a probability, a failure distribution and a component"
        if self.probability is not None and not 0 <= self.probability <= 1:
            return f"has probability {self.probability}, which is not between 0 and 1"
        if self.repair is not None and self.failure is None:
            return "has a repair distribution but no failure distribution"
        if self.dormancy is not None and not 0 <= self.dormancy <= 1:
            return f"has dormancy {self.dormancy:g}, which is not between 0 and 1"
        if (self.component is None) != (not self.states):
            return "needs both a component and the states in which it holds, or neither"
        for state in self.states:
            if self.component is not None and state not in self.component.states:
                return f"names the state {state!r}, which {self.component.name!r} does not have"
        return None

    @property
    def is_quantified(self) -> bool:
        """Whether the event says how likely it is."""
        return not (self.probability is None and self.failure is None and self.component is None)
