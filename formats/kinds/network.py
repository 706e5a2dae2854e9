"""Tables of links, of nodes, and of what further fibre pairs cost."""

import re
from collections import defaultdict
from dataclasses import replace

from lightloom.formats.kinds import shared
from lightloom.formats.kinds.shared import DEMAND_TITLES, LINK_TITLES, MONEY_WORDS, SOURCE, STATUS, TARGET, UNIT
from lightloom.formats.tables.declaring import END_ROLES, NAMED, VAGUE, Field, Kind, Test, mostly
from lightloom.formats.tables.headers import Header
from lightloom.formats.values.cells import Cell, Reading, amount, is_number, money, number, site, tally, text, yes
from lightloom.formats.values.names import NO, YES, key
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
_NOT_A_RISK += " vendor supplier maker manufacturer provider year age depth diameter level rating score condition"
_DESCRIBES = re.compile(
    "(direct)?buried|aerial|overhead|underground|sub(sea|marine)|terrestrial|ducted|leased|own(ed)?|rented|iru|new|old"
    r"|(very)?(low|high)|medium|critical|opgw|adss|s?smf\w*|leaf|(itut?)?g65\d\w*|\d+(fo|fibres?|fibers?)"
)
_WAYS = "risk risks duct ducts conduit conduits trench cable cables sheath bridge tunnel corridor"
_APART = "is lies laid routed physically fully route path cable duct trench y n yes no"
_PER_LENGTH = re.compile(r"(?i)(?:/|(?<![a-z])per[ _-]?)(?:(?:route|fib\w\w|pair)[ -])?(k?m|kilomet\w+|met\w+|mi\w*)\b")
_FEES, _RECURRING = (
    "fee fees charge charges nrc otc quote amount",
    "year yr yearly annual month monthly recurring id no ref date",
)
_NOT_ONE_PRICE = "year yr month annual total k keur meur thousand thousands million millions 000"
_A_LENGTH = mostly(lambda cell: is_number(cell) or LENGTH.split(cell))


def _km_cost(cell: Cell, reading: Reading) -> float:
    per = _PER_LENGTH.search(str(cell)) or _PER_LENGTH.search(reading.heading)
    unit = per and LENGTH.unit_in(f"({per[1]})")
    return money(_PER_LENGTH.sub("", cell) if isinstance(cell, str) else cell, reading) / KM_IN[unit or "km"]


def _is_shared(header: Header, position: int) -> bool:
    """Whether two links have one name there. `Buried` names nothing, and a link may have a row for each way."""
    links: dict[str, set[object]] = defaultdict(set)
    for row, (cell, *ends) in enumerate(header.below(position, *map(header.column, END_ROLES))):
        for name in one_group(cell):
            if not _DESCRIBES.fullmatch(key(name)) and name.lower() not in YES - {"1"} | NO:
                links[name].add(row if header.has("apart|cable_number") else frozenset(map(key, ends)))
    return any(len(each) > 1 for each in links.values())


def _are_counts(*usual: str) -> Test:
    return lambda cells: mostly(is_number)(cells) and not {text(each) for each in cells if each != ""} <= set(usual)


def _states_length(cell: Cell) -> object:
    return LENGTH.split(cell) and LENGTH.unit_in(str(cell).lstrip("0123456789., "))


