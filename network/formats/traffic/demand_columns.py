"""Which column of a list of demands or a log has which role."""

import re

from lightloom.network.errors import notice
from lightloom.network.formats.options import GBPS_IN, ReadOptions, column_advice, rate_unit
from lightloom.network.formats.tables.headers import NAMED, VAGUE, Header, Heading, Layout, names
from lightloom.network.formats.tables.live_rows import guess_status, settle_status
from lightloom.network.formats.tables.sheets import Cell
from lightloom.network.formats.tables.vocabulary import END_ROLES, ENDS, guess_end, is_number, settle_ends
from lightloom.network.formats.traffic.listing import UNSTATED_RATE
from lightloom.network.formats.traffic.period_names import period_in_heading
from lightloom.network.formats.values.names import NodeFinder, key, words
from lightloom.network.formats.values.quantities import LENGTH, RATE, TIME, YEAR, is_rate

UNNAMED_VOLUME = "third number"
SIZES = ("count", "slots", "volume", "total_gbps")

_COUNTS = "lightpaths wavelengths lambdas requests connections circuits quantity qty anzahl"
_QUALIFIED = " ".join(
    f"{word}{unit}" for word in ("count", "demand", "volume", "traffic") for unit in ("lightpaths", "wavelengths")
)
_RATES = "bandwidth bw rate bitrate datarate linerate capacity throughput"
_COUNTING = set(f"{_COUNTS} count number num no nr nb n of x waves channels services ports units demands".split())
_TRAFFIC = set(f"{_RATES} demand traffic volume load forecast in".split())
_NOT_A_VOLUME = re.compile(
    r"\b(id|ref|reference|no|nr|index|row|line|item|ticket|order|code|priority|prio|class|cos|sla|cost|price|revenue"
    r"|eur|usd|latency|delay|ms|availability|length|distance|reach|hops|db|dbm|osnr|gsnr|snr|thz|nm|channel|vlan"
    r"|lat|lon|latitude|longitude|period|date|time|year|month|week|day|quarter|arrival|departure|holding|duration"
    r"|phase|port|customer|account|phone|zip|version|notes?|comments?|remarks?|seed)\b"
)


def rate_of_each(name: object) -> float | None:
    """The Gb/s of what a column such as `Number of 100G` counts."""
    match = re.search(
        rf"(?<![\w.])x?(?!{YEAR}\b)(\d+(?:\.\d+)? ?[^\W\d][\w/]*|o[td]uc?\d+)", str(name).replace("_", " "), re.I
    )
    if match is None or not is_rate(match[1]):
        return None
    rest = words(match.string[: match.start()] + " " + match.string[match.end() :])
    digits, unit, _ = RATE.split(match[1]) or ("", "", 0)
    return float(digits) * GBPS_IN[unit] if set(rest) <= _COUNTING | _TRAFFIC else None


def _guess_size(name: str) -> Heading | None:
    listed, plain = set(words(name)), key(name)
    if rate_of_each(name):
        return Heading("count", 2)
    unit = RATE.unit_in(name)
    ending = re.search(r"[kmgt](bps|bs|bits?|bitpersec)$", plain)
    if unit is None and ending and re.fullmatch(r"[^\W\d]+", name) and (ending.start() == 0 or ending[1] != "bs"):
        unit = rate_unit(ending[0])
    is_total = bool(listed & {"total", "aggregate", "aggregated", "sum", "overall"})
    if unit or (is_total and listed & _TRAFFIC - {"in", "demand", "load", "forecast", "volume"}):
        rank = 0 if ending and ending.start() == 0 else 1
        return Heading("total_gbps" if is_total else "volume", rank, unit or UNSTATED_RATE)
    counted = listed & {*_COUNTS.split(), "waves"} or (
        listed & {"of", "count"} and listed & _COUNTING - {"of", "count"}
    )
    if counted and listed <= _COUNTING | {"total", "required", "needed", "requested"}:
        return Heading("count", VAGUE)
    return None


def _guess_protection(name: str) -> Heading | None:
    return Heading("protection", 1) if {"protected", "protection", "resilience"} & set(words(name)) else None


