"""The charts with one row for each variant."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from lightloom.traces.analysis.statistics import Estimate, amount_of, error_bars, estimate
from lightloom.traces.report.charts import MOST_LINES, Legend
from lightloom.traces.report.comparison import Comparison
from lightloom.traces.report.style import INK, pen
from lightloom.traces.report.variants import Variant
from lightloom.traces.report.wording import shorten


def outcome(axes: Axes, comparison: Comparison) -> Legend:
    """The final grade of service of each variant, with its interval."""
    _rows(axes, {each: each.result("gos") for each in comparison.sample(MOST_LINES)}, "Final grade of service (%)")
    return {}


def hindsight(axes: Axes, comparison: Comparison) -> Legend:
    """The share of the offered capacity that each variant granted, and the most that any policy could have."""
    granted, bounds = {}, []
    for variant in comparison.sample(MOST_LINES):
        found = [each for each in map(comparison.ceilings.__getitem__, variant.runs) if each.offered]
        granted[variant] = amount_of([each.granted / each.offered for each in found])
        bounds.append(100 * estimate([each.bound / each.offered for each in found]).mean)
    _rows(axes, granted, "Capacity granted (% of that offered)")
    places = np.arange(len(bounds))
    return {"the most that any policy could grant": axes.vlines(bounds, places - 0.5, places + 0.5, INK)}


def _rows(axes: Axes, shares: dict[Variant, Estimate], label: str) -> None:
    for place, share in enumerate(shares.values()):
        axes.errorbar(100 * share.mean, place, xerr=100 * error_bars(share), markersize=7, elinewidth=1.2, **pen(place))
    axes.set_yticks(range(len(shares)), [shorten(each.label, 32) for each in shares], size=9)
    axes.set(xlabel=label, ylim=(len(shares) - 0.5, -0.5))
    axes.xaxis.set_major_locator(MaxNLocator(4))
