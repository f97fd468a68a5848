import csv
import math
from pathlib import Path

import pytest

CAS = ("analyze", "example:cas", "--time", 1e5)
SENSITIVITY = ("--measure", "sensitivity", "--runs", 3200)


def test_sensitivity_goes_to_the_screen_and_to_files(ftlearn):
    asked = (*CAS, *SENSITIVITY, "--factors", "0,2", "--group", "CS, SS")
    assert "Sobol indices" in ftlearn(*asked, "-os.csv").out
    found = ftlearn(*asked, "--json").json["measures"]["sensitivity"]
    without = 1 - (1 - 0.36350085) * math.exp(0.3)
    assert found["groups"][0]["values"][0]["value"] == pytest.approx(without)
    rows = csv.DictReader(Path("s.csv").read_text().splitlines())
    rows = {(row["measure"], row["subject"]): row for row in rows}
    assert float(rows["rate-times-0", "CS, SS"]["value"]) == pytest.approx(without)
    assert float(rows["sobol-total", "B"]["low"]) < float(rows["sobol-total", "B"]["high"])


def test_a_group_can_be_given_a_rate(ftlearn):
    asked = (*CAS, *SENSITIVITY, "--factors", 1, "--group", "ControlFails", "--group-rate", 5e-7)
    assert "-38.8%" in ftlearn(*asked).out


def test_cut_sequences_are_listed_and_bounded(ftlearn):
    asked = (*CAS, "--measure", "cut-sequences")
    assert "8 minimal cut sequences" in ftlearn(*asked, "-os.csv").out
    assert "cut-sequence," in Path("s.csv").read_text()
    short = ftlearn(*asked, "--max-length", 2, "--json").json["measures"]["cut-sequences"]
    assert (short["count"], short["complete"]) == (6, False)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--factors", "2"), "--measure sensitivity"),
        ((*SENSITIVITY, "--factors", "half"), "0.5,1,2"),
        ((*SENSITIVITY, "--group-rate", 1), "--group A,B"),
    ],
)
def test_options_are_never_ignored(ftlearn, options, words):
    refused = ftlearn(*CAS, *options)
    assert (refused.code, words in " ".join(refused.err.split())) == (2, True)
