"""Work out how several files are to be joined."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ftlearn.formats.plan import FLAG, UNUSED, Decision, given
from ftlearn.formats.records.joined.parts import (
    ATTRIBUTES,
    EVENTS,
    FilePlan,
    PartFinder,
    is_no_event,
)
from ftlearn.formats.records.joined.units import match_units, take_unit_columns
from ftlearn.formats.records.sources import Input
from ftlearn.formats.records.work_types import RowFilter, cancellations, work_filters
from ftlearn.formats.tabular.rows import Rows
from ftlearn.formats.values.column_names import (
    TOP_NAMES,
    as_list,
    bare_name,
    is_one_of_the_letters,
    quoted_list,
    split_at_commas,
)
from ftlearn.formats.values.roles.finder import check_roles
from ftlearn.formats.values.spellings import USUAL, Spellings
from ftlearn.formats.values.times.column import require_times
from ftlearn.formats.values.units import check_time_unit
from ftlearn.model.errors import InputError, did_you_mean

ANY_FAILURE = "Any failure"


@dataclass(eq=False)
class JoinPlan:
    """What the reader decided about several files.

    Attributes
    ----------
    files : list of FilePlan
        The plan of each file. Its `layout` is the file's part, with the reason.
    main : Decision
        The file that lists the failures.
    top : Decision
        The top event.
    failures : list of str
        The events of the main file to explain.
    units : list of str
        The units of all files.
    unit_places : list of list of int
        For each file, the index into `units` of each distinct cell in its column of units.
    ignored : set of str
        The events and sensors to leave out, in small letters.
    """

    files: list[FilePlan]
    main: Decision[FilePlan]
    top: Decision[str]
    failures: list[str]
    units: list[str]
    unit_places: list[list[int]]
    ignored: set[str]


def plan_join(
    sources: Sequence[Input],
    spellings: Spellings = USUAL,
    *,
    top: str | None = None,
    columns: Mapping[str, str | Iterable[str]] | None = None,
    day_first: bool | None = None,
    time_unit: str | None = None,
    time_zone: str | None = None,
    ignore: Iterable[str] = (),
    names: Sequence[str] = (),
) -> JoinPlan:
    """Decide each file's part. A role of `columns` counts in each file that has such a column.

    `names` replace those of the files.
    """
    check_time_unit(time_unit)
    check_roles(columns or {}, PartFinder.NAMES)
    if not sources:
        raise InputError("there are no records to join; give at least one file or data frame")
    files = [
        _open(*each, spellings) for each in zip(sources, names or _names(sources), strict=True)
    ]
    ignored = split_at_commas(as_list(ignore), [n for each in files for n in each.rows.columns])
    rest = [name for name in ignored if not _leave_out(name, files)]
    finders = [PartFinder(each, each.rows) for each in files]
    for role, chosen in (columns or {}).items():
        for name in as_list(chosen):
            _give(finders, role, name)
    take_unit_columns(finders)
    for finder, plan in zip(finders, files, strict=True):
        finder.settle(top)
        plan.time_zone = given(time_zone, "--time-zone") if time_zone else None
        for found in cancellations(plan.rows, plan.spare()) if plan.layout.value == EVENTS else ():
            plan.keep_failures(found)
        if plan.layout.value != ATTRIBUTES:
            starts = plan.settle_times(day_first, time_unit).columns[0]
            require_times(starts, plan.rows.lines, plan.taken[plan.time_roles[0]], plan.path)
        elif "unit" not in plan.roles:
            cause = (
                "this file has neither times nor units to join on; name them with --column "
                f"time=NAME or --column unit=NAME; candidates: {quoted_list(plan.rows.grid.names)}"
            )
            raise InputError(cause, plan.path)
    events = {each: event_names(each) for each in files}
    left_out = _ignored_values(rest, events)
    main, named, failures = _settle_top(top, _kept(events, left_out))
    if filters := _skip_planned_work(main.value):
        remaining = _kept({main.value: event_names(main.value)}, left_out)
        if not {*failures} & {*remaining.get(main.value, ())}:
            column = filters[-1].column
            cause = (
                f"no row of {named.value!r} is a failure by its {column!r}; --ignore that column"
            )
            raise InputError(f"{cause} to count them all", main.value.path)
        _, named, failures = _settle_top(top, remaining)
    return JoinPlan(files, main, named, failures, *match_units(main.value, files), left_out)


def _kept(events: dict[FilePlan, list[str]], ignored: set[str]) -> dict[FilePlan, list[str]]:
    kept = {f: [n for n in names if n.casefold() not in ignored] for f, names in events.items()}
    return {file: names for file, names in kept.items() if names}


def _skip_planned_work(main: FilePlan) -> list[RowFilter]:
    """The filters that were applied. In the other files, planned work may precede a failure."""
    filters = list(work_filters(main.rows, main.spare())) if main.layout.value == EVENTS else []
    for each in filters:
        main.keep_failures(each)
    return filters


def event_names(plan: FilePlan) -> list[str]:
    """The events of a file. A list without a column of events is one event, named as the file."""
    names = plan.columns(FLAG)
    if "event" in plan.roles:
        found, _ = plan.rows.names(
            plan.taken["event"], "event", fold_from=3, by_count=True, optional=True
        )
        return sorted(name for name in found if not is_no_event(name)) + names
    return names or [plan.stem] * (plan.layout.value == EVENTS)


def _names(sources: Sequence[Input]) -> list[str]:
    names = [Path(s.path).name if s.is_file else f"frame {n}" for n, s in enumerate(sources, 1)]
    paths = [Path(each.path).resolve() for each in sources if each.is_file]
    for path in paths:
        if paths.count(path) > 1:
            raise InputError("this file is given twice; give it once", path)
    return [f"{n} {name}" if names.count(name) > 1 else name for n, name in enumerate(names, 1)]


def _open(source: Input, name: str, spellings: Spellings) -> FilePlan:
    rows = Rows.read(source.log())
    rows.grid.spellings = spellings
    if not source.is_file:
        rows.grid.path = name
    return FilePlan(rows.grid.path, rows.grid.notes, rows, name=name)


def _leave_out(name: str, files: Sequence[FilePlan]) -> bool:
    found = [(each, each.rows.grid.look_up(name, by_number=False)) for each in files]
    for plan, column in found:
        if column is not None:
            plan.assign(UNUSED, given(column, "--ignore"))
    return any(column for _, column in found)


def _give(finders: Sequence[PartFinder], role: str, name: str) -> None:
    def has_it(finder: PartFinder) -> bool:
        return any(finder.rows.grid.look_up(n.strip()) for n in (name, name.partition("+")[0]))

    if not (having := list(filter(has_it, finders))):
        known = [column for each in finders for column in each.rows.columns]
        raise InputError(f"no file has a column {name!r} for --column. {did_you_mean(name, known)}")
    for finder in having:
        if role not in finder.plan.roles:
            finder.give(role, name, "--column")


def _ignored_values(names: list[str], events: dict[FilePlan, list[str]]) -> set[str]:
    known = [name for of in events.values() for name in of]
    known += [
        n for f in events for column in f.columns("sensor") for n in f.rows.distinct(column)[0]
    ]
    names = split_at_commas(names, known)
    for name in names:
        if name.casefold() not in map(str.casefold, known):
            hint = did_you_mean(name, [*known, *(n for f in events for n in f.rows.columns)])
            raise InputError(f"no file has a column or an event {name!r} for --ignore. {hint}")
    return {name.casefold() for name in names}


def _settle_top(
    top: str | None, events: dict[FilePlan, list[str]]
) -> tuple[Decision[FilePlan], Decision[str], list[str]]:
    """The file of failures, the top event, and the kinds of failure under it."""
    if not events:
        raise InputError(
            "no file lists events in time, so there is no failure to explain; name the columns "
            "with --column time=NAME and --column event=NAME"
        )
    files = sorted(events, key=lambda each: -each.failure_likeness())
    if top is None and len(files) == 1:
        usual = [
            n for n in events[files[0]] if any(p.fullmatch(bare_name(n)) for p in TOP_NAMES[:2])
        ]
        if len(usual) == 1 and not is_one_of_the_letters(usual, events[files[0]]):
            named = Decision(usual[0], "it has a usual name for the top event")
            return Decision(files[0], "it has the top event"), named, usual
    if top is None:
        if len(files) == 1 or files[0].failure_likeness() > files[1].failure_likeness():
            reason = "its names say so" if files[1:] else "no other file has events"
            return _all_of(Decision(files[0], reason), events)
        tied = [f for f in files if f.failure_likeness() == files[0].failure_likeness()]
        shortest = min(tied, key=lambda each: len(each.rows.lines))
        reason = "it is the shortest list of events; --top FILE names another"
        return _all_of(Decision(shortest, reason), events)
    place, _, value = (part.strip().casefold() for part in top.partition("="))

    def is_at(plan: FilePlan) -> bool:
        return place in map(str.casefold, [plan.name, plan.stem, *plan.columns("event")])

    for wanted, among in ((top.strip().casefold(), files), (value, filter(is_at, files))):
        found = [(f, name) for f in among for name in events[f] if name.casefold() == wanted]
        if found:
            main, name = next((each for each in found if each[1] == top), found[0])
            reason = "it has the top event"
            if others := [plan.name for plan, _ in found if plan is not main]:
                reason += f"; for that of {others[0]}, use --top '{others[0]}={name}'"
            return Decision(main, reason), given(name, "--top"), [name]
    if not value and (main_file := next(filter(is_at, files), None)):
        return _all_of(given(main_file, "--top"), events)
    hint = did_you_mean(top, [name for each in files for name in events[each]])
    raise InputError(f"no file has an event {top!r} for --top. {hint}")


def _all_of(
    main: Decision[FilePlan], events: dict[FilePlan, list[str]]
) -> tuple[Decision[FilePlan], Decision[str], list[str]]:
    kinds = events[main.value]
    if len(kinds) == 1:
        return main, Decision(kinds[0], f"it is the only event of {main.value.name}"), kinds
    return main, Decision(ANY_FAILURE, f"it is any event of {main.value.name}"), kinds
