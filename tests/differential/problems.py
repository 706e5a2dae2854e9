"""Seeded random problems, small and crowded, in which every feature meets every other."""

import random
from dataclasses import replace
from itertools import pairwise
from types import SimpleNamespace

from lightloom import Fibre, Format, Network, Problem, Request, Spectrum
from lightloom.network.model.quality import Quality
from tests.differential.rules import Rules, joined

PENALTIES = (0, 0, 0.1, 0.1, 0.1, 1 / 3, 1 / 3, 0.123456, 1, 2.5, 1e6, 1e30)
TINY_PENALTIES = (0.01, 0.001, 1e-4, 3e-6, 1e-7, 1e-12)
RATE_CUTS = (0, 0, 0.001, 0.01, 0.69, 2**0.5)  # None of them changes a width.
PAIR_COSTS, KM_COSTS = (None, 0, 0, 1, 50, 0.001, 1e-7, 100 / 3, 1e9), (None, None, 0, 1, 0.013, 1e-5)
LENGTHS = (0, 33.3, 66.7, 100, 100, 150, 300)


def awkward_case(seed):
    """A problem with awkward numbers, and the arguments that state its objective."""
    (problem, objective), draw = random_case(seed), random.Random(f"awkward {seed}")
    if problem.rearrange and draw.random() < 0.4:
        problem = replace(problem, penalty=draw.choice(TINY_PENALTIES))
    if problem.rearrange:
        kinds = ["reroute", "reroute", "reroute", "retune", "slide"]
        problem = replace(problem, move_kind=random.Random(f"kind {seed}").choice(kinds))
    if problem.spectrum.formats and draw.random() < 0.6:
        problem = _with_odd_rates(draw, problem)
    if (stakes := random.Random(f"stakes {seed}")).random() < 0.4:
        problem = with_stakes(stakes, problem)
    if (terms := random.Random(f"routes {seed}")).random() < 0.3:
        problem = with_route_terms(terms, problem)
        problem = _without_the_hopeless(problem) if objective == "min-wavelengths" else problem
    network, has_noise = problem.network, any(each.quality for each in problem.spectrum.formats)
    ways = {fibre[:2] for fibre in network.fibres}
    is_refused = has_noise and any(way[::-1] not in ways for way in ways)  # A new direction has no known noise.
    if len(network.nodes) > 5 or len(network.fibres) > 12 or is_refused or draw.random() < 0.55:
        return problem, {"objective": objective}
    lit = {each.id for each in problem.existing}
    requests = sorted(problem.requests, key=lambda each: each.id not in lit)[: max(6, len(lit) + 2)]
    tariff = {"pair_cost": draw.choice(PAIR_COSTS), "km_cost": draw.choice(KM_COSTS)}
    return replace(problem, requests=requests), {"objective": "min-cost", **tariff}


def with_stakes(draw, problem):
    worths = draw.choice([[None], [None, 2, 3], [None, 0.5, 1.1, 10], [1 / 3, 2**0.5, 0.001, 1000]])
    costs = draw.choice([[None], [0.7], [None, 0, 0.3, 2], [None, 1, 40], PENALTIES, TINY_PENALTIES])
    requests = [each._replace(worth=draw.choice(worths), move_cost=draw.choice(costs)) for each in problem.requests]
    return replace(problem, requests=requests)


def with_route_terms(draw, problem):
    """Each request gets some, unless its lightpath in service breaks them."""
    network, requests = problem.network, list(problem.requests)
    places = [*network.nodes, *(f"{each.source} > {each.target}" for each in network.fibres)]
    places += [group for each in network.fibres for group in each.risk_groups]
    for number, request in enumerate(problem.requests):
        stops = [node for node in network.nodes if node not in request[1:3]]
        terms = {"avoid": draw.sample(places, draw.choice([0, 0, 1, 2]))}
        # The oracle tells the legs of a pair apart by when they move, or by their roles, but not by both.
        if request.legs == 1 or not (problem.hitless or problem.move_kind != "reroute"):
            terms["via"] = draw.sample(stops, min(len(stops), draw.choice([0, 0, 0, 1, 1, 2])))
            terms["diverse_group"] = draw.choice([None, None, "x", "x", "y"])
        for name, value in terms.items():
            trial = [*requests[:number], requests[number]._replace(**{name: value}), *requests[number + 1 :]]
            if not problem.existing or not Rules(_in_service(problem, trial)).broken_by(problem.existing):
                requests = trial
    return replace(problem, requests=requests)


def _in_service(problem, requests):
    """Not a `Problem`, which would refuse lightpaths that break the terms."""
    lit = {each.id for each in problem.existing}
    return SimpleNamespace(**vars(problem) | {"requests": [each for each in requests if each.id in lit]})


