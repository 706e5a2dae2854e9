"""The files of other tools."""

import json
import zipfile
from pathlib import Path

import networkx as nx
import pytest

import lightloom
from lightloom.formats.demands import read_demands
from lightloom.formats.modulation import read_formats
from lightloom.formats.networks import describe_network, read_network
from lightloom.network.errors import InputError
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network
from tests.formats.samples import pairs

PEERS = Path(__file__).parent / "faults" / "peers"
FLEX = Spectrum(40, flex=True)
PORTUGUESE = ["source=Origem", "target=Destino"]


@pytest.mark.parametrize(
    ("name", "column", "expected"),
    [
        ("03-gnpy-blank-span.xlsx", None, (2, 2, 960)),
        ("04-drawing-pos.json", None, (3, 4, None)),
        ("07-computed-length.xlsx", None, (3, 4, 560)),
        ("07-weight.csv", None, (3, 4, 560)),
        ("07-metric.txt", None, (2, 2, None)),
        ("07-metric.txt", "length_km=metric", (2, 2, 220)),
        ("08-headerless.txt", None, (3, 4, 560)),
        ("11-origin-destination.json", None, (2, 2, 220)),
        ("11-source-destination-size.json", None, (2, 2, None)),
        ("11-source-destination-size.json", "length_km=size", (2, 2, 220)),
        ("12-spaces-extra-columns.txt", None, (2, 2, None)),
        ("15-adjacency.txt", None, (3, 4, 560)),
        ("16-bracketed-ends.xlsx", None, (3, 4, 560)),
        ("16-portuguese.csv", PORTUGUESE, (3, 4, 560)),
        ("18-n2p-anycast.n2p", None, (2, 2, 180)),
        ("19-one-reverse-missing.csv", None, (4, 7, 940)),
    ],
)
def test_a_network(name, column, expected):
    facts = describe_network(PEERS / name, column=column)
    assert (facts["nodes"], facts["fibres"], facts["total_length_km"]) == expected


def test_sndlib_with_both_directions_listed_is_not_doubled():
    result = lightloom.solve(PEERS / "01-sndlib-arcs.txt", wavelengths=2, algorithm="first-fit")
    assert (len(result.problem.network.fibres), result.granted) == (4, 2)
    assert len(read_network(PEERS / "01-sndlib-arcs.txt", link_rows="pairs").fibres) == 8


@pytest.mark.parametrize(
    ("network", "demands", "expected"),
    [
        ("06-gnpy-service.xlsx", None, [("Aldo", "Brix", 400), ("Brix", "Aldo", 100)]),
        ("06-gnpy-service.xlsx", "06-gnpy-service.xlsx", [("Aldo", "Brix", 400), ("Brix", "Aldo", 100)]),
        ("09-n2p-network.n2p", "09-n2p-traffic.n2p", [("Aldo", "Brix", None)] * 3),
        ("10-gnpy-network.json", "10-gnpy-requests.json", [("Aldo", "Brix", 400)]),
    ],
)
def test_demands(network, demands, expected):
    network = read_network(PEERS / network)
    requests = read_demands(demands and PEERS / demands, network, FLEX).requests(network)
    assert [(request.source, request.target, request.gbps) for request in requests] == expected


@pytest.mark.parametrize(("symmetric", "requests"), [(False, 2), (True, 1)])
def test_a_bidirectional_service_runs_both_ways_once(symmetric, requests, save):
    path = save((PEERS / "10-gnpy-requests.json").read_text().replace("false", "true"))
    network = Network.from_links([("roadm Aldo", "roadm Brix")], symmetric=symmetric)
    both = [("roadm Aldo", "roadm Brix"), ("roadm Brix", "roadm Aldo")]
    assert pairs(read_demands(path, network, FLEX), network) == both[:requests]


def test_traffic_for_a_network_of_another_size_is_refused():
    with pytest.raises(InputError, match="2 unnamed nodes, but the network has 3"):
        read_demands(PEERS / "09-n2p-traffic.n2p", Network.from_links(["ab", "bc"]), FLEX)


@pytest.mark.parametrize(
    ("text", "fibres"),
    [
        ("0 1 0|1 0 1|0 1 0", [("01", None), ("10", None), ("12", None), ("21", None)]),
        ("0,5,inf|6,0,7|-1,0,0", [("01", 5), ("10", 6), ("12", 7)]),
        ("0 1|1 2", [("01", None), ("10", None), ("12", None), ("21", None)]),
        ("a,b|b,c", [("ab", None), ("ba", None), ("bc", None), ("cb", None)]),
        ("1;2;57,5", [("12", 57.5), ("21", 57.5)]),
        ("1 2 57,5|2 1 57,5", [("12", 57.5), ("21", 57.5)]),
    ],
)
def test_matrices_and_lists_without_a_header(text, fibres, save):
    network = read_network(save(text.replace("|", "\n")))
    assert [(fibre.source + fibre.target, fibre.length_km) for fibre in network.fibres] == fibres


