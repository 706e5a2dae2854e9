"""The step for plans that are a few moves from the best: it looks for fewer, and proves how many are needed."""

import numpy as np

from lightloom.optimizer.branch_and_price.moves.replanning import replan
from lightloom.optimizer.branch_and_price.moves.terms import move_costs, worths
from lightloom.optimizer.branch_and_price.moves.tree import MoveTree
from lightloom.optimizer.model import plans
from lightloom.optimizer.model.incumbent import Incumbent
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.tuning import FewMoves


class MoveSaver:
    """Keeps its tree's places from one round of `exact` to the next."""

    def __init__(self, incumbent: Incumbent, seed: int) -> None:
        self._incumbent, self._tree, self._random = incumbent, MoveTree(incumbent, seed), np.random.default_rng(seed)

    @staticmethod
    def suits(incumbent: Incumbent) -> bool:
        """Where cheap moves could grant more, lightpaths that vanish would grant it all, and so prove nothing."""
        instance, denied = incumbent.instance, np.count_nonzero(~incumbent.plan.is_lit)
        if not instance.old_count or denied > FewMoves.most_denied:
            return False
        is_dear = move_costs(instance).mean() >= FewMoves.dear_move * worths(instance).mean()
        is_few = np.count_nonzero(~plans.unmoved(instance, incumbent.plan)) <= FewMoves.most_moves
        return bool(is_few and (not denied or is_dear or instance.max_moves <= FewMoves.most_counted))

    def run(self, scale: float, clock: Clock) -> None:
        """A move or two are proven sooner than the plan is tried again. Both budgets grow with `scale`."""
        self._tree.run(clock.share(0.1, FewMoves.first_work))
        share = 1 if self._incumbent.plan.is_lit.all() else FewMoves.denying_share
        replan(self._incumbent, int(scale * share * FewMoves.attempts), self._random, clock.share(0.4))
        self._tree.run(clock.share(1, scale * FewMoves.work))
