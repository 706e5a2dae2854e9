"""The arrays that the kernels work on."""

from typing import Any, NamedTuple

import numpy as np

from lightloom.network.state.columns import Rows
from lightloom.network.state.records import ACTIONS, REASONS
from lightloom.optimizer.model.graph import Graph, Integers, Reals
from lightloom.simulator.compiled.bits import Words

Record = Any
"""One row of an array with named fields."""

SETUP, TEARDOWN, DENY, DEPART = map(ACTIONS.index, ("setup", "teardown", "deny", "depart"))
NO_SPECTRUM, NO_ROUTE, BEYOND_REACH = map(REASONS.index, ("no_spectrum", "no_route", "beyond_reach"))

EXPECTED, SERVED, DENIED, GONE = range(4)
"""The states of a request."""

NOWHERE = -1


def _fields(kind: str, names: str) -> list[tuple[str, str]]:
    return [(name, kind) for name in names.split()]


ENTRY = np.dtype(
    _fields("<i8", "id rank")
    + _fields("<f8", "time departure gbps rate value")
    + _fields("<i4", "source target width pinned state lightpath superseded"),
    align=True,
)
"""A request. `lightpath` is the position of its setup among the changes, and `superseded` that of the one before it
during a move. `rank` orders the served by when they were granted, and the denied by when they were denied.
`rate` and `value` are as `Spectrum.gbps` and `Spectrum.value` give them."""

TOTALS = np.dtype(
    _fields("<i8", "period next_id offered granted arrived departed disruptions interrupted width lit detour")
    + _fields("<i8", "first_counted counted counted_granted")
    + _fields("<f8", "offered_gbps granted_gbps added counted_value counted_granted_value"),
    align=True,
)
"""The attributes of a `Tally` that change."""

CURSORS = np.dtype(_fields("<i8", "arrival departure change fibre rank active waiting"), align=True)
"""The next position in each of a book's arrays, the next rank, and how many requests are served and denied."""

MODE = np.dtype([("reach_km", "<f8"), ("width", "<i4"), ("format", "<i4")], align=True)


class Grid(NamedTuple):
    """A network and its spectrum. The reaches and `max_km` include their slack.

    `hops_to` and `km_to` have a row for each target, which is infinite where no route leads.
    """

    graph: Graph
    channels: int
    widest: int
    guard_band: int
    gbps_per_channel: float
    reach_km: Reals
    gbps_per_slot: Reals
    carrier_slots: Integers
    carrier_cost: Reals
    max_km: float
    hops_to: Reals
    km_to: Reals


class Book(NamedTuple):
    """One period: its requests in the order of their ids, and its changes with the fibres of each setup.

    All three begin with what was carried over. `route_start` has each setup's place in `fibres`, and `leaving` the
    requests that leave in this period, in order. `modes` and `passed` are working space.
    """

    taken: Words
    entries: Rows
    changes: Rows
    route_start: Integers
    fibres: Integers
    leaving: Integers
    totals: Rows
    cursors: Rows
    modes: Rows
    passed: Integers
