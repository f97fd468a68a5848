"""From a table to a tree, with what a reader needs to judge it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ftlearn.data.observations import Observations
from ftlearn.data.table import Table
from ftlearn.learners.base import Learner
from ftlearn.learners.registry import DEFAULT_LEARNER, make_learner, name_of
from ftlearn.learners.run import Progress, Run, Stop
from ftlearn.logic.cut_sets import CutSets
from ftlearn.model import FaultTree, TooLargeError
from ftlearn.studies.scores import Confusion, fires_on, whole
from ftlearn.studies.unexplained import WrongRow, wrong_rows

LISTED_CUT_SETS = 10_000
LISTED_ROWS = 1_000


@dataclass(frozen=True)
class Learned:
    """A learned tree and how it fits its table.

    `cut_sets` lists the smallest of the `cut_set_count` minimal cut sets; the count is None for
    a tree too large to count. `missed` and `false_alarms` list the first rows that it gets wrong.
    """

    tree: FaultTree
    learner: Learner
    table: Table
    confusion: Confusion
    cut_sets: list[tuple[str, ...]]
    cut_set_count: int | None
    missed: list[WrongRow]
    false_alarms: list[WrongRow]
    notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        """What `ftlearn learn --json` prints."""
        learner, table = self.learner, self.table
        generations = [
            {**record, "survivors": dict(record["survivors"])}
            for record in getattr(learner, "logbook_", [])
        ]
        return {
            "learner": name_of(learner),
            "size": self.tree.size,
            "fit_seconds": learner.fit_seconds_,
            "stop_reason": learner.stop_reason_.value,
            "interrupted": learner.stop_reason_ is Stop.INTERRUPTED,
            "formula": str(self.tree),
            "cut_sets": self.cut_sets,
            "cut_set_count": self.cut_set_count,
            "top": table.top,
            "events": table.events,
            "count_column": table.count_column,
            "left_out": table.left_out,
            "rows": len(table),
            "confusion": self.confusion.to_dict(),
            "unexplained_failures": whole(self.confusion.missed),
            "missed_rows": [row.to_dict() for row in self.missed],
            "false_alarm_rows": [row.to_dict() for row in self.false_alarms],
            "front": [
                {"size": tree.size, "error": error, "formula": str(tree)}
                for tree, error in getattr(learner, "front_", [])
            ],
            "generations": generations,
            "notes": [*table.notes, *self.notes],
        }


def learn(
    table: Table,
    learner: str | Learner = DEFAULT_LEARNER,
    *,
    progress: Callable[[Progress], None] | None = None,
) -> Learned:
    """Fit a learner, given by name or as an object, and check its tree against the table."""
    learner = make_learner(learner) if isinstance(learner, str) else learner
    data = Observations.from_cells(
        table.events, table.top, table.cells, table.outcome, table.counts
    )
    tree = learner.fit_observations(data, Run(getattr(learner, "time_limit", None), progress)).tree_
    notes = [*_data_notes(table, data), *learner.notes_]
    try:
        family = CutSets(tree)
        cut_sets, count = family.smallest(LISTED_CUT_SETS), family.count
    except TooLargeError as error:
        cut_sets, count = [], None
        notes.append(f"The cut sets are not listed: {error}")
    confusion = Confusion.of(fires_on(tree, data), data)
    missed, false_alarms = wrong_rows(tree, table, LISTED_ROWS)
    return Learned(tree, learner, table, confusion, cut_sets, count, missed, false_alarms, notes)


def _data_notes(table: Table, data: Observations) -> list[str]:
    notes = []
    records = len(table) if table.counts is None else float(table.counts.sum())
    if lost := round(records - data.total, 6):
        notes.append(f"Records left out for a missing cell: {whole(lost):,} of {whole(records):,}.")
    if not data.total_failing:
        notes.append(f"{table.top!r} never occurred, so nothing can be learned of its causes.")
    if not data.total_working:
        notes.append(f"{table.top!r} occurred in every record; add records of a working system.")
    return notes
