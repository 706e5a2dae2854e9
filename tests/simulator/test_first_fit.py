"""The quick route search and the bit tricks of first-fit, against plain enumeration."""

import random
from itertools import product

import networkx as nx
import pytest

from lightloom.network.errors import PlanError
from lightloom.network.model.lightpaths import Lightpath, Request
from lightloom.network.model.modes import Format
from lightloom.network.model.occupancy import Occupancy
from lightloom.network.model.problem import Problem
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network
from lightloom.network.state.tables import EXPECTED
from lightloom.network.state.views import planned, state_of
from lightloom.optimizer.options import Fitting
from lightloom.optimizer.solver import answering


def fit(problem, fitting):
    state = state_of(problem)
    return list(planned(problem, answering.fit(state, state.rows_with(EXPECTED), fitting)))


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
    lengths = [(route.length_km if by_km else 0, len(route.nodes)) for route in found]
    assert lengths == sorted(lengths)


def test_a_tie_in_km_goes_to_the_fewest_hops_whatever_the_rounding():
    network = Network.from_links([("A", "B", 0.1), ("B", "C", 0.7), ("A", "C", 0.8)])
    assert 0.1 + 0.7 < 0.8
    assert [len(hops) for hops in network.routes.shortest("A", "C", 2, by_km=True)] == [1, 2]


@pytest.mark.parametrize(("order", "hops"), [("hops", [1, 2, 3]), ("km", [3, 2, 1]), ("spectrum", [2, 3, 1])])
def test_each_order_of_routes(order, hops):
    """Hops over Gb/s a slot are 1 / 10, 2 / 50 and 3 / 50."""
    links = [("A", "Z", 900), ("A", "B", 200), ("B", "Z", 200), ("A", "C", 100), ("C", "D", 100), ("D", "Z", 100)]
    formats = (Format("near", 400, 50), Format("far", 1000, 10))
    requests = [Request(number, "A", "Z", gbps=10) for number in range(3)]
    problem = Problem(Network.from_links(links), Spectrum(1, True, formats=formats), requests)
    assert [len(each.fibres) for each in fit(problem, Fitting(3, order))] == hops


@pytest.mark.parametrize(("kind", "channel"), [("first-fit", 0), ("last-fit", 13), ("best-fit", 7)])
def test_each_fit_takes_its_own_gap(kind, channel):
    """A width of 2 and its guard fit the gaps 0-4, 7-9 and 11-14."""
    reserved = [(0, 5), (0, 6), (0, 10)]
    problem = Problem(Network.from_links(["AB"]), Spectrum(15, True, 1), [Request(0, "A", "B", 2)], reserved=reserved)
    assert [each.channel for each in fit(problem, Fitting(kind=kind))] == [channel]


def test_a_mesh_of_dead_ends_does_not_stall_the_search():
    mesh = [(str(one), str(other)) for one, other in nx.grid_2d_graph(9, 9).edges]
    chain = [(f"chain{number}", f"chain{number + 1}") for number in range(40)]
    network = Network.from_links([*mesh, ("(4, 4)", "end"), ("(4, 4)", "chain0"), *chain, ("chain40", "end")])
    assert [len(hops) for hops in network.routes.shortest("(4, 4)", "end", 5)] == [1, 42]


def slow_fit(occupancy, request, step):
    spectrum = occupancy.spectrum
    channels = range(spectrum.channels)[::step]
    for hops in occupancy.network.routes.shortest(request.source, request.target, 3, bool(spectrum.formats)):
        for mode, channel, fibres in product(spectrum.modes(request), channels, product(*hops)):
            lightpath = Lightpath(request.id, fibres, channel, mode.width, mode.format)
            try:
                occupancy.copy().light(request, lightpath)
            except PlanError:
                continue
            occupancy.light(request, lightpath)
            return lightpath
    return None


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(("kind", "step"), [("first-fit", 1), ("last-fit", -1)])
def test_first_fit_and_last_fit_take_the_first_valid_lightpath_from_their_end(seed, kind, step):
    draw = random.Random(seed)
    network = random_network(draw)
    formats = (Format("near", 700, 50), Format("far", 1500, 25)) if seed % 2 else ()
    spectrum = Spectrum(9, True, draw.randint(0, 2), formats=formats)
    widths = [draw.randint(1, 3) for _ in range(40)]
    requests = [
        Request(number, *draw.sample(network.nodes, 2), width, 25 * width) for number, width in enumerate(widths)
    ]
    occupancy = Occupancy(network, spectrum, [(0, 4)])
    quick = fit(Problem(network, spectrum, requests, reserved=[(0, 4)]), Fitting(3, kind=kind))
    assert quick == [lightpath for request in requests if (lightpath := slow_fit(occupancy, request, step))]
    assert 0 < len(quick) < len(requests)
