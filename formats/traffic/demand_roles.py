"""Which column of a list of demands has which role, where the names alone do not tell."""

import re
from math import nan

from lightloom.formats.kinds.traffic import COUNTING, TRAFFIC, is_time, rate_of_each
from lightloom.formats.options import GBPS_IN
from lightloom.formats.tables.declaring import END_ROLES, NAMED, VAGUE
from lightloom.formats.tables.headers import Claim, Header
from lightloom.formats.traffic.period_names import part_named, period_in_heading
from lightloom.formats.values.cells import Cell, is_number
from lightloom.formats.values.names import key, words
from lightloom.formats.values.numbers import readings
from lightloom.formats.values.quantities import LENGTH, RATE, TIME, UNSTATED_RATE, YEAR, is_rate
from lightloom.network.errors import notice

_NUMBERING = {"no", "nr", "number", "num", "x", "of"}
_OTHER_NUMBERS = (
    "id ref reference no nr index row line item ticket order code priority prio class cos sla cost price revenue eur "
    "usd latency delay ms availability length distance reach hops db dbm osnr gsnr snr thz nm channel vlan lat lon "
    "latitude longitude period date time year month week day quarter arrival departure holding duration phase port "
    "customer account phone zip version note notes comment comments remark remarks seed spacing"
)


def period_columns(header: Header) -> list[int]:
    """The columns of a table that has one for each year or quarter, in order of time."""
    if header.is_named("gbps", "total_gbps", "volume", "count", "slots"):
        return []
    found = {}
    for position, cell in enumerate(header.cells):
        start, rest = period_in_heading(cell)
        is_size = set(words(re.sub(RATE.spellings, "", rest, flags=re.I))) <= COUNTING | TRAFFIC | {"total"}
        if start is not None and is_size and header.claims.get(position, Claim("", 0)).rank != NAMED:
            found[position] = start
    return sorted(found, key=found.__getitem__) if len(found) > 1 else []


def settle_times(header: Header) -> None:
    """A year and a quarter may stand in two columns, and so may a period and the time within it."""
    header.prefer("period", lambda at: header.holds(at, is_time))
    first, *others = periods = header.positions("period")
    years = [at for at in periods if header.says(at, "year fy")]
    parts = [at for at in periods if part_named(header.name(at))]
    are_two = len(years) == len(parts) == 1 and years != parts and first in (*years, *parts)
    if are_two and not header.holds(parts[0], lambda cell: re.search(YEAR, str(cell))):
        header.claim(years, "year", 1)
    for at in (at for at in others if header.says(at, "time arrival")):
        tops = header.top(first), header.top(at)
        ends, times = ([min(readings(str(cell)).values(), default=nan) for cell in top] for top in tops)
        if header.is_exported or all(end - 1 <= time <= end for end, time in zip(ends, times, strict=True)):
            header.claim([at], "time", 1)


def settle_sizes(header: Header, periods: list[int]) -> list[int]:
    """Decide by their content what the names leave open, and ask about the rest. Gives the columns to read across."""
    # From here on a rate is a volume that has a unit.
    for at in header.positions("gbps", "total_gbps"):
        role, rank, unit = header.claims[at]
        is_gbps = rank == NAMED or key(header.cells[at]) in ("gbs", "pathbandwidth")
        unit = unit or (header.sheet.title_unit(header.line, RATE) or "gbps" if is_gbps else UNSTATED_RATE)
        header.claims[at] = Claim("volume" if role == "gbps" else role, rank, unit)
    header.drop(periods + header.positions("id") * ("pathbandwidth" not in map(key, header.cells)))
    header.drop([at for at in header.positions("name") if header.holds(at, is_rate) and not header.is_exported])
    # No plan depends on which of several names is kept, so that is not worth a question.
    header.prefer("name", lambda at: any(header.top(at)))
    header.drop(header.positions("name")[1:])
    _claim_rates(header, periods)
    _drop_needless(header)
    if periods:
        return _claim_periods(header, periods)
    across = _counts_by_rate(header)
    _ask_about_unread(header)
    return across


def _claim_rates(header: Header, periods: list[int]) -> None:
    """A column of cells such as 400GE holds rates, whatever it is called."""
    if header.has("slots") and not header.has("volume"):
        return
    for position in range(len(header.cells)):
        heading = header.claims.get(position)
        if position in periods or (heading and (heading.role not in ("count", "volume") or heading.rank == NAMED)):
            continue
        if header.holds(position, is_rate) and not (heading and heading.unit in GBPS_IN):
            header.claims[position] = Claim("volume", VAGUE if heading else VAGUE + 1, UNSTATED_RATE)
            if heading is None and header.positions("volume") == [position]:
                notice(f"{header.sheet.place}: the column {header.name(position)!r} is read as the rate")


