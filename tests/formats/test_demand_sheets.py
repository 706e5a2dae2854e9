"""Demands and logs as planners type them."""

import json
import math
from pathlib import Path

import pytest
from click.testing import CliRunner

import lightloom
from lightloom.cli.network import command
from lightloom.formats.demands import read_demands, read_log, read_series
from lightloom.formats.networks import describe_network, read_network
from lightloom.formats.options import ReadOptions
from lightloom.formats.plans.reading import read_plan
from lightloom.network.errors import InputError
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network

SHEETS = Path(__file__).parent / "faults" / "sheets"
RING = Network.from_links(["AB", "BC", "CD", "DA"])
HUNDRED, FLEX = Spectrum(80, gbps_per_channel=100), Spectrum(384, flex=True)


@pytest.fixture
def read(save):
    def demands(text, spectrum=FLEX, reader=read_demands, **options):
        return reader(save(text.replace("|", "\n")), RING, spectrum, ReadOptions(**options))

    return demands


@pytest.mark.parametrize(
    ("name", "requests"),
    [
        ("total-gbps.csv", 4),
        ("count-of-100g.csv", 7),
        ("qty-rate.csv", 8),
        ("service-400ge.csv", 4),
        ("rates.csv", 21),
        ("gigabytes.csv", 4),
        ("matrix-title.csv", 4),
    ],
)
def test_a_planners_file_gives_full_wavelengths(name, requests):
    demands = read_demands(SHEETS / name, RING, HUNDRED).requests(RING)
    assert [HUNDRED.gbps(request) for request in demands] == [100] * requests


@pytest.mark.parametrize(
    ("cell", "gbps"),
    [
        *[(cell, [100]) for cell in ("100G", "100 g", "100GbE", "100 GigE", "100GBASE-LR4", "OTU4", "odu-4", "0.1T")],
        *[(cell, [100]) for cell in ("100 Gb/s", "100GBPS", "100 Gbit/s", "100000 Mbps", "12.5 GB/s", "100Gb")],
        *[(cell, [100, 100]) for cell in ("2x100G", "2 X 100GE", "2\xd7OTU4", "2 * 100 Gbps")],
        ("400ZR", [400]),
        ("OTUC4", [400]),
        ("STM-64", [10]),
        ("OC-48", [2.5]),
        ('"1,2T"', [1200]),
    ],
)
def test_a_rate_in_a_cell(cell, gbps, read):
    for heading in ("Rate", "Demand", "Traffic (Mbit/s)", "Interface"):
        assert read(f"From,To,{heading}|A,C,{cell}").gbps.tolist() == gbps


@pytest.mark.parametrize(
    "text",
    [
        "From,To,Lambdas,Aggregate capacity (Gb/s)|A,C,2,800",
        "From,To,Qty,Gbps total|A,C,2,800",
        "From,To,Circuits,Total bandwidth|A,C,2,0.8T",
        "From,To,Wavelengths,Gbps per wavelength,Total Gbps|A,C,2,400,800",
        "From,To,No. of waves,Line rate (Gbps)|A,C,2,400",
        "From,To,Number of channels,Speed|A,C,2,400GE",
        "From,To,Quantity,Bandwidth (G)|A,C,2,400",
        "From,To,Channels,Total Gbps|A,C,2,800",
        "From,To,Qty,Service|A,C,2,400GE LAN PHY",
        "From,To,Traffic,Unit|A,C,400,Gbps|A,C,0.4,Tb/s",
        "From,To,# 400G|A,C,2",
        "A,C,400G|A,C,400G",
        "Demands in units of 400G|From,To,Demand|A,C,2",
        "Number of 400G services|,A,C|A,0,2|C,0,0",
        "400GE count,A,C|A,0,2|C,0,0",
        "From,To,400GE services|A,C,2",
        "From,To,Demand (x400 Gbps)|A,C,2",
        "From,To,100G,400G|A,C,,2|B,C,-,0",
        "From,To,Wavelengths|A,C,2x400G",
        "From,To,Gbps required,Cost per Gbps|A,C,400,3|A,C,400,3",
        "From,To,Traffic 2027 Gbps|A,C,400|A,C,400",
        "From,To,trafficGbps|A,C,400|A,C,400",
        "From,To,Rate (bit/s)|A,C,400e9|A,C,400000000000",
        "From,To,Qty,bandwidth_bps|A,C,2,4e11",
        "FROM,TO,TRAFFIC (GB/S)|A,C,400|A,C,400",
        "From,To,Traffic (GByte/s)|A,C,50|A,C,50",
        "Forecast in Tb/s|From,To,Demand|A,C,0.4|A,C,0.4",
        "From,To,Bandwidth|,,Mbit/s|A,C,400000|A,C,400000",
        "From,To,Gbps,Status|A,C,400,planned|A,C,400,live|B,C,100,cancelled|Total,,900,",
        "Source,A-End,Z-End,Gbps,Protection|Sales,A,C,400,none|CRM,A,C,400,",
        "# source target gbps|A C 400|A C 400",
        ",A,C|A,,2x400G|C,,",
    ],
)
def test_other_ways_to_ask_for_two_of_400(text, read):
    demands = read(text)
    assert (demands.gbps.tolist(), demands.target.tolist()) == ([400, 400], [2, 2])


