"""Opening a file as sheets, and finding the sheet that holds a table."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from lightloom.formats.options import ReadOptions, option
from lightloom.formats.tables.declaring import Kind
from lightloom.formats.tables.headers import Header, Wanted, find_header, header_at, settle
from lightloom.formats.tables.sheets import Sheet, text_sheets, trimmed
from lightloom.formats.tables.workbook import is_workbook, workbook_sheets
from lightloom.formats.text import FilePath, decode, read_bytes, shown
from lightloom.formats.unknown_formats import refuse_text
from lightloom.formats.values.cells import is_blank, is_number
from lightloom.formats.values.names import NodeFinder, key, tidy, words
from lightloom.formats.values.quantities import LENGTH, RATE, is_rate
from lightloom.network.errors import InputError, notice, unknown
from lightloom.network.model.topology import Network

Finder = Callable[[Wanted, Sheet], Any]
Refusal = Callable[[Sequence[Sheet]], InputError]


def opened(path: FilePath, options: ReadOptions) -> list[Sheet] | str:
    """The worksheets of a workbook, or the text of any other file."""
    content = read_bytes(path)
    return workbook_sheets(content, str(path)) if is_workbook(content) else decode(content, str(path), options.encoding)


def open_sheets(path: FilePath, options: ReadOptions) -> list[Sheet]:
    """The worksheets of a workbook, or the readings of a text file."""
    return text_sheets(content, str(path)) if isinstance(content := opened(path, options), str) else content


def open_header(path: FilePath, kind: Kind, options: ReadOptions, network: Network | None = None) -> Header:
    """The settled header of a table. The option `sheet` is chiefly for demands, so it counts only where it suits."""

    def find(needs: str, wanted: Wanted, sheet: Sheet) -> Header | None:
        # Split at the wrong mark, one cell has several headings in it, and the words of those would pass for one.
        header, marks = find_header(wanted, sheet, needs), {None: "(?!)", " ": "[,;\t]"}.get(sheet.delimiter, "[;\t]")
        return None if header and any(re.search(marks, str(header.cells[at])) for at in header.claims) else header

    wanted, sheets = Wanted(kind, replace(options, sheet=None), NodeFinder(network or ())), open_sheets(path, options)
    titled = [sheet for sheet in sheets if sheet.is_titled(options.sheet) and find(kind.needs[0], wanted, sheet)]
    return settle(choose_sheet(titled or sheets, wanted, [partial(find, needs) for needs in kind.needs]))


def choose_sheet(sheets: Sequence[Sheet], wanted: Wanted, finders: Sequence[Finder], otherwise: str = "") -> Any:
    """What the first of `finders` finds in a text file, or in the worksheet that is named or suits best."""

    def first_found(*sheets: Sheet) -> Any:
        return next(filter(None, (find(wanted, sheet) for find in finders for sheet in sheets)), None)

    name, refusal = "link_sheet" if wanted.kind.rows == "links" else "sheet", partial(_no_header, wanted, otherwise)
    if sheets[0].title is None:
        wanted.options.mention_unused(sheets[0].file, "this is not a workbook", name)
    elif (title := getattr(wanted.options, name)) is not None:
        if not (titled := [sheet for sheet in sheets if sheet.is_titled(title)]):
            raise InputError(f"{sheets[0].file}: {unknown('sheet', title, (str(sheet.title) for sheet in sheets))}")
        sheets = titled[:1]
    elif len(visible := [sheet for sheet in sheets if not sheet.hidden and sheet.top]) > 1:
        held = {sheet: each for sheet in visible if (each := first_found(sheet))}
        return held[_best_sheet(visible, list(held), wanted.kind, refusal, option(name))]
    else:
        sheets = visible or sheets[:1]
    if found := first_found(*sheets):
        return found
    raise refusal(sheets)


def _best_sheet(sheets: list[Sheet], found: list[Sheet], kind: Kind, refusal: Refusal, advice: str) -> Sheet:
    def says_only_so(sheet: Sheet) -> bool:
        """As `Links 2027` does, and `Link costs` does not."""
        rest = (word for word in words(sheet.title) if not re.search(kind.titles, word))
        return all(re.fullmatch(r"\d+|list|table|data|new|old|plan|current|final|v", word) for word in rest)

    file, content = sheets[0].file, {"links": "lengths", "requests": "volumes"}.get(kind.rows)
    greater = [each for each in sheets if not re.search(kind.lesser_titles, each.title or "", re.IGNORECASE)]
    if any(kind.score(each.title) > 0 for each in greater if each in found):
        sheets, found = greater, [each for each in found if each in greater]
    named = [each for each in found if kind.score(each.title) > 0]
    unread = [each for each in sheets if each not in found]
    for sheet in (each for each in unread if kind.score(each.title) > 0):
        is_table = sum(len(trimmed(cells)) > 1 for _, cells in sheet.top) > 1
        if is_table and (not named or (says_only_so(sheet) and "network" not in words(sheet.title))):
            raise InputError(f"{refusal([sheet])}; if another sheet is meant, set {advice}")
    if not found:
        raise refusal(sheets)
    bonus = {"lengths": 1, "volumes": -1}.get(content or "", 0)
    scores = {each: 3 * kind.score(each.title) + bonus * (_content(each) == "lengths") for each in found}
    best = [sheet for sheet in found if scores[sheet] == max(scores.values())]
    if kind.score(best[0].title) < 0:
        titles = ", ".join(repr(sheet.title) for sheet in found)
        raise InputError(f"{file}: only {titles} could be read, and that title says something else; set {advice}")
    if len(rivals := best + [sheet for sheet in named if sheet not in best and says_only_so(sheet)]) > 1:
        titles = ", ".join(repr(sheet.title) for sheet in rivals)
        raise InputError(f"{file}: the sheets {titles} could each be meant; set {advice}")
    if kind.score(best[0].title) == 0 and _content(best[0]) not in ("", content):
        for sheet in (each for each in unread if _content(each) == content):
            raise InputError(f"{refusal([sheet])}; if {best[0].title!r} is meant, set {advice}")
    if len(found) > 1 and not (named == best and says_only_so(best[0])):
        notice(f"{file}: read the sheet {best[0].title!r}; {advice} chooses another")
    return best[0]


def _content(sheet: Sheet) -> str:
    """Whether a sheet has headings of lengths alone or of volumes alone, which tells its kind where no title does."""
    headings = [tidy(cell)[:200] for _, cells in sheet.top[:10] if len(trimmed(cells)) > 2 for cell in cells]
    said = {word for each in headings if not re.search("(?i)max|limit", each) for word in words(each)}
    has_lengths = bool(said & {"length", "distance", "dist", "len"}) or any(map(LENGTH.is_unit, said - {"m"}))
    has_volumes = bool(said & {"demand", "traffic", "volume", "lightpaths", "requests"})
    has_volumes |= any(RATE.unit_in(each) or is_rate(each) for each in headings)
    return "" if has_lengths == has_volumes else "lengths" if has_lengths else "volumes"


def _no_header(wanted: Wanted, otherwise: str, sheets: Sequence[Sheet]) -> InputError:
    """The error for sheets in which no row names the required columns. It quotes the row that comes nearest."""
    refuse_text(sheets[0].opening, sheets[0].file)
    if not (rows := [header_at(wanted, sheet, line, trimmed(cells)) for sheet in sheets for line, cells in sheet.top]):
        return InputError(f"{sheets[0].file}: the file holds no table")
    row = max(rows, key=lambda row: (len(row.cells) > 1 and row.sheet.delimiter != " ", len(row.claims)))
    found, required = shown((row.sheet.delimiter or ",").join(map(str, row.cells))), wanted.kind.required
    missing = [role for role in required if not row.has(role)] or required
    cause = f"expected a header that names {' and '.join(required)}{otherwise}, but found {found}"
    cause = cause if missing == required else f"the header {found} has no column named {' or '.join(missing)}"
    return row.error(f"{cause}; set {option('column')} to {' and '.join(f'{role}=HEADING' for role in missing)}")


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
