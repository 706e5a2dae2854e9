"""Spectrum that no lightpath may take: channels, ranges of them or of frequencies, or a table of those."""

import math
import os
import re
from collections.abc import Iterable
from itertools import product
from typing import Any

from lightloom.formats.kinds.spectrum import RESERVED, drop_lone_letter
from lightloom.formats.options import DEFAULTS, ReadOptions, column_advice, option
from lightloom.formats.tables.choosing import open_header
from lightloom.formats.tables.declaring import VAGUE
from lightloom.formats.tables.headers import Header
from lightloom.formats.tables.reading import read_table
from lightloom.formats.text import FilePath, shown
from lightloom.formats.values.light import ends_of, is_entry, located, outside, spots, terahertz
from lightloom.network.errors import InputError, blamed_on_place, notice, unknown
from lightloom.network.limits import MAX_RESERVED, check_limit
from lightloom.network.model.frequencies import Band
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network

# Fifteen digits are a frequency in Hz.
_NUMBERS = re.compile(r"([0-9]{1,14})(?:\s*-\s*([0-9]{1,999}))?")
# A wavelength to two decimals is this many GHz from the frequency that it stands for, at most.
_NM_ROUNDING_GHZ = 0.7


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


def _touched(entry: str, band: Band, count: int) -> range:
    ends = sorted(map(terahertz, ends_of(entry)))
    low, high = band.position(ends[0]), band.position(ends[-1])
    if len(ends) == 1:
        low, high = low - 1e-3, high + 1e-3
    elif "nm" in entry.lower():
        low, high = low + _NM_ROUNDING_GHZ / band.channel_ghz, high - _NM_ROUNDING_GHZ / band.channel_ghz
    if not (touched := range(max(0, math.floor(low)), min(count, max(math.floor(low) + 1, math.ceil(high))))):
        raise InputError(f"{entry!r} lies {outside(band, count)}")
    return touched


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
    header, rows = open_header(path, RESERVED, options, network), list[Any]()
    _settle(header)
    for place, row in read_table(header).rows():
        with blamed_on_place(place):
            if ("source" in row) != ("target" in row):
                raise InputError("give both ends of the link, or neither for all links")
            links = [(row["source"], row["target"])] if "source" in row else row.get("route") or None
            rows.append((place, {"channels": _entries(row), "links": links}))
    if any(each[0].isdecimal() and each[-1].isdecimal() for _, row in rows for each in row["channels"]):
        notice(f"{header.sheet.place}: its channels are counted from 0; write C34 for ITU's channel 34")
    return rows


def _settle(header: Header) -> None:
    if header.has("source") != header.has("target"):
        raise header.error("a link needs a column for each of its two ends", "source", "target")
    # Unread, a column that says where would close the channels on every link.
    starts = re.compile(rf"(?!\d+$)({'|'.join(map(re.escape, header.wanted.finder.nodes))})\b")
    for at in () if header.has("source|route") else header.unclaimed():
        if header.holds(at, lambda cell: starts.match(str(cell))):
            raise header.question(at, "say on which link", "route", "source", "target")
    # Beside the two ends, a link's name adds nothing. Beside channels, `From` and `To` may be years.
    header.drop(header.positions("route") if header.has("source") else ())
    bare = [at for at in header.positions("first", "last") if header.claims[at].rank >= VAGUE]
    header.drop(bare if header.has("channel|frequency") else ())
    drop_lone_letter(header)
    if not header.has("channel|frequency|first|itu_n"):
        header.claim(header.positions("slots"), "channel")
    is_light = header.has("frequency") or any(header.claims[at].unit for at in header.positions("first"))
    widths = [at for at in header.positions("slots") if header.says(at, "width bandwidth size")]
    if is_light and not header.is_named("slots"):
        header.claim((at for at in widths if not header.says(at, "slots ghz")), "spacing_ghz")


def _entries(row: dict[str, Any]) -> list[str]:
    """A row gives channels or frequencies, or else where a range begins or has its centre, and its end or width."""
    role, width, to_centre = located(row)
    listed = row[role]
    if "last" in row:
        return [f"{listed[0]}-{row['last'][0]}"]
    if width is None and role == "first":
        raise InputError(f"it gives the start of a range, but not its end or width; {column_advice('last', 'slots')}")
    if width is None or len(ends := spots(listed)) > 1:
        return listed
    if isinstance(start := ends[0], int) and width.channels:
        return [f"{start}-{start + width.channels - 1}"]
    if width.ghz is None and listed[0].startswith("C"):
        return [f"{start + step / 10:.6f} THz" for step in range(width.channels or 0)]
    if isinstance(start, int) or width.ghz is None:
        raise InputError("give channels with their number, or frequencies with a width in GHz")
    return ["-".join(f"{start + (to_centre + side) * width.ghz / 1000:.6f}" for side in (-0.5, 0.5)) + " THz"]
