"""Finds the lightpaths that cost less than they earn under the master's duals, and the bound that this proves."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lightloom.optimizer.default.branch_and_price.bans import Ban, Family
from lightloom.optimizer.default.branch_and_price.master import Duals
from lightloom.optimizer.shared.cheapest import Cheapest, cheapest_routes
from lightloom.optimizer.shared.graph import Commodities, Reals
from lightloom.optimizer.shared.instance import Placement
from lightloom.optimizer.shared.pricing import Proof
from lightloom.optimizer.shared.scope import Limits, Scope

_LEAST_GAIN = 1e-9
_FAR = 1e5
_WORK_OF_A_BATCH = 2000


class _Batch(NamedTuple):
    commodities: Commodities
    channel: int
    routes: Cheapest


def fibre_costs(scope: Scope, cell_price: Reals, width: int, channel: int) -> Reals:
    """What a lightpath on these channels pays on each fibre."""
    return cell_price[:, channel : channel + width + scope.instance.spectrum.guard_band].sum(axis=1)[scope.graph.link]


def first_channels(scope: Scope, width: int) -> list[int]:
    """The channels on which a lightpath of this width might start."""
    is_open = np.asarray(scope.free.any(axis=0)).tolist()
    return [channel for channel in range(len(is_open) - width + 1) if all(is_open[channel : channel + width])]


class Pricing:
    """One tree of cheapest routes for each source, width and first channel."""

    def __init__(self, scope: Scope, seed: int) -> None:
        self._scope, self._random = scope, np.random.default_rng(seed)
        widths = np.unique(scope.commodities.width).tolist()
        self._commodities = {width: scope.commodities.take(scope.commodities.width == width) for width in widths}
        self._channels = {width: first_channels(scope, width) for width in widths}

    @property
    def work(self) -> int:
        """What one round takes, in about the same steps as the search's."""
        fibres = len(self._scope.graph.link)
        return sum(
            (_WORK_OF_A_BATCH + fibres * len(set(commodities.source))) * len(self._channels[width])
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
        scope, stretch = self._scope, 1.0
        if is_ray:
            stretch = _FAR * (scope.instance.full_value - scope.offset + scope.penalty * len(scope.originals))
        price, move_price = stretch * duals.cell, stretch * duals.keep
        margin = scope.value - stretch * (duals.demand - np.maximum(gain, _LEAST_GAIN))
        bound = scope.lagrangian(
            float(price.sum()), margin, scope.costs(scope.original_table, price), move_price, limits
        )
        return Proof(bound, price, margin, move_price)

    @staticmethod
    def _placements(
        batches: list[_Batch], demand: int, entries: list[tuple[float, float, int, int]]
    ) -> Iterator[Placement]:
        for _, _, number, row in entries:
            commodities, channel, routes = batches[number]
            yield Placement(demand, routes.route(row), channel, int(commodities.width[row]))

    def _batches(self, duals: Duals, bans: Sequence[Ban]) -> Iterator[_Batch]:
        scope = self._scope
        unbanned = np.where(scope.free, duals.cell, np.inf)
        common = _closed(unbanned, [ban.cell for ban in bans if ban.exclusive])
        named = defaultdict(set)
        for ban in bans:
            named[ban.family.width, ban.family.channel].add(ban.family.demand)
        cutoff = duals.demand - _LEAST_GAIN
        for width, every in self._commodities.items():
            commodities = every.take(cutoff[every.demand] > 0)
            for channel in self._channels[width] if len(commodities.demand) else ():
                plain = commodities
                if (width, channel) in named:
                    is_named = np.isin(commodities.demand, list(named[width, channel]))
                    plain = commodities.take(~is_named)
                    for row in np.flatnonzero(is_named).tolist():
                        yield from self._family_batches(commodities.take([row]), channel, unbanned, bans, cutoff)
                costs = fibre_costs(scope, common, width, channel)
                yield _Batch(plain, channel, cheapest_routes(scope.graph, costs, plain, cutoff[plain.demand]))

    def _family_batches(
        self, commodity: Commodities, channel: int, unbanned: Reals, bans: Sequence[Ban], cutoff: Reals
    ) -> Iterator[_Batch]:
        graph, source, width = self._scope.graph, commodity.source[0], int(commodity.width[0])
        exits = graph.leaving[graph.first[source] : graph.first[source + 1]]
        for fibre in exits.tolist():
            family = Family(int(commodity.demand[0]), width, channel, fibre)
            prices = _closed(unbanned, [ban.cell for ban in bans if ban.hits(family)])
            costs = fibre_costs(self._scope, prices, width, channel)
            costs[exits[exits != fibre]] = np.inf
            yield _Batch(commodity, channel, cheapest_routes(graph, costs, commodity, cutoff[commodity.demand]))


def _closed(cell_price: Reals, cells: list[int]) -> Reals:
    prices = cell_price.copy()
    prices.reshape(-1)[cells] = np.inf
    return prices