@pytest.mark.parametrize(
    ("text", "requests"),
    [
        ("No.,From,To,Priority,Cost,km|1,A,C,3,50,100|2,B,C,1,50,80", 2),
        ("100G network|From,To,Demand|A,C,3", 3),
        ("Traffic in Gb/s|From,To,Wavelengths|A,C,3", 3),
        ("From,To,Qty,Rate|A,C,3,400G", 3),
        ("From,To,Number of 100G|A,C,3", 3),
        ("From,To,count,Bandwidth|A,C,3,100", 3),
        ("A,C,3|B,C,1", 4),
        ("A\tC|B\tC", 2),
    ],
)
def test_lightpaths_need_no_line_rate(text, requests, read):
    assert len(read(text, Spectrum(8))) == requests


@pytest.mark.parametrize(
    ("text", "answer", "requests"),
    [
        ("From,To,Menge|A,C,3", "count=Menge", 3),
        ("From,To,Menge|A,C,300", "gbps=Menge", 3),
        ("From,To,Menge|A,C,300", "ignore=Menge", 1),
        ("From,To,|A,C,3", "count=column 3", 3),
        ("From,To,2027|A,C,300", "gbps=2027", 3),
        ("From,To,2027,2028|A,C,100,300", "gbps=2028", 3),
        ("From,To,Gbps,Peak Gbps|A,C,100,300", "gbps=Peak Gbps", 3),
        ("From,To,Gbps,Total Gbps|A,C,100,300", "gbps=Total Gbps", 3),
        ("From,To,Ports,Gbps|A,C,3,100", "count=Ports", 3),
        ("From,To,Amount,Rate|A,C,2,400G", "count=Amount", 8),
        ("From,To,Menge,Rate|A,C,2,400G", "count=Menge", 8),
        ("From,To,Rate,No.|A,C,400G,2", "count=No.", 8),
        ("From,To,Service|A,C,100G+400G", "ignore=Service", 1),
        ("From,To,Demand (10s of Gbps)|A,C,2", "ignore=Demand (10s of Gbps)", 1),
        ("From,To,Order qty|A,C,2", "count=Order qty", 2),
        ("From,To,Year 1|A,C,200", "gbps=Year 1", 2),
        ("From,To,Product|A,C,Premium 400G", "ignore=Product", 1),
        ("From,To,Circuits,Traffic (Gbps)|A,C,4,400", "total_gbps=Traffic (Gbps)", 4),
        ("From,To,Wavelengths,Gbps|A,C,4,400", "total_gbps=Gbps", 4),
        ("From,To,Wavelengths,Capacity (Gbps)|A,C,4,400", "gbps=Capacity (Gbps)", 16),
    ],
)
def test_a_doubt_is_settled_by_the_column_that_its_message_names(text, answer, requests, read):
    with pytest.raises(InputError, match="--column") as refusal:
        read(text, HUNDRED)
    assert repr(answer) in str(refusal.value)
    assert len(read(text, HUNDRED, column=answer)) == requests


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Rate|A,C,100G|A,B,400", "line 3: 400 has no unit"),
        ("Rate|A,C,2x100G+10G", "is not a number"),
        ("Qty,Rate|A,C,2,400", "no unit"),
        ("Qty,Total Gbps|A,C,0,400", "the count is 0"),
    ],
)
def test_bad_rates(text, message, read):
    with pytest.raises(InputError, match=message):
        read(f"From,To,{text}")


@pytest.mark.parametrize("title", ["Demands", "Sheet2"])
def test_the_links_do_not_stand_in_for_demands_that_cannot_be_read(title, save_workbook):
    demands = {title: [["Hier", "Dort", "Gbps"], ["A", "C", 400]]}
    path = save_workbook(Sheet1=[["From", "To", "km"], ["A", "B", 1]], **demands)
    with pytest.raises(InputError, match=f"sheet '{title}'.*--column"):
        read_demands(path, RING, FLEX)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scale", [None, 1e308, 1e-320])
