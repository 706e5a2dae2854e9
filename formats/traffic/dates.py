"""Dates in a log, and the periods that they fall in."""

import math
import re
from contextlib import suppress
from datetime import date, time
from functools import lru_cache, partial
from itertools import product
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from lightloom.formats.options import CHOICES, Duration, ReadOptions
from lightloom.formats.tables.table import Cells, Table
from lightloom.formats.text import shown
from lightloom.formats.values.cells import Cell
from lightloom.network.errors import InputError

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {name[:size]: month for month, name in enumerate(_MONTHS.split(), 1) for size in (3, 4, 9)}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+")
_CLOCK = re.compile(r"[ T](\d\d?:\d\d(?::\d\d)?)(?:(?<=:\d\d:\d\d)[.,]\d+)?(.*)")
_TIME = re.compile(r"(\d\d?)(:[\d:]+) ?(?:([ap])\.?m\.?)? ?(z|utc|gmt|[+-][\d:]+)?")
_DAY = 86_400
_YEARS = range(1900, 3000)


def looks_like_date(cell: Cell) -> bool:
    """Whether a cell is a date in some order of day, month and year."""
    return any(day_of(_split(cell)[0], order) for order in CHOICES["date_order"])


def seconds_of_dates(table: Table, options: ReadOptions) -> tuple[NDArray[np.int64], bool]:
    """Each row's `period` as seconds since 1970, and whether several time zones had to be brought to UTC."""
    # A long log has far fewer days than times, so each day is parsed once.
    days, examples = Cells("day"), dict[str, Cell]()

    def clock_of(cell: Cell) -> tuple[int, float]:
        day, time_of_day = _split(cell)
        days.append(day)
        examples.setdefault(day, cell)
        if (clock := _clock(time_of_day)) is None:
            raise InputError(f"{shown(cell)} does not end in a time, such as 13:30")
        return clock

    clocks = table.each("period", clock_of)
    times, offsets = (np.fromiter(map(itemgetter(part), clocks), float, len(clocks)) for part in (0, 1))
    midnights = np.array(_dates(table, examples, options.date_order), "datetime64[s]").astype(np.int64)
    if 0 < np.isnan(offsets).sum() < len(offsets):
        raise InputError(f"{table.sheet.place}: some times have a time zone and others have none")
    in_utc = bool(offsets.max() > offsets.min())
    seconds = midnights[np.asarray(days.codes)] + (times - offsets if in_utc else times).astype(np.int64)
    return seconds[np.asarray(table.columns["period"].codes)], in_utc


def periods_of_seconds(seconds: NDArray[np.int64], length: Duration) -> tuple[NDArray[np.int64], np.datetime64]:
    """The period of each time, and the start of period 1, which holds the earliest."""
    if length.months:
        months = seconds.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)
        # Quarters, halves and years follow the calendar.
        start = int(months.min() - (months.min() % length.months if 12 % length.months == 0 else 0))
        return (months - start) // length.months + 1, np.datetime64(start, "M").astype("datetime64[s]")
    start = int(seconds.min() - seconds.min() % _DAY % length.seconds)
    return (seconds - start) // length.seconds + 1, np.datetime64(start, "s")


def _dates(table: Table, examples: dict[str, Cell], stated: str | None) -> list[date | None]:
    """Parse days in the stated order, or else in the one that fits them all. Each comes with a cell that has it."""
    orders = (stated,) if stated else CHOICES["date_order"]
    misfits = {order: sum(day_of(text, order) is None for text in examples) for order in orders}
    best, *others = (order for order in orders if misfits[order] == min(misfits.values()))
    at = partial(table.at_cell, "period")
    for cell in (cell for text, cell in examples.items() if day_of(text, best) is None):
        cause = f"does not fit the date_order {best}" if looks_like_date(cell) else "is not a date like 2027-03-04"
        raise InputError(f"{at(cell)}: {shown(cell)} {cause}")
    for other, (text, cell) in product(others, examples.items()):
        # Only countries that put the day first write dates with points.
        if day_of(text, other) != day_of(text, best) and not re.fullmatch(r"\d\d?\.\d\d?\.\d{4}", text):
            advice = ", or ".join(f"to {order} to read {day_of(text, order)}" for order in (best, other))
            raise InputError(f"{at(cell)}: the date {shown(cell)} is ambiguous: set date_order {advice}")
    return [day_of(text, best) for text in examples]


def _split(cell: Cell) -> tuple[str, str]:
    """The day, and the time without its fraction of a second."""
    text = str(cell).strip()
    clock = _CLOCK.search(text)
    return (text[: clock.start()], clock[1] + clock[2]) if clock else (text, "")


@lru_cache(maxsize=1 << 17)
def _clock(text: str) -> tuple[int, float] | None:
    """The seconds since midnight, and those ahead of UTC, which are NaN without a time zone."""
    match = _TIME.fullmatch(text.lower() or "0:00")
    if match is None or (match[3] and not 1 <= int(match[1]) <= 12):
        return None
    hour = int(match[1]) % 12 + 12 * (match[3] == "p") if match[3] else int(match[1])
    zone = "Z" if match[4] in ("z", "utc", "gmt") else match[4] or ""
    try:
        clock = time.fromisoformat(f"{hour:02}{match[2]}{zone}")
    except ValueError:
        return None
    offset = clock.utcoffset()
    return hour * 3600 + clock.minute * 60 + clock.second, math.nan if offset is None else offset.total_seconds()


@lru_cache(maxsize=1 << 16)
def day_of(text: str, order: str) -> date | None:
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
        month = _MONTH_NUMBERS.get(fields["m"]) or int(fields["m"])
        return date(year, month, int(fields["d"])) if year in _YEARS else None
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
