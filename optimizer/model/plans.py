"""A plan is an instance's rows with their places. These are its ways from and to placements, and into the state."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from lightloom.network.compiling import lean_kernel
from lightloom.network.state.changes import ChangeTable
from lightloom.network.state.columns import Rows
from lightloom.network.state.graph import Flags, Graph
from lightloom.network.state.layout import ALONE, Places, is_same_place, serves
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.model.route_rules import lawful
from lightloom.optimizer.model.tables import Placement, Table, build_table


def granted(plan: Places) -> Flags:
    """Which rows are lit, and not legs without their partner."""
    is_lit, partner = plan.is_lit, plan.lightpaths["partner"]
    return is_lit & ((partner == ALONE) | is_lit[partner])


def unmoved(instance: Instance, plan: Places) -> Flags:
    """Which originals are where they were."""
    marks = np.empty(instance.old_count, np.bool_)
    _mark_same(plan, instance.start.places, np.arange(instance.old_count), marks)
    return marks


def changed(instance: Instance, plan: Places) -> NDArray[np.intp]:
    """The rows that are new or moved."""
    is_changed = plan.is_lit
    is_changed[: instance.old_count] &= ~unmoved(instance, plan)
    return np.flatnonzero(is_changed)


def objective(instance: Instance, plan: Places) -> float:
    """Minus infinity if it drops a request in service, or makes too many moves."""
    is_granted = granted(plan) if instance.has_pairs else plan.is_lit
    moved = instance.demand[: instance.old_count][~unmoved(instance, plan)]
    if len(moved) > instance.max_moves or not is_granted[: instance.old_count].all():
        return -np.inf
    added = instance.value[instance.demand[instance.old_count :]] @ is_granted[instance.old_count :]
    return instance.unchanged_value + float(added) - math.fsum(instance.move_cost[moved].tolist())


def placements(instance: Instance, plan: Places) -> list[Placement]:
    """Those of all the rows that are lit."""
    return instance.table(plan).placements()


def plan_of(
    instance: Instance, chosen: Table | Iterable[Placement], kept: Flags | None = None, are_backups: Flags | None = None
) -> Places:
    """The plan with these placements, beside any `kept` originals. Each gets the narrowest mode that serves it.

    One that is an original is kept. The others go to those in service and then to the oldest, and a surplus is dropped.
    So is what breaks a rule for working routes. Where those apply, `are_backups` may tell the legs of a pair apart.
    """
    table, start = chosen if isinstance(chosen, Table) else build_table(chosen), instance.start
    plan = start.places.copy().with_room(0, int(table.hops.max(initial=0)))
    is_kept, is_other = np.zeros(len(instance.demand), np.bool_), np.ones(len(table.hops), np.bool_)
    if instance.old_count:
        holder = start.holder[table.channel, instance.graph.link[table.fibres[table.hops.cumsum() - table.hops]]]
        alike = np.flatnonzero((holder >= 0) & (instance.demand[holder] == table.demand))
        trial, is_same = Places.dark(len(alike), plan.routes.shape[1]), np.empty(len(alike), np.bool_)
        _write(trial, np.arange(len(alike)), instance.turned(table.take(alike), holder[alike]))
        _mark_same(trial, start.places, holder[alike].astype(np.int64), is_same)
        is_kept[: instance.old_count] = False if kept is None else kept
        is_kept[holder[alike[is_same]]], is_other[alike[is_same]] = True, False
    plan.lightpaths["width"] *= is_kept
    spare, others = np.flatnonzero(~is_kept), np.flatnonzero(is_other)
    spare = spare[np.argsort(instance.demand[spare], kind="stable")]
    # The shorter leg of a pair is the working one, unless each must keep its route.
    length_km = np.bincount(
        np.arange(len(table.hops)).repeat(table.hops), instance.graph.length_km[table.fibres], len(table.hops)
    )
    if are_backups is not None:
        length_km = np.where(are_backups & instance.is_ruled[table.demand], np.inf, length_km)
    if instance.keeps_routes:
        length_km = np.where(_is_backup(instance, table), np.inf, length_km)
    others = others[np.lexsort((table.hops[others], length_km[others], table.demand[others]))]
    demand, offered = table.demand[others], instance.demand[spare]
    position = np.searchsorted(offered, demand) + np.arange(len(others)) - np.searchsorted(demand, demand)
    is_wanted = position < np.searchsorted(offered, demand, "right")
    rows = spare[position[is_wanted]]
    _write(plan, rows, instance.turned(table.take(others[is_wanted]), rows))
    _choose_modes(instance.graph, start.modes, plan, rows, instance.thrifty)
    return lawful(instance, plan)


def _is_backup(instance: Instance, table: Table) -> Flags:
    """Which placements are on the route of an original backup. The two legs of a pair begin on different fibres."""
    keys = (
        each.demand * np.int64(len(instance.graph.link)) + each.fibres[each.hops.cumsum() - each.hops]
        for each in (table, instance.original_table)
    )
    return np.isin(next(keys), next(keys)[instance.start.places.lightpaths["role"][: instance.old_count] > 0])


def tidied(instance: Instance, plan: Places) -> Places:
    """The same lightpaths, handed out as `plan_of` does it."""
    rows = changed(instance, plan)
    return plan_of(instance, instance.table(plan, rows), unmoved(instance, plan), plan.lightpaths["role"][rows] > 0)


def carried_over(instance: Instance, plan: Places) -> Places:
    """The plan of an instance that has the same rows, but other modes or values."""
    own = instance.start.places.copy().with_room(0, plan.routes.shape[1])
    own.routes[:, : plan.routes.shape[1]] = plan.routes
    for name in ("channel", "width", "hops"):
        own.lightpaths[name] = plan.lightpaths[name]
    _choose_modes(instance.graph, instance.start.modes, own, changed(instance, own), instance.thrifty)
    return own


def setups(instance: Instance, plan: Places) -> ChangeTable:
    """The new places of a plan."""
    return instance.state.setups(plan, changed(instance, plan))


def _write(plan: Places, rows: NDArray, table: Table) -> None:
    plan.lightpaths["channel"][rows], plan.lightpaths["width"][rows] = table.channel, table.width
    plan.route(rows, table.hops, table.fibres)


@lean_kernel
def _mark_same(plan: Places, other: Places, other_rows: NDArray[np.int64], marks: Flags) -> None:
    for row in range(len(marks)):
        marks[row] = is_same_place(plan, row, other, other_rows[row])


@lean_kernel
def _choose_modes(graph: Graph, modes: Rows, plan: Places, rows: NDArray[np.int64], by_cost: bool) -> None:
    for row in rows:
        leg, best = plan.lightpaths[row], -1
        for mode in range(leg.first_mode, leg.first_mode + leg.mode_count):
            is_better = best < 0 or (by_cost and modes[mode].width <= leg.width and modes[mode].cost < modes[best].cost)
            if is_better and serves(graph, modes[mode], plan, row):
                best = mode
        leg.mode = best if best >= 0 else leg.first_mode + leg.mode_count - 1
        leg.width = modes[leg.mode].width
