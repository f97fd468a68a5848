"""The cut-set learner of Lazarova-Molnar, Niloofar and Barta (2020), section 3.1."""

import numpy as np

from ftlearn.data.observations import Observations
from ftlearn.kernels.bits import unpack
from ftlearn.learners.base import Learner
from ftlearn.learners.run import Run
from ftlearn.logic.factoring import factor, factor_quickly
from ftlearn.model import FaultTree

# So many sets can be factored and weighed in a moment.
_SETS_IN_A_HURRY = 300


class CutSetLearner(Learner):
    """Take the minimal cut sets from the failing rows, and factor them into a compact tree.

    It is exact when every minimal cut set occurs alone in some row. A set is passed over when
    most of the records that it would newly explain are working ones, so that one wrong row
    cannot make the tree always fail.

    Parameters
    ----------
    time_limit : float, optional
        In seconds. If it is too short, the tree has the smallest sets only.

    Examples
    --------
    >>> table = ftlearn.simulate_rows(ftlearn.read_model("example:csd"), 5_000, probability=0.3)
    >>> learner = CutSetLearner().fit(table.X, table.y)
    >>> learner.score(table.X, table.y)
    1.0
    """

    def __init__(self, *, time_limit: float | None = None) -> None:
        self.time_limit = time_limit

    def learn(self, data: Observations, run: Run) -> FaultTree:
        with run.leaving(run.seconds_left * 2 / 3):
            found = minimal_failing_sets(data, run)
        cut_sets = [[data.events[event] for event in each] for each in found]
        # Checking and calibrating a large tree takes about as long as factoring it.
        with run.leaving(run.seconds_left / 2):
            if factored := run.attempt(lambda: factor(cut_sets, top=data.top)):
                return factored
        if len(cut_sets) > _SETS_IN_A_HURRY:
            self.notes_.append(
                f"For lack of time, the tree has only the {_SETS_IN_A_HURRY} smallest of the "
                f"{len(cut_sets):,} cut sets that were found."
            )
        return factor_quickly(cut_sets[:_SETS_IN_A_HURRY], top=data.top)


def minimal_failing_sets(data: Observations, run: Run) -> list[list[int]]:
    """The columns of each minimal failing state, smallest first."""
    orders = np.bitwise_count(data.states).sum(axis=1, dtype=np.int32)
    is_open = data.failing > data.working
    unexplained = data.layout.valid.copy()
    cut_sets: list[list[int]] = []
    for order in np.unique(orders[is_open]):
        # Sets of one size cannot contain each other, so one update a size is enough.
        is_open[data.state_at[unpack(data.layout.valid & ~unexplained)]] = False
        for state in np.flatnonzero(is_open & (orders == order)):
            if run.must_stop():
                return cut_sets
            events = np.flatnonzero(unpack(data.states[state]))
            covered = np.bitwise_and.reduce(data.columns[events], axis=0) & unexplained
            failing, working = data.weigh(covered)
            if failing > working:
                cut_sets.append(events.tolist())
                unexplained &= ~covered
    return cut_sets
