"""How well time limits are kept: python -m benchmarks.time_limits [WORD ...] [--seconds S ...].

A solve may overrun its limit by a second and the time of one first-fit plan. The exit status is 1 if any takes longer.
With WORDs, only the rows that have them all are run.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import lightloom
from benchmarks.measuring import GENERATED, measured, print_header, print_row, solved
from lightloom.optimizer.options import COMPACT_ALGORITHMS, CONFIGURATION_ALGORITHMS

_EXACT = "--effort=exact"
_PRICED = "--objective=min-cost --pair-cost=50 --km-cost=1"
_FEWEST = "--objective=min-wavelengths"
_RUN = "nobel-eu-investment"
_GERMANY = "sndlib/germany50 --symmetric"


def _period(name: str) -> str:
    return f"{GENERATED}/periods/{name}.csv --existing={GENERATED}/periods/{name}.json"


def _cases() -> Iterator[tuple[str, str, list[str]]]:
    """A name, a problem, and the ways to solve it."""
    ours = [_EXACT, f"{_EXACT} --algorithm=branch-and-price", _PRICED, f"{_PRICED} {_EXACT}"]
    baselines = [f"--algorithm={each}" for each in CONFIGURATION_ALGORITHMS]
    compact = [f"--algorithm={each}" for each in COMPACT_ALGORITHMS]  # They refuse the larger problems.
    yield "nobel-us", "sndlib/nobel-us --scale=0.03 --wavelengths=8", compact
    yield "cost266", "sndlib/cost266 --symmetric --scale=0.004 --wavelengths=80", ours
    yield "germany50", f"{_GERMANY} --wavelengths=80", ours + baselines
    yield "germany50, protected", f"{_GERMANY} --wavelengths=80 --protection=link", ours
    yield "germany50, roomy", f"{_GERMANY} --wavelengths=600", [_FEWEST, f"{_FEWEST} {_EXACT}"]
    yield "germany50, roomy, protected", f"{_GERMANY} --wavelengths=600 --protection=link", [f"{_FEWEST} {_EXACT}"]
    moving = [f"--policy=rearrange {each}" for each in ours] + [f"--policy=hitless {_EXACT}"]
    yield "cost266-flex", f"sndlib/cost266 {_period('cost266-flex')} --symmetric --slots=192 --guard-band=1", moving
    yield "germany50-flex", f"sndlib/germany50 {_period('germany50-flex')} --slots=320 --guard-band=1", moving
    gabriel = f"gabriel/200/0 {GENERATED}/periods/gabriel200.csv"
    yield "gabriel200", f"{gabriel} --wavelengths=80", ours + baselines
    yield "gabriel200, roomy", f"{gabriel} --wavelengths=600", [f"{_FEWEST} {_EXACT}"]


def _run(kind: str, limit: float) -> bool:
    """The slowest period of a run that buys fibre. First-fit takes no time there to speak of."""
    with tempfile.TemporaryDirectory() as scratch:
        measured(_RUN, output := Path(scratch, "run.h5"), f"optimizer.time_limit={limit}", f"investment.kind={kind}")
        periods = lightloom.open_trace(output).periods
        seconds, spent = float(periods["seconds"].max()), float(periods["spent"][-1])
    is_kept = seconds <= limit + 1
    print_row(_RUN, f"`{kind}`", limit, round(seconds, 2), limit + 1, spent, "", "yes" if is_kept else "NO")
    return is_kept


def main() -> None:
    """Each way to solve each problem, under each limit."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--seconds", type=float, nargs="+", default=[0.1, 3])
    arguments, misses = parser.parse_args(), 0
    print_header("Problem", "Options", "Limit", "Seconds", "Allowed", "Objective", "Bound", "Kept")
    for name, problem, ways in _cases():
        if not (chosen := [way for way in ways if all(word in f"{name} {way}" for word in arguments.words)]):
            continue
        frozen = ["--policy=frozen"] * ("--existing" in problem)
        first_fit = solved(*problem.split(), *frozen, "--algorithm=first-fit")[0]["stats"]["seconds"]
        for way in chosen:
            for limit in arguments.seconds:
                plan, _ = solved(*problem.split(), *way.split(), "--time-limit", limit)
                seconds, allowed = plan["stats"]["seconds"], limit + 1 + first_fit
                figures = (round(seconds, 2), round(allowed, 2), plan["objective"], plan["bound"] or "")
                print_row(name, f"`{way}`", limit, *figures, "yes" if seconds <= allowed else "NO")
                misses += seconds > allowed
    if all(word in _RUN for word in arguments.words):
        misses += sum(not _run(kind, limit) for kind in ("planned", "as-needed") for limit in arguments.seconds)
    sys.exit(bool(misses))


if __name__ == "__main__":
    main()
