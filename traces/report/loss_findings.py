"""The sentences on what is lost, on how much of it moves could win back, and on what the bounds prove."""

import math
from statistics import fmean

from lightloom.traces.analysis.statistics import amount_of, estimate
from lightloom.traces.report import losses, wording
from lightloom.traces.report.comparison import Comparison, spectrum_unit
from lightloom.traces.report.losses import Span
from lightloom.traces.report.proofs import proofs
from lightloom.traces.report.variants import Variant
from lightloom.traces.report.wording import counted, percent, quoted


def last_loss(variant: Variant) -> str:
    """Both losses in the last period that has a reference."""
    columns, name, unit = losses.measured(variant), quoted(variant.label), spectrum_unit(variant)
    if not len(columns):
        return f"No clean-slate reference was computed for {name}, so the capacity lost is unknown."
    (wasted, recoverable), when = losses.last_losses(variant), f"In period {columns[-1] + 1}"
    if not wasted.limit.mean:
        return f"{when} no plan for the same requests could carry more than {name}, even on a clean slate."
    reference = variant.series("reference")[:, columns[-1]].mean()
    part = f" ({percent(wasted.reached.mean / reference)})" if wasted.is_exact else ""
    return (
        f"{when} {name} falls short of a clean slate by {wording.span(wasted, unit)}{part}. "
        f"{_recovery(wasted, recoverable, unit)}"
    )


def _recovery(wasted: Span, recoverable: Span, unit: str) -> str:
    if not recoverable.is_known:
        return "How much of that moves could win back was not recorded."
    if recoverable.reached.mean == wasted.limit.mean:
        return "Free moves would win all of that back."
    size = wording.span(recoverable, unit) if recoverable.limit.mean else "none"
    text = f"Free moves would win back {size} of that"
    if recoverable.limit.mean < wasted.reached.mean:
        return f"{text}: only a clean slate may drop a request in service or move a pinned one."
    return f"{text}."


def mean_loss(variant: Variant) -> str:
    """Where requests come and go, the last period does not sum up the others."""
    columns, unit = losses.measured(variant), spectrum_unit(variant)
    wasted, recoverable = (loss(variant).over(columns) for loss in (losses.wasted, losses.recoverable))
    if len(columns) < 2 or all(run.counts_requests for run in variant.runs) or not wasted.limit.mean:
        return ""
    text = (
        f"Over its {len(columns):,} periods with a reference, {quoted(variant.label)} falls short of a clean slate by "
        f"{wording.span(wasted, unit)} on average"
    )
    return f"{text}. {_recovery(wasted, recoverable, unit)}"


def dropped(variant: Variant) -> str:
    """A policy that drops much has little left to lose, so a small loss does not mean that moves gain little."""
    if not len(columns := losses.measured(variant)) or variant.runs[0].trace.header.rules.retry:
        return ""
    if not (variant.series("offered") > variant.series("granted"))[:, : columns[-1]].any():
        return ""
    return "The clean slate leaves out requests dropped in earlier periods, so another policy may carry more than it."


def hurried(baseline: Variant) -> str:
    """Moves also make up for hasty plans, which flatters them."""
    found = proofs(baseline)
    if not found or found.optimal == found.bounded or baseline.runs[0].settings.get("optimizer.effort") != "fast":
        return ""
    return f"{quoted(baseline.label)} planned at effort fast, and more effort may change the differences."


def proven(variant: Variant) -> str:
    """How near each period's plan is to the best that its policy allows."""
    found, name = proofs(variant), quoted(variant.label)
    if found is None:
        return ""
    periods = counted(found.bounded, "periods") + " with a bound" * (found.bounded < found.periods)
    if found.optimal == found.bounded:
        return f"Each plan of {name} is proven optimal for its period, in {periods}."
    gap, share = counted(wording.raised(estimate([found.gap])), spectrum_unit(variant)), ""
    if not math.isnan(found.gap_share):
        share = f", nor above {wording.upper_percent(found.gap_share)} of the most that the period could add"
    return (
        f"The plan of {name} is proven optimal in {found.optimal:,} of {periods}. "
        f"No period's gap to its bound is above {gap}{share}."
    )


def ceiling(comparison: Comparison, variant: Variant) -> str:
    """What is left to gain over the whole run."""
    found = [comparison.ceilings[run] for run in variant.runs if run in comparison.ceilings]
    if not found:
        return ""
    left, name = amount_of([each.bound - each.granted for each in found]), quoted(variant.label)
    if not left.mean:
        return f"No policy could have granted more than {name}, even one that knows the future and moves for free."
    offered = fmean(each.offered for each in found)
    denied = offered - fmean(each.granted for each in found)
    if all(each.bound == each.offered for each in found):
        return "The hindsight bound is all that was offered, so it does not limit what a better policy could gain."
    text = (
        f"Even knowing the future and moving for free, a policy could have granted at most "
        f"{counted(wording.raised(left), spectrum_unit(variant))} more than {name}, which denied "
        f"{wording.number(denied)}, or {percent(denied / offered)} of the offer."
    )
    if any(each.note for each in found):
        text += " That bound says little here, as a retried request counts as granted however briefly it is served."
    return text
