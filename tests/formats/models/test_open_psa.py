import contextlib
import math
import random
import re
import shutil
import subprocess
from dataclasses import replace
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ftlearn.cli import main
from ftlearn.formats.models.reader import read_model
from ftlearn.formats.models.writer import write_model
from ftlearn.model import (
    BasicEvent,
    Exponential,
    FaultTree,
    Gate,
    InputError,
    UnsupportedError,
    Weibull,
)
from support import all_states, random_dag, truth_column

SAMPLE = Path(__file__).with_name("open_psa_v1.xml")
A, B, C = (f'<basic-event name="{name}"/>' for name in "abc")
TIME = "<system-mission-time/>"
AWKWARD = FaultTree(
    "No flow",
    [
        Gate("No flow", "and", ["on", "any", "odd"], label="Two\nlines <&>"),
        Gate("on", "and"),
        Gate("any", "vote", ["all", "one", "1.pump"], k=1),
        Gate("all", "vote", ["a--b-", "a_b_"], k=2),
        Gate("one", "and", ["=<script>'\";%"]),
        Gate("odd", "xor", ["1.pump", "a--b-", "Насос", "off", "泵 😀"]),
        Gate("off", "or"),
        Gate("unused", "not", ["1.pump"]),
    ],
    [
        BasicEvent("1.pump", failure=Exponential(1e-3), dormancy=0.5, label="Kühlung"),
        BasicEvent("a--b-", failure=Exponential(2e-3), repair=Exponential(0.01)),
        BasicEvent("a_b_", failure=Weibull(1.5, 300)),
        BasicEvent("=<script>'\";%", probability=0.1),
        BasicEvent("Насос", probability=0.2),
        BasicEvent("泵 😀", probability=0.3),
    ],
    label="Awkward names and gates",
)


def xml(tag, *children, **values):
    head = tag + "".join(f' {key}="{value}"' for key, value in values.items())
    inner = (f'<float value="{c}"/>' if isinstance(c, int | float) else c for c in children)
    return f"<{head}>{''.join(inner)}</{tag}>"


def gate(name, *formula, **values):
    return xml("define-gate", *formula, name=name, **values)


def event(name, *expression):
    return xml("define-basic-event", *expression, name=name)


def parameter(name, expression, **values):
    return xml("define-parameter", expression, name=name, **values)


def model(*definitions):
    """The first definition is on line 2, and so on."""
    return xml("opsa-mef", xml("define-fault-tree", "\n", "\n".join(definitions), name="FT"))


@pytest.fixture
def read(tmp_path):
    def run(content, **options):
        path = tmp_path / "model.xml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_model(path, **options)

    return run


def random_formula(rng, depth):
    """Its XML, and its truth on the states of a, b, c by the standard's definitions."""
    if not depth:
        return xml("constant", value="true"), np.ones(8, dtype=bool)
    counting = ["atleast", "cardinality"]
    tag = rng.choice(["and", "or", "xor", "iff", "nand", "nor", "not", "null", "imply", *counting])
    count = {"not": 1, "null": 1, "imply": 2}.get(tag) or rng.randint(1, 3)
    leaves = rng.sample(list(zip((A, B, C), all_states(3).T, strict=True)), count)
    nested = rng.randrange(count + 1)
    leaves[nested : nested + 1] = [random_formula(rng, depth - 1)] * (nested < count)
    texts, values = zip(*leaves, strict=True)
    held, low = np.sum(values, axis=0), rng.randint(0, count)
    high = rng.randint(low, count)
    limits = {"atleast": {"min": low}, "cardinality": {"min": low, "max": high}}.get(tag, {})
    truth = {
        "and": held == count,
        "or": held > 0,
        "xor": reduce(np.not_equal, values),
        "iff": reduce(np.equal, values),
        "nand": held < count,
        "nor": held == 0,
        "not": held == 0,
        "null": held == 1,
        "imply": ~values[0] | values[-1],
        "atleast": held >= low,
        "cardinality": (low <= held) & (held <= high),
    }[tag]
    return xml(tag, *texts, **limits), truth


def test_every_connective(read):
    for seed in range(200):
        formula, truth = random_formula(random.Random(seed), 4)
        assert (truth_column(read(model(gate("T", formula))), "abc") == truth).all(), formula


