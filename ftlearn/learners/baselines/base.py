"""What the baselines share: from records to a model's matrix, and from its odds to labels."""

import warnings
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted
from threadpoolctl import threadpool_limits

from ftlearn.data.conditions import Records, event_cells
from ftlearn.data.observations import Observations
from ftlearn.data.table import MISSING
from ftlearn.evaluators.prediction.verdicts import Flags, logistic
from ftlearn.learners.baselines.encoding import Feature, features_of
from ftlearn.learners.classifier import FlagClassifier
from ftlearn.learners.priority_sampling import stratified_sample
from ftlearn.learners.run import Run
from ftlearn.model import BasicEvent, InputError
from ftlearn.model.distributions import Floats

_CELLS_AT_ONCE = 1 << 22


class Baseline(FlagClassifier):
    """A classifier that is fitted on the same distinct, weighted rows as a `Learner`.

    It gets measurements and categories as they are, without conditions.

    Attributes
    ----------
    model_ : estimator or None
        The fitted model, or None if there was nothing to tell apart.
    notes_ : list of str
        Where it had to do with a sample or an approximation.
    """

    model_: Any
    # Whether the model takes NaN, raw numbers and the indices of levels.
    _takes_raw_values: ClassVar[bool] = False
    # None for a table of flags alone. These defaults also serve the pickles of release 1.
    _features: tuple[Feature, ...] | None = None
    _failure_share: float | None = None

    @abstractmethod
    def _train(self, data: Observations, run: Run) -> Any:
        """The fitted estimator, for records with both outcomes."""

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Learn from the rows of `X`.

        Parameters
        ----------
        X, y, sample_weight
            As for `Learner.fit`. A table of flags alone loses its incomplete rows, with a warning.

        Returns
        -------
        self
        """
        table, labels, notes = self._training_table(X, y, sample_weight)
        if table.outcome.min() == MISSING or not (table.variables or table.is_complete):
            warnings.warn("rows with missing cells are left out", stacklevel=2)
        self._fit_with_labels(Observations.of(table), None, labels)
        self.notes_[:0] = notes
        return self

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Whether the top event holds in each row.

        Parameters
        ----------
        X : data frame or array of shape (rows, columns)
            The columns of the fit. Among flags alone, a missing cell takes its likelier state.

        Returns
        -------
        ndarray of shape (rows,)
            The labels of `y`.
        """
        fails = self.predict_records(self._records(X))
        return self._labels[fails.astype(np.uint8)]

    def _failure_probability(self, X: ArrayLike) -> Floats:
        records = self._records(X)
        if self.model_ is None:
            share = self._mostly_fails if self._failure_share is None else self._failure_share
            return np.full(len(records), float(share))
        return logistic(self._all_log_odds(self._matrices(records)))

    def predict_records(self, records: Records) -> Flags:
        """Like `predict`, for records that have the columns of the fit by name.

        Parameters
        ----------
        records : Table or Observations

        Returns
        -------
        ndarray of bool
            Whether the top event holds in each row, or in each distinct state.
        """
        check_is_fitted(self, "model_")
        if self.model_ is None:
            return np.full(len(records), self._mostly_fails)
        return self._all_log_odds(self._matrices(records)) > 0

    def predict_flags(self, flags: Flags) -> Flags:
        """Like `predict`, from and to booleans, with the columns in the order of the fit."""
        check_is_fitted(self, "model_")
        if self._features is not None:
            raise InputError("the fit had measurements or categories, so use `predict_records`")
        if flags.ndim != 2 or flags.shape[1] != len(self.events_):
            raise InputError(f"flags has shape {flags.shape}, not (rows, {len(self.events_)})")
        if self.model_ is None:
            return np.full(len(flags), self._mostly_fails)
        return self._all_log_odds(flags[part] for part in parts(*flags.shape)) > 0

    def _all_log_odds(self, matrices: Iterable[NDArray[Any]]) -> Floats:
        with threadpool_limits(getattr(self, "threads", None) or 1):
            odds = [self._log_odds(X.astype(np.float64, copy=False)) for X in matrices]
        return np.concatenate([np.empty(0), *odds])

    def _log_odds(self, X: Floats) -> Floats:
        return np.asarray(self.model_.decision_function(X))

    def _matrices(self, records: Records) -> Iterator[NDArray[Any]]:
        """The model's input, a part of the rows at a time."""
        slices = parts(len(records), self._width)
        if self._features is not None:
            columns = [feature.values(records) for feature in self._features]
            return (self._encoded(column[part] for column in columns) for part in slices)
        if (
            isinstance(records, Observations)
            and records.unknown is None
            and records.events == self.events_
        ):
            return (records.flags(part) for part in slices)
        cells = event_cells(map(BasicEvent, self.events_), records)
        return (np.where(cells[p] == MISSING, self._mostly_failed, cells[p] == 1) for p in slices)

    def _encoded(self, columns: Iterable[Floats]) -> Floats:
        if self._takes_raw_values:
            return np.array(list(columns)).T
        pairs = zip(self._features or (), columns, strict=True)
        return np.array([each for f, values in pairs for each in f.standardised(values)], float).T

    @property
    def _width(self) -> int:
        """The number of the model's columns."""
        if self._features is None:
            return len(self.events_)
        return sum(1 if self._takes_raw_values else each.width for each in self._features)

    def _fit(self, data: Observations, run: Run) -> None:
        self._mostly_fails = data.total_failing > data.total_working
        self._failure_share = data.total_failing / data.total
        self._features = features_of(data) if data.variables else None
        if self._features is None:
            self._mostly_failed = data.frequencies > 0.5
        with warnings.catch_warnings():
            # Told in the notes instead.
            warnings.simplefilter("ignore", ConvergenceWarning)
            can_learn = data.total_failing and data.total_working and self._width
            self.model_ = self._train(data, run) if can_learn else None
        self.fit_seconds_, self.stop_reason_ = run.seconds, run.stop

    def _rows(
        self, data: Observations, limit: int, weights: tuple[Floats, Floats] | None = None
    ) -> tuple[Floats, Flags, Floats]:
        """Like `_sample`, with a note if rows were left out."""
        failing, working = weights or (data.failing, data.working)
        if (rows := int(np.count_nonzero(failing) + np.count_nonzero(working))) > limit:
            self.notes_.append(
                f"Fitted on a weighted sample of {limit:,} of the {rows:,} distinct rows."
            )
        return self._sample(data, limit, failing, working)

    def _sample(
        self, data: Observations, limit: int, failing: Floats, working: Floats
    ) -> tuple[Floats, Flags, Floats]:
        """X, y and weights of at most `limit` rows, of which the rarer outcome gets up to half."""
        rng = check_random_state(getattr(self, "random_state", 0))
        rows, failed, weights = stratified_sample(failing, working, limit, rng)
        if self._features is None:
            return data.flags(rows).astype(np.float64), failed, weights
        sample = data.take(rows)
        return self._encoded(each.values(sample) for each in self._features), failed, weights


def parts(rows: int, width: int) -> Iterator[slice]:
    """Slices of the rows, each small enough to hold as a matrix of this width."""
    step = max(1, _CELLS_AT_ONCE // width)
    return (slice(start, start + step) for start in range(0, rows, step))
