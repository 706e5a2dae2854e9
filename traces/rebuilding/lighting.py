"""Lights the legs of a span in order. Arrays find the first that breaks a rule, and the plain validator words it."""

from itertools import groupby
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from lightloom.network.errors import PlanError
from lightloom.network.model.lightpaths import Lightpath, paired
from lightloom.network.model.modes import REACH_SLACK_KM
from lightloom.network.model.occupancy import Occupancy, check_course, check_pair
from lightloom.network.model.quality import NOISE_SHARE_SLACK
from lightloom.network.state.records import SLIDES, protections
from lightloom.traces.rebuilding.arrays import Flags, Indices, first, ranges, run_starts
from lightloom.traces.rebuilding.groups import check_groups
from lightloom.traces.rebuilding.sharing import lives
from lightloom.traces.rebuilding.span import Span
from lightloom.traces.rebuilding.stages import WORD

Bits = NDArray[np.uint64]
_FULL = np.uint64(2**WORD - 1)


def light(span: Span) -> Bits:
    """The channels that are lit, guarded or reserved at the end of each period, by link and word.

    Raises `PlanError` for a leg that is not valid, or that takes a channel which is not free at its step.
    """
    for leg in first(~_are_valid(span)):
        _refuse(span, leg, [])
    _check_courses(span)
    taken = _occupy(span)
    _check_pairs(span)
    check_groups(span)
    return taken


def unpacked(bits: Bits, channels: int) -> Flags:
    """The words of each link as a flag for each channel."""
    return np.unpackbits(bits.view(np.uint8), -1, channels, "little").view(np.bool_)


def _are_valid(span: Span) -> Flags:
    stage, spectrum, starts = span.stage, span.stage.spectrum, span.route_start
    requests, leg = span.requests.take(span.holder), np.repeat(np.arange(len(starts)), span.hops)
    built = np.array([len(each.network.fibres) for each in span.stages.values()])[span.stage_numbers(span.setup)]
    fibres = np.where((span.fibres >= 0) & (span.fibres < built[leg]), span.fibres, np.intp(-1))
    head = stage.head[fibres]
    reached = np.roll(head, 1)
    reached[starts] = source = requests["source"].copy()
    valid = head[starts + span.hops - 1] == requests["target"]
    valid[leg[(stage.tail[fibres] != reached) | (fibres < 0) | (head == source[leg])]] = False
    visits = np.sort(leg * len(stage.network.nodes) + np.maximum(head, 0))
    valid[leg[~run_starts(visits)]] = False

    channel, width, code = (span.legs[name].astype(np.intp) for name in ("channel", "width", "format"))
    needed, reach_km = requests["width"], np.fmin(requests["max_km"], spectrum.max_km or np.inf)
    if spectrum.formats:
        valid &= (code < 0) == np.isnan(requests["gbps"])
        needed = np.where(code < 0, needed, stage.widths(requests["gbps"], code))
        reach_km = np.minimum(reach_km, np.array([*(each.reach_km for each in spectrum.formats), np.inf])[code])
    if spectrum.qualities:
        valid &= np.bincount(leg, stage.noise_share[code[leg], fibres]) <= 1 + NOISE_SHARE_SLACK
    valid &= np.bincount(leg, stage.km[fibres]) <= reach_km + REACH_SLACK_KM
    return valid & (width == needed) & (channel >= 0) & (channel + width <= spectrum.channels)


