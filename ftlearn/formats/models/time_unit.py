"""The length of a model's unit of time, which is free text."""

from ftlearn.formats.values.units import time_unit
from ftlearn.model.knowledge import HOURS_IN


def hours_in(unit: str) -> float | None:
    """The hours in a unit such as "days" or "min"; None for one such as "cycles"."""
    return HOURS_IN.get(time_unit(unit.strip(" .").lower()))
