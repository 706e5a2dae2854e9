"""A spreadsheet of the lightpaths in service, as the entries that a plan in JSON has."""

import re
from collections import defaultdict
from itertools import groupby, pairwise, product
from typing import Any

import numpy as np

from lightloom.formats.diversity import groups_of
from lightloom.formats.kinds.spectrum import HOP, INVENTORY, ask_about_width, drop_lone_letter
from lightloom.formats.options import ReadOptions, column_advice
from lightloom.formats.plans.entries import Size
from lightloom.formats.tables.choosing import open_header
from lightloom.formats.tables.headers import Header
from lightloom.formats.tables.reading import read_table
from lightloom.formats.tables.table import Table
from lightloom.formats.text import FilePath
from lightloom.formats.values.cells import Cell, is_blank, is_empty
from lightloom.formats.values.light import located, spots
from lightloom.formats.values.names import key
from lightloom.network.errors import InputError, blamed_on_place, notice
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network

Listed = list[tuple[str, dict[str, Any]]]

_FREE = re.compile(r"(spare|free|unused|available|vacant|empty|dark|unassigned|notused|notinuse)(channel|slot|\d)*")
_DIRECTION = re.compile(r"[\W_]+(a\W*(to)?\W*[bz]|[bz]\W*(to)?\W*a|fwd|rev|forward|reverse|east|west|tx|rx)\W*$", re.I)


def read_inventory(path: FilePath, network: Network, spectrum: Spectrum, options: ReadOptions) -> Listed:
    """Each row that is in service, with its place."""
    header = open_header(path, INVENTORY, options, network)
    _settle(header, spectrum)
    table, listed = _lit(read_table(header, quiet=header.is_exported)), Listed()
    has_hops = all(re.fullmatch(HOP, key(header.cells[at])) for at in header.positions("via"))
    for place, row in table.rows():
        with blamed_on_place(place):
            listed.append((place, entry := _entry(row, spectrum, has_hops)))
        if "size" in row:
            entry["size"] = Size(row["size"], table.columns["size"].name)
    if "diverse_from" in table.columns:
        _group([row for row in listed if row[1].get("role") != "backup"])
    if "fibres" not in table.columns and listed:
        if any("channel" in entry for _, entry in listed):
            first = f"channel 0 begins at {spectrum.band.edge_thz(0):g} THz"
            notice(f"{table.sheet.place}: its channels are counted from 0, and {first}; write C34 for ITU's channel 34")
        if not network.symmetric:
            notice(f"{table.sheet.place}: each row is read as one direction only, as the network is not symmetric")
        listed = _one_row_each(listed, network) if network.symmetric else listed
    return _with_backups(listed)


def _group(rows: Listed) -> None:
    names, partners, stated = (
        [entry.get(role) for _, entry in rows] for role in ("name", "diverse_from", "diverse_group")
    )
    for (_, entry), group in zip(rows, groups_of(names, partners, stated, lambda row: rows[row][0]), strict=True):
        entry["diverse_group"] = group


def _settle(header: Header, spectrum: Spectrum) -> None:
    # Beside a plain `Via`, `Node 1` and `Node 2` are the ends.
    hops = [at for at in header.positions("via") if re.fullmatch(HOP, key(header.cells[at]))]
    if len(hops) == 2 < len(header.positions("via")) and not header.has("source|target"):
        header.claim(hops[:1], "source")
        header.claim(hops[1:], "target")
    header.drop(header.positions("via") if header.has("route") else ())
    header.drop(header.positions("size") if header.has("slots|spacing_ghz") else ())
    drop_lone_letter(header)
    if not header.has("channel|frequency|first|itu_n"):
        raise header.error("no column gives the channel or the frequency", "channel", "frequency")
    header.drop([at for at in header.positions("format") if header.claims[at].rank > 0 and not spectrum.formats])
    ask_about_width(header)


