"""The learner: grow, prune, and read the failure paths."""

import math
from typing import ClassVar

from ftlearn.data.observations import Observations
from ftlearn.learners.base import Learner
from ftlearn.learners.c45.columns import grow_on_columns
from ftlearn.learners.c45.condition_paths import condition_paths
from ftlearn.learners.c45.flag_paths import failure_paths
from ftlearn.learners.c45.flags import grow_on_flags
from ftlearn.learners.c45.nodes import LEAF, TEST
from ftlearn.learners.c45.pruning import prune
from ftlearn.learners.parameters import Rule, number, whole_from
from ftlearn.learners.run import Run
from ftlearn.logic.normal_forms import to_cnf
from ftlearn.model import FaultTree, TooLargeError

# Finding the CNF can take very long, so it is tried only where it is likely to be short.
_GATES_A_CLAUSE = 5


class C45Learner(Learner):
    """Grow a decision tree by gain ratio, prune it, and return its failure paths.

    On a table of flags the paths come in CNF. Beside measurements or categories they stay
    factored, and each side of a test is a condition of its own, such as `x > 3` and `x ≤ 3`.

    Parameters
    ----------
    confidence : float or None, default 0.25
        A lower one prunes more, and None not at all.
    min_leaf : float, default 2
        The records that each branch of a test needs.
    negation : bool, default True
        Without it, conditions that a flag is 0 are dropped from the paths.
    max_clauses : int, default 500
        A longer CNF is left factored.
    time_limit : float, optional
        In seconds. The tree of a fit that takes this long is left factored too.

    Examples
    --------
    >>> flags = [[0, 0], [0, 1], [1, 0], [1, 1]] * 5
    >>> print(C45Learner().fit(flags, [0, 0, 0, 1] * 5).tree_)
    AND(x0, x1)
    """

    registered_name = "c45"
    finds_conditions = True
    _rules: ClassVar[dict[str, Rule]] = {
        **Learner._rules,
        "confidence": number("above 0 and up to 0.5", lambda n: 0 < n <= 0.5).or_none(),
        "min_leaf": number("from 0", lambda n: 0 <= n < math.inf),
        "max_clauses": whole_from(1),
    }

    def __init__(
        self,
        *,
        confidence: float | None = 0.25,
        min_leaf: float = 2,
        negation: bool = True,
        max_clauses: int = 500,
        time_limit: float | None = None,
    ) -> None:
        self.confidence = confidence
        self.min_leaf = min_leaf
        self.negation = negation
        self.max_clauses = max_clauses
        self.time_limit = time_limit

    def learn(self, data: Observations, run: Run) -> FaultTree:
        grow = grow_on_columns if data.variables else grow_on_flags
        with run.leaving(run.seconds_left / 2):
            decisions = grow(data, float(self.min_leaf), run)
        prune(decisions, self.confidence, run)
        paths = condition_paths if data.variables else failure_paths
        tree = paths(decisions, data, negation=self.negation)
        if not tree.events and data.total_failing and data.total_working:
            self.notes_.append(
                "C4.5 kept no test, so the tree is a constant."
                if decisions.nodes[0, TEST] == LEAF
                else "One failure path has no failed event, so without negation the tree is "
                "always true. Allow negation, or look for a cause that has no column."
            )
        return tree if data.variables else self._in_cnf(tree, run)

    def _in_cnf(self, tree: FaultTree, run: Run) -> FaultTree:
        reason = "the fit was cut short"
        if not run.must_stop() and len(tree.gates) > _GATES_A_CLAUSE * self.max_clauses:
            reason = f"its {len(tree.gates):,} gates are too many to convert; raise max_clauses"
        else:
            try:
                if found := run.attempt(lambda: to_cnf(tree, limit=self.max_clauses)):
                    return found
            except TooLargeError:
                reason = f"that is too large for max_clauses={self.max_clauses}"
        self.notes_.append(f"The tree is in factored form, not in CNF: {reason}.")
        return tree
