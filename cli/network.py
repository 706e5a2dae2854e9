"""`lightloom network`."""

import json
from typing import Any

import click

from lightloom.cli.reading import network_options

_NAMES_SHOWN = 8


@click.command("network")
@click.argument("network", required=False)
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with the name of every node.")
@network_options
def command(network: str | None, as_json: bool, **options: Any) -> None:
    """Say what a network holds and how it was read.

    NETWORK is a file or a name such as sndlib/germany50. Without it, the names are listed.
    """
    from lightloom.network.formats.networks import describe_network

    facts = describe_network(network, **options)
    if as_json:
        click.echo(json.dumps(facts, indent=2))
    else:
        click.echo("\n".join(facts["networks"] if network is None else _lines(facts)))


def _lines(facts: dict[str, Any]) -> list[str]:
    names = ", ".join(facts["node_names"][:_NAMES_SHOWN]) + (", ..." if facts["nodes"] > _NAMES_SHOWN else "")
    lengths = demands = "none"
    if facts["fibres_with_length"]:
        lengths = f"{facts['total_length_km']:,.1f} km over {facts['fibres_with_length']:,} fibres"
    if facts["demands"]:
        demands = f"{facts['demands']:,}, with a total volume of {facts['total_volume']:,} {facts['volume_unit'] or ''}"
    rows = {
        "network": facts["name"],
        "format": facts["format"],
        "nodes": f"{facts['nodes']:,} ({names})",
        "fibres": f"{facts['fibres']:,} (pairs: {facts['fibre_pairs']:,}, parallel: {facts['parallel_fibres']:,})",
        "lengths": lengths,
        "coordinates": f"{facts['nodes_with_coordinates']:,} nodes" if facts["nodes_with_coordinates"] else "none",
        "demands": demands,
    }
    return [f"{title:<13}{text}".rstrip() for title, text in rows.items()]
