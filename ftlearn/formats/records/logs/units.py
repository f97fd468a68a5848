"""The column that tells a log's units apart, and signs that it is the wrong one or is missing."""

import re
from collections import Counter
from dataclasses import replace
from shlex import quote

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from ftlearn.formats.records.logs.changes import Changes, opens_run
from ftlearn.formats.records.logs.plan import LogPlan
from ftlearn.formats.tabular.rows import Rows
from ftlearn.formats.values.column_names import bare_name
from ftlearn.model.distributions import Floats
from ftlearn.model.errors import InputError

_FEWEST_ENTRIES_AN_EVENT = 6
_PLACE = re.compile(r"(production )?(line|plant|site|factory|(wind ?)?farm)( (id|no|name|number))?")


def with_unit_of_parts(rows: Rows, name: str | None) -> Rows:
    """With a column for a unit that the user names by several, as in `Line+Machine`."""
    if name is None or "+" not in str(name) or rows.grid.look_up(name):
        return rows
    parts = [rows.columns[rows.grid.find(part.strip(), "--column")] for part in name.split("+")]
    whole = pc.utf8_trim_whitespace(pc.binary_join_element_wise(*parts, " "))
    return replace(rows, columns=rows.columns | {name: whole})


def warn_of_recurring_names(plan: LogPlan) -> None:
    """The `Filler` of one line is probably not that of another."""
    if "unit" not in plan.roles or plan.roles["unit"][0].is_given:
        return
    column = plan.taken["unit"]
    names, unit = plan.rows.distinct(column)
    for place in (name for name in plan.free() if _PLACE.fullmatch(bare_name(name))):
        places, codes = plan.rows.distinct(place)
        is_known = np.array([bool(each) for each in places])[codes]
        pairs = np.unique((codes.astype(np.int64) * len(names) + unit)[is_known])
        if 2 * (np.bincount(pairs % len(names)) > 1).sum() >= len(names):
            plan.rows.warn(
                None,
                f"the names in {column!r} recur under several values of {place!r}, but each is "
                f"read as one unit, which shortens the mean times; if they are different units, "
                f"add --column {quote(f'unit={place}+{column}')}",
            )
            return


def warn_of_merged_units(plan: LogPlan, times: Floats, oddities: Counter[str]) -> None:
    """Look for an unused column within whose values the time runs one way, as it else does not."""
    rows, is_wide = plan.rows, "event" not in plan.taken
    clashes = is_wide or oddities["overlaps"] or oddities["failures of an event that is down"]
    if (
        "unit" in plan.taken
        or plan.layout.value in ("failures", "causes")
        or not (oddities["rows out of order"] and clashes)
    ):
        return
    event = np.zeros(len(times), np.int32) if is_wide else rows.distinct(plan.taken["event"])[1]

    def steps_and_turns(*keys: NDArray[np.int32]) -> tuple[int, int]:
        order = np.lexsort(keys)
        gaps = np.diff(times[order])[~opens_run(*(key[order] for key in keys))[1:]]
        return len(gaps), min((gaps < 0).sum(), (gaps > 0).sum())

    restarts = steps_and_turns(event)[1]
    for name in plan.free() if restarts else ():
        values, codes = rows.distinct(name)
        if 1 < len(values) <= len(times) / 3:
            steps, turns = steps_and_turns(event, codes)
            if 10 * turns < restarts and steps >= max(10, len(times) / 2):
                rows.warn(
                    None,
                    f"the time starts again for each of the {len(values):,} values of {name!r}, "
                    "but all rows are read as one system; if these are copies of it, add "
                    f"--column {quote(f'unit={name}')}",
                )
                return


def check_units(rows: Rows, column: str, changes: Changes, top: str | None) -> None:
    """A column such as the department parts the events of one system, and holds no units."""
    width = len(changes.events)
    unit, event = np.divmod(changes.tracks[opens_run(changes.tracks)], width)
    if len(set(unit.tolist())) < 2 or len(set(event.tolist())) < 2:
        return
    is_top = event == (changes.events.index(top) if top else -1)
    is_alone = is_top.any() and not np.isin(unit[~is_top], unit[is_top]).any()
    is_parted = np.bincount(event).max() == 1
    remedy = (
        f"Column {column!r} is taken to tell apart copies of one system; if it names parts of "
        f"one, leave it out with --ignore {column!r}"
    )
    alone = f"no other event is logged in a unit where {top!r} occurs, so no cause can be found"
    if is_alone and is_parted:
        raise InputError(f"{alone}. {remedy}", rows.grid.path)
    if is_alone or (is_parted and len(changes.tracks) >= _FEWEST_ENTRIES_AN_EVENT * len(event)):
        rows.warn(
            None, f"{alone if is_alone else 'no event occurs in more than one unit'}. {remedy}"
        )
