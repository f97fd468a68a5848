"""How long before a failure to look: as the user says, or as the records suggest."""

import math
import re
from collections.abc import Callable
from datetime import timedelta

import numpy as np

from ftlearn.data.joined import JoinedRecords
from ftlearn.formats.values.units import time_unit
from ftlearn.model.errors import InputError
from ftlearn.model.knowledge import HOURS_IN
from ftlearn.studies.precursors.exposure import Episodes, Mask
from ftlearn.studies.precursors.search import SIGNIFICANCE, burst_size
from ftlearn.studies.precursors.terms import Candidates

_PART = r"(\d+(?:\.\d+)?|\.\d+) ?([a-z]+) ?"
_SHORT = {"m": "min", "w": "week", "y": "year"}
_HOURS = (
    *(seconds / 3600 for seconds in (1, 10, 60, 300, 900, 1800)),
    *(1, 2, 3, 4, 6, 8, 12),
    *(24 * days for days in (1, 2, 3, 5, 7, 14, 30, 60, 90)),
)


def window_ticks(within: str | float | timedelta, records: JoinedRecords) -> int:
    """Read a duration such as `24h` or `1d 6h`. A bare number is in the records' own unit."""
    if isinstance(within, timedelta):
        within = f"{within.total_seconds():f}s"
    text = str(within).strip().lower()
    parts = [(float(n), time_unit(_SHORT.get(w, w))) for n, w in re.findall(_PART, text)]
    if re.fullmatch(r"\d*\.?\d+", text):
        length = float(text)
    elif not re.fullmatch(f"({_PART})+", text) or not all(unit for _, unit in parts):
        raise InputError(f"--within takes a duration such as 30min, 24h or 7d, not {within!r}")
    elif not records.time_unit:
        cause = f"--within {within} has a unit, but nothing tells that of the times"
        raise InputError(f"{cause}; add --time-unit, or give a plain number")
    else:
        length = sum(n * HOURS_IN[unit] for n, unit in parts) / HOURS_IN[records.time_unit]
    if length * records.scale < 1:
        raise InputError(f"--within must be above 0, not {within}")
    if length * records.scale >= (longest := _longest(records)):
        span = duration_text(longest / records.scale, records.time_unit)
        raise InputError(f"--within {within} is no shorter than the records, which cover {span}")
    return round(length * records.scale)


def duration_text(length: float, unit: str) -> str:
    """Such as `24 hours`, `15 minutes` or `7 days`."""
    if unit == "hours" and not 1 <= length < 72:
        unit = "days" if length > 1 else "minutes" if length >= 1 / 60 else "seconds"
        length /= HOURS_IN[unit]
    number = f"{length:,.0f}" if length >= 1000 else f"{length:.3g}"
    return f"{number} {(unit or 'time units').removesuffix('s' * (number == '1'))}"


def round_windows(records: JoinedRecords) -> list[int]:
    """Round durations up to a fifth of the records' span."""
    span = _longest(records) / records.scale
    if records.time_unit == "hours":
        lengths = list(_HOURS)
    else:
        power = math.floor(math.log10(span))
        lengths = [step * 10.0**n for n in range(power - 5, power + 1) for step in (1, 2, 5)]
    fitting = [each for each in lengths if each <= span / 5] or [span / 5]
    return [max(1, round(each * records.scale)) for each in fitting]


def suggest_window(
    records: JoinedRecords,
    seed: int,
    usable: Callable[[Episodes], Mask],
    must_stop: Callable[[], bool],
) -> tuple[int, bool]:
    """The round window in which single events best tell the failures, and whether any does.

    Sensors, which take longer, are tried only if no event tells. Windows near the usual one come
    first, and none is tried after `must_stop`.
    """
    windows = round_windows(records)
    bar = math.log(len(windows) * len(records.failures) / SIGNIFICANCE)

    def evidence(window: int, with_sensors: bool) -> float:
        episodes = Episodes.of(records, window, seed, with_sensors=with_sensors)
        episodes.columns[:] = [each for each in episodes.columns if not each.is_attribute]
        among, total = usable(episodes), 0.0
        for kind in records.failures:
            failed = episodes.failures(kind) & among
            for gained, term in Candidates(episodes, failed).ranked(among, 1):
                total += max(0, gained / burst_size(episodes, failed) - term.cost - bar)
        return total

    usual = len(windows) * 2 // 3
    for with_sensors in (False, True)[: 1 + bool(records.sensors)]:
        scores = np.zeros(len(windows))
        for place in sorted(range(len(windows)), key=lambda each: abs(each - usual)):
            if must_stop():
                break
            scores[place] = evidence(windows[place], with_sensors)
        if scores.max() > 0:
            return windows[int(scores.argmax())], True
    return windows[usual], False


def _longest(records: JoinedRecords) -> int:
    return int((records.observed.ends - records.observed.starts).max())
