"""The arrays that the search works on, and the compiled steps that change them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.network.compiling import lean_step
from lightloom.optimizer.model.graph import Graph, Integers, Reals
from lightloom.optimizer.runtime.randomness import Stream

FREE = -1
BLOCKED = -2
DENIED = -1
ALONE = -1

# After the random state come the mark of the latest route search, the work done so far, and whether a leg
# without a placed partner keeps clear of that partner's spare route.
STAMP, STEPS, CAUTIOUS = 1, 2, 3


class Places(NamedTuple):
    """Where lightpaths lie, one a row. `route` holds `hops` fibres, from the target back to the source.

    `fee` is what its mode adds to its price.
    """

    channel: Integers
    width: Integers
    hops: Integers
    route: Integers
    fee: Reals


class Requests(NamedTuple):
    """What each request asks for. `width` to `cost` have a column for each of its `mode_count` modes.

    A protected request has two rows, each the other's `partner`; for any other that is ALONE. The `spare` routes of
    the two share no risk.
    """

    source: Integers
    target: Integers
    value: Reals
    mode_count: Integers
    width: Integers
    reach_km: Reals
    budget: Integers
    cost: Reals
    avoids_nodes: NDArray[np.bool_]
    partner: Integers
    spare_hops: Integers
    spare: Integers


class State(NamedTuple):
    """A plan in the making.

    `owner[channel, link]` is a request, FREE or BLOCKED. It has a guard band of extra channels at the top, so that
    the last lightpath needs no special case. A placed request pays `cost` for its channels, and ejecting it costs
    `ejection_cost`. `estimate[target, node]` is the least price of a way there, `distance_km` the least length, and
    `distance_noise_share[budget]` the least noise share. A lightpath pays a link's price for each of its channels,
    unless `is_flat`; then it pays it once, and its mode's cost too.
    """

    owner: Integers
    places: Places
    cost: Reals
    ejection_cost: Reals
    guard_band: int
    link_price: Reals
    channel_price: float
    estimate: Reals
    distance_km: Reals
    distance_noise_share: Reals
    is_flat: bool


class Scratch(NamedTuple):
    """One thread's working memory. `counters` is its random stream, and also holds STAMP, STEPS and CAUTIOUS."""

    counters: Stream
    stamp: NDArray[np.uint64]
    avoided: NDArray[np.uint64]
    spent: Reals
    length_km: Reals
    noise_share: Reals
    arrival: Integers
    open_node: Integers
    open_key: Reals
    found: Places
    victims: Integers


def new_places(count: int, most_hops: int) -> Places:
    """Rows without lightpaths."""
    channel, width, hops = np.full(count, DENIED, np.int32), np.zeros(count, np.int32), np.zeros(count, np.int32)
    return Places(channel, width, hops, np.zeros((count, most_hops), np.int32), np.zeros(count))


def new_scratch(graph: Graph, most_hops: int, request_count: int, counters: Stream) -> Scratch:
    """Working memory with its own random stream."""
    node_count, avoided = len(graph.first) - 1, np.zeros(len(graph.link), np.uint64)
    spent, length_km, noise_share, open_key = np.zeros((4, node_count))
    arrival, open_node = np.zeros((2, node_count), np.int32)
    stamp, victims = np.zeros(node_count, np.uint64), np.zeros(request_count, np.int32)
    found = new_places(1, most_hops)
    return Scratch(
        counters, stamp, avoided, spent, length_km, noise_share, arrival, open_node, open_key, found, victims
    )


@lean_step
def steps_taken(scratch: Scratch) -> int:
    """The work done so far, in about the time that it takes to expand one node."""
    return int(np.int64(scratch.counters[STEPS]))


@lean_step
def paint(graph: Graph, state: State, places: Places, row: int, before: int, after: int) -> None:
    """Hand those cells of a lightpath that `before` owns to `after`."""
    first = places.channel[row]
    for channel in range(first, first + places.width[row] + state.guard_band):
        for hop in range(places.hops[row]):
            link = graph.link[places.route[row, hop]]
            if state.owner[channel, link] == before:
                state.owner[channel, link] = after


@lean_step
def copy_place(origin: Places, origin_row: int, copy: Places, copy_row: int) -> None:
    """Copy one row."""
    copy.channel[copy_row] = origin.channel[origin_row]
    copy.width[copy_row] = origin.width[origin_row]
    copy.hops[copy_row] = origin.hops[origin_row]
    copy.fee[copy_row] = origin.fee[origin_row]
    for hop in range(origin.hops[origin_row]):
        copy.route[copy_row, hop] = origin.route[origin_row, hop]


@lean_step
def price_of(graph: Graph, state: State, places: Places, row: int) -> float:
    """What a lightpath pays for its links and for how high it lies in the spectrum."""
    price = state.channel_price * places.channel[row]
    for hop in range(places.hops[row]):
        price += state.link_price[graph.link[places.route[row, hop]]]
    return price + places.fee[row] if state.is_flat else price * (places.width[row] + state.guard_band)


@lean_step
def place(graph: Graph, state: State, request: int, origin: Places, row: int) -> None:
    """Give a denied request a lightpath on free cells."""
    copy_place(origin, row, state.places, request)
    paint(graph, state, origin, row, FREE, request)
    state.cost[request] = price_of(graph, state, origin, row)


@lean_step
def lift(graph: Graph, state: State, request: int) -> None:
    """Take away a request's lightpath, if it has one."""
    if state.places.channel[request] != DENIED:
        paint(graph, state, state.places, request, request, FREE)
        state.places.channel[request] = DENIED
        state.cost[request] = 0.0


@lean_step
def list_victims(graph: Graph, state: State, scratch: Scratch, request: int) -> int:
    """Write the other requests that are in the way of the found lightpath to `victims`. Returns their number."""
    found, count = scratch.found, 0
    for channel in range(found.channel[0], found.channel[0] + found.width[0] + state.guard_band):
        for hop in range(found.hops[0]):
            owner = state.owner[channel, graph.link[found.route[0, hop]]]
            if owner >= 0 and owner != request and position_of(scratch.victims, count, owner) < 0:
                scratch.victims[count] = owner
                count += 1
    return count


@lean_step
def position_of(items: Integers, count: int, item: int) -> int:
    """Where an item is among the first `count`, or -1."""
    for position in range(count):
        if items[position] == item:
            return position
    return -1
