"""Several learners on the same split of a table, and their models under the same evaluators."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import clone

from ftlearn.data.log import FailureLog
from ftlearn.data.observations import Observations, fires_on
from ftlearn.data.table import Table
from ftlearn.evaluators.interface import Settings
from ftlearn.learners.completion import complete
from ftlearn.learners.registry import learner_names, make_learner, name_of
from ftlearn.learners.run import Stop
from ftlearn.logic.static_structure import static_structure
from ftlearn.model import BasicEvent, FaultTree, InputError
from ftlearn.model.errors import did_you_mean
from ftlearn.studies.alignment import check_names, quantify
from ftlearn.studies.holdout import why_no_holdout
from ftlearn.studies.learning import check_settings, data_notes
from ftlearn.studies.log_ladders import without_implied_states
from ftlearn.studies.log_records import as_table, statistics_after
from ftlearn.studies.resampling import split
from ftlearn.studies.scores import Confusion
from ftlearn.studies.stages import fit_stage
from ftlearn.studies.standings import Comparison, Standing
from ftlearn.studies.testbed import Testbed, Unavailability
from ftlearn.studies.truth import against_truth

_STATES_AT_ONCE = 1 << 16


def compare(
    data: Table | FailureLog,
    learners: str | Iterable[Any] | Mapping[str, Any] | None = None,
    *,
    truth: FaultTree | None = None,
    events: Iterable[BasicEvent] = (),
    missing_method: str = "drop",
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

    `learners` are names or objects, or a mapping from labels to either; by default all. An event
    has the lifetime or probability that `events` give it, else that in `truth`, else the one fitted
    to a log, else its observed frequency. `time_limit` is for each fit. A learner that fails gets
    its reason as `error`, and Ctrl-C returns what is finished. Incomplete rows are dropped by
    default, as filled cells favour the learner that filled them.
    """
    check_settings(holdout, 0, time)
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"the time limit must be above 0, not {time_limit:g}")
    # All models must see all runs, so the simulation has no clock.
    settings = Settings(seed=seed, runs=runs, time_limit=math.inf, threads=threads)
    entrants = name_learners(learners)
    table = as_table(data, tolerance)
    filler = make_learner(random_state=seed, time_limit=time_limit, n_threads=threads)
    completion = complete(table, filler, method=missing_method, seed=seed)
    if completion.interrupted:
        raise KeyboardInterrupt
    full = completion.table
    records = Observations.from_cells(full.events, full.top, full.cells, full.outcome, full.counts)
    if not len(records):
        raise InputError("no row is complete and has a weight above zero")
    notes, fitted = [*completion.notes, *data_notes(table, records)], []
    if isinstance(data, FailureLog):
        statistics = statistics_after(data, completion, progress)
        notes, fitted = [*table.notes, *notes, *statistics.notes], statistics.basic_events()
        table = replace(table, notes=())
    if truth is not None:
        if not truth.is_static:
            notes.append("The true model is dynamic; it is reduced to its static structure.")
        truth = static_structure(truth)
        notes += check_names(truth, records)
    quantified, source = quantify(records, truth, events, fitted)
    testbed = Testbed(quantified, time, settings)
    if time is not None and testbed.horizon is None:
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
        time=testbed.horizon,
        time_rule=testbed.horizon_rule,
        method=testbed.method,
        runs=runs,
        seed=seed,
        notes=notes,
        learners=[Standing(name, error="interrupted before it finished") for name in entrants],
        truth=Standing("true model", truth) if truth else None,
    )
    judge = _Judge(
        training, test, testbed, result.truth, settings, time_limit, progress, table.ladders
    )
    try:
        judge.assess_truth()
        for standing, learner in zip(result.learners, entrants.values(), strict=True):
            judge.assess(standing, learner)
            if standing.stop_reason == Stop.INTERRUPTED:
                result.interrupted = True
                break
    except KeyboardInterrupt:
        result.interrupted = True
    return result


