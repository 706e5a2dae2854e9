"""The ways in which the search works on a plan. Each is given a budget in steps, and never loses the best plan."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from lightloom.network.result import TOLERANCE
from lightloom.optimizer.clock import Clock
from lightloom.optimizer.graph import Reals, integers
from lightloom.optimizer.instance import Placement
from lightloom.optimizer.scope import Scope
from lightloom.optimizer.search.annealer import Annealer
from lightloom.optimizer.search.annealing import Heat
from lightloom.optimizer.search.chains import Journal, Rules, run_chains
from lightloom.optimizer.search.homes import Homes
from lightloom.optimizer.search.workspace import Workspace

_LONGEST_STRETCH = 1_000_000
"""Steps in one call of a kernel, which sees neither Ctrl-C nor the clock."""

K = {
    "lw": 6,
    "tilt": 0.4,
    "T0": 1.6,
    "sw": 4,
    "dual": 0.5,
    "cT0": 1.6,
    "cT1": 0.8,
    "fT0": 0.1,
    "fT1": 0.02,
    "drop": 0.05,
    "urg": 0.03,
    "iT": 0.4,
    "toll": 0.5,
    "ht": 1.0,
    "lesson": 0.3,
    "dec": 0.9,
    "J": 8,
    "back": 0.3,
    "CT": 0.7,
    "mix": 0.1,
    "depth": 4,
    "fdual": 0.5,
    "hp": 0.1,
    "idec": 1.0,
    "rd": 2.0,
}


class Search:
    """Holds the best plan so far, and improves it until it reaches `goal`."""

    def __init__(self, scope: Scope, seed: int, threads: int) -> None:
        self.instance = scope.instance
        self.workspace = workspace = Workspace(scope.instance, scope.graph, seed)
        self.goal = self.instance.full_value
        self.objective, self._best = workspace.objective(), workspace.snapshot()
        self._annealer = Annealer(workspace, threads)
        self._value = workspace.requests.value
        self._new = np.arange(len(self._value)) >= workspace.old_count
        self._difficulty = np.zeros(len(self._value))
        self._mean_value = float(self._value.mean())
        self._mean_hops = float(workspace.fewest_hops.mean())
        # Prices and temperatures are multiples of these, so that they suit any network and any unit of value.
        self._hop = self._mean_value * min(0.03, K["hp"] / self._mean_hops)
        self._span = float(workspace.requests.width[:, 0].mean()) + workspace.board.guard_band
        # On a large network a step takes longer, as its arrays leave the cache and its open lists grow.
        self.step_cost = max(1.0, len(scope.graph.first) / 200)
        self.size = float(workspace.fewest_hops[self._new].sum() + np.count_nonzero(self._new))

    @property
    def is_done(self) -> bool:
        """Whether the best plan has reached the goal."""
        return self.objective >= self.goal - TOLERANCE

    def placements(self) -> list[Placement]:
        """The best plan."""
        self.workspace.restore(self._best)
        return self.workspace.placements()

    def adopt(self, plan: Sequence[Placement]) -> None:
        """Go on from a plan that was found elsewhere, if it is as good."""
        self.workspace.adopt(plan)
        self._remember()

    def settle(self, steps: float, clock: Clock) -> None:
        """Grant what is easy, and leave room for later: favour short routes, quiet links and low channels."""
        weight = K["sw"] * self._value
        for progress, stretch in self._stretches(steps, clock, self._repricings(steps), until_done=False):
            self._price_for_later()
            self._annealer.run(
                self._new, Heat(weight, K["T0"] * self._hop * (1 - progress), 0.0), stretch, len(weight) + 1
            )

    def compete(self, steps: float, clock: Clock, link_duals: Reals | None = None) -> None:
        """Choose what to grant when not all fits.

        With the pooled LP's duals, a route pays for the scarce capacity that it wastes beyond its request's
        cheapest route, and requests that cost more than they are worth stay out until the end.
        """
        workspace, flex = self.workspace, self.instance.spectrum.flex
        members, weight, price = self._new, self._value, np.full(len(self.instance.free), self._hop / self._span)
        if link_duals is not None:
            needed = workspace.least_cost(link_duals)
            weight = weight + K["dual"] * np.minimum(needed, self._value)
            price += K["dual"] * link_duals
            members = members & (needed < (1 + K["drop"]) * self._value)
        hot, cold = (
            (K["fT0"] * self._mean_value, K["fT1"] * self._mean_value)
            if flex
            else (K["cT0"] * self._hop, K["cT1"] * self._hop)
        )
        workspace.restore(self._best)
        workspace.deny(self._new & ~members)
        workspace.set_prices(price, 0.0)
        for progress, stretch in self._stretches(steps, clock, 100 if flex else 10, restart=False):
            self._annealer.run(members, Heat(weight, hot + (cold - hot) * progress, 0.0), stretch, self._wanted())
        self._fill(steps / 50, clock)

    def insist(self, steps: float, clock: Clock, urgency: Reals | None = None) -> None:
        """Try to grant everything: a request weighs more each time it is turned down, until others give way.

        `urgency` holds each request's weight over its value, and carries what was learned from call to call.
        """
        urgency = self.first_urgency() if urgency is None else urgency
        heat = Heat(self._value * urgency, K["iT"] * self._hop, K["urg"] * self._hop)
        self.workspace.set_prices(np.full(len(self.instance.free), self._hop / self._span), 0.0)
        for _, stretch in self._stretches(steps, clock, 10):
            self._annealer.run(self._new, heat, stretch, self._wanted())
        urgency[:] = heat.weight / self._value

    def first_urgency(self) -> Reals:
        """Long routes are the hardest to place, so they start with more weight."""
        return 0.6 + 0.4 * self.workspace.fewest_hops / self._mean_hops

    def rebuild(self, steps: float, clock: Clock) -> None:
        """Plan as if moves were free, which finds the better plan when they nearly are."""
        workspace = self.workspace
        everyone, weight = np.ones(len(self._new), np.bool_), self._value.copy()
        workspace.set_prices(np.full(len(self.instance.free), self._hop / self._span), 0.0)
        for _, stretch in self._stretches(steps, clock, 100):
            self._annealer.run(everyone, Heat(weight, self._hop, 0.0), stretch, self._wanted())
            weight[~self._new & ~workspace.placed] += 0.3 * self._mean_value

    def rearrange(self, steps: float, clock: Clock) -> None:
        """Move lightpaths in service by ejection chains, the shortest first, and send back those that can return."""
        workspace, instance, random = self.workspace, self.instance, self.workspace.random
        homes = Homes(workspace.homes, workspace.home_owner, integers(range(workspace.old_count)))
        entries = int(K["J"]) * (2 if instance.spectrum.flex else 1)
        journal = Journal(integers(range(entries)), workspace.new_places(entries))
        unit, weight = self._mean_value, K["sw"] * self._value
        for progress, stretch in self._stretches(steps, clock, 3 * self._repricings(steps)):
            self._price_for_later()
            depth = 1 + int(K["depth"] * progress**2)
            rules = Rules(
                float(instance.penalty),
                instance.max_moves,
                instance.problem.hitless,
                depth,
                K["toll"] * unit,
                K["ht"] * unit,
                K["lesson"] * unit,
                K["CT"] * self._hop,
                self._difficulty,
            )
            denied, away = np.flatnonzero(~workspace.placed), np.flatnonzero(~workspace.at_home)
            count = 1 + stretch // len(workspace.board.owner)
            starts = np.resize(random.permutation(denied), count) if len(denied) else denied
            starts = integers(
                random.permutation(
                    np.append(starts, np.resize(random.permutation(away), min(int(count * K["back"]), 50 * len(away))))
                )
            )
            scratch = self._annealer.scratches[0]
            run_chains(
                workspace.graph, workspace.requests, workspace.board, scratch, homes, journal, rules, starts, stretch
            )
            self._difficulty *= K["dec"]
            self._remember()
            self._annealer.run(self._new, Heat(weight, self._hop / 3, 0.0), int(stretch * K["mix"]), len(weight))

    def _fill(self, steps: float, clock: Clock) -> None:
        self.workspace.set_prices(np.full(len(self.instance.free), self._hop / self._span), 0.0)
        for _, stretch in self._stretches(steps, clock, 1):
            self._annealer.run(self._new, Heat(K["sw"] * self._value, self._hop, 0.0), stretch, self._wanted())

    def _price_for_later(self) -> None:
        price = self._hop / self._span
        crowding = 1 + K["lw"] * self.workspace.load() ** 2
        self.workspace.set_prices(price * crowding, K["tilt"] / 0.03 * price / self.instance.spectrum.channels)

    def _repricings(self, steps: float) -> int:
        """How often prices can be renewed without that taking much of the budget."""
        graph = self.workspace.graph
        return int(np.clip(steps / (5 * len(graph.first) * len(graph.link)), 4, 20))

    def _wanted(self) -> int:
        """How many more requests to place before looking at the objective again."""
        denied = int(np.count_nonzero(~self.workspace.placed))
        if self._value.min() < self._value.max() or self.workspace.old_count:
            return denied
        return round((self.goal - self.workspace.objective()) / self._mean_value)

    def _stretches(
        self, steps: float, clock: Clock, least: int, *, until_done: bool = True, restart: bool = True
    ) -> Iterator[tuple[float, int]]:
        """Split a budget into stretches, each with the share of the work or time that it brings to an end."""
        if restart:
            self.workspace.restore(self._best)
        count = max(least, math.ceil(steps * self.step_cost / _LONGEST_STRETCH))
        seconds = clock.remaining
        for number in range(1, count + 1):
            if clock.expired or (until_done and self.is_done):
                return
            yield (
                max(number / count, 1 - clock.remaining / seconds if seconds < math.inf else 0.0),
                int(steps / count) + 1,
            )
            self._remember()

    def _remember(self) -> None:
        objective = self.workspace.objective()
        if objective >= self.objective - TOLERANCE / 1000:
            self.objective, self._best = objective, self.workspace.snapshot()