def test_house_events_untyped_references_and_harmless_repeats(read):
    inputs = [xml("event", name="off"), xml("event", name="G", type="gate"), A, A]
    tree = read(
        model(
            gate("T", xml("label", " No\n flow "), xml("or", *inputs)),
            gate("G", xml("and", xml("house-event", name="on"), xml("event", name="b"))),
            xml("define-house-event", name="off"),
            xml("define-house-event", xml("constant", value="true"), name="on"),
            event("b"),
        )
    )
    assert str(tree) == "OR(FALSE, AND(TRUE, b), a)"
    assert tree.gates["T"].label == "No flow"
    with pytest.warns(UserWarning, match="line 2: 'T_1' is not defined"):
        tree = read(model(gate("T", xml("or", xml("not", A), xml("event", name="T_1")))))
    assert str(tree) == "OR(NOT(a), T_1)"


def test_private_names(read):
    def part(name, chance):
        inner = gate("G", A), event("a", chance)
        return xml("define-component", *inner, name=name, role="private")

    top = gate("T", xml("and", xml("gate", name="L.G"), xml("gate", name="FT.R.G"), A))
    tree = read(model(top, part("L", 0.1), part("R", 0.2), event("a", 0.3)))
    assert str(tree) == "AND(OR(FT.L.a), OR(FT.R.a), FT.a)"
    assert [each.probability for each in tree.events.values()] == [0.1, 0.2, 0.3]
    with pytest.raises(InputError, match=r"line 2.*refer to it as 'FT.L.a'"):
        read(model(gate("T", A), part("L", 0.1)))


RATE = xml("parameter", name="rate")


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (xml("div", xml("sub", 9, 2, 1), xml("pow", 2, 3), 3), 0.25),
        (xml("switch", xml("case", xml("lt", 2, 1), 0.1), xml("case", 1, 0.2), 0.3), 0.2),
        (xml("exponential", RATE, 2), 1 - math.exp(-1)),
        (xml("Weibull", 4, 2, 1, 3), 1 - math.exp(-0.25)),
        (xml("GLM", 0.1, 1, 3, 0.5), 0.25 - 0.6 / 4 * math.exp(-2)),
        (xml("exponential", RATE, TIME), (Exponential(0.5), None)),
        (xml("exponential", RATE, xml("div", TIME, 2)), (Exponential(0.25), None)),
        (xml("sub", 1, xml("exp", xml("mul", xml("neg", RATE), TIME))), (Exponential(0.5), None)),
        (xml("Weibull", 900, 2, 0, TIME), (Weibull(shape=2, scale=900), None)),
        (xml("GLM", 0, RATE, 3, TIME), (Exponential(0.5), Exponential(3))),
    ],
)
def test_expressions(read, expression, expected):
    rate = parameter("rate", xml("mean", 0.25, 0.75), unit="hours-1")
    found = read(model(gate("T", A), event("a", expression), rate)).events["a"]
    if isinstance(expected, tuple):
        assert (found.failure, found.repair) == expected
    else:
        assert found.probability == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("definition", "cause"),
    [
        (xml("define-CCF-group", name="pumps"), "'pumps' needs one <members>"),
        (xml("define-event-tree", name="e"), "needs one <initial-state>"),
        (xml("define-substitution", A, name="s"), "define-substitution"),
        (xml("define-alignment", name="s"), "define-alignment"),
        (event("a", xml("lognormal-deviate", 1, -3)), "no distribution"),
        (parameter("a", 1, unit="days") + event("a", xml("parameter", name="a")), "unit 'days'"),
        (parameter("rate", RATE) + event("a", RATE), "depends on itself"),
        (event("a", xml("periodic-test", 1, 1, TIME)), "4, 5 or 11"),
        (event("a", xml("Weibull", 1, 1, -5, TIME)), "time shift"),
        (event("a", xml("GLM", 1.1, 1, 1, TIME)), "demand 1.1"),
        (event("a", xml("mul", 0.1, TIME)), "mission time"),
        (event("a", xml("exponential", -1, TIME)), "negative"),
        (event("a", xml("exponential", 1)), "takes 2"),
        (event("a", xml("div", 1, 0)), "no finite value"),
        (event("a", RATE), "'rate' is not defined"),
        (event("a", 1.5), "between 0 and 1"),
        (event("a", xml("float", value="0,5")), "not a finite number"),
        (event("a", "0.5"), "holds the text"),
        (gate("T", B), "defined twice, first in model.xml, line 2"),
        (gate("G", A, B), "only one"),
        (gate("G", xml("gate", name="H")), "'H' is not defined"),
        (gate("G", xml("basic-event", name="T")), "is a gate"),
        (gate("G", xml("gate", name="G")), "feeds itself"),
        (gate("G", xml("pand", A, B)), "<pand>"),
        (gate("G", xml("xor", A, A)), "'a' twice"),
        (gate("G", xml("atleast", A, B, min=3)), "needs 3"),
        (gate("G", xml("atleast", A, B, min=1, max=1)), "has max="),
        (gate("G", "<or>"), "not well-formed"),
        (xml("include", file="absent.xml"), "no file"),
    ],
)
def test_refusals_name_line_and_cause(read, definition, cause):
    with pytest.raises(InputError, match=f"model.xml, line 3: .*{cause}"):
        read(model(gate("T", A), definition))


