"""When the requests of a log arrive and leave, in periods."""

import math
import re
from array import array
from dataclasses import replace
from functools import partial
from itertools import chain, compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lightloom.formats.options import ReadOptions, parse_duration
from lightloom.formats.tables.table import Table
from lightloom.formats.text import shown
from lightloom.formats.traffic.dates import looks_like_date, periods_of_seconds, seconds_of_dates
from lightloom.formats.traffic.period_names import ordinal_of, part_named, span_of
from lightloom.formats.values.cells import Cell, Reading, is_blank, is_empty, is_number, quantity
from lightloom.formats.values.names import key, words
from lightloom.formats.values.numbers import parse_number
from lightloom.formats.values.quantities import TIME, YEAR
from lightloom.network.errors import InputError, notice
from lightloom.network.limits import MAX_PERIODS, check_limit

_FOR_EVER = {"inf", "infinity", "\u221e", "never", "forever", "permanent", "open", "ongoing"}
_LATE_START = 1000


def periods_and_holding(table: Table, options: ReadOptions) -> dict[str, NDArray[Any]]:
    """Each row's `period`, and its `holding` time if the table gives that or an end."""
    ends = ~table.where("end", is_open_end) if "end" in table.columns else np.zeros(len(table), bool)
    # Starts and ends are read as one column, so that they share the order of day and month, and the first period.
    times, options = _as_dates(_times(table, ends), options)
    moments, periods = _periods(times, len(table), options)
    columns: dict[str, NDArray[Any]] = {"period": periods[: len(table)]}
    if "holding" in table.columns:
        column = table.columns["holding"]
        stays = table.each("holding", partial(_holding, table.reading("holding"), options))
        columns["holding"] = table.spread("holding", stays, float)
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
    if "time" in table.columns:
        columns["time"] = table.spread("time", table.parse("time"), float)
        if (outside := ~(abs(columns["time"] + 0.5 - columns["period"]) <= 0.5)).any():
            raise InputError(f"{table.at(int(outside.argmax()))}: its time is not in its period: 2.5 is in period 3")
    return columns


def is_open_end(cell: Cell) -> bool:
    """Whether a cell says that a request has no end."""
    text = str(cell).strip().lower()
    return is_empty(text) or text in (*_FOR_EVER, "tbd") or (len(text) > 7 and "9999" in re.split(r"\D", text))


def _times(table: Table, ends: NDArray[np.bool_]) -> Table:
    """A table of one column: the starts, and then the ends that are given."""
    column, lines = table.columns["period"], table.lines
    if "year" in table.columns:
        column = column.holding(f"{year} {part}" for year, part in zip(table.columns["year"], column, strict=True))
    if ends.any():
        column = column.holding(chain(column, compress(table.columns["end"], ends)))
        lines = lines + array("i", compress(lines, ends))
    return Table(table.header, {"period": column}, lines)


def _as_dates(times: Table, options: ReadOptions) -> tuple[Table, ReadOptions]:
    """Put its first day in place of each name such as Q1 2027. The names also tell how long a period is."""
    column = times.columns["period"]
    first, part = next(iter(column.distinct)), part_named(column.name)
    numbers = (re.fullmatch(rf"{YEAR}\W(\d\d?)", str(cell).strip()) for cell in column.distinct)
    is_dated = part or "date" in words(column.name)
    in_quarters = parse_duration(options.period_length or "day").months == 3 and not is_dated
    # A column of quarters may give each by a month in it, as in 2027-01 and 2027-04.
    if part == "quarter" and (months := {each[1] for each in numbers if each and len(each[1]) == 2}):
        part = None if max(months) > "04" or months == {"01", "04"} else part
    # As months, 2027-1 to 2027-4 would all fall in a year's first two quarters.
    elif in_quarters and all(each and each[1] in "1 2 3 4" for each in numbers):
        notice(f"{times.sheet.place}: {shown(first)} is read as a quarter, since the periods are quarters")
        part = "quarter"
    if (model := span_of(first, part)) is None:
        return times, options

    def first_day(cell: Cell) -> Cell:
        span = span_of(cell, part)
        if (span is None and (model.is_fiscal or is_blank(cell))) or (span and span.is_fiscal != model.is_fiscal):
            raise InputError(f"{shown(cell)} is not a period like {shown(first)}")
        return span.start.isoformat() if span else cell

    days = column.holding(map(times.each("period", first_day).__getitem__, column.codes))
    return times.with_column("period", days), replace(options, period_length=options.period_length or model.length)


def _periods(times: Table, starts: int, options: ReadOptions) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """For each row, a number that orders it in time, and its period. The first `starts` rows make the run."""
    column, place = times.columns["period"], times.sheet.place
    first = next(iter(column.distinct))
    # Digits such as 2027 or 20270304 are a date only where a period length says that dates are meant.
    if looks_like_date(first) and (options.period_length or not is_number(first)):
        seconds, in_utc = seconds_of_dates(times, options)
        if options.period_length is None:
            raise InputError(f"{times.at(0)}: {shown(first)} is a date, so the log needs a period_length like '1 day'")
        periods, start = periods_of_seconds(seconds, parse_duration(options.period_length))
        check_limit("periods", last := int(periods[:starts].max()), MAX_PERIODS, place)
        since = str(start).replace("T", " ").removesuffix(" 00:00:00") + " UTC" * in_utc
        notice(f"{place}: its dates make {last:,} periods of {options.period_length}, from {since}")
        return seconds, periods
    periods = times.spread("period", times.each("period", partial(_period, times.marks(column)[0])), np.int64)
    is_late = periods.min() > _LATE_START
    advice = "give a spreadsheet's day numbers a date format, or set period_length to '1 year' if it is a year"
    if is_late and (options.period_length or "date" in column.name.lower()):
        raise InputError(f"{times.at(0)}: {shown(first)} is a number, not a date such as 2027-03-04; {advice}")
    options.mention_unused(place, "its periods are numbers, not dates", "period_length", "date_order")
    if is_late:
        notice(f"{place}: the first request comes in period {periods.min()}, after that many empty ones; {advice}")
    return periods, periods


def _period(mark: str | None, cell: Cell) -> int:
    period = float(ordinal_of(cell) or parse_number(cell, "period", mark))
    if period < 1 or not period.is_integer():
        raise InputError(f"the period {shown(cell)} must be a whole number, counted from 1")
    if period > MAX_PERIODS:
        raise InputError(f"the period {shown(cell)} is past the limit of {MAX_PERIODS:,}; a date needs a period_length")
    return int(period)


def _holding(reading: Reading, options: ReadOptions, cell: Cell) -> float:
    if is_empty(cell) or str(cell).strip().lower() in _FOR_EVER:
        return math.inf
    holding, own_unit, copies = quantity(cell, reading)
    if holding * copies == 0:
        raise InputError(f"the holding time {shown(cell)} must be above 0, or empty for a request that never leaves")
    if (unit := own_unit or reading.unit) is None:
        return holding
    if options.period_length is None:
        raise InputError(f"the holding time {shown(cell)} is in {unit}s, so the log needs a period_length")
    return copies * holding * TIME.units[unit].size / parse_duration(options.period_length).mean_seconds
