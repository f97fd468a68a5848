"""`ftlearn benchmark`."""

from typing import Annotated

from typer import Argument, Context, Exit, Option

from ftlearn.cli import options

_MODELS = "Model files, folders of them or example:NAME; by default seven published cases."


def benchmark(
    context: Context,
    models: Annotated[list[str] | None, Argument(metavar="MODEL", help=_MODELS)] = None,
    learners: Annotated[
        list[str] | None, Option(metavar="A,B", help="The learners; by default all.")
    ] = None,
    noise: Annotated[
        list[str] | None, Option(metavar="P,Q", help="Shares of noisy records; by default 0.")
    ] = None,
    seeds: Annotated[int, Option(metavar="N", min=1, help="How many data sets to draw.")] = 3,
    rows: Annotated[
        int, Option(metavar="N", parser=options.parse_count, help="Records in a data set.")
    ] = 10_000_000,
    dynamic: Annotated[
        bool, Option("--dynamic", help="Draw histories, and score the dynamic learner on them.")
    ] = False,
    histories: Annotated[
        int,
        Option(metavar="N", parser=options.parse_count, help="Histories in a dynamic data set."),
    ] = 10_000,
    probability: Annotated[
        float | None, Option(metavar="P", help="One probability for all events.")
    ] = None,
    time: Annotated[
        float | None,
        Option(
            metavar="T",
            help="The mission time; by default when 1% have failed, or half with --dynamic.",
        ),
    ] = None,
    time_limit: Annotated[float, Option(metavar="S", help="Seconds for each fit.")] = 60,
    jobs: Annotated[
        int | None, Option(metavar="N", min=1, help="Cells to run at once; by default one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run the cells on this Dask cluster.")
    ] = None,
    plug_ins: options.PlugIns = None,
    outputs: options.Outputs = None,
    as_json: options.AsJson = False,
) -> None:
    """Score learners on records simulated from known trees.

    A cell is one fit: a model, a learner, a noise level and a seed.
    Writes the cells as .csv or .json, a plot as .svg or .png, and a report as .html.
    Cells are saved as they end, and a run with the same output resumes.

    \b
    Examples:
      ftlearn benchmark example:mps --learners memetic,c45 --noise 0,0.01 -o cells.csv -o plot.svg
      ftlearn benchmark example:cas --dynamic --noise 0.01 -o report.html
    """
    from ftlearn.cli.output import load_quietly, tell, working
    from ftlearn.cli.results import PLOT_ENDINGS, deliver, plot_writers
    from ftlearn.formats.benchmark_results import ENDINGS
    from ftlearn.formats.files import check_outputs
    from ftlearn.report import plots
    from ftlearn.studies.benchmark import study
    from ftlearn.studies.benchmark.models import input_files

    outputs, view_endings = outputs or [], (*PLOT_ENDINGS, ".html")
    views = [output for output in outputs if output.suffix.lower() in view_endings]
    # A picture or a report cannot be resumed from, so its cells go beside it.
    save = [output for output in outputs if output not in views]
    save = save or [view.with_suffix(".cells.json") for view in views[:1]]
    inputs = [*input_files(models or [], skip=save), *(plug_ins or [])]
    check_outputs([*outputs, *save], (*ENDINGS, *view_endings), inputs)
    load_quietly(plug_ins)
    with working("Benchmarking") as update:
        result = study.benchmark(
            models or None,
            options.parse_list(learners) if learners else None,
            noise=[_share(text) for text in options.parse_list(noise or ["0"])],
            seeds=seeds,
            rows=rows,
            dynamic=dynamic,
            histories=histories,
            probability=probability,
            time=time,
            time_limit=time_limit,
            jobs=jobs,
            scheduler=scheduler,
            save=save,
            progress=update,
        )
    deliver(context, result, views, plot_writers(lambda: plots.benchmark_figure(result)))
    for path in save if result.cells else ():
        tell(f"Wrote {path}")
    if result.unfinished:
        tell("Run the same command to resume." if save else "With -o, a run can be resumed.")
        raise Exit(130)


def _share(text: str) -> float:
    from ftlearn.model import InputError

    try:
        return float(f"{text[:-1].strip()}e-2" if text.endswith("%") else text)
    except ValueError:
        raise InputError(f"--noise takes shares such as 0,0.01 or 5%, not {text!r}") from None
