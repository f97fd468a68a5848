"""Several learners on the same split of a table, and their models under the same evaluators."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.base import clone

from ftlearn.data.logs.failure_log import FailureLog
from ftlearn.data.observations import Observations
from ftlearn.data.table import Table
from ftlearn.evaluators.interface import Settings
from ftlearn.learners.base import Learner
from ftlearn.learners.classifier import require_records, time_limit_of
from ftlearn.learners.imputation.filling import impute
from ftlearn.learners.registry import Learners, learner_class, make_learner, name_learners
from ftlearn.learners.run import Stop
from ftlearn.model import BasicEvent, FaultTree, InputError
from ftlearn.model.arguments import require_number, require_type, whole_number
from ftlearn.studies.alignment import check_names, columns_of, columns_read, comparable, quantify
from ftlearn.studies.compare.evaluation import CommonEvaluation, Unavailability
from ftlearn.studies.compare.result import Comparison, LearnerResult
from ftlearn.studies.consequences.study import without_consequences
from ftlearn.studies.learn.conditions import match_with_truth
from ftlearn.studies.learn.diagnostics.holdout import why_no_holdout
from ftlearn.studies.learn.diagnostics.records import data_notes
from ftlearn.studies.learn.study import check_settings
from ftlearn.studies.logs.lag import lag_note
from ftlearn.studies.logs.ordered_states import without_implied_states
from ftlearn.studies.logs.records import as_table
from ftlearn.studies.logs.statistics import log_statistics
from ftlearn.studies.resampling import split
from ftlearn.studies.scores import Confusion, confusion_of, predictions
from ftlearn.studies.stages import fit_stage, reason_of

_COMMON_CAUSES = (
    "Only the true model has common-cause groups. The unavailability of each learner takes the "
    "events as independent."
)
_NOT_SIMULATED = (
    "No Monte Carlo estimate: a baseline reads measurements and categories, and only flags can be "
    "drawn for it."
)


def compare(
    data: Table | FailureLog,
    learners: Learners = None,
    *,
    truth: FaultTree | None = None,
    events: Iterable[BasicEvent] = (),
    causes: Iterable[str] = (),
    consequences: Iterable[str] = (),
    keep_consequences: bool = False,
    missing_method: str | None = None,
    tolerance: float = 0.0,
    holdout: float = 0.2,
    time: float | None = None,
    runs: int = 100_000,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> Comparison:
    """Fit each learner on one training part, score it on the rest, and evaluate its model.

    A learner that fails gets its reason as `error`, and Ctrl-C returns what is finished. For
    the unavailability, an event has the lifetime or probability that `events` give it, else
    that in `truth`, else the one fitted to a log, else its observed frequency. A condition
    keeps the probability that its own tree gives it.

    Parameters
    ----------
    data : Table or FailureLog
        The records, as `read_table` or `read_log` give them.
    learners : str, estimator, or a list or mapping of them, optional
        Names or objects; a mapping gives them labels. By default, all.
    truth : FaultTree, optional
        The true model, to match each tree against.
    events : iterable of BasicEvent
        Lifetimes or probabilities for some events.
    causes : iterable of str
        Columns or events that are never taken for consequences or intermediate events.
    consequences : iterable of str
        Columns or events that follow from the failure, whatever the records suggest.
    keep_consequences : bool, default False
        Whether to skip the search for consequences and intermediate events.
    missing_method : {"tree", "regression", "drop"}, optional
        By default no cell is imputed, as that favours the learner that imputes: a table of
        flags loses its incomplete rows, and in any other a missing value stays unknown.
    tolerance : float, default 0
        For a log, how long the top event may change before or after its cause.
    holdout : float, default 0.2
        The share of the records to score on.
    time : float, optional
        The time up to which unavailability is computed.
    runs : int, default 100000
        The runs in which it is simulated.
    time_limit : float, optional
        Seconds for each learner; by default its own limit.
    seed : int, default 0
        Draws the split and the runs, and seeds learners that are given by name.
    threads : int, optional
        For the runs, and for learners that are given by name.
    progress : callable, optional
        Gets a few words at each step.

    Returns
    -------
    Comparison

    Raises
    ------
    InputError
        For a wrong argument, before any fit.

    Examples
    --------
    >>> table = ftlearn.simulate_rows(ftlearn.read_model("example:csd"), 5_000, probability=0.3)
    >>> compare(table, ["mcs", "logistic"], runs=1_000).ranked[0].name
    'mcs'
    """
    check_settings(holdout, 0, time)
    seed = whole_number("the seed", seed, least=0)
    runs = whole_number("the number of runs", runs, least=1)
    if time_limit is not None:
        require_number("the time limit", time_limit, lambda n: n > 0, "above 0")
    events = list(events)
    for event in events:
        require_type(event, BasicEvent, "BasicEvent(name, ...)")
    # All models must see all runs, so the simulation has no clock.
    settings = Settings(seed=seed, runs=runs, time_limit=math.inf, threads=threads)
    named = name_learners(learners)
    table = as_table(data, tolerance)
    truth, on_truth = comparable(truth, data if isinstance(data, FailureLog) else None, table)
    table, screened = without_consequences(
        data,
        table,
        named.values(),
        causes=causes,
        consequences=consequences,
        search=not keep_consequences,
        tolerance=tolerance,
    )
    filler = make_learner(random_state=seed, threads=threads)
    filler.set_params(time_limit=time_limit or time_limit_of(filler))
    if missing_method is None:
        missing_method = "tree" if table.variables else "drop"
    imputation = impute(table, filler, method=missing_method, seed=seed)
    if imputation.interrupted:
        raise KeyboardInterrupt
    records = imputation.observations()
    require_records(records)
    notes, fitted = [*imputation.notes, *data_notes(table, records)], []
    left_out = (*screened.consequences, *screened.intermediate)
    notes += [f"No learner saw {each.name!r}: {each.reason}." for each in left_out]
    notes += [f"{e.name!r} may follow from the failure: {e.reason}." for e in screened.suspected]
    if isinstance(data, FailureLog):
        statistics = log_statistics(data, seed=seed, progress=progress)
        notes += filter(None, [lag_note(data, tolerance)])
        notes, fitted = [*table.notes, *notes, *statistics.notes], statistics.basic_events()
        table = replace(table, notes=())
    if truth is not None:
        notes += [*on_truth, *check_names(truth, records)]
        notes += [_COMMON_CAUSES] * bool(truth.groups)
    quantified, source = quantify(records, truth, events, fitted)
    has_black_box = not records.variables and any(map(_is_baseline, named.values()))
    evaluation = CommonEvaluation(quantified, time, settings, share_samples=has_black_box)
    if time is not None and evaluation.horizon is None:
        notes.append("The time plays no part, as no event has a lifetime.")
    skipped = why_no_holdout(records, holdout) if holdout else None
    training = test = records
    if holdout and not skipped:
        training, test = split(records, holdout, np.random.default_rng(seed).spawn(1)[0])
    result = Comparison(
        table=table,
        training_records=training.total,
        held_out_records=0 if test is records else test.total,
        holdout_skipped=skipped,
        event_source=source,
        time=evaluation.horizon,
        time_rule=evaluation.horizon_rule,
        method=evaluation.method,
        runs=runs,
        seed=seed,
        notes=notes,
        learners=[LearnerResult(name, error="interrupted before it finished") for name in named],
        truth=LearnerResult("true model", truth) if truth else None,
        consequence_review=screened,
    )
    assessor = _Assessor(
        training, test, evaluation, result.truth, settings, time_limit, progress, table.ladders
    )
    try:
        assessor.assess_truth()
        for outcome, learner in zip(result.learners, named.values(), strict=True):
            assessor.assess(outcome, learner)
            if outcome.stop_reason == Stop.INTERRUPTED:
                result.interrupted = True
                break
    except KeyboardInterrupt:
        result.interrupted = True
    return result


def _is_baseline(learner: Any) -> bool:
    try:
        kind = learner_class(learner) if isinstance(learner, str) else type(learner)
    except InputError:  # A broken plug-in, whose own row will say so.
        return False
    return not issubclass(kind, Learner)


@dataclass(frozen=True)
class _Assessor:
    """Fills in results step by step, so that Ctrl-C loses only the step that it meets."""

    training: Observations
    test: Observations
    evaluation: CommonEvaluation
    truth: LearnerResult | None
    settings: Settings
    time_limit: float | None
    progress: Callable[[str], None] | None
    state_groups: tuple[tuple[str, ...], ...]

    def assess_truth(self) -> None:
        if self.truth is None or (tree := self.truth.tree) is None:
            return
        if {*columns_read(tree)} <= {*columns_of(self.test)}:
            with self._step(self.truth, "scores"):
                self.truth.confusion = confusion_of(tree, self.test)
        self._evaluate_tree(self.truth, tree)

    def assess(self, outcome: LearnerResult, learner: Any) -> None:
        self._tell(outcome.name)
        try:
            fitted = self._fit(outcome, learner)
        except Exception as error:  # A user's learner may raise anything.
            outcome.error = reason_of(error)
            return
        if outcome.tree is not None:
            self._evaluate_tree(outcome, outcome.tree)
        elif self.test.variables:
            outcome.notes.append(_NOT_SIMULATED)
        else:
            with self._step(outcome, "Monte Carlo estimate"):
                curve = self.evaluation.simulate_black_box(fitted.predict_flags, self.test.events)
                outcome.unavailability = Unavailability(simulated=curve)
        if self.truth is not None:
            outcome.unavailability = outcome.unavailability.beside(self.truth.unavailability)
            if outcome.tree is not None and self.truth.tree is not None:
                with self._step(outcome, "match with the true model"):
                    trees = outcome.tree, self.truth.tree
                    outcome.match = match_with_truth(*trees, self.training, self.test.events)

    def _fit(self, outcome: LearnerResult, learner: Any) -> Any:
        if isinstance(learner, str):
            seed, threads = self.settings.seed, self.settings.threads
            learner = make_learner(learner, random_state=seed, threads=threads)
        else:
            learner = clone(learner)
        limit = self.time_limit or time_limit_of(learner)
        go_on = fit_stage(
            outcome.name, learner, self.training, limit, lambda now: self._tell(str(now))
        )
        tree = getattr(learner, "tree_", None)
        if tree is not None and getattr(learner, "skeleton", None) is None:
            tree = without_implied_states(tree, self.state_groups)
        confusion = confusion_of(tree, self.test) if tree else self._score_baseline(learner)
        stop = getattr(learner, "stop_reason_", Stop.FINISHED) if go_on else Stop.INTERRUPTED
        outcome.tree, outcome.confusion = tree, confusion
        outcome.fit_seconds, outcome.stop_reason = learner.fit_seconds_, str(stop)
        outcome.notes, outcome.error = list(learner.notes_), None
        return learner

    def _score_baseline(self, baseline: Any) -> Confusion:
        if self.test.variables:
            return Confusion.of(baseline.predict_records(self.test), self.test)
        return Confusion.of(predictions(baseline, self.test), self.test)

    def _evaluate_tree(self, outcome: LearnerResult, tree: FaultTree) -> None:
        with self._step(outcome, f"{self.evaluation.method} result"):
            outcome.unavailability = Unavailability(computed := self.evaluation.compute(tree))
            outcome.notes += computed.notes
        with self._step(outcome, "Monte Carlo estimate"):
            curve = self.evaluation.simulate(tree)
            outcome.unavailability = replace(outcome.unavailability, simulated=curve)

    @contextmanager
    def _step(self, outcome: LearnerResult, what: str) -> Iterator[None]:
        self._tell(f"{outcome.name}, {what}")
        try:
            yield
        except (InputError, MemoryError) as error:
            outcome.notes.append(f"No {what}: {reason_of(error)}")

    def _tell(self, words: str) -> None:
        if self.progress is not None:
            self.progress(words)
