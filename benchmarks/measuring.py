"""What the benchmarks share: running the command in a process of its own, and printing Markdown tables.

With BASELINE set to the `lightloom` command of another version, some tables show that version's figures too.
"""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

COMMAND = str(Path(sys.executable).with_name("lightloom"))
BASELINE = os.environ.get("BASELINE")
GENERATED = Path(__file__).with_name("cases")


class Cost(NamedTuple):
    """What one command took, start-up included, and what it printed."""

    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s ({self.cpu_seconds:.1f} s of CPU), {self.megabytes:.0f} MB"


def command(*arguments: object, program: str = COMMAND, **environment: str) -> Cost:
    """Run `lightloom` in a process of its own, so that the peak memory is its own."""
    words = [program, *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(words, stdout=output, stderr=errors, env=os.environ | environment)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            raise SystemExit(f"{' '.join(words)} failed:\n{errors.read()}")
        return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, output.read())


def measured(scenario: object, output: Path, *assignments: str, program: str = COMMAND) -> Cost:
    """Run a scenario."""
    settings = (f"--set={assignment}" for assignment in assignments)
    return command("run", scenario, "-o", output, "--force", *settings, program=program)


def solved(*arguments: object, program: str = COMMAND) -> tuple[dict[str, Any], Cost]:
    """The plan from `lightloom solve`, and its cost."""
    cost = command("solve", *arguments, "--json", program=program)
    return json.loads(cost.output), cost


def read_index(path: Path) -> list[dict[str, str]]:
    """The rows of a table of cases."""
    return list(csv.DictReader(path.read_text().splitlines()))


def print_header(*titles: str) -> None:
    """Begin a table."""
    print()
    print_row(*titles)
    print_row("---", *["---:"] * (len(titles) - 1))


def print_row(*cells: object) -> None:
    """Show a row as soon as it is known."""
    print(
        "|", " | ".join(f"{cell:,}" if isinstance(cell, int | float) else str(cell) for cell in cells), "|", flush=True
    )
