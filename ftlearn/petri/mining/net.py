"""Put the flow, the times, the buffers and the failures of a line together into a Petri net."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ftlearn.lifetimes.fitting import Fit
from ftlearn.model.names import numbered
from ftlearn.model.net import NetTransition, PetriNet, Place
from ftlearn.petri.mining.capacities import Buffer
from ftlearn.petri.mining.discovery.flow import SINK, SOURCE, Flow, Move
from ftlearn.petri.mining.replay import Replay
from ftlearn.petri.mining.routes import routing_weights
from ftlearn.petri.mining.tasks import Task
from ftlearn.petri.mining.timing.distributions import fit_lifetimes, fit_repairs, fit_work
from ftlearn.petri.mining.timing.steps import Timing


class NetBuilder:
    """`fits` has the fit of each timed transition, and `buffers` the size of each finite queue."""

    def __init__(
        self, flow: Flow, replayed: Replay, timing: Timing, buffers: Mapping[int, Buffer]
    ) -> None:
        self._flow, self._replayed, self._timing, self._buffers = flow, replayed, timing, buffers
        self._weights = routing_weights(flow, replayed, timing)
        self._places: dict[str, Place] = {}
        self._transitions: dict[str, NetTransition] = {}
        self._down: dict[str, dict[str, int]] = {}
        self._busy: dict[str, dict[str, int]] = {}
        self._free: dict[str, dict[str, int]] = {}
        self._names = {place: self._queue(place) for place in flow.places}
        self.fits: dict[str, Fit] = {}
        self.buffers = {self._names[place]: each.size for place, each in buffers.items()}

    def build(self, arrivals: Fit | None) -> PetriNet:
        """Without `arrivals`, an order is always at hand."""
        for resource, spans in self._timing.log.outages.items():
            if len(spans):
                self._add_failures(resource)
        for move in self._flow.moves:
            self._add_move(move)
        for move in self._flow.moves:
            if move.task and self._timing.tasks[move.task].is_timed:
                self._add_work(move, self._timing.tasks[move.task])
        self._add_arrivals(arrivals)
        moves = self._transitions.values()
        used = {place for each in moves for place in (*each.inputs, *each.outputs)}
        places = [place for name, place in self._places.items() if name in used]
        return PetriNet(places, sorted(moves, key=lambda t: t.role in ("failure", "repair")))

    def _place(self, name: str, **fields: Any) -> str:
        name = numbered(name, self._places)
        self._places[name] = Place(name, **fields)
        return name

    def _transition(self, name: str, *arcs: Mapping[str, int], **fields: Any) -> str:
        name = numbered(name, {*self._transitions, *self._timing.tasks})
        self._transitions[name] = NetTransition(name, *arcs, **fields)
        return name

    def _change(self, name: str, **fields: Any) -> None:
        self._transitions[name] = replace(self._transitions[name], **fields)

    def _label(self, place: int) -> str:
        consumers, producers = self._flow.consumers(place), self._flow.producers(place)
        if place in (SOURCE, SINK):
            return "new orders" if place == SOURCE else "finished"
        if consumers[0].task in self._timing.gates:
            return f"in {consumers[0].task}"
        if len(consumers) == 1 and len(consumers[0].inputs) == 1 and consumers[0].task:
            return f"before {consumers[0].task}"
        return f"after {' or '.join(move.task for move in producers if move.task) or 'routing'}"

    def _queue(self, place: int) -> str:
        # A capacity would bend the weights of a choice that leads here; inhibitor arcs do not.
        buffer, producers = self._buffers.get(place), self._flow.producers(place)
        is_plain = not any(self._flow.is_choice(move) and not move.task for move in producers)
        return self._place(
            self._label(place), capacity=buffer.size if buffer and is_plain else None
        )

    def _arcs(self, places: Collection[int]) -> dict[str, int]:
        return {self._names[place]: 1 for place in places}

    def _full(self, move: Move, *, all_of_them: bool = False) -> dict[str, int]:
        """Inhibitor arcs from the buffers that hold the move up, where no capacity does."""
        return {
            self._names[place]: buffer.size
            for place, buffer in self._buffers.items()
            if place in move.outputs
            and (all_of_them or self._places[self._names[place]].capacity is None)
            and move.task in buffer.holds
        }

    def _add_failures(self, resource: str) -> None:
        log = self._timing.log
        up = {self._place(f"{resource} up", tokens=1): 1}
        down = self._down[resource] = {self._place(f"{resource} down", down=resource): 1}
        life, wears = fit_lifetimes(resource, self._timing)
        busy = {self._place(f"{resource} busy"): 1} if wears else {}
        self._busy[resource] = busy
        repair = fit_repairs(log.outages[resource], log.minutes)
        for name, role, fit, arcs in (
            (f"{resource} fails", "failure", life, (up | busy, down | busy)),
            (f"{resource} repaired", "repair", repair, (down, up)),
        ):
            name = self._transition(
                name, *arcs, delay=fit.distribution, role=role, resource=resource
            )
            self.fits[name] = fit

    def _add_move(self, move: Move) -> None:
        log, outputs = self._timing.log, self._arcs(move.outputs)
        finishes = SINK in move.outputs
        if finishes:
            last = (
                self._timing.tasks[move.task].steps if move.task else self._replayed.firings[move]
            )
            if len(last) and np.mean(log.scrapping[log.steps.activity[last]]) > 0.5:
                finishes, outputs = False, {}
        arcs = self._arcs(move.inputs), outputs, self._full(move)
        fields: dict[str, Any] = {"weight": self._weights.get(move, 1.0), "finishes": finishes}
        if move.task:
            resource = self._timing.tasks[move.task].resource
            self._transitions[move.task] = NetTransition(
                move.task, *arcs, resource=resource, **fields
            )
            return
        onward = [
            consumer.task for place in move.outputs for consumer in self._flow.consumers(place)
        ]
        goal = " or ".join(filter(None, onward)) or ("finish" if SINK in move.outputs else "choice")
        kind = (
            "join" if len(move.inputs) > 1 else "split" if len(move.outputs) > 1 else f"to {goal}"
        )
        self._transition(kind, *arcs, **fields)

    def _add_work(self, move: Move, task: Task) -> None:
        timing, name = self._timing, task.name
        servers, down = timing.servers[name], self._down.get(task.resource, {})
        free, busy = self._servers(task), self._busy.get(task.resource, {})
        work, gate = self._transitions[name], timing.gates.get(name)
        inputs = dict(work.inputs)
        buffers = [self._buffers[place] for place in move.inputs if place in self._buffers]
        is_buffered = any(not each.counts_work for each in buffers)
        if gate is None and (free or busy or is_buffered or self._flow.is_choice(move)):
            inputs = {self._place(f"in {name}"): 1}
            gate = self._transition(
                f"start {name}", work.inputs, inputs, weight=work.weight, resource=task.resource
            )
        if gate is not None:
            (inside,), entry = inputs, self._transitions[gate]
            self._places[inside] = Place(inside, capacity=servers)
            self._change(
                gate,
                inputs={**entry.inputs, **free},
                outputs={**entry.outputs, **busy},
                inhibitors=down | self._full(move, all_of_them=True),
            )
        fit, interrupted = fit_work(task, timing)
        self.fits[name] = fit
        self._change(
            name,
            inputs=inputs | busy,
            outputs={**work.outputs, **free},
            inhibitors={**work.inhibitors, **down},
            delay=fit.distribution,
            servers=servers,
            interrupted=interrupted,
            weight=1.0,
            role="work",
        )

    def _servers(self, task: Task) -> dict[str, int]:
        """The arc to the place of idle servers, if the task shares them with another."""
        servers = self._timing.servers[task.name]
        if servers is None or len(self._timing.shared_by[task.name]) == 1:
            return {}
        if task.resource not in self._free:
            self._free[task.resource] = {self._place(f"{task.resource} free", tokens=servers): 1}
        return self._free[task.resource]

    def _add_arrivals(self, arrivals: Fit | None) -> None:
        source, (entry, *others) = self._names[SOURCE], self._flow.consumers(SOURCE)
        if arrivals is None:
            room = sum(self._timing.servers.get(move.task) or 1 for move in (entry, *others))
            self._places[source] = Place(source, capacity=room)
            self._transition("supply", {}, {source: 1}, role="arrival")
            return
        delay = arrivals.distribution
        is_event = entry.task and not self._timing.tasks[entry.task].is_timed
        if is_event and not others and entry.task not in self._timing.gates.values():
            self._change(name := entry.task, inputs={}, delay=delay, role="arrival")
        else:
            name = self._transition("arrival", {}, {source: 1}, delay=delay, role="arrival")
        self.fits = {name: arrivals, **self.fits}
