"""Lines and equipment on which a sum over links can go wrong, against GNPy's verdict."""

import json
import sys

import pytest

import lightloom
from lightloom import InputError
from lightloom.formats.gnpy import equipment as reading
from tests.physical.gnpy_comparison import compared, verdicts
from tests.physical.gnpy_networks import FUSED, example, fibre, saved_for_solve, topology
from tests.scenarios.builders import content, rows_of

pytestmark = pytest.mark.skipif(sys.version_info >= (3, 13), reason="GNPy 3 needs Python 3.11 or 3.12")


@pytest.fixture
def equipment():
    """With only Voyager's mode for 400G."""
    library = example("eqpt_config.json")
    library["Transceiver"][1]["mode"] = library["Transceiver"][1]["mode"][2:3]
    return library


def chain(*lines, **roadms):
    return topology([(one, other, line) for one, other, line in zip("ABCD", "BCDE", lines, strict=False)], **roadms)


def planned(folder, network, equipment, demands="A,C,400,none", **options):
    return lightloom.solve(**saved_for_solve(folder, network, equipment, demands) | options).to_dict()


def understatement_db(folder, plan):
    """Of the only lightpath, which GNPy must accept."""
    (ours,), (theirs,) = plan["lightpaths"], verdicts(folder).values()
    assert theirs.refusal is None
    return theirs.gsnr_db - ours["gsnr_db"]


@pytest.mark.parametrize("seed", [5, 8, 9, 12])
def test_gnpy_accepts_plans_on_random_networks(tmp_path, seed):
    faults, checked = compared(seed, tmp_path)
    assert checked
    assert not faults


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([[FUSED, fibre(40), FUSED], [fibre(240)]], "'AB 0.2' reaches 'roadm B' at -29.0 dBm.*-20.0 dBm towards"),
        ([[fibre(130), FUSED], [fibre(240)]], "'AB 0.1' reaches 'roadm B' at -24.5 dBm"),
        # No one of these loses enough to matter.
        ([*[[FUSED, fibre(2), FUSED]] * 3, [fibre(80)]], "'CD 2.2' reaches 'roadm D' at -24.2 dBm"),
    ],
)
def test_a_line_that_underfeeds_the_next_is_refused(tmp_path, equipment, lines, cause):
    with pytest.raises(InputError, match=cause):
        planned(tmp_path, chain(*lines), equipment)


@pytest.mark.parametrize(
    ("first", "roadm"),
    [
        ([FUSED, fibre(2), FUSED], {}),
        ([fibre(60), FUSED], {}),
        ([FUSED, fibre(40), FUSED], {"params": {"target_pch_out_db": -5}}),
    ],
)
def test_a_missing_amplifier_that_does_little_harm_is_counted(tmp_path, equipment, first, roadm):
    plan = planned(tmp_path, chain(first, [fibre(160)], A=roadm), equipment)
    assert -0.002 < understatement_db(tmp_path, plan) < 0.5


@pytest.mark.parametrize(("lengths", "is_exact"), [((60, 60, 60), True), ((20, 240, 20), False)])
def test_a_weak_transmitter_is_charged_once(tmp_path, equipment, caplog, lengths, is_exact):
    equipment["SI"][0]["tx_power_dbm"] = -25
    equipment["Transceiver"][1]["mode"][0]["OSNR"] = 17
    network = chain(*([fibre(km)] for km in lengths))
    for _ in ("measured", "cached"):
        caplog.clear()
        understated = understatement_db(tmp_path, planned(tmp_path, network, equipment, "A,D,400,none"))
        assert -0.002 < understated < (0.005 if is_exact else 2)
        assert ("the transmitter reaches 'roadm" in caplog.text) != is_exact


def test_the_worst_ends_need_not_be_neighbours(tmp_path, equipment):
    equipment["Roadm"][1] |= {"target_pch_out_db": -20, "add_drop_osnr": 30}
    noisy = {"type_variety": "roadm_type_1"}
    plan = planned(tmp_path, chain([fibre(80)], [fibre(80)], A=noisy, C=noisy), equipment)
    assert understatement_db(tmp_path, plan) == pytest.approx(0, abs=0.002)


def test_narrow_amplifiers_on_one_line_make_the_next_noisier(tmp_path, equipment):
    """Its saturated amplifiers share their power among fewer channels."""
    equipment["SI"][0] |= {"power_dbm": 5, "f_max": 193e12}
    equipment["Transceiver"][1]["mode"][0] |= {"OSNR": 12, "equalization_offset_db": 4}
    narrow = {"type_variety": "narrow"} | equipment["Edfa"][10] | {"f_min": 191.3e12, "f_max": 193.2e12}
    equipment["Edfa"].append(narrow | {"type_variety": "narrow", "allowed_for_design": False})
    network = chain([{"type": "Edfa", "type_variety": "narrow"}, fibre(20)], [fibre(400)])
    assert understatement_db(tmp_path, planned(tmp_path, network, equipment, slots=100)) > -0.002


