"""What a genetic operator is, and how the engine finds it."""

import inspect
import random
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cache
from importlib.metadata import entry_points
from numbers import Real
from typing import Any

import cloudpickle

from ftlearn.learners.evolution.context import Context
from ftlearn.learners.evolution.genome import Branch, Genome, WiringError
from ftlearn.learners.local_search.leaves import Leaves
from ftlearn.learners.local_search.scorer import OutOfTimeError
from ftlearn.learners.trial import PluginError, blaming_plugin, is_built_in, trial_data
from ftlearn.model import GateKind, InputError
from ftlearn.model.errors import did_you_mean

OperatorFunction = Callable[[Any, Any], Any]
_DYNAMIC = "dynamic"


@dataclass(frozen=True)
class Operator:
    """A named way to make children from a parent. `learners` use it unless told otherwise."""

    name: str
    function: OperatorFunction
    learners: tuple[str, ...]
    weight: float
    on_conditions: bool = False

    def __call__(self, tree: Any, context: Any) -> Any:
        return self.function(tree, context)

    @property
    def summary(self) -> str:
        return (self.function.__doc__ or "").strip().partition("\n")[0]

    @property
    def is_dynamic(self) -> bool:
        """Whether it takes a `DynamicGenome` and a `DynamicContext`."""
        return _DYNAMIC in self.learners

    def dynamic_children(self, parent: Any, context: Any) -> list[Any]:
        """The offspring of a `DynamicGenome`. The description length rules out unsound ones."""
        is_own = is_built_in(self.function)
        with nullcontext() if is_own else blaming_plugin(f"the operator {self.name!r}"):
            offspring = self.function(parent, context)
            children = offspring if isinstance(offspring, list | tuple) else [offspring]
            for child in () if offspring is None else children:
                if not isinstance(child, type(parent)):
                    raise TypeError(
                        f"it returned {child!r}; return a DynamicGenome, a list or None"
                    )
                for event in child.events.difference(range(len(context.histories.events))):
                    raise IndexError(f"it used event {event}, which the log does not have")
        return [] if offspring is None else list(children)

    def children(self, parent: Genome, context: Context) -> list[Genome]:
        """The offspring that are sound: no cycle, and the skeleton whole."""
        try:
            offspring = self.function(parent, context)
            children = [offspring] if isinstance(offspring, Genome) else offspring or []
            if not is_built_in(self.function):
                _check(offspring, context)
        except WiringError:
            return []
        except Exception as error:
            if is_built_in(self.function) or isinstance(error, OutOfTimeError):
                raise
            with blaming_plugin(f"the operator {self.name!r}"):
                raise
        return [child for child in children if child.keeps(parent.skeleton)]

    def __reduce__(self) -> tuple[object, ...]:
        if is_built_in(self.function):
            return operator_named, (self.name,)
        code = cloudpickle.dumps(self.function)
        return _unpickled, (self.name, code, self.learners, self.weight, self.on_conditions)


def _unpickled(name: str, code: bytes, *settings: Any) -> Operator:
    return Operator(name, cloudpickle.loads(code), *settings)


def _check(offspring: object, context: Context) -> None:
    children = offspring if isinstance(offspring, list | tuple) else [offspring]
    for child in () if offspring is None else children:
        if not isinstance(child, Genome):
            raise TypeError(f"it returned {child!r}; return a Genome, a list of them, or None")
        leaves = context.leaves or Leaves(context.data)
        for event in (each for each in child.events if not leaves.has(each)):
            raise IndexError(f"it used column {event}, which the data does not have")


def _try_once(new: Operator) -> None:
    kinds = (GateKind.AND, GateKind.OR)
    trees = [Genome.of(Branch(a, [0, Branch(b, [1, 2])])) for a, b in (kinds, kinds[::-1])]
    new.children(trees[0], Context(trial_data(), kinds, random.Random(0), trees))


_REGISTERED: dict[str, Operator] = {}
_FAMILIES = ("ea", "memetic")


