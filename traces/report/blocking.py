"""Blocking in a report: each variant's figure, the sentence on it, and its curve against the load."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from lightloom.traces.analysis.blocking import blocking, is_about_blocking
from lightloom.traces.analysis.statistics import Estimate, error_bars
from lightloom.traces.report import wording
from lightloom.traces.report.charts import MOST_LINES, Legend
from lightloom.traces.report.comparison import Comparison
from lightloom.traces.report.style import pen, say
from lightloom.traces.report.variants import Variant, describe, since

_LOAD = "traffic.load"


def blocking_of(variant: Variant) -> Estimate:
    """With several seeds the interval is over those, and with one it comes from batches of its periods."""
    return variant.result("blocking") if len(variant.runs) > 1 else blocking(variant.runs[0].trace)


def is_measured(variant: Variant) -> bool:
    """Whether blocking says something that the grade of service does not."""
    return is_about_blocking(variant.runs[0].trace) and bool(variant.result("blocking").samples)


def sentence(variants: Sequence[Variant]) -> str:
    """What each of them blocks."""
    if not all(map(is_measured, variants)):
        return ""
    shares = [f"{wording.quoted(each.label)} blocks {wording.share(blocking_of(each))}" for each in variants]
    return f"Of the requests{since(variants)}, {' and '.join(shares)}."


def curves(comparison: Comparison) -> dict[str, list[Variant]]:
    """The sets of variants that differ only in their load, each in the order of it. Empty unless one has several."""
    found: dict[str, list[Variant]] = {}
    for variant in filter(is_measured, comparison.variants):
        if variant.runs[0].settings.get("traffic.kind") == "poisson":
            label = describe({key: value for key, value in variant.settings.items() if key != _LOAD}) or variant.policy
            is_taken = any(_load(each) == _load(variant) for each in found.get(label, ()))
            found.setdefault(variant.label if is_taken else label, []).append(variant)
    if all(len(curve) == 1 for curve in found.values()):
        return {}
    return {label: sorted(curve, key=_load) for label, curve in list(found.items())[:MOST_LINES]}


def is_telling(comparison: Comparison) -> bool:
    """Whether the chart would have a point."""
    return any(blocking_of(each).mean > 0 for curve in curves(comparison).values() for each in curve)


def draw(axes: Axes, comparison: Comparison) -> Legend:
    """Blocking against load on a logarithmic scale, which has no place for a blocking of 0."""
    if not is_telling(comparison):
        say(axes, "Nothing was blocked")
        return {}
    legend: Legend = {}
    least = math.inf
    for place, (label, curve) in enumerate(curves(comparison).items()):
        loads, look = list(map(_load, curve)), pen(place)
        found = list(map(blocking_of, curve))
        means = 100 * np.array([each.mean for each in found])
        means[means == 0] = math.nan
        legend[label] = axes.plot(loads, means, linewidth=1.6, markersize=5, **look)[0]
        axes.errorbar(loads, means, 100 * error_bars(*found), linestyle="none", elinewidth=1.2, color=look["color"])
        least = min(least, *np.nan_to_num(means, nan=math.inf))
    axes.set_xlabel("Offered load (Erlangs)")
    _scale(axes, least)
    return legend


def _scale(axes: Axes, least: float) -> None:
    axes.set(ylabel="Blocking (%)", yscale="log")
    axes.set_ylim(bottom=least / 3)
    bottom, top = axes.get_ylim()
    axes.yaxis.set_major_locator(LogLocator(subs=(1,) if top > 100 * bottom else (1, 2, 5)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: np.format_float_positional(value, 9, trim="-")))
    axes.yaxis.set_minor_formatter(NullFormatter())


def has_tradeoff(comparison: Comparison) -> bool:
    """Whether policies at one load differ in how much they move."""
    shown = list(filter(is_measured, comparison.variants))
    return not curves(comparison) and len({_moves(each) for each in shown if blocking_of(each).mean > 0}) > 1


def draw_against_moves(axes: Axes, comparison: Comparison) -> Legend:
    """One mark a variant, on the same scale. One that blocked nothing is named, but has no place."""
    if not has_tradeoff(comparison):
        say(axes, "Needs policies that move and block")
        return {}
    legend: Legend = {}
    shown = [each for each in comparison.variants if is_measured(each)][: 2 * MOST_LINES]
    for place, variant in enumerate(shown):
        found, look = blocking_of(variant), pen(place)
        point = _moves(variant), 100 * found.mean or math.nan
        bars = axes.errorbar(*point, 100 * error_bars(found), markersize=7, elinewidth=1, linestyle="none", **look)
        legend[variant.label + ("" if found.mean else " (none blocked)")] = bars.lines[0]
    axes.set_xlabel("Moves for 100 arrivals")
    _scale(axes, 100 * min(filter(None, (blocking_of(each).mean for each in shown))))
    return legend


def _moves(variant: Variant) -> float:
    arrived = variant.series("arrived")[:, variant.runs[0].trace.header.rules.warm_up :].sum(axis=1).mean()
    return 100 * variant.result("disruptions").mean / max(1, arrived)


def _load(variant: Variant) -> float:
    return float(variant.runs[0].settings[_LOAD])
