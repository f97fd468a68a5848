import json
import math

import pytest
from scipy.integrate import quad
from typer.testing import CliRunner

import ftlearn
from ftlearn import BasicEvent, Exponential, FaultTree, Gate, InputError, learn, simulate_log
from ftlearn.cli.app import app
from ftlearn.data.logs.snapshots import snapshots
from ftlearn.learners.dynamic import histories_of
from ftlearn.logic.temporal import CutSequence
from ftlearn.studies.consequences.study import without_consequences
from ftlearn.studies.learn.dynamic.scores import observed_unreliability
from ftlearn.studies.truth import against_true_sequences

RATES = {"Guard": 1e-3, "Motor": 6e-4, "Belt": 5e-4, "ValveA": 5e-4, "ValveB": 5e-4}
PRESS = FaultTree(
    "Top",
    [
        Gate("Top", "or", ["P", "V"]),
        Gate("P", "pand", ["Guard", "D"]),
        Gate("D", "or", ["Motor", "Belt"]),
        Gate("V", "and", ["ValveA", "ValveB"]),
    ],
    [BasicEvent(name, failure=Exponential(rate)) for name, rate in RATES.items()],
)


def part(name, rate=1e-3, **more):
    return BasicEvent(name, failure=Exponential(rate), **more)


def run(*arguments):
    result = CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.fixture(scope="module")
def press_log():
    return simulate_log(PRESS, 1000, units=600, until_failure=True)


@pytest.mark.slow
def test_a_file_warns_without_the_option_and_gives_the_true_tree_with_it(tmp_path):
    model, log, learned, page = (tmp_path / n for n in ("a.dft", "a.csv", "b.dft", "b.html"))
    ftlearn.write_model(PRESS, model)
    run("simulate", model, "--duration", 1000, "--units", 4000, "--until-failure", "-o", log)
    common = "learn", log, "--top", "Top", "--json", "--holdout", 0
    (warning,) = [n for n in json.loads(run(*common))["notes"] if "--dynamic" in n]
    assert "Motor failed after Guard" in warning
    assert "Valve" not in warning
    found = json.loads(run(*common, "--dynamic", "--truth", model, "-o", learned, "-o", page))
    assert found["match"]["equivalent"]
    assert found["confusion"]["missed"] == found["confusion"]["false_alarms"] == 0
    ordered = quad(lambda t: -math.expm1(-1e-3 * t) * 1.1e-3 * math.exp(-1.1e-3 * t), 0, 1000)[0]
    true = 1 - (1 - ordered) * (1 - math.expm1(-0.5) ** 2)
    again = ftlearn.analyze(ftlearn.read_model(learned), "unreliability", time=1000)
    assert again["unreliability"].value == pytest.approx(true, rel=0.05)
    assert found["unreliability"]["model"] == pytest.approx(again["unreliability"].value)
    assert "It fails if Guard fails first" in page.read_text(encoding="utf-8")


def test_the_evidence_agrees_with_a_count_of_the_units(press_log):
    result = learn(press_log, dynamic=True)
    forward = backward = 0
    for unit in press_log.units:
        at = dict(zip((press_log.events[e] for e in unit.events), unit.times, strict=True))
        if {"Guard", "Motor"} <= at.keys():
            forward += at["Guard"] < min(at["Motor"], at.get("Belt", math.inf))
            backward += at["Motor"] < at["Guard"]
    (found,) = [each for each in result.evidence if each.events == ("Guard", "Motor")]
    assert (found.support, found.contradictions) == (forward, 0)
    assert found.other_orders == ((("Motor", "Guard"), 0, backward),)
    assert found.confidence > 0.9
    held = result.holdout.confusion
    assert (held.explained + held.quiet, held.wrong) == (120, 0)
    failures = sum(unit.end < 1000 for unit in press_log.units)
    assert result.dynamic.unreliability.observed == pytest.approx(failures / 600)


def test_a_spare_and_a_dependent_are_described_with_their_numbers():
    gates = [
        Gate("Top", "or", ["S", "V"]),
        Gate("S", "wsp", ["Pump", "Spare"]),
        Gate("V", "and", ["A", "B"]),
        Gate("D", "pdep", ["Surge", "A"], probability=0.6),
    ]
    events = [part("Pump"), part("Spare", dormancy=0.3), part("A", 3e-4), part("B"), part("Surge")]
    log = simulate_log(FaultTree("Top", gates, events), 1000, units=2000, until_failure=True)
    result = learn(log, dynamic=True, holdout=0)
    by_kind = {gate.kind: gate for gate in result.dynamic.gates}
    assert by_kind["wsp"].dormancies == {"Spare": pytest.approx(0.3, abs=0.07)}
    assert by_kind["pdep"].probability == pytest.approx(0.6, abs=0.05)
    assert f"{by_kind['pdep'].probability:.3g}" in by_kind["pdep"].meaning
    assert "PDEP(Surge, A)" in result.to_dict()["formula"]
    assert not result.consequences


