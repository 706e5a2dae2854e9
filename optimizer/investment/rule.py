"""The simple rule: buy what frees channels along a denied request's route."""

import math
from collections.abc import Iterator, Mapping, Sequence

from lightloom.network.model.lightpaths import Lightpath, Request
from lightloom.network.model.market import Cells, Quote, grown
from lightloom.network.model.occupancy import Occupancy
from lightloom.optimizer.baselines.first_fit import Fitter, Fitting


class Rule:
    """It looks at a network with one more pair of each quote that is still `open`, which has what the quote weighs."""

    def __init__(self, occupancy: Occupancy, reserved: Cells, open_quotes: Mapping[Quote, float], routes: int) -> None:
        self._quotes, self._weight, self._first = list(open_quotes), open_quotes, len(occupancy.network.fibres)
        self._wider = Occupancy(*grown(occupancy.network, occupancy.spectrum, reserved, self._quotes))
        self._wider.masks[: len(occupancy.masks)] = occupancy.masks
        self._fitting = Fitting(routes)

    def remedy(self, request: Request) -> tuple[Quote, ...]:
        """The cheapest pairs that make room on one of its shortest routes. None if it has room, or none would help."""
        ways = Fitter(self._wider, self._fitting).ways_for(request)
        remedies = [tuple(quote for leg in way.legs for quote in self._cheapest(request, leg)) for way in ways]
        return min(remedies, key=self.weigh, default=())

    def weigh(self, quotes: Sequence[Quote]) -> float:
        """What they weigh together."""
        return math.fsum(map(self._weight.__getitem__, quotes))

    def _cheapest(self, request: Request, leg: Lightpath) -> list[Quote]:
        """Along the leg's nodes, on whichever channels need least."""
        needed = (
            [self._quotes[(each - self._first) // 2] for each in fibres if each >= self._first]
            for fibres in self._variants(request, leg)
        )
        return min(needed, key=self.weigh)

    def _variants(self, request: Request, leg: Lightpath) -> Iterator[Sequence[int]]:
        network, spectrum, masks = self._wider.network, self._wider.spectrum, self._wider.masks
        hops = [sorted(network.routes.between(*network.fibres[fibre][:2])) for fibre in leg.fibres]
        mode = next(each for each in spectrum.modes(request) if (each.width, each.format) == (leg.width, leg.format))
        for channel in range(spectrum.channels - leg.width + 1):
            block = spectrum.block(channel, leg.width)
            fibres = tuple(next((each for each in hop if not masks[network.link_of[each]] & block), -1) for hop in hops)
            if -1 not in fibres and mode.serves(fibres, sum(map(network.lengths.__getitem__, fibres))):
                yield fibres
        yield leg.fibres
