"""Spectrum that no lightpath may take: channels, ranges of them or of frequencies, or a table of those."""

import math
import os
import re
from collections.abc import Iterable
from itertools import product
from typing import Any

from lightloom.formats.options import DEFAULTS, ReadOptions, column_advice, option
from lightloom.formats.tables.choosing import RESERVED, choose_header
from lightloom.formats.tables.headers import Heading, Layout, names
from lightloom.formats.tables.sheets import Cell, is_blank
from lightloom.formats.tables.table import Table, read_table
from lightloom.formats.tables.vocabulary import END_ROLES, ENDS, guess_end
from lightloom.formats.text import FilePath, shown
from lightloom.formats.values.light import LIGHT, gigahertz, names_light, terahertz
from lightloom.formats.values.names import NodeFinder, tidy, words
from lightloom.formats.values.numbers import parse_number
from lightloom.formats.values.quantities import NumberParser
from lightloom.network.errors import InputError, blamed_on_place, unknown
from lightloom.network.limits import MAX_FIBRES, MAX_RESERVED, check_limit
from lightloom.network.model.frequencies import Band
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network

# Fifteen digits are a frequency in Hz.
_NUMBERS = re.compile(r"([0-9]{1,14})(?:\s*-\s*([0-9]{1,999}))?")
_DASH = re.compile(r"(?<=[\dzm])\s*(?:-|\u2013|\.\.|\bto\b)\s*(?=[\dch])", re.IGNORECASE)
_EDGE_WORDS = {"first": "from first start min lower low begin", "last": "to last end stop max upper high"}
# A wavelength to two decimals is this many GHz from the frequency that it stands for, at most.
_NM_ROUNDING_GHZ = 0.7


def _guess(name: str) -> Heading | None:
    listed = set(words(name))
    if listed & {"width", "bandwidth"}:
        return Heading("spacing_ghz", 1)
    if listed & {
        "channel",
        "channels",
        "slot",
        "slots",
        "thz",
        "ghz",
        "nm",
        "frequency",
        "freq",
        "f",
        "wavelength",
        "range",
    }:
        edge = next((role for role, some in _EDGE_WORDS.items() if listed & set(some.split())), "channel")
        return Heading(edge, 1, LIGHT.unit_in(name))
    return None


_OPTIONAL = (*END_ROLES, "channel", "first", "last", "spacing_ghz")
_LAYOUT = Layout(ENDS | names("channel", "channels", "reserved spectrum"), ("channel",), _OPTIONAL, (_guess, guess_end))


def channels_in(entry: str, band: Band, count: int) -> range:
    """The channels that `3`, `0-7`, `193.1 THz` or `1550-1552 nm` names or touches, of so many."""
    if match := _NUMBERS.fullmatch(entry):
        first, last = int(match[1]), int(match[2] or match[1])
        if last >= count:
            fault = f"the range {shown(entry)} is too long" if first < count else f"there is no channel {last}"
            raise InputError(f"{fault}: the channels are 0 to {count - 1}")
        if first <= last:
            return range(first, last + 1)
    elif is_entry(entry):
        return _touched(entry, band, count)
    raise InputError(f'{entry!r} is neither a channel number nor a range such as "0-7" or "193.1-193.4 THz"')


def is_entry(text: str) -> bool:
    """Whether text is written as channels or frequencies are, and so is not the name of a file."""
    parts = _DASH.split(text.strip())
    return len(parts) <= 2 and all(names_light(each) or re.fullmatch(r"[\d.,]+", each) for each in parts)


def _touched(entry: str, band: Band, count: int) -> range:
    ends = sorted(terahertz(each, _number) for each in _DASH.split(entry.strip()))
    low, high = band.position(ends[0]), band.position(ends[-1])
    if len(ends) == 1:
        low, high = low - 1e-3, high + 1e-3
    elif "nm" in entry.lower():
        low, high = low + _NM_ROUNDING_GHZ / band.channel_ghz, high - _NM_ROUNDING_GHZ / band.channel_ghz
    if not (touched := range(max(0, math.floor(low)), min(count, max(math.floor(low) + 1, math.ceil(high))))):
        raise InputError(
            f"{entry!r} lies outside the band, which is {band.edge_thz(0):g} to {band.edge_thz(count):g} THz"
        )
    return touched


