"""Read a model in whichever format it is."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ftlearn.examples import resolve_example
from ftlearn.formats.files import PathName
from ftlearn.formats.galileo import read_galileo
from ftlearn.formats.model_json import read_model_json
from ftlearn.formats.text import read_text
from ftlearn.model import FaultTree, InputError


class _Format(NamedTuple):
    name: str
    read: Callable[[PathName], FaultTree]
    signature: str


_FORMATS = {
    ".json": _Format("ftlearn JSON", read_model_json, r"\A\s*\{"),
    ".dft": _Format("Galileo", read_galileo, r"(?i)\btoplevel\b"),
}


def read_model(path: PathName) -> FaultTree:
    """The model in a file, or the bundled one called `example:NAME`.

    The ending picks the format; with any other ending the content does.
    """
    file = resolve_example(path, "model")
    return (_FORMATS.get(file.suffix.lower()) or _recognise(file)).read(file)


def _recognise(file: Path) -> _Format:
    text = read_text(file)
    for candidate in _FORMATS.values():
        if re.search(candidate.signature, text):
            return candidate
    known = " or ".join(f"{each.name} ({ending})" for ending, each in _FORMATS.items())
    raise InputError(f"this is not a fault tree model in {known}", file)
