"""The options of `solve` that are neither the optimizer's nor for reading files. A new one goes last."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from functools import partial
from inspect import signature
from typing import Any, TypeVar

from lightloom.formats.options import ReadOptions
from lightloom.network.declaring import Kind, Topic, declare, declared_in
from lightloom.network.errors import InputError, unknown
from lightloom.network.model.problem import MOVE_KINDS
from lightloom.optimizer.options import Options

Function = TypeVar("Function", bound=Callable[..., Any])
File = str | os.PathLike[str] | None

_network = partial(declare, Topic.NETWORK, table="network", also=("cuts", "moves"))
_service = partial(declare, Topic.SERVICE)
_output = partial(declare, Topic.OUTPUT, Kind.TEXT)


@dataclass(frozen=True, kw_only=True)
class PlanOptions:
    """What is to be planned, under which rules, and what to write."""

    wavelengths: int | None = _network(Kind.COUNT, "W", "Channels of the fixed grid.")
    slots: int | None = _network(Kind.COUNT, "S", "12.5 GHz slots of the flex grid.")
    guard_band: int = _network(Kind.WHOLE, "G", "Slots left free above each lightpath.  [default: 0]", default=0)
    gbps_per_channel: float | None = _network(
        Kind.POSITIVE, None, "The line rate of a wavelength, or of a slot (25 by default)."
    )
    formats: File = _network(Kind.TEXT, "default|FILE", "Modulation formats, for demands in Gb/s on the flex grid.")
    symmetric: bool = _network(
        Kind.SWITCH, None, "Each request takes the same channels in both directions.", default=False
    )
    existing: File = _service(
        Kind.TEXT,
        "FILE",
        "Lightpaths in service: a plan in JSON, or a spreadsheet.",
        table="network",
        also=("cuts", "moves"),
    )
    policy: str | None = _service(Kind.WORD, "frozen|rearrange|hitless", "Whether existing lightpaths may move.")
    penalty: float | None = _service(Kind.AMOUNT, "P", "What a move costs.  [default: 0.1]", table="policy")
    max_moves: int | None = _service(Kind.WHOLE, None, "The most lightpaths that may move.", table="policy")
    demands_are: str | None = _service(
        Kind.WORD, "total|new", "Whether DEMANDS repeats what is in service.", also=("moves",)
    )
    max_km: float | str | None = _network(
        Kind.LENGTH, "K", "The longest route, in km or as a one-way latency such as '3 ms'."
    )
    transceivers: File = _network(
        Kind.TEXT, "default|FILE", "A table of transceivers' modes, or a GNPy equipment file."
    )
    transceiver_type: str | None = _network(Kind.TEXT, "NAME", "Which of a GNPy file's transceivers to use.")
    first_thz: float | None = _network(
        Kind.POSITIVE, None, "Where slot 0 begins, or the centre of wavelength 0.  [default: from 191.3]"
    )
    spacing_ghz: float | None = _network(Kind.POSITIVE, None, "Between two wavelengths.  [default: 50]")
    reserved: Any = _network(
        Kind.TEXTS,
        "RANGE|FILE",
        "Spectrum to keep free, as in 0-7 or '193.1-193.4 THz', or a table of such. May be repeated.",
    )
    protection: str | None = declare(
        Topic.GOAL,
        Kind.PROTECTION,
        "none|link|node",
        "Give every demand a backup on a disjoint route.",
        table="traffic",
        also=("moves",),
    )
    work_order: File = _output("FILE", "Also write the steps to the plan as a table, in CSV or .xlsx.")
    gnpy: File = _output("FOLDER", "Also write network.json and services.json for GNPy.")
    costs: File = declare(
        Topic.PURCHASE,
        Kind.TEXT,
        "FILE",
        "For min-cost: a table of costs, new links and limits on pairs.",
        table="investment",
    )
    move_kind: str | None = _service(
        Kind.WORD,
        "|".join(MOVE_KINDS),
        "Any change, only to other channels, or only along free ones.  [default: reroute]",
        table="policy",
        also=("moves",),
    )
    grooming: bool = _network(
        Kind.SWITCH, None, "Requests between the same two nodes may share a lightpath.", default=False, also=()
    )


OPTIONS = dict(declared_in(Options, PlanOptions))


def taken_by(command: str) -> list[str]:
    """The declared options of a command."""
    return [name for name, option in OPTIONS.items() if command in ("solve", *option.also)]


def with_plan_keywords(function: Function) -> Function:
    """Show the fields of `PlanOptions` in the signature of a function that takes them among its `**options`."""
    own = signature(function)
    *leading, rest = own.parameters.values()
    keywords = signature(PlanOptions).parameters.values()
    function.__signature__ = own.replace(parameters=[*leading, *keywords, rest])  # type: ignore[attr-defined]
    return function


def split_options(given: Mapping[str, Any], command: Callable[..., Any]) -> tuple[PlanOptions, Options, ReadOptions]:
    """The further keywords of a command, by whom they concern."""
    kinds = (PlanOptions, Options, ReadOptions)
    planning, solving, reading = ([each.name for each in fields(kind)] for kind in kinds)
    known = [*solving, *reading, *(name for name in taken_by(command.__name__) if name in planning)]
    for name in given:
        if name not in known:
            raise InputError(unknown("option", name, [*known, *signature(command).parameters]))
    parts = [{name: given[name] for name in names if name in given} for names in (planning, solving, reading)]
    return PlanOptions(**parts[0]), Options(**parts[1]), ReadOptions(**parts[2])
