"""A plan's migration as a table that an operator can work through."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from lightloom.formats.output import Page
from lightloom.network.model.grooming import Site, numbered_sites, site_of
from lightloom.network.model.lightpaths import ROLES, Lightpath, Request, all_legs
from lightloom.network.plans.describing import PLACE, SIGNAL, as_cells, lightpath_entry
from lightloom.network.plans.migration import Step, darkening
from lightloom.network.plans.result import Result, tidy

_STEP = ("step", "action", "id", "name", "source", "target", "purpose", "interrupts")
_HEADER = (*_STEP, *PLACE, *SIGNAL, "role", "gbps")


class Handover(NamedTuple):
    """A plan, the lightpaths that were in service before it, the steps between the two, and the `earlier` requests."""

    result: Result
    before: Mapping[int, Lightpath]
    steps: Sequence[Step]
    earlier: Mapping[int, Request] = {}


def work_order(handover: Handover) -> Page:
    """A row for each step. A setup or a slide describes the new lightpath, and a teardown the old."""
    if not handover.result.problem.spectrum.grooming:
        return Page("work order", _HEADER, _rows(handover))
    rows = ([*row, *effect] for row, effect in zip(_rows(handover), _effects(handover), strict=True))
    return Page("work order", (*_HEADER, "lightpath", "effect"), rows)


def _effects(handover: Handover) -> Iterator[tuple[int, str]]:
    """The number of each step's lightpath, as the plan has it, and what the step does to that lightpath."""
    result, before, network = handover.result, handover.before, handover.result.problem.network
    after, numbers = (
        {each.id: each for each in result.lightpaths},
        numbered_sites(network, [*result.lightpaths, *before.values()]),
    )
    riders = Counter[Site](site_of(network, leg) for leg in all_legs(before.values()))
    for step in handover.steps:
        is_setup = step.action == "setup"
        site = site_of(network, (after if is_setup else before)[step.id].legs[step.is_backup])
        riders[site] += 1 if is_setup else -1
        effects = ("light", "join") if is_setup else ("darken", "leave")
        yield numbers[site], effects[riders[site] > is_setup]


def _rows(handover: Handover) -> Iterator[list[Any]]:
    (result, before, steps, earlier), problem = handover, handover.result.problem
    after, dark = {each.id: each for each in result.lightpaths}, set(darkening(steps, before))
    for number, step in enumerate(steps, 1):
        action, identifier = step
        leg = (before if action == "teardown" else after)[identifier].legs[step.is_backup]
        entry = lightpath_entry(problem.network, problem.spectrum, leg)
        purpose = "new" if identifier not in before else "move" if identifier in after else "departure"
        interrupts = purpose == "move" and number - 1 in dark
        circuit = identifier, problem.names.get(identifier), entry["route"][0], entry["route"][-1]
        cells = as_cells(entry, (*PLACE, *SIGNAL))
        gbps = problem.spectrum.gbps(problem.request_by_id.get(identifier) or earlier[identifier])
        yield [number, action, *circuit, purpose, int(interrupts), *cells, ROLES[step.is_backup], gbps and tidy(gbps)]
