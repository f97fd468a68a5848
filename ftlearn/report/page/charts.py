"""The charts of the reports on one tree."""

from collections.abc import Sequence

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ftlearn.evaluators.interface import Curve
from ftlearn.report.page.blocks import BLUE, GREY, ORANGE, chart
from ftlearn.studies.front import Candidate


def _axes(across: str, up: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(7.5, 2.9), layout="constrained")
    axes = figure.add_subplot(xlabel=across, ylabel=up)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e6e9ed")
    return figure, axes


def over_time(
    curve: Curve, measure: str, levels: Sequence[tuple[str, float]] = (), unit: str = ""
) -> Markup:
    """The curve of `measure`, with up to two named levels to compare it with.

    Unavailability is drawn as availability, unless that could not be told from 1.
    """
    is_flipped = measure == "unavailability" and curve.values.max() > 1e-4
    start, sign = (1, -1) if is_flipped else (0, 1)

    def draw() -> Figure:
        name = "availability" if is_flipped else measure
        figure, axes = _axes(f"time ({unit})" if unit else "time", name)
        axes.plot(curve.times, start + sign * curve.values, color=BLUE, label="model")
        if curve.low is not None and curve.high is not None:
            bounds = start + sign * curve.low, start + sign * curve.high
            axes.fill_between(curve.times, *bounds, color=BLUE, alpha=0.15, label="95% interval")
        for (label, level), colour, style in zip(levels, (GREY, ORANGE), (":", "--"), strict=False):
            if np.isfinite(level):
                axes.axhline(start + sign * level, color=colour, linestyle=style, label=label)
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.margins(x=0)
        axes.legend(frameon=False)
        return figure

    return chart(draw, f"From a start with everything new. Method: {curve.method}.")


def size_against_error(front: Sequence[Candidate], rule: str | None) -> Markup:
    def draw() -> Figure:
        figure, axes = _axes("size of the tree", "records wrong")
        sizes, errors = [each.tree.size for each in front], [each.error for each in front]
        axes.plot(sizes, errors, "o-", color=BLUE, drawstyle="steps-post", markersize=4)
        picked = next(each for each in front if each.picked)
        axes.plot(picked.tree.size, picked.error, "D", color=ORANGE, label="this tree")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.legend(frameon=False)
        return figure

    return chart(draw, f"The best tree found of each size. This one was picked for {rule}.")
