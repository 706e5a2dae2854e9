"""Tiny scenarios that combine features at random. To add a feature, write one function under `@feature`."""

import json
import random
from collections.abc import Callable
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import lightloom

FORMATS = "name,reach_km,gbps_per_slot\nfar,900,25\nmiddle,500,50\nnear,250,100\n"
TRANSCEIVERS = "name,gbps,slots,reach_km,cost\nfar,50,2,900,2\ndear,100,2,500,3\ncheap,100,2,250,1\nwide,300,3,250,4\n"
PERIODS = 4


class Feature(NamedTuple):
    add: Callable
    chance: float
    needs: set[str]
    excludes: set[str]


FEATURES: dict[str, Feature] = {}


def feature(chance, needs="", excludes=""):
    """Features are added in the order of this file. Each has a random stream of its own, and names earlier ones."""

    def register(add):
        FEATURES[add.__name__] = Feature(add, chance, set(needs.split()), set(excludes.split()))

    return register


class Case:
    """Batches under `rearrange` on a ring with chords, until the features change that. The `forced` one is in it."""

    def __init__(self, seed, folder, forced=None):
        self.seed, self.folder, self.features = seed, Path(folder), chosen(seed, forced)
        draw = random.Random(seed)
        self.nodes = "ABCDE"[: draw.randint(3, 5)]
        pairs = [*zip(self.nodes, self.nodes[1:] + "A", strict=True)]
        pairs += [draw.sample(self.nodes, 2) for _ in range(draw.randint(0, 3))]
        self.links = [[*pair, draw.choice([50, 125, 250, 400])] for pair in pairs]
        self.network = {"wavelengths": 3}
        self.traffic = {"kind": "growth", "periods": PERIODS, "arrivals": 3 * len(self.nodes), "mean_holding": 2}
        self.policy, self.optimizer = {"kind": "rearrange"}, {"effort": "fast"}
        self.metrics, self.investment = {"reference_every": 0}, {}
        self.classes = {}
        self.host, self.further_fibres = None, []
        for name in self.features:
            FEATURES[name].add(self, random.Random(f"{seed} settings of {name}"))

    @property
    def scenario(self):
        source = lightloom.Network.from_links(self.links, symmetric=self.network.get("symmetric", False))
        source = replace(source, fibres=(*source.fibres, *self.further_fibres))
        sections = {name: getattr(self, name) for name in ("traffic", "policy", "optimizer", "metrics", "investment")}
        return {"seed": self.seed, "network": self.network | {"source": source}, "classes": self.classes} | sections

    def saved(self, name, text):
        (self.folder / name).write_text(text)
        return str(self.folder / name)


def chosen(seed, forced=None):
    """The names of a case's features."""
    wanted, names = _with_needs(forced) if forced else set(), []
    barred = {name for each in wanted for name in FEATURES[each].excludes}
    for name, each in FEATURES.items():
        fits = each.needs <= set(names) and not each.excludes & {*names, *wanted} and name not in barred
        if name in wanted or (fits and random.Random(f"{seed} {name}").random() < each.chance):
            names.append(name)
    return names


def _with_needs(name):
    return {name}.union(*map(_with_needs, FEATURES[name].needs))


@feature(0.4)
def symmetric(case, draw):
    case.network["symmetric"] = True


@feature(0.15)
def island(case, draw):
    case.links.append(["X", "Y", 100])


@feature(0.3)
def risk_groups(case, draw):
    for link in draw.sample(case.links, 2):
        link.append("duct")


@feature(0.2)
def cables_apart(case, draw):
    for link in draw.sample(case.links, 2):
        fibre = lightloom.Fibre(*link[:2], draw.choice([50, 250]), cable=1)
        case.further_fibres += [fibre, fibre.reversed]


@feature(0.65)
def flex_grid(case, draw):
    scale = draw.choice([1, 1, 9])  # Beyond 64 slots, a block can lie across two machine words.
    case.network |= {"wavelengths": None, "slots": 8 * scale}
    case.traffic["widths"] = [scale, 2 * scale, 3 * scale]


@feature(0.5, needs="flex_grid")
def guard_band(case, draw):
    case.network |= {"guard_band": draw.randint(1, 2), "guard_at_end": draw.random() < 0.5}


