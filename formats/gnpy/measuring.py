"""Has GNPy design a topology, and propagate each mode's full comb of channels over each line alone."""

import logging
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from pathlib import Path
from typing import Any

import numpy as np
from gnpy.core import elements
from gnpy.tools.convert import xls_to_json_data
from gnpy.tools.json_io import load_equipments_and_configs, network_from_json, requests_from_json
from gnpy.tools.worker_utils import designed_network
from gnpy.topology.request import propagate
from gnpy.topology.spectrum_assignment import BitmapValue, build_oms_list, nvalue_to_frequency

from lightloom.formats.gnpy.services import path_request
from lightloom.formats.gnpy.topology import Topology
from lightloom.formats.topologies.gnpy import Line
from lightloom.network.errors import InputError, LightloomError
from lightloom.network.model.frequencies import SLOT_GHZ

_COMB = ("baud_rate", "spacing", "roll_off", "tx_power", "tx_osnr", "offset_db")


@contextmanager
def _asking_gnpy(what: str) -> Iterator[None]:
    """GNPy logs each choice of its design, and raises many kinds of error for a bad file."""
    logger = logging.getLogger("gnpy")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            yield
    except LightloomError:
        raise
    except Exception as error:
        raise InputError(f"GNPy cannot {what}: {type(error).__name__}: {' '.join(str(error).split())[:400]}") from None
    finally:
        logger.setLevel(level)


def workbook_document(path: Path) -> dict[str, Any]:
    """The topology that GNPy makes of its workbook."""
    with _asking_gnpy(f"read {path}"):
        return xls_to_json_data(path)


def measure(topology: Topology, equipment_file: Path, configurations: Sequence[Path], kind: str) -> dict[str, Any]:
    """The `boosters`, the `band_thz`, the system's `margin_db` and the `modes` with their figures for each line."""
    with _asking_gnpy(f"read {equipment_file}"):
        equipment = load_equipments_and_configs(equipment_file, [], list(configurations))
    with _asking_gnpy(f"design the network with the equipment in {equipment_file}"):
        network, _, _ = designed_network(equipment, network_from_json(deepcopy(topology.document), equipment))
        by_uid = {element.uid: element for element in network}
        _refuse_unmodelled(by_uid.values())
        ends = {next(network.successors(by_uid[uid])).uid: by_uid[uid] for uid in topology.transceivers}
        chains = [_designed(network, by_uid, line) for line in topology.lines]
        paths = [[ends[chain[0].uid], *chain, ends[chain[-1].uid]] for chain in chains]
        combs: dict[tuple[Any, ...], dict[str, Any]] = {}
        modes = [_mode(equipment, kind, mode, paths, combs) for mode in equipment["Transceiver"][kind].mode]
        margins = [each.params.system_margin or 0 for each in ends.values()]
        return {
            "boosters": [chain[1].uid for chain in chains],
            "band_thz": _band(network, equipment),
            "margin_db": max(equipment["SI"]["default"].sys_margins, *margins),
            "modes": modes,
        }


def _refuse_unmodelled(every: Any) -> None:
    for element in every:
        if isinstance(element, elements.Multiband_amplifier):
            raise InputError(f"{element.uid!r} amplifies several bands, but lightloom plans one")
        if isinstance(element, elements.Roadm) and element.params.roadm_path_impairments:
            raise InputError(f"{element.uid!r} has impairments for each path through it, which do not add up by link")


def _designed(network: Any, by_uid: dict[str, Any], line: Line) -> list[Any]:
    """A line's elements, ROADMs included. The design has added amplifiers, and renamed the fibres that it split."""
    if not line.chain:
        raise InputError(f"nothing lies between {line.source!r} and {line.target!r}, so no route can name that line")
    for element in network.successors(by_uid[line.source]):
        chain = [by_uid[line.source], element]
        while not isinstance(chain[-1], elements.Roadm | elements.Transceiver):
            chain.append(next(network.successors(chain[-1])))
        if any(each.uid == line.chain[0] or each.uid.startswith(f"{line.chain[0]}_(") for each in chain[1:-1]):
            return chain
    raise InputError(f"GNPy's design has lost the element {line.chain[0]!r}")


def _mode(equipment: Any, kind: str, mode: Any, paths: list[list[Any]], combs: dict[Any, Any]) -> dict[str, Any]:
    name, slots = mode["format"], math.ceil(mode["min_spacing"] / (SLOT_GHZ * 1e9) - 1e-9)
    if (
        mode["detailed_rx"]
        or mode["rx_channel_power_min_dbm"] is not None
        or mode["rx_channel_power_max_dbm"] is not None
    ):
        raise InputError(f"the mode {name!r} depends on the power received, which does not add up by link")
    entry = path_request("0", ("", ""), kind, name, slots, mode["bit_rate"] / 1e9)
    (request,) = requests_from_json({"path-request": [entry]}, equipment)
    if (comb := tuple(getattr(request, each) for each in _COMB)) not in combs:
        figures = zip(*(_figures(path, request, equipment) for path in paths), strict=True)
        names = ("noise", "terminal", "chromatic_dispersion", "pmd", "pdl", "last_pmd", "last_pdl")
        combs[comb] = dict(zip(names, map(list, figures), strict=True))
    penalties = {key: [each["up_to_boundary"], each["penalty_value"]] for key, each in mode["penalties"].items()}
    facts = {"name": name, "gbps": mode["bit_rate"] / 1e9, "slots": slots, "cost": mode.get("cost")}
    return facts | {"gbaud": mode["baud_rate"] / 1e9, "osnr_db": mode["OSNR"], "penalties": penalties, **combs[comb]}


def _figures(path: list[Any], request: Any, equipment: Any) -> tuple[float, ...]:
    """The worst channel's noise from the line and from its ends, its dispersions, and those of the last ROADM."""
    path = deepcopy(path)  # Propagation changes the elements.
    propagate(path, request, equipment)
    receiver, roadm = path[-1], path[-2].params
    line, whole = 10 ** (-receiver.raw_snr_01nm / 10), 10 ** (-receiver.snr_01nm / 10)
    worst = (line, whole - line, receiver.chromatic_dispersion, receiver.pmd, receiver.pdl, roadm.pmd * 1e12, roadm.pdl)
    return tuple(float(np.max(each)) for each in worst)


def _band(network: Any, equipment: Any) -> list[float]:
    """The frequencies on which GNPy assigns spectrum in every line."""
    lows, highs = [], []
    for section in build_oms_list(network, equipment):
        bitmap = section.spectrum_bitmap
        free = [n for n, state in zip(bitmap.freq_index, bitmap.bitmap, strict=True) if state == BitmapValue.FREE]
        lows.append(max(free[0], bitmap.freq_index_min))
        highs.append(min(free[-1], bitmap.freq_index_max) + 1)
    return [round(nvalue_to_frequency(n) / 1e12, 6) for n in (max(lows), min(highs))]
