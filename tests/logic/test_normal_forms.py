from dataclasses import replace

import pytest

from ftlearn.logic.cut_sets import minimal_cut_sets
from ftlearn.logic.normal_forms import to_cnf, to_dnf
from ftlearn.model import BasicEvent, FaultTree, TooLargeError
from support import random_dag, tree_of, truth_column


def without_each_input(tree):
    for gate in tree.gates.values():
        for name in gate.inputs if gate.kind != "not" else ():
            smaller = replace(gate, inputs=[each for each in gate.inputs if each != name])
            yield FaultTree(tree.top, {**tree.gates, gate.name: smaller}.values(), tree.events)


@pytest.mark.parametrize(
    ("convert", "outer", "inner"), [(to_dnf, "or", "and"), (to_cnf, "and", "or")]
)
def test_forms_are_equivalent_flat_and_irredundant(convert, outer, inner):
    for seed in range(100):
        tree = random_dag(seed, 5, 6, ("and", "or", "vote", "not", "xor"))
        form, truth = convert(tree), truth_column(tree)
        assert (truth_column(form, tree.events) == truth).all()
        assert form.top == tree.top
        assert form.gates[form.top].kind == outer or not form.events
        for gate in form.gates.values():
            below = {form.gates[name].kind for name in gate.inputs if name in form.gates}
            assert below <= {outer: {inner, "not"}, inner: {"not"}, "not": set()}[gate.kind]
        for smaller in without_each_input(form):
            assert (truth_column(smaller, tree.events) != truth).any()


def test_terms_of_a_coherent_tree_are_its_cut_sets():
    for seed in range(50):
        tree = random_dag(seed)
        form = to_dnf(tree)
        inputs = form.gates[form.top].inputs
        terms = [form.gates[name].inputs if name in form.gates else (name,) for name in inputs]
        assert terms == minimal_cut_sets(tree)


def test_a_bare_event_keeps_its_data():
    pump = BasicEvent("G1", probability=0.1)
    form = to_cnf(FaultTree("G1", [], [pump]))
    assert str(form) == "AND(G1)"
    assert form.events["G1"] == pump


def test_explosions_are_refused():
    pairs = tree_of(f"AND({', '.join(f'OR(A{n}, B{n})' for n in range(60))})")
    assert to_cnf(pairs, limit=60).size == pairs.size
    with pytest.raises(TooLargeError, match="more than 59 clauses"):
        to_cnf(pairs, limit=59)
    with pytest.raises(TooLargeError, match="more than 10,000 terms"):
        to_dnf(pairs)
    with pytest.raises(TooLargeError):
        to_cnf(tree_of(f"XOR({', '.join(f'A{n}' for n in range(60))})"))
