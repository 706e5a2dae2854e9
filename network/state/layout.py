"""Where lightpaths lie, and who holds each channel. The state has one layout, and a search works on another."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.network.compiling import lean_kernel, lean_step
from lightloom.network.state.bits import Words, fill, has
from lightloom.network.state.columns import Rows
from lightloom.network.state.graph import MOST_NOISE_SHARE, Graph, Integers, fields, lengthened

Record = Any
"""One row of an array with named fields."""

FREE, BLOCKED = -1, -2
ALONE = -1
AT_PENALTY = -1.0

LIGHTPATH = fields(
    i8="id request",
    f8="value move_cost spare_gbps",
    i4="source target first_mode mode_count partner channel width mode hops riders next_unused group",
    u1="role avoids_nodes pinned",
)
"""What a lightpath must do, and where it lies. It is dark while its width is 0.

It was lit for the `request` with this id, as its working leg (`role` 0) or its backup, and brings that share of the
request's `value`. It shares no risk with the row of its `partner`. It may take `mode_count` modes from `first_mode`.
Unless it is `pinned`, it moves for its `move_cost`, or for the plan's penalty if that is AT_PENALTY.
A working leg shares no risk with another of its `group`, unless that is 0.
"""

MODE = fields(f8="reach_km cost gbps", i4="width format budget rule stops order")
"""`reach_km` includes its slack, `gbps` is what it can carry, and `budget` is a row of the graph's `noise_share`.

A route is valid if it keeps to the row `rule`, and a working one passes its so many `stops`. Searches know no stops, so
their `budget` is then a corridor. Its listed routes are those of an `order`, plus `len(ORDERS)` times its course.
"""

UNLIMITED, LIMITED, MODULATED = ORDERS = range(3)
"""The kinds of request whose routes may come in different orders."""


class Places(NamedTuple):
    """Lightpaths, and for each a row of `routes` that begins with its fibres."""

    lightpaths: Rows
    routes: Integers

    @classmethod
    def dark(cls, count: int, hops: int) -> "Places":
        """So many rows, with room for routes of this length."""
        return cls(np.zeros(count, LIGHTPATH), np.zeros((count, hops), np.int32))

    @property
    def is_lit(self) -> NDArray[np.bool_]:
        """Which rows have a place."""
        return self.lightpaths["width"] > 0

    def take(self, rows: NDArray) -> "Places":
        """A copy of the rows with these numbers."""
        return Places(self.lightpaths.take(rows), self.routes.take(rows, axis=0))

    def copy(self) -> "Places":
        """NumPy copies bytes many times faster than fields."""
        return Places(self.lightpaths.view(np.uint8).copy().view(LIGHTPATH), self.routes.copy())

    def with_room(self, count: int, hops: int) -> "Places":
        """With at least so many rows, and room for routes of this length."""
        routes, lacking = lengthened(self.routes, count), hops - self.routes.shape[1]
        routes = np.pad(routes, ((0, 0), (0, lacking))) if lacking > 0 else routes
        return Places(lengthened(self.lightpaths, count), routes)

    def fibres(self, rows: NDArray) -> Integers:
        """The routes of some rows, one after another."""
        hops = self.lightpaths["hops"][rows]
        longest = int(hops.max(initial=0))
        return self.routes[rows, :longest][np.arange(longest) < hops[:, None]]

    def route(self, rows: NDArray, hops: NDArray, fibres: NDArray) -> None:
        """The inverse of `fibres`."""
        self.lightpaths["hops"][rows] = hops
        self.routes[rows.repeat(hops), np.arange(len(fibres)) - (hops.cumsum() - hops).repeat(hops)] = fibres


class Layout(NamedTuple):
    """`closed` has for each link the channels that are not available, and `taken` those and the ones in use.

    `holder[channel, link]` is a row of `places`, FREE or BLOCKED. It has a guard band of extra channels at the top, so
    that the last lightpath needs no special case. `beside` has any lightpaths of groups that lie outside `places`.
    """

    places: Places
    holder: Integers
    taken: Words
    closed: Words
    modes: Rows
    channels: int
    guard_band: int
    beside: Places

    def copy(self) -> "Layout":
        """One that can change without changing this one."""
        return self._replace(places=self.places.copy(), holder=self.holder.copy(), taken=self.taken.copy())

    def holding(self, graph: Graph, places: Places, closed: Words) -> "Layout":
        """A new layout on the same spectrum."""
        layout = self._replace(places=places, holder=np.empty_like(self.holder), taken=closed.copy(), closed=closed)
        redraw(graph, layout)
        return layout


@lean_step
def is_dark(places: Places, row: int) -> bool:
    """Whether a row has no place."""
    return places.lightpaths[row].width == 0


@lean_step
def cost_of_move(lightpath: Record, penalty: float) -> float:
    """What a move of a lightpath costs."""
    return penalty if lightpath.move_cost == AT_PENALTY else lightpath.move_cost


@lean_step
def block_end(layout: Layout, lightpath: Record) -> int:
    """The channel after the last that a lightpath blocks, guard band included."""
    return min(lightpath.channel + lightpath.width + layout.guard_band, layout.channels)


@lean_step
def hold(graph: Graph, layout: Layout, row: int, holder: int) -> None:
    """Hand the cells of a lightpath to a holder. The annealer's threads do only this, as they cannot share words."""
    lightpath = layout.places.lightpaths[row]
    for channel in range(lightpath.channel, lightpath.channel + lightpath.width + layout.guard_band):
        for hop in range(lightpath.hops):
            layout.holder[channel, graph.link[layout.places.routes[row, hop]]] = holder


