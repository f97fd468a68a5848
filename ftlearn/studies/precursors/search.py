"""Cut sets under which a failure comes at a higher rate, by sequential covering.

A cut set grows while a further term splits its time significantly, and then loses each term that
the others make needless. Its time is set aside, and the search begins again (Fürnkranz 1999).
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ftlearn.model.distributions import Floats
from ftlearn.studies.precursors.exposure import Episodes, Mask
from ftlearn.studies.precursors.rates import gain, gain_between_units, gain_within_units
from ftlearn.studies.precursors.terms import Candidates, Term

CutSet = tuple[Term, ...]
SIGNIFICANCE = 0.01
FEWEST_FAILURES = 3
# A term must raise the rate by these factors: over the time that it rules out, and over all.
_LEAST_RATIO, _LEAST_RISE = 2, 1.2
_STARTS = 4
_MOST_TERMS = 5
_MOST_CUT_SETS = 30


@dataclass
class Found:
    """The minimal cut sets, and telling ones that contain them or are part of them."""

    cut_sets: list[CutSet] = field(default_factory=list)
    related: list[CutSet] = field(default_factory=list)
    is_cut_short: bool = False


def holds(terms: Sequence[Term], episodes: Episodes) -> Mask:
    found = np.ones(len(episodes), bool)
    for term in terms:
        found &= term.holds(episodes)
    return found


def burst_size(episodes: Episodes, failed: Mask) -> float:
    """How many failures come together, for the usual one. They are not that much evidence."""
    opens = np.diff(episodes.ends[failed], prepend=-episodes.window) >= episodes.window
    sizes = np.bincount(np.cumsum(opens))
    # A frequent failure has neighbours by chance.
    by_chance = 2 * failed.sum() * episodes.window / episodes.lengths.sum()
    return max(1.0, float((sizes**2).sum() / max(sizes.sum(), 1) / np.exp(min(by_chance, 20))))


class Search:
    """For one kind of failure. `tries` counts the searches that share the significance level."""

    def __init__(self, episodes: Episodes, kind: str, among: Mask, tries: int) -> None:
        self.episodes, self.failed = episodes, episodes.failures(kind) & among
        self.candidates = Candidates(episodes, self.failed)
        self.free = among.copy()
        self.bar = math.log(tries / SIGNIFICANCE)
        self.burst = burst_size(episodes, self.failed)

    def run(self, must_stop: Callable[[], bool]) -> Found:
        """`must_stop` is asked after each cut set."""
        found, explained = Found(), dict[CutSet, int]()
        for _ in range(_MOST_CUT_SETS):
            starts = (term for _, term in self.candidates.ranked(self.free, _STARTS))
            if not (sound := list(filter(None, map(self._from, starts)))):
                break
            best = self._rounded(max(sound, key=self._score))
            inside = self._where(best)
            explained[best] = int(self.failed[inside].sum())
            self.free &= ~inside
            self._keep_minimal(best, found, explained)
            if must_stop():
                found.is_cut_short = True
                break
        for terms in found.cut_sets:  # How often the failure follows in all units.
            timed = tuple(term for term in terms if not term.is_attribute)
            if 0 < len(timed) < len(terms) and timed not in found.related:
                found.related.append(timed)
        return found

    def _keep_minimal(self, new: CutSet, found: Found, explained: dict[CutSet, int]) -> None:
        """A tree cannot hold both `A AND B` and `A`. The wider wins if it explains more."""
        narrower = [
            old for old in found.cut_sets if all(any(map(term.is_like, old)) for term in new)
        ]
        wide = holds(new, self.episodes)
        narrower = [old for old in narrower if wide[holds(old, self.episodes)].all()]
        telling = [old for old in narrower if _timed(old) > _timed(new)]
        if telling and explained[new] < sum(map(explained.__getitem__, telling)):
            found.related.append(new)
            return
        explained[new] += sum(map(explained.__getitem__, narrower))
        found.related += [old for old in narrower if len(old) > len(new)]
        found.cut_sets = [*(old for old in found.cut_sets if old not in narrower), new]

    def _where(self, terms: Sequence[Term]) -> Mask:
        return self.free & holds(terms, self.episodes)

    def _sums(self, inside: Mask, among: Mask) -> tuple[float, float, float, float]:
        failed, lengths = self.failed, self.episodes.lengths
        return (
            failed[inside].sum(),
            lengths[inside].sum(),
            failed[among].sum(),
            lengths[among].sum(),
        )

    def _by_unit(self, inside: Mask, among: Mask) -> list[Floats]:
        units, size = self.episodes.units, len(self.episodes.records.units)
        return [
            np.bincount(units[rows], weights[rows], size).astype(float)
            for rows in (inside, among)
            for weights in (self.failed, self.episodes.lengths)
        ]

    def _score(self, terms: CutSet) -> float:
        """What the cut set gains over the rest of the time, less its cost."""
        inside = self._where(terms)
        plain = float(gain(*self._sums(inside, self.free)))
        return plain / self.burst - sum(term.cost for term in terms)

    def _margin(self, term: Term, others: CutSet) -> float:
        """By how much the term passes its test, where the others hold."""
        among = self._where(others)
        if term.column is not None:
            among &= ~np.isnan(term.column.values)
        inside = among & term.holds(self.episodes)
        count, time, failures, total = sums = self._sums(inside, among)
        is_slight = count * (total - time) < _LEAST_RATIO * (failures - count) * time
        is_slight |= count * total < _LEAST_RISE * failures * time
        if count < FEWEST_FAILURES or is_slight:
            return -math.inf
        evidence = float(gain(*sums)) / self.burst
        if term.is_attribute or not _timed(others):
            by_unit = self._by_unit(inside, among)
            within = 0.0 if term.is_attribute else gain_within_units(*by_unit) / self.burst
            between = 0.0 if term.column is None else gain_between_units(*by_unit)
            evidence = min(evidence, max(within, between))
        return evidence - term.cost - self.bar

    def _from(self, first: Term) -> CutSet:
        grown = self._grown((first,))
        terms = self._pruned(grown)
        # What is left once the first term has gone may grow in another way.
        return self._pruned(self._grown(terms)) if 0 < len(terms) < len(grown) else terms

    def _grown(self, terms: CutSet) -> CutSet:
        while len(terms) < _MOST_TERMS:
            ranked = self.candidates.ranked(self._where(terms), _STARTS)
            fresh = (term for _, term in ranked if not any(map(term.is_like, terms)))
            if (term := next((t for t in fresh if self._margin(t, terms) > 0), None)) is None:
                break
            terms = self._refitted((*terms, term))
        return terms

    def _refitted(self, terms: CutSet) -> CutSet:
        """Choose each condition again, in the time in which the other terms hold."""
        for place, term in enumerate(terms):
            if term.column is not None:
                rows = np.flatnonzero(self._where(_without(terms, place)))
                for gained, other in self.candidates.on_column(term.column, rows):
                    if gained and other.is_like(term):
                        terms = (*terms[:place], other, *terms[place + 1 :])
        return terms

    def _pruned(self, terms: CutSet) -> CutSet:
        while terms:
            margins = [self._margin(term, _without(terms, n)) for n, term in enumerate(terms)]
            if min(margins) > 0:
                return terms if self._holds_up(terms) else ()
            terms = self._refitted(_without(terms, int(np.argmin(margins))))
        return terms

    def _holds_up(self, terms: CutSet) -> bool:
        """Whether the whole beats the rest of the time; its events must do so within units."""
        if self._score(terms) <= self.bar:
            return False
        events = [term for term in terms if term.column is None]
        if not events or len(events) < _timed(terms):
            return True
        within = gain_within_units(*self._by_unit(self._where(terms), self.free))
        return within / self.burst > self.bar + sum(term.cost for term in events)

    def _rounded(self, terms: CutSet) -> CutSet:
        for place, term in enumerate(terms):
            rounded = self.candidates.rounded(term, self._where(_without(terms, place)))
            terms = (*terms[:place], rounded, *terms[place + 1 :])
        return tuple(sorted(terms, key=lambda term: (term.column is not None, term.name)))


def _without(terms: CutSet, place: int) -> CutSet:
    return terms[:place] + terms[place + 1 :]


def _timed(terms: CutSet) -> int:
    """How many of the terms change with time."""
    return sum(not term.is_attribute for term in terms)
