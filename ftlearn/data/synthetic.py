"""Records drawn from a known tree, to try and to compare learners on."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ftlearn.data.table import MISSING, Table
from ftlearn.logic.conditions.independence import decoded, evaluable_variables, independent_tree
from ftlearn.logic.conditions.states import VariableStates
from ftlearn.logic.expansion import expand_groups
from ftlearn.model import BasicEvent, FaultTree, InputError, UnsupportedError
from ftlearn.model.arguments import is_number, require_type, whole_number
from ftlearn.model.unavailability import event_probability

if TYPE_CHECKING:
    from ftlearn.data.observations import Observations

_CELLS_AT_ONCE = 1 << 22
_Words = NDArray[np.uint64]
_Counts = NDArray[np.int64]
_Flags = NDArray[np.bool_]


def simulate_rows(
    tree: FaultTree,
    rows: int,
    *,
    probability: float | None = None,
    time: float | None = None,
    noise: float = 0.0,
    missing: float = 0.0,
    intermediate: bool = False,
    seed: int = 0,
) -> Table:
    """Draw independent records from a static tree.

    Conditions on one variable follow one draw of its state, and each gets a column of flags.

    Parameters
    ----------
    tree : FaultTree
        A static tree.
    rows : int
        How many records to draw.
    probability : float, optional
        One probability for all events, in place of their own.
    time : float, optional
        The age of the system. An event with a lifetime occurs if it has failed by then.
    noise : float, default 0
        The share of rows in which one cell is flipped: the top event half of the time, and
        otherwise a random event.
    missing : float, default 0
        The share of cells that are then emptied.
    intermediate : bool, default False
        Add a column for each gate below the top. Noise treats it as an event.
    seed : int, default 0
        The same seed gives the same states, with or without noise and missing cells.

    Returns
    -------
    Table
        A row for each record.

    Raises
    ------
    InputError
        For a dynamic tree, an event without numbers, or a setting out of range.

    Examples
    --------
    >>> tree = ftlearn.read_model("example:five-event")
    >>> len(ftlearn.simulate_rows(tree, 100, probability=0.2))
    100
    """
    causes, chances, variables = _chances(tree, probability, time, noise=noise, missing=missing)
    rows = whole_number("the number of rows", rows, least=1)
    events, top = _columns(tree, intermediate)
    # One stream each, so that the same seed gives the same states with and without damage.
    states, flips, gaps = _streams(seed, 3)
    table = np.empty((rows, len(events) + 1), dtype=np.int8, order="F")
    for span in _spans(tree, rows):
        part = table[span]
        failed = {name: states.random(len(part)) < chances[name] for name in chances}
        failed |= decoded(variables, failed)
        for name in (name for group in tree.groups for name in group.members):
            failed[name] = np.any([failed[each] for each in causes.gates[name].inputs], axis=0)
        failed |= tree.evaluate_all(failed)
        for column, name in enumerate([*events, tree.top]):
            part[:, column] = failed[name]
        noisy = np.flatnonzero(flips.random(len(part)) < noise)
        victims = flips.integers(max(1, 2 * len(events)), size=len(noisy))
        part[noisy, np.minimum(victims, len(events))] ^= 1
        if missing:
            part[gaps.random(part.shape) < missing] = MISSING
    return Table(events, table[:, :-1], top, table[:, -1])


def simulate_observations(
    tree: FaultTree,
    rows: int,
    *,
    probability: float | None = None,
    time: float | None = None,
    noise: float = 0.0,
    intermediate: bool = False,
    seed: int = 0,
) -> "Observations":
    """Records distributed as those of `simulate_rows`, but drawn as counts of distinct states.

    Time and memory follow the number of states that occur, not the number of records.
    """
    from ftlearn.data.observations import Observations
    from ftlearn.kernels.bits import pack, unpack

    _, chances, variables = _chances(tree, probability, time, noise=noise)
    if tree.groups:
        cause = f"the common-cause group {tree.groups[0].name!r} makes events depend on each other"
        raise UnsupportedError(f"{cause}, which a benchmark does not cover; use `simulate`")
    rows = whole_number("the number of rows", rows, least=1)
    events, top = _columns(tree, intermediate)
    draws, flips = _streams(seed, 2)
    words = -(-len(events) // 64)
    room = max(words, -(-len(chances) // 64))
    states, counts = _draw_states(list(chances.values()), rows, room, draws)
    outcome = np.empty(len(states), dtype=bool)
    for span in _spans(tree, len(states)):
        columns = np.ascontiguousarray(unpack(states[span], len(chances)).T)
        failed = dict(zip(chances, columns, strict=True))
        failed |= decoded(variables, failed)
        failed |= tree.evaluate_all(failed)
        outcome[span] = failed[tree.top]
        if variables or len(events) > len(chances):
            states[span, :words] = pack(np.column_stack([failed[name] for name in events]))
    states = np.ascontiguousarray(states[:, :words])
    if noise:
        states, outcome, counts = _with_noise(states, outcome, counts, len(events), noise, flips)
    if not (drawn := counts > 0).all():
        states, outcome, counts = states[drawn], outcome[drawn], counts[drawn]
    merged = Observations.from_packed(events, top, states, outcome, counts.astype(np.float64))
    return replace(merged, rows=rows)


def _chances(
    tree: FaultTree, probability: float | None, time: float | None, **shares: float
) -> tuple[FaultTree, Mapping[str, float], list[VariableStates]]:
    """The tree over independent events, their probabilities, and the variables they encode."""
    require_type(tree, FaultTree, "read_model")
    tree.require_static("drawing rows")
    for name, share in {"probability": probability, **shares}.items():
        if share is not None and not (is_number(share) and 0 <= share <= 1):
            raise InputError(f"{name} must be between 0 and 1, not {share!r}")
    if probability is not None:
        tree = with_one_probability(tree, probability)
    tree = expand_groups(tree)
    chances = event_probabilities(tree, time)
    if variables := evaluable_variables(list(tree.events.values())):
        chances = event_probabilities(independent_tree(tree, variables), time)
    return tree, chances, variables


def with_one_probability(tree: FaultTree, probability: float) -> FaultTree:
    """Each event with this probability in place of its own numbers."""
    return tree.with_events(
        BasicEvent(name, probability=probability, condition=event.condition)
        for name, event in tree.events.items()
    )


def _streams(seed: int, count: int) -> list[np.random.Generator]:
    return np.random.default_rng(whole_number("the seed", seed, least=0)).spawn(count)


def _columns(tree: FaultTree, intermediate: bool) -> tuple[tuple[str, ...], str]:
    gates = [name for name in tree.below(tree.top)[:-1] if intermediate and name in tree.gates]
    return (*tree.events, *gates), f"{tree.top} (top)" if tree.top in tree.events else tree.top


def _spans(tree: FaultTree, rows: int) -> Iterator[slice]:
    step = max(1, _CELLS_AT_ONCE // (len(tree.events) + len(tree.gates)))
    return (slice(start, start + step) for start in range(0, rows, step))


def _draw_states(
    chances: list[float], rows: int, words: int, rng: np.random.Generator
) -> tuple[_Words, _Counts]:
    """A multinomial draw over packed states: each event splits the records of each state."""
    states, counts, used = np.zeros((1, words), dtype=np.uint64), np.array([rows]), 1
    for event, chance in enumerate(chances):
        # Most states of a wide tree have one record, for which a uniform draw is far quicker.
        whole, many = rng.random(used) < chance, np.flatnonzero(counts[:used] > 1)
        failed = rng.binomial(counts[many], chance)
        whole[many] = failed == counts[many]
        splits = (failed > 0) & ~whole[many]
        split, failed = many[splits], failed[splits]
        end = used + len(split)
        if end > len(counts):
            room = min(rows, 2 * end) - len(counts)
            states, counts = np.pad(states, ((0, room), (0, 0))), np.pad(counts, (0, room))
        states[used:end], counts[used:end] = states[split], failed
        counts[split] -= failed
        bit = np.uint64(1 << event % 64)
        states[:used, event // 64] |= whole * bit
        states[used:end, event // 64] |= bit
        used = end
    return states[:used], counts[:used]


def _with_noise(
    states: _Words,
    outcome: _Flags,
    counts: _Counts,
    columns: int,
    noise: float,
    rng: np.random.Generator,
) -> tuple[_Words, _Flags, _Counts]:
    noisy = rng.binomial(counts, noise)
    parts = [(states, outcome, counts - noisy)]
    places = np.flatnonzero(noisy)
    left = noisy[places]
    for column in range(columns):
        # Of 2 × columns equal lots, one is this column's and the last half are the top's.
        moved = rng.binomial(left, 1 / (2 * columns - column))
        left -= moved
        hit = places[moved > 0]
        flipped = states[hit]
        flipped[:, column // 64] ^= np.uint64(1 << column % 64)
        parts.append((flipped, outcome[hit], moved[moved > 0]))
    parts.append((states[places], ~outcome[places], left))
    states, outcome, counts = map(np.concatenate, zip(*parts, strict=True))
    return states, outcome, counts


def event_probabilities(tree: FaultTree, time: float | None) -> Mapping[str, float]:
    """Each event's plain probability, or its probability of a first failure by `time`."""
    if time is not None and not (is_number(time) and time >= 0):
        raise InputError(f"the time cannot be {time!r}")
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
        elif event.needs_expansion:
            chances[name] = float(event_probability(event, time))
        else:
            chances[name] = float(event.failure.cdf(time))
    return chances
