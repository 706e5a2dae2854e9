"""Link tables as planners type them."""

from pathlib import Path

import openpyxl
import pytest

from lightloom.formats.networks import describe_network, read_network
from lightloom.network.errors import InputError

SHEETS = Path(__file__).parent / "faults" / "sheets"
MILE = 1.609344


def links(network):
    return [(fibre.source + fibre.target, fibre.length_km) for fibre in network.fibres[::2]]


@pytest.mark.parametrize(
    ("name", "nodes", "fibres", "km"),
    [
        ("links-header-unknown.xlsx", "ABCD", 6, 1200),
        ("source-column.csv", "ABC", 4, 600),
        ("miles-title.csv", "ABC", 4, 965.6064),
        ("km-in-cells.csv", "AB", 2, 200),
        ("route-km.csv", "AB", 2, 200),
        ("a-end-site.csv", "AB", 2, 200),
        ("merged.xlsx", "ABC", 4, 600),
        ("hash-name.csv", "AB# 5C", 6, 700),
        ("total-row.csv", "ABC", 4, 600),
        ("status.csv", "ABC", 8, 800),
        ("stray-format.xlsx", "AB", 2, 2),
        ("old.xls", "ABC7", 8, 1015),
    ],
)
def test_a_planners_file(name, nodes, fibres, km):
    facts = describe_network(SHEETS / name)
    assert ("".join(facts["node_names"]), facts["fibres"], facts["total_length_km"]) == (nodes, fibres, km)


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("hidden-struck.xlsx", ["row 3: hidden", "row 4: struck through"]),
        ("old.xls", ["row 3: a cell is merged", "row 4: hidden", "row 5: struck through"]),
        ("duplicate.csv", ["lines 2, 4: these rows repeat"]),
        ("near-names.csv", ["line 3: 'Zurich' is much like 'Zürich' in line 2"]),
        ("status.csv", ["line 3: not read"]),
        ("total-row.csv", ["line 4: totals"]),
    ],
)
def test_a_notice_names_the_odd_rows(name, said, caplog):
    read_network(SHEETS / name)
    assert [words for words in said if words not in caplog.text] == []


