"""Joins the demands of a solve to what is in service, which they may or may not repeat."""

import math
from collections import defaultdict, deque
from collections.abc import Sequence
from itertools import count
from typing import Any

from lightloom.formats.options import option
from lightloom.network.errors import InputError, notice, unknown
from lightloom.network.model.lightpaths import ROUTE_TERMS, Request
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.terms import demand_key, terms_of

READINGS = ("total", "new")


def merged(
    demands: Sequence[Request],
    served: Sequence[Request],
    reading: str | None,
    spectrum: Spectrum,
    symmetric: bool,
    place: str,
) -> list[Request]:
    """All the requests. Unless told, the demands are the total if they have a like one for each that is served."""
    if reading not in (None, *READINGS):
        raise InputError(unknown("value of demands_are", reading, READINGS))
    twins = {} if reading == "new" else _twins(demands, served, spectrum, symmetric)
    if len(twins) < len(served) and reading == "total":
        old = next(each for each in served if each.id not in twins)
        raise InputError(
            f"{place}: lightpath {old.id} from {old.source!r} to {old.target!r} with width {old.width} is not among "
            "the demands, which were said to be the total"
        )
    if reading is None and twins:
        is_total, advice = len(twins) == len(served), option("demands_are")
        if is_total:
            notice(f"{place}: the demands are read as including these lightpaths; if they are new, set {advice} to new")
        else:
            alike = f"{len(twins):,} of its {len(served):,} lightpaths have a like demand"
            notice(f"{place}: only {alike}, so all the demands are read as new; {advice} says otherwise")
            twins = {}
    for old in (each for each in served if each.id in twins and each.legs < twins[each.id].legs):
        raise InputError(
            f"{place}: lightpath {old.id} from {old.source!r} to {old.target!r} has no backup, but its demand is "
            f"protected; list that demand as unprotected, or if it is another, set {option('demands_are')} to new"
        )
    taken, matched = {old.id for old in served}, {twin.id for twin in twins.values()}
    spare = (identifier for identifier in count() if identifier not in taken)
    kept = [_with_terms_of(twins[old.id], old) if old.id in twins else old for old in served]
    return sorted(kept + [each._replace(id=next(spare)) for each in demands if each.id not in matched])


def _with_terms_of(twin: Request, old: Request) -> Request:
    terms = terms_of(twin)
    if twin.must_pass and twin.source != old.source:
        terms["must_pass"] = twin.must_pass.split(";")[::-1]
    return old._replace(gbps=twin.gbps, pinned=old.pinned or twin.pinned, name=old.name or twin.name, **terms)


def _twins(
    demands: Sequence[Request], served: Sequence[Request], spectrum: Spectrum, symmetric: bool
) -> dict[int, Request]:
    """The demand that stands for each served request that has one, by the latter's id. Its namesake comes first."""

    def likeness(request: Request) -> tuple[Any, ...]:
        ends = (request.source, request.target)
        size = (None, request.gbps) if spectrum.is_modulated(request) else (request.width, None)
        return (frozenset(ends) if symmetric else ends, size)

    def difference(old: Request, each: Request) -> tuple[float, ...]:
        # A limit of its own is the last thing to put on a lightpath that never had it.
        terms = each.legs > old.legs, each.protection != old.protection, each.max_km != old.max_km
        stakes = (each.class_, each.worth, each.move_cost) != (old.class_, old.worth, old.move_cost)
        routes = sum(getattr(each, name) != getattr(old, name) for name in ROUTE_TERMS)
        return *terms, routes, -(each.max_km or math.inf), stakes, (each.source, each.gbps) != (old.source, old.gbps)

    named = {(each.name, likeness(each)): each for each in reversed(demands) if each.name}
    twins = {old.id: twin for old in served if (twin := named.pop((old.name or "", likeness(old)), None))}
    taken = {twin.id for twin in twins.values()}
    alike: dict[tuple[Any, ...], dict[Any, deque[Request]]] = defaultdict(lambda: defaultdict(deque))
    for request in (each for each in demands if each.id not in taken):
        alike[likeness(request)][demand_key(request), request.class_].append(request)
    for old in sorted((each for each in served if each.id not in twins), key=lambda each: not terms_of(each)):
        if queues := [each for each in alike[likeness(old)].values() if each]:
            twins[old.id] = min(queues, key=lambda queue: (difference(old, queue[0]), queue[0].id)).popleft()
    return twins
