"""Link tables, alone or in a workbook beside a sheet of nodes as GNPy has it."""

import re
from collections.abc import Sequence

from lightloom.formats.kinds.network import LINKS, NODES
from lightloom.formats.kinds.shared import PLACE_WORDS
from lightloom.formats.options import ReadOptions, column_advice, option
from lightloom.formats.tables.choosing import choose_sheet, supply_header
from lightloom.formats.tables.declaring import END_ROLES, VAGUE
from lightloom.formats.tables.headers import Header, Wanted, find_header, settle
from lightloom.formats.tables.matrices import Matrix, find_adjacency, is_no_link, read_matrix
from lightloom.formats.tables.reading import read_table
from lightloom.formats.tables.sheets import Sheet
from lightloom.formats.tables.table import Table
from lightloom.formats.text import shown
from lightloom.formats.topologies.draft import Draft
from lightloom.formats.topologies.gnpy import DEFAULT_SPAN_KM, join_spans
from lightloom.formats.topologies.spellings import mention_near_names, merge_spellings
from lightloom.formats.values.cells import is_empty, is_number
from lightloom.formats.values.names import NodeFinder, key
from lightloom.formats.values.numbers import readings
from lightloom.network.errors import InputError, blamed_on_place, notice
from lightloom.network.limits import MAX_NODES, check_limit


def read_link_table(sheets: Sequence[Sheet], options: ReadOptions) -> Draft:
    """Read the links from a text file or a workbook: a table, a list without a header, or an adjacency matrix."""
    wanted = Wanted(LINKS, options)
    header = choose_sheet(sheets, wanted, (find_header, find_adjacency, supply_header), ", or another known format")
    if isinstance(header, Matrix):
        return _read_adjacency(header, wanted)
    nodes = _find_nodes([sheet for sheet in sheets if sheet.title and sheet is not header.sheet], options)
    is_gnpy = bool(nodes and "city" in map(key, nodes.cells)) and {"nodea", "nodez"} <= set(map(key, header.cells))
    # In GNPy's workbook the distance is there twice: from A to Z, and then back.
    lengths = settle(header).positions("length_km")
    back = [at for at in lengths[1:2] if is_gnpy and key(header.cells[at]) == key(header.cells[lengths[0]])]
    header.drop(header.positions("pairs") if header.is_named("fibres") else ())
    header.drop(header.positions("cable_number") if header.has("apart") else ())
    if is_gnpy and header.has("apart|cable_number"):
        notice(f"{header.sheet.place}: in GNPy's workbook, cables are not read as lying apart")
    table = read_table(header, across=back, quiet=is_gnpy).filled()
    draft, ends = Draft(table.sheet.file, "GNPy workbook" if is_gnpy else "link table"), _ends(table.listed or table)
    kinds = _add_nodes(draft, nodes, [name for pair in ends for name in pair]) if nodes else {}
    if is_gnpy:
        _add_spans(draft, table, options)
        join_spans(draft, kinds)
        return draft
    _mention_columns(header)
    # A site stays a node when its links are gone, so that demands to it are denied and not refused.
    for at, name in ((at, name) for at, pair in enumerate(ends) for name in pair if name not in draft.labels):
        draft.add_node((table.listed or table).at(at), name)
    for place, row in table.rows():
        paired = False if header.is_exported and options.link_rows is None else None
        more = row.get("risk_groups", ()), row.get("pairs"), row.get("fibres")
        cable = row.get("apart", False), row.get("cable_number", 0)
        draft.add_link(place, row["source"], row["target"], row.get("length_km"), paired, *more, *cable)
    if not header.is_exported:
        merge_spellings(draft)
        mention_near_names(draft)
    return draft


def _read_adjacency(matrix: Matrix, wanted: Wanted) -> Draft:
    """A link is a fibre pair if the matrix is symmetric or only one triangle is filled, and else one fibre."""
    draft, stated = Draft(matrix.sheet.file, "adjacency matrix"), wanted.options.link_rows
    for node in matrix.headings.values():
        draft.add_node(matrix.sheet.at(matrix.line), node)
    finder = NodeFinder(list(draft.labels))
    table = read_matrix(matrix, wanted._replace(finder=finder), "length_km", is_no_link)
    if all(key(cell) == "x" or 1 in readings(str(cell)).values() for cell in table.columns["length_km"].distinct):
        del table.columns["length_km"]
    ends = list(zip(*(map(finder.find, table.columns[role]) for role in END_ROLES), strict=True))
    lengths = dict(zip(ends, table["length_km"], strict=True))
    symmetric = all(lengths.get(pair[::-1], -1) == length for pair, length in lengths.items())
    paired = (symmetric or len({row < column for row, column in ends}) == 1) and stated != "one-way"
    for at, (row, column) in enumerate(ends):
        if not (paired and symmetric and row > column):
            link = finder.nodes[row], finder.nodes[column], lengths[row, column]
            draft.add_link(table.at(at), *link, None if stated else paired)
    entries, each = "lengths" if any(lengths.values()) else "links", "fibre pair" if paired else "one-way fibre"
    notice(f"{table.sheet.place}: read as an adjacency matrix of {entries}, with a {each} for each link")
    return draft