@pytest.mark.parametrize(
    "text",
    [
        "Origin,Destination,km,Source|A,B,100,OTDR|B,C,200,GIS",
        "Source,A Location,Z Location,km|OTDR,A,B,100|GIS,B,C,200",
        "Source Site,Destination Site,km,Source|A,B,100,OTDR|B,C,200,GIS",
        "Site A,Site B,km,From,To|A,B,100,2020-01-01,2030-01-01|B,C,200,2021-01-01,2031-01-01",
        "Source,Source City,Destination,Destination City,km|A,x,B,y,100|B,y,C,x,200",
        "From (site),To (site),Optical distance [km]|A,B,100|B,C,200",
        "A PoP,Z PoP,Span km,Loss (dB/km),Max span (km)|A,B,100,0.2,80|B,C,200,0.2,80",
        "From,To,Length|A,B,100km|B,C,200000 m",
        "From,To,Length (miles)|A,B,100 km|B,C,2x100 km",
        "From,To,length_m|A,B,100000|B,C,200000",
        "From,To,route_dist_m|A,B,100000|B,C,200000",
        "From,To,Length,Unit|A,B,100000,m|B,C,200,km",
        "From,To,km|A,B,100|B,C,200|Total,route,300",
        "From,To,km,Remarks|A,B,100,leased|B,C,200,new duct|A,C,5,decommissioned",
        "From,To,km,In use?|A,B,100,Y|B,C,200,Y|A,C,5,N",
        "From,To,km,Status|A,B,100,|B,C,200,|A,C,5,Removed from service",
        "From,To,Length|A,B,100 km|B,C,200",
        "A,B,100km|B,C,200km",
        ",A,B,C|A,0,100,9999|B,100,0,200|C,9999,200,0",
        "From,To,Span|A,B,100 km|B,C,200 KM",
        "From,To,Length|,,m|A,B,100000|B,C,200000",
        "From,To,Length|-,-,(m)|A,B,100000|B,C,200000",
        "All distances are in metres|From,To,Length|A,B,100000|B,C,200000",
        "# Units: m|From,To,Length|A,B,100000|B,C,200000",
        "Prepared by Miles|From,To,Length|A,B,100|B,C,200",
        "Links under 500 miles|From,To,Length|A,B,100|B,C,200",
        "Lengths in miles|From,To,km|A,B,100|B,C,200",
        "From,To,Length (km),Distance|A,B,100,100|B,C,200,200",
        "source,target,length_km,distance|A,B,100,90|B,C,200,180",
        "From,To,km|A,B,100|A Total,,100|B,C,200|Subtotal,B,200|Grand Total,,300",
        "From,To,km|A,B,100|B,C,200|,TOTAL:,300",
        "From,To,km|A,B,100|B,C,200|Sum,2 links,300",
        "From,To,km|A,B,100|B,C,200|Total,Total,300",
        "Id,From,To,km|1,A,B,100|2,B,C,200|Total,,,300",
        "From,To,km,Link status|A,B,100,Live|B,C,200,|A,C,n/a,Retired (2024)|A,C,5,CANCELLED",
        "From,To,km,State|A,B,100,active|B,C,200,active|A,C,5,out of service",
        "From,To,km,State|A,B,100,Texas|B,C,200,Ohio",
        "From,To,km,In service|A,B,100,yes|B,C,200,Y|A,C,5,no",
        "From,To,km,In service|A,B,100,2019|B,C,200,2021",
        "From,To,km,Decommissioned|A,B,100,|B,C,200,no|A,C,5,x",
        "From,To,km,No. of fiber pairs|A,B,100,1|B,C,200,|A,C,5,0",
        "From,To,km,Fibres,Pair no,Fibre type|A,B,100,2,7,652|B,C,200,2,9,655",
        "A,B,100|B,C,200",
        "A B 100|B C 200",
        "# from to km|A B 100|B C 200",
        ",A,B,C|A,0,100,-|B,100,,200|C,,200,0",
        "metres,A,B,C|A,,100000,|B,,,200000|C,,,",
    ],
)
def test_other_ways_to_write_two_links(text, save):
    assert links(read_network(save(text.replace("|", "\n")))) == [("AB", 100), ("BC", 200)]


@pytest.mark.parametrize(
    ("text", "asked", "answer", "expected"),
    [
        ("A-End,Z-End,km,Source|A,B,9,GIS", "source=A-End", {"column": "source=A-End"}, [("AB", 9)]),
        ("A Location,Z Location,Source|A,B,GIS", "source=A Loc", {"column": "ignore=source"}, [("AB", None)]),
        (
            "From,To,Site A,Site Z|A,B,x,y|B,C,y,z",
            "source=Site A",
            {"column": {"source": "site a", "target": "Site Z"}},
            [("xy", None), ("yz", None)],
        ),
        ("From,To,Length (km),Route km|A,B,7,9", "length_km=Route km", {"column": "length_km=Route km"}, [("AB", 9)]),
        ("From,To,km,km|A,B,7,9", "length_km=column 4", {"column": "length_km=column 4"}, [("AB", 9)]),
        ("From,To,km,Miles|A,B,7,1", "length_km=Miles", {"column": "length_km=Miles"}, [("AB", MILE)]),
        ("From,To,Fibre count|A,B,4", "fibres=Fibre count", {"column": "fibres=Fibre count"}, [("AB", None)] * 2),
        ("From,To,Spare pairs|A,B,3", "pairs=Spare pairs", {"column": "pairs=Spare pairs"}, [("AB", None)] * 3),
        ("From,To,Pairs,Dark pairs|A,B,24,22", "ignore=Dark", {"column": "ignore=Dark pairs"}, [("AB", None)] * 24),
        ("起点,終点|A,B", "source=HEADING", {"column": ["source=起点", "target=終点"]}, [("AB", None)]),
        ("From,To,Status|A,B,live|B,C,Planned", "Planned=skip", {"status": "planned=skip"}, [("AB", None)]),
        ("From,To,Phase|A,B,Existing|B,C,Planned", "Planned=skip", {"status": "planned=skip"}, [("AB", None)]),
        ("From,To,Status|A,B,|B,C,Not built", "Not built=skip", {"status": "not built=skip"}, [("AB", None)]),
        ("From,To,Count|A,B,2", "pairs=Count", {"column": "pairs=Count"}, [("AB", None)] * 2),
        ("From,To,Status|A,B,Planned", "Planned=read", {"status": {"planned": "read"}}, [("AB", None)]),
        (
            "A,B,1|B,A,1|B,C,1|C,B,1|C,D,1|D,A,1",
            "--link-rows",
            {"link_rows": "one-way"},
            [("AB", 1), ("BC", 1), ("CD", 1)],
        ),
    ],
)
def test_a_doubt_is_settled_by_the_option_that_its_message_names(text, asked, answer, expected, save):
    path = save(text.replace("|", "\n"))
    with pytest.raises(InputError, match=asked):
        read_network(path)
    assert links(read_network(path, **answer)) == expected


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("A,B|# C,B", "line 3: not read, as '# ' starts a comment"),
        ("A,B|Total,B", "line 3: read as links"),
        ("Frankfurt,A|Frankfurt,B|Frankfrut,C", "line 4: 'Frankfrut' is much like"),
        ("St. Gallen,A|St Gallen,B", "line 3: 'St Gallen' is much like"),
        ("München,A|Muenchen,B", "line 3: 'Muenchen' is much like"),
    ],
)
def test_a_doubtful_row_is_named(text, said, save, caplog):
    read_network(save(f"From,To|{text}".replace("|", "\n")))
    assert said in caplog.text


