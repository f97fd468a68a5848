import random

from ftlearn import CutSets, FaultTree, Gate
from ftlearn.logic.sharing import with_sharing_inputs_adjacent


def test_modules_that_share_events_get_a_small_diagram():
    """Forty pairs of ANDs, each pair with one common event, in an order that parts the pairs."""
    gates = [
        Gate(f"G{n}{side}", "and", [f"s{n}", f"{side}{n}"]) for n in range(40) for side in "ab"
    ]
    random.Random(0).shuffle(gates)
    top = Gate("T", "or", [gate.name for gate in gates])
    tree = FaultTree("T", [top, *gates], {name for gate in gates for name in gate.inputs})
    ordered = with_sharing_inputs_adjacent(tree)
    inputs = ordered.gates["T"].inputs
    assert [name[:-1] for name in inputs[::2]] == [name[:-1] for name in inputs[1::2]]
    found = CutSets(ordered, node_limit=1024)
    assert set(map(frozenset, found)) == {frozenset(gate.inputs) for gate in gates}
