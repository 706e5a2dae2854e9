"""The ways to carry a request, as `Spectrum.modes` gives them."""

import numpy as np

from lightloom.optimizer.shared.kernel import lean_step
from lightloom.simulator.compiled.tables import Grid, Record
from lightloom.simulator.records import Rows


@lean_step
def is_modulated(grid: Grid, request: Record) -> bool:
    """Whether the request's width depends on its route."""
    return len(grid.reach_km) > 0 and not np.isnan(request.gbps)


@lean_step
def width_in(grid: Grid, request: Record, position: int) -> int:
    """The slots that a request takes in one of the formats."""
    return max(1, int(np.ceil(min(request.gbps / grid.gbps_per_slot[position], 1e9) - 1e-9)))


@lean_step
def list_modes(grid: Grid, request: Record, modes: Rows) -> int:
    """Write the modes, narrowest first and each reaching further than the last. Returns how many there are."""
    if not is_modulated(grid, request):
        modes[0].width, modes[0].reach_km, modes[0].format = request.width, np.inf, -1
        return 1
    count, reached_km = 0, 0.0
    while True:
        chosen, narrowest, furthest_km = -1, grid.channels + 1, np.inf
        for position in range(len(grid.reach_km)):
            reach_km = grid.reach_km[position]
            if reach_km > reached_km:
                width = width_in(grid, request, position)
                if width < narrowest or (width == narrowest and reach_km > furthest_km):
                    chosen, narrowest, furthest_km = position, width, reach_km
        if chosen < 0:
            return count
        modes[count].width, modes[count].reach_km, modes[count].format = narrowest, furthest_km, chosen
        count, reached_km = count + 1, furthest_km


@lean_step
def block_end(grid: Grid, place: Record) -> int:
    """The channel after the last that a lightpath blocks, guard band included."""
    return min(place.channel + place.width + grid.guard_band, grid.channels)
