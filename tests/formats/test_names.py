"""A demand's name stays with its requests, wherever they go."""

import csv
import inspect
from contextlib import suppress

import pytest
import simpy

import lightloom
from lightloom import Arrival, Network, Request
from lightloom.formats.kinds.spectrum import INVENTORY
from lightloom.formats.kinds.traffic import LOG
from lightloom.network.model.terms import TERMS
from lightloom.simulator.hosting import Simulation
from tests.scenarios.builders import rows_of

RING = Network.from_links(["AB", "BC", "CA"])
FIRST_FIT = {"policy": {"kind": "first-fit"}, "metrics": {"reference_every": 0}}


def planned(demands, **options):
    return lightloom.solve(
        RING, demands, algorithm="first-fit", **{"wavelengths": 8, "gbps_per_channel": 100} | options
    )


def scenario(**traffic):
    return {"network": {"source": RING, "wavelengths": 8, "gbps_per_channel": 100}, "traffic": traffic, **FIRST_FIT}


def names_in(trace):
    return [row["name"] for row in rows_of(trace, "requests")]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("name,source,target,count|x,A,B,2|,A,C,1|007,B,C,1", ["x/1", "x/2", None, "007"]),
        ("Service ID,From,To,Gb/s|1001,A,B,200|1002,A,C,40", ["1001/1", "1001/2", "1002"]),
        ("Circuit ID,Service name,From,To|c1,one,A,B", ["one"]),
        ("Circuit ID,Service name,From,To|c1,,A,B", ["c1"]),
        ("Order no,From,To,10G,100G|PO-7,A,B,1,2", ["PO-7/1", "PO-7/2", "PO-7/3"]),
        ("Demand,From,To,Qty|D1,A,B,1|D2,A,C,1", ["D1", "D2"]),
        ("ID,From,To|1,A,B|2,A,C", [None, None]),
        ("Service,From,To|Ethernet,A,B|Ethernet,A,C", [None, None]),
        ("Service name,From,To|200GE,A,B|100GE,A,C", [None, None, None]),
    ],
)
def test_headings(text, names, save):
    plan = planned(save(text.replace("|", "\n"))).to_dict()
    assert [each.get("name") for each in plan["lightpaths"]] == names


def test_a_rate_inside_a_name_is_still_asked_about(save):
    path = save("Service name,From,To\nAcme 400G,A,B")
    with pytest.raises(lightloom.InputError, match="may be a volume"):
        planned(path)
    assert planned(path, column="name=Service name").problem.names == {0: "Acme 400G"}


def test_demands_meet_their_namesakes_in_service(save, tmp_path):
    existing = save("id,name,route,channel\n0,old,A > B,0\n2,,A > C,0", "existing.csv")
    demands = save("name,source,target,gbps\nnew,A,B,40\nold,A,B,100\nfound,A,C,100\ndenied,B,C,900")
    result = planned(demands, existing=existing, policy="frozen", wavelengths=4, work_order=tmp_path / "order.csv")
    plan = result.to_dict()
    assert {each["id"]: each["name"] for each in plan["lightpaths"][:3]} == {0: "old", 1: "new", 2: "found"}
    assert plan["denied"][-1]["name"] == "denied/9"
    order = list(csv.DictReader((tmp_path / "order.csv").read_text().splitlines()))
    assert [(row["name"], row["gbps"]) for row in order[:2]] == [("new", "40"), ("denied/1", "100")]


def test_a_run_that_is_stopped_resumed_and_replayed(save, tmp_path):
    def stop(done, _):
        if done == 2:
            assert names_in(lightloom.open_trace(tmp_path / "run.h5")) == ["a", None]
            raise KeyboardInterrupt

    log = save("period,name,source,target,holding,gbps\n3,c,A,B,,100\n1,a,A,B,2,40\n2,,B,C,,100")
    with suppress(KeyboardInterrupt):
        lightloom.run(scenario(kind="log", file=log), tmp_path / "run.h5", progress=stop)
    trace = lightloom.run(scenario(kind="log", file=log), tmp_path / "run.h5", resume=True)
    assert names_in(lightloom.verify(trace)) == ["a", None, "c"]
    assert lightloom.replay(trace, tmp_path / "again.h5").checksum == trace.checksum
    trace.plan(3, work_order=tmp_path / "order.csv")
    order = csv.DictReader((tmp_path / "order.csv").read_text().splitlines())
    assert [(row["purpose"], row["name"], row["gbps"]) for row in order] == [
        ("departure", "a", "40"),
        ("new", "c", "100"),
    ]


def test_in_a_series_the_name_tells_who_leaves(save, tmp_path):
    trace = lightloom.run(scenario(kind="series", file=save(SERIES)), tmp_path / "run.h5")
    rows = [(row["name"], row["period"], row["holding"]) for row in rows_of(trace, "requests")]
    assert rows == [("a", 1, 1), ("b", 1, None), ("b/2", 3, None)]


SERIES = "name,source,target,2027,2028,2029\na,A,B,1,0,0\nb,A,B,1,1,2"


def test_a_traffic_source_and_a_host(tmp_path):
    class Source:
        def arrivals(self, period, network, random):
            return [Arrival("A", "B", gbps=200, name=f"p{period}")]

    env = simpy.Environment()
    settings = scenario(kind=Source, periods=2)
    with lightloom.embed(env, settings, tmp_path / "run.h5") as host:
        assert host.submit("A", "C", name="mine").request == Request(2, "A", "C", name="mine")
        with pytest.raises(lightloom.InputError, match="name must be plain text"):
            host.submit("A", "C", name=7)
        env.run()
    assert names_in(lightloom.open_trace(tmp_path / "run.h5")) == ["p1/1", "p1/2", "mine", "p2/1", "p2/2"]


def test_every_term_has_its_columns_and_keywords():
    for function in (Request.__new__, Arrival.__new__, Simulation.submit):
        assert {term.keyword for term in TERMS.values()} <= inspect.signature(function).parameters.keys()
    assert TERMS.keys() <= LOG.roles.keys() & INVENTORY.roles.keys()
