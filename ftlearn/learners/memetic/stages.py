"""The searches that make up one fit of the memetic learner."""

from functools import partial
from typing import TYPE_CHECKING

from deap import tools

from ftlearn.data.observations import Observations, fires_on
from ftlearn.kernels.threads import thread_count, thread_map
from ftlearn.learners.conditions.lack_of_fit import lack_of_fit
from ftlearn.learners.conditions.pool import Pool
from ftlearn.learners.conditions.undecided import without_undecided
from ftlearn.learners.evolution.context import Context
from ftlearn.learners.evolution.genome import Branch, Genome, genome_of
from ftlearn.learners.evolution.operator import Operator, operator_named
from ftlearn.learners.evolution.skeleton import Skeleton
from ftlearn.learners.local_search.description_length import (
    CodeLengths,
    code_lengths,
    description_length,
    error_rates,
    record_weight,
)
from ftlearn.learners.local_search.leaves import ConditionLeaves
from ftlearn.learners.local_search.scorer import Scorer
from ftlearn.learners.memetic.modules.learning import Modules, is_wide_and_sparse, learn_modules
from ftlearn.learners.memetic.pruning_path import pruning_path
from ftlearn.learners.memetic.search import Search
from ftlearn.learners.memetic.site_search import with_searched_term
from ftlearn.learners.run import Run, Stop
from ftlearn.model import FaultTree, GateKind

if TYPE_CHECKING:
    from ftlearn.learners.memetic.learner import MemeticLearner

# A first search on this many distinct rows finds most of a tree at a fraction of the cost.
_SAMPLE, _SAMPLE_WITH_CONDITIONS = 1 << 17, 1 << 14
# With fewer distinct rows, those of one site hold too little for a search of their own.
_ROWS_FOR_SITE_SEARCH = 10_000
_BUFFER_BYTES = 1_500_000_000
# A larger tree is learned anew, module by module, sooner than the search can go on from it.
_GATES_TO_GO_ON_FROM = 100
# The patience of a search that goes on from a good tree.
_BRIEF = 0.25
# The share of the time left that a search may take if it could be the last.
_NEARLY_ALL = 0.97
_FOR_THE_SAMPLE = 0.6
# The share of a tree's explained failures that its main part explains.
_MAIN_PART = 0.6
# With fewer records of the rarer outcome, real effects may be too weak to pay for their conditions.
_FEW = 1_000
_WEAK_RISK_RATIO = 8
# For each step, the p-value of the lack of fit that allows it, and the divisor of the lengths.
_DISCOUNTS = ((0.001, 1.3), (0.05, 1.6), (0.05, 2.0))
_WEAK_EFFECTS = (
    "The records are few, and show many weak effects. The tree has some conditions that would not "
    "stand out from chance one by one, so read the small cut sets as hints."
)


