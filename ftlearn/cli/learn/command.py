"""The command, with its options."""

from pathlib import Path
from typing import Annotated

from typer import Context, Option

from ftlearn.cli import options


@options.with_reading_options
def learn(
    context: Context,
    data: options.Data,
    more: options.More = None,
    top: options.Top = None,
    within: options.Within = None,
    tolerance: options.Tolerance = 0.0,
    dynamic: Annotated[
        bool, Option("--dynamic", help="Logs: learn order, spares and dependencies too.")
    ] = False,
    missing_method: options.MissingMethod = options.Imputation.TREE,
    knowledge: Annotated[
        Path | None, Option(metavar="FILE.toml", help="Expert knowledge of causes and rates.")
    ] = None,
    time: Annotated[
        float | None, Option(metavar="T", help="Logs: give the availability up to this time.")
    ] = None,
    learner: Annotated[str, Option(metavar="NAME", help="One of `ftlearn list`.")] = "memetic",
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
    truth: Annotated[
        str | None, Option(metavar="MODEL", help="The true tree, to compare the learned one with.")
    ] = None,
    plug_ins: options.PlugIns = None,
    holdout: Annotated[
        float, Option(metavar="SHARE", help="Hold out this share to score on; 0 for none.")
    ] = 0.2,
    bootstrap: Annotated[
        int, Option(metavar="N", help="Refit on N resamples, to see which cut sets come back.")
    ] = 0,
    common_causes: Annotated[
        bool, Option("--common-causes", help="Fit a group to events that fail together.")
    ] = False,
    confidence: Annotated[
        bool,
        Option("--confidence/--no-confidence", help="State how sure cut sets and figures are."),
    ] = True,
    what_if: Annotated[
        list[str] | None,
        Option(
            metavar="[EVENT=]P", help="Give intervals at this probability, of one event or all."
        ),
    ] = None,
    causes: options.Causes = None,
    consequences: options.Consequences = None,
    keep_consequences: options.KeepConsequences = False,
    settings: options.Settings = None,
    form: options.InForm = None,
    outputs: options.Outputs = None,
    as_json: options.AsJson = False,
) -> None:
    """Learn a fault tree from failure records or a failure log.

    A table may hold flags, measurements and categories. The tree's events are then flags and
    conditions such as `Torque > 60 Nm` or `Type = L`.

    Held-out records score a first fit; the tree is then learned from all records. A log without
    a top event gives statistics, and no tree.

    Several files are joined on unit and time, and the tree tells which alarms, sensor readings and
    attributes precede the failures.

    Writes the tree as .dft, .xml or .json, its diagram as .svg, .png or .dot, a report as .html,
    and the statistics of a log as .csv.

    \b
    Example:
      ftlearn learn example:cooling-records -o cooling.dft -o report.html
      ftlearn learn example:pumping-log -o pumping.json -o statistics.csv
    """
    if more or within is not None:
        from ftlearn.cli.learn.joined import learn_joined

        learn_joined(context)
        return

    from ftlearn.cli.learn.clock import Clock
    from ftlearn.cli.learn.doubts import diagram_writers, parse_what_if
    from ftlearn.cli.learn.forms import with_form
    from ftlearn.cli.learn.logs import (
        check_deliverable,
        deliver_statistics,
        is_bare_life_data,
        write_fitted,
    )
    from ftlearn.cli.output import errors_about, load_quietly, show, tell, working
    from ftlearn.cli.reading import read_data
    from ftlearn.cli.results import deliver, result_writers
    from ftlearn.data.logs.failure_log import FailureLog
    from ftlearn.examples import resolve_example
    from ftlearn.formats.files import check_outputs
    from ftlearn.formats.knowledge import read_knowledge
    from ftlearn.formats.models.reader import model_files, read_model
    from ftlearn.formats.models.writer import MODEL_ENDINGS
    from ftlearn.learners.interruption import on_interrupt
    from ftlearn.learners.registry import make_learner
    from ftlearn.model import InputError
    from ftlearn.report.builders.data import describe_data
    from ftlearn.studies.learn import study as learning

    if form and skeleton:
        raise InputError("--form would not keep the skeleton's gates; use it on `ftlearn convert`")
    if form and dynamic:
        raise InputError("--form is for static trees; leave it or --dynamic out")
    if form and common_causes:
        raise InputError("--form would not keep the common-cause groups; leave one of them out")
    learning.check_settings(holdout, bootstrap, time)
    changes = parse_what_if(what_if)
    source = resolve_example(data, "records")
    inputs = [
        source,
        knowledge,
        *(plug_ins or []),
        *(f for each in (skeleton, truth) if each for f in model_files(each)),
    ]
    check_outputs(outputs or [], (*MODEL_ENDINGS, ".csv", ".html"), inputs)
    true_tree = read_model(truth) if truth else None
    skeleton_tree = read_model(skeleton) if skeleton else None
    expert = read_knowledge(knowledge) if knowledge else None
    load_quietly(plug_ins)
    chosen = options.parse_settings(
        settings,
        random_state=seed,
        time_limit=time_limit,
        threads=threads,
        votes=votes,
        negation=negation,
        skeleton=skeleton_tree,
    )
    estimator = make_learner(learner, **chosen)
    given = context.params
    if top and is_bare_life_data(source, given):
        tell(f"--top {top} is not used, as this is life data without columns of causes")
        given = {**given, "top": None}
    records = read_data(source, given, true_tree or skeleton_tree)
    show([describe_data(records)], aside=as_json)
    check_deliverable(records, outputs or [])
    if isinstance(records, FailureLog) and learning.why_no_tree(records) and not dynamic:
        deliver_statistics(records, expert, outputs or [], context)
        return
    clock = Clock(time_limit)
    with (
        errors_about(data),
        on_interrupt(clock.interrupt),
        working("Learning a dynamic tree" if dynamic else f"Learning with {learner}") as update,
    ):
        result = learning.learn(
            records,
            estimator,
            dynamic=dynamic,
            knowledge=expert,
            truth=true_tree,
            missing_method=missing_method.value,
            tolerance=tolerance,
            time=time,
            holdout=holdout,
            bootstrap=bootstrap,
            common_causes=common_causes,
            confidence=confidence,
            what_if=changes,
            causes=causes or (),
            consequences=consequences or (),
            keep_consequences=keep_consequences,
            time_limit=time_limit and chosen["time_limit"],
            seed=seed,
            progress=lambda now: update(str(now)),
        )
        if form:
            result = with_form(result, form, clock.seconds_left)
    writers = dict.fromkeys(MODEL_ENDINGS, lambda path: write_fitted(result.tree, path))
    writers |= diagram_writers(result)
    if result.statistics:
        writers[".csv"] = result_writers("statistics", result.statistics)[".csv"]
    # These two cannot hold every fitted model, and a refusal must not cost the other files.
    outputs = sorted(outputs or [], key=lambda path: path.suffix.lower() in (".dft", ".xml"))
    deliver(context, result, outputs, writers, seconds=clock.seconds_left)
