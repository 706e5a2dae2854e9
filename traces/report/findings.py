"""The plain sentences at the top of a report."""

from collections.abc import Iterator

import numpy as np

from lightloom.traces.report import wording
from lightloom.traces.report.comparison import Comparison, same_conditions, spectrum_unit
from lightloom.traces.report.history import History
from lightloom.traces.report.statistics import WITHIN, estimate
from lightloom.traces.report.variants import Variant
from lightloom.traces.report.wording import amount, counted, percent


def findings(comparison: Comparison, history: History) -> list[str]:
    """What was lost, what wins it back, when service first suffers, and where. `history` is the best variant's."""
    gains = {each: gain for each in comparison.baselines if not np.isnan(gain := comparison.gain(each).mean)}
    featured = max(gains, key=gains.__getitem__, default=comparison.best)
    baseline = comparison.baselines.get(featured, featured)
    headline, evidence = _loss(baseline)
    sentences = [headline + _recovery(comparison, featured), evidence]
    sentences += [_gain(comparison, variant) for variant in _notable(gains)]
    if not gains and len(comparison.variants) > 1:
        sentences.append("The other runs share no seed with it, so there are no paired differences.")
    sentences.append(_remainder(featured))
    sentences.append(_pinning(comparison, gains))
    sentences.append(_fall(comparison, featured, baseline))
    sentences.append(_bottleneck(comparison.best, history))
    return [sentence for sentence in sentences if sentence]


def _notable(gains: dict[Variant, float]) -> Iterator[Variant]:
    """The largest gain, the largest gain for each move, and the largest loss."""
    if not gains:
        return
    thrift = {each: gain / max(each.result("disruptions").mean, 1) for each, gain in gains.items() if gain > 0}
    best, worst = max(gains, key=gains.__getitem__), min(gains, key=gains.__getitem__)
    yield from dict.fromkeys([best, max(thrift, key=thrift.__getitem__, default=best), worst])


def _name(variant: Variant) -> str:
    return f"“{variant.label}”"


def _loss(variant: Variant) -> tuple[str, str]:
    """A headline, and the figures behind it."""
    offered = estimate([run.result("offered") for run in variant.runs])
    if not offered.mean:
        return f"{_name(variant)} was offered no request.", ""
    grants = (
        f"{_name(variant)} grants {amount(variant.result('granted'))} of {counted(offered, 'requests')} "
        f"({percent(variant.result('gos').mean)})"
    )
    computed = np.flatnonzero(~np.isnan(variant.series("reference")).any(axis=0))
    if not len(computed):
        return f"{grants}.", "No clean-slate reference was computed, so the capacity lost is unknown."
    wasted, reference, bound = (
        variant.series(column)[:, computed[-1]] for column in ("wasted_spectrum", "reference", "reference_bound")
    )
    unit, proven = spectrum_unit(variant), np.array_equal(reference, bound)
    proof = "proven optimal" if proven else f"no plan can exceed {wording.number(bound.mean())}"
    clean = f"a clean-slate plan for period {computed[-1] + 1} carries {counted(estimate(reference), unit)} ({proof})"
    evidence, when = f"{grants}, and {clean}.", ""
    if not all(run.counts_requests for run in variant.runs):
        # Where requests come and go, the last period does not sum up the others.
        when, mean = f" in period {computed[-1] + 1}", estimate(variant.series("wasted_spectrum")[:, computed].mean(1))
        evidence += (
            f" Over {counted(len(computed), 'periods')} with a reference, the mean loss is {counted(mean, unit)}."
        )
    if not wasted.any():
        return f"No capacity is {'' if proven else 'known to be '}lost to past decisions{when}.", evidence
    cause = "Never moving a lightpath costs" if variant.policy == "frozen" else "Past decisions cost"
    size = f"{counted(estimate(wasted), unit)}{when}, or {percent(wasted.sum() / reference.sum())} of the capacity"
    return f"{cause} {'' if proven else 'at least '}{size}.", evidence


def _recovery(comparison: Comparison, variant: Variant) -> str:
    won, moves, gain = comparison.won_back(variant), variant.result("disruptions"), comparison.gain(variant)
    if not won or won < 0 or not moves.mean or gain.low <= 0:
        return ""
    return f" Making {counted(moves, 'moves')} wins back {percent(won, 0)} of that."


