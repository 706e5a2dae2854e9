import json
import math
import subprocess
import sys

import networkx as nx
import pytest
from click.testing import CliRunner

from lightloom.cli.network import command
from lightloom.formats.networks import describe_network, read_network
from lightloom.network.errors import InputError
from tests.formats import samples

DEGREE_KM = 6371 * math.pi / 180


@pytest.mark.parametrize("name", samples.SAME_NETWORK)
def test_a_format_is_known_by_content_and_keeps_the_order_of_its_links(name, save, caplog):
    path = save(samples.SAME_NETWORK[name], "misnamed.csv")
    network = read_network(path)
    assert ["".join(fibre[:2]) for fibre in network.fibres] == ["BA", "AB", "BC", "CB", "BC", "CB"]
    assert [fibre.length_km / DEGREE_KM for fibre in network.fibres] == pytest.approx([1, 1, 2, 2, 2, 2])
    assert network.coordinates["C"] == (0, 13)
    assert "from coordinates" in caplog.text
    assert describe_network(path)["format"] == name


@pytest.mark.parametrize("text", [*samples.SAME_NETWORK.values(), samples.NET2PLAN, samples.GNPY, samples.EDGE_LIST])
def test_a_file_that_is_cut_short_is_refused(text, save):
    with pytest.raises(InputError, match=r"file\.csv, line \d+"):
        read_network(save(text[: len(text) * 2 // 3]))


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml])
@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_files_written_by_networkx_equal_the_graph(write, kind, tmp_path):
    graph = kind()
    for number, (one, other) in enumerate([("Köln", 'A "&" B'), ("Köln", 'A "&" B'), ("007", "Köln")]):
        graph.add_edge(one, other, length=number + 0.5)
    write(graph, tmp_path / "graph")
    network = read_network(tmp_path / "graph")
    assert network.fibres == read_network(graph).fibres
    assert len(network.fibres) == (3 if graph.is_directed() else 6)
    assert network.nodes == tuple(graph)


def test_a_layout_gives_no_lengths():
    graph = nx.cycle_graph(4)
    nx.set_node_attributes(graph, nx.circular_layout(graph), "pos")
    assert {fibre.length_km for fibre in read_network(graph).fibres} == {None}


def test_pixels_give_no_lengths(save):
    network = read_network(save(samples.SNDLIB_XML.replace("geographical", "pixel")))
    assert {fibre.length_km for fibre in network.fibres} == {None}


def test_loops_repeated_labels_and_isolated_nodes_get_one_notice_each(save, caplog):
    nodes = "".join(f'node [ id {number} label "{label}" ]\n' for number, label in enumerate("AABBCD"))
    edges = "".join(f"edge [ source {one} target {other} ]\n" for one, other in ("01", "23", "00", "11"))
    network = read_network(save(f"graph [\n{nodes}{edges}]"))
    assert (network.nodes, len(network.fibres)) == (("A#0", "A#1", "B#2", "B#3", "C", "D"), 4)
    assert [caplog.text.count(word) for word in ("self-loop", "are repeated", "isolated node")] == [1, 1, 1]


def test_net2plan_gives_its_lowest_layer(save):
    network = read_network(save(samples.NET2PLAN))
    assert (network.fibres, network.demands) == ((("A", "B", 80),), (("A", "B", 2.5),))


def test_the_oldest_net2plan_counts_its_nodes_from_zero(save):
    text = """<network><physicalTopology><node name="A"/><node name="B"/>
        <link originNodeId="1" destinationNodeId="0" linkLengthInKm="7"/></physicalTopology><demandSet>
        <demandEntry ingressNodeId="0" egressNodeId="1" offeredTrafficInErlangs="0.5"/></demandSet></network>"""
    network = read_network(save(text))
    assert (network.fibres, network.demands) == ((("B", "A", 7),), (("A", "B", 0.5),))


def test_gnpy_spans_add_up(save):
    assert read_network(save(samples.GNPY)).fibres == (("Malmö", "roadm B", 80.5),)


def test_parallel_lines_of_gnpy_pair_up_by_length_and_a_fibre_outside_them_is_named(save, caplog):
    lines = {"one": ("A", "B", 45), "two": ("A", "B", 110), "three": ("B", "A", 111), "four": ("B", "A", 46)}
    lines["tail"] = "A", "trx", 30
    elements = [{"uid": "A", "type": "Roadm"}, {"uid": "B", "type": "Roadm"}, {"uid": "trx", "type": "Transceiver"}]
    elements += [{"uid": uid, "type": "Fiber", "params": {"length": km}} for uid, (*_, km) in lines.items()]
    ends = [pair for uid, (one, other, _) in lines.items() for pair in ((one, uid), (uid, other))]
    document = {"elements": elements, "connections": [{"from_node": one, "to_node": other} for one, other in ends]}
    assert read_network(save(json.dumps(document)), symmetric=True).lengths == (46, 111, 46, 111)
    assert "count in no length: ['tail']" in caplog.text


def test_a_gnpy_workbook_joins_spans_at_amplifiers_and_has_a_length_each_way(save_workbook):
    path = save_workbook(
        Nodes=[["A title"], [], ["City", "Latitude", "Longitude", "Type"], ["A", 50, 5, "ROADM"], ["hut"], ["B"]],
        Links=[["Node A", "Node Z", "Distance (km)", "Distance (km)"], ["A", "hut", 40, 41], ["B", "hut", 60.5]],
    )
    network = read_network(path)
    assert network.fibres == (("A", "B", 100.5), ("B", "A", 101.5))
    assert (network.nodes, network.coordinates) == (("A", "B"), {"A": (5, 50)})


def test_flex_net_sim_links_are_one_way(save):
    text = json.dumps({"nodes": [{"id": 0}, {"id": 1}], "links": [{"src": 0, "dst": 1, "length": 9}]})
    assert read_network(save(text)).fibres == (("0", "1", 9),)


@pytest.mark.parametrize(
    ("text", "name", "nodes", "fibres"),
    [
        (samples.EDGE_LIST, "a.txt", "123", "12 21 32 23"),
        ("4 2\n0 1\n2 1\n", "a.txt", "0123", "01 10 21 12"),
        ("2 2\r\n0\t1 \r\n1\t0\r\n", "a.txt", "01", "01 10"),
        ("3 3\n0 1\n1 2\n2 0\n", "ring.net", "012", "01 12 20"),
    ],
)
def test_edge_lists(text, name, nodes, fibres, save):
    network = read_network(save(text, name))
    assert ("".join(network.nodes), " ".join("".join(fibre[:2]) for fibre in network.fibres)) == (nodes, fibres)


@pytest.mark.parametrize(
    ("rows", "stated", "fibres", "said"),
    [
        ("A,B\nB,C", None, 4, "fibre pair"),
        ("A,B\nA,B", None, 4, "fibre pair"),
        ("A,B\nB,A", None, 2, "one-way"),
        ("A,B\nB,A\nB,C", None, 6, "2 of the 3"),
        ("A,B\nB,A", "pairs", 4, ""),
        ("A,B\nB,C", "one-way", 2, ""),
    ],
)
def test_rows_are_pairs_unless_every_reverse_is_listed(rows, stated, fibres, said, save, caplog):
    network = read_network(save(f"source,target\n{rows}"), link_rows=stated)
    assert len(network.fibres) == fibres
    assert said in caplog.text


@pytest.mark.parametrize(("heading", "km"), [("Distance (m)", 0.002), ("length_miles", 3.218688), ("KM", 2)])
def test_a_length_has_the_unit_of_its_heading(heading, km, save):
    assert read_network(save(f"from,to,{heading}\nA,B,2")).fibres[0].length_km == pytest.approx(km)


def test_letter_case_makes_no_second_node_unless_a_link_joins_the_two(save):
    assert read_network(save("source,target\nUlm,Kiel\nKIEL,Bonn")).nodes == ("Ulm", "Kiel", "Bonn")
    assert read_network(save("source,target\na,A")).nodes == ("a", "A")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("source,target\n", "no links"),
        ("A,B\nC,D\n", "line 1: expected a header"),
        ("node1,node2\nnode2,node3\n", "both a column's name and a node"),
        ("source,taregt\nA,B\n", "line 1: .*taregt.* no column named target"),
        ("source,target,km\nA,B,1\nB,C,-4\n", "line 3: the length '-4' is negative"),
        ("source,target,km\nA,B,nan\n", "line 2: the length 'nan' is not a number"),
        ("source,target,km\nA,B,12,5\n", "line 2: 'A,B,12,5' has 4 cells"),
        ("source,target,km,km\nA,B,1,2\n", "both give the length"),
        ('source,target,note\nA,B,"open\nB,C,x\n', "line 2: a quotation mark"),
        ("source,target\nA,#REF!\n", "line 2: .*spreadsheet's error"),
        ("source,target\nA,B\nC,\n", "line 3: the target is empty"),
        ("3 1\n0 1\n1 2\n", "announces 3 nodes and 1 links, but 2"),
        ("3 1\n0 7\n", "line 2: unknown node '7'"),
        (samples.GML.replace("target 0", "target 9"), "line 7: unknown node '9'"),
        (samples.GML.replace("id 2", "id 1"), "line 6: the node '1' is listed twice"),
        (samples.SNDLIB_XML.replace("25000", "lots"), "line 16: the volume 'lots'"),
        ('{"routers": []}', "needs 'nodes'"),
        (b"\xd0\xcf\x11\xe0", "damaged, password-protected"),
        (b"PK\x03\x04junk", "damaged"),
    ],
)
def test_an_error_names_the_file_the_line_and_the_value(text, message, save):
    with pytest.raises(InputError, match=f"file.csv.*{message}"):
        read_network(save(text))


