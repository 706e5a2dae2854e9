"""The chart of capacity gained against lightpaths moved."""

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from lightloom.traces.analysis.statistics import Estimate, error_bars, estimate
from lightloom.traces.report.charts import MOST_LINES, Legend, reference_has_gos
from lightloom.traces.report.comparison import Comparison, same_conditions
from lightloom.traces.report.style import MUTED, REFERENCE_LINE, label_points, pen, say, whole_ticks
from lightloom.traces.report.variants import Variant, since
from lightloom.traces.report.wording import number, shorten

_MOST_NAMED = 3
_UNNAMED: dict[str, Any] = {"color": "#aab3bd", "marker": ".", "zorder": 1.5}


class _Mark(NamedTuple):
    """`height` is the mean gain, unless that is off the scale."""

    moves: Estimate
    gain: Estimate
    height: float

    @property
    def point(self) -> tuple[float, float]:
        return self.moves.mean, self.height

    @property
    def off_scale(self) -> bool:
        return self.height > self.gain.mean


def draw(axes: Axes, comparison: Comparison) -> Legend:
    """One mark a variant, with its intervals. Lines join the variants of one policy."""
    baselines = set(comparison.baselines.values())
    against = shorten(next(iter(baselines)).label, 16) if len(baselines) == 1 else "baseline"
    moved = f"Lightpaths moved{since(comparison.variants) or ' (total)'}"
    axes.set(xlabel=moved, ylabel=f"Gain over {against} ({comparison.capacity[1]})")
    if not baselines:
        say(axes, "Needs two runs with the same seed")
        return {}
    marks = _marks(comparison)
    axes.axhline(0, color=MUTED, linewidth=0.7)
    for family in comparison.families:
        for policy in dict.fromkeys(each.policy for each in family):
            chain = sorted(marks[each].point for each in family if each.policy == policy and each in marks)
            axes.plot(*zip(*chain, strict=True), color=MUTED, linewidth=0.8, alpha=0.5)
    pens = {each: pen(place) for place, each in enumerate(comparison.sample(MOST_LINES))}
    legend: Legend = {}
    for variant, mark in marks.items():
        margins = 0 if mark.off_scale else error_bars(mark.gain), error_bars(mark.moves)
        look = pens.get(variant, _UNNAMED)
        bars = axes.errorbar(*mark.point, *margins, markersize=7, elinewidth=1, linestyle="none", **look)
        if variant in pens:
            legend[variant.label] = bars.lines[0]
    if not math.isnan(ceiling := _ceiling(comparison)):
        _draw_ceiling(axes, ceiling)
    axes.margins(*((0.25, 0.22) if len(comparison.baselines) <= _MOST_NAMED else (0.1, 0.13)))  # Captions need room.
    right = max(axes.get_xlim()[1], 1)
    axes.set_xlim(-0.08 * right, right)
    whole_ticks(axes.xaxis)
    whole_ticks(axes.yaxis)
    if any(mark.off_scale for mark in marks.values()):
        axes.set_yticks([tick for tick in axes.get_yticks() if 0 <= tick <= axes.get_ylim()[1]])
    return legend


def name_marks(axes: Axes, comparison: Comparison) -> None:
    """Write the figures of a few variants beside their marks, once the figure's layout is settled."""
    if 0 < len(comparison.baselines) <= _MOST_NAMED:
        marks = {each: mark for each, mark in _marks(comparison).items() if each in comparison.baselines}
        best_first = sorted(marks.items(), key=lambda item: -item[1].height)
        label_points(axes, [(mark.point, _caption(each, mark)) for each, mark in best_first], 9)


def _caption(variant: Variant, mark: _Mark) -> str:
    name, gain = shorten(variant.label, 30), number(mark.gain.mean, signed=True)
    if mark.off_scale:
        return f"↓ {name}: {gain}, off the scale"
    return f"{name}\n{gain} with {number(mark.moves.mean)} moved"


def _marks(comparison: Comparison) -> dict[Variant, _Mark]:
    """One large loss would flatten the gains. It goes to the foot of the chart, where its caption gives the figure."""
    gains = {each: estimate([0]) for each in comparison.baselines.values()}
    gains |= {each: comparison.gain(each) for each in comparison.baselines}
    means = [gain.mean for gain in gains.values()]
    top, losses = np.nanmax([*means, _ceiling(comparison)]), [mean for mean in means if mean < 0]
    lone_plunge = len(comparison.baselines) <= _MOST_NAMED and len(losses) == 1 and losses[0] < -2 * top < 0
    foot = -0.3 * top if lone_plunge else -math.inf
    return {
        each: _Mark(each.result("disruptions"), gains[each], max(gains[each].mean, foot))
        for each in comparison.variants
        if each in gains
    }


def _ceiling(comparison: Comparison) -> float:
    """What a clean slate would gain, if all variants had the same requests to carry. Otherwise NaN."""
    baseline = next(iter(comparison.baselines.values()))
    if reference_has_gos(comparison) and all(same_conditions(each, baseline) for each in comparison.baselines):
        return float(baseline.series("wasted_spectrum")[:, -1].mean())
    return math.nan


def _draw_ceiling(axes: Axes, ceiling: float) -> None:
    axes.axhline(ceiling, **REFERENCE_LINE)
    axes.update_datalim([(0, ceiling)])
    text, across = f"clean slate: {number(ceiling, signed=True)}", axes.get_yaxis_transform()
    axes.annotate(text, (0.5, ceiling), (0, 3), xycoords=across, textcoords="offset points", size=9, ha="center")
