"""Opening a file as sheets, and finding the sheet that holds a table."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from lightloom.formats.options import ReadOptions, column_advice, option
from lightloom.formats.tables.declaring import Kind
from lightloom.formats.tables.headers import Header, Wanted, find_header, header_at, settle
from lightloom.formats.tables.sheets import Sheet, text_sheets, trimmed
from lightloom.formats.tables.workbook import is_workbook, workbook_sheets
from lightloom.formats.text import FilePath, decode, read_bytes, shown
from lightloom.formats.unknown_formats import refuse_text
from lightloom.formats.values.names import tidy, words
from lightloom.formats.values.quantities import LENGTH, RATE, is_rate
from lightloom.network.errors import InputError, notice, unknown

Found = TypeVar("Found")
Refusal = Callable[[Sequence[Sheet]], InputError]


def opened(path: FilePath, options: ReadOptions) -> list[Sheet] | str:
    """The worksheets of a workbook, or the text of any other file."""
    content = read_bytes(path)
    return workbook_sheets(content, str(path)) if is_workbook(content) else decode(content, str(path), options.encoding)


def open_sheets(path: FilePath, options: ReadOptions) -> list[Sheet]:
    """The worksheets of a workbook, or the readings of a text file."""
    return text_sheets(content, str(path)) if isinstance(content := opened(path, options), str) else content


def open_header(path: FilePath, wanted: Wanted) -> Header:
    """The settled header of a table. The option `sheet` is chiefly for demands, so it counts only where it suits."""

    def find(needs: str, sheet: Sheet) -> Header | None:
        # Split at the wrong mark, one cell has several headings in it, and the words of those would pass for one.
        header, marks = find_header(wanted, sheet, needs), {None: "(?!)", " ": "[,;\t]"}.get(sheet.delimiter, "[;\t]")
        return None if header and any(re.search(marks, str(header.cells[at])) for at in header.claims) else header

    sheets, finders = open_sheets(path, wanted.options), [partial(find, needs) for needs in wanted.kind.needs]
    titled = [sheet for sheet in sheets if sheet.is_titled(wanted.options.sheet) and finders[0](sheet)]
    return settle(choose_sheet(titled or sheets, wanted.kind, None, finders, partial(no_header, wanted)))


def choose_sheet(
    sheets: Sequence[Sheet],
    kind: Kind,
    title: str | None,
    finders: Sequence[Callable[[Sheet], Found | None]],
    refusal: Refusal,
    content: str | None = None,
) -> Found:
    """What the first of `finders` finds in a text file, or in the worksheet that has the title or suits best.

    `refusal` says why some sheets hold nothing, and `content` is what `_content` says of the right sheet.
    """

    def first_found(*sheets: Sheet) -> Found | None:
        return next(filter(None, (find(sheet) for find in finders for sheet in sheets)), None)

    if sheets[0].title is None:
        if title is not None:
            notice(f"{sheets[0].file}: this is not a workbook, so {kind.sheet_option} is not used")
    elif title is not None:
        if not (titled := [sheet for sheet in sheets if sheet.is_titled(title)]):
            raise InputError(f"{sheets[0].file}: {unknown('sheet', title, (str(sheet.title) for sheet in sheets))}")
        sheets = titled[:1]
    elif len(visible := [sheet for sheet in sheets if not sheet.hidden and sheet.top]) > 1:
        held = {sheet: each for sheet in visible if (each := first_found(sheet))}
        return held[_best_sheet(visible, list(held), kind, refusal, content)]
    else:
        sheets = visible or sheets[:1]
    if found := first_found(*sheets):
        return found
    raise refusal(sheets)


def _best_sheet(sheets: list[Sheet], found: list[Sheet], kind: Kind, refusal: Refusal, content: str | None) -> Sheet:
    def says_only_so(sheet: Sheet) -> bool:
        """As `Links 2027` does, and `Link costs` does not."""
        rest = (word for word in words(sheet.title) if not re.search(kind.titles, word))
        return all(re.fullmatch(r"\d+|list|table|data|new|old|plan|current|final|v", word) for word in rest)

    file, advice = sheets[0].file, option(kind.sheet_option)
    named, unread = (
        [each for each in found if kind.score(each.title) > 0],
        [each for each in sheets if each not in found],
    )
    for sheet in (each for each in unread if kind.score(each.title) > 0):
        is_table = sum(len(trimmed(cells)) > 1 for _, cells in sheet.top) > 1
        if is_table and (not named or (says_only_so(sheet) and "network" not in words(sheet.title))):
            raise InputError(f"{refusal([sheet])}; if another sheet is meant, set {advice}")
    if not found:
        raise refusal(sheets)
    fitness = {"lengths": {"lengths": 1}, "volumes": {"lengths": -1}}.get(content or "", {})
    scores = {each: 3 * kind.score(each.title) + fitness.get(_content(each), 0) for each in found}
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
    if len(found) > 1:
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


def no_header(wanted: Wanted, sheets: Sequence[Sheet], otherwise: str = "") -> InputError:
    """The error for sheets in which no row names the required columns. It quotes the row that comes nearest."""
    refuse_text(sheets[0].opening, sheets[0].file)
    if not (rows := [header_at(wanted, sheet, line, trimmed(cells)) for sheet in sheets for line, cells in sheet.top]):
        return InputError(f"{sheets[0].file}: the file holds no table")
    row = max(rows, key=lambda row: (len(row.cells) > 1 and row.sheet.delimiter != " ", len(row.claims)))
    found, required = shown((row.sheet.delimiter or ",").join(map(str, row.cells))), wanted.kind.required
    missing = [role for role in required if not row.has(role)] or required
    advice = column_advice(" and ".join(f"{role}=HEADING" for role in missing), quote=False)
    if len(missing) < len(required):
        return row.error(f"the header {found} has no column named {' or '.join(missing)}; {advice}")
    return row.error(f"expected a header that names {' and '.join(required)}{otherwise}, but found {found}; {advice}")
