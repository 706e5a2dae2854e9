"""The tables of a trace: each column's type, unit and meaning.

A trace lists the columns that it has. So a new table, or a new column at the end of its table, is `optional` and needs
no new format version. Never change or remove a column.
"""

from lightloom.network.errors import InputError
from lightloom.network.model.lightpaths import ROUTE_TERMS
from lightloom.network.own_metrics import LONGEST_NAME
from lightloom.network.plans.certificate import PROOFS
from lightloom.network.state.columns import (
    CHANGE_COLUMNS,
    PURCHASE_COLUMNS,
    REQUEST_COLUMNS,
    TEXT,
    Column,
    optional,
    required,
    row_type,
)

FORMAT = "lightloom trace"
FORMAT_VERSION = 2

_PROOF_CODES = ", ".join(f"{code} {name}" for code, name in enumerate(PROOFS))

CAPACITY = "capacity"
"""Stands for the objective's unit: channels, or Gb/s where there are modulation formats."""


class DamagedTraceError(InputError):
    """The file is a trace, but a part is missing or malformed."""


FIXED_TABLES = {
    "network/nodes": required(
        ("name", TEXT, "text", "The node's name. Other tables give a node as its position here, from 0."),
        ("longitude", "<f8", "degrees", "NaN if unknown."),
        ("latitude", "<f8", "degrees", "NaN if unknown."),
    ),
    "network/fibres": required(
        ("source", "<i4", "node", "Where the one-way fibre starts. Its number is its position here, from 0."),
        ("target", "<i4", "node", "Where it ends."),
        ("length_km", "<f8", "km", "NaN if unknown."),
        ("period", "<i4", "period", "The first period in which it exists; 0 from the start."),
    )
    + optional(("risk_groups", TEXT, "text", "The names of its shared-risk groups, with spaces between them."))
    + (Column("cable", "<i4", "code", "Fibres between the same nodes lie apart if this differs.", True, absent=0),),
    "spectrum/channels": required(
        ("period", "<i4", "period", "The first period with this many channels; 0 from the start."),
        ("count", "<i4", "channels", "The wavelengths or slots of every fibre."),
    ),
    "spectrum/formats": required(
        ("name", TEXT, "text", "The modulation format's name."),
        ("reach_km", "<f8", "km", "The longest route that it serves."),
        ("gbps_per_slot", "<f8", "Gb/s", "What one slot carries."),
    )
    + optional(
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
    "spectrum/noise": optional(
        ("noise", "<f8", "noise", "The worst channel's noise on each fibre in turn, for each format with a budget."),
        ("load", "<f8", "noise", "That noise, and what the fibre's dispersion takes of the budget."),
    ),
    "circuits": optional(
        ("id", "<i8", "request", "A request that has a name."),
        ("name", TEXT, "text", "The operator's name for it."),
    ),
    "texts": optional(
        ("code", "<i8", "code", "What stands for a text in the columns avoid, must_pass and diverse_group."),
        ("text", TEXT, "text", "That text."),
    ),
    "investment/quotes": optional(
        ("source", "<i4", "node", "One end of a fibre pair that the run could buy. Its first fibre starts here."),
        ("target", "<i4", "node", "The other end."),
        ("cost", "<f8", "cost", "What one pair costs."),
        ("length_km", "<f8", "km", "NaN if unknown."),
        ("max_pairs", "<i4", "pairs", "The most pairs that these nodes may have in all; -1 for no limit."),
        ("risk_groups", TEXT, "text", "Its shared-risk groups, beside those of the fibres that it lies with."),
    ),
    "investment/forecast": optional(
        ("period", "<i4", "period", "The period in which a request is expected. The rest is as in /requests."),
        ("time", "<f8", "periods", "When it arrives."),
        ("departure", "<f8", "periods", "When it leaves."),
        ("source", "<i4", "node", "Where it starts."),
        ("target", "<i4", "node", "Where it ends."),
        ("width", "<i4", "channels", "Its width."),
        ("gbps", "<f8", "Gb/s", "Its rate."),
        ("max_km", "<f8", "km", "The longest route that it may have."),
        ("protection", "i1", "code", "0 none, 1 link or 2 node, before the scenario's share."),
    )
    + tuple(column for column in REQUEST_COLUMNS if column.name in ROUTE_TERMS),
    "spectrum/reserved": required(
        ("fibre", "<i4", "fibre", "A fibre with a channel that no lightpath or guard band may take."),
        ("channel", "<i4", "channel", "That channel."),
    ),
}

GROWING_TABLES = {
    "periods": required(
        ("period", "<i8", "period", "From 1. Period p ends at time p."),
        ("offered", "<i8", "requests", "Requests that have arrived so far."),
        ("granted", "<i8", "requests", "Those of them that were ever given a lightpath."),
        ("gos", "<f8", "share", "The grade of service: granted / offered."),
        ("active", "<i8", "lightpaths", "Lightpaths in service, without their backups."),
        ("objective", "<f8", CAPACITY, "What is carried times its worth, less the cost of this period's moves."),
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
    + optional(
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
    )
    + (Column("proactive", "<i8", "lightpaths", "Those of the disruptions that were for later requests.", True, 0),),
    "requests": REQUEST_COLUMNS,
    "changes": CHANGE_COLUMNS,
    "routes": required(("fibre", "<i4", "fibre", "The fibres of each setup in turn, from source to target.")),
    "certificates": optional(
        ("period", "<i4", "period", "The period whose certified_bound these prices prove."),
        ("links", "<i4", "links", "How many links have prices; 0 if the bound just counts the requests."),
        ("channels", "<i4", "channels", "How many prices each link has; 0 for one that holds for all its channels."),
        ("move_price", "<f8", CAPACITY, "The price of the limit on moves."),
    ),
    "prices": optional(("price", "<f8", CAPACITY, "The prices of each certificate in turn, link by link.")),
    "purchases": PURCHASE_COLUMNS,
    "own_metrics": (
        Column("period", "<i4", "period", "A period at whose end a plug-in recorded a figure.", optional=True),
        Column("name", f"S{LONGEST_NAME}", "text", "The plug-in's name for it.", optional=True, absent=0),
        Column("value", "<f8", "any", "The figure, which nothing has checked.", optional=True),
    ),
}


ROW_TYPES = {name: row_type(columns) for name, columns in GROWING_TABLES.items()}
