"""A plan as the two files that `gnpy-path-request` checks."""

import json
from typing import Any

from lightloom.network.errors import InputError
from lightloom.network.model.frequencies import SLOT_GHZ
from lightloom.network.model.grooming import refuse_grooming
from lightloom.network.model.lightpaths import Lightpath, all_legs
from lightloom.network.model.line_system import LineSystem
from lightloom.network.model.modes import Format
from lightloom.network.model.problem import Problem
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network
from lightloom.network.plans.result import Result

FILES = ("network.json", "services.json")


def exportable(network: Network, spectrum: Spectrum) -> LineSystem:
    """The line system, if GNPy can represent plans on it."""
    refuse_grooming(spectrum, "writing files for GNPy")
    if spectrum.line_system is None:
        raise InputError("files for GNPy name its transceivers, so they need a GNPy equipment file as the transceivers")
    if not network.symmetric:
        raise InputError(
            "GNPy gives a lightpath the same spectrum in both directions, so it cannot represent a plan in which they "
            "differ: plan with symmetric (--symmetric)"
        )
    return spectrum.line_system


def gnpy_files(result: Result) -> dict[str, str]:
    """The text of each of `FILES`."""
    problem = result.problem
    system = exportable(problem.network, problem.spectrum)
    _refuse_parallel_use(problem, tuple(all_legs(result.lightpaths)))
    requests = [
        _service(problem, system, leg, role > 0) for each in result.lightpaths for role, leg in enumerate(each.legs)
    ]
    return dict(zip(FILES, (system.topology, json.dumps({"path-request": requests}, indent=1)), strict=True))


def path_request(
    identifier: str, ends: tuple[str, str], kind: str, mode: str, slots: int, gbps: float
) -> dict[str, Any]:
    """A request between two transceivers for carriers of so many slots, with no route or spectrum yet."""
    bandwidth = {"technology": "flexi-grid", "trx_type": kind, "trx_mode": mode, "spacing": slots * SLOT_GHZ * 1e9}
    return {
        "request-id": identifier,
        **dict(zip(("source", "destination", "src-tp-id", "dst-tp-id"), ends * 2, strict=True)),
        "bidirectional": True,
        "path-constraints": {"te-bandwidth": bandwidth | {"path_bandwidth": float(round(gbps * 1e9))}},
    }


def _service(problem: Problem, system: LineSystem, lightpath: Lightpath, is_backup: bool) -> dict[str, Any]:
    request, index = problem.request_by_id[lightpath.id], problem.network.index
    if (mode := problem.spectrum.format_named.get(lightpath.format)) is None:
        raise InputError(f"lightpath {lightpath.id} has a width but no rate, so it has no transceiver's mode for GNPy")
    identifier = "-".join(filter(None, (str(lightpath.id), problem.names.get(lightpath.id), "backup" * is_backup)))
    ends = system.transceivers[index[request.source]], system.transceivers[index[request.target]]
    entry = path_request(
        identifier, ends, system.transceiver_type, mode.name, mode.slots or 1, mode.gbps_per_slot * lightpath.width
    )
    n, m = problem.spectrum.band.itu_numbers(lightpath.channel, lightpath.width)
    entry["path-constraints"]["te-bandwidth"]["effective-freq-slot"] = [{"N": n, "M": m}]
    # GNPy returns over the first of parallel lines, whichever the lightpath takes.
    entry["bidirectional"] = not any(_has_unlike_parallel(problem.network, mode, fibre) for fibre in lightpath.fibres)
    # A list of ROADMs would permit detours, so each line is named by its first element.
    hops = [
        {
            "index": position,
            "explicit-route-usage": "route-include-ero",
            "num-unnum-hop": {"node-id": system.boosters[fibre], "link-tp-id": "link-tp-id", "hop-type": "STRICT"},
        }
        for position, fibre in enumerate(lightpath.fibres)
    ]
    return entry | {"explicit-route-objects": {"route-object-include-exclude": hops}}


def _has_unlike_parallel(network: Network, mode: Format, fibre: int) -> bool:
    parallel = network.routes.between(*network.fibres[fibre][:2])
    return len({(network.lengths[each], mode.quality and mode.quality.load[each]) for each in parallel}) > 1


def _refuse_parallel_use(problem: Problem, lightpaths: tuple[Lightpath, ...]) -> None:
    taken: dict[frozenset[str], int] = {}
    for lightpath in lightpaths:
        block = ((1 << lightpath.width) - 1) << lightpath.channel
        for source, target, _ in map(problem.network.fibres.__getitem__, lightpath.fibres):
            link = frozenset((source, target))
            if taken.get(link, 0) & block:
                raise InputError(
                    f"GNPy cannot give one slot to two parallel fibres, as lightpath {lightpath.id} and another do "
                    f"between {source!r} and {target!r}"
                )
            taken[link] = taken.get(link, 0) | block
