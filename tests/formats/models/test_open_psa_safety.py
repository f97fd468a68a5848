"""Groups, deviates, tests, units and event trees: against closed forms, and against SCRAM."""

import math
import pickle
import random
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

from ftlearn import analyze, minimal_cut_sets, read_model, write_model
from ftlearn.logic.expansion import expand_events
from ftlearn.model import BasicEvent, Deviate, Exponential, FaultTree, Gate, UnsupportedError
from ftlearn.model.unavailability import event_probability

TIME = "<system-mission-time/>"


def tag(name, /, *parts, **values):
    inner = "".join(each if isinstance(each, str) else f'<float value="{each}"/>' for each in parts)
    head = "".join(f' {key.replace("_", "-")}="{value}"' for key, value in values.items())
    return f"<{name}{head}>{inner}</{name}>"


def event(name, expression):
    return tag("define-basic-event", expression, name=name)


def gate(name, kind, *events, **values):
    inputs = (tag("basic-event", name=each) for each in events)
    return tag("define-gate", tag(kind, *inputs, **values), name=name)


def saved(folder, *definitions, beside=""):
    path = folder / "model.xml"
    path.write_text(tag("opsa-mef", beside, tag("define-fault-tree", *definitions, name="F")))
    return path


def copies(tree, folder):
    yield pickle.loads(pickle.dumps(tree))
    for name in ("copy.json", "copy.xml"):
        write_model(tree, folder / name)
        yield read_model(folder / name)


def random_model(seed):
    draw = random.Random(seed)
    u = draw.uniform

    def uncertain(mean):
        return draw.choice([
            mean,
            tag("lognormal-deviate", mean, 1.5, 0.95),
            tag("lognormal-deviate", math.log(mean), 0.1),
            tag("uniform-deviate", mean / 2, mean),
            tag("normal-deviate", mean, mean / 20),
            tag("gamma-deviate", 50, mean / 50),
            # SCRAM refuses a rate that could be 0, and a probability that could pass 1.
            tag("mul", mean, tag("add", 0.5, tag("beta-deviate", 2, 3))),
            tag("histogram", mean / 2, tag("bin", mean, 3), tag("bin", 2 * mean, 1)),
            tag("mul", tag("parameter", name="p"), mean),
        ])  # fmt: skip

    rate, tests = uncertain(u(1e-4, 1e-3)), (u(100, 400), u(0, 300))
    during = u(0, 0.1), u(10, 90), tag("bool", value=draw.choice(["true", "false"])), u(0.5, 1)
    expressions = [
        tag("exponential", rate, TIME),
        tag("GLM", uncertain(0.02), rate, u(1e-3, 1e-2), TIME),
        tag("Weibull", u(1000, 3000), u(0.7, 3), u(0, 500), TIME),
        tag("periodic-test", rate, *tests, TIME),
        tag("periodic-test", rate, u(0.01, 0.1), *tests, TIME),
        tag("periodic-test", rate, 2e-3, u(0.01, 0.1), *tests, *during, u(0, 0.1), TIME),
    ]
    model, first, factors = [
        ("beta-factor", 3, [uncertain(0.1)]),
        ("MGL", 2, [uncertain(0.1), u(0.1, 0.5)]),
        ("alpha-factor", 1, [0.8, uncertain(0.1), u(0.01, 0.1)]),
        ("phi-factor", 1, [0.7, 0.2, 0.1]),
    ][seed % 4]
    group = tag(
        "define-CCF-group",
        tag("members", *(tag("basic-event", name=name) for name in "ABC")),
        tag("distribution", draw.choice([uncertain(0.05), *expressions[::2]])),
        tag("factors", *(tag("factor", f, level=k) for k, f in enumerate(factors, first))),
        name="Like",
        model=model,
    )
    names = [f"E{number}" for number in range(len(expressions))]
    return [
        gate("Top", "atleast", *"ABC", *names, min=draw.choice([2, 3])),
        tag("define-parameter", tag("uniform-deviate", 0.5, 1), name="p"),
        group,
        *map(event, names, expressions),
    ]


def by_scram(path, time):
    command = ["scram", "--bdd", "--probability", "1", "--ccf", "1", "--mission-time", str(time)]
    report = subprocess.run([*command, path], capture_output=True, text=True, check=True).stdout
    found = ElementTree.fromstring(report).find(".//sum-of-products")
    return float(found.get("probability")), int(found.get("products"))


@pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
@pytest.mark.parametrize("seed", range(16))
def test_random_models_agree_with_scram(tmp_path, seed):
    path = saved(tmp_path, *random_model(seed))
    tree, time = read_model(path), 150.5 + 97 * seed
    assert all(each == tree for each in copies(tree, tmp_path))
    probability, count = expected = by_scram(path, time)
    assert by_scram(tmp_path / "copy.xml", time) == expected
    result = analyze(tree, time=time, measures=["unavailability"]).to_dict()
    assert result["measures"]["unavailability"]["value"] == pytest.approx(probability, rel=1e-5)
    assert len(minimal_cut_sets(tree)) == count


