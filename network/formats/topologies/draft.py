"""A network as a file lists it, and the rules that turn every such list into a `Network`."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from lightloom.network.errors import InputError, notice, unknown
from lightloom.network.formats.options import ReadOptions, option
from lightloom.network.formats.text import shown
from lightloom.network.formats.values.names import node_name, tidy
from lightloom.network.formats.values.numbers import number_at
from lightloom.network.limits import MAX_FIBRES, MAX_NODES, check_limit
from lightloom.network.topology import Fibre, Network, Volume

EARTH_RADIUS_KM = 6371.0

Position = tuple[float, float]


class Link(NamedTuple):
    """A link between two node ids. `paired` is None where the format does not say whether it runs both ways."""

    source: str
    target: str
    length_km: float | None
    paired: bool | None
    place: str


@dataclass
class Draft:
    """Filled in by a reader, which refers to nodes by the ids of the file. `place` always locates a value in it."""

    file: str
    format: str
    labels: dict[str, str] = field(default_factory=dict)
    positions: dict[str, Position] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    volumes: list[Volume] = field(default_factory=list)
    volume_places: list[str] = field(default_factory=list)
    unit: str | None = None
    geographic: bool = True

    def add_node(
        self, place: str, identifier: object, label: object = None, x: object = None, y: object = None
    ) -> None:
        """Add a node, with its longitude and latitude if it has both."""
        if identifier is None:
            raise InputError(f"{place}: the node has no id")
        key = node_name(identifier, place)
        if key in self.labels:
            raise InputError(f"{place}: the node {shown(key)} is listed twice")
        self.labels[key] = key if is_missing(label) else node_name(label, place)
        check_limit("nodes", len(self.labels), MAX_NODES, place)
        if not is_missing(x) and not is_missing(y):
            longitude = number_at(place, x, "longitude", signed=True)
            self.positions[key] = longitude, number_at(place, y, "latitude", signed=True)

    def add_link(self, place: str, source: object, target: object, length_km: object, paired: bool | None) -> None:
        """Add a link between nodes that were added before."""
        length = None if is_missing(length_km) else number_at(place, length_km, "length")
        self.links.append(Link(self._key(place, source), self._key(place, target), length, paired, place))
        check_limit("fibres", len(self.links), MAX_FIBRES, place)

    def add_volume(self, place: str, source: object, target: object, amount: object) -> None:
        """Add a demand between nodes that were added before."""
        ends = self._key(place, source), self._key(place, target)
        self.volumes.append(Volume(*ends, number_at(place, amount, "volume")))
        self.volume_places.append(place)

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


def build(draft: Draft, name: str, symmetric: bool, options: ReadOptions) -> Network:
    """Make the network, with one notice for each kind of thing that was decided or dropped."""
    if not draft.labels:
        raise InputError(f"{draft.file}: it lists no nodes")
    names = draft.names()
    if renamed := [names[key] for key, label in draft.labels.items() if names[key] != label]:
        notice(f"{draft.file}: labels are repeated, so these nodes have their id added: {_listed(renamed)}")
    if loops := [names[link.source] for link in draft.links if link.source == link.target]:
        notice(f"{draft.file}: dropped {_counted(len(loops), 'self-loop')}, at {_listed(loops)}")
    links = _settle_direction(draft.file, [link for link in draft.links if link.source != link.target], options)
    check_limit("fibres", sum(2 if link.paired else 1 for link in links), MAX_FIBRES, draft.file)
    positions = _on_earth(draft)
    fibres = []
    for link in _with_lengths(draft.file, links, positions):
        fibres.append(Fibre(names[link.source], names[link.target], link.length_km))
        if link.paired:
            fibres.append(Fibre(names[link.target], names[link.source], link.length_km))
    _mention_isolated(draft.file, list(names.values()), fibres)
    coordinates = {names[key]: position for key, position in positions.items()}
    volumes = tuple(Volume(names[source], names[target], amount) for source, target, amount in draft.volumes)
    try:
        return Network(tuple(names.values()), tuple(fibres), symmetric, name, coordinates, volumes, draft.unit)
    except InputError as error:
        raise InputError(f"{draft.file}: {error}") from None


def great_circle_km(one: Position, other: Position) -> float:
    """The distance over the earth between two (longitude, latitude) points."""
    longitude, latitude, other_longitude, other_latitude = map(math.radians, (*one, *other))
    north, east = math.sin((other_latitude - latitude) / 2), math.sin((other_longitude - longitude) / 2)
    haversine = north**2 + math.cos(latitude) * math.cos(other_latitude) * east**2
    return 2 * EARTH_RADIUS_KM * math.asin(math.sqrt(min(1.0, haversine)))


def are_degrees(positions: dict[str, Position]) -> bool:
    """Whether positions look like longitudes and latitudes, not like pixels or a layout around the origin."""
    in_range = all(-180 <= x <= 360 and abs(y) <= 90 for x, y in positions.values())
    return in_range and not (len(positions) > 2 and all(abs(x) <= 1 and abs(y) <= 1 for x, y in positions.values()))


def _settle_direction(file: str, links: list[Link], options: ReadOptions) -> list[Link]:
    if all(link.paired is not None for link in links):
        options.mention_unused(file, "its format says which way its links run", "link_rows")
        return links
    ends = {link[:2] for link in links}
    mirrored = sum((link.target, link.source) in ends for link in links)
    paired = options.link_rows == "pairs" if options.link_rows else mirrored < len(links)
    if options.link_rows is None:
        reading = "each row is read as a fibre pair"
        if not paired:
            reading = "every row's reverse is listed too, so each row is read as a one-way fibre"
        elif mirrored:
            reading += f", although {mirrored} of the {len(links)} have their reverse listed too"
        notice(f"{file}: {reading}" + (f"; {option('link_rows')} changes that" if mirrored else ""))
    return [link._replace(paired=paired) for link in links]


def _on_earth(draft: Draft) -> dict[str, Position]:
    if draft.geographic and are_degrees(draft.positions):
        return draft.positions
    if draft.positions and any(link.length_km is None for link in draft.links):
        notice(f"{draft.file}: its coordinates are not longitudes and latitudes, so they give no lengths")
    return {}


def _with_lengths(file: str, links: list[Link], positions: dict[str, Position]) -> list[Link]:
    completed = [
        link._replace(length_km=great_circle_km(positions[link.source], positions[link.target]))
        if link.length_km is None and link.source in positions and link.target in positions
        else link
        for link in links
    ]
    missing = [link for link in completed if link.length_km is None]
    if derived := sum(link.length_km is None for link in links) - len(missing):
        notice(f"{file}: derived the length of {_counted(derived, 'link')} from coordinates, along great circles")
    if 0 < len(missing) < len(links):
        notice(f"{missing[0].place}: this link has no length ({len(missing)} of the {len(links)} have none)")
    return completed


def _mention_isolated(file: str, nodes: Sequence[str], fibres: Sequence[Fibre]) -> None:
    joined = {node for fibre in fibres for node in fibre[:2]}
    if not fibres:
        notice(f"{file}: it lists no links, so it can serve only as demands")
    elif isolated := [node for node in nodes if node not in joined]:
        notice(f"{file}: {_counted(len(isolated), 'isolated node')}, which no fibre reaches: {_listed(isolated)}")


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names[:5])) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")
