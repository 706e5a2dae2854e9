"""From a solution of the program to a plan."""

import numpy as np
from numpy.typing import NDArray

from lightloom.network.state.graph import Flags
from lightloom.network.state.layout import Places
from lightloom.optimizer.branch_and_price.moves.constraints import Constraints
from lightloom.optimizer.branch_and_price.moves.program import Solution
from lightloom.optimizer.heuristics.placer import placer_for
from lightloom.optimizer.model import plans
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.model.tables import Table

_LEAST_SHARE = 1e-3


def rounded(instance: Instance, constraints: Constraints, solution: Solution, random: np.random.Generator) -> Places:
    """Those move that mostly do, and places are drawn by their shares while they fit. Other rows take what is left.

    A lightpath that finds no new place is left dark. The legs of a pair never move, as the program lets them meet.
    """
    old, is_single = instance.old_count, instance.legs[instance.demand] == 1
    leaves = (solution.losing[:old] > 0.5) & is_single[:old]
    is_wanted = is_single & np.append(leaves, np.ones(len(is_single) - old, np.bool_))
    able = np.flatnonzero((solution.share > _LEAST_SHARE) & is_wanted[constraints.owner[: len(solution.share)]])
    able = able[constraints.weights(~leaves)[able] == 0]
    order = able[np.argsort(random.exponential(size=len(able)) / solution.share[able] ** 2)]
    chosen = _apart(instance, constraints, order)
    plan = _with(instance, leaves, constraints.owner[chosen], constraints.places.take(chosen))
    # Under `hitless`, a move onto cells that nobody held waits for nobody.
    for rows, closed in ((slice(old), instance.start.taken if instance.is_hitless else None), (slice(None), None)):
        layout = instance.start.holding(instance.graph, plan, instance.start.closed)
        layout = layout if closed is None else layout._replace(taken=layout.taken | closed)
        dark = np.flatnonzero(~plan.is_lit[rows])
        plan = placer_for(instance.state).in_turn(layout, dark[dark >= old * instance.keeps_routes]).places
    return plan


def _apart(instance: Instance, constraints: Constraints, order: NDArray) -> NDArray[np.intp]:
    chosen, served, taken = [], set(), set[int]()
    for number, place in zip(order.tolist(), constraints.places.take(order).placements(), strict=True):
        if (row := constraints.owner[number]) not in served and taken.isdisjoint(cells := instance.cells(place)):
            chosen.append(number)
            served.add(row)
            taken.update(cells)
    return np.array(chosen, np.intp)


def _with(instance: Instance, leaves: Flags, rows: NDArray, places: Table) -> Places:
    plan = instance.start.places.copy().with_room(0, int(places.hops.max(initial=0)))
    plan.lightpaths["width"][: len(leaves)] *= ~leaves
    plan.lightpaths["channel"][rows], plan.lightpaths["width"][rows] = places.channel, places.width
    plan.route(rows, places.hops, instance.turned(places, rows).fibres)
    return plans.carried_over(instance, plan)
