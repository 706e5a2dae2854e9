"""Link tables, alone or in a workbook beside a sheet of nodes as GNPy has it."""

import re
from collections.abc import Callable, Sequence
from functools import partial

from lightloom.formats.options import ReadOptions
from lightloom.formats.tables.choosing import LINKS, choose_sheet, no_header
from lightloom.formats.tables.headers import NAMED, Header, Heading, find_header
from lightloom.formats.tables.live_rows import mention_repeats, without_dead, without_totals
from lightloom.formats.tables.sheets import Cell, Sheet, is_blank
from lightloom.formats.tables.table import Table, read_table
from lightloom.formats.tables.vocabulary import END_ROLES, PLACE_NOUNS, is_number
from lightloom.formats.text import shown
from lightloom.formats.topologies.adjacency import Adjacency, find_adjacency, read_adjacency
from lightloom.formats.topologies.draft import Draft, groups_in
from lightloom.formats.topologies.gnpy import DEFAULT_SPAN_KM, join_spans
from lightloom.formats.topologies.link_columns import LINK_COLUMNS, find_headless, settle_link_columns
from lightloom.formats.topologies.node_tables import add_nodes, find_nodes, site_name
from lightloom.formats.topologies.spellings import mention_near_names, merge_spellings
from lightloom.formats.values.names import NodeFinder, key
from lightloom.formats.values.quantities import LENGTH, kilometres
from lightloom.network.errors import InputError, notice
from lightloom.network.limits import MAX_FIBRES, MAX_NODES, check_limit


def read_link_table(sheets: Sequence[Sheet], options: ReadOptions) -> Draft:
    """Read the links from a text file or a workbook: a table, a list without a header, or an adjacency matrix."""
    found = _find(sheets, options)
    if isinstance(found, Adjacency):
        return read_adjacency(found, options)
    nodes = find_nodes(sheets, options)
    if nodes and "city" in map(key, nodes.cells) and {"nodea", "nodez"} <= set(map(key, found.cells)):
        return _read_gnpy(nodes, found, options)
    settle_link_columns(found)
    return _read_links(nodes, without_totals(read_table(found, MAX_FIBRES)).with_units("length_km"), options)


def _find(sheets: Sequence[Sheet], options: ReadOptions) -> Header | Adjacency:
    finders: Sequence[Callable[[Sheet], Header | Adjacency | None]] = (
        partial(find_header, layout=LINK_COLUMNS, options=options),
        find_adjacency,
        partial(find_headless, options=options),
    )

    def refusal(tried: Sequence[Sheet]) -> InputError:
        return no_header(tried, LINK_COLUMNS, options, ", or another known network format")

    def suits(sheet: Sheet, found: Header | Adjacency) -> int:
        return 2 * LINKS.score(sheet) + (isinstance(found, Header) and bool(found.positions("length_km")))

    return choose_sheet(sheets, LINKS, options.link_sheet, finders, refusal, suits)


def _read_links(nodes: Header | None, table: Table, options: ReadOptions) -> Draft:
    draft = Draft(table.sheet.file, "link table")
    if not table:
        raise InputError(f"{table.sheet.place}: the table has a header but no links")
    if nodes:
        add_nodes(draft, nodes, table, options)
    # A site stays a node when its links are gone, so that demands to it are denied and not refused.
    for row, pair in enumerate(_ends(table)):
        for name in pair:
            if name not in draft.labels:
                draft.add_node(table.at(row), name)
    table = _live(table, options)
    mention_repeats(table, "each is read as a link of its own")
    ends, lengths = _ends(table), lengths_in(table, "length_km", options)
    pairs, fibres = _counts(table, "pairs", options), _counts(table, "fibres", options)
    groups = table.values("risk_groups", groups_in) if "risk_groups" in table.columns else [()] * len(table)
    for row, (source, target) in enumerate(ends):
        draft.add_link(table.at(row), source, target, lengths[row], None)
        if (pairs[row], fibres[row], groups[row]) != (None, None, ()):
            draft.links[-1] = draft.links[-1]._replace(pairs=pairs[row], fibres=fibres[row], risk_groups=groups[row])
    merge_spellings(draft)
    mention_near_names(draft)
    return draft


def _live(table: Table, options: ReadOptions) -> Table:
    table = without_dead(table, options, skipped=("ended", "never"), asked=("not yet",))
    if not table:
        raise InputError(f"{table.sheet.place}: none of its links is in service")
    return table


