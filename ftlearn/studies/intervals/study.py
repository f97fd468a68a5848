"""Intervals from rival trees, drawn event probabilities and bounds on unseen structure."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ftlearn.data.observations import Observations
from ftlearn.data.packed.tree import firing_rows
from ftlearn.evaluators.exact.structure import StructureFunction
from ftlearn.evaluators.interface import StateProbabilities
from ftlearn.lifetimes.fitting import Bounded
from ftlearn.logic.conditions.states import dependent_below_top
from ftlearn.model import BasicEvent, FaultTree, InputError, TooLargeError
from ftlearn.model.arguments import require_number
from ftlearn.model.distributions import Floats
from ftlearn.model.names import listed
from ftlearn.studies.intervals.chances import Chances, from_log, from_table
from ftlearn.studies.intervals.errors import ErrorRates, error_rates
from ftlearn.studies.intervals.result import Intervals
from ftlearn.studies.intervals.unseen import unseen_conjunct, unseen_cut_sets
from ftlearn.studies.learn.diagnostics.evidence import LIKELY, SURE, Evidence
from ftlearn.studies.logs.statistics import LogStatistics
from ftlearn.studies.resampling import has_whole_counts

_DRAWS, _IMPORTANCE_DRAWS = 1000, 100
_TAILS = (0.025, 0.975)
_NODES, _RIVAL_NODES = 1 << 18, 1 << 15
_MOST_WORK = 50_000_000
# How many further conditions a cut set may lack, from each confidence on.
_LACKING = ((0.975, 0), (SURE, 1), (LIKELY, 4), (0.0, 6))
_LACKING_IF_CONTRADICTED = 3
ALL = "*"
Changes = Mapping[str, float] | float


@dataclass(frozen=True, eq=False)
class Doubt:
    """All that intervals rest on. `chances` is None if the tree's events are not independent."""

    tree: FaultTree
    flags: Observations
    evidence: Sequence[Evidence]
    rivals: Sequence[tuple[FaultTree, float]]
    errors: ErrorRates
    chances: Chances | None
    is_log: bool
    time: float | None

    def intervals(self, changes: Changes | None = None) -> Intervals:
        """At the recorded probabilities, or with these in their place."""
        given = {} if changes is None else checked_changes(changes, self.flags.events)
        if self.chances is None:
            if given:
                raise InputError(
                    "a what-if needs independent events, but this tree has several conditions on "
                    "one quantity, or common-cause groups"
                )
            return self._from_records()
        found = self._from_model(self.chances.changed(given), bool(given))
        if self.is_log:
            value, low, high = found.top_probability
            found = replace(found, availability=Bounded(1 - value, 1 - high, 1 - low))
        if not self.tree.is_coherent and given:
            note = (
                "The tree has NOT gates, but the bounds on unseen structure take it to have none."
            )
            found = replace(found, notes=(note,))
        return replace(found, changes=given, time=self.time)

    def _from_records(self) -> Intervals:
        """By counting records, which asks for no independence."""
        total = self.flags.total
        fires = sum(self.flags.weigh(firing_rows(self.tree, self.flags)))
        note = "The tree's events depend on each other, so these figures are shares of the records."
        top = _around(fires / total, *np.quantile(self.errors.fails, _TAILS))
        return Intervals(top, {}, self._unseen_in_records(), notes=(note,))

    def _unseen_in_records(self) -> Bounded:
        share = self.errors.missed / np.maximum(self.errors.fails, 1e-300)
        return _around(float(np.median(share)), 0, np.quantile(share, _TAILS[1]))

    def _from_model(self, chances: Chances, is_changed: bool) -> Intervals:
        function, errors = _compiled(self.tree, _NODES), self.errors
        tops = _probability(function, chances.events, chances.rows)
        value, point = float(tops[0]), chances.rows[:, 0]
        fires, noise = float(np.median(errors.fires)), float(np.median(errors.noise))
        budget = float(np.quantile(errors.missed, _TAILS[1]))
        added = unseen_cut_sets(self.tree, self.flags, point, budget, noise, (fires, value))
        # Unseen cut sets may also be like the known ones, and change as they do.
        added = max(added, value * budget / max(fires, budget))
        kept, kept_with = self._kept(point)
        low, high = np.quantile(tops[1:], _TAILS)
        if is_changed or self.is_log:
            # The numbers and the structure err independently, so their errors add in squares.
            low = value * np.exp(-np.hypot(_log_ratio(value, low), _log_ratio(1, kept)))
            more = (1 - value) * -math.expm1(-added / max(1 - fires, 1e-12))
            high = value + np.hypot(max(high - value, 0), more)
            rival_low, rival_high = self._rival_range(chances, value)
            low, high = min(low, rival_low), max(high, rival_high)
        else:
            counted = np.quantile(errors.fails, _TAILS)
            low, high = min(low, counted[0]), max(high, counted[1])
        unseen = self._unseen_in_records()
        if is_changed or self.is_log:
            usual = added * float(np.median(errors.missed)) / budget if budget else 0.0
            unseen = _around(_share(usual, value), 0, _share(added, value * kept))
        criticality = self._criticality(function, chances, added, kept, kept_with)
        return Intervals(_around(value, low, high), criticality, unseen)

    def _rival_range(self, chances: Chances, value: float) -> tuple[float, float]:
        values, weights = [], []
        for tree, weight in self.rivals:
            if tree.events.keys() <= set(chances.events):
                with suppress(TooLargeError):
                    function = _compiled(tree, _RIVAL_NODES)
                    values.append(_probability(function, chances.events, chances.rows[:, :1])[0])
                    weights.append(weight)
        if not values:
            return value, value
        low, high = np.quantile(values, _TAILS, weights=weights, method="inverted_cdf")
        return float(low), float(high)

    def _kept(self, point: Floats) -> tuple[float, dict[str, float]]:
        """The least share of the probability that stays if cut sets lack conditions.

        Of all cut sets, and of those with each event.
        """
        errors, place = self.errors, {name: n for n, name in enumerate(self.flags.events)}
        absent = float(np.quantile(errors.spurious / np.maximum(errors.fires, 1e-300), _TAILS[1]))
        shares = self.flags.frequencies
        noise = float(np.median(errors.noise))
        is_too_wide = np.quantile(errors.spurious - errors.noise * errors.fires, _TAILS[0]) > 0

        @cache
        def stays(own: float, lacking: int) -> float:
            if not lacking:
                return 1 - own
            return min(unseen_conjunct(shares, point, own / n) ** n for n in range(1, lacking + 1))

        plain, sums = stays(absent, 1), np.zeros((len(place) + 1, 2))
        for each in self.evidence:
            members, confidence = [place[name] for name in each.events], each.confidence or 0.0
            held, own = each.support + each.contradictions, absent
            lacking = next(number for least, number in _LACKING if confidence >= least)
            if is_too_wide or each.contradictions > held * noise + 3 * math.sqrt(held * noise) + 1:
                # More than noise explains: whatever the confidence, something is amiss.
                own, lacking = (
                    max(own, each.contradictions / (held or 1)),
                    max(lacking, _LACKING_IF_CONTRADICTED),
                )
            if confidence < SURE:
                own = max(own, 1 / (2 + each.support))
            weight, kept = point[members].prod(), stays(float(f"{own:.2g}"), lacking)
            sums[-1] += weight * kept, weight
            # Unless the cut set is sure, any event may stand in another's place.
            sums[members] += weight * kept * (confidence >= SURE), weight
        ratios = np.divide(
            sums[:, 0], sums[:, 1], out=np.full(len(sums), plain), where=sums[:, 1] > 0
        )
        return float(ratios[-1]), dict(zip(place, ratios.tolist(), strict=False))

    def _criticality(
        self,
        function: StructureFunction,
        chances: Chances,
        added: float,
        kept: float,
        kept_with: Mapping[str, float],
    ) -> dict[str, Bounded]:
        """Unseen structure counts all for the event at one end, and all against it at the other."""
        work = len(function.bdd.nodes) * max(1, len(self.tree.events))
        rows = chances.rows[:, : 1 + min(_IMPORTANCE_DRAWS, max(20, _MOST_WORK // work))].copy()
        tops, found = _probability(function, chances.events, rows), {}
        for name in self.tree.events:
            place = chances.events.index(name)
            own, rows[place] = rows[place].copy(), 0
            without = _probability(function, chances.events, rows)
            rows[place], risk = own, tops - without
            whole = np.maximum(tops, 1e-300)
            least = risk * kept_with[name]
            low = least / np.maximum(least + without + added, 1e-300)
            high = 1 - without * kept / np.maximum(risk + added + without * kept, 1e-300)
            value, (below, above) = risk[0] / whole[0], np.quantile(risk[1:] / whole[1:], _TAILS)
            down = np.hypot(max(value - below, 0), max(value - low[0], 0))
            up = np.hypot(max(above - value, 0), max(high[0] - value, 0))
            floor = 0.0 if self.tree.is_coherent else -np.inf
            value = max(value, floor)
            found[name] = Bounded(
                float(value), float(max(value - down, floor)), float(min(value + up, 1))
            )
        return found


def doubt_of(
    tree: FaultTree,
    flags: Observations,
    evidence: Sequence[Evidence],
    rivals: Sequence[tuple[FaultTree, float]] = (),
    statistics: LogStatistics | None = None,
    time: float | None = None,
    seed: int = 0,
) -> Doubt:
    """`flags` has a column for each event of the tree. `time` is for a log without repairs."""
    rng = np.random.default_rng(seed)
    if not has_whole_counts(flags):  # Such weights tell proportions, and not how much was seen.
        scale = flags.rows / flags.total
        flags = replace(flags, failing=flags.failing * scale, working=flags.working * scale)
    plain = _of_flags(tree)
    errors, chances = error_rates(plain, flags, _DRAWS, rng), None
    if statistics is not None:
        watched = [each.component for each in tree.events.values() if each.component]
        if tree.groups or len(set(watched)) < len(watched):
            raise InputError("the tree has common-cause groups, or several states of a component")
        chances = from_log(tree, flags, statistics, time, _DRAWS, rng)
    elif not (tree.groups or dependent_below_top(tree)):
        chances = from_table(flags, errors.noise, rng)
    return Doubt(plain, flags, evidence, rivals, errors, chances, statistics is not None, time)


def checked_changes(changes: Changes, events: Sequence[str]) -> dict[str, float]:
    """By event. One number, or the name `*`, stands for all events that are not named."""
    given = dict(changes) if isinstance(changes, Mapping) else {ALL: changes}
    for name, chance in given.items():
        if name not in events and name != ALL:
            raise InputError(f"the what-if names {name!r}, but the events are {listed(events)}")
        require_number(f"the probability of {name!r}", chance, lambda n: 0 <= n <= 1, "from 0 to 1")
    if ALL in given and ALL not in events:
        given = dict.fromkeys(events, given.pop(ALL)) | given
    return {name: float(chance) for name, chance in given.items()}


def _of_flags(tree: FaultTree) -> FaultTree:
    return FaultTree(tree.top, tree.gates.values(), map(BasicEvent, tree.events))


def _compiled(tree: FaultTree, nodes: int) -> StructureFunction:
    events = [BasicEvent(name, probability=0.5) for name in tree.events]
    return StructureFunction(FaultTree(tree.top, tree.gates.values(), events), nodes)


def _probability(function: StructureFunction, events: Sequence[str], rows: Floats) -> Floats:
    found = function.probability(StateProbabilities(dict(zip(events, rows, strict=True))))
    return np.resize(found, rows.shape[1])


def _around(value: float, low: float, high: float) -> Bounded:
    return Bounded(
        min(float(value), 1.0), max(0.0, float(min(low, value))), min(1.0, float(max(high, value)))
    )


def _share(part: float, rest: float) -> float:
    return part / (part + rest) if part else 0.0


def _log_ratio(larger: float, smaller: float) -> float:
    return float(np.log(max(larger / smaller, 1))) if smaller > 0 else np.inf
