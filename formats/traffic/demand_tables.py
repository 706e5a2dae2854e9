"""Finding a list or a matrix of demands in a text file or a workbook."""

from collections.abc import Callable, Sequence
from functools import partial

from lightloom.formats.options import ReadOptions, column_advice
from lightloom.formats.tables.choosing import DEMANDS, choose_sheet, no_header
from lightloom.formats.tables.headers import Header, find_header
from lightloom.formats.tables.headless import supply_header
from lightloom.formats.tables.live_rows import mention_repeats, without_dead, without_totals
from lightloom.formats.tables.sheets import Cell, Sheet
from lightloom.formats.tables.table import Table, read_table
from lightloom.formats.tables.vocabulary import LENGTHS
from lightloom.formats.traffic.demand_columns import (
    DEMAND_COLUMNS,
    UNNAMED_VOLUME,
    rate_of_each,
)
from lightloom.formats.traffic.demand_roles import period_columns, settle_demand_columns
from lightloom.formats.traffic.listing import Listing, joined
from lightloom.formats.traffic.log_columns import LOG_COLUMNS, find_log_header, settle_log_columns
from lightloom.formats.traffic.matrices import Matrix, find_matrix, read_matrix
from lightloom.formats.traffic.rows import list_table
from lightloom.formats.values.names import NodeFinder, key
from lightloom.network.errors import InputError, notice
from lightloom.network.limits import MAX_REQUESTS


class SeriesError(InputError):
    """A table has a column for each period, where one set of demands or a log was wanted."""


def list_demands(
    sheets: Sequence[Sheet], finder: NodeFinder, options: ReadOptions, *, series: bool = False
) -> list[Listing]:
    """The demands in a list or a matrix. Only for a `series` can there be several, one for each column of years."""
    finders: Sequence[Callable[[Sheet], Header | Matrix | None]] = (
        partial(find_header, layout=DEMAND_COLUMNS, options=options),
        partial(find_matrix, finder=finder),
        lambda sheet: supply_header(sheet, DEMAND_COLUMNS, options, UNNAMED_VOLUME, partial(_is_node, finder)),
    )
    otherwise = ", or a matrix with the network's nodes along its top and side"
    refusal = partial(no_header, layout=DEMAND_COLUMNS, options=options, otherwise=otherwise)
    found = choose_sheet(sheets, DEMANDS, options.sheet, finders, refusal, _suits)
    if isinstance(found, Matrix):
        listing = list_table(read_matrix(found, finder), finder, options)
        return [_with_title_rate(listing, [found.corner, *found.sheet.titles(found.line)], options)]
    periods = period_columns(found)
    if periods and not series:
        raise _series_error(found, periods)
    table, role = _read_list(found, finder, options, periods)
    table = without_dead(table, options, skipped=("ended", "never"))
    mention_repeats(table, "each is read as a demand of its own")
    titles = found.sheet.titles(found.line)
    if not periods:
        _mention_times(found)
        return [_with_title_rate(_listing(table, finder, options), titles, options)]
    first, last = table.across[0].name, table.across[-1].name
    notice(f"{table.sheet.place}: its columns from {first!r} to {last!r} are read as {len(periods)} periods")
    listings = (list_table(table.with_column(role, each), finder, options, sparse=role) for each in table.across)
    return [_with_title_rate(listing, titles, options) for listing in listings]


def list_log(sheets: Sequence[Sheet], finder: NodeFinder, options: ReadOptions) -> Listing:
    """The requests in a log."""

    def refusal(tried: Sequence[Sheet]) -> InputError:
        for header in filter(None, (find_header(sheet, DEMAND_COLUMNS, options) for sheet in tried)):
            if periods := period_columns(header):
                return _series_error(header, periods)
        return no_header(tried, LOG_COLUMNS, options)

    finders = [partial(find_log_header, options=options)]
    header = choose_sheet(sheets, DEMANDS, options.sheet, finders, refusal, _suits)
    settle_log_columns(header)
    table, _ = _read_list(header, finder, options, [])
    # What has ended since was a request in its time.
    table = without_dead(table, options, skipped=("never",))
    if not table:
        raise InputError(f"{table.sheet.place}: the log has a header but no requests")
    return _with_title_rate(_listing(table, finder, options), header.sheet.titles(header.line), options)


def _with_title_rate(listing: Listing, titles: Sequence[Cell], options: ReadOptions) -> Listing:
    """Under a title such as `Number of 400G services`, bare numbers count requests of that rate."""
    rates, sizes = set(filter(None, map(rate_of_each, titles))), listing.columns.keys() & {"count", "volume", "slots"}
    if len(rates) != 1 or listing.unit or options.unit or options.scale or sizes not in ({"count"}, {"volume"}):
        return listing
    notice(f"{listing.place}: as its title says, each request is {min(rates):g} Gb/s")
    listing.columns["count"] = listing.columns.pop(sizes.pop())
    return joined([listing], list(rates))


def _mention_times(header: Header) -> None:
    """A forecast with a row for each year would otherwise be added up unnoticed."""
    for position in header.unclaimed():
        heading = LOG_COLUMNS.heading(header.cells[position])
        if heading and heading.role == "period" and len(set(header.top(position))) > 1:
            name = header.name(position)
            notice(f"{header.sheet.place}: all rows are read as one set of demands, whatever {name!r} says")


def _series_error(header: Header, periods: Sequence[int]) -> SeriesError:
    first, last = header.name(periods[0]), header.name(periods[-1])
    return SeriesError(
        f"{header.sheet.at(header.line)}: it has a column for each period from {first!r} to {last!r}; to plan one, "
        f'{column_advice(f"gbps={last}", f"count={last}")}, or run them all with traffic.kind = "series" in a scenario'
    )


def _is_node(finder: NodeFinder, cell: Cell) -> bool:
    return finder.get(cell) is not None


def _suits(sheet: Sheet, found: Header | Matrix) -> int:
    has_lengths = isinstance(found, Header) and any(key(cell) in LENGTHS for cell in found.cells)
    return -(has_lengths and DEMANDS.score(sheet) <= 0)


def _read_list(header: Header, finder: NodeFinder, options: ReadOptions, periods: list[int]) -> tuple[Table, str]:
    """The table without its totals, and the role of its columns across."""
    across = settle_demand_columns(header, finder, options, periods)
    table = without_totals(read_table(header, MAX_REQUESTS, across=across), partial(_is_node, finder))
    table = table.with_units("volume").with_units("total_gbps")
    role, place = header.claims[across[0]].role if across else "", table.sheet.place
    volume = table.across[0] if role == "volume" else table.columns.get("volume")
    if not header.line:
        notice(f"{place}: it has no header, so each row is read as a source and a target")
    if volume and volume.unit is None and options.unit is None and all(map(_is_bare, volume.cells)):
        notice(f"{place}: the column {volume.name!r} is read as the number of lightpaths")
    return table, role


def _is_bare(cell: Cell) -> bool:
    return not str(cell).strip()[-1:].isalpha()


def _listing(table: Table, finder: NodeFinder, options: ReadOptions) -> Listing:
    if not table.across:
        return list_table(table, finder, options)
    parts = [list_table(table.with_column("count", each), finder, options, sparse="count") for each in table.across]
    return joined(parts, [rate_of_each(column.name) or 0.0 for column in table.across])
