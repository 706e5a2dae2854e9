"""The bound on a whole run, against the best run of a policy that knows the future, found by brute force."""

import json
import math
import random
from functools import cache
from itertools import product

import simpy

from lightloom.network.model.lightpaths import Request
from lightloom.network.model.problem import Problem
from lightloom.network.model.topology import Network
from lightloom.optimizer.hindsight import timeline
from lightloom.scenarios.running import embed, run
from lightloom.simulator.traffic import Arrival
from lightloom.traces.analysis.hindsight import hindsight
from tests.brute_force import optimum
from tests.scenarios.builders import LINE, churn, lightloom, logged, rows_of

PERIODS = 3
FORMATS = "name,reach_km,gbps_per_slot\nlong,450,25\nshort,200,50\n"


class Listed:
    def __init__(self, periods):
        self.periods = periods

    def arrivals(self, period, network, random):
        return self.periods[period - 1]


def random_run(seed, folder):
    """Either grid, with formats, guard bands, reserved channels, upgrades, retries and continuous time among them."""
    draw = random.Random(seed)
    grid, is_continuous, retry = seed % 3, draw.random() < 0.4, draw.random() < 0.3
    links = [(*pair, draw.choice([100, 300])) for pair in ["AB", "BC", "CD", "DA"][: draw.randint(3, 4)]]
    network = {"source": Network.from_links(links), "symmetric": draw.random() < 0.8, "wavelengths": 1}
    if grid:
        network |= {"wavelengths": None, "slots": 4, "guard_band": draw.randint(0, 1)}
    if grid == 2:
        (folder / "formats.csv").write_text(FORMATS)
        network["formats"] = folder / "formats.csv"
    if draw.random() < 0.3:
        network["reserved"] = [{"channels": ["0"], "links": [["B", "C"]]}]
    if draw.random() < 0.4:
        upgrade = draw.choice([{"add_channels": 1}, {"add_links": [{"source": "A", "target": "C", "length_km": 150}]}])
        network["upgrades"] = [{"period": draw.randint(2, PERIODS)} | upgrade]

    def arrival(period):
        size = [{}, {"width": draw.randint(2, 3)}, {"gbps": draw.choice([75, 100])}][grid]
        time = period - draw.uniform(0.01, 0.99) if is_continuous else None
        holding = draw.choice([0.3, 1.2, math.inf] if is_continuous else [1, 2, math.inf])
        return Arrival(*draw.sample("ABCD", 2), holding=holding, time=time, **size)

    traffic = Listed([[arrival(period) for _ in range(2)] for period in range(1, PERIODS + 1)])
    scenario = churn(network=network) | {"traffic": {"periods": PERIODS, "denied": "retry" if retry else "drop"}}
    return run(scenario | {"optimizer": {}}, folder / "trace.h5", traffic=traffic, force=True)


def best_run(trace):
    """Try every time at which each request could be granted. With free moves, each instant only has to fit."""
    rows = rows_of(trace, "requests")
    requests = [Request(row["id"], row["source"], row["target"], row["width"] or 1, row["gbps"]) for row in rows]
    values = [row["gbps"] or row["width"] for row in rows]
    ends = [row["time"] + (row["holding"] or math.inf) for row in rows]
    retries = range(1, PERIODS + 1) if trace.header.rules.retry else ()
    chances = [
        [math.inf, row["time"], *(period for period in retries if row["time"] < period < end)]
        for row, end in zip(rows, ends, strict=True)
    ]

    @cache
    def fits(period, present):
        network, spectrum, reserved = trace.header.plant.at(period)
        problem = Problem(network, spectrum, [requests[each] for each in present], reserved=reserved)
        return optimum(problem) == sum(values[each] for each in present)

    def granted(starts):
        return sum(value for value, start in zip(values, starts, strict=True) if start < math.inf)

    for starts in sorted(product(*chances), key=granted, reverse=True):
        if all(
            fits(math.ceil(time), tuple(each for each, start in enumerate(starts) if start <= time < ends[each]))
            for time in set(starts) - {math.inf}
        ):
            return granted(starts)
    raise AssertionError("granting nothing always fits")


def test_the_bound_is_never_below_the_best_run_and_often_meets_it(tmp_path):
    tight = 0
    for seed in range(36):
        trace = random_run(seed, tmp_path)
        found, best = hindsight(trace), best_run(trace)
        assert found.granted <= best <= found.bound <= found.offered, seed
        tight += found.granted < best == found.bound < found.offered
    assert tight >= 2


def test_a_sample_of_the_instants_gives_a_weaker_bound(tmp_path, monkeypatch):
    trace = run(churn() | {"traffic": {"kind": "poisson", "load": 60, "periods": 4}}, tmp_path / "trace.h5")
    whole = hindsight(trace)
    monkeypatch.setattr(timeline, "_MOST_INSTANTS", 5)
    assert whole.granted <= whole.bound < hindsight(trace).bound < whole.offered


def test_every_policy_has_the_same_ceiling(tmp_path):
    traces = [run(churn(kind, traffic={"denied": "drop"}), tmp_path / kind) for kind in ("first-fit", "rearrange")]
    one, other = map(hindsight, traces)
    assert max(one.granted, other.granted) <= one.bound == other.bound < one.offered
    assert [one.granted, other.granted] == [trace.periods["granted"][-1] for trace in traces]


def test_an_early_long_lightpath_is_regretted_unless_it_was_there_from_the_start(tmp_path):
    later = "2,A,B\n2,B,C\n"
    found = hindsight(logged(tmp_path, f"period,source,target\n1,A,C\n{later}"))
    assert (found.offered, found.granted, found.bound, found.note) == (3, 1, 2, None)
    plan = {"lightpaths": [{"id": 0, "source": "A", "target": "C", "route": ["A", "B", "C"], "channel": 0}]}
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    found = hindsight(
        logged(tmp_path, f"period,source,target\n{later}", network_keys={"existing": tmp_path / "plan.json"})
    )
    assert (found.offered, found.granted, found.bound) == (3, 1, 1)


def test_a_hosts_release_makes_room(tmp_path):
    env = simpy.Environment()
    scenario = churn(network={"source": LINE, "wavelengths": 1})
    scenario["traffic"] = {"kind": "host", "periods": 2, "denied": "drop"}
    with embed(env, scenario, tmp_path / "trace.h5") as simulation:
        for time in (0.3, 0.6):
            ticket = simulation.submit("A", "B")
            simulation.submit("A", "C")
            env.run(time - 0.1)
            simulation.release(ticket)
            env.run(time)
        env.run()
    found = hindsight(tmp_path / "trace.h5")
    assert (found.offered, found.granted, found.bound) == (4, 2, 2)


def test_the_command_says_what_to_look_at_where_requests_are_retried(tmp_path):
    trace = run(churn(), tmp_path / "trace.h5")
    printed = json.loads(lightloom("hindsight", trace.path, "--json").stdout)
    assert printed["granted"] == trace.periods["granted"][-1] < printed["bound"]
    assert "recoverable_bound" in printed["note"]
    assert printed["note"] in str(hindsight(trace))
