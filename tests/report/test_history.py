import numpy as np
import pytest

from lightloom.network.model.topology import Network
from lightloom.scenarios.running import run
from lightloom.traces.report import geography
from lightloom.traces.report.history import Cell, follow
from tests.report.builders import HOSTILE, crossing
from tests.scenarios.builders import churn, logged


def test_cells_tell_kept_from_new_and_moved(tmp_path):
    history = follow(crossing(tmp_path, moves=True), {2, 3})
    assert history.frames[2].cells[[0, 2]].tolist() == [[Cell.KEPT, Cell.FREE], [Cell.FREE, Cell.NEW]]
    assert history.frames[3].cells[[0, 2]].tolist() == [[Cell.KEPT, Cell.NEW], [Cell.MOVED, Cell.NEW]]
    assert history.bottlenecks() == [("A → $B$", 2 / 3, 1, 3), (f"$B$ → {HOSTILE}", 0.5, 1, 3)]


@pytest.mark.parametrize("symmetric", [False, True])
def test_every_frame_matches_the_plan_of_its_period(tmp_path, symmetric):
    upgrades = [{"period": 4, "add_channels": 3, "add_links": [["A", "C"]]}]
    network = {"wavelengths": None, "slots": 9, "guard_band": 1, "symmetric": symmetric, "upgrades": upgrades}
    trace = run(churn(network=network, traffic={"widths": [1, 3]}), tmp_path / "run.h5")
    link_of = trace.network.link_of
    for period, (cells, loads) in follow(trace, set(range(1, 9))).frames.items():
        channels, links = (9, link_of[11] + 1) if period < 4 else (12, len(loads))
        lit, taken = np.zeros((2, links, channels), bool)
        for each in trace.plan(period)["lightpaths"]:
            rows, end = [link_of[fibre] for fibre in each["fibres"]], each["channel"] + each["width"]
            lit[rows, each["channel"] : end] = taken[rows, each["channel"] : end + 1] = True
        assert np.array_equal(np.isin(cells[:links, :channels], (Cell.KEPT, Cell.NEW)), lit)
        assert np.array_equal(np.argwhere(cells == Cell.FREE), np.argwhere(~taken))
        assert loads[:links] == pytest.approx(taken.mean(axis=1))
        assert np.isnan(loads[links:]).all()


def test_denials_count_each_request_once_with_its_reason(tmp_path):
    network = Network.from_links([("A", "B"), ("C", "D")])
    log = "period,source,target,holding\n1,A,B,1\n1,A,B,9\n1,A,B,9\n1,A,C,9\n3,C,D,9\n"
    trace = logged(tmp_path, log, network)
    history = follow(trace, set())
    assert history.denied == {"no_spectrum": 2, "no_route": 1}
    assert history.refused == {"no_spectrum": 1, "no_route": 1}
    assert history.refused_pairs == {"A → B": 1, "A → C": 1}


@pytest.mark.parametrize("size", [5, 201, 1001])
def test_a_layout_keeps_the_neighbours_of_a_ring_close_and_all_nodes_apart(size):
    ring = Network.from_links([(str(node), str((node + 1) % size)) for node in range(size)])
    points = geography.positions(ring)
    assert len(np.unique(points, axis=0)) == size
    assert np.median(np.hypot(*(points - np.roll(points, 1, axis=0)).T)) < 5 / size


def test_north_is_up_and_a_node_without_coordinates_lies_by_its_neighbour():
    fibres = [("South", "North"), ("North", "East"), ("North", "Lost")]
    places = {"South": (10, 59), "North": (10, 61), "East": (14, 60)}
    south, north, east, lost = geography.positions(Network((*places, "Lost"), fibres, coordinates=places))
    # At 60 degrees north, four degrees of longitude are as long as two of latitude.
    assert east[0] - north[0] == pytest.approx(north[1] - south[1])
    assert north[1] > south[1]
    assert 0 < np.hypot(*(lost - north)) < 0.1
