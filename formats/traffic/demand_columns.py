"""The names of the columns in a list of demands."""

import re

from lightloom.formats.length_limits import guess_limit
from lightloom.formats.options import GBPS_IN, rate_unit
from lightloom.formats.tables.headers import VAGUE, Heading, Layout, names
from lightloom.formats.tables.live_rows import guess_status
from lightloom.formats.tables.vocabulary import END_ROLES, ENDS, guess_end
from lightloom.formats.traffic.listing import UNSTATED_RATE
from lightloom.formats.values.names import key, words
from lightloom.formats.values.quantities import RATE, YEAR, is_rate

UNNAMED_VOLUME = "third number"

_COUNTS = "lightpaths wavelengths lambdas requests connections circuits quantity qty anzahl"
_QUALIFIED = " ".join(
    f"{word}{unit}" for word in ("count", "demand", "volume", "traffic") for unit in ("lightpaths", "wavelengths")
)
_RATES = "bandwidth bw rate bitrate datarate linerate capacity throughput speed"
COUNTING = set(f"{_COUNTS} count number num no nr nb n of x waves channels services ports units demands".split())
TRAFFIC = set(f"{_RATES} demand traffic volume load forecast in".split())


def rate_of_each(name: object) -> float | None:
    """The Gb/s of what a column such as `Number of 100G` counts."""
    match = re.search(
        rf"(?<![\w.])x?(?!{YEAR}\b)(\d+(?:\.\d+)? ?[^\W\d][\w/]*|o[td]uc?\d+)", str(name).replace("_", " "), re.I
    )
    if match is None or not is_rate(match[1]):
        return None
    rest = words(match.string[: match.start()] + " " + match.string[match.end() :])
    digits, unit, _ = RATE.split(match[1]) or ("", "", 0)
    return float(digits) * GBPS_IN[unit] if set(rest) <= COUNTING | TRAFFIC else None


def _guess_size(name: str) -> Heading | None:
    listed, plain = set(words(name)), key(name)
    if rate_of_each(name):
        return Heading("count", 2)
    unit = RATE.unit_in(name)
    ending = re.search(r"[kmgt](bps|bs|bits?|bitpersec)$", plain)
    if unit is None and ending and re.fullmatch(r"[^\W\d]+", name) and (ending.start() == 0 or ending[1] != "bs"):
        unit = rate_unit(ending[0])
    is_total = bool(listed & {"total", "aggregate", "aggregated", "sum", "overall", "combined"})
    if unit or (is_total and listed & TRAFFIC - {"in", "demand", "load", "forecast", "volume"}):
        rank = 0 if ending and ending.start() == 0 else 1
        return Heading("total_gbps" if is_total else "volume", rank, unit or UNSTATED_RATE)
    counted = listed & {*_COUNTS.split(), "waves"} or (listed & {"of", "count"} and listed & COUNTING - {"of", "count"})
    if counted and listed <= COUNTING | {"total", "required", "needed", "requested"}:
        return Heading("count", VAGUE)
    return None


def _guess_protection(name: str) -> Heading | None:
    return (
        Heading("protection", 1)
        if {"protected", "protection", "resilience", "diversity"} & set(words(name)) or name.strip() == "1+1"
        else None
    )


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
    | names("pinned", "pinned", "pin sensitive")
    | names("max_km", "maxkm")
    | names("protection", "protection"),
    required=END_ROLES,
    optional=("count", "slots", "gbps", "total_gbps", "volume", "pinned", "status", "max_km", "protection"),
    guesses=(guess_end, guess_limit, _guess_size, guess_status, _guess_protection),
)
