"""Everyday accidents around a run: odd paths, odd consoles, odd exceptions, and long waits."""

import os
import subprocess
import sys

import pytest

from lightloom.formats.files import write_whole
from lightloom.network.model.topology import Network
from lightloom.scenarios.running import run
from lightloom.scenarios.study import jobs
from lightloom.scenarios.study.design import read_design
from lightloom.traces.reader import open_trace
from lightloom.traces.report.figures import figures
from tests.scenarios.builders import COMMAND, churn, churn_file, lightloom
from tests.study.builders import study_file


class StopError(Exception):
    def __init__(self, done, total):
        super().__init__(f"{done} of {total}")


def test_an_exception_in_a_progress_callback_comes_out_as_it_is_and_the_run_resumes(tmp_path):
    error = StopError(3, 8)

    def progress(done, total):
        if done == 3:
            raise error

    with pytest.raises(StopError) as caught:
        run(churn(), tmp_path / "a.h5", progress=progress)
    assert caught.value is error
    assert run(churn(), tmp_path / "a.h5", resume=True).checksum == run(churn(), tmp_path / "b.h5").checksum


def test_a_tilde_is_the_home_folder_and_a_link_is_written_through(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    churn_file(tmp_path)
    for name in ("a.h5", "a.html"):
        (tmp_path / name).write_text("old")
        (tmp_path / f"link-{name}").symlink_to(name)
    run("~/scenario.toml", "~/link-a.h5", force=True)
    write_whole("~/link-a.html", b"new")
    assert open_trace(tmp_path / "a.h5").complete
    assert (tmp_path / "a.html").read_text() == "new"
    assert [path.is_symlink() for path in tmp_path.glob("link-*")] == [True, True]
    assert not (tmp_path / "~").exists()


def test_a_console_that_lacks_a_character_gets_its_code(tmp_path):
    (tmp_path / "cjk.csv").write_text("From,To,km\n東京,Łódź,500\n", encoding="utf-8")
    result = lightloom(
        "network", tmp_path / "cjk.csv", env=os.environ | {"PYTHONIOENCODING": "cp1252"}, errors="replace"
    )
    assert (result.returncode, r"\u6771\u4eac" in result.stdout) == (0, True)


def test_a_notebook_shows_the_figures_and_hears_of_missing_glyphs(tmp_path, caplog):
    network = {"source": Network.from_links([("東京", "Łódź", 500)])}
    drawn = figures(run(churn(network=network), tmp_path / "a.h5"))
    assert "font" not in caplog.text
    caplog.clear()
    for name in set(drawn) - {"map", "gos"}:
        del drawn[name]
    assert drawn._repr_html_().count("data:image/png;base64,iVBOR") == 2
    assert caplog.messages == ["the font lacks 東 京, so PNG and PDF show boxes there; SVG does not"]


def test_a_study_tells_of_its_checks_when_they_take_long(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(jobs, "_QUIET_SECONDS", 0)
    jobs.prepare(read_design(study_file(tmp_path, "seeds = 3")), tmp_path / "out")
    assert "2 of 3 runs are checked" in caplog.messages


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_solve_shows_on_a_terminal_that_it_is_working():
    ours, theirs = os.openpty()
    arguments = [COMMAND, "solve", "sndlib/polska", "--wavelengths", "8", "--algorithm", "first-fit", "--json"]
    output = subprocess.check_output(arguments, stderr=theirs, env=os.environ | {"TERM": "xterm"})
    shown = os.read(ours, 100_000)
    os.close(ours)
    os.close(theirs)
    assert (output[:1], b"solving" in shown) == (b"{", True)
