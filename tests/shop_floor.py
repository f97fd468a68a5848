"""A small simulator of machines and queues that knows nothing of Petri nets, and writes logs."""

import heapq
import itertools
import random
from collections import defaultdict
from dataclasses import dataclass, field


@dataclass
class Machine:
    """Work takes `mean` ± 15%, and pauses in an outage. `room` limits the queue before it."""

    name: str
    mean: float
    servers: int = 1
    room: int | None = None
    life: float | None = None
    repair: float = 30
    restarts: bool = False
    wears: bool = False
    outages: list = field(default_factory=list)
    working: int = 0
    claims: int = 0
    worn: float = 0


class Shop:
    """An order is a generator that yields what it waits for: a time, or a test to pass."""

    def __init__(self, machines, days, seed=1):
        self.machines = {machine.name: machine for machine in machines}
        self.minutes, self.now, self.random = days * 1440, 0.0, random.Random(seed)
        self.rows, self._timers, self._waiting, self._ticket = [], [], [], itertools.count()
        for machine in machines:
            time = 0.0
            while machine.life and not machine.wears and time < 2 * self.minutes:
                failure = time + self.random.expovariate(1 / machine.life)
                time = failure + self._about(machine.repair)
                machine.outages.append((failure, time))
                heapq.heappush(self._timers, (time, next(self._ticket), iter(())))

    def run(self, route, gap):
        def arrivals():
            for order in itertools.count():
                yield self.now + self.random.expovariate(1 / gap)
                self.spawn(route(self, order))

        self._resume(arrivals())
        while self._timers[0][0] < self.minutes:
            self.now, _, process = heapq.heappop(self._timers)
            self._resume(process)
            while ready := next((each for each in self._waiting if each[0]()), None):
                self._waiting.remove(ready)
                self._resume(ready[1])
        return self

    def spawn(self, process):
        self._waiting.append((lambda: True, process))

    def mark(self, order, event):
        self.rows.append([order, event, "", self.now, self.now])

    def work(self, order, *names, then=None, activity=None, mean=None):
        """On the first free one of `names`, once there is room before the machine `then`."""
        onward = self.machines[then] if then else Machine("", 0)

        def free():
            if onward.room is not None and onward.claims >= onward.room:
                return None
            return next(filter(self._is_free, map(self.machines.get, names)), None)

        yield free
        machine = free()
        machine.working, machine.claims = machine.working + 1, machine.claims - 1
        onward.claims += 1
        row = [order, activity or machine.name, machine.name, self.now, None]
        self.rows.append(row)
        yield self._end(machine, self._about(mean or machine.mean))
        machine.working, row[4] = machine.working - 1, self.now

    def together(self, *branches):
        done = []

        def branch(steps):
            for step in steps:
                yield from step
            done.append(steps)

        for steps in branches:
            self.spawn(branch(steps))
        yield lambda: len(done) == len(branches)

    def write(self, folder, layout="spans", since=0.0):
        """The paths of an event log, in the layout spans, phases or ends, and of a state log."""
        lines = defaultdict(list)
        for order, activity, resource, start, end in self.rows:
            key = f"J{order},{activity},{resource}"
            if start >= since:
                lines["spans"].append((start, f"{key},{start:.5f},{f'{end:.5f}' if end else ''}"))
                lines["phases"] += [(start, f"{key},{start:.5f},start")] * bool(resource)
            if end and end >= since:
                lines["phases"].append((end, f"{key},{end:.5f},complete"))
                lines["ends"].append((end, f"{key},{end:.5f}"))
        for machine in self.machines.values():
            for span in machine.outages:
                for time, state in zip(span, ("down", "up"), strict=True):
                    if time < self.minutes:
                        lines["states"].append((time, f"{time:.5f},{machine.name},{state}"))
        times = {"spans": "Start,End", "phases": "Time,Lifecycle", "ends": "Time"}[layout]
        headers = {layout: f"Job,Step,Machine,{times}", "states": "Time,Machine,Status"}
        for name, header in headers.items():
            rows = [text for _, text in sorted(lines[name], key=lambda line: line[0])]
            (folder / f"{name}.csv").write_text("\n".join([header, *rows]) + "\n")
        return folder / f"{layout}.csv", folder / "states.csv" if lines["states"] else None

    def _about(self, mean):
        return mean * self.random.gammavariate(44, 1 / 44)

    def _is_free(self, machine):
        if machine.working >= machine.servers:
            return False
        return not any(failure <= self.now < back for failure, back in machine.outages)

    def _end(self, machine, length):
        time, left = self.now, length
        if machine.wears:
            machine.worn += length
            if machine.worn > machine.life:
                failure = time + length - (machine.worn - machine.life)
                machine.outages.append((failure, failure + self._about(machine.repair)))
                machine.worn -= machine.life
        for failure, back in machine.outages:
            if time < failure < time + left:
                left = self._about(machine.mean) if machine.restarts else left - (failure - time)
                time = back
        return time + left

    def _resume(self, process):
        wish = next(process, None)
        if callable(wish):
            self._waiting.append((wish, process))
        elif wish is not None:
            heapq.heappush(self._timers, (wish, next(self._ticket), process))
