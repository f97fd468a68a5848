"""From a tree and its records to a sample of the trees that could have made them."""

import math
import time
from dataclasses import replace

import numpy as np

from ftlearn.data.observations import Observations, fires_on
from ftlearn.kernels.random_streams import stream_key
from ftlearn.model import BasicEvent, FaultTree, InputError, UnsupportedError
from ftlearn.model.arguments import require_type
from ftlearn.studies.confidence.chain import Prior, advance, prior_tables
from ftlearn.studies.confidence.circuits import COUNT, circuit_of
from ftlearn.studies.confidence.evidence import Evidence
from ftlearn.studies.confidence.posterior import Posterior

_CHAINS, _DRAWS, _DISCARDED = 4, 64, 0.25
_MOST_STATES = 1 << 16
_STEPS_PER_PAIR, _FEWEST_STEPS, _MOST_STEPS = 25, 6_000, 200_000
# Proposals times words of records, which bounds the work on large tables.
_MOST_WORDS = 150_000_000
_EXPLAINING_STATES = 2048
_PRIOR = Prior()


def posterior_of(
    tree: FaultTree,
    data: Observations,
    *,
    seconds: float | None = None,
    effort: float = 1.0,
    seed: int = 0,
    prior: Prior = _PRIOR,
) -> Posterior:
    """Sample the trees that the records allow, starting from a learned one.

    Parameters
    ----------
    tree : FaultTree
        A static tree of AND, OR and voting gates, over flags or conditions.
    data : Observations
        The records that it was learned from. Any of their flags may enter a rival tree.
    seconds : float, optional
        Stop after about this long. A run that is cut short does not repeat exactly.
    effort : float, default 1
        A factor on the number of proposals, which follows from the size of the tree and records.
    seed : int, default 0
        The same seed gives the same sample.
    prior : Prior, optional
        What is believed beforehand.

    Returns
    -------
    Posterior
        The sample, which gives the confidence of any set of events.

    Raises
    ------
    UnsupportedError
        If the tree is dynamic, or has a NOT or an XOR.
    InputError
        If there are no records or no events, or the records lack an event of the tree.
    """
    require_type(tree, FaultTree, "read_model")
    tree.require_static("stating the confidence of cut sets")
    if not tree.is_coherent:
        raise UnsupportedError("the confidence of cut sets needs a tree without NOT and XOR gates")
    if not 0 < effort < math.inf:
        raise InputError(f"the effort must be a number above 0, not {effort!r}")
    events = _candidates(tree, data)
    if not events or not data.total:
        raise InputError("the confidence of cut sets needs records with at least one event")
    if _is_right_in_every_state(tree, data):
        prior = prior._replace(error_free=1.0)
    data = _as_flags(data, events)
    start = circuit_of(tree, {event.name: i for i, event in enumerate(events)})
    layout = data.layout
    words = len(layout.valid)
    totals = tuple(float(round(each / layout.unit)) for each in data.weigh(layout.valid))
    values = np.empty((len(events) + 2 * len(start), words), np.uint64)
    values[: len(events)] = data.columns
    wanted = _STEPS_PER_PAIR * int(start[:, COUNT].sum()) * len(events)
    steps = min(max(wanted, _FEWEST_STEPS), _MOST_STEPS, _MOST_WORDS // words)
    steps = math.ceil(effort * steps / (_CHAINS * _DRAWS))
    fixed = values, layout, totals, prior, *prior_tables(prior, len(events), start.shape[1])
    streams = [np.array([stream_key(seed, f"chain {n}")]) for n in range(_CHAINS)]
    chains = [start.copy() for _ in streams]
    # Loading the kernel is no part of the budget.
    advance(start.copy(), *fixed, 0, streams[0].copy(), start.copy())
    deadline = time.monotonic() + (math.inf if seconds is None else seconds)
    rounds: list[list[np.ndarray]] = []
    while len(rounds) < _DRAWS and (len(rounds) < 2 or time.monotonic() < deadline):
        rounds.append([chain.copy() for chain in chains])
        for chain, stream, sample in zip(chains, streams, rounds[-1], strict=True):
            advance(chain, *fixed, steps, stream, sample)
    failed = np.flatnonzero(data.failing)[:_EXPLAINING_STATES]
    return Posterior(
        tree=tree,
        events=events,
        samples=np.concatenate(rounds[int(_DISCARDED * len(rounds)) :]),
        evidence=Evidence.of(
            start, sum(name in tree.events for name in tree.below(tree.top)), data
        ),
        failures=data.flags(failed),
        failure_weights=data.failing[failed],
        is_complete=len(rounds) == _DRAWS,
    )


def _candidates(tree: FaultTree, data: Observations) -> tuple[BasicEvent, ...]:
    """The tree's events, and the flags that it has in no form."""
    own = [tree.events[name] for name in tree.below(tree.top) if name in tree.events]
    taken = {event.name for event in own} | set(tree.gates)
    taken.update(column for event in own if event.condition for column in event.condition.columns)
    others = (
        tree.events.get(name) or BasicEvent(name) for name in data.events if name not in taken
    )
    return (*own, *others)


def _is_right_in_every_state(tree: FaultTree, data: Observations) -> bool:
    """Whether the records hold every state of the flags, and the tree is right in all."""
    if data.variables or len(data) != 2 ** len(data.events):
        return False
    return not np.where(fires_on(tree, data), data.working, data.failing).any()


def _as_flags(data: Observations, events: tuple[BasicEvent, ...]) -> Observations:
    """A flag for each event. Weights that are no counts are scaled to the number of rows."""
    weights = np.concatenate([data.failing, data.working])
    if (weights != np.rint(weights)).any():
        scale = data.rows / data.total
        data = replace(data, failing=data.failing * scale, working=data.working * scale)
    if len(data) > _MOST_STATES:
        data = data.sample(_MOST_STATES)
    flags = data.with_events(events)
    return replace(flags, unknown=None).merged() if data.variables else flags
