"""The noisy industrial task, and the scikit-learn peers that `memetic` is measured beside."""

import random
from itertools import pairwise

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.tree import DecisionTreeClassifier

from ftlearn import FaultTree, Gate, simulate_rows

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


def modular_tree(events, seed):
    """An OR of modules of ten events, each an AND or a 2-of-3 vote of two or three ORs.

    A third of the modules also use one event of an earlier module.
    """
    rng, gates = random.Random(seed), []
    for module in range(events // 10):
        own = [f"e{number}" for number in rng.sample(range(10 * module, 10 * module + 10), 10)]
        cuts = [0, *sorted(rng.sample(range(1, 10), rng.choice([1, 2]))), 10]
        groups = [own[start:end] for start, end in pairwise(cuts)]
        if module and rng.random() < 1 / 3:
            rng.choice(groups).append(f"e{rng.randrange(10 * module)}")
        ors = [Gate(f"M{module}_{n}", "or", tuple(group)) for n, group in enumerate(groups)]
        names, is_vote = tuple(gate.name for gate in ors), len(ors) == 3 and rng.random() < 0.5
        kind = {"kind": "vote", "k": 2} if is_vote else {"kind": "and"}
        gates += [*ors, Gate(f"M{module}", inputs=names, **kind)]
    top = Gate("T", "or", tuple(f"M{module}" for module in range(events // 10)))
    return FaultTree("T", [top, *gates], [f"e{number}" for number in range(events // 10 * 10)])