def test_numbered_sites_are_not_taken_for_slips(save, caplog):
    read_network(save("From,To\nRouterA,1-11\nRouterB,11-1\nBerlin1,x\nBerlin2,y\n"))
    assert "much like" not in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column": "length_km=Metrc"}, "unknown heading 'Metrc'; did you mean 'Metric'"),
        ({"column": "lenght_km=Metric"}, "did you mean 'length_km'"),
        ({"column": "Metric"}, "takes ROLE=HEADING"),
        ({"column": 5}, "takes ROLE=HEADING"),
        ({"status": "planned=maybe"}, "STATUS=read or STATUS=skip"),
    ],
)
def test_a_bad_option(options, message, save):
    with pytest.raises(InputError, match=message):
        read_network(save("From,To,Metric\nA,B,1"), **options)


def test_an_option_that_names_nothing_gets_a_notice(save, caplog):
    read_network(save("From,To\nA,B"), column="gbps=Traffic", status="planned=skip")
    assert "column gbps=Traffic is not used" in caplog.text
    assert "status is not used" in caplog.text


DEMANDS = [["From", "To", "Gbps"], ["A", "C", 400]]
LINKS = [["From", "To", "km"], ["A", "B", 100]]


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"Links": [["Hier", "Dort"], ["A", "B"]], "Demands": DEMANDS}, "sheet 'Links', row 1.*--column.*--link-sheet"),
        ({"Links 2027": [["Hier", "Dort"], ["A", "B"]], "Old links": LINKS}, "sheet 'Links 2027', row 1"),
        ({"Notes": [["Read me"]], "Demands": DEMANDS}, "only 'Demands'.*--link-sheet"),
        ({"Links": [["From", "To"], ["A", "C"]], "Fibres": LINKS}, "could each be meant"),
    ],
)
def test_no_sheet_stands_in_for_the_links(sheets, message, save_workbook):
    with pytest.raises(InputError, match=message):
        read_network(save_workbook(**sheets))


def test_other_tables_beside_the_links_do_no_harm(save_workbook):
    path = save_workbook(**{"Fibre types": [["Type", "Loss"], ["G.652", 0.2]], "Links": LINKS, "Demands": DEMANDS})
    assert links(read_network(path)) == [("AB", 100)]


