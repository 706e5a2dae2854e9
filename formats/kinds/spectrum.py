"""Tables of modes, of reserved spectrum and of the lightpaths in service, which share their widths and places."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from lightloom.formats.kinds import shared
from lightloom.formats.kinds.shared import DEMAND_TITLES, LINK_TITLES, MONEY_WORDS, STATUS
from lightloom.formats.tables.declaring import END_ROLES, VAGUE, Field, Kind, mostly
from lightloom.formats.tables.headers import Header
from lightloom.formats.text import shown
from lightloom.formats.values.cells import Cell, Reading, amount, is_empty, is_number, money, number, text
from lightloom.formats.values.light import ends_of, is_entry, itu_centre, places, spacing, width
from lightloom.formats.values.names import tidy
from lightloom.formats.values.numbers import readings
from lightloom.formats.values.protection import BACKUP_WORDS, role, role_in
from lightloom.formats.values.quantities import LENGTH, LIGHT, NUMBER, RATE, is_rate
from lightloom.formats.values.routes import links, route
from lightloom.network.errors import InputError
from lightloom.network.limits import MAX_FIBRES, MAX_FORMATS, MAX_REQUESTS
from lightloom.network.model.frequencies import SLOT_GHZ

_CHANNELS = "channel ch chan slot lambda wavelength wave"
_SPECTRAL = f"{_CHANNELS} channels slots fsu frequency freq f itu range spectrum edge <light>"
_FIRST = "from first start starting begin min minimum lower lowest low left"
_LAST = "to last end ending stop until till through thru max maximum upper highest high right"
_WIDTHS = "width bandwidth bw size spectrum"
_NO_WIDTH = "baud gbaud gbd symbol guard offset granularity"
_RATE_WORDS = "<rate> rate bitrate capacity speed"
_NOT_A_ROUTE = "length km id name type role no number count status"
HOP = r"(hop|node|site|roadm|location|pop|city)\d+|\d+(st|nd|rd|th)(hop|node|site|roadm)"
_MOST_USUAL_SLOTS = 24


def _is_range(cell: Cell) -> bool:
    return len(ends_of(str(cell))) > 1 or bool(re.search(r"\d[;,] ?\d+[;,]|\d(;|, )\d", str(cell)))


def _are_roles(cells: Sequence[Cell]) -> bool:
    return {role_in(cell) for cell in cells if not is_empty(cell)} in ({"working", "backup"}, {"working"})


def _are_words(cells: Sequence[Cell]) -> bool:
    return not any(is_number(cell) or tidy(cell).lower() in ("yes", "no", "y", "n") for cell in cells)


def _price(cell: Cell, reading: Reading) -> float:
    return money(cell, reading) / (2 if reading.says("pair pairs both two 2 link lightpath circuit") else 1)


def _fibre_numbers(cell: Cell, _: Reading) -> list[int]:
    if not re.fullmatch(r"[0-9]{1,9}( [0-9]{1,9})*", listed := text(cell).removesuffix(".0")):
        raise InputError(f"the fibres must be whole numbers with spaces between them, not {shown(cell)}")
    return list(map(int, listed.split()))


def _via(cell: Cell, reading: Reading) -> list[str]:
    return [] if text(cell).lower() == "direct" else route(cell, reading)


_SLOTS = (
    Field("slots", "The width in slots", width, LIGHT, what="width", rivals=("spacing_ghz",))
    .named("slots | num slots, n slots, number of slots, frequency slots, FSU, FSUs")
    .like(1, "<step>", unless=f"{_FIRST} {_LAST} slot index position")
    .like(1, "<step>", "slot", f"{_WIDTHS} count")
    .like(VAGUE, "slots fsus", only=f"{_WIDTHS} spacing number num no nr of count in used occupied required")
    .like(1, "slot fsu", "count qty", only="")
    .like(2, "width", unless=f"<light> signal {_NO_WIDTH}")
)
_MAY_BE_WIDTH: dict[str, Any] = {"unless": f"{_NO_WIDTH} free", "cells": mostly(is_number)}
_SIZES = f"{_WIDTHS} slots fsu grid slices"
_SPACING = (
    Field("spacing_ghz", "The width in GHz, which is rounded up to slots", spacing, LIGHT, what="width")
    .named("spacing_ghz | spacing, passband, slot size (GHz)")
    # A signal is narrower than the slot that it needs.
    .like(VAGUE + 1, "signal optical spectral occupied db", _WIDTHS, "<light>")
    .like(1, "spacing passband", unless=_NO_WIDTH)
    .like(1, "width size", "<light>", unless=_NO_WIDTH)
    .like(VAGUE, "bandwidth bw", "<light>")
    .like(2, f"{_WIDTHS} grid", cells=mostly(lambda cell: re.fullmatch(r"(?i)[\d.,]{2,5} ?ghz", str(cell))), wins=True)
    .like(
        2, "grid slot", "ghz", unless="<step>", cells=mostly(lambda cell: re.fullmatch(r"\d{1,3}([.,]\d+)?", str(cell)))
    )
)
_GRID, _CENTRE = "itu t g flex flexgrid flexi grid slot value index <number>", "centre center central frequency"
_ITU_N = Field("itu_n", "The centre as G.694.1's n", itu_centre, NUMBER).like(1, "n", only=f"{_GRID} {_CENTRE}")
_ITU_M = Field("itu_m", "The width as its m", width, NUMBER).like(1, "m", only=f"{_GRID} width", wins=True)
_START = Field("first", "The first channel, or the lower edge", places, LIGHT).named("| first slot, start freq, fmin")
_STOP = Field("last", "The last channel, or the upper edge", places, LIGHT).named("| last slot, stop freq, fmax")
_START = _START.like(1, _FIRST, _SPECTRAL, spelt="(?!min.*slots).*")
_STOP = _STOP.like(1, _LAST, _SPECTRAL, unless="a b z", spelt="(?!max.*slots).*")
_FREQUENCY = (
    Field("frequency", "The centre, in THz, GHz, MHz or nm. It wins over a channel.", places, LIGHT)
    .named("frequency_thz | frequency, freq")
    .like(VAGUE, "nm", "<light>")
    .like(1, "<light> frequency freq", unless=_NO_WIDTH)
    .like(VAGUE + 1, "itu")
)
_CHANNEL = (
    Field("channel", "Counted from 0, or a range. `C34` and `H34` are ITU's 193.4 and 193.45 THz.", places)
    .named("channel, channels | | slot, wavelength")
    .like(2, _CHANNELS, unless="of count name type end")
    .like(VAGUE, "channels range", unless="of count", cells=mostly(lambda cell: is_entry(cell) or _is_range(cell)))
    .like(2, "slots spectrum", cells=mostly(_is_range), wins=True)
)
_ENDS = [replace(each, without="", filled=False) for each in (shared.SOURCE, shared.TARGET)]
_OTHERS = f"{LINK_TITLES}|{DEMAND_TITLES}"

_MODE_NAMES = "name | mode, mode name, transceiver, transponder | | format, modulation, modulation format | model, part"
_MODE_NAMES += ", type, product, module, pluggable, optic, card | part number, part no, SKU, id, description"
_NEEDS: tuple[str, ...] = "reach_km gbps_per_slot|spectral_efficiency|gbps|name", "reach_km"
MODES = Kind("formats", MAX_FORMATS, _NEEDS, "format|modulation|trans(ceiv|pond)er|modes", _OTHERS, ("name",))
MODES = replace(MODES, order="name gbps slots spacing_ghz reach_km cost currency").having(
    Field("name", "Where names repeat, the rate and then the width are added", text, None, "the rate", literal=True)
    .named(_MODE_NAMES)
    .showing("100G long|200G|400G short"),
    Field("reach_km", "The longest route", amount, LENGTH, "required", "reach", filled=True)
    .showing("3000|2000|500")
    .named("reach_km | reach, max reach, max reach km, maximum reach, maximum reach km, maximum length, km")
    .like(VAGUE, "reach")
    .like(VAGUE, "max maximum", "length distance")
    .like(VAGUE + 1, "distance range", "<length>"),
    Field(
        "cost",
        "The price of one transceiver, or of two under a heading such as `Price (pair)`",
        _price,
        NUMBER,
        "all cost the same",
    )
    .showing("10000|16000|24000")
    .named("cost | price, unit price")
    .like(1, MONEY_WORDS, unless="gbps gb gbit g bit bps km slot ghz year month watt wavelength channel"),
    shared.CURRENCY,
    Field("spectral_efficiency", "Bit/s/Hz, which times 12.5 is `gbps_per_slot`", number, NUMBER, filled=True)
    .like(1, "efficiency hz", unless=f"spacing {_WIDTHS}")
    .like(1, spelt="se|.*bits.*symbol.*"),
    Field("gbps_per_slot", "The rate of one slot of a format", amount, RATE, what="rate", filled=True)
    .named("gbps_per_slot | gbps slot, Gb/s per slot, Gb/s slot, Gb/s a slot, gbits per slot")
    .like(2, _RATE_WORDS, "slot", unless=f"{_NO_WIDTH} {MONEY_WORDS}"),
    replace(_SLOTS, filled=True, without="`spacing_ghz`").showing("3|6|6").like(1, spelt="(itu)?m").like(1, "<step>"),
    replace(_SPACING, filled=True).like(VAGUE, "ghz", unless=_NO_WIDTH),
    Field("gbps", "The rate of one carrier", amount, RATE, "required of a transceiver", "rate", filled=True)
    .showing("100|200|400")
    .named("gbps | Gb/s | line rate")
    .like(2, _RATE_WORDS, unless=f"{_NO_WIDTH} {MONEY_WORDS} fec code")
    .like(VAGUE, "throughput payload", only=""),
    STATUS,
)

_NEEDS = "first last", "source target channel|frequency", "channel|frequency|first|last|itu_n|slots"
RESERVED = Kind("reservations", MAX_FIBRES, _NEEDS, "reserv|alien|blocked", _OTHERS, (*END_ROLES, "route"))
RESERVED = replace(RESERVED, skipped=(*RESERVED.skipped, "released"), order="source target route channel").having(
    *_ENDS,
    _SLOTS.like(2, "count qty quantity of num", only="channel channels slots number no nr")
    .like(2, spelt="size|bandwidth")
    .doubting("be the width", VAGUE + 1, _SIZES, **_MAY_BE_WIDTH),
    *(_SPACING, _ITU_N, _ITU_M),
    _START.like(VAGUE, _FIRST, only="", cells=mostly(is_entry), wins=True),
    _STOP.like(VAGUE, _LAST, only="", cells=mostly(is_entry), wins=True),
    _FREQUENCY,
    _CHANNEL.like(1, spelt="reserved|spectrum").showing("0-3|0-3|383"),
    Field("route", "A link, or several in a row, in place of the two ends", links, without="all links")
    .named("link, route | span, section, path, segment, OMS, hop, between, fibre, fiber")
    .like(2, "link links route span section path segment", unless="length km type status"),
    STATUS,
)

_CIRCUITS = "circuit service lightpath trail och connection"
_WITHOUT_WIDTH = "what `gbps` needs in the densest mode that reaches; else 1, or 50 GHz around a frequency"
_FORMATS = "format | mode | | modulation | transceiver, transponder"
_TITLES = "inventory|lightpath|circuit|existing|in service", f"{LINK_TITLES}|demand|forecast"
_NEEDS, _KEYS = ("route|via channel|frequency|first|itu_n", "route|via"), (*END_ROLES, "route", "via")
INVENTORY = Kind("lightpaths", MAX_REQUESTS, _NEEDS, *_TITLES, _KEYS, exported="fibres role itu_n")
INVENTORY = replace(INVENTORY, order="name source target route via channel frequency first last gbps format").having(
    *(shared.MAX_KM, *_ENDS, STATUS),
    Field("role", "`backup` in a row with the `id` or `name` of [its owner](protection.md#asking-for-it)", role)
    .named("role | leg, path role, working/protect")
    .like(2, "type path route protection w", cells=_are_roles, wins=True)
    .like(VAGUE, cells=lambda cells: _are_roles(cells) and "backup" in map(role_in, cells)),
    Field("backup_route", "The route of a backup, beside its owner's", route, without="no backup")
    .like(1, BACKUP_WORDS, "route path", unless=_NOT_A_ROUTE)
    .doubting("be a backup's route", VAGUE, BACKUP_WORDS, "via hop node nodes"),
    Field("backup_channel", "That backup's channel or frequency", places, LIGHT, "its owner's")
    .like(1, BACKUP_WORDS, _CHANNELS)
    .like(1, BACKUP_WORDS, "frequency freq <light>"),
    # These are the usual widths of slots, and rarely rates.
    replace(_SLOTS, without=_WITHOUT_WIDTH).like(
        VAGUE, spelt="bandwidth", cells=lambda cells: {"37.5", "50", "62.5", "75"} & set(map(text, cells))
    ),
    *(_SPACING, _ITU_N, _ITU_M, _START, _STOP, _FREQUENCY, _CHANNEL.showing("8|8|20")),
    Field("gbps", "The rate", amount, RATE, "what the width carries in `format`, or else none", "rate")
    .showing("200|400|100")
    .named("gbps | Gb/s | rate")
    .like(2, f"{_RATE_WORDS} bandwidth", unless=_NO_WIDTH)
    .like(VAGUE, f"{_CIRCUITS} name label", cells=mostly(is_rate), wins=True),
    Field("route", "Nodes with `-`, `>`, a comma, a slash or a space between them", route, without="its ends and `via`")
    .showing("Berlin > Hamburg|Hamburg > Frankfurt|Frankfurt > Berlin")
    .named("route | path, nodes")
    .like(2, "route path routing", unless=_NOT_A_ROUTE)
    .like(VAGUE, "hops sequence traversed itinerary", only="node nodes site sites", cells=_are_words),
    Field("via", "The nodes between the ends, or columns such as `Hop 1` with all of them", _via, joiner=" > ")
    .like(1, "via intermediate transit through", only="node nodes site sites roadm <number>")
    .like(VAGUE, "express pass", only="through node nodes site sites", cells=_are_words)
    .like(1, spelt=HOP, wins=True),
    Field("fibres", "Their numbers", _fibre_numbers, without="free ones are chosen").named("fibres | fibers"),
    Field("format", "The mode", text, without="the cheapest that fits").named(_FORMATS),
    replace(shared.NAME, literal=True)
    .named("name | circuit | | | label")
    .showing("C-001|C-002|C-003")
    .like(2, _CIRCUITS, "name", only="id ref no")
    .like(VAGUE, _CIRCUITS, only="id ref no")
    .like(VAGUE + 1, spelt="id", cells=mostly(lambda cell: not is_number(cell)), wins=True),
    Field("id", "A whole number of its own", number, without="the lowest that is unused").named("id"),
    *(*shared.ASKED, shared.PROTECTION.named("protection | protected, protection type")),
    Field(
        "size", "Slots or GHz. It is only checked against the width that the row has without it.", number, NUMBER
    ).like(VAGUE + 1, _SIZES, **_MAY_BE_WIDTH),
    Field("end", "The period in which it went dark, so that it is not read", text).named("teardown_period"),
)


def drop_lone_letter(header: Header) -> None:
    """A column called just n or m may be anything, unless both are there."""
    letters = (at for at in header.positions("itu_n", "itu_m") if len(header.name(at)) == 1)
    header.drop(() if header.has("itu_n itu_m") else letters)


def ask_about_width(header: Header) -> None:
    """A column called just `Width` with large numbers in it is in GHz, as likely as not."""
    for at in header.positions("slots")[:1]:
        widths = [min(readings(str(cell)).values()) for cell in header.top(at) if is_number(cell)]
        is_bare = not (header.says(at, "slots fsu fsus ghz") or header.is_named("slots") or header.is_exported)
        is_large = min(widths, default=0) > _MOST_USUAL_SLOTS
        if is_bare and is_large and not (header.has("channel") and any(each % SLOT_GHZ for each in widths)):
            raise header.question(at, "be in slots or GHz", "slots", "spacing_ghz")