@pytest.mark.parametrize("rate", [1e308, 1e-320, 100])
@pytest.mark.parametrize("flex", [False, True])
def test_extreme_numbers_give_valid_requests_or_a_message(scale, rate, flex, read):
    for text in ("gbps|A,C,1e49", "gbps|A,C,1e-320", "count|A,C,3", "count,gbps|A,C,0,5|A,C,2,400"):
        try:
            demands = read(f"From,To,{text}", Spectrum(8, flex, gbps_per_channel=rate), scale=scale)
        except InputError:
            continue
        assert all(math.isnan(gbps) or 0 < gbps < math.inf for gbps in demands.gbps)


@pytest.mark.parametrize(
    ("heading", "cells", "periods"),
    [
        ("Quarter", "Q1 2027|Q3 2027|Q1 2028", [1, 3, 5]),
        ("Period", "2027-Q4|1Q28|Q2/28|Q3'28", [1, 2, 3, 4]),
        ("Quarter", "2027-1|2027-3", [1, 3]),
        ("Quarter", "4/2027|1/2028", [1, 2]),
        ("Quarter", "2027.1|2027.3", [1, 3]),
        ("Quarter", "Q1|Q3", [1, 3]),
        ("Period", "Year 2|Year 3", [2, 3]),
        ("Period", "H2 2027|2028 H1", [1, 2]),
        ("Week", "2026-W52|2027-W01", [1, 3]),
        ("Week", "2027-05|2027-14", [1, 10]),
        ("Period", "KW 5/2027|Week 7 2027", [1, 3]),
        ("FY", "FY27|FY 2029", [1, 3]),
        ("Financial year", "2027/28|2029-30", [1, 3]),
        ("Period", "Q4 FY27|FY28 Q1|Q3 FY2028/29", [1, 2, 4]),
        ("Year,Quarter", "2027,4|2028,Q2", [1, 3]),
        ("Month", "Nov-27|Jan-28", [1, 3]),
        ("Year,Month", "2027,12|2028,2", [1, 3]),
    ],
)
def test_periods_by_name(heading, cells, periods, read):
    text = f"{heading},From,To|" + "".join(f"{cell},A,C|" for cell in cells.split("|"))
    assert read(text, reader=read_log).period.tolist() == periods


@pytest.mark.parametrize(("heading", "periods"), [("Period", [1, 3]), ("Month", [1, 1])])
def test_a_log_in_quarters_numbers_them(heading, periods, read):
    log = read(f"{heading},From,To|2027-1,A,C|2027-3,A,C", reader=read_log, period_length="quarter")
    assert log.period.tolist() == periods


def test_rows_of_several_years_are_not_added_up_unnoticed(read, caplog):
    assert len(read("From,To,Year,Gbps|A,C,2027,100|A,C,2028,200", HUNDRED)) == 3
    assert "one set of demands, whatever 'Year' says" in caplog.text


def test_months_in_a_column_of_quarters_stay_months(read):
    log = read("Quarter,From,To|2027-01,A,C|2027-04,A,C", reader=read_log, period_length="quarter")
    assert log.period.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("text", "holding"),
    [
        ("Start date,End date|2027-01-05,2027-04-01|2027-01-06,|2027-01-07,2027-01-08", [3, math.inf, 1]),
        ("RFS date,Cease date|01/02/2027,25/04/2027|01/02/2027,31/12/9999", [2, math.inf]),
        ("Date,Contract end|2027-01-05,2027-03-01", [2]),
        ("In service date,Out of service date|2027-01-05,2027-03-01", [2]),
        ("Year,Month,Until|2027,Jan,2027-03-01|2027,February,2027-03-01", [2, 1]),
        ("Start,End|2027-01-05,2027-03-01", [2]),
        ("From,To|2027-01-05,2027-03-01", [2]),
        ("Period,End period|1,4|2,-", [3, math.inf]),
        ("Start quarter,End quarter|Q1 2027,Q3 2027", [6]),
        ("Date,Contract (months)|2027-01-05,12", [12]),
        ("Date,Gbps,Contract|2027-01-05,100,1 year", [12]),
        ("Date,Gbps,Contract|2027-01-05,100,4711", [math.inf]),
        ("Date,Term (years)|2027-01-05,2", [24]),
        ("Date,Duration|2027-01-05,6 months|2027-01-05,2", [6, 2]),
    ],
)
def test_when_a_request_leaves(text, holding, read):
    heading, *rows = text.split("|")
    text = "|".join([f"A-End,Z-End,{heading}", *(f"A,C,{row}" for row in rows)])
    assert read(text, reader=read_log, period_length="month").holding.tolist() == holding


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Period,End period|A,C,3,2", "line 2: the request ends before it starts"),
        ("Period,End date|A,C,FY27,2028-05-01", "line 2: '2028-05-01' is not a period like 'FY27'"),
        ("Period,Duration|A,C,1,6 months", "needs a period_length"),
        ("Period,Action|A,C,1,add|A,C,3,disconnect", "line 3: .* cannot take away .*'disconnect=skip'"),
        ("Quarter|A,C,Q1 2027|A,C,Q5 2027", "line 3: 'Q5 2027'"),
    ],
)
def test_bad_times(text, message, read):
    with pytest.raises(InputError, match=message):
        read(f"From,To,{text}", reader=read_log)


