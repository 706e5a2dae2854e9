"""The free lightpath that takes least from later requests.

It pays for its channels, more on full links, and for each gap that it leaves beside itself. It also pays for what it
takes from routes that go on over an adjoining link: their free channels, and a share of their windows. A window is a
place for a lightpath of the mean width in service.
"""

import numpy as np

from lightloom.network.compiling import lean_kernel, lean_step
from lightloom.optimizer.model.graph import Graph, Integers
from lightloom.simulator.compiled.bits import Words, as_int, below, count_bits, has, next_bit
from lightloom.simulator.compiled.routing import Search, begin_search, next_route, write_place
from lightloom.simulator.compiled.tables import Grid, Record
from lightloom.simulator.compiled.tuning import GAP, ROUTES, STRANDED, VISITS, WINDOWS_CUSHION, WINDOWS_LOST


@lean_step
def _pair_cost(grid: Grid, taken: Words, search: Search, link: int, other: int, begin: int, end: int) -> float:
    """What a block on one link takes from the routes that go on over the other."""
    stranded = lost = windows = 0
    first_lost = begin - search.progress[0].usual_span + 1
    for word in range(taken.shape[1]):
        shared, under_end = search.windows[link, word] & search.windows[other, word], below(end, word)
        stranded += count_bits(~taken[other, word] & under_end & ~below(begin, word))
        lost += count_bits(shared & under_end & ~below(first_lost, word))
        windows += count_bits(shared)
    share_lost = lost / (windows / grid.channels + WINDOWS_CUSHION)
    return STRANDED * search.price[link] * stranded + WINDOWS_LOST * share_lost


@lean_step
def _adjoining_cost(grid: Grid, graph: Graph, taken: Words, search: Search, fibre: int, begin: int, end: int) -> float:
    """The mean over the fibres that lead on from this one, in the graph or in its mirror image."""
    cost, count, node = 0.0, 0, graph.head[fibre]
    for position in range(graph.first[node], graph.first[node + 1]):
        other = graph.leaving[position]
        if graph.head[other] != graph.tail[fibre]:
            cost += _pair_cost(grid, taken, search, graph.link[fibre], graph.link[other], begin, end)
            count += 1
    return cost / max(1, count)


@lean_kernel
def _cost(grid: Grid, taken: Words, search: Search, number: int, channel: int, limit: float) -> float:
    """The cost of a label's route from this channel, or any number from the limit up."""
    label = search.labels[number]
    span = search.modes[label.mode].width + grid.guard_band
    cost, end = span * label.price, min(channel + span, grid.channels)
    while label.hops and cost < limit:
        link = grid.graph.link[label.fibre]
        gap_below = channel > 0 and not has(taken, link, channel - 1)
        gap_above = end < grid.channels and not has(taken, link, end)
        cost += GAP * (int(gap_below) + int(gap_above)) * search.price[link]
        for graph in (grid.graph, search.backwards):
            cost += _adjoining_cost(grid, graph, taken, search, label.fibre, channel, end)
        label = search.labels[label.parent]
    return cost


@lean_kernel
def find_cheapest(grid: Grid, taken: Words, search: Search, request: Record, visits: int) -> tuple[int, int]:
    """The label and the first channel, which is at one end of a gap. The label is 0 if no route has room."""
    begin_search(grid, search, request, visits)
    least, best, best_channel = np.inf, 0, 0
    for _ in range(ROUTES):
        number = next_route(grid, taken, search, least)
        if not number:
            break
        begin = next_bit(search.starts, 0, 0, True)
        while begin < grid.channels:
            end = next_bit(search.starts, 0, begin, False)
            for channel in range(begin, end, max(1, end - begin - 1)):
                cost = _cost(grid, taken, search, number, channel, least)
                if cost < least:
                    least, best, best_channel = cost, number, channel
            begin = next_bit(search.starts, 0, end, True)
    return best, best_channel


@lean_kernel
def propose_cheapest(
    grid: Grid, taken: Words, search: Search, request: Record, place: Record, fibres: Integers, start: int
) -> bool:
    """Write a request's cheapest lightpath to `place`, and its route from `fibres[start]`, if it has any."""
    number, channel = find_cheapest(grid, taken, search, request, as_int(VISITS))
    if not number and search.progress[0].skipped and search.modes[0].reach_km < np.inf:
        # A route that was passed over for its price may be the only one in reach.
        number, channel = find_cheapest(grid, taken, search, request, len(search.labels))
    if number:
        write_place(search, number, channel, place, fibres, start)
    return number > 0
