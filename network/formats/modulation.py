"""Tables of modulation formats."""

from functools import partial

from lightloom.network.errors import InputError
from lightloom.network.formats.csv_output import unescape
from lightloom.network.formats.options import DEFAULTS, ReadOptions
from lightloom.network.formats.tables.headers import Layout, find_header, names
from lightloom.network.formats.tables.table import choose_sheet, no_header, open_sheets, read_table
from lightloom.network.formats.text import FilePath
from lightloom.network.formats.values.names import tidy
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

_LAYOUT = Layout(
    names("name", "name", "format modulation modulationformat")
    | names("reach_km", "reachkm", "reach maxreach maxreachkm maximumreach maximumreachkm maximumlength km")
    | names("gbps_per_slot", "gbpsperslot", "gbpsslot gbsperslot gbsslot gbsaslot gbitsperslot", "gbps gbs"),
    required=("name", "reach_km", "gbps_per_slot"),
)


def read_formats(source: FilePath, options: ReadOptions = DEFAULTS) -> tuple[Format, ...]:
    """The formats in a table of `name,reach_km,gbps_per_slot`, or the built-in ones for `default`."""
    if source == "default":
        return DEFAULT_FORMATS
    sheets = open_sheets(source, options)
    header = choose_sheet(sheets, partial(find_header, layout=_LAYOUT))
    if header is None:
        raise no_header(sheets, str(source), _LAYOUT)
    table = read_table(header, MAX_FORMATS)
    if not table:
        raise InputError(f"{table.sheet.place}: the table lists no formats")
    number = table.number_parser(("reach_km", "gbps_per_slot"), options)
    labels = table.values("name", lambda cell: unescape(tidy(cell)))
    reaches = table.values("reach_km", lambda cell: number(cell, "reach"))
    rates = table.values("gbps_per_slot", lambda cell: number(cell, "rate"))
    formats = tuple(map(Format, labels, reaches, rates))
    for row, (name, reach_km, gbps) in enumerate(formats):
        if not name or name in labels[:row]:
            raise InputError(f"{table.at(row)}: each format needs a name of its own, not {name!r}")
        if name.casefold() in ("total", "sum"):
            raise InputError(f"{table.at(row)}: {name!r} is a row of totals, not a format; delete it")
        if min(reach_km, gbps) <= 0:
            raise InputError(f"{table.at(row)}: the reach and rate must be above 0, not {reach_km:g} and {gbps:g}")
    return formats
