"""`lightloom network`."""

import json
from typing import Any

import click

from lightloom.cli.progress import progress_bar
from lightloom.cli.reading import reading_options

_NAMES_SHOWN = 8


@click.command("network")
@click.argument("network", required=False)
@click.argument("demands", required=False)
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with the name of every node.")
@reading_options
@click.option("--log", is_flag=True, help="DEMANDS is a log, with a period for each request.")
@click.option("--period-length", metavar="LENGTH", help="For a log with dates, such as '1 month'.")
@click.option("--date-order", metavar="dmy|mdy|ymd", help="For a log whose dates have two readings.")
def command(network: str | None, as_json: bool, **options: Any) -> None:
    """Say what a network and its demands hold, and which column got which role.

    NETWORK is a file or a name such as sndlib/germany50. Without it, the names are listed.
    Without DEMANDS, the network's own are counted.
    """
    from lightloom.formats.networks import describe_network

    with progress_bar():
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
    if "volume_by_period" in facts:
        volumes = ", ".join(f"{volume:,}" for volume in facts["volume_by_period"])
        demands += f" in the last of {facts['periods']} periods ({volumes})"
    elif "periods" in facts:
        demands += f" over {facts['periods']:,} periods"
    rows = {
        "network": facts["name"],
        "format": facts["format"],
        "nodes": f"{facts['nodes']:,} ({names})",
        "fibres": f"{facts['fibres']:,} (pairs: {facts['fibre_pairs']:,}, parallel: {facts['parallel_fibres']:,})",
        "lengths": lengths,
        "coordinates": f"{facts['nodes_with_coordinates']:,} nodes" if facts["nodes_with_coordinates"] else "none",
        "demands": demands,
    }
    lines = [f"{title:<13}{text}".rstrip() for title, text in rows.items()]
    for table in facts["tables"]:
        lines += ["", table["place"] + ("" if table["rows"] is None else f" (rows: {table['rows']:,})")]
        lines += [f"  {role:<14} {heading}" for heading, role in table["columns"].items()]
        if table["not_read"]:
            lines.append(f"  {'not read':<14} {', '.join(table['not_read'])}")
    return lines
