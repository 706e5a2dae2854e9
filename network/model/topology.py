"""The network: a directed multigraph of one-way fibres."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, NamedTuple

from lightloom.network.errors import InputError, unknown
from lightloom.network.extras import WithExtras, with_extras
from lightloom.network.limits import MAX_FIBRES, MAX_NODES, check_limit
from lightloom.network.model.risks import Risks, group_names
from lightloom.network.plain import make_plain, plain, plain_rows
from lightloom.network.routing.routes import Routes


class _FibreFields(NamedTuple):
    source: str
    target: str
    length_km: float | None = None


class Fibre(WithExtras, _FibreFields):
    """One one-way fibre. Its number is its position in `Network.fibres`. One cut takes all those of a risk group.

    It also takes all those between the same two nodes, unless they lie apart: each `cable` there has its own number.
    """

    risk_groups: tuple[str, ...] = ()
    cable: int = 0

    def __new__(
        cls,
        source: str,
        target: str,
        length_km: float | None = None,
        *,
        risk_groups: Iterable[str] = (),
        cable: int = 0,
    ) -> "Fibre":
        return with_extras(cls, (source, target, length_km), risk_groups=group_names(risk_groups), cable=plain(cable))

    @property
    def reversed(self) -> "Fibre":
        """Its partner in a pair."""
        return self._replace(source=self.target, target=self.source)


class Volume(NamedTuple):
    """One demand as a network file lists it, in that file's own unit."""

    source: str
    target: str
    amount: float


