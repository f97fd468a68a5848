"""Draws of a model's uncertain numbers, as its events' probabilities or as whole events."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import gamma, log_ndtr

from ftlearn.evaluators.exact.closed_forms import is_repaired
from ftlearn.model import BasicEvent, UnsupportedError
from ftlearn.model.distributions import Floats
from ftlearn.model.expressions import Sampler
from ftlearn.model.unavailability import drawn_numbers


def _truncated_mean(mean: Floats, sd: Floats) -> Floats:
    z = mean / sd
    return np.asarray(mean + sd * np.exp(-z * z / 2 - log_ndtr(z)) / np.sqrt(2 * np.pi))


_MEANS: dict[str, Callable[..., Any]] = {
    "exponential": lambda rate: 1 / rate,
    "weibull": lambda shape, scale: scale * gamma(1 + 1 / shape),
    "gamma": lambda shape, rate: shape / rate,
    "lognormal": lambda mean_log, sd_log: np.exp(mean_log + sd_log**2 / 2),
    "normal": _truncated_mean,
}


def with_numbers(event: BasicEvent, numbers: Mapping[str, float]) -> BasicEvent:
    """The event with these numbers, and without uncertainty."""
    changes: dict[str, Any] = {key: value for key, value in numbers.items() if "." not in key}
    for part in {key.partition(".")[0] for key in numbers if "." in key}:
        changes[part] = replace(getattr(event, part), **of_part(numbers, part))
    return replace(event, **changes, uncertain=())


def long_run_share(event: BasicEvent, sampler: Sampler) -> Floats:
    """For each draw, the share of the time for which the event holds in the long run."""
    numbers: dict[str, Any] = {**event.numbers, **drawn_numbers(event, sampler)}
    if event.failure is None:
        return np.asarray(numbers["probability"])
    if not is_repaired(event):
        fails = event.failure.expectation() < np.inf
        return np.asarray(numbers.get("factor", 1.0) * (1.0 if fails else numbers.get("demand", 0)))

    def mean(part: str) -> Any:
        distribution = getattr(event, part)
        if not of_part(dict(event.uncertain), part):
            return distribution.expectation()
        if distribution.family not in _MEANS:
            raise UnsupportedError(f"no formula gives the mean of each sample of {distribution}")
        return _MEANS[distribution.family](**of_part(numbers, part))

    with np.errstate(over="ignore"):
        return np.asarray(numbers.get("factor", 1.0) / (1 + mean("failure") / mean("repair")))


def of_part(numbers: Mapping[str, Any], part: str) -> dict[str, Any]:
    start = f"{part}."
    return {k.removeprefix(start): value for k, value in numbers.items() if k.startswith(start)}
