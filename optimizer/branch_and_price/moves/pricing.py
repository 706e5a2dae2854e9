"""The places that cost less than they earn, and the least loss that any prices prove."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.network.state.graph import Integers, integers
from lightloom.optimizer.branch_and_price.moves.nodes import Node
from lightloom.optimizer.branch_and_price.moves.program import Prices
from lightloom.optimizer.branch_and_price.moves.terms import stakes, ways
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.model.tables import Table
from lightloom.optimizer.pricing.in_the_way import Room, Tariff, Way, Wholes, search_places
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.tuning import FewMoves

_UNITS_OF_THE_SCALE, _MOST_UNITS = 2**20, 2**34
_LABELS = 1000
_LABELS_A_MICROSECOND = 4
_WORK_OF_A_ROW = 200


class Priced(NamedTuple):
    """No plan of the node loses less than `bound`. Each of the `places` is for the row of its `owner`."""

    bound: float
    owner: Integers
    places: Table


class Pricing:
    """For plans with at most so many moves. Prices count in whole units, so that the costs of places are exact."""

    def __init__(self, instance: Instance, most_moves: int, scale: float, random: np.random.Generator) -> None:
        self._instance, self._most_moves, self._random = instance, most_moves, random
        self._unit, channels = 2.0 ** math.floor(math.log2(scale / _UNITS_OF_THE_SCALE)), instance.free.shape[1]
        self._stakes = stakes(instance) / self._unit
        self._holder = instance.start.holder[:channels].T.clip(min=-1).copy()
        self._room = Room.of(len(instance.network.nodes), channels, instance.old_count, _LABELS)
        self._hopeful: dict[int, list[tuple[Way, Integers]]] = {}

    def price(self, prices: Prices, node: Node, clock: Clock) -> Priced:
        """The Lagrangian bound: with cells and meetings priced, each row chooses alone whether to lose its stake.

        The LP charges for few of the lightpaths, so what is left of each one's move cost is shared out among the rows.
        """
        old, cell, earning = self._instance.old_count, self._whole(prices.cell), self._whole(prices.row)
        needs_place = np.append(node.may[:old], ~node.must[old:])
        is_priced = needs_place & (earning > FewMoves.least_earning * _UNITS_OF_THE_SCALE)
        charge, move_price = self._whole(prices.charge) * is_priced[prices.payer], float(self._whole(prices.move))
        free, *held = np.bincount(self._holder.ravel() + 1, cell.ravel(), old + 1)
        losing, keeping = self._stakes.copy(), np.zeros(len(earning))
        losing[:old] += move_price - np.array(held) - np.bincount(prices.payee, charge, old)
        rows, found = np.flatnonzero(is_priced), []
        left = losing[:old].clip(0, _MOST_UNITS) * ~node.must[:old] / max(1, earning[rows].sum())
        for row in rows.tolist():
            if clock.expired:
                break
            own = (left * earning[row]).astype(np.int64) * (np.arange(old) != row)
            losing[:old] -= own
            own[prices.payee[prices.payer == row]] += charge[prices.payer == row]
            least, places = self._cheapest(row, self._tariff(row, node, cell, own), earning[row], clock)
            (losing if row < old else keeping)[row] += least
            found.append(places)
        chosen = np.minimum(np.where(node.may, losing, np.inf), np.where(node.must, np.inf, keeping))
        terms = np.append(chosen, [-free, -move_price * self._instance.max_moves])
        bound = math.fsum(terms.tolist()) - 1  # A unit covers all errors of rounding.
        owner = integers(rows[: len(found)].repeat([len(each.hops) for each in found]))
        return Priced(bound * self._unit, owner, Table.joined(found))

    def _whole(self, prices: NDArray | float) -> Wholes:
        return np.minimum(np.nan_to_num(np.asarray(prices, np.float64) / self._unit), _MOST_UNITS).astype(np.int64)

    def _tariff(self, row: int, node: Node, cell: Wholes, charge: Wholes) -> Tariff:
        weights, spare = node.weights(len(charge)), node.spare
        if row < len(charge):
            spare, weights[row] = spare - int(weights[row]), 0
        # To count many spare moves would keep many labels, and rule out few places.
        if spare > FewMoves.most_counted:
            weights *= weights > node.spare
        return Tariff(cell, self._holder, charge, weights, spare)

    def _cheapest(self, row: int, tariff: Tariff, earning: int, clock: Clock) -> tuple[float, Table]:
        """At most what a row's cheapest place costs, and some that cost little more than it earns."""
        room, before, cutoff = self._room, int(self._room.work[0]), int(FewMoves.cutoff_share * earning)
        if row not in self._hopeful:
            self._hopeful[row] = self._survey(row)
        least, found, wanted = cutoff, [], FewMoves.places
        for way, hopeful in self._hopeful[row]:
            channels, limit = self._random.permutation(hopeful), cutoff if wanted > 0 else least
            least = min(least, search_places(self._instance.graph, way, tariff, room, channels, limit, wanted))
            found.append(self._found(row, way, channels[room.hops[channels] > 0]))
            wanted -= len(found[-1].hops)
        clock.spend(_WORK_OF_A_ROW + (room.work[0] - before) / _LABELS_A_MICROSECOND)
        return least if found else math.inf, Table.joined(found)

    def _survey(self, row: int) -> list[tuple[Way, Integers]]:
        """A row's ways, each with the first channels on which few enough lightpaths are in its way."""
        instance, old, hopeful = self._instance, self._instance.old_count, []
        ones, spare = (np.arange(old) != row).astype(np.int64), self._most_moves - (row < old)
        counting = Tariff(np.zeros(self._holder.shape, np.int64), self._holder, 0 * ones, ones, spare)
        for way in ways(instance, row):
            channels = np.arange(instance.spectrum.channels - way.width + 1, dtype=np.int32)
            if spare <= FewMoves.most_counted:
                search_places(instance.graph, way, counting, self._room, channels, spare + 1, len(channels))
                channels = channels[self._room.cost[channels] <= spare]
            if len(channels):
                hopeful.append((way, channels))
        return hopeful

    def _found(self, row: int, way: Way, channels: Integers) -> Table:
        hops, routes = self._room.hops[channels], self._room.routes[channels]
        demand, width = (np.full(len(hops), each, np.int32) for each in (self._instance.demand[row], way.width))
        return Table(demand, channels, width, hops, routes[np.arange(routes.shape[1]) < hops[:, None]])
