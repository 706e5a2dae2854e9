"""A network as GNPy's topology: the user's own where there is one, and otherwise bare fibres for GNPy to design."""

from collections import defaultdict, deque
from copy import deepcopy
from itertools import pairwise
from typing import Any, NamedTuple

from lightloom.formats.topologies.gnpy import Line, Sites, read_sites
from lightloom.network.model.topology import Network

_LOSS_DB_A_KM = 0.2
_LEAST_KM = 0.001  # GNPy divides by a fibre's length.


class Topology(NamedTuple):
    """GNPy's document, the transceiver of each of our nodes, and the line of each of our fibres."""

    document: dict[str, Any]
    transceivers: list[str]
    lines: list[Line]


def topology_of(network: Network, given: dict[str, Any] | None, file: str, fibre_type: str) -> Topology:
    """Whatever of the network the given document lacks is added to it, such as the fibres of an upgrade."""
    # GNPy's own loader refuses any other key, such as `metadata`.
    document: dict[str, Any] = {key: deepcopy(given[key]) if given else [] for key in ("elements", "connections")}
    sites = read_sites(document, file) if given else Sites({}, {}, [])
    builder, roadms = _Builder(document), {name: uid for uid, name in sites.names.items()}
    transceivers = []
    for node in network.nodes:
        if node not in roadms:
            roadms[node] = builder.add(f"roadm {node}", "Roadm", metadata=_location(network, node))
        if (transceiver := sites.transceivers.get(roadms[node])) is None:
            transceiver = builder.add(f"trx {node}", "Transceiver", metadata=_location(network, node))
            builder.connect(transceiver, roadms[node], transceiver)
        transceivers.append(transceiver)
    known: dict[tuple[str, str], deque[Line]] = defaultdict(deque)
    for line in sites.lines:
        known[line.source, line.target].append(line)
    lines = []
    for number, (source, target, length_km) in enumerate(network.fibres):
        ends = roadms[source], roadms[target]
        if not known[ends]:
            parameters = {
                "length": round(max(length_km or 0, _LEAST_KM), 6),
                "length_units": "km",
                "loss_coef": _LOSS_DB_A_KM,
            }
            fibre = builder.add(
                f"fibre {number} ({source} - {target})", "Fiber", type_variety=fibre_type, params=parameters
            )
            builder.connect(ends[0], fibre, ends[1])
            known[ends].append(Line(*ends, [fibre]))
        lines.append(known[ends].popleft())
    return Topology(document, transceivers, lines)


def _location(network: Network, node: str) -> dict[str, Any]:
    longitude, latitude = (round(each, 6) for each in network.coordinates.get(node, (0, 0)))
    return {"location": {"city": node, "region": "", "latitude": latitude, "longitude": longitude}}


class _Builder:
    def __init__(self, document: dict[str, Any]) -> None:
        self._document, self._taken = document, {each["uid"] for each in document["elements"]}

    def add(self, uid: str, kind: str, **details: Any) -> str:
        while uid in self._taken:
            uid += "+"
        self._taken.add(uid)
        self._document["elements"].append({"uid": uid, "type": kind, **details})
        return uid

    def connect(self, *uids: str) -> None:
        self._document["connections"] += [{"from_node": one, "to_node": other} for one, other in pairwise(uids)]
