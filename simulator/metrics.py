"""The metrics of one period that follow from the state alone."""

import math

import numpy as np

from lightloom.network.errors import SolverError
from lightloom.network.plans.result import tidy, tolerance_at
from lightloom.network.state.layout import Layout
from lightloom.network.state.tables import SERVED
from lightloom.simulator.run_state import RunState

_TOTALS = ("period", "granted", "active", "detour", "disruptions", "interrupted", "proactive", "departed", "protected")


def measure(state: RunState) -> dict[str, float]:
    """The metrics at the end of the state's period."""
    totals, layout = dict(zip(state.totals.dtype.names, state.totals.item(), strict=True)), state.layout
    rates = {"offered_gbps": state.offered_gbps, "granted_gbps": totals["granted_gbps"], "active_gbps": state.gbps}
    costs, carried = {"spent": state.spent, "discounted": state.discounted}, tidy(state.carried)
    usable = len(layout.closed) * layout.channels - int(np.bitwise_count(layout.closed).sum())
    blocked_capacity = tidy(state.counted_capacity - totals["counted_granted_capacity"])
    return {
        **{name: totals[name] for name in _TOTALS},
        **{name: math.nan if state.spectrum.gbps_per_channel is None else tidy(each) for name, each in rates.items()},
        **{name: tidy(each) if state.plant.market else math.nan for name, each in costs.items()},
        "offered": state.offered,
        "gos": _share(totals["granted"], state.offered),
        "objective": tidy(state.value - state.move_cost),
        "utilisation": _share(totals["lit"], usable),
        "fragmentation": fragmentation(layout),
        "arrived": len(state.arrivals),
        "denied": totals["waiting"],
        "carried": carried,
        "blocking": _share(state.counted - totals["counted_granted"], state.counted),
        "bandwidth_blocking": _share(blocked_capacity, state.counted_capacity),
        "backup_share": _backup_lit(state) / (totals["lit"] or 1),
    }


def _backup_lit(state: RunState) -> int:
    """The cells of the lightpaths that carry only backups."""
    if not (state.spectrum.grooming and state.totals["protected"]):
        return 0 if state.spectrum.grooming else int(state.totals["backup_lit"])
    tables = state.tables
    working = state.layout.places.lightpaths[
        np.unique(tables.rides["lightpath"][tables.paths[state.rows_with(SERVED), 0]])
    ]
    return int(state.totals["lit"] - working["width"] @ working["hops"])


def measure_gap(metrics: dict[str, float], before: float, bound: float) -> dict[str, float]:
    """What a bound on the period's one plan leaves open, as a `Result` gives it. So much was in service `before`."""
    gap, tolerance = bound - metrics["objective"], tolerance_at(metrics["objective"])
    if gap < -tolerance:
        raise SolverError(f"the bound {bound} is false: the plan reaches {metrics['objective']}")
    if gap <= tolerance:
        return {"bound": metrics["objective"], "gap": 0.0, "gap_share": 0.0}
    most_added = bound - before
    return {"bound": tidy(bound), "gap": tidy(gap), "gap_share": tidy(gap) / most_added if most_added > 0 else math.nan}


def fragmentation(layout: Layout) -> float:
    """The share of all free channels that lie outside the largest free block of their link."""
    is_taken = np.unpackbits(layout.taken.view(np.uint8), 1, layout.channels, "little")
    position = np.arange(1, layout.channels + 1, dtype=np.int32)
    run = position - np.maximum.accumulate(position * is_taken, axis=1)
    free = int(np.count_nonzero(run))
    return (free - int(run.max(axis=1, initial=0).sum())) / free if free else 0.0


def _share(part: float, whole: float) -> float:
    return part / whole if whole else math.nan