def _mention_columns(header: Header) -> None:
    place, lengths = header.sheet.place, header.positions("length_km")
    numeric = (at for at in header.unclaimed() if at > header.column("target") and header.holds(at, is_number))
    if not header.line:
        notice(f"{place}: it has no header, so its columns are read as {', '.join(map(str, header.cells))}")
    elif lengths and header.claims[lengths[0]].rank >= VAGUE:
        notice(f"{place}: the column {header.name(lengths[0])!r} is read as the length")
    elif not lengths and (other := next(numeric, None)) is not None:
        advice = column_advice(f"length_km={header.name(other)}")
        notice(f"{place}: no column gives the lengths; if one does, {advice} or the like")


def _ends(table: Table) -> list[tuple[str, str]]:
    sources, targets = table["source"], table["target"]
    check_limit("nodes", len(nodes := {*sources, *targets}), MAX_NODES, table.sheet.place)
    for name in (name for role in END_ROLES if (name := table.columns[role].name) in nodes and name[-1].isdigit()):
        advice = "start the table with the header source,target"
        raise InputError(f"{table.sheet.place}: {name!r} is both a column's name and a node; {advice}")
    if len(table) > 1 and all(re.fullmatch(r"[(\[].*[)\]]", name) for name in (sources[0], targets[0])):
        raise InputError(f"{table.at(0)}: {shown(sources[0])} looks like a unit, not a node; delete the row")
    if len(table) > 1 and key(sources[0]) == key(targets[0]) in PLACE_WORDS.split():
        raise InputError(f"{table.at(0)}: {shown(sources[0])} looks like a heading, not a node; keep one header row")
    return list(zip(sources, targets, strict=True))


def _find_nodes(sheets: Sequence[Sheet], options: ReadOptions) -> Header | None:
    """The sheet called Nodes, or else one that has coordinates."""
    wanted, sheets = Wanted(NODES, options), sorted(sheets, key=lambda sheet: key(sheet.title) != "nodes")
    for sheet in sheets:
        if header := find_header(wanted, sheet, "name" if key(sheet.title) == "nodes" else "name longitude latitude"):
            return header
        if NODES.score(sheet.title) > 0 and find_header(wanted, sheet, "longitude|latitude"):
            notice(f"{sheet.place}: not read, as it lacks a name, longitude or latitude; {option('column')} names them")
    return None


def _add_nodes(draft: Draft, header: Header, linked: list[str]) -> dict[str, str]:
    """Add the nodes of a sheet, and return the type of each. Of one that is not called Nodes, the linked ones count."""
    finder, kinds = NodeFinder(list(dict.fromkeys(linked))), {}
    header.wanted = header.wanted._replace(finder=finder)
    header.prefer("name", header.holds_nodes)
    is_list = key(header.sheet.title) == "nodes"
    # Only a list of nodes sets their order, on which a matrix without names depends.
    for name in () if is_list else finder.nodes:
        draft.add_node(header.sheet.place, name)
    for place, row in read_table(header, quiet=True).rows():
        kinds[row["name"]], position = key(row.get("type", "")), (row.get("longitude"), row.get("latitude"))
        if is_list:
            draft.add_node(place, row["name"], None, *position)
        elif (found := finder.get(row["name"])) is not None and None not in position:
            draft.positions[finder.nodes[found]] = row["longitude"], row["latitude"]
    return kinds


def _add_spans(draft: Draft, table: Table, options: ReadOptions) -> None:
    """A row of GNPy's is a pair of spans. GNPy itself refuses a second row for the way back."""
    finder, rows = NodeFinder(list(draft.labels)), list(table.rows())
    west = table.with_column("length_km", table.across[0])["length_km"] if table.across else [None] * len(table)
    if "length_km" in table.columns and (blank := table.where("length_km", is_empty)).any():
        notice(f"{table.at_rows(blank)}: an empty distance is {DEFAULT_SPAN_KM:g} km, as in GNPy")
    first: dict[tuple[str, ...], int] = {}
    for (place, row), back_km in zip(rows, west, strict=True):
        with blamed_on_place(place):
            ends = tuple(finder.nodes[finder.find(row[role])] for role in END_ROLES)
        length_km = row.get("length_km", DEFAULT_SPAN_KM if "length_km" in table.columns else None)
        if ends[::-1] in first and options.link_rows != "pairs":
            if options.link_rows is None:
                raise InputError(f"{place}: its reverse is listed too; set {option('link_rows')} to one-way or pairs")
            number = first.pop(ends[::-1]) + 1
            draft.links[number] = draft.links[number]._replace(length_km=length_km)
            continue
        first[ends], groups = len(draft.links), row.get("risk_groups", ())
        for _ in range(row.get("pairs", 1)):
            draft.add_link(place, ends[0], ends[1], length_km, False, groups)
            draft.add_link(place, ends[1], ends[0], length_km if back_km is None else back_km, False, groups)
