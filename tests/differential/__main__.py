"""The differential test at length: python -m tests.differential --count 20000 --first 0."""

import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import click

from lightloom import Network, Problem, Spectrum, optimize
from tests.differential.checks import disagreements
from tests.differential.grooming import disagreements_on_grooming
from tests.differential.moving import disagreements_on_moves
from tests.differential.watchdog import watched


@click.command()
@click.option("--count", default=20_000, help="How many problems.")
@click.option("--first", default=0, help="The seed of the first.")
@click.option("--workers", default=2, help="How many processes.")
@click.option("--moves", is_flag=True, help="Test the branch-and-price of moves by itself.")
@click.option("--grooming", is_flag=True, help="Test problems whose requests share lightpaths.")
def main(count, first, workers, moves, grooming):
    """Compare the optimizer with HiGHS, print each disagreement, and exit with 1 if there is any."""
    optimize(Problem(Network.from_links(["ab"]), Spectrum(1), []))  # The workers inherit the kernels.
    start, kinds, failed = time.perf_counter(), Counter(), 0
    chosen = disagreements_on_grooming if grooming else disagreements_on_moves if moves else disagreements
    check = partial(watched, check=chosen)
    with ProcessPoolExecutor(workers) as pool:
        for done, found in enumerate(pool.map(check, range(first, first + count), chunksize=10), 1):
            for each in found:
                click.echo(each)
            kinds.update({(each.kind, each.options.get("algorithm", "")) for each in found})
            failed += bool(found)
            if done % 500 == 0 or done == count:
                seconds = time.perf_counter() - start
                click.echo(f"{done:,} of {count:,} problems in {seconds:.0f} s, {failed:,} disagree", err=True)
    for (kind, algorithm), number in sorted(kinds.items()):
        click.echo(f"{number:>7,}  {kind}  {algorithm}")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
