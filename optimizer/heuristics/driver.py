"""The ways in which the search works on a plan. Each is given a budget in steps, and never loses the best plan."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from lightloom.network.plans.result import TOLERANCE
from lightloom.optimizer.heuristics.annealer import Annealer
from lightloom.optimizer.heuristics.annealing import Acceptance
from lightloom.optimizer.heuristics.chains import Rules, UndoLog, run_chains
from lightloom.optimizer.heuristics.state import ALONE
from lightloom.optimizer.heuristics.workspace import Workspace
from lightloom.optimizer.model.graph import Integers, Reals, integers
from lightloom.optimizer.model.instance import Placement
from lightloom.optimizer.model.scope import Scope
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.tuning import Annealing, Balancing, Chains, Headroom, Stretches, Weighting


class Search:
    """Holds the best plan so far, and improves it until it reaches `goal`. Budgets go by `size` and `step_cost`."""

    def __init__(self, scope: Scope, seed: int, threads: int) -> None:
        self.instance = scope.instance
        self.workspace = workspace = Workspace(scope, seed)
        self.goal = self.instance.full_value
        self.objective, self._best = workspace.objective(), workspace.snapshot()
        self._annealer = Annealer(workspace, threads)
        self._value = workspace.requests.value
        self._new = np.arange(len(self._value)) >= workspace.old_count
        self._difficulty = np.zeros(len(self._value))
        self._mean_value = float(self._value.mean())
        self._hop = self._mean_value * min(
            Annealing.hop_price, Annealing.route_price / float(workspace.fewest_hops.mean())
        )
        mean_span = float(workspace.requests.width[:, 0].mean()) + workspace.state.guard_band
        self._flat_price = np.full(len(self.instance.free), self._hop / mean_span)
        self.future_price = np.zeros(len(self.instance.free))
        self._guided = self._guided_prices(worth) if (worth := self.instance.advice.worth) else None
        self.size = float((workspace.fewest_hops[self._new] + 1).sum())
        self.step_cost = workspace.step_cost

    @property
    def is_done(self) -> bool:
        """Whether the best plan has reached the goal."""
        return self.objective >= self.goal - TOLERANCE

    def placements(self) -> list[Placement]:
        """The best plan."""
        return self.workspace.placements(self._best)

    def adopt(self, plan: Sequence[Placement]) -> None:
        """Go on from a plan that was found elsewhere, if it is as good."""
        self.workspace.adopt(plan)
        self._remember()

    def construct(self, steps: float, clock: Clock) -> None:
        """Grant what is easy, and leave room for later: favour short routes, quiet links and low channels."""
        self.workspace.restore(self._best)
        for progress, stretch in self._stretches(steps, clock, 20, until_done=False):
            self._price_for_later()
            acceptance = Acceptance(
                Annealing.grant_first * self._value, Annealing.hot * self._hop * (1 - progress), 0.0
            )
            self._annealer.run(self._new, acceptance, stretch, len(self._value) + 1)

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
        workspace.restore(self._best, denying=self._new & ~members)
        workspace.set_prices(price)
        for progress, stretch in self._stretches(0.95 * steps, clock.share(0.95), 100):
            self._annealer.run(members, Acceptance(weight, hot + (cool - hot) * progress, 0.0), stretch, self._wanted())
        workspace.set_prices(self._flat_price)
        for _, stretch in self._stretches(0.05 * steps, clock, 1):
            self._annealer.run(
                self._new, Acceptance(Annealing.grant_first * self._value, self._hop, 0.0), stretch, self._wanted()
            )

    def fit_all(self, steps: float, clock: Clock, urgency: Reals | None = None) -> None:
        """Try to grant everything: a request weighs more each time it is turned down, until others give way.

        `urgency` holds each request's weight over its value, and carries what was learned from call to call.
        Ever-growing weights fill a narrow bottleneck exactly, but drown the price of a detour.
        """
        weight = self._value * (self.first_urgency() if urgency is None else urgency)
        acceptance = self._insisting(weight)
        self.workspace.restore(self._best)
        self.workspace.set_prices(self._flat_price)
        for _, stretch in self._stretches(steps, clock, 10):
            self._annealer.run(self._new, acceptance, stretch, self._wanted())
        if urgency is not None:
            urgency[:] = weight / self._value

    def pack(self, steps: float, clock: Clock, counts: Integers) -> None:
        """As `fit_all`, for so many placements of each demand.

        While some do not fit, the requests that weigh most are set aside, at a pace that ends with the steps. Whenever
        all fit, one of those comes back.
        """
        workspace, weight, aside = self.workspace, self._value * self.first_urgency(), list[int]()
        rows = np.arange(len(weight))
        twin = np.where(workspace.requests.partner == ALONE, rows, workspace.requests.partner)
        members = rows - np.searchsorted(workspace.demand, workspace.demand) < counts[workspace.demand]
        workspace.restore(self._best, denying=~members)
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
                workspace.restore(workspace.state.places, denying=~members)
            wanted = int(np.count_nonzero(members & ~workspace.placed))
            self._annealer.run(members, self._insisting(weight), stretch, wanted)
            before = progress

    def _insisting(self, weight: Reals) -> Acceptance:
        return Acceptance(weight, Annealing.cool * self._hop, Weighting.urgency * self._hop, Weighting.lone_share)

    def balance(self, steps: float, clock: Clock, price: Reals) -> None:
        """Try to grant everything where much of the network is full. `price` is learned from call to call.

        Full links grow dear, and a request weighs what its cheapest route costs. So scarce capacity is neither left
        empty nor spent on detours.
        """
        workspace, gain = self.workspace, np.zeros(len(self._value))
        workspace.restore(self._best)
        for progress, stretch in self._stretches(steps, clock, 60):
            price *= np.exp(Balancing.rise * (workspace.load() - np.average(workspace.load(), weights=price)))
            price[:] = (price / price.mean()).clip(Balancing.least_price, Balancing.most_price)
            need = workspace.least_cost(price)
            unit = self._mean_value / need.mean()
            workspace.set_prices(Balancing.route_share * unit * price)
            base = Balancing.plain_weight * self._mean_value + (1 - Balancing.plain_weight) * unit * need
            urgency = Weighting.urgency * Balancing.eased**progress * self._hop
            acceptance = Acceptance(base + gain, Balancing.temperature * self._hop, urgency, Weighting.lone_share)
            self._annealer.run(self._new, acceptance, stretch, self._wanted())
            gain = acceptance.weight - base
            gain /= max(1.0, gain.mean() / (Balancing.most_gain * self._mean_value))

    def first_urgency(self) -> Reals:
        """Long routes are the hardest to place, so they start with more weight."""
        return 0.6 + 0.4 * self.workspace.fewest_hops / self.workspace.fewest_hops.mean()

    def rebuild(self, steps: float, clock: Clock) -> None:
        """Plan as if moves were free, which finds the better plan when they nearly are."""
        everyone, weight = np.ones(len(self._new), np.bool_), self._value.copy()
        self.workspace.restore(self._best)
        self.workspace.set_prices(self._flat_price)
        for _, stretch in self._stretches(steps, clock, 1000):
            self._annealer.run(everyone, Acceptance(weight, self._hop, 0.0), stretch, self._wanted())
            # A plan must serve all that were in service, so those that are left out gain weight.
            weight[~self._new & ~self.workspace.granted] += Chains.difficulty_step * self._mean_value

    def rearrange(self, steps: float, clock: Clock) -> None:
        """Move lightpaths in service by ejection chains, the shortest first, and send back those that can return."""
        workspace, instance, unit = self.workspace, self.instance, self._mean_value
        entries = Chains.length * (2 if instance.spectrum.flex else 1)
        log = UndoLog(integers(range(entries)), workspace.new_places(entries))
        rules = Rules(
            penalty=float(instance.penalty),
            max_moves=instance.max_moves,
            hitless=instance.is_hitless,
            depth=1,
            ejection_cost=Chains.ejection_cost * unit,
            move_cost=Chains.move_cost * unit,
            difficulty_step=Chains.difficulty_step * unit,
            temperature=Annealing.warm * self._hop,
            difficulty=self._difficulty,
        )
        workspace.restore(self._best)
        for progress, stretch in self._stretches(steps, clock, 60):
            if instance.has_pairs:
                workspace.restore(workspace.snapshot())
            self._price_for_later()
            rules = rules._replace(depth=1 + int(Chains.depth * progress**2))
            arrays = (workspace.graph, workspace.requests, workspace.state, self._annealer.scratches[0])
            run_chains(*arrays, workspace.originals, log, rules, self._starts(stretch), stretch)
            self._difficulty *= Chains.memory
            self._remember()
            # New lightpaths move free of charge, and shuffling them opens new chains.
            acceptance = Acceptance(Annealing.grant_first * self._value, Annealing.cool * self._hop, 0.0)
            self._annealer.run(self._new, acceptance, stretch // 10, len(self._value))

    def _starts(self, steps: int) -> Integers:
        """Denied requests and some moved ones, shuffled, and repeated so that they outlast the steps."""
        workspace, random = self.workspace, self.workspace.random
        count = 1 + steps // len(workspace.state.owner)
        denied, away = np.flatnonzero(~workspace.placed), np.flatnonzero(~workspace.unmoved(workspace.state.places))
        granting = np.resize(random.permutation(denied), count if len(denied) else 0)
        returning = np.resize(random.permutation(away), min(count // 3, 50 * len(away)))
        return integers(random.permutation(np.append(granting, returning)))

    def _price_for_later(self) -> None:
        # The longer routes are, the less one more hop matters beside where they go.
        length = max(1.0, float(self.workspace.fewest_hops.mean()) / Headroom.usual_hops)
        top = Headroom.top_of_spectrum if self._guided is None else Headroom.guided_top
        channel_price = top * length * float(self._flat_price[0]) / self.instance.spectrum.channels
        crowded = self._flat_price * (1 + Headroom.full_link * self.workspace.load() ** 2)
        future = Headroom.future_bottleneck * length**2 * self._hop / self._mean_value * self.future_price
        self.workspace.set_prices(crowded + future if self._guided is None else self._guided, channel_price)

    def _guided_prices(self, guide: Mapping[tuple[str, ...], float]) -> Reals:
        network, worth = self.instance.network, np.zeros(len(self._flat_price))
        worth[list(network.link_of)] = [guide[network.way(fibre)] for fibre in network.fibres]
        return self._flat_price * (Headroom.guided_hop + Headroom.guided_link * worth / (worth.mean() or 1))

    def _wanted(self) -> int:
        """How many more requests to place before looking at the objective again."""
        if self._value.min() < self._value.max() or self.workspace.old_count or self.instance.has_pairs:
            return int(np.count_nonzero(~self.workspace.placed))
        return round((self.goal - self.workspace.objective()) / self._mean_value)

    def _stretches(self, steps: float, clock: Clock, wish: int, until_done: bool = True) -> Iterator[tuple[float, int]]:
        """Split a budget, into as many stretches as wished if it allows. Each comes with the progress at its end."""
        affordable = max(Stretches.fewest, int(steps / Stretches.shortest))
        count = max(min(wish, affordable), math.ceil(steps * self.step_cost / Stretches.longest))
        for progress in clock.stages(count):
            if until_done and self.is_done:
                return
            yield progress, int(steps / count) + 1
            self._remember()

    def _remember(self) -> None:
        objective = self.workspace.objective()
        if objective >= self.objective - TOLERANCE / 1000:
            self.objective, self._best = objective, self.workspace.snapshot()
