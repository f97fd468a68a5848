"""A production line's results in the terminal."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from rich.console import RenderableType

from ftlearn.model.net import PetriNet
from ftlearn.petri.simulation import DOWNTIME, VOLUME, Kpi, LineKpis
from ftlearn.petri.validation import Agreement, LineValidation
from ftlearn.petri.what_if import Scenario, WhatIf
from ftlearn.report.terminal import counted, grid, heading, listed, sentence

KPI_TITLES = {VOLUME: "Orders finished a day", DOWNTIME: "Downtime, minutes a day"}
SIMULATION_COLUMNS = ("kpi", "of", "value", "low", "high")
_FULLEST = 5


def describe_runs(result: LineKpis) -> str:
    runs = f"{counted(result.replications, 'replication')} of {describe_days(result.days)}"
    warm_up = (
        f" after a warm-up of {describe_days(result.warm_up_days)}" if result.warm_up_days else ""
    )
    return runs + warm_up + (", with 95% intervals" if result.replications > 1 else "")


def describe_simulation(result: LineKpis, net: PetriNet) -> Iterator[RenderableType]:
    yield heading(describe_runs(result))
    figures = [(KPI_TITLES[name], kpi) for name, kpi in result.kpis.items()]
    figures += [(f"  {name}", kpi) for name, kpi in result.resource_downtime.items() if kpi.value]
    yield grid(["", ">mean", ">interval"], ([name, *_cells(kpi)] for name, kpi in figures))
    # A place that nothing drains only counts finished orders.
    drained = {place for each in net.transitions.values() for place in each.inputs}
    places = [each for each in result.mean_tokens.items() if each[0] in drained]
    places.sort(key=lambda each: -each[1].value)
    if fullest := [(name, kpi) for name, kpi in places[:_FULLEST] if kpi.value > 1]:
        yield heading("The fullest places")
        rows = ([name, *_cells(kpi)] for name, kpi in fullest)
        yield grid(["", ">mean tokens", ">interval"], rows)
    yield from describe_notes(result.notes)


def simulation_rows(result: LineKpis) -> Iterator[tuple[Any, ...]]:
    """One row of `SIMULATION_COLUMNS` for each figure."""
    for name, kpi in result.kpis.items():
        yield name, "", *kpi.to_dict().values()
    groups = {
        DOWNTIME: result.resource_downtime,
        "firings_per_day": result.firings_per_day,
        "mean_tokens": result.mean_tokens,
    }
    for name, members in groups.items():
        yield from ((name, member, *kpi.to_dict().values()) for member, kpi in members.items())


def describe_validation(result: LineValidation) -> Iterator[RenderableType]:
    yield heading(
        f"A log of {describe_days(result.log_days)} against {describe_runs(result.simulation)}"
    )
    figures = [(KPI_TITLES[name], each) for name, each in result.kpis.items()]
    figures += [(f"  {name}", each) for name, each in result.resource_downtime.items()]
    columns = ["", ">log", ">model", ">difference", "verdict"]
    yield grid(columns, ([name, *_agreement_cells(each)] for name, each in figures))
    yield heading(_verdict(result))
    yield from describe_notes(result.notes)


def describe_what_if(result: WhatIf) -> Iterator[RenderableType]:
    yield heading(f"{result.meaning}: {listed(result.targets)}")
    yield sentence(f"Each setting has {describe_runs(result.baseline)}.")
    baseline = result.baseline.kpis
    rows = [_scenario_cells(each, result) for each in result.scenarios]
    if all(each.setting != result.present for each in result.scenarios):
        volume, downtime = (_spread(baseline[name]) for name in KPI_TITLES)
        rows.insert(0, ["as it is", volume, "", downtime, ""])
    columns = [f">{result.parameter}", ">orders a day", ">change", ">downtime, min/day", ">change"]
    yield grid(columns, rows)
    best = max(result.scenarios, key=lambda each: each.changes[VOLUME].value)
    gain = best.changes[VOLUME]
    if gain.low > 0:
        share = f" ({gain.value / baseline[VOLUME].value:+.1%})" if baseline[VOLUME].value else ""
        orders = f"{_number(gain.value, best.kpis[VOLUME].value)} more orders a day{share}"
        yield heading(f"The highest volume is at {best.setting:g}: {orders}.")
    elif result.baseline.replications > 1:
        yield heading("No setting raises the volume by more than chance could.")
    yield from describe_notes(result.baseline.notes)


def describe_notes(notes: Iterable[str]) -> Iterator[RenderableType]:
    return (sentence(f"Note: {note}", "dim") for note in notes)


def _verdict(result: LineValidation) -> str:
    words = {VOLUME: "volume", DOWNTIME: "downtime"}
    names = [words[name] for name, each in result.kpis.items() if each.verdict == result.verdict]
    subject = f"{' and '.join(names)} {'is' if len(names) == 1 else 'are'}"
    limit = f"{100 * result.tolerance:g}%"
    return {
        "agrees": f"The model agrees with the log: {subject} within {limit}.",
        "differs": f"The model differs from the log: {subject} off by more than {limit}, "
        "which chance does not explain.",
        "undecided": f"Undecided: {subject} off by more than {limit}, but the intervals overlap. "
        "A longer log would tell.",
    }[result.verdict]


def _agreement_cells(each: Agreement) -> list[str]:
    share = each.relative_difference
    difference = f"{share:+z.1%}" if math.isfinite(share) else "–"
    return [_spread(each.log), _spread(each.model), difference, each.verdict]


def _scenario_cells(scenario: Scenario, result: WhatIf) -> list[str]:
    is_present = scenario.setting == result.present
    cells = [f"{scenario.setting:g}"]
    for name, kpi in scenario.kpis.items():
        scale = result.baseline.kpis[name].value or kpi.value
        change = "as it is" if is_present else _spread(scenario.changes[name], scale, "+")
        cells += [_spread(kpi, scale), change]
    return cells


def _cells(kpi: Kpi) -> list[str]:
    value, low, high = (_number(each, kpi.value) for each in (kpi.value, kpi.low, kpi.high))
    return [value, f"{low} to {high}" if math.isfinite(kpi.high) else "–"]


def _spread(kpi: Kpi, scale: float | None = None, sign: str = "") -> str:
    scale = kpi.value if scale is None else scale
    margin = f" ± {_number(kpi.high - kpi.value, scale)}" if math.isfinite(kpi.high) else ""
    return _number(kpi.value, scale, sign) + margin


def _number(value: float, scale: float, sign: str = "") -> str:
    """With the decimals that give `scale` four digits, and at most three."""
    decimals = min(3, max(0, 3 - math.floor(math.log10(scale)))) if scale > 0 else 0
    return f"{value:{sign}z,.{decimals}f}"


def describe_days(days: float) -> str:
    return counted(float(f"{days:.4g}"), "day")
