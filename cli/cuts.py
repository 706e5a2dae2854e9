"""`lightloom cuts`."""

import json
from typing import Any

import click

from lightloom.cli.flags import flags
from lightloom.cli.progress import progress_bar
from lightloom.cli.reading import flags_given, reading_options
from lightloom.scenarios.options import taken_by


@click.command("cuts")
@click.argument("source", metavar="TRACE.h5|NETWORK")
@click.option("--period", type=int, help="Cut at the end of this period of a trace.  [default: the last]")
@click.option("--pairs", is_flag=True, help="List instead the node pairs that no two disjoint routes join.")
@click.option("--json", "as_json", is_flag=True, help="Print the cuts and those pairs as JSON, not as CSV.")
@flags(taken_by("cuts"))
@reading_options
def command(source: str, as_json: bool, **options: Any) -> None:
    """Tell what each cut would hit, what backups save, and what can be restored.

    It starts from a period of a trace, or from NETWORK and --existing as for solve. --time-limit applies to each cut.
    """
    from lightloom.scenarios.cutting import cuts

    with progress_bar() as bar:
        found = cuts(source, progress=lambda done, total: bar(done, total, "cuts"), **flags_given(options))
        text = json.dumps(found.to_dict(), indent=2) if as_json else found.to_csv(options["pairs"]).rstrip("\r\n")
    click.echo(text)


command.params = [each for each in command.params if each.name not in ("unit", "scale")]  # It reads no demands.