@pytest.mark.parametrize("doctype", ['[<!ENTITY x "a">]', '[<!ENTITY x SYSTEM "x">]', 'SYSTEM "x"'])
def test_entities_are_not_expanded(read, doctype):
    with pytest.raises(InputError, match="entity"):
        read(f"<!DOCTYPE opsa-mef {doctype}>" + model(gate("T&x;", A)))
    assert read("<!DOCTYPE opsa-mef>" + model(gate("T&amp;", A))).top == "T&"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32", "cp1251", "shift_jis"])
def test_encodings(read, encoding):
    text = f'<?xml version="1.0" encoding="{encoding}"?>\r\n' + model(gate("Насос", A))
    assert read(text.encode(encoding)).top == "Насос"


def test_deep_nesting(read):
    formula = "<not>" * 5000 + A + "</not>" * 5000
    tree = read(model(gate("T", formula), event("a", "<neg>" * 5000, 0.5, "</neg>" * 5000)))
    assert (len(tree.gates), tree.events["a"].probability) == (5000, 0.5)


def test_choosing_the_top(read):
    text = model(gate("T", A), gate("U", xml("and", B, C)))
    with pytest.raises(InputError, match="'T', 'U'; choose one with --top"):
        read(text)
    assert read(text, top="U") == FaultTree("U", [Gate("U", "and", ["b", "c"])], "bc")
    assert len(read_model("example:cooling", top="NoHeatRejection").events) == 3
    for other in (lambda: read(text, top="UU"), lambda: read_model("example:pt", top="Tank")):
        with pytest.raises(InputError, match=r"top event '.*' is not defined"):
            other()


def test_several_files(tmp_path, capsys):
    tree, data = tmp_path / "tree.xml", tmp_path / "data.xml"
    data.write_text(xml("opsa-mef", xml("model-data", event("a", 0.5))))
    tree.write_text(model(gate("T", A)))
    expected = FaultTree("T", [Gate("T", "or", ["a"])], [BasicEvent("a", probability=0.5)])
    assert read_model([tree, data]) == read_model(tmp_path) == expected
    tree.write_text(model(gate("T", A), xml("include", file="data.xml")))
    assert read_model(tree) == read_model(tmp_path) == expected
    with pytest.raises(InputError, match="only an Open-PSA"):
        read_model([tree, "example:pt"])
    with pytest.raises(SystemExit):
        main(["convert", str(tree), "--top", "T", "-o", str(data)])
    assert "is an input" in " ".join(capsys.readouterr().err.split())
    assert read_model(tree) == expected


def test_damaged_files_give_a_model_or_a_clean_error(read):
    parts = re.findall(r"<[^>]*>|[^<]+", SAMPLE.read_text(encoding="utf-8"))
    leaves = [place for place, part in enumerate(parts) if part.endswith("/>")]
    for seed in range(150):
        rng, damaged = random.Random(seed), list(parts)
        damaged[rng.choice(leaves)] = rng.choice(["", rng.choice(parts), parts[rng.choice(leaves)]])
        with contextlib.suppress(InputError):
            assert isinstance(read("".join(damaged)), FaultTree)


