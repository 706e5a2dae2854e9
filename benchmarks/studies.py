"""A study on one worker and on two, and the time and size of large reports.

Run it on a quiet machine: python -m benchmarks.studies [--only speedup|reports]
"""

import argparse
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from benchmarks.measuring import command
from lightloom.scenarios.running import run
from lightloom.traces.reader import open_trace

RUN_SECONDS = 10


class TimeUpError(Exception):
    """Ends a trial run."""


def scenario(folder: Path, periods: int, policy: str) -> Path:
    """germany50 with 100 arrivals a period, which stay for 25 periods on average."""
    path = folder / f"{policy}-{periods}.toml"
    effort = "" if policy == "first-fit" else 'optimizer.effort = "fast"'
    path.write_text(
        'network = {source = "sndlib/germany50", wavelengths = 100}\n'
        f'traffic = {{kind = "growth", periods = {periods}, arrivals = 100, mean_holding = 25, denied = "drop"}}\n'
        f'policy.kind = "{policy}"\n{effort}\nmetrics.reference_every = 50\n'
    )
    return path


def periods_in_time(folder: Path) -> int:
    """How many periods one run gets through in `RUN_SECONDS` here, once compiled."""
    run(scenario(folder, 50, "rearrange"), folder / "compile.h5")
    deadline = time.perf_counter() + RUN_SECONDS

    def stop_in_time(done: int, total: int) -> None:
        if done and time.perf_counter() > deadline:
            raise TimeUpError

    with suppress(TimeUpError):
        run(scenario(folder, 10_000, "rearrange"), folder / "trial.h5", progress=stop_in_time)
    return len(open_trace(folder / "trial.h5").periods["period"])


def speedup(folder: Path) -> None:
    """Twelve runs of about ten seconds each."""
    periods = periods_in_time(folder)
    path = folder / "speedup.toml"
    path.write_text(f'scenario = "{scenario(folder, periods, "rearrange").name}"\nseeds = 12\n')
    one, two = (command("study", path, "-o", folder / str(workers), "--workers", workers).seconds for workers in (1, 2))
    results = [{each.name: open_trace(each).checksum for each in (folder / name / "runs").iterdir()} for name in "12"]
    print(f"12 runs of {periods} periods: {one:.1f} s on one worker, {two:.1f} s on two: {one / two:.2f} times as fast")
    print(f"identical results: {results[0] == results[1]}")


def reports(folder: Path) -> None:
    """Each beside a report on ten periods, which is little more than start-up."""
    short, long = (run(scenario(folder, periods, "first-fit"), folder / f"{periods}.h5").path for periods in (10, 1000))
    path = folder / "hundred.toml"
    path.write_text(
        'scenario = "germany50-growth"\nseeds = 5\nset.policy = {kind = "first-fit", penalty = "none"}\n'
        "set.metrics.reference_every = 10\n"
        "[sweep]\npolicy.routes = [1, 2, 3, 5, 8]\nnetwork.wavelengths = [70, 80, 90, 100]\n"
    )
    command("study", path, "-o", folder / "hundred")
    for name, source in (("10 periods", short), ("1,000 periods", long), ("100 runs", folder / "hundred")):
        seconds = command("report", source, "-o", folder / "report.html").seconds
        print(f"report on {name}: {seconds:.1f} s, {(folder / 'report.html').stat().st_size / 1e6:.1f} MB")


def main() -> None:
    """Run the chosen parts, or both."""
    parts = {"speedup": speedup, "reports": reports}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    only = parser.parse_args().only
    for name in [only] if only else parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
