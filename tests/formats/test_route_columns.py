"""The terms of routes in demands, inventories, plans and GNPy's services, and the factor in a cost's heading."""

import json
import pickle

import pytest

import lightloom
from lightloom import InputError, Network, Spectrum
from lightloom.formats.demands import read_demands
from lightloom.formats.values.cells import Reading, money
from lightloom.network.model import texts

LINKS = [("Paris", "Lille", 1, "Duct_7"), ("Lille", "Le Mans", 1), ("Le Mans", "Saint-Malo", 1)]
NETWORK = Network.from_links([*LINKS, ("Saint-Malo", "Paris", 1), ("Paris", "Le Mans", 1)], symmetric=True)


@pytest.fixture
def read(tmp_path):
    def requests(text, name="demands.csv"):
        (tmp_path / name).write_text(text)
        return read_demands(tmp_path / name, NETWORK, Spectrum(4, gbps_per_channel=100)).requests(NETWORK)

    return requests


@pytest.mark.parametrize(
    ("heading", "cell", "term", "value"),
    [
        ("Avoid", "lille; saint-malo", "avoid", "Lille;Saint-Malo"),
        ("Excluded nodes", "Lille, Saint-Malo", "avoid", "Lille;Saint-Malo"),
        ("Exclude", "Saint-Malo-Paris", "avoid", "Saint-Malo > Paris"),
        ("avoid", "Paris -> Lille;duct 7", "avoid", "Paris > Lille;Duct_7"),
        ("avoid", "n/a", "avoid", None),
        ("Via", "Lille > Saint-Malo", "via", "Lille;Saint-Malo"),
        ("Must pass", "Saint-Malo", "via", "Saint-Malo"),
        ("routing: path", "Lille | Saint-Malo", "via", "Lille;Saint-Malo"),
        ("Diversity group", "7", "diverse_group", "7"),
    ],
)
def test_a_spelling(heading, cell, term, value, read):
    (request,) = read(f'source,target,{heading}\nParis,Le Mans,"{cell}"\n')
    assert (getattr(request, term), request.protection) == (value, "none")


@pytest.mark.parametrize(
    ("heading", "cell", "message"),
    [
        ("Avoid", "Lile", "line 2.*'Lile'; did you mean 'Lille'"),
        ("Avoid", "Lille > Saint-Malo", "unknown link"),
        ("Via", "Saint-Mallo", "did you mean 'Saint-Malo'"),
        ("Diverse from", "BANK-3", "unknown service 'BANK-3'; did you mean 'BANK-1'"),
    ],
)
def test_what_names_nothing(heading, cell, message, read):
    with pytest.raises(InputError, match=message):
        read(f"Service ID,source,target,{heading}\nBANK-1,Paris,Le Mans,{cell}\n")


def test_diverse_from_makes_groups(read, caplog):
    rows = "".join(
        f"{name},Paris,Lille,{other}\n" for name, other in zip("VWXYZ", ["w", "", "Y;Z", "", ""], strict=True)
    )
    groups = [each.diverse_group for each in read(f"Service ID,source,target,Diverse from\n{rows}")]
    assert groups == ["V + W"] * 2 + ["X + Y + Z"] * 3
    assert "X, Y, Z make one diverse group" in caplog.text
    assert "V, W make" not in caplog.text


def test_a_rate_of_several_wavelengths_has_no_group(read):
    with pytest.raises(InputError, match="several wavelengths"):
        read("source,target,gbps,diverse_group\nParis,Lille,200,x\n")


