"""The columns of the tables that a run is made of, each declared once. The state and the trace both take them here."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.network.model.terms import TERMS

Rows = NDArray[np.void]
TEXT = "O"
_MISSING: dict[str, float | str] = {"f": math.nan, "i": -1, "O": ""}


class Column(NamedTuple):
    """One column of a table. Every trace has those that are not `optional`, which are format 1."""

    name: str
    kind: str
    unit: str
    meaning: str
    optional: bool = False
    absent: float | bytes | None = None

    @property
    def missing(self) -> float | str | bytes:
        """What it reads as in a trace that lacks it. That is no value, unless an `absent` one is known to hold."""
        return _MISSING[np.dtype(self.kind).kind] if self.absent is None else self.absent


def required(*columns: tuple[str, str, str, str]) -> tuple[Column, ...]:
    """Columns of format 1."""
    return tuple(Column(*column) for column in columns)


def optional(*columns: tuple[str, str, str, str]) -> tuple[Column, ...]:
    """Later columns."""
    return tuple(Column(*column, optional=True) for column in columns)


def row_type(columns: tuple[Column, ...]) -> np.dtype:
    """One row of these columns."""
    return np.dtype([(column.name, column.kind) for column in columns])


CLASS_COLUMNS = (
    Column("max_moves", "<i4", "moves", "How often its class lets it move in its life; -1 for no limit.", True, -1),
    Column(
        "by_class", "u1", "code", "What the scenario gave it: the sum of 1 class, 2 worth and 4 move_cost.", True, 0
    ),
)
ASKED_COLUMNS = (*(Column(*term[:4], optional=True, absent=term.unset) for term in TERMS.values()), *CLASS_COLUMNS)
REQUEST_COLUMNS = (
    required(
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
    + ASKED_COLUMNS
)
_MANNER = "For a teardown: 1 if it and the next setup are one slide, plus 2 if the move is proactive. Else 0."
_FIRST_CHANGE_COLUMNS = required(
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
        "For a denial: 1 no_spectrum, 2 no_route, 3 beyond_reach, 4 no_disjoint_route, "
        "5 no_avoiding_route, 6 no_via_route, 7 no_diverse_route. Else 0.",
    ),
)
CHANGE_COLUMNS = (*_FIRST_CHANGE_COLUMNS, Column("manner", "u1", "code", _MANNER, optional=True, absent=0))
PURCHASE_COLUMNS = optional(
    ("period", "<i4", "period", "The period in which a fibre pair was bought."),
    ("time", "<f8", "periods", "When it came into service, just before that instant's plan."),
    ("fibre", "<i4", "fibre", "Its fibre from source to target. The next number is the way back."),
    ("source", "<i4", "node", "One end."),
    ("target", "<i4", "node", "The other end."),
    ("cost", "<f8", "cost", "What it cost."),
)

REQUEST, CHANGE, PURCHASE = map(row_type, (REQUEST_COLUMNS, CHANGE_COLUMNS, PURCHASE_COLUMNS))
