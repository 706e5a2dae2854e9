"""Has GNPy design a topology, and measures each mode on its lines."""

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
from gnpy.core.parameters import SimParams
from gnpy.tools.convert import xls_to_json_data
from gnpy.tools.convert_legacy_yang import yang_to_legacy
from gnpy.tools.json_io import load_equipments_and_configs, network_from_json, requests_from_json
from gnpy.tools.worker_utils import designed_network
from gnpy.topology.spectrum_assignment import BitmapValue, build_oms_list, nvalue_to_frequency

from lightloom.formats.gnpy.propagating import Comb
from lightloom.formats.gnpy.services import path_request
from lightloom.formats.gnpy.topology import Topology
from lightloom.formats.topologies.gnpy import Line
from lightloom.network.errors import InputError, LightloomError
from lightloom.network.model.frequencies import SLOT_GHZ

_COMB = ("baud_rate", "spacing", "roll_off", "tx_power", "tx_osnr", "offset_db")


@contextmanager
def _asking_gnpy(what: str) -> Iterator[None]:
    """GNPy logs each choice of its design, raises many kinds of error for a bad file, and has global settings."""
    logger, settings = logging.getLogger("gnpy"), SimParams()
    level, chosen = logger.level, {name: getattr(settings, name).to_json() for name in ("nli_params", "raman_params")}
    logger.setLevel(logging.CRITICAL + 1)
    SimParams.set_params({})
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            yield
    except LightloomError:
        raise
    except Exception as error:
        # Its check of a file's schema gives a list of faults.
        faults = error.args[-1] if error.args and isinstance(error.args[-1], list) else []
        causes = [f"{each.what} {each.where}" for each in faults if hasattr(each, "where")]
        cause = causes[0] if causes else f"{type(error).__name__}: {error}"
        raise InputError(f"GNPy cannot {what}: {' '.join(cause.split())[:400]}") from None
    finally:
        logger.setLevel(level)
        SimParams.set_params(chosen)


def workbook_document(path: Path) -> dict[str, Any]:
    """The topology that GNPy makes of its workbook."""
    with _asking_gnpy(f"read {path}"):
        return xls_to_json_data(path)


def plain_document(document: dict[str, Any], file: str) -> dict[str, Any]:
    """A topology as GNPy's commands read it, which is not in the YANG form."""
    with _asking_gnpy(f"read {file}"):
        return yang_to_legacy(deepcopy(document))


def measure(topology: Topology, equipment_file: Path, configurations: Sequence[Path], kind: str) -> dict[str, Any]:
    """The `boosters`, `band_thz` and `tuning_thz`, the `modes` with their figures for each line, and `notices`."""
    with _asking_gnpy(f"read {equipment_file}"):
        equipment = load_equipments_and_configs(equipment_file, [], list(configurations))
    try:
        document, notices = plain_document(topology.document, "the topology"), []
    except InputError as error:
        document, notices = deepcopy(topology.document), [f"gnpy-path-request cannot check this plan, as {error}"]
    with _asking_gnpy(f"design the network with the equipment in {equipment_file}"):
        network = network_from_json(document, equipment)
        _refuse_unmodelled(network)
        _refuse_unmodelled(designed_network(equipment, network)[0])  # The design may add such elements.
        by_uid = {element.uid: element for element in network}
        ends = {next(network.successors(by_uid[uid])).uid: by_uid[uid] for uid in topology.transceivers}
        chains = [_designed(network, by_uid, line) for line in topology.lines]
        paths = [[ends[chain[0].uid], *chain, ends[chain[-1].uid]] for chain in chains]
        margins = [equipment["SI"]["default"].sys_margins, *(each.params.system_margin or 0 for each in ends.values())]
        transceiver, combs, modes, caveats = equipment["Transceiver"][kind], {}, [], []
        for mode in transceiver.mode:
            facts = _facts(mode, max(margins))
            entry = path_request("0", ("", ""), kind, facts["name"], facts["slots"], facts["gbps"])
            (request,) = requests_from_json({"path-request": [entry]}, equipment)
            if (key := tuple(getattr(request, each) for each in _COMB)) not in combs:
                combs[key] = Comb(request, equipment, topology.lines, paths)
            caveats.append(combs[key].caveat(facts["name"], facts["required_db"]))
            modes.append(facts | combs[key].figures())
        return {
            "boosters": [chain[1].uid for chain in chains],
            "band_thz": _band(network, equipment),
            "tuning_thz": [round(transceiver.frequency[end] / 1e12, 9) for end in ("min", "max")],
            "modes": modes,
            "notices": notices + list(filter(None, caveats))[:1],
        }


def _refuse_unmodelled(network: Any) -> None:
    for element in network:
        if isinstance(element, elements.Multiband_amplifier):
            raise InputError(f"{element.uid!r} amplifies several bands, but lightloom plans one")
        if isinstance(element, elements.RamanFiber):
            raise InputError(
                f"{element.uid!r} is a RamanFiber, whose gain depends on the plan's own channels and on simulation "
                "parameters that lightloom does not take; give a Fiber and a hybrid amplifier instead"
            )
        if isinstance(element, elements.Roadm) and element.params.roadm_path_impairments:
            raise InputError(f"{element.uid!r} has impairments for each path through it, which do not add up by link")
        if isinstance(element, elements.Transceiver) and network.out_degree(element) > 1:
            raise InputError(f"{element.uid!r} is connected to several elements, but a transceiver serves one ROADM")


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


def _facts(mode: Any, margin_db: float) -> dict[str, Any]:
    name, slots = mode["format"], math.ceil(mode["min_spacing"] / (SLOT_GHZ * 1e9) - 1e-9)
    if (
        mode["detailed_rx"]
        or mode["rx_channel_power_min_dbm"] is not None
        or mode["rx_channel_power_max_dbm"] is not None
    ):
        raise InputError(f"the mode {name!r} depends on the power received, which does not add up by link")
    penalties = {key: [each["up_to_boundary"], each["penalty_value"]] for key, each in mode["penalties"].items()}
    facts = {"name": name, "gbps": mode["bit_rate"] / 1e9, "slots": slots, "cost": mode.get("cost")}
    return facts | {"required_db": mode["OSNR"] + margin_db, "penalties": penalties}


def _band(network: Any, equipment: Any) -> list[float]:
    """The frequencies on which GNPy assigns spectrum in every line."""
    lows, highs = [], []
    for section in build_oms_list(network, equipment):
        bitmap = section.spectrum_bitmap
        free = [n for n, state in zip(bitmap.freq_index, bitmap.bitmap, strict=True) if state == BitmapValue.FREE]
        lows.append(max(free[0], bitmap.freq_index_min))
        highs.append(min(free[-1], bitmap.freq_index_max) + 1)
    return [round(nvalue_to_frequency(n) / 1e12, 6) for n in (max(lows), min(highs))]
