"""Monte Carlo with the structure function as the oracle (Merle et al. 2014).

A run draws one lifetime for each event. In a dynamic part, the diagram turns these into a
sequence of failures, since spares age more slowly and restrictions hold events back. The minimal
cut sequences then tell when the part failed, or the diagram does where they cannot.
"""

import math
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from ftlearn.evaluators.dynamic.sequences.cut_sequences import normalised_coherent
from ftlearn.evaluators.dynamic.sequences.diagram import TOP_FAILED, constant_value
from ftlearn.evaluators.exact.closed_forms import is_repaired
from ftlearn.evaluators.interface import Curve, Estimate, Evaluator, Settings, checked_times
from ftlearn.evaluators.monte_carlo.batches import FailureTimes, Flag, is_raised
from ftlearn.evaluators.monte_carlo.model import Ints
from ftlearn.evaluators.monte_carlo.oracle.program import BEFORE, Oracle, Program
from ftlearn.evaluators.monte_carlo.tallies import CurveTally, estimate_mean, infinite_mean
from ftlearn.evaluators.supported_features import require_evaluable
from ftlearn.kernels.bits import inlined_kernel
from ftlearn.kernels.random_streams import EXPONENTIAL, draw, open_stream
from ftlearn.model import FaultTree, UnsupportedError
from ftlearn.model.distributions import Floats

Result = TypeVar("Result", Curve, Estimate)


class OracleEvaluator(Evaluator):
    """For trees without repair whose dynamic parts are small."""

    name = "mc-sequences"

    def __init__(self, tree: FaultTree, settings: Settings | None = None) -> None:
        super().__init__(tree, settings)
        require_evaluable(tree)
        for name in tree.below(tree.top):
            if (event := tree.events.get(name)) and (is_repaired(event) or event.component):
                feature = "a multi-state component" if event.component else "repair"
                raise UnsupportedError(
                    f"event {name!r} has {feature}, which the {self.name} method does not cover"
                )
        self._oracle = Oracle(normalised_coherent(tree), self.settings.seed)

    def unreliability(self, times: Floats) -> Curve:
        times = checked_times(times)
        possible = {
            name: event.failure.cdf(times) > 0 if event.failure else bool(event.probability)
            for name, event in self._oracle.frame.events.items()
        }
        for name, part in self._oracle.outcomes.items():
            possible[name] = np.where(times > 0, part.can_fail, part.fails_at_once)
        at_all = np.broadcast_to(self._oracle.frame.evaluate(possible), times.shape)
        tally = CurveTally(times, at_all, self.settings)
        work = partial(self._failure_times, horizon=float(times[-1]))
        return self._described(tally.unreliability(work, self.name))

    def unavailability(self, times: Floats) -> Curve:
        return self.unreliability(times)

    def mttf(self) -> Estimate:
        sure = {
            name: constant_value(event) is (None if event.failure else True)
            for name, event in self._oracle.frame.events.items()
        }
        sure.update((name, part.must_fail) for name, part in self._oracle.outcomes.items())
        if not self._oracle.frame.evaluate(sure):
            return self._described(infinite_mean(self.settings, self.name))
        return self._described(estimate_mean(self._failure_times, self.settings, self.name))

    def _failure_times(
        self, first: int, count: int, stop: Flag, horizon: float = math.inf
    ) -> FailureTimes:
        """A failure beyond the horizon may be given as infinity."""
        program, ends = self._oracle.program, np.empty(count)
        moments, ranks = np.empty(program.slots), np.zeros(program.slots, np.int64)
        # No event ages faster than the clock, so a lifetime beyond the horizon needs no value.
        family, rate = program.distributions[:, 0], program.distributions[:, 1]
        late = np.ones(len(family))
        if horizon < math.inf:
            late[family == EXPONENTIAL] = -np.expm1(-rate[family == EXPONENTIAL] * horizon)
        done = _run(program, first, horizon, late, stop, moments, ranks, ends)
        return ends[:done], None if done == count else 0.0

    def _described(self, result: Result) -> Result:
        oracle = "structure function" if self._oracle.by_diagram else "minimal cut sequences"
        return replace(result, details={**result.details, "oracle": oracle})


@inlined_kernel
def _walk(program: Program, state: int, horizon: float, moments: Floats, ranks: Ints) -> float:
    """Note each failure of a part, using up the lifetimes. Returns when the diagram ends."""
    edges, speeds = program.edges, program.speeds
    now, rank = 0.0, 0
    while state != TOP_FAILED:
        first, stop = program.first_edge[state], program.first_edge[state + 1]
        if first == stop:
            return math.inf
        if speeds[first] == 0:
            taken = first + (moments[edges[first, 0]] > 0)
        else:
            taken, wait = first, math.inf
            for edge in range(first, stop):
                left = moments[edges[edge, 0]] / speeds[edge]
                taken, wait = edge if left < wait else taken, min(wait, left)
            now += wait
            if now > horizon:
                return math.inf
            for edge in range(first, stop):
                moments[edges[edge, 0]] -= wait * speeds[edge]
        rank += 1
        state, moments[edges[taken, 2]], ranks[edges[taken, 2]] = edges[taken, 1], now, rank
    return now


@inlined_kernel
def _operate(program: Program, row: int, moments: Floats, ranks: Ints) -> float:
    operations, operands = program.operations, program.operands
    k, first, stop = operations[row, 1], operations[row, 2], operations[row, 3]
    if k == BEFORE:
        a, b = operands[first], operands[first + 1]
        return max(moments[a], moments[b]) if ranks[a] < ranks[b] else math.inf
    if k == stop - first:
        moment = 0.0
        for place in range(first, stop):
            moment = max(moment, moments[operands[place]])
        return moment
    moment = math.inf
    for place in range(first, stop):
        candidate, failed = moments[operands[place]], 1
        if k > 1 and candidate < moment:
            for other in range(first, stop):
                failed += other != place and moments[operands[other]] <= candidate
        if failed >= k:
            moment = min(moment, candidate)
    return moment


@inlined_kernel
def _run(
    program: Program,
    first: int,
    horizon: float,
    late: Floats,
    stop: Flag,
    moments: Floats,
    ranks: Ints,
    ends: Floats,
) -> int:
    """Fill `ends` with the failure times of the runs from `first`; tell how many were made."""
    for run in range(len(ends)):
        if is_raised(stop):
            return run
        for row in range(len(program.keys)):
            uniform, stream = open_stream(program.keys[row], first + run)
            moments[row] = math.inf
            if uniform <= late[row]:
                moments[row] = draw(program.distributions, program.atoms, row, uniform, stream)[0]
        for slot in range(len(program.keys), program.slots):
            moments[slot] = math.inf
        for part in range(len(program.walks)):
            end = _walk(program, program.walks[part, 0], horizon, moments, ranks)
            moments[program.walks[part, 1]] = end
        for row in range(len(program.operations)):
            moments[program.operations[row, 0]] = _operate(program, row, moments, ranks)
        ends[run] = moments[program.top]
    return len(ends)
