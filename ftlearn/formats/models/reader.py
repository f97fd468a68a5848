"""Read a model in whichever format it is."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path

from ftlearn.examples import resolve_example
from ftlearn.formats.file_kinds import is_model, refuse_net
from ftlearn.formats.files import PathName, errors_in
from ftlearn.formats.models.features import refuse_as_top
from ftlearn.formats.models.json.tree import parse_model_json
from ftlearn.formats.models.open_psa.definitions import Definitions
from ftlearn.formats.models.open_psa.reader import read_open_psa
from ftlearn.formats.tabular.text import open_bytes, read_text
from ftlearn.logic.expansion import needed_part
from ftlearn.model import FaultTree, InputError
from ftlearn.model.errors import did_you_mean

# For each ending, the name of the format and a sign of it in the content.
_FORMATS = {
    ".json": ("ftlearn JSON", r"\A\s*\{"),
    ".xml": ("Open-PSA", r"\A\s*<"),
    ".dft": ("Galileo", r"(?i)\btoplevel\b"),
}
_TABLES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet")


def read_model(path: PathName | Iterable[PathName], *, top: str | None = None) -> FaultTree:
    """Read a fault tree from a Galileo, Open-PSA or JSON file.

    Parameters
    ----------
    path : str, path-like, or list of these
        The file, or `example:NAME` for a bundled model. The endings `.dft`, `.xml` and `.json`
        pick the format; with any other the content does, as it does between Storm's JSON and
        ours. An Open-PSA model may also be a list of
        files, or a folder.
    top : str, optional
        A gate or event to take as the top event. What cannot affect it is left out, and so are
        event trees.

    Returns
    -------
    FaultTree

    Raises
    ------
    InputError
        If the model is ill-formed. The message names the file and the line.

    Examples
    --------
    >>> len(ftlearn.read_model("example:cooling").events)
    12
    """
    files, ending = _located(path)
    if ending == ".xml":
        tree = read_open_psa(files, top)
        return tree if top is None else needed_part(tree, tree.top)
    text = read_text(files[0])
    tree = _parser(text, ending)(text, files[0])
    if top is None:
        return tree
    if top not in tree.gates and top not in tree.events:
        names = [name for each in tree.event_trees for name in (each.name, *each.sequences)]
        with errors_in(files[0]):
            refuse_as_top(top, [*names, *(each.name for each in tree.initiating_events)])
        hint = did_you_mean(str(top), [*tree.gates, *tree.events])
        raise InputError(f"the top event {top!r} is not defined. {hint}", files[0])
    return needed_part(tree, top)


def model_files(path: PathName | Iterable[PathName]) -> list[Path]:
    """Every file that `read_model` would read, so that no output takes the place of one."""
    files, ending = _located(path)
    return [Path(file) for file in Definitions(files).files] if ending == ".xml" else files


def _located(path: PathName | Iterable[PathName]) -> tuple[list[Path], str]:
    """The files, and the ending of their format."""
    paths = path if isinstance(path, Iterable) and not isinstance(path, str) else [path]
    files = [file for each in paths for file in _files(resolve_example(each, "model"))]
    if not files:
        raise InputError("no model file is named")
    endings = [_ending(file) for file in files]
    for file, ending in zip(files, endings, strict=True):
        if len(files) > 1 and ending != ".xml":
            raise InputError("only an Open-PSA model can be in several files; name one", file)
    return files, endings[0]


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    if files := sorted(path.glob("[!.]*.[xX][mM][lL]")):
        return files
    raise InputError("this folder has no Open-PSA (.xml) files; name a model file", path)


def _ending(file: Path) -> str:
    refuse_net(file)
    if file.suffix.lower() in _FORMATS:
        return file.suffix.lower()
    with open_bytes(file) as stream:
        if stream.read(5) == b"<?xml":  # Only its own reader knows the declared encoding.
            return ".xml"
    text = "" if file.suffix.lower() in _TABLES and not is_model(file) else read_text(file)
    for ending, (_, signature) in _FORMATS.items():
        if re.search(signature, text):
            return ending
    known = " or ".join(f"{name} ({ending})" for ending, (name, _) in _FORMATS.items())
    hint = "to learn one from failure records or a log, use `ftlearn learn`"
    raise InputError(f"this is not a fault tree model in {known}; {hint}", file)


def _parser(text: str, ending: str) -> Callable[[str, Path], FaultTree]:
    """Each is imported late, as Galileo's parser library is slow to import."""
    if ending == ".dft":
        from ftlearn.formats.models.galileo.reader import parse_galileo

        return parse_galileo
    if all(re.search(rf'"{key}"\s*:', text) for key in ("toplevel", "nodes")) and not re.search(
        r'"format"\s*:\s*"ftlearn-', text
    ):
        from ftlearn.formats.models.storm.reader import parse_storm_json

        return parse_storm_json
    return parse_model_json
