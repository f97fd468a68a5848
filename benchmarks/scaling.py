"""Time and memory of `memetic` as rows and columns grow, beside 20 rounds of boosting."""

import sys

from harness import header, in_own_process, row, timed
from noisy_task import f1, peers, probability_for, with_unrelated

from ftlearn import MemeticLearner, equivalent, read_model, simulate_rows

RUNS = [
    (100_000, 50, ["memetic", "boosting"]),
    (1_000_000, 50, ["memetic", "boosting"]),
    # Boosting needs 8 GB here just to hold the table as floats.
    (1_000_000, 1000, ["memetic"]),
]


def fit_once(name, rows, columns):
    truth = read_model("example:cooling")
    tree = with_unrelated(truth, [f"u{number}" for number in range(columns - len(truth.events))])
    probability = probability_for(truth, 0.2)
    train = simulate_rows(tree, rows, probability=probability, noise=0.05)
    model = MemeticLearner() if name == "memetic" else peers(rounds=20)[name]
    model.fit(train.X[:200], train.y[:200])
    _, seconds = timed(lambda: model.fit(train.X, train.y))
    score = f1(model, simulate_rows(tree, 20_000, probability=probability, seed=1))
    exact = " (the true tree)" if name == "memetic" and equivalent(model.tree_, truth) else ""
    print(f"{seconds:.1f}|{score:.4f}{exact}", end="")


def main():
    header("rows", "columns", "learner", "seconds", "F1", "peak GB")
    for rows, columns, names in RUNS:
        for name in names:
            _, memory, printed = in_own_process(sys.executable, __file__, name, rows, columns)
            row(f"{rows:,}", columns, name, *printed.split("|"), f"{memory:.2f}")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        fit_once(sys.argv[1], *map(int, sys.argv[2:]))
    else:
        main()
