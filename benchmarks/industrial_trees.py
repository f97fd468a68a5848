"""`memetic` on noisy records of the Aralia trees, beside a decision tree and gradient boosting."""

import argparse
import math
import statistics
from pathlib import Path

from harness import header, public_data, row, timed
from noisy_task import UNRELATED, f1, noisy_task, peers

from ftlearn import MemeticLearner, read_model


def scored(peer, train, test):
    _, seconds = timed(lambda: peer.fit(train.X, train.y))
    return f1(peer, test), seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", type=Path, help="by default all Aralia trees")
    parser.add_argument("--events", type=int, nargs=2, default=(0, 125), metavar=("MIN", "MAX"))
    parser.add_argument("--rows", type=int, nargs="+", default=[100_000], help="a learning curve")
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--no-peers", action="store_true", help="they need 5 GB a million rows")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    header(
        *("tree", "events", "rows", "decision tree F1", "boosting F1", "boosting s"),
        *("memetic F1", "memetic s", "size / true size", "unrelated columns"),
    )
    errors = []
    for path in options.models or sorted((public_data() / "aralia").glob("*.xml")):
        tree = read_model(path)
        if not (tree.is_coherent and options.events[0] <= len(tree.events) <= options.events[1]):
            continue
        for rows in options.rows:
            train, test = noisy_task(tree, rows, seed=options.seed)
            (by_tree, _), (by_boosting, seconds) = (
                (math.nan, math.nan) if options.no_peers else scored(peer, train, test)
                for peer in peers().values()
            )
            ours = MemeticLearner(time_limit=options.seconds).fit(train.X, train.y)
            scores = by_tree, by_boosting, f1(ours, test)
            errors.append((1 - scores[1], 1 - scores[2]))
            row(
                *(path.stem, len(tree.events), f"{rows:,}", f"{scores[0]:.4f}", f"{scores[1]:.4f}"),
                *(f"{seconds:.0f}", f"{scores[2]:.4f}", f"{ours.fit_seconds_:.0f}"),
                f"{ours.tree_.size} / {tree.size}",
                len(set(ours.tree_.events) & set(UNRELATED)),
            )
    boosting, memetic = map(statistics.median, zip(*errors, strict=True))
    print(f"\nMedian error (1 − F1): boosting {boosting:.5f}, memetic {memetic:.5f}")


if __name__ == "__main__":
    main()
