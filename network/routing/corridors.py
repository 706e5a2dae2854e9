"""Corridors: parts of a network in which every route between two ends passes some stops in order.

The stops cut a corridor into zones, and are the only way from one zone to the next. So a search that knows how to keep
off closed fibres needs to know nothing about stops. A few corridors hold most good routes, though not all.
"""

from collections.abc import Sequence

from lightloom.network.model.courses import Course
from lightloom.network.model.modes import Mode
from lightloom.network.model.topology import Network
from lightloom.network.routing.courses import Ends, Fibres, legs_on, route_on

_MOST_CORRIDORS = 6


def corridors(
    network: Network, ends: Ends, course: Course, modes: Sequence[Mode], protection: str
) -> list[frozenset[int]]:
    """The fibres that each closes. They lie around the best route, and the best without each of its fibres."""
    if not (seeds := legs_on(network, ends, course, modes, protection).ways[:1]):
        return [frozenset(range(len(network.fibres)))]
    found = [_around(network, seeds[0], course)]
    for fibre in seeds[0]:
        closed = course.closed.union(network.routes.between(*network.fibres[fibre][:2]))
        for route in route_on(network, ends, course._replace(closed=closed), modes).ways:
            if len(found) < _MOST_CORRIDORS and not any(each.isdisjoint(route) for each in found):
                found.append(_around(network, route, course))
    return found


def _around(network: Network, route: Fibres, course: Course) -> frozenset[int]:
    """Zones have even numbers, and the stops the odd ones between. A node joins the zone that is nearest."""
    zone, number = dict[str, int](), 0
    for node in network.routes.follow(route).nodes:
        zone[node] = number + (node in course.stops)
        number += 2 * (node in course.stops)
    growing = sorted(zone, key=course.stops.__contains__)
    for node in growing:
        for onward, edge in network.routes.edges[node].items():
            if onward not in zone and not course.closed.issuperset(edge["fibres"]):
                zone[onward] = zone[node] - zone[node] % 2
                growing.append(onward)

    def is_open(source: str, target: str) -> bool:
        return source in zone and target in zone and abs(zone[source] - zone[target]) <= 1 + zone[source] % 2

    return course.closed.union(number for number, fibre in enumerate(network.fibres) if not is_open(*fibre[:2]))
