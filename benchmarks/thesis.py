"""Our results beside the thesis's, on its four public instances: python -m benchmarks.thesis DATA."""

from pathlib import Path
from typing import Any, NamedTuple

import click

from benchmarks.measuring import print_header, print_row
from lightloom.formats.demands import read_demands
from lightloom.formats.networks import read_network
from lightloom.network.errors import InputError
from lightloom.network.model.problem import Problem
from lightloom.network.model.spectrum import Spectrum
from lightloom.optimizer.dispatch import optimize


class Published(NamedTuple):
    """An instance, with what CG++ reached on it in tables 5.2 and 5.3 of the thesis."""

    name: str
    file_stem: str | None
    wavelengths: int
    lp: int
    granted: int
    seconds: int


PUBLISHED = (
    Published("germany50", None, 100, 2306, 2245, 427),
    Published("ATT", "ATT", 20, 359, 354, 1473),
    Published("ATT2", "ATT2", 113, 2918, 2902, 893),
    Published("brasil", "brasil", 48, 1370, 1317, 563),
)

METHODS: dict[str, dict[str, Any]] = {
    "`auto`": {"algorithm": "auto"},
    "`cg++`": {"algorithm": "cg++"},
    "`first-fit`, 5 routes": {"algorithm": "first-fit", "routes": 5},
    "`compact-path`, 5 routes": {"algorithm": "compact-path", "routes": 5},
}


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--time-limit", type=click.FloatRange(0, min_open=True), default=420.0, help="Seconds for each solve.")
def main(data: Path, time_limit: float) -> None:
    """Print a Markdown table of granted requests. DATA holds rwa-benchmark/W with the .net and .trf files."""
    try:
        problems = [load(instance, data) for instance in PUBLISHED]
    except InputError as error:
        raise click.UsageError(str(error)) from None
    print_header("Instance", "W", "Requests", "Thesis LP", "Thesis CG++", *METHODS)
    for instance, problem in zip(PUBLISHED, problems, strict=True):
        thesis = f"{instance.lp:,}", f"{instance.granted:,} in {instance.seconds:,} s"
        ours = (measure(problem, settings, time_limit) for settings in METHODS.values())
        print_row(instance.name, str(instance.wavelengths), f"{len(problem.requests):,}", *thesis, *ours)
    print(f"\nBold is proven optimal. Each solve had {time_limit:g} s. The thesis used CPLEX on hardware of 2016.")


def load(instance: Published, data: Path) -> Problem:
    """Read an instance. germany50 comes with its own demands."""
    spectrum = Spectrum(instance.wavelengths)
    if instance.file_stem is None:
        network, demands = read_network("sndlib/germany50"), None
    else:
        stem = data / "rwa-benchmark" / "W" / instance.file_stem
        network, demands = read_network(stem.with_suffix(".net")), stem.with_suffix(".trf")
    return Problem(network, spectrum, tuple(read_demands(demands, network, spectrum).requests(network)))


def measure(problem: Problem, settings: dict[str, Any], time_limit: float) -> str:
    """One cell of the table."""
    # A small solve first keeps compilation out of the time.
    optimize(Problem(problem.network, Spectrum(1), problem.requests[:4]), **settings)
    try:
        result = optimize(problem, time_limit=time_limit, **settings)
    except InputError:
        return "too large"
    # A compact program falls back on first-fit, which has a column of its own.
    count = result.stats.get("program_objective", result.granted) or 0
    granted = f"**{count:,}**" if result.status == "optimal" and count == result.granted else f"{count:,}"
    return f"{granted} in {result.stats['seconds']:,.1f} s"


if __name__ == "__main__":
    main()
