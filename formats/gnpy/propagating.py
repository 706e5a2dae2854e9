"""Has GNPy propagate a mode's full comb of channels over each line alone."""

import math
from collections.abc import Sequence
from copy import copy, deepcopy
from functools import cache
from itertools import product
from typing import Any

import numpy as np
from gnpy.core import elements
from gnpy.core.utils import dbm2watt, watt2dbm
from gnpy.topology.request import find_elements_common_range, propagate

from lightloom.formats.gnpy.feeding import Doubt, Passage, noise_of_lines
from lightloom.formats.topologies.gnpy import Line
from lightloom.network.errors import InputError
from lightloom.network.model.frequencies import SLOT_GHZ

_AMPLE_DBM = 60.0
_MOST_DOUBT_DB = 0.5


class Comb:
    """`paths` has the elements of each line, from transceiver to transceiver."""

    def __init__(self, request: Any, equipment: Any, lines: Sequence[Line], paths: list[list[Any]]) -> None:
        self._request, self._lines, self._paths = request, lines, paths
        # On its own, a line without amplifiers would get only the design's channels. On a route it can get them all.
        self._equipment = equipment | {"SI": {"default": (design := copy(equipment["SI"]["default"]))}}
        design.f_min, design.f_max = request.f_min - request.spacing, request.f_max + request.spacing
        bands = [each.params.bands[0] for path in paths for each in path if isinstance(each, elements.Edfa)]
        self._route_bands = sorted(product({band["f_min"] for band in bands}, {band["f_max"] for band in bands}))
        self._bandwidth = request.baud_rate / (SLOT_GHZ * 1e9)
        self._measured = cache(self._measure)
        self._impairments: dict[int, dict[str, float]] = {}
        self._once, self._doubts = noise_of_lines(lines, float(watt2dbm(request.tx_power)), self._passage)

    def figures(self) -> dict[str, Any]:
        """The `bandwidth`, `terminal` and `noise` of a `Quality`, and each impairment by line."""
        roadms = {each.uid: each.params.add_drop_osnr for path in self._paths for each in (path[1], path[-2])}
        # A route has the two worst ends there are. Adding or dropping makes half of a ROADM's noise.
        ends = sum(10 ** (-osnr / 10) / 2 for osnr in sorted(roadms.values())[:2])
        transmitter = 0 if self._request.tx_osnr is None else 10 ** (-self._request.tx_osnr / 10)
        return {
            # With these two, a route's noise counts as if `_once` were added to it.
            "bandwidth": self._bandwidth * math.exp(-self._once),
            "terminal": ends + transmitter + math.expm1(self._once) / self._bandwidth,
            "noise": [each.charged for each in self._doubts],
        } | {name: [self._impairments[line][name] for line in range(len(self._paths))] for name in self._impairments[0]}

    def caveat(self, mode: str, required_db: float) -> str | None:
        """Refuse a line whose noise depends too much on the line before. A weak transmitter only gets a notice."""
        allowed = math.log1p(self._bandwidth * 10 ** (-required_db / 10))

        def decibels(doubt: Doubt) -> float:
            return 10 * math.log10(1 + (min(doubt.charged, allowed) - min(doubt.least, allowed)) / allowed)

        doubtful = [(line, each) for line, each in enumerate(self._doubts) if decibels(each) > _MOST_DOUBT_DB]
        if not doubtful:
            return None
        line, doubt = max(doubtful, key=lambda pair: (pair[1].feeder is not None, -pair[1].fed_dbm, decibels(pair[1])))
        source, target, _ = self._lines[line]
        weak = (
            f"reaches {source!r} at {doubt.fed_dbm:.1f} dBm a channel in the mode {mode!r}, below its target of "
            f"{self._measured(line, _AMPLE_DBM).launched_dbm:.1f} dBm towards {target!r}"
        )
        if doubt.feeder is None:
            return f"the transmitter {weak}; lightpaths of several links may be clearer than their gsnr_db says"
        raise InputError(
            f"the light from {self._lines[doubt.feeder].chain[-1]!r} {weak}. A ROADM only attenuates, so the next "
            "line's noise would depend on the route; add a preamplifier or gain, or lower the target"
        )

    def _passage(self, line: int, fed_dbm: float) -> Passage:
        ample = self._measured(line, _AMPLE_DBM)
        return ample if fed_dbm >= ample.launched_dbm - 1e-9 else self._measured(line, fed_dbm)

    def _measure(self, line: int, fed_dbm: float) -> Passage:
        """Narrower amplifiers elsewhere on a route leave fewer channels, which a saturated amplifier makes stronger."""
        path, request = self._paths[line], copy(self._request)
        request.tx_power = dbm2watt(fed_dbm)
        copies = [deepcopy(path)]  # Propagation changes the elements.
        if any(isinstance(each, elements.Edfa) for each in path):
            (own,) = find_elements_common_range(path, self._equipment)
            for low, high in self._route_bands:
                if own["f_min"] <= low < high <= own["f_max"] and (low, high) != (own["f_min"], own["f_max"]):
                    copies.append(deepcopy(path))
                    amplifier = next(each for each in copies[-1] if isinstance(each, elements.Edfa))
                    amplifier.params.bands = [own | {"f_min": low, "f_max": high}]
        for each in copies:
            propagate(each, request, self._equipment)
        ratios = np.concatenate([10 ** (-each[-1].raw_snr_01nm / 10) for each in copies])
        if not np.isfinite(ratios).all():
            raise InputError(f"GNPy finds no signal at the end of the line through {self._lines[line].chain[0]!r}")
        arriving = np.concatenate([each[-2].pch_out_dbm + each[-2].loss_pch_db for each in copies])
        self._impairments[line] = _impairments(*copies[0][-2:])
        launched, noise = copies[0][1].pch_out_dbm.max(), math.log1p(self._bandwidth * ratios.max())
        return Passage(float(launched), noise, float(arriving.min()), float(arriving.max()))


def _impairments(roadm: Any, receiver: Any) -> dict[str, float]:
    """The worst channel's, and what the last ROADM has added to them. A negative dispersion is the worst of all."""
    dispersion = receiver.chromatic_dispersion
    return {
        "chromatic_dispersion": float(dispersion.min() if dispersion.min() < 0 else dispersion.max()),
        "pmd": float(receiver.pmd.max()),
        "pdl": float(receiver.pdl.max()),
        "last_pmd": roadm.params.pmd * 1e12,
        "last_pdl": roadm.params.pdl,
    }
