"""Runs with grooming, and with admission."""

import pytest

import lightloom
from lightloom import InputError, Network

LINE = Network.from_links([("A", "B", 100), ("B", "C", 100), ("C", "D", 100)])


def logged(folder, rows, **sections):
    (log := folder / "log.csv").write_text("\n".join(["period,source,target,gbps,holding", *rows]))
    network = {"source": LINE, "wavelengths": 1, "gbps_per_channel": 100, "grooming": True}
    return {"network": network, "traffic": {"kind": "log", "file": str(log), "denied": "drop"}} | sections


@pytest.mark.parametrize("kind", ["first-fit", "frozen", "rearrange"])
def test_a_lightpath_goes_dark_when_its_last_request_leaves(tmp_path, kind):
    rows = ["1,A,B,60,2", "2,A,B,40,2", "2,A,C,10,1", "3,A,C,10,1", "4,A,C,10,1"]
    trace = lightloom.verify(lightloom.run(logged(tmp_path, rows, policy={"kind": kind}), tmp_path / "run.h5"))
    assert trace.periods["granted"].tolist() == [1, 2, 2, 3]
    assert (6 * trace.periods["utilisation"]).round().tolist() == [1, 1, 1, 2]
    with pytest.raises(InputError, match="hindsight bound cannot be combined with grooming"):
        lightloom.hindsight(trace)


@pytest.mark.parametrize("policy", [{"move_kind": "slide"}, {"proactive": "best"}, {"placement": "first-fit"}])
def test_moves_that_know_no_grooming_are_refused(tmp_path, policy):
    with pytest.raises(InputError, match=f"policy.{next(iter(policy))}.* cannot be combined with network.grooming"):
        lightloom.run(logged(tmp_path, ["1,A,B,10,1"], policy=policy), tmp_path / "run.h5")


def test_admission_keeps_room_for_short_requests_and_knows_none_to_come(tmp_path):
    def granted(name, admission, later):
        rows = [f"{period},{ends},100,99" for period in range(1, 21) for ends in ("A,D", "A,B", "B,C", "C,D") * 3]
        scenario = logged(tmp_path, rows[:120] + [row.replace("A,B", later) for row in rows[120:]])
        overrides = {"network.wavelengths": 70, "network.grooming": False, "metrics.reference_every": 0}
        overrides |= {"policy.kind": "frozen", "policy.admission": admission}
        return lightloom.verify(lightloom.run(scenario, tmp_path / name, overrides=overrides)).periods["granted"]

    plain, admitted = granted("a.h5", False, "A,B"), granted("b.h5", True, "A,B")
    assert plain[-1] + 20 < admitted[-1]
    assert admitted[:10].tolist() == granted("c.h5", True, "D,A")[:10].tolist()
