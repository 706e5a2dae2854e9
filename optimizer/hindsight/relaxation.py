"""Prices on each link at each instant. A request is worth granting if its value exceeds what it pays over its life."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix, vstack

from lightloom.network.state.graph import Reals
from lightloom.optimizer.hindsight.timeline import Instants, Positions, Timeline
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.relaxations.relaxation import Relaxation


class Response(NamedTuple):
    """The bound that some prices prove, and for each demand its least cost and the channels that this route takes."""

    bound: float
    cost: Reals
    routes: csr_matrix


class RunRelaxation:
    """A demand is the interchangeable requests that are present at one instant.

    `presence` marks, in a row for each request, the demands that it is part of.
    `capacity` and the prices have an entry for each link of the first instant, then of the second, and so on.
    """

    def __init__(self, timeline: Timeline, instants: Instants) -> None:
        self.value, self.kept = timeline.values(), timeline.kept
        self._instants: list[_Instant] = []
        stages = {number: _Stage(timeline, number) for number in np.unique(instants.stage).tolist()}
        presence = []
        for number, stage in enumerate(stages[each] for each in instants.stage.tolist()):
            present = np.flatnonzero((instants.first <= number) & (number < instants.last))
            demands, demand_of = np.unique(stage.demand_of[timeline.kind[present]], return_inverse=True)
            self._instants.append(_Instant(stage, demands))
            ones = np.ones(len(present), np.float32)
            presence.append(csr_matrix((ones, (demand_of, present)), (len(demands), len(self.value))))
        self.presence = vstack(presence, format="csr").T.tocsr()
        self.capacity = np.concatenate([each.capacity for each in self._instants])

    def respond(self, price: Reals) -> Response:
        """Let every request choose alone. No price may be negative."""
        costs, routes, start = [], [], 0
        for instant in self._instants:
            cost, taken = instant.route(price, start)
            costs.append(cost)
            routes.append(taken)
            start += len(instant.capacity)
        cost = np.concatenate(costs)
        gain = self.value - self.presence @ cost
        bound = price @ self.capacity + gain[self.kept | (gain > 0)].sum()
        return Response(float(bound), cost, vstack(routes, format="csr"))


class _Stage:
    """The pooled relaxation of one state of the network, for the kinds of request that it can meet."""

    def __init__(self, timeline: Timeline, number: int) -> None:
        kinds = np.unique(timeline.kind[timeline.stage <= number]).tolist()
        instance = Instance.of(replace(timeline.stages[number], requests=tuple(timeline.kinds[kind] for kind in kinds)))
        self.instance = instance
        self.capacity = Relaxation(self.instance).capacity
        self.demand_of = np.zeros(len(timeline.kinds), np.int64)
        self.demand_of[np.array(kinds)[instance.start.places.lightpaths["request"]]] = instance.demand


class _Instant:
    """Routes the demands that are present at one instant."""

    def __init__(self, stage: _Stage, demands: Positions) -> None:
        every = stage.instance.commodities
        self.capacity, self._instance = stage.capacity, stage.instance
        self._commodities = every.take(np.isin(every.demand, demands))
        self._guard_band = stage.instance.spectrum.guard_band

    def route(self, price: Reals, start: int) -> tuple[Reals, csr_matrix]:
        """This instant's prices begin at `start`."""
        commodities, cells = self._commodities, start + self._instance.graph.link
        routes = self._instance.cheapest(price[start : start + len(self.capacity)], commodities)
        span = commodities.width + self._guard_band
        cost = routes.cost * span * self._instance.legs[commodities.demand]
        channels = span.repeat(np.diff(routes.start)).astype(np.float32)
        order = np.lexsort((span, cost, commodities.demand))
        best = order[np.diff(commodities.demand[order], prepend=-1) > 0]
        return cost[best], csr_matrix((channels, cells[routes.fibres], routes.start), (len(span), len(price)))[best]
