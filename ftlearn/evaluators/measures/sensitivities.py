"""How the top event depends on each basic event: importance measures and sensitivity."""

from ftlearn.evaluators.conditions.importance import dependent_importance
from ftlearn.evaluators.importance import EventImportance, Importances, importance
from ftlearn.evaluators.measures.evaluation import Evaluation
from ftlearn.evaluators.sensitivity.results import Sensitivity
from ftlearn.evaluators.supported_features import require_evaluable
from ftlearn.logic.expansion import expand_events


def event_importance(evaluation: Evaluation) -> Importances:
    evaluation.tree.require_static("the measure importance (unlike sensitivity)")
    require_evaluable(evaluation.tree)
    return evaluation.whole_or_reduced(_importance)


def _importance(evaluation: Evaluation) -> Importances:
    tree, variables, states = evaluation.tree, evaluation.variables, evaluation.states

    def compute() -> list[EventImportance]:
        if variables:
            return dependent_importance(tree, variables, states, evaluation.settings.node_limit)
        return importance(evaluation.evaluator("exact").structure, states)

    return Importances(evaluation.unless_too_large(compute))


def rate_sensitivity(evaluation: Evaluation) -> Sensitivity:
    from ftlearn.evaluators.sensitivity.study import sensitivity

    return sensitivity(
        expand_events(evaluation.ungrouped),
        evaluation.time,
        evaluation.settings,
        factors=evaluation.factors,
        groups=evaluation.groups,
        method=evaluation.method,
    )
