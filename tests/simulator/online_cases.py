"""Small random scenarios in continuous time, which between them use every rule."""

import random
from itertools import permutations

import networkx as nx

from lightloom import Lightpath, Network, PlanError
from tests.scenarios.builders import MESH, churn

FORMATS = "name,reach_km,gbps_per_slot\nfar,900,12.5\nmiddle,500,25\nnear,250,50\n"
TRANSCEIVERS = "name,gbps,slots,reach_km,cost\nfar,25,2,900,2\ndear,50,2,500,3\ncheap,50,2,250,1\nwide,150,3,250,4\n"


def loaded(kind, **policy):
    network = {"source": MESH, "slots": 20, "guard_band": 1, "formats": "default"}
    traffic = {"kind": "poisson", "load": 40, "mean_holding": 0.25, "periods": 6, "gbps_range": [25, 200]}
    return churn({"kind": kind, **policy}) | {"network": network, "traffic": traffic}


def random_network(draw):
    """A ring with chords, some of them parallel and of another length, and now and then an island."""
    names = "ABCDEF"[: draw.randint(3, 6)]
    pairs = [
        *zip(names, names[1:] + names[0], strict=True),
        *(draw.sample(names, 2) for _ in range(draw.randint(0, 4))),
    ]
    pairs += [("X", "Y")] * (draw.random() < 0.2)
    links = [(*pair, draw.choice([50, 125, 250, 400, 950])) for pair in pairs]
    return Network.from_links(links, symmetric=draw.random() < 0.4)


def every_lightpath(problem, request):
    """Each route, mode and first channel of one leg, whether or not it is valid."""
    network, spectrum, graph = problem.network, problem.spectrum, nx.MultiDiGraph()
    graph.add_nodes_from(network.nodes)
    graph.add_edges_from((fibre.source, fibre.target, number) for number, fibre in enumerate(network.fibres))
    ways = [(request.width, None)]
    if spectrum.is_modulated(request):
        ways = [(each.width_for(request.gbps), each.name) for each in spectrum.formats]
    for path in nx.all_simple_edge_paths(graph, request.source, request.target):
        for width, name in ways:
            for channel in range(spectrum.channels - width + 1):
                yield Lightpath(request.id, tuple(fibre for *_, fibre in path), channel, width, name)


def is_valid(problem, request, lightpath):
    try:
        problem.occupancy.copy().light(request, lightpath)
    except PlanError:
        return False
    return True


def has_room(problem, request):
    """Whether any valid lightpath, or pair, fits beside those in service."""
    single = request._replace(protection="none")
    legs = {each.fibres: each for each in every_lightpath(problem, request) if is_valid(problem, single, each)}.values()
    pairs = (Lightpath(*one, backup=other) for one, other in permutations(legs, 2))
    return bool(legs) if request.legs == 1 else any(is_valid(problem, request, each) for each in pairs)


def random_scenario(seed, kind, folder):
    draw = random.Random(seed)
    network, scale = random_network(draw), draw.choice([1, 1, 6, 12])
    spectrum, sizes = {"wavelengths": 6 * scale}, {}
    if draw.random() < 0.75:
        spectrum = {"slots": 12 * scale, "guard_band": draw.randint(0, 2), "guard_at_end": draw.random() < 0.5}
        sizes = draw.choice([{"widths": [1, 2, 6 * scale]}, {"gbps_range": [10, 60 * scale]}])
        if draw.random() < 0.7:
            (folder / "formats.csv").write_text(FORMATS)
            spectrum["formats"] = str(folder / "formats.csv")
    elif draw.random() < 0.5:
        spectrum["gbps_per_channel"], sizes = 100, {"gbps": [33.3, 100]}
    if draw.random() < 0.4:
        spectrum["reserved"] = [{"channels": [1, 4 * scale], "fibres": [0, 3]}]
    if draw.random() < 0.4:
        spectrum["upgrades"] = [{"period": 3, "add_channels": 3, "add_links": [["A", "C", 100]]}]
    load = 3 * len(network.nodes) * (1 if "slots" in spectrum else 3 * scale)
    traffic = {"kind": "poisson", "load": load, "mean_holding": load / draw.choice([2, 30, 100]), "periods": 5}
    traffic |= {"denied": draw.choice(["drop", "drop", "retry"]), "pinned_share": draw.choice([0, 0.3])}
    spectrum |= _limits(random.Random(f"limits {seed}"), spectrum, folder)
    traffic |= {"protection": ("link", "node")[seed % 2], "protected_share": 0.3} if seed % 3 == 0 else {}
    return {
        "seed": seed,
        "network": {"source": network, "symmetric": network.symmetric, **spectrum},
        "traffic": traffic | sizes,
        "policy": {"kind": kind} | _policy_keys(draw, kind),
        "optimizer": {"effort": "fast"},
        "metrics": {"warm_up": draw.randint(0, 2), "reference_every": draw.choice([0, 0, 0, 4])},
    }


def _limits(draw, spectrum, folder):
    limits = {"max_km": draw.choice([300, 700])} if draw.random() < 0.3 else {}
    if "formats" in spectrum and draw.random() < 0.5:
        (folder / "transceivers.csv").write_text(TRANSCEIVERS)
        limits |= {"formats": None, "transceivers": str(folder / "transceivers.csv")}
    return limits


def _policy_keys(draw, kind):
    if kind.endswith("fit"):
        return {"routes": draw.choice([1, 3, 20]), "route_order": draw.choice([None, "km", "hops", "spectrum"])}
    if kind == "frozen":
        return {}
    return {"penalty": draw.choice([0, 0.1, 0.5]), "max_moves": draw.choice([None, 3]), "every": draw.choice([1, 1, 2])}
