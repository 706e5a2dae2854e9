import tracemalloc
import zipfile
from dataclasses import replace

import pytest

from lightloom.formats import demands
from lightloom.formats.demands import read_demands, read_log, read_series
from lightloom.formats.networks import read_network
from lightloom.formats.tables import workbook
from lightloom.formats.toml import read_toml
from lightloom.formats.traffic import conversion
from lightloom.network import limits
from lightloom.network.errors import InputError
from lightloom.network.limits import MAX_FIBRES, MAX_FILE_BYTES, MAX_NODES
from tests.formats.samples import FIXED, GRAPHML, NETWORK

TOO_MUCH = {
    "announced nodes": "1000000000 1\n0 1\n",
    "nodes": "source,target\n" + "".join(f"hub,{node}\n" for node in range(MAX_NODES)),
    "rows": "source,target\n" + "A,B\n" * (MAX_FIBRES + 1),
    "edges": "graph [\n" + "edge [ ]\n" * MAX_FIBRES + "]",
    "deep JSON": '{"a":' * 200 + "1" + "}" * 200,
    "very deep JSON": "[" * 100_000,
    "deep XML": "<network>" + "<a>" * 200,
    "deep GML": "graph [" + " a [" * 200,
}


@pytest.mark.parametrize("name", TOO_MUCH)
def test_a_network_past_a_limit_is_refused(name, save):
    with pytest.raises(InputError, match="than the limit of"):
        read_network(save(TOO_MUCH[name]))


@pytest.mark.parametrize("text", ["a = " + "[" * 200 + "]" * 200, "a = " + "[" * 5000, "a." * 5000 + "a = 1"], ids=len)
def test_deep_toml_is_refused(text, save):
    with pytest.raises(InputError, match="nested deeper"):
        read_toml(save(text))


@pytest.mark.parametrize("text", ["source,target,count\nNA,007,1e9", "source,target,count\nNA,007,1e40", None])
def test_a_refusal_allocates_little(text, save):
    path = save(text or "")
    if text is None:
        with path.open("wb") as stream:
            stream.truncate(MAX_FILE_BYTES + 1)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="more than the limit"):
            read_demands(path, NETWORK, FIXED)
        assert tracemalloc.get_traced_memory()[1] < 5_000_000
    finally:
        tracemalloc.stop()


def test_a_workbook_is_measured_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_FILE_BYTES", 10_000)
    with zipfile.ZipFile(tmp_path / "book.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 10_001)
    with pytest.raises(InputError, match="once unpacked"):
        read_network(tmp_path / "book.xlsx")


def test_xml_entities_are_not_expanded(save):
    outside = save("text", "outside.txt")
    for entity in ('"text"', f'SYSTEM "{outside.as_uri()}"'):
        with pytest.raises(InputError, match="line 1: XML entities are not expanded"):
            read_network(save(f"<!DOCTYPE graphml [<!ENTITY a {entity}>]>" + GRAPHML.replace(">A<", ">&a;<")))


@pytest.fixture
def small_limits(monkeypatch):
    for module in (limits, conversion):
        monkeypatch.setattr(module, "MAX_REQUESTS", 3)
    monkeypatch.setattr(demands, "DEMANDS", replace(demands.DEMANDS, most=3))
    monkeypatch.setattr(limits, "MAX_ARRIVALS", 20)


@pytest.mark.parametrize(
    ("holding", "periods", "refusal"),
    [
        (2, 20, None),
        (2, 21, "21 arrivals is more than the limit of 20"),
        (2.5, 20, "line 5: 4 requests at one time is more than the limit of 3"),
        ("", 4, "4 requests is more than the limit of 3"),
    ],
)
def test_a_log_is_limited_by_the_requests_that_have_not_left(holding, periods, refusal, save, small_limits):
    path = save("period,source,target,holding\n" + "".join(f"{each + 1},NA,007,{holding}\n" for each in range(periods)))
    if refusal is None:
        assert len(read_log(path, NETWORK, FIXED)) == periods
    else:
        with pytest.raises(InputError, match=refusal):
            read_log(path, NETWORK, FIXED)


def test_a_series_is_limited_by_each_matrix_and_by_all(save, small_limits):
    path = save("source,target,count\nNA,007,3")
    assert sum(map(len, read_series([path] * 6, NETWORK, FIXED))) == 18
    with pytest.raises(InputError, match="21 arrivals"):
        read_series([path] * 7, NETWORK, FIXED)
    with pytest.raises(InputError, match="4 requests"):
        read_series([path, save("source,target,count\nNA,007,4", "more.csv")], NETWORK, FIXED)


def test_a_matrix_is_refused_before_all_its_entries_are_held(save, small_limits):
    network = read_network(save("source,target\na,b\nb,c", "links.csv"))
    with pytest.raises(InputError, match="line 3: 4 entries is more"):
        read_demands(save(",a,b,c\na,0.0,1,1\nb,1,0,1\nc,1,1,0"), network, FIXED)
