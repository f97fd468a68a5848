"""The sequences of event trees."""

from dataclasses import replace

from ftlearn.evaluators.event_trees.results import EventTreeResult
from ftlearn.evaluators.event_trees.sequences import quantify_sequences
from ftlearn.evaluators.interface import Estimate
from ftlearn.evaluators.measures.evaluation import Evaluation
from ftlearn.model import FaultTree


def sequence_probabilities(evaluation: Evaluation) -> EventTreeResult:
    def solve(tree: FaultTree) -> Estimate:
        own = replace(evaluation, tree=tree, points=1)
        own.require_time()
        return own.by_best_method(lambda evaluator: evaluator.unavailability(own.times)).last

    model = evaluation.ungrouped
    if model.event_trees:
        model.require_static("the measure event-tree")
    return quantify_sequences(model, solve)
