"""The evolutionary algorithm of Linard, Bucur and Stoelinga (2019)."""

import random
from collections.abc import Callable, Sequence
from copy import copy
from functools import partial
from typing import Any, ClassVar

from deap import base, tools

from ftlearn.data.observations import Observations
from ftlearn.kernels.threads import ThreadMap, thread_count, thread_map
from ftlearn.learners.evolution.context import Context
from ftlearn.learners.evolution.engine import Evolved, Individual, evolve, global_random_from
from ftlearn.learners.evolution.genome import Branch, Genome
from ftlearn.learners.evolution.kernel import tally
from ftlearn.learners.evolution.learner import EvolvingLearner
from ftlearn.learners.evolution.operator import Operator
from ftlearn.learners.evolution.restarts import restarted
from ftlearn.learners.evolution.skeleton import Skeleton
from ftlearn.learners.parameters import Rule, number, whole_from
from ftlearn.learners.run import Run, Stop
from ftlearn.learners.trial import blaming_plugin
from ftlearn.logic.simplify import simplify
from ftlearn.model import FaultTree

Selector = Callable[..., list[Individual]]
# On larger records scoring takes the time, which threads share without a copy for each process.
_MOST_BYTES = 1 << 22


class _AccuracyThenSize(base.Fitness):
    """Size only breaks ties. Without it, idle gates pile up and slow every generation."""

    weights = (1.0, -1.0)


def _proportional(selector: Selector) -> Selector:
    """A wheel on which every accuracy is zero has no slots, so any choice is as good."""

    def select(candidates: list[Individual], count: int) -> list[Individual]:
        spins = any(candidate.fitness.values[0] for candidate in candidates)
        return (selector if spins else tools.selRandom)(candidates, count)

    return select


def _nsga2(candidates: list[Individual], count: int) -> list[Individual]:
    return tools.selNSGA2(candidates, count, nd="log" if len(candidates) > 2 else "standard")


SELECTIONS: dict[str, Selector] = {
    "elitist": tools.selBest,
    "roulette": tools.selRoulette,
    "sus": tools.selStochasticUniversalSampling,
    "tournament": partial(tools.selTournament, tournsize=3),
    "random": tools.selRandom,
    "nsga2": _nsga2,
}


_MULTI_OBJECTIVE = (_nsga2, tools.selNSGA2, tools.selNSGA3, tools.selSPEA2)


def _selector(selection: str | Selector) -> Selector:
    """By our name, by its name in `deap.tools`, or as it is."""
    if isinstance(selection, str):
        selection = SELECTIONS.get(selection) or getattr(tools, selection)
    is_wheel = selection in (tools.selRoulette, tools.selStochasticUniversalSampling)
    return _proportional(selection) if is_wheel else selection


def _is_selection(value: object) -> bool:
    if isinstance(value, str):
        return value in SELECTIONS or (
            value.startswith("sel") and callable(getattr(tools, value, 0))
        )
    return callable(value)