def _drop_needless(header: Header) -> None:
    """Take back the claims of vague names where surer ones say the same."""
    volumes, source, target = header.positions("volume"), header.column("source"), header.column("target")
    plain = [position for position in volumes if header.claims[position].unit is None]
    if len(plain) < len(volumes) or header.has("total_gbps"):
        # Beside a rate, channels are how many.
        channels = [at for at in plain if key(header.cells[at]) == "channels" and header.claims[at].rank != NAMED]
        header.claim(channels, "count", VAGUE)
        plain = [position for position in plain if position not in channels]
    # Before the source, a column called "demand" or "number" numbers the rows.
    header.drop([at for at in plain if header.claims[at].rank > VAGUE and at < source < target])
    if header.has("count|slots"):
        header.drop(plain)
    elif any(header.holds(at, is_rate) for at in volumes):
        header.drop([position for position in plain if not header.holds(position, is_rate)])
    if header.has("slots") and not header.wanted.options.unit:
        header.drop([at for at in volumes if at in header.claims and header.claims[at].unit == UNSTATED_RATE])
    header.prefer("volume", lambda at: header.holds(at, lambda cell: is_number(cell) or RATE.split(cell)))
    totals = header.positions("total_gbps")
    if header.is_named("total_gbps"):
        header.drop(header.positions("volume"))
    elif not header.has("count"):
        header.claims |= {at: header.claims[at]._replace(role="volume") for at in totals}
    elif header.has("volume"):
        header.drop(totals)


def _claim_periods(header: Header, periods: list[int]) -> list[int]:
    """Beside a column of rates, such columns count the lightpaths, unless they have a unit themselves."""
    has_unit = any(RATE.unit_in(header.cells[at]) or header.holds(at, is_rate) for at in periods)
    has_unit |= bool(header.sheet.title_unit(header.line, RATE))
    is_count = bool({word for at in periods for word in words(header.cells[at])} & COUNTING)
    role = "count" if (header.positions("volume") or is_count) and not has_unit else "volume"
    header.drop(header.positions(role, "total_gbps"))
    header.claim(periods, role, 1)
    return periods


def _counts_by_rate(header: Header) -> list[int]:
    """The columns such as `10G` and `100G`, each of which counts the requests of its rate."""
    counts = [at for at in header.positions("count") if header.claims[at].rank == NAMED] or header.positions("count")
    rated = sorted(at for at in counts if rate_of_each(header.cells[at]))
    if not rated or len(rated) < len(counts) or header.is_named("volume"):
        return []
    header.drop(header.positions("count", "volume", "total_gbps"))
    header.claim(rated, "count", NAMED)
    return rated


def _ask_about_unread(header: Header) -> None:
    """Refuse a table that lacks a volume, or the count beside its rate, if another column may be that."""
    volumes = header.positions("volume")
    rates = [position for position in volumes if header.claims[position].unit]
    doubtful, roles = header.unclaimed(), ["count", "gbps"]
    if rates and not header.has("count"):
        doubtful, roles = doubtful + [position for position in volumes if position not in rates], ["count"]
        # A rate in Gb/s is a whole demand. One such as 400G more often comes with a number of them.
        if header.claims[rates[0]].unit != UNSTATED_RATE:
            doubtful = [at for at in doubtful if set(words(header.cells[at])) & COUNTING - _NUMBERING]
    elif header.has("count|slots|volume|total_gbps"):
        return
    for at in header.positions("name"):
        doubtful += [at] * (not rates and header.claims[at].rank != NAMED and header.holds(at, _mentions_rate))
    for position in doubtful:
        if _may_be_size(header, position) or (not rates and header.holds(position, _mentions_rate)):
            raise header.question(position, "be a volume, but its name does not say which", *roles)


def _may_be_size(header: Header, position: int) -> bool:
    name = header.cells[position]
    listed, (start, rest) = set(words(name)), period_in_heading(name)
    is_size = listed & (TRAFFIC | {"qty", "quantity", "count", "of"}) - {"in"} or (start is not None and not rest)
    is_size = is_size and "class" not in listed
    # `No.` numbers the rows, unless it comes after the ends and does not count 1, 2, 3.
    if listed <= _NUMBERING and position > header.column("target") and header.holds(position, _is_amount):
        return not listed or header.top(position) != [str(row + 1) for row in range(len(header.top(position)))]
    is_other = LENGTH.unit_in(name) or (not is_size and (header.says(position, _OTHER_NUMBERS) or TIME.unit_in(name)))
    # GNPy's "System: nb of channels" is the load for which a line is designed.
    if is_other or "system" in listed or not header.holds(position, _is_amount):
        return False
    cells = [str(cell).strip() for cell in header.top(position)]
    is_first = position < min(map(header.column, END_ROLES))
    numbers_rows = is_first and all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells)
    return not numbers_rows or bool(listed & COUNTING - _NUMBERING)


def _is_amount(cell: Cell) -> bool:
    return is_number(cell) and not str(cell).strip().startswith("-")


def _mentions_rate(cell: Cell) -> bool:
    return any(map(is_rate, re.split(r"[\s+&()]+", str(cell))[:10]))
