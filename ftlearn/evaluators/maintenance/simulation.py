"""Rare-event simulation of a maintained tree.

Long-run measures come from regenerative cycles with failure biasing, and measures over time from
histories with faster wear.
"""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ftlearn.evaluators.interface import Settings
from ftlearn.evaluators.maintenance.rules import Indices, Rules
from ftlearn.model import TooLargeError, UnsupportedError
from ftlearn.model.distributions import Floats

_BATCH, _PILOT = 8192, 2048
_WEAR_SHARE = 0.6
_ENOUGH_HITS = 0.01
_LEAST_EFFECTIVE_RUNS = 100
_Z = 1.959964


class Simulated(NamedTuple):
    values: Floats
    low: Floats
    high: Floats
    details: dict[str, Any]
    notes: tuple[str, ...]


class _OutOfTimeError(Exception):
    pass


class Simulation:
    """One question to one tree, within the time limit of the settings."""

    def __init__(self, rules: Rules, settings: Settings) -> None:
        self._rules, self._settings = rules, settings
        self._random = np.random.default_rng(settings.seed % 2**64)
        self._deadline = time.monotonic() + settings.time_limit

    def over_time(self, times: Floats, until_failure: bool) -> Simulated:
        speed = 1.0

        def draw(count: int) -> Floats:
            return self._histories(count, times, until_failure, speed)[0]

        try:
            while speed < 2**40 and (draw(_PILOT)[-1] > 0).mean() < _ENOUGH_HITS:
                speed *= 2
        except _OutOfTimeError:
            raise _too_slow() from None
        speed = speed if speed < 2**40 else 1.0
        result = self._estimate(draw, None, is_biased=speed > 1)
        return result._replace(high=np.minimum(result.high, 1.0))

    def steady_state(self) -> Simulated:
        if not self._regenerates():
            raise UnsupportedError(
                "the steady state is simulated only if every event is repaired and no inspection "
                "is periodic; ask for the unavailability at a time"
            )
        return self._estimate(
            lambda count: self._cycles(count, False, True)[[1]],
            lambda count: self._cycles(count, False, False)[[0]],
        )

    def mttf(self) -> Simulated:
        if not self._regenerates():
            for_ever = np.array([np.inf])
            return self._estimate(
                lambda count: self._histories(count, for_ever, True, 1.0)[1][None], None, False
            )
        return self._estimate(
            lambda count: self._cycles(count, True, False)[[0]],
            lambda count: self._cycles(count, True, True)[[2]],
        )

    def _regenerates(self) -> bool:
        rules = self._rules
        lasting = (n for n in rules.layout.nodes if n.wear and n.wear.rate and n.wear.restored < 1)
        is_repaired = all(n.inspections or (n.wear and n.wear.repair) for n in lasting)
        return is_repaired and not rules.periodic and bool(rules.rates(rules.initial).any())

    def _estimate(
        self,
        numerator: Callable[[int], Floats],
        denominator: Callable[[int], Floats] | None,
        is_biased: bool = True,
    ) -> Simulated:
        """A mean, or the ratio of two independent ones, until the last value is precise."""
        settings, runs = self._settings, 0
        draws = [numerator] if denominator is None else [numerator, denominator]
        sums: Any = 0.0
        result = None
        while runs != settings.runs:
            count = min(_BATCH if runs else _PILOT, (settings.runs or 2**62) - runs)
            try:
                samples = np.array([draw(count) for draw in draws])
            except _OutOfTimeError:
                break
            runs, sums = runs + count, sums + np.array([samples, samples**2]).sum(axis=3)
            if not sums[1, :, -1].all():
                continue
            with np.errstate(invalid="ignore"):
                spread = np.nan_to_num(np.maximum(sums[1] / sums[0] ** 2 - 1 / runs, 0))
            values = sums[0, 0] / (sums[0, 1] if denominator else runs)
            half = _Z * values * np.sqrt(spread.sum(axis=0))
            is_sound = (sums[0, :, -1] ** 2 / sums[1, :, -1]).min() >= _LEAST_EFFECTIVE_RUNS
            wanted = settings.absolute_error or settings.precision * values[-1]
            is_precise = is_sound and half[-1] <= wanted
            notes = []
            if not is_sound:
                notes.append("Few runs carry the estimate, so its interval may be too narrow.")
            if not is_precise and runs != settings.runs:
                notes.append("The time limit ended the simulation before it was precise enough.")
            details = {"runs": runs, "importance_sampling": is_biased}
            result = Simulated(
                values, np.maximum(values - half, 0), values + half, details, tuple(notes)
            )
            if is_precise and settings.runs is None:
                break
        if result is None:
            raise _too_slow()
        return result

    def _check_time(self) -> None:
        if time.monotonic() > self._deadline:
            raise _OutOfTimeError

    def _choose(self, weights: Floats) -> Indices:
        sums = weights.cumsum(axis=0)
        return np.asarray((sums < (1 - self._random.random(sums.shape[1])) * sums[-1]).sum(axis=0))

    def _cycles(self, count: int, until_failure: bool, is_biased: bool) -> Floats:
        """Rows for the length of each cycle, its time down, and whether the top event occurred."""
        rules, totals = self._rules, np.zeros((3, count))
        states, runs = np.repeat(rules.initial, count, axis=1), np.arange(count)
        ratio, holds = np.ones(count), np.full(count, rules.starts_failed)
        has_held = holds.copy()
        while len(runs):
            self._check_time()
            rates = rules.rates(states)
            sojourn = 1 / rates.sum(axis=0)
            totals[0, runs] += ratio * sojourn
            totals[1, runs] += ratio * sojourn * holds
            chances = drawn = rates * sojourn
            if is_biased:
                drawn = np.where(has_held, chances, self._biased(chances))
            moves, each = self._choose(drawn), np.arange(len(runs))
            ratio = ratio * chances[moves, each] / drawn[moves, each]
            holds, occurs = rules.step(states, moves)
            totals[2, runs] += ratio * (occurs & ~has_held)
            has_held = has_held | occurs
            goes_on = (states != rules.initial).any(axis=0) & ~(has_held & until_failure)
            states = states[:, goes_on]
            runs, ratio, holds, has_held = (a[goes_on] for a in (runs, ratio, holds, has_held))
        return totals

    def _biased(self, chances: Floats) -> Floats:
        """Wear gets a fixed share at least: half of it evenly, and half in proportion."""
        is_wear = self._rules.is_wear[:, None]
        wear, rest = chances * is_wear, chances * ~is_wear
        share = wear.sum(axis=0)
        with np.errstate(invalid="ignore", divide="ignore"):
            among = (wear / share + (wear > 0) / (wear > 0).sum(axis=0)) / 2
            biased = _WEAR_SHARE * among + (1 - _WEAR_SHARE) * rest / rest.sum(axis=0)
        return np.where((share > 0) & (share < _WEAR_SHARE), biased, chances)

    def _histories(
        self, count: int, times: Floats, until_failure: bool, speed: float
    ) -> tuple[Floats, Floats]:
        """Whether each history is down at each time, times its weight, and when it first fails."""
        rules = self._rules
        down, ends = np.zeros((len(times), count)), np.full(count, np.inf)
        states, runs = np.repeat(rules.initial, count, axis=1), np.arange(count)
        now, log_ratio, holds = (
            np.zeros(count),
            np.zeros(count),
            np.full(count, rules.starts_failed),
        )
        periodic = np.array([*rules.periodic], np.intp)
        periods = np.array([*rules.periodic.values()])[:, None]
        done = np.zeros((len(periodic), count))
        while len(runs):
            self._check_time()
            rates = rules.rates(states)
            extra = (speed - 1) * rates[rules.is_wear].sum(axis=0)
            rates[rules.is_wear] *= speed
            with np.errstate(divide="ignore"):
                then = now + self._random.exponential(size=len(runs)) / rates.sum(axis=0)
            moves = self._choose(rates) if len(rates) else np.zeros(len(runs), np.intp)
            if len(periodic):
                due = (done + 1) * periods * (1 - 1e-15)  # Before a time that rounds to the same.
                first, at = due.argmin(axis=0), np.flatnonzero(due.min(axis=0) < then)
                moves[at], then[at] = periodic[first[at]], due[first[at], at]
                done[first[at], at] += 1
            rows, at = np.nonzero((now <= times[:, None]) & (times[:, None] < then) & holds)
            down[rows, runs[at]] = np.exp(log_ratio[at] + extra[at] * (times[rows] - now[at]))
            if np.isinf(times[-1]) and np.isinf(then).any():
                raise UnsupportedError("the top event may never occur, so the MTTF is infinite")
            at = np.flatnonzero(then <= times[-1])
            log_ratio = log_ratio[at] + extra[at] * (then - now)[at]
            log_ratio -= np.log(speed) * rules.is_wear[moves[at]]
            states, done, runs, now = states[:, at], done[:, at], runs[at], then[at]
            holds, occurs = rules.step(states, moves[at])
            if until_failure:
                ends[runs[occurs]] = now[occurs]
                down[:, runs[occurs]] = (now[occurs] <= times[:, None]) * np.exp(log_ratio[occurs])
                states, done = states[:, ~occurs], done[:, ~occurs]
                runs, holds = runs[~occurs], holds[~occurs]
                now, log_ratio = now[~occurs], log_ratio[~occurs]
        return down, ends


def _too_slow() -> TooLargeError:
    return TooLargeError(
        "the simulation of the maintained tree saw too few failures within its limits; "
        "raise --time-limit or --runs"
    )
