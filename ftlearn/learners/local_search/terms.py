"""Greedy growth of the term that would best mend the errors at a site.

At an `UP` site the term is an AND, and flips the rows in which all its inputs hold. Otherwise
it is an OR, and flips those in which none does. So one search serves both, with the values
inverted for the second.
"""

import math
from typing import NamedTuple

import numpy as np

from ftlearn.data.observations import Layout
from ftlearn.kernels.bits import ALL_ONES, Words, gather_columns, lean_kernel, popcount
from ftlearn.kernels.cache import njit
from ftlearn.learners.evolution.kernel import ZERO, Program, run_program, weigh_common
from ftlearn.learners.evolution.wiring import AND, END, KIND, OR, START, Ints
from ftlearn.learners.local_search.sites import GATE, JOIN, MASK, ROLE, SLOT, UP
from ftlearn.model.distributions import Floats

LONGEST_TERM = 96
# Steps that chance could explain as well: a term may take this many before it is given up.
_INSIGNIFICANT_STEPS = 2
_SIGNIFICANT_Z_SQUARED = 12.0


class Search(NamedTuple):
    """What a term is searched for.

    `row_gains` has the gain per weight of a failing row that starts to fire, the loss for a working
    one, and the factor from weights to records. `cost` is by slot, infinite where forbidden.
    `jitter` scales each slot's merit as a first input, of which `starts` are tried. A term must
    mend rows worth `least`.
    """

    row_gains: Floats
    cost: Floats
    jitter: Floats
    gate_cost: float
    least: float
    starts: int


class Rows(NamedTuple):
    """The packed rows of the data, and scratch space to gather a site's rows in."""

    states: Words
    state_at: Ints
    picked: Ints
    shift: Ints
    buffer: Words
    masks: Words


@lean_kernel
def _pick_rows(mask: Words, layout: Layout, rows: Rows) -> tuple[int, int]:
    """List the rows of `mask` so that each new word has one outcome and one weight.

    Returns the number of words and of failing words, or −1 if the rows do not fit the space.
    """
    count = split = 0
    picked, valid = rows.picked, rows.masks[1]
    for word in range(len(mask) + 1):
        if (
            word == len(mask)
            or word == layout.split
            or layout.shift[word] != layout.shift[word - 1]
        ):
            while count & 63:
                picked[count] = -1
                count += 1
            if word == layout.split:
                split = count >> 6
            if word == len(mask):
                break
        bits = mask[word]
        if count + 128 > len(picked):
            return -1, -1
        while bits:
            if not count & 63:
                rows.shift[count >> 6], valid[count >> 6] = layout.shift[word], 0
            lowest = bits & (~bits + np.uint64(1))
            picked[count] = rows.state_at[64 * word + popcount(lowest - np.uint64(1))]
            valid[count >> 6] |= np.uint64(1) << np.uint64(count & 63)
            bits ^= lowest
            count += 1
    return count >> 6, split


