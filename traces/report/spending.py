"""What runs spend on fibre: the sentences, the chart and the map."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from lightloom.traces.analysis.materials import purchase_rows
from lightloom.traces.analysis.statistics import Estimate
from lightloom.traces.report import charts, pictures, wording
from lightloom.traces.report.comparison import Comparison, difference, same_conditions
from lightloom.traces.report.history import History
from lightloom.traces.report.style import MUTED
from lightloom.traces.report.variants import Variant
from lightloom.traces.report.wording import amount, percent, quoted


def sentences(comparison: Comparison) -> list[str]:
    """What the best variant spends, against its bound and against the others that buy."""
    buying = [each for each in comparison.variants if each.result("spent").samples]
    if not buying:
        return []
    best = comparison.best if comparison.best in buying else buying[0]
    spent, least, denied = best.result("spent"), comparison.least_spent(best), 1 - best.result("gos").mean
    grants = f"denies {percent(denied)} of the requests" if denied > 0 else "grants every request"
    found = [f"{quoted(best.label)} spends {amount(spent)} on fibre, and {grants}."]
    if spent.mean and least.samples:
        found.append(
            f"No policy could have carried the same for less than {wording.number(wording.lowered(least).mean)}, "
            "even one that knows the future and moves for free."
        )
    others = sorted((each for each in buying if each is not best), key=lambda each: each.result("spent").mean)
    notable = [comparison.baselines.get(best), *others[:1], *others[-1:]]
    return found + [
        _against(best, each) for each in dict.fromkeys(notable) if each and each in others and each.paired_with(best)
    ]


def _against(best: Variant, other: Variant) -> str:
    more, granted = difference(other, best, "spent"), difference(other, best, "granted").mean
    size = f"{amount(more._replace(mean=abs(more.mean)))} {'more' if more.mean > 0 else 'less'}"
    text = f"{quoted(other.label)} spends {size if more.mean else 'as much'}"
    if granted:
        requests = wording.counted(Estimate(abs(granted), 0, 1), "requests")
        text += f", and grants {requests} {'more' if granted > 0 else 'fewer'}"
    if not same_conditions(best, other):
        text += ", but under other conditions"
    return text + (", though that may be chance." if more.margin > 0 and more.low <= 0 <= more.high else ".")


def draw(axes: Axes, comparison: Comparison) -> charts.Legend:
    """What has been spent by each period, and the bound on the whole run."""
    legend = charts.spent(axes, comparison)
    bounds = {comparison.least_spent(each).mean for each in comparison.sample(charts.MOST_LINES)}
    for bound in sorted(each for each in bounds if each > 0):
        axes.axhline(bound, color=MUTED, linestyle=":", linewidth=1.4)
        legend["the least for the whole run, proven"] = Line2D([], [], color=MUTED, linestyle=":")
    return legend


def purchases(axes: Axes, history: History) -> None:
    """Each bought pair, coloured by its period, beside the other fibres in grey."""
    periods, last = np.zeros(len(history.trace.network.fibres)), len(history.trace.periods["period"])
    for period, *_, fibre, _ in purchase_rows(history.trace):
        periods[fibre : fibre + 2] = period
    colours = np.where(
        periods[:, None] > 0, pictures.LOAD_COLOURS(np.ceil(100 * periods / last).astype(int)), (0.8, 0.8, 0.8, 1)
    )
    pictures.draw_map(axes, history, colours, np.where(periods > 0, 2.4, 0.8) * pictures.line_scale(history), periods)
    pictures.colour_bar(axes, last, "Period in which a pair was bought")
