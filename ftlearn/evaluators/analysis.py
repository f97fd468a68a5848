"""`analyze`: each measure by the best method that applies."""

import math
from collections.abc import Callable, Iterable

from ftlearn.evaluators.conditions.notes import independence_notes, maximum_entropy_notes
from ftlearn.evaluators.interface import Settings
from ftlearn.evaluators.maintenance.attributes import attribute_notes
from ftlearn.evaluators.measures.evaluation import METHODS, Evaluation
from ftlearn.evaluators.measures.table import MEASURES
from ftlearn.evaluators.results import Analysis
from ftlearn.evaluators.supported_features import require_analysable
from ftlearn.model import FaultTree, GateKind, InputError
from ftlearn.model.arguments import require_number, require_type, whole_number
from ftlearn.model.errors import did_you_mean
from ftlearn.model.names import listed


def analyze(
    tree: FaultTree,
    measures: str | Iterable[str] | None = None,
    *,
    time: float | None = None,
    method: str | None = None,
    points: int = 1,
    limit: int = 20,
    max_length: int | None = None,
    factors: Iterable[float] | None = None,
    groups: Iterable[Iterable[str]] | None = None,
    samples: int | None = None,
    seed: int = Settings.seed,
    precision: float = Settings.precision,
    absolute_error: float | None = None,
    runs: int | None = None,
    time_limit: float | None = Settings.time_limit,
    step: float | None = None,
    node_limit: int = Settings.node_limit,
    threads: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> Analysis:
    """Compute a tree's reliability measures, cut sets and event importance.

    Conditions on one quantity or column are states of one variable; all else is independent.

    Parameters
    ----------
    tree : FaultTree
        A static or dynamic tree.
    measures : str or iterable of str, optional
        Any of "unreliability", "unavailability", "steady-state", "mttf", "pfd", "pfh",
        "frequency", "uncertainty", "cut-sets", "importance", "cut-sequences", "sensitivity" and
        "event-tree". By default, those that suit the tree.
    time : float, optional
        The mission time, in the unit of the tree's rates.
    method : {"exact", "proxel", "bounds", "mc", "mc-sequences"}, optional
        By default, the best that applies.
    points : int, default 1
        Above 1, measures that vary are also given at that many times from 0 to `time`.
    limit : int, default 20
        The number of cut sets to list. Cut sequences end after that many or 1,000, whichever
        is more.
    max_length : int, optional
        The most events in a cut sequence.
    factors : iterable of float, optional
        What the sensitivity multiplies each event's rate by.
    groups : iterable of iterable of str, optional
        Events whose rates the sensitivity also multiplies together.
    samples : int, optional
        How often the uncertainty draws the model's uncertain numbers. By default 10,000, or 200
        where each sample is solved on its own.
    seed : int, default 0
        A seed gives the same result on any number of threads.
    precision : float, default 0.01
        A simulation ends when its interval's half-width is this share of the value. Guaranteed
        bounds are accepted when they are this close.
    absolute_error : float, optional
        A simulation ends when it is this close to the value. It overrules `precision`.
    runs : int, optional
        A simulation ends after so many runs. It overrules `absolute_error` and `precision`.
    time_limit : float or None, default 60
        The seconds after which a simulation ends in any case. It also ends the search for bounds,
        and the samples of the uncertainty where each is solved on its own.
    step : float, optional
        The proxel method's coarsest time step.
    node_limit : int, default 2**24
        The most nodes of a decision diagram.
    threads : int, optional
        The number of threads that simulate.
    progress : callable, optional
        Is called with a few words now and then.

    Returns
    -------
    Analysis
        Each measure by name. A default measure that is refused is in `Analysis.skipped`.

    Raises
    ------
    UnsupportedError
        If the method does not cover the tree or a measure.
    TooLargeError
        Past a limit.
    InputError
        For a wrong argument, an event without a probability or a lifetime, or probabilities of
        conditions that contradict each other.

    Examples
    --------
    >>> pumps = [ftlearn.BasicEvent(name, failure=ftlearn.Exponential(0.01)) for name in "AB"]
    >>> tree = ftlearn.FaultTree("T", [ftlearn.Gate("T", "and", ["A", "B"])], pumps)
    >>> result = ftlearn.analyze(tree, time=100)
    >>> result
    <Analysis of 'T': unreliability 0.399576, mttf 150, cut-sets, importance>
    >>> result["cut-sets"].cut_sets
    [('A', 'B')]
    """
    require_type(tree, FaultTree, "read_model")
    wanted = _checked_measures(measures)
    if method is not None and method not in tuple(METHODS):
        raise InputError(f"there is no method {method!r}. {did_you_mean(str(method), METHODS)}")
    if time is not None:
        require_number("the time", time, lambda t: 0 <= t < math.inf, "finite and not negative")
        time = float(time)
    settings = Settings(
        seed=seed,
        precision=precision,
        absolute_error=absolute_error,
        runs=runs,
        time_limit=math.inf if time_limit is None else time_limit,
        step=step,
        node_limit=node_limit,
        threads=threads,
        progress=progress,
    )
    evaluation = Evaluation(
        tree=tree,
        time=time,
        method=method,
        points=whole_number("points", points, least=1),
        limit=whole_number("limit", limit, least=0),
        max_length=max_length,
        factors=factors,
        groups=groups,
        settings=settings,
        samples=None if samples is None else whole_number("samples", samples, least=2),
    )
    result, refusals = evaluation.result, []
    if time is not None and not (evaluation.is_time_dependent or tree.event_trees):
        result.notes.append("The time plays no part, as no event has a lifetime.")
    result.notes += [*_notes_on_seq_inputs(tree), *attribute_notes(tree)]
    if tree.has_top:
        result.notes += _notes_on_missing_numbers(evaluation)
        result.notes += maximum_entropy_notes(evaluation.tree, evaluation.variables)
    elif others := [name for name in wanted if name != "event-tree"]:
        raise InputError(
            f"the model has event trees and no one top event; for the measure {others[0]}, name a "
            "gate with --top"
        )
    for name in wanted or _default_measures(evaluation):
        try:
            result.measures[name] = MEASURES[name].compute(evaluation)
        except InputError as error:
            if wanted:
                raise
            result.skipped[name] = str(error)
            refusals.append(error)
    if refusals and not (result.numbers if method else result.measures):
        raise refusals[0]
    if evaluation.is_quantified and tree.has_top:
        found = (each for name, each in result.numbers.items() if MEASURES[name].is_probability)
        probability = None if evaluation.is_time_dependent else next(found, None)
        result.notes += independence_notes(evaluation.tree, probability)
    return result


def _default_measures(evaluation: Evaluation) -> list[str]:
    if not evaluation.model.has_top:
        return ["event-tree"]
    has_some_numbers = len(evaluation.without_numbers) < len(evaluation.events)
    if evaluation.is_quantified or (evaluation.method and has_some_numbers):
        require_analysable(evaluation.tree)
    return [name for name, each in MEASURES.items() if each.is_default(evaluation)]


def _notes_on_missing_numbers(evaluation: Evaluation) -> list[str]:
    if not 0 < len(evaluation.without_numbers) < len(evaluation.events):
        return []
    return [
        "Only the logic is analysed, as these events have no probability and no lifetime: "
        f"{listed(evaluation.without_numbers, 50)}."
    ]


def _checked_measures(measures: str | Iterable[str] | None) -> list[str]:
    if measures is None:
        return []
    is_one = isinstance(measures, str) or not isinstance(measures, Iterable)
    names = [*map(str, [measures] if is_one else measures)]
    for name in names:
        if name not in MEASURES:
            raise InputError(f"there is no measure {name!r}. {did_you_mean(name, MEASURES)}")
    return list(dict.fromkeys(names))


def _notes_on_seq_inputs(tree: FaultTree) -> list[str]:
    """Some tools give a SEQ an output, so a modeller who wires one up may expect it to count."""
    orders = {name for name, gate in tree.gates.items() if gate.kind is GateKind.SEQ}
    return [
        f"The SEQ {name} only restricts the order of failures, and does not fail {gate.name}. "
        "If it should, add an AND of its inputs there."
        for gate in tree.gates.values()
        for name in gate.inputs
        if name in orders
    ]
