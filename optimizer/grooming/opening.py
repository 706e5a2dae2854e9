"""Chooses a new lightpath by what its channels cost for each Gb/s that it could carry."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache

from lightloom.network.model.lightpaths import Lightpath, Request
from lightloom.network.model.topology import Network
from lightloom.network.routing.routes import Hops
from lightloom.network.state.state import State
from lightloom.network.state.views import occupancy_of
from lightloom.optimizer.grooming.carriers import carriers_for, free_starts

Worth = Mapping[tuple[str, ...], float]

_ROUTES = 5
_CROWDING = 5.0  # A channel of a full link costs e to this power times one of an empty link.
_LEAST_PRICE = 0.5  # As a share of the mean worth, so that a short route wins where nothing is scarce.


def listed_routes(network: Network, source: str, target: str) -> list[Hops]:
    """The shortest in hops, and those in km."""
    orders = (False,) if network.unmeasured else (False, True)
    return list(
        dict.fromkeys(hops for by_km in orders for hops in network.routes.shortest(source, target, _ROUTES, by_km))
    )


def opened(state: State, request: Request, worth: Worth | None, closed: set[int]) -> Lightpath | None:
    """The cheapest free place on a listed route without the `closed` fibres, in the narrowest mode that fits there."""
    network, spectrum, masks = state.network, state.spectrum, occupancy_of(state).masks
    price, carriers = _prices(state, masks, worth), carriers_for(spectrum, request)
    starts_on = cache(lambda fibre, width: free_starts(spectrum, masks[network.link_of[fibre]], width))
    least, best = math.inf, None
    for hops in listed_routes(network, request.source, request.target):
        hops = tuple(tuple(fibre for fibre in hop if fibre not in closed) for hop in hops) if closed else hops
        if not all(hops):
            continue
        shortest = tuple(hop[0] for hop in hops)
        length_km = network.routes.follow(shortest).length_km
        for mode, held in (each for each in carriers if each.mode.serves(shortest, length_km)):
            starts = -1
            for hop in hops:
                starts &= _any_of([starts_on(fibre, mode.width) for fibre in hop])
            if not starts:
                break
            lowest = starts & -starts
            fibres = tuple(next(fibre for fibre in hop if starts_on(fibre, mode.width) & lowest) for hop in hops)
            if mode.serves(fibres, network.routes.follow(fibres).length_km):
                cost = sum(map(price, fibres)) * (mode.width + spectrum.guard_band) / (held or request.gbps or 1)
                if cost < least:
                    least, best = cost, Lightpath(request.id, fibres, lowest.bit_length() - 1, mode.width, mode.format)
                break
    return best


def _any_of(masks: Sequence[int]) -> int:
    union = 0
    for mask in masks:
        union |= mask
    return union


def _prices(state: State, masks: Sequence[int], worth: Worth | None) -> Callable[[int], float]:
    """Of one channel of a fibre: what it is expected to be worth, or else more the fuller the fibre is."""
    network, channels = state.network, state.spectrum.channels
    if worth and (floor := _LEAST_PRICE * math.fsum(worth.values()) / len(worth)):
        return cache(lambda fibre: worth[network.way(network.fibres[fibre])] + floor)
    return cache(lambda fibre: math.exp(_CROWDING * masks[network.link_of[fibre]].bit_count() / channels))
