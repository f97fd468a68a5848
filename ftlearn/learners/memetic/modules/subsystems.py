"""Subsystems of redundant trains, the usual shape of a module, fitted to the rows that they decide.

Events that are too rare to pay for a cut set one by one do pay as members of a train. So each
train in turn is chosen anew, given the others, until none changes.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftlearn.data.observations import Layout
from ftlearn.kernels.bits import ALL_ONES, Words, lean_kernel
from ftlearn.kernels.cache import njit
from ftlearn.learners.evolution.genome import Branch
from ftlearn.learners.evolution.kernel import weigh_common
from ftlearn.learners.local_search.description_length import CodeLengths
from ftlearn.learners.memetic.modules.sparse import SparseRecords, excess_failures, weigh_events
from ftlearn.model import GateKind
from ftlearn.model.distributions import Floats

Flags = NDArray[np.bool_]

_MOST_TRAINS = 6
_MOST_ROUNDS = 4
# At first, events cost this share of their length, as the other trains are still incomplete.
_FIRST_PRICE = 0.3
SIGNIFICANT_Z = 3.0
_TIE = 1e-6


class Subsystem(NamedTuple):
    """It fails when `k` of its trains do, and a train fails with any of its events.

    `trains` has a line for each train, and a column for each event of the records.
    """

    k: int
    trains: Flags

    @property
    def events(self) -> Flags:
        return np.asarray(self.trains.any(axis=0))

    def length(self, costs: Floats, lengths: CodeLengths) -> float:
        """The description length, given the cost of each event."""
        gates = np.count_nonzero(self.trains.sum(axis=1) > 1) + (len(self.trains) > 1)
        is_vote = self.k < len(self.trains)
        events = costs[self.trains.nonzero()[1]].sum()
        return float(events + gates * lengths.gate + is_vote * lengths.vote)

    def branch(self) -> Branch:
        trains = [Branch(GateKind.OR, np.flatnonzero(train).tolist()) for train in self.trains]
        return Branch(GateKind.VOTE, trains, self.k)


class Fitted(NamedTuple):
    """A subsystem, the rows in which it fails, and the nats that it saves beyond its length."""

    subsystem: Subsystem
    fires: Words
    saving: float


class Fitter(NamedTuple):
    """Fits a subsystem to `rows`, those in which the rest of the tree does not fail.

    `gains` has the nats gained for each unit of failing weight in which it fails, and those lost
    for working weight. `costs` has the length of each event.
    """

    records: SparseRecords
    rows: Words
    gains: Floats
    costs: Floats
    lengths: CodeLengths
    allows_votes: bool

    def scored(self, subsystem: Subsystem) -> Fitted:
        k, trains = subsystem
        fires = _at_least(self.records.columns, trains, -1, k)[k].copy()
        gain = _gain(self.records.layout, self.rows, fires, self.gains)
        return Fitted(subsystem, fires, gain - subsystem.length(self.costs, self.lengths))

    def screened(self, seed: int) -> Subsystem | None:
        """A first subsystem with this event, found by screening the others as its partners."""
        trains = self._train_of(seed)
        rows = self.rows & self.records.columns[seed]
        while len(trains) < _MOST_TRAINS:
            weights = weigh_events(self.records, rows)
            gains = self.gains[0] * weights[0] - self.gains[1] * weights[1]
            if gains[-1] > 0:
                return Subsystem(len(trains), trains)
            if (partners := gains[:-1] > _FIRST_PRICE * self.costs).any():
                return Subsystem(len(trains) + 1, np.vstack([trains, partners]))
            # No pair is enough, but one may be part of a larger cut set.
            excess = excess_failures(weights, self.lengths.per_weight)
            if excess.max() < SIGNIFICANT_Z:
                break
            trains = np.vstack([trains, self._train_of(partner := int(excess.argmax()))])
            rows &= self.records.columns[partner]
        return None

    def grown(self, subsystem: Subsystem) -> Fitted | None:
        """As `improved`, for a subsystem that is still incomplete."""
        return self.improved(self._refitted(subsystem, _FIRST_PRICE, len(subsystem.trains)))

    def improved(self, subsystem: Subsystem) -> Fitted | None:
        """With its trains chosen anew, and more or fewer while that pays. None if nothing pays."""
        best = self.scored(self._refitted(subsystem))
        while best.subsystem.k <= len(best.subsystem.trains):
            others = (self.scored(self._refitted(each)) for each in self._neighbours(best))
            better = next((each for each in others if each.saving > best.saving + _TIE), None)
            if better is None:
                break
            best = better
        return best if best.saving > 0 else None

    def excess_in(self, fires: Words) -> Floats:
        """The excess failures of each event, among the rows in which a module alone fails."""
        weights = weigh_events(self.records, self.rows & fires)
        return excess_failures(weights, self.lengths.per_weight)

    def _neighbours(self, fitted: Fitted) -> Iterator[Subsystem]:
        """With a train less, with a further one that must fail too, or with one split in two."""
        (k, trains), events = fitted.subsystem, fitted.subsystem.events
        excess = self.excess_in(fitted.fires)
        if k < len(trains) and (wrong := (excess < -SIGNIFICANT_Z) & events).any():
            for line in np.flatnonzero((trains & wrong).any(axis=1)).tolist():
                yield Subsystem(k, np.delete(trains, line, axis=0))
        if len(trains) == _MOST_TRAINS:
            return
        if k == len(trains) and (needed := (excess > SIGNIFICANT_Z) & ~events).any():
            yield Subsystem(k + 1, np.vstack([trains, needed]))
        for line in range(len(trains) if self.allows_votes and k > 1 else 0):
            apart = _partners_within(self.records, self.rows, trains, line, k, self.gains)
            if apart.any():
                split = np.vstack([trains, apart])
                split[line] &= ~apart
                yield Subsystem(k, split)

    def _refitted(self, subsystem: Subsystem, price: float = 1.0, steps: int = 0) -> Subsystem:
        k, trains = subsystem.k, subsystem.trains.copy()
        if len(trains) > 1:
            steps = steps or _MOST_ROUNDS * len(trains)
            _choose_trains(
                self.records, self.rows, trains, k, self.gains, price * self.costs, steps
            )
        return Subsystem(k, trains[trains.any(axis=1)])

    def _train_of(self, event: int) -> Flags:
        return np.arange(len(self.costs))[None] == event


@lean_kernel
def weigh_outcomes(layout: Layout, rows: Words, fires: Words) -> tuple[int, int]:
    """The failing and the working weight of those of `rows` that are in `fires`."""
    shift, split, zero = layout.shift, layout.split, np.uint64(0)
    failing = weigh_common(rows[:split], fires, zero, shift)
    return failing, weigh_common(rows[split:], fires[split:], zero, shift[split:])


@lean_kernel
def _gain(layout: Layout, rows: Words, fires: Words, gains: Floats) -> float:
    """The nats gained on those of `rows` that are in `fires`."""
    failing, working = weigh_outcomes(layout, rows, fires)
    return gains[0] * failing - gains[1] * working


@njit(cache=True, nogil=True)
def _at_least(columns: Words, trains: Flags, skipped: int, most: int) -> Words:
    """In line j, for j up to `most`, the rows in which at least j trains fail, one left out."""
    words = columns.shape[1]
    levels = np.zeros((most + 2, words), np.uint64)
    always, train = levels[0], levels[most + 1]
    for word in range(words):
        always[word] = ALL_ONES
    for line in range(len(trains)):
        if line == skipped:
            continue
        for word in range(words):
            train[word] = 0
        for event in range(len(columns)):
            if trains[line, event]:
                column = columns[event]
                for word in range(words):
                    train[word] |= column[word]
        for level in range(most, 0, -1):
            out, fewer = levels[level], levels[level - 1]
            for word in range(words):
                out[word] |= fewer[word] & train[word]
    return levels


@njit(cache=True, nogil=True)
def _exactly(columns: Words, rows: Words, trains: Flags, skipped: int, count: int) -> Words:
    """Those of `rows` in which exactly so many trains fail, one left out."""
    levels = _at_least(columns, trains, skipped, count + 1)
    enough, more = levels[count], levels[count + 1]
    for word in range(len(rows)):
        enough[word] &= rows[word] & ~more[word]
    return enough


@njit(cache=True, nogil=True)
def _choose_trains(
    records: SparseRecords,
    rows: Words,
    trains: Flags,
    k: int,
    gains: Floats,
    costs: Floats,
    steps: int,
) -> None:
    """Choose each train anew, in turn, from the rows in which it is critical."""
    columns, settled = records.columns, 0
    savings = np.empty(len(columns))
    for step in range(steps):
        line = step % len(trains)
        critical = _exactly(columns, rows, trains, line, k - 1)
        weights, has_changed = weigh_events(records, critical), False
        for event in range(len(columns)):
            gain = gains[0] * weights[0, event] - gains[1] * weights[1, event]
            savings[event] = gain - costs[event]
            if savings[event] <= 0 and trains[line, event]:
                trains[line, event], has_changed = False, True
        while True:
            best = 0
            for event in range(len(columns)):
                best = event if savings[event] > savings[best] else best
            if savings[best] <= 0:
                break
            # Events that fail together must not be paid twice for the same rows.
            column, savings[best] = columns[best], 0
            pays = _gain(records.layout, critical, column, gains) > costs[best]
            has_changed |= pays != trains[line, best]
            trains[line, best] = pays
            for word in range(len(critical) if pays else 0):
                critical[word] &= ~column[word]
        settled = 1 if has_changed else settled + 1
        if settled == len(trains):
            break


@njit(cache=True, nogil=True)
def _partners_within(
    records: SparseRecords, rows: Words, trains: Flags, line: int, k: int, gains: Floats
) -> Flags:
    """The events of a train that, with its first, count as two failed trains."""
    columns = records.columns
    short = _exactly(columns, rows, trains, line, k - 2)
    partners, is_first = np.zeros(len(columns), np.bool_), True
    for event in range(len(columns)):
        if trains[line, event] and is_first:
            column, is_first = columns[event], False
            for word in range(len(short)):
                short[word] &= column[word]
        elif trains[line, event]:
            partners[event] = _gain(records.layout, short, columns[event], gains) > 0
    return partners
