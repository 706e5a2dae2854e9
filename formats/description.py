"""What a network and its demands hold, and how they were read."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lightloom.formats.options import GBPS_IN, ReadOptions
from lightloom.formats.traffic.listing import Listing
from lightloom.formats.understood import TableRead
from lightloom.formats.values.quantities import UNSTATED_RATE
from lightloom.network.errors import InputError
from lightloom.network.model.topology import Network


def network_facts(network: Network) -> dict[str, Any]:
    """The counts of a network, and of its own demands."""
    lengths = [fibre.length_km for fibre in network.fibres if fibre.length_km is not None]
    return {
        "nodes": len(network.nodes),
        "fibres": len(network.fibres),
        "fibre_pairs": sum(partner >= 0 for partner in network.reverse) // 2,
        "parallel_fibres": len(network.fibres) - len({(fibre.source, fibre.target) for fibre in network.fibres}),
        "fibres_with_length": len(lengths),
        "total_length_km": round(sum(lengths), 6) if lengths else None,
        "nodes_with_coordinates": len(network.coordinates),
        "demands": len(network.demands),
        "total_volume": _plain(sum(each.amount for each in network.demands)),
        "volume_unit": network.demand_unit,
        "node_names": list(network.nodes),
    }


@np.errstate(over="ignore", invalid="ignore")
def demand_facts(listings: Sequence[Listing], options: ReadOptions) -> dict[str, Any]:
    """The totals of a file of demands. Of a table with a column for each period, they are those of the last."""
    last = listings[-1]
    unit = options.unit or (None if last.rates_optional and last.unit == UNSTATED_RATE else last.unit)
    if unit == UNSTATED_RATE:
        unit = "an unstated unit of rate"
    sized = "volume" in last.columns and (unit is not None or not last.rates_optional)
    if not sized and "slots" in last.columns:
        unit = "slots"

    def total(listing: Listing) -> float:
        sizes = listing.columns["volume"] if sized else listing.get("slots", 1.0)
        amount = float(np.nansum(listing.get("count", 1.0) * sizes)) * (options.scale or 1.0)
        if not np.isfinite(amount):
            raise InputError(f"{listing.place}: with the scale {options.scale:g}, its volumes are too large")
        return _plain(amount * (GBPS_IN[unit] if unit and "B" in unit else 1))

    facts = {"demands": len(last), "total_volume": total(last)}
    facts_of_unit = {"volume_unit": "gbps" if unit and "B" in unit else unit or "lightpaths"}
    if len(listings) > 1:
        return facts | facts_of_unit | {"periods": len(listings), "volume_by_period": list(map(total, listings))}
    periods = {"periods": int(last.columns["period"].max())} if "period" in last.columns else {}
    return facts | facts_of_unit | periods


def table_facts(table: TableRead) -> dict[str, Any]:
    """Which column of a table got which role."""
    return {"place": table.place, "rows": table.rows, "columns": dict(table.columns), "not_read": list(table.unread)}


def _plain(volume: float) -> float:
    rounded = round(float(volume), 9)
    return int(rounded) if rounded.is_integer() and rounded < 2**53 else rounded
