"""A program written against any release still runs. `tests/cli/results_v1` has JSON fields."""

import json
import pickle
import sys
from pathlib import Path

import pytest
from releases.record import interface, measurements, records
from sklearn.base import clone

import ftlearn

HERE = Path(__file__).parent
RELEASES = {f.parent.name: json.loads(f.read_text()) for f in sorted(HERE.glob("*/interface.json"))}
# None stands for the old default wherever release 1 took the input at all.
NEW_DEFAULTS = {("compare", "missing_method")}
# Release 1 documented this as serving its own operators alone, and as free to change.
NEVER_PUBLIC = {("Context", "bench")}


def pickled(kind):
    files = sorted(HERE.glob(f"*/pickles/{kind}-*"))
    return pytest.mark.parametrize("file", files, ids=[f"{f.parts[-3]}-{f.stem}" for f in files])


@pytest.fixture(scope="module")
def now():
    return interface()


def assert_takes_the_same_calls(name, then, now):
    if then is None:
        return
    by_name = {each[0]: each for each in now}
    positional = [each[0] for each in then if each[1].startswith("POSITIONAL")]
    assert [each[0] for each in now[: len(positional)]] == positional, name
    for parameter, kind, default in then:
        assert by_name[parameter][1] in (kind, "POSITIONAL_OR_KEYWORD"), (name, parameter)
        is_free = default == "required" or (name, parameter) in NEW_DEFAULTS
        assert is_free or by_name[parameter][2] == default, (name, parameter)
    added = [each for each in now if each[0] not in {old[0] for old in then}]
    assert all(default != "required" or kind.startswith("VAR") for _, kind, default in added), name


@pytest.mark.parametrize("release", RELEASES)
def test_public_names_keep_their_arguments_and_attributes(release, now):
    for name, arguments in RELEASES[release]["names"].items():
        assert_takes_the_same_calls(name, arguments, now["names"][name])
        for member, then in RELEASES[release]["members"].get(name, {}).items():
            if (name, member) not in NEVER_PUBLIC:
                assert_takes_the_same_calls(f"{name}.{member}", then, now["members"][name][member])


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("part", ["commands", "learners"])
def test_options_and_settings_stay(release, part, now):
    lost = {name: {*then} - {*now[part][name]} for name, then in RELEASES[release][part].items()}
    assert not any(lost.values()), lost


@pytest.mark.parametrize("release", RELEASES)
def test_operators_keep_their_names(release, now):
    assert {*RELEASES[release]["operators"]} <= {*now["operators"]}


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pickled("learner")
def test_a_pickled_learner_predicts_as_it_did_and_can_be_fitted_again(file):
    if "plug-in" in file.stem and sys.version_info[:2] != (3, 11):
        pytest.skip("a pickled function holds the byte code of one version of Python")
    learner, predicted = pickle.loads(file.read_bytes())
    X, y = records()
    assert learner.predict(X[:32]).tolist() == predicted
    assert clone(learner).fit(X, y).score(X, y) >= learner.score(X, y)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pickled("conditions")
def test_a_pickled_learner_of_conditions_predicts_as_it_did(file):
    learner, predicted = pickle.loads(file.read_bytes())
    assert learner.predict(measurements().features[:200]).tolist() == predicted


@pickled("tree")
def test_a_pickled_tree_is_whole(file):
    tree = pickle.loads(file.read_bytes())
    assert tree == ftlearn.read_model(f"example:{file.stem.removeprefix('tree-')}")
    assert ftlearn.analyze(tree, "unavailability", time=10)["unavailability"].value > 0
