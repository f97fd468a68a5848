"""`ftlearn line mine`, `convert`, `simulate`, `validate` and `what-if`."""

from pathlib import Path
from typing import Annotated

from typer import Context, Option

from ftlearn.cli import options
from ftlearn.cli.help import Commands
from ftlearn.cli.line import options as line_options
from ftlearn.cli.line.options import input_files, parse_values, read_logs, run_settings

line = Commands(no_args_is_help=True, rich_markup_mode=None)


@line.callback()
def _group() -> None:
    """Mine a production line's Petri net, and simulate it.

    \b
    Example:
      ftlearn line mine example:workshop-events example:workshop-states -o net.json
      ftlearn line what-if net.json -o repairs.png
    """


@line.command()
def mine(
    context: Context,
    events: line_options.Events,
    states: line_options.States = None,
    columns: line_options.Columns = None,
    down_states: line_options.DownStates = None,
    final: line_options.Final = None,
    time_unit: line_options.TimeUnit = None,
    day_first: options.DayFirst = None,
    time_zone: options.TimeZone = None,
    sheet: options.Sheet = None,
    state_sheet: line_options.StateSheet = None,
    encoding: options.Encoding = None,
    outputs: options.Outputs = None,
    as_json: options.AsJson = False,
) -> None:
    """Mine a stochastic Petri net from a line's logs.

    Writes the net as .json or .pnml, its diagram as .svg, .png or .dot, and a report as .html.

    \b
    Example:
      ftlearn line mine example:workshop-events example:workshop-states -o net.json -o net.svg
    """
    from ftlearn.cli.output import errors_about, tell, working
    from ftlearn.cli.results import deliver
    from ftlearn.formats.files import check_outputs
    from ftlearn.formats.models.writer import NET_ENDINGS, write_net
    from ftlearn.petri.mining.miner import mine_line

    check_outputs(outputs or [], (*NET_ENDINGS, ".html"), input_files(context.params))
    log = read_logs(context.params, aside=as_json)
    with errors_about(events), working("Mining the line"):
        mined = mine_line(log)
    writers = dict.fromkeys(NET_ENDINGS, lambda path: write_net(mined.net, path))
    deliver(context, mined, outputs, writers, shown_notes=log.notes)
    if not outputs and not as_json:
        tell("Add -o net.json to keep the net for simulate, validate and what-if.")


@line.command()
def convert(
    context: Context,
    net: line_options.Net,
    outputs: Annotated[
        list[Path],
        Option("--output", "-o", metavar="OUT", help="A .json, .pnml, .dot, .svg or .png file."),
    ],
) -> None:
    """Write a net in another format, or draw it.

    \b
    Example:
      ftlearn line convert example:workshop -o workshop.pnml -o workshop.svg
    """
    from ftlearn.cli.output import write_each
    from ftlearn.formats.files import check_outputs
    from ftlearn.formats.models.json.net import read_net
    from ftlearn.formats.models.writer import NET_ENDINGS, write_net

    check_outputs(outputs, NET_ENDINGS, input_files(context.params))
    model = read_net(net)
    write_each(outputs, lambda path: write_net(model, path))


@line.command()
def simulate(
    context: Context,
    net: line_options.Net,
    days: line_options.Days = 30,
    replications: line_options.Replications = 100,
    warm_up: line_options.WarmUp = 0,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    outputs: options.Outputs = None,
    as_json: options.AsJson = False,
) -> None:
    """Estimate a net's production volume and downtime.

    Writes the results as .json or .csv, and a report as .html.

    \b
    Example:
      ftlearn line simulate example:workshop --days 30
    """
    from ftlearn.cli.output import errors_about, working
    from ftlearn.cli.results import RESULT_ENDINGS, deliver, result_writers
    from ftlearn.formats.files import check_outputs
    from ftlearn.formats.models.json.net import read_net
    from ftlearn.petri.simulation.kpis import simulate_line

    check_outputs(outputs or [], RESULT_ENDINGS, input_files(context.params))
    model = read_net(net)
    with errors_about(net), working(f"Simulating {net}") as update:
        result = simulate_line(model, **run_settings(context.params, update))
    deliver(context, result, outputs, result_writers("line-simulation", result), net=model)


