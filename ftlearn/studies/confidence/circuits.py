"""Coherent trees as arrays of threshold gates, evaluated on 64 states at a time.

Row `g` of a circuit is a gate: how many inputs must hold, how many it has, and then the inputs.
Input `i` is an event if `i < events`, and otherwise gate `i - events`. Gate 0 only passes on the
top event. Rows that gate 0 does not lead to are free.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ftlearn.kernels.bits import ALL_ONES, Words, lean_kernel
from ftlearn.model import BasicEvent, FaultTree, Gate, GateKind

Ints = NDArray[np.int32]
NEEDED, COUNT, FIRST = 0, 1, 2
_SPARE_INPUTS, _SPARE_GATES = 32, 24


def circuit_of(tree: FaultTree, place: Mapping[str, int]) -> Ints:
    """The gates below the top, with room to grow. `place` numbers all events."""
    gates = [tree.gates[name] for name in tree.below(tree.top) if name in tree.gates]
    number = {**place, **{gate.name: len(place) + g for g, gate in enumerate(gates, 1)}}
    widest = max((len(gate.inputs) for gate in gates), default=1)
    circuit = np.zeros((2 * len(gates) + _SPARE_GATES, FIRST + widest + _SPARE_INPUTS), np.int32)
    circuit[0, : FIRST + 1] = 1, 1, number[tree.top]
    for row, gate in zip(circuit[1:], gates, strict=False):
        inputs = [number[name] for name in dict.fromkeys(gate.inputs)]
        needed = len(inputs) if gate.kind is GateKind.AND else gate.k or 1
        row[: FIRST + len(inputs)] = needed, len(inputs), *inputs
    return circuit


def tree_of(circuit: Ints, events: Sequence[BasicEvent], like: FaultTree) -> FaultTree:
    """The circuit as a tree, with the top event's name and the time unit of `like`."""
    names = [event.name for event in events]
    taken = {*names, like.top}
    stem = "G"
    while any(name.startswith(stem) and name[len(stem) :].isdigit() for name in taken):
        stem += "_"
    top = f"{stem}0" if like.top in names else like.top
    names += [top, *(f"{stem}{g}" for g in range(1, len(circuit)))]
    gates, used = [], set()
    for g in inputs_first(circuit, len(events)).tolist():
        needed, count, *inputs = circuit[g, : FIRST + circuit[g, COUNT]].tolist()
        kind = "or" if needed == 1 else "and" if needed == count else "vote"
        k = needed if kind == "vote" else None
        gates.append(
            Gate(names[len(events) + g], GateKind(kind), tuple(names[i] for i in inputs), k=k)
        )
        used.update(inputs)
    kept = [event for i, event in enumerate(events) if i in used]
    return FaultTree(top, gates, kept, time_unit=like.time_unit)


@lean_kernel
def walk(circuit: Ints, events: int, order: Ints, uses: Ints, stack: Ints) -> int:
    """List the gates in `order`, inputs first, and count each node's parents in `uses`.

    Returns the number of gates, or 0 if there is a cycle.
    """
    for node in range(len(uses)):
        uses[node] = 0
    # For each gate, the next input to visit, or -1 once it is listed.
    path, position = stack[0], stack[1]
    depth = found = 0
    path[0], position[0] = 0, 0
    while depth >= 0:
        g = path[depth]
        at, count, below = position[g], circuit[g, COUNT], -1
        while at < count and below < 0:
            node = circuit[g, FIRST + at]
            at += 1
            uses[node] += 1
            if node >= events:
                if uses[node] == 1:
                    below = node - events
                elif position[node - events] >= 0:
                    return 0
        if below < 0:
            order[found], position[g] = g, -1
            found += 1
            depth -= 1
        else:
            depth += 1
            position[g], path[depth], position[below] = at, below, 0
    return found


def inputs_first(circuit: Ints, events: int) -> Ints:
    """The gates in use, each after its inputs."""
    size = len(circuit)
    order, uses = np.empty(size, np.int32), np.empty(events + size, np.int32)
    return order[: walk(circuit, events, order, uses, np.empty((2, size), np.int32))]


@lean_kernel
def fire(circuit: Ints, g: int, line: Ints, values: Words, out: int, counts: Words) -> None:
    """Write gate `g` to `values[out]`. Node `i` is read from `values[line[i]]`."""
    needed, count, words = circuit[g, NEEDED], circuit[g, COUNT], values.shape[1]
    result = values[out]
    if needed == count or needed == 1:
        # An AND is the inverse of the OR of its inverted inputs.
        flip = ALL_ONES if needed == count else np.uint64(0)
        for w in range(words):
            result[w] = flip
        for j in range(count):
            source = values[line[circuit[g, FIRST + j]]]
            for w in range(words):
                result[w] = ((result[w] ^ flip) | (source[w] ^ flip)) ^ flip
    else:
        # `counts[m]` is where at least m of the inputs so far hold.
        for m in range(needed + 1):
            for w in range(words):
                counts[m, w] = np.uint64(0) if m else ALL_ONES
        for j in range(count):
            source = values[line[circuit[g, FIRST + j]]]
            for m in range(min(needed, j + 1), max(0, needed - count + j), -1):
                more, fewer = counts[m], counts[m - 1]
                for w in range(words):
                    more[w] |= fewer[w] & source[w]
        for w in range(words):
            result[w] = counts[needed, w]


@lean_kernel
def fire_all(circuit: Ints, order: Ints, line: Ints, values: Words, counts: Words) -> None:
    """Write the gates of `order` to the last lines of `values`."""
    for g in order:
        fire(circuit, g, line, values, len(values) - len(circuit) + g, counts)


def evaluate(circuit: Ints, columns: Words) -> Words:
    """The top event, given a packed column for each event."""
    events, words = columns.shape
    values = np.empty((events + len(circuit), words), np.uint64)
    values[:events] = columns
    line = np.arange(len(values), dtype=np.int32)
    counts = np.empty((circuit.shape[1], words), np.uint64)
    fire_all(circuit, inputs_first(circuit, events), line, values, counts)
    return values[events].copy()
