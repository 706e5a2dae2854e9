"""When the requests of a log arrive and leave, in periods."""

import math
import re
from array import array
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lightloom.formats.options import DURATIONS, ReadOptions, parse_duration
from lightloom.formats.tables.sheets import Cell, is_blank
from lightloom.formats.tables.table import Column, Table
from lightloom.formats.tables.vocabulary import is_number
from lightloom.formats.text import shown
from lightloom.formats.traffic.dates import looks_like_date, periods_of_seconds, seconds_of_dates
from lightloom.formats.traffic.period_names import ordinal_of, part_named, span_of
from lightloom.formats.values.names import key, tidy, words
from lightloom.formats.values.quantities import TIME, YEAR, NumberParser
from lightloom.network.errors import InputError, notice
from lightloom.network.limits import MAX_PERIODS

_FOR_EVER = {"", "inf", "infinity", "\u221e", "never", "forever", "permanent"}
_OPEN_END = _FOR_EVER | {"-", "\u2013", "n/a", "none", "open", "ongoing", "tbd"}
_LATE_START = 1000


def periods_and_holding(table: Table, number: NumberParser, options: ReadOptions) -> dict[str, NDArray[Any]]:
    """Each row's `period`, and its `holding` time if the table gives that or an end."""
    ends = ~table.where("end", is_open_end) if "end" in table.columns else np.zeros(len(table), bool)
    # Starts and ends are read as one column, so that they share the order of day and month, and the first period.
    times, options = _as_dates(_times(table, ends), options)
    moments, periods = _periods(times, len(table), options)
    columns: dict[str, NDArray[Any]] = {"period": periods[: len(table)]}
    if "holding" in table.columns:
        column = table.columns["holding"]
        columns["holding"] = table.as_array("holding", partial(_holding, number, column.unit, options), float)
        if not key(column.name).startswith("holding") and not column.named:
            unit = f"{column.unit}s" if column.unit else "periods"
            notice(f"{table.sheet.place}: the column {column.name!r} is read as the holding time, in {unit}")
    if ends.any():
        early = moments[len(table) :] < moments[: len(table)][ends]
        if early.any():
            raise InputError(f"{times.at(len(table) + int(early.argmax()))}: the request ends before it starts")
        holding = columns.setdefault("holding", np.full(len(table), math.inf))
        until_end = np.maximum(1, periods[len(table) :] - columns["period"][ends])
        holding[ends] = np.where(np.isinf(holding[ends]), until_end, holding[ends])
    return columns


def is_open_end(cell: Cell) -> bool:
    """Whether a cell says that a request has no end."""
    text = str(cell).strip().lower()
    return text in _OPEN_END or (len(text) > 7 and "9999" in re.split(r"\D", text))


def _times(table: Table, ends: NDArray[np.bool_]) -> Table:
    """A table of one column: the starts, and then the ends that are given."""
    column, lines = table.columns["period"], table.lines
    if "year" in table.columns:
        years, parts = table.values("year", str), table.values("period", str)
        column = Column.of(column.name, (f"{year} {part}" for year, part in zip(years, parts, strict=True)))
    if ends.any():
        column = replace(column, cells=dict(column.cells), codes=array("i", column.codes))
        leaving = table.columns["end"].only(ends)
        codes = [column.cells.setdefault(cell, len(column.cells)) for cell in leaving.cells]
        column.codes.extend(codes[code] for code in leaving.codes)
        lines = lines + array("i", np.asarray(lines)[ends].tolist())
    return Table(table.sheet, {"period": column}, lines)


def _as_dates(times: Table, options: ReadOptions) -> tuple[Table, ReadOptions]:
    """Put its first day in place of each name such as Q1 2027. The names also tell how long a period is."""
    column = times.columns["period"]
    first, part = next(iter(column.cells)), part_named(column.name)
    if part == "quarter" and _are_months(column):
        part = None
    elif part is None and _count_quarters(column, options):
        notice(f"{times.sheet.place}: {shown(first)} is read as a quarter, since the periods are quarters")
        part = "quarter"
    if (model := span_of(first, part)) is None:
        return times, options

    def first_day(cell: Cell) -> Cell:
        span = span_of(cell, part)
        if (span is None and (model.is_fiscal or is_blank(cell))) or (span and span.is_fiscal != model.is_fiscal):
            raise InputError(f"{shown(cell)} is not a period like {shown(first)}")
        return span.start.isoformat() if span else cell

    days = Column.of(column.name, times.values("period", first_day))
    return times.with_column("period", days), replace(options, period_length=options.period_length or model.length)


