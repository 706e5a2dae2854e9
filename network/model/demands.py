"""Demands and request logs as columns, so that a million rows stay small."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lightloom.network.model.lightpaths import PROTECTIONS, Request
from lightloom.network.model.topology import Network

TERMS = ("max_km", "protection")
"""The columns for what a request asks beyond its ends and its size."""


@dataclass(frozen=True, eq=False)
class Demands:
    """One entry for each request, in the order listed: a row with a count of three has become three entries.

    `source` and `target` are positions in `Network.nodes`. `gbps` is NaN where no rate was given, and `holding`
    (in periods) is infinite for a request that never leaves. `period` counts from 1, and is 1 outside a log.
    `max_km` is NaN where there is no such limit, and `protection` is a position in `PROTECTIONS`.
    `time` has the arrivals within their periods, or is None if all arrive at the end of theirs.
    """

    source: NDArray[np.int32]
    target: NDArray[np.int32]
    width: NDArray[np.int32]
    gbps: NDArray[np.float64]
    pinned: NDArray[np.bool_]
    period: NDArray[np.int64]
    holding: NDArray[np.float64]
    max_km: NDArray[np.float64]
    protection: NDArray[np.int8]
    time: NDArray[np.float64] | None = None

    def __len__(self) -> int:
        return len(self.source)

    def __getitem__(self, selection: slice | NDArray) -> "Demands":
        return Demands(**{name: column[selection] for name, column in vars(self).items() if column is not None})

    def columns(self) -> list[NDArray]:
        """All the columns, but those of the terms only if some entry has any."""
        has_terms = self.protection.any() or not np.isnan(self.max_km).all()
        return [each for name, each in vars(self).items() if each is not None and (has_terms or name not in TERMS)]

    def requests(self, network: Network, first_id: int = 0) -> list[Request]:
        """The entries as requests, numbered in order."""
        nodes = network.nodes
        rates = np.where(np.isnan(self.gbps), np.array(None), self.gbps)
        columns = (column.tolist() for column in (self.source, self.target, self.width, rates, self.pinned))
        requests = [
            Request(identifier, nodes[source], nodes[target], width, gbps, pinned)
            for identifier, (source, target, width, gbps, pinned) in enumerate(zip(*columns, strict=True), first_id)
        ]
        return with_terms(requests, self.max_km, self.protection)


def with_terms(requests: list[Request], max_km: NDArray[np.float64], protection: NDArray[np.integer]) -> list[Request]:
    """Give the requests what columns say beyond their fields. Those without such terms stay as they are."""
    for row in np.flatnonzero(~np.isnan(max_km) | (protection > 0)).tolist():
        limit = None if np.isnan(max_km[row]) else float(max_km[row])
        requests[row] = Request(*requests[row], max_km=limit, protection=PROTECTIONS[protection[row]])
    return requests
