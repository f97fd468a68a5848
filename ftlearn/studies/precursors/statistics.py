"""The statistics of joined events, as for any log."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from ftlearn.data.joined import JoinedRecords
from ftlearn.data.logs.failure_log import BINARY_STATES, FailureLog, Unit
from ftlearn.studies.logs.statistics import LogStatistics, log_statistics


def joined_statistics(
    records: JoinedRecords, names: Sequence[str], seconds: float, seed: int
) -> LogStatistics:
    """Of these events, the failures first. Moments have no repair times, so they go apart."""
    groups: dict[bool, list[str]] = {}
    for name in names:
        groups.setdefault(records.events[name].has_ends, []).append(name)
    parts = [
        log_statistics(_log(records, each), time_limit=seconds / len(groups), seed=seed)
        for each in groups.values()
    ]
    events = {name: each for part in parts for name, each in part.events.items()}
    notes = tuple(dict.fromkeys(note for part in parts for note in part.notes))
    return replace(parts[0], events={name: events[name] for name in names}, notes=notes)


def _log(records: JoinedRecords, names: list[str]) -> FailureLog:
    observed, stride, scale = records.observed, records.stride, records.scale
    spans = [records.events[name].merged() for name in names]
    times = np.concatenate([np.column_stack([s.starts, s.ends]).ravel() for s in spans])
    events = np.repeat(np.arange(len(names), dtype=np.int32), [2 * len(s.starts) for s in spans])
    order = np.argsort(times, kind="stable")
    times, events, states = times[order], events[order], (1 - order % 2).astype(np.int8)
    initial = np.array([each.cover(observed.starts + 1) for each in spans], np.int8)
    first, after = (np.searchsorted(times, t, "right") for t in (observed.starts, observed.ends))
    units = tuple(
        Unit(
            name,
            observed.starts[n] % stride / scale,
            observed.ends[n] % stride / scale,
            initial[:, n],
            times[first[n] : after[n]] % stride / scale,
            events[first[n] : after[n]],
            states[first[n] : after[n]],
        )
        for n, name in enumerate(records.units)
        if observed.ends[n] > observed.starts[n]
    )
    return FailureLog(
        tuple(names),
        (BINARY_STATES,) * len(names),
        units,
        records.top if records.failures == (records.top,) and records.top in names else None,
        layout="intervals" if spans[0].has_ends else "failures",
        time_unit=records.time_unit,
        rows=sum(len(records.events[name].starts) for name in names),
        origin=records.origin if isinstance(records.origin, datetime) else None,
    )