def operator(
    name: str,
    *,
    learners: Iterable[str] = _FAMILIES,
    weight: float = 1.0,
    on_conditions: bool = False,
) -> Callable[[OperatorFunction], Operator]:
    """A decorator that registers a genetic operator.

    The function takes a `Genome` and a `Context`, and returns a child, a list of them, or None.
    It is tried once on a small tree. With `learners=["dynamic"]` it takes a `DynamicGenome` and a
    `DynamicContext` instead, and serves `learn_dynamic`.

    Parameters
    ----------
    name : str
        What `operators=` and the output call it.
    learners : iterable of str, default ("ea", "memetic")
        The learners that use it beside their own, for the rest of the program.
    weight : float, default 1
        `memetic` picks operators in proportion to their weights.
    on_conditions : bool, default False
        Whether it is only for records with measurements or categories.

    Returns
    -------
    callable
        The decorator.

    Raises
    ------
    InputError
        If the trial fails, or a built-in operator has the name.

    Examples
    --------
    >>> @operator("drop-any", learners=[])
    ... def drop_any(tree, context):
    ...     link = context.pick(tree.unlocked_links)
    ...     return link and tree.without_input(*link)
    >>> learner = ftlearn.MemeticLearner(operators=["grow", drop_any])
    """
    users = (learners,) if isinstance(learners, str) else tuple(learners)
    if not isinstance(name, str):
        raise TypeError('an operator needs a name, as in @operator("my-operator")')
    is_known = set(users) <= set(_FAMILIES) or users == (_DYNAMIC,)
    if not is_known or not (isinstance(weight, Real) and float(weight) > 0):
        raise PluginError(
            f"the operator {name!r} needs learners from {_FAMILIES} and a weight above 0; "
            f"one for dynamic trees has learners=[{_DYNAMIC!r}] alone"
        )

    def register(function: OperatorFunction) -> Operator:
        new = Operator(name, function, users, weight, on_conditions)
        if not is_built_in(function):
            _load_built_in()
            if name in _REGISTERED and is_built_in(_REGISTERED[name].function):
                raise PluginError(f"there is an operator {name!r} already; choose another name")
            if not new.is_dynamic:
                _try_once(new)
        _REGISTERED[name] = new
        return new

    return register


@cache
def _load_built_in() -> None:
    for entry in entry_points(group="ftlearn.operators"):
        if entry.module.startswith("ftlearn."):
            entry.load()


@cache
def _load_entry_points(*, dynamic: bool) -> None:
    """An entry point names a module whose decorators register operators, or a plain function.

    The built-in ones for dynamic trees are apart, as they import the whole dynamic learner.
    """
    for entry in entry_points(group="ftlearn.operators"):
        if entry.module.startswith("ftlearn.operators.dynamic.") != dynamic:
            continue
        with blaming_plugin(f"the installed operator {entry.name!r}"):
            if inspect.isfunction(loaded := entry.load()):
                operator(entry.name)(loaded)


def all_operators(*, dynamic: bool = True) -> list[Operator]:
    """Sorted by name, so that a run does not depend on the order of imports."""
    _load_entry_points(dynamic=False)
    if dynamic:
        _load_entry_points(dynamic=True)
    return [each for _, each in sorted(_REGISTERED.items()) if dynamic or not each.is_dynamic]


def operator_named(name: str) -> Operator:
    _load_entry_points(dynamic=False)
    if name not in _REGISTERED:
        _load_entry_points(dynamic=True)
    if name not in _REGISTERED:
        raise InputError(f"there is no operator {name!r}. {did_you_mean(name, _REGISTERED)}")
    return _REGISTERED[name]


def operators_for(learner: str, chosen: Sequence[str | Operator] | None) -> list[Operator]:
    """The chosen operators, by name or as objects, or else all that are meant for the learner."""
    if chosen is None:
        known = all_operators(dynamic=learner == _DYNAMIC)
        return [each for each in known if learner in each.learners]
    if not chosen:
        raise InputError("a learner needs at least one operator")
    for each in chosen:
        if not isinstance(each, str | Operator):
            raise InputError(f"{each!r} is no operator; give a name, or a function under @operator")
    found = [operator_named(each) if isinstance(each, str) else each for each in chosen]
    for each in found:
        if each.is_dynamic != (learner == _DYNAMIC):
            trees = "dynamic" if each.is_dynamic else "static"
            raise InputError(f"the operator {each.name!r} is for {trees} trees only")
    return found
