"""The metrics of one period that follow from the state alone."""

import math
from collections.abc import Sequence

from lightloom.network.plans.result import TOLERANCE, tidy
from lightloom.simulator.ledger import Ledger
from lightloom.simulator.tally import Tally


def measure(ledger: Tally) -> dict[str, float]:
    """The metrics at the end of the ledger's period."""
    has_rates, in_service = ledger.spectrum.gbps_per_channel is not None, carried(ledger)
    return {
        "period": ledger.period,
        "offered": ledger.offered,
        "granted": ledger.granted,
        "gos": _share(ledger.granted, ledger.offered),
        "active": ledger.active,
        "objective": _objective(ledger, in_service),
        "detour": ledger.detour,
        "utilisation": _share(ledger.lit, ledger.usable),
        "fragmentation": fragmentation(ledger.masks, ledger.spectrum.channels),
        "disruptions": ledger.disruptions,
        "interrupted": ledger.interrupted,
        "arrived": ledger.arrived,
        "departed": ledger.departed,
        "denied": ledger.waiting,
        "carried": in_service,
        "offered_gbps": tidy(ledger.offered_gbps) if has_rates else math.nan,
        "granted_gbps": tidy(ledger.granted_gbps) if has_rates else math.nan,
        "active_gbps": tidy(ledger.active_gbps) if has_rates else math.nan,
        "blocking": _share(ledger.counted - ledger.counted_granted, ledger.counted),
        "bandwidth_blocking": _share(tidy(ledger.counted_value - ledger.counted_granted_value), ledger.counted_value),
        "protected": ledger.protected,
        "backup_share": ledger.backup_lit / (ledger.lit or 1),
        "spent": tidy(ledger.spent) if ledger.plant.market else math.nan,
        "discounted": tidy(ledger.discounted) if ledger.plant.market else math.nan,
    }


def measure_gap(ledger: Tally, bound: float) -> dict[str, float]:
    """What a bound on the period's one plan leaves open, as `Result.gap` and `Result.gap_share` give it."""
    if math.isnan(bound):
        return {"gap": math.nan, "gap_share": math.nan}
    in_service = carried(ledger)
    gap = tidy(bound - _objective(ledger, in_service))
    most_added = bound - (in_service - ledger.added)
    if abs(gap) <= TOLERANCE:
        return {"gap": 0.0, "gap_share": 0.0}
    return {"gap": gap, "gap_share": gap / most_added if most_added > 0 else math.nan}


def _objective(ledger: Tally, in_service: float) -> float:
    return tidy(in_service - ledger.rules.penalty * ledger.disruptions)


def carried(ledger: Tally) -> float:
    """The width in service, or the Gb/s where there are modulation formats."""
    return tidy(ledger.active_gbps) if ledger.spectrum.formats else ledger.width


def wanted(ledger: Ledger) -> float:
    """What would be carried if every denied request that has a route in reach had a lightpath. No plan carries more."""
    possible = (request for request in ledger.denied.values() if ledger.empty.obstacle(request) is None)
    return tidy(carried(ledger) + math.fsum(map(ledger.spectrum.value, possible)))


def fragmentation(masks: Sequence[int], channels: int) -> float:
    """The share of all free channels that lie outside the largest free block of their link."""
    free = sum(channels - mask.bit_count() for mask in masks)
    every_channel = (1 << channels) - 1
    in_largest = sum(_longest_run(every_channel ^ mask) for mask in masks)
    return (free - in_largest) / free if free else 0.0


def _longest_run(bits: int) -> int:
    """Keeps the bits that begin a run of `length`, which grows by steps that double and then halve."""
    length = 1 if bits else 0
    while longer := bits & bits >> length:
        bits, length = longer, 2 * length
    step = length // 2
    while step:
        if longer := bits & bits >> step:
            bits, length = longer, length + step
        step //= 2
    return length


def _share(part: float, whole: float) -> float:
    return part / whole if whole else math.nan
