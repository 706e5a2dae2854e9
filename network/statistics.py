"""How long a plan's routes are, and how evenly it loads the fibres."""

from collections import Counter
from collections.abc import Sequence
from statistics import fmean, pstdev
from typing import Any

from lightloom.network.lightpaths import Lightpath
from lightloom.network.problem import Problem
from lightloom.network.routes import Routes


def plan_statistics(problem: Problem, lightpaths: Sequence[Lightpath]) -> dict[str, Any]:
    """Shares of lightpaths by the rank of their hop count, and the share of each fibre's channels that is lit."""
    network = problem.network
    ranks: Counter[str] = Counter()
    lit = [0] * network.link_count
    for lightpath in lightpaths:
        route = network.routes.follow(lightpath.fibres)
        ranks[_rank(network.routes, route.nodes)] += 1
        for link in route.links:
            lit[link] += lightpath.width
    use = [channels / problem.spectrum.channels for channels in lit]
    shares = {
        rank: ranks[rank] / len(lightpaths) if lightpaths else None
        for rank in ("shortest", "second_shortest", "longer")
    }
    measures: dict[str, Any] = {"least": min, "mean": fmean, "greatest": max, "deviation": pstdev}
    return {"routes": shares, "fibre_use": {name: measure(use) if use else None for name, measure in measures.items()}}


def _rank(routes: Routes, nodes: Sequence[str]) -> str:
    source, target, hops = nodes[0], nodes[-1], len(nodes) - 1
    fewest = routes.hops(source, target) or 0
    if hops == fewest:
        return "shortest"
    between = any(_has_route(routes, [source], target, count) for count in range(fewest + 1, hops))
    return "longer" if between else "second_shortest"


def _has_route(routes: Routes, start: list[str], target: str, hops: int) -> bool:
    """Whether `start` continues to the target, without a loop, in exactly this many more hops."""
    fewest = routes.hops(start[-1], target)
    if fewest is None or fewest > hops or fewest == 0:
        return fewest == hops
    onward = (node for node in routes.graph.successors(start[-1]) if node not in start)
    return any(_has_route(routes, [*start, node], target, hops - 1) for node in onward)
