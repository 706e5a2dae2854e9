"""Which columns of a log say when a request starts and ends."""

import re
from dataclasses import replace

from lightloom.formats.options import ReadOptions
from lightloom.formats.tables.headers import NAMED, VAGUE, Header, Heading, find_header, names
from lightloom.formats.tables.sheets import Cell, Sheet
from lightloom.formats.tables.vocabulary import END_ROLES, is_number
from lightloom.formats.traffic.dates import looks_like_date
from lightloom.formats.traffic.demand_columns import DEMAND_COLUMNS
from lightloom.formats.traffic.period_names import ordinal_of, part_named, span_of
from lightloom.formats.traffic.periods import is_open_end
from lightloom.formats.values.names import key, words
from lightloom.formats.values.quantities import TIME, YEAR

_ENDING = {"end", "until", "cease", "ceased", "expiry", "expires", "expiration", "departure", "disconnect", "stop"}
_ENDING |= {"termination", "teardown", "release", "disconnection", "decommission", "decommissioning", "to"}
_ENDING |= {"finish", "removal", "out", "cancellation", "retirement", "terminated", "decommissioned", "decom"}
_TIMES = {"date", "time", "period", "quarter", "year", "month", "week", "day", "fy"}


def _guess_time(name: str) -> Heading | None:
    """The start, the end or the holding time of a request, from the words in a heading."""
    listed = set(words(name))
    if listed & {"holding", "duration", "lifetime", "term"}:
        return Heading("holding", VAGUE)
    if listed & _ENDING and (listed & _TIMES or listed == {"departure"}):
        return Heading("end", 1)
    if "date" in listed or listed in ({"fy"}, {"rfs"}, {"qtr"}, {"valid", "from"}):
        return Heading("period", VAGUE + 2)
    if listed & _TIMES and listed - _TIMES <= {"start", "financial", "fiscal", "calendar", "arrival", "number", "no"}:
        return Heading("period", VAGUE + 2)
    return None


LOG_COLUMNS = replace(
    DEMAND_COLUMNS,
    vocabulary={
        **DEMAND_COLUMNS.vocabulary,
        **names(
            "period",
            "period",
            "arrivalperiod periodnumber date arrivaldate requestdate orderdate startdate datetime timestamp datum",
            "",
            "arrival arrivaltime time",
            "day week month quarter year step batch",
        ),
        **names("holding", "holding", "holdingtime holdingperiods holdingtimeperiods", "hold duration lifetime"),
    },
    required=("period", *END_ROLES),
    optional=(*DEMAND_COLUMNS.optional, "holding", "end"),
    guesses=(_guess_time, *DEMAND_COLUMNS.guesses),
)


def find_log_header(sheet: Sheet, options: ReadOptions) -> Header | None:
    """The header of a log. Beside two ends, `From` and `To` or `Start` and `End` may be times."""
    without_period = replace(LOG_COLUMNS, required=END_ROLES, optional=("period", *LOG_COLUMNS.optional))
    header = find_header(sheet, LOG_COLUMNS, options) or find_header(sheet, without_period, options)
    if header is None:
        return None
    for role, time_role, keys in (("source", "period", ("start", "from")), ("target", "end", ("end", "to"))):
        for position in header.positions(role):
            is_spare = len(header.positions(role)) > 1 and header.claims[position].rank != NAMED
            if is_spare and key(header.cells[position]) in keys and header.holds(position, _is_date):
                header.claims[position] = Heading(time_role, VAGUE + 2)
    return header if header.positions("period") else None


def settle_log_columns(header: Header) -> None:
    """Keep the columns that hold times. A year and a quarter may stand in two."""
    for position in header.unclaimed() + header.positions("status"):
        if _ENDING & set(words(header.cells[position])) and header.holds(position, _is_date):
            header.claims[position] = Heading("end", VAGUE)
    for position in header.unclaimed():
        if _is_term(header, position):
            header.claims[position] = Heading("holding", VAGUE + 1)
    guessed = [at for at in header.positions("holding") if header.claims[at].rank >= VAGUE]
    header.drop([at for at in (*header.positions("end"), *guessed) if not _may_hold_times(header, at)])
    header.prefer("period", lambda position: header.holds(position, _is_time))
    years = [at for at in header.positions("period") if {"year", "fy"} & set(words(header.cells[at]))]
    parts = [at for at in header.positions("period") if part_named(header.name(at))]
    are_two = len(years) == len(parts) == 1 and years != parts and header.positions("period")[0] in (*years, *parts)
    if are_two and not header.holds(parts[0], lambda cell: re.search(YEAR, str(cell))):
        header.claims[years[0]] = Heading("year", 1)
    for position in header.positions("holding"):
        header.claims[position] = header.claims[position]._replace(unit=TIME.unit_in(header.cells[position]))


def _is_term(header: Header, position: int) -> bool:
    """Whether a column is a contract's length. Without a unit of time, it is more likely the contract's number."""
    name = header.cells[position]
    has_unit = TIME.unit_in(name) or header.holds(position, TIME.split)
    return bool(has_unit and {"contract", "lease", "commitment"} & set(words(name)))


def _is_date(cell: Cell) -> bool:
    return looks_like_date(cell) or span_of(cell) is not None


def _is_time(cell: Cell) -> bool:
    return _is_date(cell) or is_number(cell) or ordinal_of(cell) is not None or looks_like_date(f"{cell} 2027")


def _may_hold_times(header: Header, position: int) -> bool:
    """A column of ends may well be empty in its first rows."""
    cells = [cell for cell in header.top(position) if not is_open_end(cell)]
    return not cells or any(_is_time(cell) or TIME.split(cell) for cell in cells)
