"""A plan's migration as a table that an operator can work through."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from lightloom.formats.output import Page
from lightloom.network.model.lightpaths import ROLES, Lightpath, Request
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
    return Page("work order", _HEADER, _rows(handover))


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
