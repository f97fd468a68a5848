"""`ftlearn learn`."""

from dataclasses import replace
from typing import Annotated

from typer import Option

from ftlearn.cli import options


def learn(
    data: options.Data,
    top: options.Top = None,
    count: options.Count = None,
    ignore: options.Ignore = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    learner: Annotated[str, Option(metavar="NAME", help="See `ftlearn list`.")] = "memetic",
    seed: options.Seed = 0,
    time_limit: options.TimeLimit = None,
    threads: options.Threads = None,
    votes: Annotated[bool | None, Option("--votes/--no-votes", help="Allow k/N gates.")] = None,
    negation: Annotated[
        bool | None, Option("--negation/--no-negation", help="Allow NOT gates.")
    ] = None,
    skeleton: Annotated[
        str | None, Option(metavar="MODEL", help="A tree whose gates and links must be kept.")
    ] = None,
    plug_ins: options.PlugIns = None,
    holdout: Annotated[
        float, Option(metavar="SHARE", help="Score on this share of the records; 0 for none.")
    ] = 0.2,
    bootstrap: Annotated[
        int, Option(metavar="N", help="Refit on N resamples, to see which cut sets come back.")
    ] = 0,
    settings: options.Settings = None,
    form: options.InForm = None,
    outputs: options.Outputs = None,
    as_json: options.AsJson = False,
) -> None:
    """Learn a fault tree from failure records.

    \b
    Example:
      ftlearn learn example:cooling-records -o cooling.dft -o cooling.svg
    """
    from ftlearn.cli.output import blaming, deliver, show, working
    from ftlearn.examples import resolve_example
    from ftlearn.formats.files import check_outputs
    from ftlearn.formats.models import model_files, read_model
    from ftlearn.formats.table import read_table
    from ftlearn.learners.plugins import load_plugins
    from ftlearn.learners.registry import make_learner
    from ftlearn.report.learned import describe_learned, describe_table
    from ftlearn.report.outputs import MODEL_ENDINGS, write_model
    from ftlearn.studies import learning

    learning.check_settings(holdout, bootstrap)
    source = resolve_example(data, "records")
    check_outputs(
        outputs or [], MODEL_ENDINGS, [source, *(model_files(skeleton) if skeleton else [])]
    )
    load_plugins(plug_ins)
    chosen = options.parse_settings(
        settings,
        random_state=seed,
        time_limit=time_limit,
        n_threads=threads,
        votes=votes,
        negation=negation,
        skeleton=read_model(skeleton) if skeleton else None,
    )
    estimator = make_learner(learner, **chosen)
    with working(f"Reading {data}"):
        table = read_table(
            source, top=top, count=count, ignore=ignore or (), sheet=sheet, encoding=encoding
        )
    show(describe_table(table), aside=as_json)
    with blaming(data), working(f"Learning with {learner}") as update:
        result = learning.learn(
            table,
            estimator,
            holdout=holdout,
            bootstrap=bootstrap,
            seed=seed,
            progress=lambda now: update(str(now)),
        )
        result = replace(result, tree=options.in_form(result.tree, form))
    writers = dict.fromkeys(MODEL_ENDINGS, lambda path: write_model(result.tree, path))
    deliver(result.to_dict() if as_json else describe_learned(result), outputs, writers)
