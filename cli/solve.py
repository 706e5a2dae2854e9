"""`lightloom solve`."""

import json
from typing import Any

import click

from lightloom.cli.flags import flags
from lightloom.cli.progress import progress_bar
from lightloom.cli.reading import flags_given, reading_options
from lightloom.scenarios.options import taken_by


@click.command("solve")
@click.argument("network")
@click.argument("demands", required=False)
@flags(taken_by("solve"))
@reading_options
@click.option("--json", "as_json", is_flag=True, help="Print the whole plan as JSON, not a summary.")
def command(network: str, demands: str | None, as_json: bool, **options: Any) -> None:
    """Plan one set of demands.

    NETWORK is a file or a name such as sndlib/germany50. Without DEMANDS, the network's own are used.
    """
    from lightloom.network.plans.summary import summarise
    from lightloom.scenarios.planning import solve

    with progress_bar("solving"):
        result = solve(network, demands, **flags_given(options))
        text = json.dumps(result.to_dict()) if as_json else summarise(result)
    click.echo(text)
