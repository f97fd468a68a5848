"""Runs followed change by change, until the top event first holds."""

import math
import time
from typing import NamedTuple

import numpy as np

from ftlearn.evaluators.monte_carlo.batches import LATEST, FailureTimes, Flag, is_raised
from ftlearn.evaluators.monte_carlo.model import NONE, ODD, Circuit, Ints, Machines, StaticModel
from ftlearn.evaluators.monte_carlo.states import next_change
from ftlearn.kernels.bits import Words, inlined_kernel, lean_kernel, popcount
from ftlearn.kernels.random_streams import (
    ATOMS,
    CHANCE,
    EXPONENTIAL,
    TABLE,
    UNIFORM,
    next_uniform,
    open_stream,
)
from ftlearn.model.distributions import Floats

# Changes this close are one moment: they differ by rounding only.
_SAME_MOMENT = 1 + 1e-15
_UNLIMITED = 2**62


class _Workspace(NamedTuple):
    """By machine: `due`, `state`, `target`, `streams`. By node: `holds`, `counts`, `stale` bits."""

    due: Floats
    state: Ints
    target: Ints
    streams: Words
    heap: Ints
    holds: Ints
    counts: Ints
    stale: Words


@inlined_kernel
def _sift_down(heap: Ints, size: int, due: Floats, place: int) -> None:
    machine = heap[place]
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size:
            child += due[heap[child + 1]] < due[heap[child]]
        if due[heap[child]] >= due[machine]:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = machine


@inlined_kernel
def _flip(circuit: Circuit, holds: Ints, counts: Ints, stale: Words, node: int) -> None:
    holds[node] ^= 1
    for use in range(circuit.uses[node], circuit.uses[node + 1]):
        user = circuit.users[use]
        counts[user] += 2 * holds[node] - 1
        stale[user >> 6] |= np.uint64(1) << np.uint64(user & 63)


@inlined_kernel
def _settle(circuit: Circuit, holds: Ints, counts: Ints, stale: Words) -> None:
    """Update the stale gates, inputs first, so that none is visited twice."""
    for word in range(len(stale)):
        while stale[word]:
            bit = stale[word] & (~stale[word] + np.uint64(1))
            stale[word] ^= bit
            node = 64 * word + popcount(bit - np.uint64(1))
            rule, count = circuit.rules[node], counts[node]
            value = count & 1 if rule == ODD else int(count == 0 if rule == NONE else count >= rule)
            if value != holds[node]:
                _flip(circuit, holds, counts, stale, node)


