"""What a request's terms `avoid`, `must_pass` and `diverse_group` mean in one network."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from lightloom.network.errors import InputError, blamed_on_place, unknown
from lightloom.network.model.lightpaths import ROUTE_TERMS, Request
from lightloom.network.model.risks import Risks
from lightloom.network.model.topology import Network

_MOST_REMEMBERED = 100_000
_CLOSED: WeakKeyDictionary[Risks, dict[str, frozenset[int]]] = WeakKeyDictionary()


class Course(NamedTuple):
    """No leg takes a `closed` fibre, and the working one passes the `stops` between its ends, in order."""

    closed: frozenset[int] = frozenset()
    stops: tuple[str, ...] = ()

    @property
    def of_backup(self) -> "Course":
        """What holds for both legs."""
        return Course(self.closed)

    def is_passed(self, nodes: Sequence[str]) -> bool:
        """Whether a route through these nodes has the stops."""
        return tuple(node for node in nodes[1:-1] if node in self.stops) == self.stops


ANY_COURSE = Course()


def course_of(network: Network, request: Request) -> Course:
    """Raises `InputError` for a term that names nothing."""
    if request.avoid is request.must_pass is None:
        return ANY_COURSE
    stops = list(stops_in(network, request.must_pass)) if request.must_pass else []
    # To begin at the source, or to end at the target, asks nothing.
    stops = stops[stops[:1] == [request.source] : len(stops) - (stops[-1:] == [request.target])]
    return Course(closed_by(network, request.avoid) if request.avoid else frozenset(), tuple(stops))


def check_route_terms(network: Network, request: Request) -> None:
    """Refuse terms that are no text, or that name nothing."""
    for name in ROUTE_TERMS:
        given: Any = getattr(request, name)
        if given is not None and (not isinstance(given, str) or re.search("[\0\ud800-\udfff]", given)):
            raise InputError(f"its {name} must be plain text, not {given!r}")
    course_of(network, request)


def names_in(network: Network, text: str) -> list[str]:
    """The parts of a term."""
    return [text] if text in network.index else [name for part in text.split(";") if (name := part.strip())]


def stops_in(network: Network, text: str) -> tuple[str, ...]:
    """The nodes of a `must_pass`."""
    for name in (names := names_in(network, text)):
        if name not in network.index:
            raise InputError(f"via: {unknown('node', name, network.nodes)}")
    return tuple(names)


def closed_by(network: Network, text: str) -> frozenset[int]:
    """The fibres that an `avoid` closes."""
    known = _CLOSED.setdefault(network.risks, {})
    if text not in known:
        if len(known) > _MOST_REMEMBERED:
            known.clear()
        with blamed_on_place("avoid"):
            known[text] = frozenset(fibre for name in names_in(network, text) for fibre in _fibres_of(network, name))
    return known[text]


def _fibres_of(network: Network, name: str) -> list[int]:
    """A name that is both a node and a risk group closes both."""
    risks = network.risks
    if named := [risk for risk in range(risks.links, len(risks.names)) if risks.names[risk] == name]:
        return sorted(risks.closing(named))
    ends = [end.strip() for end in name.split(">")]
    if len(ends) != 2:
        links = (f"{each.source} > {each.target}" for each in network.fibres if re.search(r"\W", name))
        raise InputError(unknown("node, link or risk group", name, [*risks.names[risks.links :], *links]))
    for end in ends:
        if end not in network.index:
            raise InputError(unknown("node", end, network.nodes))
    if not (fibres := [*network.routes.between(*ends), *network.routes.between(*ends[::-1])]):
        raise InputError(unknown("link", name, (f"{ends[0]} > {each}" for each in network.routes.edges[ends[0]])))
    return fibres
