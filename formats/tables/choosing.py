"""Opening a file as sheets, and finding the sheet that holds a table."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

from lightloom.formats.options import ReadOptions, column_advice, option
from lightloom.formats.tables.headers import Header, Layout, find_header, header_at
from lightloom.formats.tables.sheets import Cell, Sheet, text_sheets, trimmed
from lightloom.formats.tables.vocabulary import LENGTHS, guess_length
from lightloom.formats.tables.workbook import is_workbook, workbook_sheets
from lightloom.formats.text import FilePath, decode, read_bytes, shown
from lightloom.formats.unknown_formats import refuse_text
from lightloom.formats.values.names import key, tidy, words
from lightloom.formats.values.quantities import RATE, is_rate
from lightloom.network.errors import InputError, notice, unknown

Found = TypeVar("Found")


class Subject(NamedTuple):
    """What a sheet is wanted for: the option that names it, and the titles of such sheets and of other kinds.

    `content` is what `_content` says of such a sheet.
    """

    option: str
    titles: str
    other_titles: str
    content: str | None = None

    def score(self, sheet: Sheet) -> int:
        """1 for a title that says so, -1 for one that says something else, and 0 for one that says both or neither."""
        title = sheet.title or ""
        return bool(re.search(self.titles, title, re.I)) - bool(re.search(self.other_titles, title, re.I))

    def is_all_of(self, sheet: Sheet) -> bool:
        """Whether a title says this and nothing else, as `Links 2027` does and `Link costs` does not."""
        rest = (word for word in words(sheet.title) if not re.search(self.titles, word))
        return all(re.fullmatch(r"\d+|list|table|data|new|old|plan|current|final|v", word) for word in rest)


_LINK_TITLES = "link|fib(re|er)|edge|topolog|network|span"
_DEMAND_TITLES = r"demand|traffic|matri|request|service|\blog"
_VOLUMES = {"demand", "traffic", "volume", "lightpaths", "requests"}
LINKS = Subject("link_sheet", _LINK_TITLES, _DEMAND_TITLES, "lengths")
DEMANDS = Subject("sheet", _DEMAND_TITLES, f"{_LINK_TITLES}|^eqpt$|^roadms$", "volumes")
FORMATS = Subject("sheet", "format|modulation|transceiver|transponder|modes", f"{_LINK_TITLES}|{_DEMAND_TITLES}")
LIGHTPATHS = Subject("sheet", "inventory|lightpath|circuit|existing|in service", f"{_LINK_TITLES}|demand|forecast")
COSTS = Subject("sheet", "cost|price|quote|offer", _DEMAND_TITLES)
RESERVED = Subject("sheet", "reserv|alien|blocked", f"{_LINK_TITLES}|{_DEMAND_TITLES}")


def open_sheets(path: FilePath, options: ReadOptions) -> list[Sheet]:
    """The worksheets of a workbook, or the readings of a text file."""
    content = read_bytes(path)
    if is_workbook(content):
        return workbook_sheets(content, str(path))
    return text_sheets(decode(content, str(path), options.encoding), str(path))


def choose_sheet(
    sheets: Sequence[Sheet],
    subject: Subject,
    title: str | None,
    finders: Sequence[Callable[[Sheet], Found | None]],
    refusal: Callable[[Sequence[Sheet]], InputError],
    suits: Callable[[Sheet, Found], int] = lambda sheet, found: 0,
) -> Found:
    """What the first of `finders` finds in a text file, or in the worksheet that has the title or `suits` best.

    `refusal` says why some sheets hold nothing.
    """
    if sheets[0].title is None:
        if title is not None:
            notice(f"{sheets[0].file}: this is not a workbook, so {subject.option} is not used")
    elif title is not None:
        sheets = [_titled(sheets, title)]
    elif len(visible := [sheet for sheet in sheets if not sheet.hidden and sheet.top]) > 1:
        return _best_sheet(visible, subject, finders, refusal, suits)
    else:
        sheets = visible or sheets[:1]
    if found := _first_found(sheets, finders):
        return found
    raise refusal(sheets)


def choose_header(
    path: FilePath, subject: Subject, layout: Layout, options: ReadOptions, *enough: tuple[str, ...]
) -> Header:
    """The header of a table that has the first of these sets of roles, or else the next, or those that it must have."""
    layouts = [
        *(replace(layout, required=roles, optional=(*layout.required, *layout.optional)) for roles in enough),
        layout,
    ]
    finders = [partial(_find_whole, each, options) for each in layouts]
    return choose_sheet(
        open_sheets(path, options), subject, None, finders, partial(no_header, layout=layout, options=options)
    )


def _find_whole(layout: Layout, options: ReadOptions, sheet: Sheet) -> Header | None:
    """Split at the wrong mark, one cell has several headings in it, and the words of those would pass for one."""
    header = find_header(sheet, layout, options)
    marks = {None: "(?!)", " ": "[,;\t]"}.get(sheet.delimiter, "[;\t]")
    return None if header is None or any(re.search(marks, str(header.cells[at])) for at in header.claims) else header


def _first_found(sheets: Sequence[Sheet], finders: Sequence[Callable[[Sheet], Found | None]]) -> Found | None:
    return next(filter(None, (find(sheet) for find in finders for sheet in sheets)), None)


def _best_sheet(
    sheets: Sequence[Sheet],
    subject: Subject,
    finders: Sequence[Callable[[Sheet], Found | None]],
    refusal: Callable[[Sequence[Sheet]], InputError],
    suits: Callable[[Sheet, Found], int],
) -> Found:
    file, advice = sheets[0].file, option(subject.option)
    found = {sheet: each for sheet in sheets if (each := _first_found([sheet], finders))}
    named = [sheet for sheet in found if subject.score(sheet) > 0]
    for sheet in sheets:
        is_table = sum(len(trimmed(cells)) > 1 for _, cells in sheet.top) > 1
        is_wanted = not named or (subject.is_all_of(sheet) and "network" not in words(sheet.title))
        if sheet not in found and subject.score(sheet) > 0 and is_table and is_wanted:
            raise InputError(f"{refusal([sheet])}; if another sheet is meant, set {advice}")
    if not found:
        raise refusal(sheets)
    scores = {sheet: suits(sheet, each) for sheet, each in found.items() if subject.score(sheet) >= 0}
    best = [sheet for sheet in scores if scores[sheet] == max(scores.values())]
    if not best:
        titles = ", ".join(repr(sheet.title) for sheet in found)
        raise InputError(f"{file}: only {titles} could be read, and that title says something else; set {advice}")
    rivals = best + [sheet for sheet in named if sheet not in best and subject.is_all_of(sheet)]
    if len(rivals) > 1:
        titles = ", ".join(repr(sheet.title) for sheet in rivals)
        raise InputError(f"{file}: the sheets {titles} could each be meant; set {advice}")
    if subject.score(best[0]) == 0 and _content(best[0]) not in (None, subject.content):
        for sheet in sheets:
            if sheet not in found and subject.content and _content(sheet) == subject.content:
                raise InputError(f"{refusal([sheet])}; if {best[0].title!r} is meant, set {advice}")
    if len(found) > 1:
        notice(f"{file}: read the sheet {best[0].title!r}; {advice} chooses another")
    return found[best[0]]


def _content(sheet: Sheet) -> str | None:
    """Whether a sheet has headings of lengths alone or of volumes alone, which tells its kind where no title does."""
    headings = [tidy(cell)[:200] for _, cells in sheet.top[:10] if len(trimmed(cells)) > 2 for cell in cells]
    has_lengths = any(key(each) in LENGTHS or guess_length(each) for each in headings)
    has_volumes = any(RATE.unit_in(each) or is_rate(each) or _VOLUMES & set(words(each)) for each in headings)
    return None if has_lengths == has_volumes else "lengths" if has_lengths else "volumes"


def _titled(sheets: Sequence[Sheet], title: str) -> Sheet:
    for sheet in sheets:
        if tidy(sheet.title).casefold() == tidy(title).casefold():
            return sheet
    raise InputError(f"{sheets[0].file}: {unknown('sheet', title, (str(sheet.title) for sheet in sheets))}")


def no_header(sheets: Sequence[Sheet], layout: Layout, options: ReadOptions, otherwise: str = "") -> InputError:
    """The error for sheets in which no row names the required columns. It quotes the row that comes nearest."""
    rows = [(sheet, line, trimmed(cells)) for sheet in sheets for line, cells in sheet.top]
    refuse_text(sheets[0].opening, sheets[0].file)
    if not rows:
        return InputError(f"{sheets[0].file}: the file holds no table")

    def roles(sheet: Sheet, line: int, cells: Sequence[Cell]) -> set[str]:
        return {heading.role for heading in header_at(sheet, line, cells, layout, options).claims.values()}

    def nearness(row: tuple[Sheet, int, Sequence[Cell]]) -> tuple[bool, int]:
        sheet, _, cells = row
        return len(cells) > 1 and sheet.delimiter != " ", len(roles(*row) & set(layout.roles))

    sheet, line, cells = max(rows, key=nearness)
    found = shown((sheet.delimiter or ",").join(map(str, cells)))
    missing = [role for role in layout.required if role not in roles(sheet, line, cells)] or layout.required
    advice = column_advice(" and ".join(f"{role}=HEADING" for role in missing), quote=False)
    if len(missing) < len(layout.required):
        return InputError(f"{sheet.at(line)}: the header {found} has no column named {' or '.join(missing)}; {advice}")
    wanted = " and ".join(layout.required)
    return InputError(
        f"{sheet.at(line)}: expected a header that names {wanted}{otherwise}, but found {found}; {advice}"
    )
