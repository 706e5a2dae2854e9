"""One plan from files: what `lightloom solve` does."""

from dataclasses import replace
from typing import Any

from lightloom.formats.costs import read_costs
from lightloom.formats.demands import read_demands
from lightloom.formats.gnpy.services import exportable
from lightloom.formats.gnpy.tuning import untunable_cells
from lightloom.formats.options import ReadOptions, option
from lightloom.formats.plans.reading import InService, read_plan
from lightloom.formats.plans.work_order import Handover
from lightloom.formats.text import FilePath
from lightloom.formats.understood import refuse_doubtful_risks, tables_read
from lightloom.formats.values.protection import protection_in
from lightloom.network.errors import InputError, notice, unknown
from lightloom.network.model.lightpaths import PROTECTIONS, Request
from lightloom.network.model.market import Tariff
from lightloom.network.model.problem import DEFAULT_PENALTY, REROUTE, Problem
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network
from lightloom.network.plans.result import Result
from lightloom.optimizer.dispatch import optimize_with
from lightloom.scenarios.merging import merged
from lightloom.scenarios.options import PlanOptions, split_options, with_plan_keywords
from lightloom.scenarios.staging import listed, read_stage

POLICIES = ("frozen", "rearrange", "hitless")


@with_plan_keywords
def solve(network: Any, demands: FilePath | None = None, **options: Any) -> Result:
    """Plan the demands in a file, or the network's own, on a network given as `read_network` takes it.

    The lightpaths in `existing` stay in service, whether or not the demands repeat them. `protection` is the least that
    every demand gets, and `none` takes theirs away. `work_order` names a table of the migration to write, and `gnpy` a
    folder for GNPy's files. `costs` is a table of fibre pairs for `min-cost`. The other options are those of
    `optimize`, and those for reading files, such as `scale` and `decimal`.
    """
    given, solving, reading = split_options(options, solve)
    existing, costs, rules = given.existing, given.costs, _rules(given)
    if hands_over := given.work_order is not None or given.gnpy is not None:
        from lightloom.traces.analysis.handing_over import check_outputs, hand_over

        inputs = (network, demands, existing, given.transceivers, given.formats, costs, *listed(given.reserved))
        check_outputs(given.work_order, given.gnpy, inputs)
    if costs is not None and solving.objective != "min-cost":
        raise InputError("costs needs the objective min-cost")
    has_no_grid = (given.wavelengths, given.slots, given.transceivers) == (None, None, None)
    is_open_ended = solving.objective == "min-wavelengths" and has_no_grid
    with tables_read(reading) as tables:
        (network, spectrum, cells), bought = read_stage(network, given, reading, is_open_ended)
        if given.gnpy is not None:
            exportable(network, spectrum)
        served, lightpaths, names = (
            InService([], [], {}) if existing is None else read_plan(existing, network, spectrum, reading, cells)
        )
        cells |= untunable_cells(network, spectrum, lightpaths)
        requests = _requests(demands, network, spectrum, reading, existing is not None)
        tariff = Tariff(solving.pair_cost, solving.km_cost)
        quotes = None if costs is None else read_costs(costs, network, tariff, reading)
    if given.protection is not None:
        requests = _protected(requests, protection_in(given.protection))
    if served:
        served = [each._replace(name=names.get(each.id)) for each in served]
        requests = merged(requests, served, given.demands_are, spectrum, network.symmetric, str(existing))
    if any(each.protection != "none" for each in requests):
        refuse_doubtful_risks(tables)
    problem = Problem(network, spectrum, tuple(requests), tuple(lightpaths), reserved=cells, bought=bought, **rules)
    result = optimize_with(problem, solving, quotes)
    if is_open_ended:
        # The statistics on the use of fibres should count the wavelengths needed, not the limit that stood in.
        needed = replace(spectrum, channels=max(1, int(result.objective)))
        cells = frozenset(cell for cell in cells if cell[1] < needed.channels)
        result = replace(result, problem=replace(problem, spectrum=needed, reserved=cells))
    if hands_over:
        hand_over(Handover(result, problem.existing_by_id, result.migration), given.work_order, given.gnpy)
    return result


def _protected(requests: list[Request], kind: str) -> list[Request]:
    kept = PROTECTIONS[PROTECTIONS.index(kind) :] if kind != "none" else (kind,)
    return [each if each.protection in kept else each._replace(protection=kind) for each in requests]


def _requests(
    demands: FilePath | None, network: Network, spectrum: Spectrum, reading: ReadOptions, has_plan: bool
) -> list[Request]:
    if demands is None and has_plan and not network.demands:
        return []
    requests = read_demands(demands, network, spectrum, reading).requests(network)
    if spectrum.formats and requests and not any(map(spectrum.is_modulated, requests)):
        notice(f"no demand is in Gb/s, so the modes apply to none of them; {option('unit')} may say that they are")
    return requests


def _rules(options: PlanOptions) -> dict[str, Any]:
    existing, policy, penalty, max_moves = options.existing, options.policy, options.penalty, options.max_moves
    if policy is not None and policy not in POLICIES:
        raise InputError(unknown("policy", policy, POLICIES))
    given = [
        name
        for name, value in (("penalty", penalty), ("max_moves", max_moves), ("move_kind", options.move_kind))
        if value is not None
    ]
    if existing is None and (asked := ["policy"] * bool(policy) + given + ["demands_are"] * bool(options.demands_are)):
        raise InputError(f"{asked[0]} needs lightpaths in service: name a plan with --existing")
    if existing is not None and policy is None:
        raise InputError(f"existing lightpaths need a policy (--policy): {', '.join(POLICIES)}")
    if policy == "frozen" and given:
        notice(f"the policy frozen moves nothing, so it does not use {' or '.join(given)}")
    return {
        "rearrange": policy in ("rearrange", "hitless"),
        "hitless": policy == "hitless",
        "penalty": DEFAULT_PENALTY if penalty is None else penalty,
        "max_moves": max_moves,
        "move_kind": REROUTE if options.move_kind is None else options.move_kind,
    }