@dataclass(frozen=True, repr=False)
class Network:
    """Named nodes joined by one-way fibres, which may be parallel.

    In a symmetric network a lightpath takes the same channels on both fibres of each pair.
    `coordinates` maps a node to (longitude, latitude). `demands` are those that came with the network's file,
    and `demand_unit` is their bit rate's unit, such as `mbps`, if that file states one.
    """

    nodes: tuple[str, ...]
    fibres: tuple[Fibre, ...]
    symmetric: bool = False
    name: str = ""
    coordinates: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    demands: tuple[Volume, ...] = ()
    demand_unit: str | None = None

    def __post_init__(self) -> None:
        make_plain(self, "symmetric", "name", "demand_unit")
        places = {plain(node): tuple(plain(place)) for node, place in self.coordinates.items()}
        object.__setattr__(self, "coordinates", places)
        object.__setattr__(self, "nodes", tuple(map(plain, self.nodes)))
        object.__setattr__(self, "fibres", plain_rows(Fibre, self.fibres))
        object.__setattr__(self, "demands", plain_rows(Volume, self.demands))
        check_limit("nodes", len(self.nodes), MAX_NODES, self.name)
        check_limit("fibres", len(self.fibres), MAX_FIBRES, self.name)
        if len(self.index) < len(self.nodes):
            repeated = next(node for position, node in enumerate(self.nodes) if self.index[node] != position)
            raise InputError(f"node {repeated!r} is listed twice")
        for number, fibre in enumerate(self.fibres):
            self._check_fibre(number, fibre)

    def _check_fibre(self, number: int, fibre: Fibre) -> None:
        for node in (fibre.source, fibre.target):
            if node not in self.index:
                raise InputError(f"fibre {number}: {unknown('node', node, self.nodes)}")
        if fibre.source == fibre.target:
            raise InputError(f"fibre {number} leads from {fibre.source!r} to itself")
        if fibre.length_km is not None and not 0 <= fibre.length_km < math.inf:
            raise InputError(f"fibre {number}: the length {fibre.length_km} km must be finite and not negative")
        if type(fibre.cable) is not int or not 0 <= fibre.cable <= MAX_FIBRES:
            raise InputError(
                f"fibre {number}: its cable must be a number from 0 to {MAX_FIBRES:,}, not {fibre.cable!r}"
            )
        if self.symmetric and self.reverse[number] < 0:
            raise InputError(
                f"a symmetric network needs fibres in pairs, but fibre {number} from {fibre.source!r} "
                f"to {fibre.target!r} has no reverse" + " in its cable" * bool(fibre.cable)
            )

    def __repr__(self) -> str:
        return f"<Network {self.name!r}: {len(self.nodes)} nodes, {len(self.fibres)} fibres>"

    def __getstate__(self) -> dict[str, Any]:
        # The caches hold generators, which cannot be pickled.
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @classmethod
    def from_links(cls, links: Iterable[Sequence[Any]], *, symmetric: bool = False, name: str = "") -> "Network":
        """Build a network from fibre pairs, each `(a, b)`, `(a, b, length_km)` or `(a, b, length_km, groups)`."""
        fibres = []
        for link in map(tuple, links):
            fibre = Fibre(*link[:3], risk_groups=link[3] if len(link) > 3 else ())
            fibres += [fibre, fibre.reversed]
        return cls(tuple(dict.fromkeys(fibre.source for fibre in fibres)), tuple(fibres), symmetric, name)

    @cached_property
    def index(self) -> dict[str, int]:
        """The position of each node."""
        return {node: position for position, node in enumerate(self.nodes)}

    @cached_property
    def reverse(self) -> tuple[int, ...]:
        """The fibre paired with each fibre, or -1. Those of one cable pair up in the order listed."""
        waiting: dict[tuple[str, str, int], deque[int]] = defaultdict(deque)
        reverse = [-1] * len(self.fibres)
        for number, fibre in enumerate(self.fibres):
            if opposite := waiting[fibre.target, fibre.source, fibre.cable]:
                partner = opposite.popleft()
                reverse[number], reverse[partner] = partner, number
            else:
                waiting[fibre.source, fibre.target, fibre.cable].append(number)
        return tuple(reverse)

    @cached_property
    def link_of(self) -> tuple[int, ...]:
        """The link of each fibre. A link is what has channels of its own: a fibre, or a pair if symmetric."""
        if not self.symmetric:
            return tuple(range(len(self.fibres)))
        numbers: dict[int, int] = {}
        return tuple(numbers.setdefault(min(pair), len(numbers)) for pair in enumerate(self.reverse))

    def way(self, fibre: Fibre) -> tuple[str, ...]:
        """The same for all links that can stand in for each other: the fibre's ends, in any order if symmetric."""
        return tuple(sorted(fibre[:2])) if self.symmetric else fibre[:2]

    @property
    def link_count(self) -> int:
        """How many links there are."""
        return len(self.fibres) // 2 if self.symmetric else len(self.fibres)

    @cached_property
    def lengths(self) -> tuple[float, ...]:
        """The km that each fibre counts against a reach: the longer of a symmetric pair, and 0 if unknown."""
        own = tuple(fibre.length_km or 0.0 for fibre in self.fibres)
        if self.symmetric:
            return tuple(max(length, own[partner]) for length, partner in zip(own, self.reverse, strict=True))
        return own

    @cached_property
    def unmeasured(self) -> Fibre | None:
        """The first fibre without a length, if any has none."""
        return next((fibre for fibre in self.fibres if fibre.length_km is None), None)

    def check_lengths(self, needing: str) -> None:
        """Refuse a network in which a fibre has no length. `needing` begins the message, as in `max_km needs`."""
        if fibre := self.unmeasured:
            raise InputError(
                f"{needing} the length of every fibre, but the one from {fibre.source!r} to {fibre.target!r} has none, "
                "and no coordinates to derive it from"
            )

    def pair_between(
        self, source: str, target: str, length_km: float | None, groups: Iterable[str] = ()
    ) -> tuple[Fibre, Fibre]:
        """A further fibre pair. It lies with the shortest between these nodes, in that cable and all its groups."""
        beside = (*self.routes.between(source, target), *self.routes.between(target, source))
        cable = self.fibres[min(sorted(beside), key=self.lengths.__getitem__)].cable if beside else 0
        inherited = [group for at in beside if self.fibres[at].cable == cable for group in self.fibres[at].risk_groups]
        fibre = Fibre(source, target, length_km, risk_groups=[*inherited, *groups], cable=cable)
        return fibre, fibre.reversed

    @cached_property
    def risks(self) -> Risks:
        """What can be cut."""
        groups = [fibre.risk_groups for fibre in self.fibres]
        if self.symmetric:
            groups = [own + groups[partner] for own, partner in zip(groups, self.reverse, strict=True)]
        return Risks(self.nodes, [(fibre.source, fibre.target, fibre.cable) for fibre in self.fibres], groups)

    @cached_property
    def routes(self) -> Routes:
        """Distances and shortest routes, remembered once found."""
        return Routes(self.nodes, [(fibre.source, fibre.target) for fibre in self.fibres], self.link_of, self.lengths)