def test_germany50_by_name():
    network = read_network("sndlib/germany50", symmetric=True)
    assert (len(network.nodes), len(network.fibres), len(network.demands)) == (50, 176, 662)
    assert sum(volume.amount for volume in network.demands) == 2365
    assert network.symmetric
    assert "Koeln" in network.nodes


@pytest.mark.parametrize("name", ["germany50", "sndlib/germany5"])
def test_the_nearest_name_is_offered(name):
    with pytest.raises(InputError, match=r"no such file.*did you mean 'sndlib/germany50'"):
        read_network(name)


def test_a_name_is_not_followed_as_a_path():
    with pytest.raises(InputError, match="no such file"):
        read_network("../data/sndlib/germany50")


def test_the_command(save):
    def output(*arguments):
        return CliRunner().invoke(command, arguments, catch_exceptions=False).stdout

    path = str(save("source,target\nA,B\n"))
    facts = json.loads(output(path, "--json"))
    assert [facts[name] for name in ("nodes", "fibres", "demands", "total_volume")] == [2, 2, 0, 0]
    assert "link table" in output(path)
    assert "sndlib/germany50" in output().split()


def test_a_small_table_loads_no_heavy_library(save):
    script = (
        "import sys; from lightloom.formats.networks import read_network; read_network(sys.argv[1]);"
        "print(*{'openpyxl', 'scipy', 'numba', 'h5py', 'pydantic', 'topohub', 'defusedxml'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script, save("source,target\nA,B\n")], capture_output=True, check=True)
    assert done.stdout.split() == []
