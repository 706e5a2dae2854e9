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
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@each_page
def test_the_samples_run(page, shell, tmp_path):
    text = page.read_text("utf-8")
    blocks = list(BLOCK.finditer(text))
    assert 2 * len(blocks) == text.count("```"), "a block is not fenced in the usual way"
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


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", BLOCK.sub("", page.read_text("utf-8")))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text("utf-8"))):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
