"""Demands as a file lists them, before the spectrum turns them into requests."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lightloom.network.errors import InputError, notice
from lightloom.network.formats.options import ReadOptions
from lightloom.network.formats.tables.sheets import Cell, is_blank
from lightloom.network.formats.tables.table import Table
from lightloom.network.formats.text import shown
from lightloom.network.formats.traffic.dates import looks_like_date, periods_of_dates
from lightloom.network.formats.values.names import NodeFinder, tidy
from lightloom.network.formats.values.numbers import readings
from lightloom.network.limits import MAX_PERIODS
from lightloom.network.topology import Volume

NumberParser = Callable[[Cell, str], float]

_YES = {"1", "1.0", "true", "yes", "y", "t", "x", "on", "pinned", "wahr", "ja", "vrai", "oui"}
_NO = {"", "0", "0.0", "false", "no", "n", "f", "-", "off", "falsch", "nein", "faux", "non"}
_FOR_EVER = {"", "inf", "infinity", "\u221e", "never", "forever", "permanent"}
_LATE_START = 1000


@dataclass
class Listing:
    """One entry for each row. `columns` has `source` and `target`, and whichever of the other roles were given.

    `unit` is that of `volume`, if the file states one. `in_table` is false for demands from a network file.
    """

    place: str
    at: Callable[[int], str]
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)
    unit: str | None = None
    in_table: bool = False

    def __len__(self) -> int:
        return len(self.columns["source"])

    def get(self, role: str, default: float) -> NDArray[Any]:
        """A column, or the default in every row."""
        return self.columns[role] if role in self.columns else np.full(len(self), default)

    def refuse(self, faulty: NDArray[np.bool_], cause: Callable[[int], str]) -> None:
        """Raise an error for the first faulty row, if there is one."""
        if faulty.any():
            row = int(faulty.argmax())
            raise InputError(f"{self.at(row)}: {cause(row)}")


def list_volumes(volumes: Sequence[Volume], place: str, at: Callable[[int], str], finder: NodeFinder) -> Listing:
    """The demands that came with a network."""
    listing = Listing(place, at)
    positions: dict[str, int] = {}
    for row, volume in enumerate(volumes):
        for name in volume[:2]:
            if name not in positions:
                try:
                    positions[name] = finder.find(name)
                except InputError as error:
                    raise InputError(f"{at(row)}: {error}") from None
    listing.columns["source"] = np.array([positions[each.source] for each in volumes], np.int32)
    listing.columns["target"] = np.array([positions[each.target] for each in volumes], np.int32)
    amounts = listing.columns["volume"] = np.array([each.amount for each in volumes], float)
    listing.refuse(~(amounts >= 0), lambda row: f"the volume {amounts[row]:g} is not a number of at least 0")
    return listing


def list_table(table: Table, finder: NodeFinder, options: ReadOptions) -> Listing:
    """Parse the columns of a table."""
    number = table.number_parser(("count", "slots", "volume", "holding"), options)
    # A row may give its size either way, and leave the other cell empty.
    either = "slots" in table.columns and "volume" in table.columns
    parsers: dict[str, tuple[Callable[[Cell], Any], type]] = {
        "source": (partial(_node, finder, "source"), np.int32),
        "target": (partial(_node, finder, "target"), np.int32),
        "count": (partial(_amount, number, "count", False), float),
        "volume": (partial(_amount, number, "volume", either), float),
        "slots": (partial(_width, number, either), float),
        "holding": (partial(_holding, number), float),
        "pinned": (_pinned, bool),
    }
    # Only the line numbers are kept for messages, so that the text of the cells can be freed.
    listing = Listing(table.sheet.place, replace(table, columns={}).at, in_table=True)
    for role, column in table.columns.items():
        if role == "period":
            distinct = _periods(table, options)
        else:
            parser, kind = parsers[role]
            distinct = np.array(table.parse(role, parser), kind)
        listing.columns[role] = distinct[np.asarray(column.codes)]
    if "volume" in table.columns:
        listing.unit = table.columns["volume"].unit
    if either:
        neither = np.isnan(listing.columns["slots"]) & np.isnan(listing.columns["volume"])
        listing.refuse(neither, lambda row: "the row gives neither slots nor a rate")
    return listing


def _node(finder: NodeFinder, role: str, cell: Cell) -> int:
    if is_blank(cell):
        raise InputError(f"the {role} is empty")
    return finder.find(cell)


def _amount(number: NumberParser, what: str, optional: bool, cell: Cell) -> float:
    if optional and is_blank(cell):
        return math.nan
    if (amount := number(cell, what)) < 0:
        raise InputError(f"the {what} {shown(cell)} is negative")
    return amount


def _width(number: NumberParser, optional: bool, cell: Cell) -> float:
    if optional and is_blank(cell):
        return math.nan
    width = number(cell, "width")
    if width < 1 or not width.is_integer():
        raise InputError(f"the width {shown(cell)} must be a whole number of slots, at least 1")
    return width


def _holding(number: NumberParser, cell: Cell) -> float:
    if str(cell).strip().lower() in _FOR_EVER:
        return math.inf
    if (holding := number(cell, "holding time")) <= 0:
        raise InputError(f"the holding time {shown(cell)} must be above 0, or empty for a request that never leaves")
    return holding


def _pinned(cell: Cell) -> bool:
    text = tidy(cell).lower()
    if text not in _YES and text not in _NO:
        raise InputError(f"pinned must be true or false, not {shown(cell)}")
    return text in _YES


def _periods(table: Table, options: ReadOptions) -> NDArray[np.int64]:
    first = next(iter(table.columns["period"].cells))
    # Digits such as 2027 or 20270304 are a date only where a period length says that dates are meant.
    if looks_like_date(first) and (options.period_length or not readings(str(first))):
        periods = periods_of_dates(table, options)
        if periods.max() > MAX_PERIODS:
            raise InputError(
                f"{table.sheet.place}: {periods.max():,} periods is more than the limit of {MAX_PERIODS:,}"
            )
        return periods
    periods = np.array(table.parse("period", partial(_period, table.number_parser(("period",), options))), np.int64)
    if periods.min() > _LATE_START and (options.period_length or "date" in table.columns["period"].name.lower()):
        raise InputError(
            f"{table.at(0)}: {shown(first)} is a number, not a date such as 2027-03-04; give a spreadsheet's day "
            "numbers a date format, or set period_length if it is a year"
        )
    options.mention_unused(table.sheet.place, "its periods are numbers, not dates", "period_length", "date_order")
    if periods.min() > _LATE_START:
        notice(
            f"{table.sheet.place}: the first request comes in period {periods.min()}, after that many empty ones; "
            "if this is a year, set period_length to '1 year'"
        )
    return periods


def _period(number: NumberParser, cell: Cell) -> int:
    period = number(cell, "period")
    if period < 1 or not period.is_integer():
        raise InputError(f"the period {shown(cell)} must be a whole number, counted from 1")
    if period > MAX_PERIODS:
        raise InputError(f"the period {shown(cell)} is past the limit of {MAX_PERIODS:,}; a date needs a period_length")
    return int(period)