@lean_kernel
def _follow(
    machines: Machines,
    circuit: Circuit,
    initial: Ints,
    space: _Workspace,
    first: int,
    horizon: float,
    moments: int,
    ends: Floats,
    stop: Flag,
) -> int:
    """Write when each run fails, or infinity if not by `horizon`; tell how many were finished.

    A run that is stopped, or outlasts `moments` changes, leaves the time that it reached.
    """
    due, state, target, streams, heap, holds, counts, stale = space
    root = np.int64(0)  # a literal would compile `_sift_down` a second time
    for run in range(len(ends)):
        for node in range(len(holds)):
            holds[node], counts[node] = initial[0, node], initial[1, node]
        size = root
        for machine in range(len(due)):
            uniform, stream = open_stream(machines.keys[machine], first + run)
            state[machine] = machines.states[machine]
            due[machine], target[machine], streams[machine] = next_change(
                machines, state[machine], 0.0, uniform, stream
            )
            if due[machine] <= horizon:
                heap[size] = machine
                size += 1
        for place in range(size // 2 - 1, -1, -1):
            _sift_down(heap, size, due, place)
        now, passed = 0.0, 0
        while True:
            ends[run] = now
            while size and due[heap[0]] <= now * _SAME_MOMENT and not is_raised(stop):
                machine = heap[0]
                _flip(circuit, holds, counts, stale, state[machine])
                state[machine] = target[machine]
                _flip(circuit, holds, counts, stale, state[machine])
                uniform, stream = next_uniform(streams[machine])
                due[machine], target[machine], streams[machine] = next_change(
                    machines, state[machine], due[machine], uniform, stream
                )
                _sift_down(heap, size, due, root)
            _settle(circuit, holds, counts, stale)
            if is_raised(stop) or (passed == moments and not holds[circuit.top]):
                return run
            if holds[circuit.top]:
                break
            if not size or due[heap[0]] > horizon:
                ends[run] = math.inf
                break
            now, passed = due[heap[0]], passed + 1
    return len(ends)


class Histories:
    """First failures of a tree, from the same samples as its states."""

    def __init__(self, model: StaticModel) -> None:
        self._model = model
        circuit, starts = model.circuit, model.machines.states
        space = self._workspace()
        for node in range(starts[-1], len(circuit.rules)):
            space.stale[node >> 6] |= np.uint64(1 << (node & 63))
        for state in starts[:-1]:
            _flip(circuit, space.holds, space.counts, space.stale, state)
        _settle(circuit, space.holds, space.counts, space.stale)
        self._initial = np.stack([space.holds, space.counts])

    def _workspace(self) -> _Workspace:
        machines, nodes = len(self._model.machines.keys), len(self._model.circuit.rules)
        # Spare columns keep the small arrays of two threads off one cache line.
        due, state, target, streams, heap = np.zeros((5, machines + 16), np.int64)[:, 8:-8]
        holds, counts, stale = np.zeros((3, nodes + 16), np.int64)[:, 8:-8]
        bits = stale[: -(-nodes // 64)].view(np.uint64)
        return _Workspace(
            due.view(np.float64), state, target, streams.view(np.uint64), heap, holds, counts, bits
        )

    def failure_times(
        self, first: int, count: int, stop: Flag, horizon: float = LATEST
    ) -> FailureTimes:
        ends = np.zeros(count)
        arrays = (self._model.machines, self._model.circuit, self._initial, self._workspace())
        done = _follow(*arrays, first, horizon, _UNLIMITED, ends, stop)
        return ends[:done], float(ends[done]) if done < count else None

    def may_never_fail(self, probes: int, seconds: float) -> bool:
        """Look for a history that ends where the top event is out of reach. True is a proof.

        So that an unlikely one is found too, the search balances the probabilities and rates,
        which leaves the same histories possible.
        """
        model, space, stop = self._model, self._workspace(), np.zeros(1, dtype=np.int64)
        original = model.machines.distributions
        family, value = original[:, 0], original[:, 1]
        uncertain = (family == CHANCE) & (value > 0) & (value < 1)
        never = (family == EXPONENTIAL) & (value == 0)
        unbounded = ~np.isin(family, (CHANCE, UNIFORM, ATOMS, TABLE)) & ~never
        values = model.machines.atoms
        atoms = [values[int(a) : int(a + b)] for _, a, b in original[family == ATOMS]]
        tabled = [values[int(a + b) + int(b) // 2] for _, a, b in original[family == TABLE]]
        bounds = np.concatenate([*atoms, tabled, original[family == UNIFORM, 2]])
        scales = bounds[bounds > 0] if bounds.any() else np.ones(1)
        random, ends, survivors = np.random.default_rng(0), np.zeros(1), []
        deadline = time.monotonic() + seconds
        for run in range(probes):
            rows = original.copy()
            rows[uncertain, 1] = (0, 1, 0.5, 0.1)[run % 4]
            rows[unbounded, 0] = EXPONENTIAL
            rows[unbounded, 1] = random.lognormal(0, 2, unbounded.sum()) / random.choice(scales)
            balanced = model.machines._replace(distributions=rows)
            arrays, moments = (balanced, model.circuit, self._initial, space), 2 * len(rows) + 16
            if not _follow(*arrays, run, LATEST, moments, ends, stop):
                survivors.append(space.state.copy())
            elif ends[0] == math.inf:
                return True
            if time.monotonic() > deadline:
                break
        if not survivors:
            return False
        return bool(model.top_is_impossible(model.possible_from(np.array(survivors))).any())
