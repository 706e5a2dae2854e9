"""Modes, reservations, inventories and costs as operators type them."""

import openpyxl
import pytest

from lightloom.formats.costs import read_costs
from lightloom.formats.demands import read_demands
from lightloom.formats.modulation import read_formats
from lightloom.formats.options import ReadOptions
from lightloom.formats.plans.reading import read_plan
from lightloom.formats.reservations import reserved_cells
from lightloom.formats.transceivers import DEFAULT_TRANSCEIVERS
from lightloom.network.errors import InputError
from lightloom.network.model.market import Tariff
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network

RING = Network.from_links([("A", "B", 100), ("B", "C", 120), ("C", "D", 80), ("D", "A", 150)], symmetric=True)
FLEX, FIXED = Spectrum(384, True), Spectrum(40, spacing_ghz=100)
WITH_MODES = Spectrum(384, True, formats=DEFAULT_TRANSCEIVERS)


@pytest.fixture
def file(save):
    return lambda text: save(text.replace("|", "\n"))


@pytest.mark.parametrize(
    "text",
    [
        "Slots (12.5 GHz),Rate,Price|6,400G,9",
        "Slot (12.5 GHz),Rate,Price|6,400G,9",
        "Width (x12.5GHz),Rate,Price|6,400G,9",
        "Slots of 6.25 GHz,Rate,Price|12,400G,9",
        "Number of 12.5 GHz slots,Rate,Price|6,400G,9",
        "Slot width (12.5 GHz units),Rate,Price|6,400G,9",
        "Spacing (slots),Rate,Price|6,400G,9",
        "Signal width (GHz),Slot size (GHz),Rate,Price|62,75,400G,9",
        "Grid (GHz),3 dB bandwidth (GHz),Baud rate (GBd),Rate,Price|75,62,60,400G,9",
        "Channel spacing,Spectral width (GHz),Rate,Price|75,62,400G,9",
        "Slots,Rate (bit/s),Price (pair)|6,400e9,18",
        "Slots,bit_rate_bps,Cost per pair (EUR)|6,400000000000,18",
        "Slots,Rate (Mb/s),Price for both ends|6,400000,18",
        "Slots,Rate,Cost per unit|6,4e11 bps,9",
        "Slots,Rate,Price per end,Cost per Gbps|6,400G,USD 9,0.02",
        "Width,Rate,Price|GHz,Tb/s,EUR|75,0.4,9",
        "Width,Rate,Price,Status|75 GHz,400G,9,|50 GHz,100G,2,discontinued",
    ],
)
def test_other_ways_to_write_one_mode(text, file):
    heading, *rows = text.split("|")
    rows = [f"{',km' if row.startswith('GHz') else 'far,600'},{row}" for row in rows]
    (mode,) = read_formats(file("|".join([f"Part,Reach,{heading}", *rows, "Total"])), transceivers=True)
    assert (mode.name, mode.reach_km, mode.slots, mode.gbps_per_slot * 6, mode.cost) == ("far", 600, 6, 400, 9)


def test_a_rate_in_bits_without_its_unit_is_refused(file):
    with pytest.raises(InputError, match=r"line 2: no carrier has 4e\+11 Gb/s"):
        read_formats(file("Mode,Rate,Slots,Reach|far,400e9,6,600"), transceivers=True)


