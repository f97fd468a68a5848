from pathlib import Path

import pytest

from ftlearn.formats.knowledge import read_knowledge
from ftlearn.model import InputError, Weibull
from ftlearn.model.knowledge import Claim, RatePrior


def read(tmp_path, text):
    (tmp_path / "k.toml").write_text(text, encoding="utf-8")
    return read_knowledge(tmp_path / "k.toml")


def test_version_1_with_roles_and_gates():
    knowledge = read_knowledge(Path(__file__).with_name("knowledge_v1_dynamic.toml"))
    assert (knowledge.causes, knowledge.consequences) == (("GridOutage",), ("Alarm", "Trip"))
    assert [*map(str, knowledge.gates)] == [
        "sure gate PAND(Guard, Motor)",
        "forbidden gate CSP(ValveA, ValveB)",
    ]


def test_version_1():
    knowledge = read_knowledge(Path(__file__).with_name("knowledge_v1.toml"))
    assert knowledge.claims == (
        Claim("sure", ("PS",)),
        Claim("sure", ("P1", "P2")),
        Claim("forbidden", ("D11", "D12")),
        Claim("unsure", ("M1", "M2"), 0.6),
        Claim("irrelevant", ("Fan",)),
    )
    assert [claim.line for claim in knowledge.claims] == [4, 4, 5, 8, 6]
    assert [(each.law, each.line) for each in knowledge.timings] == [
        (RatePrior(2, "years"), 12),
        (RatePrior(0.2, "years", 10), 13),
        (RatePrior(0.25, "hours"), 16),
        (Weibull(5, 0.75), 17),
    ]


@pytest.mark.parametrize(
    ("words", "rate", "unit"),
    [
        ("Twice a year", 2, "years"),
        ("about once every two years", 0.5, "years"),
        ("3 times in 10 days", 0.3, "days"),
        ("8e-5/h", 8e-5, "hours"),
        ("every 4 weeks", 0.25, "weeks"),
        ("30 min", 1 / 30, "minutes"),
        ("ten seconds", 0.1, "seconds"),
        ("2 failures per month", 2, "months"),
    ],
)
def test_rates_in_words(tmp_path, words, rate, unit):
    assert read(tmp_path, f'failure.A = "{words}"').timings[0].law == RatePrior(rate, unit)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("\nsure = [[A]]", 2, "quotes"),
        ("sure = [[\u201cA\u201d]]", 1, "curly"),
        ('# "[\nforbiden = []', 2, "Did you mean 'forbidden'"),
        ('sure = ["A", "B"]', 1, "brackets of its own"),
        ('sure = [\n["C#]"],\n["A"],\n]\nforbidden = [["A", "B"]]', 3, "contradicts.*line 5"),
        ('irrelevant = ["A"]\nsure = [["A", "B"]]', 2, "contradicts"),
        ('[[unsure]]\nevents=["A"]\nweight=0.5\n[[unsure]]\nevents=["B"]\nweight=60', 4, "weight"),
        ('[failure]\nA = 1\nsure = [["A"]]', 3, "above all headings"),
        ('[failure]\n"A.1" = "2 per yaer"', 2, "Did you mean 'years'"),
        ('[failure]\nA = "1,000 per year"', 2, "commas"),
        ('[failure]\nA = "0 per year"', 2, "above 0"),
        ('[failure]\nA.1 = "2 per year"', 2, "dot"),
        ('[repair.A]\nfamily = "weibull"\nshape = 1\nscal = 2', 4, "Did you mean 'scale'"),
        ("version = 2", 1, "upgrade"),
    ],
)
def test_mistakes_are_refused_with_their_line(tmp_path, text, line, words):
    with pytest.raises(InputError, match=words) as refusal:
        read(tmp_path, text)
    assert refusal.value.line == line
