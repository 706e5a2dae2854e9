"""What requests ask for beyond their ends, as data for the kernels. This is where a new term enters the state."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from lightloom.network.model.courses import ANY_COURSE, Course, course_of
from lightloom.network.model.grooming import may_share
from lightloom.network.model.lightpaths import Request
from lightloom.network.model.modes import REACH_SLACK_KM, Mode
from lightloom.network.model.problem import check_request
from lightloom.network.model.quality import Quality
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.terms import NEEDS
from lightloom.network.model.topology import Network
from lightloom.network.routing.corridors import corridors
from lightloom.network.state.columns import REQUEST, Rows
from lightloom.network.state.graph import Integers, fields, graph_of, lengthened, with_spare_budgets
from lightloom.network.state.layout import AT_PENALTY, LIMITED, MODE, MODULATED, ORDERS
from lightloom.network.state.records import as_requests

SERVICE = fields(
    f8="value capacity move_cost gbps sure_km",
    i4="first_mode mode_count first_free free_count first_valid valid_count legs kind group",
    u1="avoids_nodes shares",
)
"""A search tries the modes from `first_mode`, but a plan may use any from `first_valid`.

Those from `first_free` leave out any stops: they are for a backup, and for bounds. `group` numbers its diverse group.
Its `value` is its worth times its `capacity`. An empty network surely carries it over `sure_km`. Services of one `kind`
can take each other's lightpaths. One that `shares` may ride a lightpath that has Gb/s to spare.
"""

_ASKED = np.dtype([(name, REQUEST[name]) for name in ("source", "target", "width", "gbps", *NEEDS)])


class Services:
    """The distinct sizes and terms that were asked for, in `table`, each with an `example` and its `modes`.

    The `graph` gains rows for the `courses`. One with stops is a service only between its own ends.
    """

    def __init__(self, network: Network, spectrum: Spectrum) -> None:
        self._network, self._spectrum = network, spectrum
        self.table, self.modes = np.zeros(0, SERVICE), np.zeros(0, MODE)
        self.examples: list[Request] = []
        self.mode_list: list[Mode] = []
        self._numbers: dict[bytes, int] = {}
        self._ranges: dict[tuple[object, ...], tuple[int, int]] = {}
        self._kinds: dict[tuple[object, ...], int] = {}
        self.graph, self.courses, self.groups = graph_of(network, spectrum.qualities), [ANY_COURSE], dict[str, int]()
        self._courses = {ANY_COURSE: 0}
        self._budgets = {(quality, ANY_COURSE): number for number, quality in enumerate((None, *spectrum.qualities))}
        self._formats = {each.name: number for number, each in enumerate(spectrum.formats)}

    def of(self, rows: Rows) -> Integers:
        """The service of each request. Raises `InputError` for one that no problem would take."""
        asked = np.empty(len(rows), _ASKED)
        for name in _ASKED.names or ():
            asked[name] = rows[name]
        for end in ("source", "target"):
            asked[end] *= asked["must_pass"] != 0
        keys = asked.view(f"V{_ASKED.itemsize}").tolist()
        if not self._numbers.keys() >= set(keys):
            new = {key: row for row, key in enumerate(keys) if key not in self._numbers}
            for key, request in zip(new, as_requests(rows[list(new.values())], self._network), strict=True):
                self._numbers[key] = self._add(request)
        return np.fromiter(map(self._numbers.__getitem__, keys), np.int32, len(keys))

    def _add(self, request: Request) -> int:
        spectrum, number = self._spectrum, len(self.examples)
        check_request(request, self._network, spectrum)
        modes = valid = spectrum.modes(request)
        if spectrum.formats and request.gbps is not None:
            every = (each.mode(request.gbps) for each in spectrum.formats)
            fitting = (each for each in every if each.width <= spectrum.channels)
            valid = tuple(each._replace(reach_km=min(each.reach_km, spectrum.longest_km(request))) for each in fitting)
        course, group = course_of(self._network, request), request.diverse_group
        reaches = [each.reach_km for each in modes if not each.quality and request.legs == 1 and course == ANY_COURSE]
        value, sure_km = spectrum.value(request), min(max(reaches, default=-1.0), np.finfo(float).max)
        stakes = value, spectrum.capacity(request), AT_PENALTY if request.move_cost is None else request.move_cost
        terms = request.protection, course, course.stops and request.source, group
        kind = self._kinds.setdefault((*stakes, modes, valid, *terms), len(self._kinds))
        gbps = spectrum.gbps(request) if spectrum.gbps_per_channel is not None else None
        ranges = (
            *self.search_range(request, modes),
            *self.range_of(modes, course.of_backup),
            *self.range_of(valid, course),
        )
        group_number = self.groups.setdefault(group, len(self.groups) + 1) if group else 0
        self.table = lengthened(self.table, number + 1)
        flags = request.protection == "node", may_share(spectrum, request)
        self.table[number] = *stakes, gbps or 0, sure_km, *ranges, request.legs, kind, group_number, *flags
        self.examples.append(request)
        return number

    def search_range(self, request: Request, modes: Sequence[Mode]) -> tuple[int, int]:
        """The `range_of` these modes that a search tries for a working leg."""
        course, ends = course_of(self._network, request), (request.source, request.target)
        closed = corridors(self._network, ends, course, modes, request.protection) if course.stops else ()
        return self.range_of(modes, course, tuple(map(Course, closed)))

    def range_of(self, modes: Sequence[Mode], course: Course, within: tuple[Course, ...] = ()) -> tuple[int, int]:
        """Where these modes lie side by side in `modes`, each once for each corridor, and their number."""
        if (key := (tuple(modes), course, within)) not in self._ranges:
            first, ways = len(self.mode_list), list(product(modes, within or [course]))
            self.mode_list += (mode for mode, _ in ways)
            self.modes = lengthened(self.modes, len(self.mode_list))
            self.modes[first : len(self.mode_list)] = [self._row(mode, course, corridor) for mode, corridor in ways]
            self._ranges[key] = first, len(ways)
        return self._ranges[key]

    def _row(self, mode: Mode, course: Course, corridor: Course) -> tuple[float, ...]:
        used = self._spectrum.format_named.get(mode.format)
        gbps = mode.width * (used.gbps_per_slot if used else self._spectrum.gbps_per_channel or math.nan)
        code = self._formats[used.name] if used else -1
        if self._courses.setdefault(course, len(self.courses)) == len(self.courses):
            self.courses.append(course)
        order = len(ORDERS) * self._courses[course] + (MODULATED if used else LIMITED * (mode.reach_km < math.inf))
        rules = self._budget(mode.quality, corridor), self._budget(mode.quality, course), len(course.stops), order
        return mode.reach_km + REACH_SLACK_KM, mode.cost, gbps, mode.width, code, *rules

    def _budget(self, quality: Quality | None, course: Course) -> int:
        if (quality, course) not in self._budgets:
            row = self._budgets[quality, course] = len(self._budgets)
            if row == len(self.graph.stop):
                self.graph = with_spare_budgets(self.graph, 1 + len(self._spectrum.qualities))
            self.graph.noise_share[row] = self.graph.noise_share[self._budgets[quality, ANY_COURSE]]
            self.graph.noise_share[row, list(course.closed)] = np.inf
            for number, node in enumerate(course.stops, 1):
                self.graph.stop[row, self._network.index[node]] = number
        return self._budgets[quality, course]
