"""From the cells of a table of demands to numbers."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lightloom.formats.length_limits import column_unit, limit_in
from lightloom.formats.options import GBPS_IN, ReadOptions, column_advice, option
from lightloom.formats.tables.live_rows import is_no_node
from lightloom.formats.tables.sheets import Cell, is_blank
from lightloom.formats.tables.table import Table
from lightloom.formats.text import shown
from lightloom.formats.traffic.listing import UNSTATED_RATE, Listing
from lightloom.formats.traffic.periods import periods_and_holding
from lightloom.formats.values.names import NodeFinder, read_yes, words
from lightloom.formats.values.protection import protection_in
from lightloom.formats.values.quantities import RATE, NumberParser, Quantity
from lightloom.network.errors import InputError, notice
from lightloom.network.model.lightpaths import PROTECTIONS

_WAVELENGTHS = {"wavelengths", "lambdas", "waves", "channels", "lightpaths"}
_OF_EACH = {"each", "per", "rate", "speed", "service"}
_OF_ALL = {"traffic", "demand", "volume", "total"}
_OF_EITHER = {"capacity", "bandwidth", "throughput"}


def list_table(table: Table, finder: NodeFinder, options: ReadOptions, sparse: str | None = None) -> Listing:
    """Parse the columns of a table. In the `sparse` one, an empty cell or a dash is 0."""
    number = table.number_parser(("count", "slots", "volume", "total_gbps", "holding", "max_km"), options)
    # A row may give its size either way, and leave the other cell empty.
    either = "slots" in table.columns and "volume" in table.columns
    parsers: dict[str, tuple[Callable[[Cell], Any], type]] = {
        "source": (partial(_node, finder, "source"), np.int32),
        "target": (partial(_node, finder, "target"), np.int32),
        "count": (partial(_count, number, sparse == "count"), float),
        "slots": (partial(_width, number, either), float),
        "pinned": (partial(read_yes, what="pinned"), bool),
        "max_km": (partial(_max_km, table, number), float),
        "protection": (partial(_protection, table), np.int8),
    }
    # Only the line numbers are kept for messages, so that the text of the cells can be freed.
    listing = Listing(table.sheet.place, replace(table, columns={}, across=[]).at, in_table=True)
    for role, (parser, kind) in parsers.items():
        if role in table.columns:
            listing.columns[role] = table.as_array(role, parser, kind)
    for role in ("volume", "total_gbps"):
        if role in table.columns:
            _add_volumes(listing, table, role, number, options, math.nan if either else 0.0 if sparse == role else None)
    if "period" in table.columns:
        listing.columns |= periods_and_holding(table, number, options)
    if either:
        neither = np.isnan(listing.columns["slots"]) & np.isnan(listing.columns["volume"])
        listing.refuse(neither, lambda row: "the row gives neither slots nor a rate")
    return listing


def _add_volumes(
    listing: Listing, table: Table, role: str, number: NumberParser, options: ReadOptions, empty: float | None
) -> None:
    """A cell's own unit wins. The volumes are given in the column's unit, or in Gb/s if only the cells have one."""
    column = table.columns[role]
    stated = options.unit or column.unit
    unit = stated if stated in GBPS_IN else "gbps"
    with_unit: dict[Cell, Quantity] = {}

    def amount(cell: Cell) -> float:
        if empty is not None and is_no_node(cell):
            return empty
        quantity = RATE.parse(cell, "volume", number)
        if quantity.unit is None:
            return quantity.amount
        if options.unit and options.unit not in GBPS_IN:
            raise InputError(f"{shown(cell)} is a rate, but the unit is set to {options.unit}")
        with_unit[cell] = quantity
        return quantity.amount * GBPS_IN[quantity.unit] / GBPS_IN[unit]

    volumes = listing.columns["volume"] = table.as_array(role, amount, float)
    listing.unit = column.unit
    has_count = "count" in table.columns
    listing.rates_optional = column.unit == UNSTATED_RATE and (has_count or len(set(with_unit.values())) == 1)
    if with_unit and stated not in GBPS_IN:
        listing.unit = unit
        listing.refuse(
            (volumes > 0) & ~table.where(role, with_unit.__contains__),
            lambda row: f"{volumes[row]:g} has no unit, unlike {shown(next(iter(with_unit)))}; set {option('unit')}",
        )
    if any(quantity.copies != 1 for quantity in with_unit.values()):
        copies = table.as_array(role, lambda cell: with_unit[cell].copies if cell in with_unit else 1, float)
        if role == "total_gbps":
            volumes *= copies
        else:
            listing.columns["count"] = listing.get("count", 1.0) * copies
    if any("B" in (each or "") for each in {stated, *(quantity.unit for quantity in with_unit.values())}):
        notice(f"{listing.place}: a capital B is read as bytes, of 8 bits each; if bits are meant, write Gb/s")
    if has_count and role == "total_gbps":
        counts = listing.columns["count"]
        listing.refuse((counts == 0) & (volumes > 0), lambda row: "the count is 0, but the total is not")
        volumes /= np.maximum(counts, 1)
    elif has_count and not column.named and (listing.columns["count"] > 1).any():
        _doubt_each(listing, table)


def _doubt_each(listing: Listing, table: Table) -> None:
    """Four wavelengths beside 400 Gb/s may be 400 each or 400 in all."""
    count, rate = table.columns["count"].name, table.columns["volume"].name
    if _OF_EACH & set(words(rate)) or listing.unit not in GBPS_IN:
        return
    doubt = f"{rate!r} may be the rate of each or of all; {column_advice(f'gbps={rate}', f'total_gbps={rate}')}"
    are_wavelengths, is_vague = _WAVELENGTHS & set(words(count)), (_OF_ALL | _OF_EITHER) & set(words(rate))
    if are_wavelengths and is_vague:
        raise InputError(f"{listing.place}: {doubt}")
    if are_wavelengths or (_OF_ALL & set(words(rate)) and count != "count"):
        listing.doubt_if_split = doubt
    if is_vague:
        advice = column_advice(f"total_gbps={rate}")
        notice(
            f"{listing.place}: {rate!r} is read as the rate of each of the {count!r}; if it is their total, {advice}"
        )


def _node(finder: NodeFinder, role: str, cell: Cell) -> int:
    if is_blank(cell):
        raise InputError(f"the {role} is empty")
    return finder.find(cell)


def _count(number: NumberParser, sparse: bool, cell: Cell) -> float:
    if sparse and is_no_node(cell):
        return 0.0
    if (count := number(cell, "count")) < 0:
        raise InputError(f"the count {shown(cell)} is negative")
    return count


def _width(number: NumberParser, optional: bool, cell: Cell) -> float:
    if optional and is_blank(cell):
        return math.nan
    width = number(cell, "width")
    if width < 1 or not width.is_integer():
        raise InputError(f"the width {shown(cell)} must be a whole number of slots, at least 1")
    return width


def _max_km(table: Table, number: NumberParser, cell: Cell) -> float:
    column = table.columns["max_km"]
    return limit_in(cell, number, column_unit(column.name, column.unit)) or math.nan


def _protection(table: Table, cell: Cell) -> int:
    name = table.columns["protection"].name
    try:
        kind = protection_in(cell)
    except InputError as error:
        raise InputError(f"{error}; to go without backups, {column_advice(f'ignore={name}')}") from None
    # A yes under `Node protection` is not the usual yes.
    return PROTECTIONS.index(
        "node" if kind == "link" and "node" in words(name) and "link" not in words(str(cell)) else kind
    )
