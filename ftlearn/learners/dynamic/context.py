"""What an operator on dynamic trees gets to work with."""

import random
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache

import numpy as np

from ftlearn.learners.dynamic.genome import (
    ALWAYS,
    NEVER,
    OR,
    DynamicGene,
    DynamicGenome,
    Input,
    gates_below,
)
from ftlearn.learners.dynamic.objective import Causes, Objective
from ftlearn.learners.dynamic.prediction import Sharing
from ftlearn.learners.run import Run

_TIE = 1e-6


class DynamicContext:
    """An operator's view of a search for a dynamic tree.

    Parameters
    ----------
    objective : object
        The engine's own scorer.
    events : sequence of int
        The numbers of the events that a tree may use.
    rng : random.Random
        The seeded generator, from which all randomness must come.
    run : Run
        The clock. Long work asks `run.must_stop()`.
    static_learner : callable
        The engine's own means to `relearned`.

    Attributes
    ----------
    histories : Histories
        The records.
    link_price : float
        What one more input costs, in nats.
    """

    def __init__(
        self,
        objective: Objective,
        events: Sequence[int],
        rng: random.Random,
        run: Run,
        static_learner: Callable[[tuple[Input, ...], Sharing], Input | None],
    ) -> None:
        self._objective, self._static_learner = objective, lru_cache(None)(static_learner)
        self.events, self.rng, self.run = events, rng, run
        self.histories, self.link_price = objective.histories, objective.link
        self._idle_gain = lru_cache(None)(self._gain_if_idle)

    def length(self, tree: DynamicGenome) -> float:
        """The description length, which the search minimises. Lengths are cached.

        Parameters
        ----------
        tree : DynamicGenome
            Any tree over the events of the run.

        Returns
        -------
        float
            In nats. Infinite for a tree that is unsound, or that the expert's gates rule out.
        """
        return self._objective.length(tree)

    def best(self, tree: DynamicGenome, children: Iterable[DynamicGenome]) -> DynamicGenome:
        """The shortest of a tree and its children, as far as the time allows.

        Parameters
        ----------
        tree : DynamicGenome
            The parent, which wins a tie.
        children : iterable of DynamicGenome
            Its rivals.

        Returns
        -------
        DynamicGenome
        """
        least = self.length(tree)
        for child in children:
            if (length := self.length(child)) < least - _TIE:
                tree, least = child, length
            if self.run.must_stop():
                break
        return tree

    def estimator(
        self, tree: DynamicGenome, gate: DynamicGene | None = None, node: Input = NEVER
    ) -> Callable[[Input], float]:
        """A quick measure of how well the top's failures fit if an input is replaced.

        Parameters
        ----------
        tree : DynamicGenome
            Any tree.
        gate : DynamicGene, optional
            A gate that has only static gates above it. By default, an OR over the top.
        node : int or DynamicGene, optional
            The input of `gate` to replace.

        Returns
        -------
        callable
            Takes the new input, and gives nats, with that input's own price.
        """
        objective, sharing = self._objective, tree.sharing
        times = objective.times_under(tree)
        low, high = times.always, times.value(tree.top, sharing)
        if gate is not None and isinstance(tree.top, DynamicGene):
            place = gate.inputs.index(node)
            ends = []
            for constant in (ALWAYS, NEVER):
                inputs = (*gate.inputs[:place], constant, *gate.inputs[place + 1 :])
                top = tree.top.with_replaced({gate: DynamicGene(gate.kind, inputs, gate.k)})
                ends.append(times.value(top, sharing))
            low, high = ends

        def estimate(new: Input) -> float:
            misfit = objective.misfit(times.value(new, sharing), low, high)
            return misfit + objective.price(gates_below([new]))

        return estimate

    def missed(self, tree: DynamicGenome, most: int) -> list[list[int]]:
        """Some histories in which the system failed before the tree says so.

        Parameters
        ----------
        tree : DynamicGenome
            Any tree.
        most : int
            How many to draw.

        Returns
        -------
        list of list of int
            The failed events of each, in the order of their failures.
        """
        steps = self.histories.steps
        predicted = self._objective.predicted(tree)
        late = np.isinf(predicted) if self.histories.repairable else steps[-1] < predicted
        has_cause = (steps[:-1] == steps[-1]).any(axis=0)
        found = np.flatnonzero(late & has_cause & np.isfinite(steps[-1])).tolist()
        columns = (steps[:, each] for each in self.rng.sample(found, min(most, len(found))))
        return [
            sorted((e for e in self.events if column[e] < np.inf), key=column.__getitem__)
            for column in columns
        ]

    def ties(self) -> list[tuple[int, int]]:
        """The pairs of events that fail at one moment in at least 2% of the first one's failures.

        Returns
        -------
        list of (int, int)
            The commonest first.
        """
        down = self.histories.moments.down[:-1]
        fails = down & ~np.roll(down, 1, axis=1) & ~self.histories.opens
        together = fails[:, fails.sum(axis=0) > 1].astype(np.float32)
        counts, least = together @ together.T, np.maximum(3, 0.02 * fails.sum(axis=1))
        pairs = [(a, b) for a in self.events for b in self.events if counts[a, b] >= least[a]]
        return sorted(((a, b) for a, b in pairs if a != b), key=lambda pair: -counts[pair])

    def standby_gain(self, tree: DynamicGenome, event: int, until: Input) -> float:
        """What it explains to take an event as idle until something else fails.

        Parameters
        ----------
        tree : DynamicGenome
            The failures that its dependencies explain are left out.
        event : int
            The event that may be idle.
        until : int or DynamicGene
            The event or gate whose failure puts it into service.

        Returns
        -------
        float
            In nats, before any price.
        """
        sharing = tree.sharing if isinstance(until, DynamicGene) and until.has_spares else ()
        return self._idle_gain(event, until, sharing, self._objective.causes(tree).get(event, ()))

    def _gain_if_idle(self, event: int, until: Input, sharing: Sharing, causes: Causes) -> float:
        in_service = self.histories.holding(self._objective.times.value(until, sharing))
        return self._objective.exposure(event, causes).standby(in_service).gain

    def relearned(self, tree: DynamicGenome, columns: Iterable[Input]) -> DynamicGenome:
        """A tree whose static logic `memetic` has learned anew, over events and gates.

        Parameters
        ----------
        tree : DynamicGenome
            Its constraints and its shared spares stay.
        columns : iterable of int or DynamicGene
            What the logic may read.

        Returns
        -------
        DynamicGenome
            The tree itself if an expert's gates rule that out.
        """
        top = self._static_learner(tuple(dict.fromkeys(columns)), tree.sharing)
        if top is None:
            return tree
        return DynamicGenome(DynamicGene.of(OR, [top]), [*tree.constraints, *tree.spare_gates])
