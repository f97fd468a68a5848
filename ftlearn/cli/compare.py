"""`ftlearn compare`."""

from typing import Annotated

from typer import Context, Option

from ftlearn.cli import options


@options.with_reading_options
def compare(
    context: Context,
    data: options.Data,
    top: options.Top = None,
    tolerance: options.Tolerance = 0.0,
    missing_method: Annotated[
        options.Imputation | None,
        Option(
            metavar="NAME",
            help="For missing flags: tree, regression or drop. "
            "By default drop, but beside measurements they stay unknown.",
        ),
    ] = None,
    learners: Annotated[
        list[str] | None, Option(metavar="A,B", help="Of `ftlearn list`; by default all.")
    ] = None,
    truth: Annotated[
        str | None, Option(metavar="MODEL", help="The true model, to judge the trees against.")
    ] = None,
    holdout: Annotated[
        float, Option(metavar="SHARE", help="Hold out this share to score on; 0 for none.")
    ] = 0.2,
    time: Annotated[
        float | None, Option(metavar="T", help="Where events have lifetimes, evaluate up to T.")
    ] = None,
    runs: Annotated[
        int, Option(metavar="N", parser=options.parse_count, help="Monte Carlo runs a model.")
    ] = 100_000,
    seed: options.Seed = 0,
    time_limit: Annotated[
        float | None, Option(metavar="S", help="Give each learner this many seconds.")
    ] = None,
    threads: options.Threads = None,
    causes: options.Causes = None,
    consequences: options.Consequences = None,
    keep_consequences: options.KeepConsequences = False,
    plug_ins: options.PlugIns = None,
    outputs: options.Outputs = None,
    as_json: options.AsJson = False,
) -> None:
    """Compare learners on the same records.

    Gives each learner's scores on held-out records, and its model's probability of failure.
    Writes the results as .json or .csv, and a report as .html.

    \b
    Example:
      ftlearn compare example:cooling-records --truth example:cooling -o report.html
    """
    from ftlearn.cli.output import load_quietly, show, working
    from ftlearn.cli.reading import read_data
    from ftlearn.cli.results import RESULT_ENDINGS, deliver, result_writers
    from ftlearn.examples import resolve_example
    from ftlearn.formats.files import check_outputs
    from ftlearn.formats.models.reader import model_files, read_model
    from ftlearn.learners.registry import name_learners
    from ftlearn.report.builders.data import describe_data
    from ftlearn.studies.compare import study as comparison

    source = resolve_example(data, "records")
    inputs = [source, *(plug_ins or []), *(model_files(truth) if truth else [])]
    check_outputs(outputs or [], RESULT_ENDINGS, inputs)
    load_quietly(plug_ins)
    chosen = name_learners(options.parse_list(learners) if learners else None)
    model = read_model(truth) if truth else None
    records = read_data(source, context.params, model)
    show([describe_data(records)], aside=as_json)
    with working("Comparing") as update:
        result = comparison.compare(
            records,
            chosen,
            truth=model,
            missing_method=missing_method and missing_method.value,
            tolerance=tolerance,
            holdout=holdout,
            time=time,
            runs=runs,
            time_limit=time_limit,
            causes=causes or (),
            consequences=consequences or (),
            keep_consequences=keep_consequences,
            seed=seed,
            threads=threads,
            progress=update,
        )
    deliver(context, result, outputs, result_writers("comparison", result))