@pytest.mark.parametrize(
    "text",
    [
        "From,To,Channels|A,B,7-9",
        'From,To,Channels|A,B,"7,8-9"',
        "From,To,Slots|A,B,7; 8; 9",
        "From,To,ITU channel|A,B,21|A,B,22|A,B,23",
        "From,To,ITU ch.|A,B,21-23",
        "From,To,First ITU channel,Number of channels|A,B,21,3",
        "From,To,First channel,Count|A,B,7,3",
        "From,To,Start slot,Slots|A,B,7,3",
        "From,To,Channel,Width|A,B,7,3",
        "From,To,Lowest channel,Highest channel|A,B,7,9",
        "Node A,Node B,From,To|A,B,7,9",
        "Node A,Node B,From (THz),Until (THz)|A,B,192.05,192.35",
        "Node A,Node B,Start,Stop|A,B,192.05,192.35",
        "Node A,Node B,f_min,f_max|,,GHz,GHz|A,B,192050,192350",
        "Node A,Node B,Start frequency (MHz),Bandwidth (GHz)|A,B,192050000,300",
        "Node A,Node B,Centre frequency,Width|A,B,192.2,300",
        "Node A,Node B,n,m|A,B,-144,24",
        "Node A,Node B,From,To,Channels|A,B,2027,2030,7-9",
        "N,From,To,Channels,Until|1,A,B,7-9,2030",
        "Link,Channels|A-B,7-9",
        "Between,Channels,State|A to B,7-9,active|all,3,released",
        "Links,Channels|A-B; B-A,7-9",
        "Span,Channels,Owner|B <-> A,7-9,Total",
        "Link ID,From,To,Channels|L1,A,B,7-9",
        "From,To,Channels,Status|A,B,7-9,active|B,C,1,cancelled|,,2,expired",
        "From,To,Channels,Active?|A,B,7-9,yes|B,C,1,no",
        "From,To,Channel|A,B,7|A,B,8|A,B,9|Total,,3",
    ],
)
def test_other_ways_to_reserve_three_channels_of_one_link(text, file):
    cells = reserved_cells([file(text)], RING, FIXED, ReadOptions())
    assert cells == {(fibre, channel) for fibre in (0, 1) for channel in (7, 8, 9)}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("From,To,Until (THz)|A,B,192.1", "only the end of a range"),
        ("From,To,First channel|A,B,4", "not its end or width"),
        ("From,To,Frequency,Count|A,B,192.1,3", "a width in GHz"),
        ("Link,Channels|L7,3", "line 2: unknown node 'L7'"),
        ("Where,Channels|A-B,3", "may say on which link"),
        ("Link,Channels|A,3", "both ends"),
        ("From,To,Channel,Block size|A,B,4,3", "may be the width"),
    ],
)
def test_half_a_reservation_is_refused(text, cause, file):
    with pytest.raises(InputError, match=cause):
        reserved_cells([file(text)], RING, FIXED, ReadOptions())


def lit(path, spectrum=FLEX, network=RING, **options):
    return read_plan(path, network, spectrum, ReadOptions(**options))


@pytest.mark.parametrize(
    "text",
    [
        "Route,Start frequency (THz),Width (GHz)|A-B-C,193.075,50",
        "Route,Lower edge (GHz),Rate|A-B-C,193075,100G",
        "Route,Min frequency,Max frequency|A-B-C,193.075,193.125",
        "Route,Start wavelength (nm),Stop wavelength (nm)|A-B-C,1552.323,1552.725",
        "Route,Start wavelength (nm),Slots|A-B-C,1552.323,4",
        "Route,Frequency range (THz)|A-B-C,193.075-193.125",
        "Route,Frequency (MHz),Spacing (MHz)|A-B-C,193100000,50000",
        "Route,Frequency (Hz),Slot width (Hz)|A-B-C,193.1e12,50e9",
        "Route,Frequency,Width|,THz,GHz|A-B-C,193.1,50",
        "Route,Frequency,Width|-,[GHz],[slots]|A-B-C,193100,4",
        "Route,Frequency,Slots (12.5 GHz)|A-B-C,193.1,4",
        "Route,itu_n,itu_m|A-B-C,0,4",
        "Route,Flexgrid N,Flexgrid M|A-B-C,0,4",
        "Route,n,m|A-B-C,0,4",
        "Route,Channel,Slots,CD (ps/nm),Lit channels,Max slots,Range|A-B-C,142,4,3740,12,384,long",
        "N,Route,Channel,Slots|1,A-B-C,142,4",
        "Route,First slot,Last slot|A-B-C,142,145",
        "Route,Slot from,Slot to|A-B-C,142,145",
        "Route,Channel,End channel|A-B-C,142,145",
        "Route,Slots|A-B-C,142-145",
        "Route,Slot range|A-B-C,142..145",
        'Route,Slots|A-B-C,"142,143,144,145"',
        "Route,Start slot,Slot count|A-B-C,142,4",
        "From,Via 1,Via 2,To,Channel,Slots|A,B,-,C,142,4",
        "A-End,Z-End,Intermediate node 1,Intermediate node 2,Channel,Slots|A,C,B,,142,4",
        "Hop 2,Hop 1,Hop 3,Hop 10,Channel,Slots|B,A,C,,142,4",
        "Node 1,Node 2,Node 3,Channel,Slots|A,B,C,142,4",
        "From,To,Site1,Site2,Site3,Channel,Slots|A,C,A,B,C,142,4",
        "A-End,ROADM 1,Z-End,Frequency,Bandwidth|A,B,C,193.1,50 GHz",
        "1st node,2nd node,3rd node,Central frequency index (n),Slot width (m)|A,B,C,0,4",
        "Node 1,Node 2,Via,Channel,Slots|A,C,B,142,4",
        "Route,Channel,Slots|\"['A', 'B', 'C']\",142,4",
        "Circuit,Route,Channel,Slots|W1,A-B-C,142,4|spare,,146,4|,,150,4|FREE,-,154,4|,unused,158,4",
        "Circuit,Route,Channel,Slots|W1,A-B-C,142,4|Total slots,,,4",
        "Route,Channel,Slots|A-B-C,142,4|TOTAL,,4",
        "Circuit,Route,Channel,Slots|W1,A-B-C,142,4|W1,C-B-A,142,4",
        "Circuit,Route,Channel,Slots|W1 (A-Z),A-B-C,142,4|W1 (Z-A),C-B-A,142,4",
        "Circuit,Direction,Route,Channel,Slots|W1,east,A-B-C,142,4|W1,west,A-B-C,142,4",
        "Route,Channel,Slots|A-B-C,142,4|C-B-A,142,4",
        "Route,Channel,Slots,Rate,Mode,Backup route,Max km|A-B-C,142,4,n/a,-,NULL,none",
    ],
)
def test_other_ways_to_list_one_circuit(text, file):
    (lightpath,) = lit(file(text)).lightpaths
    assert (lightpath[1:4], lightpath.backup) == (((0, 2), 142, 4), None)


