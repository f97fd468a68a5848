"""Trees with multi-state components, and their probabilities by exact enumeration."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np

from ftlearn.evaluators.interface import StateProbabilities
from ftlearn.model import BasicEvent, Component, Exponential, Transition
from support import random_dag

ALL_KINDS = ("and", "or", "vote", "not", "xor")
PUMP = Component("pump", "a", [Transition(*pair, Exponential(1)) for pair in ("ab", "bc", "cd")])


def states_of(**failed):
    return StateProbabilities({name: np.array([p], float) for name, p in failed.items()})


def random_case(seed, kinds=ALL_KINDS, watchers=0, chances=(0.1, 0.5, 0.9, 1e-30, 1e-9, 0, 1)):
    rng = random.Random(seed)
    tree = random_dag(seed, events=7, gates=rng.randint(2, 7), kinds=kinds)
    tree = tree.with_events(
        BasicEvent(name, component=PUMP, states=rng.sample("abcd", rng.randint(1, 3)))
        for name in rng.sample(list(tree.events), watchers)
    )
    plain = [name for name, event in tree.events.items() if not event.component]
    failed = {name: np.array([rng.choice(chances)], float) for name in plain}
    shares = np.array(rng.sample([0.5, 0.125, 0.375, 0.0], 4))
    return tree, StateProbabilities(failed, components={"pump": shares[:, None]})


def worlds(tree, states, **forced):
    """Each event's flags and the top's, and the exact probability, of all combinations."""
    failed = {name: Fraction(forced.get(name, p[0])) for name, p in states.failed.items()}
    choices = [[({name: False}, 1 - p), ({name: True}, p)] for name, p in failed.items()]
    if watchers := [event for event in tree.events.values() if event.component]:
        shares = zip(PUMP.states, states.components["pump"][:, 0], strict=True)
        choices.append(
            [({e.name: s in e.states for e in watchers}, Fraction(p)) for s, p in shares]
        )
    combinations = list(itertools.product(*([each for each in c if each[1]] for c in choices)))
    rows = [
        {name: flag for flags, _ in each for name, flag in flags.items()} for each in combinations
    ]
    flags = {name: np.array([row[name] for row in rows]) for name in tree.events}
    weights = np.array([math.prod(p for _, p in each) for each in combinations])
    return flags, tree.evaluate(flags), weights


def top_probability(tree, states, **forced):
    _, top, weights = worlds(tree, states, **forced)
    return weights[top].sum()
