"""Protected requests in runs, and what cuts do to them."""

import csv
import io
from dataclasses import replace

import pytest
import simpy

import lightloom
from lightloom import Network, Problem, Spectrum, cuts, optimize
from tests.brute_force import optimum, random_problem
from tests.protection.test_plans import BOW_TIE
from tests.scenarios.builders import MESH, churn, content, rows_of
from tests.scenarios.builders import lightloom as command

HALF = {"protected_share": 0.5}


@pytest.fixture(scope="module")
def trace(tmp_path_factory):
    scenario = churn("rearrange", traffic=HALF, metrics={"certificates": True, "reference_every": 4})
    return lightloom.run(scenario, tmp_path_factory.mktemp("protected") / "run.h5")


@pytest.mark.parametrize("policy", ["first-fit", "frozen", "hitless"])
@pytest.mark.parametrize("network", [{}, {"symmetric": True, "wavelengths": None, "slots": 8, "guard_band": 1}])
def test_runs_verify_and_replay(tmp_path, policy, network):
    scenario = churn(policy, traffic=HALF, network=network)
    scenario["network"] = {key: value for key, value in scenario["network"].items() if value is not None}
    trace = lightloom.verify(lightloom.run(scenario, tmp_path / "run.h5"))
    assert trace.periods["protected"].any()
    assert not trace.periods["interrupted"].any()
    assert lightloom.replay(trace, tmp_path / "again.h5").checksum == trace.checksum


def test_the_bounds_are_certified_and_hindsight_holds(trace):
    assert lightloom.verify(trace, bounds=True).periods["disruptions"].any()
    assert lightloom.hindsight(trace).bound >= trace.periods["granted"][-1]


def test_the_backups_share_is_that_of_the_exported_lightpaths(trace):
    lit = [row for row in rows_of(trace, "lightpaths") if row["teardown_period"] is None]
    hops = {
        role: sum(len(row["fibres"].split()) for row in lit if row["role"] == role) for role in ("working", "backup")
    }
    assert trace.periods["backup_share"][-1] == pytest.approx(hops["backup"] / sum(hops.values()))


def test_a_replay_with_a_larger_share_protects_the_same_requests_and_more(trace, tmp_path):
    def protected(share):
        again = lightloom.replay(trace, tmp_path / f"{share}.h5", overrides={"traffic.protected_share": share})
        return {row["id"] for row in rows_of(lightloom.verify(again), "requests") if row["protection"] == "link"}

    assert set() == protected(0) < protected(0.5) < protected(1) == set(range(trace.periods["offered"][-1]))


def test_a_resumed_run_equals_an_unbroken_one(tmp_path):
    def stop(done, _):
        if done == 4:
            raise KeyboardInterrupt

    scenario = churn("rearrange", traffic=HALF)
    with pytest.raises(KeyboardInterrupt):
        lightloom.run(scenario, tmp_path / "broken.h5", progress=stop)
    lightloom.run(scenario, tmp_path / "broken.h5", resume=True)
    assert content(tmp_path / "broken.h5") == content(lightloom.run(scenario, tmp_path / "whole.h5").path)


def test_a_plug_in_that_forgets_the_backups_is_refused(tmp_path):
    class Forgetful:
        def plan(self, problem):
            return [each._replace(backup=None) for each in optimize(problem).lightpaths]

    with pytest.raises(lightloom.PlanError, match="backup"):
        lightloom.run(churn(traffic=HALF), tmp_path / "run.h5", policy=Forgetful)


def test_a_host_gets_both_lightpaths():
    env, scenario = simpy.Environment(), churn("frozen") | {"traffic": {"kind": "host", "periods": 1}}
    with lightloom.embed(env, scenario) as network:
        ticket = network.submit("A", "C", protection="node")
        env.run()
    inner = [set(MESH.routes.follow(leg.fibres).nodes[1:-1]) for leg in ticket.lightpath.legs]
    assert len(inner) == 2
    assert inner[0].isdisjoint(inner[1])


def test_the_report_shows_the_backups_and_the_worst_cuts(trace, tmp_path):
    page = lightloom.report([trace], tmp_path / "report.html", cuts=True).read_text("utf-8")
    assert "ackups" in page
    assert cuts(trace).worst()[0].risk in page


@pytest.mark.parametrize("seed", range(25))
def test_what_is_restored_is_what_brute_force_restores(seed):
    problem = random_problem(seed)
    result, network = optimize(problem), problem.network
    for risk, cut in enumerate(cuts(result, effort="exact").rows):
        fibres = set(network.risks.fibres[risk])
        hit = {each.id for each in result.lightpaths if fibres.intersection(each.fibres)}
        closed = {(fibre, channel) for fibre in fibres for channel in range(problem.spectrum.channels)}
        after = replace(
            problem,
            requests=[problem.request_by_id[each.id] for each in result.lightpaths],
            existing=[each for each in result.lightpaths if each.id not in hit],
            reserved=problem.reserved | closed,
        )
        restored = optimum(after) - len(after.existing)
        assert cut[1:] == (len(hit), 0, restored, restored, len(hit) - restored)


def test_the_command_prints_a_row_for_each_risk(trace):
    rows = list(csv.DictReader(io.StringIO(command("cuts", trace.path, "--period", 5).stdout)))
    assert len(rows) == len(MESH.fibres) // 2
    assert any(int(row["protected"]) for row in rows)
    for row in rows:
        assert int(row["hit"]) == sum(int(row[name]) for name in ("protected", "restored", "lost"))


def test_the_pairs_without_two_disjoint_routes():
    assert cuts(BOW_TIE, pairs=True).unprotectable == [(one, other, "node") for one in "AB" for other in "YZ"]
    ducted = Network.from_links([("A", "B", 1, ["duct"]), ("A", "C", 1, ["duct"]), ("B", "C", 1)])
    empty = optimize(Problem(ducted, Spectrum(1), []))
    assert cuts(empty).unprotectable == [("A", "B", "link"), ("A", "C", "link")]
