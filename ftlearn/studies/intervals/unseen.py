"""How far structure that the records do not show can move the top event's probability."""

import math
from itertools import combinations

import numpy as np

from ftlearn.data.observations import Observations
from ftlearn.data.packed.conjunctions import Conjunctions
from ftlearn.data.packed.tree import firing_rows
from ftlearn.model import FaultTree
from ftlearn.model.distributions import Floats

_MOST_SETS, _MOST_WORDS = 60_000, 100_000_000
# The likelihood ratio at which the records exclude a cut set.
_EXCLUDED = 100.0
_ALMOST_ONE = 1 - 1e-12


def unseen_cut_sets(
    tree: FaultTree,
    flags: Observations,
    chances: Floats,
    budget: float,
    noise: float,
    tops: tuple[float, float],
) -> float:
    """The most probability that cut sets which the tree lacks can add at these `chances`.

    In the records they add `budget` at most. It is spent on the sets that gain the most from the
    change, of those that the records do not exclude: a fractional knapsack. Sets too large to list
    count as not excluded. `tops` has the tree's probability in the records and at `chances`.
    """
    count, total = len(flags.events), flags.total
    shares = np.maximum(flags.frequencies, 0.5 / (total + 1))
    if not count or np.allclose(chances, flags.frequencies, rtol=1e-9, atol=0):
        return budget
    works = ~firing_rows(tree, flags)
    noise = min(max(noise, 1 / (total + 2)), 0.25)
    margin = math.log(_EXCLUDED) / math.log(1 / noise - 1)
    before, after = (-math.log1p(-min(each, _ALMOST_ONE)) for each in tops)
    scaling = min(1.0, after / before) if before else 1.0
    costs, gains, order = [], [], 1
    while order <= min(count, 3) and (order == 1 or _can_list(count, order, len(works))):
        listed = list(combinations(range(count), order))
        sets, held = np.array(listed), Conjunctions(listed)
        failing, working = held.weigh(flags.columns, works, flags).T
        # Some records have the set only through a flipped flag.
        flipped = (
            2 * noise * total / count * shares[sets].prod(axis=1) * (1 / shares[sets]).sum(axis=1)
        )
        is_open = working - flipped - failing < margin
        sets, alone = sets[is_open], (failing + working)[is_open]
        is_new = ~_fails_with(tree, flags.events, sets)
        sets, alone = sets[is_new], alone[is_new]
        chance = shares[sets].prod(axis=1)
        # The share of a set's records in which the tree does not fail anyway.
        free = np.minimum((alone + 1 - tops[0]) / (total * chance + 1), 1).clip(min=1e-12)
        costs.append(chance * free)
        gains.append(chances[sets].prod(axis=1) * free**scaling)
        order += 1
    cost, gain = np.concatenate(costs), np.concatenate(gains)
    # A larger set has the event that gains the most, and others that gain as the average one does.
    usual = chances.sum() / shares.sum()
    rest = float((chances / shares).max() * max(usual ** (order - 1), usual**order))
    rest *= order <= count
    best = np.argsort(-gain / cost)
    best = best[gain[best] > rest * cost[best]]
    spent, gained = (np.r_[0, np.cumsum(each[best])] for each in (cost, gain))
    return float(np.interp(budget, spent, gained) + rest * max(0, budget - spent[-1]))


def _can_list(count: int, order: int, words: int) -> bool:
    return math.comb(count, order) <= min(_MOST_SETS, _MOST_WORDS // words)


def _fails_with(tree: FaultTree, events: tuple[str, ...], sets: np.ndarray) -> np.ndarray:
    failed = np.zeros((len(events), len(sets)), dtype=bool)
    failed[sets.T, np.arange(len(sets))] = True
    return np.broadcast_to(tree.evaluate(dict(zip(events, failed, strict=True))), len(sets))


def unseen_conjunct(shares: Floats, chances: Floats, absent: float) -> float:
    """The least probability at `chances` of a further condition that a cut set may need.

    It is an OR gate that held in all but the share `absent` of the records, over the events that
    the change makes rarest. If all events together held less often, there is no such gate.
    """
    before, after = (-np.log1p(-np.minimum(each, _ALMOST_ONE)) for each in (shares, chances))
    before, after = before[before > 0], after[before > 0]
    needed = -math.log(max(absent, 1e-300))
    if needed > before.sum():
        return 1 - absent
    order = np.argsort(after / before)
    hazard = np.interp(needed, np.r_[0, before[order].cumsum()], np.r_[0, after[order].cumsum()])
    return min(1 - absent, -math.expm1(-hazard))