def _read_gnpy(nodes: Header, header: Header, options: ReadOptions) -> Draft:
    draft = Draft(header.sheet.file, "GNPy workbook")
    # The distance is there twice: from A to Z, and then back.
    distances = header.positions("length_km")
    if len(distances) > 1 and key(header.cells[distances[0]]) == key(header.cells[distances[1]]):
        header.claims[distances[1]] = Heading("length_km back", NAMED, header.claims[distances[1]].unit)
    settle_link_columns(header, quiet=True)
    if header.positions("risk_groups"):
        raise header.error("the spans of a GNPy workbook take no risk groups; list the links in a table of their own")
    table = without_totals(read_table(header, MAX_FIBRES, quiet=True))
    kinds = add_nodes(draft, nodes, table, options)
    table = _live(table, options)
    find = NodeFinder(cities := list(draft.labels)).find
    sources, targets = (table.values(role, lambda cell: cities[find(cell)]) for role in END_ROLES)
    east, west = lengths_in(table, "length_km", options), lengths_in(table, "length_km back", options)
    if blank := [line for line, length in zip(table.lines, east, strict=True) if length is None and distances]:
        notice(f"{table.sheet.at_lines(blank)}: an empty distance is {DEFAULT_SPAN_KM:g} km, as in GNPy")
        east = [DEFAULT_SPAN_KM if length is None else length for length in east]
    copies = [1 if pairs is None else pairs for pairs in _counts(table, "pairs", options)]
    for row, (source, target) in enumerate(zip(sources, targets, strict=True)):
        for _ in range(copies[row]):
            draft.add_link(table.at(row), source, target, east[row], False)
            draft.add_link(table.at(row), target, source, east[row] if west[row] is None else west[row], False)
    join_spans(draft, kinds)
    return draft


def _ends(table: Table) -> list[tuple[str, str]]:
    sources, targets = (table.values(role, partial(site_name, role=role)) for role in END_ROLES)
    nodes = {*sources, *targets}
    check_limit("nodes", len(nodes), MAX_NODES, table.sheet.place)
    for column in (table.columns["source"], table.columns["target"]):
        if column.name in nodes and column.name[-1].isdigit():
            raise InputError(
                f"{table.sheet.place}: {column.name!r} is both a column's name and a node; "
                "start the table with the header source,target"
            )
    if len(table) > 1 and all(re.fullmatch(r"[(\[].*[)\]]", name) for name in (sources[0], targets[0])):
        raise InputError(f"{table.at(0)}: {shown(sources[0])} looks like a unit, not a node; delete the row")
    if len(table) > 1 and key(sources[0]) == key(targets[0]) in PLACE_NOUNS:
        raise InputError(f"{table.at(0)}: {shown(sources[0])} looks like a heading, not a node; keep one header row")
    return list(zip(sources, targets, strict=True))


def lengths_in(table: Table, role: str, options: ReadOptions) -> Sequence[float | None]:
    """The km in each row of a column, which may be missing."""
    if role not in table.columns:
        return [None] * len(table)
    number, unit = table.number_parser((role,), options), table.columns[role].unit
    _check_units(table, role)
    return table.values(role, lambda cell: None if is_blank(cell) else kilometres(cell, "length", number, unit))


def _check_units(table: Table, role: str) -> None:
    """A bare length is in km, unless its neighbours are in miles or the like, when it could be either."""
    column = table.columns[role]
    bare = [] if column.unit else list(filter(is_number, column.cells))
    for cell in column.cells if bare else ():
        if (parts := LENGTH.split(cell)) and parts[1] != "km":
            row = column.codes.index(column.cells[bare[0]])
            raise InputError(
                f"{table.at(row)}: {shown(bare[0])} has no unit, unlike {shown(cell)}; write one here or in the heading"
            )


def _counts(table: Table, role: str, options: ReadOptions) -> Sequence[int | None]:
    if role not in table.columns:
        return [None] * len(table)
    number = table.number_parser((role,), options)

    def parse(cell: Cell) -> int | None:
        if is_blank(cell):
            return None
        count = number(cell, f"number of {role}")
        if count < 0 or not count.is_integer():
            raise InputError(f"the number of {role} must be whole and not negative, not {shown(cell)}")
        check_limit(role, count, MAX_FIBRES)
        return int(count)

    return table.values(role, parse)
