import html
import json
import re
from xml.etree import ElementTree

import matplotlib
import pytest
from PIL import Image

from lightloom.network.errors import InputError
from lightloom.network.plans.certificate import PROOFS
from lightloom.scenarios.running import run
from lightloom.traces.report import explorer
from lightloom.traces.report.choice import telling
from lightloom.traces.report.figures import chart, figures
from lightloom.traces.report.page import report
from lightloom.traces.report.sources import compare
from lightloom.traces.report.style import canvas, label_points
from lightloom.traces.report.wording import PROOF_TEXTS
from tests.report.builders import HOSTILE, crossing, sentences
from tests.scenarios.builders import churn, lightloom, logged


@pytest.fixture(scope="module")
def traces(tmp_path_factory):
    folder = tmp_path_factory.mktemp("crossing")
    return [crossing(folder, moves) for moves in (False, True)]


def test_what_was_not_computed_is_not_shown_as_zero(tmp_path):
    comparison = compare(run(churn(), tmp_path / "run.h5"))
    assert "the capacity lost is unknown" in sentences(comparison)
    (axes,) = chart("wasted", comparison).axes
    assert (list(axes.lines), axes.texts[0].get_text()) == ([], "Not computed")


def test_the_page_has_only_the_charts_that_say_something(traces, tmp_path):
    def charts(sources, **options):
        return re.findall('<figure id="(\\w+)"', report(sources, tmp_path / "r.html", **options).read_text())

    # Moves win back all that is wasted here, so one chart stands for both. And the hindsight bound is all that came.
    assert charts(traces, hindsight=True) == ["tradeoff", "gos", "recoverable", "disruptions"]
    assert (
        telling(compare(run(churn(traffic={"denied": "drop"}), tmp_path / "drop.h5"), hindsight=True))[-1]
        == "hindsight"
    )
    assert telling(compare(run(churn(), tmp_path / "run.h5"))) == ["gos", "carried"]
    assert telling(compare(logged(tmp_path, "period,source,target\n1,A,B\n", policy="rearrange"))) == ["carried"]


def test_the_page_explains_the_steps_that_proved_its_bounds(tmp_path):
    page = report(logged(tmp_path, "period,source,target\n1,A,B\n", policy="frozen"), tmp_path / "r.html").read_text()
    assert re.findall("A bound by “(\\w+)”", page) == ["counting"]
    assert tuple(PROOF_TEXTS) == PROOFS


def test_a_caption_steps_back_from_a_close_neighbour():
    axes = canvas().add_subplot(xlim=(0, 1), ylim=(0, 1))
    label_points(axes, [((0.5, 0.995), "a wide caption"), ((0.5, 0.972), "")], 9)
    assert axes.texts[0].get_text() == "a wide caption"


def test_a_link_to_the_page_and_the_home_folder_are_followed(traces, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "link.html").symlink_to(tmp_path / "target")
    assert report(traces[0], "~/link.html") == tmp_path / "target"
    assert "lightloom report" in (tmp_path / "link.html").read_text()


def test_the_figures_hold_the_data_and_are_saved(traces, tmp_path):
    before = matplotlib.rcParams["svg.fonttype"]
    drawn = figures(traces, tmp_path, format="svg", period=2)
    assert matplotlib.rcParams["svg.fonttype"] == before
    stuck, moving, reference, bound = (line.get_ydata().tolist() for line in drawn["gos"].axes[0].lines[:4])
    assert stuck == pytest.approx([100, 100, 200 / 3])
    assert moving == reference == bound == [100, 100, 100]
    assert [line.get_ydata().tolist() for line in drawn["wasted"].axes[0].lines] == [[0, 0, 1], [0, 0, 0]]
    assert [line.get_ydata().tolist() for line in drawn["recoverable"].axes[0].lines] == [[0, 0, 1], [0, 0, 0]]
    assert [each.lines[0].get_xydata().tolist() for each in drawn["tradeoff"].axes[0].containers] == [
        [[0, 0]],
        [[1, 1]],
    ]
    assert {path.stem for path in tmp_path.iterdir()} == drawn.keys()
    assert "hindsight" not in drawn
    texts = {name: list(ElementTree.parse(tmp_path / f"{name}.svg").getroot().itertext()) for name in drawn}
    assert {HOSTILE, "$B$"} <= set(texts["map"])


def test_figures_as_pdf_embed_truetype_fonts_and_no_date(traces, tmp_path):
    for name in figures(traces, tmp_path, format="pdf"):
        content = (tmp_path / f"{name}.pdf").read_bytes()
        assert content.startswith(b"%PDF")
        assert [word in content for word in (b"/FontFile2", b"/Type3", b"/CreationDate")] == [True, False, False]


def test_the_command_writes_a_page_and_pictures(traces, tmp_path):
    result = lightloom(
        "report", traces[0].path, "-o", tmp_path / "new" / "r.html", "--figures", tmp_path, "--gos-level", 0.5
    )
    assert (result.returncode, result.stderr) == (0, "")
    assert "never falls below 50%" in (tmp_path / "new" / "r.html").read_text()
    with Image.open(tmp_path / "overview.png") as picture:
        assert picture.info["dpi"] == pytest.approx((200, 200), abs=0.1)


def test_a_long_run_keeps_within_the_budget_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(explorer, "_MOST_BYTES", 5000)
    trace = run(churn(traffic={"periods": 100}), tmp_path / "run.h5")
    page = report(trace, tmp_path / "r.html").read_text()
    frames = json.loads(re.search('type="application/json">(.*?)</script>', page)[1])["runs"][0]["frames"]
    assert len(json.dumps(frames)) < 5500
    assert frames[-1]["period"] == 100
    assert f"holds {len(frames)} of the 100 periods" in page


def test_a_run_that_was_offered_nothing_has_a_report(tmp_path):
    trace = logged(tmp_path, "period,source,target\n5,A,B\n", traffic={"periods": 1})
    assert "“first-fit” was offered no request" in html.unescape(report(trace, tmp_path / "r.html").read_text())


def test_bad_input_is_refused_and_harms_no_trace(traces, tmp_path):
    before = traces[0].path.read_bytes()
    for call, message in [
        (lambda: report(traces[1], traces[0].path), "must end in .html"),
        (lambda: report([], tmp_path / "r.html"), "at least one trace"),
        (lambda: report(tmp_path, tmp_path / "r.html"), "holds no finished study"),
        (lambda: report(tmp_path / "absent.h5", tmp_path / "r.html"), "absent.h5"),
        (lambda: report(traces, tmp_path / "r.html", gos_level=95), "at most 1"),
        (lambda: figures(traces, period=4), "periods 1 to 3"),
        (lambda: figures(traces, tmp_path, format="gif"), "png, svg"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
    assert traces[0].path.read_bytes() == before
    assert not list(tmp_path.iterdir())
