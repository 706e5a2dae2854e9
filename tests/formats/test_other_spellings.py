"""Columns under other headings, and unread ones: those stop a plan only if they could make it wrong."""

import math

import pytest

import lightloom
from lightloom import InputError, Network
from lightloom.formats.costs import read_costs
from lightloom.formats.demands import read_log
from lightloom.formats.options import ReadOptions
from lightloom.network.model.market import Tariff

RING = Network.from_links([("A", "B", 400), ("B", "C", 200), ("C", "A", 650)], symmetric=True)


@pytest.fixture
def file(save):
    return lambda text, name="file.csv": save(text.replace("|", "\n"), name)


def problem(network, demands, **options):
    return lightloom.solve(network, demands, algorithm="first-fit", **options).problem


@pytest.mark.parametrize(
    "ends", ["Head end,Tail end", "Local node,Remote node", "West site,East site", "Origen,Destino"]
)
def test_ends(ends, file):
    assert lightloom.read_network(file(f"{ends},km|A,B,10")).fibres[0] == ("A", "B", 10)


@pytest.mark.parametrize(
    ("heading", "cell", "terms"),
    [
        ("Redundancy", "1+1", {"protection": "link"}),
        ("Backup required", "yes", {"protection": "link"}),
        ("Service type", "Protected", {"protection": "link"}),
        ("Backup", "tape", {}),
        ("Handover", "node", {}),
        ("Do not move", "yes", {"pinned": True}),
        ("Order #", "5512", {"name": "5512"}),
        ("Name", "-", {}),
        ("Latency (ms)", "50", {}),
        ("Estimated latency (ms)", "2", {}),
        ("Latency class", "1", {}),
    ],
)
def test_a_further_column_of_demands(heading, cell, terms, file):
    demands = file(f"From,To,Qty,{heading}|A,B,1,{cell}")
    assert problem(RING, demands, wavelengths=2).requests == (lightloom.Request(0, "A", "B", **terms),)


def test_a_latency_that_could_bind_is_asked_about_in_any_row(file):
    with pytest.raises(InputError, match="may be a limit"):
        problem(RING, file("From,To,Qty,Latency (ms)" + "|A,B,1,50" * 150 + "|A,B,1,9"), wavelengths=2)


@pytest.mark.parametrize(
    ("rows", "is_asked"),
    [
        ("A,B,yes|B,C,yes|C,A,no", False),
        ("A,B,Buried|B,C,Buried|C,A,G.652D", False),
        ("A,B,D1|B,A,D1|B,C,D2|C,B,D2|C,A,D3|A,C,D3", False),
        ("|".join(f"A,{node},D{node}" for node in ["B", *range(150)]), False),
        ("|".join(f"A,{node},D{node}" for node in ["B", *range(150)]) + "|B,7,D149", True),
        ("A,B,North|B,C,North|C,A,South", True),
        ("A,B,1|B,C,1|C,A,2", True),
    ],
    ids=range(7),
)
def test_a_duct_is_asked_about_if_two_links_name_it(rows, is_asked, file):
    files = file(f"From,To,Duct|{rows}"), file("source,target,protection|A,B,link", "demands.csv")
    if is_asked:
        with pytest.raises(InputError, match="risk_groups=Duct"):
            problem(*files, wavelengths=2)
    else:
        assert problem(*files, wavelengths=2).requests


@pytest.mark.parametrize(
    ("text", "width"),
    [
        ("Route,Frequency,Grid|A-B,193.1,50", 4),
        ("Route,First slot,Rate,Size|A-B,8,400G,6", 6),
        ("Node sequence,First slot,Slots|A-B-C,8,6", 6),
        ("From,To,Pass-through,First slot,Slots|A,C,B,8,6", 6),
        ("Route,Frequency,Grid|A-B,193.1,100", None),
        ("Route,First slot,Slices|A-B,8,6", None),
    ],
)
def test_a_size_is_asked_about_unless_it_agrees(text, width, file):
    options = {"existing": file(text), "policy": "frozen", "transceivers": "default"}
    if width is None:
        with pytest.raises(InputError, match=r"line 2: .*may be the width.*spacing_ghz="):
            problem(RING, None, **options)
    else:
        assert problem(RING, None, **options).existing[0].width == width


@pytest.mark.parametrize(
    "headings", ["Go-live,Churn date", "Activation date,Deactivation date", "Ready for service,Closed"]
)
def test_dates_of_a_log(headings, file):
    log = file(f"{headings},From,To|2027-01-15,2027-03-15,A,B|2027-03-01,,A,C")
    demands = read_log(log, RING, lightloom.Spectrum(2), ReadOptions(period_length="1 month"))
    assert (demands.period.tolist(), demands.holding.tolist()) == ([1, 3], [2, math.inf])


def test_costs(file):
    assert [each.cost for each in read_costs(file("From,To,Cost|A,B,120k|B,C,1.2M"), RING, Tariff())] == [12e4, 12e5]
    with pytest.raises(InputError, match="cost=Setup fee"):
        read_costs(file("From,To,Price per km,Setup fee|A,B,100,5000"), RING, Tariff())
