"""The availability over time of a tree that was learned from a log."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ftlearn.evaluators.analysis import analyze
from ftlearn.evaluators.interface import Curve, Estimate, Settings
from ftlearn.model import FaultTree, InputError, UnsupportedError

_STEPS = 100
_SECONDS_TO_SIMULATE = 3.0


@dataclass(frozen=True)
class AvailabilityForecast:
    """The top event's `unavailability` from an all-new start, and its `steady_state` value.

    `time_rule` says how `time` was chosen, if it was not given. `notes` say why a part is None.
    """

    time: float
    time_rule: str | None
    unavailability: Curve | None
    steady_state: Estimate | None
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        from ftlearn.studies.compare.evaluation import curve_fields

        return vars(self) | {
            "unavailability": curve_fields(self.unavailability),
            "steady_state": self.steady_state and self.steady_state.to_dict(),
        }


def forecast_availability(
    tree: FaultTree, time: float | None, span: float, progress: Callable[[str], None] | None = None
) -> AvailabilityForecast:
    """By the proxel method, up to `time`; else until it settles, within the `span` observed."""
    from ftlearn.evaluators.proxel.evaluator import ProxelEvaluator
    from ftlearn.studies.compare.evaluation import choose_horizon

    rule = None
    if time is None:
        time, rule = choose_horizon(tree.events.values())
        if 0 < span < time:
            time, rule = float(f"{span:.2g}"), "the length of the log"
    curve = steady = None
    notes: list[str] = []
    try:
        evaluator = ProxelEvaluator(tree, Settings(progress=progress))
        try:
            steady = evaluator.steady_state()
        except UnsupportedError as error:
            notes.append(f"No long-run availability: {error}")
        curve = evaluator.unavailability(np.linspace(0, time, _STEPS + 1))
        notes += curve.notes
    except InputError as error:
        notes.append(f"No availability over time: {error}")
    return AvailabilityForecast(time, rule, curve, steady, tuple(notes))


def forecast_by_analysis(
    tree: FaultTree, time: float | None, span: float, seed: int, progress: Callable[[str], None]
) -> AvailabilityForecast:
    """For a tree that may be dynamic, by the best method. Without repairs, over all the `span`."""
    from ftlearn.studies.compare.evaluation import choose_horizon

    rule, is_repaired = None, any(each.repair for each in tree.events.values())
    if time is None:
        time, rule = choose_horizon(tree.events.values())
        if span > 0 and (span < time or not is_repaired):
            time, rule = float(f"{span:.3g}"), "the length of the log"
    curve = steady = None
    notes: list[str] = []
    solve = partial(analyze, tree, seed=seed, time_limit=_SECONDS_TO_SIMULATE, progress=progress)
    try:
        found = solve("unavailability", time=time, points=_STEPS + 1)
        curve, notes = found.curves.get("unavailability"), found.notes
        if is_repaired:
            steady = solve("steady-state")["steady-state"]
    except InputError as error:
        notes.append(
            f"No {'long-run availability' if curve else 'availability over time'}: {error}"
        )
    return AvailabilityForecast(time, rule, curve, steady, tuple(notes))
