"""From a table or a log to a tree, with what a reader needs to judge it."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import TypeVar

from sklearn.base import clone

from ftlearn.data.logs.failure_log import FailureLog
from ftlearn.data.table import Table
from ftlearn.learners.base import Learner
from ftlearn.learners.classifier import FlagClassifier, time_limit_of
from ftlearn.learners.informed.claims import require_static_claims
from ftlearn.learners.interruption import on_interrupt
from ftlearn.learners.registry import DEFAULT_LEARNER, make_learner, name_of
from ftlearn.learners.run import Progress, Run
from ftlearn.model import FaultTree, InputError, UnsupportedError
from ftlearn.model.arguments import require_number, require_type, whole_number
from ftlearn.model.knowledge import Knowledge
from ftlearn.studies.alignment import named_as_columns
from ftlearn.studies.consequences.study import without_consequences
from ftlearn.studies.intervals.study import Changes
from ftlearn.studies.learn.budget import GRACE_SECONDS, Budget
from ftlearn.studies.learn.result import Learned
from ftlearn.studies.learn.static import learn_static
from ftlearn.studies.learn.task import Task
from ftlearn.studies.logs.records import as_table
from ftlearn.studies.logs.statistics import log_statistics
from ftlearn.studies.stages import announce

T = TypeVar("T")
# A dynamic search has a limit even if the static learner that it starts from has none.
_DYNAMIC_SECONDS = 60.0
# The share of the time limit for the search for consequences, and again for a log's statistics.
_TO_PREPARE = 0.25
_NOT_SCREENED = (
    "The search for consequences was left out to keep to the time limit, so the tree may take a "
    "consequence of the failure for a cause."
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

    Once the fit has begun, Ctrl-C returns the best tree so far.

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
        In seconds, for all the work; a note names what it left out. By default the learner's
        own limit holds, and each refit of `bootstrap` gets as long again.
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
    limit = time_limit or time_limit_of(learner) or (_DYNAMIC_SECONDS if dynamic else None)
    to_prepare = limit and max(limit * _TO_PREPARE, GRACE_SECONDS)
    screen = partial(
        without_consequences,
        *(data, table, [learner], knowledge),
        causes=causes if isinstance(causes, str) else tuple(causes),
        consequences=consequences if isinstance(consequences, str) else tuple(consequences),
        tolerance=tolerance,
        dynamic=dynamic,
    )
    found = None if keep_consequences else _within(to_prepare, partial(screen, search=True))
    table, screened = found or screen(search=False)
    statistics, tell = None, partial(announce, progress)
    if log is not None:
        statistics = log_statistics(log, time_limit=to_prepare, seed=seed, progress=tell)
    task = Task(
        table=table,
        screened=screened,
        statistics=statistics,
        knowledge=knowledge,
        truth=truth,
        missing_method=missing_method,
        tolerance=tolerance,
        time=time,
        holdout=holdout,
        bootstrap=bootstrap,
        refits_share_limit=time_limit is not None,
        common_causes=common_causes,
        confidence=confidence,
        what_if=what_if,
        seed=seed,
        progress=progress,
    )
    # However long the preparation took, as on a first run that compiles, the fit gets its turn.
    budget = Budget(limit, spent=min(perf_counter() - begun, (limit or 0) / 2))
    with budget.run.catching_interrupt():
        if dynamic:
            # A static fit need not load the dynamic learner.
            from ftlearn.studies.learn.dynamic.study import learn_from_histories

            result = learn_from_histories(task, learner, budget)
        else:
            result = learn_static(task, learner, budget)
    unscreened = [_NOT_SCREENED] * (found is None and not keep_consequences)
    return replace(result, notes=[*unscreened, *result.notes, *budget.notes])


def _within(seconds: float | None, work: Callable[[], T]) -> T | None:
    """None if the time was too short. Ctrl-C aborts, as there is no tree yet to finish with."""
    run = Run(seconds)
    with on_interrupt(lambda: None):
        found = run.attempt(work)
    if run.was_interrupted():
        raise KeyboardInterrupt
    return found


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
        require_static_claims(knowledge)


def why_no_tree(log: FailureLog) -> str | None:
    """Why the log gives only statistics, if it does."""
    if log.layout == "life":
        return "life data tells when units failed, and not what caused it"
    if not log.tells_repairs:
        return "a list of failures without repairs does not tell what was down together"
    return "the log has no top event" if log.top is None else None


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


def check_settings(holdout: float, bootstrap: int, time: float | None) -> None:
    if time is not None:
        require_number("the time", time, lambda n: 0 < n < math.inf, "finite and above 0")
    share = "a share from 0 (none) to below 1, such as 0.2"
    require_number("the hold-out", holdout, lambda n: 0 <= n < 1, share)
    whole_number("the number of bootstrap resamples", bootstrap, least=0)
