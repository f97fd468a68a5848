"""Scores on records that a fit has not seen, and then the fit on all records."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone

from ftlearn.data.observations import Observations
from ftlearn.learners.base import Learner, as_result
from ftlearn.learners.run import Stop
from ftlearn.model import FaultTree
from ftlearn.studies.learn.diagnostics.columns import is_truth_table
from ftlearn.studies.resampling import has_whole_counts, split, thinned
from ftlearn.studies.scores import Confusion, confusion_of
from ftlearn.studies.stages import Listener, fit_stage

_FIRST_FIT_SHARE = 0.55
_FEWEST_IN_A_PART = 5
# More distinct rows would cost a second copy of the table, and hardly change the scores.
_MOST_ROWS = 2_000_000


@dataclass(frozen=True)
class Holdout:
    """How `tree`, learned without a `share` of the records, does on that share."""

    share: float
    tree: FaultTree
    confusion: Confusion

    def to_dict(self) -> dict[str, Any]:
        return {"share": self.share, "size": self.tree.size, **self.confusion.to_dict()}


def why_no_holdout(data: Observations, share: float) -> str | None:
    """The reason that held-out scores would mean nothing, if there is one."""
    if is_truth_table(data):
        return "the table holds every state of its events without conflict, so none is unseen"
    whole = has_whole_counts(data)
    for weights, noun in ((data.failing, "failures"), (data.working, "working records")):
        records = int(weights.sum() if whole else np.count_nonzero(weights))
        held = round(share * records)
        if min(held, records - held) < _FEWEST_IN_A_PART:
            return f"too few {noun} ({records:,}) to put {_FEWEST_IN_A_PART} in each part"
    return None


def fit_with_holdout(
    learner: Learner,
    data: Observations,
    share: float,
    limit: float | None,
    rng: np.random.Generator,
    progress: Listener,
) -> Holdout:
    """Fit a clone on the training part and then `learner` on all, both within `limit`."""
    training, held_out = split(_within_bounds(data, rng), share, rng)
    first = clone(learner)
    go_on = fit_stage(
        "training part", first, training, limit and limit * _FIRST_FIT_SHARE, progress
    )
    del training
    seconds, tree = first.fit_seconds_, first.tree_
    scores = confusion_of(tree, held_out)
    if go_on:
        go_on = fit_stage("all records", learner, data, limit and limit - seconds, progress, tree)
        seconds += learner.fit_seconds_
        # A learner that starts afresh may have been stopped before it caught up.
        if not go_on and scores.wrong < confusion_of(learner.tree_, held_out).wrong:
            _adopt(learner, first, data)
    else:
        _adopt(learner, first, data)
    learner.fit_seconds_ = seconds
    if not go_on:
        learner.stop_reason_ = Stop.INTERRUPTED
    elif first.stop_reason_ is Stop.TIME_LIMIT:
        learner.stop_reason_ = Stop.TIME_LIMIT
    return Holdout(share, tree, scores)


def _within_bounds(data: Observations, rng: np.random.Generator) -> Observations:
    return data if len(data) <= _MOST_ROWS else thinned(data, _MOST_ROWS / len(data), rng)


def _adopt(learner: Learner, first: Learner, data: Observations) -> None:
    """Make the first fit the learner's own, as the best that an interrupted study has."""
    parameters = learner.get_params(deep=False)
    learner.__dict__.update({k: v for k, v in vars(first).items() if k not in parameters})
    learner.tree_ = as_result(first.tree_, data, Stop.INTERRUPTED)
    learner.notes_.append("This tree was learned from the training part alone.")
