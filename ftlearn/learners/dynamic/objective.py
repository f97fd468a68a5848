"""The description length of a dynamic tree and of the histories given it."""

import math
from collections.abc import Callable
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter

import numpy as np

from ftlearn.learners.dynamic.genome import (
    FDEP,
    POR,
    SEQ,
    SPARE,
    VOTE,
    DynamicGene,
    DynamicGenome,
    Input,
    events_of,
)
from ftlearn.learners.dynamic.hazards import (
    Dependency,
    Exposure,
    Standby,
    dependency,
    entropy,
    resolution_of,
)
from ftlearn.learners.dynamic.histories import Flags, Histories, Steps
from ftlearn.learners.dynamic.kernels import tally
from ftlearn.learners.dynamic.prediction import GateTimes, Sharing

# The places, each an input of a spare gate or a SEQ, that must all be reached on one path.
Path = frozenset[tuple[DynamicGene, int]]
Causes = tuple[tuple[DynamicGene, Sharing], ...]
_GATE, _VOTE, _DYNAMIC, _DORMANCY = 3.0, 4.0, 6.0, 2.0
_PRECISION = 12.0
# Rarer ties than this are left to wrong rows.
_LEAST_PROBABILITY, _FEWEST_TIES = 0.03, 4
_AT_ONCE: frozenset[Path] = frozenset([frozenset()])


