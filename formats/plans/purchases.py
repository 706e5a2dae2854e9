"""The fibre pairs that a plan in JSON has bought. Its lightpaths use them, but the network's file may lack them."""

from dataclasses import replace
from itertools import count
from typing import Any

from lightloom.formats.documents import entries
from lightloom.formats.options import ReadOptions
from lightloom.formats.plans.entries import whole
from lightloom.formats.plans.json_plans import plan_document
from lightloom.formats.text import FilePath, shown
from lightloom.formats.values.numbers import number_at
from lightloom.formats.values.risk_groups import groups_in
from lightloom.network.errors import InputError, notice
from lightloom.network.model.market import Market, Quote
from lightloom.network.model.topology import Network


def with_purchases(network: Network, path: FilePath | None, options: ReadOptions) -> tuple[Network, Market]:
    """The network with those of the plan's pairs that it does not have yet, and their quotes."""
    purchases, added = _purchases({} if path is None else plan_document(path, options) or {}, str(path)), []
    found = _found(purchases, network)
    for fibre, (place, entry) in (each for each in purchases.items() if each[0] not in found):
        ends = entry.get("source"), entry.get("target")
        if min(purchases) > len(network.fibres) or ends[0] == ends[1] or any(end not in network.nodes for end in ends):
            cause = f"a pair from {shown(ends[0])} to {shown(ends[1])} cannot be fibre {fibre} of this network"
            raise InputError(f"{place}: {cause}, which has {len(network.fibres)}; is the plan for another network?")
        length_km = None if entry.get("length_km") is None else number_at(place, entry["length_km"], "length_km")
        cost, groups = number_at(place, entry.get("cost", 0), "cost"), groups_in(entry.get("risk_groups", ""))
        added.append(quote := Quote(entry["source"], entry["target"], cost, length_km, None, tuple(groups)))
        network = replace(network, fibres=(*network.fibres, *network.pair_between(*quote[:2], length_km, groups)))
    if added:
        notice(f"{path}: the network gains the fibre pairs that this plan has bought: {len(added):,}")
    return network, tuple(added)


def fibre_numbers(document: dict[str, Any], file: str, network: Network) -> dict[int, int]:
    """The network's numbers for the plan's, from its first purchase on. Links may have been appended since."""
    found = _found(_purchases(document, file), network)
    first, taken = min(found, default=len(network.fibres)), set(found.values())
    others = (fibre for fibre in range(first, len(network.fibres)) if fibre not in taken)
    return found | dict(zip((fibre for fibre in count(first) if fibre not in found), others, strict=False))


def _purchases(document: dict[str, Any], file: str) -> dict[int, tuple[str, dict[str, Any]]]:
    listed = (entries(document, name, file) for name in ("earlier_purchases", "purchases") if document.get(name))
    return {whole(place, entry.get("fibre"), "fibre", 0): (place, entry) for each in listed for place, entry in each}


def _found(purchases: dict[int, tuple[str, dict[str, Any]]], network: Network) -> dict[int, int]:
    """A pair between the same nodes is the purchase, unless the plan's own network had that pair already."""
    first, found = min(purchases, default=0), dict[int, int]()
    for fibre, (_, entry) in purchases.items():
        ends = str(entry.get("source")), str(entry.get("target"))
        beside = network.routes.between(*ends) if network.index.keys() >= set(ends) else ()
        if free := [each for each in beside if each >= first and each not in found.values()]:
            found |= {fibre: min(free), fibre + 1: network.reverse[min(free)]}
    return found
