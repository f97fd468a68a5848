"""Factoring of genomes: `ab + ac` becomes `a(b + c)`, and dually."""

import numpy as np

from ftlearn.kernels.bits import lean_kernel
from ftlearn.kernels.cache import njit
from ftlearn.learners.evolution.genome import Branch, Genome
from ftlearn.learners.evolution.wiring import AND, END, ID, KIND, OR, START, Ints, count_uses
from ftlearn.learners.local_search.description_length import CodeLengths
from ftlearn.model import GateKind
from ftlearn.model.distributions import Floats


def factored(tree: Genome, lengths: CodeLengths) -> Genome:
    """Take out common inputs, the most useful first, while the description gets no longer."""
    while True:
        tree = tree.tidied()
        saving, *choice = max(common_inputs(tree, lengths), default=[-1])
        if saving < 0:
            return tree
        tree = pulled_out(tree, *choice)


def common_inputs(tree: Genome, lengths: CodeLengths) -> list[list[float]]:
    uses = count_uses(tree.table, tree.links)
    return find_common(tree.table, tree.links, uses, len(tree.skeleton), lengths).tolist()


@lean_kernel
def _has(table: Ints, links: Ints, line: int, link: int) -> bool:
    found = False
    for place in range(table[line, START], table[line, END]):
        found |= links[place] == link
    return found


@njit(cache=True)
def find_common(table: Ints, links: Ints, uses: Ints, locked: int, lengths: CodeLengths) -> Floats:
    """For each input that a gate's own dual gates have in common: the nats that factoring it
    out saves, the gate's line, and the link.
    """
    found, count = np.empty((len(links), 3)), 0
    duals, group = np.empty(len(table), np.int64), np.empty(len(table), np.int64)
    for line in range(len(table)):
        size = 0
        for place in range(table[line, START], table[line, END]):
            child = -1 - links[place]
            if child >= 0 and uses[child] == 1 and table[child, ID] < -locked:
                duals[size] = child
                size += table[child, KIND] + table[line, KIND] == AND + OR
        for first in range(size - 1):
            inputs = links[table[duals[first], START] : table[duals[first], END]]
            for link in inputs:
                members = 0
                for other in range(size):
                    group[members] = duals[other]
                    members += _has(table, links, duals[other], link)
                if members < 2 or group[0] != duals[first]:
                    continue
                common = 0
                for each in inputs:
                    everywhere = True
                    for member in group[1:members]:
                        everywhere &= _has(table, links, member, each)
                    common += everywhere
                new_gates = 2 - (members == table[line, END] - table[line, START])
                for member in group[:members]:
                    new_gates -= table[member, END] - table[member, START] - common <= 1
                found[count, 0] = common * (members - 1) * lengths.link - new_gates * lengths.gate
                found[count, 1], found[count, 2] = line, link
                count += 1
    return found[:count]


def pulled_out(tree: Genome, line: float, link: float) -> Genome:
    table, links = tree.table, tree.links
    gate, uses = tree.gate_in_line(int(line)), count_uses(table, links)
    dual = GateKind.OR if gate.kind is GateKind.AND else GateKind.AND
    node = int(link) if link >= 0 else table.item(-1 - int(link), ID)
    own = links[table[int(line), START] : table[int(line), END]].tolist()
    children = [tree.gate_in_line(-1 - n) for n in own if n < 0 and uses[-1 - n] == 1]
    group = [
        g for g in children if g.kind is dual and node in g.inputs and g.id not in tree.skeleton
    ]
    common = [n for n in group[0].inputs if all(n in each.inputs for each in group[1:])]
    rests = [Branch(dual, [n for n in each.inputs if n not in common]) for each in group]
    gone = {each.id for each in group}
    others = [node for node in gate.inputs if node not in gone]
    return tree.with_inputs(gate, [*others, Branch(dual, [*common, Branch(gate.kind, rests)])])