def test_stated_gates_get_verdicts(press_log, tmp_path):
    path = tmp_path / "k.toml"
    path.write_text(
        'sure_gates = [{ kind = "fdep", inputs = ["ValveA", "Belt"] }]\n'
        'forbidden_gates = [{ kind = "PAND", inputs = ["Guard", "Motor"] }]\n'
    )
    knowledge = ftlearn.read_knowledge(path)
    result = learn(press_log, dynamic=True, knowledge=knowledge, holdout=0)
    assert [each.verdict for each in result.knowledge.findings] == ["contradicted"] * 2
    assert "FDEP(ValveA, Belt)" in result.to_dict()["formula"]
    with pytest.raises(InputError, match=r"sure gate FDEP\(ValveA, Belt\) needs a log and --dyn"):
        learn(press_log, knowledge=knowledge)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('sure_gates = [["A", "B"]]', "write a gate as"),
        ('sure_gates = [{ kind = "and", inputs = ["A", "B"] }]', "no dynamic gate"),
        ('sure_gates = [{ kind = "por", inputs = ["A"] }]', "two inputs or more"),
        ('sure_gates = [{ kind = "por", inputs = ["A", "A"] }]', "an input twice"),
        ('sure_gates = [{ kind = "seq", inputs = ["A", "B"] }]\nirrelevant = ["B"]', "contradicts"),
    ],
)
def test_an_ill_formed_gate_is_refused_with_its_line(text, cause, tmp_path):
    (tmp_path / "k.toml").write_text(f"version = 1\n{text}")
    with pytest.raises(InputError, match=cause) as error:
        ftlearn.read_knowledge(tmp_path / "k.toml")
    assert error.value.line == 2


def test_a_dynamic_skeleton_is_kept(press_log):
    gates = [Gate("Top", "or", ["P"]), PRESS.gates["P"], PRESS.gates["D"]]
    given = FaultTree("Top", gates, ["Guard", "Motor", "Belt"])
    learner = ftlearn.make_learner(skeleton=given)
    result = learn(press_log, learner, dynamic=True, holdout=0, truth=PRESS)
    assert result.tree.gates["P"] == given.gates["P"]
    assert result.match.equivalent
    assert result.skeleton.confusion.missed > 0 == result.confusion.missed
    with pytest.raises(InputError, match="--dynamic"):
        learn(press_log, learner)


def test_what_needs_a_static_tree_is_refused(press_log):
    with pytest.raises(InputError, match="--dynamic needs a log"):
        learn(ftlearn.read_table("example:cooling-records"), dynamic=True)
    with pytest.raises(InputError, match="--bootstrap is for static trees"):
        learn(press_log, dynamic=True, bootstrap=3)


def test_sequences_are_matched_order_by_order():
    any_order, ordered = CutSequence(("A", "B"), count=2), CutSequence(("A", "B"), (("A", "B"),))
    match = against_true_sequences([any_order], [ordered, CutSequence(("C",))], "ABC")
    assert (match.found, match.missed, match.spurious, match.rejected) == (1, 1, 1, 15 - 3)


def test_an_implied_state_is_no_rival():
    result = learn(ftlearn.read_log("example:pumping-log"), holdout=0)
    (found,) = [each for each in result.evidence if each.events == ("Filter",)]
    assert found.confidence > 0.95


@pytest.mark.parametrize("dynamic", [False, True])
def test_a_trigger_is_no_consequence(dynamic):
    log = simulate_log(ftlearn.read_model("example:cas"), 1.5e5, units=600, until_failure=True)
    table = snapshots(log)
    assert not without_consequences(log, table, dynamic=dynamic)[1].names


def test_a_consequence_of_a_dynamic_system_is_still_left_out():
    cas = ftlearn.read_model("example:cas")
    alarm = Gate("Rings", "fdep", [cas.top, "Alarm"])
    tree = cas.replace(
        top="Top",
        gates=[*cas.gates.values(), alarm, Gate("Top", "or", [cas.top, "Alarm"])],
        events=[*cas.events.values(), part("Alarm", 1e-12)],
    )
    log = simulate_log(tree, 1.5e5, units=600, until_failure=True)
    assert without_consequences(log, snapshots(log), dynamic=True)[1].names == ["Alarm"]


@pytest.mark.parametrize(("rate", "expected"), [(1e-9, (0, 0, 0.0711)), (1e3, (1, 0.9289, 1))])
def test_the_observed_unreliability_is_uncertain_if_no_unit_or_each_has_failed(rate, expected):
    """The exact binomial limit for 0 of 50 is 7.11%."""
    model = FaultTree("T", [Gate("T", "or", ["A"])], [BasicEvent("A", failure=Exponential(rate))])
    histories = histories_of(simulate_log(model, 1, units=50))
    assert observed_unreliability(histories, 1) == pytest.approx(expected, abs=1e-4)