DEMAND_COLUMNS = Layout(
    ENDS
    | names(
        "count",
        "count",
        " ".join(f"{word} num{word} numberof{word}" for word in _COUNTS.split()),
        f"counts {_QUALIFIED}",
    )
    | names(
        "slots", "slots", "width demandslots sizeslots numslots nslots numberofslots frequencyslots widthslots fsu fsus"
    )
    | {name: Heading("volume", 2) for name in ("volume", "demandvalue", "traffic", "offeredtraffic", "amount")}
    | {name: Heading("volume", VAGUE, UNSTATED_RATE) for name in _RATES.split()}
    | {
        name: Heading("volume", VAGUE + 1)
        for name in ("demand", "demands", "value", "load", "weight", "channels", "number", "n", key(UNNAMED_VOLUME))
    }
    | {"pathbandwidth": Heading("volume", 1, "gbps")}
    | names("pinned", "pinned", "pin sensitive"),
    required=END_ROLES,
    optional=("count", "slots", "gbps", "total_gbps", "volume", "pinned", "status"),
    guesses=(guess_end, _guess_size, guess_status, _guess_protection),
)


def period_columns(header: Header) -> list[int]:
    """The columns of a table that has one for each year or quarter, in order of time."""
    if header.is_named("gbps", "total_gbps", "volume", "count", "slots"):
        return []
    found = {}
    for position, cell in enumerate(header.cells):
        start, rest = period_in_heading(cell)
        is_size = set(words(re.sub(RATE.spellings, "", rest, flags=re.I))) <= _COUNTING | _TRAFFIC | {"total"}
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
    # Before the source, a column called "demand" or "number" numbers the rows.
    header.drop([at for at in plain if header.claims[at].rank > VAGUE and at < source < target])
    if header.positions("count") or header.positions("slots"):
        header.drop(plain)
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
    is_count = bool({word for at in periods for word in words(header.cells[at])} & _COUNTING)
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
    header.drop(
        [*counts, *header.positions("volume"), *header.positions("total_gbps")] if not header.is_named("count") else []
    )
    rated = [at for at in rated if at in header.claims and header.claims[at].rank == NAMED] or rated
    header.claims |= dict.fromkeys(rated, Heading("count", NAMED))
    return rated


def _ask_about_unread(header: Header) -> None:
    sizes = [at for at, heading in header.claims.items() if heading.role in SIZES]
    rates = [at for at in header.positions("volume") if header.claims[at].unit]
    if rates and not header.positions("count"):
        # Beside a rate, these would be how many.
        others = [at for at in (*header.unclaimed(), *header.positions("volume")) if at not in rates]
        doubtful = [at for at in others if set(words(header.cells[at])) & _COUNTING - {"no", "nr", "number", "x", "of"}]
        roles: tuple[str, ...] = ("count",)
    else:
        doubtful, roles = [] if sizes else header.unclaimed(), ("count", "gbps")
    for position in doubtful:
        if _may_be_size(header, position):
            name = header.name(position)
            advice = column_advice(*(f"{role}={name}" for role in (*roles, "ignore")))
            raise header.error(f"the column {name!r} looks like a volume, but its name does not say which; {advice}")


def _may_be_size(header: Header, position: int) -> bool:
    name: Cell = header.cells[position]
    listed = words(name)
    if listed[:2] == ["system", "nb"]:
        # GNPy's number of channels is the load for which a line is designed.
        return False
    is_other = _NOT_A_VOLUME.search(" ".join(listed)) and not set(listed) & _TRAFFIC - {"in"} and "of" not in listed
    if is_other or LENGTH.unit_in(name) or TIME.unit_in(name) or not header.holds(position, _is_amount):
        return False
    cells = [str(cell).strip() for cell in header.top(position)]
    first = position < min(map(header.column, END_ROLES))
    return not (first and all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells) and _may_number_rows(listed))


def _is_amount(cell: Cell) -> bool:
    return is_number(cell) and not str(cell).strip().startswith("-")


def _may_number_rows(listed: list[str]) -> bool:
    return not set(listed) & (_COUNTING - {"no", "nr", "number", "n", "num", "demands"})
