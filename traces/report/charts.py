"""The charts that compare variants. Each draws on the axes that it is given, and returns its legend's entries."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from lightloom.traces.report import wording
from lightloom.traces.report.comparison import Comparison, same_conditions
from lightloom.traces.report.statistics import Floats, estimate, means_and_margins
from lightloom.traces.report.style import INK, MUTED, label_points, pen, say
from lightloom.traces.report.variants import Variant

MOST_LINES = 12
_MOST_POINTS = 1000

Legend = dict[str, Artist]
Series = Callable[[Variant], Floats]

_REFERENCE = {"color": INK, "linestyle": (0, (4, 2)), "linewidth": 1.2}
_BOUND = {"linestyle": (0, (1, 1.5)), "linewidth": 1.4}


def gos(axes: Axes, comparison: Comparison) -> Legend:
    """The grade of service, with the reference and its bound where they have one."""
    legend = _lines(axes, comparison, lambda each: 100 * each.series("gos"), "Grade of service (%)")
    if reference_has_gos(comparison):
        legend |= _references(axes, comparison, lambda each: 100 / np.maximum(each.series("offered"), 1))
    if axes.get_ylim()[0] < 100 * comparison.gos_level:
        line = axes.axhline(100 * comparison.gos_level, color=MUTED, linewidth=0.7, zorder=1)
        legend[f"{wording.level(comparison.gos_level)} level"] = line
    axes.set_ylim(top=min(axes.get_ylim()[1], 100 + 0.05 * (100 - axes.get_ylim()[0])))
    return legend


def reference_has_gos(comparison: Comparison) -> bool:
    """Whether the reference can be drawn as a grade of service."""
    return all(run.counts_requests for variant in comparison.variants for run in variant.runs)


def carried(axes: Axes, comparison: Comparison) -> Legend:
    """What is in service, with the reference and its bound."""
    legend = _lines(axes, comparison, lambda each: each.series("carried"), f"Carried ({comparison.spectrum_unit})")
    legend |= _references(axes, comparison, lambda each: np.ones(1))
    _whole(axes.yaxis)
    return legend


def wasted(axes: Axes, comparison: Comparison) -> Legend:
    """The wasted spectrum, and the most that it can be by the proven bound."""
    label = f"Wasted spectrum ({comparison.spectrum_unit})"
    legend = _lines(axes, comparison, lambda each: each.series("wasted_spectrum"), label)
    for place, variant in enumerate(comparison.sample(MOST_LINES)):
        if np.any(variant.series("reference_bound") > variant.series("reference")):
            most = variant.series("reference_bound") - variant.series("carried")
            _line(axes, _times(comparison, variant), most.mean(axis=0)[None], color=pen(place)["color"], **_BOUND)
            legend["proven bound"] = Line2D([], [], color=MUTED, linestyle=":")
    _from_zero(axes)
    return legend


def disruptions(axes: Axes, comparison: Comparison) -> Legend:
    """The lightpaths moved in each period."""
    legend = _lines(axes, comparison, lambda each: each.series("disruptions"), "Disruptions (lightpaths moved)")
    _from_zero(axes)
    return legend


def gap(axes: Axes, comparison: Comparison) -> Legend:
    """How far each period's plan may be from the best that its policy allows."""
    label = f"Bound less objective ({comparison.spectrum_unit})"
    legend = _lines(axes, comparison, lambda each: each.series("bound") - each.series("objective"), label)
    _from_zero(axes)
    return legend


def tradeoff(axes: Axes, comparison: Comparison) -> Legend:
    """The capacity gained over the baseline against the lightpaths moved. Lines join the variants of one policy."""
    baselines = list(dict.fromkeys(comparison.baselines.values()))
    against = wording.shorten(baselines[0].label, 16) if len(baselines) == 1 else "baseline"
    axes.set(xlabel="Lightpaths moved (total)", ylabel=f"Gain over {against} ({comparison.capacity[1]})")
    if not baselines:
        say(axes, "Needs two runs with the same seed")
        return {}
    gains = {each: estimate([0]) for each in baselines} | {each: comparison.gain(each) for each in comparison.baselines}
    points = {each: (each.result("disruptions").mean, gain.mean) for each, gain in gains.items()}
    axes.axhline(0, color=MUTED, linewidth=0.7)
    for family in comparison.families:
        for policy in dict.fromkeys(each.policy for each in family):
            chain = sorted(points[each] for each in family if each.policy == policy and each in points)
            axes.plot(*zip(*chain, strict=True), color=MUTED, linewidth=0.8, alpha=0.5)
    pens = {each: pen(place) for place, each in enumerate(comparison.sample(MOST_LINES))}
    legend: Legend = {}
    for variant, point in points.items():
        look = pens.get(variant, {"color": "#aab3bd", "marker": ".", "zorder": 1.5})
        margins = np.nan_to_num([gains[variant].margin, variant.result("disruptions").margin])
        bars = axes.errorbar(*point, *margins, markersize=7, elinewidth=1, linestyle="none", **look)
        if variant in pens:
            legend[variant.label] = bars.lines[0]
    legend |= _ceiling(axes, comparison, baselines)
    axes.margins(0.1)
    axes.set_xlim(right=max(axes.get_xlim()[1], 1))
    _whole(axes.xaxis)
    _whole(axes.yaxis)
    return legend


