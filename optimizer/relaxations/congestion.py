"""How many channels the busiest link needs when routes may split: a lower bound on the wavelengths."""

import math

import numpy as np
from pyscipopt import LP

from lightloom.network.model.lightpaths import Request
from lightloom.network.model.topology import Network
from lightloom.network.routing.pairs import some_pair
from lightloom.network.state.graph import Reals
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.model.tables import Demand
from lightloom.optimizer.pricing.cheapest import cheapest_routes
from lightloom.optimizer.relaxations.relaxation import commodity_channels
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.runtime.scip import solve_lp

_MOST_ROUNDS = 150
_OPENING_ROUNDS = 10
_SMOOTHING = 0.7
_GROUPS = 16
_PATIENCE = 20


def congestion_bound(instance: Instance, clock: Clock) -> int:
    """A proven least number of channels.

    Under any link prices that sum to 1, the busiest link carries at least the cost of the cheapest routing.
    The prices come from an LP that mixes whole routings of a few groups of sources, and so has few rows.
    """
    guard_band, links = instance.spectrum.guard_band, len(instance.free)
    program = _Mixture(links, min(_GROUPS, len(np.unique(instance.commodities.source))))
    best, best_price, load = 0.0, np.full(links, 1 / links), np.zeros(links)
    price, upper, last_rise = best_price, math.inf, 0
    for number in range(_MOST_ROUNDS):
        loads = _cheapest_loads(instance, price)
        if (cost := float(loads.sum(axis=0) @ price)) > best:
            last_rise = number if _whole(cost) > _whole(best) else last_rise
            best, best_price = cost, price
        has_stalled = number > last_rise + _PATIENCE and upper < 1.03 * best
        if _whole(best) >= upper or has_stalled or clock.expired:
            break
        program.add(loads)
        if number < _OPENING_ROUNDS:
            # The first LPs would price a single link, so begin with routings that avoid all the busy ones.
            load += loads.sum(axis=0)
            price = np.exp(3 * load / load.max())
        elif solve_lp(program.lp, clock):
            upper = _whole(program.lp.getObjVal())
            # Duals swing widely from round to round, and prices near the best so far find better routings.
            smoothing = _SMOOTHING if number % 10 else 0.0
            price = smoothing * best_price - (1 - smoothing) * np.array(program.lp.getDual()[:links]).clip(max=0)
        else:
            break
        price = price / price.sum()
    return max(_whole(best) - guard_band, _widest_need(instance))


def _widest_need(instance: Instance) -> int:
    """The greatest width that some demand needs even on its shortest route."""
    commodities = instance.commodities
    reaches = cheapest_routes(instance.graph, np.zeros(len(instance.graph.link)), commodities).cost < np.inf
    narrowest = np.full(len(instance.most), np.inf)
    np.minimum.at(narrowest, commodities.demand[reaches], commodities.width[reaches])
    pairs = (
        (each for each in instance.demands if each.protection != "none" and len(each.modes) > 1)
        if instance.has_pairs
        else ()
    )
    return max(int(narrowest.max()), *(_width_of_a_pair(instance.network, each) for each in pairs), 0)


def _width_of_a_pair(network: Network, demand: Demand) -> int:
    """The least width with which both legs reach."""
    request = Request(0, network.nodes[demand.source], network.nodes[demand.target], protection=demand.protection)
    widths = sorted(mode.width for mode in demand.modes)
    return next(
        each for each in widths if some_pair(network, request, [mode for mode in demand.modes if mode.width <= each])
    )


def _whole(channels: float) -> int:
    return math.ceil(channels - 1e-6)


class _Mixture:
    """Minimise the greatest load. There is a row for each link, and one that makes each group's shares add up."""

    def __init__(self, links: int, groups: int) -> None:
        self.lp, self._links = LP(), links
        self.lp.addRows(
            [[]] * (links + groups), [-self.lp.infinity()] * links + [1] * groups, [0] * links + [1] * groups
        )
        self.lp.addCol([(link, -1) for link in range(links)], obj=1)

    def add(self, loads: Reals) -> None:
        columns = []
        for row, load in enumerate(loads, self._links):
            used = np.flatnonzero(load)
            columns.append([*zip(used.tolist(), load[used].tolist(), strict=True), (row, 1)])
        self.lp.addCols(columns)


def _cheapest_loads(instance: Instance, price: Reals) -> Reals:
    """The channels that each group (a row) puts on each link when every demand takes its cheapest mode and route."""
    commodities, link_of = instance.commodities, instance.graph.link
    routes = instance.cheapest(price, commodities)
    channels = commodity_channels(
        instance, -routes.cost * (commodities.width + instance.spectrum.guard_band), instance.most
    )
    sources, row = np.unique(commodities.source, return_inverse=True)
    groups = min(_GROUPS, len(sources))
    hops, loads = np.diff(routes.start), np.zeros((groups, len(price)))
    np.add.at(loads, (np.repeat(row * groups // len(sources), hops), link_of[routes.fibres]), np.repeat(channels, hops))
    return loads
