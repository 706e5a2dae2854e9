import io
import shutil

import pytest
from PIL import Image, ImageColor
from playwright.sync_api import sync_playwright

from lightloom.traces.report.history import Cell
from lightloom.traces.report.page import report
from lightloom.traces.report.pictures import CELL_LOOKS
from tests.report.builders import HOSTILE, crossing

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="no chromium on PATH, so the report is not tried in a browser")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    folder = tmp_path_factory.mktemp("browser")
    return report([crossing(folder, moves) for moves in (False, True)], folder / "report.html").as_uri()


@pytest.fixture
def page(browser, url):
    """Whatever a test does, the page must log no error and fetch nothing."""
    page, errors, requests = browser.new_page(), [], []
    page.on("console", lambda message: errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(url)
    yield page
    page.close()
    assert (errors, requests) == ([], [url])


def top_rows(page):
    """The two busiest of the four fibres, read from the pixels on the screen."""
    states = {ImageColor.getrgb(colour): state for state, (_, colour) in CELL_LOOKS.items()}
    picture = Image.open(io.BytesIO(page.locator(".panel:visible .spectrum image").screenshot())).convert("RGB")
    return [
        [states[picture.getpixel((picture.width * x, picture.height * y))] for x in (0.25, 0.75)] for y in (0.2, 0.4)
    ]


def strokes(page):
    return page.locator('.panel:visible [id$="-fibres"] path').evaluate_all("all => all.map(each => each.style.stroke)")


def test_the_slider_and_the_chooser_move_the_map_and_the_spectrum(page):
    assert top_rows(page) == [[Cell.KEPT, Cell.NEW], [Cell.MOVED, Cell.NEW]]
    full, empty, also_full, _ = strokes(page)
    assert full == also_full != empty

    page.get_by_role("slider").press("Home")
    assert page.inner_text("#status").startswith("Period 1 of 3 · 1 in service")
    assert top_rows(page) == [[Cell.NEW, Cell.FREE], [Cell.FREE, Cell.FREE]]
    half, *rest = strokes(page)
    assert half not in (full, empty)
    assert rest == [empty] * 3

    page.select_option("#run", index=0)
    page.click("#play")
    page.wait_for_selector("#status:has-text('Period 3 of 3')")
    assert top_rows(page) == [[Cell.KEPT, Cell.FREE], [Cell.FREE, Cell.KEPT]]


def test_names_show_as_text(page):
    assert page.inner_text("h1") == "<i>line</i>"
    assert HOSTILE in page.locator(".panel:visible .map text").all_text_contents()
    assert f"$B$ → {HOSTILE}" in page.inner_text(".panel:visible .bottlenecks")
    page.locator('.panel:visible [id$="-nodes"] use').nth(2).hover()
    assert page.inner_text("#tip") == HOSTILE
    assert page.locator("b").count() == 0


def test_the_page_fits_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
