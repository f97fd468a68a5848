"""A tree's predictions against whole histories."""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ftlearn.data.logs.failure_log import FailureLog
from ftlearn.learners.dynamic import Histories, failure_times
from ftlearn.model import FaultTree
from ftlearn.model.distributions import Floats
from ftlearn.studies.learn.diagnostics.unexplained import WrongRow
from ftlearn.studies.scores import Confusion

Flags = NDArray[np.bool_]
_NORMAL_95, _TAIL = 1.959964, 0.025


@dataclass(frozen=True, eq=False)
class Outcomes:
    """When the system failed in each history, and when a tree says that it does."""

    histories: Histories
    predicted: Floats
    tolerance: float

    @classmethod
    def of(cls, tree: FaultTree, histories: Histories, tolerance: float) -> "Outcomes":
        return cls(histories, failure_times(tree, histories), tolerance)

    @property
    def failure(self) -> Floats:
        return self.histories.failure

    def by(self, times: Floats, moments: Floats) -> Flags:
        """Whether each time has come by its moment. With repairs, a record is one moment."""
        has_come = np.isfinite(times)
        if self.histories.repairable:
            return has_come
        return has_come & (times <= (moments + self.tolerance) * (1 + 1e-12))

    @cached_property
    def is_explained(self) -> Flags:
        """The failures that are predicted at their time."""
        return self.by(self.predicted, self.failure) & self.by(self.failure, self.predicted)

    @property
    def is_missed(self) -> Flags:
        return np.isfinite(self.failure) & ~self.is_explained

    @property
    def is_false_alarm(self) -> Flags:
        return np.isinf(self.failure) & np.isfinite(self.predicted)

    def confusion(self, among: Flags | bool = True) -> Confusion:
        """A failure that is predicted at another time counts as missed."""
        is_quiet = np.isinf(self.failure) & np.isinf(self.predicted)
        parts = self.is_explained, self.is_missed, self.is_false_alarm, is_quiet
        return Confusion(*(float(self.histories.weights.sum(where=p & among)) for p in parts))

    def wrong_rows(self, wrong: Flags, log: FailureLog, limit: int) -> list[WrongRow]:
        """The first such histories, with their events in the order of failure."""
        histories, rows = self.histories, []
        is_by_unit = not histories.repairable and len(histories.end) == len(log.units)
        for place in np.flatnonzero(wrong)[:limit].tolist():
            moment = float(histories.end[place])
            if not histories.repairable:
                failure = self.failure[place]
                moment = float(failure if np.isfinite(failure) else self.predicted[place])
            times = histories.times[:, place]
            order = np.argsort(times, kind="stable")[: int((times <= moment).sum())]
            unit = log.units[place if is_by_unit else 0]
            time: float | str = moment
            if is_by_unit or len(log.units) == 1:
                time = moment = moment + unit.start
                if log.origin is not None:
                    time = str(log.origin + timedelta(seconds=round(3600 * moment, 3)))
            name = unit.name if is_by_unit and len(log.units) > 1 else None
            events = tuple(histories.events[each] for each in order)
            rows.append(WrongRow(None, events, float(histories.weights[place]), time, name))
        return rows


def observed_unreliability(histories: Histories, time: float) -> tuple[float, float, float]:
    """The Kaplan-Meier share of the units that fail by `time`, with Greenwood's 95% interval.

    That has no width if none or all have failed; it is then Clopper and Pearson's.
    """
    ends = np.minimum(histories.failure, histories.end)
    moments, which = np.unique(ends, return_inverse=True)
    leaving = np.bincount(which, histories.weights)
    failing = np.bincount(which, histories.weights * np.isfinite(histories.failure))
    at_risk = np.cumsum(leaving[::-1])[::-1]
    failing, at_risk = failing[moments <= time], at_risk[moments <= time]
    survival = float(np.prod(1 - failing / at_risk))
    if survival == 0:
        return 1.0, _TAIL ** (1 / float(failing.sum())), 1.0
    if survival == 1:
        return 0.0, 0.0, 1 - _TAIL ** (1 / max(1.0, float(leaving[moments >= time].sum())))
    variance = (failing / (at_risk * np.maximum(at_risk - failing, 1))).sum()
    margin = _NORMAL_95 * survival * float(np.sqrt(variance))
    return 1 - survival, max(0.0, 1 - survival - margin), min(1.0, 1 - survival + margin)