class Objective:
    """The price of the gates, the top's failures given the events, and each event's given the rest.

    The last part counts from 0 for independent events. `allows` tells which trees an expert admits.
    """

    def __init__(self, histories: Histories, allows: Callable[[DynamicGenome], bool]) -> None:
        self.histories, self._allows = histories, allows
        self.times = GateTimes.of(histories)
        self.link = math.log(len(histories.events) + 1) + 1.5
        self.dynamic = math.log(len(histories.events) + 1) + _DYNAMIC
        self._resolution = resolution_of(histories)
        self.length = lru_cache(20_000)(self._length)
        self.exposure = lru_cache(2 * len(histories.events))(self._exposure)
        self.dependency = lru_cache(256)(self._dependency)
        self._with_forced = lru_cache(2)(self._forced_times)
        self._own_length = lru_cache(None)(self._failures_length)
        self._standby = lru_cache(20_000)(self._fitted_standby)

    def _length(self, tree: DynamicGenome) -> float:
        if not (self._is_sound(tree) and self._allows(tree)):
            return math.inf
        top = self.misfit(self.predicted(tree))
        return (
            self.price(tree.gates) + self.link * isinstance(tree.top, int) + top + self._own(tree)
        )

    def times_under(self, tree: DynamicGenome) -> GateTimes:
        """With the wrong rows mended that an FDEP or a SEQ shows up.

        Otherwise a tree would gain from repeating in its logic what such a gate says.
        """
        gates = {cause for own in self.causes(tree).values() for cause in own}
        certain = frozenset(each for each in gates if self.dependency(*each).is_certain)
        sequences = tuple(each for each in tree.constraints if each.kind is SEQ)
        return self._with_forced(certain, sequences) if certain or sequences else self.times

    def _forced_times(
        self, causes: frozenset[tuple[DynamicGene, Sharing]], sequences: tuple[DynamicGene, ...]
    ) -> GateTimes:
        steps = self.histories.steps[:-1].copy()
        for gate, sharing in causes:
            trigger = self.times.value(gate.inputs[0], sharing)
            for event in (each for each in gate.inputs[1:] if isinstance(each, int)):
                np.minimum(steps[event], trigger, out=steps[event])
        for gate in sequences:
            for place, node in enumerate(gate.inputs[1:], 1):
                if isinstance(node, int):
                    steps[node, steps[node] < self.times.taken(gate, place, ())] = np.inf
        return GateTimes.of(self.histories, steps)

    def predicted(self, tree: DynamicGenome) -> Steps:
        return self.times_under(tree).value(tree.top, tree.sharing)

    def price(self, gates: list[DynamicGene]) -> float:
        total, primaries = 0.0, set()
        for gate in gates:
            total += _GATE + self.link * len(gate.inputs) + _VOTE * (gate.kind is VOTE)
            # A further gate on the same spares claims nothing new about them.
            is_further = gate.kind is SPARE and gate.inputs[1:] in primaries
            total += self.dynamic * (not gate.kind.is_static and not is_further)
            if gate.kind is SPARE:
                primaries.add(gate.inputs[1:])
            # Where both fit, a gate with an output is the plainer account.
            total += 0.5 * (gate.kind in (SEQ, POR))
        return total

    def counts(
        self, value: Steps, low: Steps | None = None, high: Steps | None = None
    ) -> tuple[int, ...]:
        data = self.histories
        low = self.times.always if low is None else low
        high = self.times.never if high is None else high
        return tally(value, low, high, data.steps[-1], data.last_step, data.repairable)

    def misfit(self, value: Steps, low: Steps | None = None, high: Steps | None = None) -> float:
        """The code length of the top's failures: one rate as the tree fires, and one elsewhere."""
        before, missed, firing, hits, after, late = self.counts(value, low, high)
        if hits * before <= missed * firing:
            return entropy(before + firing + after, missed + hits + late) + 1.0 * bool(firing)
        # A tree that fires too early must not gain from the failures that follow.
        waiting = entropy(before + after, missed + late)
        return waiting + entropy(firing, hits) + _PRECISION * math.log(firing / hits)

    def _is_sound(self, tree: DynamicGenome) -> bool:
        """Whether the evaluators take the tree, and no failure is explained by itself."""
        primaries = [gate.inputs[0] for gate in tree.spare_gates if not gate.name]
        spares = {each for gate in tree.spare_gates for each in gate.inputs[1:]}
        if len(set(primaries)) < len(primaries) or not spares.isdisjoint(primaries):
            return False
        causes: dict[int, set[int]] = {}
        for gate in tree.gates:
            if gate.kind in (SEQ, POR) and self.histories.repairable:
                return False
            if gate.name or gate.kind not in (SPARE, SEQ, FDEP):
                continue
            if sum(len(events_of(each)) for each in gate.inputs) > len(gate.events):
                return False
            for each in gate.inputs[1:] if gate.kind is not SPARE else ():
                if not isinstance(each, int):
                    return False
                if gate.kind is FDEP:
                    causes.setdefault(each, set()).update(events_of(gate.inputs[0]))
        try:
            TopologicalSorter(causes).prepare()
        except CycleError:
            return False
        return True

    def _own(self, tree: DynamicGenome) -> float:
        # A spare gate that nothing reads says no more than a SEQ.
        total = float(sum(gate.kind is SPARE for gate in tree.constraints))
        causes = self.causes(tree)
        for gate in (each for each in tree.constraints if each.kind is FDEP):
            found = self.dependency(gate, tree.sharing if gate.has_spares else ())
            is_rare = found.acted < max(_FEWEST_TIES, _LEAST_PROBABILITY * found.chances)
            if not gate.name and (is_rare or (self.histories.repairable and not found.is_certain)):
                return math.inf
            total += self.dynamic * (not found.is_certain)
            total += min(found.length, 1e6) if gate.name else found.length
        for event, own in causes.items():
            total += self._own_length(event, own) - self._own_length(event, ())
        for event, paths in self.waits(tree).items():
            found_idle = self.standby(tree, event, paths, causes.get(event, ()))
            in_sequence = [g for path in paths for g, _ in path if g.kind is SEQ and not g.name]
            if in_sequence and not found_idle.is_cold:
                return math.inf
            total -= max(0.0, found_idle.gain - _DORMANCY)
        return total

    def causes(self, tree: DynamicGenome) -> dict[int, Causes]:
        """The dependencies that act on each event."""
        found: dict[int, Causes] = {}
        for gate in (each for each in tree.constraints if each.kind is FDEP):
            for event in (each for each in gate.inputs[1:] if isinstance(each, int)):
                cause = gate, tree.sharing if gate.has_spares else ()
                found[event] = (*found.get(event, ()), cause)
        return found

    def waits(self, tree: DynamicGenome) -> dict[int, frozenset[Path]]:
        """For each event that is idle at first, the paths on which it can go into service."""
        paths: dict[Input, frozenset[Path]] = {tree.top: _AT_ONCE}
        paths |= {gate: _AT_ONCE for gate in tree.constraints if gate.kind is SPARE}
        for gate in reversed(tree.gates if tree.spare_gates else ()):
            for place, node in enumerate(gate.inputs if gate in paths else ()):
                own = paths[gate]
                if place and gate.kind is SPARE:
                    own = frozenset(path | {(gate, place)} for path in own)
                own |= paths.get(node, own)
                paths[node] = _AT_ONCE if frozenset() in own else own
        for gate in (each for each in tree.constraints if each.kind is SEQ):
            for place, node in enumerate(gate.inputs[1:], 1):
                paths[node] = frozenset(p | {(gate, place)} for p in paths.get(node, _AT_ONCE))
        return {n: own for n, own in paths.items() if isinstance(n, int) and own != _AT_ONCE}

    def in_service(self, paths: frozenset[Path], sharing: Sharing) -> Flags:
        taken = [np.max([self.times.taken(*at, sharing) for at in path], axis=0) for path in paths]
        return self.histories.holding(np.min(taken, axis=0))

    def standby(
        self, tree: DynamicGenome, event: int, paths: frozenset[Path], causes: Causes
    ) -> Standby:
        gates = {gate for path in paths for gate, _ in path}
        is_shared = any(gate.has_spares for gate in gates)
        return self._standby(event, paths, tree.sharing if is_shared else (), causes)

    def _fitted_standby(
        self, event: int, paths: frozenset[Path], sharing: Sharing, causes: Causes
    ) -> Standby:
        return self.exposure(event, causes).standby(self.in_service(paths, sharing))

    def forced(self, event: int, causes: Causes) -> Flags | None:
        """The spans at whose end a dependency makes the event fail."""
        marks = [self.dependency(*cause).forced[event] for cause in causes]
        return np.any(marks, axis=0) if marks else None

    def _exposure(self, event: int, causes: Causes) -> Exposure:
        return Exposure(self.histories, event, self.forced(event, causes))

    def _failures_length(self, event: int, causes: Causes) -> float:
        return self.exposure(event, causes).length(self._resolution)

    def _dependency(self, gate: DynamicGene, sharing: Sharing) -> Dependency:
        trigger = self.histories.holding(self.times.value(gate.inputs[0], sharing))
        dependents = [each for each in gate.inputs[1:] if isinstance(each, int)]
        return dependency(self.histories, trigger, dependents)
