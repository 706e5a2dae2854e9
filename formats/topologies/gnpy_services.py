"""GNPy's service requests in JSON. They join transceivers, each of which is named after its site."""

import re
from itertools import combinations, groupby
from operator import itemgetter
from typing import Any

from lightloom.formats.diversity import joined_groups
from lightloom.formats.documents import entries, inside
from lightloom.formats.topologies.draft import Draft
from lightloom.formats.values.names import NodeFinder, node_name
from lightloom.formats.values.numbers import number_at
from lightloom.formats.values.route_terms import avoided, passed
from lightloom.network.errors import InputError, blamed_on_place, notice, unknown
from lightloom.network.model.texts import code_of

FORMAT = "GNPy services"

_LINE = re.compile(r"(?i)fib(re|er)|edfa|amp|boost|fused|span|\bila\b|\u2192")


def read_services(document: dict[str, Any], file: str) -> Draft:
    """Read each request's ends, its `path_bandwidth`, which is in bit/s, and the terms of its route."""
    draft, names = Draft(file, FORMAT, unit="gbps", terms={"avoid": [], "must_pass": []}), []
    for place, request in entries(document, "path-request", file):
        ends = [request.get("source"), request.get("destination")]
        for end in ends:
            if end is not None and node_name(end, place) not in draft.labels:
                draft.add_node(place, end)
        rate = number_at(place, inside(request, "path-constraints", "te-bandwidth", "path_bandwidth"), "path_bandwidth")
        if request.get("bidirectional") is True:
            draft.both_ways.append(len(draft.volumes))
        draft.add_volume(place, ends[0], ends[1], rate / 1e9)
        names.append(str(request.get("request-id", place)))
        for term, hops in zip(("must_pass", "avoid"), _hops(request, place), strict=True):
            draft.terms[term].append(hops)
    if pairs := _disjoint_pairs(document, file, names):
        draft.terms["diverse_group"] = joined_groups(
            pairs, names, [None] * len(names), lambda row: draft.volumes[row][0]
        )
    return draft


def _hops(request: dict[str, Any], place: str) -> tuple[list[str], list[str]]:
    """The elements to include, in order, and those to exclude."""
    routes, hops = request.get("explicit-route-objects") or {}, (list[str](), list[str]())
    if not isinstance(routes, dict):
        raise InputError(f"{place}: its explicit-route-objects must be an object")
    for name in ("route-object-include-exclude", "route-object-exclude-always"):
        found = entries(routes, name, place) if routes.get(name) else ()
        listed = [(number_at(at, hop.get("index", 0), "index"), at, hop) for at, hop in found]
        for _, at, hop in sorted(listed, key=itemgetter(0)):
            is_excluded = "exclude" in str(hop.get("explicit-route-usage", "")) or name.endswith("always")
            if (element := inside(hop, "num-unnum-hop", "node-id")) is None:
                raise InputError(f"{at}: a hop needs a num-unnum-hop with a node-id")
            hops[is_excluded].append(node_name(element, at))
    return hops


def _disjoint_pairs(document: dict[str, Any], file: str, names: list[str]) -> set[tuple[int, int]]:
    pairs, row_of = set[tuple[int, int]](), {name: row for row, name in enumerate(names)}
    for place, vector in entries(document, "synchronization", file) if document.get("synchronization") else ():
        if not isinstance(listed := inside(vector, "svec", "request-id-number"), list):
            raise InputError(f"{place}: it needs an svec with a list request-id-number")
        for name in map(str, listed):
            if name not in row_of:
                raise InputError(f"{place}: {unknown('request', name, names)}")
        pairs |= set(combinations((row_of[str(name)] for name in listed), 2))
    if pairs:
        notice(f"{file}: disjoint requests share no link or risk group, as in GNPy, but may share a node")
    return pairs


def term_columns(draft: Draft, finder: NodeFinder) -> dict[str, list[int]]:
    """The terms of each volume as a request's row has them. A route is told by its sites, not by its line elements."""
    columns, skipped = {"diverse_group": list(map(code_of, draft.terms.get("diverse_group", ())))}, list[str]()
    for term, read in (("avoid", avoided), ("must_pass", passed)):
        for (place, _), hops in zip(draft.volumes, draft.terms[term], strict=True):
            sites = [site_of(hop, finder) for hop in hops]
            lines = [each for each in sites if term != "avoid" and finder.get(each) is None and _LINE.search(each)]
            skipped += lines
            with blamed_on_place(place):
                text = read([site for site, _ in groupby(each for each in sites if each not in lines)], finder)
            columns.setdefault(term, []).append(code_of(text))
    if skipped:
        notice(f"{draft.file}: routes need not pass its fibres and amplifiers, such as {skipped[0]!r}, only its sites")
    if any(columns.get("must_pass", ())):
        notice(f"{draft.file}: the sites that a route includes are binding, even those that are LOOSE")
    return {term: codes for term, codes in columns.items() if any(codes)}


def site_of(transceiver: str, finder: NodeFinder) -> str:
    """The node that `trx Brest` stands at: `Brest`, or `roadm Brest` where the network names no cities."""
    site = re.sub(r"^(trx|transceiver|roadm)[\W_]+|[\W_]+trx$", "", transceiver, flags=re.IGNORECASE)
    spellings = (transceiver, site, re.sub("(?i)trx|transceiver", "roadm", transceiver))
    return next((name for name in spellings if finder.get(name) is not None), site)
