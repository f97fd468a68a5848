import os
import subprocess
import sys
from pathlib import Path

import pytest

from ftlearn import equivalent, read_model, read_table
from support import tree_of

RECORDS = "id,pump,valve,fan,T\n" + "".join(
    f"r{row},{pump},{valve},{fan},{int((pump and valve) or fan)}\n"
    for row, (pump, valve, fan) in enumerate(
        [(n >> 2 & 1, n >> 1 & 1, n & 1) for n in range(8)] * 5
    )
)
SIZES = {"csd": 10, "pt": 9, "mpps": 14, "mpps_4_spare": 14, "sms": 14, "ddft": 13, "sc": 11}
SIZES |= {"ss": 21, "ss_as_exported": 21, "ts1": 16}


def test_a_table_becomes_a_tree_in_every_format(ftlearn):
    Path("r.csv").write_text(RECORDS)
    outputs = [f"-oout.{ending}" for ending in ("dft", "json", "dot", "svg", "png")]
    result = ftlearn("learn", "r.csv", *outputs, "--json").json
    assert result["cut_sets"] == [["fan"], ["pump", "valve"]]
    assert (result["size"], result["left_out"]) == (5, {"id": "identifier"})
    for name in ("out.dft", "out.json"):
        assert equivalent(read_model(name), tree_of("OR(fan, AND(pump, valve))"))
        assert read_model(name).events["fan"].probability == 0.5
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


def test_unexplained_and_incomplete_rows_are_reported(ftlearn):
    Path("r.csv").write_text(RECORDS + "r90,0,0,0,1\nr91,1,,1,0\nr92,0,0,1,0\n")
    command = ("learn", "r.csv", "--learner", "mcs", "--json")
    assert ftlearn(*command).json["missing"]["filled_cells"] == 1
    result = ftlearn(*command, "--missing-method", "drop").json
    assert result["missed_rows"] == [{"line": 42, "failed_events": [], "count": 1}]
    assert result["false_alarm_rows"] == [{"line": 44, "failed_events": ["fan"], "count": 1}]
    assert any("missing" in note for note in result["notes"])
    assert "1 unexplained failure" in ftlearn("learn", "r.csv", "--learner", "mcs").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.csv"], "absent.csv"),
        (["r.csv", "--top", "pomp"], "Did you mean 'pump'"),
        (["r.csv", "--learner", "msc"], "there is no learner 'msc'"),
        (["r.csv", "--learner", "mcs", "--negation"], "no setting 'negation'"),
        (["r.csv", "--learner", "ea", "--set", "selection=best"], "'selection' parameter"),
        (["r.csv", "--time-limit", "0"], "'time_limit' parameter"),
        (["r.csv", "--holdout", "20"], "such as 0.2"),
        (["r.csv", "--bootstrap", "-1"], "number of bootstrap resamples"),
        (["r.csv", "-o", "out.docx"], "the ending picks the format"),
        (["r.csv", "-o", "nowhere/out.dft"], "does not exist"),
    ],
)
def test_bad_input_gets_one_message_and_code_2(ftlearn, arguments, message):
    Path("r.csv").write_text(RECORDS)
    code, out, err = ftlearn("learn", *arguments)
    assert (code, out) == (2, "")
    assert message in err


def test_the_report_says_how_far_to_trust_the_tree(ftlearn):
    arguments = ["learn", "example:cooling-records", "--set=time_limit=0.3", "--bootstrap=2"]
    result = ftlearn(*arguments, "--json").json
    assert [each["events"] for each in result["evidence"]] == result["cut_sets"]
    assert (result["holdout"]["share"], result["bootstrap"]["finished"]) == (0.2, 2)
    printed = ftlearn(*arguments).out
    assert all(part in printed for part in ("held-out 20%", "comes back", "only it explains"))


def test_warnings_name_the_columns(ftlearn):
    Path("r.csv").write_text("A,B,idle,T\n0,0,0,0\n0,1,0,0\n1,0,0,1\n1,1,0,0\n")
    printed = ftlearn("learn", "r.csv", "--learner=mcs").out
    for part in ("{A}, but works if B fails", "--negation", "effect: idle", "Nothing was held"):
        assert part in printed


def test_a_normal_form_on_request(ftlearn):
    Path("r.csv").write_text(RECORDS)
    assert ftlearn("learn", "r.csv", "--form", "cnf", "--json").json["formula"].startswith("AND(OR")


@pytest.mark.parametrize("name", SIZES)
def test_mcs_is_exact_on_the_published_truth_tables(ftlearn, public_data, name):
    path = public_data / "tables" / f"{name}.csv"
    assert ftlearn("learn", path, "--top", "T", "--learner", "mcs", "-o", "out.dft").code == 0
    tree, table = read_model("out.dft"), read_table(path)
    assert (tree.evaluate(dict(table.X.items())) == table.outcome).all()
    assert tree.size <= SIZES[name]


def test_the_milling_machine(ftlearn, public_data):
    path = public_data / "tables" / "ai4i2020.csv"
    result = ftlearn("learn", path, "--top", "Machine failure", "--json").json
    assert sorted(result["cut_sets"]) == [["HDF"], ["OSF"], ["PWF"], ["TWF"]]
    assert (result["size"], result["unexplained_failures"]) == (5, 9)


@pytest.mark.slow
def test_the_hash_seed_and_thread_count_change_nothing(ftlearn):
    script = (
        "import sys; from ftlearn import *\n"
        "table = simulate_rows(read_model('example:cooling'), 600, noise=0.05)\n"
        "for name, few in (('ea', {'max_generations': 6}), ('mcs', {})):\n"
        "    print(learn(table, make_learner(name, threads=int(sys.argv[1]), **few)).tree)"
    )
    printed = {
        subprocess.check_output(
            [sys.executable, "-c", script, number], env={**os.environ, "PYTHONHASHSEED": number}
        )
        for number in "12"
    }
    assert len(printed) == 1
    assert b"FanA" in printed.pop()
