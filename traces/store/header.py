"""The part of a trace that is known before its first period."""

import hashlib
import json
import math
import platform
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from importlib import metadata
from typing import Any

from lightloom.network.model.market import Quote
from lightloom.network.model.terms import texts_in
from lightloom.network.model.texts import learn
from lightloom.network.model.topology import Fibre, Network
from lightloom.network.state.columns import Rows
from lightloom.network.state.plant import Plant
from lightloom.network.state.records import new_rows
from lightloom.network.state.rules import Rules
from lightloom.traces.store.layout import FIXED_TABLES, FORMAT
from lightloom.traces.store.spectra import or_nan, or_none, spectrum_attributes, spectrum_rows, stored_spectrum
from lightloom.traces.store.versions import CURRENT, Layout, layout_attributes, stated_layout

_LIBRARIES = ("lightloom", "h5py", "networkx", "numba", "numpy", "pyscipopt", "scipy", "simpy", "topohub")

_LATER_RULES = ("warm_up", "budget", "discount_rate", "move_kind", "reactive", "proactive", "admission")
_FORECAST = [column.name for column in FIXED_TABLES["investment/forecast"]]

Tables = dict[str, dict[str, list[Any]]]


def library_versions() -> dict[str, str]:
    """The versions that can affect a result."""
    return {"python": platform.python_version()} | {name: metadata.version(name) for name in _LIBRARIES}


def fingerprint(scenario: Mapping[str, Any], inputs: str) -> str:
    """Equal for two runs exactly when they have the same settings and the same data."""
    return hashlib.sha256(json.dumps([scenario, inputs], sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True)
class Header:
    """`inputs` is a digest of the data that the scenario's files held. `periods` is None for an open-ended run.

    `names` are the operator's for the requests: those of the starting plan, and in a trace all the later ones too.
    `texts` are those behind the codes in the terms of a trace's requests.
    """

    plant: Plant
    rules: Rules
    scenario: dict[str, Any]
    inputs: str
    periods: int | None
    versions: dict[str, str] = field(default_factory=library_versions)
    layout: Layout = field(default_factory=CURRENT.copy, repr=False)
    names: Mapping[int, str] = field(default_factory=dict, repr=False)
    forecast: Rows = field(default_factory=lambda: new_rows(0), repr=False, compare=False)
    texts: Mapping[int, str] = field(default_factory=dict, repr=False)

    def attributes(self) -> dict[str, Any]:
        """The attributes of the file's root."""
        network, spectrum = self.plant.network, self.plant.spectrum
        # Later rules are stated only where they are set, so that the journals of format 1 keep their checksums.
        rules = {
            name: value
            for name, value in asdict(self.rules).items()
            if name not in _LATER_RULES or value != getattr(Rules, name)
        }
        return {
            "format": FORMAT,
            **layout_attributes(self.layout),
            "scenario": json.dumps(self.scenario),
            "seed": self.scenario["seed"],
            "inputs": self.inputs,
            "planned_periods": -1 if self.periods is None else self.periods,
            "rules": json.dumps(rules),
            "versions": json.dumps(self.versions),
            "network_name": network.name,
            "symmetric": int(network.symmetric),
            **spectrum_attributes(spectrum),
        }

    def tables(self) -> Tables:
        """The columns of the tables that do not grow."""
        plant, network = self.plant, self.plant.network
        unknown = (math.nan, math.nan)
        rows: dict[str, Any] = {
            "network/nodes": [(node, *map(float, network.coordinates.get(node, unknown))) for node in network.nodes],
            "network/fibres": [
                (
                    network.index[each.source],
                    network.index[each.target],
                    or_nan(each.length_km),
                    period,
                    " ".join(each.risk_groups),
                    each.cable,
                )
                for each, period in zip(network.fibres, plant.fibre_periods, strict=True)
            ],
            "spectrum/channels": plant.channel_counts,
            **spectrum_rows(plant.spectrum),
            "circuits": sorted(self.names.items()),
            "texts": sorted((texts_in(self.forecast) | dict(self.texts)).items()),
            "investment/quotes": [_quote_row(each, network) for each in plant.market],
            "investment/forecast": self.forecast[_FORECAST].tolist(),
            "spectrum/reserved": sorted(plant.reserved),
        }
        return {
            table: {column.name: [row[FIXED_TABLES[table].index(column)] for row in rows[table]] for column in columns}
            for table, columns in self.layout.items()
            if table in FIXED_TABLES
        }

    @classmethod
    def from_stored(cls, attributes: Mapping[str, Any], tables: Tables) -> "Header":
        """The inverse of `attributes` and `tables`."""
        rows = {table: _rows(table, tables.get(table, {})) for table in FIXED_TABLES}
        names = dict(enumerate(tables["network/nodes"]["name"]))
        network = Network(
            tuple(names.values()),
            tuple(
                Fibre(names[one], names[other], or_none(km), risk_groups=groups, cable=cable)
                for one, other, km, _, groups, cable in rows["network/fibres"]
            ),
            bool(attributes["symmetric"]),
            attributes["network_name"],
            {name: (east, north) for name, east, north in rows["network/nodes"] if not math.isnan(east)},
        )
        spectrum = stored_spectrum(attributes, rows)
        fibre_periods = tuple(tables["network/fibres"]["period"])
        reserved = frozenset(rows["spectrum/reserved"])
        market = tuple(
            Quote(names[one], names[other], cost, or_none(km), None if most < 0 else most, tuple(groups.split()))
            for one, other, cost, km, most, groups in rows["investment/quotes"]
        )
        forecast = new_rows(len(rows["investment/forecast"]))
        forecast[_FORECAST] = rows["investment/forecast"]
        learn(text for _, text in rows["texts"])
        return cls(
            Plant(network, spectrum, fibre_periods, tuple(rows["spectrum/channels"]), reserved, market),
            Rules(**json.loads(attributes["rules"])),
            json.loads(attributes["scenario"]),
            attributes["inputs"],
            None if attributes["planned_periods"] < 0 else attributes["planned_periods"],
            json.loads(attributes["versions"]),
            stated_layout(attributes),
            dict(rows["circuits"]),
            forecast,
            dict(rows["texts"]),
        )


def _quote_row(quote: Quote, network: Network) -> tuple[Any, ...]:
    ends, most = map(network.index.__getitem__, quote[:2]), -1 if quote.max_pairs is None else quote.max_pairs
    return *ends, float(quote.cost), or_nan(quote.length_km), most, " ".join(quote.risk_groups)


def _rows(table: str, stored: Mapping[str, list[Any]]) -> list[tuple[Any, ...]]:
    count = max(map(len, stored.values()), default=0)
    columns = (stored[each.name] if each.name in stored else [each.missing] * count for each in FIXED_TABLES[table])
    return list(zip(*columns, strict=True))
