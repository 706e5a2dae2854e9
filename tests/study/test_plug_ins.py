"""A study runs the plug-in that `run` would, and repeats a run when anything that it depends on has changed."""

import os
import pickle
import subprocess
import sys
import zlib
from types import ModuleType

import numpy as np
import pytest

from lightloom.network.errors import InputError
from lightloom.network.paths import cache_root
from lightloom.scenarios.running import run
from lightloom.scenarios.study import jobs
from lightloom.scenarios.study.conducting import study
from lightloom.scenarios.study.design import read_design
from tests.scenarios.builders import CHURN_TOML, churn_file

NOTEBOOK = """
import dataclasses, enum, functools, pathlib
import numpy as np
from lightloom import Arrival

EXTRA = 1
TABLE = np.array([0, 1])
NAMES = {"A", "B", "C", "D"}

class End(enum.Enum):
    FAR = "C"

@functools.cache
def helper(number, more=0):
    return helper(number - 1) + 1 if number else more

def adder(amount):
    return lambda number: number + amount

add = adder(2)

class Base:
    floor = 0

    @property
    def base(self):
        return 3

    @functools.cached_property
    def once(self):
        return 4

    @staticmethod
    def still():
        return 5

@dataclasses.dataclass
class Traffic(Base):
    count: int = 6

    def arrivals(self, period, network, random):
        self.count += 1
        total = self.count + self.base + self.once + self.still() + self.floor + sum(EXTRA for _ in NAMES)
        total += add(helper(2)) + int(TABLE[1]) + int(pathlib.Path("number.txt").read_text())
        return [Arrival("A", End.FAR.value)] * total

given = Traffic(7)
"""
EDITS = [
    ("self.count += 1", "self.count += 2"),
    ("EXTRA = 1", "EXTRA = 2"),
    ("[0, 1]", "[0, 2]"),
    (', "D"}', "}"),
    ('FAR = "C"', 'FAR = "B"'),
    ("more=0", "more=1"),
    ("- 1) + 1", "- 1) + 2"),
    ("adder(2)", "adder(3)"),
    ("floor = 0", "floor = 1"),
    ("return 3", "return 4"),
    ("return 4", "return 5"),
    ("return 5", "return 6"),
    ("Traffic(7)", "Traffic(8)"),
]
STUDY = {"scenario": "scenario.toml"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    churn_file(tmp_path, CHURN_TOML.replace("periods = 8\narrivals = 12\nmean_holding = 3", "periods = 2"))
    (tmp_path / "number.txt").write_text("1")
    yield tmp_path
    for name in ("own_traffic", "own_helper"):
        sys.modules.pop(name, None)


def in_notebook(text):
    cell = vars(ModuleType("__main__"))
    exec(text, cell)
    return {"traffic.kind": cell["given"]}


def job_for(overrides, folder):
    (job,) = jobs.prepare(read_design(STUDY, overrides), folder / "out")
    return job


def offered(scenario, overrides=None):
    return len(list(run(scenario, "alone.h5", overrides=overrides, force=True).table("requests")[1]))


def offered_on_a_worker(job):
    return offered(pickle.loads(zlib.decompress(job.payload())))


def test_a_study_keeps_an_objects_state_and_the_callers_environment(folder, monkeypatch, caplog):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setenv("MKL_NUM_THREADS", "3")
    monkeypatch.setenv("XDG_CACHE_HOME", str(cache_root().parent))  # Or a new home would compile everything again.
    monkeypatch.setenv("HOME", str(folder))
    before, overrides = dict(os.environ), in_notebook(NOTEBOOK) | {"network.wavelengths": np.int64(80)}
    rows = study(STUDY, "~/out", overrides=overrides, workers=np.int64(1), seeds=np.arange(2))
    assert dict(os.environ) == before
    assert job_for(in_notebook(NOTEBOOK) | {"network.wavelengths": 80}, folder).payload is None
    assert [row["granted"] for row in rows] == [offered("scenario.toml", overrides)] * 2 == [30 + 31] * 2


@pytest.mark.parametrize(("old", "new"), EDITS)
def test_each_edit_in_a_notebook_is_a_change_and_reaches_the_worker(folder, old, new):
    edited = in_notebook(NOTEBOOK.replace(old, new))
    job = job_for(edited, folder)
    assert job.run.fingerprint != job_for(in_notebook(NOTEBOOK), folder).run.fingerprint
    assert offered_on_a_worker(job) == offered("scenario.toml", edited)


DIGEST = """
from lightloom.network.paths import cache_root
from lightloom.scenarios.study.dependencies import Dependencies
def digest(thing):
    return Dependencies([thing], pathlib.Path.cwd()).digest
"""


def digests(*words):
    return subprocess.check_output([sys.executable, "-B", *words], text=True).split()


def test_another_process_sees_each_edit_and_nothing_else(folder):
    texts = [NOTEBOOK, NOTEBOOK + "unused = 1\n", *(NOTEBOOK.replace(old, new) for old, new in EDITS)]
    script = "import pathlib\n" + DIGEST
    for number, text in enumerate(texts):
        (folder / f"cell{number}.py").write_text(text)
        script += f"cell = {{'__name__': '__main__'}}\nexec(compile({text!r}, 'cell{number}.py', 'exec'), cell)\n"
        script += "print(digest(cell['given']))\n"
    first = digests("-c", script)
    assert first == digests("-c", script)
    assert first[0] == first[1]
    assert len(set(first)) == 1 + len(EDITS)


def test_generated_methods_need_no_source(folder):
    script = (
        "import pathlib, typing\nclass Pair(typing.NamedTuple):\n    one: int\n" + DIGEST + "print(digest(Pair(1)))"
    )
    (folder / "script.py").write_text(script)
    assert digests("script.py") == digests("script.py")


def test_code_without_a_source_counts_as_changed_in_another_process():
    script = NOTEBOOK + DIGEST + "print(digest(given), digest(given))"
    first, again = digests("-c", script)
    assert first == again != digests("-c", script)[0]


def test_a_file_edited_after_its_import_does_not_stand_for_the_old_code(folder):
    (folder / "own_helper.py").write_text("def step(a, b):\n    return a + b\n")
    start, end = "import pathlib, own_helper\n" + DIGEST, "print(digest(own_helper.step))"
    edit = "file = pathlib.Path('own_helper.py')\nfile.write_text(file.read_text().replace('+', '-'))\n"
    assert digests("-c", start + edit + end) != digests("-c", start + end) == digests("-c", start + end)


@pytest.mark.parametrize("file", ["number.txt", "named.txt", "tables/1.txt"])
def test_a_file_that_a_plug_in_names_is_an_input(folder, file):
    (folder / "tables").mkdir()
    (folder / file).write_text("1")
    overrides = in_notebook(NOTEBOOK + "given.files = ['named.txt', pathlib.Path('tables')]")
    before = job_for(overrides, folder).run.fingerprint
    (folder / file).write_text("22")
    assert job_for(overrides, folder).run.fingerprint != before


def test_a_module_from_elsewhere_goes_as_it_is_in_memory(folder, monkeypatch):
    (folder / "code").mkdir()
    (folder / "code" / "own_helper.py").write_text("COUNT = 1\ndef step():\n    global COUNT\n    COUNT += 1\n")
    (folder / "code" / "own_traffic.py").write_text(
        "import lightloom, own_helper\nclass Traffic:\n    def arrivals(self, *_):\n        own_helper.step()\n"
        "        return [lightloom.Arrival('A', 'B')] * own_helper.COUNT\n"
    )
    monkeypatch.syspath_prepend(folder / "code")
    first = job_for({"traffic.kind": "own_traffic:Traffic"}, folder)
    sys.modules["own_helper"].COUNT = 10
    second = job_for({"traffic.kind": "own_traffic:Traffic"}, folder)
    assert first.run.fingerprint != second.run.fingerprint
    assert (offered_on_a_worker(first), offered_on_a_worker(second)) == (2 + 3, 11 + 12)


def test_a_table_of_options_replaces_the_scenarios_as_it_does_in_run(folder):
    scenario = folder / "scenario.toml"
    scenario.write_text(scenario.read_text().replace("periods = 2", "periods = 2\noptions.count = 100"))
    overrides = in_notebook(NOTEBOOK + "given = Traffic") | {"traffic.options": {}}
    assert offered_on_a_worker(job_for(overrides, folder)) == offered("scenario.toml", overrides) == 29 + 30


def test_an_object_that_cannot_travel_is_refused(folder):
    with pytest.raises(InputError, match="cannot be sent to a worker"):
        job_for(in_notebook(NOTEBOOK + "given.numbers = (each for each in [1])"), folder)


def test_inputs_that_do_not_fit_in_memory_are_read_again_and_must_be_the_same(folder, monkeypatch):
    monkeypatch.setattr(jobs, "_MOST_BYTES_HELD", 0)
    job = job_for(in_notebook(NOTEBOOK), folder)
    assert offered_on_a_worker(job) == 30 + 31
    with open("links.csv", "a") as links:
        links.write("A,C,50\n")
    with pytest.raises(InputError, match="an input changed"):
        job.payload()
