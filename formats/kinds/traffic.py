"""Lists of demands, and logs, which say when each request comes and goes."""

import re
from collections.abc import Sequence
from dataclasses import replace
from heapq import nlargest
from math import inf

from lightloom.formats.kinds import shared
from lightloom.formats.kinds.shared import DEMAND_TITLES, LINK_TITLES
from lightloom.formats.length_limits import LATENCY_WORDS, limit
from lightloom.formats.tables.declaring import VAGUE, Field, Kind, mostly
from lightloom.formats.tables.headers import Header
from lightloom.formats.traffic.dates import looks_like_date
from lightloom.formats.traffic.period_names import ordinal_of, span_of
from lightloom.formats.traffic.periods import is_open_end
from lightloom.formats.values.cells import Cell, Reading, amount, is_empty, is_number, number, quantity, text
from lightloom.formats.values.light import width
from lightloom.formats.values.names import words
from lightloom.formats.values.protection import protection_in
from lightloom.formats.values.quantities import LENGTH_OR_LATENCY, NUMBER, RATE, TIME, YEAR, is_rate
from lightloom.network.errors import InputError
from lightloom.network.limits import MAX_REQUESTS

_COUNTS = "lightpaths wavelengths lambdas requests connections circuits quantity qty anzahl"
_RATES = "bandwidth bw rate bitrate datarate linerate capacity throughput speed"
_COUNTING = f"{_COUNTS} count number num no nr nb n of x waves channels services ports units demands"
COUNTING, TRAFFIC = set(_COUNTING.split()), set(f"{_RATES} demand traffic volume load forecast in".split())
_TOTAL = "total aggregate aggregated sum overall combined"
_ASKED = f"{_COUNTING} total required needed requested"
_TIMES = "date time period quarter year month week day fy"
_STARTING = "planning plan forecast delivery ready live launch activation activated install installed installation due"
_ENDING = (
    "end until cease ceased expiry expires expiration departure disconnect stop termination teardown release to out "
    "disconnection decommission decommissioning finish removal cancellation retirement terminated decommissioned decom "
    "deactivation deactivated churn churned closed closure ended expired disconnected"
)


def rate_of_each(name: object) -> float | None:
    """The Gb/s of what a column such as `Number of 100G` counts."""
    pattern = rf"(?<![\w.])x?(?!{YEAR}\b)(\d+(?:\.\d+)? ?[^\W\d][\w/]*|o[td]uc?\d+)"
    match = re.search(pattern, str(name).replace("_", " "), re.IGNORECASE)
    if match is None or not is_rate(match[1]):
        return None
    rest = words(match.string[: match.start()] + " " + match.string[match.end() :])
    return RATE.value(match[1], "rate") if set(rest) <= COUNTING | TRAFFIC else None


def _is_date(cell: Cell) -> bool:
    return looks_like_date(cell) or span_of(cell) is not None


def is_time(cell: Cell) -> bool:
    """Whether a cell could say when a request comes or goes."""
    return _is_date(cell) or is_number(cell) or ordinal_of(cell) is not None or looks_like_date(f"{cell} 2027")


def _may_be_times(cells: Sequence[Cell]) -> bool:
    """A column of ends may well be empty in its first rows."""
    return any(is_time(cell) or TIME.split(cell) for cell in cells) or all(map(is_open_end, cells))


def _could_bind(header: Header, position: int) -> bool:
    """Whether some route could be longer than a latency allows, even if that is of a round trip."""
    network, unit = header.wanted.finder.network, LENGTH_OR_LATENCY.unit_of_column(header.cells[position])
    if network is None or network.unmeasured:
        return network is None
    longest_km = sum(nlargest(len(network.nodes) - 1, network.lengths))
    reading = Reading("max_km", LENGTH_OR_LATENCY, unit, heading="latency")
    try:
        return any(
            (limit(cell, reading) or inf) < 2 * longest_km for cell in {cell for (cell,) in header.below(position)}
        )
    except InputError:
        return True


def _are_protections(cells: Sequence[Cell]) -> bool:
    try:
        return bool({protection_in(cell) for cell in cells} - {"none"})
    except InputError:
        return False


def _say_protection(cells: Sequence[Cell]) -> bool:
    """Under any heading. A bare yes or `node` could be about anything."""
    return _are_protections(cells) and all(
        is_empty(cell) or re.search(r"(?i)protect|1 ?\+ ?[01]", str(cell)) for cell in cells
    )


def _are_labels(cells: Sequence[Cell]) -> bool:
    """Unlike the numbers of the rows."""
    listed = [text(cell) for cell in cells if cell != ""]
    return listed not in ([str(row + first) for row in range(len(listed))] for first in (0, 1))


def _are_names(cells: Sequence[Cell]) -> bool:
    """Unlike kinds of service, which repeat, and volumes."""
    listed = [cell for cell in cells if not is_empty(cell)]
    return 0 < len(listed) == len(set(listed)) and not any(
        is_number(cell) or RATE.split(cell) or is_rate(cell) for cell in listed
    )


