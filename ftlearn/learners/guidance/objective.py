"""Description length, in nats: the cost of a tree plus the cost of the records given the tree."""

import math
import os
from typing import NamedTuple

import numpy as np
from numba import njit

from ftlearn.data.observations import Observations
from ftlearn.learners.evolution.genome import Genome


def P(name, default):
    return float(os.environ.get(name, default))


_TRUTH_TABLE_TRUST = 64


class Prices(NamedTuple):
    """What the parts of a tree cost, and the data that it has to describe.

    `link` is for naming an event or naming a gate again. `newcomer` is added at the first use of
    a column: that is a claim about the system, and chance gets many more tries at it.
    `per_weight` turns the layout's whole weights into records.
    """

    link: float
    gate: float
    vote: float
    newcomer: float
    failing: float
    working: float
    per_weight: float

    @classmethod
    def of(cls, data: Observations, trust: float = 1.0) -> "Prices":
        """`trust` counts each record that many times."""
        failing, working = data.weigh(data.layout.valid)
        link = math.log(len(data.events) + 1) + P("LINK", 1.5)
        return cls(
            link,
            P("GATE", 3),
            P("VOTE", 1.5),
            P("NEW", 4),
            trust * failing,
            trust * working,
            trust * data.layout.unit,
        )

    @staticmethod
    def trust_in(data: Observations) -> float:
        """How many records a unit of weight counts as.

        Weights that were scaled down, say to a sum of 1, still stand for a record a row. And a
        truth table is taken at its word: a wrong row in it would show as a contradiction.
        """
        return max(1.0, data.rows / data.total) * (
            _TRUTH_TABLE_TRUST if _is_truth_table(data) else 1
        )

    def of_tree(self, genome: Genome) -> float:
        gates = len(genome.table)
        structure = (len(genome.links) - gates + 1) * self.link + gates * self.gate
        return structure + genome.vote_count * self.vote + genome.event_count * self.newcomer

    def error_rates(self, hits: float, false_alarms: float) -> tuple[float, float]:
        """The chance of a failure where the tree is quiet, and of none where it fires."""
        fired = hits + false_alarms
        quiet = self.failing + self.working - fired
        share = (self.failing + 0.5) / (self.failing + self.working + 1)
        # A side without records yet is expected to be much purer than the whole.
        misses = (self.failing - hits + 0.1 * share) / (quiet + 1)
        return misses, (false_alarms + 0.1 * (1 - share)) / (fired + 1)


def _is_truth_table(data: Observations) -> bool:
    """Whether half of all states are there, and no working one holds the events of a failing one."""
    varying = np.flatnonzero((data.frequencies > 0) & (data.frequencies < 1))
    if len(varying) > 24 or 2 * len(data) < 2 ** len(varying):
        return False
    numbers = np.zeros(len(data), dtype=np.int64)
    for place, column in enumerate(varying.tolist()):
        numbers |= (data.states[:, column // 64].view(np.int64) >> column % 64 & 1) << place
    must_fail = np.zeros(2 ** len(varying), dtype=bool)
    must_fail[numbers[data.failing > 0]] = True
    for place in range(len(varying)):
        halves = must_fail.reshape(-1, 2, 2**place)
        halves[:, 1] |= halves[:, 0]
    return not must_fail[numbers[data.working > 0]].any()


@njit(cache=True, nogil=True)
def _entropy(some: float, others: float) -> float:
    if some <= 0 or others <= 0:
        return 0.0
    return some * math.log1p(others / some) + others * math.log1p(some / others)


@njit(cache=True)
def records_cost(hits: float, false_alarms: float, failing: float, working: float) -> float:
    """The cost of the outcomes, at one failure rate where the tree fires and one where not.

    Two rates need no class weights, however rare failures are. A tree that fires where failures
    are no more common than elsewhere explains nothing.
    """
    if hits * working <= false_alarms * failing:
        return _entropy(failing, working)
    return _entropy(hits, false_alarms) + _entropy(failing - hits, working - false_alarms)
