"""Starting plans, reserved channels and upgrades."""

import json

import pytest

from lightloom.network.errors import InputError
from lightloom.scenarios.running import run
from lightloom.traces.checks.verification import verify
from tests.scenarios.builders import churn, logged, rows_of

THREE = "period,source,target,count\n1,A,C,3\n"


@pytest.mark.parametrize("policy", ["first-fit", "rearrange"])
def test_reserved_channels_stay_dark(tmp_path, policy):
    reserved = [{"channels": "0-1"}, {"channels": [3], "links": [["B", "C"]]}]
    network = {"wavelengths": 4, "reserved": reserved}
    trace = verify(logged(tmp_path, THREE, policy=policy, network_keys=network, metrics={"reference_every": 1}))
    assert [each["channel"] for each in trace.plan(1)["lightpaths"]] == [2]
    assert trace.periods["reference"].tolist() == [1]
    assert trace.periods["utilisation"].tolist() == [2 / 6]


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("policy", ["first-fit", "frozen"])
def test_upgrades_come_into_service_in_their_period(tmp_path, policy, symmetric):
    upgrades = [{"period": 4, "add_links": [["A", "C", 50]]}, {"period": 2, "add_channels": 1}]
    network = {"upgrades": upgrades, "symmetric": symmetric}
    trace = verify(logged(tmp_path, THREE, policy=policy, network_keys=network, traffic={"periods": 4}))
    assert trace.periods["active"].tolist() == [1, 2, 2, 3]
    assert trace.periods["detour"].tolist() == [0, 0, 0, 2]
    assert [row["first_period"] for row in rows_of(trace, "links")] == [0, 0, 0, 0, 4, 4]


def test_new_slots_complete_the_guard_band_at_the_old_end(tmp_path):
    network = {"wavelengths": None, "slots": 1, "guard_band": 1, "upgrades": {"period": 2, "add_channels": 2}}
    trace = verify(logged(tmp_path, THREE, network_keys=network, traffic={"periods": 2}))
    assert [each["channel"] for each in trace.plan(2)["lightpaths"]] == [0, 2]
    with pytest.raises(InputError, match="becomes the guard band"):
        logged(tmp_path, THREE, network_keys=network | {"reserved": {"channels": 1}})


def test_a_run_starts_from_an_exported_plan(tmp_path):
    plan = run(churn(), tmp_path / "first.h5").plan(8)
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    scenario = churn(network={"existing": tmp_path / "plan.json"})
    trace = verify(run(scenario, tmp_path / "second.h5"))
    count = len(plan["lightpaths"])
    assert trace.plan(0)["lightpaths"] == trace.plan(8)["lightpaths"][:count] == plan["lightpaths"]
    assert trace.periods["offered"][0] == count + trace.periods["arrived"][0]
    with pytest.raises(InputError, match=r"network\.existing: .*which is reserved"):
        run(scenario, tmp_path / "third.h5", overrides={"network.reserved": {"channels": 0}})


def test_a_request_beyond_every_reach_is_denied_and_the_others_record_their_format(tmp_path):
    (tmp_path / "formats.csv").write_text("name,reach_km,gbps_per_slot\nnear,150,50\n")
    network = {"wavelengths": None, "slots": 8, "formats": tmp_path / "formats.csv"}
    log = "period,source,target,gbps\n1,A,B,100\n1,A,C,100\n"
    trace = verify(logged(tmp_path, log, network_keys=network, metrics={"reference_every": 1}))
    assert [(row["width"], row["format"]) for row in rows_of(trace, "lightpaths")] == [(2, "near")]
    assert [row["first_denial"] for row in rows_of(trace, "requests")] == [None, "beyond_reach"]
    names = ("offered_gbps", "granted_gbps", "objective", "reference_bound")
    assert [trace.periods[name][0] for name in names] == [200, 100, 100, 100]
