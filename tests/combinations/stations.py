"""Takes one case through all that a user does with a run, by the public names alone."""

import json
import random
from collections import Counter
from contextlib import suppress

import simpy

import lightloom
from tests.combinations.features import PERIODS

TABLES = ("periods", "requests", "lightpaths", "moves", "links", "classes", "purchases", "materials")


def go_through(case, report=True):
    folder = case.folder
    trace = hosted(case) if case.host else lightloom.run(case.scenario, folder / "run.h5")
    assert lightloom.verify(trace, bounds="certificates" in case.features).complete
    replayed = lightloom.replay(trace, folder / "replayed.h5", overrides={"policy.kind": case.policy["kind"]})
    if case.host:  # Its releases become holding times, and it cannot be resumed.
        assert lightloom.verify(replayed).periods["offered"].tolist() == trace.periods["offered"].tolist()
    else:
        assert replayed.checksum == trace.checksum, "the replay differs"
        assert resumed(case).checksum == trace.checksum, "the resumed run differs"
    if "named_log" in case.features:
        assert all(row["name"] for row in rows_of(replayed, "requests") if row["period"])
    check_tables(trace)
    check_plans(trace)
    assert "run" in lightloom.show(trace)
    if report:
        assert "</html>" in lightloom.report([trace.path], folder / "report.html").read_text()


def hosted(case):
    env = simpy.Environment()
    with lightloom.embed(env, case.scenario, case.folder / "run.h5") as network:
        for _ in range(10):
            env.process(case.host(env, network))
        env.run()
    return lightloom.open_trace(case.folder / "run.h5")


def resumed(case):
    path, last = case.folder / "broken.h5", random.Random(case.seed).randint(1, PERIODS - 1)

    def stop(done, _):
        if done >= last:
            raise KeyboardInterrupt

    with suppress(KeyboardInterrupt):
        lightloom.run(case.scenario, path, progress=stop)
    told = []
    trace = lightloom.run(case.scenario, path, resume=True, progress=lambda done, _: told.append(done))
    assert last <= told[0] < PERIODS
    return trace


def check_tables(trace):
    """Each table must tell the same story as the metrics."""
    tables = {name: rows_of(trace, name) for name in TABLES}
    last = tables["periods"][-1]
    lit = [row for row in tables["lightpaths"] if row["teardown_period"] is None]
    assert len(tables["requests"]) == last["offered"]
    assert sum(row["granted_period"] is not None for row in tables["requests"]) == last["granted"]
    assert Counter(row["role"] for row in lit) == Counter(working=last["active"], backup=last["protected"])
    assert len(tables["moves"]) == trace.periods["disruptions"].sum()
    assert sum(row["interrupted"] for row in tables["moves"]) == trace.periods["interrupted"].sum()
    by_class = [row for row in tables["classes"] if row["period"] == last["period"]]
    totals = [sum(row[name] for row in by_class) for name in ("offered", "granted", "disruptions")]
    assert totals == [last["offered"], last["granted"], len(tables["moves"])]
    assert any(row["lightpaths"] for row in tables["links"]) == bool(lit)
    if trace.scenario.get("investment", {}).get("kind"):
        assert sum(row["cost"] for row in tables["purchases"]) == last["spent"]
    if trace.scenario["network"].get("transceivers"):
        links, lit = trace.network.link_of, [row for row in lit if row["format"]]  # A request in slots has no mode.
        places = {(frozenset(links[int(each)] for each in row["fibres"].split()), row["channel"]) for row in lit}
        modes = [row for row in rows_of(trace, "transceivers") if row["period"] == PERIODS]
        assert sum(row["lightpaths"] for row in modes) == len(places)


def check_plans(trace):
    """Making a plan runs the plain validator on it."""
    for period in (PERIODS // 2, PERIODS):
        plan = json.loads(json.dumps(trace.plan(period)))
        assert len(plan["lightpaths"]) == trace.periods["active"][period - 1]
        assert len(plan["denied"]) == trace.periods["denied"][period - 1]


def rows_of(trace, name):
    header, rows = trace.table(name)
    return [dict(zip(header, row, strict=True)) for row in rows]
