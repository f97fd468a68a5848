"""Failure logs drawn from a known tree."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftlearn.data.logs.failure_log import BINARY_STATES, UNKNOWN, FailureLog, Unit
from ftlearn.data.table import Cells
from ftlearn.evaluators.conditions.variables import variables_of
from ftlearn.evaluators.maintenance.attributes import is_maintained
from ftlearn.evaluators.monte_carlo.dynamic.runs import Simulator
from ftlearn.evaluators.monte_carlo.maintained_histories import MaintainedHistories
from ftlearn.evaluators.monte_carlo.model import Ints, Machines, StaticModel
from ftlearn.evaluators.monte_carlo.row_errors import Changes, with_row_errors
from ftlearn.evaluators.monte_carlo.states import next_change
from ftlearn.evaluators.relevance import relevant_names, relevant_part
from ftlearn.evaluators.supported_features import require_evaluable
from ftlearn.kernels.bits import lean_kernel
from ftlearn.kernels.random_streams import next_uniform, open_stream
from ftlearn.logic.conditions.probabilities import state_probabilities
from ftlearn.logic.expansion import expand_events
from ftlearn.model import BasicEvent, FaultTree, InputError, TooLargeError
from ftlearn.model.arguments import require_number, require_type, whole_number
from ftlearn.model.distributions import Floats
from ftlearn.model.knowledge import HOURS_IN

MOST_CHANGES = 30_000_000
_MOST_STATES = 127
_STRIDE = _MOST_STATES + 1
_CELLS_AT_ONCE = 1 << 24
# When a column enters a state, and the unit's number times `_STRIDE` plus that state.
_Entries = tuple[Floats, Ints]


class _Column(NamedTuple):
    """One state machine. `levels` gives the place in `states` of each state of the machine."""

    name: str
    states: tuple[str, ...]
    levels: Cells
    events: list[BasicEvent]


def simulate_log(
    tree: FaultTree,
    duration: float,
    *,
    units: int = 1,
    noise: float = 0.0,
    missing: float = 0.0,
    row_errors: float = 0.0,
    until_failure: bool = False,
    seed: int = 0,
) -> FailureLog:
    """Simulate a failure log: new copies of a system, followed from time 0 to `duration`.

    An event with a plain probability is settled at time 0. A multi-state component is one event
    of the log, named after the basic event that holds in its worst state.

    Parameters
    ----------
    tree : FaultTree
        The system. With inspections, or with repair and dynamic gates, it follows the rules for
        maintenance, and a dependent is logged as failed while its trigger is.
    duration : float
        How long each unit is observed, in the tree's time unit.
    units : int, default 1
        The number of independent copies.
    noise : float, default 0
        The share of the moments of change at which one state is logged wrongly: the top event's
        half of the time, and otherwise a random event's.
    missing : float, default 0
        The share of the states at those moments that are unknown.
    row_errors : float, default 0
        The share of the changes after time 0, the top event's included, whose row is spoiled for
        good. Half of these rows are lost, a quarter get a random time within their unit's
        observation, and a quarter name another event.
    until_failure : bool, default False
        End each unit when its top event first occurs. The others are censored at `duration`.
    seed : int, default 0
        The random seed. `noise`, `missing` and `row_errors` do not change the history that it
        gives.

    Returns
    -------
    FailureLog
        The states of the basic events and of the top event, in the units "U1", "U2" and so on.

    Raises
    ------
    TooLargeError
        If the log would have over 30 million entries.
    UnsupportedError
        For a model that `analyze` refuses.

    Examples
    --------
    >>> log = ftlearn.simulate_log(ftlearn.read_model("example:five-event"), 500, units=3)
    >>> [unit.name for unit in log.units]
    ['U1', 'U2', 'U3']
    """
    units, seed = whole_number("units", units), whole_number("seed", seed)
    _check(tree, duration, units, noise=noise, missing=missing, row_errors=row_errors)
    tree = expand_events(tree)
    if not (maintained := is_maintained(tree)):
        require_evaluable(tree)
    names = [name for name in relevant_names(tree) if name in tree.events]
    columns = _columns(tree, names)
    if maintained:
        walk = MaintainedHistories(tree, [*names, tree.top], seed)
        entries = _maintained_entries(walk, float(duration), units, until_failure)
    elif tree.is_static:
        entries = _static_entries(StaticModel(tree, names, seed).machines, float(duration), units)
        conditions = _condition_entries(tree, units, seed)
        entries = [conditions.get(c.name, own) for c, own in zip(columns, entries, strict=True)]
    else:
        simulator = Simulator(relevant_part(tree), seed).until(float(duration))
        entries = _dynamic_entries(simulator, names, units)
    times, unit_of, tracks = _tracks(entries, units)
    flips, gaps, slips = np.random.default_rng(seed % 2**64).spawn(3)
    ends = np.full(units, float(duration))
    sizes = np.array([*(len(column.states) for column in columns), 2])
    initial, found = [], []
    before = np.zeros((len(sizes), 1), dtype=np.int8)
    for first, block in _blocks(tree, columns, tracks, len(times)):
        if until_failure:
            down = first + np.flatnonzero(block[-1])
            np.minimum.at(ends, unit_of[down], times[down])
        _add_noise(block, sizes, noise, flips)
        for line in block if missing else ():
            line[gaps.random(len(line)) < missing] = UNKNOWN
        opens = times[first : first + block.shape[1]] == 0
        initial.append(block[:, opens].T)
        differs = block != np.hstack([before, block[:, :-1]])
        events, moments = np.divmod(np.flatnonzero(differs & ~opens), block.shape[1])
        found.append((first + moments, events.astype(np.int32), block[events, moments]))
        before = block[:, -1:]
    moments, changed, states = map(np.concatenate, zip(*found, strict=True))
    changes = Changes(unit_of[moments], times[moments], changed, states)
    changes = changes.at(np.argsort(moments, kind="stable"))
    changes, starts = changes.at(changes.times <= ends[changes.units]), np.concatenate(initial)
    is_seen = times <= ends[unit_of]
    unit_of, times = unit_of[is_seen], times[is_seen]
    if row_errors:
        changes = with_row_errors(changes, row_errors, starts, ends, sizes, slips)
        times, unit_of, _ = _tracks([(changes.times, _STRIDE * changes.units)], units)
    bounds = np.searchsorted(changes.units, np.arange(1, units))
    rows = np.split(times, np.searchsorted(unit_of, np.arange(1, units)))
    parts = zip(starts, *(np.split(each, bounds) for each in changes[1:]), rows, strict=True)
    histories = (
        Unit(f"U{number}", 0.0, end, *part)
        for number, (end, part) in enumerate(zip(ends.tolist(), parts, strict=True), 1)
    )
    logged = [column.name for column in columns]
    top = f"{tree.top} (top)" if tree.top in logged else tree.top
    state_names = (*(column.states for column in columns), BINARY_STATES)
    unit = tree.time_unit if tree.time_unit in HOURS_IN else ""
    return FailureLog(
        (*logged, top), state_names, tuple(histories), top, time_unit=unit, rows=len(changes.times)
    )


def _check(tree: FaultTree, duration: float, units: int, **shares: float) -> None:
    require_type(tree, FaultTree, "read_model")
    require_number("the duration", duration, lambda t: 0 < t < math.inf, "a finite number above 0")
    if not 1 <= units <= MOST_CHANGES:
        raise InputError(f"the number of units must be from 1 to {MOST_CHANGES:,}, not {units}")
    for name, share in shares.items():
        require_number(name, share, lambda p: 0 <= p <= 1, "between 0 and 1")


def _columns(tree: FaultTree, names: list[str]) -> list[_Column]:
    """In the order of the machines of a `StaticModel` with these names."""
    groups: dict[object, list[BasicEvent]] = {}
    for name in names:
        groups.setdefault(tree.events[name].component or name, []).append(tree.events[name])
    return [_column(events) for events in groups.values()]


def _column(events: list[BasicEvent]) -> _Column:
    component = events[0].component
    if component is None:
        return _Column(events[0].name, BINARY_STATES, np.arange(2, dtype=np.int8), events)
    if len(component.states) > _MOST_STATES:
        raise TooLargeError(f"{component.name!r} has more than the {_MOST_STATES} states of a log")

    def severity(state: str) -> tuple[bool, int]:
        return state.casefold() == "failed", sum(state in each.states for each in events)

    states = (component.initial, *sorted(component.states[1:], key=severity))
    namesakes = (each.name for each in events if each.states == states[-1:])
    levels = np.array([states.index(state) for state in component.states], dtype=np.int8)
    return _Column(next(namesakes, events[0].name), states, levels, events)


@lean_kernel
def _walk(
    machines: Machines,
    machine: int,
    duration: float,
    units: int,
    most: int,
    times: Floats,
    entered: Ints,
) -> int:
    """Count up to `most` entries, unit after unit, and keep those that there is room for."""
    count, start = 0, machines.states[machine]
    for unit in range(units):
        uniform, stream = open_stream(machines.keys[machine], unit)
        state, now = start, 0.0
        while now < duration and count < most:
            if count < len(times):
                times[count], entered[count] = now, _STRIDE * unit + state - start
            count += 1
            now, state, stream = next_change(machines, state, now, uniform, stream)
            uniform, stream = next_uniform(stream)
    return count


def _require_room(entries: int) -> None:
    if entries >= MOST_CHANGES:
        raise TooLargeError(
            f"the log would have over {MOST_CHANGES:,} entries; "
            "shorten the duration or take fewer units"
        )


def _static_entries(machines: Machines, duration: float, units: int) -> list[_Entries]:
    """Those of each machine. They are counted first, so that too many are never stored."""
    counts, total, nowhere = [], 0, (np.empty(0), np.empty(0, dtype=np.int64))
    for machine in range(len(machines.keys)):
        counts.append(_walk(machines, machine, duration, units, MOST_CHANGES - total, *nowhere))
        _require_room(total := total + counts[-1])
    entries = [(np.empty(count), np.empty(count, dtype=np.int64)) for count in counts]
    for machine, own in enumerate(entries):
        _walk(machines, machine, duration, units, counts[machine], *own)
    return entries


def _condition_entries(tree: FaultTree, units: int, seed: int) -> dict[str, _Entries]:
    """Whether each condition holds in each unit, from one state of each variable."""
    rng, found = np.random.default_rng(seed % 2**64), {}
    for variable in variables_of(tree):
        shares = state_probabilities(variable)
        states = rng.choice(len(shares), units, p=shares / shares.sum())
        for name, holds in zip(variable.names, variable.holds[:, states], strict=True):
            found[name] = np.zeros(units), _STRIDE * np.arange(units) + holds
    return found


def _dynamic_entries(simulator: Simulator, names: list[str], units: int) -> list[_Entries]:
    """Those of each event, and of the top event, which the events' states do not decide."""
    _require_room(units * (len(names) + 1))
    nodes = [simulator.compiled.names.index(name) for name in (*names, simulator.tree.top)]
    blocks = (simulator.uniforms(*part) for part in simulator.parts(0, units))
    ends = np.concatenate([simulator.simulate(b, every_node=True)[0][:, nodes] for b in blocks]).T
    times = np.stack([np.zeros_like(ends), ends], axis=2)
    _require_room(int(np.count_nonzero(times < simulator.horizon)))
    places = (np.nonzero(own < simulator.horizon) for own in times)
    return [(own[at], _STRIDE * at[0] + at[1]) for own, at in zip(times, places, strict=True)]


