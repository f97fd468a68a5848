"""`memetic` where failures are rare, rows are few, or the top event has nothing to do with them."""

import numpy as np
from harness import header, row
from noisy_task import UNRELATED, f1, noisy_task, peers

from ftlearn import MemeticLearner, minimal_cut_sets, read_model

TREE = read_model("example:cooling")
CASES = {
    "0.1% of a million rows fail": ({"rows": 1_000_000, "share": 0.001, "noise": 0}, 1),
    "the same, 5% of rows noisy": ({"rows": 1_000_000, "share": 0.001}, 1),
    "200 rows": ({"rows": 200, "noise": 0}, 10),
    "200 rows, 5% noisy": ({"rows": 200}, 10),
}


def main():
    true_sets = set(map(frozenset, minimal_cut_sets(TREE)))
    header(
        *("case", "runs", "decision tree F1", "boosting F1", "memetic F1"),
        *("true cut sets / found", "constant trees", "unrelated columns"),
    )
    for case, (settings, runs) in CASES.items():
        scores, found, trees = [], [], []
        for seed in range(runs):
            train, test = noisy_task(TREE, seed=seed, test_rows=200_000 // runs, **settings)
            models = [m.fit(train.X, train.y) for m in (*peers().values(), MemeticLearner())]
            scores.append([f1(model, test) for model in models])
            trees.append(models[-1].tree_)
            found += map(frozenset, minimal_cut_sets(trees[-1]))
        row(
            *(case, runs, *(f"{score:.3f}" for score in np.mean(scores, axis=0))),
            f"{sum(each in true_sets for each in found)} / {len(found)}",
            sum(not tree.events for tree in trees),
            sum(name in UNRELATED for tree in trees for name in tree.events),
        )
    rng = np.random.default_rng(0)
    shapes = [(rows, columns) for rows in (200, 5_000, 100_000) for columns in (10, 200)] * 4
    fits = [
        MemeticLearner().fit(rng.random(shape) < 0.2, rng.random(shape[0]) < 0.2)
        for shape in shapes
    ]
    said = sum("No structure" in " ".join(fit.notes_) for fit in fits)
    print(f"\nWith an unrelated top event, {said} of {len(fits)} fits say: no structure was found.")


if __name__ == "__main__":
    main()
