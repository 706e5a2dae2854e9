"""The columns that several kinds of table have."""

from collections.abc import Sequence
from dataclasses import replace

from lightloom.formats.length_limits import LATENCY_WORDS, limit
from lightloom.formats.tables.declaring import VAGUE, Field, mostly
from lightloom.formats.tables.live_rows import ASKS_IF_LIVE, ENDED, NEVER, status_in
from lightloom.formats.values import route_terms, stakes
from lightloom.formats.values.cells import Cell, node, text, yes
from lightloom.formats.values.names import NO, YES, tidy
from lightloom.formats.values.protection import protection
from lightloom.formats.values.quantities import LENGTH_OR_LATENCY, NUMBER, is_unit

LINK_TITLES = "link|fib(re|er)|edge|topolog|network|span"
DEMAND_TITLES = r"demand|traffic|matri|request|service|forecast|\blog"
PLACE_WORDS = "node site city name end location loc code id pop side point endpoint station office clli roadm town"
MONEY_WORDS = "cost costs price prices capex"


_APART = "diverse diversity disjoint disjointness disjunction"


def _end(role: str, sides: str, labels: str, headings: str, weak: str) -> Field:
    # A bare "a" or "b" is left out: it is more often a node in a table that lacks its header.
    stems, nouns = f"({role} {sides} {labels})".replace(" ", "|"), "(node|site|city|name|end)"
    return (
        Field(role, f"The node at its {role} end", node, without="required", filled=True)
        .named(f"{role} | {sides.replace(' ', ', ')} | {headings}")
        .like(2, spelt=f"{stems}{nouns}|{nouns}{stems}")
        .like(VAGUE, spelt=f"({role}|{sides.replace(' ', '|')})(node)?id")
        .like(VAGUE + 1, f"{role} {sides} {labels}", PLACE_WORDS, only="")
        .like(VAGUE + 2, weak, PLACE_WORDS, only="")
    )


def _are_statuses(cells: Sequence[Cell]) -> bool:
    kinds = set(map(status_in, cells))
    return bool(kinds & {"ended", "never"}) or kinds >= {"live", "not yet"}


def are_answers(cells: Sequence[Cell]) -> bool:
    """Whether a column says only yes and no."""
    return all(tidy(cell).lower() in YES | NO for cell in cells)


SOURCE = _end(
    "source",
    "from src origin ingress",
    "a 1",
    "A-End, node A | start, von, quelle | | | origine, origen, A-Ende",
    "head near local west",
).showing("Berlin|Hamburg|Frankfurt")
TARGET = _end(
    "target",
    "to dst destination dest tgt egress sink",
    "b z 2",
    "Z-End, node B | end, nach, ziel | | | destino, B-Ende, Z-Ende",
    "tail far remote east",
).showing("Hamburg|Frankfurt|Berlin")
STATUS = (
    Field("status", "Whether the row is [live](spreadsheets.md#rows)", text, without="live")
    .like(1, "status lifecycle", cells=_are_statuses)
    .like(1, spelt=f"{ASKS_IF_LIVE}|{ENDED}|{NEVER}", unless="date", cells=are_answers)
    .like(1, "status lifecycle", cells=mostly(status_in))
    .like(VAGUE + 1, "status lifecycle")
    # `State` may as well be Texas.
    .like(VAGUE, spelt="state", cells=mostly(status_in))
    .like(VAGUE, "action event type operation change order", cells=lambda cells: "removal" in map(status_in, cells))
    .like(VAGUE, cells=_are_statuses)
)
UNIT = Field("unit", "The unit of each row's number", text).like(1, "unit units uom", cells=mostly(is_unit))
CURRENCY = Field("currency", "It must be the same in every row", text).named("currency, ccy")
PINNED = (
    Field("pinned", "`true` if it must never move", yes, without="false")
    .named("pinned | pin, sensitive")
    .like(VAGUE, spelt="(donot|dont|never|no|mustnot)(move|reroute|touch)|(im|un|non|not)move?able", cells=are_answers)
    .showing("no|yes|no")
)
MAX_KM = (
    Field("max_km", "The longest route, or a [latency](physical.md#lengths)", limit, LENGTH_OR_LATENCY, "no limit")
    .showing("||900")
    .named("max_km | max length, latency limit")
    .like(1, "max maximum limit budget", f"length distance reach <limit> {LATENCY_WORDS}", unless="jitter differential")
    .like(2, "sla requirement required target allowed bound constraint", LATENCY_WORDS, unless="jitter differential")
)
PROTECTION = Field("protection", "[`none`, `link` or `node`](protection.md)", protection, without="none")
NAME = Field("name", "The operator's name for it, which stays with the request", text, without="none")
WORTH = Field(
    "worth", "How many times its capacity [counts](scenarios.md#classes) in the objective", stakes.worth, NUMBER, "1"
).named("worth")
MOVE_COST = Field("move_cost", "What a move of it costs", stakes.move_cost, NUMBER, "`penalty`").named("move_cost")
# A column of this name may as well hold rates or kinds of protection, and is then read as those.
CLASS = Field("class", "The name of its [class of service](scenarios.md#classes)", stakes.class_name, spare=True)
CLASS = (
    replace(CLASS, without="none")
    .like(0, spelt="class", cells=stakes.are_classes)
    .like(1, spelt="serviceclass|classofservice|cos", cells=stakes.are_classes)
)
_ROUTING = "route routing path node nodes site sites link links srlg srlgs risk group groups list must to be"
AVOID = (
    Field("avoid", "Nodes, links or risk groups [to keep off](routes.md)", route_terms.avoid, without="none")
    .named("avoid | exclude, exclusions, XRO, not via, must not pass, do not use")
    .like(1, "avoid avoids avoided avoiding exclude excludes excluded exclusion exclusions forbidden", only=_ROUTING)
)
MUST_PASS = (
    Field(
        "must_pass", "Nodes that its working route [passes](routes.md), in order", route_terms.must_pass, without="none"
    )
    .named("must_pass | waypoints, waypoint, must pass through, must go through, must traverse, IRO")
    .like(1, "include included inclusion inclusions mandatory", "node nodes site sites", only=_ROUTING)
)
DIVERSE_GROUP = (
    Field("diverse_group", "Those with the same name [share no risk](routes.md)", text, without="none")
    .named("diverse_group")
    .like(1, _APART, "group set pair", only="id name route routing")
)
DIVERSE_FROM = (
    Field("diverse_from", "The names of other rows, which make a group with it", route_terms.partners, without="none")
    .named("diverse_from")
    .like(1, f"{_APART} separate separated", "from to with of", only="route routing service circuit id name must be")
)
ASKED: tuple[Field, ...] = (PINNED, WORTH, MOVE_COST, CLASS, AVOID, MUST_PASS, DIVERSE_GROUP, DIVERSE_FROM)
"""The columns that demands, logs and inventories read alike. One whose role is in `TERMS` reaches the request."""