def _maintained_entries(
    walk: MaintainedHistories, duration: float, units: int, until_failure: bool
) -> list[_Entries]:
    """Those of each event, and last those of the top event."""
    found: defaultdict[int, tuple[list[float], list[int]]] = defaultdict(lambda: ([], []))
    count = 0
    for unit in range(units):
        for now, changes in walk.steps(duration):
            _require_room(count := count + max(1, len(changes)))
            for place, state in changes:
                found[place][0].append(now)
                found[place][1].append(_STRIDE * unit + state)
            if until_failure and (len(found) - 1, 1) in changes:
                break
    return [(np.array(times), np.array(entered)) for times, entered in found.values()]


def _tracks(entries: list[_Entries], units: int) -> tuple[Floats, Ints, list[tuple[Ints, Ints]]]:
    """Each moment's time and unit; and for each column, its moments and the states entered."""
    starts = np.zeros(units), _STRIDE * np.arange(units)  # even in a tree without events
    times, entered = map(np.concatenate, zip(*entries, starts, strict=True))
    unit_of, states = np.divmod(entered, _STRIDE)
    order = np.lexsort((times, unit_of))
    times, unit_of = times[order], unit_of[order]
    is_new = np.r_[True, (np.diff(times) != 0) | (np.diff(unit_of) != 0)]
    moments = np.empty_like(order)
    moments[order] = np.cumsum(is_new) - 1
    ends = np.cumsum([len(own) for own, _ in entries], dtype=np.int64)
    tracks = zip(np.split(moments, ends)[:-1], np.split(states, ends)[:-1], strict=True)
    return times[is_new], unit_of[is_new], list(tracks)


