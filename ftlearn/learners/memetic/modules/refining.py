"""The search with all operators on one module, over its events and the rows that it decides."""

import random
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ftlearn.data.observations import Observations
from ftlearn.kernels.bits import pack
from ftlearn.learners.evolution.genome import Branch, Genome
from ftlearn.learners.evolution.operator import Operator
from ftlearn.learners.local_search.description_length import first_use_length
from ftlearn.learners.memetic.modules.sparse import excess_failures, weigh_events
from ftlearn.learners.memetic.modules.subsystems import SIGNIFICANT_Z, Fitted, Fitter
from ftlearn.learners.memetic.search import Search
from ftlearn.learners.memetic.subproblems import PartOf, records_in, with_inputs_replaced
from ftlearn.learners.run import Run
from ftlearn.model import GateKind

_MOST_CANDIDATES = 16
_PATIENCE = 0.5
# One of a thousand events may well reach three standard deviations by chance, but hardly this.
UNEXPLAINED_Z = 5.0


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
        local = with_inputs_replaced(start, {event: place for place, event in enumerate(events)})
        best = self._searched(local, records_of(events, fitter), fitter, seed)
        rest = Branch(GateKind.OR, [])
        return with_inputs_replaced(best, {**dict(enumerate(events)), len(events): rest})

    def _searched(self, start: Branch, rows: Observations, fitter: Fitter, seed: int) -> Branch:
        whole, rest = fitter.lengths, len(rows.events) - 1
        lengths = whole._replace(
            per_weight=whole.per_weight * rows.layout.unit,
            first_use=first_use_length(self.event_count, whole),
            first_use_growth=0.0,
        )
        search = Search(rows, self.kinds, self.operators, lengths, _PATIENCE, None)
        genome = Genome.of(Branch(GateKind.OR, [rest, start])).tidied()
        search.run([genome], random.Random(seed), threads=1, run=PartOf(self.run), reserve=0.0)
        return search.best.branch(search.best.top)


def records_of(events: list[int], fitter: Fitter) -> Observations:
    """The records as far as these events matter, in units of the layout's weight.

    A last event stands for the rest of the tree. So the rows in which that fails are one state,
    as are those in which none of the events does, and the others have few distinct states.
    """
    columns, layout = fitter.records.columns[events], fitter.records.layout
    touched = fitter.rows & np.bitwise_or.reduce(columns)
    rows = records_in(touched, [*columns, np.zeros_like(touched)], layout)
    lumps = np.array([fitter.rows & ~touched, layout.valid & ~fitter.rows])
    weights = np.bitwise_count(lumps) << layout.shift
    states = pack(np.outer([False, True], np.arange(len(events) + 1) == len(events)))
    return replace(
        rows,
        states=np.vstack([rows.states, states]),
        failing=np.append(rows.failing, weights[:, : layout.split].sum(axis=1)),
        working=np.append(rows.working, weights[:, layout.split :].sum(axis=1)),
    )
