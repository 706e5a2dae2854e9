"""`lightloom moves`."""

import json
from typing import Any

import click

from lightloom.cli.flags import flags
from lightloom.cli.progress import progress_bar
from lightloom.cli.reading import flags_given, reading_options
from lightloom.scenarios.options import taken_by


def _limits(_context: click.Context, _option: click.Parameter, text: str | None) -> list[int | None] | None:
    if text is None:
        return None
    try:
        return [None if word.strip().lower() in ("any", "none") else int(word) for word in text.split(",")]
    except ValueError:
        raise click.BadParameter(f"give whole numbers or any, with commas between them, not {text!r}") from None


@click.command("moves")
@click.argument("source", metavar="NETWORK|TRACE.h5")
@click.argument("demands", required=False)
@click.option("--limits", callback=_limits, metavar="LIST", help="Numbers of moves.  [default: 1,2,5,10,20,50,any]")
@click.option("--period", type=int, help="Start from the end of this period of a trace.  [default: the last]")
@click.option("--policy", metavar="rearrange|hitless", help="Whether a move may interrupt.  [default: rearrange]")
@click.option("--figure", metavar="FILE", help="Also draw the gains, as .png, .svg or .pdf.")
@click.option("--plans", metavar="FOLDER", help="Also write each row's plan, with its migration.")
@click.option("--csv", "as_csv", is_flag=True, help="Print the table as CSV.")
@click.option("--json", "as_json", is_flag=True, help="Print the table as JSON.")
@flags(taken_by("moves"))
@reading_options
def command(source: str, demands: str | None, as_csv: bool, as_json: bool, **options: Any) -> None:
    """Tell what capacity 1, 2, 5 and more moves would gain.

    It starts from a plan in service: NETWORK, DEMANDS and --existing as for solve, or a period of a trace.
    --time-limit applies to each solve.
    """
    if as_csv and as_json:
        raise click.UsageError("give either --csv or --json")
    from lightloom.scenarios.moves.asking import moves

    with progress_bar("solving") as bar:
        gains = moves(source, demands, progress=lambda done, total: bar(done, total, "limits"), **flags_given(options))
    click.echo(gains.to_csv().rstrip("\n") if as_csv else json.dumps(gains.to_dict(), indent=2) if as_json else gains)
