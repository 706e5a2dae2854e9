"""Finding a list or a matrix of demands in a text file or a workbook."""

from collections.abc import Sequence
from dataclasses import replace

from lightloom.network.errors import InputError, notice
from lightloom.network.formats.options import GBPS_IN, ReadOptions
from lightloom.network.formats.tables.headers import ENDS, LENGTHS, Header, Heading, Layout, find_header, key, names
from lightloom.network.formats.tables.sheets import Sheet
from lightloom.network.formats.tables.table import Table, choose_sheet, no_header, read_table
from lightloom.network.formats.topologies.link_tables import DEMAND_TITLE, LINK_TITLE
from lightloom.network.formats.traffic.conversion import UNSTATED_RATE
from lightloom.network.formats.traffic.matrices import Matrix, find_matrix, read_matrix
from lightloom.network.formats.values.names import NodeFinder
from lightloom.network.limits import MAX_REQUESTS

_COUNTS = "lightpaths wavelengths lambdas requests connections circuits quantity qty anzahl"
_QUALIFIED = " ".join(
    f"{word}{unit}" for word in ("count", "demand", "volume", "traffic") for unit in ("lightpaths", "wavelengths")
)
_RATES = "bandwidth bw rate bitrate datarate linerate capacity throughput"
_DEMANDS = Layout(
    ENDS
    | LENGTHS
    | names(
        "count",
        "count",
        " ".join(f"{word} num{word} numberof{word}" for word in _COUNTS.split()),
        f"counts {_QUALIFIED}",
    )
    | names(
        "slots", "slots", "width demandslots sizeslots numslots nslots numberofslots frequencyslots widthslots fsu fsus"
    )
    | {name: Heading("volume", 2) for name in ("volume", "demandvalue", "traffic", "offeredtraffic", "amount")}
    | {name: Heading("volume", 3, UNSTATED_RATE) for name in _RATES.split()}
    | {
        name: Heading("volume", 4)
        for name in ("demand", "demands", "value", "load", "weight", "channels", "number", "n")
    }
    | names("pinned", "pinned", "pin sensitive"),
    required=("source", "target"),
    rate_role="volume",
)
_LOG = replace(
    _DEMANDS,
    vocabulary={
        **_DEMANDS.vocabulary,
        **names(
            "period",
            "period",
            "arrivalperiod periodnumber date arrivaldate requestdate orderdate startdate datetime timestamp datum",
            "arrival arrivaltime time",
            "day week month quarter year step batch",
        ),
        **names("holding", "holding", "holdingtime holdingperiods holdingtimeperiods", "hold duration lifetime"),
    },
    required=("period", "source", "target"),
)


def read_demand_table(sheets: Sequence[Sheet], file: str, finder: NodeFinder, options: ReadOptions) -> Table:
    """The demands in a list or a matrix."""

    def recognise(sheet: Sheet) -> Header | Matrix | None:
        return find_header(sheet, _DEMANDS) or find_matrix(sheet, finder)

    found = choose_sheet(sheets, recognise, title=options.sheet, suits=_suits)
    if found is None:
        raise no_header(sheets, file, _DEMANDS, ", or a matrix with the network's nodes along its top and side")
    if isinstance(found, Matrix):
        return read_matrix(found, finder)
    return _read_list(found, options)


def read_log_table(sheets: Sequence[Sheet], file: str, options: ReadOptions) -> Table:
    """The requests in a log."""
    header = choose_sheet(sheets, lambda sheet: find_header(sheet, _LOG), title=options.sheet, suits=_suits)
    if header is None:
        raise no_header(sheets, file, _LOG)
    table = _read_list(header, options)
    if not table:
        raise InputError(f"{table.sheet.place}: the log has a header but no requests")
    return table


def _suits(sheet: Sheet, found: Header | Matrix) -> int:
    title, has_lengths = sheet.title or "", isinstance(found, Header) and "length" in found.claims
    is_demand = bool(DEMAND_TITLE.search(title))
    return -2 * (bool(LINK_TITLE.search(title)) and not is_demand) - (has_lengths and not is_demand)


def _read_list(header: Header, options: ReadOptions) -> Table:
    roles = [role for role in header.claims if role != "length"]
    if "volume" in roles and not _is_volume(header, options):
        roles.remove("volume")
    table = read_table(header, MAX_REQUESTS, roles)
    volume = table.columns.get("volume")
    holding, place = table.columns.get("holding"), table.sheet.place
    if volume and volume.unit is None and options.unit is None:
        notice(f"{place}: the column {volume.name!r} is read as the number of lightpaths")
    if holding and not key(holding.name).startswith("holding"):
        notice(f"{place}: the column {holding.name!r} is read as the holding time, in periods")
    return table


def _is_volume(header: Header, options: ReadOptions) -> bool:
    """Whether a column that may hold the volumes does. One with a vague name gives way to `count` and `slots`."""
    claims = header.claims
    heading, position = min(claims["volume"], key=lambda claim: claim[0].rank)
    if heading.unit in GBPS_IN or (heading.unit == UNSTATED_RATE and options.unit):
        return True
    # Before the source, a column called "demand" or "number" numbers the rows.
    numbers_rows = heading.rank == 4 and position < header.column("source")[1] < header.column("target")[1]
    return not numbers_rows and "count" not in claims and "slots" not in claims
