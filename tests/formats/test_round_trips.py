"""Each exported table that can be an input reads back as the same facts, whatever the names in it."""

import math
import random

import pytest
import simpy

import lightloom
from lightloom.formats.costs import read_costs
from lightloom.formats.plans.reading import read_plan
from lightloom.network.model.lightpaths import PROTECTIONS
from lightloom.network.model.market import Tariff
from lightloom.network.model.topology import Fibre, Network
from tests.scenarios.builders import rows_of

SITES = [
    "007",
    "7",
    "NA",
    "None",
    "Total",
    "=1+1",
    "+49",
    "@home",
    "-x",
    "# 5",
    "a",
    "A",
    "Aix-en-Provence",
    "St. Gallen",
]
SITES += ["K\xf6ln", 'a,"b"', "x;y", "1,5", "'s-Hertogenbosch", "free", "2027", "100G", "km", "retired"]
NAMES = [*SITES, "'=x", "''+1", "-", "n/a", "#N/A", "1.50", "1e3", "spare", "400GE", "a/1", "TRUE", None, None]
GROUPS = ["+duct", "=2+2", "2", "1/2", "NULL", "[7]", "a|b", "5.0", "duct", "-"]
GRIDS = [
    {"wavelengths": 6},
    {"wavelengths": 6, "gbps_per_channel": 100},
    {"slots": 120, "guard_band": 1},
    {"slots": 60, "formats": "default"},
    {"slots": 60, "transceivers": "default"},
]
FIRST_FIT = {"policy": {"kind": "first-fit"}, "metrics": {"reference_every": 0}}


def drawn_network(generator):
    nodes, fibres = generator.sample(SITES, 4), []
    for ends in [*zip(nodes, [*nodes[1:], nodes[0]], strict=True), generator.sample(nodes, 2)]:
        length_km = generator.choice([80, 100.125, 33.3, 1 / 3])
        fibre = Fibre(*ends, length_km, risk_groups=generator.sample(GROUPS, generator.choice([0, 0, 1, 2])))
        fibre = fibre._replace(cable=generator.choice([0, 0, 3]))
        fibres += [fibre, fibre.reversed]
    is_symmetric = generator.random() < 0.5
    return Network(tuple(nodes), tuple(fibres if is_symmetric else fibres[:: generator.choice([1, 2])]), is_symmetric)


def drawn_traffic(generator, grid):
    kinds = [{"kind": "poisson", "load": 4, "mean_holding": 0.4}, {"kind": "growth", "arrivals": 5, "mean_holding": 2}]
    sizes = {} if len(grid) == 1 else {"widths": [25, 50]} if "guard_band" in grid else {"gbps": [37.5, 100, 250]}
    terms = {"pinned_share": 0.3, "protected_share": generator.choice([0, 0.4])}
    return {"periods": 3, "denied": "drop", **generator.choice(kinds), **sizes, **terms}


def exported(trace, name):
    """Odd seeds write workbooks."""
    path = trace.path.with_name(name + (".xlsx" if trace.scenario["seed"] % 2 else ".csv"))
    trace.export(name, path)
    return path


def assert_runs_alike(trace, network):
    traffic = {
        "kind": "log",
        "file": exported(trace, "requests"),
        "denied": "drop",
        "periods": len(rows_of(trace, "periods")),
    }
    again = lightloom.run({"network": network, "traffic": traffic, **FIRST_FIT}, trace.path.with_name("again.h5"))
    for name in ("requests", "lightpaths"):
        assert rows_of(again, name) == [pytest.approx(row, abs=1e-12) for row in rows_of(trace, name)]


@pytest.mark.parametrize("seed", range(30))
def test_links_requests_and_lightpaths(seed, tmp_path):
    generator, grid = random.Random(seed), GRIDS[seed % len(GRIDS)]
    network = {"source": drawn_network(generator), **grid}
    scenario = {"seed": seed, "network": network, "traffic": drawn_traffic(generator, grid), **FIRST_FIT}
    trace = lightloom.run(scenario, tmp_path / "first.h5")
    fibres = lightloom.read_network(exported(trace, "links")).fibres
    assert fibres == trace.network.fibres
    assert_runs_alike(trace, network)
    assert_lightpaths_read_back(trace)


@pytest.mark.parametrize("seed", range(20))
def test_names_and_terms(seed, tmp_path):
    class Orders:
        def arrivals(self, period, network, _):
            for _ in range(generator.choice([1, 4])):
                terms = {"max_km": generator.choice([None, 1000 / 3]), "protection": generator.choice(PROTECTIONS)}
                ends, holding = generator.sample(network.nodes, 2), generator.choice([1, math.inf])
                yield lightloom.Arrival(*ends, holding=holding, name=generator.choice(NAMES), **terms)

    generator = random.Random(seed)
    network = {"source": drawn_network(generator), "wavelengths": 8}
    scenario = {"seed": seed, "network": network, "traffic": {"kind": Orders, "periods": 3, "denied": "drop"}}
    trace = lightloom.run(scenario | FIRST_FIT, tmp_path / "first.h5")
    assert_runs_alike(trace, network)
    assert_lightpaths_read_back(trace)


def assert_lightpaths_read_back(trace):
    requests, lightpaths, names = read_plan(exported(trace, "lightpaths"), trace.network, trace.spectrum)
    plan = lightloom.Result(
        lightloom.Problem(trace.network, trace.spectrum, requests, names=names), lightpaths
    ).to_dict()
    assert plan["lightpaths"] == trace.plan(3)["lightpaths"]


def test_the_releases_of_a_host(tmp_path):
    def customer(env, host):
        for stay in (70, 0, 25, 70):
            ticket = yield host.submit("A", "B")
            yield env.timeout(stay)
            host.release(ticket)
            yield env.timeout(40)

    network, env = {"source": Network.from_links(["AB"]), "wavelengths": 1}, simpy.Environment()
    scenario = {"network": network, "traffic": {"kind": "host", "periods": 7}, **FIRST_FIT}
    with lightloom.embed(env, scenario, tmp_path / "first.h5", period_length=60) as host:
        env.process(customer(env, host))
        env.run()
    trace = lightloom.open_trace(tmp_path / "first.h5")
    assert None not in [row["granted_period"] for row in rows_of(trace, "requests")]
    assert_runs_alike(trace, network)


def test_the_starting_plan_is_left_out_of_a_log_and_purchases_are_costs(save, tmp_path, caplog):
    network = {"source": Network.from_links([("=A", "NA", 12.5)]), "wavelengths": 1}
    traffic = {"kind": "log", "file": save("period,source,target\n1,NA,=A\n1,=A,NA", "log.csv")}
    network["existing"], investment = save("route,channel\n=A > NA,0"), {"kind": "as-needed", "km_cost": 0.01}
    scenario = {"network": network, "traffic": traffic, "investment": investment, **FIRST_FIT}
    trace = lightloom.run(scenario, tmp_path / "first.h5")
    scenario["traffic"] = traffic | {"file": exported(trace, "requests")}
    assert rows_of(lightloom.run(scenario, tmp_path / "again.h5"), "requests") == rows_of(trace, "requests")
    assert "line 2: not read, as period 0 is the starting plan" in caplog.text
    quotes = read_costs(exported(trace, "purchases"), trace.network, Tariff())
    assert [quote[:4] for quote in quotes] == [("=A", "NA", 0.125, 12.5)]
