"""Discrete-event simulation of a production line: volume and downtime, with intervals."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from threading import Event
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ftlearn.data.intervals import t_interval
from ftlearn.data.threads import thread_count, thread_map
from ftlearn.model.distributions import Floats
from ftlearn.model.errors import InputError
from ftlearn.model.net import MINUTES_PER_DAY, PetriNet
from ftlearn.petri.simulation_run import Run
from ftlearn.petri.simulation_tables import NetTables

VOLUME = "volume_per_day"
DOWNTIME = "downtime_minutes_per_day"
_BATCH = 25  # Replications on each thread between two reports of progress.


@dataclass(frozen=True)
class Kpi:
    """The mean of `values`, with its 95% t interval, which is unbounded for a single value."""

    value: float
    low: float
    high: float
    values: tuple[float, ...] = field(default=(), repr=False)

    @classmethod
    def of(cls, values: ArrayLike) -> "Kpi":
        """The figure for these independent values, none of which is negative."""
        sample = np.asarray(values, dtype=np.float64)
        low, high = t_interval(sample)
        mean = float(sample.mean())
        return cls(mean, min(max(low, 0.0), mean), max(high, mean), tuple(sample.tolist()))

    def to_dict(self) -> dict[str, float | None]:
        bounded = math.isfinite(self.high)
        low, high = (self.low, self.high) if bounded else (None, None)
        return {"value": self.value, "low": low, "high": high}


@dataclass(frozen=True)
class LineKpis:
    """What the replications gave. Each figure keeps its value in each of them.

    `kpis` has `volume_per_day` and `downtime_minutes_per_day`, the sum of `resource_downtime`.
    `firings_per_day` goes by transition, and `mean_tokens`, averaged over time, by place.
    """

    kpis: Mapping[str, Kpi]
    resource_downtime: Mapping[str, Kpi]
    firings_per_day: Mapping[str, Kpi]
    mean_tokens: Mapping[str, Kpi]
    days: float
    replications: int
    seed: int
    warm_up_days: float = 0.0
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        settings = ("days", "warm_up_days", "replications", "seed")
        groups = ("kpis", "resource_downtime", "firings_per_day", "mean_tokens")
        return {
            **{key: getattr(self, key) for key in settings},
            **{
                key: {name: kpi.to_dict() for name, kpi in getattr(self, key).items()}
                for key in groups
            },
            "per_replication": {name: list(kpi.values) for name, kpi in self.kpis.items()},
            "notes": list(self.notes),
        }


class Firing(NamedTuple):
    """A transition fired at minute `time`. Its work `started` earlier if it is a timed one."""

    time: float
    transition: str
    started: float


def simulate_line(
    net: PetriNet,
    *,
    days: float = 30,
    replications: int = 100,
    seed: int = 0,
    warm_up_days: float = 0,
    threads: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> LineKpis:
    """Run the net from its initial marking, and measure the `days` that follow the warm-up.

    The result is the same for any number of `threads`. `progress` is told how many replications
    are done, and of how many. A deadlock or an endless loop raises a `ModelError`.
    """
    _check_days(days)
    if not 0 <= warm_up_days < math.inf:
        raise InputError(f"the warm-up must be zero or more days, not {warm_up_days:g}")
    if not isinstance(replications, Integral) or replications < 1:
        raise InputError(f"the replications must be a whole number from 1, not {replications}")
    tables, workers, stop = NetTables(net, seed), thread_count(threads), Event()
    start, end = warm_up_days * MINUTES_PER_DAY, (warm_up_days + days) * MINUTES_PER_DAY

    def totals(run: Run, time: float) -> Floats:
        for _ in run.advance(time):
            if stop.is_set():
                break
        return run.totals(time)

    def replicate(replication: int) -> Floats | None:
        if stop.is_set():
            return None
        run = Run(tables, replication)
        before = totals(run, start) if start else 0.0
        return totals(run, end) - before

    rows: list[Floats] = []
    with thread_map(workers) as mapped:
        try:
            while len(rows) < replications:
                last = min(len(rows) + _BATCH * workers, replications)
                rows += mapped(replicate, range(len(rows), last))
                if progress is not None:
                    progress(last, replications)
        finally:
            stop.set()  # Or Ctrl-C would wait for the runs in progress.

    daily = np.array(rows).T / days
    firings, tokens, downtime = np.split(daily, np.cumsum([len(net.transitions), len(net.places)]))
    finishing = [each.finishes for each in tables.transitions]
    fired = dict(zip((each.name for each in tables.transitions), firings, strict=True))
    note = 'No transition has "finishes", so no order counts as finished and the volume is zero.'
    return LineKpis(
        {VOLUME: Kpi.of(firings[finishing].sum(axis=0)), DOWNTIME: Kpi.of(downtime.sum(axis=0))},
        dict(zip(tables.resources, map(Kpi.of, downtime), strict=True)),
        {name: Kpi.of(fired[name]) for name in net.transitions},
        dict(zip(net.places, map(Kpi.of, tokens / MINUTES_PER_DAY), strict=True)),
        days,
        replications,
        seed,
        warm_up_days,
        () if any(finishing) else (note,),
    )


def trace_line(net: PetriNet, days: float = 30, seed: int = 0) -> list[Firing]:
    """Every firing, in order, of the first replication that `simulate_line` makes."""
    _check_days(days)
    tables = NetTables(net, seed)
    return [
        Firing(time, tables.transitions[int(number)].name, started)
        for part in Run(tables, 0).advance(days * MINUTES_PER_DAY, traced=True)
        for time, started, number in part.tolist()
    ]


def _check_days(days: float) -> None:
    if not 0 < days < math.inf:
        raise InputError(f"the number of days must be positive, not {days:g}")
