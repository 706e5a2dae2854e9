"""The plain sentences at the top of a report."""

from collections.abc import Iterator

import numpy as np

from lightloom.traces.analysis.statistics import WITHIN, amount_of, estimate
from lightloom.traces.report import blocking, spending, wording
from lightloom.traces.report.comparison import Comparison, same_conditions
from lightloom.traces.report.history import History
from lightloom.traces.report.loss_findings import ceiling, dropped, hurried, last_loss, mean_loss, proven
from lightloom.traces.report.variants import Variant, since
from lightloom.traces.report.wording import amount, counted, percent, quoted


def findings(comparison: Comparison, history: History) -> list[str]:
    """The paragraphs, with the headline first. `history` is the best variant's."""
    gains = {each: gain for each in comparison.baselines if not np.isnan(gain := comparison.gain(each).mean)}
    featured = max(gains, key=gains.__getitem__, default=comparison.best)
    baseline = comparison.baselines.get(featured, featured)
    if not any(run.result("offered") for run in baseline.runs):
        return [f"{_name(baseline)} was offered no request."]
    differences = [_gain(comparison, variant) for variant in _notable(gains)]
    leads = gains.get(featured, 0) > 0
    headline = differences.pop(0) if leads else last_loss(baseline)
    both = dict.fromkeys([baseline, featured])
    caveats = [_pairing(comparison), hurried(baseline) if leads else ""]
    money = spending.sentences(comparison)
    if money and all(each.result("gos").mean == 1 for each in comparison.variants):
        return [
            " ".join(filter(None, part))
            for part in (money[:2], [*money[2:], _pairing(comparison), _backups(featured)])
            if any(part)
        ]
    paragraphs = [
        money,
        [headline],
        [*differences, _pinning(comparison, gains), *caveats],
        [*(_grants(each, comparison) for each in both), blocking.sentence(list(both))],
        [mean_loss(baseline) or last_loss(baseline) if leads else mean_loss(baseline), dropped(baseline)],
        [_fall(comparison, featured, baseline), _bottleneck(comparison.best, history), _backups(featured)],
        [proven(featured), "" if money else ceiling(comparison, featured)],
    ]
    return [text for sentences in paragraphs if (text := " ".join(filter(None, sentences)))]


def _notable(gains: dict[Variant, float]) -> Iterator[Variant]:
    """The largest gain, the largest for each move, the largest without an interruption, and the largest loss."""
    if not gains:
        return
    thrift = {each: gain / max(each.result("disruptions").mean, 1) for each, gain in gains.items() if gain > 0}
    best, worst = max(gains, key=gains.__getitem__), min(gains, key=gains.__getitem__)
    gentle = max((each for each in thrift if not each.result("interrupted").mean), key=gains.__getitem__, default=best)
    yield from dict.fromkeys([best, max(thrift, key=thrift.__getitem__, default=best), gentle, worst])


def _name(variant: Variant) -> str:
    return quoted(variant.label)


def _grants(variant: Variant, comparison: Comparison) -> str:
    if not (offered := variant.result("offered")).mean:
        return ""
    granted = variant.result("granted")
    share = percent(granted.mean / offered.mean)
    measure, unit = comparison.capacity
    total = f", which add up to {counted(variant.result(measure), unit)} over the run" if measure != "granted" else ""
    return f"{_name(variant)} grants {amount(granted)} of {counted(offered, 'requests')} ({share}){total}."


def _gain(comparison: Comparison, variant: Variant) -> str:
    baseline, gain = comparison.baselines[variant], comparison.gain(variant)
    size = counted(gain._replace(mean=abs(gain.mean)), comparison.capacity[1])
    word = "more" if gain.mean > 0 else "fewer" if comparison.capacity[1] == "requests" else "less"
    pairs = variant.paired_with(baseline)
    if base := estimate([other.result(comparison.capacity[0]) for _, other in pairs]).mean:
        size += f" ({percent(abs(gain.mean) / base)})"
    verdict = f"{size} {word} than" if gain.mean else "as much as"
    text = f"{_name(variant)} grants {verdict} {_name(baseline)}"
    moves, dark = (amount_of([own.result(measure) for own, _ in pairs]) for measure in ("disruptions", "interrupted"))
    if moves.mean:
        text += f" with {counted(moves, 'moves')}{since([variant])}"
        text += f", {amount(dark) if dark.mean else 'none'} of them with an interruption"
    text += "."
    if not same_conditions(variant, baseline):
        text += " They did not meet the same requests at the same times on the same network."
    if gain.margin > 0 and gain.low <= 0 <= gain.high:
        text += " The interval includes zero, so the difference may be chance."
    elif (won := comparison.won_back(variant)) and won > 0:
        text += f" That is {percent(won, 0)} of what {_name(baseline)} is known to lose against a clean slate."
    return text


def _backups(variant: Variant) -> str:
    if not (share := variant.result("backup_share").mean) > 0:
        return ""
    return f"Under {_name(variant)}, backups take {percent(share)} of the lit channels at the end."


def _pairing(comparison: Comparison) -> str:
    """What the differences rest on."""
    if len(comparison.variants) < 2:
        return ""
    if not comparison.baselines:
        return f"No other run shares a seed with {_name(comparison.families[0][0])}, so no differences are given."
    shared = {each: len(each.paired_with(baseline)) for each, baseline in comparison.baselines.items()}
    if max(shared.values()) == 1:
        return "Each difference comes from one seed, and another seed may give another."
    if any(count < max(len(each.runs), len(comparison.baselines[each].runs)) for each, count in shared.items()):
        return "Each difference comes from the seeds that both variants have."
    return ""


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
        f"at {wording.level(shares[each])}, {amount(comparison.gain(each))}"
        + (f" ({percent(gains[each] / whole.mean, 0)} remains)" if is_clear and gains[each] >= 0 else "")
        for each in sorted(alike, key=shares.__getitem__)
    ]
    gain = counted(whole, comparison.capacity[1])
    return f"At a pinned share of 0% the gain of {_name(free)} is {gain}; {'; '.join(parts)}."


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
        return f"{text}."
    size = counted(delay._replace(mean=abs(delay.mean)), "periods")
    if reading.startswith("at "):
        size = f"at {'least' if (reading == 'at least') == (delay.mean > 0) else 'most'} {size}"
    text += f", which is {size} {'later' if delay.mean > 0 else 'sooner'}{' within the runs' * (reading == WITHIN)}"
    return text + (", though that may be chance." if delay.low <= 0 <= delay.high else ".")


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
    link = "fibre pair" if history.trace.network.symmetric else "fibre"
    if not periods_full:
        return (
            f"Under {which} no {link} ends a period full. The busiest is {name}, with a mean load of {percent(load)}."
        )
    return (
        f"The {link} that is most often full under {which} is {name}: at the end of {periods_full:,} of "
        f"{counted(variant.runs[0].length, 'periods')}, first in period {first_full}."
    )
