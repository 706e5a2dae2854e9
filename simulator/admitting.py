"""Denies a request whose channels are worth more to the requests that are expected."""

import math
from collections import defaultdict
from dataclasses import dataclass
from time import perf_counter
from typing import NamedTuple

import numpy as np

from lightloom.network.model.grooming import Site, may_share, shared_gbps, site_of
from lightloom.network.model.lightpaths import Lightpath, Request
from lightloom.network.model.occupancy import Occupancy
from lightloom.network.state.changes import ChangeTable
from lightloom.network.state.graph import Integers
from lightloom.network.state.records import SETUPS
from lightloom.network.state.tables import SERVED
from lightloom.network.state.views import occupancy_of, requests_of
from lightloom.optimizer.grooming.carriers import carriers_for, ends_of
from lightloom.optimizer.grooming.opening import Worth, listed_routes
from lightloom.optimizer.grooming.pooled import Ends, Pooled, room_by_way
from lightloom.optimizer.runtime.clock import Clock
from lightloom.simulator.policies import Decision, Offer, Planner
from lightloom.simulator.run_state import RunState
from lightloom.simulator.seen import Survey

_WORK = 2e6
_MARGIN = 1.001  # What just pays for its channels is granted.


class _Expected(NamedTuple):
    """What a channel of each way is worth, and the Gb/s and value that are to come and could share a lightpath.

    `leaving` is the share of what is lit that will have gone by the end.
    """

    worth: Worth
    gbps: dict[Ends, float]
    value: dict[Ends, float]
    leaving: float


@dataclass
class Admitting(Planner):
    """It expects traffic like that so far until the `last` period, or without one for as long again."""

    planner: Planner
    last: int | None

    def decide(self, state: RunState, offer: Offer) -> Decision:
        """The policy's plan without the requests that do not pay. No bound is known if it was not offered them all."""
        start = perf_counter()
        survey = state.seen and len(offer.waiting) and state.seen.survey(state, state.arrivals, offer.time)
        if not survey or offer.time == self.last:
            return self.planner.decide(state, offer)
        if not survey.kept:
            survey.kept["expected"] = _expected(
                state, survey, survey.time if self.last is None else self.last - survey.time
            )
        expected = _with_room_now(state, survey.kept["expected"])
        if state.spectrum.grooming:
            offered = offer._replace(advice=offer.advice._replace(worth=expected.worth))
        else:
            retried, arriving = (_promising(state, rows, expected.worth) for rows in offer[:2])
            offered = offer._replace(retried=retried, arriving=arriving)
        decision = self.planner.decide(state, offered)
        if len(offered.waiting) < len(offer.waiting):
            decision = decision._replace(bound=math.nan, proof=None, certificate=None)
        steps = decision.steps and _paying(state, decision.steps, expected)
        return decision._replace(steps=steps, seconds=perf_counter() - start)


def _expected(state: RunState, survey: Survey, horizon: float) -> _Expected:
    """Price the channels for the requests that will have come and not gone, in the room that there will be by then."""
    network, spectrum = state.network, state.spectrum
    leaving = -math.expm1(-horizon / survey.holding)
    scale = (leaving * survey.holding if leaving else horizon) / survey.time if survey.time else 0.0
    now, whole = (
        room_by_way(network, spectrum, each.masks)
        for each in (survey.occupancy, Occupancy(network, spectrum, state.reserved))
    )
    room = {way: free + leaving * (whole[way] - free) for way, free in now.items()}
    spare, gbps, value = (defaultdict[Ends, float](float) for _ in range(3))
    for source, target, left in sorted(survey.spare):
        spare[ends_of(network, Request(0, network.nodes[source], network.nodes[target]))] += left * (1 - leaving)
    wanted = {request: scale * count for request, count in survey.requests.items()}
    for request, count in wanted.items():
        if may_share(spectrum, request):
            gbps[ends_of(network, request)] += count * (request.gbps or 0)
            value[ends_of(network, request)] += count * spectrum.value(request)
    return _Expected(
        Pooled(network, spectrum, wanted, room, spare).solve(Clock(work=_WORK)).worth, gbps, value, leaving
    )


def _with_room_now(state: RunState, expected: _Expected) -> _Expected:
    """Where requests come and go, a channel is only missed if chance fills its link before it is free again."""
    if not expected.leaving:
        return expected
    room = room_by_way(state.network, state.spectrum, occupancy_of(state).masks)
    swing = math.sqrt(state.spectrum.channels)
    factors = {way: 1 + expected.leaving * math.expm1(-free / swing) for way, free in room.items()}
    return expected._replace(worth={way: worth * factors[way] for way, worth in expected.worth.items()})


def _toll(state: RunState, worth: Worth, fibres: tuple[int, ...], width: int) -> float:
    network = state.network
    return (width + state.spectrum.guard_band) * sum(worth[network.way(network.fibres[fibre])] for fibre in fibres)


def _promising(state: RunState, rows: Integers, worth: Worth) -> Integers:
    """Without those that no short route could pay for, so that nothing is moved to make room for them."""

    def pays(request: Request) -> bool:
        width = carriers_for(state.spectrum, request)[0].mode.width
        routes = (
            tuple(hop[0] for hop in hops) for hops in listed_routes(state.network, request.source, request.target)
        )
        most = _MARGIN * state.spectrum.value(request) / request.legs
        return any(_toll(state, worth, fibres, width) <= most for fibres in routes)

    return rows[np.array([pays(each) for each in requests_of(state, rows)], np.bool_)]


def _paying(state: RunState, steps: ChangeTable, expected: _Expected) -> ChangeTable:
    """Without the new requests whose shares of new lightpaths cost more than they and later riders bring."""
    rows = state.rows_of(steps.rows["id"])
    new = {each.id: each for each in requests_of(state, np.unique(rows[state.tables.status[rows] != SERVED]))}
    riding = defaultdict[Site, list[Lightpath]](list)
    for _, action, _, leg in steps:
        if action in SETUPS:
            riding[site_of(state.network, leg)].append(leg)
    loss = defaultdict[int, float](float)
    for legs in riding.values():
        if all(leg.id in new for leg in legs) and not _is_lit(state, legs[0]):
            riders = [new[leg.id] for leg in legs]
            toll = _toll(state, expected.worth, legs[0].fibres, legs[0].width)
            for rider in riders:
                loss[rider.id] += (toll - _MARGIN * _brought(state, legs[0], riders, expected)) / len(riders)
    return steps.take(~np.isin(steps.rows["id"], [identifier for identifier, each in loss.items() if each > 0]))


def _is_lit(state: RunState, leg: Lightpath) -> bool:
    return state.spectrum.grooming and state.layout.holder[leg.channel, state.network.link_of[leg.fibres[0]]] >= 0


def _brought(state: RunState, leg: Lightpath, riders: list[Request], expected: _Expected) -> float:
    spectrum, ends = state.spectrum, ends_of(state.network, riders[0])
    value = math.fsum(spectrum.value(each) / each.legs for each in riders)
    if not may_share(spectrum, riders[0]) or not expected.gbps.get(ends):
        return value
    spare = shared_gbps(spectrum, leg.width, leg.format) - math.fsum(each.gbps or 0 for each in riders)
    return value + expected.value[ends] * min(1.0, max(0.0, spare) / expected.gbps[ends])
