"""Transceivers, frequencies and reserved spectrum."""

import pytest

import lightloom
from lightloom import InputError
from lightloom.formats.modulation import read_formats
from tests.physical.builders import MODES, RING, saved
from tests.scenarios.builders import content, rows_of


def planned(folder, demands, modes=MODES, **options):
    files = saved(folder, demands=f"source,target,gbps\n{demands}", modes=modes)
    return lightloom.solve(RING, files["demands"], transceivers=files["modes"], **options).to_dict()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (MODES, [("long", 100, 4, 2000, 1), ("short", 400, 6, 350, 3)]),
        ("rate_gbps,modulation,spacing_ghz,reach_km\n400,16QAM,75,600", [("16QAM", 400, 6, 600, None)]),
        (
            "Mode;Line rate;Baud rate (GBd);Channel spacing;Max reach;Price\n"
            "X;400G;63,1;87,5 GHz;500 km;\u20ac 9,5\nX;1,2T;130;150 GHz;80 km;20",
            [("X 400G", 400, 7, 500, 9.5), ("X 1200G", 1200, 12, 80, 20)],
        ),
        ("Data rate (Tb/s),Width (GHz),Reach (miles)\n0.8,140,100", [("800G", 800, 12, 160.9344, None)]),
    ],
)
def test_tables_as_they_are_written(tmp_path, text, expected):
    modes = read_formats(saved(tmp_path, modes=text)["modes"], transceivers=True)
    found = [(each.name, each.gbps_per_slot * each.slots, each.slots, each.reach_km, each.cost) for each in modes]
    assert found == [pytest.approx(each) for each in expected]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,gbps,reach_km\nZR,400,120", "line 1.*width in slots or GHz"),
        ("name,gbps,width,reach_km\nZR,400,75,120", "line 2.*slots or GHz"),
        ("name,gbps,slots,reach_km\nZR,400,5.5,120", "line 2.*whole number"),
        ("name,gbps,slots,reach_km,cost\nZR,400,6,120,\nLR,100,4,9,1", "line 2.*cost is empty"),
        ("name,gbps,slots,reach_km\nZR,0,6,120", "line 2.*above 0"),
    ],
)
def test_bad_tables(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        planned(tmp_path, "A,B,100", text)


def test_a_large_request_takes_several_carriers(tmp_path):
    plan = planned(tmp_path, "A,B,1000\nB,D,250")
    assert [(each["format"], each["carriers"], each["width"]) for each in plan["lightpaths"]] == [
        ("short", 3, 18),
        ("long", 3, 12),
    ]
    assert plan["objective"] == 1250
    assert [(each["mode"], each["transceivers"], each["cost"]) for each in plan["transceivers"]] == [
        ("long", 6, 6),
        ("short", 6, 18),
    ]


@pytest.mark.parametrize(("slots", "mode"), [(8, "long"), (7, "short")])
def test_the_cheaper_mode_wins_where_it_has_room(tmp_path, slots, mode):
    assert planned(tmp_path, "A,B,200", slots=slots)["lightpaths"][0]["format"] == mode


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"wavelengths": 8}, (191.35, 50, -280, 4)),
        ({"wavelengths": 8, "spacing_ghz": 100}, (191.4, 100, -272, 8)),
        ({"wavelengths": 8, "spacing_ghz": 100, "first_thz": 192.1, "reserved": "0-1"}, (192.3, 100, -128, 8)),
        ({"slots": 8, "guard_band": 2}, (191.30625, 12.5, -287, 1)),
        ({"slots": 8, "first_thz": 193.1, "reserved": ["193.1-193.12 THz", 2]}, (193.14375, 12.5, 7, 1)),
        ({"wavelengths": 80, "first_thz": 193.1, "reserved": "1552.52 nm"}, (193.15, 50, 8, 4)),
    ],
)
def test_frequencies_follow_itu(tmp_path, options, expected):
    demands = saved(tmp_path, demands="source,target\nA,B")["demands"]
    (found,) = lightloom.solve(RING, demands, algorithm="first-fit", **options).to_dict()["lightpaths"]
    assert tuple(found[key] for key in ("frequency_thz", "bandwidth_ghz", "itu_n", "itu_m")) == expected
    assert found["frequency_thz"] == pytest.approx(193.1 + found["itu_n"] * 0.00625)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"slots": 8, "spacing_ghz": 50}, "for the fixed grid"),
        ({"wavelengths": 8, "spacing_ghz": 33}, "multiple of 12.5"),
        ({"wavelengths": 8, "first_thz": 1550}, "from 175 to 240"),
        ({"slots": 8, "first_thz": 191.301}, "6.25 GHz"),
        ({"slots": 8, "reserved": "195-196 THz"}, "outside the band"),
        ({"wavelengths": 8, "transceivers": "default"}, "flex grid"),
        ({"transceivers": "default", "formats": "default"}, "not both"),
        ({"transceivers": "default", "transceiver_type": "X"}, "GNPy"),
    ],
)
def test_bad_settings(options, cause):
    with pytest.raises(InputError, match=cause):
        lightloom.solve(RING, **options)


@pytest.mark.parametrize(
    "text",
    [
        "source,target,channels\nA,B,2-5",
        "From,To,Start (THz),End (THz)\nA,B,191.325,191.375",
        "Site A;Site Z;Centre frequency (THz);Width (GHz)\nB;A;191,35;50",
        "source,target,from_nm,to_nm\nA,B,1566.52,1566.93",
    ],
)
def test_reserved_spectrum_from_a_file(tmp_path, text):
    files = saved(tmp_path, reserved=text, demands="source,target\nA,B")
    result = lightloom.solve(RING, files["demands"], slots=8, reserved=files["reserved"], algorithm="first-fit")
    assert result.problem.reserved == {(fibre, channel) for fibre in (0, 1) for channel in range(2, 6)}


def test_a_run_counts_transceivers_and_needs_no_file_later(tmp_path):
    files = saved(
        tmp_path,
        modes=MODES,
        reserved="source,target,channels\nA,B,191.3-191.35 THz",
        log="period,source,target,gbps,holding\n1,A,B,800,2\n2,B,D,200,\n3,C,D,100,",
    )
    network = {"source": RING, "transceivers": files["modes"], "reserved": files["reserved"], "max_km": 600}
    scenario = {"network": network, "traffic": {"kind": "log", "file": files["log"]}, "metrics": {"certificates": True}}
    trace = lightloom.run(scenario, tmp_path / "trace.h5")
    for path in files.values():
        path.unlink()
    assert [row["transceivers"] for row in rows_of(trace, "transceivers")] == [0, 4, 4, 4, 6, 0]
    assert len(trace.header.plant.reserved) == 8
    again = lightloom.replay(lightloom.verify(trace, bounds=True), tmp_path / "again.h5")
    assert content(again.path) == content(trace.path)
    formats = lightloom.replay(trace, tmp_path / "formats.h5", overrides={"network.formats": "default"})
    assert rows_of(formats, "lightpaths")[0]["format"] == "64QAM"
