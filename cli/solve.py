"""`lightloom solve`."""

import json
from typing import Any

import click

from lightloom.cli.progress import progress_bar
from lightloom.cli.reading import given_or_none, handover_options, reading_options


@click.command("solve")
@click.argument("network")
@click.argument("demands", required=False)
@click.option("--wavelengths", type=int, metavar="W", help="Channels of the fixed grid.")
@click.option("--slots", type=int, metavar="S", help="12.5 GHz slots of the flex grid.")
@click.option("--guard-band", type=int, metavar="G", help="Slots left free above each lightpath.  [default: 0]")
@click.option("--gbps-per-channel", type=float, help="The line rate of a wavelength, or of a slot (25 by default).")
@click.option("--formats", metavar="default|FILE", help="Modulation formats, for demands in Gb/s on the flex grid.")
@click.option(
    "--transceivers", metavar="default|FILE", help="A table of transceivers' modes, or a GNPy equipment file."
)
@click.option("--transceiver-type", metavar="NAME", help="Which of a GNPy file's transceivers to use.")
@click.option("--max-km", metavar="K", help="The longest route, in km or as a one-way latency such as '3 ms'.")
@click.option(
    "--first-thz", type=float, help="Where slot 0 begins, or the centre of wavelength 0.  [default: from 191.3]"
)
@click.option("--spacing-ghz", type=float, help="Between two wavelengths.  [default: 50]")
@click.option(
    "--reserved",
    multiple=True,
    callback=given_or_none,
    metavar="RANGE|FILE",
    help="Spectrum to keep free, as in 0-7 or '193.1-193.4 THz', or a table of such. May be repeated.",
)
@click.option("--symmetric", is_flag=True, help="Each request takes the same channels in both directions.")
@click.option("--protection", metavar="none|link|node", help="Give every demand a backup on a disjoint route.")
@click.option("--objective", metavar="max-granted|min-wavelengths|min-cost", help="[default: max-granted]")
@click.option("--pair-cost", type=float, metavar="C", help="For min-cost: what a further fibre pair costs,")
@click.option("--km-cost", type=float, metavar="K", help="and what each km adds.")
@click.option("--costs", metavar="FILE", help="For min-cost: a table of costs, new links and limits on pairs.")
@click.option("--effort", metavar="fast|default|exact", help="How long to work while a gap remains.")
@click.option(
    "--algorithm",
    metavar="NAME",
    help="auto (the default), first-fit, branch-and-price, cg, cg+, cg++, cgh+, cgh++, "
    "or compact-request, -source, -pair or -path.",
)
@click.option("--existing", metavar="FILE", help="Lightpaths in service: a plan in JSON, or a spreadsheet.")
@click.option("--demands-are", metavar="total|new", help="Whether DEMANDS repeats what is in service.")
@click.option("--policy", metavar="frozen|rearrange|hitless", help="Whether existing lightpaths may move.")
@click.option("--penalty", type=float, metavar="P", help="What a move costs.  [default: 0.1]")
@click.option("--max-moves", type=int, help="The most lightpaths that may move.")
@click.option(
    "--prefer", metavar="short|room", help="Of equal plans: short routes, or room for later.  [default: short]"
)
@click.option("--time-limit", type=float, metavar="SECONDS", help="Return the best plan so far after this long.")
@click.option("--seed", type=int, help="[default: 0]")
@click.option("--threads", type=int, help="Threads of the default algorithm's search.  [default: 2]")
@click.option("--routes", type=int, help="Routes for each node pair in first-fit and compact-path.")
@click.option("--path-strategy", type=int, metavar="1|2|3", help="How cg++ and cgh++ select their paths.")
@reading_options
@handover_options
@click.option("--json", "as_json", is_flag=True, help="Print the whole plan as JSON, not a summary.")
def command(network: str, demands: str | None, as_json: bool, **options: Any) -> None:
    """Plan one set of demands.

    NETWORK is a file or a name such as sndlib/germany50. Without DEMANDS, the network's own are used.
    """
    from lightloom.network.plans.summary import summarise
    from lightloom.scenarios.planning import solve

    with progress_bar("solving"):
        result = solve(network, demands, **{name: value for name, value in options.items() if value is not None})
        text = json.dumps(result.to_dict()) if as_json else summarise(result)
    click.echo(text)
