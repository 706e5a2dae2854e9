"""The root LP's two uses: its prices prove a bound, and its solution guides a search for a better plan."""

import numpy as np

from lightloom.optimizer.heuristics.guide import Guide
from lightloom.optimizer.heuristics.pool_search import PoolSearch
from lightloom.optimizer.model.incumbent import Incumbent
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.relaxations.generation import Generation
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.runtime.threads import in_parallel
from lightloom.optimizer.tuning import Pool, Root


class RootLP:
    """Keeps its columns and prices from one round of `exact` to the next. The threads do not change its results."""

    def __init__(self, instance: Instance, incumbent: Incumbent, seed: int, threads: int) -> None:
        self._instance, self._incumbent, self._threads = instance, incumbent, threads
        self._random = np.random.default_rng(seed)
        self.generation = self._guiding = Generation(instance, self._random.spawn(1)[0], threads)
        if instance.old_count and instance.least_penalty < (penalty := Pool.least_penalty * instance.mean_value):
            dearer = instance.varied()
            dearer.set_move_costs(instance.move_cost.clip(min=penalty))
            self._guiding = Generation(dearer, self._random.spawn(1)[0], threads)

    @property
    def is_useful(self) -> bool:
        """Whether the LP came far enough for its prices to beat those of the pooled bound, or to come near."""
        generation, incumbent = self.generation, self._incumbent
        return not generation.gave_up and generation.proof.bound <= incumbent.certificate.bound + incumbent.gap

    def tighten(self, scale: float, clock: Clock) -> None:
        """Go on with column generation, for longer where the gap is wider."""
        incumbent, before = self._incumbent, self.generation.generated
        runs = [(self.generation, incumbent.objective)]
        if self._guiding is not self.generation:
            runs.append((self._guiding, self._instance.unchanged_value))
        in_parallel(lambda run: run[0].run(run[1], self._budget(scale, clock)), runs, self._threads)
        incumbent.columns += self.generation.generated - before
        incumbent.certify(self.generation.proof.certificate)

    def improve(self, scale: float, clock: Clock) -> None:
        """Search twice, from the plan in service and from the best plan so far."""
        instance, incumbent = self._instance, self._incumbent
        guide = Guide(self._guiding, self._random)
        # The best plan's moves may wait for each other in another order than the guide allows.
        starts = [instance.start.places, instance.start.places if instance.is_hitless else incumbent.plan]
        searches = [PoolSearch(instance, guide, *each) for each in zip(starts, self._random.spawn(2), strict=True)]
        most = Pool.most_steps_a_request * int(instance.most.sum())
        steps = scale * min(Pool.steps.of(self._gap, self._step_cost), most)
        share = 1 if self._threads > 1 else 0.5
        goal = incumbent.bound - 1e-9
        for plan in in_parallel(lambda each: each.run(steps, goal, clock.share(share)), searches, self._threads):
            incumbent.offer(plan)

    @property
    def _gap(self) -> float:
        """How many average requests the gap is worth, and at least one."""
        return max(1.0, self._incumbent.gap / self._instance.mean_value)

    @property
    def _step_cost(self) -> float:
        hops = float(self._instance.fewest_hops[self._instance.commodities.demand].mean())
        return max(1.0, hops / Pool.usual_hops) ** 2

    def _budget(self, scale: float, clock: Clock) -> Clock:
        return clock.share(1, scale * max(Root.least_work, Root.work.of(self._gap)))
