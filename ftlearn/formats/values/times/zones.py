"""Time zones: from what a local clock shows to UTC, summer time included."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from difflib import get_close_matches
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
from numpy.typing import NDArray

from ftlearn.model.errors import ArgumentError

_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+−])(\d\d?)(?::?([0-5]\d))?(?: ?[(\[].*| [A-Z]+)?")
# Hours ahead of UTC. CST, IST and BST each name several zones, so they are not here.
_ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1}
_ZONES |= {"MESZ": 2, "EET": 2, "EEST": 3, "JST": 9, "AEST": 10, "AEDT": 11, "EST": -5, "EDT": -4}
_ZONES |= {"MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_EPOCH, _TICK = datetime(1970, 1, 1), timedelta(microseconds=1)
DAY = 86_400_000_000
"""In microseconds."""


def fixed_offset(name: str) -> timedelta | None:
    """How far a zone such as `CET` or `+05:30` is ahead of UTC, or None if it is no such zone."""
    if name.upper() in _ZONES:
        return timedelta(hours=_ZONES[name.upper()])
    if (offset := _OFFSET.fullmatch(name)) and int(offset[2]) <= 14:
        ahead = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return ahead if offset[1] == "+" else -ahead
    return None


@lru_cache(maxsize=16)
def find_zone(name: str) -> tzinfo:
    """The zone that --time-zone names. There, `CET` has summer time, as in the IANA database."""
    name = str(name).strip()
    offset = fixed_offset(name.upper())
    if offset is not None and name.upper() not in ("WET", "CET", "EET"):
        return timezone(offset)
    known = {each.casefold(): each for each in sorted(available_timezones())}
    if (key := name.casefold().replace(" ", "_")) in known:
        return ZoneInfo(known[key])
    near = [each for each in known if each.endswith(f"/{key}")] or get_close_matches(key, known, 1)
    hint = f". Did you mean {known[near[0]]!r}?" if near else ""
    raise ArgumentError(
        f"there is no time zone {name!r}; --time-zone takes a place such as Europe/Berlin, "
        f"UTC, or an offset such as +01:00{hint}"
    )


def utc_offsets(local: NDArray[np.int64], zone: tzinfo) -> NDArray[np.int64]:
    """For each local time, in microseconds, the offset before and after a change of the clocks.

    The two rows differ only in the hour that is skipped or repeated.
    """

    def offset(moment: int, fold: int) -> int:
        shown = (_EPOCH + moment * _TICK).replace(fold=fold)
        return (zone.utcoffset(shown) or timedelta()) // _TICK

    days, codes = np.unique(local // DAY, return_inverse=True)
    first = np.array([offset(day * DAY, 0) for day in days.tolist()], np.int64)
    last = np.array([offset((day + 1) * DAY - 1, 1) for day in days.tolist()], np.int64)
    offsets = np.tile(first[codes], (2, 1))
    changing = (first != last)[codes]
    seconds, places = np.unique(local[changing] // 10**6, return_inverse=True)
    for fold in (0, 1):
        found = [offset(second * 10**6, fold) for second in seconds.tolist()]
        offsets[fold, changing] = np.array(found, np.int64)[places]
    return offsets
