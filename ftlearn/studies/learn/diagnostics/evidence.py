"""What the records say for and against each minimal cut set."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np

from ftlearn.data.observations import Observations
from ftlearn.data.packed.conjunctions import Conjunctions
from ftlearn.data.packed.tree import critical_rows
from ftlearn.kernels.bits import Words
from ftlearn.logic.cut_sets import CutSets
from ftlearn.model import FaultTree
from ftlearn.studies.scores import whole

_WORDS_AT_ONCE = 1 << 23
# The confidences from which a cut set is called sure, and likely.
SURE, LIKELY = 0.9, 0.5


class Seen(StrEnum):
    """How a cut set shows in the records of failures."""

    ALONE = "alone"
    NEVER_ALONE = "never alone"
    NEVER = "never"


@dataclass(frozen=True)
class Evidence:
    """The records in which all `events` had failed.

    The system failed in `support` of them and worked in `contradictions`. In `only_explanation`
    of the failures, no other minimal cut set of the tree holds. `confidence` is the probability
    that it is a minimal cut set of the real system, if that was worked out.
    """

    events: tuple[str, ...]
    support: float
    contradictions: float
    only_explanation: float
    confidence: float | None = field(default=None, kw_only=True)

    @property
    def seen(self) -> Seen:
        if self.only_explanation:
            return Seen.ALONE
        return Seen.NEVER_ALONE if self.support else Seen.NEVER

    @property
    def inferred(self) -> bool:
        """Whether it follows from the tree's structure only: no recorded failure contains it."""
        return self.seen is Seen.NEVER

    def to_dict(self) -> dict[str, Any]:
        return {
            "events": self.events,
            "confidence": self.confidence,
            "support": whole(self.support),
            "contradictions": whole(self.contradictions),
            "only_explanation": whole(self.only_explanation),
            "seen": self.seen.value,
            "inferred": self.inferred,
        }


def weigh_cut_sets(
    tree: FaultTree, family: CutSets, listed: Sequence[tuple[str, ...]], data: Observations
) -> list[Evidence]:
    """The evidence on each of the `listed` members of `family`, the cut sets of `tree`."""
    column = {name: place for place, name in enumerate(data.events)}
    sets = Conjunctions([[column[name] for name in names] for names in listed])
    valid = data.layout.valid
    held = sets.weigh(data.columns, valid, data)
    if tree.is_coherent:
        # A cut set is the only one in a row just when mending any of its events mends the system.
        critical = critical_rows(tree, data, {name for names in listed for name in names})
        alone = sets.weigh(critical, valid, data)
    else:
        alone = sets.weigh(data.columns, ~_where_several_hold(family, data), data)
    return [
        Evidence(names, support, against, only)
        for names, (support, against), (only, _) in zip(
            listed, held.tolist(), alone.tolist(), strict=True
        )
    ]


def _where_several_hold(family: CutSets, data: Observations) -> Words:
    """Count each row's cut sets, up to two, from the leaves of their diagram to its root."""
    diagram, valid = family.diagram, data.layout.valid
    columns = [data.columns[data.events.index(name)] for name in diagram.events]
    nodes = list(zip(diagram.level, diagram.low, diagram.high, strict=True))[2:]
    step = max(1, _WORDS_AT_ONCE // (len(nodes) + 2))
    parts = []
    for start in range(0, len(valid), step):
        everywhere = valid[start : start + step]
        nowhere = np.zeros_like(everywhere)
        some, several = [nowhere, everywhere], [nowhere, nowhere]
        for level, low, high in nodes:
            failed = columns[level][start : start + step]
            some.append(some[low] | failed & some[high])
            several.append(several[low] | failed & (several[high] | some[low] & some[high]))
        parts.append(several[diagram.root])
    return np.concatenate(parts)
