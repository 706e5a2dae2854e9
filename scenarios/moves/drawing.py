"""The figure of what moves buy."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from lightloom.formats.files import write_whole
from lightloom.traces.report.charts import Legend
from lightloom.traces.report.figures import render
from lightloom.traces.report.style import COLOURS, INK, add_legend, canvas, styled, whole_ticks
from lightloom.traces.report.wording import number

_MOST_LABELLED = 12


def draw(rows: Sequence[Mapping[str, Any]], names: Sequence[str], unit: str) -> Figure:
    """A bar for each plan, and a line above it for its bound. `names` are those of the limits."""
    places = range(len(rows))
    bounds = [math.nan if row["gain_bound"] is None else row["gain_bound"] for row in rows]
    with styled():
        figure = canvas()
        axes = figure.add_subplot(xlabel="Most lightpaths moved", ylabel=f"Gain over no moves ({unit})")
        bars = axes.bar(places, [row["gain"] for row in rows], 0.7, color=COLOURS[0])
        legend: Legend = {"best plan found": bars[0]}
        if not all(map(math.isnan, bounds)):
            ends = ([place + side for place in places] for side in (-0.35, 0.35))
            legend["proven bound"] = axes.hlines(bounds, next(ends), next(ends), INK)
        if len(rows) <= _MOST_LABELLED:
            axes.bar_label(bars, [number(row["gain"]) for row in rows], padding=2, size=8)
        every = math.ceil(len(rows) / _MOST_LABELLED)
        axes.set_xticks(places[::-every], names[::-every])
        axes.set_ylim(0, max(1, 1.05 * axes.get_ylim()[1]))
        axes.grid(visible=False, axis="x")
        whole_ticks(axes.yaxis)
        add_legend(figure, legend)
    return figure


def save(figure: Figure, path: Path) -> None:
    """In the format that the name ends in."""
    with styled():
        write_whole(path, render(figure, path.suffix[1:].lower()))
