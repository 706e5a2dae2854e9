"""Random small problems, and their optima by exhaustive search. It shares no logic with the optimizer."""

import math
import random
from dataclasses import replace

from lightloom.network.model.lightpaths import Lightpath, Request
from lightloom.network.model.modes import Format
from lightloom.network.model.problem import Problem
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network

FORMATS = (Format("long", 700, 25), Format("middle", 450, 50), Format("short", 200, 100))


def random_problem(seed, *, flex=False, modulation=False, policy="static"):
    """`policy` is static, frozen or rearrange. Parallel fibres, pins, reservations and move limits all occur."""
    draw = random.Random(seed)
    nodes = "abcde"[: draw.randint(3, 5)]
    pairs = [(node, draw.choice(nodes[:position])) for position, node in enumerate(nodes) if position]
    pairs += [tuple(draw.sample(nodes, 2)) for _ in range(draw.randint(0, 2))]
    links = [(*pair, draw.choice([100, 150, 300])) for pair in pairs]
    network = Network.from_links(links, symmetric=draw.random() < 0.6)
    if flex or modulation:
        spectrum = Spectrum(draw.randint(4, 5), True, draw.randint(0, 2), formats=FORMATS if modulation else ())
    else:
        spectrum = Spectrum(draw.randint(1, 3))
    requests = [
        Request(
            number,
            *draw.sample(nodes, 2),
            width=draw.randint(1, 3) if flex and not modulation else 1,
            gbps=draw.choice([50, 75, 100]) if modulation else None,
            pinned=draw.random() < 0.15,
        )
        for number in range(draw.randint(4, 7))
    ]
    reserved = {(draw.randrange(len(network.fibres)), draw.randrange(spectrum.channels))} if draw.random() < 0.3 else ()
    problem = Problem(network, spectrum, requests, reserved=reserved)
    if policy == "static":
        return problem
    taken, existing = _reserved_cells(problem), []
    for request in requests[: len(requests) // 2 + 1]:
        if fitting := [(path, cells) for path, cells in every_lightpath(problem, request) if not cells & taken]:
            lightpath, cells = draw.choice(fitting)
            existing.append(lightpath)
            taken |= cells
    if policy == "frozen":
        return replace(problem, existing=existing)
    penalty, max_moves = draw.choice([0, 0.1, 0.45, 0.7, 1 / 3, 0.123456]), draw.choice([None, None, 1])
    return replace(problem, existing=existing, rearrange=True, penalty=penalty, max_moves=max_moves)


def every_lightpath(problem, request):
    """Each lightpath that could serve the request, with the set of cells that it blocks."""
    network, spectrum = problem.network, problem.spectrum
    for fibres in _routes(network, [request.source], (), request.target):
        widths = [(request.width, None)]
        if spectrum.formats and request.gbps:
            length = sum(network.fibres[fibre].length_km for fibre in fibres)
            reaching = [each for each in spectrum.formats if length <= each.reach_km]
            widths = [(math.ceil(request.gbps / each.gbps_per_slot), each.name) for each in reaching]
        for width, name in widths:
            for channel in range(spectrum.channels - width + 1):
                blocked = range(channel, min(channel + width + spectrum.guard_band, spectrum.channels))
                cells = {(_resource(network, fibre), each) for fibre in fibres for each in blocked}
                yield Lightpath(request.id, fibres, channel, width, name), cells


def optimum(problem):
    """The best objective of any plan, leaving `hitless` aside."""
    every = [choices(problem, request) for request in problem.requests]
    most_moves = math.inf if problem.max_moves is None else problem.max_moves
    best = -math.inf

    def extend(position, taken, value, moves):
        nonlocal best
        if position == len(every):
            best = max(best, value)
            return
        options = [[each for each in later if not each[1] & taken] for later in every[position:]]
        if all(options) and value + sum(later[0][0] for later in options) > best + 1e-9:
            for gain, cells, moved in options[0]:
                if moves + moved <= most_moves:
                    extend(position + 1, taken | cells, value + gain, moves + moved)

    extend(0, _reserved_cells(problem), 0, 0)
    return best


def position(lightpath):
    return lightpath.fibres, lightpath.channel, lightpath.width


def choices(problem, request):
    """What a plan may do with the request, best first: each with its gain, its cells and whether it is a move."""
    value = request.gbps if problem.spectrum.formats else request.width
    old = problem.existing_by_id.get(request.id)
    found = [] if old else [(0, set(), False)]
    for lightpath, cells in every_lightpath(problem, request):
        moved = old is not None and position(lightpath) != position(old)
        if not moved or (problem.rearrange and not request.pinned):
            found.append((value - problem.penalty * moved, cells, moved))
    return sorted(found, key=lambda choice: -choice[0])


def _routes(network, nodes, fibres, target):
    if nodes[-1] == target:
        yield fibres
        return
    for number, fibre in enumerate(network.fibres):
        if fibre.source == nodes[-1] and fibre.target not in nodes:
            yield from _routes(network, [*nodes, fibre.target], (*fibres, number), target)


def _resource(network, fibre):
    # `from_links` numbers the two fibres of a pair in a row.
    return fibre // 2 if network.symmetric else fibre


def _reserved_cells(problem):
    return {(_resource(problem.network, fibre), channel) for fibre, channel in problem.reserved}
