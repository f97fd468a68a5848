"""The states of a tree at given times, 64 runs to a word."""

import math
from collections.abc import Iterator

import numpy as np

from ftlearn.evaluators.monte_carlo.batches import Flag, is_raised
from ftlearn.evaluators.monte_carlo.model import NONE, ODD, Circuit, Ints, Machines, StaticModel
from ftlearn.kernels.bits import ALL_ONES, Words, inlined_kernel, lean_kernel, popcount
from ftlearn.kernels.random_streams import (
    ATOMS,
    draw,
    next_uniform,
    open_stream,
    runs_below,
)
from ftlearn.model.distributions import Floats

_BLOCK_WORDS = 2**17


@lean_kernel
def undo_rounding(time: float) -> float:
    """Undo the rounding of a sum, so that fixed delays of 0.1 and 0.2 end with one of 0.3."""
    if not 1e-10 < time < 1e12:
        return time
    scale = 10.0 ** (11 - math.floor(math.log10(time)))
    short = np.rint(time * scale) / scale
    return short if abs(short - time) < 5e-16 * time else time


@inlined_kernel
def next_change(
    machines: Machines, state: int, now: float, uniform: float, stream: np.uint64
) -> tuple[float, int, np.uint64]:
    """When a state entered `now` is left, and for which. A tie goes to the first transition."""
    soonest, winner, first = math.inf, -1, machines.exits[state]
    for row in range(first, machines.exits[state + 1]):
        if row > first:
            uniform, stream = next_uniform(stream)
        delay, stream = draw(machines.distributions, machines.atoms, row, uniform, stream)
        if delay < soonest:
            soonest, winner = delay, row
    if winner < 0:
        return math.inf, state, stream
    due = now + soonest
    if now > 0 and machines.distributions[winner, 0] == ATOMS:
        due = undo_rounding(due)
    return due, machines.targets[winner], stream


@lean_kernel
def _draw_states(
    machines: Machines, chances: Floats, times: Floats, first: int, lines: Words, stop: Flag
) -> None:
    """Fill a line for each state: for one time after the other, the words from run `first`."""
    words = lines.shape[1] // len(times)
    for machine in range(len(machines.keys)):
        key, start = machines.keys[machine], machines.states[machine]
        if not math.isnan(chances[machine, 0]):
            for moment in range(len(times)):
                for word in range(words):
                    failed = runs_below(key, (first >> 6) + word, chances[machine, moment])
                    lines[start, moment * words + word] = ~failed
                    lines[start + 1, moment * words + word] = failed
            continue
        for state in range(start, machines.states[machine + 1]):
            for place in range(lines.shape[1]):
                lines[state, place] = 0
        for run in range(64 * words):
            uniform, stream = open_stream(key, first + run)
            state, bit = start, np.uint64(1) << np.uint64(run & 63)
            moment, now = 0, 0.0
            while True:
                if is_raised(stop):
                    return
                now, target, stream = next_change(machines, state, now, uniform, stream)
                while moment < len(times) and times[moment] < now:
                    lines[state, moment * words + (run >> 6)] |= bit
                    moment += 1
                if moment == len(times):
                    break
                state = target
                uniform, stream = next_uniform(stream)


@lean_kernel
def _settle_gates(circuit: Circuit, first_gate: int, lines: Words, at_least: Words) -> None:
    width = lines.shape[1]
    for node in range(first_gate, len(circuit.rules)):
        rule, begin, end = circuit.rules[node], circuit.feeds[node], circuit.feeds[node + 1]
        out, needs_all = lines[node], rule == end - begin
        blank = ALL_ONES if needs_all or rule == NONE else np.uint64(0)
        for place in range(width):
            out[place] = blank
        for feed in range(begin, end):
            line = lines[circuit.inputs[feed]]
            if needs_all:
                for place in range(width):
                    out[place] &= line[place]
            elif rule == 1:
                for place in range(width):
                    out[place] |= line[place]
            elif rule in (ODD, NONE):
                for place in range(width):
                    out[place] ^= line[place]
            else:
                seen = feed - begin
                for count in range(min(seen + 1, rule), 0, -1):
                    more, fewer = (out if count == rule else at_least[count]), at_least[count - 1]
                    kept = ALL_ONES if count <= seen else np.uint64(0)
                    for place in range(width):
                        more[place] = more[place] & kept | fewer[place] & line[place]


@lean_kernel
def _count_hits(line: Words, runs: int, hits: Ints) -> None:
    words = len(line) // len(hits)
    for moment in range(len(hits)):
        for word in range(min(words, (runs + 63) >> 6)):
            wanted = ALL_ONES >> np.uint64(max(0, 64 * word + 64 - runs))
            hits[moment] += popcount(line[moment * words + word] & wanted)


class StateSampler:
    """Batches of runs that start at a multiple of 64, each looked at at the same sorted times."""

    def __init__(self, model: StaticModel, times: Floats) -> None:
        self._model, self._times, self._chances = model, times, model.chances(times)
        circuit = model.circuit
        votes = circuit.rules[circuit.rules < np.diff(circuit.feeds)]
        self._counters = int(votes.max(initial=1))
        self._words = min(max(_BLOCK_WORDS // max(len(circuit.rules), 1), 32), 512) // len(times)

    def _blocks(self, first: int, count: int, stop: Flag) -> Iterator[tuple[int, Words]]:
        """How many runs are left, and the lines of the next ones, until `stop` is raised."""
        machines, circuit = self._model.machines, self._model.circuit
        words = max(1, min(self._words, -(-count // 64)))
        lines = np.empty((len(circuit.rules), words * len(self._times)), dtype=np.uint64)
        at_least = np.full((self._counters, lines.shape[1]), ALL_ONES)
        if not count:
            stop = np.ones_like(stop)  # the kernels are only to be loaded
        for done in range(0, max(count, 1), 64 * words):
            _draw_states(machines, self._chances, self._times, first + done, lines, stop)
            _settle_gates(circuit, int(machines.states[-1]), lines, at_least)
            yield count - done, lines
            if stop[0]:
                return

    def hits(self, first: int, count: int, stop: Flag) -> tuple[int, Ints] | None:
        """The count, and in how many of the runs the top holds at each time; None if stopped."""
        hits = np.zeros(len(self._times), dtype=np.int64)
        for left, lines in self._blocks(first, count, stop):
            _count_hits(lines[self._model.circuit.top], left, hits)
        return None if stop[0] else (count, hits)

    def words(self, first: int, count: int, stop: Flag) -> Words:
        """The named nodes' flags by node, time and word. The last words may be surplus."""
        nodes, moments = list(self._model.nodes.values()), len(self._times)
        blocks = [
            lines.reshape(len(lines), moments, lines.shape[1] // moments)[nodes]
            for _, lines in self._blocks(first, count, stop)
        ]
        return np.concatenate(blocks, axis=2)[:, :, : -(-count // 64)]
