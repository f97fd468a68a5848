"""Result files keep every field of their version 1 sample."""

import json
from pathlib import Path

import pytest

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


def fields(value, path=""):
    """The place and type of each value."""
    if isinstance(value, dict):
        return {found for key, each in value.items() for found in fields(each, f"{path}.{key}")}
    if isinstance(value, list):
        return {(path, "list")}.union(*(fields(each, f"{path}[]") for each in value))
    return {(path, "float" if type(value) is int else type(value).__name__)}


@pytest.mark.parametrize("kind", COMMANDS)
def test_a_result_file_has_the_fields_of_version_1(ftlearn, kind):
    Path("d.csv").write_text("A,B,top\n0,0,0\n0,1,0\n1,0,0\n1,1,1\n")
    Path("and.dft").write_text("toplevel top; top and A B; A lambda=1; B lambda=2;")
    Path("fixed.dft").write_text("toplevel top; top and A B; A prob=0.1; B prob=0.2;")
    outcome = ftlearn(*COMMANDS[kind], "-o", "result.json")
    assert outcome.code == 0, outcome.err
    written = json.loads(Path("result.json").read_text())
    sample = json.loads((SAMPLES / f"{kind}.json").read_text())
    assert (written["format"], written["version"]) == (f"ftlearn-{kind}", 1)
    assert not fields(sample) - fields(written)
