"""The search for the dynamic tree of least description length."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from deap import base, tools

from ftlearn.data.logs.failure_log import FailureLog
from ftlearn.data.observations import Observations
from ftlearn.data.table import Table
from ftlearn.learners.dynamic.context import DynamicContext
from ftlearn.learners.dynamic.conversion import logic_of, nodes_of
from ftlearn.learners.dynamic.expert import Expert
from ftlearn.learners.dynamic.genome import NEVER, SPARE, DynamicGene, DynamicGenome, Input
from ftlearn.learners.dynamic.histories import Flags, Histories, histories_of
from ftlearn.learners.dynamic.objective import Objective
from ftlearn.learners.dynamic.parameters import fitted_tree
from ftlearn.learners.dynamic.prediction import Sharing
from ftlearn.learners.dynamic.support import GateSupport, support_of
from ftlearn.learners.evolution.engine import Individual, evolve
from ftlearn.learners.evolution.operator import Operator, operators_for
from ftlearn.learners.memetic.learner import MemeticLearner
from ftlearn.learners.run import Run, Stop
from ftlearn.model import FaultTree, Gate, InputError
from ftlearn.model.arguments import require_type
from ftlearn.model.knowledge import HOURS_IN, Knowledge
from ftlearn.model.names import primed

# Of the time that is left, for each run of the static learner.
_STATIC_SHARE = 0.2
_FITTING_SHARE = 0.1
_LAG = 20.0
_POOR_FIT = 0.1


@dataclass(frozen=True, eq=False)
class DynamicFit:
    """A dynamic tree learned from a log.

    Attributes
    ----------
    tree : FaultTree
        With its lifetimes, dormancies and probabilities fitted.
    gates : tuple of GateSupport
        One for each dynamic gate.
    static : FaultTree
        The logic of the static tree from which the search started.
    length, static_length : float
        The description lengths of the two, in nats.
    histories : Histories
        What they were learned from.
    notes : tuple of str
        What the user should know of the result.
    stop : str
        Why the search ended.
    logbook : deap.tools.Logbook
        Each generation's error, and its survivors by operator.
    """

    tree: FaultTree
    gates: tuple[GateSupport, ...]
    static: FaultTree
    length: float
    static_length: float
    histories: Histories
    notes: tuple[str, ...]
    stop: Stop
    logbook: tools.Logbook


class _Length(base.Fitness):
    weights = (-1.0,)


def learn_dynamic(
    log: FailureLog,
    *,
    tolerance: float = 0.0,
    skeleton: FaultTree | None = None,
    required: Sequence[Gate] = (),
    forbidden: Sequence[Gate] = (),
    knowledge: Knowledge | None = None,
    start: FaultTree | None = None,
    operators: Sequence[str | Operator] | None = None,
    run: Run | None = None,
    seed: int = 0,
) -> DynamicFit:
    """Learn a tree with priority gates, spares, dependencies and SEQs from a failure log.

    A dynamic gate has a price, and stays only if the likelihood of the histories pays for it.

    Parameters
    ----------
    log : FailureLog
        Units that end at the system's failure or are censored, or repairable ones.
    tolerance : float, default 0
        Failures that follow each other within it count as simultaneous.
    skeleton : FaultTree, optional
        Gates, static or dynamic, that the tree must keep.
    required, forbidden : sequence of Gate
        Gates over basic events that the tree must have, and must not have.
    knowledge : Knowledge, optional
        Its sure and forbidden sets hold in every order, its gates are required or forbidden,
        and its irrelevant events are not used.
    start : FaultTree, optional
        A static tree to start from. By default `memetic` learns one.
    operators : list of str or operator, optional
        Replaces the default set.
    run : Run, optional
        The clock; by default, one of 60 seconds.
    seed : int, default 0
        Seeds the search.

    Returns
    -------
    DynamicFit

    Raises
    ------
    InputError
        If the log has no top event, or what the expert gave contradicts itself.

    Examples
    --------
    >>> gates = [ftlearn.Gate("T", "pand", ["A", "B"])]
    >>> events = [ftlearn.BasicEvent(name, failure=ftlearn.Exponential(1)) for name in "AB"]
    >>> log = ftlearn.simulate_log(ftlearn.FaultTree("T", gates, events), 2, units=300)
    >>> print(learn_dynamic(log).tree)
    PAND(A, B)
    """
    require_type(log, FailureLog, "read_log")
    run = run or Run(60.0)
    data = histories_of(log, tolerance)
    stated = knowledge.gates if knowledge else ()
    required = [*required, *(each.gate for each in stated if each.kind == "sure gate")]
    forbidden = [*forbidden, *(each.gate for each in stated if each.kind != "sure gate")]
    expert = Expert(data.events, data.top, skeleton, required, forbidden, knowledge)
    objective, free = Objective(data, expert.allows), Objective(data, lambda _: True)
    with run.clock_stopped():
        chosen = sorted(operators_for("dynamic", operators), key=lambda each: -each.weight)
        _load_kernels(free)
    if not chosen:
        raise InputError("no operator for dynamic trees is installed; install ftlearn again")

    def static_tree(columns: tuple[Input, ...], sharing: Sharing) -> Input:
        return _static_tree(objective, columns, sharing, run, seed)

    def relearned(columns: tuple[Input, ...], sharing: Sharing) -> Input | None:
        return None if skeleton or run.must_stop() else static_tree(columns, sharing)

    if start is None:
        static = static_tree(tuple(expert.usable), ())
    else:
        static = nodes_of(start, {data.events[e]: e for e in expert.usable})[start.top]
    starts = dict.fromkeys(expert.start(top) for top in (static, NEVER))
    if (frame := expert.static_skeleton()) is not None:
        states = list(
            data.moments.down[:-1] & np.isin(range(len(data.events)), expert.usable)[:, None]
        )
        starts[expert.filled(_memetic(data.events, states, data, frame, run, seed))] = None
    if not (sound := [each for each in starts if math.isfinite(objective.length(each))]):
        raise InputError(
            "no tree keeps all that the skeleton and the knowledge say"
            + "; a repairable system can have no POR or SEQ" * data.repairable
        )
    context = DynamicContext(objective, expert.usable, random.Random(seed), run, relearned)
    with run.leaving(_FITTING_SHARE * run.seconds_left):
        best, logbook = _evolved(sound, chosen, context, objective)
    unit = log.time_unit if log.time_unit in HOURS_IN else ""
    tree, names = fitted_tree(best, objective, expert.gates, unit)
    dynamic = [gate for gate in best.gates if not gate.kind.is_static]
    return DynamicFit(
        tree,
        tuple(support_of(best, gate, tree.gates[names[gate]], free) for gate in dynamic),
        logic_of(DynamicGenome(static), data.events, data.top),
        objective.length(best),
        free.length(DynamicGenome(static)),
        data,
        _notes(log, best, objective),
        run.stop,
        logbook,
    )


def _load_kernels(objective: Objective) -> None:
    gate = DynamicGene(SPARE, (0, 0))
    objective.misfit(objective.times.value(gate, (gate,)))


def _static_tree(
    objective: Objective, columns: tuple[Input, ...], sharing: Sharing, run: Run, seed: int
) -> Input:
    """What `memetic` learns from the states of these columns at each moment."""
    data = objective.histories
    if not columns:
        return NEVER
    states = [data.holding(objective.times.value(each, sharing)) for each in columns]
    names = {f"x{place}": each for place, each in enumerate(columns)}
    return nodes_of(tree := _memetic(tuple(names), states, data, None, run, seed), names)[tree.top]


def _memetic(
    names: tuple[str, ...],
    states: Sequence[Flags],
    data: Histories,
    skeleton: FaultTree | None,
    run: Run,
    seed: int,
) -> FaultTree:
    cells, failed = np.array(states, dtype=np.int8).T, data.moments.down[-1].astype(np.int8)
    records = Observations.of(Table(names, cells, primed(data.top, set(names)), failed))
    learner = MemeticLearner(population_size=1, skeleton=skeleton, random_state=seed)
    # The errors that order leaves are beyond any static term, so a search for one is lost time.
    learner.notes_, learner._searches_sites = [], False
    with run.leaving((1 - _STATIC_SHARE) * run.seconds_left):
        return learner.learn(records, run)


def _evolved(
    starts: list[DynamicGenome],
    operators: list[Operator],
    context: DynamicContext,
    objective: Objective,
) -> tuple[DynamicGenome, tools.Logbook]:
    """Each tree goes through all operators in a generation, until none of them shortens it."""
    tried: set[tuple[str, DynamicGenome]] = set()

    def individual(tree: DynamicGenome, origin: tuple[str, ...] = ()) -> Individual:
        fitness = _Length((objective.length(tree),))
        return Individual(cast(Any, tree), fitness, _error(tree, objective), origin)

    def vary(population: list[Individual]) -> list[Individual]:
        children = []
        for parent in population:
            tree, origin = cast(DynamicGenome, parent.genome), []
            for each in operators:
                if (each.name, tree) not in tried and not context.run.must_stop():
                    tried.add((each.name, tree))
                    if (
                        child := context.best(tree, each.dynamic_children(tree, context))
                    ) is not tree:
                        tree = child
                        origin.append(each.name)
            if origin:
                children.append(individual(tree, tuple(origin)))
        return children

    def select(parents: list[Individual], children: list[Individual]) -> list[Individual]:
        distinct = {each.genome: each for each in children}
        # Only a tree that has just improved can do so again; one that lags is given up.
        least = min((each.fitness.values[0] for each in (*parents, *children)), default=0)
        return [each for each in distinct.values() if each.fitness.values[0] <= least + _LAG]

    living = [individual(each) for each in starts]
    toolbox = base.Toolbox()
    toolbox.register("vary", vary)
    toolbox.register("select", select)

    def converged(_best: Individual, _generation: int, stagnation: int) -> Stop | None:
        return Stop.CONVERGED if stagnation > 1 else None

    evolved = evolve(living, toolbox, converged, context.run)
    return cast(DynamicGenome, evolved.best.genome), evolved.logbook


def _error(tree: DynamicGenome, objective: Objective) -> float:
    """The share of the histories whose failure time the tree gets wrong."""
    data = objective.histories
    predicted, actual = objective.predicted(tree), data.steps[-1]
    return float(
        np.mean(np.isinf(predicted) != np.isinf(actual) if data.repairable else predicted != actual)
    )


def _notes(log: FailureLog, tree: DynamicGenome, objective: Objective) -> tuple[str, ...]:
    data, notes = objective.histories, []
    failures = int(np.isfinite(data.failure).sum())
    wrong = round(_error(tree, objective) * len(data.end))
    if not failures:
        notes.append(f"{data.top!r} never occurs in the log, so its logic cannot be learned.")
    elif wrong > _POOR_FIT * failures + 0.02 * len(data.end) * (not data.repairable):
        what = "states" if data.repairable else "histories"
        notes.append(
            f"The tree is wrong in {wrong:,} of {len(data.end):,} {what}. A cause may be missing "
            "from the log, or the top event may be logged late; for that, set a tolerance."
        )
    if any(len(states) > 2 for states in log.states):
        notes.append("An event with degraded states counts as failed in its last state only.")
    if data.repairable:
        notes.append(
            "The system is repaired, so POR, PDEP and SEQ were not tried. Repairs are fitted with "
            "constant rates, as are the failures of a dynamic tree; inspections are not learned."
        )
    return tuple(notes)