def test_a_full_path_wins_over_an_enclosing_container(tmp_path):
    inner = tag("define-component", event("X", 0.5), name="G", role="private")
    user = tag("define-component", gate("Top", "or", "G.X"), name="User")
    outer = tag(
        "define-fault-tree", tag("define-basic-event", 0.1, name="X", role="private"), name="G"
    )
    tree = read_model(saved(tmp_path, inner, user, beside=outer), top="Top")
    assert [each.probability for each in tree.events.values()] == [0.1]


def test_open_psa_is_written_in_hours(tmp_path):
    spread = {"failure.rate": Deviate("gamma", [3, 0.1])}
    events = [
        BasicEvent("A", failure=Exponential(0.48)),
        BasicEvent("B", failure=Exponential(0.7), uncertain=spread),
    ]
    tree = FaultTree("T", [Gate("T", "or", ["A", "B"])], events, time_unit="days")
    assert all(each == tree for each in copies(tree, tmp_path))
    assert ElementTree.parse(tmp_path / "copy.xml").find(".//float").get("value") == "0.02"


@pytest.mark.parametrize("time_unit", ["hours", "years"])
@pytest.mark.parametrize(("unit", "value"), [("years-1", 0.876), ("fit", 1e5)])
def test_units_are_converted_to_hours(tmp_path, unit, value, time_unit):
    rate = tag("define-parameter", value, name="r", unit=unit)
    life = tag(
        "exponential", tag("parameter", name="r"), tag("system-mission-time", unit=time_unit)
    )
    with pytest.warns(UserWarning, match=f"converted from {unit}"):
        tree = read_model(saved(tmp_path, gate("T", "or", "A"), event("A", life), rate))
    assert tree.events["A"].failure.rate == pytest.approx(1e-4)


def test_only_what_the_top_needs_can_block_a_file(tmp_path):
    foreign = event("B", tag("extern-function", name="f"))
    swap = tag("define-substitution", tag("hypothesis", tag("basic-event", name="B")), name="s")
    path = saved(tmp_path, gate("T", "or", "A"), gate("U", "or", "B"), event("A", 0.1), foreign)
    assert list(read_model(path, top="T").events) == ["A"]
    with pytest.raises(UnsupportedError, match="extern-function"):
        read_model(path, top="U")
    with pytest.raises(UnsupportedError, match="<define-substitution> 's'"):
        read_model(saved(tmp_path, gate("U", "or", "B"), swap))


def test_event_trees_are_kept_whole(tmp_path):
    house = tag("set-house-event", tag("constant", value="true"), name="H")
    test = tag("test-functional-event", name="Cool", state="fails")
    choice = tag("if", test, tag("block", house), tag("collect-expression", 0.5))
    works = tag("collect-formula", tag("not", tag("gate", name="U")))
    fails = tag("collect-formula", tag("and", tag("gate", name="U"), tag("gate", name="V")))
    paths = [
        tag("path", works, tag("sequence", name="Safe"), state="works"),
        tag("path", fails, tag("branch", name="Rest"), state="fails"),
    ]
    first = tag(
        "define-event-tree",
        tag("define-functional-event", name="Cool"),
        tag("define-sequence", name="Safe"),
        tag("define-sequence", tag("event-tree", name="Later"), name="On"),
        tag("define-branch", tag("rule", name="R"), tag("sequence", name="On"), name="Rest"),
        tag("initial-state", tag("fork", *paths, functional_event="Cool")),
        name="First",
    )
    later = tag(
        "define-event-tree", tag("initial-state", tag("sequence", name="Safe")), name="Later"
    )
    start = tag("define-initiating-event", 0.25, name="Trip", event_tree="First")
    gates = (
        gate("U", "or", "A", "B"),
        gate("V", "or", "B", "C"),
        tag("define-house-event", name="H"),
    )
    path = saved(
        tmp_path, *gates, beside=start + tag("define-rule", choice, name="R") + first + later
    )
    tree = read_model(path)
    assert not tree.has_top
    assert tree.initiating_events[0].frequency.mean == 0.25
    assert list(tree.event_trees[0].sequences) == ["Safe", "On"]
    for model in (tree, tree.renamed({"U": "no flow", "H": "by-pass 1"})):
        assert all(each == model for each in copies(model, tmp_path))
    assert set(expand_events(tree).events) == {"A", "B"}
    assert not read_model(path, top="V").event_trees
    with pytest.raises(UnsupportedError, match="event tree 'First'"):
        write_model(tree, tmp_path / "copy.dft")


def test_a_tested_event_is_renewed_just_after_each_test(tmp_path):
    life = tag("periodic-test", 1e-3, 100, 30, TIME)
    tested = read_model(saved(tmp_path, gate("T", "or", "A"), event("A", life))).events["A"]
    ages = [-math.log1p(-p) * 1000 for p in event_probability(tested, [10, 30, 31, 130, 250])]
    assert ages == pytest.approx([10, 30, 1, 100, 20])