@pytest.mark.parametrize(
    "text",
    [
        "From,To,Gbps 2027,Gbps 2028|A,C,100,300",
        "From,To,FY28 (Gb/s),FY27 (Gb/s)|A,C,300,100",
        "Traffic in Gb/s|From,To,Q4 2027,Q1 2028|A,C,100,300|B,C,,-|Total,,100,300",
        "From,To,Year 1,Year 2|A,C,100G,3x100G",
        "From,To,Rate,Jan 2027,Feb 2027|A,C,100G,1,3",
        "From,To,2027,2028,Cost 2027,Cost 2028|A,C,1,3,9,9",
    ],
)
def test_a_column_for_each_period_is_a_series(text, save):
    series = read_series([save(text.replace("|", "\n"))], RING, HUNDRED)
    assert [len(demands) for demands in series] == [1, 3]


@pytest.mark.parametrize(
    ("overrides", "offered"),
    [
        ({"file": "quarters.csv"}, [1, 1, 2]),
        ({"file": "quarter-numbers.csv"}, [1, 1, 2]),
        ({"file": "end-date.csv"}, [1, 0, 1]),
        ({"file": "wide-years.csv", "unit": "gbps"}, [3, 5, 9]),
        ({"file": "wide-years.csv", "unit": "gbps", "kind": "series"}, [3, 5, 9]),
    ],
)
def test_a_planners_log_runs(overrides, offered, tmp_path):
    trace = lightloom.run(SHEETS / "log.toml", tmp_path / "trace.h5", overrides={"traffic": overrides})
    assert trace.periods["active"].tolist() == offered


def test_an_old_workbook_keeps_its_dates():
    network = read_network(SHEETS / "old.xls")
    log = read_log(SHEETS / "old.xls", network, FLEX, ReadOptions(period_length="day"))
    assert (log.period.tolist(), log.pinned.all()) == ([1, 3], True)


def test_a_plan_typed_by_hand():
    (request,), (lightpath,), _ = read_plan(SHEETS / "plan-slots.json", RING, FLEX)
    assert (lightpath.width, request.pinned) == (6, True)
    assert read_plan(SHEETS / "plan-400g.json", RING, FLEX)[1][0].width == 16
    with pytest.raises(InputError, match="more than the line rate"):
        read_plan(SHEETS / "plan-400g.json", RING, HUNDRED)
    with pytest.raises(InputError, match="outside the 8 channels"):
        read_plan(SHEETS / "plan-400g.json", RING, Spectrum(8, True, gbps_per_channel=1e-9))


def test_the_command_shows_each_columns_role_and_the_totals(save):
    arguments = [str(SHEETS / "net.csv"), str(save("Hier,To,Qty,Rate,Note\nA,C,2,400G,x\n")), "--column", "source=Hier"]
    text = CliRunner().invoke(command, arguments, catch_exceptions=False).stdout
    rows = [line.split() for line in text.splitlines()]
    assert all(row in rows for row in (["source", "Hier"], ["count", "Qty"], ["gbps", "Rate"], ["not", "read", "Note"]))
    facts = json.loads(CliRunner().invoke(command, [*arguments, "--json"]).stdout)
    assert (facts["demands"], facts["total_volume"], facts["volume_unit"]) == (1, 800, "gbps")
    assert facts["tables"][0]["columns"] == {"source": "source", "target": "target", "km": "length_km"}


def test_logs_and_series_are_described_too():
    assert describe_network(RING, demands=SHEETS / "wide-years.csv")["volume_by_period"] == [300, 500, 900]
    assert describe_network(RING, demands=SHEETS / "quarters.csv", log=True)["periods"] == 3
    with pytest.raises(InputError, match="none is given"):
        describe_network(RING, scale=2)


def test_a_column_applies_to_each_table_of_a_solve_that_has_it(save):
    links, demands = save("Hier,Dort\nA,B\n", "links.csv"), save("Hier,Nach,Menge\nA,B,3\n")
    column = ["source=Hier", "target=Dort", "count=Menge"]
    assert lightloom.solve(links, demands, wavelengths=4, algorithm="first-fit", column=column).granted == 3
