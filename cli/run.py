"""`lightloom run`."""

from collections.abc import Callable

import click

from lightloom.cli.progress import progress_bar


def recording_options(function: Callable[..., None]) -> Callable[..., None]:
    """The options of a command that writes a trace."""
    options = [
        click.option("-o", "--output", required=True, metavar="TRACE.h5", help="The trace to write."),
        click.option("--set", "assignments", multiple=True, metavar="KEY=VALUE", help="Override a scenario key."),
        click.option("--resume", is_flag=True, help="Go on from the last saved period, if there is one."),
        click.option("--force", is_flag=True, help="Overwrite an existing trace."),
    ]
    for option in reversed(options):
        function = option(function)
    return function


@click.command("run")
@click.argument("scenario")
@recording_options
def command(scenario: str, output: str, assignments: tuple[str, ...], resume: bool, force: bool) -> None:
    """Simulate a scenario and record it as a trace.

    SCENARIO is a TOML file, or a shipped scenario such as germany50-growth or germany50-flex.
    """
    from lightloom.scenarios.document import parse_overrides
    from lightloom.scenarios.running import run
    from lightloom.traces.analysis.summary import outcome

    overrides = parse_overrides(assignments)
    with progress_bar() as progress:
        trace = run(scenario, output, overrides=overrides, resume=resume, force=force, progress=progress)
    click.echo(outcome(trace))
