"""How well predictions of the top event match the records."""

from dataclasses import asdict, dataclass

import numpy as np
from numpy.typing import NDArray

from ftlearn.data.observations import Observations


@dataclass(frozen=True)
class Confusion:
    """Weighted counts of records. A score that would divide by zero is None."""

    explained: float
    missed: float
    false_alarms: float
    quiet: float

    @classmethod
    def of(cls, fires: NDArray[np.bool_], data: Observations) -> "Confusion":
        """`fires` has a prediction for each of the distinct states of `data`."""
        parts = (
            (data.failing, fires),
            (data.failing, ~fires),
            (data.working, fires),
            (data.working, ~fires),
        )
        return cls(*(float(weights.sum(where=where)) for weights, where in parts))

    @property
    def accuracy(self) -> float | None:
        return _share(self.explained + self.quiet, self.missed + self.false_alarms)

    @property
    def precision(self) -> float | None:
        return _share(self.explained, self.false_alarms)

    @property
    def recall(self) -> float | None:
        return _share(self.explained, self.missed)

    @property
    def f1(self) -> float | None:
        return _share(2 * self.explained, self.missed + self.false_alarms)

    def to_dict(self) -> dict[str, float | None]:
        scores = {name: getattr(self, name) for name in ("accuracy", "precision", "recall", "f1")}
        return {name: whole(count) for name, count in asdict(self).items()} | scores


def whole(count: float) -> float:
    """A weight as an int where it is one, so that it prints as a count."""
    return int(count) if float(count).is_integer() else count


def _share(part: float, rest: float) -> float | None:
    return part / (part + rest) if part + rest else None
