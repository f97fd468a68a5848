"""Recurrent events: a row for the age at each failure of a unit, and one for its last age."""

import numpy as np
from numpy.typing import NDArray

from ftlearn.data.logs.failure_log import BINARY_STATES, FailureLog, Unit
from ftlearn.formats.records.logs.plan import ONLY_EVENT, LogPlan
from ftlearn.model.distributions import Floats

_DOWN_AND_UP = np.array([1, 0], np.int8)


def are_recurrent(unit: NDArray[np.integer], ages: Floats, has_failed: NDArray[np.bool_]) -> bool:
    """Whether each unit has one suspension, at its greatest age, and some unit fails twice.

    A log of changes would have a repair between the two failures.
    """
    size = int(unit.max()) + 1
    failures, ends = (np.bincount(unit[rows], minlength=size) for rows in (has_failed, ~has_failed))
    if (ends != 1).any() or failures.max() < 2:
        return False
    return bool((ages <= _last_ages(unit, ages, has_failed)[unit]).all())


def _last_ages(unit: NDArray[np.integer], ages: Floats, has_failed: NDArray[np.bool_]) -> Floats:
    return ages[~has_failed][np.argsort(unit[~has_failed])]


def read_recurrent(plan: LogPlan, ages: Floats, has_failed: NDArray[np.bool_]) -> FailureLog:
    """A list of failures, in which each unit is observed from new to its last age."""
    names, unit = plan.rows.distinct(plan.taken["unit"])
    order = np.flatnonzero(has_failed)[np.lexsort((ages[has_failed], unit[has_failed]))]
    histories = np.split(ages[order], np.searchsorted(unit[order], np.arange(1, len(names))))
    units = []
    for name, end, own in zip(names, _last_ages(unit, ages, has_failed), histories, strict=True):
        events, states = np.zeros(2 * len(own), np.int32), np.tile(_DOWN_AND_UP, len(own))
        initial = np.zeros(1, np.int8)
        units.append(Unit(name, 0.0, float(end), initial, np.repeat(own, 2), events, states))
    plan.notes.add(
        "units fail more than once, so each is taken as repaired at once, and as observed from "
        "new to the age of its one row without a failure"
    )
    return FailureLog(
        (ONLY_EVENT,),
        (BINARY_STATES,),
        tuple(units),
        layout="failures",
        time_unit=plan.time_unit,
        rows=plan.size,
        notes=tuple(plan.notes),
    )
