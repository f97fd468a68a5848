"""A lower and an upper bound on each measure of a chain, some of whose states are unknown."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ftlearn.evaluators.maintenance.periodic import PeriodicChain
from ftlearn.evaluators.maintenance.rules import Flags
from ftlearn.evaluators.maintenance.state_space import Generator
from ftlearn.evaluators.markov.transient import Chain
from ftlearn.model import TooLargeError
from ftlearn.model.distributions import Floats

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MOST_SWEEPS = 2000
_ALWAYS_FACTORED, _MOST_FACTORED = 500, 10_000


def over_time(chain: Generator, times: Floats, until_failure: bool) -> Floats:
    """The probability of being down at each time."""
    if until_failure:
        chain = _absorbing(chain, chain.unknown)
    if chain.jumps:
        rows = PeriodicChain(chain, np.empty((0, len(chain.down)))).at(times)
        down, unknown = rows @ chain.down, rows @ chain.unknown
    else:
        steps, start = chain.rates.tocoo(), np.eye(1, len(chain.down))[0]
        classes = chain.down + 2 * chain.unknown
        solver = Chain((steps.row, steps.col, steps.data), start, classes, 3, "the maintained tree")
        _, down, unknown = solver.at(times)
    return np.minimum([down, down + unknown], 1.0)


def steady_state(chain: Generator) -> Floats:
    """The share of time down: in each closed class of states, that of one regenerative cycle."""
    rewards = np.array([chain.down, chain.down | chain.unknown, np.ones(len(chain.down))], float)
    steps, earned = _embedded(chain, rewards)
    labels, is_closed = _classes(steps)
    is_absorbing = is_closed & (np.bincount(labels)[labels] == 1)
    if (chain.unknown & is_absorbing & _reached_from(steps, 0)).any():
        return np.array([0.0, 1.0])  # Sooner or later the chain is lost for good.
    entered = _visits(steps, 0, is_closed)[1] if not is_closed[0] else np.eye(1, len(labels))[0]
    shares = np.zeros(2)
    for label, chance in enumerate(np.bincount(labels, entered)):
        if chance:
            first = int(np.argmax(labels == label))
            totals = earned @ _visits(steps, first, np.arange(len(labels)) == first)[0]
            shares += chance * totals[:2] / totals[2]
    return shares


def mean_time_to_failure(chain: Generator) -> Floats:
    """The unknown states count as failed, and then as working."""
    return np.array([_mean_time(chain, ends) for ends in (chain.down | chain.unknown, chain.down)])


def _mean_time(chain: Generator, ends: Flags) -> float:
    """The mean length of a cycle from state 0, over the probability that it ends in failure."""
    steps, earned = _embedded(_absorbing(chain, ends), np.array([~ends], float))
    if (_classes(steps)[1] & ~ends & _reached_from(steps, 0)).any():
        return math.inf
    visits, ended = _visits(steps, 0, ends | (np.arange(len(ends)) == 0))
    return float(earned[0] @ visits / ended[ends].sum())


def _absorbing(chain: Generator, states: Flags) -> Generator:
    from scipy.sparse import diags_array

    return replace(chain, rates=(diags_array(1.0 - states) @ chain.rates).tocsr())


def _embedded(chain: Generator, rewards: Floats) -> tuple["csr_array", Floats]:
    """The chain seen at each jump, or at each repeat of the schedule, and what a step earns."""
    from scipy.sparse import csr_array, diags_array

    if chain.jumps:
        size, matrix = len(chain.down), PeriodicChain(chain, rewards).over_cycle()
        return csr_array(matrix[:size, :size]), matrix[:size, size:].T
    leaving = chain.rates.sum(axis=1)
    sojourn = 1 / np.where(leaving > 0, leaving, 1.0)
    steps = (diags_array(sojourn) @ chain.rates + diags_array(1.0 * (leaving == 0))).tocsr()
    steps.eliminate_zeros()
    return steps, rewards * sojourn


def _classes(steps: "csr_array") -> tuple[np.ndarray, Flags]:
    """Each state's communicating class, and whether that is never left."""
    from scipy.sparse.csgraph import connected_components

    labels = connected_components(steps, connection="strong")[1]
    sources, targets = (labels[each] for each in steps.nonzero())
    return labels, ~np.isin(labels, sources[sources != targets])


def _reached_from(steps: "csr_array", start: int) -> Flags:
    from scipy.sparse.csgraph import breadth_first_order

    order = breadth_first_order(steps, start, return_predecessors=False)
    return np.isin(np.arange(steps.shape[0]), order)


def _visits(steps: "csr_array", start: int, stops: Flags) -> tuple[Floats, Floats]:
    """The mean visits to each state from `start` until a step enters `stops`, and where it does."""
    from scipy.sparse import diags_array, eye_array
    from scipy.sparse.linalg import splu

    onward = (steps @ diags_array(1.0 - stops)).tocsr()
    onward.eliminate_zeros()
    seen = np.flatnonzero(_reached_from(onward, start))
    inner = onward[seen][:, seen].T.tocsr()
    total = term = 1.0 * (seen == start)
    for _ in range(_MOST_SWEEPS if len(seen) > _ALWAYS_FACTORED else 0):
        term = inner @ term
        total = total + term
        if (term <= 1e-12 * total).all():
            break
    else:
        if len(seen) > _MOST_FACTORED:
            raise TooLargeError(f"the Markov chain has {len(seen):,} states and seldom renews")
        # Without pivoting, only the diagonal is a difference, so tiny values keep their digits.
        matrix = (eye_array(len(seen)) - inner).tocsc()
        try:
            total = splu(matrix, "MMD_AT_PLUS_A", 0.0).solve(1.0 * (seen == start))
        except RuntimeError:
            total = np.zeros(len(seen))
    visits = np.zeros(len(stops))
    visits[seen] = total
    ended = (visits @ steps) * stops
    if not abs(ended.sum() - 1) < 1e-6:
        raise TooLargeError("the rates of the Markov chain lie too far apart to solve it")
    return visits, ended