def _lit(table: Table) -> Table:
    """Without the lightpaths that have gone dark, and the rows for free channels."""

    def is_free(cell: Cell) -> bool:
        return (is_empty(cell) or bool(_FREE.fullmatch(key(cell)))) and table.header.wanted.finder.get(cell) is None

    roles = {"route", "source", "target", "via", "fibres", "name"} & table.columns.keys()
    if (free := np.all([table.where(role, is_free) for role in roles], axis=0)).any():
        notice(f"{table.at_rows(free)}: with no circuit and no route, these are read as free channels")
    return table.only(~free & table.where("end", is_blank) if "end" in table.columns else ~free)


def _entry(row: dict[str, Any], spectrum: Spectrum, has_hops: bool) -> dict[str, Any]:
    entry = {role: value for role, value in row.items() if role != "channel"} | (place := _place(row, spectrum))
    if "route" not in row and "fibres" not in row:
        ends = [row.get("source"), row.get("target")]
        if "via" in row and not (has_hops or all(ends)):
            raise InputError(f"a route by way of some nodes needs its ends too; {column_advice('source', 'target')}")
        entry["route"] = [node for node, _ in groupby(filter(None, [ends[0], *row.get("via", ()), ends[1]]))]
    if "backup_route" in row:
        own = _place({"channel": row["backup_channel"]}, spectrum) if "backup_channel" in row else place
        entry["backup"] = {"route": row["backup_route"], **own}
    elif "backup_channel" in row:
        raise InputError("it gives a backup's channel, but not its route")
    return entry


def _place(row: dict[str, Any], spectrum: Spectrum) -> dict[str, Any]:
    """Where a row lies, and how wide it is if it says so or gives a range."""
    (role, width, to_centre), ghz = located(row, spectrum.channels), spectrum.band.channel_ghz
    own = spots(row[role], spectrum.channels)
    span = spots(row.get("first", row.get("channel", row[role])) + row.get("last", []), spectrum.channels)
    if len(span) > 2 and span[-1] - span[0] != len(span) - 1:
        raise InputError("a lightpath's channels must lie side by side; give its first and last")
    place: dict[str, Any] = {"width": width.on_grid(ghz)} if width else {}
    if len(span := max(own, span, key=len)) > 1 and not width:
        extent = span[-1] - span[0]
        place["width"] = extent + 1 if isinstance(extent, int) else max(1, round(extent * 1000 / ghz))
    if isinstance(own[0], int):
        return place | {"channel": own[0]}
    ends = span if role == "first" else own
    return place | {"frequency_thz": (ends[0] + ends[-1]) / 2, "to_centre": to_centre * (len(ends) == 1)}


def _one_row_each(listed: Listed, network: Network) -> Listed:
    """In a symmetric network a circuit takes both directions, so a row for the way back adds nothing."""
    kept, seen, places = Listed(), dict[tuple[object, ...], list[str]](), []
    for place, entry in listed:
        name, route = _DIRECTION.sub("", entry.get("name", "")), entry["route"]
        where = (entry.get(each) for each in ("role", "channel", "frequency_thz", "width"))
        twin = seen.pop(circuit := (name, *min(route, route[::-1]), *where), None)
        # Over parallel fibres two rows may well be two circuits, so it takes both signs there, and elsewhere one.
        is_parallel = all(len(network.routes.between(*hop)) > 1 for hop in pairwise(route))
        if twin and bool(name) + (twin != route) > is_parallel:
            places.append(place)
        else:
            seen[circuit] = route
            kept.append((place, entry))
    if places:
        notice(f"{places[0]}: read as the other direction of an earlier row (such rows: {len(places):,})")
    return kept


def _with_backups(rows: Listed) -> Listed:
    """The working rows, each with its `backup`. A backup's row has the id, or else the name, of its owner."""
    working, owners = [row for row in rows if row[1].get("role") != "backup"], defaultdict(list)
    for (_, entry), label in product(working, ("id", "name")):
        owners[label, entry.get(label)].append(entry)
    for place, entry in (row for row in rows if row[1].get("role") == "backup"):
        found = (owners[label, entry[label]] for label in ("id", "name") if label in entry)
        if (owner := next((each[0] for each in found if len(each) == 1), None)) is None:
            raise InputError(f"{place}: a backup needs the id or the name of exactly one working lightpath")
        if owner.setdefault("backup", entry) is not entry:
            raise InputError(f"{place}: its lightpath has a backup already")
    return working
