"""Direct simulation of the gates of a tree without repair, with any lifetimes."""

import math
import time
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ftlearn.evaluators.exact.closed_forms import NEVER
from ftlearn.evaluators.interface import Curve, Estimate, Settings, checked_times
from ftlearn.evaluators.monte_carlo.batches import ROUGH, TIME_LIMIT, TRIALS
from ftlearn.evaluators.monte_carlo.dynamic.runs import Simulator
from ftlearn.evaluators.monte_carlo.rare_events.bound import Bound
from ftlearn.evaluators.monte_carlo.rare_events.estimate import rare_curve
from ftlearn.evaluators.monte_carlo.rare_events.mixture import Target
from ftlearn.evaluators.monte_carlo.tallies import (
    EARLIER_TIMES,
    CurveTally,
    estimate_mean,
    infinite_mean,
    is_imprecise,
)
from ftlearn.evaluators.relevance import relevant_part
from ftlearn.evaluators.supported_features import require_evaluable
from ftlearn.model import BasicEvent, Exponential, FaultTree, Gate, GateKind
from ftlearn.model.distributions import Floats
from ftlearn.model.notes import NoteKind, without_notes

_PILOT_RUNS = 2048
_PILOT_SHARE, _LEAST_PILOT_SECONDS = 0.05, 0.25
_RARE = 0.05
_MOST_HORIZONS = 16


def simulate_module(tree: FaultTree, times: ArrayLike, settings: Settings | None = None) -> Curve:
    """The unreliability with 95% intervals, by importance sampling where failures are rare."""
    return Simulation(tree, settings).unreliability(checked_times(times))


class Simulation:
    """The measures of a tree without repair, by plain runs or by importance sampling."""

    def __init__(self, tree: FaultTree, settings: Settings | None = None) -> None:
        self._settings = settings or Settings()
        require_evaluable(tree)
        self._simulator = Simulator(relevant_part(tree), self._settings.seed)

    @cached_property
    def bound(self) -> Bound:
        return Bound(self._simulator, self._settings.node_limit)

    def unreliability(self, times: Floats) -> Curve:
        """Times that the runs for the last one leave imprecise get runs of their own."""
        settings = self._settings
        curve = self._aimed_at_last(times, settings)
        assert curve.low is not None and curve.high is not None
        if settings.runs or settings.absolute_error or curve.details["stopped"] == TIME_LIMIT:
            return curve
        table = np.array([curve.values, curve.low, curve.high])
        wanted, horizon = max(settings.precision, ROUGH), times[-1]
        deadline, details = time.monotonic() + settings.time_limit / 2, dict(curve.details)
        for _ in range(_MOST_HORIZONS if details["hits"] else 0):
            imprecise = np.flatnonzero(is_imprecise(table, wanted) & (times < horizon))
            if not len(imprecise) or (left := deadline - time.monotonic()) <= 0:
                break
            rough = replace(settings, precision=0.8 * wanted, time_limit=left)
            more = self._aimed_at_last(times[imprecise], rough)
            table[:, imprecise], horizon = [more.values, more.low, more.high], more.times[-1]
            details["importance_sampling"] |= more.details["importance_sampling"]
            if not more.details["hits"]:
                break
        notes = without_notes(curve.notes, NoteKind.EARLIER_TIMES)
        if (is_imprecise(table, wanted) & (times < times[-1])).any():
            notes.append(EARLIER_TIMES)
        values, low, high = table
        return Curve(times, values, "mc", low, high, details=details, notes=tuple(notes))

    def _aimed_at_last(self, times: Floats, settings: Settings) -> Curve:
        simulator = self._simulator.until(float(times[-1]))
        share, effort, _ = _pilot(simulator, settings)
        upper_bounds = np.ones(len(times))
        if share < _RARE or times[0] < times[-1]:
            upper_bounds = np.array([*map(self.bound.probability, simulator.chances_at(times))])
        may_weight = bool(settings.runs or not settings.absolute_error)
        if is_rare := share < _RARE and may_weight and bool(upper_bounds[-1]):
            curve = rare_curve(Target(simulator, self.bound), times, upper_bounds, settings)
        else:
            tally = CurveTally(times, upper_bounds > 0, settings)
            curve = tally.unreliability(simulator.failure_times, "mc", effort)
        return replace(curve, details={**curve.details, "importance_sampling": is_rare})

    def mttf(self) -> Estimate:
        simulator = self._simulator.until(math.inf)
        pilot = _pilot(simulator, self._settings)
        if pilot.share < 1 or (probe := _balanced_pilot(simulator.tree, self._settings)).share < 1:
            return infinite_mean(self._settings, "mc")
        found = estimate_mean(simulator.failure_times, self._settings, "mc", pilot.effort)
        if probe.runs == _PILOT_RUNS:
            return found
        note = (
            f"The time limit allowed only {probe.runs} runs to look for a history that never "
            "fails, which would make the mean infinite."
        )
        return replace(found, notes=(*found.notes, note))


class _Pilot(NamedTuple):
    """The share of some trial runs that fail, the effort of one, and their number."""

    share: float
    effort: float
    runs: int


def _pilot(simulator: Simulator, settings: Settings, uniforms: Floats | None = None) -> _Pilot:
    """The runs end early if they take more than a small share of the time limit."""
    if uniforms is None:
        uniforms = simulator.uniforms(TRIALS - _PILOT_RUNS, _PILOT_RUNS)
    simulator.simulate(uniforms[:0])  # compiling does not count
    deadline = time.thread_time() + max(_PILOT_SHARE * settings.time_limit, _LEAST_PILOT_SECONDS)
    failures, effort, runs = 0, 0.0, 0
    while not runs or (runs < len(uniforms) and time.thread_time() < deadline):
        ends, more = simulator.simulate(uniforms[runs : runs + max(runs // 4, 16)])
        failures += int(np.isfinite(ends).sum())
        effort, runs = effort + more, runs + len(ends)
    return _Pilot(failures / runs, effort / runs, runs)


def _balanced_pilot(tree: FaultTree, settings: Settings) -> _Pilot:
    """Balanced probabilities leave the same histories possible, and show one that never fails."""
    lifetimes = [event.failure for event in tree.events.values()]
    spans = [each.expectation() for each in lifetimes if each and not each.has_full_support]
    rate = 1 / (max(filter(math.isfinite, spans), default=1) or 1)

    def balanced_event(event: BasicEvent) -> BasicEvent:
        lifetime = event.failure
        if lifetime and lifetime.has_full_support and lifetime != NEVER:
            dormancy = event.dormancy and max(event.dormancy, 0.5)
            return replace(event, failure=Exponential(rate), dormancy=dormancy)
        return replace(event, probability=0.5) if 0 < (event.probability or 0) < 1 else event

    def balanced_gate(gate: Gate) -> Gate:
        is_unsure = gate.kind is GateKind.PDEP and 0 < (gate.probability or 0) < 1
        return replace(gate, probability=0.5) if is_unsure else gate

    gates = map(balanced_gate, tree.gates.values())
    events = map(balanced_event, tree.events.values())
    simulator = Simulator(tree.replace(gates=gates, events=events), 0).until(math.inf)
    uniforms = simulator.uniforms(0, _PILOT_RUNS)
    # The first run leaves out every plain chance, which few random runs would do among many.
    uniforms[0, simulator.chances < 1] = 1
    return _pilot(simulator, settings, uniforms)