@line.command()
def validate(
    context: Context,
    net: line_options.Net,
    events: line_options.Events,
    states: line_options.States = None,
    tolerance: Annotated[
        float, Option(metavar="SHARE", help="The relative difference that still agrees.")
    ] = 0.05,
    days: Annotated[
        float | None,
        Option(metavar="D", help="Days in a replication; by default the log's length."),
    ] = None,
    replications: line_options.Replications = 100,
    warm_up: line_options.WarmUp = 0,
    columns: line_options.Columns = None,
    down_states: line_options.DownStates = None,
    final: line_options.Final = None,
    time_unit: line_options.TimeUnit = None,
    day_first: options.DayFirst = None,
    time_zone: options.TimeZone = None,
    sheet: options.Sheet = None,
    state_sheet: line_options.StateSheet = None,
    encoding: options.Encoding = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    outputs: options.Outputs = None,
    as_json: options.AsJson = False,
) -> None:
    """Check a net's simulated volume and downtime against a log.

    Writes the results as .json or .csv, and a report as .html.

    \b
    Example:
      ftlearn line validate example:workshop example:workshop-events example:workshop-states
    """
    from ftlearn.cli.output import errors_about, working
    from ftlearn.cli.results import RESULT_ENDINGS, deliver, result_writers
    from ftlearn.formats.files import check_outputs
    from ftlearn.formats.models.json.net import read_net
    from ftlearn.petri.validation import validate_line

    check_outputs(outputs or [], RESULT_ENDINGS, input_files(context.params))
    model = read_net(net)
    log = read_logs(context.params, aside=as_json)
    with errors_about(net), working(f"Simulating {net}") as update:
        settings = run_settings(context.params, update)
        result = validate_line(model, log, tolerance=tolerance, **settings)
    deliver(context, result, outputs, result_writers("line-validation", result), net=model)


@line.command("what-if")
def what_if(
    context: Context,
    net: line_options.Net,
    vary: Annotated[
        str,
        Option(
            metavar="WHAT",
            help="By a factor: repair (faster), failure (rarer), duration (faster) or arrivals "
            "(more). By count: buffer or tokens.",
        ),
    ] = "repair",
    of: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Vary only this resource, transition or place; repeatable."),
    ] = None,
    values: Annotated[
        str | None, Option(metavar="V,V", help="The settings: a list, or FROM:TO:STEP.")
    ] = None,
    days: line_options.Days = 30,
    replications: line_options.Replications = 100,
    warm_up: line_options.WarmUp = 0,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    outputs: options.Outputs = None,
    as_json: options.AsJson = False,
) -> None:
    """Simulate a net with faster repairs, or another change.

    By default all repairs are made 1 to 3 times as fast, in steps of 0.1. Writes the table as
    .csv or .json, a plot as .svg or .png, and a report as .html.

    \b
    Example:
      ftlearn line what-if example:workshop -o repairs.png -o repairs.csv
      ftlearn line what-if example:workshop --vary duration --of welder --values 1:1.5:0.1
      ftlearn line what-if example:workshop --vary buffer --of tubes --values 1,2,3,5,8
    """
    from ftlearn.cli.output import errors_about, working
    from ftlearn.cli.results import (
        PLOT_ENDINGS,
        RESULT_ENDINGS,
        deliver,
        plot_writers,
        result_writers,
    )
    from ftlearn.formats.files import check_outputs
    from ftlearn.formats.models.json.net import read_net
    from ftlearn.petri.what_if import sweep
    from ftlearn.report import plots

    check_outputs(outputs or [], (*RESULT_ENDINGS, *PLOT_ENDINGS), input_files(context.params))
    model, settings = read_net(net), None if values is None else parse_values(values)
    with errors_about(net), working(f"Simulating {net}") as update:
        runs = run_settings(context.params, update)
        result = sweep.what_if(model, vary, settings, of=of or (), **runs)
    writers = result_writers("line-what-if", result)
    writers |= plot_writers(lambda: plots.what_if_figure(result))
    deliver(context, result, outputs, writers, net=model)
