"""Write a tree or a net in the format that the file's ending names."""

from collections.abc import Mapping
from pathlib import Path

from ftlearn.formats.files import PathName, check_outputs, errors_in, write_whole
from ftlearn.formats.models.galileo.writer import format_galileo
from ftlearn.formats.models.json.net import format_net_json
from ftlearn.formats.models.json.tree import format_model_json
from ftlearn.formats.models.open_psa.writer import format_open_psa
from ftlearn.formats.models.pnml import format_pnml
from ftlearn.formats.models.storm.writer import format_storm_json
from ftlearn.model import FaultTree, InputError
from ftlearn.model.arguments import require_type
from ftlearn.model.diagrams import Renderer, diagram_renderers
from ftlearn.model.net import PetriNet

_MODEL_WRITERS: dict[str, Renderer] = {
    ".dft": format_galileo,
    ".json": format_model_json,
    ".xml": format_open_psa,
    **diagram_renderers("tree"),
}
_JSON_WRITERS: dict[str, Renderer] = {"ftlearn": format_model_json, "storm": format_storm_json}
_NET_WRITERS: dict[str, Renderer] = {
    ".json": format_net_json,
    ".pnml": format_pnml,
    **diagram_renderers("net"),
}
MODEL_ENDINGS = tuple(_MODEL_WRITERS)
NET_ENDINGS = tuple(_NET_WRITERS)


def write_model(tree: FaultTree, path: PathName, *, format: str | None = None) -> None:
    """Write a fault tree to a model file, or draw it.

    Parameters
    ----------
    tree : FaultTree
        The tree to write.
    path : str or path-like
        The file, which is written whole or not at all. Its ending picks the format: `.dft`
        (Galileo), `.xml` (Open-PSA), `.json`, or a diagram as `.svg`, `.png` or `.dot`.
    format : {"ftlearn", "storm"}, optional
        The format of a `.json` file. By default it is Storm's if the name ends in `.storm.json`.

    Raises
    ------
    UnsupportedError
        If the format cannot hold the tree. `.json` holds the most.
    TooLargeError
        If the tree would be unreadable as `.png`.
    InputError
        If the ending is unknown, or the file cannot be written.

    Examples
    --------
    >>> tree = ftlearn.read_model("example:cooling")
    >>> ftlearn.write_model(tree, "cooling.json")
    >>> ftlearn.read_model("cooling.json") == tree
    True
    """
    require_type(tree, FaultTree, "read_model")
    if format is None:
        format = "storm" if str(path).lower().endswith(".storm.json") else "ftlearn"
    if format not in tuple(_JSON_WRITERS):
        cause = f"format is 'ftlearn' or 'storm', not {format!r}"
        raise InputError(f"{cause}; the file's ending picks all other formats")
    _write(tree, path, _MODEL_WRITERS | {".json": _JSON_WRITERS[format]})


def write_net(net: PetriNet, path: PathName) -> None:
    """Write a Petri net to a file, or draw it.

    Parameters
    ----------
    net : PetriNet
        The net to write.
    path : str or path-like
        The file, which is written whole or not at all. Its ending picks the format: `.json`,
        `.pnml`, or a diagram as `.svg`, `.png` or `.dot`.

    Raises
    ------
    InputError
        If the ending is unknown, or the file cannot be written.

    Examples
    --------
    >>> ftlearn.write_net(ftlearn.read_net("example:workshop"), "workshop.pnml")
    """
    require_type(net, PetriNet, "read_net")
    _write(net, path, _NET_WRITERS)


def _write(model: object, path: PathName, writers: Mapping[str, Renderer]) -> None:
    check_outputs([path], writers)
    with errors_in(path):
        content = writers[Path(path).suffix.lower()](model)
    write_whole(path, content)