@lean_step
def mark(graph: Graph, layout: Layout, places: Places, row: int, masks: Words, is_set: bool) -> None:
    """Add the cells of a lightpath to some masks, or remove them."""
    lightpath = places.lightpaths[row]
    for hop in range(lightpath.hops):
        fill(masks, graph.link[places.routes[row, hop]], lightpath.channel, block_end(layout, lightpath), is_set)


@lean_step
def switch(graph: Graph, layout: Layout, row: int, is_lit: bool) -> None:
    """Take the cells of a lightpath, or free them."""
    hold(graph, layout, row, row if is_lit else FREE)
    mark(graph, layout, layout.places, row, layout.taken, is_lit)


@lean_step
def copy_masks(origin: Words, copy: Words) -> None:
    """Copy all the links."""
    for link in range(len(origin)):
        for word in range(origin.shape[1]):
            copy[link, word] = origin[link, word]


@lean_kernel
def redraw(graph: Graph, layout: Layout) -> None:
    """Make `holder` and `taken` agree with the places."""
    copy_masks(layout.closed, layout.taken)
    for channel in range(len(layout.holder)):
        for link in range(len(layout.closed)):
            is_closed = channel < layout.channels and has(layout.closed, link, channel)
            layout.holder[channel, link] = BLOCKED if is_closed else FREE
    for row in range(len(layout.places.lightpaths)):
        if not is_dark(layout.places, row):
            switch(graph, layout, row, True)


@lean_step
def copy_place(origin: Places, origin_row: int, copy: Places, copy_row: int) -> None:
    """Copy where a lightpath lies, but not what it must do."""
    old, new = origin.lightpaths[origin_row], copy.lightpaths[copy_row]
    new.channel, new.width, new.mode, new.hops = old.channel, old.width, old.mode, old.hops
    for hop in range(old.hops):
        copy.routes[copy_row, hop] = origin.routes[origin_row, hop]


@lean_step
def is_same_place(one: Places, row: int, other: Places, other_row: int) -> bool:
    """Whether two rows are lit on the same fibres and channels."""
    first, second = one.lightpaths[row], other.lightpaths[other_row]
    if first.channel != second.channel or first.width != second.width or first.hops != second.hops or not first.width:
        return False
    differences = 0
    for hop in range(first.hops):
        differences += one.routes[row, hop] != other.routes[other_row, hop]
    return differences == 0


@lean_step
def serves(graph: Graph, mode: Record, places: Places, row: int) -> bool:
    """Whether a mode works on a row's route."""
    length_km, noise_share, passed = 0.0, 0.0, 0
    for hop in range(places.lightpaths[row].hops):
        fibre = places.routes[row, hop]
        length_km += graph.length_km[fibre]
        noise_share += graph.noise_share[mode.rule, fibre]
        if mode.stops and hop:
            passed += graph.stop[mode.rule, graph.tail[fibre]] == passed + 1
    return (
        length_km <= mode.reach_km
        and noise_share <= MOST_NOISE_SHARE
        and passed >= mode.stops * (1 - places.lightpaths[row].role)
    )


@lean_step
def are_apart(graph: Graph, one: Places, row: int, other: Places, other_row: int, avoids_nodes: bool) -> bool:
    """Whether two routes share no risk."""
    for hop in range(one.lightpaths[row].hops):
        fibre = one.routes[row, hop]
        for other_hop in range(other.lightpaths[other_row].hops):
            other_fibre = other.routes[other_row, other_hop]
            if avoids_nodes and hop and graph.tail[fibre] == graph.tail[other_fibre]:
                return False
            for position in range(graph.first_sharing[fibre], graph.first_sharing[fibre + 1]):
                if graph.sharing[position] == other_fibre:
                    return False
    return True
