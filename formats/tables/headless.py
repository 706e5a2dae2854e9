"""Lists that have no header: two ends on each line, and perhaps one number."""

import re
from collections.abc import Callable

from lightloom.formats.options import ReadOptions
from lightloom.formats.tables.headers import Header, Layout, header_at
from lightloom.formats.tables.sheets import Cell, Sheet, is_blank, trimmed
from lightloom.formats.tables.vocabulary import is_number
from lightloom.formats.values.quantities import LENGTH, RATE


def supply_header(
    sheet: Sheet, layout: Layout, options: ReadOptions, third: str, is_node: Callable[[Cell], bool]
) -> Header | None:
    """A header for such a list. One in a comment above it is used, and otherwise the number gets the name `third`."""
    rows = [trimmed(cells) for _, cells in sheet.top]
    # Among a workbook's notes and sums, two cells in a row are too common to pass for a list.
    if sheet.title is not None and (len(rows) < 2 or len(rows[0]) < 3 or len(set(map(len, rows))) > 1):
        return None
    if not rows or len(rows[0]) < 2 or not all(map(is_node, rows[0][:2])):
        return None
    # Another delimiter is the right one if this leaves it inside the names.
    if any(is_blank(cell) or re.search("[;\t|]", str(cell).strip()) for cell in rows[0][:2]):
        return None
    for comment in reversed(sheet.comments):
        cells = re.split(r"\s*[,;\t|]\s*" if re.search("[,;\t|]", comment) else " +", comment)
        header = header_at(sheet, 0, cells, layout, options)
        if len(cells) == len(rows[0]) and all(map(header.positions, layout.required)):
            return header
    if len(rows[0]) > 3 or not all(is_number(cell) or RATE.split(cell) or LENGTH.split(cell) for cell in rows[0][2:]):
        return None
    if len(rows[0]) == 3 and sheet.delimiter == "," and all(len(str(cells[0]).split()) > 2 for cells in rows):
        return None
    return header_at(sheet, 0, ["source", "target", third][: len(rows[0])], layout, options)
