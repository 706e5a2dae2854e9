"""The tables of a trace: each column's type, unit and meaning.

A trace lists the columns that it has. So a new table, or a new column at the end of its table, is `_optional` and needs
no new format version. Never change or remove a column.
"""

import math
from typing import NamedTuple

import numpy as np

from lightloom.network.certificate import PROOFS
from lightloom.network.errors import InputError

FORMAT = "lightloom trace"
FORMAT_VERSION = 2

_MISSING: dict[str, float | str] = {"f": math.nan, "i": -1, "O": ""}
_PROOF_CODES = ", ".join(f"{code} {name}" for code, name in enumerate(PROOFS))

TEXT = "O"
CAPACITY = "capacity"
"""Stands for the objective's unit: channels, or Gb/s where there are modulation formats."""


class DamagedTraceError(InputError):
    """The file is a trace, but a part is missing or malformed."""


class Column(NamedTuple):
    """One one-dimensional dataset. Every trace has those that are not `optional`, which are format 1."""

    name: str
    kind: str
    unit: str
    meaning: str
    optional: bool = False
    absent: int | None = None

    @property
    def missing(self) -> float | str:
        """What it reads as in a trace that lacks it. That is no value, unless an `absent` one is known to hold."""
        return _MISSING[np.dtype(self.kind).kind] if self.absent is None else self.absent


def _table(*columns: tuple[str, str, str, str]) -> tuple[Column, ...]:
    return tuple(Column(*column) for column in columns)


def _optional(*columns: tuple[str, str, str, str], absent: int | None = None) -> tuple[Column, ...]:
    return tuple(Column(*column, optional=True, absent=absent) for column in columns)


FIXED_TABLES = {
    "network/nodes": _table(
        ("name", TEXT, "text", "The node's name. Other tables give a node as its position here, from 0."),
        ("longitude", "<f8", "degrees", "NaN if unknown."),
        ("latitude", "<f8", "degrees", "NaN if unknown."),
    ),
    "network/fibres": _table(
        ("source", "<i4", "node", "Where the one-way fibre starts. Its number is its position here, from 0."),
        ("target", "<i4", "node", "Where it ends."),
        ("length_km", "<f8", "km", "NaN if unknown."),
        ("period", "<i4", "period", "The first period in which it exists; 0 from the start."),
    )
    + _optional(("risk_groups", TEXT, "text", "The names of its shared-risk groups, with spaces between them.")),
    "spectrum/channels": _table(
        ("period", "<i4", "period", "The first period with this many channels; 0 from the start."),
        ("count", "<i4", "channels", "The wavelengths or slots of every fibre."),
    ),
    "spectrum/formats": _table(
        ("name", TEXT, "text", "The modulation format's name."),
        ("reach_km", "<f8", "km", "The longest route that it serves."),
        ("gbps_per_slot", "<f8", "Gb/s", "What one slot carries."),
    )
    + _optional(
        ("slots", "<i4", "channels", "The width of one carrier of a transceiver's mode; -1 for a modulation format."),
        ("cost", "<f8", "cost", "What one transceiver costs in this mode; NaN if unknown."),
        ("budget", "<f8", "noise", "The most that the loads on a route may add up to; NaN if it has no such limit."),
        (
            "bandwidth",
            "<f8",
            "12.5 GHz",
            "The symbol rate, k. Noise is ln(1 + k x), for a ratio x to the signal in 0.1 nm.",
        ),
        (
            "terminal",
            "<f8",
            "ratio",
            "The noise of the transmitter and of adding and dropping, to the signal in 0.1 nm.",
        ),
    ),
    "spectrum/noise": _optional(
        ("noise", "<f8", "noise", "The worst channel's noise on each fibre in turn, for each format with a budget."),
        ("load", "<f8", "noise", "That noise, and what the fibre's dispersion takes of the budget."),
    ),
    "circuits": _optional(
        ("id", "<i8", "request", "A request of the starting plan."),
        ("name", TEXT, "text", "The operator's name for it."),
    ),
    "investment/quotes": _optional(
        ("source", "<i4", "node", "One end of a fibre pair that the run could buy. Its first fibre starts here."),
        ("target", "<i4", "node", "The other end."),
        ("cost", "<f8", "cost", "What one pair costs."),
        ("length_km", "<f8", "km", "NaN if unknown."),
        ("max_pairs", "<i4", "pairs", "The most pairs that these nodes may have in all; -1 for no limit."),
        ("risk_groups", TEXT, "text", "Its shared-risk groups, beside those of the fibres that it lies with."),
    ),
    "investment/forecast": _optional(
        ("period", "<i4", "period", "The period in which a request is expected. The rest is as in /requests."),
        ("time", "<f8", "periods", "When it arrives."),
        ("departure", "<f8", "periods", "When it leaves."),
        ("source", "<i4", "node", "Where it starts."),
        ("target", "<i4", "node", "Where it ends."),
        ("width", "<i4", "channels", "Its width."),
        ("gbps", "<f8", "Gb/s", "Its rate."),
        ("max_km", "<f8", "km", "The longest route that it may have."),
        ("protection", "i1", "code", "0 none, 1 link or 2 node, before the scenario's share."),
    ),
    "spectrum/reserved": _table(
        ("fibre", "<i4", "fibre", "A fibre with a channel that no lightpath or guard band may take."),
        ("channel", "<i4", "channel", "That channel."),
    ),
}

