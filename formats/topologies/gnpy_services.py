"""GNPy's service requests in JSON. They join transceivers, each of which is named after its site."""

import re
from typing import Any

from lightloom.formats.documents import entries, inside
from lightloom.formats.topologies.draft import Draft
from lightloom.formats.values.names import NodeFinder, node_name
from lightloom.formats.values.numbers import number_at
from lightloom.network.errors import notice

FORMAT = "GNPy services"


def read_services(document: dict[str, Any], file: str) -> Draft:
    """Read each request's ends and its `path_bandwidth`, which is in bit/s."""
    draft = Draft(file, FORMAT, unit="gbps")
    is_constrained = bool(document.get("synchronization"))
    for place, request in entries(document, "path-request", file):
        ends = [request.get("source"), request.get("destination")]
        for end in ends:
            if end is not None and node_name(end, place) not in draft.labels:
                draft.add_node(place, end)
        rate = number_at(place, inside(request, "path-constraints", "te-bandwidth", "path_bandwidth"), "path_bandwidth")
        if request.get("bidirectional") is True:
            draft.both_ways.append(len(draft.volumes))
        draft.add_volume(place, ends[0], ends[1], rate / 1e9)
        is_constrained |= bool(request.get("explicit-route-objects"))
    if is_constrained:
        notice(f"{file}: only the ends and rates are read, not the routes and the disjointness that it asks for")
    return draft


def site_of(transceiver: str, finder: NodeFinder) -> str:
    """The node that `trx Brest` stands at: `Brest`, or `roadm Brest` where the network names no cities."""
    site = re.sub(r"^(trx|transceiver|roadm)[\W_]+|[\W_]+trx$", "", transceiver, flags=re.IGNORECASE)
    spellings = (transceiver, site, re.sub("(?i)trx|transceiver", "roadm", transceiver))
    return next((name for name in spellings if finder.get(name) is not None), site)
