"""An exact search for a route on which a mode finds free channels."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable

from lightloom.network.model.modes import REACH_SLACK_KM, Mode
from lightloom.network.model.quality import NOISE_SHARE_SLACK
from lightloom.network.model.topology import Network


def free_route(
    network: Network, source: str, target: str, mode: Mode, starts_on: Callable[[int], int]
) -> tuple[tuple[int, ...], int] | None:
    """A route within the mode's budgets, and a bit for each first channel that is free all along it.

    `starts_on` gives those bits for one fibre. The route has the fewest hops, or if its length is limited the fewest
    km. A later way to a node goes on only with the channels on which no earlier one was as clear.
    """
    routes, is_limited = network.routes, mode.reach_km < math.inf
    to_go, noise_share_of = routes.distances_to(target, is_limited), mode.quality.noise_share if mode.quality else None
    most = mode.reach_km + REACH_SLACK_KM
    reached: dict[str, list[tuple[float, int]]] = defaultdict(list)
    queue: list[tuple[float, float, float, tuple[int, ...], str, int]] = [(0, 0, 0, (), source, -1)]
    while queue:
        _, back, noise_share, fibres, node, starts = heapq.heappop(queue)
        if node == target:
            return fibres, starts
        for earlier, taken in reached[node]:
            starts &= ~taken if earlier <= noise_share else -1
        if not starts:
            continue
        reached[node].append((noise_share, starts))
        for onward, edge in routes.edges[node].items():
            for fibre in edge["fibres"] if onward in to_go else ():
                length = (network.lengths[fibre] if is_limited else 1) - back
                more_noise_share = noise_share + noise_share_of[fibre] if noise_share_of else 0
                if (
                    length + to_go[onward] <= most
                    and more_noise_share <= 1 + NOISE_SHARE_SLACK
                    and (left := starts & starts_on(fibre))
                ):
                    heapq.heappush(
                        queue, (length + to_go[onward], -length, more_noise_share, (*fibres, fibre), onward, left)
                    )
    return None
