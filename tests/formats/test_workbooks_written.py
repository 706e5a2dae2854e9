"""The template, and tables that are written as workbooks."""

import csv
import math

import openpyxl
import pytest
from click.testing import CliRunner

import lightloom
from lightloom.cli.main import lightloom as command
from lightloom.formats import output
from lightloom.formats.output import Page, table_bytes
from lightloom.formats.template import SHEETS


@pytest.fixture
def book(tmp_path):
    assert CliRunner().invoke(command, ["template", str(tmp_path / "plan.xlsx")]).exit_code == 0
    return tmp_path / "plan.xlsx"


def planned(book, **options):
    return lightloom.solve(book, book, symmetric=True, transceivers=book, effort="fast", **options)


def test_the_template_is_read_whole(book, caplog):
    result = planned(book)
    assert (result.status, result.granted, result.granted_gbps) == ("optimal", 4, 1100)
    assert sorted(result.problem.names.values()) == ["S-101/1", "S-101/2", "S-102", "S-103"]
    assert len(result.problem.network.coordinates) == 3
    assert [record.message.partition(": ")[2] for record in caplog.records] == ["each row is read as a fibre pair"]
    sheets = openpyxl.load_workbook(book)
    assert sheets.sheetnames == list(SHEETS)
    assert all(cell.comment.text for sheet in sheets for cell in sheet[1])


def test_its_other_sheets(book, tmp_path, caplog):
    result = planned(book, existing=book, policy="frozen", reserved=book, objective="min-cost", costs=book)
    assert (len(result.problem.existing), len(result.problem.reserved), result.granted) == (3, 2 * (4 + 2 * 4 + 1), 7)
    network = {"source": book, "symmetric": True, "transceivers": book, "existing": book}
    scenario = {"network": network, "traffic": {"kind": "log", "file": book}, "policy": {"kind": "first-fit"}}
    trace = lightloom.run(scenario | {"metrics": {"reference_every": 0}}, tmp_path / "run.h5")
    assert trace.periods["arrived"].tolist() == [3, 1]
    assert "not read" not in caplog.text


def test_a_template_overwrites_nothing(book):
    with pytest.raises(lightloom.InputError, match="--force"):
        lightloom.template(book)
    with pytest.raises(lightloom.InputError, match=r"must end in \.xlsx"):
        lightloom.template(book.with_suffix(".csv"))
    assert lightloom.template(book, force=True) == book


def test_a_work_order_has_the_same_cells_either_way(book, tmp_path):
    for name in ("order.csv", "order.XLSX"):
        planned(book, work_order=tmp_path / name)
    cells = openpyxl.load_workbook(tmp_path / "order.XLSX").active.values
    rows = [["" if cell is None else str(cell) for cell in row] for row in cells]
    assert rows == list(csv.reader((tmp_path / "order.csv").read_text().splitlines()))
    with pytest.raises(lightloom.InputError, match=r"written as \.xlsx"):
        planned(book, work_order=tmp_path / "order.xls")


def test_text_stays_text_and_numbers_keep_every_digit(tmp_path):
    path, row = tmp_path / "table.xlsx", ["=1+1", "#N/A", "007", "@x", 0.1 + 0.2, 2**40, math.nan]
    path.write_bytes(table_bytes(path, Page("t", list("abcdefg"), [row])))
    cells = openpyxl.load_workbook(path).active[2]
    assert [cell.value for cell in cells] == [*row[:-1], "nan"]
    assert "".join(cell.data_type for cell in cells) == "ssssnns"


@pytest.mark.parametrize(("rows", "cause"), [([["a\x07"]], "no cell can hold"), ([[1]] * 3, "at most 3 rows")])
def test_what_no_workbook_holds_is_refused(rows, cause, tmp_path, monkeypatch):
    monkeypatch.setattr(output, "EXCEL_ROWS", 3)
    with pytest.raises(lightloom.InputError, match=cause):
        table_bytes(tmp_path / "table.xlsx", Page("t", ["a"], rows))
