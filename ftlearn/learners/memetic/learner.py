"""The memetic learner."""

import random
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any, ClassVar

from ftlearn.data.observations import Observations
from ftlearn.learners.conditions.pool import Pool
from ftlearn.learners.evolution.context import Context
from ftlearn.learners.evolution.genome import Branch, Genome
from ftlearn.learners.evolution.learner import EvolvingLearner
from ftlearn.learners.evolution.operator import Operator, operator_named
from ftlearn.learners.local_search.leaves import ConditionLeaves
from ftlearn.learners.memetic.stages import Stages
from ftlearn.learners.parameters import Rule, whole_from
from ftlearn.learners.run import Run, Stop
from ftlearn.learners.trial import trial_data
from ftlearn.model import FaultTree, GateKind

# The seconds that the pruning path may take after the time limit or Ctrl-C.
_GRACE_FOR_THE_FRONT = 0.5


class MemeticLearner(EvolvingLearner):
    """Search for the tree of minimum description length. It needs no tuning.

    A memetic algorithm: each tree of a small population is improved by local search with
    operators that read the data, and borrows subtrees from the others. On measurements and
    categories, the operators also search and tune conditions. A wide table of rare events is
    first learned module by module. It stops by itself when it has converged.

    Parameters
    ----------
    votes : bool, default True
        Whether to allow k/N gates.
    negation : bool, default False
        Whether to allow negated events.
    population_size : int, default 2
        The trees that are improved side by side.
    modules : bool, default True
        Whether to start module by module, if there are 64 flags or more, of which at most a tenth
        fail in a row, and no skeleton. Turn it off to see what the operators do alone.
    skeleton : FaultTree, optional
        Gates and links that the tree must keep.
    operators : list of str or operator, optional
        Replaces the default set.
    time_limit : float or None, default 60
        In seconds.
    threads : int, optional
        By default, every core. The result is the same for any number.
    random_state : int, RandomState or None, default 0
        Seeds the search.

    Attributes
    ----------
    front_ : list of (FaultTree, float)
        Smaller trees with their errors.
    logbook_ : deap.tools.Logbook
        Each generation's least error, and its survivors by operator.

    Examples
    --------
    >>> table = ftlearn.read_table("example:compressor-records")
    >>> tree = MemeticLearner().fit(table.features, table.y).tree_
    >>> tree.size, "Outlet / Inlet > 9.5" in tree.events
    (9, True)
    """

    family = "memetic"
    finds_conditions = True
    modules = True  # For the learners that release 1 pickled.
    _searches_sites = True
    _rules: ClassVar[dict[str, Rule]] = {
        **EvolvingLearner._rules,
        "population_size": whole_from(1),
        "modules": EvolvingLearner._rules["votes"],
    }

    def __init__(
        self,
        *,
        votes: bool = True,
        negation: bool = False,
        population_size: int = 2,
        modules: bool = True,
        skeleton: FaultTree | None = None,
        operators: Sequence[str | Operator] | None = None,
        time_limit: float | None = 60.0,
        threads: int | None = None,
        random_state: Any = 0,
    ) -> None:
        self.votes = votes
        self.negation = negation
        self.population_size = population_size
        self.modules = modules
        self.skeleton = skeleton
        self.operators = operators
        self.time_limit = time_limit
        self.threads = threads
        self.random_state = random_state

    def learn(self, data: Observations, run: Run) -> FaultTree:
        with run.clock_stopped():
            operators = [o for o in self._operators() if data.variables or not o.on_conditions]
            _load_kernels(bool(data.variables))
        fit = Stages(self, data, operators, run)
        best = fit.best()
        has_both = data.total_failing and data.total_working
        if best is fit.constant and has_both and run.stop is Stop.CONVERGED:
            self.notes_.append(
                f"No structure was found: no column tells more about {data.top!r} than chance does."
            )
        self.logbook_ = fit.logbook
        front = run.attempt(lambda: fit.front(best), grace=_GRACE_FOR_THE_FRONT)
        if front is None:
            self.notes_.append("For lack of time, no smaller trees are listed.")
        self._set_front(front or [])
        return fit.tree_of(best)


@cache
def _load_kernels(with_conditions: bool) -> None:
    """Compile or load each kernel by running each built-in step once."""
    context = Context(trial_data(), (GateKind.AND, GateKind.OR), random.Random(0))
    start = [0, 1]
    if with_conditions:
        pool = Pool(data := trial_data(with_variables=True))
        data, start = pool.observations(data), list(pool.splits)[::2]
        context = replace(context, data=data, leaves=ConditionLeaves(data, pool, 0))
    for name in ("grow", "regrow", "prune"):
        operator_named(name)(Genome.of(Branch(GateKind.AND, start)), context)