def test_gnpy_services(read):
    def service(name, *hops):
        listed = [
            {"index": index, "explicit-route-usage": f"route-{usage}-ero", "num-unnum-hop": {"node-id": element}}
            for index, usage, element in hops
        ]
        return {
            **{"request-id": name, "source": "trx Paris", "destination": "trx Le Mans"},
            "path-constraints": {"te-bandwidth": {"path_bandwidth": 1e11}},
            "explicit-route-objects": {"route-object-include-exclude": listed},
        }

    hops = (1, "include", "roadm Saint-Malo"), (0, "include", "roadm Lille"), (2, "include", "east edfa in Lille")
    services = [service("a", *hops), service("b", (0, "exclude", "roadm Lille")), service("c")]
    document = {"path-request": services, "synchronization": [{"svec": {"request-id-number": ["b", "c"]}}]}
    assert [(each.via, each.avoid, each.diverse_group) for each in read(json.dumps(document), "services.json")] == [
        ("Lille;Saint-Malo", None, None),
        (None, "Lille", "b + c"),
        (None, None, "b + c"),
    ]


def test_a_worker_learns_the_texts(tmp_path, monkeypatch):
    (tmp_path / "demands.csv").write_text("source,target,avoid\nParis,Le Mans,Lille\n")
    sent = pickle.dumps(read_demands(tmp_path / "demands.csv", NETWORK, Spectrum(4)))
    monkeypatch.setattr(texts, "_TEXTS", {})
    assert pickle.loads(sent).requests(NETWORK)[0].avoid == "Lille"


def test_an_inventory_and_a_plan_keep_their_terms(tmp_path):
    header = "name,source,target,via,channel,must_pass,avoid,Diverse from"
    rows = "one,Paris,Le Mans,Lille,0,Lille,Saint-Malo,two\ntwo,Paris,Le Mans,,0,,,\n"
    (inventory := tmp_path / "circuits.csv").write_text(f"{header}\n{rows}")
    (demands := tmp_path / "new.csv").write_text("source,target,diverse_group\nParis,Le Mans,one + two\n")
    plan = lightloom.solve(
        NETWORK, demands, wavelengths=2, existing=inventory, demands_are="new", policy="frozen"
    ).to_dict()
    first, _, new = plan["lightpaths"]
    assert (first["must_pass"], first["avoid"], first["diverse_group"]) == ("Lille", "Saint-Malo", "one + two")
    assert new["route"] == ["Paris", "Saint-Malo", "Le Mans"]
    (saved := tmp_path / "plan.json").write_text(json.dumps(plan))
    again = lightloom.solve(NETWORK, demands, wavelengths=2, existing=saved, demands_are="new", policy="frozen")
    assert [each.reason for each in again.denied] == ["no_diverse_route"]


def test_a_trace_has_the_texts(tmp_path, monkeypatch):
    rows = "1,Paris,Le Mans,Lille,x\n2,Paris,Le Mans,Lille,x\n2,Paris,Lille,,\n"
    (log := tmp_path / "log.csv").write_text(f"period,source,target,via,diverse_group\n{rows}")
    scenario = {"network": {"source": NETWORK, "wavelengths": 2}, "traffic": {"kind": "log", "file": str(log)}}
    lightloom.run(scenario | {"policy": {"kind": "first-fit"}}, tmp_path / "run.h5")
    monkeypatch.setattr(texts, "_TEXTS", {})
    plan = lightloom.verify(tmp_path / "run.h5").plan(2)
    assert plan["lightpaths"][0]["must_pass"] == "Lille"
    assert [each["reason"] for each in plan["denied"]] == ["no_diverse_route"]


@pytest.mark.parametrize(
    ("factor", "headings"),
    [
        (
            1e3,
            "Cost (k€)|Cost kEUR|cost_keur|Price (€k)|Cost (thousands)|Cost (€'000)|Cost (k)|Cost (k€/km)|Cost x1000",
        ),
        (1e6, "Cost (M€)|Capex MEUR|Cost ($m)|Cost in millions|Cost (Mio. €)|Cost (M)|Cost (EUR mn)"),
        (1, "Cost|Cost (€)|Cost (€/m)|Cost per m (EUR)|Cost (SEK)|Cost DKK|Cost (EUR/km)|Cost 2000|Cost per m EUR"),
    ],
)
def test_a_heading_gives_the_factor_of_a_cost(factor, headings):
    for heading in headings.split("|"):
        assert money("2.5", Reading("cost", heading=heading)) == 2.5 * factor, heading
        assert money("3k", Reading("cost", heading=heading)) == 3000
