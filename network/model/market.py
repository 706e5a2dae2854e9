"""The fibre pairs that can be bought, and what a network becomes with them."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count
from typing import Any, NamedTuple

from lightloom.network.errors import InputError
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network

Cells = frozenset[tuple[int, int]]


class Quote(NamedTuple):
    """What one further fibre pair between two nodes costs. With `max_pairs` they have at most so many in all."""

    source: str
    target: str
    cost: float
    length_km: float | None = None
    max_pairs: int | None = None
    risk_groups: tuple[str, ...] = ()

    @property
    def ends(self) -> frozenset[str]:
        """A market has one quote for any two nodes."""
        return frozenset(self[:2])

    def room(self, network: Network) -> float:
        """How many more pairs the network may get here."""
        between = network.routes.between
        present = max(len(between(self.source, self.target)), len(between(self.target, self.source)))
        return math.inf if self.max_pairs is None else max(0, self.max_pairs - present)


Market = tuple[Quote, ...]


class Tariff(NamedTuple):
    """A pair costs `pair_cost`, and `km_cost` for each km. With neither, it costs 1."""

    pair_cost: float | None = None
    km_cost: float | None = None

    @property
    def is_given(self) -> bool:
        """Whether either is set."""
        return self != (None, None)

    def cost(self, source: str, target: str, length_km: float | None) -> float:
        """What a pair of this length costs."""
        if self.km_cost and length_km is None:
            raise InputError(f"km_cost needs the length of every link, but {source!r} to {target!r} has none")
        return round((self.pair_cost or 0) + (self.km_cost or 0) * (length_km or 0), 9) if self.is_given else 1.0


def market_of(network: Network, tariff: Tariff, listed: Sequence[Quote] | None = None) -> Market:
    """The listed quotes, and one by the tariff for each other link. Beside a list, no tariff means no others."""
    quotes = {each.ends: each for each in listed or ()}
    for source, target, _ in network.fibres if listed is None or tariff.is_given else ():
        if (ends := frozenset((source, target))) not in quotes:
            length_km = link_length(network, source, target)
            quotes[ends] = Quote(source, target, tariff.cost(source, target, length_km), length_km)
    return tuple(quotes.values())


def open_to(market: Market, network: Network) -> dict[Quote, float]:
    """The quotes of which a network may still get some, and how many."""
    return {each: most for each in market if (most := each.room(network))}


def link_length(network: Network, one: str, other: str) -> float | None:
    """That of the shortest fibre between two nodes, beside which a further pair is laid."""
    beside = network.routes.between(one, other) + network.routes.between(other, one)
    return min((length for each in beside if (length := network.fibres[each].length_km) is not None), default=None)


def cost_of(bought: Iterable[Quote]) -> float:
    """What some pairs cost together."""
    return round(math.fsum(each.cost for each in bought), 9)


def purchase_entries(network: Network, bought: Sequence[Quote]) -> list[dict[str, Any]]:
    """The last pairs of a network as a plan lists them, each with the number of its first fibre."""
    return [
        {"source": each.source, "target": each.target, "cost": each.cost, "length_km": each.length_km, "fibre": fibre}
        | ({"risk_groups": list(each.risk_groups)} if each.risk_groups else {})
        for fibre, each in zip(count(len(network.fibres) - 2 * len(bought), 2), bought)
    ]


def grown(
    network: Network, spectrum: Spectrum, reserved: Cells, bought: Sequence[Quote], first: int | None = None
) -> tuple[Network, Spectrum, Cells]:
    """With these pairs from the number `first`, by default at the end. Any later fibres move up.

    A pair has the noise of the shortest one beside it. It has the channels reserved that all those beside it have,
    or on a new link those that every fibre has.
    """
    first = len(network.fibres) if first is None else first
    added = [each for quote in bought for each in network.pair_between(*quote[:2], quote.length_km, quote.risk_groups)]
    twins = [[each for each in network.routes.between(*fibre[:2]) if each < first] for fibre in added]
    cells = {(fibre + len(added) * (fibre >= first), channel) for fibre, channel in reserved}
    for place in range(0, len(added) if reserved else 0, 2):
        beside = set(twins[place] + twins[place + 1]) or set(range(first))
        times = Counter(channel for fibre, channel in reserved if fibre in beside)
        cells |= {(first + place + way, each) for each in times if times[each] == len(beside) for way in (0, 1)}
    if spectrum.qualities or spectrum.line_system:
        for fibre, twin in zip(added, twins, strict=True):
            if not twin:
                raise InputError(f"GNPy's noise is not known for a new link, as from {fibre[0]!r} to {fibre[1]!r}")
        spectrum = spectrum.on(
            [
                *range(first),
                *(min(twin, key=network.lengths.__getitem__) for twin in twins),
                *range(first, len(network.fibres)),
            ]
        )
    fibres = (*network.fibres[:first], *added, *network.fibres[first:])
    return replace(network, fibres=fibres), spectrum, frozenset(cells)
