"""Noticing a top event that is logged a little before or after its causes."""

import math

import numpy as np
from scipy.special import rel_entr

from ftlearn.data.logs.entries import Entries, distinct, moments_of
from ftlearn.data.logs.failure_log import FailureLog
from ftlearn.data.logs.snapshots import causes_of_turns

_FEWEST = 4
_LEAST_GAIN = 0.5
_LEAST_EVIDENCE_IN_NATS = 8


def lag_note(log: FailureLog, tolerance: float) -> str | None:
    """Advice, if the top event changes near other changes far more often than chance has it."""
    entries, offsets, spacings = Entries.of(log.units), [], []
    for changes, turns, causes in causes_of_turns(log, entries):
        turned, padded = changes[turns], np.r_[-1, causes, -1]
        after = causes.searchsorted(turned) + 1
        steps = padded[[after - 1, after]] - turned
        nearest = np.where(steps.real == 0, np.abs(steps.imag), np.inf).min(axis=0)
        offsets.append(nearest[np.isfinite(nearest) & (nearest > tolerance * (1 + 1e-9))])
        units = np.unique(turned.real[np.isfinite(nearest)]).astype(np.intp)
        edges = (moments_of(units, each[units]) for each in (entries.starts, entries.ends))
        steps = np.diff(distinct(*edges, causes[np.isin(causes.real, units)]))
        spacings.append(steps.imag[steps.real == 0])
    if sum(map(len, offsets)) < _FEWEST:
        return None
    off, spaces = np.concatenate(offsets), np.concatenate(spacings)
    powers = range(math.floor(math.log10(off.min())), math.ceil(math.log10(off.max())) + 1)
    reaches = np.array([float(f"{digit}e{power}") for power in powers for digit in (1, 2, 5)])
    met = np.searchsorted(np.sort(off), reaches * (1 + 1e-9), "right")
    by_chance = np.array([np.minimum(spaces, 2 * each).sum() for each in reaches]) / spaces.sum()
    best = int(np.argmax(met / len(off) - by_chance))
    share, chance = met[best] / len(off), by_chance[best]
    evidence = len(off) * (rel_entr(share, chance) + rel_entr(1 - share, 1 - chance))
    if share - chance < _LEAST_GAIN or evidence < _LEAST_EVIDENCE_IN_NATS:
        return None
    reach = f"{reaches[best]:g} {log.time_unit}".strip()
    return (
        f"{log.top!r} seems to be logged late or early: {met[best]:,} of its changes come within "
        f"{reach} of another event's, but not with it. Try --tolerance {reaches[best]:g}."
    )
