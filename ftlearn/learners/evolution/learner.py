"""What the learners on the evolution engine have in common."""

from collections.abc import Sequence
from typing import Any, ClassVar

from ftlearn.data.observations import Observations
from ftlearn.learners.base import Learner
from ftlearn.learners.evolution.genome import Genome
from ftlearn.learners.evolution.operator import Operator, operators_for
from ftlearn.learners.evolution.skeleton import Skeleton
from ftlearn.model import FaultTree, GateKind


class EvolvingLearner(Learner):
    """A learner with operators, kinds of gate to choose from, and an optional skeleton."""

    # The name under which operators offer themselves to it.
    family: ClassVar[str]
    votes: bool
    negation: bool
    operators: Sequence[str | Operator] | None
    skeleton: FaultTree | None

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        **Learner._parameter_constraints,
        "skeleton": [FaultTree, None],
        "operators": [list, tuple, None],
    }

    def __getstate__(self) -> dict[str, Any]:
        """Take the operators along: another process has not seen those that a user registered."""
        return {**super().__getstate__(), "_travelled": self._operators()}

    def _operators(self) -> list[Operator]:
        travelled = {each.name: each for each in getattr(self, "_travelled", [])}
        if self.operators is None:
            return list(travelled.values()) or operators_for(self.family, None)
        chosen = [
            travelled.get(each, each) if isinstance(each, str) else each for each in self.operators
        ]
        return operators_for(self.family, chosen)

    def _kinds(self) -> tuple[GateKind, ...]:
        optional = (GateKind.VOTE,) * self.votes + (GateKind.NOT,) * self.negation
        return (GateKind.AND, GateKind.OR, *optional)

    def _bind_skeleton(self, data: Observations) -> Skeleton | None:
        if self.skeleton is None:
            return None
        skeleton = Skeleton(self.skeleton, data.events, data.top)
        self.notes_ += skeleton.notes()
        return skeleton

    @staticmethod
    def _tree_of(genome: Genome, data: Observations, skeleton: Skeleton | None) -> FaultTree:
        return genome.tidied().to_tree(data.events, data.top, skeleton.names if skeleton else {})
