"""Refuses a row of requests that no run would write."""

import numpy as np

from lightloom.network.errors import InputError
from lightloom.network.model.problem import check_requests
from lightloom.network.model.spectrum import MOST_GBPS
from lightloom.network.model.stakes import LEAST_WORTH, MOST_WORTH
from lightloom.network.state.columns import Rows
from lightloom.network.state.records import PINNED_BY_SHARE, PROTECTED_BY_SHARE, as_requests
from lightloom.traces.rebuilding.arrays import first
from lightloom.traces.rebuilding.stages import StageArrays


def check_request_rows(rows: Rows, next_id: int, stage: StageArrays) -> None:
    """Raise `InputError` for the first that is wrong."""
    network, spectrum = stage.network, stage.spectrum
    source, target, time, gbps, width = (rows[name].copy() for name in ("source", "target", "time", "gbps", "width"))
    rules = {
        "id": rows["id"] > np.append(next_id - 1, rows["id"][:-1]),
        "source": (source >= 0) & (source < len(network.nodes)),
        "target": (target >= 0) & (target < len(network.nodes)),
        "time": (time >= rows["period"] - 1) & (time <= rows["period"]),
        "departure": rows["departure"] > time,
        "pinned": rows["pinned"] <= PINNED_BY_SHARE,
        "protection": (rows["protection"] >= 0) & (rows["protection"] < PROTECTED_BY_SHARE**2),
        "worth": ~((rows["worth"] < LEAST_WORTH) | (rows["worth"] > MOST_WORTH)),
        "move_cost": ~((rows["move_cost"] < 0) | np.isinf(rows["move_cost"])),
        "max_moves": rows["max_moves"] >= -1,
    }
    for name, holds in rules.items():
        for row in rows[first(~holds)]:
            raise InputError(f"request {row['id']} has the impossible {name} {row[name]}")
    is_odd = (source == target) | (width < 1) | (gbps <= 0) | (gbps > MOST_GBPS)
    is_odd |= (rows["avoid"] | rows["must_pass"] | rows["diverse_group"]) != 0
    is_odd |= ~np.isnan(km := rows["max_km"]) & ((km <= 0) | np.isinf(km) | bool(network.unmeasured))
    is_wide = width > (spectrum.channels if spectrum.flex else 1)
    if spectrum.formats:
        rates = np.where(is_odd, 1, gbps)
        narrowest = np.min([stage.widths(rates, code) for code in range(len(spectrum.formats))], axis=0)
        is_wide = np.where(np.isnan(gbps), is_wide, narrowest > spectrum.channels)
    check_requests(as_requests(rows[first(is_odd | is_wide)], network), network, spectrum)
