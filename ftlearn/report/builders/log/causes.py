"""Which causes weigh most in a log, and when they struck."""

from collections.abc import Iterator

from ftlearn.report import plots
from ftlearn.report.blocks import Bar, Block, Cell, Heading, Remark, Table
from ftlearn.report.document import PageOnly
from ftlearn.report.figures import Plot
from ftlearn.report.wording.values import amount, count, counted, percent
from ftlearn.studies.logs.statistics import LogStatistics, ParetoEntry
from ftlearn.studies.logs.timeline import BINS

_CAUSES_SHOWN = 15


def describe_causes(statistics: LogStatistics) -> Iterator[Block]:
    """The Pareto chart with its table, and the timeline."""
    log, entries = statistics.log, statistics.pareto
    unit = f" in {log.time_unit}" if log.time_unit else ""
    measure = f"Downtime{unit}" if log.tells_repairs else "Failures"
    if len(entries) > 1:
        yield from _pareto(statistics, entries, measure)
    if entries and log.layout != "life":
        caption = f"The log in {BINS} equal bins of time. A grey line is the time observed."
        chart = Plot(lambda: plots.timeline_figure(log, measure), caption)
        yield PageOnly(lambda: [Heading("Timeline"), chart])


def _pareto(statistics: LogStatistics, entries: list[ParetoEntry], measure: str) -> Iterator[Block]:
    failures = [statistics.events[each.event].failures for each in entries]
    if len(entries) > _CAUSES_SHOWN:
        own = _CAUSES_SHOWN - 1
        rest = entries[own:]
        value, share = sum(each.value for each in rest), sum(each.share for each in rest)
        entries = [*entries[:own], ParetoEntry(counted(len(rest), "other"), value, share, 1.0)]
        failures = [*failures[:own], sum(failures[own:])]
    by_downtime, largest = statistics.log.tells_repairs, max(each.value for each in entries)
    yield Heading(f"{measure}, by cause (Pareto)")
    caption = "The bars are the causes, and the line adds them up."
    yield Plot(lambda: plots.pareto_figure(entries, measure), caption)
    rows: list[list[Cell]] = [
        [
            each.event,
            count(many),
            *[amount(each.value)] * by_downtime,
            Bar(each.value / largest, percent(each.share)),
            percent(each.cumulative),
        ]
        for each, many in zip(entries, failures, strict=True)
    ]
    yield Table(["cause", ">failures", *[">downtime"] * by_downtime, ">share", ">cumulative"], rows)
    if by_downtime:
        regardless = " So does one that left the system working." * (statistics.top is not None)
        yield Remark(f"Where faults overlap, each counts in full.{regardless}")
