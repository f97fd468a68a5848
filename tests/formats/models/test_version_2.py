"""Files that 0.2.0 wrote, with the parts of a model that it added. Never edit the samples."""

import json
import math
from pathlib import Path

import pytest

from ftlearn import analyze, read_model, write_model
from ftlearn.model import (
    BasicEvent,
    Block,
    CollectExpression,
    CollectFormula,
    CommonCauseGroup,
    Deviate,
    EndState,
    EventBranch,
    EventTree,
    Exponential,
    FaultTree,
    Fork,
    Gamma,
    Gate,
    If,
    InitiatingEvent,
    Link,
    Operation,
    Parameter,
    PathTest,
    PeriodicTest,
    SetHouseEvent,
    ShiftedWeibull,
)
from ftlearn.model.unavailability import event_probability

HERE = Path(__file__).parent
RATE = Parameter("diesel rate", Deviate("gamma", [2, 0.01]))
DIESEL = {"failure": Exponential(0.02), "uncertain": {"failure.rate": RATE}}
TEST = PeriodicTest(
    30,
    15,
    duration=0.25,
    available=False,
    failure_rate=1e-3,
    failure_probability=1e-4,
    detection=0.9,
    bad_restart=0.01,
)
WORKS = EventBranch(EndState("Safe"), [CollectFormula("No power", negated=True)], "works")
FAILS = EventBranch("Blackout", [CollectFormula("No power")], "fails")
IF_SLOW = If(PathTest("Crew", "slow"), CollectExpression(0.2), CollectExpression(0.8))
CREW = [
    EventBranch(EndState("Restored"), [IF_SLOW], "quick"),
    EventBranch(
        EndState("Damage", label="Core damage"),
        [Block([IF_SLOW, SetHouseEvent("Outage", True)], "Late"), CollectFormula("No feed")],
        "slow",
    ),
]
PLANT = FaultTree(
    "No power",
    [
        Gate("No power", "or", ["Diesels", "Breaker"]),
        Gate("Diesels", "and", ["DG A", "DG B"]),
        Gate("No feed", "or", ["Pump", "Tank", "Drained"]),
        Gate("Drained", "and", ["Outage", "Valve"]),
        Gate("Outage", "or"),
    ],
    [
        BasicEvent("DG A", **DIESEL),
        BasicEvent("DG B", **DIESEL),
        BasicEvent("Breaker", failure=Exponential(1e-4), repair=Exponential(2), test=TEST),
        BasicEvent("Pump", failure=Exponential(0.01), repair=Exponential(1), demand=0.003),
        BasicEvent("Tank", failure=ShiftedWeibull(1.5, 4000, 10), factor=0.5),
        BasicEvent("Valve", probability=Operation("mul", [0.5, Deviate("uniform", [0.1, 0.3])])),
    ],
    time_unit="days",
    groups=[CommonCauseGroup("Both diesels", "beta-factor", ["DG A", "DG B"], [0.05])],
    event_trees=[
        EventTree(
            "Grid loss",
            EventBranch(Fork("Power", [WORKS, FAILS])),
            {"Power": "Emergency power"},
            branches={"Blackout": EventBranch(EndState("Transfer", [Link("Recovery")]))},
        ),
        EventTree("Recovery", EventBranch(Fork("Crew", CREW)), ["Crew"]),
    ],
    initiating_events=[InitiatingEvent("Storm", "Grid loss", 0.1)],
    has_top=False,
)
MONITOR = FaultTree(
    "No trip",
    [Gate("No trip", "and", ["Standby", "Glitch"]), Gate("Standby", "csp", ["A", "B"])],
    [
        *(BasicEvent(name, failure=Exponential(1e-3), label=f"Channel {name}") for name in "AB"),
        BasicEvent("Glitch", failure=Exponential(2e-3), transient=True),
    ],
    time_unit="hours",
)
GROUPED = MONITOR.replace(groups=[CommonCauseGroup("AB", "MGL", ["A", "B"], [0.1], splits="rate")])
WEAR = {"failure": Gamma(3, 0.01), "repair": Exponential(0.5)}
INSPECTED = FaultTree(
    "No flow",
    [
        Gate("No flow", "csp", ["Pump", "Spare"]),
        Gate("Round", "inspection", ["Pump"], attributes={"period": 100}),
        Gate("Audit", "inspection", ["Spare"], attributes={"phases": 2, "rate": 0.01}),
    ],
    [
        BasicEvent("Pump", **WEAR, attributes={"interval": 2, "res": 0.1}),
        BasicEvent("Spare", **WEAR, attributes={"interval": 1}),
    ],
)
SAMPLES = {
    "model_v2_plant.json": PLANT,
    "open_psa_v2_plant.xml": PLANT,
    "model_v2_dynamic.json": GROUPED,
    "storm_v1.storm.json": MONITOR,
    "model_v1_inspected.json": INSPECTED,
    "galileo_v1_inspected.dft": INSPECTED,
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_is_read_and_can_be_written_again(name, tmp_path):
    tree = read_model(HERE / name)
    assert tree == SAMPLES[name]
    assert (tree.time_unit, tree.has_top) == (SAMPLES[name].time_unit, SAMPLES[name].has_top)
    write_model(tree, tmp_path / name)
    assert read_model(tmp_path / name) == tree


def test_the_plant_keeps_its_meaning():
    diesel, breaker = 1 - math.exp(-0.4), event_probability(PLANT.events["Breaker"], 20)
    power = (1 - 0.05 * diesel) * (1 - (0.95 * diesel) ** 2) * (1 - float(breaker))
    pump = 0.01 / 1.01 + (0.003 - 0.01 / 1.01) * math.exp(-1.01 * 20)
    feed = (1 - pump) * (1 + math.exp(-((10 / 4000) ** 1.5))) / 2 * (1 - 0.1)
    result = analyze(read_model(HERE / "model_v2_plant.json"), time=20)
    assert result["event-tree"].sequences == pytest.approx(
        {"Safe": power, "Restored": 0.8 * (1 - power), "Damage": 0.2 * (1 - power) * (1 - feed)}
    )
    assert result.to_dict()["top"] is None


@pytest.mark.parametrize(("format", "mark"), [("storm", "toplevel"), ("ftlearn", "ftlearn-model")])
def test_the_format_overrules_the_name_of_a_json_file(format, mark, tmp_path):
    for name in ("m.json", "m.storm.json"):
        write_model(MONITOR, tmp_path / name, format=format)
        assert mark in (tmp_path / name).read_text()


def test_a_probability_may_be_written_as_its_distribution(tmp_path):
    event = {"probability": {"deviate": "beta", "arguments": [1, 3]}}
    model = {"format": "ftlearn-model", "version": 2, "top": "A", "events": {"A": event}}
    (tmp_path / "m.json").write_text(json.dumps(model))
    read = read_model(tmp_path / "m.json").events["A"]
    assert (read.probability, read.uncertain) == (0.25, (("probability", Deviate("beta", [1, 3])),))
