"""The bundled models and records, which commands take as `example:NAME`."""

import os
from pathlib import Path

from ftlearn.model.errors import InputError, did_you_mean

_PREFIX = "example:"
_FILES = {
    "cooling.dft": "A plant's cooling system: 12 events, a 2-of-3 gate and a shared event",
    "cooling-records.csv": "Noisy failure records simulated from the cooling model",
}


def descriptions() -> dict[str, tuple[str, str]]:
    """For each example's name, its kind (`model` or `records`) and one line about it."""
    return {
        Path(file).stem: ("records" if file.endswith(".csv") else "model", line)
        for file, line in _FILES.items()
    }


def example_path(name: str) -> Path:
    """The file of the example with this name."""
    for file in _FILES:
        if name.casefold() in (file, Path(file).stem):
            return Path(__file__).with_name(file)
    raise InputError(f"there is no example {name!r}. {did_you_mean(name, descriptions())}")


def resolve_example(path: str | os.PathLike[str], kind: str) -> Path:
    """The file that `example:NAME` stands for, which must be of this kind; else `path` itself."""
    text = os.fspath(path)
    if not text.startswith(_PREFIX):
        return Path(text)
    file = example_path(text.removeprefix(_PREFIX))
    kinds = {name: each for name, (each, _) in descriptions().items()}
    if kinds[file.stem] != kind:
        hint = did_you_mean(file.stem, [name for name in kinds if kinds[name] == kind])
        raise InputError(
            f"this example is of the kind {kinds[file.stem]}, not {kind}. {hint}", text
        )
    return file
