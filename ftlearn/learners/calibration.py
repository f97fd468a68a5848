"""Fit the calibration that turns a learned tree's verdicts into probabilities of failure."""

from dataclasses import replace

import numpy as np

from ftlearn.data.conditions import event_cells
from ftlearn.data.observations import Observations
from ftlearn.data.packed.tree import firing_rows
from ftlearn.evaluators.prediction.verdicts import Verdicts, connected_part, logistic
from ftlearn.learners.priority_sampling import stratified_sample
from ftlearn.model import BasicEvent, FaultTree
from ftlearn.model.calibration import Calibration
from ftlearn.model.distributions import Floats

_PRIOR_RECORDS = 0.5
# Where the records say nothing, as under a perfect tree, a near miss still ranks above a far one.
_PRIOR_WEIGHT = 0.25
_RIDGE, _INTERCEPT_RIDGE = 1.0, 1e-4
_MOST_ROWS, _MOST_EVENTS = 4_000, 100
_MOST_STEPS, _TOLERANCE = 50, 1e-6
_DECIMALS = 4


def calibrated(tree: FaultTree, data: Observations) -> FaultTree:
    """The tree with its calibration on `data`, which has a flag for each of its events."""
    if not tree.is_static or not data.total:
        return tree
    # Weights that were scaled down, as by boosting, still stand for a record each.
    scale = max(1.0, data.rows / data.total)
    if not tree.conditions and data.unknown is None:
        return tree.replace(calibration=_rates(*_packed_counts(tree, data), data, scale)[0])
    data, part = data.merged(), connected_part(tree)
    verdicts = Verdicts.of_cells(part, event_cells(map(BasicEvent, part.events), data))
    calibration, shrinkage = _rates(*_expected_counts(verdicts.holds, data), data, scale)
    if tree.conditions and data.total_failing and data.total_working and verdicts.decided.any():
        calibration = _with_regression(calibration, verdicts, data, shrinkage, scale)
    return tree.replace(calibration=calibration)


def _packed_counts(tree: FaultTree, data: Observations) -> tuple[float, float]:
    """The failing and the working records in which the tree fails."""
    failing, working = data.weigh(firing_rows(tree, data))
    # Packed weights are rounded.
    all_failing, all_working = data.weigh(data.layout.valid)
    return (
        data.total_failing * (failing / (all_failing or 1)),
        data.total_working * (working / (all_working or 1)),
    )


def _expected_counts(holds: Floats, data: Observations) -> tuple[float, float]:
    """Like `_packed_counts`, with the undecided records shared out by expectation-maximisation."""
    sure, open_ = holds == 1, (holds > 0) & (holds < 1)
    known = np.array([data.failing.sum(where=sure), data.working.sum(where=sure)])
    weights, prior = np.array([data.failing[open_], data.working[open_]]), holds[open_]
    totals = np.array([data.total_failing, data.total_working])
    counts = known + weights @ prior
    for _ in range(_MOST_STEPS if len(prior) else 0):
        inside, outside = counts + _TOLERANCE, (totals - counts).clip(0) + _TOLERANCE
        joint = np.outer(inside / inside.sum(), prior)
        posterior = joint / (joint + np.outer(outside / outside.sum(), 1 - prior))
        before, counts = counts, known + (weights * posterior).sum(axis=1)
        if np.allclose(counts, before, rtol=1e-4, atol=0):
            break
    return float(counts[0]), float(counts[1])


def _rates(
    failing: float, working: float, data: Observations, scale: float
) -> tuple[Calibration, float]:
    """The three rates, and the share by which both verdicts' rates shrink to the overall one.

    One share for both keeps `failure_share` that of the records.
    """
    overall, inside = data.total_failing / data.total, min(failing + working, data.total)
    outside = data.total - inside
    shrinkage = _PRIOR_RECORDS / (_PRIOR_RECORDS + scale * min(inside, outside))

    def rate(failures: float, records: float) -> float:
        own = min(max(failures / records, 0.0), 1.0) if records else overall
        return own + shrinkage * (overall - own)

    rates = rate(failing, inside), rate(data.total_failing - failing, outside)
    return Calibration(inside / data.total, *rates), shrinkage


def _with_regression(
    rates: Calibration, verdicts: Verdicts, data: Observations, shrinkage: float, scale: float
) -> Calibration:
    """Add a ridge logistic regression on the events, with an intercept for each verdict."""
    failing, working = data.failing * verdicts.decided, data.working * verdicts.decided
    rows, failed, weights = stratified_sample(
        failing, working, _MOST_ROWS, np.random.RandomState(0)
    )
    sample = Verdicts(verdicts.tree, verdicts.cells[rows], verdicts.holds[rows])
    names, weights = list(sample.tree.events), weights * scale
    events = np.column_stack([sample.expected(place) for place in range(len(names))])
    centred = events - np.average(events, axis=0, weights=weights)
    covariance = (weights * failed) @ centred / weights.sum()
    kept = np.sort(np.argsort(-np.abs(covariance), kind="stable")[:_MOST_EVENTS])

    X = np.column_stack([~sample.fails, sample.fails, events[:, kept]])
    targets = np.where(failed, 1 - shrinkage, 0.0) + shrinkage * rates.failure_share
    by_verdict = np.clip([rates.background, rates.precision], 1e-12, 1 - 1e-12)
    signs = np.sign(covariance[kept].round(12))
    prior = np.concatenate([np.log(by_verdict / (1 - by_verdict)), _PRIOR_WEIGHT * signs])
    ridge = np.concatenate([[_INTERCEPT_RIDGE] * 2, np.full(len(kept), _RIDGE)])
    works, fails, *slopes = _newton(X, targets, weights, prior, ridge).round(_DECIMALS).tolist()
    by_name = tuple((names[place], slope) for place, slope in zip(kept, slopes, strict=True))
    return replace(rates, intercepts=(works, fails), weights=by_name)


def _newton(X: Floats, targets: Floats, weights: Floats, prior: Floats, ridge: Floats) -> Floats:
    """The coefficients of a logistic regression with a Gaussian prior, by damped Newton steps."""

    def loss(coefficients: Floats) -> float:
        odds = X @ coefficients
        penalty = ridge @ (coefficients - prior) ** 2 / 2
        return float(weights @ (np.logaddexp(0, odds) - targets * odds) + penalty)

    best = np.concatenate([prior[:2], np.zeros(len(prior) - 2)])
    lowest = loss(best)
    for _ in range(_MOST_STEPS):
        chance = logistic(X @ best)
        gradient = (weights * (chance - targets)) @ X + ridge * (best - prior)
        curvature = (X.T * (weights * chance * (1 - chance))) @ X + np.diag(ridge)
        step = np.linalg.lstsq(curvature, gradient)[0]
        while (trial := loss(best - step)) > lowest and np.abs(step).max() > _TOLERANCE:
            step /= 2
        best, gain, lowest = best - step, lowest - trial, trial
        if gain < _TOLERANCE:
            break
    return best
