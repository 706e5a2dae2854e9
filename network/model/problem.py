"""One planning problem. A static problem is one with nothing in service."""

import math
import re
import sys
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from numbers import Real

from lightloom.network.errors import InputError, PlanError, unknown
from lightloom.network.limits import MAX_CELLS, check_limit
from lightloom.network.model.courses import check_route_terms
from lightloom.network.model.grooming import check_groomable, refuse_grooming
from lightloom.network.model.lightpaths import PROTECTIONS, Lightpath, Request, plain_lightpaths
from lightloom.network.model.market import Quote, grown
from lightloom.network.model.occupancy import LitLightpaths, Occupancy
from lightloom.network.model.quality import Quality
from lightloom.network.model.spectrum import Spectrum, check_positive, check_rate, check_whole
from lightloom.network.model.stakes import check_stakes
from lightloom.network.model.topology import Network
from lightloom.network.plain import are_plain, make_plain, plain, plain_rows
from lightloom.network.routing.obstacles import course_obstacle
from lightloom.network.routing.pairs import some_pair
from lightloom.network.routing.reach import is_in_reach

DEFAULT_PENALTY = 0.1
MOVE_KINDS = REROUTE, RETUNE, SLIDE = ("reroute", "retune", "slide")


class CheckedRequests(tuple[Request, ...]):
    """Requests that a run checked as they arrived, so that each period's problem need not do it again."""


@dataclass(frozen=True)
class Problem:
    """Requests to serve, including those that the `existing` lightpaths serve already.

    Those keep a lightpath in every plan. They stay where they are unless `rearrange` is set; then each move costs
    `penalty` or its request's `move_cost`, at most `max_moves` are made, and with `hitless` none may interrupt its
    request. The `move_kind` `retune` keeps a lightpath's fibres and mode, and `slide` also passes over no other
    lightpath or reserved channel.
    `reserved` holds the (fibre, channel) pairs that no lightpath or guard band may take. `names` has the
    operator's own name for the circuit of a request, by its id, and gains those that the requests bring. `bought` has
    the network's last pairs, where its file lacks them.
    """

    network: Network
    spectrum: Spectrum
    requests: tuple[Request, ...] = field(repr=False)
    existing: tuple[Lightpath, ...] = field(default=(), repr=False)
    rearrange: bool = False
    penalty: float = DEFAULT_PENALTY
    max_moves: int | None = None
    hitless: bool = False
    reserved: frozenset[tuple[int, int]] = field(default=frozenset(), repr=False)
    _: KW_ONLY
    names: Mapping[int, str] = field(default_factory=dict, repr=False, hash=False)
    bought: tuple[Quote, ...] = field(default=(), repr=False)
    move_kind: str = REROUTE

    def __post_init__(self) -> None:
        make_plain(self, "rearrange", "penalty", "max_moves", "hitless", "move_kind")
        are_checked = isinstance(self.requests, CheckedRequests)
        object.__setattr__(self, "requests", tuple(self.requests))
        object.__setattr__(self, "bought", tuple(self.bought))
        if isinstance(self.existing, LitLightpaths):
            object.__setattr__(self, "occupancy", self.existing.occupancy)
            object.__setattr__(self, "existing", tuple(self.existing))
        else:
            object.__setattr__(self, "existing", plain_lightpaths(self.existing, {}))
        self._check_settings()
        object.__setattr__(self, "reserved", self._checked_cells(self.reserved))
        if not are_checked:
            self._check_requests()
        try:
            self.occupancy  # noqa: B018 (building it checks the existing lightpaths)
        except PlanError as error:
            raise InputError(f"existing {error}") from None

    @cached_property
    def request_by_id(self) -> dict[int, Request]:
        """Each request, by its id."""
        return {request.id: request for request in self.requests}

    @cached_property
    def existing_by_id(self) -> dict[int, Lightpath]:
        """Each existing lightpath, by its request's id."""
        return {lightpath.id: lightpath for lightpath in self.existing}

    @cached_property
    def waiting(self) -> tuple[Request, ...]:
        """The requests that have no lightpath yet."""
        served = self.existing_by_id
        return tuple(request for request in self.requests if request.id not in served)

    @cached_property
    def occupancy(self) -> Occupancy:
        """The channels that existing lightpaths and reservations take. Copy it before changing it."""
        if len(self.existing_by_id) < len(self.existing):
            raise PlanError("lightpaths: two have the same id")
        occupancy = Occupancy(self.network, self.spectrum, self.reserved)
        requests = self.request_by_id
        for lightpath in self.existing:
            if lightpath.id not in requests:
                raise PlanError(f"lightpath {lightpath.id}: no request has this id")
            occupancy.light(requests[lightpath.id], lightpath)
        return occupancy

    @cached_property
    def in_service(self) -> float:
        """What the existing lightpaths carry, as the objective counts it."""
        return math.fsum(self.spectrum.value(self.request_by_id[lightpath.id]) for lightpath in self.existing)

    def buying(self, bought: Sequence[Quote]) -> "Problem":
        """The same problem on a network with these further pairs."""
        if not bought:
            return self
        network, spectrum, reserved = grown(self.network, self.spectrum, self.reserved, bought)
        return replace(self, network=network, spectrum=spectrum, reserved=reserved, bought=(*self.bought, *bought))

    def may_move(self, request: Request) -> bool:
        """Whether the request's existing lightpath may be moved."""
        return self.rearrange and self.max_moves != 0 and not request.pinned

    def obstacle(self, request: Request) -> str | None:
        """Why even an empty network could not carry a request, as `Denial` names the reasons."""
        return self._plain_obstacle(request) or course_obstacle(self.network, self.spectrum, request)

    def _plain_obstacle(self, request: Request) -> str | None:
        if self.network.routes.hops(request.source, request.target) is None:
            return "no_route"
        if request.protection != "none":
            if some_pair(self.network, request, self.spectrum.modes(request)):
                return None
            return "beyond_reach" if some_pair(self.network, request) else "no_disjoint_route"
        return None if is_in_reach(self.network, self.spectrum, request) else "beyond_reach"

    def _check_settings(self) -> None:
        network, spectrum = self.network, self.spectrum
        check_limit("fibres times channels", len(network.fibres) * spectrum.channels, MAX_CELLS)
        if not isinstance(self.penalty, Real) or not 0 <= self.penalty <= sys.float_info.max:
            raise InputError(f"the penalty must be a number of at least 0, not {self.penalty!r}")
        if self.max_moves is not None:
            check_whole("max_moves", self.max_moves, 0)
        if self.move_kind not in MOVE_KINDS:
            raise InputError(unknown("kind of move", self.move_kind, MOVE_KINDS))
        if self.rearrange and self.move_kind == SLIDE:
            refuse_grooming(spectrum, "the kind of move slide")
        if spectrum.formats or spectrum.max_km:
            network.check_lengths("modulation formats need" if spectrum.formats else "max_km needs")
        for each in spectrum.formats:
            if each.quality:
                _check_quality(each.name, each.quality, network)

    def _checked_cells(self, cells: Iterable[tuple[int, int]]) -> frozenset[tuple[int, int]]:
        fibres, channels = len(self.network.fibres), self.spectrum.channels
        if not isinstance(cells, set | frozenset):
            cells = {(plain(fibre), plain(channel)) for fibre, channel in cells}
        for fibre, channel in cells:
            if not (type(fibre) is type(channel) is int and 0 <= fibre < fibres and 0 <= channel < channels):
                if plain(fibre) is not fibre or plain(channel) is not channel:
                    return self._checked_cells(list(cells))
                raise InputError(f"cannot reserve channel {channel!r} of fibre {fibre!r}: there is no such channel")
        return frozenset(cells)

    def _check_requests(self) -> None:
        unusual = tuple(self._unusual_requests())
        if not are_plain(unusual):
            object.__setattr__(self, "requests", plain_rows(Request, self.requests))
            unusual = tuple(self._unusual_requests())
        if len(self.request_by_id) < len(self.requests):
            repeated = Counter(request.id for request in self.requests).most_common(1)[0][0]
            raise InputError(f"two requests have the id {repeated}")
        check_requests(unusual, self.network, self.spectrum)
        if brought := {each.id: each.name for each in unusual if each.name}:
            object.__setattr__(self, "names", {**brought, **self.names})

    def _unusual_requests(self) -> Iterator[Request]:
        """Those that a glance does not show to be valid and of Python's own types."""
        nodes = self.network.index
        widest = self.spectrum.channels if self.spectrum.flex else 1
        for request in self.requests:
            identifier, source, target, width, gbps, pinned = request
            if not (
                gbps is None
                and not request.extras
                and type(identifier) is type(width) is int
                and type(source) is type(target) is str
                and type(pinned) is bool
                and 0 < width <= widest
                and source in nodes
                and target in nodes
                and source != target
            ):
                yield request


