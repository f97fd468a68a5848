import math

import pytest

from ftlearn import (
    BasicEvent,
    Exponential,
    FaultTree,
    Gate,
    PeriodicTest,
    TooLargeError,
    UnsupportedError,
    analyze,
)
from ftlearn.formats.models.galileo.reader import parse_galileo

INSPECTED = parse_galileo("toplevel T; T or A; I insp100 A; A lambda=0.001;")


def switched(probability):
    """Any two of 40 events fail the top, if a switch is on; so does a pump."""
    names = [f"E{place}" for place in range(40)]
    gates = [Gate("T", "or", ["Pump", "On"]), Gate("On", "and", ["Switch", "Two"])]
    events = [BasicEvent(name, probability=0.1) for name in names]
    events += [BasicEvent("Switch", probability=probability)]
    events += [BasicEvent("Pump", failure=Exponential(1))]
    return FaultTree("T", [*gates, Gate("Two", "vote", names, k=2)], events)


def test_what_an_impossible_event_switches_off_stays_out_of_the_diagram():
    options = {"time": 1, "method": "exact", "node_limit": 32}
    with pytest.raises(TooLargeError):
        analyze(switched(0.5), "unreliability", **options)
    result = analyze(switched(0), ["unreliability", "mttf"], points=3, **options)
    assert result["unreliability"].value == pytest.approx(1 - math.exp(-1))
    assert result["mttf"].value == pytest.approx(1)
    assert result.curves["unreliability"].events["Switch"].tolist() == [0, 0, 0]


def test_an_impossible_event_keeps_its_cut_sets_and_its_importance():
    result = analyze(switched(0), time=1)
    assert result["cut-sets"].count == 1 + math.comb(40, 2)
    two = 1 - 0.9**40 - 40 * 0.1 * 0.9**39
    birnbaum = {each.event: each.birnbaum for each in result["importance"]}
    assert birnbaum["Switch"] == pytest.approx(two * math.exp(-1))


def notes(tree, **options):
    return " ".join(analyze(tree, "unavailability", **options)["unavailability"].notes)


def test_a_value_at_a_test_or_an_inspection_says_on_which_side_it_is():
    valve = BasicEvent("A", failure=Exponential(1e-3), test=PeriodicTest(0.1, first=0.05))
    tested = FaultTree("A", [], [valve])
    assert "just before" in notes(tested, time=0.35)
    assert "just after" in notes(INSPECTED, time=300)
    assert notes(tested, time=0.3) == notes(INSPECTED, time=250) == notes(INSPECTED, time=0) == ""


def test_a_curve_that_would_miss_the_period_says_how_many_points_show_it():
    assert "--points 43" in notes(INSPECTED, time=1050, points=11)
    assert notes(INSPECTED, time=1050, points=43) == ""


def test_the_pfd_under_random_inspections():
    """Inspections at the rate 2 act as a repair at that rate."""
    tree = parse_galileo("toplevel T; T or A; I 1insp2 A; A lambda=1;")
    truth = (1 - (1 - math.exp(-12)) / 12) / 3
    assert analyze(tree, "pfd", time=4)["pfd"].value == pytest.approx(truth, rel=1e-6)
    with pytest.raises(UnsupportedError, match="inspections at fixed times"):
        analyze(INSPECTED, "pfd", time=400)


def test_cut_sets_and_importance_do_without_such_events_if_they_must():
    tree = switched(1).with_events(BasicEvent(f"E{n}", probability=0) for n in range(2, 40))
    result = analyze(tree, time=1, node_limit=32)
    assert result["cut-sets"].cut_sets == [("Pump",), ("E0", "E1")]
    birnbaum = {each.event: each.birnbaum for each in result["importance"]}
    assert birnbaum == pytest.approx({"Pump": 0.99, "E0": 0.1 / math.e, "E1": 0.1 / math.e})
    assert ["leave them out" in note for note in result.notes] == [True]
    assert result.moment == "at time 1"


def test_the_pfh_of_a_tree_without_a_markov_chain_is_simulated():
    """C fails at time 0 or never, so it adds nothing to the frequency."""
    text = "toplevel T; T or C S; S pand A B; A prob=0.3; B shape=2 rate=2; C prob=0.1;"
    found = analyze(parse_galileo(text), "pfh", time=2, precision=0.02)["pfh"]
    truth = 0.9 * 0.3 * (1 - math.exp(-1)) / 2
    assert found.method == "mc"
    assert 0.8 * truth < found.low < truth < found.high < 1.2 * truth
    with pytest.raises(UnsupportedError, match="ask for the pfh"):
        analyze(parse_galileo(text), "frequency", time=2)
