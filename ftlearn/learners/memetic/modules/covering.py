"""Sequential covering: an OR of subsystems, each fitted to the rows that the others leave."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ftlearn.kernels.bits import Words, lean_kernel
from ftlearn.kernels.threads import ThreadMap
from ftlearn.learners.local_search.description_length import (
    CodeLengths,
    first_use_length,
    records_length,
    row_gains,
)
from ftlearn.learners.memetic.modules.sparse import (
    SparseRecords,
    excess_failures,
    lowest_bit,
    weigh_events,
)
from ftlearn.learners.memetic.modules.subsystems import Fitted, Fitter, weigh_outcomes
from ftlearn.model.distributions import Floats

# Events are tried as seeds in the order of their excess failures, until so many gave nothing.
_SEEDS_IN_VAIN = 100
# Fitted side by side. The numbers must not depend on the threads, or the result would.
_AT_ONCE, _REFITS_AT_ONCE = 16, 128


class Covering:
    """The subsystems so far, with the rows in which one, and more than one, of them fail."""

    def __init__(self, records: SparseRecords, lengths: CodeLengths, allows_votes: bool) -> None:
        self.records, self.lengths, self._allows_votes = records, lengths, allows_votes
        self.members: list[Fitted] = []
        self.hits = self.false_alarms = 0.0
        self._uses = np.zeros(len(records.columns), dtype=np.int64)
        self._counts = np.zeros(64 * len(records.layout.valid), dtype=np.int32)
        self._left, self._twice = records.layout.valid.copy(), np.zeros_like(records.layout.valid)
        self._weighed = np.zeros_like(self._left), weigh_events(records, self._twice)

    @property
    def error(self) -> float:
        """The share of the records that it gets wrong."""
        failing, working = self.lengths.failing, self.lengths.working
        return (failing - self.hits + self.false_alarms) / (failing + working)

    def rounds(self, in_threads: ThreadMap, must_stop: Callable[[], bool]) -> Iterator[None]:
        """Add subsystems and refit them until a round saves nothing. Yields after each round."""
        while not must_stop():
            saving = self._add_new(in_threads, must_stop) + self._refit(in_threads, must_stop)
            yield
            if saving < self.lengths.link:
                return

    def _add_new(self, in_threads: ThreadMap, must_stop: Callable[[], bool]) -> float:
        untried, in_vain, saving = np.ones(len(self._uses), dtype=bool), 0, 0.0
        while in_vain < _SEEDS_IN_VAIN and not must_stop():
            excess = self.excess_left() * untried
            # Once seeds give little, more at once keep the threads busy.
            seeds = np.argsort(-excess, kind="stable")[: _AT_ONCE + in_vain]
            if not (seeds := seeds[excess[seeds] > 0]).size:
                break
            untried[seeds] = False
            fitter, claimed, starts = self.fitter(), np.zeros_like(untried), []
            screened = in_threads(fitter.screened, seeds.tolist())
            for seed, start in zip(seeds, screened, strict=True):
                # Seeds with the same partners would grow into the same subsystem.
                if start and claimed[start.events].any():
                    untried[seed] = not claimed[seed]
                elif start:
                    starts.append(start)
                    claimed |= start.events
            starts.sort(key=lambda start: -start.trains.sum())  # The slowest first.
            grown = in_threads(fitter.grown, starts)
            found = sorted(filter(None, grown), key=lambda fitted: -fitted.saving)
            in_vain = 0 if found else in_vain + int((~untried[seeds]).sum())
            for fitted in found:
                # One that shares most of its rows with an earlier one is tried again later.
                if (saved := self._saving(fitted)) > fitted.saving / 2:
                    self._count(fitted, 1)
                    self.members.append(fitted)
                    saving += saved
        return saving

    def _refit(self, in_threads: ThreadMap, must_stop: Callable[[], bool]) -> float:
        def improved(old: Fitted) -> Fitted | None:
            return self.fitter(without=[old]).improved(old.subsystem)

        waiting, self.members, saving = self.members, [], 0.0
        while waiting and not must_stop():
            batch, waiting = waiting[:_REFITS_AT_ONCE], waiting[_REFITS_AT_ONCE:]
            for old, new in zip(batch, in_threads(improved, batch), strict=True):
                if new and np.array_equal(new.subsystem.trains, old.subsystem.trains):
                    self.members.append(old)
                    continue
                self._count(old, -1)
                savings = [self._saving(old), self._saving(new) if new else 0.0, 0.0]
                saving += max(savings) - savings[0]
                if best := [old, new, None][int(np.argmax(savings))]:
                    self._count(best, 1)
                    self.members.append(best)
        self.members += waiting
        return saving

    def fitter(self, without: Sequence[Fitted] = ()) -> Fitter:
        """For the rows that are left, and those in which just some subsystems fail."""
        rows, uses, lengths = self._left, self._uses, self.lengths
        if len(without) == 1:
            rows = rows | without[0].fires & ~self._twice
        elif without:
            own = {id(each) for each in without}
            rows = self.records.layout.valid.copy()
            for other in (each for each in self.members if id(each) not in own):
                rows &= ~other.fires
        uses = uses - sum(each.subsystem.events for each in without)
        gains = row_gains(self.hits, self.false_alarms, lengths)[:2]
        return Fitter(self.records, rows, gains, self._costs(uses), lengths, self._allows_votes)

    def _costs(self, uses: NDArray[np.int64]) -> Floats:
        first_use = first_use_length(int((uses > 0).sum()), self.lengths)
        return self.lengths.link + first_use * (uses == 0)

    def _saving(self, fitted: Fitted) -> float:
        """The nats that one more subsystem saves."""
        hits, false_alarms = self._weigh(self._left, fitted.fires)
        length = fitted.subsystem.length(self._costs(self._uses), self.lengths)
        then = records_length(self.hits + hits, self.false_alarms + false_alarms, self.lengths)
        return records_length(self.hits, self.false_alarms, self.lengths) - then - length

    def _weigh(self, rows: Words, fires: Words) -> tuple[float, float]:
        failing, working = weigh_outcomes(self.records.layout, rows, fires)
        return failing * self.lengths.per_weight, working * self.lengths.per_weight

    def _count(self, fitted: Fitted, step: int) -> None:
        """Count a subsystem in, or out."""
        self._uses += step * fitted.subsystem.events
        _count_rows(fitted.fires, step, self._counts, self._left, self._twice)
        self.hits, self.false_alarms = self._weigh(self.records.layout.valid, ~self._left)

    def excess_left(self) -> Floats:
        """The excess failures of each event in the rows that are left."""
        rows, weights = self._weighed  # Only the rows that have changed are weighed again.
        weights += weigh_events(self.records, self._left & ~rows)
        weights -= weigh_events(self.records, rows & ~self._left)
        rows[:] = self._left
        return excess_failures(weights, self.lengths.per_weight)


@lean_kernel
def _count_rows(
    fires: Words, step: int, counts: NDArray[np.int32], left: Words, twice: Words
) -> None:
    for word in range(len(fires)):
        bits = fires[word]
        left[word] &= ~bits
        twice[word] &= ~bits
        while bits:
            place = lowest_bit(bits)
            bits &= bits - np.uint64(1)
            counts[64 * word + place] += step
            left[word] |= np.uint64(counts[64 * word + place] == 0) << np.uint64(place)
            twice[word] |= np.uint64(counts[64 * word + place] > 1) << np.uint64(place)
