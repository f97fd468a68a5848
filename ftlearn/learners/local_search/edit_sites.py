"""The places where one genome can be edited, and what the records say of each."""

import random
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftlearn.kernels.bits import Words
from ftlearn.learners.evolution.genome import KIND_CODES, Branch, Gene, Genome, Input
from ftlearn.learners.evolution.kernel import Program
from ftlearn.learners.evolution.wiring import AND, ID, KIND, OR, Ints, K, line_with_id
from ftlearn.learners.local_search import sites as kernels
from ftlearn.learners.local_search.condition_search import ConditionSearch
from ftlearn.learners.local_search.description_length import (
    error_rates,
    records_length,
    row_gains,
)
from ftlearn.learners.local_search.edits import Site
from ftlearn.learners.local_search.scorer import Scorer
from ftlearn.learners.local_search.sites import GATE, IS_REPEAT, JOIN, LINK, MASK, ROLE, SLOT, UP
from ftlearn.learners.local_search.terms import LONGEST_TERM, Search, grow_terms
from ftlearn.model import GateKind
from ftlearn.model.distributions import Floats

_SITES_FOR_CONDITIONS = 4


class Proposal(NamedTuple):
    """A term for a site. `site.extended(tree, term)` makes the edit.

    Attributes
    ----------
    site : Site
        Where the term goes.
    term : int or Branch
        An event, a gate of the tree, or an AND or OR of such.
    gain, cost : float
        The nats that it saves on the records, and those that it adds to the tree.
    """

    site: Site
    term: Input
    gain: float
    cost: float


