"""`ftlearn convert`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ftlearn.cli import options


def convert(
    models: Annotated[
        list[str],
        Argument(
            metavar="MODEL", help="A model file, example:NAME, or Open-PSA files or their folder."
        ),
    ],
    outputs: Annotated[
        list[Path],
        Option(
            "--output", "-o", metavar="OUT", help="A .dft, .xml, .json, .dot, .svg or .png file."
        ),
    ],
    form: options.InForm = None,
    top: Annotated[
        str | None, Option(metavar="NAME", help="The gate to take as the top event.")
    ] = None,
) -> None:
    """Write a model in another format, or draw it.

    \b
    Example:
      ftlearn convert example:cooling -o cooling.json -o cooling.png
    """
    from ftlearn.cli.output import blaming, tell
    from ftlearn.formats.files import check_outputs
    from ftlearn.formats.models import model_files, read_model
    from ftlearn.report.outputs import MODEL_ENDINGS, write_model

    check_outputs(outputs, MODEL_ENDINGS, model_files(models))
    with blaming(models[0]):
        tree = options.in_form(read_model(models, top=top), form)
    for output in outputs:
        write_model(tree, output)
        tell(f"Wrote {output}")
