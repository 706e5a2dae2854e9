"""An integer program whose lightpaths are whole paths, or flows on fibres, or both."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from pyscipopt import Model, Variable, quicksum

from lightloom.network.errors import InputError
from lightloom.network.model.modes import REACH_SLACK_KM
from lightloom.optimizer.baselines.compact.commodities import Commodity, read_routes
from lightloom.optimizer.baselines.compact.prices import Prices
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.model.tables import Placement
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.runtime.confirmation import confirmed
from lightloom.optimizer.runtime.scip import optimize

_SCIP_SHARE = 0.8  # Of a time limit. The rest is for confirming its bound.


class Solution(NamedTuple):
    """The best placements found, if any, and a proven bound on the profit, which may be infinite."""

    placements: list[Placement] | None
    bound: float


class _Flow(NamedTuple):
    commodity: Commodity
    channel: int
    on_fibre: dict[int, Variable]
    delivered: dict[int, Variable]


def refuse_unmodelled(instance: Instance, algorithm: str) -> None:
    """These programs know a plan and its lengths, but not its noise, its backups or the steps that lead to it.

    They have one cost for all moves.
    """
    for is_asked, what in (
        (instance.is_hitless, "hitless re-arrangement"),
        (instance.spectrum.qualities, "noise budgets"),
        (instance.state.services.table["legs"].max(initial=0) > 1, "protection"),
        (instance.state.services.courses[1:] or instance.state.services.groups, "avoid, via or diverse_group"),
        ((instance.penalty != instance.least_penalty).any(), "moves of different costs"),
    ):
        if is_asked:
            raise InputError(f"the algorithm {algorithm} cannot model {what}; that needs auto")


def epsilon(bound: float | None, objective: float) -> float | None:
    """The share of a bound that a plan falls short by."""
    if bound is None:
        return None
    return round(max(0.0, bound - objective) / bound, 9) if bound > 0 else 0.0


def narrowest_width(instance: Instance, demand: int, fibres: tuple[int, ...]) -> int | None:
    """The width that a demand takes on a route, or None if the route is beyond its reach."""
    length_km = sum(instance.network.lengths[fibre] for fibre in fibres)
    return next(
        (mode.width for mode in instance.demands[demand].modes if length_km <= mode.reach_km + REACH_SLACK_KM), None
    )


class Program:
    """Maximises the profit under some prices, with each cell used once and each demand served at most in full."""

    def __init__(self, model: Model, instance: Instance, prices: Prices) -> None:
        self._model, self._instance, self._prices = model, instance, prices
        self._paths: dict[Placement, Variable] = {}
        self._flows: list[_Flow] = []
        self._users: dict[int, list[Variable]] = defaultdict(list)
        self._servers: dict[int, list[Variable]] = defaultdict(list)
        model.setMaximize()

    def offer(self, pieces: Iterable[Placement | Commodity], channels: Sequence[int], clock: Clock) -> bool:
        """Offer the originals on some first channels, and each piece on each of them. Returns False if time ran out."""
        for original in self._instance.originals:
            if original.channel in channels:
                self._add_path(original)
        for piece in pieces:
            for channel in channels:
                if clock.expired:
                    return False
                if isinstance(piece, Placement):
                    self._add_path(piece._replace(channel=channel))
                else:
                    self._add_flow(piece, channel)
        return True

    def _add_path(self, placement: Placement) -> None:
        """Offer one lightpath, unless it has no room."""
        instance = self._instance
        if placement in self._paths or placement.channel + placement.width > instance.spectrum.channels:
            return
        cells = instance.cells(placement)
        if self._instance.free.ravel()[cells].all():
            variable = self._model.addVar(vtype="B", obj=self._prices.profit(instance, [placement]))
            self._paths[placement] = variable
            self._servers[placement.demand].append(variable)
            for cell in cells:
                self._users[cell].append(variable)

    def _add_flow(self, commodity: Commodity, channel: int) -> None:
        """Offer a commodity every route that has room from one first channel."""
        model, graph, instance = self._model, self._instance.graph, self._instance
        costs = self._prices.link_costs(self._instance, channel, commodity.width)[commodity.width, graph.link]
        usable = np.isfinite(costs) & (graph.head != commodity.source) & (graph.length_km <= commodity.reach_km)
        if not usable.any():
            return
        flow = _Flow(commodity, channel, {}, {})
        surplus = defaultdict(list)
        for fibre in np.flatnonzero(usable).tolist():
            variable = flow.on_fibre[fibre] = model.addVar(vtype="B", obj=-costs[fibre])
            surplus[graph.head[fibre]].append(variable)
            surplus[graph.tail[fibre]].append(-variable)
            for cell in instance.cells(Placement(0, (fibre,), channel, commodity.width)):
                self._users[cell].append(variable)
        for demand, most in commodity.most.items():
            variable = flow.delivered[demand] = model.addVar(vtype="I", ub=most, obj=self._prices.demand[demand])
            surplus[instance.demands[demand].target].append(-variable)
            self._servers[demand].append(variable)
        for node, terms in surplus.items():
            if node != commodity.source:
                model.addCons(quicksum(terms) == 0)
        if commodity.reach_km < math.inf:
            length_km = quicksum(graph.length_km[fibre] * variable for fibre, variable in flow.on_fibre.items())
            model.addCons(length_km <= commodity.reach_km * quicksum(flow.delivered.values()))
        self._flows.append(flow)

    def keep_in_service(self) -> None:
        """Make every request in service keep a lightpath, within the limit on moves."""
        instance = self._instance
        for demand in np.flatnonzero(instance.least).tolist():
            self._model.addCons(quicksum(self._servers[demand]) >= int(instance.least[demand]))
        if instance.least_kept > 0:
            self._model.addCons(
                quicksum(self._paths[original] for original in instance.originals) >= instance.least_kept
            )

    def solve(self, clock: Clock, *, proving: bool) -> Solution:
        """Add the rows that variables share, and solve. Call it once. Only `proving` gives a bound."""
        model = self._model
        for users in self._users.values():
            if len(users) > 1:
                model.addCons(quicksum(users) <= 1)
        for demand, servers in self._servers.items():
            model.addCons(quicksum(servers) <= int(self._instance.most[demand]))
        optimize(model, clock.share(_SCIP_SHARE) if proving else clock)
        placements, claim = self._placements() if model.getNSols() else None, model.getDualbound()
        is_bounded = proving and not model.isInfinity(abs(claim))
        return Solution(placements, confirmed(model, claim, clock) if is_bounded else math.inf)

    def _placements(self) -> list[Placement]:
        best, demands = self._model.getBestSol(), self._instance.demands

        def amount(variable: Variable) -> int:
            return round(self._model.getSolVal(best, variable))

        placements = [placement for placement, variable in self._paths.items() if amount(variable)]
        for commodity, channel, on_fibre, delivered in self._flows:
            served = [demand for demand, variable in delivered.items() for _ in range(amount(variable))]
            if served:
                fibres = [fibre for fibre, variable in on_fibre.items() if amount(variable)]
                routes = read_routes(
                    self._instance.graph, commodity.source, fibres, [demands[d].target for d in served]
                )
                placements += [Placement(*each, channel, commodity.width) for each in zip(served, routes, strict=True)]
        return placements
