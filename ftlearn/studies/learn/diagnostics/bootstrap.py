"""How often each cut set comes back when the records are resampled (Efron 1979)."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import clone

from ftlearn.data.observations import Observations
from ftlearn.learners.base import Learner
from ftlearn.learners.classifier import time_limit_of
from ftlearn.learners.run import Run, Stop
from ftlearn.logic.cut_sets import CutSets
from ftlearn.model import TooLargeError
from ftlearn.studies.learn.budget import MOST_NODES
from ftlearn.studies.learn.conditions import named_like
from ftlearn.studies.resampling import resample
from ftlearn.studies.stages import Listener, announce, fit_stage

_FREQUENT = 0.25
_CANDIDATES_A_TREE = 1_000
_MOST_ABSENT = 100
_GRACE_SECONDS = 0.2

Names = tuple[str, ...]


@dataclass(frozen=True)
class Bootstrap:
    """The share of the `finished` refits that have each cut set as a minimal one.

    `recurrence` covers the listed cut sets of the tree, and `absent` frequent ones that it lacks.
    `timed_out` of the finished refits ended at the time limit. Refits whose cut sets are
    `too_large` to find do not count as finished. `out_of_time` is whether the study's time limit
    left no time for the rest.
    """

    requested: int
    finished: int
    timed_out: int
    too_large: int
    recurrence: dict[Names, float]
    absent: dict[Names, float]
    out_of_time: bool = False

    @property
    def interrupted(self) -> bool:
        return self.finished + self.too_large < self.requested and not self.out_of_time

    def to_dict(self) -> dict[str, Any]:
        def rows(shares: dict[Names, float]) -> list[dict[str, Any]]:
            return [{"events": names, "share": share} for names, share in shares.items()]

        return vars(self) | {
            "interrupted": self.interrupted,
            "recurrence": rows(self.recurrence),
            "absent": rows(self.absent),
        }


def refit_on_resamples(
    learner: Learner,
    data: Observations,
    seeds: Sequence[int],
    family: CutSets,
    listed: Sequence[Names],
    progress: Listener,
    run: Run,
) -> Bootstrap:
    """Refit from scratch, once for each seed. Ctrl-C keeps the refits that have finished.

    They share the time limit of `run`, or else each has the learner's. Hurried refits would tell
    of the hurry, so none gets much less than the fit took, even if fewer are then made.
    """
    refits: list[tuple[CutSets, Stop]] = []
    too_large, limit = 0, time_limit_of(learner)
    for done, seed in enumerate(seeds):
        if math.isfinite(left := run.seconds_left):
            if left <= learner.fit_seconds_ / 2:
                break
            limit = min(left, max(left / (len(seeds) - done), learner.fit_seconds_))
        stage = f"resample {done + 1} of {len(seeds)}"
        announce(progress, stage)
        refit = clone(learner)
        seeded = [name for name in refit.get_params() if name.endswith("random_state")]
        refit.set_params(**dict.fromkeys(seeded, seed))
        if not fit_stage(
            stage, refit, resample(data, np.random.default_rng(seed)), limit, progress
        ):
            break
        finding = partial(
            CutSets, named_like(refit.tree_, learner.tree_, data), node_limit=MOST_NODES
        )
        try:
            if (own := run.attempt(finding, grace=_GRACE_SECONDS)) is None:
                break
            refits.append((own, refit.stop_reason_))
        except TooLargeError:
            too_large += 1
    families = [found for found, _ in refits]

    def share(names: Names) -> float:
        return sum(names in found for found in families) / len(families)

    place = {name: column for column, name in enumerate(data.events)}
    candidates = Counter(
        tuple(sorted(names, key=lambda name: (place.get(name, len(place)), name)))
        for found in families
        for names in found.smallest(_CANDIDATES_A_TREE)
        if names not in family
    )
    shares = Counter({names: share(names) for names, _ in candidates.most_common(_MOST_ABSENT)})
    # What turned up once has not come back.
    least = max(_FREQUENT, 2 / max(1, len(families)))
    return Bootstrap(
        requested=len(seeds),
        finished=len(families),
        timed_out=sum(stop is Stop.TIME_LIMIT for _, stop in refits),
        too_large=too_large,
        recurrence={names: share(names) for names in listed} if families else {},
        absent={names: part for names, part in shares.most_common() if part >= least},
        out_of_time=len(refits) + too_large < len(seeds) and not run.was_interrupted(),
    )
