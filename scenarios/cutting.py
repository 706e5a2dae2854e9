"""What `lightloom cuts` does: from a trace or a plan in service to what each cut would do."""

from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from typing import Any

from lightloom.formats.gnpy.tuning import untunable_cells
from lightloom.formats.networks import read_network
from lightloom.formats.plans.reading import read_plan
from lightloom.formats.text import FilePath
from lightloom.formats.understood import tables_read
from lightloom.network.errors import InputError, notice
from lightloom.network.model.problem import Problem
from lightloom.network.model.topology import Network
from lightloom.network.plans.result import Result
from lightloom.network.routing.unprotectable import unprotectable
from lightloom.scenarios.options import split_options, taken_by
from lightloom.scenarios.staging import read_stage
from lightloom.traces.analysis.cuts import Cuts, survey
from lightloom.traces.analysis.plans import state_at
from lightloom.traces.reader import is_trace, open_trace

_MOST_NODES_SEARCHED = 100  # With risk groups each pair takes a search, which a mere notice must not wait for.


def cuts(
    source: Any,
    *,
    period: int | None = None,
    existing: FilePath | None = None,
    pairs: bool = False,
    progress: Callable[[int, int], None] | None = None,
    **options: Any,
) -> Cuts:
    """For each risk, the requests that a cut would hit, save by their backups, restore and lose.

    `source` is a trace, at the end of `period` or else of its last; a network with `existing` and the options of
    `solve` that describe it; or a `Result`. `effort`, `time_limit`, `seed` and `threads` apply to each cut. With
    `pairs`, only the unprotectable node pairs are wanted, so there are no rows and a network needs no plan.
    """
    given, solving, reading = split_options(options | {"existing": existing}, cuts)
    for name in (name for name in options if hasattr(solving, name) and name not in taken_by("cuts")):
        raise InputError(f"cuts restores the most requests with the default algorithm, so it has no {name}")
    if period is not None and not is_trace(source):
        raise InputError("period needs a trace, whose name ends in .h5")
    if is_trace(source) or isinstance(source, Result):
        for name in ["existing"] * (existing is not None) + [each for each in options if not hasattr(solving, each)]:
            raise InputError(f"a trace or a result has its own network and plan, so cuts cannot use {name}")
        if isinstance(source, Result):
            problem = replace(source.problem, existing=source.lightpaths)
        else:
            problem = state_at(open_trace(source), period).problem()
    elif existing is not None:
        with tables_read(reading):
            (network, spectrum, reserved), _ = read_stage(source, given, reading)
            requests, lightpaths, _ = read_plan(existing, network, spectrum, reading, reserved)
        reserved |= untunable_cells(network, spectrum, lightpaths)
        problem = Problem(network, spectrum, tuple(requests), tuple(lightpaths), reserved=reserved)
    elif pairs:
        with tables_read(reading):
            return Cuts(read_network(source, symmetric=given.symmetric, **reading.for_network()), ())
    else:
        raise InputError("cuts needs lightpaths in service: name a plan with --existing, or give a trace")
    if pairs:
        return Cuts(problem.network, ())
    _mention_unprotectable(problem.network)
    return survey(problem, solving, progress)


def _mention_unprotectable(network: Network) -> None:
    if len(network.nodes) <= _MOST_NODES_SEARCHED or network.risks.cuts == network.risks.links:
        pairs = (f"{source} and {target}" for source, target, kind in unprotectable(network) if kind == "link")
        if first := list(islice(pairs, 4)):
            more = "; and more" * (len(first) > 3)
            notice(f"no two disjoint routes join {'; '.join(first[:3])}{more}: --pairs lists them")
