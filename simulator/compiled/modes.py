"""The ways to carry a request, as `Spectrum.modes` gives them."""

import numpy as np

from lightloom.network.compiling import lean_step
from lightloom.network.state.columns import Rows
from lightloom.simulator.compiled.tables import Grid, Record


@lean_step
def is_modulated(grid: Grid, request: Record) -> bool:
    """Whether the request's width depends on its route."""
    return len(grid.reach_km) > 0 and not np.isnan(request.gbps)


@lean_step
def width_in(grid: Grid, request: Record, position: int) -> int:
    """The slots that a request takes in one of the formats."""
    slots = grid.carrier_slots[position]
    return slots * max(1, int(np.ceil(min(request.gbps / (grid.gbps_per_slot[position] * slots), 1e9) - 1e-9)))


@lean_step
def list_modes(grid: Grid, request: Record, modes: Rows) -> int:
    """Write the modes, narrowest and cheapest first, each reaching further than the last. Returns their number."""
    if not is_modulated(grid, request):
        modes[0].width, modes[0].reach_km, modes[0].format = request.width, grid.max_km, -1
        return 1
    count, reached_km = 0, 0.0
    while reached_km < grid.max_km:
        chosen, best = -1, (grid.channels + 1, 0.0, 0.0)
        for position in range(len(grid.reach_km)):
            if grid.reach_km[position] > reached_km:
                width = width_in(grid, request, position)
                rank = (
                    width,
                    width // grid.carrier_slots[position] * grid.carrier_cost[position],
                    -grid.reach_km[position],
                )
                if width <= grid.channels and rank < best:
                    chosen, best = position, rank
        if chosen < 0:
            break
        reached_km = min(grid.reach_km[chosen], grid.max_km)
        modes[count].width, modes[count].reach_km, modes[count].format = best[0], reached_km, chosen
        count += 1
    return count


@lean_step
def block_end(grid: Grid, place: Record) -> int:
    """The channel after the last that a lightpath blocks, guard band included."""
    return min(place.channel + place.width + grid.guard_band, grid.channels)