@pytest.mark.parametrize(
    ("heading", "roles"), [("Path type", "Working Protect"), ("W/P", "W P"), ("Use", "main backup")]
)
def test_a_column_of_roles_is_known_by_its_cells(heading, roles, file):
    working, backup = roles.split()
    text = f"Circuit,{heading},Route,Channel|W1,{working},A-B,8|W1,{backup},A-D-C-B,9|W1,{working},B-A,8"
    (lightpath,) = lit(file(text)).lightpaths
    assert (lightpath.channel, lightpath.backup.channel) == (8, 9)


@pytest.mark.parametrize("text", ["Rate|193.15,100G", "Spacing,Rate|193.15,50,100G", "Mode|193.15,100G QPSK"])
def test_a_narrow_mode_may_sit_in_a_slot_of_50_ghz(text, file, caplog):
    (lightpath,) = lit(file(f"Route,Frequency,{text}".replace("|", "|A-B,")), WITH_MODES).lightpaths
    assert (WITH_MODES.band.centre_thz(*lightpath[2:4]), lightpath.width) == (193.15, 4)
    assert "wider than its mode needs" in caplog.text


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        ("Route,Frequency,Width|A-B,193.1,50", "spacing_ghz=Width"),
        ("Route,Channel,Slot width|A-B,142,50", "spacing_ghz=Slot width"),
        ("Route,Frequency,Bandwidth|A-B,193.1,50", "spacing_ghz=Bandwidth"),
        ("Route,Channel,Size|A-B,142,4", "slots=Size"),
    ],
)
def test_a_doubt_about_a_width_is_settled_by_the_column_that_its_message_names(text, answer, file):
    with pytest.raises(InputError, match=f"line 2: .*'{answer}'"):
        lit(file(text))
    assert lit(file(text), column=answer).lightpaths[0][2:4] == (142, 4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Circuit,Route,Channel|W1,,3", "line 2.*must list two nodes"),
        ("Circuit,Via,Channel|W1,A-B,3", "needs its ends too"),
        ("From,Via 1,To,Channel|,B,C,3", "needs its ends too"),
        ("Route,Channel|Freeport-A,3", "unknown node 'Freeport'"),
        ("Circuit,Route,Channel|W1,A-B,3|W2,B-A,3", "two directions of one circuit"),
        ("Route,Channel|A-B,3|A-B,3", "already taken"),
        ("Route,Slots|A-B,3; 4; 9", "side by side"),
        ("Route,Channel,Protection via|A-B,3,D-C", "may be a backup's route"),
    ],
)
def test_a_circuit_is_never_dropped_or_guessed(text, cause, file):
    with pytest.raises(InputError, match=cause):
        lit(file(text))


