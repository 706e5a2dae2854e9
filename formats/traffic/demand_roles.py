"""Which column of a list of demands has which role, where the names alone do not tell."""

import re

from lightloom.formats.options import GBPS_IN, ReadOptions, column_advice
from lightloom.formats.tables.headers import NAMED, VAGUE, Header, Heading
from lightloom.formats.tables.live_rows import settle_status
from lightloom.formats.tables.sheets import Cell
from lightloom.formats.tables.vocabulary import END_ROLES, is_number, settle_ends
from lightloom.formats.traffic.demand_columns import COUNTING, TRAFFIC, rate_of_each
from lightloom.formats.traffic.listing import UNSTATED_RATE
from lightloom.formats.traffic.period_names import period_in_heading
from lightloom.formats.values.names import NodeFinder, key, words
from lightloom.formats.values.quantities import LENGTH, RATE, TIME, is_rate
from lightloom.network.errors import notice

_NUMBERING = {"no", "nr", "number", "num", "x", "of"}
_OTHER_NUMBERS = (
    "id ref reference no nr index row line item ticket order code priority prio class cos sla cost price revenue eur "
    "usd latency delay ms availability length distance reach hops db dbm osnr gsnr snr thz nm channel vlan lat lon "
    "latitude longitude period date time year month week day quarter arrival departure holding duration phase port "
    "customer account phone zip version note notes comment comments remark remarks seed spacing"
)
_NOT_SIZES = set(_OTHER_NUMBERS.split())


def period_columns(header: Header) -> list[int]:
    """The columns of a table that has one for each year or quarter, in order of time."""
    if header.is_named("gbps", "total_gbps", "volume", "count", "slots"):
        return []
    found = {}
    for position, cell in enumerate(header.cells):
        start, rest = period_in_heading(cell)
        is_size = set(words(re.sub(RATE.spellings, "", rest, flags=re.I))) <= COUNTING | TRAFFIC | {"total"}
        if start is not None and is_size and header.claims.get(position, Heading("", 0)).rank != NAMED:
            found[position] = start
    return sorted(found, key=found.__getitem__) if len(found) > 1 else []


def settle_demand_columns(header: Header, finder: NodeFinder, options: ReadOptions, periods: list[int]) -> list[int]:
    """Decide by their content what the names leave open, and ask about the rest. Gives the columns to read across."""
    settle_ends(header, lambda position: header.holds(position, lambda cell: finder.get(cell) is not None))
    settle_status(header)
    for position in header.positions("gbps"):
        header.claims[position] = Heading("volume", NAMED, "gbps")
    header.drop(periods)
    _claim_rates(header, periods)
    header.claim_units(RATE)
    _drop_needless(header, options)
    across = _claim_periods(header, periods) if periods else _counts_by_rate(header)
    if not periods:
        _ask_about_unread(header)
    for position, heading in header.claims.items():
        if heading.role in ("volume", "total_gbps"):
            is_stated = heading.unit in GBPS_IN and heading.rank != NAMED
            unit = heading.unit if is_stated else header.unit(position, RATE) or heading.unit
            header.claims[position] = heading._replace(unit=unit or ("gbps" if heading.role != "volume" else None))
    return across


def _claim_rates(header: Header, periods: list[int]) -> None:
    """A column of cells such as 400GE holds rates, whatever it is called."""
    if header.positions("slots") and not header.positions("volume"):
        return
    for position in range(len(header.cells)):
        heading = header.claims.get(position)
        if position in periods or (heading and (heading.role not in ("count", "volume") or heading.rank == NAMED)):
            continue
        if header.holds(position, is_rate) and not (heading and heading.unit in GBPS_IN):
            header.claims[position] = Heading("volume", VAGUE if heading else VAGUE + 1, UNSTATED_RATE)
            if heading is None and header.positions("volume") == [position]:
                notice(f"{header.sheet.place}: the column {header.name(position)!r} is read as the rate")