GROWING_TABLES = {
    "periods": _table(
        ("period", "<i8", "period", "From 1. Period p ends at time p."),
        ("offered", "<i8", "requests", "Requests that have arrived so far."),
        ("granted", "<i8", "requests", "Those of them that were ever given a lightpath."),
        ("gos", "<f8", "share", "The grade of service: granted / offered."),
        ("active", "<i8", "lightpaths", "Lightpaths in service, without their backups."),
        ("objective", "<f8", CAPACITY, "What is carried, less the penalty for each of this period's moves."),
        ("bound", "<f8", CAPACITY, "A proven upper bound on the objective."),
        ("reference", "<f8", CAPACITY, "What a clean-slate plan carries for the requests in service or denied."),
        ("reference_bound", "<f8", CAPACITY, "A proven upper bound on the reference."),
        ("wasted_spectrum", "<f8", CAPACITY, "The reference less what is carried: capacity lost to past decisions."),
        ("detour", "<i8", "channels x fibres", "Spent beyond each lightpath's route of fewest fibres."),
        ("utilisation", "<f8", "share", "The share of the unreserved channels that is lit, guard bands aside."),
        ("fragmentation", "<f8", "share", "The share of free channels outside the largest free block of their fibre."),
        ("disruptions", "<i8", "lightpaths", "Lightpaths and backups moved in this period."),
        ("interrupted", "<i8", "lightpaths", "Those moves that left a request dark."),
        ("seconds", "<f8", "s", "The time that the policy took."),
        ("nodes", "<f8", "count", "The branch-and-bound nodes of the policy's plans."),
        ("columns", "<f8", "count", "The columns priced for the policy's plans."),
        ("arrived", "<i8", "requests", "Requests that arrived in this period."),
        ("departed", "<i8", "lightpaths", "Lightpaths whose request left in this period."),
        ("denied", "<i8", "requests", "Requests denied in this period, and still wanted at its end."),
        ("carried", "<f8", CAPACITY, "The width in service, or the Gb/s where there are modulation formats."),
        ("offered_gbps", "<f8", "Gb/s", "The rate of the requests that have arrived so far."),
        ("granted_gbps", "<f8", "Gb/s", "The rate of those that were ever given a lightpath."),
        ("active_gbps", "<f8", "Gb/s", "The rate of those in service."),
    )
    + _optional(
        ("gap", "<f8", CAPACITY, "The bound less the objective."),
        ("gap_share", "<f8", "share", "The gap as a share of the most that the plan could add to what was in service."),
        ("proof", "<f8", "code", f"The step that proved the bound: {_PROOF_CODES}."),
        ("certified_bound", "<f8", CAPACITY, "The upper bound on the objective that the stored prices prove."),
        ("recoverable", "<f8", CAPACITY, "What free moves would add with every request in service kept."),
        ("recoverable_bound", "<f8", CAPACITY, "A proven upper bound on what is recoverable."),
        ("blocking", "<f8", "share", "The share of the requests since the warm-up that never got a lightpath."),
        ("bandwidth_blocking", "<f8", "share", "The same share of their capacity."),
        ("protected", "<f8", "requests", "Requests in service that have a backup."),
        ("backup_share", "<f8", "share", "The share of the lit channels that backups take."),
        ("spent", "<f8", "cost", "The cost of all fibre bought so far; NaN in a run that cannot buy any."),
        ("discounted", "<f8", "cost", "The same, with each purchase discounted to period 1."),
    ),
    "requests": _table(
        ("period", "<i4", "period", "The period of arrival; 0 for the starting plan."),
        ("id", "<i8", "request", "The request's id, in rising order."),
        ("time", "<f8", "periods", "When it arrives."),
        ("departure", "<f8", "periods", "When its holding time is over; infinite if it has none."),
        ("source", "<i4", "node", "Where it starts."),
        ("target", "<i4", "node", "Where it ends."),
        ("width", "<i4", "channels", "Its width. Not used if it has a rate and there are modulation formats."),
        ("gbps", "<f8", "Gb/s", "Its rate; NaN if it has none."),
        ("pinned", "u1", "code", "0 may move, 1 pinned by the input, 2 pinned by the scenario's share."),
    )
    + _optional(("max_km", "<f8", "km", "The longest route that it may have; NaN if it has no limit of its own."))
    + _optional(
        (
            "protection",
            "i1",
            "code",
            "0 none, 1 link or 2 node, plus 3 times that given by the scenario's share. The stronger holds.",
        ),
        absent=0,
    ),
    "changes": _table(
        ("period", "<i4", "period", "The period of the change; 0 for the starting plan. Rows are in the order made."),
        ("time", "<f8", "periods", "When it was made."),
        (
            "action",
            "u1",
            "code",
            "0 setup, 1 teardown of a moved request's old lightpath, 2 first denial, 3 departure; "
            "4 and 5 are 0 and 1 for a backup.",
        ),
        ("id", "<i8", "request", "The request."),
        ("channel", "<i4", "channel", "The first channel of a setup; otherwise -1."),
        ("width", "<i4", "channels", "The width of a setup; otherwise 0."),
        ("format", "<i4", "format", "The position of a setup's format in /spectrum/formats; -1 for none."),
        ("hops", "<i4", "fibres", "How many entries of /routes/fibre make the route of a setup; otherwise 0."),
        (
            "reason",
            "u1",
            "code",
            "For a denial: 1 no_spectrum, 2 no_route, 3 beyond_reach, 4 no_disjoint_route. Else 0.",
        ),
    ),
    "routes": _table(("fibre", "<i4", "fibre", "The fibres of each setup in turn, from source to target.")),
    "certificates": _optional(
        ("period", "<i4", "period", "The period whose certified_bound these prices prove."),
        ("links", "<i4", "links", "How many links have prices; 0 if the bound just counts the requests."),
        ("channels", "<i4", "channels", "How many prices each link has; 0 for one that holds for all its channels."),
        ("move_price", "<f8", CAPACITY, "The price of the limit on moves."),
    ),
    "prices": _optional(("price", "<f8", CAPACITY, "The prices of each certificate in turn, link by link.")),
    "purchases": _optional(
        ("period", "<i4", "period", "The period in which a fibre pair was bought."),
        ("time", "<f8", "periods", "When it came into service, just before that instant's plan."),
        ("fibre", "<i4", "fibre", "Its fibre from source to target. The next number is the way back."),
        ("source", "<i4", "node", "One end."),
        ("target", "<i4", "node", "The other end."),
        ("cost", "<f8", "cost", "What it cost."),
    ),
}


def row_type(columns: tuple[Column, ...]) -> np.dtype:
    """One row of these columns."""
    return np.dtype([(column.name, column.kind) for column in columns])


ROW_TYPES = {name: row_type(columns) for name, columns in GROWING_TABLES.items()}
