import subprocess
import sys
from pathlib import Path

import ftlearn as package
from ftlearn import equivalent, read_model, read_table


def test_help_imports_nothing_heavy():
    script = "import sys, ftlearn.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "typer" in loaded
    assert not {"numpy", "pandas", "numba", "sklearn", "scipy"} & set(loaded)


def test_every_public_name_loads():
    assert all(getattr(package, name).__name__ == name for name in package.__all__)


def test_simulated_records_lead_back_to_the_model(ftlearn):
    assert ftlearn("simulate", "example:cooling", "--rows", 20000, "-o", "r.parquet").code == 0
    learned = ftlearn("learn", "r.parquet", "--top", "CoolingLost", "--learner=mcs", "-ot.json")
    assert learned.code == 0
    assert equivalent(read_model("t.json"), read_model("example:cooling"))


def test_simulate_needs_a_time_for_lifetimes(ftlearn):
    Path("m.dft").write_text('toplevel "T"; "T" or "A" "B"; "A" lambda=1; "B" prob=0;')
    refused = ftlearn("simulate", "m.dft", "--rows", 10, "-o", "r.csv")
    assert refused.code == 2
    assert "m.dft" in refused.err
    assert "--time" in refused.err
    ftlearn("simulate", "m.dft", "--rows", 10000, "--time", 1, "-o", "r.csv")
    assert abs(read_table("r.csv").outcome.mean() - 0.632) < 0.02


def test_convert_keeps_the_model_and_spares_its_input(ftlearn):
    assert ftlearn("convert", "example:cooling", "-o", "m.json").code == 0
    assert read_model("m.json") == read_model("example:cooling")
    assert "is an input" in ftlearn("convert", "m.json", "-o", "m.json").err


def test_list(ftlearn):
    listed = ftlearn("list", "--json").json
    assert {"ea", "mcs"} <= {each["name"] for each in listed["learners"]}
    assert "be-swap" in ftlearn("list").out
