"""The search with all operators on one module, over its events and the rows that it decides."""

import random
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ftlearn.data.observations import Observations
from ftlearn.kernels.bits import Words, pack, unpack
from ftlearn.learners.evolution.genome import Branch, Genome, Input
from ftlearn.learners.evolution.operator import Operator
from ftlearn.learners.evolution.wiring import Ints
from ftlearn.learners.local_search.description_length import first_use_length
from ftlearn.learners.memetic.modules.sparse import excess_failures, weigh_events
from ftlearn.learners.memetic.modules.subsystems import SIGNIFICANT_Z, Fitted, Fitter
from ftlearn.learners.memetic.search import Search
from ftlearn.learners.run import Run
from ftlearn.model import GateKind

_MOST_CANDIDATES = 16
_PATIENCE = 0.5
# One of a thousand events may well reach three standard deviations by chance, but hardly this.
UNEXPLAINED_Z = 5.0


class _PartOf(Run):
    """Stops when the whole run must, and reports nothing."""

    def __init__(self, whole: Run) -> None:
        super().__init__()
        self._whole = whole

    def must_stop(self) -> bool:
        return self._whole.must_stop()


class Refiner(NamedTuple):
    """What the searches of all modules share. The whole tree has `event_count` events."""

    kinds: tuple[GateKind, ...]
    operators: list[Operator]
    event_count: int
    run: Run

    def refined(self, module: Sequence[Fitted], fitter: Fitter, seed: int) -> Branch:
        """The module as a subtree. `fitter` has the rows in which no other module fails."""
        start = Branch(GateKind.OR, [each.subsystem.branch() for each in module])
        fires = np.bitwise_or.reduce([each.fires for each in module])
        excess = fitter.excess_in(fires)
        if (len(module) == 1 and abs(excess).max() < UNEXPLAINED_Z) or self.run.must_stop():
            return start
        own = np.any([each.subsystem.events for each in module], axis=0)
        touched = np.bitwise_or.reduce(fitter.records.columns[own])
        missed = weigh_events(fitter.records, fitter.rows & touched & ~fires)
        merit = np.maximum(excess, excess_failures(missed, fitter.lengths.per_weight)) * ~own
        candidates = np.argsort(-merit, kind="stable")[:_MOST_CANDIDATES]
        own[candidates[merit[candidates] > SIGNIFICANT_Z]] = True
        events = np.flatnonzero(own).tolist()
        local = _with_events(start, {event: place for place, event in enumerate(events)})
        best = self._searched(local, records_of(events, fitter), fitter, seed)
        return _with_events(best, {**dict(enumerate(events)), len(events): Branch(GateKind.OR, [])})

    def _searched(self, start: Branch, rows: Observations, fitter: Fitter, seed: int) -> Branch:
        whole, rest = fitter.lengths, len(rows.events) - 1
        lengths = whole._replace(
            per_weight=whole.per_weight * rows.layout.unit,
            first_use=first_use_length(self.event_count, whole),
            first_use_growth=0.0,
        )
        search = Search(rows, self.kinds, self.operators, lengths, _PATIENCE, None)
        genome = Genome.of(Branch(GateKind.OR, [rest, start])).tidied()
        search.run([genome], random.Random(seed), threads=1, run=_PartOf(self.run), reserve=0.0)
        return search.best.branch(search.best.top)


def records_of(events: list[int], fitter: Fitter) -> Observations:
    """The records as far as these events matter, in units of the layout's weight.

    A last event stands for the rest of the tree. So the rows in which that fails are one state,
    as are those in which none of the events does, and the others have few distinct states.
    """
    columns, (valid, shift, split, _) = fitter.records.columns[events], fitter.records.layout
    touched = fitter.rows & np.bitwise_or.reduce(columns)
    places = np.flatnonzero(unpack(touched))
    word, bit = places >> 6, (places & 63).astype(np.uint64)
    states = np.zeros((len(places) + 4, len(events) // 64 + 1), dtype=np.uint64)
    for place, column in enumerate(columns):
        states[:-4, place // 64] |= (column[word] >> bit & np.uint64(1)) << np.uint64(place % 64)
    states[-2:] = pack(np.arange(len(events) + 1) == len(events))
    lumps = [_weigh(rows, shift, split) for rows in (fitter.rows & ~touched, valid & ~fitter.rows)]
    weights = np.concatenate([np.ldexp(1.0, shift[word]), *lumps])
    failed, kept = np.append(word < split, [True, False] * 2), weights > 0
    names = [f"x{place}" for place in range(len(events) + 1)]
    merged = Observations.from_packed(names, "T", states[kept], failed[kept], weights[kept])
    return replace(merged, rows=len(places))


def _weigh(rows: Words, shift: Ints, split: int) -> list[float]:
    weights = np.bitwise_count(rows) << shift
    return [float(weights[:split].sum()), float(weights[split:].sum())]


def _with_events(top: Branch, events: dict[int, Input]) -> Branch:
    """A copy with each event replaced. Shared gates stay shared."""
    copies: dict[Branch, Branch] = {}

    def copy(node: Input) -> Input:
        if not isinstance(node, Branch):
            return events[node]
        if node not in copies:
            copies[node] = Branch(node.kind, [copy(each) for each in node.inputs], node.k)
        return copies[node]

    return Branch(top.kind, [copy(node) for node in top.inputs], top.k)