def _with_odd_rates(draw, problem):
    scale = draw.choice([1, 1, 1, 2**-10, 2**10])
    requests = [
        each._replace(gbps=each.gbps and scale * (each.gbps - draw.choice(RATE_CUTS))) for each in problem.requests
    ]
    formats = [each._replace(gbps_per_slot=scale * each.gbps_per_slot) for each in problem.spectrum.formats]
    return replace(problem, requests=requests, spectrum=replace(problem.spectrum, formats=formats))


def random_case(seed):
    """A problem, and the objective to solve it for."""
    draw = random.Random(seed)
    has_pairs = seed % 5 in (0, 3)
    network = _with_risks(draw, _network(draw, _meshed_pairs(draw))) if has_pairs else _network(draw, _pairs(draw))
    policy = draw.choice(["fewest", "static", "frozen", "frozen", "rearrange", "rearrange", "hitless", "hitless"])
    spectrum = _spectrum(draw, len(network.nodes))
    requests = _requests(draw, network, spectrum)
    spectrum, requests = _with_limits(random.Random(f"limits {seed}"), network, spectrum, requests)
    if has_pairs:
        kinds = draw.choice([["link"], ["node"], ["none", "link"], ["none", "none", "link", "node"]])
        requests = [each._replace(protection=draw.choice(kinds)) for each in requests[:8]]
    if policy == "fewest":
        spectrum, requests = replace(spectrum, channels=spectrum.channels + draw.randint(1, 5)), requests[:5]
    problem = Problem(network, spectrum, requests, reserved=_reserved(draw, network, spectrum))
    if policy == "fewest":
        return _without_the_hopeless(problem), "min-wavelengths"
    if policy != "static":
        problem = replace(problem, existing=_existing(draw, problem))
    if policy in ("rearrange", "hitless"):
        penalty, max_moves = draw.choice(PENALTIES), draw.choice([None] * 6 + [0, 1, 1, 2, 3])
        problem = replace(problem, rearrange=True, penalty=penalty, max_moves=max_moves, hitless=policy == "hitless")
    return problem, "max-granted"


def scattered_case(seed):
    """A frozen problem of a kind that `random_case` draws, with more of its requests in service."""
    draw = random.Random(f"scattered {seed}")
    problem = replace(random_case(seed)[0], rearrange=False, hitless=False, max_moves=None, existing=())
    if problem.spectrum.formats and draw.random() < 0.4:
        problem = _with_odd_rates(draw, problem)
    return replace(problem, existing=_existing(draw, problem, 0.5, 0.85))


def _pairs(draw):
    shape = draw.choice(["mesh", "mesh", "mesh", "star", "ring", "ring", "line"])
    if shape == "mesh":
        count = draw.randint(3, 6)
        tree = [(draw.randrange(node), node) for node in range(1, count)]
        return tree + [tuple(draw.sample(range(count), 2)) for _ in range(draw.randint(1, 3))]
    if shape == "star":
        return [(0, leaf) for leaf in range(1, draw.randint(4, 6))]
    count = draw.choice([draw.randint(2, 7), draw.randint(2, 60)])
    pairs = list(pairwise(range(count))) + [(count - 1, 0)] * (shape == "ring")
    return pairs + draw.choices(pairs, k=draw.choice([0, 0, 1]))


def _meshed_pairs(draw):
    """Mostly with two ways between any nodes. In the trap, the route of fewest hops from 0 to 3 has no partner."""
    shape = draw.choice(["chords", "chords", "chords", "trap", "bow tie", "any"])
    if shape == "trap":
        return [*pairwise(range(4)), *pairwise([0, 4, 5, 2]), *pairwise([1, 6, 7, 3])]
    if shape == "bow tie":
        return list(pairwise([0, 1, 2, 3, 4, 2, 0]))
    count = draw.randint(3, 6)
    ring = list(pairwise([*range(count), 0]))[shape == "any" :]
    return ring + [tuple(draw.sample(range(count), 2)) for _ in range(draw.randint(1, 3))]