def test_unnamed_rows_over_parallel_fibres_stay_two_circuits(file):
    network = Network.from_links(["AB", "AB"], symmetric=True)
    assert len(lit(file("Route,Channel|A-B,3|B-A,3"), network=network).lightpaths) == 2


def costs(path, **options):
    return [quote.cost for quote in read_costs(path, RING, Tariff(), ReadOptions(**options))]


@pytest.mark.parametrize(
    "text",
    [
        "Cost per km|30|50",
        "Price per kilometre|30|50",
        "Cost (\u20ac/km)|30|50",
        "EUR/km|30|50",
        "price_per_km|30|50",
        "Cost per metre|0.03|0.05",
        "Cost per mile|48.28032|80.4672",
        "Cost|\u20ac30/km|50 \u20ac per km",
        "Fixed cost,Cost per km|1000,20|,50",
        "Cost,Currency|3000,EUR|6000,\u20ac",
        "Cost|EUR 3000|6000 EUR",
        'Cost|"\u20ac3.000,00"|\u20ac6.000',
        "Cost|3000.000|6000.000",
    ],
)
def test_other_ways_to_price_two_links(text, file):
    heading, one, other = text.split("|")
    assert costs(file(f"From,To,{heading}|A,B,{one}|B,C,{other}")) == pytest.approx([3000, 6000])


@pytest.mark.parametrize("text", ["Cost|\u20ac12.000|\u20ac950", "Cost (EUR)|12.000|950", "Price|12.000|950"])
def test_a_point_in_a_price_may_group_thousands(text, file):
    path = file("From,To,{}|A,B,{}|B,C,{}".format(*text.split("|")))
    with pytest.raises(InputError, match=r"line 2: .*ambiguous.*--decimal"):
        costs(path)
    assert (costs(path, decimal="comma"), costs(path, decimal="point")) == ([12000, 950], [12, 950])


@pytest.mark.parametrize(
    "text", ["Cost|\u20ac9|\xa38", "Cost|9 USD|CHF 8", "Cost,Currency|9,EUR|8,GBP", "Cost (EUR)|9|$8"]
)
def test_currencies_are_not_added_up(text, file):
    with pytest.raises(InputError, match="different currencies"):
        costs(file("From,To,{}|A,B,{}|B,C,{}".format(*text.split("|"))))


def test_nor_are_those_that_only_the_formats_of_cells_show(save_workbook):
    book = openpyxl.load_workbook(path := save_workbook(Costs=[["From", "To", "Cost"], ["A", "B", 9], ["B", "C", 8.5]]))
    book.active["C2"].number_format = book.active["C3"].number_format = "#,##0.00\\ [$\u20ac-407]"
    book.save(path)
    assert costs(path) == [9, 8.5]
    book.active["C3"].number_format = '"\xa3"#,##0'
    book.save(path)
    with pytest.raises(InputError, match="EUR and GBP"):
        costs(path)


@pytest.mark.parametrize(
    "text",
    [
        "Max latency (ms)|1",
        "Max latency one-way (ms)|1",
        "Max latency two-way (ms)|2",
        "Max RTT (ms)|2",
        "RTT limit (us)|2000",
        "Round-trip delay budget|2 ms",
        "Latency SLA|<2ms RTT",
        "max_roundtrip_ms|2",
        "Max latency|(ms)|1",
    ],
)
def test_other_ways_to_allow_a_millisecond(text, file):
    heading, *cells = text.split("|")
    rows = [f"From,To,{heading}", *(f",,{cell}" for cell in cells[:-1]), f"A,B,{cells[-1]}"]
    assert read_demands(file("|".join(rows)), RING, FLEX).terms["max_km"].tolist() == [pytest.approx(204.2, abs=0.05)]


def test_a_bare_latency_may_be_a_limit(file):
    with pytest.raises(InputError, match=r"may be a limit.*'max_km=RTT \(ms\)'"):
        read_demands(path := file("From,To,RTT (ms)|A,B,2"), RING, FLEX)
    assert round(read_demands(path, RING, FLEX, ReadOptions(column="max_km=RTT (ms)")).terms["max_km"][0]) == 204
