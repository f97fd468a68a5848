"""Description length, in nats: the cost of a tree plus the cost of the records given the tree."""

import math
from typing import NamedTuple

import numpy as np

from ftlearn.data.observations import Observations
from ftlearn.kernels.cache import njit
from ftlearn.learners.evolution.genome import Branch, Genome
from ftlearn.learners.evolution.kernel import tally
from ftlearn.model import GateKind
from ftlearn.model.distributions import Floats

_WEIGHT_IF_ERROR_FREE = 64
# In nats: what a tree pays for each unit of ln(1 / precision).
_PRECISION_PENALTY = 12.0
# The same for ln(1 / recall), on measurements: there some corner of the records always fails more
# often than the rest, but a fault tree should account for the failures as a whole.
_RECALL_PENALTY = 24.0


class CodeLengths(NamedTuple):
    """What the parts of a tree add to its description length, in nats.

    Attributes
    ----------
    link : float
        For naming an event as an input.
    gate : float
        For a gate.
    vote, reuse : float
        On top, for a k/N gate and for naming a gate a second time. Both are flexible enough to
        mimic what is really something else.
    first_use, first_use_growth : float
        On top, the n-th column that a tree uses costs `first_use + first_use_growth * ln(n)`.
    failing, working : float
        The records to describe.
    per_weight : float
        The records that a unit of weight in the packed rows stands for.
    per_miss, per_false_alarm : float
        Penalties for each wrong record, which `Context.favouring_precision` sets.
    recall_penalty : float
        For each unit of ln(1 / recall).
    """

    link: float
    failing: float
    working: float
    per_weight: float
    gate: float
    vote: float
    reuse: float
    first_use: float
    first_use_growth: float
    per_miss: float = 0.0
    per_false_alarm: float = 0.0
    recall_penalty: float = 0.0


def code_lengths(
    data: Observations, weight: float = 1.0, columns: int | None = None
) -> CodeLengths:
    """`weight` counts each record that many times. A link names one of these `columns`."""
    failing, working = (weight * each for each in data.weigh(data.layout.valid))
    # Chance fits need stray records to fit, so the lengths grow with the data.
    scale = min(1.0, max(0.0, math.log((min(failing, working) + 1) / 30) / math.log(100)))
    return CodeLengths(
        link=max(1.0, math.log((columns or len(data.events)) + 1) - 1 + 2.5 * scale),
        failing=failing,
        working=working,
        per_weight=weight * data.layout.unit,
        gate=1 + 2 * scale,
        vote=1 + 3 * scale,
        reuse=3.0,
        first_use=1.5 + 0.5 * scale,
        first_use_growth=scale,
        recall_penalty=_RECALL_PENALTY if data.variables else 0.0,
    )


def record_weight(data: Observations, *, negation: bool = False) -> float:
    """How many records a unit of weight counts as.

    Weights that were scaled down, say to a sum of 1, still stand for a record a row. And a dense
    table without a contradiction is taken as free of errors, as a wrong row would make one.
    """
    is_exact = not data.variables and looks_error_free(data, negation)
    return max(1.0, data.rows / data.total) * (_WEIGHT_IF_ERROR_FREE if is_exact else 1)


def first_use_length(columns: int, lengths: CodeLengths) -> float:
    """For one more column in a tree that has this many.

    The larger the tree, the more places chance has in which to make a column look useful.
    """
    return lengths.first_use + lengths.first_use_growth * math.log(columns + 1)


def structure_length(genome: Genome, columns: int, lengths: CodeLengths) -> float:
    """Of a tree whose events are on this many columns."""
    gates, link = len(genome.table), lengths.link
    leaves = genome.size - gates
    reuses = len(genome.links) - leaves - gates + 1
    structure = leaves * link + reuses * (link + lengths.reuse) + gates * lengths.gate
    first_uses = columns * lengths.first_use + lengths.first_use_growth * math.lgamma(columns + 1)
    return structure + genome.vote_count * lengths.vote + first_uses


def description_length(genome: Genome, data: Observations, lengths: CodeLengths) -> float:
    """Of a tree of flags and the records. For a single use, where a `Scorer` would not pay."""
    hits, false_alarms = tally([genome], data)[0] * lengths.per_weight / data.layout.unit
    structure = structure_length(genome, genome.event_count, lengths)
    return records_length(hits, false_alarms, lengths) + structure


def error_rates(hits: float, false_alarms: float, lengths: CodeLengths) -> tuple[float, float]:
    """The probability of a failure where the tree works, and of none where it fails."""
    failing, total, fired = lengths.failing, lengths.failing + lengths.working, hits + false_alarms
    share = (failing + 0.5) / (total + 1)
    # A side without records yet is expected to be much purer than the whole.
    misses = (failing - hits + 0.1 * share) / (total - fired + 1)
    return misses, (false_alarms + 0.1 * (1 - share)) / (fired + 1)


def row_gains(hits: float, false_alarms: float, lengths: CodeLengths) -> Floats:
    """At a tree's present error rates, for a unit of weight that starts to fire: the nats gained
    if it is failing, those lost if it is working, and the records that it stands for.
    """
    misses, alarms = error_rates(hits, false_alarms, lengths)
    odds = [math.log((1 - alarms) / misses), math.log((1 - misses) / alarms), 1]
    penalties = [lengths.per_miss, lengths.per_false_alarm, 0]
    return np.add(np.maximum(odds, 0.1), penalties) * lengths.per_weight


def majority_constant(lengths: CodeLengths) -> Genome:
    """The tree without events that predicts the commoner outcome."""
    return Genome.of(Branch(GateKind.AND if lengths.failing > lengths.working else GateKind.OR, []))


def looks_error_free(data: Observations, negation: bool) -> bool:
    """Whether no working state contains a failing one, in records so dense that errors would."""
    varying = np.flatnonzero((data.frequencies > 0) & (data.frequencies < 1))
    if negation and len(data) == 2 ** len(varying):
        return not np.minimum(data.failing, data.working).any()
    is_dense = 2 * len(data) >= 2 ** len(varying) or data.total >= 100 * len(data)
    if len(varying) > 24 or not is_dense:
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
def records_length(hits: float, false_alarms: float, lengths: CodeLengths) -> float:
    """The cost of the outcomes, at one failure rate where the tree fires and one where not.

    Two rates need no class weights, however rare failures are. A tree that fires where failures
    are no more common than elsewhere explains nothing.
    """
    failing, working = lengths.failing, lengths.working
    penalty = lengths.per_miss * (failing - hits) + lengths.per_false_alarm * false_alarms
    penalty += lengths.recall_penalty * math.log((failing + 1) / (hits + 1))
    if hits * working <= false_alarms * failing:
        return penalty + _entropy(failing, working)
    # A fault tree claims that its cut sets suffice, so it had better be right when it fires.
    if failing < working:
        penalty += _PRECISION_PENALTY * math.log1p(false_alarms / hits)
    return penalty + _entropy(hits, false_alarms) + _entropy(failing - hits, working - false_alarms)
