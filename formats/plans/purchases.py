"""The fibre pairs that a plan in JSON has bought. Its lightpaths use them, but the network's file may lack them."""

from dataclasses import replace

from lightloom.formats.documents import entries
from lightloom.formats.options import ReadOptions
from lightloom.formats.plans.entries import whole
from lightloom.formats.plans.json_plans import plan_document
from lightloom.formats.plans.reading import json_text
from lightloom.formats.text import FilePath, shown
from lightloom.formats.topologies.draft import groups_in
from lightloom.formats.values.numbers import number_at
from lightloom.network.errors import InputError, notice
from lightloom.network.model.market import Market, Quote
from lightloom.network.model.topology import Network


def with_purchases(network: Network, path: FilePath | None, options: ReadOptions) -> tuple[Network, Market]:
    """The network with those of the plan's pairs that it does not have yet, and their quotes."""
    text = None if path is None else json_text(path, options)
    document, added = {} if text is None else plan_document(text, str(path)), []
    listed = (name for name in ("earlier_purchases", "purchases") if document.get(name))
    for place, entry in (each for name in listed for each in entries(document, name, str(path))):
        ends, fibre = (entry.get("source"), entry.get("target")), whole(place, entry.get("fibre"), "fibre", 0)
        if fibre < len(network.fibres) and network.fibres[fibre][:2] == ends:
            continue
        if fibre != len(network.fibres) or ends[0] == ends[1] or not all(each in network.nodes for each in ends):
            raise InputError(
                f"{place}: a pair from {shown(ends[0])} to {shown(ends[1])} cannot be fibre {fibre} of this network, "
                f"which has {len(network.fibres)}"
            )
        length_km = None if entry.get("length_km") is None else number_at(place, entry["length_km"], "length_km")
        cost, groups = number_at(place, entry.get("cost", 0), "cost"), groups_in(entry.get("risk_groups", ""))
        added.append(quote := Quote(entry["source"], entry["target"], cost, length_km, None, tuple(groups)))
        network = replace(network, fibres=(*network.fibres, *network.pair_between(*quote[:2], length_km, groups)))
    if added:
        notice(f"{path}: the network gains the fibre pairs that this plan has bought: {len(added):,}")
    return network, tuple(added)
