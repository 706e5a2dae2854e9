"""Tables of modulation formats, which give the rate of a slot, and of transceivers, which give that of a carrier."""

import math
import re
from collections.abc import Sequence
from functools import partial

from lightloom.formats.csv_output import unescape
from lightloom.formats.options import DEFAULTS, ReadOptions, column_advice
from lightloom.formats.tables.choosing import FORMATS, choose_header
from lightloom.formats.tables.headers import VAGUE, Header, Heading, Layout, names
from lightloom.formats.tables.sheets import Cell, is_blank
from lightloom.formats.tables.table import Table, read_table
from lightloom.formats.text import FilePath, shown
from lightloom.formats.values.light import LIGHT, gigahertz
from lightloom.formats.values.names import key, tidy, words
from lightloom.formats.values.quantities import LENGTH, RATE, NumberParser, gigabits, kilometres
from lightloom.network.errors import InputError
from lightloom.network.limits import MAX_CHANNELS, MAX_FORMATS, MOST_COST
from lightloom.network.model.frequencies import SLOT_GHZ
from lightloom.network.model.modes import Format

# The reaches are those of the SNetS simulator (github.com/iallengabio/SNetS, ModulationSelector.java).
# A 12.5 GHz slot carries 12.5 Gb/s for each bit of a symbol.
DEFAULT_FORMATS = (
    Format("BPSK", 10_000.0, 12.5),
    Format("QPSK", 5_000.0, 25.0),
    Format("8QAM", 2_500.0, 37.5),
    Format("16QAM", 1_250.0, 50.0),
    Format("32QAM", 625.0, 62.5),
    Format("64QAM", 312.0, 75.0),
)


def _guess(name: str) -> Heading | None:
    listed = set(words(name))
    if "reach" in listed or (listed & {"max", "maximum"} and listed & {"length", "distance"}):
        return Heading("reach_km", VAGUE)
    if "efficiency" in listed or "hz" in listed or listed == {"se"} or {"bits", "symbol"} <= listed:
        return Heading("spectral_efficiency", 1)
    if listed & {"baud", "gbaud", "gbd", "symbol"}:
        return None
    if "spacing" in listed or "ghz" in listed:
        return Heading("spacing_ghz", 1 if listed & {"spacing", "width", "grid"} else VAGUE)
    if RATE.unit_in(name) or listed & {"rate", "bitrate", "capacity"}:
        return Heading("gbps_per_slot" if "slot" in listed else "gbps", 2, RATE.unit_in(name))
    return Heading("cost", 1) if listed & {"cost", "price", "capex"} and "per" not in listed else None


_LAYOUT = Layout(
    names(
        "name", "name", "mode modename transceiver transponder", "", "format modulation modulationformat", "model type"
    )
    | names("reach_km", "reachkm", "reach maxreach maxreachkm maximumreach maximumreachkm maximumlength km")
    | names("gbps_per_slot", "gbpsperslot", "gbpsslot gbsperslot gbsslot gbsaslot gbitsperslot")
    | names("gbps", "gbps", "gbs")
    | names("slots", "slots", "numslots nslots numberofslots frequencyslots widthslots fsu fsus", "width")
    | names("cost", "cost"),
    required=("reach_km",),
    optional=("name", "gbps_per_slot", "spectral_efficiency", "gbps", "slots", "spacing_ghz", "cost"),
    guesses=(_guess,),
)
_WIDTH_ROLES = ("slots", "spacing_ghz")
_RATE_ROLES = ("gbps_per_slot", "spectral_efficiency", "gbps")
_WIDEST_BARE_WIDTH = 24  # A column called just `width` with more than this is in GHz, as likely as not.


def read_formats(
    source: FilePath, options: ReadOptions = DEFAULTS, *, transceivers: bool = False
) -> tuple[Format, ...]:
    """A table of `name,reach_km,gbps_per_slot` or of `name,gbps,slots,reach_km`; or the `default`."""
    if source == "default" and not transceivers:
        return DEFAULT_FORMATS
    enough = [("reach_km", role) for role in (*_RATE_ROLES, "name")]
    header = choose_header(source, FORMATS, _LAYOUT, options, *enough)
    role = _settle_roles(header, transceivers)
    reach_unit = header.unit(header.column("reach_km"), LENGTH)
    table = read_table(header, MAX_FORMATS)
    if not table:
        raise InputError(f"{table.sheet.place}: the table lists no formats")
    number = table.number_parser(table.columns.keys() - {"name"}, options)
    _refuse_totals(table)
    reaches = table.values("reach_km", lambda cell: kilometres(cell, "reach", number, reach_unit))
    rates = table.values(role, partial(_rate, role, table.columns[role].unit, number))
    slots = _slots(table, number) if role == "gbps" else [None] * len(table)
    costs = table.values("cost", partial(money, number)) if "cost" in table.columns else [None] * len(table)
    labels = _labels(table, rates, slots)
    for row, (name, reach_km, gbps) in enumerate(zip(labels, reaches, rates, strict=True)):
        if not name or name in labels[:row]:
            raise InputError(f"{table.at(row)}: each format needs a name of its own, not {name!r}")
        if min(reach_km, gbps) <= 0:
            raise InputError(f"{table.at(row)}: the reach and rate must be above 0, not {reach_km:g} and {gbps:g}")
    return tuple(
        Format(name, reach_km, gbps / (width or 1), slots=width, cost=cost)
        for name, reach_km, gbps, width, cost in zip(labels, reaches, rates, slots, costs, strict=True)
    )


