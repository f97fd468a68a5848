"""The search for a dynamic tree as a fitted learner, and its score on held-out histories."""

from dataclasses import replace
from itertools import compress

import numpy as np
from sklearn.base import clone

from ftlearn.data.logs.failure_log import FailureLog
from ftlearn.data.logs.snapshots import snapshots
from ftlearn.data.observations import Observations
from ftlearn.learners.base import Learner
from ftlearn.learners.dynamic import DynamicFit, Histories, histories_of, learn_dynamic
from ftlearn.learners.imputation.filling import impute
from ftlearn.learners.registry import DEFAULT_LEARNER, make_learner
from ftlearn.learners.run import Run
from ftlearn.model import FaultTree, InputError
from ftlearn.model.knowledge import Knowledge
from ftlearn.studies.learn.diagnostics.holdout import Holdout
from ftlearn.studies.learn.dynamic.scores import Outcomes
from ftlearn.studies.logs.views import until

_FEWEST_IN_A_PART = 5
_SETTINGS = ("random_state", "time_limit", "threads", "skeleton")


class DynamicLearner(Learner):
    """Learns from the histories of a log, starting from the static tree of `learner`."""

    registered_name = "dynamic"

    def __init__(
        self,
        learner: Learner,
        knowledge: Knowledge | None = None,
        tolerance: float = 0.0,
        random_state: int = 0,
    ) -> None:
        self.learner = learner
        self.knowledge = knowledge
        self.tolerance = tolerance
        self.random_state = random_state

    @property
    def skeleton(self) -> FaultTree | None:
        return getattr(self.learner, "skeleton", None)

    def learn(self, data: Observations, run: Run) -> FaultTree:
        raise InputError("a dynamic tree is learned from a log; use `learn(log, dynamic=True)`")

    def fit_log(self, log: FailureLog, run: Run) -> DynamicFit:
        """Fit, and keep the tree, the time and the reason to stop as any learner does."""
        with run.catching_interrupt():
            fit = learn_dynamic(
                log,
                tolerance=self.tolerance,
                skeleton=self.skeleton,
                knowledge=self.knowledge,
                start=self._start(log, run),
                run=run,
                seed=self.random_state,
            )
        self.tree_, self.notes_, self.events_ = fit.tree, [*fit.notes], fit.histories.events
        self.fit_seconds_ = run.seconds
        self.stop_reason_ = run.stop if run.was_interrupted() else fit.stop
        return fit

    def _start(self, log: FailureLog, run: Run) -> FaultTree | None:
        """None where the search's own start is what was asked for."""
        ours, usual = (
            (type(each), {k: v for k, v in each.get_params().items() if k not in _SETTINGS})
            for each in (self.learner, make_learner(DEFAULT_LEARNER))
        )
        if ours == usual or self.skeleton is not None:
            return None
        table = snapshots(log, tolerance=self.tolerance)
        records = impute(table, self.learner, method="regression", seed=self.random_state)
        stop = run.stop
        with run.leaving(run.seconds_left * 2 / 3):
            tree: FaultTree = (
                clone(self.learner).fit_observations(records.observations(), run).tree_
            )
        run.stop = stop
        return tree


def score_held_out(
    learner: DynamicLearner, log: FailureLog, histories: Histories, share: float, run: Run
) -> Holdout | str:
    """A fit without a share of the units, or of the time if they are repaired; or why not."""
    tolerance = learner.tolerance
    if histories.repairable:
        cut = float(np.quantile(histories.end, 1 - share))
        among = histories.end > cut
        training, held = until(log, cut), histories
    else:
        rng = np.random.default_rng(learner.random_state)
        is_held = rng.permutation(len(log.units)) < round(share * len(log.units))
        if is_held.all() or not is_held.any():
            return f"too few units ({len(log.units):,})"
        training, others = (
            replace(log, units=tuple(compress(log.units, part))) for part in (~is_held, is_held)
        )
        held = histories_of(others, tolerance)
        among = np.ones(len(held.end), np.bool_)
    failures = int(histories.weights[np.isfinite(histories.failure)].sum())
    unseen = int(held.weights[np.isfinite(held.failure) & among].sum())
    if min(unseen, failures - unseen) < _FEWEST_IN_A_PART:
        return f"too few failures ({failures:,}) to put {_FEWEST_IN_A_PART} in each part"
    tree = clone(learner).fit_log(training, run).tree
    if run.was_interrupted():
        return "its fit was interrupted"
    return Holdout(share, tree, Outcomes.of(tree, held, tolerance).confusion(among))
