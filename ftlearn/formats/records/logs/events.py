"""Which events of a log are kept, and which of them is the top event."""

from collections.abc import Sequence
from dataclasses import dataclass
from shlex import quote

from ftlearn.formats.plan import Decision, Plan, given, hinted
from ftlearn.formats.tabular.batches import holds
from ftlearn.formats.values.column_names import (
    TOP_NAMES,
    bare_name,
    is_one_of_the_letters,
    quoted_list,
    split_at_commas,
)
from ftlearn.formats.values.times.plan import TimedPlan
from ftlearn.model.errors import InputError, did_you_mean

WITH_TOP_EVENT = ("changes", "intervals", "wide", "series")
"""The layouts in which the reader looks for a top event."""


@dataclass(frozen=True)
class Selection:
    """The events that are `kept`, and those of which any means that the system is `down`."""

    kept: list[str]
    down: list[str]


def select_events(
    plan: Plan,
    events: list[str],
    top: str | None,
    hint: str | None,
    down: Sequence[str],
    ignored: Sequence[str],
) -> Selection:
    """Settle `plan.top` too, where a name does. The `hint` counts if it names a kept event."""

    def find(name: str, option: str) -> str:
        name = str(name)
        if (event := _look_up(name, events)) is not None:
            return event
        advice = _found_elsewhere(name, plan) or did_you_mean(name, events)
        raise InputError(f"there is no event {name!r} for {option}. {advice}", plan.path)

    down = [find(name, "--down") for name in split_at_commas(down, events)]
    dropped = {*down, *(find(name, "--ignore") for name in split_at_commas(ignored, events))}
    kept = [name for name in events if name not in dropped]
    if down:
        top = top or (down[0] if len(down) == 1 else "System down")
        if top in kept:
            cause = f"{top!r} is an event; add it to --down, or give --top a new name"
            raise InputError(cause, plan.path)
        if down != [top]:
            plan.notes.add(f"{top!r} has occurred while any of these has: {quoted_list(down)}")
        plan.top = given(top, "--down")
    elif top is not None:
        if (top := find(top, "--top")) in dropped:
            raise InputError(f"give {top!r} to only one of --top and --ignore", plan.path)
        plan.top = given(top, "--top")
    elif not kept:
        raise InputError("--ignore leaves no event", plan.path)
    elif hint and (top := _look_up(hint, kept)):
        plan.top = hinted(top)
    elif plan.layout.value in WITH_TOP_EVENT:
        plan.top = _usual_top(kept, plan)
    return Selection(kept, down)


def has_top_event(events: list[str], hint: str | None) -> bool:
    """Whether the `hint` or a usual name will make one of these the top event."""
    is_usual = any(names.fullmatch(bare_name(each)) for each in events for names in TOP_NAMES[:2])
    return is_usual or bool(hint and _look_up(hint, events))


def _look_up(name: str, events: list[str]) -> str | None:
    alike = [known for known in events if known.casefold() == name.strip().casefold()]
    return name if name in events else alike[0] if len(alike) == 1 else None


def _found_elsewhere(name: str, plan: Plan) -> str | None:
    """Advice, if a column other than that of the events has this value."""
    if isinstance(plan, TimedPlan) and "event" in plan.roles:
        for column, cells in plan.rows.columns.items():
            if holds(cells, name):
                return (
                    f"The events are read from column {plan.taken['event']!r}, but this is a value "
                    f"of {column!r}; if that names the events, add --column "
                    + quote(f"event={column}")
                )
    return None


def _usual_top(events: list[str], plan: Plan) -> Decision[str] | None:
    for pattern in TOP_NAMES[:2]:
        matches = [name for name in events if pattern.fullmatch(bare_name(name))]
        if len(matches) > 1 or is_one_of_the_letters(matches, events):
            plan.notes.add(f"{quoted_list(matches)} could be the top event; name it with --top")
            return None
        if matches:
            return Decision(matches[0], "it has a usual name for the top event")
    return None
