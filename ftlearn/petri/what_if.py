"""Sweep one parameter of a line, such as its repair times (Lazarova-Molnar et al. 2024)."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ftlearn.data.intervals import t_interval
from ftlearn.model.errors import ModelError
from ftlearn.model.net import PetriNet
from ftlearn.petri.simulation import Kpi, LineKpis, simulate_line
from ftlearn.petri.what_if_parameters import find_parameter

TABLE_COLUMNS = (
    *("parameter", "setting", "kpi", "value", "low", "high"),
    *("change", "change_low", "change_high"),
)


@dataclass(frozen=True)
class Scenario:
    """The line at one setting. `changes` are from the line as it is, paired by replication."""

    setting: float
    kpis: Mapping[str, Kpi]
    changes: Mapping[str, Kpi]


@dataclass(frozen=True)
class WhatIf:
    """A sweep. `baseline` is the line as it is, where the parameter stands at `present`."""

    parameter: str
    meaning: str
    targets: tuple[str, ...]
    present: float | None
    baseline: LineKpis
    scenarios: tuple[Scenario, ...]

    def to_dict(self) -> dict[str, Any]:
        settings = ("days", "warm_up_days", "replications", "seed")
        return {
            "parameter": self.parameter,
            "meaning": self.meaning,
            "targets": list(self.targets),
            "present": self.present,
            **{key: getattr(self.baseline, key) for key in settings},
            "baseline": _plain(self.baseline.kpis),
            "scenarios": [
                {
                    "setting": each.setting,
                    "kpis": _plain(each.kpis),
                    "changes": _plain(each.changes),
                }
                for each in self.scenarios
            ],
            "notes": list(self.baseline.notes),
        }

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """One row of `TABLE_COLUMNS` for each setting and figure."""
        for each in self.scenarios:
            for name, kpi in each.kpis.items():
                figures = (*kpi.to_dict().values(), *each.changes[name].to_dict().values())
                yield self.parameter, each.setting, name, *figures


def what_if(
    net: PetriNet,
    vary: str = "repair",
    settings: Iterable[float] | None = None,
    *,
    of: str | Sequence[str] = (),
    days: float = 30,
    replications: int = 100,
    seed: int = 0,
    warm_up_days: float = 0,
    threads: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> WhatIf:
    """Simulate the line at each setting of a parameter, with the same random numbers for all.

    `vary` is "repair", "failure", "duration" or "arrivals", whose settings are factors, or
    "buffer" or "tokens", whose settings are counts. `of` narrows it to some resources,
    transitions or places. `progress` is told how many replications are done, and of how many.
    """
    parameter = find_parameter(net, vary, [of] if isinstance(of, str) else of)
    nets = {setting: parameter.at(setting) for setting in parameter.checked(settings)}
    distinct = list(dict.fromkeys([net, *nets.values()]))
    results: dict[PetriNet, LineKpis] = {}

    def report(done: int, _total: int) -> None:
        if progress is not None:
            progress(len(results) * replications + done, len(distinct) * replications)

    for variant in distinct:
        try:
            results[variant] = simulate_line(
                variant,
                days=days,
                replications=replications,
                seed=seed,
                warm_up_days=warm_up_days,
                threads=threads,
                progress=report,
            )
        except ModelError as error:
            if variant is net:
                raise
            setting = next(each for each in nets if nets[each] == variant)
            raise ModelError(f"with {vary} at {setting:g}: {error.cause}", error.element) from None
    baseline = results[net]
    scenarios = tuple(_scenario(each, results[nets[each]], baseline) for each in nets)
    targets = tuple(each.name for each in parameter.nodes)
    return WhatIf(vary, parameter.meaning, targets, parameter.present, baseline, scenarios)


def _scenario(setting: float, result: LineKpis, baseline: LineKpis) -> Scenario:
    changes = {}
    for name, kpi in result.kpis.items():
        differences = np.subtract(kpi.values, baseline.kpis[name].values)
        low, high = t_interval(differences)
        mean = math.fsum(differences) / len(differences)
        changes[name] = Kpi(mean, min(low, mean), max(high, mean), tuple(differences.tolist()))
    return Scenario(setting, result.kpis, changes)


def _plain(kpis: Mapping[str, Kpi]) -> dict[str, Any]:
    return {name: kpi.to_dict() for name, kpi in kpis.items()}
