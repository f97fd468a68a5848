"""The one interface of all learners: a scikit-learn classifier that yields a fault tree."""

import random
import warnings
from abc import abstractmethod
from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import replace
from numbers import Integral
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from ftlearn.data.observations import Observations
from ftlearn.data.table import Table
from ftlearn.evaluators.prediction.verdicts import Verdicts, columns_read, fails_in
from ftlearn.kernels.threads import thread_count, threads_for_tables
from ftlearn.learners.calibration import calibrated
from ftlearn.learners.classifier import FlagClassifier, time_limit_of
from ftlearn.learners.conditions.fitting import learn_with_conditions
from ftlearn.learners.inputs.ensembles import reversed_labels
from ftlearn.learners.run import Run, Stop
from ftlearn.model import FaultTree
from ftlearn.model.distributions import Floats


class FrontPoint(NamedTuple):
    """A tree, and the share of the training records that it gets wrong."""

    tree: FaultTree
    error: float


class Learner(FlagClassifier):
    """The base class of learners: a scikit-learn classifier that yields a fault tree.

    A subclass implements `learn`. Its parameters `random_state`, `time_limit` and `threads`, if
    it has them, are set by the commands' `--seed`, `--time-limit` and `--threads`.

    Attributes
    ----------
    tree_ : FaultTree
        The result, with each event's observed frequency as its probability, and with the
        calibration behind `predict_proba`.
    events_ : tuple of str
        The names of the flags.
    fit_seconds_ : float
        The time that the fit took.
    stop_reason_ : str
        "finished", "perfect fit", "converged", "generation limit", "time limit" or
        "interrupted".
    notes_ : list of str
        What else the user should know.
    finds_conditions : bool
        A class sets this if its `learn` reads `data.variables` itself. Otherwise it gets
        conditions on them as further flags.
    """

    tree_: FaultTree
    finds_conditions: ClassVar[bool] = False

    @abstractmethod
    def learn(self, data: Observations, run: Run) -> FaultTree:
        """Find the tree. A subclass implements this, and `fit` calls it.

        Parameters
        ----------
        data : Observations
            The distinct rows with their weights.
        run : Run
            The clock, and where to report progress.

        Returns
        -------
        FaultTree
            Over `data.events`, with `data.top` as its top.
        """

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Learn a tree from the rows of `X`.

        Parameters
        ----------
        X : data frame or array of shape (rows, columns)
            A column of 0 and 1 is a flag, one of other numbers a measurement, and one of text or
            of the type `category` a category. Dates and identifiers are left out. NaN is unknown;
            in a table of flags it is drawn given the top event and the tree. `notes_` tells both.
        y : series or array of shape (rows,)
            Two labels at most. The name of a series names the top event.
        sample_weight : array of shape (rows,), optional
            The number of records that each row stands for.

        Returns
        -------
        self
        """
        self._check_parameters()
        with self._sharing_threads():
            table, labels, notes = self._training_table(X, y, sample_weight)
            is_complete = table.is_complete
        if labels[0] != labels[1] and labels.tolist() != [0, 1]:
            notes.append(f"The label {labels.tolist()[1]!r} is taken as the failure.")
        elif warning := reversed_labels(table):
            notes.append(warning)
            warnings.warn(warning, stacklevel=2)
        run = None
        if not is_complete:
            from ftlearn.learners.imputation.filling import impute_within

            run = Run(time_limit_of(self))
            with run.catching_interrupt():
                done = impute_within(run, table, self, "tree", self._rng().getrandbits(32))
            table, notes = done.table, [*notes, *done.notes]
        with self._sharing_threads():
            data = Observations.of(table)
        self._fit_with_labels(data, run, labels)
        self.notes_[:0] = notes
        if self.stop_reason_ is Stop.INTERRUPTED:
            warnings.warn("interrupted: `tree_` is the best tree so far", stacklevel=2)
        return self

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Whether the top event holds in each row.

        Parameters
        ----------
        X : data frame or array of shape (rows, columns)
            The columns of the fit. Where missing values leave the top event open, it takes its
            likelier state. In a tree of flags, each missing cell takes its likelier state.

        Returns
        -------
        ndarray of shape (rows,)
            The labels of `y`.
        """
        records = self._tree_records(X)
        fails = fails_in(self.tree_, records) if self.tree_.conditions else self._likelier(records)
        return self._labels[fails.astype(np.uint8)]

    def _failure_probability(self, X: ArrayLike) -> Floats:
        records = self._tree_records(X)
        fails = None if self.tree_.conditions else self._likelier(records)
        return Verdicts.of(self.tree_, records).probability(fails)

    def _tree_records(self, X: ArrayLike) -> Table:
        check_is_fitted(self, "tree_")
        return self._records(X, columns_read(self.tree_))

    def _likelier(self, records: Table) -> NDArray[np.bool_]:
        """The verdicts of a tree of flags, with each missing cell in its likelier state."""
        failed = {}
        for name, event in self.tree_.events.items():
            flags = records.flag(name)
            failed[name] = flags != 0 if (event.probability or 0) > 0.5 else flags == 1
        return np.broadcast_to(self.tree_.evaluate(failed), len(records))

    def _fit(self, data: Observations, run: Run) -> None:
        with run.catching_interrupt(), self._sharing_threads():
            tree = learn_with_conditions(self, data, run)
        self.fit_seconds_, self.stop_reason_ = run.seconds, run.stop
        self.tree_ = as_result(tree, data, run.stop)

    def _sharing_threads(self) -> AbstractContextManager[None]:
        """A learner without the parameter `threads` keeps to one."""
        return threads_for_tables(thread_count(getattr(self, "threads", 1)))

    def _rng(self) -> random.Random:
        seed = getattr(self, "random_state", 0)
        if not isinstance(seed, Integral):
            seed = check_random_state(seed).randint(2**31)
        return random.Random(int(seed))

    def _set_front(self, points: Iterable[tuple[FaultTree, float]]) -> None:
        """Keep as `front_` the trees that no other beats in both size and error."""
        self.front_: list[FrontPoint] = []
        for tree, error in sorted(points, key=lambda point: (point[0].size, point[1])):
            if not self.front_ or error < self.front_[-1].error:
                self.front_.append(FrontPoint(tree, error))


def as_result(tree: FaultTree, data: Observations, stop: Stop) -> FaultTree:
    """The tree calibrated, with frequencies as probabilities, and labelled if it was cut short."""
    if tree.conditions or data.unknown is not None:
        data = data.with_events(tree.events.values())
    frequency = dict(zip(data.events, data.frequencies.tolist(), strict=True))
    events = [replace(e, probability=frequency[e.name]) for e in tree.events.values()]
    label = "Interrupted: the best tree so far" if stop is Stop.INTERRUPTED else tree.label
    return calibrated(tree.replace(events=events, label=label), data)
