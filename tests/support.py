"""Ways to make trees, and the brute-force truth that tests compare with."""

import ast
import itertools
import random
import re

import numpy as np
import pandas as pd

from ftlearn.data.observations import Observations
from ftlearn.learners.evolution.genome import Branch, Genome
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


def truth_table(tree):
    """`X` and `y` with every state of the tree's events once."""
    X = pd.DataFrame(all_states(len(tree.events)), columns=list(tree.events))
    return X, pd.Series(truth_column(tree), name=tree.top)


def observations_of(cells, outcome, weights=None):
    cells = np.asarray(cells, dtype=np.int8)
    names = [f"x{column}" for column in range(cells.shape[1])]
    return Observations.from_cells(names, "T", cells, np.asarray(outcome, dtype=np.int8), weights)


def random_genome(seed, events=6, gates=5, kinds=("and", "or", "vote")):
    """The genome of `random_dag`, whose event `En` is column n."""
    tree = random_dag(seed, events, gates, kinds)
    nodes = {name: column for column, name in enumerate(tree.events)}
    for name, gate in tree.gates.items():
        nodes[name] = Branch(gate.kind, [nodes[each] for each in gate.inputs], gate.k or 0)
    return Genome.of(nodes[tree.top])


def genome_column(genome, flags):
    """The top event of a genome on rows of flags, by way of the plain `FaultTree`."""
    names = [f"x{column}" for column in range(flags.shape[1])]
    return genome.to_tree(names, "T").evaluate(dict(zip(names, flags.T, strict=True)))
