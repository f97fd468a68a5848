"""`memetic` on a million noisy records of trees with up to thousands of events.

Each tree is learned in a process of its own. Seconds are those of `fit` on the table in memory,
and the peak memory includes that table, at a byte a cell.
"""

import argparse
import json
import sys

from harness import header, in_own_process, row, timed
from noisy_task import UNRELATED, f1, modular_tree, noisy_task

from ftlearn import MemeticLearner

ROWS = 1_000_000
# The settings of each fit. The peer is the same search without its start by modules.
USUAL, ONE_THREAD, PEER = {"threads": 2}, {"threads": 1}, {"threads": 2, "modules": False}


def fit(events, seed, settings):
    tree = modular_tree(events, seed)
    train, test = noisy_task(tree, ROWS, seed=seed)
    MemeticLearner(time_limit=0.5).fit(train.X[:5_000], train.y[:5_000])  # Loads the kernels.
    X, y = train.X, train.y
    for each in settings:
        learner, seconds = timed(lambda each=each: MemeticLearner(**each).fit(X, y))
        yield {
            "F1": f1(learner, test),
            "seconds": seconds,
            "search": learner.fit_seconds_,
            "size": f"{learner.tree_.size} / {tree.size}",
            "unrelated": len(set(learner.tree_.events) & set(UNRELATED)),
            "stop": learner.stop_reason_,
        }


def measured(*task):
    _, memory, printed = in_own_process(sys.executable, __file__, "--fit", json.dumps(task))
    return json.loads(printed), f"{memory:.1f}"


def accuracy(trees):
    header("tree", "F1", "seconds", "peak GB", "size / true size", "unrelated columns", "stop")
    for seed in range(trees):
        (ours,), memory = measured(1000, seed, [USUAL])
        figures = f"{ours['F1']:.4f}", f"{ours['seconds']:.1f}", memory
        row(seed, *figures, ours["size"], ours["unrelated"], ours["stop"])


def growth():
    header(
        *("events", "F1", "seconds", "with one thread", "ratio", "ratio of the search alone"),
        *("without modules: F1", "seconds"),
    )
    for events in (100, 1000, 3000):
        (*fits, peer), _ = measured(events, 0, [USUAL, ONE_THREAD] * 3 + [PEER])
        two, one = (min(fits[n::2], key=lambda each: each["seconds"]) for n in (0, 1))
        row(
            *(f"{events:,}", f"{two['F1']:.4f}", f"{two['seconds']:.1f}", f"{one['seconds']:.1f}"),
            *(f"{one[time] / two[time]:.2f}" for time in ("seconds", "search")),
            *(f"{peer['F1']:.4f}", f"{peer['seconds']:.0f}"),
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trees", type=int, default=10, help="of 1,000 events")
    parser.add_argument("--no-growth", action="store_true", help="leave out the other sizes")
    parser.add_argument("--fit", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.fit:
        print(json.dumps(list(fit(*json.loads(options.fit)))))
        return
    accuracy(options.trees)
    if not options.no_growth:
        growth()


if __name__ == "__main__":
    main()
