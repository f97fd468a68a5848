"""The command, with its options."""

from typing import Annotated

from typer import Context, Option

import ftlearn
from ftlearn.cli import options

_MEASURES = (
    "unreliability, unavailability, steady-state, mttf, pfd, pfh, frequency, uncertainty, "
    "cut-sets, cut-sequences, importance, sensitivity or event-tree; repeatable. By default, those "
    "that suit the tree."
)
_POINTS_IN_A_FILE = 101


def analyze(
    context: Context,
    models: options.Models,
    measures: Annotated[
        list[str] | None, Option("--measure", metavar="NAME", help=_MEASURES)
    ] = None,
    times: Annotated[
        list[float] | None, Option("--time", metavar="T", help="The mission time.")
    ] = None,
    method: Annotated[
        str | None,
        Option(metavar="NAME", help="exact, proxel, bounds, mc (Monte Carlo) or mc-sequences."),
    ] = None,
    points: Annotated[
        int | None, Option(metavar="N", min=1, help="Give curves at this many times from 0 to T.")
    ] = None,
    limit: Annotated[
        int, Option(metavar="N", min=0, help="The most rows to list in a table.")
    ] = 20,
    max_length: Annotated[
        int | None, Option(metavar="N", min=1, help="The most events in a cut sequence.")
    ] = None,
    factors: Annotated[
        str | None, Option(metavar="F,F", help="For sensitivity: multiply each rate by these.")
    ] = None,
    groups: Annotated[
        list[str] | None,
        Option("--group", metavar="A,B", help="For sensitivity: scale these together; repeatable."),
    ] = None,
    group_rate: Annotated[
        float | None, Option(metavar="RATE", help="Set each group's events to this rate instead.")
    ] = None,
    samples: Annotated[
        int | None,
        Option(metavar="N", parser=options.parse_count, help="For uncertainty: draw this many."),
    ] = None,
    top: options.TopGate = None,
    seed: options.Seed = 0,
    precision: Annotated[
        float,
        Option(
            metavar="SHARE", help="The relative half-width of a 95% interval, or gap of bounds."
        ),
    ] = 0.01,
    absolute_error: Annotated[
        float | None, Option(metavar="E", help="Simulate to this error, by Hoeffding's bound.")
    ] = None,
    runs: Annotated[
        int | None, Option(metavar="N", parser=options.parse_count, help="Simulate this many runs.")
    ] = None,
    time_limit: Annotated[
        float, Option(metavar="S", help="The most seconds for each simulation or bound.")
    ] = 60,
    step: Annotated[
        float | None, Option(metavar="DT", help="The coarsest proxel time step.")
    ] = None,
    node_limit: Annotated[
        int, Option(metavar="N", min=16, max=2**30, help="The most nodes of a decision diagram.")
    ] = 2**24,
    threads: options.Threads = None,
    outputs: options.Outputs = None,
    as_json: options.AsJson = False,
) -> None:
    """Compute a tree's reliability, cut sets and importance.

    Without --method, the best one that applies is used. A simulation ends by --runs, else by
    --absolute-error, else by --precision; and at --time-limit in any case. The default --factors
    are 0.5 to 0.9 in steps of 0.1, and 1 to 5.

    Writes the results as .json or .csv, a report as .html, and the tree as .svg, .png or .dot.
    With a .csv or .html file, curves have 101 points by default.

    \b
    Example:
      ftlearn analyze example:five-event --time 20 -o report.html -o availability.csv
      ftlearn analyze example:cas --time 100000 --measure sensitivity
    """
    from ftlearn.cli.analyze.options import only_time, parse_factors, parse_groups, require_measure
    from ftlearn.cli.output import errors_about, working
    from ftlearn.cli.results import RESULT_ENDINGS, deliver, result_writers
    from ftlearn.evaluators import analysis
    from ftlearn.formats.files import check_outputs
    from ftlearn.formats.models.reader import model_files, read_model
    from ftlearn.model.errors import InputError

    diagrams = (".dot", ".svg", ".png")
    check_outputs(outputs or [], (*RESULT_ENDINGS, *diagrams), model_files(models))
    wants_curves = any(output.suffix.lower() in (".csv", ".html") for output in outputs or [])
    wanted = options.parse_list(measures)
    if top is not None and "event-tree" in wanted:
        raise InputError("--top leaves out the event trees; give it or --measure event-tree")
    require_measure(wanted, "cut-sequences", {"--max-length": max_length})
    require_measure(wanted, "uncertainty", {"--samples": samples})
    require_measure(
        wanted,
        "sensitivity",
        {"--factors": factors, "--group": groups or None, "--group-rate": group_rate},
    )
    with errors_about(models[0]), working(f"Analysing {models[0]}") as update:
        tree = read_model(models, top=top)
        result = analysis.analyze(
            tree,
            wanted,
            time=only_time(times),
            method=method,
            points=points or (_POINTS_IN_A_FILE if wants_curves else 1),
            limit=limit,
            max_length=max_length,
            factors=None if factors is None else parse_factors(factors),
            groups=parse_groups(groups, group_rate, {*tree.events, *tree.gates}),
            samples=samples,
            seed=seed,
            precision=precision,
            absolute_error=absolute_error,
            runs=runs,
            time_limit=time_limit,
            step=step,
            node_limit=node_limit,
            threads=threads,
            progress=update,
        )
    writers = result_writers("analysis", result)
    writers |= dict.fromkeys(diagrams, lambda path: ftlearn.write_model(result.tree, path))
    deliver(context, result, outputs, writers, limit=limit)
