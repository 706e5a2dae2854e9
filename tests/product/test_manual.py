"""Runs the samples of each page in order, in one empty folder. docs/architecture.md gives the rules."""

import re
import shlex
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"^(?: *<!-- (?P<remark>[^\n]*) -->\n)?(?P<indent> *)```(?P<language>\w*)\n(?P<body>.*?)^(?P=indent)```$",
    re.MULTILINE | re.DOTALL,
)
OUTPUT = re.compile(r"output(?:, varies: (?P<varies>.+))?")
NUMBER = re.compile(r"[-+]?\d[\d,.]*(?<![,.])")  # Also a run of numbers in CSV, whose commas look like grouping.
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@each_page
def test_the_samples_run(page, shell, tmp_path):
    text = page.read_text("utf-8")
    blocks = list(BLOCK.finditer(text))
    assert 2 * len(blocks) == text.count("```"), "a block is not fenced in the usual way"
    printed = None
    for block in blocks:
        remark, language = block["remark"] or "", block["language"]
        body = re.sub(f"(?m)^{block['indent']}", "", block["body"])
        assert language in ("sh", "python", "toml", "json", "text"), f"name the language of:\n{body}"
        if named := re.match(r"file: (\S+)", remark) or re.match(r"# file: (\S+)", body):
            (tmp_path / named[1]).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / named[1]).write_text(body, "utf-8")
        elif language in ("sh", "python") and not remark.startswith("not run: "):
            done = shell(body if language == "sh" else shlex.join([sys.executable, "-c", body]))
            assert done.returncode == 0, f"{body}\n{done.stdout}\n{done.stderr}"
            printed = done.stdout
        elif output := OUTPUT.fullmatch(remark):
            assert shows(body, printed, output["varies"]), f"the page shows:\n{body}\nbut the sample prints:\n{printed}"
        else:
            assert not remark.startswith("output"), f"misspelt: {remark}"


def shows(shown, printed, varies=None):
    """Whether the texts agree, but for spacing, the lines left out as `...`, and the numbers on lines that vary."""
    labels = varies.split(", ") if varies else []

    def plain(text):
        lines = [" ".join(line.split()) for line in text.splitlines() if line.strip()]
        return [NUMBER.sub("#", line) if any(label in line for label in labels) else line for line in lines]

    pattern = "".join("(?:.*\n)*" if line == "..." else re.escape(line) + "\n" for line in plain(shown))
    return bool(re.fullmatch(pattern, "".join(f"{line}\n" for line in plain(printed))))


@pytest.mark.parametrize(
    ("shown", "varies", "agrees"),
    [
        ("status optimal\ngranted 2,306\nseconds 0.41", None, True),
        ("status optimal\n...", None, True),
        ("...\ngranted 2,306\nseconds -12", "moves, seconds", True),
        ("status optimal\ngranted 2,306", None, False),
        ("...\ngranted 2,305\nseconds 0.41", "seconds", False),
        ("status feasible\n...", "status", False),
        ("seconds 0.41\n...\nstatus optimal", None, False),
    ],
)
def test_only_what_is_marked_may_differ(shown, varies, agrees):
    assert shows(shown, "status   optimal\n\ngranted  2,306\nseconds  0.41\n", varies) == agrees


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", BLOCK.sub("", page.read_text("utf-8")))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text("utf-8"))):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    listed = re.findall(r"(?m)^\| \[[^]]+\]\((docs/[^)]+)\) \|", (ROOT / "README.md").read_text("utf-8"))
    assert sorted(listed) == sorted(f"docs/{page.name}" for page in (ROOT / "docs").glob("*.md"))
