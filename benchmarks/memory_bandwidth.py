"""How near the inner kernels come to the memory's bandwidth, on a million rows of 1,000 events.

The floor is NumPy reading the same packed columns once, which no cache holds.
"""

import numpy as np
from harness import header, row, timed
from noisy_task import modular_tree, noisy_task

from ftlearn import Observations
from ftlearn.kernels.threads import thread_map
from ftlearn.learners.evolution.genome import genome_of
from ftlearn.learners.evolution.kernel import tally, weigh_common
from ftlearn.learners.memetic.modules.sparse import sparse_records, weigh_events

REPEATS = 9


def main():
    tree = modular_tree(1000, 0)
    data = Observations.of(noisy_task(tree, 1_000_000, test_rows=1)[0])
    columns, layout, genome = data.columns, data.layout, genome_of(tree, data.events)
    with thread_map(1) as in_threads:
        records = sparse_records(data, in_threads)
    train = np.bitwise_or.reduce(columns[:5])

    def dense():
        return [weigh_common(train, column, np.uint64(0), layout.shift) for column in columns]

    assert weigh_events(records, train).sum(axis=0)[:-1].tolist() == dense()
    works = {
        "NumPy: the OR of all words": lambda: np.bitwise_or.reduce(columns, axis=None),
        "each event's weight in the rows of a train, by columns": dense,
        "the same, by sparse rows": lambda: weigh_events(records, train),
        f"scoring the true tree, of size {genome.size:,}": lambda: tally([genome], data),
    }
    print(f"{columns.nbytes / 1e6:.0f} MB of columns, one thread")
    header("work", "ms", "GB of columns a second", "share of the bandwidth")
    times = [timed(work, REPEATS)[1] for work in works.values()]
    for name, seconds in zip(works, times, strict=True):
        speed = columns.nbytes / seconds / 1e9
        row(name, f"{seconds * 1e3:.1f}", f"{speed:.1f}", f"{times[0] / seconds:.0%}")


if __name__ == "__main__":
    main()
