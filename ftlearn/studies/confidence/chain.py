"""Reversible-jump Markov chain Monte Carlo over coherent trees (Green 1995)."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftlearn.data.observations import Layout
from ftlearn.kernels.bits import Words, lean_kernel, popcount
from ftlearn.model.distributions import Floats
from ftlearn.studies.confidence.circuits import COUNT, FIRST, NEEDED, Ints, fire, walk

_NEVER = -1e30
# What is proposed as a new input: an event, a gate of the tree, or a new gate over events.
_EVENT, _OLD_GATE, _NEW_GATE = 0.65, 0.1, 0.25
_ONE_MORE = 0.6
_KEEPS_KIND = 0.85
_UNSEEN_TRIES = 8


class Prior(NamedTuple):
    """What is believed of the system and of its records beforehand.

    Attributes
    ----------
    another_input : float
        The probability that a gate with two or more inputs has a further one.
    gate, shared, first_use, repeat : float
        The weight of an input that is a gate of its own, a gate used elsewhere, an event not used
        elsewhere, and one that is. Each is divided evenly among the candidates.
    vote : float
        The probability that a gate is a vote.
    unseen : float
        The probability that some part also needs one of a group of the unused events.
    error_free : float
        The probability that no record is wrong.
    """

    another_input: float = 0.65
    gate: float = 0.25
    shared: float = 0.05
    first_use: float = 0.6
    repeat: float = 0.2
    vote: float = 0.06
    unseen: float = 0.65
    error_free: float = 0.5


@lean_kernel
def log_likelihood(
    top: Words, layout: Layout, failing: float, working: float, prior: Prior
) -> float:
    """The outcomes given the top event, with the two error rates integrated out."""
    valid, shift, split, unit = layout
    hits = alarms = 0
    for w in range(split):
        hits += popcount(top[w] & valid[w]) << shift[w]
    rest, rest_valid, rest_shift = top[split:], valid[split:], shift[split:]
    for w in range(len(rest)):
        alarms += popcount(rest[w] & rest_valid[w]) << rest_shift[w]
    missed, false = (failing - hits) * unit, alarms * unit
    noisy = _log_errors(false, hits * unit) + _log_errors(missed, (working - alarms) * unit)
    if missed + false == 0:
        return math.log(prior.error_free + (1 - prior.error_free) * math.exp(noisy))
    if prior.error_free == 1:
        return -1e9 * (missed + false)
    return math.log(1 - prior.error_free) + noisy


@lean_kernel
def _log_errors(wrong: float, right: float) -> float:
    """Under an error rate that is Beta(1, 9)."""
    return (
        math.lgamma(wrong + 1)
        + math.lgamma(right + 9)
        - math.lgamma(wrong + right + 10)
        + math.log(9)
    )


def prior_tables(prior: Prior, events: int, width: int) -> tuple[Floats, Floats]:
    """The log prior of an AND, OR or vote by its inputs, and of the events by how many are used."""
    count = np.maximum(np.arange(width), 2)
    orders = np.array([math.lgamma(n + 1) for n in count])
    shape = orders + math.log(1 - prior.another_input) + (count - 2) * math.log(prior.another_input)
    plain = shape + math.log((1 - prior.vote) / 2)
    vote = shape + np.log(prior.vote / np.maximum(count - 2, 1))
    named = np.cumsum(np.log(prior.first_use / np.arange(events, 0, -1)))
    return np.array([plain, vote]), np.concatenate([[0.0], named])


@lean_kernel
def log_prior(
    circuit: Ints, order: Ints, gates: int, uses: Ints, prior: Prior, shapes: Floats, named: Floats
) -> float:
    """Of a tree that `walk` has listed."""
    events = len(named) - 1
    total, links, leaves, used = 0.0, 1, 0, 0
    for at in range(gates - 1):
        needed, count = circuit[order[at], NEEDED], circuit[order[at], COUNT]
        total += shapes[1 if 1 < needed < count else 0, count]
        links += count
    for i in range(events):
        leaves += uses[i]
        used += uses[i] > 0
    total += named[used] + (leaves - used) * math.log(prior.repeat / max(used, 1))
    total += (gates - 1) * math.log(prior.gate)
    return total + (links - leaves - gates + 1) * math.log(prior.shared / gates)


@lean_kernel
def _uniform(stream: Words) -> float:
    stream[0] = stream[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    word = (stream[0] ^ (stream[0] >> np.uint64(32))) * np.uint64(0xBF58_476D_1CE4_E5B9)
    return (np.int64(word >> np.uint64(12)) + 0.5) * 2.0**-52


@lean_kernel
def _below(stream: Words, count: int) -> int:
    return int(_uniform(stream) * count)


@lean_kernel
def _has(circuit: Ints, g: int, node: int) -> bool:
    found = False
    for j in range(circuit[g, COUNT]):
        found |= circuit[g, FIRST + j] == node
    return found


@lean_kernel
def _moves_threshold(needed: int, count: int) -> float:
    """The chance that the threshold follows when an input comes or goes."""
    return _KEEPS_KIND if needed == count else 1 - _KEEPS_KIND if needed == 1 else 0.5


@lean_kernel
def _draw_input(
    circuit: Ints, events: int, order: Ints, gates: int, free: int, stream: Words
) -> int:
    """A node to attach, or -1. A new gate is written to the row `free`."""
    choice = _uniform(stream)
    if choice < _EVENT:
        return _below(stream, events)
    if choice < _EVENT + _OLD_GATE:
        g = order[_below(stream, gates)]
        return events + g if g else -1
    circuit[free, COUNT] = count = 0
    while count < 2 or _uniform(stream) < _ONE_MORE:
        event = _below(stream, events)
        if FIRST + count == circuit.shape[1] or _has(circuit, free, event):
            return -1
        circuit[free, FIRST + count] = event
        count += 1
        circuit[free, COUNT] = count
    circuit[free, NEEDED] = 1 if _uniform(stream) < 0.5 else count
    return events + free


@lean_kernel
def _log_draw(circuit: Ints, events: int, node: int, gates: int, uses: Ints) -> float:
    """The chance that `_draw_input` gives this node, for a tree with these `gates` and `uses`."""
    if node < events:
        return math.log(_EVENT / events)
    if uses[node]:
        return math.log(_OLD_GATE / gates)
    g = node - events
    count = circuit[g, COUNT]
    chance = _NEW_GATE / 2 * (1 - _ONE_MORE) / _ONE_MORE**2
    for j in range(count):
        if circuit[g, FIRST + j] >= events:
            return _NEVER
        chance *= _ONE_MORE * (j + 1) / events
    return _NEVER if count < 2 or 1 < circuit[g, NEEDED] < count else math.log(chance)


@lean_kernel
def _attach(
    circuit: Ints,
    events: int,
    node: int,
    g: int,
    free: int,
    edited: NDArray[np.bool_],
    stream: Words,
) -> tuple[float, int]:
    """Add `node` to gate `g`, or pair it with an input of `g` under the new gate `free`.

    Returns the log odds of the reverse move, but for the choice of gates, and the gates added.
    """
    needed, count = circuit[g, NEEDED], circuit[g, COUNT]
    edited[g] = True
    if _uniform(stream) < 0.5:
        if count < 2 or FIRST + count == circuit.shape[1] or _has(circuit, g, node):
            return _NEVER, 0
        forth = _moves_threshold(needed, count)
        follows = _uniform(stream) < forth
        back = _moves_threshold(needed + follows, count + 1)
        circuit[g, FIRST + count] = node
        circuit[g, NEEDED], circuit[g, COUNT] = needed + follows, count + 1
        odds = back / forth if follows else (1 - back) / (1 - forth)
        return math.log(2 * odds / (count + 1)), 0
    if count == 0:
        return _NEVER, 0
    j = FIRST + _below(stream, count)
    if circuit[g, j] == node:
        return _NEVER, 0
    circuit[free, NEEDED], circuit[free, COUNT] = 1 + _below(stream, 2), 2
    circuit[free, FIRST], circuit[free, FIRST + 1] = circuit[g, j], node
    circuit[g, j], edited[free] = events + free, True
    return math.log(2 * count), 1


@lean_kernel
def _detach(
    circuit: Ints,
    events: int,
    order: Ints,
    gates: int,
    uses: Ints,
    edited: NDArray[np.bool_],
    stream: Words,
) -> tuple[float, int]:
    """The reverse of `_attach`. Returns its log odds in the same way, and the node taken out."""
    g = order[_below(stream, gates)]
    needed, count = circuit[g, NEEDED], circuit[g, COUNT]
    if count < 2:
        return _NEVER, 0
    j = _below(stream, count)
    node = circuit[g, FIRST + j]
    if count > 2:
        forth = _moves_threshold(needed, count)
        follows = _uniform(stream) < forth
        if not 0 < needed - follows < count:
            return _NEVER, 0
        back = _moves_threshold(needed - follows, count - 1)
        circuit[g, FIRST + j], edited[g] = circuit[g, FIRST + count - 1], True
        circuit[g, NEEDED], circuit[g, COUNT] = needed - follows, count - 1
        odds = back / forth if follows else (1 - back) / (1 - forth)
        return math.log(odds * count / 2), node
    kept = circuit[g, FIRST + 1 - j]
    if uses[events + g] == 1:
        for at in range(gates):
            parent = order[at]
            for i in range(circuit[parent, COUNT]):
                if circuit[parent, FIRST + i] == events + g and not _has(circuit, parent, kept):
                    circuit[parent, FIRST + i], edited[parent] = kept, True
                    return -math.log(2 * circuit[parent, COUNT]), node
    return _NEVER, 0


@lean_kernel
def _add_unseen(
    circuit: Ints,
    events: int,
    order: Ints,
    gates: int,
    uses: Ints,
    free: Ints,
    edited: NDArray[np.bool_],
    stream: Words,
    unused: Ints,
) -> bool:
    """Let the top, or any other part, also need one of a group of the unused events."""
    left = 0
    for event in range(events):
        unused[left] = event
        left += uses[event] == 0
    g = 0 if _uniform(stream) < 0.5 else order[_below(stream, gates)]
    if left == 0 or circuit[g, COUNT] == 0:
        return False
    group, both = free[0], free[1]
    count = 1 + _below(stream, min(left, circuit.shape[1] - FIRST))
    circuit[group, NEEDED], circuit[group, COUNT] = 1, count
    for j in range(count):
        at = _below(stream, left - j)
        circuit[group, FIRST + j], unused[at] = unused[at], unused[left - j - 1]
    j = FIRST + _below(stream, circuit[g, COUNT])
    circuit[both, NEEDED] = circuit[both, COUNT] = 2
    circuit[both, FIRST], circuit[both, FIRST + 1] = circuit[g, j], events + group
    circuit[g, j] = events + both
    edited[g] = edited[group] = edited[both] = True
    return True


@lean_kernel
def _copy_gate(source: Ints, target: Ints, g: int) -> None:
    for j in range(FIRST + source[g, COUNT]):
        target[g, j] = source[g, j]


def advance(
    circuit: Ints,
    values: Words,
    layout: Layout,
    totals: Any,
    prior: Prior,
    shapes: Floats,
    named: Floats,
    steps: int,
    stream: Words,
    sample: Ints,
) -> float:
    """Move `circuit` on by `steps` proposals, and return its log posterior.

    `values` holds the events' columns and two lines for each gate. `sample`, which comes as a
    copy of `circuit`, gets the last tree, perhaps with a part that no record shows.
    """
    size, events = len(circuit), len(named) - 1
    lists = np.zeros((9, events + size), np.int32)
    lists[0] = np.arange(events + size)
    marks = np.zeros((2, events + size), np.bool_)
    marks[0] = True
    counts = np.empty((circuit.shape[1], values.shape[1]), np.uint64)
    scratch = circuit.copy(), lists, marks, counts
    fixed = values, layout, totals, prior, shapes, named
    return float(take_steps(circuit, *fixed, steps, stream, sample, *scratch))


@lean_kernel
def take_steps(
    circuit: Ints,
    values: Words,
    layout: Layout,
    totals: Any,
    prior: Prior,
    shapes: Floats,
    named: Floats,
    steps: int,
    stream: Words,
    sample: Ints,
    trial: Ints,
    lists: Ints,
    marks: NDArray[np.bool_],
    counts: Words,
) -> float:
    """`advance`, in the scratch space that it allocates."""
    size, events = len(circuit), len(named) - 1
    line, order, new_order, uses, new_uses = lists[0], lists[1], lists[2], lists[3], lists[4]
    free, unused, stack, edited, changed = lists[5], lists[6], lists[7:], marks[0], marks[1]
    gates, spare, belief, fit, sample_fit = 0, 0, _NEVER, _NEVER, _NEVER
    for step in range(-1, steps + _UNSEEN_TRIES):
        odds, drawn, dropped, unseen = 0.0, -1, -1, step >= steps
        if step == steps:
            sample_fit = _NEVER
        if unseen and (step == steps or _uniform(stream) >= prior.unseen):
            if math.log(_uniform(stream)) < fit - sample_fit:
                sample_fit = fit
                for g in range(size):
                    _copy_gate(circuit, sample, g)
            continue
        move = _uniform(stream)
        if step < 0:
            pass
        elif unseen:
            if spare < 2 or not _add_unseen(
                trial, events, order, gates, uses, free, edited, stream, unused
            ):
                odds = _NEVER
        elif move < 0.3:  # A new input.
            drawn = _draw_input(trial, events, order, gates, free[0], stream) if spare == 2 else -1
            odds = _NEVER
            if drawn >= 0:
                g = order[_below(stream, gates)]
                odds = _attach(trial, events, drawn, g, free[1], edited, stream)[0]
        elif move < 0.6:  # An input less.
            odds, dropped = _detach(trial, events, order, gates, uses, edited, stream)
        elif move < 0.8:  # An input in another place.
            odds, node = _detach(trial, events, order, gates, uses, edited, stream)
            if odds > _NEVER and spare:
                g = new_order[_below(stream, walk(trial, events, new_order, new_uses, stack))]
                odds += _attach(trial, events, node, g, free[0], edited, stream)[0]
            else:
                odds = _NEVER
        else:
            g = order[_below(stream, gates)]
            count, edited[g], odds = trial[g, COUNT], True, _NEVER
            if move < 0.98:  # Another input in its place.
                drawn = _draw_input(trial, events, order, gates, free[0], stream) if spare else -1
                if count and drawn >= 0 and not _has(trial, g, drawn):
                    j = FIRST + _below(stream, count)
                    odds, dropped, trial[g, j] = 0.0, trial[g, j], drawn
            elif count > 1:  # Another threshold.
                odds, trial[g, NEEDED] = 0.0, 1 + _below(stream, count)
        if drawn == events + free[0]:
            edited[free[0]] = True
        new_gates = walk(trial, events, new_order, new_uses, stack) if odds > _NEVER / 2 else 0
        if new_gates and step >= 0:
            odds += math.log(gates / new_gates)
            if drawn >= 0:
                odds -= _log_draw(trial, events, drawn, gates, uses)
            if dropped >= 0:
                odds += _log_draw(trial, events, dropped, new_gates, new_uses)
        accepted = False
        if new_gates and odds > _NEVER / 2:
            for at in range(new_gates):
                g = new_order[at]
                stale = edited[g]
                for j in range(trial[g, COUNT]):
                    stale |= changed[trial[g, FIRST + j]]
                if stale:
                    changed[events + g] = True
                    line[events + g] = 2 * (events + g) + size - line[events + g]
                    fire(trial, g, line, values, line[events + g], counts)
            new_fit = log_likelihood(values[line[events]], layout, totals[0], totals[1], prior)
            chance = math.log(_uniform(stream))
            if not unseen:
                new_belief = log_prior(trial, new_order, new_gates, new_uses, prior, shapes, named)
                accepted = step < 0 or chance < odds + new_belief - belief + new_fit - fit
                if accepted:
                    gates, belief, fit, spare = new_gates, new_belief, new_fit, 0
                    for node in range(events + size):
                        uses[node] = new_uses[node]
                    for g in range(size):
                        order[g] = new_order[g]
                        if g and spare < 2 and uses[events + g] == 0:
                            free[spare] = g
                            spare += 1
                    if not spare:
                        free[0] = -events - 2
            elif chance < new_fit - sample_fit:
                sample_fit = new_fit
                for g in range(size):
                    _copy_gate(trial, sample, g)
        for g in range(size):
            if edited[g]:
                edited[g] = False
                if accepted:
                    _copy_gate(trial, circuit, g)
                else:
                    _copy_gate(circuit, trial, g)
            if changed[events + g]:
                changed[events + g] = False
                if not accepted:
                    line[events + g] = 2 * (events + g) + size - line[events + g]
    return belief + fit
