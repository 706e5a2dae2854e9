"""The ways in which the search works on a plan. Each is given a budget in steps, and never loses the best plan."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from lightloom.network.plans.result import TOLERANCE
from lightloom.network.state.graph import Integers, Reals, integers
from lightloom.network.state.layout import ALONE, Places
from lightloom.optimizer.heuristics.annealing import Acceptance
from lightloom.optimizer.heuristics.chains import new_chain
from lightloom.optimizer.heuristics.placer import placer_for
from lightloom.optimizer.heuristics.rearranging import Rules, run_chains
from lightloom.optimizer.heuristics.weights import HITLESS_SHARE, MOST_MOVES
from lightloom.optimizer.heuristics.workspace import Workspace
from lightloom.optimizer.model import plans
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.runtime.randomness import new_stream
from lightloom.optimizer.tuning import Annealing, Balancing, Chains, Headroom, Stretches, Weighting


class Search:
    """Holds the `best` plan so far, and improves it until it reaches `goal`. Budgets go by `size` and `step_cost`."""

    def __init__(self, instance: Instance, seed: int, threads: int) -> None:
        self.instance = instance
        self.workspace = workspace = Workspace(instance, seed, threads)
        self.goal, self.objective, self.best = instance.full_value, instance.unchanged_value, instance.start.places
        self._value, self._mean_value = workspace.value, instance.mean_value
        self._new = np.arange(len(self._value)) >= instance.old_count
        self._setbacks = np.zeros(len(self._value))
        self._mean_hops = float(workspace.fewest_hops.mean())
        self._hop = self._mean_value * min(Annealing.hop_price, Annealing.route_price / self._mean_hops)
        self._mean_span = float(workspace.span.mean())
        self._flat_price = np.full(len(instance.free), self._hop / self._mean_span)
        self.future_price = np.zeros(len(instance.free))
        self._guided = self._guided_prices(worth) if (worth := instance.advice.worth) else None
        self.size = float((workspace.fewest_hops[self._new] + 1).sum())
        self.step_cost = workspace.step_cost

    @property
    def is_done(self) -> bool:
        """Whether the best plan has reached the goal."""
        return self.objective >= self.goal - TOLERANCE

    def adopt(self, plan: Places) -> None:
        """Go on from a plan that was found elsewhere, if it is as good."""
        self.workspace.restore(plan)
        self._remember()

    def construct(self, steps: float, clock: Clock) -> None:
        """Grant what is easy, and leave room for later: favour short routes, quiet links and low channels."""
        self.workspace.restore(self.best)
        for progress, stretch in self._stretches(steps, clock, 20, until_done=False):
            self._price_for_later()
            acceptance = Acceptance(
                Annealing.grant_first * self._value, Annealing.hot * self._hop * (1 - progress), 0.0
            )
            self.workspace.anneal(self._new, acceptance, stretch, len(self._value) + 1)

    def select(self, steps: float, clock: Clock, link_duals: Reals | None = None) -> None:
        """Choose what to grant when not all fits.

        With the pooled LP's duals, a route pays for the scarce capacity that it wastes beyond its request's
        cheapest route, and requests that cost more than they are worth stay out until the end.
        """
        if self.is_done:
            return
        workspace = self.workspace
        members, weight, price = self._new, self._value, self._flat_price
        if link_duals is not None:
            needed = workspace.least_cost(link_duals)
            members = members & (needed < Annealing.too_dear * self._value)
            weight, price = (
                weight + Annealing.dual_share * np.minimum(needed, self._value),
                price + Annealing.dual_share * link_duals,
            )
        hot, cool = Annealing.hot * self._hop, Annealing.warm * self._hop
        if self.instance.spectrum.flex:
            hot, cool = Annealing.flex_hot * self._mean_value, Annealing.flex_cool * self._mean_value
        workspace.restore(self.best, denying=self._new & ~members)
        workspace.set_prices(price)
        for progress, stretch in self._stretches(0.95 * steps, clock.share(0.95), 100):
            self.workspace.anneal(
                members, Acceptance(weight, hot + (cool - hot) * progress, 0.0), stretch, self._wanted()
            )
        workspace.set_prices(self._flat_price)
        for _, stretch in self._stretches(0.05 * steps, clock, 1):
            self.workspace.anneal(
                self._new, Acceptance(Annealing.grant_first * self._value, self._hop, 0.0), stretch, self._wanted()
            )

    def fit_all(self, steps: float, clock: Clock, urgency: Reals | None = None) -> None:
        """Try to grant everything: a request weighs more each time it is turned down, until others give way.

        `urgency` holds each request's weight over its value, and carries what was learned from call to call.
        Ever-growing weights fill a narrow bottleneck exactly, but drown the price of a detour.
        """
        weight = self._value * (self.first_urgency() if urgency is None else urgency)
        acceptance = self._insisting(weight)
        self.workspace.restore(self.best)
        self.workspace.set_prices(self._flat_price)
        for _, stretch in self._stretches(steps, clock, 10):
            self.workspace.anneal(self._new, acceptance, stretch, self._wanted())
        if urgency is not None:
            urgency[:] = weight / self._value

    def pack(self, steps: float, clock: Clock, counts: Integers) -> None:
        """As `fit_all`, for so many placements of each demand.

        While some do not fit, the requests that weigh most are set aside, at a pace that ends with the steps. Whenever
        all fit, one of those comes back.
        """
        workspace, weight, aside = self.workspace, self._value * self.first_urgency(), list[int]()
        rows = np.arange(len(weight))
        twin = np.where(workspace.partner == ALONE, rows, workspace.partner)
        order, members = np.argsort(self.instance.demand, kind="stable"), np.empty(len(rows), np.bool_)
        demand = self.instance.demand[order]
        members[order] = rows - np.searchsorted(demand, demand) < counts[demand]
        workspace.restore(self.best, denying=~members)
        workspace.set_prices(self._flat_price)
        before = 0.0
        for progress, stretch in self._stretches(steps, clock, 150):
            missing = int(np.count_nonzero(members & ~workspace.placed))
            if not (missing or aside):
                break
            if not missing:
                row = aside.pop(workspace.random.integers(len(aside)))
                members[[row, twin[row]]] = True
            elif shed := int(missing * (progress - before) / (1 - before + 1e-9) / 2 + workspace.random.random()):
                firsts = np.flatnonzero(members & (rows <= twin))
                heaviest = firsts[np.argsort(-((weight + weight[twin]) / self._value)[firsts], kind="stable")[:shed]]
                members[heaviest] = members[twin[heaviest]] = False
                aside += heaviest.tolist()
                workspace.restore(workspace.layout.places, denying=~members)
            wanted = int(np.count_nonzero(members & ~workspace.placed))
            self.workspace.anneal(members, self._insisting(weight), stretch, wanted)
            before = progress

    def _insisting(self, weight: Reals) -> Acceptance:
        return Acceptance(weight, Annealing.cool * self._hop, Weighting.urgency * self._hop, Weighting.lone_share)

    def balance(self, steps: float, clock: Clock, price: Reals) -> None:
        """Try to grant everything where much of the network is full. `price` is learned from call to call.

        Full links grow dear, and a request weighs what its cheapest route costs. So scarce capacity is neither left
        empty nor spent on detours.
        """
        workspace, gain = self.workspace, np.zeros(len(self._value))
        workspace.restore(self.best)
        for progress, stretch in self._stretches(steps, clock, 60):
            price *= np.exp(Balancing.rise * (workspace.load() - np.average(workspace.load(), weights=price)))
            price[:] = (price / price.mean()).clip(Balancing.least_price, Balancing.most_price)
            need = workspace.least_cost(price)
            unit = self._mean_value / need.mean()
            workspace.set_prices(Balancing.route_share * unit * price)
            base = Balancing.plain_weight * self._mean_value + (1 - Balancing.plain_weight) * unit * need
            urgency = Weighting.urgency * Balancing.eased**progress * self._hop
            acceptance = Acceptance(base + gain, Balancing.temperature * self._hop, urgency, Weighting.lone_share)
            self.workspace.anneal(self._new, acceptance, stretch, self._wanted())
            gain = acceptance.weight - base
            gain /= max(1.0, gain.mean() / (Balancing.most_gain * self._mean_value))

    def first_urgency(self) -> Reals:
        """Long routes are the hardest to place, so they start with more weight."""
        return 0.6 + 0.4 * self.workspace.fewest_hops / self.workspace.fewest_hops.mean()

    def rebuild(self, steps: float, clock: Clock) -> None:
        """Plan as if moves were free, which finds the better plan when they nearly are."""
        everyone, weight = np.ones(len(self._new), np.bool_), self._value.copy()
        self.workspace.restore(self.best)
        self.workspace.set_prices(self._flat_price)
        for _, stretch in self._stretches(steps, clock, 1000):
            self.workspace.anneal(everyone, Acceptance(weight, self._hop, 0.0), stretch, self._wanted())
            # A plan must serve all that were in service, so those that are left out gain weight.
            weight[~self._new & ~plans.granted(self.workspace.layout.places)] += (
                Chains.difficulty_step * self._mean_value
            )

    def rearrange(self, steps: float, clock: Clock, shuffles: bool = True) -> None:
        """Move lightpaths by ejection chains, the shortest first, and send back those that can return."""
        workspace, instance, placer = self.workspace, self.instance, placer_for(self.instance.state)
        start, length = instance.start, MOST_MOVES + 2
        tries, free_moves = (
            (Chains.flex_tries, 2 * Chains.free_moves) if instance.spectrum.flex else (Chains.tries, Chains.free_moves)
        )
        hitless_tries = tries if instance.is_hitless else int(HITLESS_SHARE * tries)
        holder = start.holder if instance.is_hitless else start.holder[:0]
        rules = Rules(float(instance.moves.penalty), instance.max_moves, 1, free_moves, tries, hitless_tries, holder)
        placer.expect(self._mean_span - start.guard_band)
        workspace.restore(self.best)
        hops = workspace.layout.places.routes.shape[1]
        ways, random = placer.ways(instance.state, instance.moves), new_stream(workspace.random)
        chain = new_chain(placer.search, start, start.places, ways, length, hops, random)._replace(
            setbacks=self._setbacks
        )
        before = Places.dark(length, hops)
        fewest = Stretches.fewest if shuffles or instance.spectrum.flex else Stretches.fewest_unshuffled
        for progress, stretch in self._stretches(steps, clock, 60, fewest=fewest):
            rules = rules._replace(depth=1 + int(Chains.depth * progress**2))
            if instance.old_count - np.count_nonzero(plans.unmoved(instance, self.best)) > Chains.many_moves:
                rules = rules._replace(tries=Chains.tries)
            search = placer.search._replace(toll=self._toll())
            run_chains(workspace.graph, workspace.layout, search, chain, rules, self._starts(stretch), stretch, before)
            self._setbacks *= Chains.memory
            if shuffles and progress < 1:
                self._remember()
            if shuffles and progress < 1 and not self.is_done:
                # New lightpaths move free of charge, and shuffling them opens new chains.
                self._price_for_later()
                acceptance = Acceptance(Annealing.grant_first * self._value, Annealing.cool * self._hop, 0.0)
                workspace.anneal(self._new, acceptance, stretch // 10, len(self._value))
                workspace.restore(workspace.snapshot())

    def _starts(self, steps: int) -> Integers:
        """Denied requests and some moved ones, shuffled, and repeated so that they outlast the steps."""
        workspace, random = self.workspace, self.workspace.random
        count, places = 1 + steps // len(workspace.layout.holder), workspace.layout.places
        denied = np.flatnonzero(~places.is_lit & (places.lightpaths["role"] == 0))
        away = np.flatnonzero(~plans.unmoved(self.instance, places))
        granting = random.permutation(denied).take(np.arange(count if len(denied) else 0), mode="wrap")
        returning = random.permutation(away).take(np.arange(min(count // 3, 50 * len(away))), mode="wrap")
        return integers(random.permutation(np.append(granting, returning)))

    @property
    def _length(self) -> float:
        """The longer routes are, the less one more hop matters beside where they go."""
        return max(1.0, self._mean_hops / Headroom.usual_hops)

    def _toll(self) -> Reals:
        """What each link costs later periods, in hops."""
        if self._guided is not None:
            return self._guided / self._flat_price
        return Headroom.future_bottleneck * self._length**2 * self._mean_span / self._mean_value * self.future_price

    def _price_for_later(self) -> None:
        top = Headroom.top_of_spectrum if self._guided is None else Headroom.guided_top
        channel_price = top * self._length * float(self._flat_price[0]) / self.instance.spectrum.channels
        crowding = 1 + Headroom.full_link * self.workspace.load() ** 2 if self._guided is None else 0
        self.workspace.set_prices(self._flat_price * (crowding + self._toll()), channel_price)

    def _guided_prices(self, guide: Mapping[tuple[str, ...], float]) -> Reals:
        network, worth = self.instance.network, np.zeros(len(self._flat_price))
        worth[list(network.link_of)] = [guide[network.way(fibre)] for fibre in network.fibres]
        return self._flat_price * (Headroom.guided_hop + Headroom.guided_link * worth / (worth.mean() or 1))

    def _wanted(self) -> int:
        """How many more requests to place before looking at the objective again."""
        if self._value.min() < self._value.max() or self.instance.old_count or self.instance.has_pairs:
            return int(np.count_nonzero(~self.workspace.placed))
        return round((self.goal - self.workspace.objective()) / self._mean_value)

    def _stretches(
        self, steps: float, clock: Clock, wish: int, until_done: bool = True, fewest: int = Stretches.fewest
    ) -> Iterator[tuple[float, int]]:
        """Split a budget, into as many stretches as wished if it allows. Each comes with the progress at its end."""
        affordable = max(fewest, int(steps / Stretches.shortest))
        count = max(min(wish, affordable), math.ceil(steps * self.step_cost / Stretches.longest))
        for progress in clock.stages(count):
            if until_done and self.is_done:
                return
            yield progress, int(steps / count) + 1
            self._remember()

    def _remember(self) -> None:
        objective = self.workspace.objective()
        if objective >= self.objective - TOLERANCE / 1000:
            self.objective, self.best = objective, self.workspace.snapshot()
