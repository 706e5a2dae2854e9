import math
import pickle

import pytest

from lightloom.formats.demands import read_demands, read_series, read_weights
from lightloom.formats.modulation import read_formats
from lightloom.formats.networks import read_network
from lightloom.formats.options import ReadOptions
from lightloom.network.errors import InputError
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network
from tests.formats.samples import FIXED, FLEX, NETWORK, SNDLIB_TEXT, SNDLIB_XML, pairs

MODULATED = Spectrum(40, flex=True, formats=read_formats("default"))
HUNDRED = Spectrum(40, gbps_per_channel=100)


@pytest.fixture
def read(save):
    return lambda text, spectrum=FIXED, **options: read_demands(save(text), NETWORK, spectrum, ReadOptions(**options))


def sizes(demands):
    return [(request.width, request.gbps) for request in demands.requests(NETWORK)]


def test_a_count_repeats_its_row_in_order(read):
    demands = read("source,target,count\nNA,007,2\nNA,NA,0\n1.0,köln,1.0\n")
    assert pairs(demands) == [("NA", "007"), ("NA", "007"), ("1.0", "Köln")]


@pytest.mark.parametrize(
    ("spectrum", "expected"),
    [(HUNDRED, [(1, None), (1, None), (1, 60)] * 2), (FLEX, [(11, 260)] * 2), (MODULATED, [(1, 260)] * 2)],
)
@pytest.mark.parametrize(("heading", "rate"), [("gbps", 260), ("Traffic (Mbit/s)", 260_000), ("Tb/s", 0.26)])
def test_a_rate_follows_the_spectrum(spectrum, expected, heading, rate, read):
    assert sizes(read(f"source,target,count,{heading}\nNA,007,2,{rate}\nNA,1.0,1,0", spectrum)) == expected


def test_a_row_may_give_slots_or_a_rate(read):
    assert sizes(read("source,target,slots,gbps\nNA,007,3,\nNA,007,,100\n", FLEX)) == [(3, None), (4, 100)]


def test_a_stated_unit_applies_to_the_count(read):
    assert sizes(read("source,target,count\nNA,007,3", FLEX, unit="slots")) == [(3, None)]
    assert sizes(read("source,target,count\nNA,007,50", FLEX, unit="Gb/s", scale=2)) == [(4, 100)]


def test_rounding_needs_a_scale_and_is_never_silent(read, caplog):
    assert len(read("source,target,count\nNA,007,30", scale=0.1)) == 3
    assert not caplog.text
    assert len(read("source,target,count\nNA,007,31", scale=0.1)) == 4
    assert "from 3.1 to 4" in caplog.text


@pytest.mark.parametrize(
    ("text", "requests"),
    [
        ("source,target,demand\nNA,007,3", 3),
        ("demand,source,target\n3,NA,007", 1),
        ("source,target,count,value\nNA,007,2,9", 2),
        ("source,target,priority\nNA,007,2", 1),
        ("source,target,\nNA,007,urgent", 1),
    ],
)
def test_what_becomes_of_a_doubtful_column_is_said(text, requests, read, caplog):
    assert len(read(text)) == requests
    assert "column" in caplog.text


@pytest.mark.parametrize(
    ("text", "spectrum", "message"),
    [
        ("count\nNA,007,1\nNA,Koln,1", FIXED, "line 3: unknown node 'Koln'; did you mean 'Köln'"),
        ("count\nNA,7,1", FIXED, "line 2: unknown node '7'; did you mean '007'"),
        ("count\nNA,NA,1", FIXED, "line 2: .*from 'NA' to itself"),
        ("count\nNA,007,-1", FIXED, "line 2: the count '-1' is negative"),
        ("count\nNA,007,", FIXED, "line 2: the count is empty"),
        ("count\nNA,007,2.5", FIXED, "line 2: the count 2.5 is not a whole number.*unit.*scale"),
        ("count\nNA,007,1e-12", FIXED, "line 2: the count 1e-12 is not a whole number"),
        ("slots\nNA,007,0", FLEX, "line 2: the width '0'"),
        ("slots\nNA,007,1.5", FLEX, "line 2: the width '1.5'"),
        ("slots\nNA,007,40\nNA,007,41", FLEX, "line 3: the width 41 is wider than the 40 slots"),
        ("slots\nNA,007,2", FIXED, "line 2: the width 2 needs a flex grid"),
        ("gbps\nNA,007,100", FIXED, "line 2: 100 Gb/s needs the line rate"),
        ("gbps\nNA,007,1001", FLEX, "line 2: 1001 Gb/s takes 41 slots"),
        ("gbps\nNA,007,3001", MODULATED, "line 2: 3001 Gb/s is wider .* in every format"),
        ("bandwidth\nNA,007,100", FLEX, "no unit"),
        ("pinned\nNA,007,maybe", FIXED, "line 2: .*'maybe'"),
    ],
)
def test_bad_rows(text, spectrum, message, read):
    with pytest.raises(InputError, match=f"file.csv.*{message}"):
        read(f"source,target,{text}", spectrum)


