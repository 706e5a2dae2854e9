"""The network between two upgrades or purchases, and the rules that a purchase must obey."""

import math
from collections import Counter
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from lightloom.network.errors import PlanError
from lightloom.network.model.lightpaths import PROTECTIONS, Request
from lightloom.network.model.market import Market, cost_of
from lightloom.network.model.problem import Problem
from lightloom.network.model.texts import text_of
from lightloom.network.plans.result import TOLERANCE
from lightloom.network.state.columns import Rows
from lightloom.network.state.plant import Plant
from lightloom.network.state.records import REASONS, as_purchases, protections

WORD = 64
_MOST_REMEMBERED = 50_000


class StageArrays:
    """What a plant has in a period. The arrays by fibre end with an entry for a fibre that does not exist.

    `reserved_bits` has a row of words for each link, with a bit for each channel.
    """

    def __init__(self, plant: Plant, period: int) -> None:
        self.plant = plant
        self.network, self.spectrum, self.reserved = network, spectrum, reserved = plant.at(period)
        self._empty = Problem(network, spectrum, (), reserved=reserved)
        self._obstacle = lru_cache(_MOST_REMEMBERED)(self._find_obstacle)
        ends = [(network.index[each.source], network.index[each.target]) for each in network.fibres]
        self.tail, self.head = np.array([*ends, (-1, -1)]).T
        self.link, self.km = np.array([*network.link_of, 0]), np.array([*network.lengths, 0.0])
        self.noise_share = np.zeros((len(spectrum.formats) + 1, len(self.link)))
        for shares, each in zip(self.noise_share, spectrum.formats, strict=False):
            shares[:-1] = each.quality.noise_share[: len(ends)] if each.quality else 0
        self.reserved_bits = np.zeros((network.link_count, -(-spectrum.channels // WORD)), "<u8")
        fibre, channel = np.array(list(reserved), int).reshape(-1, 2).T
        np.bitwise_or.at(self.reserved_bits, (self.link[fibre], channel // WORD), 1 << (channel % WORD).astype("u8"))

    def widths(self, gbps: NDArray[np.float64], formats: NDArray[np.integer] | int) -> NDArray[np.float64]:
        """The slots that carry each rate in the format at that position."""
        slots, rate = np.array([(each.slots or 1, each.gbps_per_slot) for each in self.spectrum.formats]).T[:, formats]
        return slots * np.maximum(1, np.ceil(gbps / (rate * slots) - 1e-9))

    def reasons(self, requests: Rows) -> NDArray[np.intp]:
        """Why each request would be denied, as a position in `REASONS`."""
        sizes = (np.nan_to_num(requests[name]) for name in ("source", "target", "width", "gbps", "max_km"))
        return np.fromiter(
            map(
                self._obstacle,
                *(each.tolist() for each in (*sizes, protections(requests), requests["avoid"], requests["must_pass"])),
            ),
            np.intp,
        )

    def _find_obstacle(
        self, source: int, target: int, width: int, gbps: float, max_km: float, protection: int, *codes: int
    ) -> int:
        ends = self.network.nodes[source], self.network.nodes[target]
        request = Request(0, *ends, width, gbps or None, max_km=max_km or None, protection=PROTECTIONS[protection])
        if any(codes):
            request = request._replace(avoid=text_of(codes[0]), must_pass=text_of(codes[1]))
        return REASONS.index(self._empty.obstacle(request) or "no_spectrum")


def stages_of(before: StageArrays, period: int, purchases: Rows, budget: float | None) -> dict[float, StageArrays]:
    """The stages of a period, each by the time from which it holds."""
    plant = before.plant
    stages = {-math.inf: StageArrays(plant, period) if period in plant.upgrade_periods else before}
    if len(purchases):
        bought = _checked_quotes(stages[-math.inf], period, purchases, budget)
        for time, count in {time: count for count, time in enumerate(purchases["time"].tolist(), 1)}.items():
            stages[time] = StageArrays(plant.buying(period, bought[:count]), period)
    return stages


def _checked_quotes(stage: StageArrays, period: int, purchases: Rows, budget: float | None) -> Market:
    if not (period and (np.diff([period - 1, *purchases["time"], period]) >= 0).all()):
        raise PlanError("a purchase is out of order")
    bought = stage.plant.quotes_for(purchases)
    due = as_purchases(bought, stage.network, period, 0)
    for name in ("fibre", "cost"):
        for row in purchases[purchases[name] != due[name]][:1]:
            raise PlanError(f"the purchase of fibre {row['fibre']} has the wrong {name}")
    for quote, count in Counter(bought).items():
        if count > quote.room(stage.plant.network):
            raise PlanError(f"{quote.source!r} and {quote.target!r} may have at most {quote.max_pairs} fibre pairs")
    if budget is not None and cost_of(bought) > budget + TOLERANCE:
        raise PlanError(f"more is spent than the budget of {budget:g}")
    return bought
