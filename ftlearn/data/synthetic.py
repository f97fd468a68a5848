"""Records drawn from a known tree, to try and to compare learners on."""

from collections.abc import Mapping

import numpy as np

from ftlearn.data.table import MISSING, Table
from ftlearn.model import FaultTree, InputError

_CELLS_AT_ONCE = 1 << 22


def simulate_rows(
    tree: FaultTree,
    rows: int,
    *,
    probability: float | None = None,
    time: float | None = None,
    noise: float = 0.0,
    missing: float = 0.0,
    seed: int | None = 0,
) -> Table:
    """Draw independent records from a static tree.

    Events occur with their own probability, or by `time` if they have a lifetime; `probability`
    sets one for all. In a share `noise` of the rows one cell is flipped: the top event half of
    the time, and otherwise a random event. Then a share `missing` of the cells is emptied.
    """
    tree.require_static("drawing rows")
    if rows < 1:
        raise InputError(f"the number of rows must be at least 1, not {rows}")
    for name, share in (("probability", probability), ("noise", noise), ("missing", missing)):
        if share is not None and not 0 <= share <= 1:
            raise InputError(f"{name} must be between 0 and 1, not {share}")
    chances = (
        event_probabilities(tree, time)
        if probability is None
        else dict.fromkeys(tree.events, probability)
    )
    events = tuple(chances)
    # One stream each, so that the same seed gives the same states with and without damage.
    states, flips, gaps = np.random.default_rng(seed).spawn(3)
    table = np.empty((rows, len(events) + 1), dtype=np.int8, order="F")
    step = max(1, _CELLS_AT_ONCE // (len(events) + len(tree.gates)))
    for start in range(0, rows, step):
        part = table[start : start + step]
        failed = {name: states.random(len(part)) < chances[name] for name in events}
        for column, values in enumerate([*failed.values(), tree.evaluate(failed)]):
            part[:, column] = values
        noisy = np.flatnonzero(flips.random(len(part)) < noise)
        victims = flips.integers(max(1, 2 * len(events)), size=len(noisy))
        part[noisy, np.minimum(victims, len(events))] ^= 1
        if missing:
            part[gaps.random(part.shape) < missing] = MISSING
    top = tree.top if tree.top not in events else f"{tree.top} (top)"
    return Table(events, table[:, :-1], top, table[:, -1])


def event_probabilities(tree: FaultTree, time: float | None) -> Mapping[str, float]:
    """Each event's plain probability, or its probability of a first failure by `time`."""
    if time is not None and not time >= 0:
        raise InputError(f"the time cannot be {time}")
    chances = {}
    for name, event in tree.events.items():
        if event.probability is not None:
            chances[name] = event.probability
        elif event.failure is None:
            raise InputError(f"event {name!r} has no probability; give one with --probability")
        elif time is None:
            raise InputError(
                f"event {name!r} has a lifetime, not a probability; give the age of the system "
                "with --time, or one probability for all events with --probability"
            )
        else:
            chances[name] = float(event.failure.cdf(time))
    return chances