@pytest.mark.parametrize(
    "text",
    [
        ",NA,007\nNA,0,2\n007,1,0",
        "From/To,NA,007\nNA,-,2\n007,1,x",
        "Traffic in 2027,,,\n\n,,007,NA\n,NA,2,\n,007,,1",
        '"NA" "007"\n"NA" 0 2\n"007" 1 0',
        "NA,007,\n0,2,NA\n1,0,007",
        ",NA,007,Total\nNA,0,2,2\n007,1,0,1\nTotal,1,2,3",
    ],
)
def test_a_matrix_has_a_row_for_each_source(text, read):
    assert pairs(read(text)) == [("NA", "007"), ("NA", "007"), ("007", "NA")]


@pytest.mark.parametrize("text", ["0 0 1\n0 0 0\n0 0 0", ",0,1,2\n0,0,0,1\n1,0,0,0\n2,0,0,0", "1\r\n0 2 \r\n"])
def test_numbered_nodes_in_a_bare_matrix_a_named_one_and_a_request_list(text, save):
    network = Network.from_links([("2", "0"), ("0", "1")])
    assert pairs(read_demands(save(text), network, FIXED), network) == [("0", "2")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",NA,007\nNA,0,2", "not square"),
        (",NA,007\nNA,2\n007,1,0", "line 2: the row has 2 cells"),
        (",NA,007\nNA,5,2\n007,1,0", "line 2: .*to itself"),
        (",NA,007,NA\nNA,0,2,0\n007,1,0,0", "'NA' twice"),
        (",NA,007,Koln\nNA,0,2,0\n007,1,0,0\nKöln,0,0,0", "line 1: unknown node 'Koln'"),
        ("NA,007,3,1\n007,NA,2,1", "expected a header"),
        ("2\n007 NA", "expected a header|announces 2 requests, but 1"),
    ],
)
def test_bad_matrices_and_lists(text, message, read):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_network_file_gives_its_demands(save):
    path = save(SNDLIB_TEXT)
    network = read_network(path)
    for source in (None, path):
        assert pairs(read_demands(source, network, FIXED), network) == [("A", "C")] * 2
    with pytest.raises(InputError, match="no demands of its own"):
        read_demands(None, NETWORK, FIXED)


def test_megabits_are_never_taken_for_lightpaths(save):
    path = save(SNDLIB_XML)
    network = pickle.loads(pickle.dumps(read_network(path)))
    for source in (None, path):
        with pytest.raises(InputError, match="25 Gb/s needs the line rate"):
            read_demands(source, network, FIXED)
        assert len(read_demands(source, network, Spectrum(4, gbps_per_channel=10))) == 3
        assert len(read_demands(source, network, FIXED, ReadOptions(scale=0.0002))) == 5


def test_a_folder_is_read_in_natural_order_and_says_each_thing_once(save, caplog):
    for week in (10, 2, 1):
        folder = save(f"source,target,gbps\nNA,007,{week * 100 - 1}", f"series/week{week}.csv").parent
    save("Notes", "series/README.md")
    series = read_series(folder, NETWORK, HUNDRED)
    assert [len(each) for each in series] == [1, 2, 10]
    assert all(math.isnan(gbps) for each in series for gbps in each.gbps)
    assert caplog.text.count("rounded") == 1


def test_weights_need_not_be_whole(save):
    assert read_weights(save(",NA,007\nNA,0,0.25\n007,0,0"), NETWORK) == (("NA", "007", 0.25),)


def test_an_option_without_effect_gets_a_notice(read, caplog):
    read("source,target\nNA,007", sheet="Demands", period_length="week")
    assert "sheet is not used" in caplog.text
    assert "period_length is not used" in caplog.text


def test_a_table_of_formats(save):
    table = "Format;Reach (km);Gb/s per slot\nQPSK;2000;25\n8QAM;1000;37,5\n"
    assert read_formats(save(table)) == (("QPSK", 2000, 25), ("8QAM", 1000, 37.5))
    for row in ("QPSK;10;10", "BPSK;0;10"):
        with pytest.raises(InputError, match="line 4"):
            read_formats(save(table + row))
