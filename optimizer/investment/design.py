"""The cheapest further fibre pairs that carry some sets of requests as flows, and a proven bound on their cost.

The integer program has only a variable for each quote. Its rows are metric inequalities, added as they are violated.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from pyscipopt import Model, quicksum

from lightloom.network.model.market import Market, Quote
from lightloom.network.state.graph import Reals
from lightloom.optimizer.investment.buying import listed
from lightloom.optimizer.investment.flows import Flows, Inequality
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.runtime.confirmation import confirmed
from lightloom.optimizer.runtime.scip import optimize, scip_model

_SLACK = 1e-6
_MARGINS = (0.025, 0.05, 0.08)
_LEAST_SECONDS = 0.05  # Even when the time is up, since without a root LP there is no bound at all.
_FIRST_NODES = 200


class Work(NamedTuple):
    """How many integer programs to solve, their nodes in all, and how many solutions of each to try."""

    rounds: float
    nodes: float
    solutions: int


WORK = {"fast": Work(5, 200, 1), "default": Work(40, 5000, 3), "exact": Work(math.inf, math.inf, 3)}


class Design(NamedTuple):
    """The pairs to buy, or None if the most that may be bought are too few. Nothing costs under `bound`."""

    bought: Market | None
    bound: float = 0.0


def roomier(load: Flows, cost: Mapping[Quote, float], room: Mapping[Quote, float], clock: Clock) -> Iterator[Market]:
    """Designs that leave more and more channels empty, for when lightpaths do not fit where their flows did."""
    for margin in takewhile(lambda _: not clock.expired, _MARGINS):
        bought = Designer([load.with_margin(margin)], cost, room).solve(WORK["fast"], clock.share(0.5)).bought
        if bought is not None and not clock.expired:
            yield bought


class Designer:
    """The same pairs must carry each of the loads. Each solve goes on from the one before.

    Once the time is up, a design is held only to the inequalities that are known. The bound is true in any case.
    """

    def __init__(self, loads: Sequence[Flows], cost: Mapping[Quote, float], room: Mapping[Quote, float]) -> None:
        self._loads, self._market = [each for each in loads if len(each.legs)], tuple(room)
        self._cost, self._most = (np.array([each[quote] for quote in room], float) for each in (cost, room))
        self._rows: dict[bytes, Inequality] = {}
        self._stacked: Reals | None = None
        self._best: Reals | None = None

    def solve(self, work: Work, clock: Clock, proving: bool = False) -> Design:
        """Unless `proving`, the bound is 0."""
        search = clock.share(0.8) if proving else clock
        if (best := self._first(work, search) if self._best is None else self._best) is None:
            return Design(None)
        rounds, nodes, nodes_left = 0, min(_FIRST_NODES, work.nodes / 2), work.nodes
        while self._cost @ best > 0:
            with scip_model() as model:
                rows, solutions = len(self._rows), self._optimize(model, best, int(nodes), search.share(0.5))
                for solution in solutions[: work.solutions]:
                    repaired = self._repaired(solution, search)
                    if repaired is not None and not search.expired and self._cost @ (repaired - best) < -_SLACK:
                        best = repaired
                rounds, nodes_left = rounds + 1, nodes_left - model.getNTotalNodes()
                bound, is_idle = min(model.getDualbound(), float(self._cost @ best)), len(self._rows) == rows
                is_over = bound > self._cost @ best - _SLACK or (is_idle and model.getStatus() == "optimal")
                if is_over or rounds >= work.rounds or nodes_left <= 0 or search.expired:
                    self._best = None if search.expired else best
                    return Design(self._listed(best), _confirmed(model, bound, self._cost, clock) if proving else 0.0)
            nodes = min(nodes * (4 if is_idle else 1.2), max(nodes, nodes_left), 2**40)
        return Design(self._listed(best))

    def _listed(self, counts: Reals) -> Market:
        return listed(dict(zip(self._market, counts.tolist(), strict=True)))

    def _first(self, work: Work, clock: Clock) -> Reals | None:
        """Repairing from nothing would take an LP for each pair, so it begins with a solution for the cuts."""
        nothing, cutting = np.zeros(len(self._cost)), clock.share(0.4)
        if not (self._violated_by(nothing, glance := cutting.share(0.5)) or glance.expired):
            return nothing
        for load in self._loads:
            for cut in takewhile(lambda _: not cutting.expired, load.cut_inequalities()):
                self._note(cut)
        with scip_model() as model:
            found = self._optimize(model, None, int(min(_FIRST_NODES, work.nodes) / 4), clock.share(0.2))
        return self._repaired(found[0] if found else nothing, clock)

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
        model.setParam("misc/scaleobj", False)  # It would take costs that agree to nine digits for equal.
        optimize(model, Clock(max(clock.remaining, _LEAST_SECONDS)))
        # SCIP takes any number of the pairs that cost nothing, but so many meet every row that they are in.
        enough = np.zeros(len(pairs))
        for weights, least in self._rows.values():
            enough = np.maximum(enough, np.ceil(least / np.where(weights > 0, weights, np.inf)))
        found = (np.round([solution[each] for each in pairs]).clip(max=enough) for solution in model.getSols())
        return [counts for counts in found if start is None or self._cost @ (counts - start) < -_SLACK]

    def _repaired(self, counts: Reals, clock: Clock) -> Reals | None:
        """Add the pairs that do most for their cost until all fits, and then drop the dearest that can go."""
        counts = counts.copy()
        while row := self._violated_by(counts, clock):
            useful = np.minimum(row.weights, row.least - row.weights @ counts) * (counts < self._most)
            if not useful.any():
                return None
            counts[np.argmax(useful / (self._cost + _SLACK))] += 1
        for quote in np.argsort(-self._cost, kind="stable").tolist():
            one = np.arange(len(counts)) == quote
            while counts[quote] and not (self._violated_by(counts - one, clock) or clock.expired):
                counts[quote] -= 1
        return counts

    def _violated_by(self, counts: Reals, clock: Clock) -> Inequality | None:
        if self._stacked is None:
            self._stacked = np.array([np.append(*row) for row in self._rows.values()]).reshape(-1, len(counts) + 1)
        for row in self._stacked[self._stacked @ np.append(counts, -1) < -_SLACK][:1]:
            return Inequality(row[:-1], row[-1])
        for load in self._loads:
            if found := load.separate(counts, clock):
                self._note(found)
                return found
        return None

    def _note(self, row: Inequality) -> None:
        """Pairs are whole, so an inequality is rounded up in units of its weights, as a mixed-integer rounding cut."""
        units = np.unique(row.weights[row.weights > 0].round(9))
        for unit in units[[0, -1]].tolist() if len(units) and units[0] and row.least > _SLACK else ():
            weights, least = row.weights / unit, row.least / unit - _SLACK
            whole = np.floor(weights)
            rounded = whole + np.minimum(1, (weights - whole) / (least % 1 or 1))
            self._keep(Inequality(np.ceil(rounded * 1e4 - 1e-5) / 1e4, math.ceil(least)))
        if len(units) > 1 and row.least > _SLACK:
            self._keep(Inequality(row.weights / units[-1], row.least / units[-1] - _SLACK / 2))

    def _keep(self, row: Inequality) -> None:
        known = self._rows.get(key := row.weights.round(6).tobytes())
        if row.least > (known.least if known else 0):
            self._rows[key], self._stacked = row, None


def _confirmed(model: Model, bound: float, cost: Reals, clock: Clock) -> float:
    """SCIP's bound, as far as HiGHS agrees. Its last digits are trusted only if the costs' common step implies them."""
    margin = 1e-7 * bound + _SLACK
    # Asked for less than the best solution, HiGHS would find none, and then tell no bound if it is stopped.
    second = confirmed(model, model.getPrimalbound(), clock)
    bound = max(0.0, bound if second >= bound - 2 * margin else second)
    step, doubt = math.gcd(*(round(each * 1e9) for each in cost.tolist())) / 1e9, 1e-11 * bound
    return bound if step > 2 * doubt and abs(math.remainder(bound, step)) <= doubt else bound - doubt
