"""The metrics that follow from the changes, with an entry for each period of a span."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lightloom.network.plans.result import TOLERANCE, tidy
from lightloom.network.state.records import PROACTIVE, SLIDES, protections
from lightloom.traces.rebuilding.arrays import Indices, run_starts
from lightloom.traces.rebuilding.lighting import unpacked
from lightloom.traces.rebuilding.sharing import lives
from lightloom.traces.rebuilding.span import Span
from lightloom.traces.rebuilding.states import LitSpan

Numbers = NDArray[np.float64]
Columns = dict[str, Numbers]


def interruptions(span: Span) -> Indices:
    """The teardowns that leave a request with no lit leg."""
    is_jump = ~span.moves_that_are(SLIDES)
    steps = np.concatenate([span.end[span.moved_from[is_jump]], span.setup[span.moved_to[is_jump]]])
    order = np.lexsort((steps, span.owner[steps]))
    steps, dark_legs = steps[order], np.cumsum(np.where(order < len(steps) // 2, 1, -1))
    return np.sort(steps[dark_legs > (protections(span.requests.take(span.owner[steps])) > 0)])


class Measures:
    """`gbps` has the rate of each request of the span, and `capacity` what it adds to what is carried."""

    def __init__(self, span: LitSpan) -> None:
        self._span, spectrum, requests = span, span.stage.spectrum, span.requests
        width = requests["width"].astype(float)
        self.gbps = np.where(np.isnan(requests["gbps"]), width * (spectrum.gbps_per_channel or 0), requests["gbps"])
        self.capacity = self.gbps if spectrum.formats else width
        self._value = self.capacity * np.nan_to_num(requests["worth"], nan=1)
        self._granted, self._left = span.period_of[span.granted], span.period_of[span.left]
        self._served = np.flatnonzero(span.granted < span.never)
        self._grants = span.owner[np.sort(span.granted[self._served])]
        self._grants = self._grants[self._granted[self._grants] >= span.periods[0]]
        self._disruptions = self._count(span.period[span.setup[span.moved_to]])
        self._proactive = self._count(span.period[span.setup[span.moved_to]], span.moves_that_are(PROACTIVE))
        self.carried, self._held = (_tidy(self._in_service(each)) for each in (self.capacity, self._value))
        self._objective = _tidy(self._held - self._cost_of_moves())

    def _cost_of_moves(self) -> Numbers:
        """A proactive move costs the plan nothing."""
        span = self._span
        legs = span.moved_to[~span.moves_that_are(PROACTIVE)]
        own, period = span.requests["move_cost"][span.holder[legs]], span.period[span.setup[legs]]
        return span.rules.penalty * self._count(period, np.isnan(own)) + self._count(period, np.nan_to_num(own))

    def totals(self, before: Mapping[str, float]) -> Columns:
        """The sums since the start of the run, given those before the span."""
        span, period, purchases = self._span, self._span.requests["period"], self._span.block["purchases"]
        arrivals, is_counted = np.arange(len(span.opening.requests), len(period)), period > span.rules.warm_up
        sizes = {"": np.ones(len(period)), "_gbps": self.gbps}
        sizes |= {"_counted": is_counted, "_capacity": is_counted * self.capacity}
        events = {"offered": (arrivals, period[arrivals]), "granted": (self._grants, self._granted[self._grants])}
        terms = {kind + name: (size[which], at) for kind, (which, at) in events.items() for name, size in sizes.items()}
        discount = (1 + span.rules.discount_rate) ** (1 - span.opening.period) if len(purchases) else 1
        for name, factor in {"spent": 1, "discounted": discount}.items():
            terms[name] = purchases["cost"] * factor, purchases["period"]
        # One by one and in order, as a run adds them up, so that a long run's rounding is the same.
        return {
            name: np.cumsum(np.append(float(before.get(name, 0)), sizes))[np.searchsorted(at, span.periods, "right")]
            for name, (sizes, at) in terms.items()
        }

    def metrics(self, totals: Columns) -> Columns:
        """All that needs no solver."""
        span, stage, arrived = self._span, self._span.stage, self._span.requests["period"]
        width, (begins, ends) = span.legs["width"].astype(float), map(span.period_of.take, lives(span))
        lit, detour = (self._level(begins, ends, width * hops) for hops in (span.hops, self._extra_hops))
        begins, ends = map(span.period_of.take, lives(span, without_backups=True))
        backup_lit = lit - self._level(begins, ends, width * span.hops)
        protected = self._level(span.period_of[span.setup], span.period_of[span.end], span.is_backup)
        usable = stage.network.link_count * stage.spectrum.channels - int(np.bitwise_count(stage.reserved_bits).sum())
        rates = {name: totals[name] for name in ("offered_gbps", "granted_gbps")}
        rates["active_gbps"] = self._in_service(self.gbps)
        missing = np.full(len(lit), np.nan)
        return {
            "period": span.periods.astype(float),
            "offered": totals["offered"],
            "granted": totals["granted"],
            "gos": _share(totals["granted"], totals["offered"]),
            "active": self._in_service(np.ones(len(arrived))),
            "objective": self._objective,
            "detour": detour,
            "utilisation": _share(lit, np.full(len(lit), usable)),
            "fragmentation": self._fragmentation(),
            "disruptions": self._disruptions,
            "proactive": self._proactive,
            "interrupted": self._count(span.period[interruptions(span)]),
            "arrived": self._count(arrived),
            "departed": self._count(self._left[self._served]),
            "denied": self._level(arrived, np.minimum(self._granted, span.gone)),
            "carried": self.carried,
            **{name: missing if stage.spectrum.gbps_per_channel is None else each for name, each in rates.items()},
            "blocking": _share(totals["offered_counted"] - totals["granted_counted"], totals["offered_counted"]),
            "bandwidth_blocking": _share(
                totals["offered_capacity"] - totals["granted_capacity"], totals["offered_capacity"]
            ),
            "protected": protected,
            "backup_share": backup_lit / np.maximum(lit, 1),
            **{name: totals[name] if stage.plant.market else missing for name in ("spent", "discounted")},
        }

    def gaps(self, bound: Numbers) -> Columns:
        """What a bound on each period's one plan leaves open."""
        gap = _tidy(bound - self._objective)
        most_added = bound - (self._held - self._count(self._granted[self._grants], self._value[self._grants]))
        is_closed = np.abs(gap) <= TOLERANCE
        return {"gap": np.where(is_closed, 0, gap), "gap_share": np.where(is_closed, 0, _share(gap, most_added))}

    @cached_property
    def _extra_hops(self) -> Indices:
        span, network = self._span, self._span.stage.network
        nodes, fewest = network.nodes, network.routes.fewest_hops
        keys = (span.requests["source"].astype(np.intp) * len(nodes) + span.requests["target"])[span.holder]
        pairs, pair_of = np.unique(keys, return_inverse=True)
        least = [fewest[nodes[pair // len(nodes)]][nodes[pair % len(nodes)]] for pair in pairs.tolist()]
        return span.hops - np.array(least, np.intp)[pair_of]

    def _fragmentation(self) -> Numbers:
        """The share of all free channels that lie outside the largest free block of their link."""
        taken, channels = self._span.taken, self._span.stage.spectrum.channels
        # A taken channel before each link, and one after the last, keep the free blocks apart.
        walled = np.ones(taken[..., 0].size * (channels + 1) + 1, np.bool_)
        walled[:-1].reshape(-1, channels + 1)[:, 1:] = unpacked(taken, channels).reshape(-1, channels)
        starts, stops = np.flatnonzero(walled[1:] != walled[:-1]).reshape(-1, 2).T
        link = starts // (channels + 1)
        firsts = np.flatnonzero(run_starts(link))
        period = link[firsts] // taken.shape[1]
        free, largest = (
            np.bincount(period, each.reduceat(stops - starts, firsts), len(taken)) for each in (np.add, np.maximum)
        )
        return (free - largest) / np.maximum(free, 1)

    def _in_service(self, sizes: Numbers) -> Numbers:
        """The coarse parts add up exactly, so a large request leaves no rounding behind when it goes."""
        sizes, lives = sizes[self._served], (self._granted[self._served], self._left[self._served])
        coarse = np.round(sizes * 1024) / 1024
        return self._level(*lives, coarse) + self._level(*lives, sizes - coarse)

    def _level(self, begins: np.ndarray, ends: np.ndarray, sizes: np.ndarray | None = None) -> Numbers:
        """The total at the end of each period of what has begun and not ended."""
        start = self._span.periods[0]
        return np.cumsum(self._count(np.maximum(begins, start), sizes) - self._count(np.maximum(ends, start), sizes))

    def _count(self, periods: np.ndarray, sizes: np.ndarray | None = None) -> Numbers:
        count, places = len(self._span.periods), np.maximum(periods - self._span.periods[0] + 1, 0)
        return np.bincount(places, sizes, count + 1)[1 : count + 1].astype(float)


def _share(part: Numbers, whole: np.ndarray) -> Numbers:
    return part / np.where(whole > 0, whole, np.nan)


def _tidy(values: Numbers) -> Numbers:
    return np.array(list(map(tidy, values.tolist())), float)
