"""How long a plan's routes are, and how evenly it loads the fibres."""

from collections import Counter
from collections.abc import Sequence
from statistics import fmean, pstdev
from typing import Any

from lightloom.network.model.grooming import lit_legs
from lightloom.network.model.lightpaths import Lightpath
from lightloom.network.model.problem import Problem
from lightloom.network.routing.detours import has_detour
from lightloom.network.routing.routes import Routes


def plan_statistics(problem: Problem, lightpaths: Sequence[Lightpath]) -> dict[str, Any]:
    """Shares of lightpaths by the rank of their hop count, and the share of each fibre's channels that is lit."""
    network = problem.network
    alike: Counter[tuple[str, str, int]] = Counter()
    lit = [0] * network.link_count
    for lightpath in lightpaths:
        route = network.routes.follow(lightpath.fibres)
        alike[route.nodes[0], route.nodes[-1], len(route.links)] += 1
    for leg in lit_legs(network, problem.spectrum, lightpaths):
        for link in network.routes.follow(leg.fibres).links:
            lit[link] += leg.width
    ranks: Counter[str] = Counter()
    for (source, target, hops), count in alike.items():
        ranks[_rank(network.routes, source, target, hops)] += count
    use = [channels / problem.spectrum.channels for channels in lit]
    shares = {
        rank: ranks[rank] / len(lightpaths) if lightpaths else None
        for rank in ("shortest", "second_shortest", "longer")
    }
    measures: dict[str, Any] = {"least": min, "mean": fmean, "greatest": max, "deviation": pstdev}
    return {"routes": shares, "fibre_use": {name: measure(use) if use else None for name, measure in measures.items()}}


def _rank(routes: Routes, source: str, target: str, hops: int) -> str:
    if hops == routes.hops(source, target):
        return "shortest"
    return "longer" if has_detour(routes, source, target, hops - 1) else "second_shortest"
