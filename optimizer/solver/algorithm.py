"""The default algorithm: search, the pooled bound, the root LP, then branch-and-price, each only while a gap remains.

Each effort does all that the one below it does, and then more. So for one seed, more effort is never worse.
"""

from collections.abc import Callable
from functools import cached_property, partial
from itertools import count

import numpy as np

from lightloom.network.plans.result import TOLERANCE
from lightloom.optimizer.branch_and_price.closing import close_gap, suits_simplex
from lightloom.optimizer.branch_and_price.moves.algorithm import MoveSaver
from lightloom.optimizer.heuristics.completion import completed, filled
from lightloom.optimizer.heuristics.driver import Search
from lightloom.optimizer.heuristics.foresight import future_prices
from lightloom.optimizer.heuristics.regrouping import regrouped
from lightloom.optimizer.heuristics.shortlist import prove_by_transit, shortlist
from lightloom.optimizer.model.incumbent import Incumbent, Outcome
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.options import NO_ADVICE, Options
from lightloom.optimizer.relaxations.pooled import Pooled, pooled_within_budget
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.runtime.threads import in_parallel
from lightloom.optimizer.solver.root import RootLP
from lightloom.optimizer.tuning import Allowance, Chains, Effort, Root, Shortlist

_LAST_ROUND_WITHOUT_A_LIST = 2


def run(instance: Instance, options: Options, clock: Clock) -> Outcome:
    """`fast` stops before the root LP, `default` gives the later steps a budget, and `exact` goes on until proven."""
    incumbent = Incumbent(instance)
    if not incumbent.is_optimal:
        _Solver(incumbent, options, clock).solve()
    return incumbent.outcome()


