"""Where requests come from: a list that is known beforehand, or a user's class."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Real
from typing import NamedTuple, Protocol

import numpy as np

from lightloom.network.errors import InputError
from lightloom.network.extras import WithExtras, with_extras
from lightloom.network.limits import MAX_REQUESTS, check_limit
from lightloom.network.model.demands import Demands, numbered
from lightloom.network.model.lightpaths import Names, Request, route_terms
from lightloom.network.model.modes import channels_for
from lightloom.network.model.problem import check_request
from lightloom.network.model.spectrum import Spectrum, check_positive
from lightloom.network.model.terms import TERMS
from lightloom.network.model.topology import Network
from lightloom.network.plain import plain
from lightloom.network.state.columns import Rows
from lightloom.network.state.plant import Plant
from lightloom.network.state.records import as_rows, new_rows
from lightloom.simulator.plugin_errors import blamed_on
from lightloom.simulator.randomness import Stream, generator


class _ArrivalFields(NamedTuple):
    source: str
    target: str
    width: int = 1
    gbps: float | None = None
    holding: float = math.inf
    pinned: bool = False
    time: float | None = None


class Arrival(WithExtras, _ArrivalFields):
    """A request that has no id yet. `holding` is in periods. Without a `time` it arrives at the end of its period."""

    max_km: float | None = None
    protection: str = "none"
    name: str | None = None
    worth: float | None = None
    move_cost: float | None = None
    class_: str | None = None
    avoid: str | None = None
    must_pass: str | None = None
    diverse_group: str | None = None

    def __new__(
        cls,
        source: str,
        target: str,
        width: int = 1,
        gbps: float | None = None,
        holding: float = math.inf,
        pinned: bool = False,
        time: float | None = None,
        *,
        max_km: float | None = None,
        protection: str = "none",
        name: str | None = None,
        worth: float | None = None,
        move_cost: float | None = None,
        class_: str | None = None,
        avoid: Names = None,
        via: Names = None,
        must_pass: Names = None,
        diverse_group: str | None = None,
    ) -> "Arrival":
        fields = source, target, width, gbps, holding, pinned, time
        stakes = {"worth": worth, "move_cost": move_cost, "class_": class_}
        return with_extras(
            cls,
            fields,
            **route_terms(avoid, via, must_pass, diverse_group),
            max_km=max_km,
            protection=protection,
            name=name,
            **stakes,
        )


class Traffic(Protocol):
    """A user's traffic source. It needs no base class."""

    def arrivals(self, period: int, network: Network, random: np.random.Generator) -> Iterable[Arrival]:
        """The requests of one period. `random` depends on the seed and the period alone."""


class Source(Protocol):
    """Traffic as the simulation calls it."""

    def rows(self, period: int) -> Rows:
        """The requests of a period, as new rows. The simulation fills in `period` and `id`."""

    def names(self, period: int) -> Sequence[str | None]:
        """Those of the rows that it has just given, or nothing if none has one."""
        return ()


class Listed(Source):
    """Requests whose periods are known beforehand."""

    def __init__(self, demands: Demands) -> None:
        self._demands = demands
        self._order = np.argsort(demands.period, kind="stable")
        self._periods = demands.period[self._order]

    def rows(self, period: int) -> Rows:
        """They arrive together at the end of the period, in the order listed."""
        chosen = self._demands[self._chosen(period)]
        rows = new_rows(len(chosen))
        for name in ("source", "target", "width", "gbps", "pinned"):
            rows[name] = getattr(chosen, name)
        rows[list(TERMS)] = chosen.terms
        rows["time"] = period if chosen.time is None else chosen.time
        return with_holding(rows, chosen.holding)

    def names(self, period: int) -> Sequence[str | None]:
        """As listed."""
        return self._demands.name[self._chosen(period)].tolist()

    def _chosen(self, period: int) -> np.ndarray:
        return self._order[slice(*np.searchsorted(self._periods, [period, period + 1]))]


class Silent(Source):
    """No requests, for a simulation whose host submits them all."""

    def rows(self, period: int) -> Rows:
        """None."""
        return new_rows(0)


class PlugInTraffic(Source):
    """A user's traffic source, which is trusted with nothing."""

    def __init__(self, traffic: Traffic, name: str, plant: Plant, seed: int) -> None:
        self._traffic, self._name, self._plant, self._seed = traffic, name, plant, seed
        self._upgrade_periods, self._stage = plant.upgrade_periods, plant.at(0)
        self._asked, self._names = 0, list[str | None]()

    def rows(self, period: int) -> Rows:
        """After a resume the earlier periods are asked for again, which restores any state that the source keeps."""
        while self._asked < period:
            self._asked += 1
            rows, self._names = self._ask(self._asked)
        return rows

    def names(self, period: int) -> Sequence[str | None]:
        """As the arrivals have them."""
        return self._names

    def _ask(self, period: int) -> tuple[Rows, list[str | None]]:
        if period in self._upgrade_periods:
            self._stage = self._plant.at(period)
        network, spectrum, _ = self._stage
        with blamed_on(f"the traffic source {self._name}"):
            arrivals = self._traffic.arrivals(period, network, generator(self._seed, Stream.TRAFFIC, period))
            if not isinstance(arrivals, Iterable):
                raise InputError(f"arrivals() must return Arrival objects, not {type(arrivals).__name__}")
            return arrival_rows(arrivals, network, spectrum, period)


