"""A network as a file lists it."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lightloom.formats.text import shown
from lightloom.formats.topologies.positions import Position
from lightloom.formats.values.names import node_name, tidy
from lightloom.formats.values.numbers import number_at
from lightloom.network.errors import InputError, unknown
from lightloom.network.limits import MAX_FIBRES, MAX_NODES, check_limit
from lightloom.network.model.topology import Volume


class Link(NamedTuple):
    """A link between two node ids. `paired` is None where the format does not say whether it runs both ways.

    A row of a table may stand for several `pairs`, or for several `fibres`. One that lies `apart` gets a `cable`
    of its own.
    """

    source: str
    target: str
    length_km: float | None
    paired: bool | None
    place: str
    risk_groups: tuple[str, ...] = ()
    pairs: int | None = None
    fibres: int | None = None
    apart: bool = False
    cable: int = 0


@dataclass
class Draft:
    """Filled in by a reader, which refers to nodes by the ids of the file. `place` always locates a value in it."""

    file: str
    format: str
    labels: dict[str, str] = field(default_factory=dict)
    positions: dict[str, Position] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    volumes: list[tuple[str, Volume]] = field(default_factory=list)
    unit: str | None = None
    geographic: bool | None = True
    """Whether the file calls its positions longitudes and latitudes. None where it does not say what they are."""
    both_ways: list[int] = field(default_factory=list)
    """The volumes that are wanted in the other direction too."""
    terms: dict[str, list[Any]] = field(default_factory=dict)
    """For each term of a route that the file has, what it says of each volume."""

    def add_node(self, place: str, node: object, label: object = None, x: object = None, y: object = None) -> None:
        """Add a node, with its longitude and latitude if it has both."""
        if node is None:
            raise InputError(f"{place}: the node has no id")
        if (key := node_name(node, place)) in self.labels:
            raise InputError(f"{place}: the node {shown(key)} is listed twice")
        self.labels[key] = key if is_missing(label) else node_name(label, place)
        check_limit("nodes", len(self.labels), MAX_NODES, place)
        if not is_missing(x) and not is_missing(y):
            longitude = number_at(place, x, "longitude", signed=True)
            self.positions[key] = longitude, number_at(place, y, "latitude", signed=True)

    def add_link(self, place: str, source: object, target: object, km: object, paired: bool | None, *more: Any) -> None:
        """Add a link between nodes that were added before. `more` has its other fields."""
        length = None if is_missing(km) else number_at(place, km, "length")
        self.links.append(Link(self._key(place, source), self._key(place, target), length, paired, place, *more))
        check_limit("fibres", len(self.links), MAX_FIBRES, place)

    def add_volume(self, place: str, source: object, target: object, amount: object) -> None:
        """Add a demand between nodes that were added before."""
        ends = self._key(place, source), self._key(place, target)
        self.volumes.append((place, Volume(*ends, number_at(place, amount, "volume"))))

    def remove(self, nodes: Collection[str]) -> None:
        """Take nodes out, with their links and demands."""
        self.labels = {key: label for key, label in self.labels.items() if key not in nodes}
        self.positions = {key: position for key, position in self.positions.items() if key not in nodes}
        self.links = [link for link in self.links if link.source not in nodes and link.target not in nodes]
        self.volumes = [each for each in self.volumes if each[1].source not in nodes and each[1].target not in nodes]

    def names(self) -> dict[str, str]:
        """Each node's name: its label, followed by `#` and its id where labels repeat."""
        uses = Counter(self.labels.values())
        taken = {label for label, count in uses.items() if count == 1}
        names = {}
        for key, label in self.labels.items():
            name = label
            while uses[label] > 1 and (name == label or name in taken):
                name = f"{name}#{key}"
            names[key] = name
            taken.add(name)
        return names

    def _key(self, place: str, identifier: object) -> str:
        if identifier is None:
            raise InputError(f"{place}: its source or target is missing")
        if (key := str(identifier)) in self.labels or (key := tidy(key)) in self.labels:
            return key
        raise InputError(f"{place}: {unknown('node', key[:100], self.labels)}")


def is_missing(value: object) -> bool:
    """Whether a file leaves a value out."""
    return value is None or (isinstance(value, str) and not tidy(value))
