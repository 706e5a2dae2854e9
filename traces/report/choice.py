"""The charts of a report, and which of them say something about the runs at hand."""

from collections.abc import Callable

import numpy as np

from lightloom.traces.analysis.statistics import Floats
from lightloom.traces.report import blocking, charts, losses, outcomes, spending, tradeoff
from lightloom.traces.report.comparison import Comparison
from lightloom.traces.report.variants import Variant

CHARTS = {
    "spent": spending.draw,
    "blocking": blocking.draw,
    "defragmentation": blocking.draw_against_moves,
    "tradeoff": tradeoff.draw,
    "gos": charts.gos,
    "wasted": charts.wasted,
    "recoverable": charts.recoverable,
    "disruptions": charts.disruptions,
    "carried": charts.carried,
    "backups": charts.backups,
    "gap": charts.gap,
    "gap_share": charts.gap_share,
    "outcome": outcomes.outcome,
    "hindsight": outcomes.hindsight,
}


def telling(comparison: Comparison) -> list[str]:
    """Leaves out a chart that would be empty, flat at zero, or a copy of another."""
    shown = comparison.sample(charts.MOST_LINES)

    def rises(series: Callable[[Variant], Floats]) -> bool:
        return any((series(each).mean(axis=0) > 0).any() for each in shown)

    moves, denies = rises(lambda each: each.series("disruptions")), rises(lambda each: 1 - each.series("gos"))
    is_recoverable = rises(lambda each: losses.recoverable(each).limit)
    is_all_recoverable = all(np.array_equal(losses.wasted(each), losses.recoverable(each), True) for each in shown)
    has_gap = rises(lambda each: each.series("gap"))
    wanted = {
        "spent": rises(lambda each: each.series("spent")),
        "blocking": blocking.is_telling(comparison),
        "defragmentation": blocking.has_tradeoff(comparison),
        "tradeoff": moves and bool(comparison.baselines) and (denies or not comparison.buys),
        "gos": denies,
        "wasted": rises(lambda each: losses.wasted(each).limit) and not is_all_recoverable,
        "recoverable": is_recoverable,
        "disruptions": moves,
        "carried": not charts.reference_has_gos(comparison) or not denies,
        "backups": rises(lambda each: each.series("backup_share")),
        "gap": has_gap,
        "gap_share": has_gap,
        # With one seed it would repeat the ends of the lines in `gos`.
        "outcome": denies and len(shown) > 1 and any(len(each.runs) > 1 for each in shown),
        "hindsight": not comparison.buys and any(each.bound < each.offered for each in comparison.ceilings.values()),
    }
    return [name for name in CHARTS if wanted[name]]