def test_version_1(read):
    assert read_model(SAMPLE) == AWKWARD
    with pytest.raises(UnsupportedError, match="upgrade"):
        read(SAMPLE.read_bytes().replace(b"value='1'", b"value='3'"))


def random_tree(seed):
    tree = random_dag(seed, kinds=("and", "or", "vote", "not", "xor"))
    rng = random.Random(seed)
    return tree.with_events(BasicEvent(name, probability=rng.random()) for name in tree.events)


def with_top(tree, top):
    return FaultTree(top, tree.gates.values(), tree.events.values())


@given(st.integers(0, 999), st.lists(st.text(min_size=1), min_size=11, max_size=11, unique=True))
def test_round_trip(tmp_path_factory, seed, names):
    tree, path = random_tree(seed), tmp_path_factory.getbasetemp() / "round.xml"
    tree = tree.with_events([replace(tree.events["E0"], label=names[0])])
    tree = tree.renamed(dict(zip([*tree.gates, *tree.events], names, strict=True)))
    tree = with_top(tree, names[seed % 6])
    write_model(tree, path)
    assert read_model(path) == tree


@pytest.mark.parametrize(
    ("name", "cause"),
    [("cas", "FDEP gate|PAND gate"), ("five-event", "Normal.*'BE1'"), ("ftmp", "multi-state")],
)
def test_what_the_format_cannot_hold(tmp_path, name, cause):
    with pytest.raises(UnsupportedError, match=cause):
        write_model(read_model(f"example:{name}"), tmp_path / "model.xml")


def chance_at(time, event):
    if event.repair:
        total = event.failure.rate + event.repair.rate
        return event.failure.rate / total * -math.expm1(-total * time)
    return float(event.failure.cdf(time)) if event.failure else event.probability


@pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
@pytest.mark.parametrize(
    "tree",
    [AWKWARD, *(with_top(AWKWARD, top) for top in ("a_b_", "on")), *map(random_tree, range(4))],
    ids=repr,
)
def test_scram_reads_what_we_write(tmp_path, tree):
    write_model(tree, tmp_path / "model.xml")
    assert read_model(tmp_path / "model.xml") == tree
    command = ["scram", "--bdd", "--probability", "true", "--mission-time", "200", "model.xml"]
    report = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    found = dict(re.findall(r'<sum-of-products name="(.*?)".* probability="(.*?)"', report.stdout))
    chances = np.array([chance_at(200, each) for each in tree.events.values()])
    weights = np.where(all_states(len(chances)), chances, 1 - chances).prod(axis=1)
    top = "Top" if "Top" in found else tree.top.replace(" ", "_")
    assert float(found[top]) == pytest.approx(weights[truth_column(tree)].sum(), rel=1e-5)


def test_an_industrial_tree_with_a_repeated_input(public_data):
    assert len(read_model(public_data / "aralia" / "nus9601.xml").events) == 1567


def beta_group(factor, *names):
    members = xml("members", *(xml("basic-event", name=name) for name in names))
    parts = members, xml("distribution", 0.1), xml("factor", factor)
    return xml("define-CCF-group", *parts, name="G", model="beta-factor")


@pytest.mark.parametrize(
    ("unused", "cause"),
    [
        (event("spare", 1.5), "between 0 and 1.*spare, which the top event does not need"),
        (event("spare", xml("parameter", name="lost")), "'lost' is not defined"),
        (parameter("p", xml("div", 1, 0)), "No result depends on the parameter 'p'"),
        (beta_group(7, "x", "y"), "factor 7.*x, y, which the top event does not need"),
    ],
)
def test_a_faulty_number_that_no_result_needs_only_warns(read, unused, cause):
    with pytest.warns(UserWarning, match=f"line 3: .*{cause}"):
        tree = read(model(gate("T", A), unused, event("a", 0.25)))
    assert [(e.name, e.probability) for e in tree.events.values() if e.is_quantified] == [
        ("a", 0.25)
    ]


def test_a_faulty_group_of_a_needed_event_is_refused(read):
    with pytest.raises(InputError, match=r"line 3: .*factor 7"):
        read(model(gate("T", A), beta_group(7, "a", "y")))
