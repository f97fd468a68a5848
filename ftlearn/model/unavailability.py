"""The probability that a basic event holds at a time, at its point values or over samples."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ftlearn.model.distributions import Exponential, Floats, ShiftedWeibull, Weibull
from ftlearn.model.errors import InputError, ModelError, UnsupportedError
from ftlearn.model.events import BasicEvent
from ftlearn.model.expressions import Sampler, two_state_unavailability, weibull_probability

_SHARES = ("probability", "demand", "factor", "dormancy")
_SHARES_OF_TESTS = ("test.failure_probability", "test.detection", "test.bad_restart")
_SIGNED = (".mean_log", ".mean", ".loc")
_SMALLEST = 1e-300


def event_probability(
    event: BasicEvent, time: ArrayLike | None = None, sampler: Sampler | None = None
) -> Floats:
    """The unavailability of one event.

    Parameters
    ----------
    event : BasicEvent
        One with a probability or a lifetime. With repair, both times must be exponential.
    time : float or array_like, optional
        Needed for a lifetime. It is broadcast against the samples.
    sampler : Sampler, optional
        Draws the uncertain numbers, which are then clipped to their ranges.

    Returns
    -------
    numpy.ndarray

    Raises
    ------
    UnsupportedError
        If the probability has no closed form.
    """
    numbers = event.numbers | (drawn_numbers(event, sampler) if sampler else {})
    times = np.asarray(0.0 if time is None else time, dtype=np.float64)
    if event.probability is not None:
        return np.asarray(numbers["probability"] + np.zeros_like(times))
    if event.component is not None:
        raise UnsupportedError(f"the multi-state event {event.name!r} has no closed form")
    if event.failure is None:
        raise InputError(f"event {event.name!r} has no probability and no lifetime; give it one")
    if time is None:
        raise InputError(f"event {event.name!r} has a lifetime, so a time is needed; give --time")
    with np.errstate(all="ignore"):
        value = _tested(event, numbers, times) if event.test else _untested(event, numbers, times)
    return np.asarray(np.clip(value * numbers.get("factor", 1.0), 0, 1))


def drawn_numbers(event: BasicEvent, sampler: Sampler) -> dict[str, Any]:
    """The event's uncertain numbers by key, each clipped to its range."""
    found = {}
    for key, expression in event.uncertain:
        values = np.broadcast_to(sampler.values(expression), sampler.size)
        if np.isnan(values).any():
            raise ModelError(f"a sample of the {key} of event {event.name!r} is no number")
        if key in _SHARES or key in _SHARES_OF_TESTS:
            values = values.clip(0, 1)
        elif not key.endswith(_SIGNED):
            values = values.clip(_SMALLEST)
        found[key] = values
    return found


def _untested(event: BasicEvent, numbers: dict[str, Any], times: Floats) -> Any:
    demand, failure = numbers.get("demand", 0.0), event.failure
    if isinstance(failure, Exponential) and isinstance(event.repair, Exponential | None):
        rates = numbers["failure.rate"], numbers.get("repair.rate", 0.0)
        return two_state_unavailability(demand, *rates, times)
    if event.repair is not None:
        raise UnsupportedError(
            f"event {event.name!r} is repaired and not exponential, so its unavailability has no "
            "closed form"
        )
    assert failure is not None
    own = {k.removeprefix("failure."): v for k, v in numbers.items() if k.startswith("failure.")}
    if isinstance(failure, Weibull | ShiftedWeibull):
        failed = weibull_probability(own["scale"], own["shape"], own.get("shift", 0.0), times)
    elif not any(key.startswith("failure.") for key, _ in event.uncertain):
        failed = failure.cdf(times)
    else:
        if not hasattr(failure, "__dataclass_fields__") or own.keys() - vars(failure).keys():
            raise UnsupportedError(f"the parameters of {failure} cannot be sampled")

        def cdf(time: float, *values: float) -> float:
            return float(replace(failure, **dict(zip(own, values, strict=True))).cdf(time))  # type: ignore[type-var]

        failed = np.vectorize(cdf)(times, *own.values())
    return demand + (1 - demand) * failed


def _tested(event: BasicEvent, numbers: dict[str, Any], times: Floats) -> Any:
    """A Markov chain over working, failed unnoticed and under repair, as SCRAM has it."""
    assert event.test is not None
    rate, repair = numbers["failure.rate"], numbers.get("repair.rate")
    interval, first = numbers["test.interval"], numbers["test.first"]
    duration = np.minimum(numbers["test.duration"], interval)
    # At the moment of a test, the value is that just before it.
    periods = np.maximum(np.ceil((times - first) / interval - 1e-12) - 1, 0)
    since = np.maximum(times - first - periods * interval, 0)
    untested = -np.expm1(-rate * np.minimum(times, first))
    if repair is None and not event.uncertain and event.test == type(event.test)(interval, first):
        return np.where(times <= first, untested, -np.expm1(-rate * since))
    restart, found = numbers["test.bad_restart"], numbers["test.detection"]

    def repairs(span: Any) -> tuple[Any, Any, Any]:
        """Where a component under repair is after this time."""
        if repair is None:
            left, works = np.where(span > 0, 0.0, 1.0), np.where(span > 0, np.exp(-rate * span), 0)
        else:
            gap = np.maximum(abs(repair - rate) * span, _SMALLEST)
            left = np.exp(-repair * span)
            works = repair * span * np.exp(-np.minimum(rate, repair) * span) * -np.expm1(-gap) / gap
        works = works * (1 - restart)
        return works, np.maximum(1 - left - works, 0), left

    def test(span: Any) -> Floats:
        harm = numbers["test.failure_probability"]
        fails = harm + (1 - harm) * -np.expm1(-numbers.get("test.failure_rate", rate) * span)
        working = 1 - fails, fails * (1 - found), fails * found
        return _matrix(*working, 0, 1 - found, found, *repairs(span))

    def service(span: Any) -> Floats:
        return _matrix(np.exp(-rate * span), -np.expm1(-rate * span), 0, 0, 1, 0, *repairs(span))

    state = np.stack(np.broadcast_arrays(1 - untested, untested, 0.0), axis=-1)[..., None, :]
    period = test(duration) @ service(interval - duration)
    while periods.any():
        state = np.where((periods % 2 == 1)[..., None, None], state @ period, state)
        periods, period = periods // 2, period @ period
    step = test(np.minimum(since, duration))
    if not event.test.available:
        # What works when a test starts is out of service until it ends.
        step[..., 0, :] = np.where((since <= duration)[..., None], [0, 0, 1], step[..., 0, :])
    state = state @ step @ service(np.maximum(since - duration, 0))
    return np.where(times <= first, untested, state[..., 0, 1:].sum(axis=-1))


def _matrix(*entries: Any) -> Floats:
    stacked = np.stack(np.broadcast_arrays(*entries), axis=-1).astype(np.float64)
    return stacked.reshape(*stacked.shape[:-1], 3, 3)
