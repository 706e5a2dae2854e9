"""What `lightloom moves` does: from a plan in service to the table, the figure and the plans."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from lightloom.formats.files import write_whole
from lightloom.formats.text import FilePath
from lightloom.network.errors import InputError, unknown
from lightloom.network.model.grooming import refuse_grooming
from lightloom.network.model.problem import Problem
from lightloom.network.model.spectrum import check_whole
from lightloom.network.paths import output_path
from lightloom.network.plans.result import Result
from lightloom.optimizer.dispatch import optimize_with
from lightloom.optimizer.options import Options
from lightloom.optimizer.runtime.interrupts import interruptible
from lightloom.scenarios.moves.search import Progress, best_gains
from lightloom.scenarios.moves.table import MoveGains
from lightloom.scenarios.options import OPTIONS, taken_by
from lightloom.scenarios.planning import solve
from lightloom.traces.analysis.plans import state_at
from lightloom.traces.reader import is_trace, open_trace

DEFAULT_LIMITS = (1, 2, 5, 10, 20, 50, None)
_POLICIES = ("rearrange", "hitless")


@interruptible
def moves(
    source: Any,
    demands: FilePath | None = None,
    *,
    limits: Iterable[int | None] = DEFAULT_LIMITS,
    period: int | None = None,
    policy: str | None = None,
    figure: FilePath | None = None,
    plans: FilePath | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> MoveGains:
    """The capacity that moves gain, for each of the `limits` on their number, where None is no limit.

    `source` is a network with the options of `solve`, of which `existing` is needed; or a trace, at the end of `period`
    or else of its last; or a `Problem`. `figure` names a picture to write, and `plans` a folder for each row's plan.
    """
    rising = _rising(limits)
    _check(policy, figure, plans, options)
    options = {"prefer": "room"} | options
    solving = Options(**{each.name: options[each.name] for each in fields(Options) if each.name in options})
    if solving.algorithm == "first-fit":
        raise InputError("the algorithm first-fit never moves a lightpath")
    kind = options.pop("move_kind", None)
    unmoved = _solve_unmoved(source, demands, period, solving, options)
    is_hitless = policy == "hitless" if policy else isinstance(source, Problem) and source.hitless
    problem = replace(unmoved.problem, rearrange=True, penalty=0, hitless=is_hitless)
    problem = problem if kind is None else replace(problem, move_kind=kind)
    gains = best_gains(problem, unmoved, rising, solving, progress)
    if plans is not None:
        _write_plans(gains, output_path(plans))
    if figure is not None:
        from lightloom.scenarios.moves.drawing import save  # Matplotlib is slow to load.

        save(gains.figure(), Path(figure))
    return gains


def _rising(limits: Iterable[int | None]) -> list[float]:
    if isinstance(limits, str) or not isinstance(limits, Iterable) or not (given := list(limits)):
        raise InputError(f"limits must list numbers of moves, such as [1, 2, 5], not {limits!r}")
    for limit in given:
        if limit is not None:
            check_whole("a limit on moves", limit, 0)
    return sorted({0, *(math.inf if limit is None else int(limit) for limit in given)})


def _check(policy: str | None, figure: FilePath | None, plans: FilePath | None, options: Mapping[str, Any]) -> None:
    """Before any solve, so that a slip costs no time."""
    if policy not in (None, *_POLICIES):
        raise InputError(unknown("policy for moves", policy, _POLICIES))
    if refused := [name for name in options if name in OPTIONS and name not in taken_by("moves")]:
        raise InputError(f"moves grants the most with free moves up to each limit, so it has no {refused[0]}")
    if figure is not None and Path(figure).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{figure}: the name of a figure must end in .png, .svg or .pdf")
    if plans is not None and output_path(plans).is_file():
        raise InputError(f"{plans} is a file, but the plans need a folder")


def _solve_unmoved(
    source: Any, demands: FilePath | None, period: int | None, solving: Options, options: Mapping[str, Any]
) -> Result:
    if period is not None and not is_trace(source):
        raise InputError("period needs a trace, whose name ends in .h5")
    if not is_trace(source) and not isinstance(source, Problem):
        if options.get("existing") is None:
            raise InputError("moves needs lightpaths in service: name a plan with --existing, or give a trace")
        return solve(source, demands, policy="frozen", **options)
    if others := ["demands"] * (demands is not None) + [name for name in options if not hasattr(solving, name)]:
        kind = "trace" if is_trace(source) else "problem"
        raise InputError(f"a {kind} has its own network, requests and plan, so moves cannot use {others[0]}")
    problem = state_at(open_trace(source), period).free_moves() if is_trace(source) else source
    refuse_grooming(problem.spectrum, "the gain of each move")
    return optimize_with(replace(problem, rearrange=False, max_moves=None, hitless=False), solving)


def _write_plans(gains: MoveGains, folder: Path) -> None:
    for result in gains.results:
        limit = result.problem.max_moves
        write_whole(folder / f"moves-{'any' if limit is None else limit}.json", json.dumps(result.to_dict()).encode())