def _occupy(span: Span) -> Bits:
    """A setup adds its bits to a word, and its end subtracts them. Until a clash, the running sum is what is taken."""
    spectrum, reserved = span.stage.spectrum, span.stage.reserved_bits
    count, steps = len(span.setup), np.concatenate(lives(span))
    events = np.argsort(steps, kind="stable")[: np.count_nonzero(steps < span.never)]
    low = np.tile(span.legs["channel"].astype(np.intp), 2)[events]
    high = np.minimum(low + np.tile(span.legs["width"], 2)[events] + spectrum.guard_band, spectrum.channels)
    # A slide also needs the channels between its two places.
    shift, slid = np.zeros(2 * count, np.intp), span.moves_that_are(SLIDES)
    shift[span.moved_to[slid]] = span.legs["channel"][span.moved_to[slid]] - span.legs["channel"][span.moved_from[slid]]
    lowest, highest = low - shift[events].clip(min=0), np.minimum(high - shift[events].clip(max=0), spectrum.channels)
    part, word = ranges(lowest // WORD, (highest - 1) // WORD - lowest // WORD + 1)
    bits, events = _between(low[part], high[part], word), events[part]
    needed = _between(lowest[part], highest[part], word) if slid.any() else bits
    is_setup = events < count
    part, fibres = span.routes(np.where(is_setup, events, events - count))
    place = span.stage.link[fibres] * reserved.shape[1] + word[part]
    order = np.argsort(place.astype(np.min_scalar_type(reserved.size)), kind="stable")  # Short keys sort by radix.
    part, place = part[order], place[order]
    added, running = np.where(is_setup, bits, -bits)[part], np.zeros(len(part) + 1, "u8")
    np.cumsum(added, out=running[1:])
    offset = reserved.ravel() - running[np.searchsorted(place, np.arange(reserved.size))]
    clashes = (running[:-1] + offset[place]) & (needed * is_setup)[part]
    if clashes.any():
        leg = int(events[part[clashes != 0]].min())
        if shift[leg]:
            raise PlanError(f"lightpath {span.legs['id'][leg]} slides over a channel that is taken")
        _refuse(span, leg, np.flatnonzero(span.end[:leg] > span.setup[leg]).tolist())

    taken = np.zeros((len(span.periods), *reserved.shape), "<u8")
    taken[0] = reserved
    period = np.maximum(span.period_of[steps[events]] - span.periods[0], 0)
    np.add.at(taken.reshape(-1), (period * reserved.size)[part] + place, added)
    return np.cumsum(taken, axis=0, out=taken)


def _between(low: Indices, high: Indices, word: Indices) -> Bits:
    below, above = np.maximum(low - word * WORD, 0), np.maximum((word + 1) * WORD - high, 0)
    return (_FULL << below.astype("u8")) & (_FULL >> above.astype("u8"))


def _refuse(span: Span, leg: int, lit: list[int]) -> NoReturn:
    stage = list(span.stages.values())[span.stage_numbers(span.setup[[leg]])[0]]
    occupancy, legs = Occupancy(stage.network, stage.spectrum, stage.reserved), np.array([*lit, leg])
    for each, request, lightpath in zip(
        legs, span.as_requests(span.holder[legs]), span.as_lightpaths(legs), strict=True
    ):
        occupancy.light_leg(
            request._replace(diverse_group=None), lightpath, "backup" if span.is_backup[each] else "lightpath"
        )
    raise PlanError(f"lightpath {request.id} ({request.source} to {request.target}) is not valid")


def _check_courses(span: Span) -> None:
    legs = np.flatnonzero(((span.requests["avoid"] != 0) | (span.requests["must_pass"] != 0))[span.holder])
    legs = legs[legs >= len(span.opening.setups)]
    for leg, request, lightpath in zip(
        legs, span.as_requests(span.holder[legs]), span.as_lightpaths(legs), strict=True
    ):
        try:
            check_course(span.stage.network, request, lightpath.fibres, not span.is_backup[leg])
        except PlanError:
            _refuse(span, int(leg), [])


def _check_pairs(span: Span) -> None:
    """A pair must be whole and disjoint after each plan that touches it, though not between the plan's steps."""
    is_paired = protections(span.requests) > 0
    is_paired[span.holder[span.is_backup]] = True
    # An inherited pair was checked before, and matters only if it moves.
    is_touched = np.bincount(span.holder[len(span.opening.setups) :], minlength=len(is_paired)) > 0
    legs = np.flatnonzero((is_paired & is_touched)[span.holder])
    facts = span.instant[span.setup[legs]].tolist(), span.is_backup[legs].tolist()
    setups = zip(*facts, span.as_requests(span.holder[legs]), span.as_lightpaths(legs), strict=True)
    pairs: dict[int, dict[bool, Lightpath]] = {}
    for _, plan in groupby(setups, lambda setup: setup[0]):
        touched = {}
        for _, is_backup, request, leg in plan:
            pairs.setdefault(request.id, {})[is_backup], touched[request.id] = leg, request
        for request in touched.values():
            check_pair(span.stage.network, request, paired(list(pairs[request.id].values())))
