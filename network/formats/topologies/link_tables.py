"""Link tables, alone or in a workbook beside a sheet of nodes as GNPy has it."""

import re
from collections.abc import Sequence
from functools import partial

from lightloom.network.errors import InputError, notice
from lightloom.network.formats.csv_output import unescape
from lightloom.network.formats.options import ReadOptions
from lightloom.network.formats.tables.headers import ENDS, KM_IN, LENGTHS, Header, Layout, find_header, key, names
from lightloom.network.formats.tables.sheets import Cell, Sheet, is_blank
from lightloom.network.formats.tables.table import Table, choose_sheet, no_header, read_table
from lightloom.network.formats.text import shown
from lightloom.network.formats.topologies.draft import Draft
from lightloom.network.formats.topologies.gnpy import join_spans
from lightloom.network.formats.values.names import NodeFinder, node_name, tidy
from lightloom.network.limits import MAX_FIBRES, MAX_NODES, check_limit

LINK_TITLE = re.compile("link|fib(re|er)|edge|topolog|network|span", re.IGNORECASE)
DEMAND_TITLE = re.compile(r"demand|traffic|matri|request|service|\blog", re.IGNORECASE)

_LINKS = Layout(ENDS | LENGTHS, required=("source", "target"))
_NODES = Layout(
    names("name", "name node city", "site nodename", "id")
    | names("longitude", "longitude lon long lng")
    | names("latitude", "latitude lat")
    | names("type", "type"),
    required=("name",),
)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")


def read_link_table(sheets: Sequence[Sheet], file: str, options: ReadOptions) -> Draft:
    """Read the links from a text file or a workbook."""
    recognise = partial(find_header, layout=_LINKS)
    header = choose_sheet(sheets, recognise, title=options.link_sheet, title_option="link_sheet", suits=_suits)
    if header is None:
        raise no_header(sheets, file, _LINKS, ", or another known network format")
    listed = [find_header(sheet, _NODES) for sheet in sheets if key(sheet.title) == "nodes"]
    nodes = listed[0] if listed else None
    if nodes and "city" in map(key, nodes.cells) and {"nodea", "nodez"} <= set(map(key, header.cells)):
        return _read_gnpy(nodes, header, options)
    draft = Draft(file, "link table")
    table = read_table(header, MAX_FIBRES)
    if not table:
        raise InputError(f"{table.sheet.place}: the table has a header but no links")
    ends = _ends(table)
    if nodes:
        _add_nodes(draft, nodes, options)
    for row, pair in enumerate(ends):
        for name in pair:
            if name not in draft.labels:
                draft.add_node(table.at(row), name)
    for row, length in enumerate(_lengths(table, "length", options)):
        draft.add_link(table.at(row), *ends[row], length, None)
    _merge_spellings(draft)
    return draft


def _suits(sheet: Sheet, header: Header) -> int:
    title = sheet.title or ""
    return 2 * bool(LINK_TITLE.search(title)) - 2 * bool(DEMAND_TITLE.search(title)) + ("length" in header.claims)


def _read_gnpy(nodes: Header, header: Header, options: ReadOptions) -> Draft:
    draft = Draft(header.sheet.file, "GNPy workbook")
    kinds = _add_nodes(draft, nodes, options)
    # The distance is there twice: from A to Z, and then back.
    distances = zip(("length", "west"), header.claims.get("length", ()), strict=False)
    claims = {**header.claims, **{role: [claim] for role, claim in distances}}
    table = read_table(header._replace(claims=claims), MAX_FIBRES, quiet=True)
    find = NodeFinder(cities := list(draft.labels)).find
    sources, targets = (table.values(role, lambda cell: cities[find(cell)]) for role in ("source", "target"))
    east, west = _lengths(table, "length", options), _lengths(table, "west", options)
    for row, (source, target) in enumerate(zip(sources, targets, strict=True)):
        draft.add_link(table.at(row), source, target, east[row], False)
        draft.add_link(table.at(row), target, source, east[row] if west[row] is None else west[row], False)
    join_spans(draft, kinds)
    return draft


def _add_nodes(draft: Draft, header: Header, options: ReadOptions) -> dict[str, str]:
    """Add the nodes of a sheet, and return the type of each."""
    table = read_table(header, MAX_NODES, quiet=True)
    number = table.number_parser(("longitude", "latitude"), options)

    def degrees(role: str) -> Sequence[float | None]:
        if role not in table.columns:
            return [None] * len(table)
        return table.values(role, lambda cell: None if is_blank(cell) else number(cell, role))

    labels = table.values("name", partial(_name, role="name"))
    for row, (name, x, y) in enumerate(zip(labels, degrees("longitude"), degrees("latitude"), strict=True)):
        draft.add_node(table.at(row), name, None, x, y)
    kinds = table.values("type", key) if "type" in table.columns else [""] * len(table)
    return dict(zip(labels, kinds, strict=True))


def _name(cell: Cell, role: str) -> str:
    if not tidy(cell):
        raise InputError(f"the {role} is empty")
    if _SPREADSHEET_ERROR.fullmatch(tidy(cell)):
        raise InputError(f"the {role} {shown(cell)} is a spreadsheet's error, not a name")
    if "\n" in str(cell).strip() and re.search("[,;\t]", str(cell)):
        raise InputError(f"the {role} {shown(cell)} runs over several rows; is a quotation mark left open?")
    return unescape(tidy(cell))


def _ends(table: Table) -> list[tuple[str, str]]:
    sources, targets = (table.values(role, partial(_name, role=role)) for role in ("source", "target"))
    nodes = {*sources, *targets}
    check_limit("nodes", len(nodes), MAX_NODES, table.sheet.place)
    for column in (table.columns["source"], table.columns["target"]):
        if column.name in nodes and column.name[-1].isdigit():
            raise InputError(
                f"{table.sheet.place}: {column.name!r} is both a column's name and a node; "
                "start the table with the header source,target"
            )
    if len(table) > 1 and all(re.fullmatch(r"[(\[].*[)\]]|-+", name) for name in (sources[0], targets[0])):
        raise InputError(f"{table.at(0)}: {shown(sources[0])} looks like a unit or a rule, not a node; delete the row")
    return [
        (node_name(one, table.at(row)), other) for row, (one, other) in enumerate(zip(sources, targets, strict=True))
    ]


def _lengths(table: Table, role: str, options: ReadOptions) -> Sequence[float | None]:
    if role not in table.columns:
        return [None] * len(table)
    number, factor = table.number_parser((role,), options), KM_IN[table.columns[role].unit or "km"]

    def parse(cell: Cell) -> float | None:
        if is_blank(cell):
            return None
        if (length := number(cell, "length")) < 0:
            raise InputError(f"the length {shown(cell)} is negative")
        return length * factor

    return table.values(role, parse)


def _merge_spellings(draft: Draft) -> None:
    """Take names that differ only in letter case for one node, unless a link between two shows that case matters."""
    if any(link.source != link.target and link.source.casefold() == link.target.casefold() for link in draft.links):
        return
    first: dict[str, str] = {}
    usual = {name: first.setdefault(name.casefold(), name) for name in draft.labels}
    if merged := [name for name in usual if usual[name] != name]:
        more = f" ({len(merged)} such spellings in all)" if len(merged) > 1 else ""
        notice(f"{draft.file}: {merged[0]!r} is read as {usual[merged[0]]!r}, as they differ only in case{more}")
        draft.links = [link._replace(source=usual[link.source], target=usual[link.target]) for link in draft.links]
        for name in merged:
            del draft.labels[name]
            draft.positions.pop(name, None)
