"""The metrics of one period that follow from the state alone."""

import math
from collections.abc import Sequence

import numpy as np

from lightloom.network.errors import SolverError
from lightloom.network.plans.result import tidy, tolerance_at
from lightloom.network.state.views import occupancy_of
from lightloom.simulator.run_state import RunState

_TOTALS = ("period", "granted", "active", "detour", "disruptions", "interrupted", "departed", "protected")


def measure(state: RunState) -> dict[str, float]:
    """The metrics at the end of the state's period."""
    totals, layout = dict(zip(state.totals.dtype.names, state.totals.item(), strict=True)), state.layout
    rates = {"offered_gbps": state.offered_gbps, "granted_gbps": totals["granted_gbps"], "active_gbps": state.gbps}
    costs, carried = {"spent": state.spent, "discounted": state.discounted}, tidy(state.carried)
    usable = len(layout.closed) * layout.channels - int(np.bitwise_count(layout.closed).sum())
    return {
        **{name: totals[name] for name in _TOTALS},
        **{name: math.nan if state.spectrum.gbps_per_channel is None else tidy(each) for name, each in rates.items()},
        **{name: tidy(each) if state.plant.market else math.nan for name, each in costs.items()},
        "offered": state.offered,
        "gos": _share(totals["granted"], state.offered),
        "objective": tidy(carried - state.rules.penalty * totals["disruptions"]),
        "utilisation": _share(totals["lit"], usable),
        "fragmentation": fragmentation(occupancy_of(state).masks, layout.channels),
        "arrived": len(state.arrivals),
        "denied": totals["waiting"],
        "carried": carried,
        "blocking": _share(state.counted - totals["counted_granted"], state.counted),
        "bandwidth_blocking": _share(tidy(state.counted_value - totals["counted_granted_value"]), state.counted_value),
        "backup_share": totals["backup_lit"] / (totals["lit"] or 1),
    }


def measure_gap(metrics: dict[str, float], added: float, bound: float) -> dict[str, float]:
    """What a bound on the period's one plan, which `added` so much, leaves open. It is as a `Result` gives it."""
    gap, tolerance = bound - metrics["objective"], tolerance_at(metrics["objective"])
    if gap < -tolerance:
        raise SolverError(f"the bound {bound} is false: the plan reaches {metrics['objective']}")
    if gap <= tolerance:
        return {"bound": metrics["objective"], "gap": 0.0, "gap_share": 0.0}
    most_added = bound - (metrics["carried"] - added)
    return {"bound": tidy(bound), "gap": tidy(gap), "gap_share": tidy(gap) / most_added if most_added > 0 else math.nan}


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
