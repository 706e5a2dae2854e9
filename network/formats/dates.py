"""Dates in a log, and the periods that they fall in."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time
from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from lightloom.network.errors import InputError, notice
from lightloom.network.formats.options import CHOICES, Duration, ReadOptions, parse_duration
from lightloom.network.formats.sheets import Cell
from lightloom.network.formats.tables import Table
from lightloom.network.formats.text import shown

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {name[:size]: month for month, name in enumerate(_MONTHS.split(), 1) for size in (3, 4, 9)}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+")
_CLOCK = re.compile(r"[ T](\d\d?:\d\d.*)")
_DAY = 86_400
_YEARS = range(1900, 3000)
_EPOCH = datetime(1970, 1, 1)


def looks_like_date(cell: Cell) -> bool:
    """Whether a cell is a date in some order of day, month and year."""
    return any(_fits(cell, order) for order in CHOICES["date_order"])


def periods_of_dates(table: Table, options: ReadOptions) -> NDArray[np.int64]:
    """The period of each distinct value in the `period` column. Period 1 holds the earliest."""
    moments = _moments(table, options)
    if options.period_length is None:
        first = next(iter(table.columns["period"].cells))
        raise InputError(
            f"{table.at(0)}: {shown(first)} is a date, so the log needs a period_length, such as '1 day' or '1 month'"
        )
    zones = {moment.utcoffset() for moment in moments}
    if len(zones) > 1:
        if None in zones:
            raise InputError(f"{table.sheet.place}: some times have a time zone and others have none")
        moments = [moment.astimezone(UTC) for moment in moments]
    seconds = np.fromiter(map(_seconds, moments), np.int64, len(moments))
    periods, start = _periods(seconds, parse_duration(options.period_length))
    notice(
        f"{table.sheet.place}: its dates make {periods.max():,} periods of {options.period_length}, "
        f"from {str(start).replace('T', ' ').removesuffix(' 00:00:00')}{' UTC' if len(zones) > 1 else ''}"
    )
    return periods


def _seconds(moment: datetime) -> int:
    return (moment.toordinal() - _EPOCH.toordinal()) * _DAY + moment.hour * 3600 + moment.minute * 60 + moment.second


def _periods(seconds: NDArray[np.int64], length: Duration) -> tuple[NDArray[np.int64], np.datetime64]:
    if length.months:
        months = seconds.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)
        # Quarters, halves and years follow the calendar.
        start = int(months.min() - (months.min() % length.months if 12 % length.months == 0 else 0))
        return (months - start) // length.months + 1, np.datetime64(start, "M").astype("datetime64[s]")
    start = int(seconds.min() - seconds.min() % _DAY % length.seconds)
    return (seconds - start) // length.seconds + 1, np.datetime64(start, "s")


def _moments(table: Table, options: ReadOptions) -> list[datetime]:
    """Parse the dates in the one order of day, month and year that fits them all."""
    if options.date_order:
        return table.parse("period", partial(_moment, order=options.date_order))
    column = table.columns["period"]
    # One cell for each day is enough to tell the order.
    days = {_split(cell)[0]: cell for cell in column.cells}
    misfits = {order: sum(_day(day, order) is None for day in days) for order in CHOICES["date_order"]}
    best, *others = (order for order in misfits if misfits[order] == min(misfits.values()))
    moments = table.parse("period", partial(_moment, order=best))
    for other in others:
        for day, cell in days.items():
            # Only countries that put the day first write dates with points.
            if _day(day, other) != _day(day, best) and not re.fullmatch(r"\d\d?\.\d\d?\.\d{4}", day):
                raise InputError(
                    f"{table.at(column.codes.index(column.cells[cell]))}: the date {shown(cell)} is ambiguous: set "
                    f"date_order to {best} to read {_day(day, best)}, or to {other} to read {_day(day, other)}"
                )
    return moments


def _fits(cell: Cell, order: str) -> bool:
    return _day(_split(cell)[0], order) is not None


def _split(cell: Cell) -> tuple[str, str]:
    text = str(cell).strip()
    clock = _CLOCK.search(text)
    return (text[: clock.start()], clock[1]) if clock else (text, "")


def _moment(cell: Cell, order: str) -> datetime:
    day_text, clock_text = _split(cell)
    day, clock = _day(day_text, order), _clock(clock_text)
    if day is None or clock is None:
        if day is None and looks_like_date(cell):
            raise InputError(f"the date {shown(cell)} does not fit the date_order {order}")
        raise InputError(f"{shown(cell)} is not a date, such as 2027-03-04" if day_text else "the date is empty")
    return datetime.combine(day, clock)


@lru_cache(maxsize=1 << 17)
def _clock(text: str) -> time | None:
    match = re.fullmatch(r"(\d\d?)(:[\d:.,]+) ?(?:([ap])\.?m\.?)? ?(z|utc|gmt|[+-][\d:]+)?", text.lower() or "0:00")
    if match is None or (match[3] and not 1 <= int(match[1]) <= 12):
        return None
    hour = int(match[1]) % 12 + 12 * (match[3] == "p") if match[3] else int(match[1])
    zone = "Z" if match[4] in ("z", "utc", "gmt") else match[4] or ""
    try:
        return time.fromisoformat(f"{hour:02}{match[2]}{zone}")
    except ValueError:
        return None


@lru_cache(maxsize=1 << 16)
def _day(text: str, order: str) -> date | None:
    """The day that text means if its parts are in this order, unless their own form shows another."""
    with suppress(ValueError):
        day = date.fromisoformat(text)
        return day if day.year in _YEARS else None
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _WEEKDAY.sub("", text.lower()))
    parts = re.split(r"[\s/.,-]+", text.strip(" .,"))
    try:
        fields = _fields(parts, order)
        year = int(fields["y"])
        # Two digits mean 1969 to 2068, as in POSIX.
        year += {4: 0, 2: 2000 if year < 69 else 1900}[len(fields["y"])]
        return (
            date(year, _MONTH_NUMBERS.get(fields["m"]) or int(fields["m"]), int(fields["d"]))
            if year in _YEARS
            else None
        )
    except (KeyError, ValueError, OverflowError):
        return None


def _fields(parts: list[str], order: str) -> dict[str, str]:
    year_first = len(parts[0]) == 4 and parts[0].isdecimal()
    if len(parts) < 3:
        year, *month = parts if year_first else reversed(parts)
        return {"y": year, "m": month[0] if month else "1", "d": "1"} if len(year) == 4 else {}
    if year_first:
        order = "ymd"
    elif parts[0] in _MONTH_NUMBERS:
        order = "mdy"
    elif parts[1] in _MONTH_NUMBERS and (order == "mdy" or len(parts[2]) == 4):
        order = "dmy"
    return dict(zip(order, parts, strict=True))
