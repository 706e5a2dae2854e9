"""Two routes that share no risk, found exactly. The shortest route need not be one of them."""

from collections.abc import Callable, Sequence
from functools import cache
from weakref import WeakKeyDictionary

from lightloom.network.model.lightpaths import Lightpath, Request
from lightloom.network.model.modes import Mode
from lightloom.network.model.risks import Risks
from lightloom.network.model.topology import Network
from lightloom.network.routing.free_routes import free_route

Pair = tuple[Lightpath, Lightpath]

_MOST_REMEMBERED = 500_000
_KNOWN: WeakKeyDictionary[Risks, dict[tuple[object, ...], Pair | None]] = WeakKeyDictionary()


def disjoint_pair(risks: Risks, protection: str, find: Callable[[set[int]], Lightpath | None]) -> Pair | None:
    """Two of the lightpaths that `find` can give, which returns one that avoids some fibres whenever there is any.

    Where two share a risk, one or the other must avoid it. The search branches on that, on the risk with the fewest
    ways out.
    """

    @cache
    def avoiding(avoided: frozenset[int]) -> Lightpath | None:
        return find(risks.closing(avoided))

    nothing: frozenset[int] = frozenset()
    pending, seen = [(nothing, nothing)] if avoiding(nothing) else [], set()
    while pending:
        sides = pending.pop()
        passed = []
        for own, other in (sides, sides[::-1]):
            leg = avoiding(own)
            assert leg is not None
            passed.append(risks.of_route(leg.fibres, protection))
            if partner := avoiding(other | passed[-1]):
                return leg, partner
        best: list[tuple[frozenset[int], frozenset[int]]] | None = None
        for risk in sorted(passed[0] & passed[1]):
            ways = [(own | {risk}, other) for own, other in (sides, sides[::-1]) if avoiding(own | {risk})]
            if best is None or len(ways) < len(best):
                best = ways
            if not ways:
                break
        for way in best or ():
            if frozenset(way) not in seen:
                seen.add(frozenset(way))
                pending.append(way)
    return None


def some_pair(
    network: Network, request: Request, modes: Sequence[Mode] = (Mode(1),), shut: frozenset[int] = frozenset()
) -> Pair | None:
    """Two routes off the `shut` fibres, each of which one of the modes serves. Only their fibres mean anything."""
    budgets = tuple(dict.fromkeys(Mode(1, mode.reach_km, quality=mode.quality) for mode in reversed(modes)))
    known, key = (
        _KNOWN.setdefault(network.risks, {}),
        (request.source, request.target, request.protection, budgets, shut),
    )

    def find(closed: set[int]) -> Lightpath | None:
        closed = closed | shut
        found = (
            free_route(network, request.source, request.target, mode, lambda fibre: fibre not in closed)
            for mode in budgets
        )
        return next((Lightpath(0, each[0], 0) for each in found if each), None)

    if key not in known:
        if len(known) > _MOST_REMEMBERED:
            known.clear()
        known[key] = disjoint_pair(network.risks, request.protection, find)
    return known[key]
