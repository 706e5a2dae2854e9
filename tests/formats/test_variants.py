"""Files as people save them give the result of the clean file."""

import datetime
import io
import unicodedata
import zipfile

import openpyxl
import pytest

from lightloom.formats.demands import read_demands, read_log
from lightloom.formats.networks import read_network
from lightloom.formats.options import ReadOptions
from lightloom.formats.output import write_csv
from lightloom.formats.toml import read_toml
from lightloom.network.errors import InputError
from tests.formats.samples import FIXED, FLEX, NETWORK, pairs


def each_line(change):
    return lambda text: "".join(f"{change(line)}\n" for line in text.splitlines())


BYTES = {
    "clean": lambda text: text,
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "cp1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
}
TABLES = BYTES | {
    "decimal commas": lambda text: text.replace(",", ";").replace(".5", ",5"),
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace(",", " ,\xa0"),
    "quotes": each_line(lambda line: '"' + line.replace(",", '","') + '"'),
    "capitals": lambda text: text.replace("source", "SOURCE").replace("target", "Target"),
    "from and to": lambda text: text.replace("source", "From").replace("target", "To"),
    "src and dst": lambda text: text.replace("source", "src").replace("target", "dst"),
    "title": lambda text: f"Links from north to south\nFrom,2027-01-01,To,2027-12-31\n\n{text}",
    "empty rows": lambda text: text.replace("\n", "\n,,\n  \n"),
    "extra column": each_line(lambda line: f"{line},remark"),
    "last separator": each_line(lambda line: f"{line},"),
    "columns reversed": each_line(lambda line: ",".join(line.split(",")[::-1])),
    "split accents": lambda text: unicodedata.normalize("NFD", text),
}
variants = pytest.mark.parametrize("variant", TABLES.values(), ids=TABLES)


@variants
def test_a_link_table(variant, save):
    network = read_network(save(variant("source,target,length_km\nKöln,007,12.5\nNA,1.0,1200\n")))
    assert network.fibres[::2] == (("Köln", "007", 12.5), ("NA", "1.0", 1200))


@variants
@pytest.mark.parametrize(
    "text", ["source,target,gbps\nKöln,007,37.5\n007,Köln,100\n", ",Köln,007\nKöln,0,37.5\n007,100,0\n"]
)
def test_a_list_and_a_matrix(variant, text, save):
    demands = read_demands(save(variant(text)), NETWORK, FLEX, ReadOptions(unit="gbps"))
    assert (pairs(demands), demands.gbps.tolist()) == ([("Köln", "007"), ("007", "Köln")], [37.5, 100])


@variants
def test_a_log(variant, save):
    log = read_log(save(variant("period,source,target,holding\n2,Köln,1.0,2.5\n")), NETWORK, FIXED)
    assert (pairs(log), log.period.tolist(), log.holding.tolist()) == ([("Köln", "1.0")], [2], [2.5])


@pytest.mark.parametrize("variant", BYTES.values(), ids=BYTES)
def test_a_scenario(variant, save):
    assert read_toml(save(variant('[network]\nsource = "Köln.csv"\n'))) == {"network": {"source": "Köln.csv"}}


@pytest.mark.parametrize(
    ("line", "advice"),
    [("a = 0,1", "decimal point"), ("a = \u201cb\u201d", "straight quotes"), (r'a = "C:\Users"', "Windows path")],
)
def test_a_slip_in_a_scenario_gets_advice(line, advice, save):
    with pytest.raises(InputError, match=f"line 2: .*{advice}"):
        read_toml(save(f"seed = 1\n{line}\n"))


@pytest.mark.parametrize(("name", "encoding"), [("Москва", "cp1251"), ("Wrocław", "cp1250"), ("東京エリア", "cp932")])
def test_another_code_page_is_asked_for_and_not_guessed(name, encoding, save):
    path = save(f"source,target\nA,{name}\n".encode(encoding))
    with pytest.raises(InputError, match=r"line 2: .*--encoding"):
        read_network(path)
    assert read_network(path, encoding=encoding).nodes == ("A", name)


