"""The layout that a search works on, the prices that it sees, and the threads that anneal it."""

import numpy as np

from lightloom.network.compiling import lean_kernel
from lightloom.network.state.graph import HOPS, Flags, Graph, Integers, Reals, distances, integers
from lightloom.network.state.layout import ALONE, FREE, Layout, Places, is_dark, redraw
from lightloom.optimizer.heuristics.annealing import Acceptance, Shard, anneal
from lightloom.optimizer.heuristics.ejecting import Prices, new_scratch, price_of
from lightloom.optimizer.model import plans
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.runtime.randomness import new_stream
from lightloom.optimizer.runtime.threads import in_parallel

_LEAST_SHARED_STEPS = 500_000
_LEAST_CHANNELS_A_SHARD = 6


class Workspace:
    """It begins as the instance's start. Its `taken` is right only after `restore`."""

    def __init__(self, instance: Instance, seed: int, threads: int) -> None:
        self.instance, self.graph, self.random = instance, instance.graph, np.random.default_rng(seed)
        # On a large network a step takes longer, as its arrays leave the cache and its open lists grow.
        self.step_cost = max(1.0, len(self.graph.first) / 200)
        start, count = instance.start, len(instance.demand)
        self.layout = start.copy()
        self.value, self.fewest_hops = instance.value[instance.demand], instance.fewest_hops[instance.demand]
        self.partner = start.places.lightpaths["partner"]
        self.span = instance.narrowest[instance.demand] + start.guard_band
        self.prices = Prices(
            np.zeros(count), np.zeros(count), np.ones(len(start.taken)), 0.0, self.graph.least[HOPS], False, 0.0
        )
        # Without pairs, wavelengths do not interact. So threads can each take a random share, and repeat exactly.
        are_linked = instance.spectrum.flex or instance.has_pairs or instance.has_route_rules
        shards = 1 if are_linked else max(1, min(threads, start.channels // _LEAST_CHANNELS_A_SHARD))
        hops = start.places.routes.shape[1]
        self._scratches = [new_scratch(self.graph, hops, new_stream(self.random)) for _ in range(shards)]
        self._channels, self._position = integers(np.flatnonzero(instance.free.any(axis=0))), np.zeros(count, np.int32)

    @property
    def placed(self) -> Flags:
        """Which rows are lit."""
        return self.layout.places.is_lit

    def objective(self) -> float:
        """Minus infinity if the layout is not a plan."""
        return plans.objective(self.instance, self.layout.places)

    def load(self) -> Reals:
        """The share of each link's channels that is not free."""
        return np.count_nonzero(self.layout.holder != FREE, axis=0) / len(self.layout.holder)

    def set_prices(self, link_price: Reals, channel_price: float = 0.0) -> None:
        """Change what a channel of each link costs, and what each step up in the spectrum adds."""
        estimate = distances(self.graph, link_price[self.graph.link])
        self.prices = self.prices._replace(link_price=link_price, channel_price=channel_price, estimate=estimate)
        _reprice(self.graph, self.layout, self.prices)

    def least_cost(self, link_price: Reals) -> Reals:
        """What each row pays at least for its channels at these prices."""
        instance = self.instance
        least = distances(self.graph, link_price[self.graph.link])[instance.target, instance.source]
        if instance.has_pairs:
            pairs = instance.commodities.take(instance.legs[instance.commodities.demand] > 1)
            least[pairs.demand] = np.maximum(least[pairs.demand], instance.cheapest(link_price, pairs).cost)
        return least[instance.demand] * self.span

    def snapshot(self) -> Places:
        """A copy of the plan in the layout, without lone legs."""
        places = self.layout.places.copy()
        if self.instance.has_pairs:
            places.lightpaths["width"] *= plans.granted(places)
        return places

    def restore(self, plan: Places, denying: Flags | None = None) -> None:
        """Go on from a plan, without the rows that are marked."""
        places = plan.copy().with_room(0, self.instance.start.places.routes.shape[1])
        if denying is not None:
            places.lightpaths["width"][denying] = 0
        self.layout = self.layout._replace(places=places)
        redraw(self.graph, self.layout)
        _reprice(self.graph, self.layout, self.prices)

    def anneal(self, members: Flags, acceptance: Acceptance, steps: int, wanted: int) -> None:
        """Anneal the members, and leave all others alone. Stop early once `wanted` more of them are placed."""
        placed, worth, originals = self.placed, acceptance.weight, self.instance.start.places
        if self.instance.has_pairs:
            share = np.where(placed[self.partner], 2 - acceptance.lone_share, acceptance.lone_share)
            worth = worth * np.where(self.partner == ALONE, 1, share)
        self.prices.ejection_cost[:] = np.where(members, (worth - self.prices.cost).clip(min=0), np.inf)
        count = len(self._scratches) if steps >= _LEAST_SHARED_STEPS else 1
        shards = self._shards(integers(np.flatnonzero(members)), count)

        def work(number: int) -> None:
            shard, scratch = shards[number], self._scratches[number]
            if len(shard.members) and len(shard.channels):
                enough = int(np.count_nonzero(~placed[shard.members])) - wanted
                anneal(
                    self.graph, self.layout, originals, self.prices, scratch, shard, acceptance, steps // count, enough
                )

        in_parallel(work, range(count), count)

    def _shards(self, members: Integers, count: int) -> list[Shard]:
        if count == 1:
            return [Shard(members, self._position, self._channels)]
        shard_of_channel, denied = self.random.permutation(len(self.layout.holder)) % count, ~self.placed[members]
        shard_of = shard_of_channel[self.layout.places.lightpaths["channel"][members] * ~denied]
        shard_of[denied] = self.random.permutation(np.count_nonzero(denied)) % count
        return [
            Shard(members[shard_of == shard], self._position, self._channels[shard_of_channel[self._channels] == shard])
            for shard in range(count)
        ]


@lean_kernel
def _reprice(graph: Graph, layout: Layout, prices: Prices) -> None:
    for row in range(len(prices.cost)):
        prices.cost[row] = 0.0 if is_dark(layout.places, row) else price_of(graph, layout, prices, row)