def _count_quarters(column: Column, options: ReadOptions) -> bool:
    """Whether a log in quarters has only cells such as 2027-3, which as months would all fall in a year's first two."""
    in_quarters = options.period_length is not None and parse_duration(options.period_length).months == 3
    is_dated = {"month", "date"} & set(words(column.name))
    return in_quarters and not is_dated and all(re.fullmatch(rf"{YEAR}\W[1-4]", tidy(cell)) for cell in column.cells)


def _are_months(column: Column) -> bool:
    """Whether a column of quarters gives each by a month in it, as in 2027-01 and 2027-04."""
    numbers = {match[1] for cell in column.cells if (match := re.fullmatch(rf"{YEAR}\W(\d\d)", str(cell).strip()))}
    return bool(numbers) and (max(numbers) > "04" or numbers == {"01", "04"})


def _periods(times: Table, starts: int, options: ReadOptions) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """For each row, a number that orders it in time, and its period. The first `starts` rows make the run."""
    column, place = times.columns["period"], times.sheet.place
    first = next(iter(column.cells))
    # Digits such as 2027 or 20270304 are a date only where a period length says that dates are meant.
    if looks_like_date(first) and (options.period_length or not is_number(first)):
        seconds, in_utc = seconds_of_dates(times, options)
        if options.period_length is None:
            raise InputError(
                f"{times.at(0)}: {shown(first)} is a date, so the log needs a period_length, "
                "such as '1 day' or '1 month'"
            )
        periods, start = periods_of_seconds(seconds, parse_duration(options.period_length))
        if (last := periods[:starts].max()) > MAX_PERIODS:
            raise InputError(f"{place}: {last:,} periods is more than the limit of {MAX_PERIODS:,}")
        since = str(start).replace("T", " ").removesuffix(" 00:00:00") + " UTC" * in_utc
        notice(f"{place}: its dates make {last:,} periods of {options.period_length}, from {since}")
        return seconds, periods
    periods = times.as_array("period", partial(_period, times.number_parser(("period",), options)), np.int64)
    if periods.min() > _LATE_START and (options.period_length or "date" in column.name.lower()):
        raise InputError(
            f"{times.at(0)}: {shown(first)} is a number, not a date such as 2027-03-04; give a spreadsheet's day "
            "numbers a date format, or set period_length if it is a year"
        )
    options.mention_unused(place, "its periods are numbers, not dates", "period_length", "date_order")
    if periods.min() > _LATE_START:
        notice(
            f"{place}: the first request comes in period {periods.min()}, after that many empty ones; "
            "if this is a year, set period_length to '1 year'"
        )
    return periods, periods


def _period(number: NumberParser, cell: Cell) -> int:
    period = float(ordinal_of(cell) or number(cell, "period"))
    if period < 1 or not period.is_integer():
        raise InputError(f"the period {shown(cell)} must be a whole number, counted from 1")
    if period > MAX_PERIODS:
        raise InputError(f"the period {shown(cell)} is past the limit of {MAX_PERIODS:,}; a date needs a period_length")
    return int(period)


def _holding(number: NumberParser, unit: str | None, options: ReadOptions, cell: Cell) -> float:
    if str(cell).strip().lower() in _FOR_EVER:
        return math.inf
    holding, own_unit, copies = TIME.parse(cell, "holding time", number)
    if holding * copies == 0:
        raise InputError(f"the holding time {shown(cell)} must be above 0, or empty for a request that never leaves")
    if (unit := own_unit or unit) is None:
        return holding
    if options.period_length is None:
        raise InputError(f"the holding time {shown(cell)} is in {unit}s, so the log needs a period_length")
    seconds = next(duration for names, duration in DURATIONS.items() if unit in names).mean_seconds
    return copies * holding * seconds / parse_duration(options.period_length).mean_seconds
