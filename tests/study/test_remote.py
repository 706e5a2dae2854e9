import json
import subprocess
import sys
from contextlib import ExitStack, contextmanager

from lightloom.traces.reader import open_trace
from tests.scenarios.builders import COMMAND, lightloom
from tests.study.builders import held_at, read_csv, trouble_study, until

ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def started(arguments, folder):
    folder.mkdir(exist_ok=True)
    with open(folder / "log.txt", "w") as log, subprocess.Popen(arguments, cwd=folder, stderr=log) as process:
        try:
            yield process
        finally:
            process.kill()


def dask(folder, *arguments):
    return started([sys.executable, "-m", "dask", *arguments, *ON_LOOPBACK], folder)


def address_in(path):
    return path.exists() and path.read_text().endswith("}") and json.loads(path.read_text())["address"]


def test_a_cluster_without_the_inputs_finishes_though_a_worker_is_killed(tmp_path):
    home, out = tmp_path / "client", tmp_path / "out"
    path, gate = trouble_study(home, ["wait", "no"], seeds=2)
    with ExitStack() as stack:
        stack.enter_context(dask(tmp_path / "scheduler", "scheduler", "--port", "0", "--scheduler-file", "at.json"))
        address = until(lambda: address_in(tmp_path / "scheduler" / "at.json"))
        worker = ["worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", "."]
        workers = [stack.enter_context(dask(tmp_path / name, *worker)) for name in ("one", "two")]
        arguments = ["study", path, "-o", out, "--scheduler", address]
        client = stack.enter_context(started([COMMAND, *arguments], home))
        until(lambda: len(held_at(gate)) == 2)

        # From here on, whatever a worker needs must have come with its task.
        inputs = {file: file.read_bytes() for file in home.iterdir() if file.suffix in (".csv", ".toml", ".py")}
        for file in inputs:
            file.unlink()
        workers[0].kill()
        workers[0].wait()
        gate.unlink()
        assert client.wait(120) == 0, (home / "log.txt").read_text()
        assert len(read_csv(out / "summary.csv")) == 4
        assert [open_trace(each).complete for each in (out / "runs").iterdir()] == [True] * 4

        # The worker that is still up must run the new code, not what it remembers.
        for file, content in inputs.items():
            file.write_bytes(content.replace(b"return []", b"raise ValueError('edited')"))
        again = lightloom(*arguments)
    assert again.returncode == 1
    assert again.stderr.count("ValueError: edited") == 4
    assert read_csv(out / "summary.csv") == []
    assert not (out / "report.html").exists()
