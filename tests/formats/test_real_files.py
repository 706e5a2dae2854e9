"""The public files in ../shared/data, which are not part of the project. Skipped where they are absent."""

import csv
from pathlib import Path

import pytest

from lightloom.formats.demands import read_demands, read_series
from lightloom.formats.modulation import read_formats
from lightloom.formats.networks import describe_network, read_network
from lightloom.network.model.spectrum import Spectrum
from lightloom.scenarios.running import run

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"

pytestmark = pytest.mark.skipif(not (DATA / "expected.csv").exists(), reason="../shared/data is not there")


def rows(name):
    return list(csv.DictReader((DATA / name).read_text().splitlines())) if (DATA / name).exists() else []


@pytest.mark.parametrize("row", rows("expected.csv"), ids=lambda row: row["file"])
def test_every_file_gives_its_counts(row):
    facts = describe_network(DATA / row["file"])
    assert [facts[name] for name in ("nodes", "fibres", "demands")] == [
        int(row[name] or 0) for name in ("nodes", "fibres", "demands")
    ]
    assert facts["total_volume"] == pytest.approx(float(row["total_volume"] or 0), abs=1e-6)
    if " km over" in row["note"]:
        assert facts["total_length_km"] == pytest.approx(float(row["note"].split("; ")[1].split()[0]), abs=1e-3)


@pytest.mark.parametrize("name", [row["file"] for row in rows("expected.csv") if row["fibres"] != "0"])
def test_every_network_runs_a_short_simulation(name, tmp_path):
    scenario = {
        "network": {"source": str(DATA / name), "wavelengths": 4},
        "traffic": {"kind": "growth", "periods": 2, "arrivals": 20},
        "policy": {"kind": "first-fit"},
        "metrics": {"reference_every": 0},
    }
    periods = run(scenario, tmp_path / "trace.h5").periods
    assert 0 < periods["granted"][-1] <= periods["offered"][-1]


@pytest.mark.parametrize(
    ("one", "other"),
    [("sndlib/germany50.txt", "sndlib/germany50.xml"), ("sndlib/nobel-us.txt", "sndlib/nobel-us.xml")]
    + [(f"topology-zoo/{name}.gml", f"topology-zoo/{name}.graphml") for name in ("Easynet", "Interoute", "Ntt")],
)
def test_two_forms_of_one_network_agree(one, other):
    first, second = read_network(DATA / one), read_network(DATA / other)
    assert first.nodes == second.nodes
    assert sorted(fibre[:2] for fibre in first.fibres) == sorted(fibre[:2] for fibre in second.fibres)
    assert first.demands == second.demands


def test_derived_lengths_agree_with_those_of_topohub():
    ours = {fibre[:2]: fibre.length_km for fibre in read_network(DATA / "sndlib/germany50.txt").fibres}
    theirs = {fibre[:2]: fibre.length_km for fibre in read_network("sndlib/germany50").fibres}
    assert ours == pytest.approx(theirs, rel=1e-3)


@pytest.mark.parametrize("path", sorted(DATA.glob("rwa-benchmark/*/*.net")), ids=lambda path: path.name)
def test_arcs_are_not_doubled(path):
    network = read_network(path)
    assert [len(network.nodes), len(network.fibres)] == [int(count) for count in path.read_text().split()[:2]]


@pytest.mark.parametrize(("name", "requests"), [("ATT", 359), ("ATT2", 2918), ("brasil", 1370)])
def test_request_lists_have_their_published_size(name, requests):
    network = read_network(DATA / f"rwa-benchmark/W/{name}.net")
    assert len(read_demands(DATA / f"rwa-benchmark/W/{name}.trf", network, Spectrum(20))) == requests


def test_a_folder_of_matrices_keeps_its_unit():
    network = read_network(DATA / "sndlib/abilene.xml")
    series = read_series(DATA / "sndlib/abilene-series", network, Spectrum(40, True, formats=read_formats("default")))
    assert [len(each) for each in series] == [132, 131, 131]
    assert [each.gbps.sum() for each in series] == pytest.approx([2.541720094, 2.501239845, 2.620687595])


@pytest.mark.parametrize(
    ("name", "demands", "expected"),
    [
        ("janos-us.xml", None, {"fibres": 84}),
        ("sun.txt", None, {"fibres": 102}),
        ("ta1.xml", None, {"fibres": 110, "demands": 396, "total_volume": 10_127_249}),
        ("ila_constraint.xlsx", None, {"total_volume": 500, "volume_unit": "gbps"}),
        ("meshTopologyExampleV2.xls", None, {"nodes": 5, "fibres": 12, "total_volume": 1630}),
        ("meshTopologyExampleV2.xls", "meshTopologyExampleV2.xls", {"demands": 8, "total_volume": 1630}),
        ("meshTopologyExampleV2.xls", "meshTopologyExampleV2_services.json", {"demands": 8, "total_volume": 1630}),
        ("NSFNet_N14_E42.n2p", "TM_NSFNet.n2p", {"fibres": 42, "demands": 182}),
        ("niw_example7nodes_ipOverWdm.n2p", None, {"nodes": 7, "fibres": 16}),
        ("nsf_network.txt", None, {"nodes": 14, "fibres": 44}),
        ("us_network.txt", None, {"nodes": 24, "fibres": 85}),
    ],
)
def test_the_files_of_other_tools(name, demands, expected):
    facts = describe_network(DATA / "more" / name, demands=demands and DATA / "more" / demands)
    assert {name: facts[name] for name in expected} == expected


def test_blank_spans_and_spectral_efficiencies():
    lengths = [fibre.length_km for fibre in read_network(DATA / "more/ila_constraint.xlsx").fibres[::2]]
    assert sorted(length for length in lengths if length % 80 == 0) == [160, 160, 240]
    assert [each.gbps_per_slot for each in read_formats(DATA / "more/modulations_deeprmsa.csv")] == [12.5, 25, 37.5, 50]
