"""A table of what fibre pairs cost. It may offer new links, and limit the pairs on a link."""

from typing import Any

from lightloom.formats.kinds.network import COSTS
from lightloom.formats.options import DEFAULTS, ReadOptions
from lightloom.formats.tables.choosing import open_header
from lightloom.formats.tables.reading import read_table
from lightloom.formats.text import FilePath
from lightloom.formats.topologies.positions import great_circle_km
from lightloom.network.errors import InputError, blamed_on_place, notice
from lightloom.network.model.market import Quote, Tariff, link_length
from lightloom.network.model.topology import Network


def read_costs(path: FilePath, network: Network, tariff: Tariff, options: ReadOptions = DEFAULTS) -> list[Quote]:
    """One quote a row. The tariff prices a row that has no cost."""
    quotes: dict[frozenset[str], Quote] = {}
    for place, row in read_table(open_header(path, COSTS, options, network)).filled().rows():
        with blamed_on_place(place):
            ends, length_km = (row["source"], row["target"]), _length(network, row, place)
            own = Tariff(row.get("cost"), row.get("km_cost"))
            if not (own.is_given or tariff.is_given or row.get("max_pairs") == 0):
                raise InputError("it has no cost, and neither pair_cost nor km_cost is set")
            if own.is_given and own.pair_cost is None:
                own = own._replace(pair_cost=tariff.pair_cost)
            cost, groups = (own if own.is_given else tariff).cost(*ends, length_km), row.get("risk_groups", ())
            quote = Quote(*ends, cost, length_km, row.get("max_pairs"), groups)
            if quotes.setdefault(quote.ends, quote)[2:] != quote[2:]:
                raise InputError(f"an earlier row says something else about {ends[0]!r} and {ends[1]!r}")
    return list(quotes.values())


def _length(network: Network, row: dict[str, Any], place: str) -> float | None:
    """That of the row, of the fibres beside it, or between the coordinates."""
    if (source := row["source"]) == (target := row["target"]):
        raise InputError(f"a link cannot lead from {source!r} to itself")
    if "length_km" in row:
        return row["length_km"]
    if network.routes.between(source, target) or network.routes.between(target, source):
        return link_length(network, source, target)
    if {source, target} <= network.coordinates.keys():
        notice(f"{place}: the length of this new link is derived from coordinates, along a great circle")
        return great_circle_km(network.coordinates[source], network.coordinates[target])
    if network.fibres and not network.unmeasured:
        raise InputError(f"no fibre joins {source!r} and {target!r} yet, so this new link needs its length_km")
    return None