@lean_kernel
def _grow(
    slots: Words,
    whole: Words,
    shift: Ints,
    split: int,
    up: int,
    cost: Floats,
    search: Search,
    mask: Words,
    term: Ints,
    found: Ints,
    singles: Floats,
    first_merit: Floats,
    out_from: Ints,
    chosen: Ints,
) -> int:
    """Put the best term into `term`, and its length and failing and working weight into `found`.

    `singles` gets the gain of each slot as a term by itself. The arrays after it are scratch.
    Returns the number of words that it looked at.
    """
    words = len(whole)
    flip = np.uint64(0) if up else ALL_ONES
    low, high = (0, split) if up else (split, words)
    other_low, other_high = (split, words) if up else (0, split)
    mend, spoil = search.row_gains[1 - up], search.row_gains[up]
    good, bad, good_shift, bad_shift = (
        mask[low:high],
        mask[other_low:other_high],
        shift[low:high],
        shift[other_low:other_high],
    )
    # Mended weight can only fall as a term grows, so a slot that fails `least` stays out.
    for slot in range(len(cost)):
        first_merit[slot], out_from[slot] = 0, LONGEST_TERM
    best = -math.inf
    looked = 0
    for start in range(search.starts + 1):
        for word in range(words):
            mask[word] = whole[word]
        for slot in range(len(cost)):
            out_from[slot] = 0 if out_from[slot] == 0 or cost[slot] == math.inf else LONGEST_TERM
        length, spent, insignificant = 0, 0.0, 0
        pick = -1
        if start:
            for slot in range(len(cost)):
                if first_merit[slot] > (first_merit[pick] if pick >= 0 else 0):
                    pick = slot
            if pick < 0:
                break
            first_merit[pick] = 0
        while length < LONGEST_TERM - 1:
            if pick >= 0:
                value = slots[pick]
                for word in range(words):
                    mask[word] &= value[word] ^ flip
                chosen[length] = pick
                spent += cost[pick] + (0 if length else search.gate_cost)
                length += 1
                out_from[pick] = length
            mended = float(weigh_common(good, good, np.uint64(0), good_shift))
            spoiled = float(weigh_common(bad, bad, np.uint64(0), bad_shift))
            if mended == 0 or (length and spoiled * spoil < search.gate_cost):
                break
            purity = mended / (mended + spoiled)
            pick, merit, surprise = -1, 0.0, 0.0
            for slot in range(len(cost)):
                if out_from[slot] <= length:
                    continue
                m = float(weigh_common(good, slots[slot, low:high], flip, good_shift))
                looked += high - low + 16
                if m * mend < search.least or (length and m * mend - spent - cost[slot] <= best):
                    out_from[slot] = length
                    continue
                s = float(weigh_common(bad, slots[slot, other_low:other_high], flip, bad_shift))
                looked += other_high - other_low + 16
                if not length:
                    singles[slot] = m * mend - s * spoil
                if m * mend - s * spoil - spent - cost[slot] > best:
                    best = m * mend - s * spoil - spent - cost[slot]
                    for place in range(length):
                        term[place] = chosen[place]
                    term[length] = slot
                    found[0], found[2 - up], found[1 + up] = length + 1, m, s
                # A first input may be neutral, as each one of an XOR is.
                if m > purity * (m + s) or (not length and m == purity * (m + s)):
                    # Quinlan's (1990) information gain, per cost.
                    gain = m * math.log(m / (m + s) / purity) / cost[slot]
                    if not length:
                        first_merit[slot] = (gain + 1e-9) * search.jitter[slot]
                    elif gain > merit:
                        spread = (
                            purity * (1 - purity) * (m + s) * (1 - (m + s) / (mended + spoiled))
                        )
                        excess = m - purity * (m + s)
                        pick, merit, surprise = slot, gain, excess * excess / spread
            insignificant += surprise * search.row_gains[2] < _SIGNIFICANT_Z_SQUARED
            if pick < 0 or insignificant >= _INSIGNIFICANT_STEPS:
                break
    return looked


@njit(cache=True, nogil=True)
def grow_terms(
    program: Program,
    sites: Ints,
    events: int,
    layout: Layout,
    slots: Words,
    masks: Words,
    rows: Rows,
    search: Search,
    terms: Ints,
    found: Ints,
    singles: Floats,
) -> int:
    """Grow a term at each site. Returns a count of the work, which does not depend on the clock."""
    gates, inputs = program
    cost, first_merit = np.empty(len(search.cost)), np.empty(len(search.cost))
    is_above, out_from = np.empty(len(cost), np.int64), np.empty(len(cost), np.int64)
    chosen = np.empty(LONGEST_TERM, np.int64)
    whole, scratch = rows.masks[0], rows.masks[2]
    work = 0
    for number in range(len(sites)):
        own, up = sites[number, GATE], sites[number, UP]
        for slot in range(len(cost)):
            is_above[slot] = slot == events + own
            if slot > events + own:
                for place in range(gates[slot - events, START], gates[slot - events, END]):
                    is_above[slot] |= is_above[inputs[place]]
            cost[slot] = math.inf if is_above[slot] else search.cost[slot]
        if sites[number, ROLE] == JOIN and gates[own, KIND] != (OR if up else AND):
            for place in range(gates[own, START], gates[own, END]):
                cost[inputs[place]] = math.inf
        flip = ALL_ONES if up else np.uint64(0)
        mask, value = masks[sites[number, MASK]], slots[sites[number, SLOT]]
        count = 0
        for word in range(len(whole)):
            whole[word] = mask[word] & (value[word] ^ flip)
            count += popcount(whole[word])
        words, split = _pick_rows(whole, layout, rows) if count < len(rows.picked) else (-1, -1)
        view, within, shift = slots, whole, layout.shift
        if words < 0:
            split = layout.split
        else:
            # Few rows: a copy of just those makes every later count cheap.
            view = rows.buffer[: len(slots) * words].reshape(len(slots), words)
            gather_columns(rows.states, rows.picked, words, view)
            run_program(gates, inputs, view, events, ZERO, words)
            within, shift = rows.masks[1, :words], rows.shift
            work += words * (500 * rows.states.shape[1] + len(inputs))
        work += _grow(
            view,
            within,
            shift,
            split,
            up,
            cost,
            search,
            scratch,
            terms[number],
            found[number],
            singles[number],
            first_merit,
            out_from,
            chosen,
        )
    return work
