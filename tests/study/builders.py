"""Small studies, and a policy that misbehaves on request."""

import csv
import time

from tests.scenarios.builders import churn_file

POLICY = """\
import os
import time
from pathlib import Path

from trouble_words import CAUSE


class Policy:
    '''Grants nothing. While the file `gate` exists it waits, and leaves its process id beside that file.'''

    def __init__(self, trouble="no", gate=""):
        self.trouble, self.gate = trouble, gate

    def plan(self, problem):
        if self.trouble == "error":
            raise KeyError(CAUSE)
        if self.trouble == "crash":
            os._exit(1)
        while self.trouble == "wait" and Path(self.gate).exists():
            Path(f"{self.gate}.{os.getpid()}").touch()
            time.sleep(0.05)
        return []
"""


def study_file(folder, text, name="study.toml"):
    """A study of an overloaded mesh, with the plug-in `trouble:Policy` beside it."""
    folder.mkdir(exist_ok=True)
    churn_file(folder)
    (folder / "trouble.py").write_text(POLICY)
    (folder / "trouble_words.py").write_text("CAUSE = 'out of glass'\n")
    (folder / name).write_text(f'scenario = "scenario.toml"\n{text}')
    return folder / name


def trouble_study(folder, troubles, seeds=1):
    """The study, and the gate that holds back its `wait` runs."""
    gate = folder / "gate"
    settings = f"[set]\npolicy.kind = 'trouble:Policy'\npolicy.options.gate = '{gate}'\n"
    path = study_file(folder, f"seeds = {seeds}\n{settings}[sweep]\npolicy.options.trouble = {troubles}\n")
    gate.touch()
    return path, gate


def held_at(gate):
    """The ids of the workers that wait at the gate."""
    return [int(path.suffix[1:]) for path in gate.parent.glob("gate.*")]


def read_csv(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the wait timed out"
        time.sleep(0.05)
    return result
