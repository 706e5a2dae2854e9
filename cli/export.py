"""`lightloom export`."""

import io
import json
import sys

import click

from lightloom.cli.flags import flags
from lightloom.cli.progress import progress_bar


@click.command("export")
@click.argument("trace", metavar="TRACE.h5")
@click.option(
    "--table",
    metavar="NAME",
    help="Print periods, requests, lightpaths, moves, links, transceivers, classes, purchases or materials.",
)
@click.option("-o", "--output", metavar="FILE", help="Write the table to this file, in CSV or .xlsx.")
@click.option("--plan", type=int, metavar="PERIOD", help="Print the plan at the end of a period as JSON.")
@flags(["work_order", "gnpy"])
def command(
    trace: str, table: str | None, output: str | None, plan: int | None, work_order: str | None, gnpy: str | None
) -> None:
    """Print a table or a plan from a trace."""
    if (table is None) == (plan is None):
        raise click.UsageError("give either --table NAME or --plan PERIOD")
    if plan is None and (work_order or gnpy):
        raise click.UsageError("--work-order and --gnpy need --plan PERIOD")
    if table is None and output is not None:
        raise click.UsageError("--output needs --table NAME")
    from lightloom.formats.output import write_csv
    from lightloom.traces.reader import open_trace

    if table is not None and output is not None:
        with progress_bar():
            open_trace(trace).export(table, output)
    elif table is not None:
        with progress_bar():
            header, rows = open_trace(trace).table(table)
        if isinstance(sys.stdout, io.TextIOWrapper):
            # The console's code page may lack a node's name.
            sys.stdout.reconfigure(encoding="utf-8", errors=sys.stdout.errors)
        write_csv(sys.stdout, header, rows)
    elif plan is not None:
        with progress_bar():
            text = json.dumps(open_trace(trace).plan(plan, work_order=work_order, gnpy=gnpy))
        click.echo(text)
