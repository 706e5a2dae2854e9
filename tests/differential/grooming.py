"""Random problems with grooming, against a program for HiGHS with a variable for each request on each lightpath."""

import random
from collections import defaultdict
from dataclasses import replace

import networkx as nx
import numpy as np
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import lil_matrix

from lightloom import Format, Network, Problem, Request, Spectrum, optimize
from lightloom.network.state.changes import ChangeTable
from lightloom.network.state.records import as_steps
from lightloom.network.state.views import state_of
from tests.differential.checks import Disagreement

MODES = (Format("far", 900, 50, slots=2), Format("near", 400, 100, slots=2, cost=2), Format("thin", 500, 40, slots=1))


def random_problem(seed):
    draw = random.Random(f"grooming {seed}")
    nodes = "ABCD"[: draw.randint(3, 4)]
    pairs = [*zip(nodes, nodes[1:] + "A", strict=True), *(draw.sample(nodes, 2) for _ in range(draw.randint(0, 1)))]
    network = Network.from_links(
        [(*each, draw.choice([100, 200, 350])) for each in pairs], symmetric=draw.random() < 0.6
    )
    spectrum = Spectrum(draw.randint(3, 5), True, draw.randint(0, 1), formats=MODES, grooming=True)
    if draw.random() < 0.2:
        spectrum = Spectrum(2, gbps_per_channel=200, grooming=True)
    terms = {"protection": ["link", "node"], "max_km": [300, 500], "worth": [0.5, 3], "move_cost": [0, 30]}
    ends = [draw.sample(nodes, 2) for _ in range(3)]
    requests = [
        Request(
            number,
            *draw.sample(draw.choice(ends), 2),
            gbps=draw.choice([10, 33.3, 40, 60, 100, 130]),
            pinned=draw.random() < 0.1,
            **{name: draw.choice(values) for name, values in terms.items() if draw.random() < 0.15},
        )
        for number in range(draw.randint(6, 11))
    ]
    problem = Problem(network, spectrum, requests[: draw.randint(0, 6)], reserved={(0, 1)} if seed % 5 == 0 else ())
    moves = {"rearrange": draw.random() < 0.6, "penalty": draw.choice([0, 0.25, 5]), "hitless": draw.random() < 0.25}
    moves |= {"max_moves": draw.choice([None, None, 1, 2]), "move_kind": draw.choice(["reroute"] * 3 + ["retune"])}
    return replace(problem, requests=requests, existing=optimize(problem, algorithm="first-fit").lightpaths, **moves)


def places(problem, request):
    """Each with its Gb/s for several riders, or None if the request has it alone."""
    network, spectrum, graph = problem.network, problem.spectrum, nx.MultiDiGraph()
    graph.add_edges_from((each.source, each.target, number) for number, each in enumerate(network.fibres))
    modes = [(None, 1, np.inf, spectrum.gbps_per_channel)]
    if spectrum.formats:
        sizes = [(each, each.slots * each.gbps_per_slot) for each in spectrum.formats]
        modes = [
            (each.name, each.slots * int(np.ceil(request.gbps / size)), each.reach_km, size) for each, size in sizes
        ]
    for path in nx.all_simple_edge_paths(graph, request.source, request.target):
        fibres = tuple(fibre for *_, fibre in path)
        for name, width, reach_km, size in modes:
            if sum(network.fibres[each].length_km for each in fibres) <= min(reach_km, request.max_km or np.inf):
                for channel in range(spectrum.channels - width + 1):
                    yield (fibres, channel, width, name), size if request.gbps <= size else None


def optimum(problem):
    """Without regard to the order of moves."""
    network, spectrum, gain, rows = problem.network, problem.spectrum, {}, defaultdict(dict)
    limits = {("moves",): (-np.inf, np.inf if problem.max_moves is None else problem.max_moves)}
    for request in problem.requests:
        old = [tuple(leg)[1:] for leg in getattr(problem.existing_by_id.get(request.id), "legs", ())]
        gain[granted := ("granted", request.id)] = spectrum.value(request)
        rows["legs", request.id][granted], limits["legs", request.id] = -request.legs, (0, 0)
        rows[granted][granted], limits[granted] = 1, (len(old) > 0, 1)
        for place, size in places(problem, request):
            fibres, channel, width, name = place
            is_retuned = any((fibres, width, name) == (each[0], *each[2:]) for each in old)
            may_move = problem.may_move(request) and (problem.move_kind == "reroute" or is_retuned)
            if old and place not in old and not may_move:
                continue
            links, seat = frozenset(network.link_of[each] for each in fibres), (request.id, place)
            gain[lit := (links, *place[1:])], rows["legs", request.id][seat] = 0, 1
            rows["moves",][seat] = is_move = bool(old) and place not in old
            gain[seat] = -is_move * request.cost_of_move(problem.penalty)
            rows[lit] |= {lit: -1, seat: request.gbps / size if size else 1}
            limits[lit] = (-np.inf, 0)
            for risk in network.risks.of_route(fibres, request.protection):
                rows["risk", request.id, risk][seat] = 1
            for link in links:
                for cell in range(channel, min(spectrum.channels, channel + width + spectrum.guard_band)):
                    rows["cell", link, cell][lit] = 1
    limits |= {("cell", network.link_of[fibre], cell): (0, 0) for fibre, cell in problem.reserved}
    column, matrix = {name: number for number, name in enumerate(gain)}, lil_matrix((len(rows), len(gain)))
    for number, row in enumerate(rows.values()):
        matrix[number, [column[name] for name in row]] = list(row.values())
    constraint = LinearConstraint(matrix, *zip(*(limits.get(name, (0, 1)) for name in rows), strict=True))
    costs = -np.array(list(gain.values()), float)
    return -milp(costs, constraints=constraint, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0}).fun


def disagreements_on_grooming(seed):
    problem = random_problem(seed)
    best, found = optimum(problem), []
    for effort in ("fast", "exact"):
        result = optimize(problem, effort=effort)
        # The state checks each step by itself, so a join before there is room would fail here.
        state_of(problem).apply(ChangeTable.of(as_steps(result, 0), 0, problem.spectrum.formats))
        is_hitless = problem.hitless and problem.rearrange
        faults = {
            "above the optimum": result.objective > best + 1e-4,
            "false bound": result.bound < best - 1e-4,
            "not proven": effort == "exact" and not is_hitless and result.status != "optimal",
            "interrupted": is_hitless and result.interrupted,
        }
        cause = f"{result} against {best}"
        found += [Disagreement(seed, kind, {"effort": effort}, cause) for kind, is_so in faults.items() if is_so]
    return found
