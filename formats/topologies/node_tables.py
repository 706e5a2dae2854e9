"""The sheet of nodes that a workbook may have beside its links."""

import re
from collections.abc import Sequence
from functools import partial

from lightloom.formats.csv_output import unescape
from lightloom.formats.options import ReadOptions
from lightloom.formats.tables.headers import Header, Layout, find_header, names
from lightloom.formats.tables.live_rows import is_no_node, is_total
from lightloom.formats.tables.sheets import Cell, Sheet, is_blank
from lightloom.formats.tables.table import Table, read_table
from lightloom.formats.tables.vocabulary import END_ROLES
from lightloom.formats.text import shown
from lightloom.formats.topologies.draft import Draft
from lightloom.formats.values.names import key, tidy
from lightloom.network.errors import InputError, notice
from lightloom.network.limits import MAX_NODES

_NODES = Layout(
    names("name", "name node city", "", "", "site nodename", "id")
    | names("longitude", "longitude lon long lng")
    | names("latitude", "latitude lat")
    | names("type", "type"),
    required=("name",),
    optional=("longitude", "latitude"),
)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")


def find_nodes(sheets: Sequence[Sheet], options: ReadOptions) -> Header | None:
    """The header of the sheet called Nodes."""
    return next((find_header(sheet, _NODES, options) for sheet in sheets if key(sheet.title) == "nodes"), None)


def add_nodes(draft: Draft, header: Header, links: Table, options: ReadOptions) -> dict[str, str]:
    """Add the nodes of a sheet, and return the type of each."""
    table = read_table(header, MAX_NODES, quiet=True)
    linked = {key(cell) for role in END_ROLES for cell in links.columns[role].cells}
    totals = table.where("name", lambda cell: is_total(cell) and key(cell) not in linked)
    if totals.any():
        notice(f"{table.at_rows(totals)}: totals are not read")
    table = table.only(~totals)
    number = table.number_parser(("longitude", "latitude"), options)

    def degrees(role: str) -> Sequence[float | None]:
        if role not in table.columns:
            return [None] * len(table)
        return table.values(role, lambda cell: None if is_blank(cell) else number(cell, role))

    labels = table.values("name", partial(site_name, role="name"))
    for row, (name, x, y) in enumerate(zip(labels, degrees("longitude"), degrees("latitude"), strict=True)):
        draft.add_node(table.at(row), name, None, x, y)
    kinds = table.values("type", key) if "type" in table.columns else [""] * len(table)
    return dict(zip(labels, kinds, strict=True))


def site_name(cell: Cell, role: str) -> str:
    """The node that a cell names."""
    if not tidy(cell):
        raise InputError(f"the {role} is empty")
    if _SPREADSHEET_ERROR.fullmatch(tidy(cell)):
        raise InputError(f"the {role} {shown(cell)} is a spreadsheet's error, not a name")
    if is_no_node(cell):
        raise InputError(f"the {role} {shown(cell)} is not a node's name; complete the row, or delete it")
    if "\n" in str(cell).strip() and re.search("[,;\t]", str(cell)):
        raise InputError(f"the {role} {shown(cell)} runs over several rows; is a quotation mark left open?")
    return unescape(tidy(cell))
