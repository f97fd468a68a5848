"""From a table or a log to a tree, with what a reader needs to judge it."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from time import perf_counter

import numpy as np
from sklearn.base import clone

from ftlearn.data.logs.failure_log import FailureLog
from ftlearn.data.observations import Observations
from ftlearn.data.table import Table
from ftlearn.learners.base import Learner
from ftlearn.learners.classifier import FlagClassifier, time_limit_of
from ftlearn.learners.imputation.filling import Imputation, impute
from ftlearn.learners.informed.claims import irrelevant_variables
from ftlearn.learners.informed.learner import InformedLearner
from ftlearn.learners.registry import DEFAULT_LEARNER, make_learner, name_of
from ftlearn.learners.run import Progress, Run, Stop
from ftlearn.logic.cut_sets import CutSets
from ftlearn.logic.expansion import expand_events
from ftlearn.model import BasicEvent, FaultTree, InputError, TooLargeError, UnsupportedError
from ftlearn.model.arguments import require_number, require_type, whole_number
from ftlearn.model.knowledge import Knowledge
from ftlearn.model.notes import Note, NoteKind, without_notes
from ftlearn.studies.alignment import columns_of, comparable, named_as_columns
from ftlearn.studies.consequences.gate_names import with_gate_names
from ftlearn.studies.consequences.study import without_consequences
from ftlearn.studies.intervals.study import Changes, checked_changes
from ftlearn.studies.knowledge.review import KnowledgeReview, review_knowledge
from ftlearn.studies.learn.budget import Budget
from ftlearn.studies.learn.common_causes import with_groups
from ftlearn.studies.learn.conditions import as_flags, match_with_truth, model_probability
from ftlearn.studies.learn.confidence import with_confidence
from ftlearn.studies.learn.diagnostics.bootstrap import refit_on_resamples
from ftlearn.studies.learn.diagnostics.columns import ColumnFindings
from ftlearn.studies.learn.diagnostics.dependence import find_coincidences, find_common_causes
from ftlearn.studies.learn.diagnostics.evidence import Evidence, weigh_cut_sets
from ftlearn.studies.learn.diagnostics.front import front_of, pick_rule
from ftlearn.studies.learn.diagnostics.holdout import fit_with_holdout, why_no_holdout
from ftlearn.studies.learn.diagnostics.monotonicity import Reversal, find_reversals
from ftlearn.studies.learn.diagnostics.records import data_notes, undecided_notes
from ftlearn.studies.learn.diagnostics.skeleton import review_skeleton
from ftlearn.studies.learn.diagnostics.unexplained import wrong_rows
from ftlearn.studies.learn.diagnostics.unrecorded import with_unrecorded_events
from ftlearn.studies.learn.result import LISTED_CUT_SETS, LISTED_ROWS, Learned
from ftlearn.studies.learn.uncertainty import with_count_uncertainty
from ftlearn.studies.logs.availability import forecast_availability
from ftlearn.studies.logs.dynamic_signs import DynamicSign, dynamic_signs, dynamic_warnings
from ftlearn.studies.logs.lag import lag_note
from ftlearn.studies.logs.lifetimes import with_lifetimes
from ftlearn.studies.logs.ordered_states import without_implied_states
from ftlearn.studies.logs.records import as_table
from ftlearn.studies.logs.statistics import log_statistics
from ftlearn.studies.scores import confusion_of
from ftlearn.studies.stages import Listener, announce

# The prime implicants of a large decision tree can take far longer than its fit.
_NODES_WITH_CONDITIONS = 1 << 22
_AN_INSTANT = 1e-3
# The share of the time limit that the fit leaves to the confidence, and half of it to rival trees.
_FOR_CONFIDENCE = 0.1
_ONLY_FLAGS = "No measurement or category tells more than the flags, so these alone were used."
_LOW_PRECISION = Note(
    "The system worked in most records in which this tree fails. Read its cut sets as "
    "signs of risk, not as causes: the columns may lack what really decides.",
    NoteKind.LOW_PRECISION,
)


def learn(
    data: Table | FailureLog,
    learner: str | Learner = DEFAULT_LEARNER,
    *,
    dynamic: bool = False,
    knowledge: Knowledge | None = None,
    truth: FaultTree | None = None,
    missing_method: str = "tree",
    tolerance: float = 0.0,
    time: float | None = None,
    holdout: float = 0.2,
    bootstrap: int = 0,
    common_causes: bool = False,
    confidence: bool = True,
    what_if: Changes | None = None,
    causes: Iterable[str] = (),
    consequences: Iterable[str] = (),
    keep_consequences: bool = False,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Learned:
    """Fit a learner, and say how far to trust its tree.

    Ctrl-C returns the best tree so far.

    Parameters
    ----------
    data : Table or FailureLog
        The records, as `read_table` or `read_log` give them.
    learner : str or Learner, default "memetic"
        A name, or an object such as `make_learner("memetic", votes=False)`, of which a copy
        is fitted.
    dynamic : bool, default False
        For a log, whether the tree may have priority gates, spares, dependencies and SEQ. The
        records are then whole histories, and `learner` gives the static tree to start from.
    knowledge : Knowledge, optional
        Statements that the tree must honour.
    truth : FaultTree, optional
        The true tree, to match the learned one against.
    missing_method : {"tree", "regression", "drop"}, default "tree"
        What to do about missing flags.
    tolerance : float, default 0
        For a log, how long the top event may change before or after its cause.
    time : float, optional
        For a log, the time up to which the availability is given.
    holdout : float, default 0.2
        The share of the records on which a first fit is scored. The tree is learned from
        all.
    bootstrap : int, default 0
        The number of refits on resampled records.
    common_causes : bool, default False
        Whether events that are found to fail together get an alpha-factor group in the tree.
    confidence : bool, default True
        Whether to work out the confidence in each cut set, the intervals and what to test next.
    what_if : float or dict of str to float, optional
        Event probabilities at which to give intervals too, as `Learned.what_if` takes them.
    causes : iterable of str
        Columns or events that are never taken for consequences or intermediate events.
    consequences : iterable of str
        Columns or events that follow from the failure, whatever the records suggest.
    keep_consequences : bool, default False
        Whether to skip the search for consequences and intermediate events.
    time_limit : float, optional
        In seconds, for the fit and the evidence together; a note names what it left out. It
        replaces the learner's own. Each refit of `bootstrap` gets as long again.
    seed : int, default 0
        Draws missing cells, the split and the resamples, and seeds a learner that is given
        by name.
    threads : int, optional
        Replaces the learner's own.
    progress : callable, optional
        Gets a `Progress` now and then.

    Returns
    -------
    Learned

    Raises
    ------
    InputError
        For a wrong argument, or if no row is usable.

    Examples
    --------
    >>> learned = learn(ftlearn.read_table("example:compressor-records"))
    >>> learned.cut_sets[0]
    ('Speed × Torque > 200,000 rpm·Nm',)
    >>> learned.holdout.confusion.f1 > 0.95
    True
    """
    check_settings(holdout, bootstrap, time)
    bootstrap, seed = int(bootstrap), whole_number("the seed", seed, least=0)
    if what_if is not None and not confidence:
        raise InputError("a what-if needs the confidence; do not switch it off")
    if knowledge is not None:
        require_type(knowledge, Knowledge, "read_knowledge")
    log = data if isinstance(data, FailureLog) else None
    if log is not None and not log.tells_repairs and (why := why_no_tree(log)):
        raise InputError(f"there is no tree to learn, as {why}; `log_statistics` gives the rest")
    begun, table = perf_counter(), as_table(data, tolerance)
    learner = _own_copy(learner, seed, time_limit=time_limit, threads=threads)
    skeleton = learner.get_params().get("skeleton")
    if dynamic:
        _check_dynamic(log, bootstrap=bootstrap, common_causes=common_causes, what_if=what_if)
    else:
        _require_static(skeleton, knowledge)
    if isinstance(skeleton, FaultTree):
        learner.set_params(skeleton=named_as_columns(skeleton, log, table))
    table, screened = without_consequences(
        data,
        table,
        [learner],
        knowledge,
        causes=causes,
        consequences=consequences,
        search=not keep_consequences,
        tolerance=tolerance,
        dynamic=dynamic,
    )
    if dynamic and log is not None:
        # A static fit need not load the dynamic learner.
        from ftlearn.studies.learn.dynamic.study import learn_from_histories

        return learn_from_histories(
            log,
            table,
            screened,
            learner,
            knowledge=knowledge,
            truth=truth,
            tolerance=tolerance,
            time=time,
            holdout=holdout,
            confidence=confidence,
            begun=begun,
            seed=seed,
            progress=progress,
        )
    truth, on_truth = comparable(truth, log, table)
    if what_if is not None and not table.variables:
        checked_changes(what_if, table.events)
    fitted = learner if knowledge is None else InformedLearner(learner, knowledge)
    imputation = impute(table, fitted, method=missing_method, seed=seed, progress=progress)
    records, tell = imputation.observations(), partial(announce, progress)
    statistics = log_statistics(log, seed=seed, progress=tell) if log else None

    def reviewed(tree: FaultTree | None) -> KnowledgeReview | None:
        if knowledge is None:
            return None
        sojourns, unit = statistics.durations if statistics else None, log.time_unit if log else ""
        knowledge.check_names(knowledge.of_kind("irrelevant"), columns_of(records), records.top)
        flags = as_flags(records, tree, more=irrelevant_variables(knowledge, records))
        return review_knowledge(knowledge, flags, sojourns, unit)

    def study() -> Learned:
        with _time_left_after(imputation, learner, _FOR_CONFIDENCE * confidence, spent):
            return _study(
                fitted, imputation.table, records, log, holdout, bootstrap, seed, progress, budget
            )

    review, limit = reviewed(None), time_limit_of(learner)
    # However long the preparation took, as on a first run that compiles, the fit gets its turn.
    spent = min(perf_counter() - begun, limit / 2) if limit else 0.0
    budget = Budget(run := Run(limit and limit - spent))
    run._interrupted = imputation.interrupted
    with run.catching_interrupt():
        result = study()
        if _needs_imputation(result, records) and not run.was_interrupted():
            imputation = impute(
                replace(table, variables=None), fitted, seed=seed, progress=progress
            )
            imputation = replace(imputation, notes=(_ONLY_FLAGS, *imputation.notes))
            records = imputation.observations()
            result = study()
        result = replace(result, tree=with_gate_names(result.tree, screened))
        structure, seconds = result.tree, None
        if limit:
            seconds = max(run.seconds_left, _FOR_CONFIDENCE * limit) / 2
        if result.tree.conditions:
            review = reviewed(result.tree)
        if imputation.interrupted:
            fitted.stop_reason_ = Stop.INTERRUPTED
        stated, found = review.events if review else (), result.common_causes
        tree = result.tree if log else with_count_uncertainty(result.tree, records)
        tree, on_numbers = with_lifetimes(tree, statistics, stated)
        if statistics is not None:
            found = find_coincidences(result.cut_sets, statistics)
        ungrouped = tree
        if common_causes:
            tree, on_groups = with_groups(
                tree, found, statistics or records, {e.name for e in stated}
            )
            on_numbers += on_groups
        if unit := (log.time_unit if log else "") or (knowledge.time_unit if knowledge else ""):
            tree = tree.replace(time_unit=unit)
        notes, forecast = [*imputation.notes, *result.notes, *on_numbers, *on_truth], None
        if log is not None and (lag := lag_note(log, tolerance)):
            notes = [lag, *without_notes(notes, NoteKind.LOW_PRECISION)]
        elif log is not None:
            signs = _beyond_groups(dynamic_signs(log, table, tolerance), tree)
            notes = [*dynamic_warnings(signs, structure.events), *notes]
        if log is None and time is not None:
            notes.append("The time plays no part, as a table tells no lifetimes.")
        if log is not None and fitted.stop_reason_ is not Stop.INTERRUPTED:
            span = max(each.end - each.start for each in log.units)
            forecast = budget.part(
                "the availability",
                lambda: forecast_availability(expand_events(tree), time, span, tell),
                None,
            )
        match = None
        if truth is not None:
            matching = partial(match_with_truth, ungrouped, truth, records)
            match = budget.part("the match with the true tree", matching, None)
        result = replace(
            result,
            tree=tree,
            table=table,
            notes=[*screened.notes, *notes],
            consequence_review=screened,
            common_causes=found,
            completion=None if table.is_complete else imputation,
            model_probability=budget.part(
                "the top probability", partial(model_probability, tree), None
            )
            if tree.conditions
            else None,
            knowledge=review,
            statistics=statistics,
            outlook=forecast,
            truth=truth,
            match=match,
        )
        if confidence:
            weighing = partial(with_confidence, result, structure, records, seconds, seed, tell)
            result = budget.part("the confidence and the intervals", weighing, result)
        if what_if is not None:
            result = budget.part("the what-if", partial(_with_what_if, result, what_if), result)
    return replace(result, notes=[*result.notes, *budget.notes])


def _beyond_groups(signs: Iterable[DynamicSign], tree: FaultTree) -> list[DynamicSign]:
    """Without the dependencies for which a common-cause group already accounts."""
    groups = [{*group.members} for group in tree.groups]
    return [
        sign
        for sign in signs
        if sign.kind != "dependency" or not any({sign.first, sign.second} <= g for g in groups)
    ]


def _check_dynamic(log: FailureLog | None, **options: object) -> None:
    """Refuse a table, and any of the `options` that is set, as these need a static tree."""
    if log is None:
        raise InputError(
            "--dynamic needs a log, as the rows of a table do not tell in which order events "
            "failed; give the times of the failures, or leave the option out"
        )
    for name, value in options.items():
        if value or (name == "what_if" and value is not None):
            option = f"--{name.replace('_', '-')}"
            raise InputError(f"{option} is for static trees; leave it or --dynamic out")


def _require_static(skeleton: object, knowledge: Knowledge | None) -> None:
    hint = "needs a log and --dynamic (`dynamic=True`)"
    for gate in skeleton.gates.values() if isinstance(skeleton, FaultTree) else ():
        if not gate.kind.is_static:
            raise UnsupportedError(
                f"without --dynamic a skeleton needs a static tree, but gate {gate.name!r} is a "
                f"{gate.symbol}; that {hint}"
            )
    if knowledge is not None:
        for claim in knowledge.gates:
            if claim.kind == "sure gate":
                raise knowledge.error(f"the {claim} {hint}", claim)


def _with_what_if(result: Learned, changes: Changes) -> Learned:
    """A what-if that this tree does not allow must not cost the fit."""
    try:
        return replace(result, what_if_intervals=result.what_if(changes))
    except InputError as error:
        return replace(result, notes=[*result.notes, f"The what-if is left out: {error}"])


def why_no_tree(log: FailureLog) -> str | None:
    """Why the log gives only statistics, if it does."""
    if log.layout == "life":
        return "life data tells when units failed, and not what caused it"
    if not log.tells_repairs:
        return "a list of failures without repairs does not tell what was down together"
    return "the log has no top event" if log.top is None else None


def _needs_imputation(result: Learned, records: Observations) -> bool:
    """Missing flags can be drawn given the tree once it is clear that the tree is one of flags."""
    is_whole = result.learner.stop_reason_ is not Stop.INTERRUPTED
    return records.unknown is not None and not result.tree.conditions and is_whole


def _own_copy(learner: str | Learner, seed: int, **limits: float | None) -> Learner:
    given = make_learner(learner, random_state=seed) if isinstance(learner, str) else learner
    if not isinstance(given, FlagClassifier):
        raise InputError(f"{given!r} is no learner; give a name, or what `make_learner` gives")
    if not isinstance(given, Learner):
        raise InputError(f"{name_of(given)!r} is a baseline and gives no tree; use `compare`")
    copy: Learner = clone(given)
    for name, value in limits.items():
        if value is not None:
            require_number(f"the {name.replace('_', ' ')}", value, lambda n: n > 0, "above 0")
            own = [each for each in copy.get_params() if each.split("__")[-1] == name]
            copy.set_params(**dict.fromkeys(own, value))
    return copy


@contextmanager
def _time_left_after(
    imputation: Imputation, learner: Learner, reserve: float, spent: float
) -> Iterator[None]:
    """The seconds `spent` so far count against the learner's time limit, as does a `reserve`."""
    limit, spent = time_limit_of(learner), max(spent, imputation.seconds)
    has_less = imputation.interrupted or limit
    if not has_less or "time_limit" not in learner.get_params(deep=False):
        yield
        return
    left = 0 if imputation.interrupted or not limit else limit * (1 - reserve) - spent
    learner.set_params(time_limit=max(left, _AN_INSTANT))
    try:
        yield
    finally:
        learner.set_params(time_limit=limit)


