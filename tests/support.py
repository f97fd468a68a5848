"""Ways to make trees, and the brute-force truth that tests compare with."""

import ast
import itertools
import random
import re

import numpy as np

from ftlearn.model import FaultTree, Gate, GateKind


def tree_of(formula):
    """The tree for a formula such as `AND(A, 2of3(B, C, NOT(D)))`. Its top is `T`."""
    gates, events = [], {}

    def build(node, name):
        if isinstance(node, ast.Name):
            return events.setdefault(node.id, node.id)
        inputs = [build(each, f"{name}_{place}") for place, each in enumerate(node.args)]
        if vote := re.fullmatch(r"_(\d+)of\d+", node.func.id):
            gates.append(Gate(name, GateKind.VOTE, inputs, k=int(vote[1])))
        else:
            gates.append(Gate(name, node.func.id.lower(), inputs))
        return name

    top = build(ast.parse(re.sub(r"\b(\d+of\d+)\(", r"_\1(", formula), mode="eval").body, "T")
    return FaultTree(top, gates, events)


def random_dag(seed, events=6, gates=5, kinds=("and", "or", "vote")):
    """A seeded tree with shared events and gates. Some of both may miss the top."""
    rng = random.Random(seed)
    names = [f"E{number}" for number in range(events)]
    pool, made = list(names), []
    for number in range(gates):
        kind = rng.choice(kinds)
        inputs = rng.sample(pool, 1 if kind == "not" else rng.randint(2, min(4, len(pool))))
        if made and made[-1].name not in inputs:
            inputs[0] = made[-1].name
        k = rng.randint(1, len(inputs)) if kind == "vote" else None
        made.append(Gate(f"G{number}", kind, inputs, k=k))
        pool.append(made[-1].name)
    return FaultTree(made[-1].name, made, names)


def all_states(count):
    """Every combination of `count` flags, one a row."""
    return np.array(list(itertools.product([False, True], repeat=count)), dtype=bool)


def truth_column(tree, names=None):
    """The top event on `all_states` of these events."""
    names = list(tree.events if names is None else names)
    return tree.evaluate(dict(zip(names, all_states(len(names)).T, strict=True)))
