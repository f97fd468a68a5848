"""`ftlearn convert`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ftlearn.cli import options


def convert(
    model: options.Model,
    outputs: Annotated[
        list[Path],
        Option("--output", "-o", metavar="OUT", help="A .dft, .json, .dot, .svg or .png file."),
    ],
    form: options.InForm = None,
) -> None:
    """Write a model in another format, or draw it.

    \b
    Example:
      ftlearn convert example:cooling -o cooling.json -o cooling.png
    """
    from ftlearn.cli.output import blaming, tell
    from ftlearn.formats.files import check_outputs
    from ftlearn.formats.models import read_model
    from ftlearn.report.outputs import MODEL_ENDINGS, write_model

    check_outputs(outputs, MODEL_ENDINGS, [model])
    with blaming(model):
        tree = options.in_form(read_model(model), form)
    for output in outputs:
        write_model(tree, output)
        tell(f"Wrote {output}")
