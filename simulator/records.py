"""What a simulation hands over after each period, as plain data."""

import math
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from lightloom.network.certificate import Certificate
from lightloom.network.demands import TERMS, with_terms
from lightloom.network.lightpaths import Request
from lightloom.network.result import Result
from lightloom.network.topology import Network

REQUEST = np.dtype(
    [
        ("period", "<i4"),
        ("id", "<i8"),
        ("time", "<f8"),
        ("departure", "<f8"),
        ("source", "<i4"),
        ("target", "<i4"),
        ("width", "<i4"),
        ("gbps", "<f8"),
        ("pinned", "u1"),
        ("max_km", "<f8"),
    ]
)
"""One row for each request. Times are in periods, and period p ends at time p."""

Rows = NDArray[np.void]

PINNED_BY_INPUT, PINNED_BY_SHARE = 1, 2

SETUP, TEARDOWN, DENY, DEPART = ACTIONS = ("setup", "teardown", "deny", "depart")

REASONS = ("", "no_spectrum", "no_route", "beyond_reach")

Change = tuple[float, str, int, Any]
"""The time, the action, the request's id, and the new `Lightpath` of a setup, the reason of a denial, or None."""


class _Period(NamedTuple):
    period: int
    requests: Rows
    changes: Iterable[Change]
    metrics: dict[str, float]


class PeriodRecord(_Period):
    """One period's new requests, its changes in order, and its metrics. Period 0 is the starting plan, and has none.

    `certificate` is outside the tuple, because programs unpack that.
    """

    certificate: Certificate | None = None


class Recorder(Protocol):
    """Whatever keeps the results of a simulation."""

    def record(self, record: PeriodRecord) -> None:
        """Take one finished period."""


def new_rows(count: int) -> Rows:
    """Rows for requests without terms."""
    rows = np.zeros(count, REQUEST)
    rows["max_km"] = math.nan
    return rows


def have_terms(rows: Rows) -> NDArray[np.bool_]:
    """Which requests ask for more than their ends and their size. None in the kernels' rows do."""
    return ~np.isnan(rows["max_km"]) if rows.dtype == REQUEST else np.zeros(len(rows), np.bool_)


def released_columns(rows: Rows) -> Rows:
    """The rows as the first release had them, unless they have terms."""
    names = [name for name in REQUEST.names or () if name not in TERMS]
    return rows if have_terms(rows).any() else rows[names].astype([(name, REQUEST[name]) for name in names])


def as_rows(requests: Sequence[Request], network: Network, time: float) -> Rows:
    """Requests that arrive at one time and never leave."""
    index = network.index
    return np.array(
        [
            (
                *(0, each.id, time, math.inf, index[each.source], index[each.target]),
                *(each.width, each.gbps or math.nan, each.pinned, each.max_km or math.nan),
            )
            for each in requests
        ],
        REQUEST,
    )


def as_steps(result: Result, time: float) -> list[Change]:
    """The changes that lead to a plan."""
    planned = {lightpath.id: lightpath for lightpath in result.lightpaths}
    return [(time, action, each, planned[each] if action == SETUP else None) for action, each in result.migration]


def as_requests(rows: Rows, network: Network) -> list[Request]:
    """The rows as the requests that a problem holds."""
    sources, targets = (map(network.nodes.__getitem__, rows[end].tolist()) for end in ("source", "target"))
    rates = [None if math.isnan(rate) else rate for rate in rows["gbps"].tolist()]
    columns = (rows["id"].tolist(), sources, targets, rows["width"].tolist(), rates, map(bool, rows["pinned"].tolist()))
    # Unlike Request(...), this runs no Python code for each row.
    requests = list(map(partial(tuple.__new__, Request), zip(*columns, strict=True)))
    return with_terms(requests, rows["max_km"]) if rows.dtype == REQUEST else requests
