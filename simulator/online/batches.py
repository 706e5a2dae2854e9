"""Plans a batch by placing its requests in turn, as if each arrived alone.

On the flex grid this leaves far more room for later periods than a hurried search does.
"""

from dataclasses import replace
from time import perf_counter

from lightloom.network.model.lightpaths import Lightpath
from lightloom.network.model.problem import Problem
from lightloom.network.plans.certificate import Certificate
from lightloom.network.plans.migration import is_hitless, moved_among
from lightloom.network.plans.result import TOLERANCE, Result
from lightloom.optimizer.dispatch import optimize_with
from lightloom.optimizer.options import Options
from lightloom.simulator.ledger import Ledger
from lightloom.simulator.online.choosing import Chooser
from lightloom.simulator.online.packed import PackedLedger

_MOST_FAILURES = 5
"""After so many searches for moves have failed, the network is overloaded, and the optimizer does better."""


class BatchChooser(Chooser):
    """It makes the same plan at every effort."""

    _failures_left = 0

    def __init__(self, ledger: Ledger, options: Options) -> None:
        super().__init__(ledger, replace(options, effort="fast"))

    def best_plan(self, ledger: Ledger, problem: Problem, options: Options, time: float) -> Result:
        """The better of its own plan and the optimizer's, with the optimizer's bound.

        A tie goes to its own at effort `fast`, and otherwise to the optimizer, which then looks ahead with more care.
        """
        start, is_fast = perf_counter(), options.effort == "fast"
        own = self._plan(ledger, problem, time)
        seconds, is_whole = perf_counter() - start, all(reason != "no_spectrum" for _, reason in own.denied)
        if is_fast and is_whole and not own.moved:
            stats = {"seconds": seconds, "nodes": 0, "columns": 0, "lp": None, "proof": "counting"}
            return replace(own, bound=own.objective, stats=stats, certificate=Certificate(own.objective))
        best = optimize_with(problem, options)
        lightpaths = best.lightpaths
        if own.objective > best.objective + (-TOLERANCE if is_fast else TOLERANCE):
            from lightloom.optimizer.heuristics.completion import filled_plan  # It loads the optimizer's kernels.

            # A later move may have made room for a request that was denied before it.
            lightpaths = own.lightpaths if is_whole else filled_plan(problem, own.lightpaths)
        return replace(best, lightpaths=lightpaths, stats={**best.stats, "seconds": best.stats["seconds"] + seconds})

    def _plan(self, ledger: Ledger, problem: Problem, time: float) -> Result:
        lightpaths = self._in_turn(ledger, problem, time, _MOST_FAILURES)
        # Chains that are hitless one after another may wait for each other when they are made as one plan.
        if problem.hitless and not is_hitless(problem, moved_among(problem, lightpaths)):
            lightpaths = self._in_turn(ledger, problem, time, 0)
        return Result(problem, lightpaths)

    def _in_turn(self, ledger: Ledger, problem: Problem, time: float, failures: int) -> tuple[Lightpath, ...]:
        hops = ledger.network.routes.hops
        possible = (request for request in problem.waiting if problem.obstacle(request) is None)
        shortest_first = sorted(possible, key=lambda request: hops(request.source, request.target) or 0)
        packed = self._with_arrivals(ledger, shortest_first, time)
        self._failures_left = failures
        self.play(packed)
        return tuple(sorted(packed.lightpaths()))

    def _may_move(self, packed: PackedLedger) -> bool:
        return self._failures_left > 0 and super()._may_move(packed)

    def _answer(self, packed: PackedLedger) -> None:
        waiting = packed.waiting
        super()._answer(packed)
        self._failures_left -= packed.waiting - waiting
