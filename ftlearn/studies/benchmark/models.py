"""The models of a benchmark: found in files and folders, named, and prepared for drawing."""

import hashlib
import os
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ftlearn.data.synthetic import event_probabilities
from ftlearn.evaluators.dynamic.gates.tables import normalised
from ftlearn.evaluators.exact.structure import StructureFunction
from ftlearn.evaluators.interface import StateProbabilities
from ftlearn.evaluators.maintenance.attributes import without_restoration
from ftlearn.evaluators.supported_features import require_evaluable
from ftlearn.examples import resolve_example
from ftlearn.formats.files import PathName, as_path
from ftlearn.formats.models.features import require_top
from ftlearn.formats.models.json.tree import format_model_json
from ftlearn.formats.models.reader import model_files, read_model
from ftlearn.logic.expansion import expand_events
from ftlearn.logic.static_structure import static_structure
from ftlearn.model import FaultTree, InputError, UnsupportedError
from ftlearn.model.arguments import require_type
from ftlearn.studies.benchmark.dynamic_scores import median_failure_time

SEVEN_CASES = tuple(f"example:{name}" for name in ("cas", "csd", "mcs", "mps", "pt", "sf", "sms"))
Models = PathName | Iterable[PathName] | Mapping[str, FaultTree]
_FAILED_SHARE = 0.01
_ENDINGS = (".dft", ".xml", ".json")


@dataclass(frozen=True)
class Case:
    """A model to learn back. Without a `truth`, `problem` says why."""

    name: str
    truth: FaultTree | None = None
    dynamic: bool | None = None
    digest: str = ""
    problem: str = ""
    time: float | None = None


def digest_of(text: str) -> str:
    """It starts with a letter, or a spreadsheet might take it for a number."""
    return "h" + hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:12]


def find_cases(
    models: Models,
    probability: float | None,
    time: float | None,
    skip: Iterable[PathName] = (),
    *,
    dynamic: bool = False,
) -> list[Case]:
    """A bad model is an error if it was named, and a case with a problem if it is in a folder."""

    def case_of(name: str, tree: FaultTree) -> Case:
        return dynamic_case(name, tree, time) if dynamic else _case(name, tree, probability, time)

    if isinstance(models, Mapping):
        for tree in models.values():
            require_type(tree, FaultTree, "read_model")
        return [case_of(name, tree) for name, tree in models.items()]
    found: dict[Path, tuple[str, Path, bool]] = {}
    skipped = {as_path(path).resolve() for path in skip}
    sources = models if isinstance(models, Iterable) and not isinstance(models, str) else [models]
    for source in sources:
        if not isinstance(source, str | os.PathLike):
            raise InputError(
                f"a model is a path, not a {type(source).__name__}; give trees in a dict by name"
            )
        path = resolve_example(source, "model")
        if not path.is_dir():
            found.setdefault(path.resolve(), (path.stem, path, True))
            continue
        files = [file for file in _files_in(path) if file.resolve() not in skipped]
        if not files:
            raise InputError(f"this folder has no model files ({', '.join(_ENDINGS)})", path)
        for file in files:
            name = file.relative_to(path).with_suffix("").as_posix()
            found.setdefault(file.resolve(), (name, file, False))
    uses = Counter(name for name, _, _ in found.values())
    cases = []
    for short, file, named in found.values():
        name = short if uses[short] == 1 else file.as_posix()
        try:
            cases.append(case_of(name, require_top(read_model(file))))
        except InputError as error:
            error.source = error.source or file
            if named:
                raise
            cases.append(Case(name, problem=str(error)))
    return cases


def input_files(models: Iterable[PathName], skip: Iterable[PathName]) -> list[Path]:
    """Every file that these models are read from. In a folder, `skip` are earlier results."""
    skipped, files = {as_path(path).absolute() for path in skip}, []
    for path in (resolve_example(source, "model") for source in models):
        inside = (
            [f for f in _files_in(path) if f.absolute() not in skipped] if path.is_dir() else [path]
        )
        for file in inside:
            files.append(file)
            # One that cannot be read is reported when its turn comes.
            with suppress(InputError):
                files += map(Path, model_files(file) if file.suffix.lower() == ".xml" else ())
    return files


def _files_in(folder: Path) -> list[Path]:
    return [
        file
        for file in sorted(folder.rglob("*"))
        if file.suffix.lower() in _ENDINGS
        and not file.is_dir()
        and not any(part.startswith(".") for part in file.relative_to(folder).parts)
    ]


def _require_events(name: str, truth: FaultTree) -> None:
    if not truth.events:
        raise InputError(f"the model {name!r} has no basic events, so there is nothing to learn")


def _case(name: str, tree: FaultTree, probability: float | None, time: float | None) -> Case:
    truth = tree if tree.is_static else static_structure(tree)
    _require_events(name, truth)
    if probability is None:
        time = time or default_mission_time(truth)
        event_probabilities(truth, time)
    return Case(
        name,
        truth,
        not tree.is_static,
        digest_of(format_model_json(truth)),
        time=time if probability is None else None,
    )


def dynamic_case(name: str, tree: FaultTree, time: float | None = None) -> Case:
    """The model as it is. Without lifetimes all happens at time 0, so any mission time serves."""
    truth = without_restoration(tree)
    _require_events(name, truth)
    if truth.groups or truth.conditions:
        feature = "common-cause groups" if truth.groups else "conditions"
        raise UnsupportedError(f"the model {name!r} has {feature}, which --dynamic does not score")
    truth = expand_events(truth)
    try:
        require_evaluable(truth)
        normalised(truth)
    except UnsupportedError as error:
        raise UnsupportedError(f"--dynamic cannot score {name!r}: {error.cause}") from None
    if time is None:
        has_lifetimes = any(event.failure for event in truth.events.values())
        time = median_failure_time(truth) if has_lifetimes else 1.0
    return Case(name, truth, not tree.is_static, digest_of(format_model_json(truth)), time=time)


def default_mission_time(tree: FaultTree) -> float | None:
    """About the age at which 1% of the systems that will ever wear out have; None without wear.

    It follows the model's own unit of time, and gives records in which failures are rare but there.
    """
    distributions = {
        name: event.failure for name, event in tree.events.items() if event.failure is not None
    }
    if not distributions or tree.components:
        return None
    ages = np.array([digit * 10.0**power for power in range(-9, 16) for digit in (1, 2, 5)])
    times = np.array([0, *ages])
    failed = {
        name: np.full(len(times), event.probability or 0.0) for name, event in tree.events.items()
    }
    failed |= {name: distribution.cdf(times) for name, distribution in distributions.items()}
    rise = np.abs(np.diff(StructureFunction(tree).probability(StateProbabilities(failed)))).cumsum()
    return float(f"{ages[np.searchsorted(rise, _FAILED_SHARE * rise[-1])]:.1g}")
