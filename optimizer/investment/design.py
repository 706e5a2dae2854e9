"""The cheapest further fibre pairs that carry some sets of requests as flows, and a proven bound on their cost.

The integer program has only a variable for each quote. Its rows are needs, which are found as its solutions break them.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from pyscipopt import Model, quicksum

from lightloom.network.model.market import Market, Quote
from lightloom.optimizer.investment.buying import listed
from lightloom.optimizer.investment.carrying import Carrying, Need
from lightloom.optimizer.model.graph import Reals
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.runtime.confirmation import confirmed
from lightloom.optimizer.runtime.scip import optimize, scip_model

_SLACK = 1e-6
_MARGINS = (0.025, 0.05, 0.08)
_LEAST_SECONDS = 0.3  # Even when the time is up, since without a root LP there is no bound at all.
_FIRST_NODES = 200


class Work(NamedTuple):
    """How many integer programs to solve, their nodes in all, and how many solutions of each to try."""

    rounds: float
    nodes: float
    solutions: int


WORK = {"fast": Work(5, 200, 1), "default": Work(40, 5000, 3), "exact": Work(math.inf, math.inf, 3)}


class Design(NamedTuple):
    """How many pairs of each quote, or None if the most that may be bought are too few. Nothing costs under `bound`."""

    counts: Reals | None
    bound: float


def design(
    loads: Sequence[Carrying], cost: Reals, most: Reals, work: Work, clock: Clock, proving: bool = True
) -> Design:
    """The same pairs must carry each of the loads. Unless `proving`, the bound is 0."""
    return _Designer([each for each in loads if len(each.legs)], cost, most).solve(work, clock, proving)


def roomier(
    load: Carrying, weight: Mapping[Quote, float], room: Mapping[Quote, float], clock: Clock
) -> Iterator[Market]:
    """Designs that leave more and more channels empty, for when lightpaths do not fit where their flows did."""
    cost, most = (np.array([each[quote] for quote in room], float) for each in (weight, room))
    for margin in takewhile(lambda _: not clock.expired, _MARGINS):
        if (counts := design([load.with_margin(margin)], cost, most, WORK["fast"], clock, False).counts) is not None:
            yield listed(tuple(room), counts.tolist())


class _Designer:
    def __init__(self, loads: Sequence[Carrying], cost: Reals, most: Reals) -> None:
        self._loads, self._cost, self._most = loads, cost, most
        self._rows: dict[bytes, Need] = {}

    def solve(self, work: Work, clock: Clock, proving: bool) -> Design:
        nothing = np.zeros(len(self._cost))
        if not self._broken_by(nothing):
            return Design(nothing, 0.0)
        for load in self._loads:
            for need in load.needs_of_regions():
                self._note(need)
        if (best := self._repaired(self._guess(work, clock))) is None:
            return Design(None, math.inf)
        rounds, nodes, nodes_left = 0, min(_FIRST_NODES, work.nodes / 2), work.nodes
        while True:
            with scip_model() as model:
                rows, solutions = len(self._rows), self._optimize(model, best, int(nodes), clock.share(0.5))
                for repaired in map(self._repaired, solutions[: work.solutions]):
                    best = repaired if repaired is not None and self._cost @ (repaired - best) < -_SLACK else best
                rounds, nodes_left = rounds + 1, nodes_left - model.getNTotalNodes()
                bound, is_idle = min(model.getDualbound(), float(self._cost @ best)), len(self._rows) == rows
                is_over = bound > self._cost @ best - _SLACK or (is_idle and model.getStatus() == "optimal")
                if is_over or rounds >= work.rounds or nodes_left <= 0 or clock.expired:
                    return Design(best, _confirmed(model, bound, clock) if proving else 0.0)
            nodes = min(nodes * (4 if is_idle else 1.2), max(nodes, nodes_left), 2**40)

    def _guess(self, work: Work, clock: Clock) -> Reals:
        """Repairing from nothing would take an LP for each pair."""
        with scip_model() as model:
            found = self._optimize(model, None, int(min(_FIRST_NODES, work.nodes) / 4), clock.share(0.2))
        return found[0] if found else np.zeros(len(self._cost))

    def _optimize(self, model: Model, start: Reals | None, nodes: int, clock: Clock) -> list[Reals]:
        """The solutions that beat the start, the best first."""
        pairs = [
            model.addVar(f"pairs{quote}", "I", ub=None if math.isinf(most) else most, obj=cost)
            for quote, (cost, most) in enumerate(zip(self._cost.tolist(), self._most.tolist(), strict=True))
        ]
        for weights, least in self._rows.values():
            model.addCons(quicksum(weights[quote] * pairs[quote] for quote in np.flatnonzero(weights)) >= least)
        if start is not None:
            known = model.createSol()
            for variable, number in zip(pairs, start.tolist(), strict=True):
                model.setSolVal(known, variable, number)
            model.addSol(known)
        model.setParams({"limits/totalnodes": nodes, "separating/maxroundsroot": 5, "separating/maxrounds": 0})
        model.setParams({"presolving/maxrestarts": 0, "branching/pscost/priority": 100_000})
        optimize(model, Clock(max(clock.remaining, _LEAST_SECONDS)))
        found = (np.round([solution[each] for each in pairs]) for solution in model.getSols())
        return [counts for counts in found if start is None or self._cost @ (counts - start) < -_SLACK]

    def _repaired(self, counts: Reals) -> Reals | None:
        """Add the pairs that do most for their cost until all fits, and then drop the dearest that can go."""
        counts = counts.copy()
        while need := self._broken_by(counts):
            useful = np.minimum(need.weights, need.least - need.weights @ counts) * (counts < self._most)
            if not useful.any():
                return None
            counts[np.argmax(useful / (self._cost + _SLACK))] += 1
        for quote in np.argsort(-self._cost, kind="stable").tolist():
            while counts[quote] and not self._broken_by(counts - (np.arange(len(counts)) == quote)):
                counts[quote] -= 1
        return counts

    def _broken_by(self, counts: Reals) -> Need | None:
        for need in self._rows.values():
            if need.weights @ counts < need.least - _SLACK:
                return need
        for load in self._loads:
            if found := load.broken_by(counts):
                self._note(found)
                return found
        return None

    def _note(self, need: Need) -> None:
        """Pairs are whole, so a need is rounded up in units of its weights, as a mixed-integer rounding cut."""
        units = np.unique(need.weights[need.weights > 0].round(9))
        for unit in units[[0, -1]].tolist() if len(units) and units[0] and need.least > _SLACK else ():
            weights, least = need.weights / unit, need.least / unit - _SLACK
            whole = np.floor(weights)
            rounded = whole + np.minimum(1, (weights - whole) / (least % 1 or 1))
            self._keep(Need(np.ceil(rounded * 1e4 - 1e-5) / 1e4, math.ceil(least)))
        if len(units) > 1 and need.least > _SLACK:
            self._keep(Need(need.weights / units[-1], need.least / units[-1] - _SLACK / 2))

    def _keep(self, need: Need) -> None:
        known = self._rows.get(key := need.weights.round(6).tobytes())
        if need.least > (known.least if known else 0):
            self._rows[key] = need


def _confirmed(model: Model, bound: float, clock: Clock) -> float:
    """SCIP's bound, as far as HiGHS agrees."""
    margin = 1e-7 * bound + _SLACK
    # Asked for less than the best solution, HiGHS would find none, and then tell no bound if it is stopped.
    second = confirmed(model, model.getPrimalbound(), Clock(max(clock.remaining, 3 * _LEAST_SECONDS)))
    return max(0.0, bound if second >= bound - 2 * margin else second)
