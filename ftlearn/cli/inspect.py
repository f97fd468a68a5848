"""`ftlearn inspect`."""

from typer import Context

from ftlearn.cli import options


@options.with_reading_options
def inspect(
    context: Context,
    data: options.Data,
    more: options.More = None,
    top: options.Top = None,
    within: options.Within = None,
    tolerance: options.Tolerance = 0.0,
    outputs: options.Outputs = None,
    as_json: options.AsJson = False,
) -> None:
    """Show how `learn` would read the data, without learning.

    Gives the layout, each column's role and why, spellings, units, each unit's window, oddities,
    and the options that pin this reading down. Where `learn` would refuse, it lists all obstacles
    with their choices. Writes the result as .json, or as a page in .html.

    \b
    Example:
      ftlearn inspect example:pumping-log
    """
    from ftlearn.cli.results import deliver, json_writer
    from ftlearn.examples import resolve_example
    from ftlearn.formats.files import check_outputs
    from ftlearn.studies.inspection.study import inspect_given

    sources = [data, *(more or ())]
    inputs = [resolve_example(each, "records") for each in sources]
    check_outputs(outputs or [], (".json", ".html"), inputs)
    result = inspect_given(sources, context.params)
    deliver(context, result, outputs, json_writer("inspection", result))