def name_learners(learners: str | Iterable[Any] | Mapping[str, Any] | None) -> dict[str, Any]:
    """Each learner under a label of its own. An unknown name is refused before any work."""
    known = learner_names()
    if isinstance(learners, Mapping):
        named = dict(learners)
    else:
        named = {}
        wanted = [learners] if isinstance(learners, str) else learners
        for each in dict.fromkeys(known if wanted is None else wanted):
            name = label = each if isinstance(each, str) else name_of(each)
            copy = 1
            while label in named:
                label = f"{name} ({(copy := copy + 1)})"
            named[label] = each
    for each in named.values():
        if isinstance(each, str) and each not in known:
            raise InputError(f"there is no learner {each!r}. {did_you_mean(each, known)}")
    if not named:
        raise InputError(f"no learner is named. Choose from: {', '.join(known)}.")
    return named


@dataclass(frozen=True)
class _Judge:
    """Fills in standings step by step, so that Ctrl-C loses only the step that it meets."""

    training: Observations
    test: Observations
    testbed: Testbed
    truth: Standing | None
    settings: Settings
    time_limit: float | None
    progress: Callable[[str], None] | None
    ladders: tuple[tuple[str, ...], ...]

    def assess_truth(self) -> None:
        if self.truth is None or (tree := self.truth.tree) is None:
            return
        if all(name in self.test.events for name in tree.below(tree.top) if name in tree.events):
            self.truth.confusion = Confusion.of(fires_on(tree, self.test), self.test)
        self._evaluate_tree(self.truth, tree)

    def assess(self, standing: Standing, learner: Any) -> None:
        self._tell(standing.name)
        try:
            fitted = self._fit(standing, learner)
        except Exception as error:  # A user's learner may raise anything.
            standing.error = _reason(error)
            return
        if standing.tree is not None:
            self._evaluate_tree(standing, standing.tree)
        else:
            with self._step(standing, "Monte Carlo estimate"):
                predict = partial(_predict, fitted)
                curve = self.testbed.simulate_black_box(predict, self.test.events)
                standing.unavailability = Unavailability(simulated=curve)
        if self.truth is not None:
            standing.unavailability = standing.unavailability.beside(self.truth.unavailability)
            if standing.tree is not None and self.truth.tree is not None:
                with self._step(standing, "match with the true model"):
                    events = self.test.events
                    standing.match = against_truth(standing.tree, self.truth.tree, events=events)

    def _fit(self, standing: Standing, learner: Any) -> Any:
        if isinstance(learner, str):
            seed, threads = self.settings.seed, self.settings.threads
            learner = make_learner(learner, random_state=seed, n_threads=threads)
        else:
            learner = clone(learner)
        limit = self.time_limit or getattr(learner, "time_limit", None)
        go_on = fit_stage(
            standing.name, learner, self.training, limit, lambda now: self._tell(str(now))
        )
        tree = getattr(learner, "tree_", None)
        if tree is not None and getattr(learner, "skeleton", None) is None:
            tree = without_implied_states(tree, self.ladders)
        fires = fires_on(tree, self.test) if tree else _predict(learner, self.test.flags())
        stop = getattr(learner, "stop_reason_", Stop.FINISHED) if go_on else Stop.INTERRUPTED
        standing.tree, standing.confusion = tree, Confusion.of(fires, self.test)
        standing.fit_seconds, standing.stop_reason = learner.fit_seconds_, str(stop)
        standing.notes, standing.error = list(learner.notes_), None
        return learner

    def _evaluate_tree(self, standing: Standing, tree: FaultTree) -> None:
        with self._step(standing, f"{self.testbed.method} result"):
            standing.unavailability = Unavailability(computed := self.testbed.compute(tree))
            standing.notes += computed.notes
        with self._step(standing, "Monte Carlo estimate"):
            curve = self.testbed.simulate(tree)
            standing.unavailability = replace(standing.unavailability, simulated=curve)

    @contextmanager
    def _step(self, standing: Standing, outcome: str) -> Iterator[None]:
        self._tell(f"{standing.name}, {outcome}")
        try:
            yield
        except (InputError, MemoryError) as error:
            standing.notes.append(f"No {outcome}: {_reason(error)}")

    def _tell(self, words: str) -> None:
        if self.progress is not None:
            self.progress(words)


def _predict(baseline: Any, flags: np.ndarray) -> np.ndarray:
    """In parts, since a classifier makes a float of every flag."""
    starts = range(0, len(flags), _STATES_AT_ONCE)
    parts = [baseline.predict_flags(flags[start : start + _STATES_AT_ONCE]) for start in starts]
    return np.concatenate(parts).astype(bool)


def _reason(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory"
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
