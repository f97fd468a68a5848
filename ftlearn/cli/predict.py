"""`ftlearn predict`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from ftlearn.cli import options


def predict(
    context: Context,
    model: Annotated[str, Argument(metavar="MODEL", help="A static tree: a file or example:NAME.")],
    data: Annotated[
        str, Argument(metavar="DATA", help="A table with the columns that the tree reads.")
    ],
    top: options.TopGate = None,
    max_cut_sets: Annotated[
        int, Option(metavar="N", min=0, help="The most cut sets to list for one row.")
    ] = 20,
    failed: options.Failed = None,
    working_words: options.Working = None,
    unknown: options.Unknown = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    header: options.HasHeader = None,
    outputs: Annotated[
        list[Path] | None, Option("--output", "-o", metavar="OUT", help="A .csv or .json file.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Say for each row whether a tree fails, how likely, and why.

    A .csv file gets a row for each row of DATA, with the columns fails, probability and cut_sets.

    \b
    Example:
      ftlearn predict example:cooling example:cooling-records -o verdicts.csv
    """
    from ftlearn.cli.output import compile_notice, errors_about
    from ftlearn.cli.results import deliver, result_writers
    from ftlearn.examples import resolve_example
    from ftlearn.formats.file_kinds import refuse_model
    from ftlearn.formats.files import check_outputs
    from ftlearn.formats.models.features import require_top
    from ftlearn.formats.models.reader import model_files, read_model
    from ftlearn.formats.results import write_prediction_csv
    from ftlearn.studies.predict import study

    source = resolve_example(data, "records")
    check_outputs(outputs or [], (".csv", ".json"), [*model_files(model), source])
    with errors_about(model):
        tree = require_top(read_model(model, top=top))
        tree.require_static("predicting")
    refuse_model(source)
    with errors_about(data), compile_notice():
        result = study.predict(
            tree,
            source,
            max_cut_sets=max_cut_sets,
            failed=failed or (),
            working=working_words or (),
            unknown=unknown or (),
            sheet=sheet,
            encoding=encoding,
            header=header,
        )
    writers = result_writers("prediction", result)
    writers[".csv"] = lambda path: write_prediction_csv(path, result.COLUMNS, result.rows())
    deliver(context, result, outputs, writers)
