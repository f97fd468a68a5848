"""A tree as an OR of modules: found by sequential covering, and then searched one by one."""

import random
from functools import cache
from typing import NamedTuple

import numpy as np
from deap import tools

from ftlearn.data.observations import Observations
from ftlearn.kernels.threads import ThreadMap, thread_map
from ftlearn.learners.evolution.genome import Branch, Genome
from ftlearn.learners.evolution.kernel import tally
from ftlearn.learners.evolution.operator import Operator
from ftlearn.learners.local_search.description_length import CodeLengths, code_lengths
from ftlearn.learners.memetic.modules.covering import Covering
from ftlearn.learners.memetic.modules.refining import UNEXPLAINED_Z, Refiner
from ftlearn.learners.memetic.modules.sparse import MOST_EVENTS, sparse_records
from ftlearn.learners.memetic.modules.subsystems import Fitted
from ftlearn.learners.run import Progress, Run
from ftlearn.model import GateKind

_FEWEST_EVENTS = 64
_GREATEST_DENSITY = 0.1
# A tree is modular if no module has more than this share of the links below the top's own events.
_LARGEST_SHARE = 0.25
# The whole tree is always searched if evaluating it reads no more words than this.
_WORDS_WORTH_SEARCHING = 1_000_000
# Each tree of the front lacks this share of the modules of the last.
_FRONT_STEP = 0.25


def is_wide_and_sparse(data: Observations) -> bool:
    if data.variables or not _FEWEST_EVENTS <= len(data.events) <= MOST_EVENTS:
        return False
    # The order of the states is random, so the first are a sample.
    failed = np.bitwise_count(data.states[:10_000]).sum(axis=1).mean()
    return bool(failed <= _GREATEST_DENSITY * len(data.events))


class Modules(NamedTuple):
    """Subtrees below an OR, those that explain most failures first.

    They `suffice` if each was searched by itself, a search of the whole tree would take long, and
    either no event tells anything about the failures that are left, or the time is up.
    """

    branches: list[Branch]
    suffice: bool
    logbook: tools.Logbook

    def genome(self, count: int | None = None) -> Genome:
        """The tree of all modules, or of the first."""
        return Genome.of(Branch(GateKind.OR, self.branches[:count])).tidied()

    def front(self, data: Observations, in_threads: ThreadMap) -> list[tuple[Genome, float]]:
        """Trees of ever fewer modules, with the share of the records that each gets wrong."""
        counts = [len(self.branches)]
        while counts[-1]:
            counts.append(int(counts[-1] * (1 - _FRONT_STEP)))
        genomes = [self.genome(count) for count in counts]
        fired = in_threads(lambda genome: tally([genome], data)[0], genomes)
        wrong = [max(0.0, data.total_failing - hits + alarms) for hits, alarms in fired]
        return [(g, round(float(w) / data.total, 14)) for g, w in zip(genomes, wrong, strict=True)]


def learn_modules(
    data: Observations,
    kinds: tuple[GateKind, ...],
    operators: list[Operator],
    lengths: CodeLengths,
    rng: random.Random,
    in_threads: ThreadMap,
    run: Run,
) -> Modules:
    with run.clock_stopped():
        _load_kernels()
    covering = Covering(sparse_records(data, in_threads), lengths, GateKind.VOTE in kinds)
    logbook = tools.Logbook()
    for generation, _ in enumerate(covering.rounds(in_threads, run.must_stop), 1):
        subsystems = [each.subsystem.branch() for each in covering.members]
        size, error = Modules(subsystems, False, logbook).genome().size, covering.error
        logbook.record(generation=generation, children=1, error=error, size=size, survivors=())
        run.report(Progress(generation, size, error))
    modules = _grouped(sorted(covering.members, key=lambda fitted: -fitted.saving))
    links = [sum(int(each.subsystem.trains.sum()) for each in module) for module in modules]
    below_top = [count for count in links if count > 1]
    if not below_top or max(below_top) > _LARGEST_SHARE * sum(below_top):
        return Modules([each.subsystem.branch() for each in covering.members], False, logbook)
    used = np.any([each.subsystem.events for each in covering.members], axis=0)
    refiner = Refiner(kinds, operators, int(used.sum()), run)
    branches = in_threads(
        lambda task: refiner.refined(task[0], covering.fitter(without=task[0]), task[1]),
        [(module, rng.getrandbits(64)) for module in modules],
    )
    is_costly = sum(links) * len(data.layout.valid) > _WORDS_WORTH_SEARCHING
    is_explained = abs(covering.excess_left()).max() < UNEXPLAINED_Z
    return Modules(branches, is_costly and (is_explained or run.must_stop()), logbook)


@cache
def _load_kernels() -> None:
    """Compile or load each kernel, by covering the failures of an AND of two events."""
    cells = np.array([[0, 0], [0, 1], [1, 0], [1, 1]], dtype=np.int8)
    data = Observations.from_cells("ab", "T", cells, cells.min(axis=1), np.full(4, 100.0))
    with thread_map(1) as in_threads:
        covering = Covering(sparse_records(data, in_threads), code_lengths(data), True)
        next(covering.rounds(in_threads, lambda: False))
    tally([Genome.of(Branch(GateKind.OR, [0]))], data)


def _grouped(members: list[Fitted]) -> list[list[Fitted]]:
    """Subsystems are of one module if they share two events, or half of those of either."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    if not members:
        return []
    events = csr_array(np.array([each.subsystem.events for each in members]), dtype=np.int64)
    shared = (events @ events.T).toarray()
    least = np.minimum(2, np.minimum.outer(shared.diagonal(), shared.diagonal()) / 2)
    modules: dict[int, list[Fitted]] = {}
    for label, member in zip(connected_components(shared >= least)[1], members, strict=True):
        modules.setdefault(label, []).append(member)
    return list(modules.values())