def _gain(comparison: Comparison, variant: Variant) -> str:
    baseline, gain, moves = comparison.baselines[variant], comparison.gain(variant), variant.result("disruptions")
    size = counted(gain._replace(mean=abs(gain.mean)), comparison.capacity[1])
    word = "more" if gain.mean > 0 else "fewer" if comparison.capacity[1] == "requests" else "less"
    verdict = f"{size} {word} than" if gain.mean else "as much as"
    text = f"{_name(variant)} grants {verdict} {_name(baseline)}"
    if moves.mean:
        dark = variant.result("interrupted")
        text += f" with {counted(moves, 'moves')}, {amount(dark) if dark.mean else 'none'} of them with an interruption"
    text += "."
    if not same_conditions(variant, baseline):
        text += " They did not meet the same requests on the same network."
    if gain.margin > 0 and gain.low <= 0 <= gain.high:
        text += " The interval includes zero, so the difference may be chance."
    return text


def _remainder(variant: Variant) -> str:
    """Why a policy that may move lightpaths still loses capacity, where its bound tells."""
    objective, bound, wasted = (variant.series(name)[:, -1] for name in ("objective", "bound", "wasted_spectrum"))
    if variant.policy != "rearrange" or not np.array_equal(objective, bound) or not wasted.sum() > 0:
        return ""
    return (
        f"The last plan of {_name(variant)} is proven optimal, so no further move that it may make would pay its "
        "penalty. Unlike any policy, a clean slate may also drop requests that were already granted."
    )


def _pinning(comparison: Comparison, gains: dict[Variant, float]) -> str:
    """How much remains of the largest gain without pinning, in the variants that differ from it only in pinning."""
    key = "traffic.pinned_share"
    shares = {each: each.runs[0].settings.get(key, 0) for each in gains}
    free = max((each for each in gains if not shares[each]), key=gains.__getitem__, default=None)
    if free is None:
        return ""
    alike = [each for each in gains if shares[each] and each.runs[0].settings | {key: 0} == free.runs[0].settings]
    if not alike:
        return ""
    whole = comparison.gain(free)
    is_clear = whole.mean > 0 and not whole.low <= 0  # A share of what may be chance would mean nothing.
    parts = [
        f"with {wording.level(shares[each])} pinned, {amount(comparison.gain(each))}"
        + (f" ({percent(gains[each] / whole.mean, 0)} remains)" if is_clear and gains[each] >= 0 else "")
        for each in sorted(alike, key=shares.__getitem__)
    ]
    return f"With nothing pinned the gain is {counted(whole, comparison.capacity[1])}; {'; '.join(parts)}."


def _fall(comparison: Comparison, variant: Variant, baseline: Variant) -> str:
    level = wording.level(comparison.gos_level)
    if not any(fall for each in comparison.variants for fall in comparison.falls(each)):
        return f"The grade of service never falls below {level}."
    text = f"Under {_name(baseline)} the grade of service {_falls(comparison, baseline, f' below {level}')}."
    if variant is baseline:
        return text
    text += f" Under {_name(variant)} it {_falls(comparison, variant)}"
    delay, reading = comparison.postponement(variant)
    if not delay.samples or not delay.mean:
        return f"{text} too." if delay.samples and not reading and not delay.margin > 0 else f"{text}."
    size = counted(delay._replace(mean=abs(delay.mean)), "periods")
    if reading.startswith("at "):
        size = f"at {'least' if (reading == 'at least') == (delay.mean > 0) else 'most'} {size}"
    return (
        f"{text}, which is {size} {'later' if delay.mean > 0 else 'sooner'}{' within the runs' * (reading == WITHIN)}."
    )


def _falls(comparison: Comparison, variant: Variant, below: str = "") -> str:
    falls, first = comparison.falls(variant), comparison.first_fall(variant)
    if first.samples:
        return f"first falls{below} in period {amount(first)}"
    fell = sum(map(bool, falls))
    return f"falls{below} in only {fell} of {len(falls)} runs" if fell else f"never falls{below}"


def _bottleneck(variant: Variant, history: History) -> str:
    if not (links := history.bottlenecks(1)):
        return ""
    name, load, periods_full, first_full = links[0]
    which = _name(variant) + (f" with seed {variant.runs[0].seed}" if len(variant.runs) > 1 else "")
    if not periods_full:
        return f"Under {which} no fibre ends a period full. The busiest is {name}, with a mean load of {percent(load)}."
    return (
        f"The tightest fibre under {which} is {name}: it is full in {periods_full:,} of "
        f"{counted(variant.runs[0].length, 'periods')}, first in period {first_full}."
    )
