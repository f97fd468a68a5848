"""What the measures of one analysis share: its options, its evaluators and their diagrams."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pkgutil import resolve_name
from typing import Any, TypeVar

import numpy as np

from ftlearn.evaluators.conditions.variables import variables_of
from ftlearn.evaluators.exact.closed_forms import is_repaired
from ftlearn.evaluators.exact.evaluator import ModularEvaluator
from ftlearn.evaluators.interface import Curve, Estimate, Evaluator, Settings, StateProbabilities
from ftlearn.evaluators.maintenance.attributes import (
    is_maintained,
    with_idle_phases,
    without_restoration,
)
from ftlearn.evaluators.relevance import relevant_events
from ftlearn.evaluators.results import Analysis
from ftlearn.evaluators.supported_features import require_evaluable
from ftlearn.logic.conditions.states import VariableStates
from ftlearn.logic.constants import certain_events, with_constants
from ftlearn.logic.expansion import expand_events, expand_groups
from ftlearn.logic.transient_faults import without_transient_faults
from ftlearn.model import BasicEvent, FaultTree, InputError, TooLargeError, UnsupportedError
from ftlearn.model.names import listed

# By name, so that an analysis imports only the methods that it uses.
METHODS = {
    "exact": "exact.evaluator:ModularEvaluator",
    "proxel": "proxel.evaluator:ProxelEvaluator",
    "bounds": "bounds.evaluator:BoundsEvaluator",
    "mc": "monte_carlo.evaluator:MonteCarloEvaluator",
    "mc-sequences": "monte_carlo.oracle.evaluator:OracleEvaluator",
}
_Number = TypeVar("_Number", Curve, Estimate)
_T = TypeVar("_T")


def _evaluator_class(method: str) -> type[Evaluator]:
    found: type[Evaluator] = resolve_name(f"ftlearn.evaluators.{METHODS[method]}")
    return found


@dataclass(kw_only=True)
class Evaluation:
    """The checked arguments of `analyze`. A measure may add curves and notes to `result`.

    `model` is the tree as given, and `ungrouped` has events for its common causes. `tree` becomes
    fully expanded; if it is static, tested and on-demand events are plain probabilities at `time`.
    `events` are those that bear on the top, with their tests and demands.
    """

    tree: FaultTree
    time: float | None
    method: str | None
    points: int
    limit: int
    max_length: int | None
    factors: Iterable[float] | None
    groups: Iterable[Iterable[str]] | None
    settings: Settings
    samples: int | None = None

    def __post_init__(self) -> None:
        self.model: FaultTree = self.tree
        end = self.time or 0.0
        self.ungrouped = expand_groups(without_transient_faults(without_restoration(self.model)))
        self.tree = expand_events(self.ungrouped, end if self.ungrouped.is_static else None)
        self.times = (
            np.linspace(0, end, self.points) if end and self.points > 1 else np.array([end])
        )
        self.too_large: TooLargeError | None = None
        self._evaluators: dict[str, Any] = {}
        self._needs_reduction = False
        events = self.events = self._as_modelled(relevant_events(self.tree))
        self.result = Analysis(self.model, self.time)
        if self.model.groups:
            self.result.expanded = self.tree.with_events(events)
        self.without_numbers = [event.name for event in events if not event.is_quantified]
        self.is_quantified: bool = not self.without_numbers
        self.is_tested: bool = any(event.test for event in events)
        self.is_time_dependent: bool = any(event.failure or event.component for event in events)
        self.is_repairable: bool = is_maintained(self.tree) or any(
            is_repaired(event) or event.component or event.test for event in events
        )
        self.variables: list[VariableStates] = []
        # Without numbers there are still cut sets, but numbers that contradict end the analysis.
        with suppress(InputError):
            self.variables = variables_of(self.tree)

    def _as_modelled(self, events: Iterable[BasicEvent]) -> list[BasicEvent]:
        if not self.tree.is_static:
            return list(events)
        own = self.ungrouped.events
        return [own[e.name] if own.get(e.name, e).needs_expansion else e for e in events]

    @property
    def independent_events(self) -> list[BasicEvent]:
        """Like `events`, for the leaves of the exact method's decision diagram."""
        return self._as_modelled(relevant_events(self.evaluator("exact").tree))

    def require_time(self) -> None:
        if self.time is None and self.is_time_dependent:
            raise InputError("the events have lifetimes, so this needs a time; give it with --time")

    def evaluator(self, method: str) -> Any:
        if method not in self._evaluators:
            self._evaluators[method] = self._new_evaluator(method)
        return self._evaluators[method]

    def _new_evaluator(self, method: str) -> Evaluator:
        if not any(event.needs_expansion for event in self.events):
            return _evaluator_class(method)(self.tree, self.settings)
        from ftlearn.evaluators.safety.evaluators import FormulaEvaluator, PointwiseEvaluator

        if method == "exact":
            return FormulaEvaluator(self.ungrouped, self.settings)
        return PointwiseEvaluator(self.ungrouped, self.settings, _evaluator_class(method))

    @cached_property
    def reduced(self) -> "Evaluation":
        """One with the same top event probabilities, on the tree that is easiest to solve.

        Plant models use many events of probability 0 or 1 as switches. As constants they stay
        out of the decision diagram.
        """
        tree = self.ungrouped
        if not tree.is_static:
            phased = with_idle_phases(self.tree)
            return self if phased is self.tree else replace(self, tree=phased)
        certain = certain_events(tree)
        return replace(self, tree=with_constants(tree, certain)) if certain else self

    def whole_or_reduced(self, work: Callable[["Evaluation"], _T]) -> _T:
        """Work that tells of every event, or if that is too large, of those that may vary."""
        if self._needs_reduction:
            return work(self.reduced)
        try:
            return work(self)
        except TooLargeError:
            if self.reduced is self:
                raise
        found, self._needs_reduction = work(self.reduced), True
        certain = certain_events(self.ungrouped)
        names = listed((event.name for event in self.events if event.name in certain), 5)
        self.result.notes.append(
            "The diagram of the whole tree is too large, so cut sets and importance take the "
            f"events of probability 0 or 1 as constants, and leave them out: {names}."
        )
        return found

    def by_best_method(self, ask: Callable[[Evaluator], _Number]) -> _Number:
        """The answer of the chosen method, or else of the first that covers the tree."""
        if is_maintained(self.tree):
            from ftlearn.evaluators.maintenance.evaluator import MaintenanceEvaluator

            return ask(MaintenanceEvaluator(self.tree, self.settings, self.method))
        require_evaluable(self.reduced.tree)
        try:
            return self.reduced._by_first_method(ask)
        finally:
            self.too_large = self.too_large or self.reduced.too_large

    def _by_first_method(self, ask: Callable[[Evaluator], _Number]) -> _Number:
        def by(method: str) -> _Number:
            return ask(self.evaluator(method))

        if self.method is not None:
            return by(self.method)
        for name in ("exact", "proxel") if self.tree.is_static else ("exact",):
            with suppress(UnsupportedError, TooLargeError):
                return self.unless_too_large(partial(by, name))
        if self.too_large is not None and self.tree.is_static:
            with suppress(UnsupportedError, TooLargeError):
                return by("bounds")
        answer: _Number = by("mc")
        if self.too_large is None:
            return answer
        note = f"This is a Monte Carlo estimate, because {self.too_large}"
        return replace(answer, notes=(note, *answer.notes))

    def unless_too_large(self, work: Callable[[], _T]) -> _T:
        """Run work that needs the tree's decision diagram, unless that proved too large before."""
        # A Markov chain that is too large for one measure may still serve another.
        if self.too_large is not None and self.tree.is_static:
            raise self.too_large
        try:
            return work()
        except TooLargeError as error:
            self.too_large = error
            raise

    @cached_property
    def states(self) -> StateProbabilities:
        """The leaves at the time if there is one, and else in the long run if they are repaired."""
        exact: ModularEvaluator = self.evaluator("exact")
        if self.time is None and self.is_repairable:
            self.result.moment = "in the steady state"
            return exact.steady_states()
        self.require_time()
        try:
            states = exact.states(self.times[-1:])
        except UnsupportedError:
            proxel = _evaluator_class("proxel")(self.tree, self.settings)
            stepped = proxel.unavailability(self.times[-1:]).states
            assert stepped is not None
            states = stepped
            self.result.moment_method = "proxel"
        self.result.moment = f"at time {self.time:g}" if self.is_time_dependent else ""
        return states