@pytest.mark.parametrize(
    "shown",
    ['0.0 "mi"', 'General "miles"', r"0\ \m\i", '#,##0" miles"_)', '0 "mi";[Red]-0 "mi"', '[>9]0" mi";0.0" mi"'],
)
def test_a_unit_may_stand_in_a_sheets_title_or_a_cells_format(shown, save_workbook):
    rows = [["From", "To", "Length"], ["A", "B", 1.125]]
    assert links(read_network(save_workbook(**{"Links (miles)": rows}))) == [("AB", pytest.approx(1.125 * MILE))]
    book = openpyxl.load_workbook(path := save_workbook(Links=rows))
    book.active["C2"].number_format = shown
    book.save(path)
    assert links(read_network(path)) == [("AB", pytest.approx(1.125 * MILE))]


@pytest.mark.parametrize("title", ["Sites", "PoP list", "Sheet3"])
def test_any_sheet_of_coordinates_places_the_nodes(title, save_workbook):
    sites = [
        ["Site code", "City", "Lat (deg)", "Long"],
        ["b", "Bonn", 50, 7],
        ["A", "Ulm", 48, 10],
        ["X", "Kiel", 54, 10],
    ]
    network = read_network(save_workbook(Links=LINKS, **{title: sites}))
    assert (network.nodes, network.coordinates) == (("A", "B"), {"A": (10, 48), "B": (7, 50)})


@pytest.mark.parametrize("headings", ["Lit pairs,Spare pairs", "Fibre pairs in use,Total pairs"])
def test_only_lit_pairs_count(headings, save):
    assert len(read_network(save(f"From,To,{headings}\nA,B,2,24")).fibres) == 4


def test_a_gnpy_workbook_with_a_row_for_each_direction_is_not_doubled(save_workbook):
    path = save_workbook(
        Nodes=[["City"], ["A"], ["B"]],
        Links=[["Node A", "Node Z", "Distance (km)"], ["A", "B", 40], ["B", "A", 41]],
        Service=[["route id", "Source", "Destination", "path bandwidth"], [1, "A", "B", 100], [None, "A", "B", 400]],
    )
    with pytest.raises(InputError, match=r"row 3: its reverse is listed too.*--link-rows"):
        read_network(path)
    network = read_network(path, link_rows="one-way")
    assert (network.fibres, network.demands) == ((("A", "B", 40), ("B", "A", 41)), (("A", "B", 100),))


def test_a_tilde_is_the_home_folder(save, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    save("From,To\nA,B\n", "links")
    assert describe_network("~/links", demands="~/links")["demands"] == 1


@pytest.mark.parametrize(
    ("row", "message"),
    [("B,C,200", "line 3: '200' has no unit, unlike '100 mi'"), ("ditto,C,9 mi", "not a node's name")],
)
def test_a_row_that_leans_on_the_one_above_is_refused(row, message, save):
    with pytest.raises(InputError, match=message):
        read_network(save(f"From,To,Length\nA,B,100 mi\n{row}"))


@pytest.mark.parametrize(("heading", "km"), [("Distance", MILE), ("Distance (km)", 1)])
def test_a_table_of_mileage_is_in_miles(heading, km, save):
    assert links(read_network(save(f"Route mileage\nFrom,To,{heading}\nA,B,1"))) == [("AB", km)]


def test_a_total_under_the_nodes_is_no_node(save_workbook):
    nodes = [["Name"], ["A"], ["Total Tower"], ["Spare"], ["Total"]]
    path = save_workbook(Nodes=nodes, Links=[["From", "To"], ["A", "Total Tower"]])
    assert read_network(path).nodes == ("A", "Total Tower", "Spare")


def test_demands_do_not_become_the_network_whatever_the_sheets_are_called(save_workbook):
    path = save_workbook(
        Strecken=[["Hier", "Dort", "km"], ["A", "B", 7]], Bedarf=[["From", "To", "Gbps"], ["A", "C", 400]]
    )
    with pytest.raises(InputError, match=r"sheet 'Strecken'.*--column.*--link-sheet"):
        read_network(path)
    assert links(read_network(path, column=["source=Hier", "target=Dort"])) == [("AB", 7)]
    assert links(read_network(path, link_sheet="Bedarf")) == [("AC", None)]


def test_a_second_row_of_headings_is_no_link(save):
    with pytest.raises(InputError, match="line 2: 'Site' looks like a heading"):
        read_network(save("A end,,Z end,,km\nSite,City,Site,City,\nA,x,B,y,100"))
