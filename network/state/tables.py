"""The arrays of the state."""

from typing import NamedTuple

from lightloom.network.compiling import lean_kernel, lean_step
from lightloom.network.state.columns import Rows
from lightloom.network.state.graph import Integers, fields
from lightloom.network.state.layout import ALONE, Layout, Places, copy_place

EXPECTED, SERVED, DENIED, GONE = range(4)
"""The status of a request."""

NO_RIDE, BROKEN = 0, -1
SUPERSEDED = 2
PROPOSALS = 2
"""The first rows of the lightpaths are never lit. They hold the legs that are proposed for a request."""

RIDE = fields(i4="lightpath next")

COUNTS = "period first_counted granted counted_granted departed disruptions interrupted proactive"
SUMS = "granted_gbps added counted_granted_capacity"
TOTALS = fields(
    i8=f"{COUNTS} active waiting width lit detour protected backup_lit"
    " requests changes fibres lightpaths unused_lightpath rides unused_ride last_id open_ride",
    f8=SUMS,
)
"""`COUNTS` and `SUMS` tell the history, and the next seven the present. Then comes how much of each array is in use.

The `counted` totals are of the requests with ids from `first_counted`. `added` is the value granted in this period.
A path that has not reached its target yet ends in `open_ride`.
"""


class Tables(NamedTuple):
    """`requests` are in the order of their ids, each with its `service`, its `status` and a row of `paths`.

    That row has the first ride of its working path and of its backup, and after SUPERSEDED those that a move has yet
    to tear down. A *ride* leads to a lightpath and to the path's next ride. So a path may take several lightpaths, if
    it changes at nodes that have spare `regenerators`, and a lightpath may carry several requests.
    `moves` has how often each request has moved in its life.
    `changes` and `fibres` list all that was done, as in a `ChangeTable`.
    """

    layout: Layout
    requests: Rows
    service: Integers
    status: Integers
    moves: Integers
    paths: Integers
    rides: Rows
    services: Rows
    regenerators: Integers
    changes: Rows
    fibres: Integers
    totals: Rows


@lean_step
def row_of(tables: Tables, identifier: int) -> int:
    """The row of a request, or -1 if it has gone."""
    requests, begin, end = tables.requests, 0, tables.totals[0].requests
    if end:  # Recent requests have no gaps between their ids.
        begin = max(0, end - 1 - max(0, requests[end - 1].id - identifier))
    while begin < end and requests[begin].id != identifier:
        middle = (begin + end) // 2
        if requests[middle].id < identifier:
            begin = middle + 1
        elif requests[middle].id == identifier:
            begin = middle
        else:
            end = middle
    return begin if begin < end and tables.status[begin] != GONE else -1


@lean_step
def is_pinned(tables: Tables, row: int) -> bool:
    """A request is also pinned once it has too few moves left for all its legs, as one plan might move both."""
    request = tables.requests[row]
    return request.pinned > 0 or 0 <= request.max_moves < tables.moves[row] + tables.services[tables.service[row]].legs


@lean_step
def describe(tables: Tables, row: int, places: Places, first: int) -> int:
    """Write a dark row from `first` for each leg that a request needs. Returns their number."""
    request, service = tables.requests[row], tables.services[tables.service[row]]
    for role in range(service.legs):
        leg = places.lightpaths[first + role]
        leg.request, leg.role, leg.pinned = request.id, role, is_pinned(tables, row)
        leg.value, leg.move_cost = service.value / service.legs, service.move_cost
        leg.source, leg.target, leg.width, leg.hops = request.source, request.target, 0, 0
        leg.first_mode, leg.mode_count, leg.group = service.first_mode, service.mode_count, service.group
        if role:
            leg.first_mode, leg.mode_count, leg.group = service.first_free, service.free_count, 0
        leg.avoids_nodes = service.avoids_nodes
        leg.partner = first + 1 - role if service.legs > 1 else ALONE
    return service.legs


@lean_kernel
def gather(tables: Tables, rows: Integers, places: Places) -> None:
    """Write the legs of some requests one after another, with their places if they are in service."""
    first = 0
    for row in rows:
        legs = describe(tables, row, places, first)
        for role in range(legs if tables.status[row] == SERVED else 0):
            copy_place(tables.layout.places, tables.rides[tables.paths[row, role]].lightpath, places, first + role)
        first += legs