def _blocks(
    tree: FaultTree, columns: list[_Column], tracks: list[tuple[Ints, Ints]], count: int
) -> Iterator[tuple[int, Cells]]:
    """A first moment, and from it on a line of states for each column and for the top."""
    step = max(1024, _CELLS_AT_ONCE // (len(tree.events) + len(tree.gates)))
    for first in range(0, count, step):
        end = min(first + step, count)
        block = np.empty((len(columns) + 1, end - first), dtype=np.int8)
        failed: dict[str, NDArray[np.bool_]] = {}
        top = _Column(tree.top, BINARY_STATES, np.arange(2, dtype=np.int8), [])
        for line, column, (moments, states) in zip(block, [*columns, top], tracks, strict=False):
            low, high = np.searchsorted(moments, [first + 1, end])
            spans = np.diff(moments[low:high], prepend=first, append=end)
            line[:] = np.repeat(column.levels[states[low - 1 : high]], spans)
            for event in column.events:
                levels = [column.states.index(state) for state in event.states]
                failed[event.name] = np.isin(line, levels) if levels else line == 1
        if len(tracks) == len(columns):
            block[-1] = tree.evaluate(failed)
        yield first, block


def _add_noise(block: Cells, sizes: Ints, noise: float, rng: np.random.Generator) -> None:
    rows = np.flatnonzero(rng.random(block.shape[1]) < noise)
    top = len(block) - 1
    columns = np.minimum(rng.integers(max(1, 2 * top), size=len(rows)), top)
    shifts = rng.integers(1, np.maximum(sizes[columns], 2))
    block[columns, rows] = (block[columns, rows] + shifts) % sizes[columns]