_LENGTH = (
    Field("length_km", "The length of each fibre", amount, LENGTH, "from coordinates, or none", "length")
    .showing("290|490|550")
    .named("length_km | km, miles | length, distance, dist, len, link length, fibre length, fiber length, span length")
    .like(1, spelt="(link|fib(re|er)|span)?(length|distance|dist|len)(in)?(kms?|mi(les)?|m|(kilo)?met(re|er)s)")
    .like(2, "<length>", unless=_NOT_A_LENGTH, cells=_A_LENGTH)
    .like(2, "length distance dist len", "m mi ft", unless=_NOT_A_LENGTH, cells=_A_LENGTH)
    # What else stands in brackets is a unit that we do not know.
    .like(VAGUE, "length distance", unless=f"{_NOT_A_LENGTH} <brackets>", cells=_A_LENGTH)
)
_RISKS = (
    Field(
        "risk_groups",
        "Its [shared risks](protection.md), as a [list](spreadsheets.md#lists)",
        groups,
        None,
        "none",
        joiner="; ",
        rivals=("risk_group",),
    )
    .showing("elbe-bridge||duct-7;duct-9")
    .named("risk_groups, SRLG, shared risk")
    .like(0, spelt=r"((shared)?risk(link)?groups?|sharedrisks?|srl?gs?)(ids?|names?)?\d*|risk\d+")
    .like(1, "srlg srlgs srg srgs", unless=_NOT_A_RISK)
    .like(1, "risk risks", "group groups shared", unless=_NOT_A_RISK)
    .doubting("name what several links lie in", VAGUE, _WAYS, unless=_NOT_A_RISK, matters=_is_shared)
    .doubting("name what several links lie in", VAGUE, _WAYS, "<number>", only=""),
    Field("risk_group", "The same, where a name may have spaces or slashes in it", one_group, joiner="; "),
)
_COUNTS_FIBRES = "count the fibres of each link"
LINKS = Kind("links", MAX_FIBRES, ("source target",), LINK_TITLES, DEMAND_TITLES, asked=("not yet",))
LINKS = replace(LINKS, order="source target length_km pairs fibres")
LINKS = replace(LINKS, repeats="each is read as a link of its own", exported="fibre first_period lit_channels").having(
    *_RISKS,
    replace(SOURCE, parse=site),
    replace(TARGET, parse=site),
    _LENGTH.like(VAGUE + 1, spelt="weight|thirdnumber", cells=_A_LENGTH).like(VAGUE, cells=mostly(_states_length)),
    Field(
        "pairs",
        "How many fibre pairs it stands for. Beside `Lit pairs`, others are not read.",
        tally,
        NUMBER,
        "1",
        rivals=("fibres",),
    )
    .showing("1|2|1")
    .named("lit pairs | pairs, fibre pairs")
    .like(0, "pairs fps", _LIT, only=f"{_COUNTING} in")
    .like(VAGUE, "pairs fps", "total", only=_COUNTING)
    .like(1, "pairs fps", only=_COUNTING)
    # `Fibre pair` and `Pair no` say which pair, not how many.
    .like(1, "pair fp", "count qty quantity of", only=f"{_COUNTING} total")
    .doubting(_COUNTS_FIBRES, 0, "pairs", cells=_are_counts("1"))
    .doubting(_COUNTS_FIBRES, VAGUE, "strands cores fp parallel qty quantity", cells=_are_counts("1"))
    .doubting(_COUNTS_FIBRES, VAGUE, "count", only="pair", cells=_are_counts("1"))
    # `Fibres` may be the strands of a cable, of which few are ours to light. Two are the pair that a link has anyway.
    .doubting(_COUNTS_FIBRES, VAGUE, "fibres fibers", cells=_are_counts("1", "2"))
    .doubting(_COUNTS_FIBRES, VAGUE, "count", _FIBRES, cells=_are_counts("1", "2")),
    Field("fibres", "The same in single fibres", tally, NUMBER),
    Field("apart", "`yes` if its cable [lies apart](protection.md) from all others between its ends", yes, without="no")
    .showing("no|no|no")
    .named("apart, lies apart")
    .like(1, "apart separate separately diverse diversely", only=_APART, cells=shared.are_answers),
    Field("cable_number", "The same by numbers: rows with the same ends lie apart if theirs differ", tally)
    # A planner's `Cable number` is a label, which does not say where the cable lies.
    .like(0, test="cable_number".__eq__),
    STATUS,
    UNIT,
)
_NODE_NAMES = "name, node, city | | | site, node name, site name, location, PoP | id, code, site id, site code, node id"
NODES = Kind(
    "nodes", MAX_NODES, ("name",), "node|site|location|pop|cities|coordinates", keys=("name",), order=""
).having(
    Field("name", "The node's name", site, without="required", filled=True)
    .named(_NODE_NAMES)
    .showing("Berlin|Hamburg|Frankfurt"),
    Field("longitude", "Degrees east", number, NUMBER)
    .like(0, "longitude lon long lng", only="deg degrees e")
    .showing("13.4|10.0|8.68"),
    Field("latitude", "Degrees north", number, NUMBER)
    .like(0, "latitude lat", only="deg degrees n")
    .showing("52.52|53.55|50.11"),
    Field("type", "`ROADM`, in a GNPy workbook", text).named("type"),
)
_PRICED = ("source target cost|km_cost", "source target max_pairs", "source target")
COSTS = Kind("priced links", MAX_FIBRES, _PRICED, "cost|price|quote|offer", DEMAND_TITLES)
COSTS = replace(COSTS, order="source target cost km_cost length_km").having(
    Field(
        "km_cost", "Of each km, on top of `cost` or else of `pair_cost`. One per mile is converted.", _km_cost, NUMBER
    )
    .named("km_cost | cost per km, price per mile")
    .like(1, f"{MONEY_WORDS} rate <money>", unless=_NOT_ONE_PRICE, test=_PER_LENGTH.search)
    .like(1, MONEY_WORDS, cells=mostly(lambda cell: _PER_LENGTH.search(str(cell))), wins=True),
    Field("cost", "Of one pair", money, NUMBER, "by the two settings", rivals=("km_cost",))
    .showing("380000|560000|615000")
    .named("cost, pair cost | price, capex")
    .like(1, MONEY_WORDS, unless=f"{_NOT_ONE_PRICE} m km kilometre kilometer mile metre meter strand")
    .doubting("be the whole cost of one pair, or of one km", NAMED, f"{MONEY_WORDS} <money>")
    .doubting(
        "be what one pair costs", NAMED, _FEES, unless=_RECURRING, matters=lambda header, _: not header.has("cost")
    ),
    shared.CURRENCY,
    Field("max_pairs", "The most pairs there in all, with those there now or by an upgrade", tally, NUMBER, "no limit")
    .showing("4|4|")
    .like(1, "max maximum limit most", "pairs pair", unless="new further extra additional")
    .doubting("be the most pairs in all, with those there now", NAMED, "max maximum limit pairs"),
    *_RISKS,
    SOURCE,
    TARGET,
    replace(_LENGTH, meaning="Of a new pair", without="that of the shortest fibre there, or from coordinates"),
    STATUS,
)
