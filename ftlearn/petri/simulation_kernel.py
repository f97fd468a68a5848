"""The event loop. It can stop after any firing and go on later, as all its state is in arrays."""

import math

import numpy as np
from numpy.typing import NDArray

from ftlearn.data.bits import Words, lean_kernel
from ftlearn.data.sampling import draw, inlined_kernel, next_uniform, open_stream
from ftlearn.model.distributions import Floats

Integers = NDArray[np.int64]

# The columns of `rules`, a row for each transition, timed ones first. The first five bound its
# rows in `links`: limits (place, step, offset), changes (place, gain, resource), and the
# immediate and the timed transitions to check after it has fired.
LIMITS, CHANGES, NEXT_IMMEDIATE, NEXT_TIMED, END, SERVERS, RESUMES, PRIORITY = range(8)
# The columns of `status`. A timed transition has HELD clocks from row FIRST of `clocks`, oldest
# first, of which ACTIVE run. For an immediate one, ACTIVE is its position in `ready` plus one.
ACTIVE, HELD, FIRST, ROOM, SOONEST, STALE, FIRED, LAST_STEP = range(8)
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
def _degree(rules: Integers, links: Integers, tokens: Integers, transition: int) -> int:
    """How many firings the marking allows at once.

    A limit leaves `offset + tokens` to spend in steps, or `offset - tokens` if its step is
    negative. A step of zero is an inhibitor arc.
    """
    degree: int = rules[transition, SERVERS]
    for link in range(rules[transition, LIMITS], rules[transition, CHANGES]):
        step, count = links[link, 1], tokens[links[link, 0]]
        spare = links[link, 2] + (count if step > 0 else -count)
        if spare <= 0:
            return 0
        if step and spare < degree * abs(step):
            degree = spare if abs(step) == 1 else spare // abs(step)
    return degree


@inlined_kernel
def _choose(rules: Integers, weights: Floats, ready: Integers, count: int, streams: Words) -> int:
    """One of the enabled immediate transitions, drawn from the stream of the first rival."""
    first: int = ready[0]
    total, rivals = 0.0, 0
    for position in range(count):
        each = ready[position]
        if rules[each, PRIORITY] > rules[first, PRIORITY]:
            first, total, rivals = each, 0.0, 0
        if rules[each, PRIORITY] == rules[first, PRIORITY]:
            first, total, rivals = min(first, each), total + weights[each], rivals + 1
    if rivals > 1:
        uniform, streams[first] = next_uniform(streams[first])
        total *= uniform
        for position in range(count):
            each = ready[position]
            if each != first and rules[each, PRIORITY] == rules[first, PRIORITY]:
                total -= weights[each]
                if total < 0:
                    return int(each)
    return first


@inlined_kernel
def _set_ready(
    status: Integers, ready: Integers, count: int, transition: int, enabled: bool
) -> int:
    """Add it to the first `count` of `ready`, or remove it; give the new count."""
    position = status[transition, ACTIVE]
    if enabled and not position:
        ready[count] = transition
        status[transition, ACTIVE] = count + 1
        return count + 1
    if position and not enabled:
        ready[position - 1] = ready[count - 1]
        status[ready[count - 1], ACTIVE] = position
        status[transition, ACTIVE] = 0
        return count - 1
    return count


@inlined_kernel
def _set_clocks(
    laws: Floats,
    atoms: Floats,
    status: Integers,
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
    first, active = status[transition, FIRST], status[transition, ACTIVE]
    held = status[transition, HELD]
    for clock in range(first + degree, first + active):
        clocks[clock, 0] -= now
    for clock in range(first + active, first + degree):
        if clock >= first + held:
            uniform, stream = next_uniform(streams[transition])
            clocks[clock, 0], streams[transition] = draw(laws, atoms, transition, uniform, stream)
            clocks[clock, 1] = now
        clocks[clock, 0] += now
    status[transition, ACTIVE] = degree
    status[transition, HELD] = max(held, degree) if resumes else degree
    due = math.inf
    for clock in range(degree):
        if clocks[first + clock, 0] < due:
            due, status[transition, SOONEST] = clocks[first + clock, 0], clock
    return due


@lean_kernel
def advance(
    rules: Integers,
    links: Integers,
    weights: Floats,
    laws: Floats,
    atoms: Floats,
    tokens: Integers,
    status: Integers,
    ready: Integers,
    waiting: Integers,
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
                if degree > status[each, ROOM]:
                    break
                if degree != status[each, ACTIVE] or due[each] < 0:
                    resumes = rules[each, RESUMES]
                    due[each] = _set_clocks(
                        laws, atoms, status, clocks, streams, each, degree, resumes, now
                    )
                status[each, STALE] = 0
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
            first = status[transition, FIRST]
            started = clocks[first + status[transition, SOONEST], 1]
            status[transition, ACTIVE] -= 1
            status[transition, HELD] -= 1
            for row in range(first + status[transition, SOONEST], first + status[transition, HELD]):
                clocks[row, 0], clocks[row, 1] = clocks[row + 1, 0], clocks[row + 1, 1]
            due[transition] = -1.0  # To be found anew.

        for link in range(rules[transition, CHANGES], rules[transition, NEXT_IMMEDIATE]):
            place, gain, resource = links[link, 0], links[link, 1], links[link, 2]
            tokens[place] += gain
            areas[place] -= gain * now
            if resource >= 0:
                was_down = down[resource] > 0
                down[resource] += gain
                if was_down != (down[resource] > 0):
                    areas[len(tokens) + resource] += now if was_down else -now
        for link in range(rules[transition, NEXT_IMMEDIATE], rules[transition, NEXT_TIMED]):
            each = links[link, 0]
            can_fire = _degree(rules, links, tokens, each) > 0
            enabled = _set_ready(status, ready, enabled, each, can_fire)
        for link in range(rules[transition, NEXT_TIMED], rules[transition, END]):
            each = links[link, 0]
            if not status[each, STALE]:
                status[each, STALE], waiting[stale] = 1, each
                stale += 1

        if len(trace):
            trace[fired, 0], trace[fired, 1], trace[fired, 2] = now, started, transition
        fired += 1
        steps_now += 1
        status[transition, FIRED] += 1
        status[transition, LAST_STEP] = counters[STEPS] + fired
        if steps_now > LOOP_LIMIT:
            outcome = LOOPING
            break
    counters[READY], counters[WAITING], counters[STEPS_NOW] = enabled, stale, steps_now
    counters[STEPS] += fired
    return outcome, now, fired
