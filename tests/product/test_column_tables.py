"""The manual's tables of columns are those of the declarations. Running this module writes them again."""

import re
from pathlib import Path

import pytest

from lightloom.formats.template import SHEETS

PAGES = sorted((Path(__file__).parents[2] / "docs").glob("*.md"))
TABLE = re.compile(r"(?m)^(<!-- columns: (\w+)(?: beyond (\w+))? -->\n)(?:\|.*\n)*")


def rendered(page):
    def table(found):
        known = SHEETS[found[3]].fields if found[3] else ()
        fields = [each for each in SHEETS[found[2]].in_order if each not in known]
        rows = "".join(
            f"| `{each.role}` | {each.meaning} | {each.without} |\n".replace("|  |", "| |") for each in fields
        )
        return f"{found[1]}| Column | Meaning | Without it |\n|---|---|---|\n{rows}"

    return TABLE.sub(table, page.read_text("utf-8"))


@pytest.mark.parametrize(
    "page", [each for each in PAGES if TABLE.search(each.read_text("utf-8"))], ids=lambda p: p.name
)
def test_a_page_agrees_with_the_declarations(page):
    assert page.read_text("utf-8") == rendered(page), "run python -m tests.product.test_column_tables"


def test_every_kind_has_its_table():
    assert sorted(found[2] for page in PAGES for found in TABLE.finditer(page.read_text("utf-8"))) == sorted(SHEETS)


if __name__ == "__main__":
    for each in PAGES:
        each.write_text(rendered(each), "utf-8")