def _with_risks(draw, network):
    fibres = list(network.fibres)
    for group in range(draw.choice([0, 0, 1, 2])):
        for number in draw.sample(range(len(fibres)), min(len(fibres), draw.randint(2, 4))):
            fibres[number] = fibres[number]._replace(risk_groups=[*fibres[number].risk_groups, f"duct{group}"])
    for number in range(len(fibres) if draw.random() < 0.5 else 0):
        fibres[number] = fibres[number]._replace(cable=min(number, network.reverse[number] % len(fibres)) // 2 % 3)
    return replace(network, fibres=fibres)


def _network(draw, pairs):
    symmetric = draw.random() < 0.5
    one_way = 0 if symmetric else draw.choice([0, 0, 1.5 / len(pairs)])
    fibres = []
    for one, other in pairs:
        there = draw.choice(LENGTHS)
        back = draw.choice(LENGTHS) if draw.random() < 0.1 else there
        both = [Fibre(f"n{one}", f"n{other}", there), Fibre(f"n{other}", f"n{one}", back)]
        fibres += draw.sample(both, 1 if draw.random() < one_way else 2)
    if draw.random() < 0.3:
        draw.shuffle(fibres)
    return Network([f"n{node}" for node in range(max(map(max, pairs)) + 1)], fibres, symmetric)


def _spectrum(draw, node_count):
    grid = draw.choice(["fixed", "fixed", "flex", "flex", "formats"])
    if grid == "fixed":
        return Spectrum(draw.randint(1, 4))
    scale = draw.choice([1, max(1, node_count // 6)])
    formats = [Format("far", 700 * scale, 25), Format("middle", 400 * scale, 50), Format("near", 200 * scale, 100)]
    formats = draw.sample(formats, draw.randint(1, 3)) if grid == "formats" else ()
    return Spectrum(draw.randint(4, 9), True, draw.choice([0, 0, 1, 1, 2]), formats=formats)


def _requests(draw, network, spectrum):
    """Ends come from a short list, so that requests repeat and compete. Ids are neither dense nor in order."""
    neighbours = draw.choice([0, 0.3, 1])
    ends = [
        draw.choice(network.fibres)[:2] if draw.random() < neighbours else draw.sample(network.nodes, 2)
        for _ in range(draw.choice([1, 2, 3, 5, 9]))
    ]
    ends += [("n0", "n3")] * 2 * (len(network.nodes) == 8 and len(network.fibres) > 16)
    rates = draw.choice([(50, 100), (25, 50, 75, 100), (10, 40, 100 / 3, 62.5)])
    return [
        Request(
            number,
            *draw.choice(ends),
            width=draw.randint(1, 3) if spectrum.flex else 1,
            gbps=draw.choice(rates) if spectrum.formats and draw.random() < 0.9 else None,
            pinned=draw.random() < 0.12,
        )
        for number in draw.sample(range(30), draw.randint(3, 10))
    ]


def _with_limits(draw, network, spectrum, requests):
    """Limits on km, and transceivers with costs and with noise that has nothing to do with the lengths."""
    limits = [each * max(1, len(network.nodes) // 6) for each in (100, 200, 333.3, 500)]
    if draw.random() < 0.15:
        spectrum = replace(spectrum, max_km=draw.choice(limits))
    if draw.random() < 0.15:
        requests = [each._replace(max_km=draw.choice([None, *limits])) for each in requests]
    if spectrum.formats and draw.random() < 0.7:
        spectrum = replace(spectrum, formats=[_transceiver(draw, network, each) for each in spectrum.formats])
    return spectrum, requests


def _transceiver(draw, network, plain):
    noise = [draw.choice([0, 0.1, 0.2, 0.5]) for _ in network.fibres]
    if network.symmetric:
        noise = [max(own, noise[partner]) for own, partner in zip(noise, network.reverse, strict=True)]
    budget = draw.choice([0.3, 0.6, 1]) * max(1, len(network.nodes) // 4)
    quality = Quality(budget, 2.5, 1e-4, tuple(noise), tuple(noise)) if draw.random() < 0.7 else None
    return plain._replace(slots=draw.choice([1, 1, 2]), cost=draw.choice([1, 2, 3.5]), quality=quality)


def _reserved(draw, network, spectrum):
    fibres, channels = range(len(network.fibres)), range(spectrum.channels)
    if draw.random() < 0.05:
        channel = draw.choice(channels)
        return {(fibre, channel) for fibre in fibres}
    return {(draw.choice(fibres), draw.choice(channels)) for _ in range(draw.choice([0, 0, 0, 1, 2, 4]))}


def _without_the_hopeless(problem):
    rules = Rules(replace(problem, reserved=()))
    return replace(problem, requests=[request for request in problem.requests if any(rules.ways(request.id))])


def _existing(draw, problem, least_share=0.2, most_share=0.7):
    """Of a few random sets of lightpaths, the one that leaves the most to gain by moving them."""
    rules = Rules(problem)
    count = round(len(problem.requests) * draw.uniform(least_share, most_share))
    candidates = [_scattered(draw, rules, draw.sample(sorted(rules.columns), count)) for _ in range(6)]
    return [
        joined(*(each.lightpath for each in way)) for way in max(candidates, key=lambda lit: _in_the_way(lit, rules))
    ]


def _cells(*ways):
    return frozenset().union(*(column.cells for way in ways for column in way))


def _scattered(draw, rules, requests):
    lit = []
    for request in requests:
        if fitting := list(rules.ways(request, _cells(*lit))):
            lit.append(draw.choice(fitting))
    return lit


def _in_the_way(lit, rules):
    """How many more requests a greedy plan grants if it may place the lit ones afresh."""
    served = [way[0].lightpath.id for way in lit]
    waiting = [request for request in rules.columns if request not in served]
    return _packed(served + waiting, rules, []) - _packed(waiting, rules, lit)


def _packed(requests, rules, lit):
    lit = lit.copy()
    for request in requests:
        if way := min(
            rules.ways(request, _cells(*lit)), key=lambda way: sum(len(each.cells) for each in way), default=()
        ):
            lit.append(way)
    return len(lit)
