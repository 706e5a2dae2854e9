"""A spreadsheet of the lightpaths in service, as the entries that a plan in JSON has."""

import re
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from lightloom.formats.kinds.spectrum import INVENTORY, ask_about_width
from lightloom.formats.options import ReadOptions, column_advice
from lightloom.formats.plans.backups import Listed
from lightloom.formats.tables.choosing import open_header
from lightloom.formats.tables.headers import Header, Wanted
from lightloom.formats.tables.reading import read_table
from lightloom.formats.tables.table import Table
from lightloom.formats.text import FilePath
from lightloom.formats.values.cells import Cell, is_blank, is_empty
from lightloom.formats.values.light import spots
from lightloom.formats.values.names import NodeFinder, key
from lightloom.network.errors import InputError, blamed_on_place, notice
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network

_AS_LISTED = (
    "id",
    "name",
    "source",
    "target",
    "route",
    "fibres",
    "gbps",
    "format",
    "pinned",
    "max_km",
    "protection",
    "role",
)
_FREE = re.compile(r"spare|free|unused|available|vacant|empty|dark|unassigned|unallocated|notused|notinuse")
_DIRECTION = re.compile(r"[\W_]+(a\W*(to)?\W*[bz]|[bz]\W*(to)?\W*a|fwd|rev|forward|reverse|east|west|tx|rx)\W*$", re.I)


def read_inventory(path: FilePath, network: Network, spectrum: Spectrum, options: ReadOptions) -> Listed:
    """Each row that is in service, with its place."""
    header = open_header(path, Wanted(INVENTORY, options, NodeFinder(network)))
    _settle(header, spectrum)
    table, listed = _lit(read_table(header, quiet=header.is_exported)), []
    for place, row in table.rows():
        with blamed_on_place(place):
            listed.append((place, _entry(row, spectrum)))
    if "fibres" not in table.columns and listed:
        if any("channel" in entry for _, entry in listed):
            first = f"channel 0 begins at {spectrum.band.edge_thz(0):g} THz"
            notice(f"{table.sheet.place}: its channels are counted from 0, and {first}; write C34 for ITU's channel 34")
        if not network.symmetric:
            notice(f"{table.sheet.place}: each row is read as one direction only, as the network is not symmetric")
    return _one_row_each(listed, network) if network.symmetric and "fibres" not in table.columns else listed


def _settle(header: Header, spectrum: Spectrum) -> None:
    # `Node 1` and `Node 2` are the ends, unless there is a `Node 3`.
    stems = {key(header.cells[at]).rstrip("0123456789") for at in header.positions("via")}
    header.claim((at for at in header.positions("source", "target") if key(header.cells[at])[:-1] in stems), "via")
    if not header.has("route|source") and not all(re.search(r"\d", header.name(at)) for at in header.positions("via")):
        raise header.error(
            f"a route needs its ends too; {column_advice('source=HEADING and target=HEADING', quote=False)}"
        )
    # A bare n or m may be anything, unless both are there.
    header.drop(
        [
            at
            for at in header.positions("itu_n", "itu_m")
            if len(key(header.cells[at])) == 1 and not header.has("itu_n itu_m")
        ]
    )
    if not header.has("channel|frequency|first|itu_n"):
        advice = column_advice("channel=HEADING", "frequency=HEADING", quote=False)
        raise header.error(f"no column gives the channel or the frequency; {advice}")
    header.drop([at for at in header.positions("format") if header.claims[at].rank > 0 and not spectrum.formats])
    ask_about_width(header)


def _lit(table: Table) -> Table:
    """Without the lightpaths that have gone dark, and the rows for free channels."""

    def is_free(cell: Cell) -> bool:
        return (is_empty(cell) or bool(_FREE.match(key(cell)))) and table.header.wanted.finder.get(cell) is None

    roles = {"route", "source", "target", "via", "fibres", "name"} & table.columns.keys()
    if (free := np.all([table.where(role, is_free) for role in roles], axis=0)).any():
        notice(f"{table.at_rows(free)}: with no circuit and no route, these are read as free channels")
    return table.only(~free & table.where("end", is_blank) if "end" in table.columns else ~free)


def _entry(row: dict[str, Any], spectrum: Spectrum) -> dict[str, Any]:
    entry = {role: row[role] for role in _AS_LISTED if role in row} | (place := _place(row, spectrum))
    if "route" not in row and "fibres" not in row:
        nodes = filter(None, [row.get("source"), *row.get("via", ()), row.get("target")])
        entry["route"] = [node for node, _ in groupby(nodes)]
    if "backup_route" in row:
        own = _place({"channel": row["backup_channel"]}, spectrum) if "backup_channel" in row else place
        entry["backup"] = {"route": row["backup_route"], **own}
    elif "backup_channel" in row:
        raise InputError("it gives a backup's channel, but not its route")
    return entry


def _place(row: dict[str, Any], spectrum: Spectrum) -> dict[str, Any]:
    """Where a row lies, and how wide it is. A frequency is the surer, as channels are numbered in many ways."""
    given = {
        role: spots(row[role], spectrum.channels) for role in ("frequency", "first", "itu_n", "channel") if role in row
    }
    if not given:
        raise InputError("it gives neither a channel nor a frequency")
    role = min(given, key=lambda role: isinstance(given[role][0], int))
    span = max(given.values(), key=len)
    if len(span) > 2 and span[-1] - span[0] != len(span) - 1:
        raise InputError("a lightpath's channels must lie side by side; give its first and last")
    if "last" in row:
        span = spots(row.get("first", row.get("channel", [])) + row["last"], spectrum.channels)
    width = row.get("slots") or row.get("spacing_ghz") or row.get("itu_m")
    place: dict[str, Any] = {"width": width.on_grid(spectrum.band.channel_ghz)} if width else {}
    if len(span) > 1 and not width:
        is_counted, extent = isinstance(span[0], int), span[-1] - span[0]
        place["width"] = extent + 1 if is_counted else max(1, round(extent * 1000 / spectrum.band.channel_ghz))
    if isinstance(given[role][0], int):
        return place | {"channel": given[role][0]}
    ends = span if role == "first" and isinstance(span[0], float) else given[role]
    # A start in nm is the upper edge in frequency.
    to_centre = (
        0 if role != "first" or len(ends) > 1 or row[role][0][0] in "CH" else -0.5 if "nm" in row[role][0] else 0.5
    )
    return place | {"frequency_thz": (ends[0] + ends[-1]) / 2, "to_centre": to_centre}


def _one_row_each(listed: Listed, network: Network) -> Listed:
    """In a symmetric network a circuit takes both directions, so a row for the way back adds nothing."""
    kept, seen, places = [], dict[tuple[object, ...], list[str]](), []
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
