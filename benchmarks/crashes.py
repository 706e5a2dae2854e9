"""Kills at random moments and a full disk, each resumed and compared with an unbroken run.

python -m benchmarks.crashes [--kills N] [--policy KIND] [--periods N]
"""

import argparse
import random
import resource
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path

import lightloom
from benchmarks.measuring import COMMAND


def command(output: Path, arguments: argparse.Namespace) -> list[str]:
    """Starts the run, or goes on with it."""
    sets = ["--set", f"policy.kind={arguments.policy}", "--set", f"traffic.periods={arguments.periods}"]
    return [COMMAND, "run", "germany50-churn", "-o", str(output), "--resume", *sets]


def resumes_to(whole: lightloom.Trace, output: Path, arguments: argparse.Namespace) -> bool:
    """Whether finishing the run gives the same content. The checksum covers all but the timings."""
    subprocess.run(command(output, arguments), check=True, capture_output=True)
    same = lightloom.verify(output).checksum == whole.checksum
    output.unlink()
    return same


def saved_periods(output: Path) -> int:
    """How many periods survived."""
    try:
        return len(lightloom.open_trace(output).periods["period"])
    except lightloom.InputError:
        return 0


def started(output: Path, arguments: argparse.Namespace) -> subprocess.Popen[bytes]:
    """A fresh run, from the moment that it claims its trace. A kill before that has nothing to harm."""
    lock = output.with_name(f"{output.name}.lock")
    process = subprocess.Popen(command(output, arguments), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while not lock.exists() and process.poll() is None:
        time.sleep(0.001)
    return process


def main() -> None:
    """Each kill comes at a random moment of a fresh run, up to the writing of its trace."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--policy", default="rearrange")
    parser.add_argument("--periods", type=int, default=60)
    arguments = parser.parse_args()
    moments = random.Random(0)
    with tempfile.TemporaryDirectory() as name:
        unbroken, output = Path(name) / "whole.h5", Path(name) / "broken.h5"
        for _ in range(2):  # The first may compile.
            unbroken.unlink(missing_ok=True)
            with started(unbroken, arguments):
                start = time.perf_counter()
        seconds, whole = time.perf_counter() - start, lightloom.open_trace(unbroken)
        print(f"unbroken: {arguments.periods} periods in {seconds:.1f} s")
        saved, identical = [], 0
        for _ in range(arguments.kills):
            with started(output, arguments) as victim:
                time.sleep(moments.uniform(0, seconds))
                victim.kill()
            saved.append(saved_periods(output))
            identical += resumes_to(whole, output, arguments)
        print(f"kills: {identical} of {arguments.kills} resumed to an identical trace; periods saved: {sorted(saved)}")
        for size in (1_000, 30_000, 200_000):
            # A limit on file size fails a write as a full disk does, and needs no special file system.
            limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (size, size))
            status = subprocess.run(command(output, arguments), preexec_fn=limit, capture_output=True).returncode
            outcome = f"status {status}, {saved_periods(output)} periods saved"
            print(f"full after {size:,} bytes: {outcome}, identical: {resumes_to(whole, output, arguments)}")


if __name__ == "__main__":
    main()
