"""`lightloom replay`."""

import click

from lightloom.cli.progress import progress_bar
from lightloom.cli.run import recording_options


@click.command("replay")
@click.argument("trace", metavar="TRACE.h5")
@recording_options
def command(trace: str, output: str, assignments: tuple[str, ...], resume: bool, force: bool) -> None:
    """Put a trace's requests through a policy again.

    Unchanged, this gives the same trace. --set chooses another policy, penalty or spectrum.
    """
    from lightloom.scenarios.document import parse_overrides
    from lightloom.scenarios.replaying import replay
    from lightloom.traces.analysis.summary import outcome

    overrides = parse_overrides(assignments)
    with progress_bar() as progress:
        replayed = replay(trace, output, overrides=overrides, resume=resume, force=force, progress=progress)
    click.echo(outcome(replayed))
