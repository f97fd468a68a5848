"""The outcome of an analysis, and its forms as JSON and as a table."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ftlearn.data.tabular import Tabular
from ftlearn.evaluators.importance import Importances
from ftlearn.evaluators.interface import Curve, Estimate, Heading, MeasureResult, Row
from ftlearn.model import FaultTree
from ftlearn.model.distributions import Floats


@dataclass
class Analysis(Tabular):
    """The measures of one tree; `analysis["mttf"]` gives one by name.

    Attributes
    ----------
    tree : FaultTree
        The tree that was analysed.
    time : float or None
        The mission time.
    measures : dict
        By name. A number is an `Estimate`, and "importance" a list of `EventImportance`. The
        others are `RankedCutSets`, `CutSequences`, `Sensitivity`, `Uncertainty` and
        `EventTreeResult`.
    curves : dict of str to Curve
        Each number that varies with time.
    lifetime : dict of str to numpy.ndarray
        The "times", "reliability", "density" and "hazard", where the exact method gives them.
    moment : str
        The time that the cut sets' probabilities and the importance refer to, in words.
    moment_method : str
        The method that gave the events' probabilities at that time.
    skipped : dict of str to str
        The reason for each default measure that is left out.
    notes : list of str
        Assumptions and warnings.
    expanded : FaultTree or None
        For a tree with common-cause groups, the tree whose events the cut sets name.
    """

    COLUMNS = ("measure", "subject", "time", "value", "low", "high", "method")

    tree: FaultTree
    time: float | None
    measures: dict[str, Any] = field(default_factory=dict)
    curves: dict[str, Curve] = field(default_factory=dict)
    lifetime: dict[str, Floats] = field(default_factory=dict)
    moment: str = ""
    moment_method: str = "exact"
    skipped: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    expanded: FaultTree | None = None

    def __getitem__(self, measure: str) -> Any:
        if measure in self.skipped:
            raise KeyError(f"{measure} is left out: {self.skipped[measure]}")
        if measure not in self.measures:
            raise KeyError(f"{measure} is not among the measures: {', '.join(self.measures)}")
        return self.measures[measure]

    def __repr__(self) -> str:
        numbers = self.numbers
        parts = (f"{n} {numbers[n].value:.6g}" if n in numbers else n for n in self.measures)
        subject = repr(self.tree.top) if self.tree.has_top else "event trees"
        return f"<Analysis of {subject}: {', '.join(parts)}>"

    def __iter__(self) -> Iterator[str]:
        return iter(self.measures)

    @property
    def numbers(self) -> dict[str, Estimate]:
        """The measures that are one number."""
        return {name: each for name, each in self.measures.items() if isinstance(each, Estimate)}

    @property
    def observed(self) -> dict[str, float] | None:
        """For a learned tree, the shares of its records in which the tree and the system failed."""
        if (calibration := self.tree.calibration) is None:
            return None
        return {
            "tree_in_records": calibration.share,
            "system_in_records": calibration.failure_share,
        }

    def to_dict(self) -> dict[str, Any]:
        """What `ftlearn analyze --json` prints."""
        return {
            "top": self.tree.top if self.tree.has_top else None,
            "time": self.time,
            "time_unit": self.tree.time_unit,
            "measures": {head.name: result._as_json(head) for result, head in self._results()},
            "lifetime": {name: values.tolist() for name, values in self.lifetime.items()},
            "observed": self.observed,
            "skipped": self.skipped,
            "notes": self.notes,
        }

    def _results(self) -> Iterator[tuple[MeasureResult, Heading]]:
        setting = self.tree.top, self.time, self.moment, self.moment_method
        for name, result in self.measures.items():
            # Release 1 kept the importance in a plain list.
            typed = Importances(result) if type(result) is list else result
            yield typed, Heading(name, *setting, self.curves.get(name))

    def rows(self) -> Iterator[Row]:
        """One row a number: measure, subject, time, value, low, high and method."""
        for result, heading in self._results():
            yield from result._as_rows(heading)
        for name in [name for name in self.lifetime if name != "times"]:
            for time, value in zip(self.lifetime["times"], self.lifetime[name], strict=True):
                yield name, self.tree.top, float(time), float(value), None, None, "exact"
