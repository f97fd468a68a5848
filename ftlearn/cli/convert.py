"""`ftlearn convert`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option

from ftlearn.cli import options


class JsonFormat(StrEnum):
    FTLEARN = "ftlearn"
    STORM = "storm"


def convert(
    models: options.Models,
    outputs: Annotated[
        list[Path],
        Option(
            "--output", "-o", metavar="OUT", help="A .dft, .xml, .json, .dot, .svg or .png file."
        ),
    ],
    form: options.InForm = None,
    top: options.TopGate = None,
    json_format: Annotated[
        JsonFormat | None,
        Option(
            "--format",
            help="The format of a .json output; by default storm for the ending .storm.json.",
        ),
    ] = None,
) -> None:
    """Write a model in another format, or draw it.

    \b
    Example:
      ftlearn convert example:cooling -o cooling.json -o cooling.png
    """
    from ftlearn.cli.output import compile_notice, errors_about, write_each
    from ftlearn.formats.files import check_outputs
    from ftlearn.formats.models.features import require_top
    from ftlearn.formats.models.reader import model_files, read_model
    from ftlearn.formats.models.writer import MODEL_ENDINGS, write_model
    from ftlearn.model.errors import InputError

    check_outputs(outputs, MODEL_ENDINGS, model_files(models))
    if json_format and not any(each.suffix.lower() == ".json" for each in outputs):
        raise InputError("--format is that of a .json output; the ending picks all other formats")
    with errors_about(models[0]), compile_notice():
        tree = read_model(models, top=top)
        tree = options.in_form(require_top(tree) if form else tree, form)
    write_each(outputs, lambda path: write_model(tree, path, format=json_format))