def _drop_needless(header: Header, options: ReadOptions) -> None:
    """Take back the claims of vague names where surer ones say the same."""
    volumes, source, target = header.positions("volume"), header.column("source"), header.column("target")
    plain = [position for position in volumes if header.claims[position].unit is None]
    if len(plain) < len(volumes) or header.positions("total_gbps"):
        # Beside a rate, channels are how many.
        channels = [at for at in plain if key(header.cells[at]) == "channels" and header.claims[at].rank != NAMED]
        header.claims |= dict.fromkeys(channels, Heading("count", VAGUE))
        plain = [position for position in plain if position not in channels]
    # Before the source, a column called "demand" or "number" numbers the rows.
    header.drop([at for at in plain if header.claims[at].rank > VAGUE and at < source < target])
    if header.positions("count") or header.positions("slots"):
        header.drop(plain)
    elif any(header.holds(at, is_rate) for at in volumes):
        header.drop([position for position in plain if not header.holds(position, is_rate)])
    if header.positions("slots") and not options.unit:
        header.drop([at for at in volumes if at in header.claims and header.claims[at].unit == UNSTATED_RATE])
    header.prefer("volume", lambda at: header.holds(at, lambda cell: is_number(cell) or RATE.split(cell)))
    totals = header.positions("total_gbps")
    if header.is_named("total_gbps"):
        header.drop(header.positions("volume"))
    elif not header.positions("count"):
        header.claims |= {at: header.claims[at]._replace(role="volume") for at in totals}
    elif header.positions("volume"):
        header.drop(totals)


def _claim_periods(header: Header, periods: list[int]) -> list[int]:
    """Beside a column of rates, such columns count the lightpaths, unless they have a unit themselves."""
    has_unit = any(header.unit(at, RATE) or header.holds(at, is_rate) for at in periods)
    is_count = bool({word for at in periods for word in words(header.cells[at])} & COUNTING)
    role = "count" if (header.positions("volume") or is_count) and not has_unit else "volume"
    header.drop([*header.positions(role), *header.positions("total_gbps")])
    header.claims |= dict.fromkeys(periods, Heading(role, 1))
    return periods


def _counts_by_rate(header: Header) -> list[int]:
    """The columns such as `10G` and `100G`, each of which counts the requests of its rate."""
    counts = header.positions("count")
    rated = sorted(position for position in counts if rate_of_each(header.cells[position]))
    if not rated or (header.is_named("count") and counts[0] not in rated) or header.is_named("volume"):
        return []
    if len(rated) < len(counts) and not header.is_named("count"):
        # It is an error unless one of them is surely meant.
        header.column("count")
        return []
    if header.is_named("count"):
        rated = [position for position in rated if header.claims[position].rank == NAMED]
    header.drop([*counts, *header.positions("volume"), *header.positions("total_gbps")])
    header.claims |= dict.fromkeys(rated, Heading("count", NAMED))
    return rated


def _ask_about_unread(header: Header) -> None:
    """Refuse a table that lacks a volume, or the count beside its rate, if another column may be that."""
    volumes = header.positions("volume")
    rates = [position for position in volumes if header.claims[position].unit]
    doubtful, roles = header.unclaimed(), ["count", "gbps"]
    if rates and not header.positions("count"):
        doubtful, roles = doubtful + [position for position in volumes if position not in rates], ["count"]
        # A rate in Gb/s is a whole demand. One such as 400G more often comes with a number of them.
        if header.claims[rates[0]].unit != UNSTATED_RATE:
            doubtful = [at for at in doubtful if set(words(header.cells[at])) & COUNTING - _NUMBERING]
    elif any(map(header.positions, ("count", "slots", "volume", "total_gbps"))):
        return
    for position in doubtful:
        if _may_be_size(header, position) or (not rates and header.holds(position, _mentions_rate)):
            name = header.name(position)
            advice = column_advice(*(f"{role}={name}" for role in (*roles, "ignore")))
            raise header.error(f"the column {name!r} looks like a volume, but its name does not say which; {advice}")


def _may_be_size(header: Header, position: int) -> bool:
    name = header.cells[position]
    listed, (start, rest) = set(words(name)), period_in_heading(name)
    is_size = listed & (TRAFFIC | {"qty", "quantity", "count", "of"}) - {"in"} or (start is not None and not rest)
    # `No.` numbers the rows, unless it comes after the ends and does not count 1, 2, 3.
    if listed <= _NUMBERING and position > header.column("target") and header.holds(position, _is_amount):
        return not listed or header.top(position) != [str(row + 1) for row in range(len(header.top(position)))]
    is_other = LENGTH.unit_in(name) or (not is_size and (listed & _NOT_SIZES or TIME.unit_in(name)))
    # GNPy's "System: nb of channels" is the load for which a line is designed.
    if is_other or "system" in listed or not header.holds(position, _is_amount):
        return False
    cells = [str(cell).strip() for cell in header.top(position)]
    numbers_rows = (
        position < min(map(header.column, END_ROLES))
        and all(map(str.isdecimal, cells))
        and len(set(cells)) == len(cells)
    )
    return not numbers_rows or bool(listed & COUNTING - _NUMBERING)


def _is_amount(cell: Cell) -> bool:
    return is_number(cell) and not str(cell).strip().startswith("-")


def _mentions_rate(cell: Cell) -> bool:
    return any(map(is_rate, re.split(r"[\s+&()]+", str(cell))[:10]))