class EditSites:
    """The places where a tree can be edited, as `Context.sites` gives them.

    A site *decides* the records in which an edit there flips the top event. Sites are numbered:
    `sites[n]` is a `Site`, and each array has an entry for each.

    Attributes
    ----------
    tree : Genome
        The tree.
    score : Score
        Its score.
    gates : ndarray of int
        The id of each site's gate.
    wrong, right : ndarray of int
        The weight of the decided records that the tree gets wrong, and right.
    is_link : ndarray of bool
        Whether the site is one input of its gate.
    makes_vote : ndarray of bool
        Whether a term there turns the gate into a k/N gate, or moves its k.
    allowed : ndarray of bool
        Whether an edit there respects the skeleton and the kinds of gate of the run.
    subtrees, scorer, conditions, negations, allows_votes
        The engine's own arguments, which may change.
    """

    def __init__(
        self,
        tree: Genome,
        subtrees: Sequence[Branch],
        scorer: Scorer,
        conditions: ConditionSearch | None,
        negations: Sequence[Branch],
        allows_votes: bool,
    ) -> None:
        self.tree, self._scorer, self._conditions = tree, scorer, conditions
        self._subtrees, self._allows_votes = [*subtrees, *negations], allows_votes
        self._mark()
        scorer.remember(tree, *self._weights[-1].tolist())
        self.score = scorer.score(tree)

    def _mark(self) -> None:
        """Evaluate the tree into the scorer's buffers, and mark the rows of each site."""
        scorer, leaves = self._scorer, self._scorer.leaves
        leaves.hold(self.tree, _events_in(self._subtrees))
        self._events = events = len(leaves.events)
        own = leaves.program(self.tree)
        self._nodes: list[Input] = [*leaves.events, *self.tree.table[:, ID].tolist()]
        self._program = program = self._with_subtrees(own, self._subtrees)
        spare = len(self._nodes)
        scorer.make_room(spare + len(own.gates) + program.gates[:, K].max() + 3, len(own.gates))
        self._table, self._uses = kernels.list_sites(own.gates, own.inputs, events)
        flips = kernels.plan_flips(own.gates, own.inputs, self._uses, events, spare)
        self._weights = np.zeros((len(self._table) + 1, 2), dtype=np.int64)
        buffers = scorer.slots, scorer.masks, self._weights
        kernels.mark_sites(program, flips, self._table, events, scorer.data.layout, *buffers)
        self._version = scorer.version = scorer.version + 1
        self.__dict__.pop("_slot_costs", None)

    def _current(self) -> Scorer:
        """The scorer, with this tree in its buffers again if another has been there since."""
        if self._version != self._scorer.version:
            self._mark()
        return self._scorer

    @property
    def _buffers(self) -> tuple[Words, Words]:
        """The values of the nodes, and the masks of the gates."""
        scorer, words = self._current(), len(self._scorer.data.layout.valid)
        return scorer.slots[:, :words], scorer.masks[:, :words]

    def _with_subtrees(self, own: Program, subtrees: list[Branch]) -> Program:
        """Give a slot to each gate of the subtrees that the genome does not have already."""
        if not subtrees:
            return own
        gates, inputs = own.gates.tolist(), own.inputs.tolist()
        events, slot = self._events, self._scorer.leaves.slot
        known = {
            (kind, k, *sorted(inputs[start:end])): place
            for place, (kind, k, start, end, _) in enumerate(gates, events)
        }
        slot_of: dict[Input, int] = {}
        pending: list[Branch] = subtrees[::-1]
        while pending:
            branch = pending[-1]
            if open_ := [n for n in branch.inputs if isinstance(n, Branch) and n not in slot_of]:
                pending += open_
                continue
            slots = [slot_of[n] if isinstance(n, Branch) else slot(n) for n in pending.pop().inputs]
            key = (KIND_CODES[branch.kind], branch.k, *sorted(slots))
            slot_of[branch] = known.setdefault(key, len(self._nodes))
            if slot_of[branch] == len(self._nodes):
                self._nodes.append(Branch(branch.kind, [self._nodes[s] for s in slots], branch.k))
                gates.append([*key[:2], len(inputs), len(inputs) + len(slots), 0])
                inputs += slots
        return Program(np.array(gates, dtype=np.int64), np.array(inputs, dtype=np.int64))

    def __len__(self) -> int:
        return len(self._table)

    def __getitem__(self, number: int | np.integer) -> Site:
        gate, role, slot, up = self._table[number, : UP + 1].tolist()
        node = self._nodes[slot]
        assert isinstance(node, int)
        return Site(
            self.tree.table.item(gate, ID),
            node if role == LINK else None,
            bool(up),
            role == kernels.WRAP,
        )

    @property
    def gates(self) -> Ints:
        return self.tree.table[self._table[:, GATE], ID]

    @property
    def wrong(self) -> Ints:
        return np.where(self._table[:, UP], self._weights[:-1, 0], self._weights[:-1, 1])

    @property
    def right(self) -> Ints:
        return np.where(self._table[:, UP], self._weights[:-1, 1], self._weights[:-1, 0])

    @property
    def is_link(self) -> NDArray[np.bool_]:
        return self._table[:, ROLE] == LINK

    @cached_property
    def makes_vote(self) -> NDArray[np.bool_]:
        kinds = self._program.gates[self._table[:, GATE], KIND]
        return (self._table[:, ROLE] == JOIN) & (kinds != np.where(self._table[:, UP], OR, AND))

    @cached_property
    def allowed(self) -> NDArray[np.bool_]:
        allowed = np.ones(len(self), dtype=bool) if self._allows_votes else ~self.makes_vote
        if self.tree.skeleton:
            allowed &= [self[number].is_unlocked(self.tree) for number in range(len(self))]
        return allowed

    def errors(self) -> Words:
        """The rows that the tree gets wrong.

        Returns
        -------
        ndarray
            Packed rows, as `Observations.weigh` takes them.
        """
        layout = self._scorer.data.layout
        wrong = self._buffers[0][self._events + len(self.tree.table) - 1].copy()
        wrong[: layout.split] ^= layout.valid[: layout.split]
        return wrong & layout.valid

    def rows(self, number: int) -> Words:
        """The rows that a site decides.

        Parameters
        ----------
        number : int
            The site.

        Returns
        -------
        ndarray
            Packed rows.
        """
        values, masks = self._buffers
        site = self._table[number]
        return masks[site[MASK]] & (~values[site[SLOT]] if site[UP] else values[site[SLOT]])

    def _inputs_for(self, number: int) -> dict[int, Words]:
        """The events and gates that a term at a site can use without a cycle, and their rows."""
        above = {self[number].gate}
        for gate in self.tree.gates:
            if not above.isdisjoint(gate.inputs):
                above.add(gate.id)
        slots = zip(self._nodes, self._buffers[0], strict=False)
        return {node: rows for node, rows in slots if isinstance(node, int) and node not in above}

    def critical_rows(self, gate: Gene, node: int) -> Words:
        """The rows in which an input of an AND, OR or k/N gate is critical: the top follows it.

        Parameters
        ----------
        gate : Gene
            A gate of the tree.
        node : int
            One of its inputs.

        Returns
        -------
        ndarray
            Packed rows.
        """
        (values, masks), table = self._buffers, self.tree.table
        first = 3 * line_with_id(table, gate.id)
        slot = (
            self._scorer.leaves.slot(node)
            if node >= 0
            else self._events + line_with_id(table, node)
        )
        return (
            masks[first + kernels.RISING] & ~values[slot]
            | masks[first + kernels.FALLING] & values[slot]
        )

    def count(self, rows: Words) -> Ints:
        """How many of some rows each site decides.

        Parameters
        ----------
        rows : ndarray
            Packed rows. Their weights play no part.

        Returns
        -------
        ndarray of int
        """
        counts, scorer = np.empty(len(self), dtype=np.int64), self._current()
        kernels.count_in_sites(
            self._table, scorer.slots, scorer.masks, rows, np.flatnonzero(rows), counts
        )
        return counts

    def excess_errors(self) -> Floats:
        """How many standard deviations more errors each site has than noise explains.

        Returns
        -------
        ndarray of float
        """
        unit = self._scorer.lengths.per_weight
        rates = np.where(self._table[:, UP], *error_rates(*self.score[1:], self._scorer.lengths))
        noise = unit * self._weights[:-1].sum(axis=1) * rates
        return (unit * self.wrong - noise) / np.sqrt(noise + 1)

    def could_pay(self) -> NDArray[np.bool_]:
        """Whether a term is allowed at each site, and its errors cost more than a link.

        Returns
        -------
        ndarray of bool
        """
        most = self.wrong * np.where(self._table[:, UP], *self._row_gains[:2])
        return self.allowed & (self._table[:, IS_REPEAT] == 0) & (most > self._scorer.lengths.link)

    def gains_of_forcing(self, *, with_savings: bool = True) -> Floats:
        """The nats that `Site.forced` gains at each site.

        Parameters
        ----------
        with_savings : bool, default True
            Whether to count that the tree gets smaller.

        Returns
        -------
        ndarray of float
            Minus infinity where the edit is not allowed.
        """
        lengths = self._current().lengths
        lengths = lengths if with_savings else lengths._replace(gate=0.0)
        savings = self._slot_costs[1] * with_savings
        gains = kernels.gains_of_forcing(
            self._program.gates, self._table, self._weights, savings, lengths
        )
        return np.where(self.allowed, gains, -np.inf)

    def best_condition(
        self, gate: Gene, node: int, rng: random.Random, *, pairs: int | None = None
    ) -> int | None:
        """The one condition that would serve best in the place of an input.

        Parameters
        ----------
        gate : Gene
            A gate of the tree.
        node : int
            One of its inputs.
        rng : random.Random
            The context's generator.
        pairs : int, optional
            How many random pairs of measurements to try; by default a few.

        Returns
        -------
        int or None
            The condition as an event. None if the records have no measurement or category.
        """
        if self._conditions is None:
            return None
        rows = self.critical_rows(gate, node)
        return self._conditions.best_for(self.tree, rows, self._row_gains, rng, pairs)

    def better_conditions(self) -> list[tuple[int, int]]:
        """The conditions whose threshold or set of levels could be better, the greatest gain first.

        Returns
        -------
        list of (int, int)
            Each condition, and the event to put in its unlocked places.
        """
        if self._conditions is None:
            return []
        return self._conditions.retuned(self.tree, self.critical_rows, self._row_gains)

    def propose(
        self,
        numbers: ArrayLike,
        rng: random.Random,
        *,
        starts: int = 2,
        discount: tuple[float, float] | None = None,
        excluded: Sequence[int] = (),
        pairs: int | None = None,
    ) -> list[Proposal]:
        """Grow a term at each of some sites by information gain (Quinlan 1990).

        Parameters
        ----------
        numbers : sequence of int
            The sites. New conditions are sought at the first four.
        rng : random.Random
            The context's generator.
        starts : int, default 2
            How many first inputs to try for each term.
        discount : (float, float), optional
            Factors for what a failing and a working record count.
        excluded : sequence of int
            Events that no term may use.
        pairs : int, optional
            How many random pairs of measurements to try; by default a few.

        Returns
        -------
        list of Proposal
            The best term at each site, whether or not it pays, and close runners-up of one input.
        """
        scorer, chosen = self._current(), np.asarray(numbers, dtype=np.int64)
        gains = self._row_gains if discount is None else self._row_gains * [*discount, 1]
        new = []
        if self._conditions is not None:
            first = chosen[:_SITES_FOR_CONDITIONS].tolist()
            sites = [(self.rows(number), bool(self._table[number, UP])) for number in first]
            if new := self._conditions.offer(self.tree, sites, gains, rng, pairs):
                self._nodes[: self._events] = scorer.leaves.events
                self.__dict__.pop("_slot_costs", None)
        costs = self._slot_costs[0].copy()
        costs[[self._nodes.index(event) for event in excluded if event in self._nodes]] = np.inf
        jitter = 1 + np.frombuffer(rng.randbytes(len(costs)), dtype=np.uint8) / 256
        jitter[new] *= 2
        search = Search(gains, costs, jitter, scorer.lengths.gate, scorer.lengths.link, starts)
        terms = np.empty((len(chosen), LONGEST_TERM), dtype=np.int64)
        found, singles = np.zeros((len(chosen), 3), np.int64), np.zeros((len(chosen), len(costs)))
        records = self._events, scorer.data.layout, scorer.slots, scorer.masks, scorer.rows
        work = grow_terms(
            self._program, self._table[chosen], *records, search, terms, found, singles
        )
        scorer.spend(work)
        proposals: list[Proposal] = []
        for place, (length, failing, working) in enumerate(found.tolist()):
            if length:
                number, slots = chosen[place], terms[place, :length].tolist()
                if discount is None:
                    gain = self._gain(failing, working, self._table[number, UP])
                else:
                    sign = 1 if self._table[number, UP] else -1
                    gain = sign * (failing * gains[0] - working * gains[1])
                proposals += self._proposals(number, slots, gain, costs, singles[place])
        return proposals

    def _gain(self, failing: int, working: int, up: int) -> float:
        """The nats that the records save if the tree's verdict flips on these weights."""
        (_, hits, alarms), lengths = self.score, self._scorer.lengths
        step = lengths.per_weight if up else -lengths.per_weight
        then = records_length(hits + step * failing, alarms + step * working, lengths)
        return self._records_length - then

    def _proposals(
        self, number: int, slots: list[int], gain: float, costs: Floats, singles: Floats
    ) -> Iterator[Proposal]:
        site, lengths, is_vote = self[number], self._scorer.lengths, bool(self.makes_vote[number])
        joins = self._table.item(number, ROLE) == JOIN
        inputs = [self._nodes[slot] for slot in slots]
        term = Branch(GateKind.AND if site.up else GateKind.OR, inputs) if inputs[1:] else inputs[0]
        cost = sum([costs.item(slot) for slot in slots]) + lengths.vote * is_vote
        yield Proposal(site, term, gain, cost + lengths.gate * (bool(inputs[1:]) + (not joins)))
        if joins and not inputs[1:] and not is_vote:
            # A wide gate would take a round for each input, so the runners-up come along.
            best = singles[slots[0]]
            for slot in np.flatnonzero(singles > np.maximum(costs, best / 2)).tolist():
                if slot != slots[0]:
                    part = min(0.99, singles[slot] / best)
                    yield Proposal(site, self._nodes[slot], gain * part, costs.item(slot))

    @cached_property
    def _slot_costs(self) -> Floats:
        leaves, lengths = self._scorer.leaves, self._scorer.lengths
        surcharges = leaves.link_surcharges(self.tree), leaves.first_use_costs(self.tree, lengths)
        return kernels.slot_costs(self._program, self._uses, self._events, lengths, *surcharges)

    @cached_property
    def _records_length(self) -> float:
        return records_length(self.score.hits, self.score.false_alarms, self._scorer.lengths)

    @cached_property
    def _row_gains(self) -> Floats:
        return row_gains(self.score.hits, self.score.false_alarms, self._scorer.lengths)


def _events_in(subtrees: Sequence[Branch]) -> Iterator[int]:
    seen, pending = set(subtrees), list(subtrees)
    while pending:
        for node in pending.pop().inputs:
            if not isinstance(node, Branch):
                yield node
            elif node not in seen:
                seen.add(node)
                pending.append(node)
