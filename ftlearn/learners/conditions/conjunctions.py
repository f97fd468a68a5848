"""The kernel that grows a conjunction of new conditions on the rows that a site decides.

Each step screens many quantities at a few cuts on a sample of the rows, and then places the cuts
of the best few on all of them.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftlearn.data.observations import Layout
from ftlearn.kernels.bits import Words, popcount
from ftlearn.kernels.cache import njit
from ftlearn.learners.conditions.splits import (
    CUTS,
    INFORMATION,
    SAVING,
    Goal,
    best_cut,
    best_levels,
    merit,
    screen_cuts,
)
from ftlearn.learners.evolution.wiring import Ints
from ftlearn.model.distributions import Floats

# A quantity is a line of an operation and the indexes of two columns. PLAIN uses the first alone.
PLAIN, DIFFERENCE, RATIO, PRODUCT = range(4)
# A step of a term is a line of its quantity, and then its SIGN and its CUT.
SIGN, CUT = 3, 4
LONGEST = 5
_WANTED_IN_A_SAMPLE, _OTHERS_IN_A_SAMPLE = 160, 480
_FINALISTS = 2
# A literal would make numba compile a second copy of the function that it is passed to.
_TRUE: bool = np.bool_(True)  # type: ignore[assignment]
_SAVING: int = np.int64(SAVING)  # type: ignore[assignment]


class Columns(NamedTuple):
    """The variables of the records, and what a condition on each costs.

    `levels` counts the levels of each category, and is 0 for a measurement. `level_cost` is for
    listing one of them. `state_at` is that of the records.
    """

    values: Floats
    levels: Ints
    level_cost: Floats
    state_at: Ints


class Request(NamedTuple):
    """What to look for: a term of at most `length` conditions on the `quantities`.

    Each of these has its cost in `costs`. Those from `optional` on are tried only where they use
    the best single measurement. `jitter` above 0 varies the first step, and `seed` the samples.
    """

    quantities: Ints
    costs: Floats
    optional: int
    length: int
    gate_cost: float
    jitter: float
    seed: int


@njit(cache=True, nogil=True)
def _list_rows(mask: Words, layout: Layout, state_at: Ints, up: bool) -> tuple[Ints, Floats, int]:
    """The states and weights in `mask`, and how many are wanted: the failing ones if `up`."""
    count = 0
    for word in mask:
        count += popcount(word)
    rows, weights = np.empty(count, np.int64), np.empty(count)
    count = wanted = 0
    for side in range(2):
        wanted = count
        is_failing = (side == 0) == up
        for word in range(
            0 if is_failing else layout.split, layout.split if is_failing else len(mask)
        ):
            bits, weight = mask[word], float(1 << layout.shift[word])
            while bits:
                below = bits - np.uint64(1)
                rows[count], weights[count] = state_at[64 * word + popcount(below & ~bits)], weight
                bits &= below
                count += 1
    return rows, weights, wanted


@njit(cache=True, nogil=True, error_model="numpy")
def _combine(operation: int, first: Floats, second: Floats, out: Floats) -> None:
    if operation == DIFFERENCE:
        for row in range(len(out)):
            out[row] = first[row] - second[row]
    elif operation == RATIO:
        for row in range(len(out)):
            out[row] = first[row] / second[row]
    else:
        for row in range(len(out)):
            out[row] = first[row] * second[row]


@njit(cache=True, nogil=True)
def _gather(values: Floats, quantity: Ints, rows: Ints, out: Floats, spare: Floats) -> None:
    first, second = values[quantity[1]], values[quantity[2]]
    for place in range(len(rows)):
        out[place] = first[rows[place]]
    if quantity[0] != PLAIN:
        for place in range(len(rows)):
            spare[place] = second[rows[place]]
        _combine(quantity[0], out, spare, out)


@njit(cache=True, nogil=True)
def _random(state: Words) -> float:
    """From 0 to below 1, by Knuth's linear congruential generator."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(state[0] >> np.uint64(11)) / 2.0**53