_NAMED = "service circuit demand request order connection lightpath wave ticket ckt"
_NO_LIMIT = "measured actual current estimated calculated typical observed average class tier days weeks months"
_A_LATENCY = mostly(lambda cell: is_number(cell) or LENGTH_OR_LATENCY.split(cell))
_VOLUMES = "| | volume, traffic, demand value, offered traffic, amount | | "
_VOLUMES += "demand, demands, value, load, weight, channels, number, n, third number"
# In an inventory these headings give the route that a lightpath has.
_VIA = shared.MUST_PASS.named(f"must_pass, via | {', '.join(list(shared.MUST_PASS.headings)[1:])}, routing: path")
_VIA = _VIA.like(1, "via through", only="route routed routing must go pass node nodes site sites")
DEMANDS = Kind("requests", MAX_REQUESTS, ("source target",), DEMAND_TITLES, f"{LINK_TITLES}|^eqpt$|^roadms$")
DEMANDS = replace(DEMANDS, repeats="each is read as a demand of its own", exported="granted_period")
DEMANDS = replace(
    DEMANDS, lesser_titles=r"\blog", order="name source target count gbps total_gbps slots volume"
).having(
    shared.SOURCE,
    shared.TARGET,
    shared.MAX_KM.doubting("be a limit", VAGUE, LATENCY_WORDS, unless=_NO_LIMIT, cells=_A_LATENCY, matters=_could_bind),
    Field("count", "How many such requests", amount, NUMBER, "1", filled=True)
    .showing("2|1|1")
    .named("count | lightpaths, wavelengths, quantity | counts")
    .like(1, spelt=f"(num|numberof)?({_COUNTS.replace(' ', '|')})")
    .like(2, spelt="(count|demand|volume|traffic)(lightpaths|wavelengths)")
    .like(2, test=rate_of_each)
    .like(VAGUE, f"{_COUNTS} waves", only=_ASKED)
    .like(VAGUE, "of count", _COUNTING.replace(" count ", " ").replace(" of ", " "), only=_ASKED),
    Field("slots", "Width on a flex grid", width, NUMBER, "1", "width", filled=True)
    .named("slots | width, num slots, number of slots, frequency slots, FSU, FSUs")
    .like(1, spelt="(demand|size|n|width)slots")
    .like(1, "<step>"),
    Field("total_gbps", "Rate of all the row's requests together", quantity, RATE, what="volume", filled=True)
    .named("| total Gbps")
    .like(1, _TOTAL, f"<rate> {_RATES} traffic"),
    Field("gbps", "Rate of each request", quantity, RATE, filled=True)
    .showing("400|100|200")
    .named(f"gbps, gbs | path bandwidth | | {_RATES.replace(' ', ', ')}")
    .like(0, spelt="[kmgt]?(bps|bs|bits?|bitpersec)", test=RATE.unit_in)
    .like(1, "<rate>"),
    Field("volume", "Lightpaths, unless a unit is stated", quantity, RATE, filled=True).named(_VOLUMES),
    *(_VIA if each is shared.MUST_PASS else each for each in shared.ASKED),
    shared.STATUS,
    shared.PROTECTION.named("protection | protected, resilience")
    .showing("none|link|none")
    .like(1, "protected protection resilience diversity")
    .like(1, test="1+1".__eq__)
    .like(
        VAGUE,
        "resiliency resilient redundancy redundant backup diverse",
        only="required needed type y n",
        cells=_are_protections,
    )
    .like(VAGUE + 1, cells=_say_protection),
    shared.UNIT,
    Field("id", "In GNPy's sheet of services, a row without one is not read", text).named("route id"),
    shared.NAME.named("name")
    .showing("S-101|S-102|S-103")
    .like(1, _NAMED, "name", only="id ref no customer")
    .like(2, _NAMED, "id identifier ref reference code label", only="no number customer client")
    .like(VAGUE, _NAMED, "no nr number num", only="customer client", cells=_are_labels)
    .like(VAGUE, _NAMED, test=lambda heading: "#" in heading, only="", cells=_are_labels)
    .like(VAGUE, spelt="id|label|ref(erence)?(no|number|id)?|identifier|ckt(id)?|cid", cells=_are_labels)
    .like(VAGUE + 1, spelt=_NAMED.replace(" ", "|"), cells=_are_names, wins=True),
)
# What has ended since was a request in its time.
LOG = replace(DEMANDS, needs=("period source target",), skipped=("never",), repeats="")
LOG = replace(LOG, lesser_titles=r"^(?!.*\blog)", order=f"period {DEMANDS.order} holding end").having(
    Field("holding", "For how many periods it stays", quantity, TIME, "for ever", "holding time")
    .showing("|4|")
    .named("holding | holding time, holding periods, holding time periods | duration, lifetime, hold | TTL")
    .like(VAGUE, "holding duration lifetime term", cells=_may_be_times)
    # Without a unit of time, a contract's column is more likely its number.
    .like(VAGUE + 1, "contract lease commitment", "<time>", unless=f"{_ENDING} date start", cells=_may_be_times)
    .like(VAGUE + 1, "contract lease commitment", cells=mostly(TIME.split)),
    Field("end", "The period or date at which it leaves", text, without="never")
    .like(1, _ENDING, _TIMES, cells=_may_be_times)
    .like(1, spelt="departure", cells=_may_be_times)
    .like(VAGUE, _ENDING, unless=_TIMES, cells=mostly(_is_date), wins=True),
    Field("period", "When it arrives, counted from 1, or a date", text, without="required")
    .showing("1|1|2")
    .named(
        "period | date, start date, arrival period, period number, arrival date, request date, order date, datetime, "
        "timestamp, datum | | arrival, arrival time, time | day, week, month, quarter, year, step, batch"
    )
    .like(VAGUE + 2, "date", unless=_ENDING)
    .like(VAGUE + 2, spelt="fy|rfs|qtr|validfrom")
    .like(VAGUE + 2, _TIMES, only="start financial fiscal calendar arrival number no")
    .like(VAGUE + 2, spelt="start|from", cells=mostly(_is_date), wins=True)
    .like(VAGUE + 3, "period quarter year month week", _STARTING, only="", cells=mostly(is_time))
    .like(VAGUE + 3, _STARTING, unless=_ENDING, cells=mostly(_is_date)),
    Field("year", "The year, where `period` has only a part of one", text),
    Field("time", "When it arrives within its period: 2.5 is halfway through period 3", number, NUMBER, "at its end"),
)
