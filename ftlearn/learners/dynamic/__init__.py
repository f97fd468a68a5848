"""Learning dynamic gates from the histories in a failure log."""

from ftlearn.learners.dynamic.context import DynamicContext
from ftlearn.learners.dynamic.genome import DynamicGene, DynamicGenome
from ftlearn.learners.dynamic.histories import Histories, histories_of
from ftlearn.learners.dynamic.prediction import failure_times
from ftlearn.learners.dynamic.search import DynamicFit, learn_dynamic
from ftlearn.learners.dynamic.support import GateSupport

__all__ = [
    "DynamicContext",
    "DynamicFit",
    "DynamicGene",
    "DynamicGenome",
    "GateSupport",
    "Histories",
    "failure_times",
    "histories_of",
    "learn_dynamic",
]
