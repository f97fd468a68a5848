"""One run of the evolution engine with operators that read the data."""

import math
import random
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from deap import base, tools

from ftlearn.data.observations import Observations
from ftlearn.kernels.threads import thread_map
from ftlearn.learners.conditions.pool import Pool
from ftlearn.learners.evolution.context import Context
from ftlearn.learners.evolution.engine import Evolved, Individual, evolve
from ftlearn.learners.evolution.genome import Genome
from ftlearn.learners.evolution.operator import Operator
from ftlearn.learners.local_search.description_length import CodeLengths
from ftlearn.learners.local_search.leaves import ConditionLeaves
from ftlearn.learners.local_search.scorer import OutOfTimeError, Scorer
from ftlearn.learners.run import Run, Stop
from ftlearn.model import GateKind

# A worse child is kept with probability exp(-loss / temperature), in nats.
_TEMPERATURE = 1.5
_PASSES_A_GENERATION = 60
_WORDS_WORTH_A_THREAD = 150
# An escape follows so many generations without a gain, and all get this share of the work.
_IDLE, _SHARE_OF_ESCAPES = 1, 0.15
# With conditions: the generations in which the description must get shorter by this share.
_LONGEST_WAIT, _LEAST_GAIN = 12, 0.005


class _DescriptionLength(base.Fitness):
    weights = (-1.0,)


class Search:
    """One run of the engine on one set of rows. Each tree keeps its own context and thread.

    `escape` is a costly step for a tree that the operators have stopped improving.
    """

    def __init__(
        self,
        data: Observations,
        kinds: tuple[GateKind, ...],
        operators: list[Operator],
        lengths: CodeLengths,
        patience: float,
        pool: Pool | None,
        most_generations: float = math.inf,
        escape: Callable[[Genome, Context], Genome] | None = None,
    ) -> None:
        self._template = Context(data, kinds, random.Random(), prices=lengths)
        self._operators = operators
        self._patience = patience
        self._pool = pool
        self._most_generations = most_generations
        self._escape = escape
        self._costs: list[float] = []

    @property
    def genomes(self) -> list[Genome]:
        return [individual.genome for individual in self.evolved.population]

    @property
    def best(self) -> Genome:
        return self.evolved.best.genome

    @property
    def context(self) -> Context:
        return self.contexts[0]

    @property
    def scorer(self) -> Scorer:
        return self.contexts[0]._scorer

    def run(
        self, starts: list[Genome], rng: random.Random, threads: int, run: Run, reserve: float
    ) -> None:
        data, pool = self._template.data, self._pool
        self.contexts = [
            replace(
                self._template,
                rng=random.Random(rng.getrandbits(64)),
                leaves=ConditionLeaves(data, pool, member) if pool else None,
            )
            for member in range(len(starts))
        ]
        population = [
            _scored(start, c._scorer) for start, c in zip(starts, self.contexts, strict=True)
        ]
        self._idle = [0] * len(starts)
        self._next_escape = [0] * len(starts)
        is_small = len(data.layout.valid) < _WORDS_WORTH_A_THREAD
        with run.leaving(reserve), thread_map(1 if is_small else threads) as in_threads:
            for context in self.contexts:
                context._scorer.must_stop = run.must_stop

            def vary(parents: list[Individual]) -> list[Individual]:
                genomes = [parent.genome for parent in parents]
                for context in self.contexts:
                    context.population = genomes
                return in_threads(self._local_search, list(enumerate(parents)))

            toolbox = base.Toolbox()
            toolbox.register("vary", vary)
            toolbox.register("select", self._select)
            self.evolved: Evolved = evolve(population, toolbox, self._stop, run)
        for context in self.contexts:
            context._scorer.must_stop = lambda: False

    def _local_search(self, task: tuple[int, Individual]) -> Individual:
        """The best tree of a Metropolis walk by random operators, for a fixed amount of work."""
        member, parent = task
        context = self.contexts[member]
        scorer, rng = context._scorer, context.rng
        tree = best = self._escaped(member, parent.genome)
        cost = least = scorer.score(tree).length
        largest = max(context.population, key=lambda genome: len(genome.links))
        until = scorer.work + _PASSES_A_GENERATION * scorer.work_of_a_pass(largest)
        others = [genome for genome in context.population if genome.shape != tree.shape]
        weights = [operator.weight for operator in self._operators]
        helped: list[str] = []
        operator = next((o for o in self._operators if o.name == "grow"), None)
        with suppress(OutOfTimeError):
            while scorer.work < until:
                context.population = [tree, *others]
                operator = operator or rng.choices(self._operators, weights)[0]
                scorer.spend(0)
                before = cost
                for child in map(Genome.tidied, operator.children(tree, context)):
                    offered = scorer.score(child).length
                    if offered < cost - _TEMPERATURE * math.log(1 - rng.random()):
                        tree, cost = child, offered
                    if cost <= least:
                        helped += [operator.name] * (cost < least)
                        best, least = tree, cost
                if before - cost < 3 * scorer.lengths.link:
                    operator = None
        return _scored(best, scorer, tuple(helped))

    def _escaped(self, member: int, tree: Genome) -> Genome:
        context = self.contexts[member]
        scorer, before = context._scorer, context._scorer.work
        if self._escape and self._idle[member] >= _IDLE and before >= self._next_escape[member]:
            with suppress(OutOfTimeError):
                tree = self._escape(tree, context)
            self._next_escape[member] = before + round((scorer.work - before) / _SHARE_OF_ESCAPES)
        return tree

    def _select(self, parents: list[Individual], children: list[Individual]) -> list[Individual]:
        """Each child follows its parent, until a lineage that trails has stood still for long."""
        (best,) = tools.selBest(children, 1)
        for place, (parent, child) in enumerate(zip(parents, children, strict=True)):
            self._idle[place] = 0 if child.fitness > parent.fitness else self._idle[place] + 1
            if self._idle[place] > 0.5 * self._generations_to_wait(best):
                self._idle[place], children = 0, [*children[:place], best, *children[place + 1 :]]
        return children

    def _generations_to_wait(self, best: Individual) -> float:
        """Long enough to try each link a few times. A perfect tree can only get smaller."""
        links = len(best.genome.links)
        return (2 + links / 8 if best.error == 0 else 6 + links / 3) * self._patience

    def _stop(self, best: Individual, generation: int, stagnation: int) -> Stop | None:
        if generation >= self._most_generations:
            return Stop.GENERATION_LIMIT
        wait = self._generations_to_wait(best)
        if self._pool is None:
            return Stop.CONVERGED if stagnation >= wait else None
        # Thresholds can always be moved a little, so small gains do not count.
        costs, wait = self._costs, math.ceil(min(wait, _LONGEST_WAIT * self._patience))
        costs.append(best.fitness.values[0])
        is_flat = len(costs) > wait and costs[-wait - 1] - costs[-1] <= _LEAST_GAIN * costs[-1]
        return Stop.CONVERGED if is_flat else None


def _scored(genome: Genome, scorer: Scorer, origin: tuple[str, ...] = ()) -> Individual:
    score = scorer.score(genome)
    return Individual(
        genome, _DescriptionLength((round(score.length, 6),)), scorer.error(genome), origin
    )
