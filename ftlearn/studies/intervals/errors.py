"""A tree's wrong records, split into noise and faults of the tree."""

from dataclasses import dataclass

import numpy as np

from ftlearn.data.observations import Observations, fires_on
from ftlearn.data.packed.tree import critical_rows
from ftlearn.model import FaultTree
from ftlearn.model.distributions import Floats

# The part of each side's records that lies furthest from the other side, and shows the noise.
_PLAIN_SHARE = 0.6


@dataclass(frozen=True, eq=False)
class ErrorRates:
    """Posterior draws of shares of all records, with the noise taken out.

    The tree fails in `fires`. The system fails without it in `missed`, and works though it fails
    in `spurious`. `noise` is the chance that a record has the wrong outcome.
    """

    fires: Floats
    missed: Floats
    spurious: Floats
    noise: Floats

    @property
    def fails(self) -> Floats:
        return self.fires + self.missed - self.spurious


def error_rates(
    tree: FaultTree, flags: Observations, draws: int, rng: np.random.Generator
) -> ErrorRates:
    """Noise is taken to be as frequent in any state, and no more so than in the plainest ones.

    Those are the states with few failed events in which the tree works, and those with many in
    which it fails. Jeffreys' prior is used throughout.
    """
    fires, weights = fires_on(tree, flags), flags.failing + flags.working
    wrong = np.where(fires, flags.working, flags.failing)
    failed = np.bitwise_count(flags.states).sum(axis=1, dtype=np.int64)

    def rate(part: float, whole: float) -> Floats:
        return rng.beta(part + 0.5, max(whole - part, 0) + 0.5, draws)

    def side(rows: np.ndarray, depth: np.ndarray, more: float) -> tuple[Floats, Floats]:
        """The error rate of these states, and that of the plainest of them."""
        if not rows.any():
            return rate(0, 0), np.ones(draws)
        reached = np.cumsum(np.bincount(depth[rows], weights[rows]))
        plain = rows & (depth <= np.searchsorted(reached, _PLAIN_SHARE * reached[-1]))
        share, rest = weights[plain].sum() / reached[-1], rows & ~plain
        base = rate(wrong[plain].sum(), weights[plain].sum())
        other = rate(wrong[rest].sum(), weights[rest].sum())
        return np.minimum(share * base + (1 - share) * other + more / reached[-1], 1), base

    missed, quiet = side(~fires, failed, _seen_once(tree, flags))
    spurious, sure = side(fires, failed.max() - failed, 0)
    noise = np.minimum(np.minimum(quiet, sure), 0.25)
    share = rate(weights[fires].sum(), weights.sum())

    def excess(errors: Floats) -> Floats:
        """Beyond the noise; and one record in all may always have gone unseen."""
        return np.clip((errors - noise) / (1 - 2 * noise), 0, 1)

    unseen = rng.gamma(0.5, 1 / (flags.total + 1), (2, draws))
    return ErrorRates(
        share,
        np.minimum((1 - share) * excess(missed) + unseen[0], 1 - share),
        np.minimum(share * excess(spurious) + unseen[1], share),
        noise,
    )


def _seen_once(tree: FaultTree, flags: Observations) -> float:
    """The events that decide one failure only. As many would be missed anew (Good 1953)."""
    decided = critical_rows(tree, flags, tree.events)
    return float(sum(0 < flags.weigh(rows)[0] <= 1 for rows in decided))
