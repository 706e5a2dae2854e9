"""The quick route search and the bit tricks of first-fit, against plain enumeration."""

import random
from itertools import product

import networkx as nx
import pytest

from lightloom.network.errors import PlanError
from lightloom.network.lightpaths import Lightpath, Request
from lightloom.network.occupancy import Occupancy
from lightloom.network.spectrum import Format, Spectrum
from lightloom.network.topology import Network
from lightloom.optimizer.baselines.first_fit import fit


def random_network(draw):
    links = [(*draw.sample("ABCDEF", 2), draw.randint(1, 9) * 100) for _ in range(10)]
    return Network.from_links(links, symmetric=draw.random() < 0.5)


@pytest.mark.parametrize("by_km", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_routes_come_shortest_first_and_none_is_missed(seed, by_km):
    network = random_network(random.Random(seed))
    routes, (source, *_, target) = network.routes, network.nodes
    found = [routes.follow(tuple(hop[0] for hop in hops)) for hops in routes.in_order(source, target, by_km)]
    assert sorted(route.nodes for route in found) == sorted(
        map(tuple, nx.all_simple_paths(routes.graph, source, target))
    )
    lengths = [route.length_km if by_km else len(route.nodes) for route in found]
    assert lengths == sorted(lengths)


def test_a_mesh_of_dead_ends_does_not_stall_the_search():
    mesh = [(str(one), str(other)) for one, other in nx.grid_2d_graph(9, 9).edges]
    chain = [(f"chain{number}", f"chain{number + 1}") for number in range(40)]
    network = Network.from_links([*mesh, ("(4, 4)", "end"), ("(4, 4)", "chain0"), *chain, ("chain40", "end")])
    assert [len(hops) for hops in network.routes.shortest("(4, 4)", "end", 5)] == [1, 42]


def slow_fit(occupancy, request):
    spectrum = occupancy.spectrum
    for hops in occupancy.network.routes.shortest(request.source, request.target, 3, bool(spectrum.formats)):
        for mode, channel, fibres in product(spectrum.modes(request), range(spectrum.channels), product(*hops)):
            lightpath = Lightpath(request.id, fibres, channel, mode.width, mode.format)
            try:
                occupancy.copy().light(request, lightpath)
            except PlanError:
                continue
            occupancy.light(request, lightpath)
            return lightpath
    return None


@pytest.mark.parametrize("seed", range(12))
def test_first_fit_takes_the_first_valid_lightpath(seed):
    draw = random.Random(seed)
    network = random_network(draw)
    formats = (Format("near", 700, 50), Format("far", 1500, 25)) if seed % 2 else ()
    spectrum = Spectrum(9, True, draw.randint(0, 2), formats=formats)
    widths = [draw.randint(1, 3) for _ in range(40)]
    requests = [
        Request(number, *draw.sample(network.nodes, 2), width, 25 * width) for number, width in enumerate(widths)
    ]
    occupancy = Occupancy(network, spectrum, [(0, 4)])
    quick = fit(occupancy, requests, 3)
    assert quick == [lightpath for request in requests if (lightpath := slow_fit(occupancy, request))]
    assert 0 < len(quick) < len(requests)