@feature(0.4, excludes="flex_grid")
def line_rate(case, draw):
    case.network["gbps_per_channel"], case.traffic["gbps"] = 100, [33.3, 100, 200]


@feature(0.35, needs="flex_grid")
def formats(case, draw):
    case.network |= {"slots": 12, "formats": case.saved("formats.csv", FORMATS)}
    case.traffic |= {"widths": None} | draw.choice([{"gbps_range": [25, 200]}, {"gbps": [33.3, 100, 150]}])


@feature(0.4, needs="flex_grid", excludes="formats")
def transceivers(case, draw):
    case.network |= {"slots": 12, "transceivers": case.saved("transceivers.csv", TRANSCEIVERS)}
    case.traffic |= {"widths": None, "gbps": [50, 100, 200]}


if find_spec("gnpy"):

    @feature(0.1, needs="flex_grid", excludes="formats transceivers")
    def noise(case, draw):
        equipment = Path(find_spec("gnpy").origin).with_name("example-data") / "eqpt_config.json"
        case.network |= {"slots": 16, "transceivers": str(equipment), "transceiver_type": "Voyager"}
        case.traffic |= {"widths": None, "gbps": [100, 200, 400]}


@feature(0.3)
def max_km(case, draw):
    case.network["max_km"] = draw.choice([300, 600])


@feature(0.35)
def protection(case, draw):
    case.traffic |= {"protection": draw.choice(["link", "node"]), "protected_share": draw.choice([0.3, 0.3, 1])}


@feature(0.3)
def pins(case, draw):
    case.traffic["pinned_share"] = 0.3


@feature(0.3)
def reserved(case, draw):
    case.network["reserved"] = [{"channels": [draw.randrange(3)], "fibres": draw.sample(range(6), 2)}]


@feature(0.3)
def starting_plan(case, draw):
    earlier = case.scenario | {"policy": {"kind": "first-fit"}, "optimizer": {}}
    trace = lightloom.run(earlier, case.folder / "earlier.h5", overrides={"traffic.periods": 1, "traffic.arrivals": 4})
    case.network["existing"] = case.saved("existing.json", json.dumps(trace.plan(1)))


@feature(0.3)
def upgrades(case, draw):
    more = draw.choice([{"add_channels": 2}, {"add_links": [["A", "C", 100]]}])
    case.network["upgrades"] = [{"period": draw.randint(1, PERIODS), **more}, {"period": 3, "add_channels": 1}]


@feature(0.4)
def single_arrivals(case, draw):
    case.traffic |= {"kind": "poisson", "arrivals": None, "load": 4 * len(case.nodes), "mean_holding": 1}


@feature(0.2, excludes="single_arrivals")
def named_log(case, draw):
    heading, sizes = ("gbps", [100]) if case.traffic.keys() & {"gbps", "gbps_range"} else ("count", [1, 2])
    rows = [f"Service ID,period,source,target,holding,{heading}"]
    for row in range(6 * PERIODS):
        ends = ",".join(draw.sample(case.nodes, 2))
        rows.append(f"S{row},{1 + row % PERIODS},{ends},{draw.randint(1, 3)},{draw.choice(sizes)}")
    kept = {key: value for key, value in case.traffic.items() if key.startswith(("period", "protect", "pinned"))}
    case.traffic = kept | {"kind": "log", "file": case.saved("log.csv", "\n".join(rows))}


@feature(0.3, excludes="named_log")
def route_terms(case, draw):
    heading, size = ("gbps", 100) if case.traffic.keys() & {"gbps", "gbps_range"} else ("count", 1)
    rows = [f"period,time,source,target,holding,{heading},avoid,via,diverse_group"]
    for row in range(6 * PERIODS):
        source, target, other = draw.sample(case.nodes, 3)
        period, link = 1 + row // 6, " > ".join(draw.choice(case.links)[:2])
        terms = [draw.choice(each) for each in (["", "", link, other], ["", "", other], ["", "x", "y"])]
        time = period - (5 - row % 6) / 8 * ("single_arrivals" in case.features)
        rows.append(",".join(map(str, [period, time, source, target, draw.randint(1, 3), size, *terms])))
    kept = {key: value for key, value in case.traffic.items() if key.startswith(("period", "protect", "pinned"))}
    case.traffic = kept | {"kind": "log", "file": case.saved("log.csv", "\n".join(rows))}