@pytest.mark.parametrize(
    "text", ["Gb/s,A,B|A,0,5|B,5,0", "1,A,B,100|2,B,C,200", "Hier,Dort|A,B|B,C", "Dear all,|hello"]
)
def test_what_only_resembles_them_is_refused(text, save):
    with pytest.raises(InputError, match="expected a header"):
        read_network(save(text.replace("|", "\n")))


@pytest.mark.parametrize(
    "positions",
    [nx.circular_layout(range(5), scale=50), {node: (node * 10, 20 + node % 2 * 10) for node in range(5)}],
)
def test_a_drawing_gives_no_lengths(positions):
    graph = nx.cycle_graph(5)
    nx.set_node_attributes(graph, positions, "pos")
    assert describe_network(graph)["total_length_km"] is None


def test_a_named_network_says_what_topohub_lost_and_has_no_unreal_lengths(caplog):
    assert describe_network("sndlib/ta1")["demands"] == 326
    assert "half of SNDlib's traffic is lost" in caplog.text
    for name in ("france", "india35"):
        assert describe_network(f"sndlib/{name}")["total_length_km"] is None
    assert describe_network("sndlib/polska")["fibres_with_length"] == 36


def test_gml_as_networkx_writes_and_reads_it(save):
    graph = nx.Graph([("Ulm", "Kiel")])
    nx.set_node_attributes(graph, {"Ulm": (9.99, 48.4), "Kiel": [10.13, 54.32]}, "pos")
    expected = read_network(graph).fibres
    assert expected[0].length_km == pytest.approx(658.3, abs=0.1)
    for text in ("\n".join(nx.generate_gml(graph)), 'Creator "x" Version 1 ' + " ".join(nx.generate_gml(graph))):
        assert read_network(save(text)).fibres == expected


@pytest.mark.parametrize("scope", ['for="all"', ""])
def test_a_graphml_default_for_everything(scope, save):
    text = f"""<graphml><key id="d" {scope} attr.name="length"><default>70</default></key>
        <graph edgedefault="directed"><node id="a"/><node id="b"/><edge source="a" target="b"/></graph></graphml>"""
    assert read_network(save(text)).fibres == (("a", "b", 70),)


def test_formats_by_spectral_efficiency_and_with_units(save):
    assert read_formats(PEERS / "14-efficiency.csv") == (("QPSK", 2000, 25), ("16QAM", 500, 50))
    assert read_formats(save("Modulation,Reach,Gb/s per slot\nQPSK,2000 km,25G")) == (("QPSK", 2000, 25),)
    assert read_formats(save("Format,Max reach (miles),SE (b/s/Hz)\nQPSK,1000,2")) == (("QPSK", 1609.344, 25),)


def test_transponders_are_not_taken_for_formats():
    widths = {each.name: each.width_for(100) for each in read_formats(PEERS / "14-transponders.csv")}
    assert widths == {"16QAM": 6, "QPSK": 4}


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ("\n".join(nx.generate_gexf(nx.path_graph(2))), "GEXF; convert"),
        ("\n".join(nx.generate_pajek(nx.path_graph(3))), "Pajek"),
        (json.dumps(nx.cytoscape_data(nx.path_graph(2))), "Cytoscape"),
        ("graph G {\n a -- b;\n b -- c;\n}", "DOT"),
        ('{"type": "FeatureCollection", "features": []}', "GeoJSON"),
        ('<?xml version="1.0"?><kml></kml>', "KML"),
        ("<!DOCTYPE html><html><p>Sign in", "web page"),
        ("nodes:\n  - a\nlinks:\n  - [a, b]\n", "YAML"),
        (b"SQLite format 3\0", "SQLite"),
    ],
    ids=lambda value: value[:10],
)
def test_a_format_that_is_not_read_is_named(content, named, save):
    with pytest.raises(InputError, match=named):
        read_network(save(content))


def test_an_opendocument_spreadsheet_is_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "links.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
    with pytest.raises(InputError, match=r"OpenDocument.*save it as \.xlsx"):
        read_network(tmp_path / "links.ods")
