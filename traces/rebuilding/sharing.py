"""When each lightpath is lit and goes dark, where the legs of several requests may ride one."""

import math

import numpy as np

from lightloom.network.model.grooming import FILL, Site, may_share, shared_gbps, site_of
from lightloom.traces.rebuilding.arrays import Indices
from lightloom.traces.rebuilding.span import Span


def lives(span: Span, without_backups: bool = False) -> tuple[Indices, Indices]:
    """For a leg that lights a lightpath, its step and that at which the last rider leaves. The others have `never`.

    A leg that finds no room counts as lighting another, so that it shows as a clash. The legs must be valid.
    """
    network, spectrum = span.stage.network, span.stage.spectrum
    is_left_out = span.is_backup & without_backups
    begins, ends = (np.where(is_left_out, span.never, each) for each in (span.setup, span.end))
    if not spectrum.grooming:
        return begins, ends
    legs, requests = span.as_lightpaths(np.arange(len(begins))), span.as_requests(span.holder)
    lit: dict[Site, tuple[int, dict[int, float]]] = {}
    steps = np.concatenate([begins, ends])
    for event in np.argsort(steps, kind="stable")[: np.count_nonzero(steps < span.never)].tolist():
        leg, request = legs[number := event % len(legs)], requests[number]
        if not may_share(spectrum, request) or not (held := shared_gbps(spectrum, leg.width, leg.format)):
            continue
        first, riders = lit.setdefault(site := site_of(network, leg), (number, {}))
        if event >= len(legs):
            if riders.pop(number, None) and not riders:
                ends[first] = steps[event]
        elif not riders or math.fsum(riders.values()) + (request.gbps or 0) <= held * FILL:
            riders[number], ends[number] = request.gbps or 0, span.never
            begins[number] = begins[number] if number == first else span.never
        if not riders:
            del lit[site]
    return begins, ends
