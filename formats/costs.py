"""A table of what fibre pairs cost. It may offer new links, and limit the pairs on a link."""

from collections.abc import Callable
from functools import partial
from typing import Any

from lightloom.formats.modulation import money
from lightloom.formats.options import DEFAULTS, ReadOptions, column_advice
from lightloom.formats.tables.choosing import COSTS, choose_header
from lightloom.formats.tables.headers import Heading, Layout, names
from lightloom.formats.tables.live_rows import without_totals
from lightloom.formats.tables.sheets import Cell, is_blank
from lightloom.formats.tables.table import read_table
from lightloom.formats.tables.vocabulary import END_ROLES, ENDS, LENGTHS, guess_end, guess_length
from lightloom.formats.text import FilePath
from lightloom.formats.topologies.draft import groups_in
from lightloom.formats.topologies.link_columns import guess_risks
from lightloom.formats.topologies.link_tables import lengths_in
from lightloom.formats.topologies.positions import great_circle_km
from lightloom.formats.values.names import NodeFinder, words
from lightloom.formats.values.quantities import NumberParser
from lightloom.network.errors import InputError, blamed_on_place, notice
from lightloom.network.limits import MAX_FIBRES
from lightloom.network.model.market import Quote, Tariff, link_length
from lightloom.network.model.topology import Network

_MONEY = {"cost", "costs", "price", "capex"}
_NOT_OF_A_PAIR = {"km", "mile", "miles", "year", "month", "total", "k", "m", "keur", "meur", "thousand", "million"}


def _guess(name: str) -> Heading | None:
    listed = set(words(name))
    if listed & _MONEY:
        return None if listed & _NOT_OF_A_PAIR else Heading("cost", 1)
    is_limit = listed & {"max", "maximum", "limit", "most"} and listed & {"pairs", "pair"}
    return Heading("max_pairs", 1) if is_limit and not listed & {"new", "further", "extra", "additional"} else None


_LAYOUT = Layout(
    ENDS | LENGTHS | names("cost", "cost paircost") | names("max_pairs", "maxpairs"),
    END_ROLES,
    ("cost", "max_pairs", "length_km", "risk_groups"),
    (_guess, guess_risks, guess_end, guess_length),
)


def read_costs(path: FilePath, network: Network, tariff: Tariff, options: ReadOptions = DEFAULTS) -> list[Quote]:
    """One quote a row. The tariff prices a row that has no cost."""
    header = choose_header(path, COSTS, _LAYOUT, options, (*END_ROLES, "cost"), (*END_ROLES, "max_pairs"))
    header.drop([at for at in header.positions("length_km") if _MONEY & set(words(header.cells[at]))])
    for position in header.unclaimed():
        listed, name = set(words(header.cells[position])), header.name(position)
        if role := "cost" * bool(listed & _MONEY) or "max_pairs" * bool(listed & {"max", "maximum", "limit", "pairs"}):
            meaning = "the whole cost of one pair" if role == "cost" else "the most pairs in all, with those there now"
            advice = column_advice(f"{role}={name}", f"ignore={name}")
            raise header.error(f"it is not clear whether the column {name!r} is {meaning}; {advice}")
    table, finder = without_totals(read_table(header, MAX_FIBRES)), NodeFinder(network.nodes)
    if not table:
        raise InputError(f"{table.sheet.place}: the table has a header but no links")
    number = table.number_parser(("cost", "max_pairs"), options)
    ends = [table.values(role, lambda cell: network.nodes[finder.find(cell)]) for role in END_ROLES]
    parsers: dict[str, Callable[[Cell], Any]] = {
        "cost": partial(money, number),
        "max_pairs": partial(_whole, number),
        "risk_groups": groups_in,
    }
    costs, limits, groups = (
        table.values(role, partial(_unless_blank, parser)) if role in table.columns else [None] * len(table)
        for role, parser in parsers.items()
    )
    quotes: dict[frozenset[str], Quote] = {}
    for row, (source, target, length_km) in enumerate(zip(*ends, lengths_in(table, "length_km", options), strict=True)):
        with blamed_on_place(table.at(row)):
            length_km = _length(network, source, target, length_km, table.at(row))
            if costs[row] is None and not tariff.is_given and limits[row] != 0:
                raise InputError("it has no cost, and neither pair_cost nor km_cost is set")
            cost = tariff.cost(source, target, length_km) if costs[row] is None else costs[row] or 0.0
            quote = Quote(source, target, cost, length_km, limits[row], tuple(groups[row] or ()))
            if quotes.setdefault(quote.ends, quote)[2:] != quote[2:]:
                raise InputError(f"an earlier row says something else about {source!r} and {target!r}")
    return list(quotes.values())


def _unless_blank(parser: Callable[[Cell], Any], cell: Cell) -> Any:
    return None if is_blank(cell) else parser(cell)


def _whole(number: NumberParser, cell: Cell) -> int:
    if not 0 <= (value := number(cell, "max_pairs")) <= MAX_FIBRES or value % 1:
        raise InputError(f"max_pairs must be a whole number from 0 to {MAX_FIBRES:,}, not {value:g}")
    return int(value)


def _length(network: Network, source: str, target: str, stated: float | None, place: str) -> float | None:
    """That of the row, of the fibres beside it, or between the coordinates."""
    if source == target:
        raise InputError(f"a link cannot lead from {source!r} to itself")
    if stated is not None:
        return stated
    if network.routes.between(source, target) or network.routes.between(target, source):
        return link_length(network, source, target)
    if {source, target} <= network.coordinates.keys():
        notice(f"{place}: the length of this new link is derived from coordinates, along a great circle")
        return great_circle_km(network.coordinates[source], network.coordinates[target])
    if network.fibres and not network.unmeasured:
        raise InputError(f"no fibre joins {source!r} and {target!r} yet, so this new link needs its length_km")
    return None
