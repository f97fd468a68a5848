"""`memetic` on the published truth tables, and on a million distinct rows of 24 events."""

import numpy as np
import pandas as pd
from harness import TRUTH_TABLE_SIZES, header, public_data, row, timed
from noisy_task import peers

from ftlearn import FaultTree, Gate, MemeticLearner, equivalent, read_table

SEEDS = 10


def peer_cells(X, y, weights=None, rounds=300):
    for model in peers(rounds).values():
        _, seconds = timed(lambda model=model: model.fit(X, y, sample_weight=weights))
        yield f"{model.score(X, y):.4f} in {seconds:.2f} s"


def tree_of_24():
    """Six units of four events, each failing in its own way, under a vote."""
    gates = [Gate("T", "vote", [f"unit{number}" for number in range(6)], k=4)]
    for number in range(6):
        a, b, c, d = (f"e{4 * number + place}" for place in range(4))
        inner, outer = ("and", "or") if number % 2 else ("or", "and")
        gates.append(Gate(f"part{number}", inner, [a, b, c][: 2 + number % 3 // 2]))
        rest = [d] if number % 3 == 2 else [c, d]
        gates.append(Gate(f"unit{number}", outer, [f"part{number}", *rest]))
    return FaultTree("T", gates, [f"e{number}" for number in range(24)])


def published():
    header("table", "exact", "largest size / target", "slowest s", "decision tree", "boosting")
    for name, size in TRUTH_TABLE_SIZES.items():
        table = read_table(public_data() / "tables" / f"{name}.csv")
        X, y, counts = table.X, table.y, table.counts
        fits = [MemeticLearner(random_state=seed).fit(X, y, counts) for seed in range(SEEDS)]
        row(
            name,
            f"{sum(fit.score(X, y) == 1 for fit in fits)} of {SEEDS}",
            f"{max(fit.tree_.size for fit in fits)} / {size}",
            f"{max(fit.fit_seconds_ for fit in fits):.2f}",
            *peer_cells(X, y, counts),
        )


def million_rows():
    tree = tree_of_24()
    states = np.random.default_rng(0).choice(2**24, 1_000_000, replace=False)
    X = pd.DataFrame({name: states >> bit & 1 == 1 for bit, name in enumerate(tree.events)})
    y = tree.evaluate(dict(X.items()))
    fit, seconds = timed(lambda: MemeticLearner().fit(X, y))
    exact, size = f"{equivalent(fit.tree_, tree):d} of 1", f"{fit.tree_.size} / {tree.size}"
    row(
        "a million rows (20 rounds of boosting)",
        exact,
        size,
        f"{seconds:.2f}",
        *peer_cells(X, y, rounds=20),
    )


if __name__ == "__main__":
    published()
    million_rows()
