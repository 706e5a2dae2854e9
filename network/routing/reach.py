"""Whether any route lets a mode carry a request, and by how much it fails if none does."""

import heapq
import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

from lightloom.network.model.lightpaths import Lightpath, Request
from lightloom.network.model.modes import REACH_SLACK_KM, Mode
from lightloom.network.model.quality import Quality
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network
from lightloom.network.routing.pairs import some_pair
from lightloom.network.routing.routes import Routes

Tree = dict[str, tuple[int, ...]]
"""The fibres of a route to each node that has one."""

_STEP_DB = 0.001
_MOST_REMEMBERED_ROUTES = 1_000_000
_TREES: WeakKeyDictionary[Routes, dict[tuple[str, float, Quality | None], Tree]] = WeakKeyDictionary()


class Shortfall(NamedTuple):
    """How many km the shortest route is too long, or else how many dB the best route within reach lacks.

    For a protected request it is the worse route of the best pair.
    """

    km: float | None = None
    db: float | None = None


def is_in_reach(network: Network, spectrum: Spectrum, request: Request) -> bool:
    """Whether some mode serves some route of a request that has routes."""
    if spectrum.max_km is None and request.max_km is None and not spectrum.is_modulated(request):
        return True
    return any(_can_serve(network, request, mode) for mode in spectrum.modes(request))


def serving(network: Network, request: Request, modes: tuple[Mode, ...]) -> tuple[Mode, ...]:
    """Those of the modes that serve some route of a request that is in reach."""
    return modes if len(modes) == 1 else tuple(mode for mode in modes if _can_serve(network, request, mode))


def _can_serve(network: Network, request: Request, mode: Mode) -> bool:
    if network.routes.kilometres(request.source, request.target) > mode.reach_km + REACH_SLACK_KM:
        return False
    return mode.quality is None or mode.quality.allows(clearest_route(network, request, mode))


def shortfall(network: Network, spectrum: Spectrum, request: Request) -> Shortfall:
    """What keeps a request from its best mode. It is empty for one that an empty network could carry."""
    modes = spectrum.modes(request)
    if request.protection != "none":
        return _pair_shortfall(network, request, modes)
    if is_in_reach(network, spectrum, request):
        return Shortfall()
    least_km = network.routes.kilometres(request.source, request.target)
    margins = [
        mode.quality.margin_db(clearest_route(network, request, mode))
        for mode in modes
        if mode.quality and least_km <= mode.reach_km + REACH_SLACK_KM
    ]
    if margins:
        return Shortfall(db=math.ceil(-100 * max(margins)) / 100)
    return Shortfall(km=round(least_km - max(mode.reach_km for mode in modes), 6))


def _pair_shortfall(network: Network, request: Request, modes: tuple[Mode, ...]) -> Shortfall:
    if not modes or some_pair(network, request, modes) or not (pair := some_pair(network, request)):
        return Shortfall()

    def kilometres(leg: Lightpath) -> float:
        return sum(map(network.lengths.__getitem__, leg.fibres))

    def qualities(leg: Lightpath) -> list[Quality]:
        return [mode.quality for mode in modes if mode.quality and kilometres(leg) <= mode.reach_km + REACH_SLACK_KM]

    # Each search asks for a pair that is better than the last, so the last is the best.
    reach_km = max(mode.reach_km for mode in modes)
    if not (near := some_pair(network, request, [Mode(1, reach_km)])):
        while pair:
            longest_km = max(map(kilometres, pair))
            pair = some_pair(network, request, [Mode(1, longest_km - 2 * REACH_SLACK_KM)])
        return Shortfall(km=round(longest_km - reach_km, 6))
    while near:
        pair = near
        excess_db = max(min((each.excess_db(leg.fibres) for each in qualities(leg)), default=0) for leg in pair)
        eased = [mode._replace(quality=mode.quality and mode.quality.eased(excess_db - _STEP_DB)) for mode in modes]
        near = some_pair(network, request, eased) if excess_db > _STEP_DB else None
    margin_db = min(max((each.margin_db(leg.fibres) for each in qualities(leg)), default=0) for leg in pair)
    return Shortfall(db=math.ceil(-100 * margin_db) / 100)


def clearest_route(network: Network, request: Request, mode: Mode) -> tuple[int, ...]:
    """Of the routes within a mode's km, the one that takes least of its noise budget. Empty if there is none."""
    trees, key = _TREES.setdefault(network.routes, {}), (request.source, mode.reach_km, mode.quality)
    if key not in trees:
        if len(trees) * len(network.nodes) > _MOST_REMEMBERED_ROUTES:
            trees.clear()
        trees[key] = clearest_tree(network, request.source, mode)
    return trees[key].get(request.target, ())


def clearest_tree(network: Network, source: str, mode: Mode) -> Tree:
    """The same to every node, and by km for a mode without such a budget. A noisier route goes on only if shorter."""
    lengths, edges = network.lengths, network.routes.edges
    weights, is_limited = mode.quality.noise_share if mode.quality else lengths, mode.reach_km < math.inf
    tree: Tree = {}
    shortest_km: dict[str, float] = {}
    queue: list[tuple[float, float, int, tuple[int, ...], str]] = [(0.0, 0.0, 0, (), source)]
    while queue:
        weight, length_km, hops, fibres, node = heapq.heappop(queue)
        if length_km >= shortest_km.get(node, math.inf):
            continue
        shortest_km[node] = length_km if is_limited else 0.0
        tree.setdefault(node, fibres)
        for onward, edge in edges[node].items():
            for fibre in edge["fibres"]:
                if (further_km := length_km + lengths[fibre]) <= mode.reach_km + REACH_SLACK_KM:
                    heapq.heappush(queue, (weight + weights[fibre], further_km, hops + 1, (*fibres, fibre), onward))
    return tree
