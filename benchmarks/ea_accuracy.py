"""Accuracy of `ea` with its paper's settings on the published truth tables."""

import numpy as np
from harness import TRUTH_TABLE_SIZES, header, public_data, row

from ftlearn import EvolutionaryLearner, learn, read_table

SEEDS = 5


def main():
    header("table", "mean accuracy", "exact", "mean size", "mean seconds")
    means = []
    for name in TRUTH_TABLE_SIZES:
        table = read_table(public_data() / "tables" / f"{name}.csv")
        runs = [
            learn(table, EvolutionaryLearner(random_state=seed), holdout=0) for seed in range(SEEDS)
        ]
        accuracy = np.array([run.confusion.accuracy for run in runs])
        size = np.mean([run.tree.size for run in runs])
        seconds = np.mean([run.learner.fit_seconds_ for run in runs])
        exact = f"{(accuracy == 1).sum()} of {SEEDS}"
        row(name, f"{accuracy.mean():.4f}", exact, f"{size:.0f}", f"{seconds:.1f}")
        means.append(accuracy.mean())
    row("all", f"{np.mean(means):.4f}", "", "", "")


if __name__ == "__main__":
    main()
