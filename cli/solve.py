"""`lightloom solve`."""

import json
from typing import Any

import click

from lightloom.cli.progress import progress_bar
from lightloom.cli.reading import reading_options


@click.command("solve")
@click.argument("network")
@click.argument("demands", required=False)
@click.option("--wavelengths", type=int, metavar="W", help="Channels of the fixed grid.")
@click.option("--slots", type=int, metavar="S", help="12.5 GHz slots of the flex grid.")
@click.option("--guard-band", type=int, metavar="G", help="Slots left free above each lightpath.  [default: 0]")
@click.option("--gbps-per-channel", type=float, help="The line rate of a wavelength, or of a slot (25 by default).")
@click.option("--formats", metavar="default|FILE", help="Modulation formats, for demands in Gb/s on the flex grid.")
@click.option("--symmetric", is_flag=True, help="Each request takes the same channels in both directions.")
@click.option("--objective", metavar="max-granted|min-wavelengths", help="[default: max-granted]")
@click.option("--effort", metavar="fast|default|exact", help="How long to work while a gap remains.")
@click.option(
    "--algorithm",
    metavar="NAME",
    help="auto (the default), first-fit, branch-and-price, cg, cg+, cg++, cgh+, cgh++, "
    "or compact-request, -source, -pair or -path.",
)
@click.option("--existing", metavar="PLAN.json", help="Lightpaths in service. DEMANDS includes what they serve.")
@click.option("--policy", metavar="frozen|rearrange|hitless", help="Whether existing lightpaths may move.")
@click.option("--penalty", type=float, metavar="P", help="What a move costs.  [default: 0.1]")
@click.option("--max-moves", type=int, help="The most lightpaths that may move.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="Return the best plan so far after this long.")
@click.option("--seed", type=int, help="[default: 0]")
@click.option("--threads", type=int, help="Threads of the default algorithm's search.  [default: 2]")
@click.option("--routes", type=int, help="Routes for each node pair in first-fit and compact-path.")
@click.option("--path-strategy", type=int, metavar="1|2|3", help="How cg++ and cgh++ select their paths.")
@reading_options
@click.option("--json", "as_json", is_flag=True, help="Print the whole plan as JSON, not a summary.")
def command(network: str, demands: str | None, as_json: bool, **options: Any) -> None:
    """Plan one set of demands.

    NETWORK is a file or a name such as sndlib/germany50. Without DEMANDS, the network's own are used.
    """
    from lightloom.network.summary import summarise
    from lightloom.scenarios.planning import solve

    with progress_bar("solving"):
        result = solve(network, demands, **{name: value for name, value in options.items() if value is not None})
        text = json.dumps(result.to_dict()) if as_json else summarise(result)
    click.echo(text)
