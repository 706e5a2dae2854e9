"""Which listed lightpaths wait for which old ones under `hitless`, and cuts against those that wait in a circle."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import islice

import networkx as nx

from lightloom.network.plans.covering import Leg, covers
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.model.tables import Placement

_CUTS_A_ROUND = 100

Cut = tuple[list[Placement], int]
"""A hitless plan has at most so many of these columns."""


class Waiting:
    """Each request in service has a demand of its own, which stands for it here."""

    def __init__(self, instance: Instance, columns: Iterable[Placement]) -> None:
        self._instance = instance
        holder: dict[int, Leg] = {}
        for number, original in enumerate(instance.originals if instance.is_hitless else ()):
            role = int(instance.start.places.lightpaths["role"][number])
            holder |= dict.fromkeys(instance.cells(original), (original.demand, role))
        every = {
            column: {
                holder[cell] for cell in instance.cells(column) if cell in holder and instance.least[column.demand]
            }
            for column in columns
            if column not in instance.originals
        }
        self._awaited = {
            each: legs for each, legs in every.items() if instance.legs[each.demand] > 1 or (each.demand, 0) not in legs
        }

    def columns(self) -> Iterable[Placement]:
        """Those that do not wait for their own old channels, with no partner to stand in."""
        return self._awaited

    def cuts(self, plan: Sequence[Placement]) -> list[Cut]:
        """None if the plan's moves can be put in order."""
        legs, moves = self._instance.legs, defaultdict(list)
        for each in plan:
            if each in self._awaited and self._instance.least[each.demand] and self._instance.is_hitless:
                moves[each.demand].append(self._awaited[each])
        exposed = {demand: waits for demand, waits in moves.items() if len(waits) == legs[demand]}
        alone = [(each, other) for each in exposed for other, _ in exposed[each][0] if legs[each] == legs[other] == 1]
        if cycles := list(islice(nx.simple_cycles(nx.DiGraph(alone)), _CUTS_A_ROUND)):
            return [
                self._against({each: [{(other, 0)}] for each, other in zip(cycle, [*cycle[1:], cycle[0]], strict=True)})
                for cycle in cycles
            ]
        return [
            self._against(
                {each: [{leg for leg in waits if leg[0] in component} for waits in exposed[each]] for each in component}
            )
            for component in covers(exposed, math.inf)[1]
        ]

    def _against(self, waits: dict[int, list[set[Leg]]]) -> Cut:
        """Some leg of these demands must stay, or wait for less than one of its demand's legs does here."""
        stuck = [
            each for each, legs in self._awaited.items() if any(some <= legs for some in waits.get(each.demand, ()))
        ]
        return stuck, sum(map(len, waits.values())) - 1