def name_points(axes: Axes, comparison: Comparison) -> None:
    """Write the figures of a few variants into their trade-off chart, once the figure's layout is settled."""
    if 0 < len(comparison.baselines) <= 3:
        points = [(each.result("disruptions").mean, comparison.gain(each).mean) for each in comparison.baselines]
        texts = [
            f"{wording.shorten(each.label, 30)}\n{wording.number(gain, signed=True)} with {wording.number(moves)} moved"
            for each, (moves, gain) in zip(comparison.baselines, points, strict=True)
        ]
        label_points(axes, list(zip(points, texts, strict=True)), 9)


def outcome(axes: Axes, comparison: Comparison) -> Legend:
    """The final grade of service of each variant, with its interval."""
    variants = comparison.sample(MOST_LINES)
    for place, variant in enumerate(variants):
        mean, margin, _ = variant.result("gos")
        axes.errorbar(100 * mean, place, xerr=100 * np.nan_to_num(margin), markersize=7, elinewidth=1.2, **pen(place))
    axes.set_yticks(range(len(variants)), [wording.shorten(each.label, 32) for each in variants], size=9)
    axes.set(xlabel="Final grade of service (%)", ylim=(len(variants) - 0.5, -0.5))
    axes.xaxis.set_major_locator(MaxNLocator(4))
    return {}


def _ceiling(axes: Axes, comparison: Comparison, baselines: list[Variant]) -> Legend:
    """What a clean slate would gain, where the chart has one baseline and the units agree."""
    baseline = baselines[0]
    lost = baseline.series("wasted_spectrum")[:, -1].mean()
    alike = all(same_conditions(each, baseline) for each in comparison.baselines)
    if np.isnan(lost) or not alike or not reference_has_gos(comparison):
        return {}
    (line,) = axes.plot([0, 1], [lost, lost], transform=axes.get_yaxis_transform(), **_REFERENCE)  # type: ignore[arg-type]
    axes.update_datalim([(0, lost)])
    text = f"clean slate: {wording.number(lost, signed=True)}"
    axes.annotate(
        text, (0.5, lost), (0, 3), xycoords=axes.get_yaxis_transform(), textcoords="offset points", size=9, ha="center"
    )
    return {"clean slate": line}


def _lines(axes: Axes, comparison: Comparison, series: Series, label: str) -> Legend:
    legend: Legend = {}
    for place, variant in enumerate(comparison.sample(MOST_LINES)):
        if line := _line(axes, _times(comparison, variant), series(variant), linewidth=1.6, **pen(place)):
            legend[variant.label] = line
    axes.set(xlabel="Requests offered so far" if _by_requests(comparison) else "Period", ylabel=label)
    _whole(axes.xaxis)
    if not legend:
        say(axes, "Not computed")
    return legend


def _references(axes: Axes, comparison: Comparison, scale: Series) -> Legend:
    """One reference for each set of variants that had the same requests to carry: that of its baseline."""
    legend: Legend = {}
    shown = comparison.sample(MOST_LINES)
    for variant in shown:
        baseline = comparison.baselines.get(variant)
        if baseline in shown and baseline and reference_has_gos(comparison) and same_conditions(variant, baseline):
            continue
        for name, column, look in (
            ("clean slate", "reference", _REFERENCE),
            ("proven bound", "reference_bound", {"color": MUTED, **_BOUND}),
        ):
            means = np.where(variant.series("offered") > 0, variant.series(column) * scale(variant), np.nan).mean(0)
            if line := _line(axes, _times(comparison, variant), means[None], **look):
                legend[name] = line
    return legend


def _line(axes: Axes, times: Floats, samples: Floats, **look: Any) -> Line2D | None:
    """The mean of the rows in a band of its interval, over the periods in which it was computed."""
    known = ~np.isnan(samples).any(axis=0)
    if not known.any():
        return None
    times, samples = times[known], samples[:, known]
    if len(times) > _MOST_POINTS:
        # Averages of neighbouring periods keep the level, where a choice of periods could miss every move.
        starts = np.arange(0, len(times), -(-len(times) // _MOST_POINTS))
        sizes = np.diff(starts, append=len(times))
        times, samples = np.add.reduceat(times, starts) / sizes, np.add.reduceat(samples, starts, axis=1) / sizes
    means, margins = means_and_margins(samples)
    if len(samples) > 1:
        axes.fill_between(times, means - margins, means + margins, color=look["color"], alpha=0.15, linewidth=0)
    look = {"marker": "_" if len(times) == 1 else "", "markersize": 4 if "marker" in look else 14} | look
    if len(times) > 200:
        look["linewidth"] *= 0.6
    return axes.plot(times, means, markevery=max(1, len(times) // 12), **look)[0]


def _by_requests(comparison: Comparison) -> bool:
    """Whether the variants cut the same requests into different numbers of periods, which then do not line up."""
    runs = [variant.runs[0] for variant in comparison.variants]
    return len({run.length for run in runs}) > 1 and len({run.result("offered") for run in runs}) == 1


def _times(comparison: Comparison, variant: Variant) -> Floats:
    return variant.series("offered" if _by_requests(comparison) else "period").mean(axis=0)


def _from_zero(axes: Axes) -> None:
    if axes.lines:
        top = max(axes.get_ylim()[1], 1.05)
        axes.set_ylim(-0.04 * top, top)
        _whole(axes.yaxis)


def _whole(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
