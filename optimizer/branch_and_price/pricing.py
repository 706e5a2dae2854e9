"""Finds the lightpaths that cost less than they earn under the master's duals, and the bound that this proves."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lightloom.network.state.graph import Reals
from lightloom.optimizer.branch_and_price.bans import Ban, Family
from lightloom.optimizer.branch_and_price.master import Duals, demand_and_risk
from lightloom.optimizer.branch_and_price.risk_costs import risk_costs
from lightloom.optimizer.model.instance import Instance, Limits
from lightloom.optimizer.model.tables import Commodities, Placement
from lightloom.optimizer.pricing.cheapest import Cheapest, cheapest_routes
from lightloom.optimizer.pricing.lightpaths import Proof

_LEAST_GAIN = 1e-9
_FAR = 1e5
_WORK_OF_A_BATCH = 2000


class _Batch(NamedTuple):
    commodities: Commodities
    channel: int
    routes: Cheapest


def fibre_costs(instance: Instance, cell_price: Reals, width: int, channel: int) -> Reals:
    """What a lightpath on these channels pays on each fibre."""
    return cell_price[:, channel : channel + width + instance.spectrum.guard_band].sum(axis=1)[instance.graph.link]


def first_channels(instance: Instance, width: int) -> list[int]:
    """The channels on which a lightpath of this width might start."""
    is_open = np.asarray(instance.free.any(axis=0)).tolist()
    return [channel for channel in range(len(is_open) - width + 1) if all(is_open[channel : channel + width])]


class Pricing:
    """One tree of cheapest routes for each source, width and first channel."""

    def __init__(self, instance: Instance, seed: int) -> None:
        self._instance, self._random = instance, np.random.default_rng(seed)
        widths = np.unique(instance.commodities.width).tolist()
        self._commodities = {width: instance.commodities.take(instance.commodities.width == width) for width in widths}
        self._channels = {width: first_channels(instance, width) for width in widths}

    @property
    def work(self) -> int:
        """What one round takes, in about the same steps as the search's."""
        fibres = len(self._instance.graph.link)
        return sum(
            (
                _WORK_OF_A_BATCH * (1 + int(np.count_nonzero(self._instance.protection[commodities.demand])))
                + fibres * len(set(commodities.source))
            )
            * len(self._channels[width])
            for width, commodities in self._commodities.items()
        )

    def improving(self, duals: Duals, bans: Sequence[Ban]) -> tuple[list[Iterator[Placement]], Reals]:
        """For each demand, its improving lightpaths from the best down; and the most that any of them gains."""
        batches = list(self._batches(duals, bans))
        found = [np.flatnonzero(batch.routes.cost < np.inf) for batch in batches]
        gain = np.zeros(len(duals.demand))
        ranked = defaultdict(list)
        for number, (batch, rows) in enumerate(zip(batches, found, strict=True)):
            demands, costs = batch.commodities.demand[rows], batch.routes.cost[rows]
            np.maximum.at(gain, demands, duals.demand[demands] - costs)
            # Most costs tie at zero. Short routes go first, and chance spreads them over the channels.
            order = np.diff(batch.routes.start)[rows] + self._random.random(len(rows))
            for demand, cost, rank, row in zip(
                demands.tolist(), costs.round(9).tolist(), order.tolist(), rows.tolist(), strict=True
            ):
                ranked[demand].append((cost, rank, number, row))
        return [self._placements(batches, demand, sorted(entries)) for demand, entries in ranked.items()], gain

    def proof(self, duals: Duals, gain: Reals, limits: Limits, *, is_ray: bool) -> Proof:
        """The Lagrangian bound of a round, for its node. It holds although pricing has not finished.

        Far enough along the ray of an infeasible node, the prices prove a bound below every plan.
        """
        instance, stretch = self._instance, 1.0
        if is_ray:
            stretch = _FAR * (instance.full_value - instance.offset + instance.all_penalties)
        price, move_price = stretch * duals.cell, stretch * duals.keep
        rebate, fee = self._risk_terms(duals)
        margin = instance.value - stretch * (duals.demand - np.maximum(gain, _LEAST_GAIN) - rebate)
        original_cost = instance.costs(instance.original_table, price) + stretch * fee
        bound = instance.lagrangian(float(price.sum()), margin, original_cost, move_price, limits)
        return Proof(bound, price, margin, move_price, stretch * rebate, stretch * fee)

    def _risk_terms(self, duals: Duals) -> tuple[Reals | float, Reals | float]:
        """A granted pair may pass each risk once, so it gets their prices back, half with each leg."""
        if not duals.risk:
            return 0.0, 0.0
        instance, rebate = self._instance, np.zeros(len(duals.demand))
        rebate[list(duals.risk)] = [sum(prices.values()) / 2 for prices in duals.risk.values()]
        paid = [
            sum(duals.risk.get(each.demand, {}).get(risk, 0) for risk in instance.risks(each))
            for each in instance.originals
        ]
        return rebate, np.array(paid) - rebate[instance.original_table.demand]

    @staticmethod
    def _placements(
        batches: list[_Batch], demand: int, entries: list[tuple[float, float, int, int]]
    ) -> Iterator[Placement]:
        for _, _, number, row in entries:
            commodities, channel, routes = batches[number]
            yield Placement(demand, routes.route(row), channel, int(commodities.width[row]))

    def _batches(self, duals: Duals, bans: Sequence[Ban]) -> Iterator[_Batch]:
        instance = self._instance
        unbanned = np.where(instance.free, duals.cell, np.inf)
        common = _closed(unbanned, [ban.cell for ban in bans if ban.exclusive])
        named, cutoff = defaultdict(set), duals.demand - _LEAST_GAIN
        for ban in bans:
            named[ban.family.width, ban.family.channel].add(ban.family.demand)
        at_risk = {*duals.risk, *(ban.family.demand for ban in bans if ban.cell >= instance.free.size)}
        for width, every in self._commodities.items():
            commodities = every.take(cutoff[every.demand] > 0)
            for channel in self._channels[width] if len(commodities.demand) else ():
                plain, costs = commodities, fibre_costs(instance, common, width, channel)
                if apart := at_risk | named[width, channel]:
                    is_apart = np.isin(commodities.demand, list(apart))
                    plain = commodities.take(~is_apart)
                    for commodity in (commodities.take([row]) for row in np.flatnonzero(is_apart).tolist()):
                        ways = [(costs, [ban for ban in bans if ban.exclusive])]
                        if commodity.demand[0] in named[width, channel]:
                            ways = list(self._families(commodity, channel, unbanned, bans))
                        for way in ways:
                            yield from self._own_batches(commodity, channel, *way, duals)
                yield _Batch(plain, channel, cheapest_routes(instance.graph, costs, plain, cutoff[plain.demand]))

    def _families(
        self, commodity: Commodities, channel: int, unbanned: Reals, bans: Sequence[Ban]
    ) -> Iterator[tuple[Reals, list[Ban]]]:
        """What each fibre costs for each family of a commodity, and the bans that hit it."""
        graph, source, width = self._instance.graph, commodity.source[0], int(commodity.width[0])
        exits = graph.leaving[graph.first[source] : graph.first[source + 1]]
        for fibre in exits.tolist():
            hitting = [ban for ban in bans if ban.hits(Family(int(commodity.demand[0]), width, channel, fibre))]
            costs = fibre_costs(self._instance, _closed(unbanned, [ban.cell for ban in hitting]), width, channel)
            costs[exits[exits != fibre]] = np.inf
            yield costs, hitting

    def _own_batches(
        self, commodity: Commodities, channel: int, costs: Reals, bans: list[Ban], duals: Duals
    ) -> Iterator[_Batch]:
        instance, demand = self._instance, int(commodity.demand[0])
        on_risks = (demand_and_risk(instance, ban.cell) for ban in bans if ban.cell >= instance.free.size)
        banned, cutoff = [risk for owner, risk in on_risks if owner == demand], duals.demand[[demand]] - _LEAST_GAIN
        for further, fee in risk_costs(instance.network.risks, duals.risk.get(demand, {}), banned, len(costs)):
            routes = cheapest_routes(instance.graph, costs + further, commodity, cutoff - fee)
            yield _Batch(commodity, channel, routes._replace(cost=routes.cost + fee))


def _closed(cell_price: Reals, cells: list[int]) -> Reals:
    prices = cell_price.copy()
    prices.reshape(-1)[[cell for cell in cells if cell < prices.size]] = np.inf
    return prices
