"""Any learner, held to what an expert knows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from sklearn.base import clone

from ftlearn.data.observations import Observations, fires_on
from ftlearn.learners.base import Learner
from ftlearn.learners.classifier import FlagClassifier, time_limit_of
from ftlearn.learners.informed.amending import Amender
from ftlearn.learners.informed.claims import (
    ClaimEvidence,
    irrelevant_variables,
    require_static_claims,
)
from ftlearn.learners.run import Run, Stop
from ftlearn.model import BasicEvent, FaultTree, InputError
from ftlearn.model.arguments import require_type
from ftlearn.model.knowledge import Claim, Knowledge


class InformedLearner(Learner):
    """Wrap a learner, whose tree then honours what an expert knows.

    The learner sees no irrelevant column, and sees records that agree with the expert. Its tree
    is then checked and, if need be, amended. A skeleton comes first, and `notes_` tell where it
    overruled a statement.

    Parameters
    ----------
    learner : Learner
        A copy of it is fitted.
    knowledge : Knowledge
        The statements, as `read_knowledge` gives them.

    Attributes
    ----------
    learner_ : Learner
        The fitted copy.
    time_limit : float or None
        That of `learner`.
    skeleton : FaultTree or None
        That of `learner`.
    """

    def __init__(self, learner: Learner, knowledge: Knowledge) -> None:
        self.learner = learner
        self.knowledge = knowledge

    @property
    def time_limit(self) -> float | None:
        return time_limit_of(self.learner)

    @property
    def skeleton(self) -> FaultTree | None:
        return getattr(self.learner, "skeleton", None)

    def _tree_for_conditions(self, data: Observations, run: Run) -> FaultTree:
        """A first fit without the irrelevant columns, whose conditions then serve as flags."""
        names = {name for claim in self.knowledge.of_kind("irrelevant") for name in claim.events}
        assert data.variables is not None
        flags = data.with_events(BasicEvent(name) for name in data.events if name not in names)
        relevant = replace(flags, variables=data.variables.only({*data.variables.names} - names))
        events = irrelevant_variables(self.knowledge, data)
        if not (relevant.events or relevant.variables):
            raise InputError("every column is irrelevant; leave some causes", self.knowledge.source)
        stop = run.stop
        with run.leaving(run.seconds_left / 3):
            tree = clone(self.learner).fit_observations(relevant.merged(), run).tree_
        run.stop = stop
        return tree.replace(events={event.name: event for event in events} | dict(tree.events))

    def _check_parameters(self) -> None:
        super()._check_parameters()
        require_type(self.knowledge, Knowledge, "read_knowledge")
        require_static_claims(self.knowledge)
        if not isinstance(self.learner, FlagClassifier):
            raise InputError(f"{self.learner!r} is no learner; give what `make_learner` gives")
        if not isinstance(self.learner, Learner):
            raise InputError(f"{type(self.learner).__name__} gives no tree to hold to knowledge")

    def learn(self, data: Observations, run: Run) -> FaultTree:
        given = self.skeleton
        evidence = ClaimEvidence(self.knowledge, data, keep=given.events if given else ())
        believed, banned = evidence.believed(), self.knowledge.of_kind("forbidden")
        corrected = _corrected(evidence, believed, banned)
        self.learner_ = inner = clone(self.learner).fit_observations(corrected, run)
        self.notes_ += inner.notes_
        amender = Amender(corrected)
        sure = [claim.events for claim in believed]
        if given is None:
            tree = amender.amended(inner.tree_, sure, [claim.events for claim in banned])
        else:
            tree = amender.extended(inner.tree_, sure)

        def violations(candidate: FaultTree) -> Iterator[Claim]:
            yield from (c for c in believed if not amender.fails_with(candidate, c.events))
            yield from (c for c in banned if not amender.survives(candidate, c.events))
            irrelevant = self.knowledge.of_kind("irrelevant")
            yield from (c for c in irrelevant if candidate.events.keys() & set(c.events))

        for claim in violations(tree):
            self.notes_.append(
                f"The {claim} is not honoured: the tree has to keep the skeleton's gates."
                if given
                else f"The tree is too large to verify that it honours the {claim}."
            )
        if run.stop is Stop.PERFECT_FIT and _error(tree, data):
            run.stop = Stop.FINISHED
        for name in ("front_", "logbook_", "gate_statistics_"):  # Those of an earlier fit.
            self.__dict__.pop(name, None)
        if front := getattr(inner, "front_", None):
            consistent = [each for each, _ in front if not any(violations(each))]
            self._set_front((each, _error(each, data)) for each in [tree, *consistent])
        if hasattr(inner, "logbook_"):
            self.logbook_ = inner.logbook_
        if hasattr(inner, "gate_statistics_") and tree is inner.tree_:
            self.gate_statistics_ = inner.gate_statistics_
        return tree


def _corrected(evidence: ClaimEvidence, believed: list[Claim], banned: list[Claim]) -> Observations:
    """The records with the expert's outcomes, and a working one for each unseen forbidden set.

    An unseen cut set gets no record: a learner would blame any one of its events alone.
    """
    data = evidence.data
    if not believed and not banned:
        return data
    weights, failing = data.failing + data.working, data.failing.copy()
    for claim in believed:
        rows = evidence.holding(evidence.state(claim.events))
        failing[rows] = weights[rows]
    unseen = []
    for claim in banned:
        rows = evidence.within(state := evidence.state(claim.events))
        failing[rows] = 0
        if not (rows & evidence.holding(state)).any():
            unseen.append(state)
    working = np.pad(weights - failing, (0, len(unseen)), constant_values=1)
    states = np.vstack([data.states, *unseen])
    failing = np.pad(failing, (0, len(unseen)))
    return Observations(data.events, data.top, states, failing, working, data.rows).merged()


def _error(tree: FaultTree, data: Observations) -> float:
    return float(np.where(fires_on(tree, data), data.working, data.failing).sum()) / data.total
