"""A validated plan, with what is proven about it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from lightloom.network.errors import PlanError
from lightloom.network.model.grooming import Site, lit_legs, numbered_sites, site_of
from lightloom.network.model.lightpaths import Lightpath, Request, all_legs, plain_lightpaths
from lightloom.network.model.market import Quote, cost_of, purchase_entries
from lightloom.network.model.problem import Problem
from lightloom.network.plain import make_plain
from lightloom.network.plans.certificate import Certificate
from lightloom.network.plans.describing import lightpath_entry, request_entry, transceiver_rows
from lightloom.network.plans.migration import Step, interrupted, migration
from lightloom.network.plans.statistics import plan_statistics
from lightloom.network.plans.validation import validate
from lightloom.network.routing.obstacles import NO_DIVERSE_ROUTE, is_shut_out
from lightloom.network.routing.reach import shortfall

PLAN_FORMAT_VERSION = 1

TOLERANCE = 1e-6
"""Objective values closer than this are the same."""


def tolerance_at(value: float) -> float:
    """The tolerance, or the error of a sum this large if that is more."""
    return max(TOLERANCE, 1e-14 * abs(value))


class Denial(NamedTuple):
    """A denied request, and why: `no_route`, `no_disjoint_route`, `beyond_reach` or `no_spectrum`.

    One that its terms keep from every route has `no_avoiding_route`, `no_via_route` or `no_diverse_route`.
    """

    request: Request
    reason: str


@dataclass(frozen=True, repr=False)
class Result:
    """A plan for a problem. Making one validates it, so an invalid result cannot exist.

    `bound` is a proven limit on `objective`, or None. With `min_wavelengths` the objective is the channels used.
    With `purchases`, which are the last pairs of the problem's network, it is their cost.
    `certificate` has the best prices that the optimizer found. A tree may have tightened `bound` below what they prove.
    `moved` has a request's id for each of its legs that moves.
    """

    problem: Problem
    lightpaths: tuple[Lightpath, ...]
    bound: float | None = None
    stats: Mapping[str, Any] = field(default_factory=dict)
    min_wavelengths: bool = False
    certificate: Certificate | None = field(default=None, compare=False)
    moved: tuple[int, ...] = field(init=False)
    purchases: tuple[Quote, ...] | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        make_plain(self, "bound", "stats", "min_wavelengths")
        object.__setattr__(self, "lightpaths", plain_lightpaths(self.lightpaths, self.problem.existing_by_id))
        object.__setattr__(self, "moved", validate(self.problem, self.lightpaths))
        if self.min_wavelengths and self.granted < self.offered:
            raise PlanError(f"request {self.denied[0].request.id} has no lightpath, but every request must have one")
        if self.purchases and self.problem.bought[-len(self.purchases) :] != tuple(self.purchases):
            raise PlanError("the purchases are not the last pairs that the problem has bought")
        if self.bound is not None:
            gap = self.objective - self.bound if self.is_minimising else self.bound - self.objective
            if not gap >= -(tolerance := tolerance_at(self.objective)):
                raise PlanError(f"the bound {self.bound} is false: this plan reaches {self.objective}")
            object.__setattr__(self, "bound", self.objective if gap <= tolerance else tidy(self.bound))

    def __repr__(self) -> str:
        return f"<Result {self.status}: objective {self.objective}, bound {self.bound}, {self.granted} granted>"

    @property
    def is_minimising(self) -> bool:
        """Whether `bound` is a lower one."""
        return self.min_wavelengths or self.purchases is not None

    @property
    def status(self) -> str:
        """`optimal` if the bound proves it, and otherwise `feasible`."""
        return "optimal" if self.bound == self.objective else "feasible"

    @property
    def gap(self) -> float | None:
        """How much better a plan could be, in the objective's unit."""
        return None if self.bound is None else tidy(abs(self.bound - self.objective))

    @property
    def gap_share(self) -> float | None:
        """The gap as a share of the most that a plan could add to what is in service, if that is anything."""
        if self.bound is None or self.is_minimising:
            return None
        if not self.gap:
            return 0.0
        most_added = self.bound - self.problem.in_service
        return self.gap / most_added if most_added > TOLERANCE else None

    @property
    def offered(self) -> int:
        """How many requests there are."""
        return len(self.problem.requests)

    @property
    def granted(self) -> int:
        """How many requests have a lightpath."""
        return len(self.lightpaths)

    @cached_property
    def carried(self) -> float:
        """The granted width, or the granted Gb/s where there are modulation formats."""
        if self.problem.spectrum.formats:
            return self.granted_gbps or 0
        return sum(lightpath.width for lightpath in self.lightpaths)

    @cached_property
    def value(self) -> float:
        """What is carried, with each request's capacity times its worth."""
        spectrum, requests = self.problem.spectrum, self.problem.request_by_id
        granted = [requests[lightpath.id] for lightpath in self.lightpaths]
        return tidy(math.fsum(map(spectrum.value, granted))) if any(each.worth for each in granted) else self.carried

    @cached_property
    def granted_gbps(self) -> float | None:
        """The granted Gb/s, or None on a fixed grid without a line rate."""
        spectrum, requests = self.problem.spectrum, self.problem.request_by_id
        if spectrum.gbps_per_channel is None:
            return None
        return tidy(math.fsum(spectrum.gbps(requests[lightpath.id]) or 0 for lightpath in self.lightpaths))

    @cached_property
    def length_km(self) -> float | None:
        """The total length of the routes, backups included, or None if a fibre has no length."""
        network = self.problem.network
        if network.unmeasured:
            return None
        return tidy(round(math.fsum(network.routes.follow(each.fibres).length_km for each in self._lit), 6))

    @property
    def _lit(self) -> list[Lightpath]:
        return lit_legs(self.problem.network, self.problem.spectrum, self.lightpaths)

    @cached_property
    def _numbers(self) -> dict[Site, int]:
        return numbered_sites(self.problem.network, self.lightpaths)

    @cached_property
    def objective(self) -> float:
        """The `value` less the cost of the moves, or the channels used, or the cost."""
        if self.purchases is not None:
            return tidy(cost_of(self.purchases))
        if self.min_wavelengths:
            return max((lightpath.channel + lightpath.width for lightpath in all_legs(self.lightpaths)), default=0)
        penalty, requests = self.problem.penalty, self.problem.request_by_id
        return tidy(self.value - math.fsum(requests[each].cost_of_move(penalty) for each in self.moved))

    @cached_property
    def denied(self) -> tuple[Denial, ...]:
        """The requests without a lightpath, each with its reason."""
        served = {lightpath.id for lightpath in self.lightpaths}
        obstacle = self.problem.obstacle
        return tuple(
            Denial(each, obstacle(each) or self._crowded_out(each))
            for each in self.problem.waiting
            if each.id not in served
        )

    def _crowded_out(self, request: Request) -> str:
        mates = self._group_routes.get(request.diverse_group) if request.diverse_group else None
        is_shut = mates and is_shut_out(self.problem.network, self.problem.spectrum, request, mates)
        return NO_DIVERSE_ROUTE if is_shut else "no_spectrum"

    @cached_property
    def _group_routes(self) -> dict[str | None, list[tuple[int, ...]]]:
        routes: dict[str | None, list[tuple[int, ...]]] = {}
        for each in self.lightpaths:
            routes.setdefault(self.problem.request_by_id[each.id].diverse_group, []).append(each.fibres)
        return routes

    @cached_property
    def migration(self) -> tuple[Step, ...]:
        """The steps from the existing lightpaths to this plan, making before breaking wherever possible."""
        return migration(self.problem, self.lightpaths)

    @cached_property
    def interrupted(self) -> tuple[int, ...]:
        """The ids of the moved requests that go dark during the migration."""
        return interrupted(self.migration, self.problem.existing_by_id) if self.moved else ()

    def to_dict(self) -> dict[str, Any]:
        """The plan in its JSON form."""
        return {
            "format_version": PLAN_FORMAT_VERSION,
            "status": self.status,
            "objective": self.objective,
            "bound": self.bound,
            "gap": self.gap,
            "gap_share": self.gap_share,
            "offered": self.offered,
            "granted": self.granted,
            "granted_gbps": self.granted_gbps,
            "moved": len(self.moved),
            "interrupted": len(self.interrupted),
            "length_km": self.length_km,
            "transceivers": transceiver_rows(self.problem.spectrum, self._lit),
            **self._purchase_lists(),
            "lightpaths": [self._lightpath_entry(lightpath) for lightpath in self.lightpaths],
            "denied": [self._denial_entry(denial) for denial in self.denied],
            "migration": [step.entry() for step in self.migration],
            "statistics": plan_statistics(self.problem, self.lightpaths),
            "stats": {"seconds": None, "nodes": None, "columns": None, "lp": None, "proof": None, **self.stats},
        }

    def _purchase_lists(self) -> dict[str, Any]:
        listed = purchase_entries(self.problem.network, self.problem.bought)
        earlier = len(listed) - len(self.purchases or ())
        lists = {"earlier_purchases": listed[:earlier]} if earlier else {}
        return lists if self.purchases is None else lists | {"purchases": listed[earlier:]}

    def _lightpath_entry(self, lightpath: Lightpath) -> dict[str, Any]:
        problem = self.problem
        entry = request_entry(problem.request_by_id[lightpath.id], problem.names.get(lightpath.id))
        entry |= lightpath_entry(problem.network, problem.spectrum, lightpath)
        if problem.spectrum.grooming:
            for part, leg in zip((entry, entry.get("backup", {})), lightpath.legs, strict=False):
                part["lightpath"] = self._numbers[site_of(problem.network, leg)]
        return entry

    def _denial_entry(self, denial: Denial) -> dict[str, Any]:
        problem, (request, reason) = self.problem, denial
        width = None if problem.spectrum.is_modulated(request) else request.width
        entry = request_entry(request, problem.names.get(request.id)) | {"width": width, "reason": reason}
        if reason == "beyond_reach":
            lacking = shortfall(problem.network, problem.spectrum, request)._asdict()
            entry |= {f"shortfall_{unit}": amount for unit, amount in lacking.items() if amount is not None}
        return entry


def tidy(number: float) -> float:
    """Drop floating-point dust, and show a whole number as one."""
    rounded = round(float(number), 9)
    return int(rounded) if rounded.is_integer() else rounded
