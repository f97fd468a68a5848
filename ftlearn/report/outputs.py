"""Write a model in the format that the file's ending names."""

from collections.abc import Callable
from pathlib import Path

from ftlearn.formats.files import PathName, check_outputs, write_whole
from ftlearn.formats.galileo_writer import format_galileo
from ftlearn.formats.model_json import format_model_json
from ftlearn.formats.open_psa_writer import format_open_psa
from ftlearn.model import FaultTree, InputError
from ftlearn.report.diagram import diagram_png, diagram_svg
from ftlearn.report.diagram_dot import diagram_dot

_WRITERS: dict[str, Callable[[FaultTree], str | bytes]] = {
    ".dft": format_galileo,
    ".json": format_model_json,
    ".xml": format_open_psa,
    ".dot": diagram_dot,
    ".svg": diagram_svg,
    ".png": diagram_png,
}
MODEL_ENDINGS = tuple(_WRITERS)


def write_model(tree: FaultTree, path: PathName) -> None:
    """Write the model or its diagram, whole or not at all."""
    check_outputs([path], MODEL_ENDINGS)
    try:
        content = _WRITERS[Path(path).suffix.lower()](tree)
    except InputError as error:
        error.source = path
        raise
    write_whole(path, content)
