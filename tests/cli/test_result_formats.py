"""Results keep every field of their version 1 sample, and the manual names those."""

import json
from pathlib import Path

import pytest
from fleets import warned_fleet

SAMPLES = Path(__file__).with_name("results_v1")
RUNS = ("--replications", 2, "--days", 1)
LOGS = ("example:workshop-events", "example:workshop-states")
COMMANDS = {
    "analysis": ("analyze", "and.dft", "--time", 1),
    "comparison": ("compare", "d.csv", "--learners", "mcs", "--runs", 1000, "--truth", "fixed.dft"),
    "line-simulation": ("line", "simulate", "example:workshop", *RUNS),
    "line-validation": ("line", "validate", "example:workshop", *LOGS, *RUNS),
    "line-what-if": ("line", "what-if", "example:workshop", "--values", "2", *RUNS),
}
PLANT = Path(__file__).parents[1] / "formats" / "models" / "model_v2_plant.json"
SAFETY = ("--measure", "pfd,pfh,frequency,uncertainty", "--samples", 100)
# These have the fields that 0.2.0 added.
COMMANDS |= {"inspection": ("inspect", "d.csv"), "prediction": ("predict", "fixed.dft", "d.csv")}
ADDED = {
    "analysis-event-tree": ("analyze", PLANT, "--time", 20),
    "analysis-safety": ("analyze", PLANT, "--top", "No power", "--time", 20, *SAFETY),
    "learn-dynamic": ("learn", "units.csv", "--dynamic"),
    "learn-precursors": ("learn", "failures.csv", "alarms.csv", "--within", "24h"),
    "learn-measurements": ("learn", "oil.csv", "--learner", "c45"),
}
PRINTED = {
    "learn-table": ("learn", "d.csv", "--learner", "mcs", "--truth", "fixed.dft"),
    "learn-log": ("learn", "log.csv", "--learner", "mcs", "--time", 1),
    "line-mine": ("line", "mine", *LOGS),
}


@pytest.fixture(autouse=True)
def inputs(ftlearn):
    Path("d.csv").write_text("A,B,top\n0,0,0\n0,1,0\n1,0,0\n1,1,1\n")
    Path("log.csv").write_text("event,start,end\nA,1,2\nT,1,2\nA,5,7\nT,5,7\n")
    rows = (f"{oil + 0.5},{oil % 7 // 6},{int(oil > 150 or oil % 7 == 6)}" for oil in range(200))
    Path("oil.csv").write_text("\n".join(["Oil [C],Leak,top", *rows]))
    Path("and.dft").write_text("toplevel top; top and A B; A lambda=1; B lambda=2;")
    Path("fixed.dft").write_text("toplevel top; top and A B; A prob=0.1; B prob=0.2;")


def write_inputs_of(kind, ftlearn):
    """Those that take longer to make."""
    if kind == "learn-dynamic":
        Path("pand.dft").write_text("toplevel top; top pand A B; A lambda=1; B lambda=2;")
        units = ("--duration", 2, "--units", 300, "--until-failure")
        assert ftlearn("simulate", "pand.dft", *units, "-o", "units.csv").code == 0
    elif kind == "learn-precursors":
        for name, frame in warned_fleet().items():
            frame.to_csv(f"{name}.csv", index=False)


def fields(value, path=""):
    """The place and type of each value."""
    if isinstance(value, dict):
        return {found for key, each in value.items() for found in fields(each, f"{path}.{key}")}
    if isinstance(value, list):
        return {(path, "list")}.union(*(fields(each, f"{path}[]") for each in value))
    return {(path, "float" if type(value) is int else type(value).__name__)}


@pytest.mark.parametrize("kind", COMMANDS)
def test_a_result_file_has_the_fields_of_version_1(ftlearn, kind):
    outcome = ftlearn(*COMMANDS[kind], "-o", "result.json")
    assert outcome.code == 0, outcome.err
    written = json.loads(Path("result.json").read_text("utf-8"))
    sample = json.loads((SAMPLES / f"{kind}.json").read_text("utf-8"))
    assert (written["format"], written["version"]) == (f"ftlearn-{kind}", 1)
    assert not fields(sample) - fields(written)


@pytest.mark.parametrize("kind", PRINTED | ADDED)
def test_printed_json_has_the_fields_of_version_1(ftlearn, kind):
    write_inputs_of(kind, ftlearn)
    sample = json.loads((SAMPLES / f"{kind}.json").read_text("utf-8"))
    assert not fields(sample) - fields(ftlearn(*(PRINTED | ADDED)[kind], "--json").json)


@pytest.mark.parametrize("kind", COMMANDS | PRINTED | ADDED)
def test_the_manual_names_every_field(kind):
    docs = Path(__file__).parents[2] / "docs"
    page = (docs / "results.md").read_text("utf-8")
    if kind == "prediction":
        page += (docs / "predict.md").read_text("utf-8")
    sample = json.loads((SAMPLES / f"{kind}.json").read_text("utf-8"))
    assert [name for name in sample if f"`{name}`" not in page] == []