class EvolutionaryLearner(EvolvingLearner):
    """Evolve trees for accuracy with random mutations (Linard et al. 2019).

    The run ends at a perfect fit, or at one of the limits below.

    Parameters
    ----------
    population_size : int, default 100
        The survivors of each generation.
    max_generations : int, default 100
        The most generations to run.
    patience : int, default 10
        The generations to wait for a more accurate tree.
    restarts : int, default 1
        The number of independent runs, of which the best tree is kept. They share the time
        limit. If they take more than a few seconds, up to `threads` processes make them.
    operator_probability : float, default 0.9
        The probability that an operator acts on a tree in a generation.
    selection : str or callable, default "elitist"
        "elitist", "roulette", "sus", "tournament", "random" or "nsga2"; or any DEAP
        selector `(individuals, k)`, as a function or by its name in `deap.tools`. An
        individual's `fitness` is (accuracy, size), and its `len` is its size.
    votes : bool, default False
        Whether to allow k/N gates.
    negation : bool, default False
        Whether to allow NOT gates.
    skeleton : FaultTree, optional
        Gates and links that the tree must keep.
    operators : list of str or operator, optional
        Replaces the default set.
    time_limit : float, optional
        In seconds.
    threads : int, optional
        By default, every core. The result is the same for any number.
    random_state : int, RandomState or None, default 0
        Seeds the search.

    Attributes
    ----------
    front_ : list of (FaultTree, float)
        The last populations' best tree of each size, with its error.
    logbook_ : deap.tools.Logbook
        Each generation's least error, and its survivors by operator, in the best run.

    Examples
    --------
    >>> from functools import partial
    >>> from deap import tools
    >>> learner = EvolutionaryLearner(selection=partial(tools.selTournament, tournsize=5))
    >>> print(learner.fit([[0, 0], [0, 1], [1, 0], [1, 1]], [0, 1, 1, 1]).tree_)
    OR(x0, x1)
    """

    family = "ea"
    restarts = 1  # Pickles of release 1 lack it.
    _rules: ClassVar[dict[str, Rule]] = {
        **EvolvingLearner._rules,
        "population_size": whole_from(2),
        "max_generations": whole_from(1),
        "patience": whole_from(1),
        "restarts": whole_from(1),
        "operator_probability": number("above 0 and up to 1", lambda n: 0 < n <= 1),
        "selection": Rule(f"one of {', '.join(SELECTIONS)}, or a DEAP selector", _is_selection),
    }

    def __init__(
        self,
        *,
        population_size: int = 100,
        max_generations: int = 100,
        patience: int = 10,
        restarts: int = 1,
        operator_probability: float = 0.9,
        selection: str | Selector = "elitist",
        votes: bool = False,
        negation: bool = False,
        skeleton: FaultTree | None = None,
        operators: Sequence[str | Operator] | None = None,
        time_limit: float | None = None,
        threads: int | None = None,
        random_state: Any = 0,
    ) -> None:
        self.population_size = population_size
        self.max_generations = max_generations
        self.patience = patience
        self.restarts = restarts
        self.operator_probability = operator_probability
        self.selection = selection
        self.votes = votes
        self.negation = negation
        self.skeleton = skeleton
        self.operators = operators
        self.time_limit = time_limit
        self.threads = threads
        self.random_state = random_state

    def learn(self, data: Observations, run: Run) -> FaultTree:
        skeleton, threads = self._bind_skeleton(data), thread_count(self.threads)
        # The first run draws as a single one does, so restarts never give a worse tree.
        first = self._rng()
        seeds = copy(first)
        generators = [first, *(random.Random(seeds.random()) for _ in range(1, self.restarts))]
        side_by_side = min(threads, self.restarts) if data.states.nbytes <= _MOST_BYTES else 1
        search = partial(self._evolved, data, skeleton, threads // side_by_side)
        runs = restarted(search, generators, run, workers=side_by_side - 1)
        evolved, stop = max(runs, key=lambda each: each[0].best.fitness)
        if stop and len(runs) == self.restarts and all(each for _, each in runs):
            run.stop = stop
        else:
            run.must_stop()

        def tree_of(individual: Individual) -> FaultTree:
            tree = self._tree_of(individual.genome, data, skeleton)
            return tree if skeleton else simplify(tree)

        front = tools.ParetoFront(similar=lambda one, other: one.fitness == other.fitness)
        front.update([tree for each, _ in runs for tree in (each.best, *each.population)])
        self.logbook_ = evolved.logbook
        self._set_front([(tree_of(each), each.error) for each in front])
        return tree_of(evolved.best)

    def _evolved(
        self,
        data: Observations,
        skeleton: Skeleton | None,
        threads: int,
        run: Run,
        rng: random.Random,
    ) -> tuple[Evolved, Stop | None]:
        """One run, and why it ended, unless the clock or Ctrl-C cut it short."""
        kinds, operators = self._kinds(), self._operators()
        context = Context(data, kinds, rng)
        seeds = [Genome.of(Branch(kind, range(len(data.events)))) for kind in kinds[:2]]
        seeds = [skeleton.bare()] if skeleton else seeds
        stop = None

        def stopping_rule(best: Individual, generation: int, stagnation: int) -> Stop | None:
            nonlocal stop
            stop = self._stop(best, generation, stagnation)
            return stop

        with thread_map(threads) as in_threads:
            score = partial(_scored, data=data, in_threads=in_threads)
            toolbox = base.Toolbox()
            toolbox.register(
                "vary", lambda parents: score(self._breed(parents, operators, context))
            )
            toolbox.register("select", self._select, rng=rng)
            evolved = evolve(score([(seed, ()) for seed in seeds]), toolbox, stopping_rule, run)
        return evolved, stop

    def _breed(
        self, parents: list[Individual], operators: list[Operator], context: Context
    ) -> list[tuple[Genome, tuple[str, ...]]]:
        context.population = [parent.genome for parent in parents]
        seen = {genome.shape for genome in context.population}
        children: list[tuple[Genome, tuple[str, ...]]] = []
        for operator in context.rng.sample(operators, len(operators)):
            for parent in context.population:
                if context.rng.random() < self.operator_probability:
                    for child in operator.children(parent, context):
                        if child.shape not in seen:
                            seen.add(child.shape)
                            children.append((child, (operator.name,)))
        return children

    def _select(
        self, parents: list[Individual], children: list[Individual], rng: random.Random
    ) -> list[Individual]:
        candidates = rng.sample(children, len(children)) + list(dict.fromkeys(parents))
        count, select = min(self.population_size, len(candidates)), _selector(self.selection)
        with global_random_from(rng), blaming_plugin(f"the selection {self.selection!r}"):
            chosen = list(select(candidates, count))
            if not chosen or not all(isinstance(each, Individual) for each in chosen):
                raise TypeError("it must return some of the individuals that it is given")
        return chosen

    def _stop(self, best: Individual, generation: int, stagnation: int) -> Stop | None:
        # These have size as a second objective, so a perfect tree may still get smaller.
        selector = _selector(self.selection)
        if best.error == 0 and getattr(selector, "func", selector) not in _MULTI_OBJECTIVE:
            return Stop.PERFECT_FIT
        if generation >= self.max_generations:
            return Stop.GENERATION_LIMIT
        return Stop.CONVERGED if stagnation >= self.patience else None


def _scored(
    children: list[tuple[Genome, tuple[str, ...]]], data: Observations, in_threads: ThreadMap
) -> list[Individual]:
    failing, working = data.weigh(data.layout.valid)
    fired = tally([genome for genome, _ in children], data, in_threads)
    # Rounding hides the order in which fractional weights were added up.
    errors = ((failing - fired[:, 0] + fired[:, 1]) / (failing + working)).round(14).tolist()
    return [
        Individual(genome, _AccuracyThenSize((1 - error, genome.size)), error, origin)
        for (genome, origin), error in zip(children, errors, strict=True)
    ]
