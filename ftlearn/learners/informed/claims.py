"""What the records say of an expert's sets of events."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import betainc

from ftlearn.data.observations import Observations
from ftlearn.kernels.bits import Words, pack
from ftlearn.learners.mcs import minimal_failing_sets
from ftlearn.learners.run import Run
from ftlearn.model import BasicEvent, Condition, LevelCondition, Quantity, RangeCondition, Threshold
from ftlearn.model.distributions import Floats
from ftlearn.model.knowledge import Claim, Knowledge

# The system fails in more than this share of a cut set's records; the rest is noise.
_CUT_SET_SHARE = 0.9
_ENOUGH_ALONE = 10
_STATES_FOR_RIVALS = 10_000


class Tally(NamedTuple):
    """The weight of the failing and of the working records that bear on a set."""

    failing: float
    working: float

    def updated(self, weight: float) -> float:
        """The chance of being a cut set, if it was `weight` before these records."""
        return float(updated_weight(weight, self.failing, self.working))


def updated_weight(weight: float, failing: ArrayLike, working: ArrayLike) -> Floats:
    """Bayes' rule, with the failing share uniform above the bar for a cut set, and else below."""
    failed, worked = np.add(failing, 1), np.add(working, 1)
    above = betainc(worked, failed, 1 - _CUT_SET_SHARE) / (1 - _CUT_SET_SHARE)
    below = betainc(failed, worked, _CUT_SET_SHARE) / _CUT_SET_SHARE
    return np.asarray(np.round(weight * above / (weight * above + (1 - weight) * below), 12))


def with_milder_states(names: Iterable[str], events: Iterable[str]) -> set[str]:
    """A failed multi-state event also holds in the columns of its degraded states."""
    given = set(names)
    prefixes = tuple(f"{name}: " for name in given)
    return given | {event for event in events if event.startswith(prefixes)}


def irrelevant_variables(knowledge: Knowledge, data: Observations) -> list[BasicEvent]:
    """For each measurement or category that is called irrelevant, a flag of its name to test.

    It holds above the median, or for the commonest level. One other column gets such a flag too,
    under the name of its condition, so that some event is always left.
    """
    names = {name for claim in knowledge.of_kind("irrelevant") for name in claim.events}
    if not data.variables or names.isdisjoint(data.variables.names):
        return []
    events, others = [], [name for name in data.variables.names if name not in names]
    variables = data.variables.only({*names, *others[:1]})
    for variable, values in zip(variables, variables.values, strict=True):
        known = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
        condition: Condition = RangeCondition(
            Quantity((variable.name,)), Threshold(np.median(known))
        )
        if variable.levels:
            commonest = variable.levels[np.bincount(known.astype(np.intp)).argmax()]
            condition = LevelCondition(variable.name, (commonest,))
        name = variable.name if variable.name in names else str(condition)
        events.append(BasicEvent(name, condition=condition))
    return events


def without_columns(data: Observations, hidden: set[str]) -> Observations:
    if not hidden:
        return data
    kept = [place for place, name in enumerate(data.events) if name not in hidden]
    events = tuple(data.events[place] for place in kept)
    states = pack(data.flags()[:, kept])
    return Observations(events, data.top, states, data.failing, data.working, data.rows).merged()


class ClaimEvidence:
    """Records without the columns of irrelevant events, and what they say of sets of events.

    The columns in `keep` stay all the same.
    """

    def __init__(self, knowledge: Knowledge, data: Observations, keep: Iterable[str] = ()) -> None:
        knowledge.check_names(knowledge.claims, data.events, data.top)
        irrelevant = knowledge.of_kind("irrelevant")
        names = (name for claim in irrelevant for name in claim.events)
        hidden = with_milder_states(names, data.events) - set(keep)
        if hidden and len(hidden) == len(data.events):
            raise knowledge.error("every event is irrelevant; leave some causes", irrelevant[-1])
        for claim in knowledge.of_kind("sure", "unsure"):
            if clash := hidden.intersection(claim.events):
                raise knowledge.error(f"{min(clash)!r} is a state of an irrelevant event", claim)
        self.data = without_columns(data, hidden)
        self._knowledge = knowledge

    def state(self, names: Iterable[str]) -> Words:
        """The packed state in which only these events have failed."""
        failed = with_milder_states(names, self.data.events)
        return pack(np.array([[name in failed for name in self.data.events]]))[0]

    def holding(self, state: Words) -> NDArray[np.bool_]:
        return np.asarray(((self.data.states & state) == state).all(axis=1))

    def within(self, state: Words) -> NDArray[np.bool_]:
        return np.asarray(~(self.data.states & ~state).any(axis=1))

    def tally(self, claim: Claim) -> Tally:
        """The records of the set alone or, if those are few, all in which it has no rival."""
        data, state = self.data, self.state(claim.events)
        rows = np.flatnonzero(self.holding(state))
        alone = rows[(data.states[rows] == state).all(axis=1)]
        if len(alone) == len(rows) or (data.failing + data.working)[alone].sum() >= _ENOUGH_ALONE:
            rows = alone
        else:
            for rival in self._causes:
                if (rival & ~state).any() and (state & ~rival).any():
                    rows = rows[((data.states[rows] & rival) != rival).any(axis=1)]
        return Tally(float(data.failing[rows].sum()), float(data.working[rows].sum()))

    def believed(self) -> list[Claim]:
        """The sure cut sets, and the unsure ones that are more likely than not."""
        return [
            claim
            for claim in self._knowledge.of_kind("sure", "unsure")
            if claim.weight is None or self.tally(claim).updated(claim.weight) > 0.5
        ]

    @cached_property
    def _causes(self) -> list[Words]:
        """Sets that explain a failure: the smallest failing states, and the sure cut sets."""
        found = minimal_failing_sets(self.data.sample(_STATES_FOR_RIVALS), Run())
        places = np.arange(len(self.data.events))
        return [
            *(pack(np.isin(places, columns)[None])[0] for columns in found),
            *(self.state(claim.events) for claim in self._knowledge.of_kind("sure")),
        ]


def require_static_claims(knowledge: Knowledge) -> None:
    """A static tree has no forbidden dynamic gate anyway, but it cannot have a sure one."""
    for claim in knowledge.gates:
        if claim.kind == "sure gate":
            raise knowledge.error(f"the {claim} needs a log and --dynamic (`dynamic=True`)", claim)