class _Solver:
    def __init__(self, incumbent: Incumbent, options: Options, clock: Clock) -> None:
        self.incumbent, self.options, self.clock = incumbent, options, clock
        self.instance, self.has_history = incumbent.instance, incumbent.instance.has_history
        self.search = Search(self.instance, options.seed, options.thread_count)
        self._balance = np.ones(len(self.instance.free))
        self._waiting = int(((self.instance.most - self.instance.least) // self.instance.legs).sum())
        self._takes_ties = True

    @cached_property
    def pooled(self) -> Pooled:
        incumbent = self.incumbent
        return pooled_within_budget(self.instance, incumbent.plan, incumbent.objective, self.clock.share(0.5))

    @cached_property
    def root(self) -> RootLP:
        return RootLP(self.instance, self.incumbent, self.options.seed, self.options.thread_count)

    @cached_property
    def saver(self) -> MoveSaver:
        return MoveSaver(self.incumbent, self.options.seed)

    def solve(self) -> None:
        self._hurry()
        if self.options.effort == "fast" or self._is_in_vain or self.clock.expired:
            return
        self.incumbent.earlier.append(self.incumbent.plan)
        self._prepare()
        if self.instance.advice.is_hurried:
            return
        if self.instance.has_pairs and not self.instance.old_count and not self._is_over:
            prove_by_transit(self.instance, self.incumbent, self.clock.share(0.15))
        for level in count() if self.options.effort == "exact" else [0]:
            if self._is_over or self._is_in_vain or self._has_enough:
                break
            if level == 1:
                self.incumbent.earlier.append(self.incumbent.plan)
            share = Effort.insisting_share if self.instance.advice.wants_all and not self.instance.old_count else 1
            is_listed = self._work_harder(share * float(Effort.growth**level), self.options.seed + level)
            # Only a list of lightpaths can prove an optimum of such moves or routes, so a large one might never end.
            needs_list = self.instance.are_originals_unlike or self.instance.has_route_rules
            is_hopeless = needs_list and not is_listed and level >= _LAST_ROUND_WITHOUT_A_LIST
            if (is_hopeless and self.options.time_limit is None) or (level and self.incumbent.is_settled):
                break

    @property
    def _is_over(self) -> bool:
        """Even to set a step up takes long on a large problem, so none begins after the time limit."""
        return self.incumbent.is_optimal or self.clock.expired

    @property
    def _is_in_vain(self) -> bool:
        """Whether all is wanted, and cannot be had even with a move for each waiting request."""
        instance = self.instance
        least = instance.full_value - instance.penalty.max(initial=0) * self._waiting
        return instance.advice.wants_all and self.incumbent.bound < least - TOLERANCE

    @property
    def _has_enough(self) -> bool:
        """Whether all is wanted, and is granted, with however many moves."""
        return self.instance.advice.wants_all and bool(self.incumbent.plan.is_lit.all())

    def _hurry(self) -> None:
        """All that effort `fast` does."""
        incumbent = self.incumbent
        is_small = self.instance.old_count > Effort.small_change * self._waiting
        is_in_turn = self.instance.spectrum.flex or is_small
        if is_in_turn and not self.options.shortens and self.instance.advice == NO_ADVICE:
            self._place_in_turn()
        else:
            self._construct(Effort.fast_share, self.clock.share(0.5))
        if not self._is_over:
            incumbent.certify(self.pooled.certificate)
            incumbent.lp = self.pooled.lp
        # Chains displace new lightpaths too, so in a hurry they can stand in for the selection.
        if not self.instance.old_count:
            self._select(self._steps(Effort.first_selection, Effort.fast_share if self.has_history else 1))
        if self._takes_ties or self.instance.spectrum.flex:
            self._rearrange(self._steps(Effort.first_chains))
        if not incumbent.is_optimal:
            incumbent.offer(completed(self.instance, incumbent.plan))
            self._regroup()

    def _place_in_turn(self) -> None:
        """On the flex grid, or beside many in service, this leaves more room for later than a hurried search does."""
        self.incumbent.offer(filled(self.instance, self.incumbent.plan))
        if not self._is_over and self.instance.old_count:
            steps = self._steps(Effort.first_chains, 1 if self.instance.spectrum.flex else Effort.small_share)
            chains = partial(self._catch_up().rearrange, steps, self.clock.share(0.5), shuffles=False)
            # Moves never reach the bound by counting, so the pooled one will be needed whatever the chains find.
            works: list[Callable[[], object]] = [chains, lambda: self.pooled]
            in_parallel(lambda work: work(), works, self.options.thread_count)
            self._collect()
        self._takes_ties = False

    def _prepare(self) -> None:
        """Where there were earlier periods there will be later ones, so choose among equal plans with more care."""
        # A small change that was placed in turn leaves as much room as the LP of foresight would, at far less cost.
        is_placed = not self._takes_ties and self.instance.state.totals["active"] > Effort.small_change * self._waiting
        self._takes_ties = not is_placed
        if not self.has_history or (is_placed and self._is_over):
            return
        if self._waiting > 1 and not self.instance.advice.worth and not is_placed:
            self.search.future_price = future_prices(self.instance, self.clock.share(0.1))
        self._construct(1, self.clock.share(0.5), Effort.careful_construction)
        self._select(self._steps(Effort.first_selection))
        self._rearrange(self._steps(Effort.first_chains))
        self._fill()

    def _work_harder(self, scale: float, seed: int) -> bool:
        """One round of all the longer steps. Returns whether the lightpaths that matter could be listed."""
        # On a large flex grid the root LP is too inexact to see a few moves, and is of use only about denials.
        are_moves_first = (
            self.instance.spectrum.flex and self._has_few_moves and not suits_simplex(self.instance, (), 1)
        )
        if are_moves_first:
            self._save_moves(scale)
            if self._is_over or (scale == 1 and self.incumbent.plan.is_lit.all()):
                return False
        is_listed = self._work_on_the_whole(scale, seed)
        if not are_moves_first and self._has_few_moves:
            self._save_moves(scale)
        return is_listed

    @property
    def _has_few_moves(self) -> bool:
        return not self._is_over and not self.instance.advice.wants_all and MoveSaver.suits(self.incumbent)

    def _save_moves(self, scale: float) -> None:
        plan = self.incumbent.plan
        self.saver.run(scale, self.clock.share(0.7))
        if self.incumbent.plan is not plan:
            self._construct(1, self.clock.share(0.5))
            self._fill()

    def _work_on_the_whole(self, scale: float, seed: int) -> bool:
        incumbent, clock, root = self.incumbent, self.clock, self.root
        # The root LP takes the legs of a pair one by one. That proves a weak bound, and is no guide to a plan.
        root.tighten(scale * (Root.paired_share if self.instance.has_pairs else 1), clock.share(0.2))
        guides = root.is_useful and not self.instance.has_pairs
        if guides and not self._is_over:
            root.improve(scale**0.5, clock.share(0.5))
        if self._has_enough:
            return False
        is_listed = (root.is_useful or self.instance.has_pairs or self.instance.has_route_rules) and not self._is_over
        is_listed = is_listed and close_gap(root.generation, incumbent, scale, clock.share(0.3), seed)
        if not self.has_history:
            steps = self._steps(Effort.long_static_selection, scale**0.5)
            self._select(steps * Shortlist.selecting_share if self._pack(steps * Shortlist.packing_share) else steps)
        elif not guides:
            self._select(self._steps(Effort.long_selection, scale**0.5))
        share = Chains.paired_share if self.instance.has_pairs else 1
        self._rearrange(self._steps(Effort.long_chains, share * scale**0.5))
        if self.has_history:
            self._construct(1, clock)
        self._fill()
        return is_listed

    def _steps(self, allowance: Allowance, scale: float = 1) -> float:
        least = Effort.steps_a_channel * self.instance.spectrum.channels
        return max(least, scale * allowance.of(self.search.size, self.search.step_cost))

    def _construct(self, scale: float, clock: Clock, least: Allowance = Effort.least_construction) -> None:
        if self.clock.expired:
            return
        self._catch_up()
        steps = max(self._steps(Effort.construction, scale), self._steps(least))
        self.search.construct(steps, clock)
        self._collect()

    def _select(self, steps: float) -> None:
        if self._is_over:
            return
        search = self._catch_up()
        if search.goal == self.instance.full_value and self.instance.advice.wants_all:
            search.balance(steps * 0.8, self.clock.share(0.7), self._balance)
            search.fit_all(steps * 0.2, self.clock.share(0.9))
        elif search.goal == self.instance.full_value:
            search.fit_all(steps / 2, self.clock.share(0.5))
            search.select(steps / 2, self.clock.share(0.9))
        else:
            search.select(steps, self.clock.share(0.9), self.pooled.price)
        self._collect()

    def _pack(self, steps: float) -> bool:
        """Try for a shortlist, if there are pairs. Returns whether there was one."""
        if not self.instance.has_pairs or self._is_over:
            return False
        if (counts := shortlist(self.instance, self.incumbent, self.clock.share(0.2))) is not None:
            self._catch_up().pack(steps, self.clock.share(0.9), counts)
            self._collect()
        return counts is not None

    def _rearrange(self, steps: float) -> None:
        instance, count = self.instance, self.instance.old_count
        if not count or self._is_over:
            return
        search = self._catch_up()
        if (
            instance.all_penalties < self.incumbent.gap
            and instance.max_moves == count
            and not instance.are_originals_unlike
        ):
            search.rebuild(steps, self.clock.share(0.5))
        search.rearrange(steps, self.clock.share(0.7))
        self._collect()

    def _fill(self) -> None:
        if not self.incumbent.is_optimal:
            self.incumbent.offer(filled(self.instance, self.incumbent.plan))
            self._regroup()

    def _regroup(self) -> None:
        if self.instance.has_route_rules and not self._is_over:
            plan = regrouped(self.instance, self.incumbent.plan, self.clock)
            self.incumbent.offer(filled(self.instance, plan))

    def _catch_up(self) -> Search:
        """The search, told of what other steps have found."""
        self.search.goal = self.incumbent.bound
        if self.incumbent.objective > self.search.objective + 1e-9:
            self.search.adopt(self.incumbent.plan)
        return self.search

    def _collect(self) -> None:
        # Of equal plans, the search's leaves the most room for later periods.
        self.incumbent.offer(self.search.best, on_tie=self._takes_ties)
