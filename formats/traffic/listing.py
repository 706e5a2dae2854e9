"""Demands as a file lists them, before the spectrum turns them into requests."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lightloom.formats.diversity import groups_of
from lightloom.formats.options import GBPS_IN, column_advice, option
from lightloom.formats.tables.table import Table
from lightloom.formats.text import shown
from lightloom.formats.traffic.periods import periods_and_holding
from lightloom.formats.values.names import NodeFinder, words
from lightloom.formats.values.quantities import UNSTATED_RATE, Quantity
from lightloom.network.errors import InputError, blamed_on_place, notice
from lightloom.network.model.frequencies import SLOT_GHZ
from lightloom.network.model.terms import TERMS
from lightloom.network.model.texts import code_of
from lightloom.network.model.topology import Volume

_WAVELENGTHS = {"wavelengths", "lambdas", "waves", "channels", "lightpaths"}
_OF_EACH = {"each", "per", "rate", "speed", "service"}
_OF_ALL = {"traffic", "demand", "volume", "total"}
_OF_EITHER = {"capacity", "bandwidth", "throughput"}


@dataclass
class Listing:
    """One entry for each row. `columns` has `source` and `target`, and whichever of the other roles were given.

    `unit` is that of `volume`, if the file states one. `in_table` is false for demands from a network file.
    With `rates_optional`, each request is one wavelength where no line rate is known. `doubt_if_split` is the error
    to give if a rate needs several wavelengths.
    """

    place: str
    at: Callable[[int], str]
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)
    unit: str | None = None
    in_table: bool = False
    rates_optional: bool = False
    doubt_if_split: str | None = None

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


def list_table(table: Table, sparse: str | None = None) -> Listing:
    """Parse the columns of a table. In the `sparse` one, an empty cell or a dash is 0."""
    _, options, finder = table.header.wanted
    # A row may give its size either way, and leave the other cell empty.
    either = "slots" in table.columns and "volume" in table.columns
    # Only the line numbers are kept for messages, so that the text of the cells can be freed.
    listing = Listing(table.sheet.place, replace(table, columns={}, across=[], listed=None).at, in_table=True)
    for role, convert, kind in (
        ("source", finder.find, np.int32),
        ("target", finder.find, np.int32),
        ("count", lambda count: count or 0, float),
        ("slots", lambda width: width and width.on_grid(SLOT_GHZ), float),
        ("pinned", bool, bool),
        ("name", lambda name: name, object),
        *((name, term.stored, np.dtype(term.kind).type) for name, term in TERMS.items()),
    ):
        if role in table.columns:
            values = table.parse(role, sparse=role == sparse or (role == "slots" and either))
            listing.columns[role] = table.spread(role, list(map(convert, values)), kind)
    if "diverse_from" in table.columns:
        names = _texts(table, "id" if "id" in table.columns else "name")
        groups = groups_of(names, _texts(table, "diverse_from"), _texts(table, "diverse_group"), table.at)
        listing.columns["diverse_group"] = np.array(list(map(code_of, groups)), np.int64)
    if "name" in table.columns:
        listing.columns["line"] = np.arange(len(table))
    for role in {"volume", "total_gbps"} & table.columns.keys():
        _add_volumes(listing, table, role, Quantity(np.nan) if either else Quantity(0.0) if sparse == role else None)
    if "period" in table.columns:
        listing.columns |= periods_and_holding(table, options)
    if either:
        neither = np.isnan(listing.columns["slots"]) & np.isnan(listing.columns["volume"])
        listing.refuse(neither, lambda row: "the row gives neither slots nor a rate")
    return listing


def _texts(table: Table, role: str) -> list[str | None]:
    return table.spread(role, table.parse(role), object).tolist() if role in table.columns else [None] * len(table)


def _add_volumes(listing: Listing, table: Table, role: str, empty: Quantity | None) -> None:
    """A cell's own unit wins. The volumes are given in the column's unit, or in Gb/s if only the cells have one."""
    column, given, has_count = table.columns[role], table.header.wanted.options.unit, "count" in table.columns
    stated, found = given or column.unit, list[Any](each or empty for each in table.parse(role, sparse=bool(empty)))
    unit = stated if stated in GBPS_IN else "gbps"
    rated = {cell: each for cell, each in zip(column.distinct, found, strict=True) if each.unit}
    for cell in rated if given and given not in GBPS_IN else ():
        raise InputError(f"{table.at_cell(role, cell)}: {shown(cell)} is a rate, but the unit is set to {given}")
    amounts = [each.amount * GBPS_IN[each.unit] / GBPS_IN[unit] if each.unit else each.amount for each in found]
    volumes, listing.unit = table.spread(role, amounts, float), column.unit
    listing.columns["volume"] = volumes
    listing.rates_optional = column.unit == UNSTATED_RATE and (has_count or len(set(rated.values())) == 1)
    if rated and stated not in GBPS_IN:
        listing.unit = unit
        bare, example = (volumes > 0) & ~table.where(role, rated.__contains__), shown(next(iter(rated)))
        listing.refuse(bare, lambda row: f"{volumes[row]:g} has no unit, unlike {example}; set {option('unit')}")
    copies = table.spread(role, [each.copies for each in found], float)
    if role == "total_gbps":
        volumes *= copies
    elif (copies != 1).any():
        listing.columns["count"] = listing.get("count", 1.0) * copies
    if any("B" in (each or "") for each in {stated, *(each.unit for each in rated.values())}):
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
        advice = f"if it is their total, {column_advice(f'total_gbps={rate}')}"
        notice(f"{listing.place}: {rate!r} is read as the rate of each of the {count!r}; {advice}")


def list_volumes(volumes: Sequence[tuple[str, Volume]], place: str, finder: NodeFinder, unit: str | None) -> Listing:
    """The demands that came with a network, each with its place."""
    listing, find, rows = Listing(place, lambda row: volumes[row][0], unit=unit), cache(finder.find), []
    for at, (source, target, amount) in volumes:
        with blamed_on_place(at):
            rows.append((find(source), find(target), amount))
    sources, targets, amounts = np.array(rows, float).reshape(-1, 3).T
    listing.columns = {"source": sources.astype(np.int32), "target": targets.astype(np.int32), "volume": amounts}
    listing.refuse(~(amounts >= 0), lambda row: f"the volume {amounts[row]:g} is not a number of at least 0")
    return listing


def joined(parts: Sequence[Listing], gbps: Sequence[float]) -> Listing:
    """One listing of several that count the requests of one rate each, row by row."""
    first, size = parts[0], len(parts)
    columns = {role: np.column_stack([part.columns[role] for part in parts]).ravel() for role in first.columns}
    columns["volume"] = np.tile(np.array(gbps, float), len(first))
    return Listing(first.place, lambda row: first.at(row // size), columns, "gbps", True, rates_optional=size == 1)