@pytest.mark.parametrize(
    ("cells", "decimal", "expected"),
    [
        ("1,000", None, None),
        ("1.000", None, None),
        ("1,000|2,5|3.5", None, None),
        ("1,000", "point", 1000),
        ("1,000", "comma", 1),
        ("1,000|2,5", None, 1),
        ("1,000|2.5", None, 1000),
        ("1.000|2,5", None, 1000),
        ("1.234,5", None, 1234.5),
        ("1 234,5", None, 1234.5),
        ("1'234.5", None, 1234.5),
        ("0,125", None, 0.125),
    ],
)
def test_the_decimal_mark_comes_from_a_clue_or_the_option(cells, decimal, expected, save):
    path = save("source;target;km\n" + "".join(f"A;B;{cell}\n" for cell in cells.split("|")))
    if expected is None:
        with pytest.raises(InputError, match=r"line 2: .*ambiguous.*--decimal"):
            read_network(path)
    else:
        assert read_network(path, decimal=decimal).fibres[0].length_km == expected


def test_a_comma_separated_file_keeps_its_points_whatever_another_file_needs(save):
    path = save("source,target,km\nA,B,100.125\n")
    assert read_network(path, decimal="comma").fibres[0].length_km == 100.125


def test_one_workbook_holds_links_and_demands(save_workbook):
    path = save_workbook(
        Notes=[["Read me"]],
        Demands=[["From", "To", "Count"], ["A", 7, 2]],
        Links=[["A title"], [], [None, "From", "To", "km"], [None, "A", 7, 1.125]],
    )
    network = read_network(path, decimal="comma")
    assert network.fibres[0] == ("A", "7", 1.125)
    assert pairs(read_demands(path, network, FIXED), network) == [("A", "7")] * 2


def test_sheets_that_are_alike_need_the_option(save_workbook):
    path = save_workbook(Low=[["from", "to"], ["NA", "007"]], High=[["from", "to", "count"], ["NA", "007", 5]])
    with pytest.raises(InputError, match=r"'Low', 'High'.*--sheet"):
        read_demands(path, NETWORK, FIXED)
    assert len(read_demands(path, NETWORK, FIXED, ReadOptions(sheet="high"))) == 5


def test_a_workbook_keeps_dates_and_leading_zeros(save_workbook):
    rows = [[datetime.date(2027, 4, day), "NA", 7, True] for day in (3, 5)]
    path = save_workbook(Log=[["Date", "From", "To", "Pinned"], *rows])
    book = openpyxl.load_workbook(path)
    book.active["C2"].number_format = book.active["C3"].number_format = "000"
    book.save(path)
    log = read_log(path, NETWORK, FIXED, ReadOptions(period_length="day"))
    assert (pairs(log), log.period.tolist(), log.pinned.all()) == ([("NA", "007")] * 2, [1, 3], True)


def test_a_formula_gives_its_saved_result_and_never_passes_for_empty(save_workbook, tmp_path):
    path = save_workbook(Matrix=[[None, "NA", "007"], ["NA", None, "=1+2"], ["007"]])
    with pytest.raises(InputError, match=r"row 2: .*'=1\+2' is not a number"):
        read_demands(path, NETWORK, FIXED)
    with zipfile.ZipFile(path) as before, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as after:
        for name in before.namelist():
            after.writestr(name, before.read(name).replace(b"<v />", b"<v>3</v>").replace(b"<v></v>", b"<v>3</v>"))
    assert len(read_demands(tmp_path / "saved.xlsx", NETWORK, FIXED)) == 3


def test_exported_names_are_not_formulas_and_read_back(save):
    names = ("=1+1", "+49", "-x", "@home", "'=quoted", "'s-Hertogenbosch", "# 1", "#2", 'a,"b"', "007")
    stream = io.StringIO()
    write_csv(stream, ["source", "target", "offset"], [(name, "hub", -1) for name in names])
    assert not any(line.lstrip('"')[0] in "=+-@" for line in stream.getvalue().splitlines())
    assert stream.getvalue().endswith(",-1\n")
    network = read_network(path := save(stream.getvalue()))
    assert pairs(read_demands(path, network, FIXED), network) == [(name, "hub") for name in names]