def _settle_roles(header: Header, transceivers: bool) -> str:
    """Keep one column for the rate, and return its role. Beside a width, a plain rate is that of a whole carrier."""
    for position in header.positions("slots"):
        if header.claims[position].rank > 1 and header.holds(position, lambda cell: "hz" in str(cell).lower()):
            header.claims[position] = Heading("spacing_ghz", 1)
    widths = [role for role in _WIDTH_ROLES if header.positions(role)]
    if widths and header.positions("gbps") and (transceivers or not _says_rate_of_slot(header)):
        kept = ["gbps", max(widths, key=header.is_named), "cost"]
    elif transceivers:
        advice = (
            column_advice("slots=HEADING", "spacing_ghz=HEADING", quote=False)
            if header.positions("gbps")
            else column_advice("gbps=HEADING", quote=False)
        )
        raise header.error(f"a table of transceivers needs each mode's Gb/s and its width in slots or GHz; {advice}")
    else:
        bare = [at for at in header.positions("gbps") if key(header.cells[at]) in ("gbps", "gbs") and not widths]
        header.claims |= dict.fromkeys(bare, Heading("gbps_per_slot", VAGUE))
        if not (roles := [role for role in _RATE_ROLES[:2] if header.positions(role)]) or not header.positions("name"):
            advice = column_advice(
                *(["name=HEADING"] if roles else ["gbps_per_slot=HEADING", "spectral_efficiency=HEADING"]), quote=False
            )
            raise header.error(f"no column gives the {'name' if roles else 'Gb/s of one slot'}; {advice}")
        kept = [max(roles, key=header.is_named)]
    header.drop(
        [at for role in (*_RATE_ROLES, *_WIDTH_ROLES, "cost") if role not in kept for at in header.positions(role)]
    )
    return kept[0]


def _says_rate_of_slot(header: Header) -> bool:
    return bool(header.positions("gbps_per_slot")) or header.is_named("spectral_efficiency")


def _refuse_totals(table: Table) -> None:
    for row, name in enumerate(table.values("name", tidy) if "name" in table.columns else ()):
        if name.casefold() in ("total", "sum"):
            raise InputError(f"{table.at(row)}: {name!r} is a row of totals, not a format; delete it")


def _rate(role: str, unit: str | None, number: NumberParser, cell: Cell) -> float:
    if role == "spectral_efficiency":
        return number(cell, "spectral efficiency") * SLOT_GHZ
    return gigabits(cell, "rate", number, unit)


def _slots(table: Table, number: NumberParser) -> list[int | None]:
    def of_spacing(cell: Cell) -> int:
        ghz = gigahertz(cell, number, LIGHT.unit_in(table.columns["spacing_ghz"].name))
        if not SLOT_GHZ / 2 <= ghz <= SLOT_GHZ * MAX_CHANNELS:
            raise InputError(f"a spacing of {ghz:g} GHz is not that of an optical carrier")
        return math.ceil(ghz / SLOT_GHZ - 1e-9)

    def counted(cell: Cell) -> int:
        width, column = number(cell, "width"), table.columns["slots"]
        if key(column.name) == "width" and not column.named and width > _WIDEST_BARE_WIDTH:
            advice = column_advice(f"slots={column.name}", f"spacing_ghz={column.name}")
            raise InputError(f"the width {shown(cell)} may be slots or GHz; {advice}")
        if not (width.is_integer() and 1 <= width <= MAX_CHANNELS):
            raise InputError(f"the width {shown(cell)} must be a whole number of slots from 1 to {MAX_CHANNELS:,}")
        return int(width)

    return table.values("slots", counted) if "slots" in table.columns else table.values("spacing_ghz", of_spacing)


def money(number: NumberParser, cell: Cell) -> float:
    """A cost, which may have a currency's sign."""
    if is_blank(cell):
        raise InputError("the cost is empty; give each mode one, or leave the column out")
    cost = number(
        re.sub(r"^\s*[$\u20ac\xa3]|[$\u20ac\xa3]\s*$", "", cell).strip() if isinstance(cell, str) else cell, "cost"
    )
    if not 0 <= cost <= MOST_COST:
        raise InputError(f"the cost {shown(cell)} must be from 0 to {MOST_COST:g}")
    return cost


def _labels(table: Table, rates: Sequence[float], slots: Sequence[int | None]) -> list[str]:
    """Several modes of a transceiver often share a name. They are told apart by their rate, and then their width."""
    labels = table.values("name", lambda cell: unescape(tidy(cell))) if "name" in table.columns else [""] * len(table)
    if None not in slots:
        for details in ([f"{gbps:g}G" for gbps in rates], [f"{(each or 0) * SLOT_GHZ:g} GHz" for each in slots]):
            pairs = zip(labels, details, strict=True)
            labels = [name if name and labels.count(name) == 1 else f"{name} {more}".strip() for name, more in pairs]
    return labels
