"""A line's logs, and the net mined from them, in the terminal."""

from collections.abc import Iterator

from rich.console import RenderableType

from ftlearn.data.line_log import LineLog
from ftlearn.petri.mining import MinedLine
from ftlearn.report.line import describe_days, describe_notes
from ftlearn.report.terminal import count, counted, grid, heading, score, sentence


def describe_log(log: LineLog) -> Iterator[RenderableType]:
    since = f" from {log.origin:%Y-%m-%d %H:%M}" if log.origin else ""
    outages = sum(map(len, log.outages.values()))
    yield sentence(
        f"{describe_days(log.days)}{since}: {counted(len(log.orders), 'order')}, "
        f"{count(len(log.finish_times))} finished; {counted(len(log.resources), 'resource')}"
        + (f", {counted(outages, 'outage')}" if log.outages else "")
    )
    yield from describe_notes(log.notes)


def describe_mined(mined: MinedLine, log: LineLog) -> Iterator[RenderableType]:
    """Follows `describe_log`, whose notes it does not repeat."""
    net, played = mined.net, mined.replay
    size = f"{counted(len(net.places), 'place')} and {counted(len(net.transitions), 'transition')}"
    yield heading(f"A net of {size}")
    yield sentence(str(mined.structure))
    yield sentence(
        f"It replays {count(played.fitting_orders)} of {counted(played.orders, 'order')} "
        f"(fitness {score(played.fitness)})."
    )
    yield heading("Times, in minutes")
    times = (
        [each.name, each.role, f"{each.delay.expectation():,.2f}", str(each.delay)]
        for each in net.transitions.values()
        if each.delay is not None
    )
    yield grid(["transition", "role", ">mean", "distribution"], times)
    if weights := [each for each in net.transitions.values() if each.weight != 1]:
        yield heading("Routing")
        yield grid(["choice", ">weight"], ([each.name, f"{each.weight:,.5g}"] for each in weights))
    yield heading("Limits")
    limits = [
        [name, "at work", "no limit seen" if most is None else count(most)]
        for name, most in mined.capacities.items()
    ]
    limits += [[name, "buffer", count(most)] for name, most in mined.buffers.items()]
    yield grid(["resource or place", "", ">orders"], limits)
    yield sentence("")
    yield from describe_notes(note for note in mined.notes if note not in log.notes)
