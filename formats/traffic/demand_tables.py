"""Finding a list or a matrix of demands in a text file or a workbook."""

from collections.abc import Sequence

from lightloom.formats.kinds.traffic import DEMANDS, LOG, rate_of_each
from lightloom.formats.options import ReadOptions, column_advice
from lightloom.formats.tables.choosing import choose_sheet, supply_header
from lightloom.formats.tables.declaring import candidates
from lightloom.formats.tables.headers import Header, Wanted, find_header, settle
from lightloom.formats.tables.matrices import Matrix, find_matrix, read_matrix
from lightloom.formats.tables.reading import read_table
from lightloom.formats.tables.sheets import Sheet
from lightloom.formats.tables.table import Table
from lightloom.formats.traffic.demand_roles import period_columns, settle_sizes, settle_times
from lightloom.formats.traffic.listing import Listing, joined, list_table
from lightloom.formats.understood import TableRead, record
from lightloom.formats.values.cells import Cell, is_blank, is_empty
from lightloom.network.errors import InputError, notice


class SeriesError(InputError):
    """A table has a column for each period, where one set of demands or a log was wanted."""


def list_demands(sheets: Sequence[Sheet], wanted: Wanted, *, series: bool = False) -> list[Listing]:
    """The demands in a list or a matrix. Only for a `series` can there be several, one for each column of years."""
    otherwise = ", or a matrix with the network's nodes along its top and side"
    found, options = choose_sheet(sheets, wanted, (find_header, find_matrix, supply_header), otherwise), wanted.options
    titles = found.sheet.titles(found.line)
    if isinstance(found, Matrix):
        table = read_matrix(found, wanted, "volume", lambda cell: is_empty(cell) or not str(cell).strip(" 0.,"))
        roles = {"side": "source", "top": "target", "cells": "gbps" if table.columns["volume"].unit else "volume"}
        rows = len(set(map(wanted.finder.get, found.headings.values())) - {None})
        record(TableRead(found.sheet.place, rows, roles, (), (), ()))
        return [_with_title_rate(list_table(table), [found.corner, *titles], options)]
    if (periods := period_columns(found)) and not series:
        raise _series_error(found, periods)
    table = _read_list(settle(found), periods)
    if not periods:
        # A forecast with a row for each year would otherwise be added up unnoticed.
        for name in (found.name(at) for at in found.unclaimed() if len(set(found.top(at))) > 1):
            if any(each.role == "period" and not rule.cells for each, rule in candidates(LOG, name)):
                notice(f"{found.sheet.place}: all rows are read as one set of demands, whatever {name!r} says")
        return [_with_title_rate(_listing(table), titles, options)]
    first, last, role = table.across[0].name, table.across[-1].name, found.claims[periods[0]].role
    notice(f"{table.sheet.place}: its columns from {first!r} to {last!r} are read as {len(periods)} periods")
    return [_with_title_rate(list_table(table.with_column(role, each), role), titles, options) for each in table.across]


def list_log(sheets: Sequence[Sheet], wanted: Wanted) -> Listing:
    """The requests in a log."""
    try:
        header = choose_sheet(sheets, wanted, [find_header])
    except InputError:
        for other in filter(None, (find_header(wanted._replace(kind=DEMANDS), sheet) for sheet in sheets)):
            if periods := period_columns(other):
                raise _series_error(other, periods) from None
        raise
    settle_times(settle(header))
    table = _read_list(header, [])
    if header.is_exported and (before := table.where("period", "0".__eq__)).any():
        notice(f"{table.at_rows(before)}: not read, as period 0 is the starting plan, which is named as existing")
        table = table.only(~before)
    return _with_title_rate(_listing(table.filled()), header.sheet.titles(header.line), wanted.options)


def _with_title_rate(listing: Listing, titles: Sequence[Cell], options: ReadOptions) -> Listing:
    """Under a title such as `Number of 400G services`, bare numbers count requests of that rate."""
    rates, sizes = set(filter(None, map(rate_of_each, titles))), listing.columns.keys() & {"count", "volume", "slots"}
    if len(rates) != 1 or listing.unit or options.unit or options.scale or sizes not in ({"count"}, {"volume"}):
        return listing
    notice(f"{listing.place}: as its title says, each request is {min(rates):g} Gb/s")
    listing.columns["count"] = listing.columns.pop(sizes.pop())
    return joined([listing], list(rates))


def _series_error(header: Header, periods: Sequence[int]) -> SeriesError:
    first, last = header.name(periods[0]), header.name(periods[-1])
    advice = f'{column_advice(f"gbps={last}", f"count={last}")}, or run them all with traffic.kind = "series"'
    cause = f"it has a column for each period from {first!r} to {last!r}"
    return SeriesError(f"{header.sheet.at(header.line)}: {cause}; to plan one, {advice} in a scenario")


def _read_list(header: Header, periods: list[int]) -> Table:
    across, place = settle_sizes(header, periods), header.sheet.place
    table = read_table(header, across=across)
    volume = table.across[0] if across and header.claims[across[0]].role == "volume" else table.columns.get("volume")
    if not header.line:
        notice(f"{place}: it has no header, so each row is read as a source and a target")
    is_bare = volume and not any(str(cell).strip()[-1:].isalpha() for cell in volume.distinct)
    if volume and is_bare and volume.unit is None and header.wanted.options.unit is None:
        notice(f"{place}: the column {volume.name!r} is read as the number of lightpaths")
    if "id" in table.columns and (unnumbered := table.where("id", is_blank)).any():
        notice(f"{table.at_rows(unnumbered)}: not read, as GNPy skips a service without a route id")
        return table.only(~unnumbered)
    return table


def _listing(table: Table) -> Listing:
    if not table.across:
        return list_table(table)
    parts = [list_table(table.with_column("count", each), sparse="count") for each in table.across]
    return joined(parts, [rate_of_each(column.name) or 0.0 for column in table.across])
