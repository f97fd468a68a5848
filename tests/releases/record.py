"""Record what a release offers. Run it once, with that release installed.

In a folder named after the version, `interface.json` gets its public names, arguments, attributes
and options, and `pickles/` its fitted learners and trees. `test_releases.py` holds every later
version to them.
"""

import contextlib
import dataclasses
import enum
import inspect
import json
import pickle
import tempfile
import types
from pathlib import Path

import numpy as np
import pandas as pd
from typer.main import get_command

import ftlearn
from ftlearn.cli.app import app

LEARNERS = ("memetic", "mcs", "ea", "c45", "lift", "svm", "logistic", "naive-bayes", "boosting")


def parameters(function):
    """Each parameter's name, kind and, if it is a plain value, its default."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None

    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        return repr(value) if isinstance(value, int | float | str | tuple | None) else "given"

    return [[each.name, each.kind.name, default(each.default)] for each in found]


def members(kind):
    """The public attributes that ftlearn defines, with the parameters of those that are methods."""
    own = [base for base in kind.__mro__ if base.__module__.startswith("ftlearn")]
    names = {n for base in own for n in [*vars(base), *getattr(base, "__annotations__", ())]}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    if issubclass(kind, enum.Enum):
        names |= set(kind.__members__)
    public = sorted(n for n in names if not n.startswith("_") and not n.startswith("set_"))
    values = {name: getattr(kind, name, None) for name in public}
    return {n: parameters(v) if inspect.isroutine(v) else None for n, v in values.items()}


def commands(command, path=()):
    options = [name for each in command.params for name in (*each.opts, *each.secondary_opts)]
    yield " ".join(path), sorted(name for name in options if name.startswith("-"))
    for name, each in getattr(command, "commands", {}).items():
        yield from commands(each, (*path, name))


def interface():
    from ftlearn.learners.evolution.operator import all_operators

    public = {name: getattr(ftlearn, name) for name in ftlearn.__all__}
    return {
        "names": {name: parameters(each) for name, each in public.items()},
        "members": {name: members(each) for name, each in public.items() if inspect.isclass(each)},
        "commands": dict(commands(get_command(app))),
        "learners": {name: sorted(ftlearn.make_learner(name).get_params()) for name in LEARNERS},
        "operators": [each.name for each in all_operators()],
    }


def records():
    """All states of five flags, many times over, under OR(A, AND(B, OR(C, D)))."""
    X = pd.DataFrame(np.arange(640)[:, None] >> np.arange(5) & 1, columns=[*"ABCDE"])
    return X, (X.A | X.B & (X.C | X.D)).rename("T")


def measurements():
    return ftlearn.read_table("example:compressor-records")


def pickles():
    def drop_any(tree: ftlearn.Genome, context: ftlearn.Context):
        link = context.pick(tree.unlocked_links)
        return link and tree.without_input(*link)

    # A pickle would hold the paths of the function's file and of the knowledge.
    code = drop_any.__code__.replace(co_filename="plugin.py")
    function = types.FunctionType(code, {"__name__": "plugin"})
    plug_in = ftlearn.operator("drop-any", learners=[])(function)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        file = Path("knowledge.toml")
        file.write_text('version = 1\nirrelevant = ["E"]\n')
        knowledge = ftlearn.read_knowledge(file)
    skeleton = ftlearn.FaultTree("T", [ftlearn.Gate("T", "or", ["A"])], ["A"])
    learners = {name: ftlearn.make_learner(name) for name in LEARNERS} | {
        "informed": ftlearn.InformedLearner(ftlearn.MemeticLearner(), knowledge),
        "skeleton": ftlearn.MemeticLearner(skeleton=skeleton),
        "nsga2": ftlearn.EvolutionaryLearner(selection="nsga2"),
        "plug-in": ftlearn.MemeticLearner(operators=["grow", "sprout", plug_in]),
    }
    X, y = records()
    for name, learner in learners.items():
        yield f"learner-{name}", (learner.fit(X, y), learner.predict(X[:32]).tolist())
    sensors = measurements()
    learner = ftlearn.MemeticLearner().fit(sensors.features, sensors.y)
    yield "conditions-memetic", (learner, learner.predict(sensors.features[:200]).tolist())
    for name in ("cooling", "pumping", "five-event", "cas", "ftmp"):
        yield f"tree-{name}", ftlearn.read_model(f"example:{name}")


if __name__ == "__main__":
    parts = (
        f' "{title}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        + "\n }"
        if isinstance(part, dict)
        else f' "{title}": {json.dumps(part)}'
        for title, part in interface().items()
    )
    folder = Path(__file__).parent / ftlearn.__version__
    (folder / "pickles").mkdir(parents=True)
    (folder / "interface.json").write_text("{\n" + ",\n".join(parts) + "\n}\n")
    for name, value in pickles():
        (folder / "pickles" / f"{name}.pickle").write_bytes(pickle.dumps(value))
