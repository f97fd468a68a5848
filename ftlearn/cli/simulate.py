"""`ftlearn simulate`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ftlearn.cli import options


def simulate(
    models: options.Models,
    output: Annotated[
        Path, Option("--output", "-o", metavar="OUT", help="A .csv, .tsv, .xlsx or .parquet file.")
    ],
    rows: Annotated[int, Option(metavar="N", min=1, help="Draw this many independent records.")],
    probability: Annotated[
        float | None, Option(metavar="P", help="One probability for all events.")
    ] = None,
    time: Annotated[
        float | None, Option(metavar="T", help="The system's age, for events with lifetimes.")
    ] = None,
    noise: Annotated[float, Option(metavar="P", help="The share of rows with a wrong cell.")] = 0,
    missing: Annotated[float, Option(metavar="P", help="The share of cells left empty.")] = 0,
    intermediate: Annotated[
        bool, Option("--intermediate", help="Add a column for each gate, as `lift` needs.")
    ] = False,
    top: options.TopGate = None,
    seed: options.Seed = 0,
) -> None:
    """Draw failure records from a model.

    \b
    Example:
      ftlearn simulate example:cooling --rows 10000 --noise 0.02 -o records.csv
    """
    import numpy as np

    from ftlearn.cli.output import blaming, tell
    from ftlearn.data.synthetic import simulate_rows
    from ftlearn.formats.files import check_outputs
    from ftlearn.formats.models import model_files, read_model
    from ftlearn.formats.table_writer import TABLE_ENDINGS, write_table

    check_outputs([output], TABLE_ENDINGS, model_files(models))
    tree = read_model(models, top=top)
    with blaming(models[0]):
        table = simulate_rows(
            tree,
            rows,
            probability=probability,
            time=time,
            noise=noise,
            missing=missing,
            intermediate=intermediate,
            seed=seed,
        )
    write_table(output, [*table.events, table.top], np.column_stack([table.cells, table.outcome]))
    failures = np.count_nonzero(table.outcome == 1)
    tell(f"Wrote {output}: {rows:,} rows; the top event {table.top!r} occurs in {failures:,}")
