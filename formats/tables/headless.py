"""Lists that have no header: two ends on each line, and perhaps one number."""

import re

from lightloom.formats.tables.headers import Header, Wanted, header_at
from lightloom.formats.tables.sheets import Sheet, trimmed
from lightloom.formats.values.cells import is_blank, is_number
from lightloom.formats.values.names import key
from lightloom.formats.values.quantities import LENGTH, RATE


def supply_header(wanted: Wanted, sheet: Sheet) -> Header | None:
    """A header for such a list. One in a comment above it is used, if there is one."""
    rows = [trimmed(cells) for _, cells in sheet.top]
    # Among a workbook's notes and sums, two cells in a row are too common to pass for a list.
    if sheet.title is not None and (len(rows) < 2 or len(rows[0]) < 3 or len(set(map(len, rows))) > 1):
        return None
    if not rows or len(rows[0]) < 2 or not _starts_with_nodes(wanted, sheet):
        return None
    # Another delimiter is the right one if this leaves it inside the names.
    if any(is_blank(cell) or re.search("[;\t|]", str(cell).strip()) for cell in rows[0][:2]):
        return None
    for comment in reversed(sheet.comments):
        cells = re.split(r"\s*[,;\t|]\s*" if re.search("[,;\t|]", comment) else " +", comment)
        if len(cells) == len(rows[0]) and (header := header_at(wanted, sheet, 0, cells)).has("source target"):
            return header
    if len(rows[0]) > 3 or not all(is_number(cell) or RATE.split(cell) or LENGTH.split(cell) for cell in rows[0][2:]):
        return None
    if len(rows[0]) == 3 and sheet.delimiter == "," and all(len(str(cells[0]).split()) > 2 for cells in rows):
        return None
    return header_at(wanted, sheet, 0, ["source", "target", "third number"][: len(rows[0])])


def _starts_with_nodes(wanted: Wanted, sheet: Sheet) -> bool:
    """Where the nodes are not known yet, the first row must have a length, or name a node that a later row names."""
    first, ends = sheet.top[0][1], [[key(cell) for cell in cells[:2]] for _, cells in sheet.top]
    if wanted.finder.nodes:
        return all(wanted.finder.get(cell) is not None for cell in first[:2])
    if any(len(pair) < 2 for pair in ends):
        return False
    sources, targets = map(set, zip(*ends, strict=True))
    is_joined = (sources & targets or len(sources) == 1) and set(ends[0]) & {name for pair in ends[1:] for name in pair}
    return bool(is_joined) or (len(first) > 2 and is_number(first[2]))