def test_gnpy_is_not_asked_to_return_over_another_of_two_parallel_lines(tmp_path, equipment):
    network = topology([("A", "C", [fibre(1500)]), ("A", "C", [fibre(80)])])
    assert understatement_db(tmp_path, planned(tmp_path, network, equipment)) == pytest.approx(0, abs=0.002)


def test_carriers_stay_within_the_tuning_range(tmp_path, equipment):
    equipment["Transceiver"][1]["frequency"] = {"min": 193e12, "max": 194e12}
    network, demands = chain([fibre(80)], [fibre(80)]), "A,C,400,none\n" * 20
    centres = [each["frequency_thz"] for each in planned(tmp_path, network, equipment, demands)["lightpaths"]]
    assert len(centres) == 14  # 75 GHz apart.
    assert 193 <= min(centres) < max(centres) <= 194
    with pytest.raises(InputError, match=r"tunes from 193 to 194 THz, but the slots lie from 191\.4 to 192\.65"):
        planned(tmp_path, network, equipment, slots=100)


def test_a_run_keeps_to_the_tuning_range_but_its_starting_plan_need_not(tmp_path, equipment):
    network = chain([fibre(80)], [fibre(80)])
    options = saved_for_solve(tmp_path, network, equipment, "A,B,400,none")
    (tmp_path / "old.json").write_text(json.dumps(lightloom.solve(**options).to_dict()))
    equipment["Transceiver"][1]["frequency"] = {"min": 193e12, "max": 194e12}
    plan = planned(tmp_path, network, equipment, existing=tmp_path / "old.json", policy="frozen")
    assert [each["frequency_thz"] >= 193 for each in plan["lightpaths"]] == [False, True]
    keys = {name: options[name] for name in ("symmetric", "slots", "first_thz", "transceivers", "transceiver_type")}
    scenario = {
        "network": keys | {"source": options["network"], "existing": tmp_path / "old.json"},
        "traffic": {"kind": "growth", "periods": 2, "arrivals": 20, "gbps": [400]},
        "policy": {"kind": "first-fit"},
    }
    trace = lightloom.verify(lightloom.run(scenario, tmp_path / "trace.h5"))
    outside = [not 193 <= row["frequency_thz"] <= 194 for row in rows_of(trace, "lightpaths")]
    assert sum(outside) == 1 < len(outside)
    assert content(lightloom.replay(trace, tmp_path / "again.h5").path) == content(trace.path)


def test_a_raman_fibre_is_refused(tmp_path, equipment):
    raman = example("raman_edfa_example_network.json")["elements"][1]
    del raman["uid"]
    with pytest.raises(InputError, match=r"'AB 0\.0' is a RamanFiber, whose gain depends"):
        planned(tmp_path, chain([raman], [fibre(80)]), equipment)


def test_files_in_the_yang_form_give_the_same_plan(tmp_path, equipment):
    from gnpy.tools.convert_legacy_yang import legacy_to_yang

    targets = {"params": {"per_degree_pch_out_db": {"AB 0.0": -25}}}
    network = chain([{"type": "Edfa"}, fibre(80)], [fibre(160)], A=targets)
    plain = planned(tmp_path, network, equipment)
    plan = planned(tmp_path, legacy_to_yang(network), legacy_to_yang(equipment))
    assert plan["lightpaths"] == plain["lightpaths"]
    assert understatement_db(tmp_path, plan) == pytest.approx(0, abs=0.002)


def test_a_topology_that_gnpys_command_would_not_load_gets_a_notice(tmp_path, equipment, caplog):
    assert planned(tmp_path, chain([fibre(80)], [fibre(80)], A={"params": {"loss": 17}}), equipment)["granted"] == 1
    assert "gnpy-path-request cannot check this plan" in caplog.text
    assert "uid='roadm A']/params/loss" in caplog.text


def test_kept_figures_are_those_of_this_code_and_of_gnpys_default_settings(tmp_path, equipment, monkeypatch):
    from gnpy.core.parameters import SimParams

    monkeypatch.setattr(reading, "cache_root", lambda: tmp_path)
    network = chain([fibre(80)], [fibre(80)])
    first = planned(tmp_path, network, equipment)
    read = reading.read_bytes
    monkeypatch.setattr(reading, "read_bytes", lambda path: read(path) + b"\n" * str(path).endswith("feeding.py"))
    SimParams.set_params({"raman_params": {"flag": True}})
    try:
        assert planned(tmp_path, network, equipment)["lightpaths"] == first["lightpaths"]
        assert SimParams().raman_params.flag
    finally:
        SimParams.set_params({})
    assert len(list((tmp_path / "gnpy").iterdir())) == 2
