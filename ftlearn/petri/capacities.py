"""Which places are finite buffers: those that held up the work before them whenever full."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ftlearn.data.line_log import Flags, Indices
from ftlearn.model.distributions import Floats
from ftlearn.petri.discovery_flow import SINK, SOURCE, Flow
from ftlearn.petri.mining_tasks import Task
from ftlearn.petri.replay import Replay, Stays
from ftlearn.petri.timing import INSTANT, Timing, level

_FEWEST_RELEASES, _FEWEST_TO_COMPARE = 3, 20
_CLEAR = 5.0  # Standard errors.
_PATIENCE = 1.25


@dataclass(frozen=True)
class Buffer:
    """A place for `size` orders, which stops the tasks in `holds` when it is full."""

    size: int
    holds: frozenset[str]


class _Queue:
    """The orders in a place over time, and the `peak` of their number."""

    def __init__(self, entries: Floats, exits: Floats) -> None:
        entered = np.isfinite(entries)
        self._entries = entries[entered]
        self._exits = np.sort(np.maximum(exits, entries)[entered])
        self.peak = int(self.at(self._entries).max(initial=0))

    def at(self, times: Floats) -> Indices:
        return level(self._entries, self._exits, times)

    def release(self, times: Floats) -> Floats:
        """When the next order leaves."""
        return np.r_[self._exits, np.inf][np.searchsorted(self._exits, times, "right")]


def find_buffers(flow: Flow, played: Replay, timing: Timing) -> dict[int, Buffer]:
    """The finite buffers by place. Corrects `timing` for the time that steps were blocked.

    The fullest that a place got is no proof of a limit, since every queue has a longest moment.
    """
    buffers = {}
    gated = {move.inputs[0] for move in flow.moves if move.task in timing.gates}
    # Downstream first, because blocking there moves the inferred starts that empty a place here.
    for place in reversed(flow.places):
        stays = played.stays[place]
        if place in (SOURCE, SINK, *gated) or not (stays.taker >= 0).any():
            continue
        if any(not move.task for move in flow.takers(place)):
            continue
        stays = _without_lost(stays, timing)
        found = dict(_limits(stays, timing))
        if found:
            buffers[place] = Buffer(max(found.values()), frozenset(found))
    return buffers


def arrival_gaps(timing: Timing, played: Replay, flow: Flow) -> tuple[Floats, dict[int, Buffer]]:
    """The times between arrivals, net of those in which a full first buffer let none in."""
    steps = timing.log.steps
    first = steps.bounds[:-1][timing.log.begun]
    times = np.sort(steps.seen[first])
    since, until, buffers = times[:-1], times[1:], {}
    entry, *others = flow.takers(SOURCE)
    if not others and entry.task and not timing.tasks[entry.task].is_timed:
        for place in entry.outputs:
            if place == SINK or any(not move.task for move in flow.takers(place)):
                continue
            stays = _without_lost(played.stays[place], timing)
            queue = _Queue(timing.end[stays.giver], _exits(stays, timing))
            full = queue.at(since) >= queue.peak
            if queue.peak and _are_longer(until - since, full):
                buffers[place] = Buffer(queue.peak, frozenset([entry.task]))
                since = np.where(full, np.minimum(queue.release(since), until), since)
    return until - since, buffers


def _exits(stays: Stays, timing: Timing) -> Floats:
    return np.where(stays.taker < 0, np.inf, timing.start[stays.taker])


def _without_lost(stays: Stays, timing: Timing) -> Stays:
    """An order whose rows just stop does not take up room for ever."""
    since, moved = timing.end[stays.giver], stays.taker >= 0
    keep = stays.giver >= 0
    if (moved := moved & keep & np.isfinite(since)).any():
        longest = (timing.start[stays.taker] - since)[moved].max()
        is_old = timing.log.minutes - timing.start[stays.giver] > _PATIENCE * longest
        keep &= (stays.taker >= 0) | ~is_old | (timing.start[stays.giver] >= since[moved].max())
    return Stays(stays.giver[keep], stays.taker[keep])


def _limits(stays: Stays, timing: Timing) -> Iterator[tuple[str, int]]:
    """Each task that the place holds up, and at how many orders."""
    exits = _exits(stays, timing)
    for task in timing.tasks.values():
        own = np.intersect1d(task.steps, stays.giver)
        if not len(own):
            continue
        # Work under way has a claim on a space.
        claims = _Queue(timing.start[stays.giver], exits)
        if claims.peak and _starts_late(task, own, claims, timing):
            yield task.name, claims.peak
        elif task.is_timed:
            queue = _Queue(timing.end[stays.giver], exits)
            if size := _ends_late(task, own, queue, timing):
                yield task.name, size


def _starts_late(task: Task, own: Indices, queue: _Queue, timing: Timing) -> bool:
    """Whether the task had an order and a server, but waited for room."""
    own = own[np.isfinite(timing.free[own])]
    free, start = timing.free[own], timing.start[own]
    if task.name in timing.gates:
        # The order waited before the gate, so only the server's side is known.
        free = np.r_[start.min(initial=0), np.sort(timing.end[own])][: len(own)]
        start = np.sort(start)
        free = np.fmin(free, start)
    lag = timing.uptime(task.resource, free, start)
    full = (queue.at(free) >= queue.peak) & (lag > INSTANT)
    release = np.minimum(queue.release(free), start)
    prompt = np.count_nonzero(timing.uptime(task.resource, release, start)[full] <= INSTANT)
    is_held = prompt >= max(_FEWEST_RELEASES, full.sum() / 4)
    if is_held or (task.has_starts and _are_longer(lag, full)):
        timing.free[own] = np.where(full, np.minimum(release, timing.start[own]), timing.free[own])
        return True
    return False


def _ends_late(task: Task, own: Indices, queue: _Queue, timing: Timing) -> int:
    """The size of the buffer if the time spent blocked is hidden in the task's length, or 0."""
    own = own[np.isfinite(timing.end[own]) & ~timing.unclear[own]]
    start, end = timing.start[own], timing.end[own]
    full = queue.at(start) >= queue.peak
    if not queue.peak or not _are_longer(timing.uptime(task.resource, start, end), full):
        return 0
    release = np.minimum(queue.release(start), end)
    if (end - release <= INSTANT)[full].mean() > 0.25:
        # The end is logged when the order gets out, so the machine is one more space.
        timing.unclear[own[full]] = True
        return queue.peak + 1
    timing.start[own[full]] = timing.free[own[full]] = release[full]
    return queue.peak


def _are_longer(lengths: Floats, chosen: Flags) -> bool:
    """Whether the chosen lengths are clearly longer than the others, by Welch's test."""
    these, others = lengths[chosen], lengths[~chosen]
    if min(len(these), len(others)) < _FEWEST_TO_COMPARE:
        return False
    error = np.sqrt(these.var() / len(these) + others.var() / len(others))
    return bool(these.mean() - others.mean() > _CLEAR * error + INSTANT)