@njit(cache=True, nogil=True)
def _screen(
    columns: Columns,
    request: Request,
    rows: Ints,
    weights: Floats,
    wanted: int,
    goal: Goal,
    rng: Words,
    out: Floats,
) -> int:
    """For each quantity and criterion, put the merit less the cost, and the sign, into `out`."""
    some = min(wanted, _WANTED_IN_A_SAMPLE)
    size = some + min(len(rows) - wanted, _OTHERS_IN_A_SAMPLE)
    picked, scaled = np.empty(size, np.int64), np.empty(size)
    for side in range(2):
        first, among = (wanted, len(rows) - wanted) if side else (0, wanted)
        start, count = (some, size - some) if side else (0, some)
        offset = int(_random(rng) * among)
        for place in range(count):
            row = first + (offset + place * among // count) % among
            picked[start + place], scaled[start + place] = rows[row], weights[row] * among / count
    sample, derived = np.empty((len(columns.values), size)), np.empty(size)
    for column in range(len(sample)):
        source, target = columns.values[column], sample[column]
        for place in range(size):
            target[place] = source[picked[place]]
    work, leader, lead = 4 * len(sample) * size, -1, -math.inf
    for number in range(len(request.quantities)):
        quantity = request.quantities[number]
        operation, first, second = quantity[0], quantity[1], quantity[2]
        found = out[number]
        if number >= request.optional and first != leader and second != leader:
            found[INFORMATION, 0] = found[SAVING, 0] = -math.inf
            continue
        if columns.levels[first]:
            listed = np.empty(columns.levels[first], np.bool_)
            for criterion in range(2):
                cost = columns.level_cost[first]
                best = best_levels(sample[first], scaled, some, criterion, goal, cost, listed)
                found[criterion, 0] = best[0]
        elif operation == PLAIN:
            screen_cuts(sample[first], scaled, some, goal, found)
            chance = found[INFORMATION, 0] * (1 + _random(rng))
            if chance > lead:
                leader, lead = first, chance
        else:
            _combine(operation, sample[first], sample[second], derived)
            screen_cuts(derived, scaled, some, goal, found)
        found[INFORMATION, 0] *= 1 - request.jitter * _random(rng)
        for criterion in range(2):
            found[criterion, 0] -= request.costs[number]
        work += CUTS * (size // 2 + 100)
    return work


@njit(cache=True, nogil=True)
def grow_conjunction(
    mask: Words,
    layout: Layout,
    columns: Columns,
    request: Request,
    row_gains: Floats,
    up: bool,
    steps: Floats,
    listed: NDArray[np.bool_],
) -> tuple[int, float, int]:
    """Find the conjunction that best selects the failing rows of `mask`, or if not `up` the others.

    See `description_length.row_gains` for `row_gains`. A step selects the rows where SIGN ×
    quantity ≥ CUT, or for a category, those with (SIGN 1) or without (SIGN −1) a `listed` level.
    If not `up`, it selects missing values too, so that its negation holds on known values alone.

    `steps` and `listed` need `2 * LONGEST + 2` lines, and get the term in the first. Returns its
    length, the nats that it saves less its cost, and a count of the work.
    """
    rows, weights, wanted = _list_rows(mask, layout, columns.state_at, up)
    values, spare = np.empty(len(rows)), np.empty(len(rows))
    screened = np.empty((len(request.quantities), 2, 2))
    rng = np.full(1, request.seed, np.uint64)
    path, offer, chosen = LONGEST, 2 * LONGEST + 1, 2 * LONGEST
    length, best, spent, work = 0, -math.inf, 0.0, len(mask) + 4 * len(rows)
    picked_cost = 0.0
    for depth in range(request.length):
        good = bad = 0.0
        for row in range(len(rows)):
            good, bad = (good + weights[row], bad) if row < wanted else (good, bad + weights[row])
        mend, spoil = (row_gains[0], row_gains[1]) if up else (row_gains[1], row_gains[0])
        if not good or not bad or good * mend - spent <= best or (depth and bad * spoil < 1):
            break
        goal = Goal(mend, spoil, row_gains[2], good / (good + bad), not up)
        work += _screen(columns, request, rows, weights, wanted, goal, rng, screened)
        pick, information = -1, 0.0
        for criterion in range(SAVING if depth + 1 == request.length else INFORMATION, 2):
            for rank in range(_FINALISTS + 1):
                # The last is the best single column, which the many pairs could crowd out.
                number, highest = -1, -math.inf
                for each in range(len(screened)):
                    is_due = rank < _FINALISTS or request.quantities[each, 0] == PLAIN
                    if is_due and screened[each, criterion, 0] > highest:
                        number, highest = each, screened[each, criterion, 0]
                if number < 0:
                    break
                screened[number, criterion, 0] = -math.inf
                quantity, cost = request.quantities[number], request.costs[number]
                sign, cut, own = screened[number, criterion, 1], 0.0, values[: len(rows)]
                _gather(columns.values, quantity, rows, own, spare)
                levels = columns.levels[quantity[1]]
                if levels:
                    each_level, marks = columns.level_cost[quantity[1]], listed[offer, :levels]
                    net, sign, good, bad = best_levels(
                        own, weights, wanted, criterion, goal, each_level, marks
                    )
                    cost += merit(criterion, good, bad, goal) - net
                else:
                    for row in range(len(rows)):
                        own[row], spare[row] = sign * own[row], weights[row]
                    cut, good, bad = best_cut(own, spare[: len(rows)], wanted, criterion, goal)
                work += 2 * CUTS * len(rows)
                if not good:
                    continue
                for place in range(3):
                    steps[offer, place] = quantity[place]
                steps[offer, SIGN], steps[offer, CUT] = sign, cut
                saving = merit(SAVING, good, bad, goal) - spent - cost
                if saving > best:
                    length, best = depth + 1, saving
                    for line in range(length):
                        _copy_step(steps, listed, offer if line == depth else path + line, line)
                # A step may gain less than it costs, if the next ones make up for that.
                gain = merit(INFORMATION, good, bad, goal) - cost / 2
                if gain > information:
                    pick, information, picked_cost = number, gain, cost
                    _copy_step(steps, listed, offer, chosen)
        if pick < 0 or depth + 1 == request.length:
            break
        _copy_step(steps, listed, chosen, path + depth)
        spent += picked_cost + (0 if depth else request.gate_cost)
        quantity, sign, cut = request.quantities[pick], steps[chosen, SIGN], steps[chosen, CUT]
        _gather(columns.values, quantity, rows, values[: len(rows)], spare)
        kept = kept_wanted = 0
        for row in range(len(rows)):
            value = values[row]
            rows[kept], weights[kept] = rows[row], weights[row]
            if value != value:
                kept += not up
            elif columns.levels[quantity[1]]:
                kept += listed[chosen, int(value)] == (sign > 0)
            else:
                kept += sign * value >= cut
            kept_wanted = kept if row < wanted else kept_wanted
        rows, weights, wanted = rows[:kept], weights[:kept], kept_wanted
    return length, best, work


@njit(cache=True, nogil=True)
def _copy_step(steps: Floats, listed: NDArray[np.bool_], source: int, target: int) -> None:
    for place in range(steps.shape[1]):
        steps[target, place] = steps[source, place]
    for level in range(listed.shape[1]):
        listed[target, level] = listed[source, level]


@njit(cache=True, nogil=True)
def best_condition(
    mask: Words,
    layout: Layout,
    columns: Columns,
    quantity: Ints,
    sign: float,
    row_gains: Floats,
    listed: NDArray[np.bool_],
) -> tuple[float, float, float, int]:
    """The one condition on this quantity that best selects the failing rows of `mask`.

    Returns its sign and cut as for a step, the nats that selecting its rows saves, and the work.
    """
    rows, weights, wanted = _list_rows(mask, layout, columns.state_at, _TRUE)
    values = np.empty(len(rows))
    _gather(columns.values, quantity, rows, values, np.empty(len(rows)))
    goal, cut, saving = Goal(row_gains[0], row_gains[1], row_gains[2], 1.0, False), 0.0, _SAVING
    levels = columns.levels[quantity[1]]
    if levels:
        cost = columns.level_cost[quantity[1]]
        _, sign, good, bad = best_levels(
            values, weights, wanted, saving, goal, cost, listed[:levels]
        )
    else:
        for row in range(len(rows)):
            values[row] *= sign
        cut, good, bad = best_cut(values, weights, wanted, saving, goal)
    gain = merit(saving, good, bad, goal) if good else -math.inf
    return sign, cut, gain, len(mask) + 2 * CUTS * len(rows)
