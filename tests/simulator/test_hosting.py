"""The simulation inside a host's environment."""

import random

import pytest
import simpy

from lightloom.network.errors import InputError
from lightloom.scenarios.replaying import replay
from lightloom.scenarios.running import embed, run
from lightloom.traces.checks.verification import verify
from tests.scenarios.builders import LINE, MESH, churn, content


def one_wavelength(**traffic):
    return churn(network={"source": LINE, "wavelengths": 1}) | {"traffic": {"kind": "host", **traffic}}


def call(env, simulation, log, start, length):
    yield env.timeout(start)
    ticket = yield simulation.submit("A", "B")
    log.append((env.now, ticket.granted, ticket.reason))
    yield env.timeout(length)
    simulation.release(ticket)


def test_the_host_hears_each_outcome_at_once_on_its_own_clock(tmp_path):
    env, log = simpy.Environment(1000), []
    with embed(env, one_wavelength(), tmp_path / "trace.h5", period_length=60) as simulation:
        for start, length in [(0, 30), (10, 100), (30, 100)]:
            env.process(call(env, simulation, log, start, length))
        env.run(until=1181)
        assert simulation.metrics["period"] == 3
    assert log == [(1000, True, None), (1010, False, "no_spectrum"), (1030, True, None)]
    trace = verify(tmp_path / "trace.h5")
    assert trace.complete
    assert trace.periods["active"].tolist() == [1, 1, 0]
    env.run()


def test_a_retried_request_is_answered_when_it_is_granted_or_the_run_ends():
    env, log = simpy.Environment(), []
    with embed(env, one_wavelength(denied="retry", periods=5)) as simulation:
        for start, length in [(0.5, 2), (0.75, 10), (0.8, 1)]:
            env.process(call(env, simulation, log, start, length))
        env.run()
    assert log == [(0.5, True, None), (3, True, None), (5, False, "no_spectrum")]


def test_a_hosted_run_with_background_traffic_replays(tmp_path):
    def restless(env, simulation):
        while True:
            first = yield simulation.submit("A", "D")
            simulation.release(first)
            second = yield simulation.submit("A", "D", pinned=True)
            yield env.timeout(0.5)
            simulation.release(second)

    env = simpy.Environment()
    with embed(env, churn(), tmp_path / "hosted.h5") as simulation:
        env.process(restless(env, simulation))
        env.run(until=simulation.process)
    hosted = verify(tmp_path / "hosted.h5")
    verify(replay(hosted, tmp_path / "again.h5"))
    one, other = content(hosted.path), content(tmp_path / "again.h5")
    assert all(one[name] == other[name] for name in one if name.startswith(("periods/", "routes/")))


def test_without_a_host_it_gives_the_plain_run(tmp_path):
    env = simpy.Environment()
    with embed(env, churn(), tmp_path / "hosted.h5", period_length=0.1):
        env.run()
    one, other = content(tmp_path / "hosted.h5"), content(run(churn(), tmp_path / "plain.h5").path)
    assert all(one[name] == other[name] for name in one if "/" in name)


def test_a_hosts_mistakes_are_refused_and_change_nothing():
    env = simpy.Environment()
    with embed(env, one_wavelength(periods=1)) as simulation:
        with pytest.raises(InputError, match="unknown node 'b'; did you mean 'B'"):
            simulation.submit("A", "b")
        with pytest.raises(InputError, match="needs a flex grid"):
            simulation.submit("A", "B", width=2)
        ticket = simulation.submit("A", "B")
        simulation.release(ticket)
        with pytest.raises(InputError, match="released before"):
            simulation.release(ticket)
        env.run()
        assert (simulation.metrics["offered"], simulation.metrics["active"]) == (1, 0)
        with pytest.raises(InputError, match="has ended"):
            simulation.submit("A", "B")


def test_a_ticket_follows_its_lightpath_through_moves(tmp_path):
    tickets, first = [], []

    def submit_all(env, simulation):
        draw = random.Random(0)
        for _ in range(120):
            ticket = yield simulation.submit(*draw.sample(sorted(MESH.nodes), 2))
            tickets.append(ticket)
            first.append(ticket.lightpath)
            yield env.timeout(0.02)

    env, scenario = simpy.Environment(), churn("rearrange") | {"traffic": {"kind": "host", "periods": 3}}
    with embed(env, scenario, tmp_path / "trace.h5") as simulation:
        env.process(submit_all(env, simulation))
        env.run()
    assert [each.lightpath for each in tickets] != first
    held = {(each.request.id, each.lightpath.fibres, each.lightpath.channel) for each in tickets if each.granted}
    listed = verify(tmp_path / "trace.h5").plan(3)["lightpaths"]
    assert held == {(each["id"], tuple(each["fibres"]), each["channel"]) for each in listed}


def test_what_was_seen_before_lets_no_mistake_through():
    with embed(simpy.Environment(), one_wavelength(periods=1)) as simulation:
        simulation.submit("A", "B")
        assert simulation.submit("B", "A").request == (1, "B", "A", 1, None, False)
        for source, target, asked in [("A", "A", {}), ("A", "B", {"width": True}), ("A", "B", {"max_km": [1]})]:
            with pytest.raises(InputError):
                simulation.submit(source, target, **asked)


def test_the_lightpaths_in_service_are_a_mapping_by_id():
    env = simpy.Environment()
    with embed(env, one_wavelength(periods=1)) as simulation:
        tickets = [simulation.submit(*ends) for ends in ("AB", "AB", "BA")]
        env.run(until=0.5)
        assert dict(simulation.lightpaths) == {0: tickets[0].lightpath, 2: tickets[2].lightpath}
        assert not any(key in simulation.lightpaths for key in (-1, 1, 3, 0.5, "0", 2**70))
        simulation.release(tickets[0])
        env.run(until=0.75)
        assert (len(simulation.lightpaths), list(simulation.lightpaths)) == (1, [2])
