"""The work of one benchmark cell: draw records, fit, and score against the true tree."""

import random
import sys
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numba.core import event
from numpy.typing import NDArray

from ftlearn.data.observations import Observations, fires_on
from ftlearn.data.synthetic import event_probabilities, simulate_observations, with_one_probability
from ftlearn.formats.benchmark_results import FAILED, Cell
from ftlearn.kernels.bits import pack
from ftlearn.learners.registry import name_of
from ftlearn.learners.run import Run
from ftlearn.logic.conditions.independence import evaluable_variables
from ftlearn.logic.conditions.probabilities import state_probabilities
from ftlearn.model import FaultTree, Gate, GateKind
from ftlearn.model.distributions import Floats
from ftlearn.model.errors import TooLargeError
from ftlearn.studies.benchmark.process import Allow
from ftlearn.studies.scores import Confusion, predictions
from ftlearn.studies.stages import reason_of
from ftlearn.studies.truth import against_truth

FITTING = "fitting"
WHOLE_TABLE_EVENTS = 18
SAMPLED_STATES = 2**16
_FRESH_RECORDS = 1_000_000
_FRESH_SEED = 2**32  # No cell has it.
SECONDS_FOR_OTHER_STAGES = 600


class CellRun(Run, event.Listener):
    """A clock that stands while numba compiles or loads, so a first cell fares like any other."""

    def __init__(self, time_limit: float, allow: Allow) -> None:
        super().__init__(time_limit)
        self._allow = allow
        # With time to hand in the best tree. `seconds_left` will not do, as `leaving` lowers it.
        self._longest = time_limit + 2 + time_limit / 4
        self._spent, self._depth = 0.0, 0
        self._go()

    @property
    def seconds(self) -> float:
        return self._spent + (0 if self._depth else time.monotonic() - self._since)

    def _go(self) -> None:
        self._since = time.monotonic()
        self._allow(FITTING, self._longest - self.seconds)

    def on_start(self, _event: event.Event) -> None:
        self._spent = self.seconds
        self._depth += 1
        if self._depth == 1:
            self._allow("compiling", SECONDS_FOR_OTHER_STAGES)

    def on_end(self, _event: event.Event) -> None:
        self._depth -= 1
        if not self._depth:
            self._go()


def run_cell(cell: Cell, truth: FaultTree, learner: Any, allow: Allow) -> Cell:
    """Fill in the outcome of `cell`. This is a job for a process of its own."""
    try:
        allow("drawing records", SECONDS_FOR_OTHER_STAGES + cell.rows * len(truth.events) / 1e6)
        data = simulate_observations(
            truth,
            cell.rows,
            probability=cell.probability,
            time=cell.time,
            noise=cell.noise,
            seed=cell.seed,
            intermediate=name_of(learner) == "lift",
        )
        cell = replace(cell, failing_records=round(data.total_failing))
        # What one learner did to the global generators must not reach the next.
        random.seed(cell.seed)
        np.random.seed(cell.seed)
        run = CellRun(cell.time_limit, allow)
        with event.install_listener("numba:compiler_lock", run):
            learner.fit_observations(data, run)
        notes = " ".join(getattr(learner, "notes_", ()))
        cell = replace(
            cell, fit_seconds=round(run.seconds, 4), stop_reason=str(run.stop), notes=notes
        )
        allow("scoring", SECONDS_FOR_OTHER_STAGES)
        return _scored(cell, truth, learner)
    except (Exception, SystemExit) as error:
        return replace(cell, status=FAILED, reason=reason_of(error))


def _scored(cell: Cell, truth: FaultTree, learner: Any) -> Cell:
    tree = over_basic_events(learner.tree_, truth) if hasattr(learner, "tree_") else None

    def predict(data: Observations) -> Any:
        return predictions(learner, data) if tree is None else fires_on(tree, data)

    table, in_service = _test_sets(truth, cell.probability, cell.time)
    fires = predict(table)
    plain = Confusion.of(fires, table)
    weighted = Confusion.of(
        fires if in_service.states is table.states else predict(in_service), in_service
    )
    predicted, true = weighted.explained + weighted.false_alarms, in_service.total_failing
    cell = replace(
        cell,
        accuracy=plain.accuracy,
        precision=plain.precision,
        recall=plain.recall,
        f1=plain.f1,
        weighted_precision=weighted.precision,
        weighted_recall=weighted.recall,
        weighted_f1=weighted.f1,
        probability_ratio=predicted / true if true >= sys.float_info.min else None,
        equivalent=not plain.wrong if cell.whole_table else None,
    )
    if tree is not None:
        cell = replace(cell, tree=tree, size=tree.size)
        with suppress(TooLargeError):
            match = against_truth(tree, truth)
            cell = replace(cell, equivalent=match.equivalent, cut_set_f1=match.f1)
    return cell


def over_basic_events(tree: FaultTree, truth: FaultTree) -> FaultTree:
    """An intermediate event left as a leaf would give the answer away, so it never occurs."""
    unexplained = [Gate(name, GateKind.OR) for name in tree.events if name not in truth.events]
    events = [each for name, each in tree.events.items() if name in truth.events]
    return FaultTree(tree.top, [*tree.gates.values(), *unexplained], events)


def _test_sets(
    truth: FaultTree, probability: float | None, age: float | None
) -> tuple[Observations, Observations]:
    """Noise-free states: each with the same weight, and weighted by how often they occur."""
    events = tuple(truth.events)
    if len(events) > WHOLE_TABLE_EVENTS:
        return (
            simulate_observations(truth, SAMPLED_STATES, probability=0.5, seed=_FRESH_SEED),
            simulate_observations(
                truth, _FRESH_RECORDS, probability=probability, time=age, seed=_FRESH_SEED
            ),
        )
    flags = (np.arange(2 ** len(events))[:, None] >> np.arange(len(events)) & 1).astype(bool)
    if probability is not None:
        truth = with_one_probability(truth, probability)
    flags, chance = _possible_states(truth, flags, age)
    fails = np.broadcast_to(truth.evaluate(dict(zip(events, flags.T, strict=True))), len(flags))
    failing, working = fails.astype(np.float64), (~fails).astype(np.float64)
    table = Observations(events, truth.top, pack(flags), failing, working, len(flags))
    return table, replace(table, failing=chance * fails, working=chance * ~fails)


def _possible_states(
    truth: FaultTree, flags: NDArray[np.bool_], age: float | None
) -> tuple[NDArray[np.bool_], Floats]:
    """The rows whose conditions do not contradict each other, and the probability of each."""
    own = np.array(list(event_probabilities(truth, age).values()))
    factors, is_possible = np.where(flags, own, 1 - own), np.ones(len(flags), bool)
    for variable in evaluable_variables(list(truth.events.values())):
        columns = [list(truth.events).index(name) for name in variable.names]
        is_state = (flags[:, columns, None] == variable.holds).all(axis=1)
        factors[:, columns] = 1
        factors[:, columns[0]] = is_state @ state_probabilities(variable)
        is_possible &= is_state.any(axis=1)
    return flags[is_possible], factors[is_possible].prod(axis=1)
