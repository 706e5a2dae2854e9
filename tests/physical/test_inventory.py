"""Lightpaths in service from a spreadsheet, and the work order that comes out."""

import csv
import json
from pathlib import Path

import pytest

import lightloom
from lightloom import InputError, Network
from lightloom.formats.output import write_csv
from lightloom.scenarios.loading import load_scenario
from tests.physical.builders import MODES, RING, saved
from tests.scenarios.builders import lightloom as command
from tests.scenarios.builders import rows_of

SHEETS = Path(__file__).parents[1] / "formats/faults/sheets"
LINE = Network.from_links([("A", "B", 100), ("B", "C", 100)], symmetric=True)


def in_service(folder, text, network=RING, **options):
    options = options or {"wavelengths": 96}
    return lightloom.solve(network, existing=saved(folder, old=text)["old"], policy="frozen", **options).to_dict()[
        "lightpaths"
    ]


@pytest.mark.parametrize(
    "route", ["A-B-C", "A > B > C", "a->b->c", '"A, B, C"', "A \u2013 B \u2013 C", "A/B/C", "A B C"]
)
def test_routes(tmp_path, route):
    assert in_service(tmp_path, f"Route,Channel\n{route},3")[0]["route"] == ["A", "B", "C"]


def test_a_name_may_hold_the_separator(tmp_path):
    network = Network.from_links([("Aix-en-Provence", "Le Mans"), ("Le Mans", "Aix"), ("Aix", "en")])
    found = in_service(tmp_path, "Path,Channel\nAix-en-Provence-Le Mans-Aix,0", network)
    assert found[0]["route"] == ["Aix-en-Provence", "Le Mans", "Aix"]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Channel", "35"),
        ("Channel", "C31"),
        ("Channel", "193.1"),
        ("ITU channel", "31"),
        ("Frequency (THz)", "193.10"),
        ("Frequency", "193100 GHz"),
        ("Wavelength (nm)", "1552.52"),
        ("Wavelength", "1552.5"),
        ("Channel,Frequency (THz)", "31,193.1"),
    ],
)
def test_channels(tmp_path, heading, cell):
    (found,) = in_service(tmp_path, f"Route,{heading}\nA-B,{cell}")
    assert (found["channel"], found["frequency_thz"]) == (35, 193.1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Route,Channel\nA-X,1", "line 2.*unknown node 'X'"),
        ("Route,Channel\nA-C,1", "line 2.*no fibre leads from 'A' to 'C'"),
        ("Route,Channel\nA-B,1\nC-B-A,1", "line 3.*already taken"),
        ("Route,Channel\nA-B,", "line 2.*neither a channel nor a frequency"),
        ("Route,Frequency\nA-B,193.125", "line 2.*off the grid.*193.1 and 193.15"),
        ("Route,Frequency\nA-B,186.1", "line 2.*outside the band"),
        ("Route,Customer\nA-B,Acme", "line 1.*no column gives the channel"),
        ("Circuit,Channel\nX,1", "a header that names route"),
    ],
)
def test_bad_rows(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        in_service(tmp_path, text)


@pytest.mark.parametrize(("name", "channel", "width"), [("inventory.csv", 34, 1), ("inventory.xlsx", 142, 4)])
def test_planners_sheets(name, channel, width):
    (found,) = lightloom.solve(RING, existing=SHEETS / name, policy="frozen", slots=384).lightpaths
    assert (found.channel, found.width) == (channel, width)


def test_modes_and_ends_and_statuses(tmp_path):
    text = "Circuit ID,A-End,Z-End,Via,Mode,Rate,Freq (THz),Status\n7,A,C,B,SHORT,800G,193.1,live\n"
    text += "8,A,B,,long,,192,live\n9,A,B,,,100,192,ceased"
    found = in_service(tmp_path, text, transceivers=saved(tmp_path, modes=MODES)["modes"])
    assert [(each["name"], each["gbps"], each["width"]) for each in found] == [("7", 800, 12), ("8", 100, 4)]


@pytest.mark.parametrize(
    ("demands", "reading", "offered"),
    [
        ("C,D", None, 3),
        ("A,B\nC,D", None, 4),
        ("A,B\nB,C\nC,D", None, 3),
        ("A,B\nB,C", "new", 4),
        ("B,A\nB,C", "total", 2),
    ],
)
def test_the_demands_need_not_repeat_them(tmp_path, demands, reading, offered):
    files = saved(tmp_path, old="Route,Channel\nA-B,0\nB-C,0", new=f"source,target\n{demands}")
    options = {"wavelengths": 4, "policy": "frozen", "demands_are": reading}
    assert lightloom.solve(RING, files["new"], existing=files["old"], **options).granted == offered


def test_a_work_order(tmp_path):
    files = saved(
        tmp_path,
        net="source,target,km\nA,B,100\nB,C,100",
        old="Circuit,Route,Channel,Pinned\n=LP-1,A-B,0,yes\nLP-2,B-C,1,no",
        new="source,target\nA,C",
    )
    words = ["solve", files["net"], files["new"], "--wavelengths=2", "--existing", files["old"], "--policy=hitless"]
    done = command(*words, "--json", "--work-order", tmp_path / "order.csv")
    assert [each.get("name") for each in json.loads(done.stdout)["lightpaths"]] == ["=LP-1", "LP-2", None]
    columns = ("step", "action", "name", "purpose", "interrupts", "route", "frequency_thz")
    assert [
        [row[key] for key in columns] for row in csv.DictReader((tmp_path / "order.csv").read_text().splitlines())
    ] == [
        ["1", "setup", "LP-2", "move", "0", "B > C", "191.35"],
        ["2", "teardown", "LP-2", "move", "0", "B > C", "191.4"],
        ["3", "setup", "", "new", "0", "A > B > C", "191.4"],
    ]
    assert "would be overwritten" in command(*words, "--work-order", files["old"]).stderr


def test_names_stay_in_every_export_which_reads_back(tmp_path):
    files = saved(
        tmp_path,
        modes="name,gbps,slots,reach_km\nonly,100,3,500",
        old="Circuit,Route,Channel,Rate\nLP-1,A-B,0,90G\n=LP-2,B-C,3,100G",
        log="period,source,target,gbps,holding\n1,A,C,100,1\n2,A,B,40,",
    )
    spectrum = {"slots": 6, "transceivers": files["modes"]}
    scenario = {
        "network": {"source": LINE, "existing": files["old"], **spectrum},
        "traffic": {"kind": "log", "file": files["log"]},
    }
    trace = lightloom.replay(lightloom.run(scenario, tmp_path / "first.h5"), tmp_path / "trace.h5")
    assert rows_of(trace, "moves")[0]["name"] in ("LP-1", "=LP-2")
    assert [row["name"] for row in rows_of(trace, "requests")] == ["LP-1", "=LP-2", None, None]
    plan = trace.plan(2, work_order=tmp_path / "order.csv")
    assert [row["purpose"] for row in csv.DictReader((tmp_path / "order.csv").read_text().splitlines())] == [
        "departure",
        "new",
    ]
    with open(tmp_path / "table.csv", "w") as file:
        write_csv(file, *trace.table("lightpaths"))
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    for name in ("table.csv", "plan.json"):
        again = lightloom.solve(LINE, existing=tmp_path / name, policy="frozen", **spectrum)
        assert again.to_dict()["lightpaths"] == plan["lightpaths"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"reserved": "11"}, "'W1' needs channel 11 from 'A' to 'B', which is reserved"),
        ({"reserved": "12", "guard_band": 1}, "channel 12 from 'A' to 'B' for its guard band, which is reserved"),
        ({}, "line 3: the circuit 'W2' needs channel 10 from 'C' to 'B', which is already taken by the circuit 'W1'"),
    ],
)
def test_a_clash_names_the_circuit_the_link_and_what_is_there(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        in_service(tmp_path, "Circuit,Route,Channel,Slots\nW1,A-B-C,8,4\nW2,D-C-B,10,4", slots=20, **options)


def test_a_reserved_fibre_leaves_a_circuit_the_one_beside_it(tmp_path):
    network = {"source": Network.from_links(["AB", "AB"]), "wavelengths": 1, "reserved": {"channels": 0, "fibres": 0}}
    network["existing"] = saved(tmp_path, old="Route,Channel\nA-B,0")["old"]
    scenario = {"network": network, "traffic": {"kind": "growth", "periods": 1, "arrivals": 1}}
    assert [change[3].fibres for change in load_scenario(scenario).start.changes] == [(2,)]


@pytest.mark.parametrize(
    ("appended", "fibres", "bought"),
    [("", 4, 2), ("B,C", 6, 4), ("A,B", 4, 2), ("B,A", 4, 3), ("B,C\nA,B", 6, 4), ("A,B\nB,C", 6, 2)],
)
def test_links_may_be_appended_after_a_plan_has_bought_a_pair(tmp_path, appended, fibres, bought):
    lightpaths = [{"route": ["A", "B"], "fibres": [fibre], "channel": 0} for fibre in (0, 2)]
    plan = {"lightpaths": lightpaths, "purchases": [{"source": "A", "target": "B", "fibre": 2, "cost": 1}]}
    files = saved(tmp_path, links=f"source,target\nA,B\n{appended}", plan=json.dumps(plan))
    result = lightloom.solve(files["links"], existing=files["plan"], policy="frozen", wavelengths=1, link_rows="pairs")
    assert len(result.problem.network.fibres) == fibres
    assert [each.fibres for each in result.lightpaths] == [(0,), (bought,)]


@pytest.mark.parametrize("last", ["8", "99999999999", "9" * 30])
def test_a_reserved_range_past_the_spectrum_is_too_long(last):
    with pytest.raises(InputError, match=f"the range '0-{last}' is too long: the channels are 0 to 7"):
        lightloom.solve(RING, wavelengths=8, reserved=[f"0-{last}"])
