"""One plan from files: what `lightloom solve` does."""

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import fields, replace
from inspect import signature
from itertools import count
from typing import Any

from lightloom.network.errors import InputError, notice, unknown
from lightloom.network.formats.demands import read_demands
from lightloom.network.formats.modulation import read_formats
from lightloom.network.formats.networks import read_network
from lightloom.network.formats.options import ReadOptions
from lightloom.network.formats.plans import read_plan
from lightloom.network.formats.text import FilePath
from lightloom.network.formats.understood import tables_read
from lightloom.network.lightpaths import Request
from lightloom.network.limits import MAX_CELLS, MAX_CHANNELS
from lightloom.network.problem import DEFAULT_PENALTY, Problem
from lightloom.network.result import Result
from lightloom.network.spectrum import Spectrum
from lightloom.optimizer.dispatch import optimize_with
from lightloom.optimizer.options import Options

POLICIES = ("frozen", "rearrange", "hitless")


def solve(
    network: Any,
    demands: FilePath | None = None,
    *,
    wavelengths: int | None = None,
    slots: int | None = None,
    guard_band: int = 0,
    gbps_per_channel: float | None = None,
    formats: FilePath | None = None,
    symmetric: bool = False,
    existing: FilePath | None = None,
    policy: str | None = None,
    penalty: float | None = None,
    max_moves: int | None = None,
    **options: Any,
) -> Result:
    """Plan the demands in a file, or the network's own, on a network given as `read_network` takes it.

    With `existing`, the demands include those that this plan serves. The other options are those of `optimize`,
    and those for reading files, such as `scale` and `decimal`.
    """
    solving, reading = _split(options)
    rules = _rules(existing, policy, penalty, max_moves)
    minimising = solving.objective == "min-wavelengths"
    with tables_read(reading):
        network = read_network(network, symmetric=symmetric, **reading.for_network())
        channels = _channels(wavelengths, slots, len(network.fibres), minimising)
        table = () if formats is None else read_formats(formats, reading)
        spectrum = Spectrum(channels, slots is not None, guard_band, gbps_per_channel, table)
        requests = read_demands(demands, network, spectrum, reading).requests(network)
    served, lightpaths = ([], []) if existing is None else read_plan(existing, network, spectrum)
    if served:
        requests = _with_identities(requests, served, spectrum, network.symmetric, str(existing))
    result = optimize_with(Problem(network, spectrum, tuple(requests), tuple(lightpaths), **rules), solving)
    if minimising and wavelengths is None and slots is None:
        # The statistics on the use of fibres should count the wavelengths needed, not the limit that stood in.
        needed = replace(spectrum, channels=max(1, int(result.objective)))
        return replace(result, problem=replace(result.problem, spectrum=needed))
    return result


def _channels(wavelengths: int | None, slots: int | None, fibres: int, minimising: bool) -> int:
    channels = wavelengths if slots is None else slots
    if channels is None and minimising:
        channels = min(MAX_CHANNELS, MAX_CELLS // max(1, fibres))
    if channels is None or (wavelengths is not None and slots is not None):
        raise InputError(
            "give either wavelengths (--wavelengths), for the fixed grid, or slots (--slots), for the flex grid"
        )
    return channels


def _split(options: dict[str, Any]) -> tuple[Options, ReadOptions]:
    solving, reading = ({each.name for each in fields(kind)} for kind in (Options, ReadOptions))
    for name in options:
        if name not in solving | reading:
            raise InputError(unknown("option", name, [*solving, *reading, *signature(solve).parameters]))
    return (
        Options(**{name: value for name, value in options.items() if name in solving}),
        ReadOptions(**{name: value for name, value in options.items() if name in reading}),
    )


def _rules(
    existing: FilePath | None, policy: str | None, penalty: float | None, max_moves: int | None
) -> dict[str, Any]:
    if policy is not None and policy not in POLICIES:
        raise InputError(unknown("policy", policy, POLICIES))
    given = [name for name, value in (("penalty", penalty), ("max_moves", max_moves)) if value is not None]
    if existing is None and (policy is not None or given):
        raise InputError(f"{'policy' if policy else given[0]} needs lightpaths in service: name a plan with --existing")
    if existing is not None and policy is None:
        raise InputError(f"existing lightpaths need a policy (--policy): {', '.join(POLICIES)}")
    if policy == "frozen" and given:
        notice(f"the policy frozen moves nothing, so it does not use {' or '.join(given)}")
    return {
        "rearrange": policy in ("rearrange", "hitless"),
        "hitless": policy == "hitless",
        "penalty": DEFAULT_PENALTY if penalty is None else penalty,
        "max_moves": max_moves,
    }


def _with_identities(
    requests: Sequence[Request], served: Sequence[Request], spectrum: Spectrum, symmetric: bool, place: str
) -> list[Request]:
    """Let each request of the plan stand for a like one among the demands. The others get ids that are not taken."""

    def likeness(request: Request) -> tuple[Any, ...]:
        ends = (request.source, request.target)
        size = (None, request.gbps) if spectrum.is_modulated(request) else (request.width, None)
        return (frozenset(ends) if symmetric else ends, size)

    alike: dict[tuple[Any, ...], deque[Request]] = defaultdict(deque)
    for request in requests:
        alike[likeness(request)].append(request)
    merged, matched = [], set()
    for old in served:
        candidates = alike[likeness(old)]
        if not candidates:
            raise InputError(
                f"{place}: lightpath {old.id} from {old.source!r} to {old.target!r} with width {old.width} is not "
                "among the demands, which must include what the plan already serves"
            )
        twin = next((each for each in candidates if each.source == old.source and each.gbps == old.gbps), candidates[0])
        candidates.remove(twin)
        matched.add(twin.id)
        merged.append(old._replace(gbps=twin.gbps, pinned=old.pinned or twin.pinned))
    taken = {old.id for old in served}
    spare = (identifier for identifier in count() if identifier not in taken)
    return sorted(merged + [each._replace(id=next(spare)) for each in requests if each.id not in matched])
