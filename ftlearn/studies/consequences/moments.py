"""The correlations of a table's columns with each other and with the top event."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ftlearn.data.table import MISSING, Table
from ftlearn.model.distributions import Floats

_MOST_PRODUCTS, _MOST_CELLS, _ROWS = 3e9, 4e6, (4_000, 200_000)
_MOST_LEVELS = 8
_FEWEST_RECORDS = 3


@dataclass(frozen=True)
class Moments:
    """Correlations of features: one for a flag, and a few uncorrelated ones for another column.

    `owner` is the column of each feature. `between` is 0 for features of one column. A column's
    `summary` is the one number by which it best tells the top event; `top_with_summary` is its
    correlation with that, never negative, and `summary_with_features` has a row for each column.
    """

    names: tuple[str, ...]
    is_flag: NDArray[np.bool_]
    records: float
    owner: NDArray[np.intp]
    between: Floats
    top_with_features: Floats
    top_with_summary: Floats
    summary_with_features: Floats


def sample_of(table: Table) -> Table:
    """Rows with a known outcome, few enough that all correlations take a fraction of a second."""
    width = max(1, len(table.events) + 8 * len(table.variables or ()))
    most = int(np.clip(min(_MOST_PRODUCTS / width**2, _MOST_CELLS / width), *_ROWS))
    usable = table.outcome != MISSING
    rows = np.flatnonzero(usable if table.counts is None else usable & (table.counts > 0))
    if len(rows) <= most:
        return table.take(rows)
    rng = np.random.default_rng(0)
    if table.counts is None:
        return table.take(np.sort(rng.choice(rows, most, replace=False)))
    counts = table.counts[rows]
    drawn = rng.multinomial(int(min(most, _records(counts))), counts / counts.sum())
    return replace(table.take(rows[drawn > 0]), counts=drawn[drawn > 0].astype(float))


def weights_of(sample: Table) -> Floats:
    """The number of independent records that each row is worth."""
    if sample.counts is None or not len(sample):
        return np.ones(len(sample))
    return np.asarray(sample.counts * (_records(sample.counts) / sample.counts.sum()))


def _records(counts: Floats) -> float:
    """Counts as they are; for other weights, Kish's effective sample size."""
    is_whole = (counts % 1 == 0).all()
    return float(counts.sum() if is_whole else counts.sum() ** 2 / (counts**2).sum())


def moments_of(sample: Table) -> Moments:
    """A missing cell counts as its column's mean, which weakens correlations and creates none."""
    weights, variables = weights_of(sample), sample.variables
    shares = weights / weights.sum()
    top = _standardised(sample.outcome[None].astype(np.float32), shares)[0]
    flags = sample.cells.T.astype(np.float32)
    flags[sample.cells.T == MISSING] = np.nan
    rarer = np.minimum(*((flags == state) @ weights.astype(np.float32) for state in (0, 1)))
    flags[rarer < _FEWEST_RECORDS] = 0
    blocks, count = [_standardised(flags, shares)], len(sample.events)
    owner, summaries = list(range(count)), []
    for place, column in enumerate(variables or ()):
        assert variables is not None
        encode = _of_category if column.is_category else _of_measurement
        features, summary = encode(variables.values[place], shares, top)
        blocks.append(features)
        summaries.append(summary)
        owner += [count + place] * len(features)
    features, owners = np.concatenate(blocks), np.array(owner, np.intp)
    others = np.array(summaries, np.float32).reshape(len(summaries), len(top))
    between, with_top = (features @ features.T).astype(float), (features @ top).astype(float)
    strength = np.r_[with_top[:count], others @ top]
    rows = np.concatenate([between[:count], others @ features.T])
    rows *= np.where(strength < 0, -1, 1)[:, None]
    between[owners[:, None] == owners] = 0
    names = (*sample.events, *(variables.names if variables else ()))
    is_flag, records = np.arange(len(names)) < count, min(weights.sum(), _ROWS[1])
    return Moments(names, is_flag, records, owners, between, with_top, abs(strength), rows)


_Lines = NDArray[np.float32]


def _standardised(lines: NDArray[np.floating], shares: Floats) -> _Lines:
    """Scaled so that the dot product of two lines is their weighted correlation."""
    missing, weights = np.isnan(lines), shares.astype(lines.dtype)
    lines = np.where(missing, 0, lines)
    lines -= ((lines @ weights) / np.maximum(~missing @ weights, 1e-30))[:, None]
    lines[missing] = 0
    lines *= np.sqrt(weights)
    lengths = np.sqrt(np.einsum("ij,ij->i", lines, lines))
    lines /= np.where(lengths > 1e-4, lengths, np.inf)[:, None]
    return lines.astype(np.float32, copy=False)


def _uncorrelated(lines: _Lines) -> _Lines:
    variances, axes = np.linalg.eigh((lines @ lines.T).astype(float))
    kept = variances > 1e-3
    return np.asarray((axes[:, kept] / np.sqrt(variances[kept])).T @ lines, np.float32)


def _of_measurement(values: Floats, shares: Floats, top: _Lines) -> tuple[_Lines, _Lines]:
    known = np.isfinite(values)
    if not known.any():
        return np.zeros((0, len(top)), np.float32), np.zeros_like(top)
    ranks = np.full(len(values), np.nan)
    _, place, ties = np.unique(values[known], return_inverse=True, return_counts=True)
    ranks[known] = (np.cumsum(ties) - (ties - 1) / 2)[place] / known.sum() - 0.5
    low, middle, high = np.quantile(values[known], [0.001, 0.5, 0.999])
    # Never cut at a threshold: a cause would then look like a copy of the top event.
    offset = (np.clip(values, low, high) - middle) / ((high - low) or 1)
    signed, unsigned = _standardised(np.array([offset, abs(offset)]), shares)
    summary = unsigned if abs(unsigned @ top) > 2 * abs(signed @ top) else signed
    return _uncorrelated(_standardised(np.array([ranks, ranks**2]), shares)), summary


def _of_category(codes: Floats, shares: Floats, top: _Lines) -> tuple[_Lines, _Lines]:
    levels = np.nan_to_num(codes, nan=-1).astype(np.intp) + 1
    frequent = np.argsort(-np.bincount(levels, shares), kind="stable")[:_MOST_LEVELS]
    features = _uncorrelated(_standardised((levels == frequent[:, None]).astype(float), shares))
    summary = (features @ top) @ features
    return features, np.asarray(summary / max(float(np.linalg.norm(summary)), 1e-9), np.float32)
