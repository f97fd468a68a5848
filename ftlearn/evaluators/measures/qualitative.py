"""Minimal cut sets and minimal cut sequences."""

from contextlib import suppress

from ftlearn.evaluators.dynamic.sequences.cut_sequences import LIMIT, CutSequences, cut_sequences
from ftlearn.evaluators.measures.evaluation import Evaluation
from ftlearn.evaluators.ranked_cut_sets import RankedCutSets, ranked_cut_sets
from ftlearn.evaluators.supported_features import require_evaluable
from ftlearn.model import InputError


def cut_sets(evaluation: Evaluation) -> RankedCutSets:
    evaluation.tree.require_static("the measure cut-sets (unlike cut-sequences)")
    return evaluation.whole_or_reduced(_cut_sets)


def _cut_sets(evaluation: Evaluation) -> RankedCutSets:
    tree, states = evaluation.tree, None
    # Without numbers, cut sets can still be listed by size.
    with suppress(InputError):
        require_evaluable(tree)
        states = evaluation.states
    if evaluation.too_large is not None:
        raise evaluation.too_large
    return ranked_cut_sets(tree, states, evaluation.limit, evaluation.settings.node_limit)


def sequences(evaluation: Evaluation) -> CutSequences:
    limit = max(evaluation.limit, LIMIT)
    return cut_sequences(evaluation.tree, max_length=evaluation.max_length, limit=limit)
