"""The charts that compare variants. Each draws on the axes that it is given, and returns its legend's entries."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from lightloom.traces.analysis.statistics import Floats, means_and_margins
from lightloom.traces.report import losses, wording
from lightloom.traces.report.comparison import Comparison, same_conditions
from lightloom.traces.report.style import MUTED, REFERENCE_LINE, pen, say, whole_ticks
from lightloom.traces.report.variants import Variant

MOST_LINES = 12
_MOST_POINTS = 1000

Legend = dict[str, Artist]
Series = Callable[[Variant], Floats]

_SPARSE: dict[str, dict[str, Any]] = {
    "clean slate": {"linestyle": "none", "marker": "x", "markersize": 5, "markevery": 1},
    "proven bound": {"linestyle": "none", "marker": "_", "markersize": 9, "markevery": 1},
}
_BOUND: dict[str, Any] = {"linestyle": (0, (1, 1.5)), "linewidth": 1.4}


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
    whole_ticks(axes.yaxis)
    return legend


def wasted(axes: Axes, comparison: Comparison) -> Legend:
    """The wasted spectrum, and the most that it can be by the proven bound."""
    return _loss(axes, comparison, losses.wasted, "Wasted spectrum")


def recoverable(axes: Axes, comparison: Comparison) -> Legend:
    """What free moves would add, and the most that they could by the proven bound."""
    return _loss(axes, comparison, losses.recoverable, "Recoverable")


def _loss(axes: Axes, comparison: Comparison, loss: Callable[[Variant], losses.Loss], name: str) -> Legend:
    legend = _lines(axes, comparison, lambda each: loss(each).reached, f"{name} ({comparison.spectrum_unit})")
    for place, variant in enumerate(comparison.sample(MOST_LINES)):
        reached, limit = loss(variant)
        if np.any(limit > reached):
            _line(axes, _times(comparison, variant), limit.mean(axis=0)[None], color=pen(place)["color"], **_BOUND)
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
    legend = _lines(axes, comparison, lambda each: each.series("gap"), f"Gap ({comparison.spectrum_unit})")
    _from_zero(axes)
    return legend


def gap_share(axes: Axes, comparison: Comparison) -> Legend:
    """The same as a share of the most that the period could add."""
    legend = _lines(axes, comparison, lambda each: 100 * each.series("gap_share"), "Gap (% of what could be added)")
    _from_zero(axes)
    return legend


def backups(axes: Axes, comparison: Comparison) -> Legend:
    """The share of the lit spectrum that backups take."""
    legend = _lines(axes, comparison, lambda each: 100 * each.series("backup_share"), "Backups (% of the lit channels)")
    _from_zero(axes)
    return legend


def spent(axes: Axes, comparison: Comparison) -> Legend:
    """The cost of the fibre bought so far."""
    legend = _lines(axes, comparison, lambda each: each.series("spent"), "Spent on fibre so far")
    _from_zero(axes)
    return legend


def _lines(axes: Axes, comparison: Comparison, series: Series, label: str) -> Legend:
    legend: Legend = {}
    for place, variant in enumerate(comparison.sample(MOST_LINES)):
        if line := _line(axes, _times(comparison, variant), series(variant), linewidth=1.6, **pen(place)):
            legend[variant.label] = line
    axes.set(xlabel="Requests offered so far" if _by_requests(comparison) else "Period", ylabel=label)
    whole_ticks(axes.xaxis)
    if not legend:
        say(axes, "Not computed")
    return legend


def _references(axes: Axes, comparison: Comparison, scale: Series) -> Legend:
    """One reference for each set of variants that had the same requests to carry. Several get their owners' colours."""
    legend: Legend = {}
    shown = comparison.sample(MOST_LINES)
    owners = [each for each in shown if not _shares_reference(comparison, each, shown)]
    for variant in owners:
        colour = {"color": pen(shown.index(variant))["color"]} if len(owners) > 1 else {}
        for name, column, look in (
            ("clean slate", "reference", REFERENCE_LINE),
            ("proven bound", "reference_bound", {"color": MUTED, **_BOUND}),
        ):
            means = np.where(variant.series("offered") > 0, variant.series(column) * scale(variant), np.nan).mean(0)
            # A line between references that are periods apart would seem to pass below what is carried.
            sparse = _SPARSE[name] if np.isnan(variant.series(column)).any() else {}
            if _line(axes, _times(comparison, variant), means[None], **look | sparse | colour):
                legend[name] = Line2D([], [], **look | sparse)
    return legend


def _shares_reference(comparison: Comparison, variant: Variant, shown: list[Variant]) -> bool:
    baseline = comparison.baselines.get(variant)
    return bool(baseline and baseline in shown and reference_has_gos(comparison) and same_conditions(variant, baseline))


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
        lows = np.maximum(means - margins, np.minimum(means, 0))
        axes.fill_between(times, lows, means + margins, color=look["color"], alpha=0.1, linewidth=0)
    look = {"marker": "_" if len(times) == 1 else "", "markersize": 4 if "marker" in look else 14} | look
    look.setdefault("markevery", max(1, len(times) // 12))
    if len(times) > 200:
        look["linewidth"] *= 0.6
    return axes.plot(times, means, **look)[0]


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
        whole_ticks(axes.yaxis)
