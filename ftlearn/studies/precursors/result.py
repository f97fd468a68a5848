"""The result of learning what precedes failures."""

from dataclasses import asdict, dataclass
from textwrap import shorten
from typing import Any

from ftlearn.data.joined import JoinedRecords
from ftlearn.model import FaultTree
from ftlearn.studies.learn.conditions import condition_fields
from ftlearn.studies.logs.statistics import LogStatistics
from ftlearn.studies.precursors.evidence import PrecursorEvidence
from ftlearn.studies.precursors.holdout import PrecursorHoldout, Score
from ftlearn.studies.precursors.window import duration_text


@dataclass(frozen=True)
class Precursors:
    """What precedes each kind of failure, and how far to trust it.

    Attributes
    ----------
    tree : FaultTree
        Its events hold if they did at some time within the window. It has none if nothing is
        significant.
    records : JoinedRecords
        The data.
    within : float
        The window, in the records' unit of time.
    is_suggested : bool
        Whether the window was taken from the data.
    cut_sets : list of tuple of str
        The minimal cut sets of the tree.
    evidence : list of PrecursorEvidence
        For each cut set of each kind of `failure`: `followed`, which is the chance that the
        failure follows within the window, beside the `background` chance.
    related : list of PrecursorEvidence
        The same for sets that contain a cut set or are part of one, and so are not in the tree.
    scores : dict of str to Score
        For each kind, its `failures` and how many are `explained`.
    holdout : PrecursorHoldout or None
        The `score` of a first fit on units or time that it did not see.
    holdout_skipped : str or None
        Why nothing was held out.
    statistics : LogStatistics
        Those of the events, as for any log.
    notes : list of str
        What else to know.
    """

    tree: FaultTree
    records: JoinedRecords
    within: float
    is_suggested: bool
    cut_sets: list[tuple[str, ...]]
    evidence: list[PrecursorEvidence]
    related: list[PrecursorEvidence]
    scores: dict[str, Score]
    holdout: PrecursorHoldout | None
    holdout_skipped: str | None
    statistics: LogStatistics
    notes: list[str]

    def __repr__(self) -> str:
        return f"<Precursors within {self.window}: {shorten(str(self.tree), 100)}>"

    @property
    def window(self) -> str:
        """The window in words, such as "24 hours"."""
        return duration_text(self.within, self.records.time_unit)

    @property
    def score(self) -> Score:
        """The sum of the `scores`."""
        return Score(*map(sum, zip(*(vars(s).values() for s in self.scores.values()), strict=True)))

    def to_dict(self) -> dict[str, Any]:
        """What `ftlearn learn --json` prints."""
        records, score = self.records, self.score
        return {
            "top": self.tree.top,
            "size": self.tree.size,
            "formula": str(self.tree),
            "cut_sets": self.cut_sets,
            "cut_set_count": len(self.cut_sets),
            "within": self.within,
            "within_suggested": self.is_suggested,
            "time_unit": records.time_unit,
            "files": [asdict(each) for each in records.files],
            "events": [name for name in records.events if name not in records.failures],
            "sensors": list(records.sensors),
            "attributes": records.attributes.names,
            "conditions": condition_fields(self.tree),
            "evidence": [each.to_dict() for each in self.evidence],
            "consequences": [],  # Nothing from the instant of a failure or later is used.
            "related": [each.to_dict() for each in self.related],
            "failures": {
                kind: each.to_dict()
                | {"cut_sets": [e.events for e in self.evidence if e.failure == kind]}
                for kind, each in self.scores.items()
            },
            "unexplained_failures": score.failures - score.explained,
            "holdout": self.holdout and self.holdout.to_dict(),
            "holdout_skipped": self.holdout_skipped,
            **self.statistics.to_dict(),
            "notes": [*records.notes, *self.notes],
        }
