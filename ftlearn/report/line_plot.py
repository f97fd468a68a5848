"""A what-if sweep as a picture: volume and downtime against the setting."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ftlearn.formats.files import PathName
from ftlearn.petri.what_if import WhatIf
from ftlearn.report.captions import printable
from ftlearn.report.figures import write_figure
from ftlearn.report.line import KPI_TITLES, describe_runs
from ftlearn.report.terminal import listed


def write_what_if_plot(result: WhatIf, path: PathName) -> None:
    """Write .svg or .png."""
    write_figure(lambda: _figure(result), path)


def _figure(result: WhatIf) -> Figure:
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    panels = figure.subplots(1, len(KPI_TITLES))
    for name, axes, color in zip(KPI_TITLES, panels, ("tab:blue", "tab:red"), strict=True):
        _panel(axes, result, name, color)
    changed = printable(listed(result.targets, 4))
    figure.suptitle(f"Changing {changed}\n{describe_runs(result.baseline)}", wrap=True)
    return figure


def _panel(axes: Axes, result: WhatIf, name: str, color: str) -> None:
    settings = [each.setting for each in result.scenarios]
    kpis = [each.kpis[name] for each in result.scenarios]
    if all(math.isfinite(each.high) for each in kpis):
        lows, highs = [each.low for each in kpis], [each.high for each in kpis]
        axes.fill_between(settings, lows, highs, color=color, alpha=0.15, linewidth=0)
        axes.vlines(settings, lows, highs, color=color, alpha=0.4, linewidth=1)
    axes.plot(settings, [each.value for each in kpis], "o-", color=color, markersize=4)
    as_it_is = result.baseline.kpis[name].value
    axes.axhline(as_it_is, color="0.4", linestyle="--", linewidth=1, label="The line as it is")
    axes.set(title=KPI_TITLES[name], xlabel=result.meaning)
    axes.ticklabel_format(useOffset=False)
    if isinstance(settings[0], int):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.92")
    axes.set_axisbelow(True)
    axes.legend(frameon=False)
