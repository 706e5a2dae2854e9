"""`lightloom hindsight`."""

import json

import click

from lightloom.cli.progress import progress_bar


@click.command("hindsight")
@click.argument("trace", metavar="TRACE.h5")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
def command(trace: str, as_json: bool) -> None:
    """Bound what any policy could have granted in a run, or spent if it buys fibre.

    The bound holds even for a policy that knows the future and moves lightpaths for free.
    """
    from lightloom.traces.analysis.hindsight import hindsight

    with progress_bar() as bar:
        result = hindsight(trace, progress=lambda done, total: bar(done, total, "rounds"))
    click.echo(json.dumps(result.to_dict(), indent=2) if as_json else result)
