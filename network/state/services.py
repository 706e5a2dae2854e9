"""What requests ask for beyond their ends, as data for the kernels. This is where a new term enters the state."""

import math
from collections.abc import Sequence

import numpy as np

from lightloom.network.model.grooming import may_share
from lightloom.network.model.lightpaths import Request
from lightloom.network.model.modes import REACH_SLACK_KM, Mode
from lightloom.network.model.problem import check_request
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.terms import NEEDS
from lightloom.network.model.topology import Network
from lightloom.network.state.columns import REQUEST, Rows
from lightloom.network.state.graph import Integers, fields, lengthened
from lightloom.network.state.layout import AT_PENALTY, MODE
from lightloom.network.state.records import as_requests

SERVICE = fields(
    f8="value capacity move_cost gbps sure_km",
    i4="first_mode mode_count first_valid valid_count legs kind",
    u1="avoids_nodes shares",
)
"""A search tries the modes from `first_mode`, but a plan may use any from `first_valid`.

Its `value` is its worth times its `capacity`. An empty network surely carries it over `sure_km`. Services of one `kind`
can take each other's lightpaths. One that `shares` may ride a lightpath that has Gb/s to spare.
"""

_ASKED = np.dtype([(name, REQUEST[name]) for name in ("width", "gbps", *NEEDS)])


class Services:
    """The distinct sizes and terms that were asked for, in `table`, each with an `example` and its `modes`."""

    def __init__(self, network: Network, spectrum: Spectrum) -> None:
        self._network, self._spectrum = network, spectrum
        self.table, self.modes = np.zeros(0, SERVICE), np.zeros(0, MODE)
        self.examples: list[Request] = []
        self.mode_list: list[Mode] = []
        self._numbers: dict[bytes, int] = {}
        self._ranges: dict[tuple[Mode, ...], tuple[int, int]] = {}
        self._kinds: dict[tuple[object, ...], int] = {}
        self._budgets = {quality: number for number, quality in enumerate((None, *spectrum.qualities))}
        self._formats = {each.name: number for number, each in enumerate(spectrum.formats)}

    def of(self, rows: Rows) -> Integers:
        """The service of each request. Raises `InputError` for one that no problem would take."""
        asked = np.empty(len(rows), _ASKED)
        for name in _ASKED.names or ():
            asked[name] = rows[name]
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
        reaches = [each.reach_km for each in modes if not each.quality and request.legs == 1]
        value, sure_km = spectrum.value(request), min(max(reaches, default=-1.0), np.finfo(float).max)
        stakes = value, spectrum.capacity(request), AT_PENALTY if request.move_cost is None else request.move_cost
        kind = self._kinds.setdefault((*stakes, modes, valid, request.protection), len(self._kinds))
        gbps = spectrum.gbps(request) if spectrum.gbps_per_channel is not None else None
        ranges = (*self.range_of(modes), *self.range_of(valid))
        self.table = lengthened(self.table, number + 1)
        flags = request.protection == "node", may_share(spectrum, request)
        self.table[number] = *stakes, gbps or 0, sure_km, *ranges, request.legs, kind, *flags
        self.examples.append(request)
        return number

    def range_of(self, modes: Sequence[Mode]) -> tuple[int, int]:
        """Where these modes lie side by side in `modes`, and their number."""
        if (key := tuple(modes)) not in self._ranges:
            first = len(self.mode_list)
            self.mode_list += modes
            self.modes = lengthened(self.modes, len(self.mode_list))
            self.modes[first : len(self.mode_list)] = list(map(self._row, modes))
            self._ranges[key] = first, len(modes)
        return self._ranges[key]

    def _row(self, mode: Mode) -> tuple[float, ...]:
        used = self._spectrum.format_named.get(mode.format)
        gbps = mode.width * (used.gbps_per_slot if used else self._spectrum.gbps_per_channel or math.nan)
        code = self._formats[used.name] if used else -1
        return mode.reach_km + REACH_SLACK_KM, mode.cost, gbps, mode.width, code, self._budgets[mode.quality]
