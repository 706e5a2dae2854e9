"""Shared risks as planners list them. A misread one lets a backup lie in its owner's duct."""

import json

import networkx as nx
import pytest

import lightloom
from lightloom.formats.networks import read_network
from lightloom.network.errors import InputError
from lightloom.scenarios.loading import load_scenario

ENDS = ("A\tB", "A\tC", "B\tC")


@pytest.fixture
def links(save):
    def write(heading, *cells):
        rows = (f"{ends}\t{cell}\n" for ends, cell in zip(ENDS, cells, strict=True))
        return save(f"From\tTo\t{heading}\n" + "".join(rows), "links.tsv")

    return write


def sharing(network):
    """The pairs of links, by their rows, that lie in a common group."""
    groups = [set(fibre.risk_groups) for fibre in network.fibres[::2]]
    return [(one, other) for other in range(len(groups)) for one in range(other) if groups[one] & groups[other]]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        *[("SRLG", (f"101{mark}102", "102", "103")) for mark in (*"/|;, +&\\-:_", " / ", " and ", " - ")],
        ("SRLG", ("101/102", "102/104", "103")),
        ("SRLG", ("[11, 12]", "[12, 13]", "[]")),
        ("SRLG", ("['a', 'b']", "['b']", "['c']")),
        ("SRLG", ("{1 2}", "{2}", "(3)")),
        ("SRLG", ("5.0", "5", "nan")),
        ("SRLG", ("north/east", "east", "west")),
        ("SRLG", ("SRLG 1; SRLG 2", "SRLG 2", "SRLG 3")),
        ("Shared risk", ("Duct 1", "Duct 1", "Duct 2")),
        ("Shared risk", ("Duct A / Duct B", "Duct B", "Duct C")),
        ("Risk groups", ("North bridge; East duct", "East duct", "South bridge")),
        ("risk_groups", ("bridge duct", "duct tunnel", "")),
        ("SRLG IDs", ("D1 D2", "D2 D3", "D4")),
        ("Risk 1\tRisk 2", ("a\tb", "b\t", "c\t")),
        ("SRLG\t\t", ("1\t2\t3", "3\t\t", "4\t\t")),
        ("Duct SRLG", ("7", "7", "8")),
        ("SRLG 1\tSRLG 2", ("21\t25", "25\t", "23\t-")),
        ("SRLG A\tSRLG B\tSRLG count", ("x\ty\t2", "z\ty\t2", "w\tv\t2")),
        ("Risk group 2\tRisk group 1", ("Duct 1\tDuct 2", "NULL\tDuct 1", "NULL\tDuct 3")),
    ],
)
def test_only_the_first_two_links_share_a_risk(heading, cells, links, caplog):
    assert sharing(read_network(links(heading, *cells))) == [(0, 1)]
    assert "may " not in caplog.text


@pytest.mark.parametrize("mark", ["NULL", "None", "N/A", "#N/A", "NaN", "-", "nil", "TBD", "no risk", "\\N", "[]"])
def test_a_mark_for_nothing_is_no_group(mark, links):
    assert [fibre.risk_groups for fibre in read_network(links("SRLG", mark, "5", mark)).fibres[::2]] == [(), ("5",), ()]


@pytest.mark.parametrize(
    ("heading", "cells", "answer", "shared"),
    [
        ("Duct", ("K17", "K17", "K20"), "risk_groups=Duct", [(0, 1)]),
        ("Cable no.", ("K17", "K17", ""), "ignore=Cable no.", []),
        ("SRLG", ("North bridge", "North bridge", "South bridge"), "risk_group=SRLG", [(0, 1)]),
        ("SRLG", ("A1/M25", "M25/A3", "M4"), "risk_groups=SRLG", [(0, 1)]),
        ("SRLG", ("C/2019/04", "C/2020/01", "C/2021/07"), "risk_group=SRLG", []),
    ],
)
def test_a_doubt_about_risks_stops_only_a_plan_with_backups(heading, cells, answer, shared, links, save, caplog):
    path, demands = links(heading, *cells), save("source,target\nA,B")
    options = {"wavelengths": 2, "algorithm": "first-fit"}
    assert lightloom.solve(path, demands, **options).granted == 1
    assert answer in caplog.text
    with pytest.raises(InputError, match=f"{answer}.*backups depend"):
        lightloom.solve(path, demands, protection="link", **options)
    assert (
        sharing(lightloom.solve(path, demands, protection="link", column=answer, **options).problem.network) == shared
    )


@pytest.mark.parametrize(
    ("traffic", "log"), [({"protection": "link"}, "period,from,to\n1,A,B"), ({}, "period,from,to,protected\n1,A,B,yes")]
)
def test_it_stops_a_run_with_backups_too(traffic, log, links, save):
    network = {"source": links("Conduit", "7", "7", "8"), "wavelengths": 2}
    with pytest.raises(InputError, match=r"network\.column to 'risk_groups=Conduit'"):
        load_scenario({"network": network, "traffic": {"kind": "log", "file": save(log), **traffic}})


def test_a_column_in_which_nothing_is_shared_raises_no_doubt(links, caplog):
    read_network(links("Cable id", "K1", "K2", "K3"))
    assert "may " not in caplog.text


def test_the_cables_of_all_its_spans_are_risks_of_a_link_in_a_gnpy_workbook(save_workbook):
    path = save_workbook(
        Nodes=[["City", "Type"], ["A", "ROADM"], ["B", "ROADM"], ["C", "ROADM"], ["hut"]],
        Links=[["Node A", "Node Z", "Cable id"], ["A", "hut", "K1"], ["hut", "B", "K2"], ["B", "C", "K2"]],
    )
    assert sharing(read_network(path, column="risk_groups=Cable id")) == [(0, 1)]


def test_an_attribute_of_a_graph_is_read_as_a_column_is(save):
    graph = nx.Graph([("A", "B", {"srlg": [1, 2]}), ("A", "C", {"srlg": "2|3"}), ("B", "C", {"srlg": "NULL"})])
    assert sharing(read_network(graph)) == sharing(read_network(save(json.dumps(nx.node_link_data(graph))))) == [(0, 1)]
