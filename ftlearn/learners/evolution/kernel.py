"""The fitness kernel: genomes run as small programs over packed columns.

A program works on `slots`, one line of words for each event and then for each gate.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ftlearn.data.bits import ALL_ONES, Words, popcount
from ftlearn.data.observations import Bands, Floats, Observations
from ftlearn.data.threads import ThreadMap
from ftlearn.learners.evolution.genome import KIND_CODES, Genome

Ints = NDArray[np.int64]
AND, OR, VOTE, NOT, XOR = range(5)
KIND, K, START, END = range(4)
# 2 KB a line, so that a block of every slot stays in the processor's cache.
BLOCK = 256
_WORDS_WORTH_A_THREAD = 200_000


class Program(NamedTuple):
    """One line of `gates` a gate (KIND, K, and START and END of its slots in `inputs`)."""

    gates: Ints
    inputs: Ints


def compile_genomes(genomes: Sequence[Genome], events: int) -> Program:
    """The genomes' programs, one after the other."""
    gates: list[int] = []
    inputs: list[int] = []
    for genome in genomes:
        slot = dict(zip(genome.genes, range(events, events + len(genome.genes)), strict=True)).get
        for _, kind, nodes, k in genome.gates:
            gates += (KIND_CODES[kind], k, len(inputs), len(inputs) + len(nodes))
            inputs += map(slot, nodes, nodes)
    return Program(np.array(gates, dtype=np.int64).reshape(-1, 4), np.array(inputs, dtype=np.int64))


@njit(cache=True, nogil=True)
def count_levels(inputs: Ints, slots: Words, flip: np.uint64, levels: Words, n: int) -> None:
    """Set `levels[j]` where at least `j` inputs hold, or with `flip` all ones, do not hold."""
    for level in range(len(levels)):
        out = levels[level]
        fill = np.uint64(0) if level else ALL_ONES
        for word in range(n):
            out[word] = fill
    for place in range(len(inputs)):
        value = slots[inputs[place]]
        for level in range(min(place + 1, len(levels) - 1), 0, -1):
            out, fewer = levels[level], levels[level - 1]
            for word in range(n):
                out[word] |= fewer[word] & (value[word] ^ flip)


@njit(cache=True, nogil=True, inline="always")
def run_gate(kind: int, k: int, inputs: Ints, slots: Words, target: int, n: int) -> None:
    """Compute one gate on the first `n` words. The last `k + 1` slots are a vote's scratch."""
    out = slots[target]
    if kind == VOTE and k > 0:
        count_levels(inputs, slots, np.uint64(0), slots[len(slots) - k - 1 :], n)
        reached = slots[len(slots) - 1]
        for word in range(n):
            out[word] = reached[word]
        return
    fill = np.uint64(0) if kind == OR or kind == XOR else ALL_ONES  # noqa: SIM109
    for word in range(n):
        out[word] = fill
    for place in range(len(inputs)):
        value = slots[inputs[place]]
        if kind == AND:
            for word in range(n):
                out[word] &= value[word]
        elif kind == OR:
            for word in range(n):
                out[word] |= value[word]
        elif kind != VOTE:
            for word in range(n):
                out[word] ^= value[word]


@njit(cache=True, nogil=True)
def run_program(gates: Ints, inputs: Ints, slots: Words, events: int, n: int) -> None:
    for gate in range(len(gates)):
        own = inputs[gates[gate, START] : gates[gate, END]]
        run_gate(gates[gate, KIND], gates[gate, K], own, slots, events + gate, n)


@njit(cache=True, nogil=True, inline="always")
def count_common(first: Words, second: Words) -> int:
    total = 0
    for word in range(len(first)):
        total += popcount(first[word] & second[word])
    return total


@njit(cache=True, nogil=True)
def _tally(
    program: Program,
    starts: Ints,
    used: Ints,
    columns: Words,
    bands: Bands,
    slots: Words,
    out: Floats,
) -> None:
    events, words = columns.shape
    for low in range(0, words, BLOCK):
        n = min(BLOCK, words - low)
        for event in used:
            line, source = slots[event], columns[event, low:]
            for word in range(n):
                line[word] = source[word]
        for member in range(len(starts) - 1):
            gates = program.gates[starts[member] : starts[member + 1]]
            run_program(gates, program.inputs, slots, events, n)
            top = slots[events + len(gates) - 1]
            for band in range(len(bands.weights)):
                begin, end = max(bands.bounds[band], low), min(bands.bounds[band + 1], low + n)
                if begin < end:
                    hits = count_common(top[begin - low : end - low], bands.valid[begin:end])
                    out[member, 0 if band < bands.failing else 1] += hits * bands.weights[band]


def tally(
    genomes: Sequence[Genome], data: Observations, in_threads: ThreadMap | None = None
) -> Floats:
    """For each genome, the weight of the failing and of the working records that it fires on."""
    events = len(data.events)
    program = compile_genomes(genomes, events)
    starts = np.cumsum([0] + [len(genome.genes) for genome in genomes])
    used = np.flatnonzero(np.bincount(program.inputs, minlength=events)[:events])
    lines = events + int(np.diff(starts).max(initial=0) + program.gates[:, K].max(initial=0)) + 1
    columns, bands = data.columns, data.bands
    out = np.zeros((len(genomes), 2))

    def tally_part(part: range) -> None:
        slots = np.empty((lines, BLOCK), dtype=np.uint64)
        own = starts[part.start : part.stop + 1]
        _tally(program, own, used, columns, bands, slots, out[part.start : part.stop])

    if in_threads is None or len(program.inputs) * columns.shape[1] < _WORDS_WORTH_A_THREAD:
        tally_part(range(len(genomes)))
    else:
        step = max(32, len(genomes) // 16)
        in_threads(tally_part, [range(at, at + step) for at in range(0, len(genomes), step)])
    return out
