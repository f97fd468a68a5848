"""The allowance for large parts of the system that the sampled trees all lack.

Those trees are some edits away from the learned one. The real system may differ by whole subtrees,
each event of which matters too rarely to be picked out. Such parts still leave signs in the
records, and a logistic model of the signs gives the chance that a cut set stands in spite of them.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ftlearn.data.observations import Layout, Observations
from ftlearn.kernels.bits import Words, unpack
from ftlearn.model.distributions import Floats
from ftlearn.studies.confidence.circuits import Ints, evaluate

Flags = NDArray[np.bool_]

# The relative doubt in an expected error rate, which no number of records removes.
_RATE_SPREAD = 0.25
# Fitted by `benchmarks/confidence.py --fit`, in the order of `Evidence.signs`.
WEIGHTS = {
    "constant": 4.19,
    "agreement": 0.63,
    "support": 0.6,
    "exceptions": -2.99,
    "trend": -1.24,
    "unused": -0.89,
}


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the records show beyond the sampled trees.

    Attributes
    ----------
    decisive : ndarray of uint64
        For each event, the records in which it occurred and the tree would not hold without it.
    layout : Layout
        That of the records.
    error_rate : float
        The share of wrong outcomes where the tree holds, or where it does not if that is less.
    false_shares : ndarray of float
        For each event, the share of its occurrences that are false, if a row has a wrong event
        as often as a wrong outcome. For a rare event, that is many.
    trend : float
        Where the tree holds, the z-score of failing more often as more unused events occur.
    unused : int
        The number of events that the tree leaves out.
    """

    decisive: Words
    layout: Layout
    error_rate: float
    false_shares: Floats
    trend: float
    unused: int

    @classmethod
    def of(cls, circuit: Ints, used: int, data: Observations) -> "Evidence":
        """For a tree over the first `used` events of the records."""
        columns = data.columns.copy()
        top = evaluate(circuit, columns)
        decisive = columns & ~top
        for event in range(used):
            columns[event] = 0
            decisive[event] = data.columns[event] & ~evaluate(circuit, columns)
            columns[event] = data.columns[event]
        holds = np.zeros(len(data), np.bool_)
        holds[data.state_at[unpack(top & data.layout.valid)]] = True
        (hits, alarms), (misses, rest) = data.weigh(top), data.weigh(~top)
        miss_rate = (misses + 0.5) / (misses + rest + 1)
        alarm_rate = (alarms + 0.5) / (hits + alarms + 1)
        error_rate = min(miss_rate, alarm_rate)
        others = data.flags(np.flatnonzero(holds))[:, used:].sum(axis=1)
        failing, working, unused = data.failing[holds], data.working[holds], len(columns) - used
        return cls(
            decisive=decisive,
            layout=data.layout,
            error_rate=error_rate,
            false_shares=error_rate / np.maximum(len(columns) * data.frequencies, error_rate),
            trend=_trend(others, failing, working),
            unused=unused,
        )

    def allowance(self, sets: Flags, shares: Floats) -> Floats:
        """The chance that each set stands, given the share of the sampled trees that have it."""
        from scipy.special import expit  # A process that only compiles the chain does without.

        return np.asarray(expit(self.signs(sets, shares) @ np.array(list(WEIGHTS.values()))))

    def signs(self, sets: Flags, shares: Floats) -> Floats:
        """A row for each set, and a column for each of `WEIGHTS`."""
        failing, working = self._sole_cause(sets)
        rate = np.minimum(self.error_rate + sets @ self.false_shares, 0.5)
        expected = (failing + working) * rate
        spread = np.sqrt(expected * (1 - rate) + (_RATE_SPREAD * expected) ** 2 + 0.5)
        excess = (working - expected) / spread
        columns = np.broadcast_arrays(
            1.0,
            np.log((shares + 0.004) / (1.004 - shares)),
            np.log1p(failing),
            np.log1p(np.maximum(excess, 0)),
            math.log1p(max(self.trend, 0) ** 2),
            math.log1p(self.unused),
        )
        return np.column_stack(columns)

    def _sole_cause(self, sets: Flags) -> tuple[Floats, Floats]:
        """The failing and the working records in which each set is the only one that holds."""
        valid, shift, split, unit = self.layout
        weights = unit * 2.0**shift
        failing, working = np.zeros((2, len(sets)))
        for n, events in enumerate(sets):
            counts = np.bitwise_count(np.bitwise_and.reduce(self.decisive[events]) & valid)
            failing[n] = counts[:split] @ weights[:split]
            working[n] = counts[split:] @ weights[split:]
        return failing, working


def _trend(score: NDArray[np.int64], failing: Floats, working: Floats) -> float:
    """The statistic of the Cochran-Armitage test."""
    total = failing + working
    if not failing.any() or not working.any():
        return 0.0
    rate = failing.sum() / total.sum()
    centred = score - np.average(score, weights=total)
    variance = rate * (1 - rate) * (total @ centred**2)
    return float(failing @ centred / math.sqrt(variance)) if variance > 1e-9 else 0.0