def _check_quality(name: str, quality: Quality, network: Network) -> None:
    load = quality.load
    if len(load) < len(network.fibres) or not min(load, default=0) >= 0:
        raise InputError(f"the noise of the mode {name!r} is not known for every fibre")
    if network.symmetric and any(load[fibre] != load[partner] for fibre, partner in enumerate(network.reverse)):
        raise InputError(f"the noise of the mode {name!r} was worked out for a network that is not symmetric")


def check_requests(requests: Iterable[Request], network: Network, spectrum: Spectrum) -> None:
    """Refuse the first request that no problem would take, by its id."""
    for request in requests:
        try:
            check_request(request, network, spectrum)
        except InputError as error:
            raise InputError(f"request {request.id}: {error}") from None


def check_name(name: object) -> None:
    """Refuse a request's name that a trace could not store."""
    if name is not None and (not isinstance(name, str) or re.search("[\0\ud800-\udfff]", name)):
        raise InputError(f"its name must be plain text, not {name!r}")


def check_request(request: Request, network: Network, spectrum: Spectrum) -> None:
    """Refuse a request that no problem would take. The message does not name it."""
    for node in (request.source, request.target):
        if not isinstance(node, Hashable) or node not in network.index:
            raise InputError(unknown("node", node, network.nodes))
    if request.source == request.target:
        raise InputError(f"it leads from {request.source!r} to itself")
    if request.gbps is not None:
        check_rate("its Gb/s", request.gbps)
    if request.protection not in PROTECTIONS:
        raise InputError(unknown("protection", request.protection, PROTECTIONS))
    if request.max_km is not None:
        check_positive("its max_km", request.max_km)
        network.check_lengths("its max_km needs")
    check_name(request.name)
    check_groomable(spectrum, request)
    check_route_terms(network, request)
    check_stakes(request.worth, request.move_cost, request.class_)
    check_whole("its width", request.width, 1)
    if spectrum.is_modulated(request):
        if not spectrum.modes(request):
            raise InputError(f"{request.gbps:g} Gb/s is wider than the {spectrum.channels} slots in every format")
    elif request.width > 1 and not spectrum.flex:
        raise InputError(f"its width is {request.width}, which needs a flex grid: give slots, not wavelengths")
    elif request.width > spectrum.channels:
        raise InputError(f"its width {request.width} is wider than the {spectrum.channels} slots")
