"""Random combinations of features at length: python -m tests.combinations --count 500 --first 0."""

import logging
import sys
import tempfile
import traceback

import click

from tests.combinations.features import Case
from tests.combinations.stations import go_through


@click.command()
@click.option("--count", default=500, help="How many scenarios.")
@click.option("--first", default=0, help="The seed of the first.")
@click.option("--report-every", default=10, help="Only the seeds that are a multiple of this get a report.")
def main(count, first, report_every):
    """Print the seed, the features and the cause of each failure, and exit with 1 if there is any."""
    logging.disable(logging.WARNING)
    failed = 0
    for seed in range(first, first + count):
        with tempfile.TemporaryDirectory() as folder:
            case = None
            try:
                case = Case(seed, folder)
                go_through(case, report=seed % report_every == 0)
            except Exception:
                failed += 1
                click.echo(f"seed {seed}: {' '.join(case.features if case else ())}\n{traceback.format_exc(-3)}")
    click.echo(f"{failed} of {count} scenarios failed")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
