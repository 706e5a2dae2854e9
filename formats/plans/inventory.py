"""A spreadsheet of the lightpaths in service, as the entries that a plan in JSON has."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from lightloom.formats.csv_output import unescape
from lightloom.formats.length_limits import column_unit, guess_limit, limit_in
from lightloom.formats.options import ReadOptions, column_advice
from lightloom.formats.plans.route_names import route_nodes
from lightloom.formats.tables.choosing import LIGHTPATHS, choose_header
from lightloom.formats.tables.headers import NAMED, VAGUE, Header, Heading, Layout, names
from lightloom.formats.tables.live_rows import guess_status, settle_status, without_dead
from lightloom.formats.tables.sheets import Cell, is_blank
from lightloom.formats.tables.table import Table, read_table
from lightloom.formats.tables.vocabulary import ENDS, guess_end
from lightloom.formats.text import FilePath, shown
from lightloom.formats.values.light import LIGHT, gigahertz, names_light, terahertz
from lightloom.formats.values.names import NodeFinder, key, read_yes, tidy, words
from lightloom.formats.values.protection import BACKUP_WORDS, protection_in, role_in
from lightloom.formats.values.quantities import RATE, NumberParser, gigabits, is_rate
from lightloom.network.errors import InputError, notice
from lightloom.network.limits import MAX_REQUESTS
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network
from lightloom.network.plans.describing import SIGNAL

_LEAST_NM = 1000
_CHANNEL_WORDS = {"channel", "ch", "chan", "slot", "lambda", "wavelength", "wave"}


def _guess(name: str) -> Heading | None:
    listed, unit = set(words(name)), LIGHT.unit_in(name)
    if listed & BACKUP_WORDS and listed & {"route", "path"} and not listed & {"length", "km", "id", "name"}:
        return Heading("backup_route", 1)
    if listed & BACKUP_WORDS and listed & {*_CHANNEL_WORDS, "frequency", "freq"}:
        return Heading("backup_channel", 1)
    if listed & {"width", "spacing", "passband"} or ("bandwidth" in listed and unit):
        return Heading("spacing_ghz" if unit or "width" not in listed else "slots", 2, unit)
    if unit or listed & {"frequency", "freq"}:
        return Heading("frequency", VAGUE if unit == "nm" else 1)
    if listed & _CHANNEL_WORDS and not listed & {"last", "end", "of", "count", "name"}:
        return Heading("frequency", VAGUE + 1, "itu") if "itu" in listed else Heading("channel", 2)
    if RATE.unit_in(name) or listed & {"rate", "bitrate", "capacity", "bandwidth"}:
        return Heading("gbps", 2, RATE.unit_in(name))
    if listed & {"route", "path", "routing"} and not listed & {"length", "km", "id", "name"}:
        return Heading("route", 2)
    is_name = (
        listed & {"circuit", "service", "lightpath", "trail", "och"} and len(listed - {"id", "name", "ref", "no"}) == 1
    )
    return Heading("name", VAGUE - ("name" in listed)) if is_name else None


_LAYOUT = Layout(
    ENDS
    | names("route", "route", "path nodes")
    | names("via", "via", "intermediatenodes")
    | names("fibres", "fibres", "fibers")
    | names("channel", "channel", "firstslot startslot")
    | names("frequency", "frequencythz")
    | names("slots", "width slots", "numslots nslots numberofslots widthslots")
    | names("gbps", "gbps", "gbs")
    | names("format", "format", "mode", "", "modulation", "transceiver transponder")
    | names("name", "name", "circuit", "", "", "label")
    | names("id", "id")
    | names("pinned", "pinned", "pin sensitive")
    | names("max_km", "maxkm")
    | names("protection", "protection", "protected protectiontype")
    | names("role", "role", "leg pathrole workingprotect")
    | names("end", "teardownperiod")
    # What our own export derives from the other columns.
    | names("ignore", " ".join(key(each) for each in (*SIGNAL, "setup_period") if each != "frequency_thz")),
    required=("route",),
    optional=(
        *("source", "target", "via", "fibres", "channel", "frequency", "slots", "spacing_ghz", "gbps", "format"),
        *("name", "id", "pinned", "max_km", "status", "protection", "role", "backup_route", "backup_channel"),
    ),
    guesses=(guess_limit, guess_end, guess_status, _guess),
)


def read_inventory(
    path: FilePath, network: Network, spectrum: Spectrum, options: ReadOptions
) -> list[tuple[str, dict[str, Any]]]:
    """Each row that is in service, with its place."""
    enough = [("route", "channel"), ("route", "frequency"), ("source", "target", "via")]
    header = choose_header(path, LIGHTPATHS, _LAYOUT, options, *enough)
    _settle(header, spectrum)
    table = without_dead(read_table(header, MAX_REQUESTS), options, skipped=("ended", "never"))
    if "end" in table.columns:
        table = table.only(table.as_array("end", is_blank, bool))
    number = table.number_parser(
        ("frequency", "channel", "slots", "spacing_ghz", "gbps", "max_km", "backup_channel"), options
    )
    entries: list[dict[str, Any]] = [{} for _ in range(len(table))]
    for role, parser in _parsers(table, network, spectrum, number).items():
        for entry, found in zip(entries, table.values(role, partial(_unless_blank, parser)), strict=True):
            entry |= found
    for row, entry in enumerate(entries):
        if "route" not in entry and {"source", "target"} <= entry.keys() and "via" in table.columns:
            entry["route"] = [entry["source"], *entry.get("via", ()), entry["target"]]
        entry.pop("via", None)
        if "frequency_thz" not in entry and "channel" not in entry:
            raise InputError(f"{table.at(row)}: it gives neither a channel nor a frequency")
    _mention_readings(table, entries, network, spectrum)
    return [(table.at(row), entry) for row, entry in enumerate(entries)]


def _unless_blank(parser: Callable[[Cell], dict[str, Any]], cell: Cell) -> dict[str, Any]:
    return {} if is_blank(cell) else parser(cell)


def _settle(header: Header, spectrum: Spectrum) -> None:
    settle_status(header)
    if not header.positions("channel") and not header.positions("frequency"):
        advice = column_advice("channel=HEADING", "frequency=HEADING", quote=False)
        raise header.error(f"no column gives the channel or the frequency; {advice}")
    for position in header.positions("name"):
        if header.claims[position].rank != NAMED and header.holds(position, is_rate):
            header.claims[position] = Heading("gbps", VAGUE)
    for position in header.positions("id"):
        if not header.positions("name") and not header.holds(
            position, lambda cell: tidy(cell).removesuffix(".0").isdecimal()
        ):
            header.claims[position] = Heading("name", 1)
    if not any(header.holds(at, lambda cell: cell != "") and spectrum.formats for at in header.positions("format")):
        header.drop([at for at in header.positions("format") if header.claims[at].rank > 0])


def _parsers(
    table: Table, network: Network, spectrum: Spectrum, number: NumberParser
) -> dict[str, Callable[[Cell], dict[str, Any]]]:
    finder, columns = NodeFinder(network.nodes), table.columns
    parsers: dict[str, Callable[[Cell], dict[str, Any]]] = {
        "id": lambda cell: {"id": number(cell, "id")},
        "name": lambda cell: {"name": unescape(tidy(cell)) if isinstance(cell, str) else f"{cell:.15g}"},
        "source": lambda cell: {"source": network.nodes[finder.find(cell)]},
        "target": lambda cell: {"target": network.nodes[finder.find(cell)]},
        "route": lambda cell: {"route": route_nodes(cell, network, finder)},
        "via": lambda cell: (
            {} if tidy(cell).lower() in ("-", "direct") else {"via": route_nodes(cell, network, finder)}
        ),
        "fibres": lambda cell: {"fibres": _fibre_numbers(cell)},
        "channel": partial(_channel, number, spectrum),
        "frequency": lambda cell: {"frequency_thz": terahertz(_as_itu(cell, columns["frequency"].unit), number)},
        "spacing_ghz": lambda cell: {"width": _width(gigahertz(cell, number, columns["spacing_ghz"].unit), spectrum)},
        "slots": lambda cell: {
            "width": _width(gigahertz(cell, number), spectrum) if LIGHT.split(cell) else number(cell, "width")
        },
        "gbps": lambda cell: {"gbps": gigabits(cell, "rate", number, columns["gbps"].unit)},
        "format": lambda cell: {"format": unescape(tidy(cell))},
        "pinned": lambda cell: {"pinned": read_yes(cell, "pinned")},
        "protection": lambda cell: {"protection": protection_in(cell)},
        "role": lambda cell: {"role": role_in(cell)},
        "backup_route": lambda cell: {} if tidy(cell) == "-" else {"backup_route": route_nodes(cell, network, finder)},
        "backup_channel": lambda cell: (
            {} if tidy(cell) == "-" else {"backup_channel": _backup_channel(table, number, spectrum, cell)}
        ),
        "max_km": lambda cell: {
            "max_km": limit_in(cell, number, column_unit(columns["max_km"].name, columns["max_km"].unit))
        },
    }
    return {role: parser for role, parser in parsers.items() if role in columns}


def _fibre_numbers(cell: Cell) -> list[int]:
    numbers = tidy(cell).removesuffix(".0").split()
    if not all(each.isdecimal() and len(each) < 10 for each in numbers):
        raise InputError(f"the fibres must be whole numbers with spaces between them, not {shown(cell)}")
    return list(map(int, numbers))


def _channel(number: NumberParser, spectrum: Spectrum, cell: Cell) -> dict[str, Any]:
    """A bare number is a frequency or a wavelength only if it cannot be one of our channels."""
    if not names_light(cell):
        amount = number(cell, "channel")
        if amount.is_integer() and (amount < spectrum.channels or amount < _LEAST_NM):
            return {"channel": amount}
    return {"frequency_thz": terahertz(cell, number)}


def _backup_channel(table: Table, number: NumberParser, spectrum: Spectrum, cell: Cell) -> dict[str, Any]:
    name = table.columns["backup_channel"].name
    if LIGHT.unit_in(name) or {"frequency", "freq", "itu"} & set(words(name)):
        return {"frequency_thz": terahertz(_as_itu(cell, "itu" if "itu" in words(name) else None), number)}
    return _channel(number, spectrum, cell)


def _as_itu(cell: Cell, unit: str | None) -> Cell:
    return f"ITU {tidy(cell).removesuffix('.0')}" if unit == "itu" and not names_light(cell) else cell


def _width(ghz: float, spectrum: Spectrum) -> int:
    return math.ceil(min(ghz / spectrum.band.channel_ghz, spectrum.channels + 1) - 1e-9)


def _mention_readings(table: Table, entries: list[dict[str, Any]], network: Network, spectrum: Spectrum) -> None:
    place = table.sheet.place
    if "fibres" not in table.columns and entries:
        if any("frequency_thz" not in entry for entry in entries):
            first = f"channel 0 begins at {spectrum.band.edge_thz(0):g} THz"
            notice(f"{place}: its channels are counted from 0, and {first}; write C34 for ITU's channel 34")
        if not network.symmetric:
            notice(f"{place}: each row is read as one direction only, as the network is not symmetric")