class Stages:
    """The searches of one fit, each on its own rows and from the trees of the last."""

    def __init__(
        self, learner: "MemeticLearner", data: Observations, operators: list[Operator], run: Run
    ) -> None:
        self._learner, self._operators, self._run, self._given = learner, operators, run, data
        self._pool = None
        if data.variables:
            given = learner.skeleton.events.values() if learner.skeleton else ()
            self._pool = Pool(data, given, learner.population_size)
            data = self._pool.observations(data)
        self._data, self._rng = data, learner._rng()
        self._record_weight = record_weight(data, negation=learner.negation)
        self._has_gaps = bool(self._given.variables) and self._given.has_unknowns
        self.skeleton: Skeleton | None = learner._bind_skeleton(data, self._given.events)
        usual = GateKind.AND if data.total_failing > data.total_working else GateKind.OR
        self.constant = Genome.of(Branch(usual, []))
        self.logbook = tools.Logbook()
        self._modules: Modules | None = None
        self._last: Search

    def best(self) -> Genome:
        """Run the searches that the records need, and give the result."""
        if self._starts_by_modules():
            self._modules = self._learned_modules()
        if self._modules and self._modules.suffice:
            if not self._run.must_stop():
                self._run.stop = Stop.CONVERGED
            return self._modules.genome()
        self._last = self._searched()
        return self._concluded(self._last)

    def _starts_by_modules(self) -> bool:
        start = self._run.start
        return (
            self._learner.modules
            and not self.skeleton
            and (start is None or len(start.gates) > _GATES_TO_GO_ON_FROM)
            and is_wide_and_sparse(self._given)
        )

    def _learned_modules(self) -> Modules | None:
        """None if they are unfinished, and no better than the tree that a search starts from."""
        learner, data, lengths = self._learner, self._data, self._lengths(self._data)
        with thread_map(thread_count(learner.threads)) as in_threads:
            settings = learner._kinds(), self._operators, lengths, self._rng
            modules = learn_modules(data, *settings, in_threads, self._run)
            self.logbook += modules.logbook
            if modules.suffice and not self._run.must_stop():
                return modules
            rivals = [self._starts()[0], modules.genome()]
            old, new = in_threads(lambda genome: description_length(genome, data, lengths), rivals)
        return modules if new < old else None

    def _searched(self) -> Search:
        """The last search, whose best tree is the result."""
        data, starts, patience = self._data, self._starts(), 1.0
        size = _SAMPLE_WITH_CONDITIONS if self._pool else _SAMPLE
        if self._run.start is not None:
            data, patience = self._decided(starts[0]), _BRIEF
        elif self._has_gaps:
            data = self._decided(self._sure_part(data.sample(size) if len(data) > size else data))
        if self._run.start is None and len(data) > 2 * size:
            first = self._search(data.sample(size), starts, patience=1.0, share=_FOR_THE_SAMPLE)
            starts, patience = first.genomes, _BRIEF
            if self._modules:
                starts = [first.best] * len(starts)
        if self._modules:
            # The others keep their own start, which suits some trees with many shared gates better.
            starts[0] = self._modules.genome()
        stage = self._search(self._fitting_in_memory(data, starts), starts, patience, _NEARLY_ALL)
        if self._has_gaps and self._run.stop is Stop.CONVERGED:
            stage = self._search(
                self._decided(stage.best), [stage.best] * len(starts), _BRIEF, _NEARLY_ALL
            )
        return stage

    def _concluded(self, stage: Search) -> Genome:
        """The stage's best tree, a better one where evidence is scarce, or else the constant."""
        best, scorer = stage.best, stage.scorer
        is_beyond_chance = bool(self.skeleton) or scorer.beats(best, self.constant)
        if self._pool is None or self._run.stop is not Stop.CONVERGED:
            return best if is_beyond_chance else self.constant
        best = best if is_beyond_chance else self.constant
        if (richer := self._with_weak_effects(best, scorer)).event_count and richer is not best:
            if not scorer.beats(richer, best):
                self._learner.notes_.append(_WEAK_EFFECTS)
            return richer
        if is_beyond_chance:
            return best
        # A cause of a few failures may be certain, though no tree pays for explaining most.
        lengths = scorer.lengths._replace(recall_penalty=0.0)
        strict = self._search(scorer.data, self._starts(), _BRIEF, _NEARLY_ALL, lengths).best
        return strict if scorer.beats(strict, self.constant) else self.constant

    def _with_weak_effects(self, best: Genome, scorer: Scorer) -> Genome:
        """Lower the lengths step by step, while few records clearly show more than a weak tree."""
        rows = self._data
        misses, alarms = error_rates(*scorer.score(best)[1:], scorer.lengths)
        is_strong = best.event_count and 1 - alarms > _WEAK_RISK_RATIO * misses
        if is_strong or min(rows.total_failing, rows.total_working) > _FEW or len(rows) > _SAMPLE:
            return best
        for level, discount in _DISCOUNTS:
            fires = fires_on(self.tree_of(best), self._given)
            if self._run.must_stop() or lack_of_fit(fires, self._given) > level:
                break
            lengths = self._lengths(rows, discount)
            # Conditions that fit closely catch fewer new failures than old ones, so favour recall.
            lengths = lengths._replace(recall_penalty=2 * discount * lengths.recall_penalty)
            starts = [best] * self._learner.population_size if best.event_count else self._starts()
            best = self._search(rows, starts, 0.5, _NEARLY_ALL, lengths).best
        return best

    def tree_of(self, genome: Genome) -> FaultTree:
        if self._pool is None:
            return self._learner._tree_of(genome, self._data, self.skeleton)
        names = self.skeleton.names if self.skeleton else {}
        return self._pool.tree_of(genome.tidied(), self._data.top, names)

    def front(self, best: Genome) -> list[tuple[FaultTree, float]]:
        """Ever smaller trees with their errors, also on rows that the last search set aside."""
        if self._modules and self._modules.suffice:
            with thread_map(thread_count(self._learner.threads)) as in_threads:
                points = self._modules.front(self._data, in_threads)
            return [(self.tree_of(genome), error) for genome, error in points]
        context = self._context(self._data) if self._has_gaps else self._last.context
        path = pruning_path(best, context)
        return [(self.tree_of(genome), context._scorer.error(genome)) for genome in path]

    def _starts(self) -> list[Genome]:
        count, skeleton, start = self._learner.population_size, self.skeleton, self._run.start
        if start is not None:
            events = self._pool.nodes_of(start) if self._pool else self._data.events
            return [(skeleton.genome_of if skeleton else genome_of)(start, events).tidied()] * count
        if skeleton or not self._pool:
            return [skeleton.responsive() if skeleton else self.constant] * count
        # Conditions point both ways, so a tree can as well be grown from the other constant.
        other = GateKind.OR if self.constant.top.kind is GateKind.AND else GateKind.AND
        return [Genome.of(Branch(other, [])) if n % 2 else self.constant for n in range(count)]

    def _lengths(self, rows: Observations, discount: float = 1.0) -> CodeLengths:
        columns = self._pool.column_count if self._pool else None
        return code_lengths(rows, self._record_weight * discount, columns)

    def _context(self, rows: Observations) -> Context:
        leaves = ConditionLeaves(rows, self._pool, 0) if self._pool else None
        return Context(rows, self._learner._kinds(), self._rng, (), self._lengths(rows), leaves)

    def _search(
        self,
        rows: Observations,
        starts: list[Genome],
        patience: float,
        share: float,
        lengths: CodeLengths | None = None,
    ) -> Search:
        learner, run = self._learner, self._run
        lengths = lengths or self._lengths(rows)
        escape = None
        if learner._searches_sites and self._pool is None and len(rows) >= _ROWS_FOR_SITE_SEARCH:
            escape = partial(with_searched_term, operators=self._operators, run=run)
        stage = Search(
            rows, learner._kinds(), self._operators, lengths, patience, self._pool, escape=escape
        )
        reserve = run.seconds_left * (1 - share)
        stage.run(starts, self._rng, thread_count(learner.threads), run, reserve)
        self.logbook += stage.evolved.logbook
        return stage

    def _sure_part(self, rows: Observations) -> Genome:
        """A quick tree of the terms that are nearly always right where their values are known."""
        context = self._context(rows)
        context._scorer.must_stop = self._run.must_stop
        with context.favouring_precision(of_failures=True):
            start = Genome.of(Branch(GateKind.OR, []))
            return next(iter(operator_named("grow").children(start, context)), start)

    def _decided(self, genome: Genome) -> Observations:
        """The rows that missing values leave open neither for this tree nor for its main part.

        Its weakest terms may be chance fits to the very failures whose cause is missing.
        """
        if not self._has_gaps or self._pool is None:
            return self._data
        context = self._context(self._data)
        hits, path = context.score(genome).hits, pruning_path(genome.tidied(), context)
        main = [each for each in path if _MAIN_PART * hits <= context.score(each).hits <= hits]
        trees = [self._pool.tree_of(each, self._data.top, {}) for each in main]
        return self._data.take(without_undecided(trees, self._given))

    def _fitting_in_memory(self, data: Observations, starts: list[Genome]) -> Observations:
        lines = sum(1.4 * len(data.events) + 8 * len(start.table) + 60 for start in starts)
        most = max(2 * _SAMPLE, int(8 * _BUFFER_BYTES / lines))
        if len(data) <= most:
            return data
        self._learner.notes_.append(
            f"To bound memory, the search used {most:,} of the {len(data):,} distinct rows."
        )
        return data.sample(most)
