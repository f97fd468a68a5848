import csv
import json
import math
from pathlib import Path

import pytest

PARALLEL = 'toplevel "T"; "T" and "=A" "B"; "=A" lambda=1; "B" lambda=2;'


def test_plain_probabilities_need_no_time(ftlearn):
    Path("m.dft").write_text('toplevel "T"; "T" or "A" "B"; "A" prob=0.1; "B" prob=0.2;')
    measures = ftlearn("analyze", "m.dft", "--json").json["measures"]
    assert measures["unreliability"]["value"] == pytest.approx(0.28)
    assert measures["unreliability"]["method"] == "exact"
    assert measures["cut-sets"]["cut_sets"] == [["B"], ["A"]]
    birnbaum = {each["event"]: each["birnbaum"] for each in measures["importance"]["events"]}
    assert birnbaum == pytest.approx({"A": 0.8, "B": 0.9})


def test_lifetimes_without_a_time_give_what_needs_none(ftlearn):
    Path("m.dft").write_text(PARALLEL)
    result = ftlearn("analyze", "m.dft", "--json").json
    assert result["measures"]["mttf"]["value"] == pytest.approx(1 + 1 / 2 - 1 / 3)
    assert "--time" in result["skipped"]["unreliability"]
    refused = ftlearn("analyze", "m.dft", "--measure", "unreliability")
    assert (refused.code, "m.dft" in refused.err, "--time" in refused.err) == (2, True, True)


def test_curves_go_to_files(ftlearn):
    Path("m.dft").write_text(PARALLEL)
    assert "hazard" in ftlearn("analyze", "m.dft", "--time", 2, "-oa.csv", "-oa.json").out
    rows = list(csv.DictReader(Path("a.csv").read_text().splitlines()))
    curve = [row for row in rows if (row["measure"], row["subject"]) == ("unreliability", "T")]
    assert len(curve) == 101
    for row in curve:
        time = float(row["time"])
        assert float(row["value"]) == pytest.approx(math.expm1(-time) * math.expm1(-2 * time))
    assert "'=A" in {row["subject"] for row in rows}
    assert json.loads(Path("a.json").read_text())["version"] == 1


def test_the_best_method_is_chosen_and_named(ftlearn):
    names = ("unavailability", "steady-state", "unreliability", "importance")
    asked = ("--measure", ",".join(names), "--time", 15, "--runs", 20000, "--json")
    measures = ftlearn("analyze", "example:five-event", *asked).json["measures"]
    assert [measures[name]["method"] for name in names[:3]] == ["proxel", "exact", "mc"]
    assert measures["unavailability"]["value"] == pytest.approx(0.01461178, rel=1e-4)
    assert measures["steady-state"]["value"] == pytest.approx(0.01160331, rel=1e-6)
    assert measures["unreliability"]["low"] > 0.0146


def test_a_diagram_past_its_limit_ends_in_a_labelled_estimate(ftlearn):
    exact = ftlearn("analyze", "example:cooling", "--json").json["measures"]["unreliability"]
    result = ftlearn("analyze", "example:cooling", "--node-limit", 16, "--json").json
    estimate = result["measures"]["unreliability"]
    assert estimate["method"] == "bounds"
    assert estimate["low"] * (1 - 1e-12) <= exact["value"] <= estimate["high"] * (1 + 1e-12)
    assert estimate["value"] == pytest.approx(exact["value"], rel=0.01)
    assert set(result["skipped"]) == {"cut-sets", "importance"}


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        (PARALLEL, ["--measure", "mtff"], "Did you mean 'mttf'"),
        (PARALLEL, ["--time", "-1"], "not negative"),
        (PARALLEL, ["--measure", "mttf", "--method", "proxel"], "proxel method does not give"),
        (PARALLEL.replace("=2", "=2 repl=2"), ["--time", 1], "repl=2"),
        (PARALLEL + '"I" 2insp4 "B";', ["--measure", "sensitivity", "--time", 1], "inspection"),
    ],
)
def test_refusals_name_the_cause(ftlearn, model, arguments, message):
    Path("m.dft").write_text(model)
    code, _, err = ftlearn("analyze", "m.dft", *arguments)
    assert code == 2
    assert message in err


def test_the_cardiac_assist_system_by_every_method(ftlearn):
    for method in ("exact", "mc", "mc-sequences"):
        asked = ("--measure=unreliability", "--time=1e5", "--method", method, "--json")
        found = ftlearn("analyze", "example:cas", *asked).json["measures"]["unreliability"]
        assert found["method"] == method
        assert found["value"] == pytest.approx(0.36350085, rel=1e-6 if method == "exact" else 0.02)


def test_no_option_is_dropped_in_silence(ftlearn):
    Path("m.dft").write_text("toplevel T; T pand A B; A lambda=1; B lambda=2;")
    assert "--points" in ftlearn("analyze", "m.dft", "--time", 1, "--time", 2).err
    assert ftlearn("analyze", "m.dft", "--time", 1, "--method", "proxel").code == 2
    assert "The time plays no part" in ftlearn("analyze", "example:csd", "--time", 8760).out


def test_importance_names_the_method_behind_its_probabilities(ftlearn):
    measures = ftlearn("analyze", "example:five-event", "--time", 2, "--json").json["measures"]
    assert measures["importance"]["method"] == measures["unavailability"]["method"] == "proxel"


def test_a_seq_that_feeds_a_gate_is_pointed_out(ftlearn):
    Path("m.dft").write_text("toplevel T; T or A S; S seq B C; A lambda=1; B lambda=1; C lambda=1;")
    result = ftlearn("analyze", "m.dft", "--measure", "mttf", "--json").json
    assert result["measures"]["mttf"]["value"] == pytest.approx(1)
    assert "does not fail T" in result["notes"][0]


SAMPLES = Path(__file__).parents[1] / "formats" / "models"


@pytest.mark.parametrize("name", ["model_v2_plant.json", "open_psa_v2_plant.xml"])
def test_event_trees_and_top_exclude_each_other(ftlearn, name):
    assert "belongs to an event tree" in ftlearn("analyze", SAMPLES / name, "--top", "Damage").err
    both = ftlearn("analyze", SAMPLES / name, "--top", "No feed", "--measure", "event-tree")
    assert "--top leaves out the event trees" in both.err


def test_the_report_of_event_trees_tells_the_time_and_ranks_the_sequences(ftlearn):
    done = ftlearn("analyze", SAMPLES / "model_v2_plant.json", "--time", 20, "-o", "plant.html")
    assert "after Storm with frequency 0.1, at time 20 days" in done.out
    page = Path("plant.html").read_text("utf-8")
    assert "By frequency at time 20 days, the sequences are Safe (0.0886" in page


def test_a_json_format_needs_a_json_output(ftlearn):
    done = ftlearn("convert", "example:cas", "--format", "storm", "-o", "cas.dft")
    assert (done.code, "--format is that of a .json output" in done.err) == (2, True)
