"""Events whose failure makes the system fail less often, which no AND or OR can express.

Records are compared only where the learned tree, given the *other* columns, says the same. So a
monotone system raises no alarm if its columns are independent or if its tree is right.
"""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.special import xlogy

from ftlearn.data.observations import Observations
from ftlearn.data.packed.conjunctions import Conjunctions
from ftlearn.data.packed.tree import PackedTree
from ftlearn.model import FaultTree
from ftlearn.model.distributions import Floats
from ftlearn.studies.learn.diagnostics import hypergeom
from ftlearn.studies.learn.diagnostics.columns import is_truth_table
from ftlearn.studies.resampling import has_whole_counts

LEVEL = 0.001
# Bounds on the work: events × contexts, and that times the distinct rows.
_COMPARISONS = 20_000
_COMPARED_ROWS = 4_000_000_000


@dataclass(frozen=True)
class Reversal:
    """Among like records in which all of `given` had failed, `event` lowers the failure rate.

    `p_value` is corrected for the number of comparisons. It is None for a truth table, where
    the two rates are those of two rows.
    """

    event: str
    given: tuple[str, ...]
    rate_without: float
    rate_with: float
    p_value: float | None


def find_reversals(tree: FaultTree, data: Observations) -> list[Reversal]:
    """The clearest reversal of each event that has one, the surest first."""
    if is_truth_table(data):
        return _in_truth_table(data)
    contexts = _contexts(tree, data)
    scale = 1.0 if has_whole_counts(data) else data.rows / data.total
    if len(data) > (most := _COMPARED_ROWS // (len(data.events) * len(contexts))):
        # States stand in random order. Choosing them by outcome would bias the rates.
        part = {name: getattr(data, name)[:most] for name in ("states", "failing", "working")}
        data = replace(data, **part)
    packed, sets = PackedTree(tree, data), Conjunctions(contexts)
    found, tests = [], 0
    for event, column in zip(data.events, data.columns, strict=True):
        low, high = (packed.forcing(event, failed=failed) for failed in (False, True))
        strata = [low & high, ~low & high, low & ~high, ~low & ~high & data.layout.valid]
        sides = [
            [sets.weigh(data.columns, stratum & side, data) for side in (~column, column)]
            for stratum in strata
            if stratum.any()
        ]
        # Comparison × (event works, event failed) × (system failed, system worked).
        tables = np.rint(scale * np.concatenate([np.stack(each, axis=1) for each in sides]))
        tests += int(tables.sum(axis=2).all(axis=1).sum())
        strength = _strength_of_drop(tables)
        if strength[best := int(strength.argmax())] > 0:
            given = tuple(data.events[place] for place in contexts[best % len(contexts)])
            found.append((event, given, tables[best]))
    reversals = []
    for event, given, table in found:
        records = table.sum(axis=1)
        # Fisher's exact test, one-sided, with Bonferroni's correction.
        p_value = tests * hypergeom.cdf(table[1, 0], table.sum(), table[:, 0].sum(), records[1])
        if p_value < LEVEL:
            without, with_it = (table[:, 0] / records).tolist()
            reversals.append(Reversal(event, given, without, with_it, float(p_value)))
    return sorted(reversals, key=lambda each: each.p_value or 0.0)


def _contexts(tree: FaultTree, data: Observations) -> list[tuple[int, ...]]:
    """No event, each event, and each pair if there are few. The tree's events come first."""
    count = len(data.events)
    most = max(1, _COMPARISONS // count)
    order = sorted(range(count), key=lambda place: data.events[place] not in tree.events)
    contexts: list[tuple[int, ...]] = [(), *((place,) for place in order)]
    if count**2 <= most:
        contexts += combinations(range(count), 2)
    return contexts[:most]


def _strength_of_drop(tables: Floats) -> Floats:
    """Half the G statistic of each 2 × 2 table in which the failure rate drops, and else 0."""

    def n_log_n(counts: Floats) -> Floats:
        return xlogy(counts, counts).reshape(len(tables), -1).sum(axis=1)

    margins = n_log_n(tables.sum(axis=1)) + n_log_n(tables.sum(axis=2))
    drops = tables[:, 1, 0] * tables[:, 0, 1] < tables[:, 0, 0] * tables[:, 1, 1]
    return drops * (n_log_n(tables) + n_log_n(tables.sum(axis=(1, 2))) - margins)


def _in_truth_table(data: Observations) -> list[Reversal]:
    """A truth table needs no statistics: compare the rows that differ in one event."""
    order = np.lexsort(data.states.T)
    flags, fails = data.flags(order), data.failing[order] > 0
    reversals = []
    for event, column in zip(data.events, flags.T, strict=True):
        # Sorted, the rows without the event pair up in order with the rows that have it.
        without, with_it = np.flatnonzero(~column), np.flatnonzero(column)
        if len(without) == len(with_it) and len(mended := without[fails[without] > fails[with_it]]):
            row = flags[mended[flags[mended].sum(axis=1).argmin()]]
            given = tuple(data.events[place] for place in np.flatnonzero(row))
            reversals.append(Reversal(event, given, 1.0, 0.0, None))
    return reversals
