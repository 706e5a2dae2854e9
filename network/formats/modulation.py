"""Tables of modulation formats."""

import re
from functools import partial

from lightloom.network.errors import InputError
from lightloom.network.formats.csv_output import unescape
from lightloom.network.formats.options import DEFAULTS, ReadOptions, column_advice
from lightloom.network.formats.tables.choosing import FORMATS, choose_sheet, no_header, open_sheets
from lightloom.network.formats.tables.headers import VAGUE, Header, Heading, Layout, find_header, names
from lightloom.network.formats.tables.table import read_table
from lightloom.network.formats.text import FilePath
from lightloom.network.formats.values.names import key, tidy, words
from lightloom.network.formats.values.quantities import LENGTH, gigabits, kilometres
from lightloom.network.limits import MAX_FORMATS
from lightloom.network.spectrum import Format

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

_SLOT_GHZ = 12.5


def _guess(name: str) -> Heading | None:
    listed = set(words(name))
    if "reach" in listed or (listed & {"max", "maximum"} and listed & {"length", "distance"}):
        return Heading("reach_km", VAGUE)
    if "efficiency" in listed or "hz" in listed or listed == {"se"} or {"bits", "symbol"} <= listed:
        return Heading("spectral_efficiency", 1)
    return None


_LAYOUT = Layout(
    names("name", "name", "", "", "format modulation modulationformat")
    | names("reach_km", "reachkm", "reach maxreach maxreachkm maximumreach maximumreachkm maximumlength km")
    | names("gbps_per_slot", "gbpsperslot", "gbpsslot gbsperslot gbsslot gbsaslot gbitsperslot", "", "gbps gbs"),
    required=("name", "reach_km"),
    optional=("gbps_per_slot", "spectral_efficiency"),
    guesses=(_guess,),
)


def read_formats(source: FilePath, options: ReadOptions = DEFAULTS) -> tuple[Format, ...]:
    """The formats in a table of `name,reach_km,gbps_per_slot`, or the built-in ones for `default`."""
    if source == "default":
        return DEFAULT_FORMATS
    finders = [partial(find_header, layout=_LAYOUT, options=options)]
    refusal = partial(no_header, layout=_LAYOUT, options=options)
    header = choose_sheet(open_sheets(source, options), FORMATS, None, finders, refusal)
    role = _rate_role(header)
    reach_unit = header.unit(header.column("reach_km"), LENGTH)
    table = read_table(header, MAX_FORMATS)
    if not table:
        raise InputError(f"{table.sheet.place}: the table lists no formats")
    number = table.number_parser(("reach_km", role), options)
    labels = table.values("name", lambda cell: unescape(tidy(cell)))
    reaches = table.values("reach_km", lambda cell: kilometres(cell, "reach", number, reach_unit))
    if role == "spectral_efficiency":
        rates = table.values(role, lambda cell: number(cell, "spectral efficiency") * _SLOT_GHZ)
    else:
        rates = table.values(role, lambda cell: gigabits(cell, "rate", number))
    formats = tuple(map(Format, labels, reaches, rates))
    for row, (name, reach_km, gbps) in enumerate(formats):
        if not name or name in labels[:row]:
            raise InputError(f"{table.at(row)}: each format needs a name of its own, not {name!r}")
        if name.casefold() in ("total", "sum"):
            raise InputError(f"{table.at(row)}: {name!r} is a row of totals, not a format; delete it")
        if min(reach_km, gbps) <= 0:
            raise InputError(f"{table.at(row)}: the reach and rate must be above 0, not {reach_km:g} and {gbps:g}")
    return formats


def _rate_role(header: Header) -> str:
    """Which column tells what a slot carries. A table of transponders gives the rate of all a mode's slots instead."""
    names_read = [key(cell) for cell in header.cells]
    if any(re.search("spacing|ghz|^(num)?slots|^width", name) for name in names_read):
        header.drop([at for at in header.positions("gbps_per_slot") if header.claims[at].rank >= VAGUE])
    roles = [role for role in ("gbps_per_slot", "spectral_efficiency") if header.positions(role)]
    if not roles:
        advice = column_advice("gbps_per_slot=HEADING", "spectral_efficiency=HEADING", quote=False)
        raise header.error(f"no column gives the Gb/s of one slot, and a list of transponders is not read; {advice}")
    role = max(roles, key=header.is_named)
    header.drop([at for other in roles if other != role for at in header.positions(other)])
    return role
