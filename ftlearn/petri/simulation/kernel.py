"""The event loop. It can stop after any firing and go on later, as all its state is in arrays."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftlearn.kernels.bits import Words, inlined_kernel, lean_kernel
from ftlearn.kernels.random_streams import draw, next_uniform, open_stream
from ftlearn.model.distributions import Floats

Integers = NDArray[np.int64]
Indices = NDArray[np.uint32]
Records = NDArray[Any]


def _record(unsigned: str, signed: str = "") -> np.dtype[np.void]:
    """An unsigned index spares numba its check for counting from the end."""
    fields = [(name, "u4") for name in unsigned.split()] + [(name, "i8") for name in signed.split()]
    return np.dtype(fields, align=True)


# A rule for each transition, timed ones first. The first five fields bound its links: the limits
# on its firing, its changes, and the immediate and the timed transitions to check after it.
RULE = _record("limits changes next_immediate next_timed end servers resumes priority")
# The target is a place or a transition. In a change, the offset is the resource it downs, or -1.
LINK = _record("target", "step offset")
# A timed transition has `held` clocks from row `first` of `clocks`, oldest first, of which
# `active` run. For an immediate one, `active` is its position in `ready` plus one.
STATUS = _record("active held first room soonest stale", "fired last_step")
# The cells of `counters`.
READY, WAITING, STEPS, STEPS_NOW = range(4)
# Why the loop stopped.
REACHED, PAUSED, NEEDS_CLOCKS, DEAD, LOOPING = range(5)

LOOP_LIMIT = 5_000_000


@lean_kernel
def open_streams(keys: Words, run: int, streams: Words) -> None:
    for each in range(len(keys)):
        streams[each] = open_stream(keys[each], run)[1]


@inlined_kernel
def _degree(rules: Records, links: Records, tokens: Integers, transition: int) -> int:
    """How many firings the marking allows at once.

    A limit leaves `offset + tokens` to spend in steps, or `offset - tokens` if its step is
    negative. A step of zero is an inhibitor arc.
    """
    degree: int = rules[transition].servers
    for link in range(rules[transition].limits, rules[transition].changes):
        step, count = links[link].step, tokens[links[link].target]
        spare = links[link].offset + (count if step > 0 else -count)
        if spare <= 0:
            return 0
        if abs(step) > 1:
            spare //= abs(step)
        if step:
            degree = min(degree, spare)
    return degree


@inlined_kernel
def _choose(rules: Records, weights: Floats, ready: Indices, count: int, streams: Words) -> int:
    """One of the enabled immediate transitions, drawn from the stream of the first in conflict."""
    first: int = ready[0]
    total, conflicting = 0.0, 0
    for position in range(count):
        each = ready[position]
        if rules[each].priority > rules[first].priority:
            first, total, conflicting = each, 0.0, 0
        if rules[each].priority == rules[first].priority:
            first, total, conflicting = min(first, each), total + weights[each], conflicting + 1
    if conflicting > 1:
        uniform, streams[first] = next_uniform(streams[first])
        total *= uniform
        for position in range(count):
            each = ready[position]
            if each != first and rules[each].priority == rules[first].priority:
                total -= weights[each]
                if total < 0:
                    return int(each)
    return first


@inlined_kernel
def _set_ready(status: Records, ready: Indices, count: int, transition: int, enabled: bool) -> int:
    """Add it to the first `count` of `ready`, or remove it; give the new count."""
    position = status[transition].active
    if enabled and not position:
        ready[count] = transition
        status[transition].active = count + 1
        return count + 1
    if position and not enabled:
        ready[position - 1] = ready[count - 1]
        status[ready[count - 1]].active = position
        status[transition].active = 0
        return count - 1
    return count


@inlined_kernel
def _set_clocks(
    delays: Floats,
    values: Floats,
    status: Records,
    clocks: Floats,
    streams: Words,
    transition: int,
    degree: int,
    resumes: int,
    now: float,
) -> float:
    """Let `degree` clocks run, and give the time at which the first is due.

    A clock is (time due, time started); a halted one holds the time left instead.
    """
    first, active = status[transition].first, status[transition].active
    held = status[transition].held
    for clock in range(first + degree, first + active):
        clocks[clock, 0] -= now
    for clock in range(first + active, first + degree):
        if clock >= first + held:
            uniform, stream = next_uniform(streams[transition])
            clocks[clock, 0], streams[transition] = draw(
                delays, values, transition, uniform, stream
            )
            clocks[clock, 1] = now
        clocks[clock, 0] += now
    status[transition].active = degree
    status[transition].held = max(held, degree) if resumes else degree
    due = math.inf
    for clock in range(degree):
        if clocks[first + clock, 0] < due:
            due, status[transition].soonest = clocks[first + clock, 0], clock
    return due


@lean_kernel
def advance(
    rules: Records,
    links: Records,
    weights: Floats,
    delays: Floats,
    values: Floats,
    tokens: Integers,
    status: Records,
    ready: Indices,
    waiting: Indices,
    counters: Integers,
    due: Floats,
    clocks: Floats,
    streams: Words,
    down: Integers,
    areas: Floats,
    trace: Floats,
    now: float,
    until: float,
    budget: int,
) -> tuple[int, float, int]:
    """Fire at most `budget` times before `until`. Give the cause of the stop, time and firings.

    `areas` has a cell for each place, then each resource. Its level times the time, plus that
    cell, is the integral of the level. A `trace` with rows gets (time, start, transition).
    """
    enabled, stale, steps_now = counters[READY], counters[WAITING], counters[STEPS_NOW]
    fired, outcome = 0, PAUSED
    while fired < budget:
        started = now
        if enabled:
            transition = ready[0]
            if enabled > 1:
                transition = _choose(rules, weights, ready, enabled, streams)
        else:
            # Clocks see only the markings in which time passes.
            while stale:
                each = waiting[stale - 1]
                degree = _degree(rules, links, tokens, each)
                if degree > status[each].room:
                    break
                if degree != status[each].active or due[each] < 0:
                    resumes = rules[each].resumes
                    due[each] = _set_clocks(
                        delays, values, status, clocks, streams, each, degree, resumes, now
                    )
                status[each].stale = 0
                stale -= 1
            if stale:
                outcome = NEEDS_CLOCKS
                break
            transition, soonest = 0, math.inf
            for each in range(len(due)):
                if due[each] < soonest:
                    transition, soonest = each, due[each]
            if soonest > until:
                outcome = REACHED if soonest < math.inf else DEAD
                break
            if soonest > now:
                now, steps_now = soonest, 0
            first = status[transition].first
            started = clocks[first + status[transition].soonest, 1]
            status[transition].active -= 1
            status[transition].held -= 1
            for row in range(first + status[transition].soonest, first + status[transition].held):
                clocks[row, 0], clocks[row, 1] = clocks[row + 1, 0], clocks[row + 1, 1]
            due[transition] = -1.0  # To be found anew.

        for link in range(rules[transition].changes, rules[transition].next_immediate):
            place, gain, resource = links[link].target, links[link].step, links[link].offset
            tokens[place] += gain
            areas[place] -= gain * now
            if resource >= 0:
                was_down = down[resource] > 0
                down[resource] += gain
                if was_down != (down[resource] > 0):
                    areas[len(tokens) + resource] += now if was_down else -now
        for link in range(rules[transition].next_immediate, rules[transition].next_timed):
            each = links[link].target
            can_fire = _degree(rules, links, tokens, each) > 0
            enabled = _set_ready(status, ready, enabled, each, can_fire)
        for link in range(rules[transition].next_timed, rules[transition].end):
            each = links[link].target
            if not status[each].stale:
                status[each].stale, waiting[stale] = 1, each
                stale += 1

        if len(trace):
            trace[fired, 0], trace[fired, 1], trace[fired, 2] = now, started, transition
        fired += 1
        steps_now += 1
        status[transition].fired += 1
        status[transition].last_step = counters[STEPS] + fired
        if steps_now > LOOP_LIMIT:
            outcome = LOOPING
            break
    counters[READY], counters[WAITING], counters[STEPS_NOW] = enabled, stale, steps_now
    counters[STEPS] += fired
    return outcome, now, fired