@feature(0.5)
def retry(case, draw):
    case.traffic["denied"] = "retry"


@feature(1, excludes="retry")
def drop(case, draw):
    case.traffic["denied"] = "drop"


@feature(0.25)
def fits(case, draw):
    case.policy = {"kind": draw.choice(["first-fit", "last-fit", "best-fit"]), "routes": draw.choice([1, 5])}
    case.optimizer = {}


@feature(0.25, excludes="fits")
def frozen(case, draw):
    case.policy["kind"] = "frozen"


@feature(0.4, excludes="fits frozen")
def hitless(case, draw):
    case.policy["kind"] = "hitless"


@feature(0.3, excludes="fits frozen hitless")
def placing(case, draw):
    case.policy, case.optimizer = {"kind": "tests.simulator.policies:Restless", "routes": draw.choice([1, 5])}, {}


@feature(0.4, excludes="fits frozen")
def penalty(case, draw):
    case.policy["penalty"] = draw.choice([0, 0.5])


@feature(0.3, excludes="fits frozen")
def every(case, draw):
    case.policy["every"] = 2


@feature(0.3, excludes="fits frozen")
def max_moves(case, draw):
    case.policy["max_moves"] = draw.randint(0, 2)


@feature(0.4, excludes="fits frozen")
def move_kind(case, draw):
    case.policy["move_kind"] = draw.choice(["retune", "slide"])


@feature(0.25, excludes="fits frozen placing")
def placement(case, draw):
    case.policy |= {"placement": draw.choice(["first-fit", "last-fit", "best-fit"]), "routes": draw.choice([1, 5])}


@feature(0.35, excludes="fits frozen max_moves placing")
def proactive(case, draw):
    case.policy |= {"proactive": draw.choice(["oldest", "best"]), "reactive": draw.random() < 0.6}
    for key, value in {"proactive_moves": 2, "proactive_every": 5, "proactive_above": 0.1, "max_moves": 3}.items():
        case.policy[key] = draw.choice([None, value])


@feature(0.4)
def classes(case, draw):
    case.classes = {
        "gold": {"share": 0.3, "worth": draw.choice([3, 1.1]), "move_cost": draw.choice([None, 0.7, 40])},
        "bronze": {"share": draw.choice([0.4, 0.7]), "move_cost": 0, "max_moves": draw.randint(0, 2)},
    }


@feature(0.2, excludes="placing")
def investment(case, draw):
    case.investment = {"kind": draw.choice(["as-needed", "planned"]), "pair_cost": 100, "km_cost": 1}
    case.investment |= {"budget": draw.choice([None, 400]), "discount_rate": draw.choice([0, 0.1])}


@feature(0.3)
def warm_up(case, draw):
    case.metrics["warm_up"] = draw.randint(1, 2)


@feature(0.3)
def reference(case, draw):
    case.metrics["reference_every"] = draw.choice([2, PERIODS])


@feature(0.6, excludes="fits placing single_arrivals placement")
def certificates(case, draw):
    case.metrics["certificates"] = True


@feature(0.15, excludes="certificates")
def host(case, draw):
    def visit(env, network):
        yield env.timeout(draw.uniform(0, PERIODS - 1))
        size = {"gbps": 100} if "gbps" in case.traffic or "gbps_range" in case.traffic else {}
        ticket = network.submit(
            *draw.sample(case.nodes, 2), **size, max_km=draw.choice([None, 400]), name="S", class_="gold"
        )
        yield env.timeout(draw.uniform(0.1, 2))
        if env.now < PERIODS:
            network.release(ticket)

    case.host = visit


@feature(0.3, excludes="route_terms placing placement proactive certificates")
def grooming(case, draw):
    case.network["grooming"] = True
    if case.policy.get("move_kind") == "slide":
        case.policy["move_kind"] = "retune"
    if case.network.get("wavelengths"):
        case.network["gbps_per_channel"] = 100
    if case.traffic["kind"] != "log" and not case.traffic.get("widths"):
        case.traffic |= {"gbps_range": None, "gbps": [10, 33.3, 50, 100, 200]}


@feature(0.3, excludes="fits placing investment certificates")
def admission(case, draw):
    case.policy["admission"] = True
    for key in case.traffic.keys() & {"arrivals", "load"}:  # It waits until it has seen some traffic.
        case.traffic[key] = case.traffic[key] and 40