def _number(cell: Cell, what: str) -> float:
    return parse_number(cell, what, "comma" if "," in str(cell) else "point")


def fibres_between(network: Network, links: Iterable[tuple[str, str]]) -> set[int]:
    """All the fibres of some links, both ways."""
    fibres: set[int] = set()
    for one, other in links:
        for node in (one, other):
            if node not in network.index:
                raise InputError(unknown("node", node, network.nodes))
        if not (between := network.routes.between(one, other) + network.routes.between(other, one)):
            raise InputError(f"no fibre joins {one!r} and {other!r}")
        fibres.update(between)
    return fibres


def reserved_cells(
    given: Iterable[Any], network: Network, spectrum: Spectrum, options: ReadOptions
) -> frozenset[tuple[int, int]]:
    """The fibres and channels that some entries take on all links, and that the rows of some files take."""
    rows: list[tuple[str, dict[str, Any]]] = []
    for each in given:
        if isinstance(each, os.PathLike) or not is_entry(str(each)):
            rows += read_reservations(str(each), network, options)
        else:
            rows.append((option("reserved"), {"channels": [str(each).strip()], "links": None}))
    cells: set[tuple[int, int]] = set()
    for place, row in rows:
        with blamed_on_place(place):
            fibres = fibres_between(network, row["links"]) if row["links"] else range(len(network.fibres))
            for channels in (channels_in(entry, spectrum.band, spectrum.channels) for entry in row["channels"]):
                check_limit("reserved channels", len(cells) + len(fibres) * len(channels), MAX_RESERVED)
                cells.update(product(fibres, channels))
    return frozenset(cells)


def read_reservations(
    path: FilePath, network: Network, options: ReadOptions = DEFAULTS
) -> list[tuple[str, dict[str, Any]]]:
    """The place of each row, with its `channels` and its `links`, or None for all, as a scenario has them."""

    enough = [("first", "last"), ("source", "target", "channel"), ("channel", "spacing_ghz")]
    header = choose_header(path, RESERVED, _LAYOUT, options, *enough)
    if bool(header.positions("source")) != bool(header.positions("target")):
        advice = column_advice("source=HEADING", "target=HEADING", quote=False)
        raise header.error(f"a link needs a column for each of its two ends; {advice}")
    table, finder = read_table(header, MAX_FIBRES), NodeFinder(network.nodes)
    ends = [
        table.values(role, lambda cell: None if is_blank(cell) else network.nodes[finder.find(cell)])
        for role in END_ROLES
        if role in table.columns
    ]
    rows = []
    for row, channels in enumerate(_entries(table, table.number_parser(("first", "last", "spacing_ghz"), options))):
        link = tuple(column[row] for column in ends)
        if any(link) != all(link) and link:
            raise InputError(f"{table.at(row)}: give both ends of the link, or neither for all links")
        rows.append((table.at(row), {"channels": channels, "links": [link] if any(link) else None}))
    return rows


def _entries(table: Table, number: NumberParser) -> list[list[str]]:
    def texts(role: str) -> list[str]:
        unit = table.columns[role].unit

        def text(cell: Cell) -> str:
            if is_blank(cell):
                raise InputError("it names no channel")
            plain = tidy(cell).removesuffix(".0")
            return f"{plain} {unit}" if unit and not plain[-1].isalpha() else plain

        return table.values(role, text)

    if "first" in table.columns and "last" in table.columns:
        return [[f"{first}-{last}"] for first, last in zip(texts("first"), texts("last"), strict=True)]
    if "spacing_ghz" not in table.columns:
        return [[each.strip() for each in re.split(r";|, ", text)] for text in texts("channel")]
    centres = table.values("channel", lambda cell: terahertz(cell, _number))
    halves = table.values(
        "spacing_ghz", lambda cell: gigahertz(cell, number, LIGHT.unit_in(table.columns["spacing_ghz"].name)) / 2000
    )
    return [[f"{centre - half:.6f}-{centre + half:.6f} THz"] for centre, half in zip(centres, halves, strict=True)]
