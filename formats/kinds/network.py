"""Tables of links, of nodes, and of what further fibre pairs cost."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from lightloom.formats.kinds.shared import DEMAND_TITLES, LINK_TITLES, MONEY_WORDS, SOURCE, STATUS, TARGET, UNIT
from lightloom.formats.tables.declaring import NAMED, VAGUE, Doubt, Field, Kind, Like, Test, mostly
from lightloom.formats.values.cells import Cell, Reading, amount, is_number, money, number, site, tally, text
from lightloom.formats.values.quantities import KM_IN, LENGTH, NUMBER
from lightloom.formats.values.risk_groups import groups, one_group
from lightloom.network.limits import MAX_FIBRES, MAX_NODES

_NOT_A_LENGTH = (
    "per max maximum min minimum avg average mean limit reach loss db ps delay hop hops slot slots queue cumulative "
    f"marker post offset position spacing start end from to source unit type <number> <money> {MONEY_WORDS}"
)
_FIBRES = "fibre fiber fibres fibers"
_COUNTING = f"number num no nr nb n of count qty quantity pair pairs fp fps strands cores {_FIBRES}"
_LIT = "lit active equipped installed existing working used use service live"
_NOT_A_RISK = "count number num of description comment comments note notes type owner length km size status date"
_PER_LENGTH = re.compile(
    r"(?:/|\bper[ _-]?|_per_)(?:(?:route|fib(?:re|er)|pair)[ -])?(k?m|kilomet\w+|met\w+|mi\w*)\b", re.I
)
_NOT_ONE_PRICE = "year yr month annual total k keur meur thousand thousands million millions 000"
_A_LENGTH = mostly(lambda cell: is_number(cell) or LENGTH.split(cell))


def _km_cost(cell: Cell, reading: Reading) -> float:
    per = _PER_LENGTH.search(str(cell)) or _PER_LENGTH.search(reading.heading)
    unit = per and LENGTH.unit_in(f"({per[1]})")
    return money(_PER_LENGTH.sub("", cell) if isinstance(cell, str) else cell, reading) / KM_IN[unit or "km"]


def _are_shared(cells: Sequence[Cell]) -> bool:
    """Only the first hundred rows are seen, so in a longer table anything may be shared."""
    uses = Counter(name for cell in cells for name in set(one_group(cell)))
    return any(times > 1 or len(cells) > 90 for times in uses.values())


def _are_counts(*usual: str) -> Test:
    return lambda cells: mostly(is_number)(cells) and not {text(each) for each in cells if each != ""} <= set(usual)


LENGTH_KM = (
    Field("length_km", "The length of each fibre", amount, LENGTH, "from coordinates, or none", "length")
    .named("length_km | km, miles | length, distance, dist, len, link length, fibre length, fiber length, span length")
    .like(1, spelt="(link|fib(re|er)|span)?(length|distance|dist|len)(in)?(kms?|mi(les)?|m|(kilo)?met(re|er)s)")
    .like(2, "<length>", unless=_NOT_A_LENGTH, cells=_A_LENGTH)
    .like(2, "length distance dist len", "m mi ft", unless=_NOT_A_LENGTH, cells=_A_LENGTH)
    # What else stands in brackets is a unit that we do not know.
    .like(VAGUE, "length distance", unless=f"{_NOT_A_LENGTH} <brackets>", cells=_A_LENGTH)
)
RISKS = (
    Field("risk_groups", "The [shared risks](protection.md) that the link is in", groups, without="none", joiner="; ")
    .named("risk_groups, SRLG, shared risk")
    .like(0, spelt=r"((shared)?risk(link)?groups?|sharedrisks?|srl?gs?)(ids?|names?)?\d*")
    .like(1, "srlg srlgs srg srgs", unless=_NOT_A_RISK)
    .like(1, "risk risks", "group groups shared", unless=_NOT_A_RISK),
    Field("risk_group", "The same, where a name may have spaces or slashes in it", one_group, joiner="; "),
)
_WAYS = "risk risks duct ducts conduit conduits trench cable cables sheath bridge tunnel corridor"
_MAY_BE_RISKS = Like(VAGUE, _WAYS, unless=_NOT_A_RISK, cells=_are_shared)
_RISK_DOUBT = Doubt(_MAY_BE_RISKS, "name what several links lie in", ("risk_groups", "risk_group"), risks=True)
_MAY_COUNT = [
    Like(0, "pairs", cells=_are_counts("1")),
    Like(VAGUE, "strands cores fp parallel qty quantity", cells=_are_counts("1")),
    Like(VAGUE, "count", only="pair", cells=_are_counts("1")),
    # Two fibres are the one pair that a link has anyway.
    Like(VAGUE, "fibres fibers", cells=_are_counts("1", "2")),
    Like(VAGUE, "count", _FIBRES, cells=_are_counts("1", "2")),
]
LINKS = Kind(
    "links",
    MAX_FIBRES,
    (
        *RISKS,
        replace(SOURCE, parse=site),
        replace(TARGET, parse=site),
        LENGTH_KM.like(VAGUE + 1, spelt="weight|thirdnumber", cells=_A_LENGTH).like(
            VAGUE, cells=mostly(lambda cell: LENGTH.split(cell) and LENGTH.unit_in(str(cell).lstrip("0123456789., ")))
        ),
        Field("pairs", "How many fibre pairs the row stands for", tally, NUMBER, "1")
        .named("lit pairs | pairs, fibre pairs")
        .like(0, "pairs fps", _LIT, only=f"{_COUNTING} in")
        .like(VAGUE, "pairs fps", "total", only=_COUNTING)
        .like(1, "pairs fps", only=_COUNTING)
        # `Fibre pair` and `Pair no` say which pair, not how many.
        .like(1, "pair fp", "count qty quantity of", only=f"{_COUNTING} total"),
        Field("fibres", "The same in single fibres", tally, NUMBER),
        STATUS,
        UNIT,
    ),
    needs=("source target",),
    titles=LINK_TITLES,
    other_titles=DEMAND_TITLES,
    sheet_option="link_sheet",
    # `Fibres` may be the strands of a cable, of which few are ours to light, so only the user can tell.
    doubts=(*(Doubt(rule, "count the fibres of each link", ("pairs", "fibres")) for rule in _MAY_COUNT), _RISK_DOUBT),
    asked=("not yet",),
    repeats="each is read as a link of its own",
    exported="fibre first_period lit_channels",
)
NODES = Kind(
    "nodes",
    MAX_NODES,
    (
        Field("name", "The node's name", site, without="required", filled=True).named(
            "name, node, city | | | site, node name, site name, location, PoP | id, code, site id, site code, node id"
        ),
        Field("longitude", "Degrees east", number, NUMBER).like(0, "longitude lon long lng", only="deg degrees e"),
        Field("latitude", "Degrees north", number, NUMBER).like(0, "latitude lat", only="deg degrees n"),
        Field("type", "`ROADM`, in a GNPy workbook", text).named("type"),
    ),
    needs=("name",),
    titles="^(nodes?|sites?|locations?|pops?|cities|coordinates)( list)?$",
    keys=("name",),
)
COSTS = Kind(
    "links",
    MAX_FIBRES,
    (
        Field("km_cost", "What each of its km costs on top", _km_cost, NUMBER)
        .named("km_cost | cost per km, price per mile")
        .like(1, f"{MONEY_WORDS} rate <money>", unless=_NOT_ONE_PRICE, test=_PER_LENGTH.search)
        .like(1, MONEY_WORDS, cells=mostly(lambda cell: _PER_LENGTH.search(str(cell))), wins=True),
        Field("cost", "Of one pair", money, NUMBER, "by the two settings")
        .named("cost, pair cost | price, capex")
        .like(1, MONEY_WORDS, unless=f"{_NOT_ONE_PRICE} m km kilometre kilometer mile metre meter strand"),
        Field("currency", "It must be the same in every row", text).named("currency, ccy"),
        Field("max_pairs", "The most pairs between them in all, with those there or to come", tally, NUMBER, "no limit")
        .named("max_pairs")
        .like(1, "max maximum limit most", "pairs pair", unless="new further extra additional"),
        *RISKS,
        SOURCE,
        TARGET,
        replace(LENGTH_KM, meaning="Of a new pair", without="that of the shortest fibre there, or from coordinates"),
        STATUS,
    ),
    needs=("source target cost|km_cost", "source target max_pairs", "source target"),
    titles="cost|price|quote|offer",
    other_titles=DEMAND_TITLES,
    doubts=(
        Doubt(
            Like(NAMED, f"{MONEY_WORDS} <money>"), "be the whole cost of one pair, or of one km", ("cost", "km_cost")
        ),
        Doubt(Like(NAMED, "max maximum limit pairs"), "be the most pairs in all, with those there now", ("max_pairs",)),
        _RISK_DOUBT,
    ),
)