def _study(
    learner: Learner,
    table: Table,
    data: Observations,
    log: FailureLog | None,
    holdout: float,
    bootstrap: int,
    seed: int,
    progress: Listener,
    budget: Budget,
) -> Learned:
    """Fit the learner on a table without missing cells, and judge its tree."""
    for_split, for_resamples = np.random.default_rng(seed).spawn(2)
    seeds = for_resamples.integers(2**32, size=bootstrap).tolist()
    held, skipped = None, why_no_holdout(data, holdout) if holdout else None
    with budget.fitting(lambda: learner.fit_seconds_):
        if holdout and not skipped:
            held = fit_with_holdout(learner, data, holdout, for_split, progress)
        else:
            learner.fit_observations(data, Run(time_limit_of(learner), progress=progress))
    given = getattr(learner, "skeleton", None)
    if given is None:
        learner.tree_ = without_implied_states(learner.tree_, table.ladders)
    tree, notes = learner.tree_, [*data_notes(table, data), *learner.notes_]
    notes += undecided_notes(tree, data)
    family: CutSets | None = None
    cut_sets: list[tuple[str, ...]] = []
    try:
        family, cut_sets = budget.part("the cut sets", lambda: _cut_sets(tree), (family, cut_sets))
    except TooLargeError as error:
        notes.append(f"The cut sets are not listed: {error}")
    confusion, flags = confusion_of(tree, data), as_flags(data, tree, given)
    if confusion.false_alarms > confusion.explained:
        notes.append(_LOW_PRECISION)
    missed, false_alarms = wrong_rows(tree, table, LISTED_ROWS, log)
    front = front_of(learner, confusion.wrong / data.total)
    refits = None
    evidence: list[Evidence] = []
    if family is not None:
        weighing = partial(weigh_cut_sets, tree, family, cut_sets, flags)
        evidence = budget.part("the cut sets", weighing, evidence)
        if cut_sets and not evidence:
            family, cut_sets = None, []  # The report lists cut sets by their evidence.
    if seeds and family is not None and learner.stop_reason_ is not Stop.INTERRUPTED:
        with budget.run.clock_stopped():
            refits = refit_on_resamples(learner, data, seeds, family, cut_sets, progress)
    elif seeds:
        reason = "it needs the cut sets" if family is None else "the fit was interrupted"
        notes.append(f"The bootstrap was not run: {reason}.")
    reversals: list[Reversal] = []
    if not data.variables:
        reversals = budget.part("the test of monotonicity", partial(_reversals, tree, data), [])
    of_flags = [each for each in evidence if tree.conditions.keys().isdisjoint(each.events)]
    result = Learned(
        tree=tree,
        learner=learner,
        table=table,
        confusion=confusion,
        cut_sets=cut_sets,
        cut_set_count=None if family is None else family.count,
        missed=missed,
        false_alarms=false_alarms,
        notes=notes,
        evidence=evidence,
        columns=ColumnFindings.of(data),
        holdout=held,
        holdout_skipped=skipped,
        front=front,
        pick_rule=pick_rule(learner) if front else None,
        bootstrap=refits,
        reversals=reversals,
        # The snapshots of a log are no independent records; its failure times are tested.
        common_causes=[] if log else find_common_causes(of_flags, data),
        skeleton=None if given is None else review_skeleton(given, tree, flags),
    )
    return result if given is None else with_unrecorded_events(result, given)


def _cut_sets(tree: FaultTree) -> tuple[CutSets | None, list[tuple[str, ...]]]:
    family = CutSets(tree, node_limit=_NODES_WITH_CONDITIONS) if tree.conditions else CutSets(tree)
    return family, family.smallest(LISTED_CUT_SETS)


def _reversals(tree: FaultTree, data: Observations) -> list[Reversal]:
    """Of a table of flags. One that means "running" is judged by its 0."""
    turned = {each.columns[0]: tree.events[name] for name, each in tree.conditions.items()}
    if turned:
        data = data.with_events(turned.get(name, BasicEvent(name)) for name in data.events)
    return find_reversals(tree, data)


def check_settings(holdout: float, bootstrap: int, time: float | None) -> None:
    if time is not None:
        require_number("the time", time, lambda n: 0 < n < math.inf, "finite and above 0")
    share = "a share from 0 (none) to below 1, such as 0.2"
    require_number("the hold-out", holdout, lambda n: 0 <= n < 1, share)
    whole_number("the number of bootstrap resamples", bootstrap, least=0)
