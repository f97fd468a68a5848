"""What `learn` and `compare` take from a log: rows to learn from, and lifetimes."""

from collections.abc import Callable
from dataclasses import replace

from ftlearn.data.log import FailureLog
from ftlearn.data.snapshots import snapshots
from ftlearn.data.table import Table
from ftlearn.learners.completion import Completion
from ftlearn.model import InputError
from ftlearn.studies.log_statistics import LogStatistics, log_statistics
from ftlearn.studies.log_views import filled_from


def as_table(data: Table | FailureLog, tolerance: float) -> Table:
    if isinstance(data, FailureLog):
        return snapshots(data, tolerance=tolerance)
    if tolerance:
        raise InputError("a tolerance is for logs; the rows of a table have no times")
    return data


def statistics_after(
    log: FailureLog, completion: Completion, progress: Callable[[str], None] | None
) -> LogStatistics:
    """The statistics of a log, with the states that were filled in for its missing cells."""
    if not completion.filled:
        return log_statistics(log, progress=progress)
    found = log_statistics(filled_from(log, completion.table), progress=progress)
    note = "The durations rest partly on filled cells, and their intervals do not allow for that."
    return replace(found, log=log, notes=(*found.notes, note))
