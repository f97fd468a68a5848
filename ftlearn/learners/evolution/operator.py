"""What a genetic operator is, what it gets to work with, and how the engine finds it."""

import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.metadata import entry_points
from typing import TypeVar

from ftlearn.data.observations import Observations
from ftlearn.learners.evolution.genome import Genome, WiringError
from ftlearn.learners.guidance.objective import Prices
from ftlearn.learners.guidance.workbench import Workbench
from ftlearn.model import GateKind, InputError
from ftlearn.model.errors import did_you_mean

Item = TypeVar("Item")


@dataclass
class Context:
    """An operator's view of the run. Draw all randomness from here, so that seeds reproduce."""

    data: Observations
    kinds: tuple[GateKind, ...]
    rng: random.Random
    population: Sequence[Genome] = ()
    prices: Prices | None = None

    @cached_property
    def bench(self) -> Workbench:
        """Tools to score a tree, and to find where and how an edit would pay."""
        return Workbench(self.data, self.prices or Prices.of(self.data), self.kinds)

    def pick(self, items: Sequence[Item]) -> Item | None:
        """One of the items at random, or None if there are none."""
        return self.rng.choice(items) if items else None

    def kinds_other_than(self, kind: GateKind) -> list[GateKind]:
        """The allowed kinds of gate with many inputs, without this one."""
        return [other for other in self.kinds if other not in (kind, GateKind.NOT)]

    def mate(self, tree: Genome) -> Genome | None:
        """Another member of the population."""
        return self.pick([other for other in self.population if other is not tree])


Offspring = Genome | Sequence[Genome] | None
OperatorFunction = Callable[[Genome, Context], Offspring]


@dataclass(frozen=True)
class Operator:
    """A named way to make children from a parent. `learners` use it unless told otherwise."""

    name: str
    function: OperatorFunction
    learners: tuple[str, ...]
    weight: float

    def __call__(self, tree: Genome, context: Context) -> Offspring:
        return self.function(tree, context)

    @property
    def summary(self) -> str:
        return (self.function.__doc__ or "").strip().partition("\n")[0]

    def children(self, parent: Genome, context: Context) -> list[Genome]:
        """The offspring that are sound: no cycle, and the skeleton whole."""
        try:
            offspring = self.function(parent, context)
        except WiringError:
            return []
        children = [offspring] if isinstance(offspring, Genome) else offspring or []
        return [child for child in children if child.keeps(parent.skeleton)]

    def __reduce__(self) -> tuple[object, ...]:
        return operator_named, (self.name,)


_REGISTERED: dict[str, Operator] = {}


def operator(
    name: str, *, learners: Iterable[str] = ("ea", "memetic"), weight: float = 1.0
) -> Callable[[OperatorFunction], Operator]:
    """Register a function `(tree, context)` that returns a child, several, or None.

    `memetic` picks operators in proportion to their `weight`.
    """

    def register(function: OperatorFunction) -> Operator:
        _REGISTERED[name] = Operator(name, function, tuple(learners), weight)
        return _REGISTERED[name]

    return register


@cache
def _load_entry_points() -> None:
    for entry in entry_points(group="ftlearn.operators"):
        entry.load()


def all_operators() -> list[Operator]:
    """Sorted by name, so that a run does not depend on the order of imports."""
    _load_entry_points()
    return [_REGISTERED[name] for name in sorted(_REGISTERED)]


def operator_named(name: str) -> Operator:
    _load_entry_points()
    if name not in _REGISTERED:
        raise InputError(f"there is no operator {name!r}. {did_you_mean(name, _REGISTERED)}")
    return _REGISTERED[name]


def operators_for(learner: str, chosen: Iterable[str | Operator] | None) -> list[Operator]:
    """The chosen operators, by name or as objects, or else all that are meant for the learner."""
    if chosen is None:
        return [each for each in all_operators() if learner in each.learners]
    return [operator_named(each) if isinstance(each, str) else each for each in chosen]