def with_holding(rows: Rows, holding: np.ndarray) -> Rows:
    """Set the departures. However short its holding time, a request leaves after it has arrived."""
    rows["departure"] = np.maximum(rows["time"] + holding, np.nextafter(rows["time"], math.inf))
    return rows


def sized(gbps: float, spectrum: Spectrum) -> tuple[int, int, float]:
    """How many requests carry a rate, their width, and the rate of the last. Any others are full wavelengths."""
    check_positive("a rate in Gb/s", gbps)
    if spectrum.gbps_per_channel is None:
        raise InputError("Gb/s on a fixed grid need the line rate of a wavelength: set network.gbps_per_channel")
    check_limit("channels for one rate", float(gbps) / float(spectrum.gbps_per_channel), MAX_REQUESTS)
    channels = channels_for(gbps, spectrum.gbps_per_channel)
    if not spectrum.flex:
        remainder = round(gbps - (channels - 1) * spectrum.gbps_per_channel, 9)
        return channels, 1, remainder if 0 < remainder < spectrum.gbps_per_channel else math.nan
    return 1, 1 if spectrum.formats else channels, gbps


def arrival_rows(
    arrivals: Iterable[Arrival], network: Network, spectrum: Spectrum, period: int
) -> tuple[Rows, list[str | None]]:
    """Check a user's arrivals, and make rows of them, each with its name."""
    requests, times, holding, names = [], [], [], list[str | None]()
    for arrival in arrivals:
        copies, width, gbps = _checked_size(arrival, network, spectrum, period)
        for rate in [None] * (copies - 1) + [gbps]:
            requests.append(Request(0, *arrival[:2], width, rate, bool(arrival.pinned), **arrival.extras))
        times += [period if arrival.time is None else arrival.time] * copies
        holding += [arrival.holding] * copies
        names += numbered(requests[-1].name, copies)
    rows = as_rows(requests, network, period)
    rows["period"], rows["time"] = period, times
    return with_holding(rows, np.array(holding, float)), names


def _checked_size(arrival: Arrival, network: Network, spectrum: Spectrum, period: int) -> tuple[int, int, float]:
    if not isinstance(arrival, Arrival):
        raise InputError(f"traffic is made of Arrival objects, not {type(arrival).__name__}")
    source, target, width, gbps, holding, _, time = arrival
    try:
        if gbps is not None and width != 1:
            raise InputError("give its width or its Gb/s, not both")
        size = (1, width, math.nan) if gbps is None else sized(gbps, spectrum)
        check_request(Request(0, *plain((source, target, size[1], gbps)), **arrival.extras), network, spectrum)
        if size[0] > 1 and arrival.diverse_group:
            raise InputError("its rate takes several wavelengths, which its diverse group would keep apart")
        if holding != math.inf:
            check_positive("its holding time", holding)
        if time is not None and not (isinstance(time, Real) and period - 1 < time <= period):
            raise InputError(f"its time must be above {period - 1} and at most {period}, not {time!r}")
    except InputError as error:
        raise InputError(f"the request from {source!r} to {target!r}: {error}") from None
    return size


def check_size(width: int, gbps: float, network: Network, spectrum: Spectrum) -> None:
    """Refuse a width, or a rate that is not NaN, that does not fit the spectrum."""
    request = Request(0, network.nodes[0], network.nodes[-1], width, None if math.isnan(gbps) else gbps)
    check_request(Request(*map(plain, request)), network, spectrum)


def in_batches(demands: Demands, batch_size: int, seed: int) -> Demands:
    """The demands in random order, so many a period. The order does not depend on the batch size."""
    order = generator(seed, Stream.TRAFFIC, 0).permutation(len(demands))
    return replace(demands[order], period=np.arange(len(demands)) // batch_size + 1)


def series_as_log(matrices: Sequence[Demands]) -> Demands:
    """Requests that make each matrix the total demand of its period. Where demand falls, the newest leave.

    Among like requests, names tell which come and go.
    """
    log = Demands.joined(matrices)
    log.holding.fill(math.inf)
    present: dict[tuple, list[int]] = defaultdict(list)
    arriving, first = list[int](), 0
    for period, matrix in enumerate(matrices, 1):
        log.period[first : first + len(matrix)] = period
        wanted = _rows_by_kind(matrix, first)
        for kind in {*present, *wanted}:
            rows, held = wanted.get(kind, []), present[kind]
            if len(rows) > len(held):
                arriving += (new := _surplus(rows, held, log.name))
                held += new
            elif len(rows) < len(held):
                gone = _surplus(held, rows, log.name)
                log.holding[gone], present[kind] = period - log.period[gone], sorted(set(held).difference(gone))
        first += len(matrix)
    return log[np.array(sorted(arriving), np.int64)]


def _rows_by_kind(matrix: Demands, first: int) -> dict[tuple, list[int]]:
    # NaN never equals itself, so a missing rate is 0 here, and terms count by their bytes.
    terms = matrix.terms.view(f"V{matrix.terms.itemsize}")
    columns = (matrix.source, matrix.target, matrix.width, np.nan_to_num(matrix.gbps), matrix.pinned, terms)
    rows = defaultdict(list)
    for row, kind in enumerate(zip(*(column.tolist() for column in columns), strict=True), first):
        rows[kind].append(row)
    return rows


def _surplus(more: list[int], fewer: list[int], names: np.ndarray) -> list[int]:
    """The rows that one list has too many: the last, but before them those with a name that the other lacks."""
    known = set(names[fewer])
    return sorted(sorted(more, key=lambda row: names[row] not in known)[len(fewer) :])
