"""The noisy industrial task, and the scikit-learn peers that `memetic` is measured beside."""

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.tree import DecisionTreeClassifier

from ftlearn import FaultTree, simulate_rows

UNRELATED = [f"unrelated{number}" for number in range(10)]


def with_unrelated(tree, names=UNRELATED):
    return FaultTree(tree.top, tree.gates.values(), [*tree.events.values(), *names])


def probability_for(tree, share):
    """One probability for all events, at which this share of the rows fails."""
    draws = np.random.default_rng(0).random((len(tree.events), max(20_000, int(200 / share))), "f4")
    low, high = 0.0, 1.0
    for _ in range(16):
        middle = (low + high) / 2
        if tree.evaluate(dict(zip(tree.events, draws < middle, strict=True))).mean() < share:
            low = middle
        else:
            high = middle
    return middle


def noisy_task(tree, rows=100_000, share=0.2, noise=0.05, seed=0, test_rows=200_000):
    """Noisy rows to learn from, and fresh clean rows to score on."""
    tree, probability = with_unrelated(tree), probability_for(tree, share)
    train = simulate_rows(tree, rows, probability=probability, noise=noise, seed=seed)
    return train, simulate_rows(tree, test_rows, probability=probability, seed=seed + 1000)


def peers(rounds=300):
    return {
        "decision tree": DecisionTreeClassifier(min_samples_leaf=5, random_state=0),
        "boosting": HistGradientBoostingClassifier(
            max_iter=rounds, early_stopping=False, random_state=0
        ),
    }


def f1(model, test):
    predicted, failed = model.predict(test.X) == 1, test.outcome == 1
    return 2 * (predicted & failed).sum() / (predicted.sum() + failed.sum())
