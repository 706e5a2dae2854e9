"""Plans on random networks against GNPy: python -m tests.physical.gnpy_comparison --count 200 --first 0."""

import logging
import random
import sys
import tempfile
from collections import Counter
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

import lightloom
from tests.physical.gnpy_networks import random_equipment, random_topology, saved_for_solve

ROUNDING_DB = 0.01
LIMITS = ("A ROADM only attenuates", "one slot to two parallel fibres")


class Verdict(NamedTuple):
    """GNPy's on one lightpath. The figures are the worst channel's, in the worse direction."""

    refusal: str | None
    route: list[str]
    slots: list[tuple[int, int]]
    gsnr_db: float
    margin_db: float


def verdicts(folder):
    """By request, with the calls that `gnpy-path-request` makes."""
    from gnpy.tools.cli_examples import load_common_data
    from gnpy.tools.json_io import load_requests
    from gnpy.tools.worker_utils import designed_network, planning

    topology = folder / "network.json"
    equipment, network = load_common_data(folder / "equipment.json", [], [], topology, None, None)
    network = designed_network(equipment, network)[0]
    services = load_requests(folder / "services.json", equipment, False, network, topology)
    with np.errstate(divide="ignore"):
        _, paths, returns, requests, *_ = planning(network, equipment, services)
    found = {}
    for request, path, back in zip(requests, paths, returns, strict=True):
        route = [each.uid.removeprefix("roadm ") for each in path if type(each).__name__ == "Roadm"]
        receivers, slots = path[-1:] + back[-1:], list(zip(request.N or (), request.M or (), strict=True))
        worst = [min(getattr(each, name).min() for each in receivers) for name in ("snr_01nm", "remaining_margin")]
        found |= dict.fromkeys(request.request_id.split(" | "), Verdict(request.blocking_reason, route, slots, *worst))
    return found


def compared(seed, folder):
    """The faults, and by how many dB each lightpath is better than we say. Raises `InputError` if we refuse."""
    draw = random.Random(seed)
    equipment, network = random_equipment(draw), random_topology(draw)
    nodes = [each["uid"].removeprefix("roadm ") for each in network["elements"] if each["type"] == "Roadm"]
    # Backups take the long routes, on which errors add up.
    demands = "\n".join(
        f"{one},{other},{draw.choice([100, 200, 400, 400])},{draw.choice(['none', 'none', 'link'])}"
        for one, other in combinations(nodes, 2)
    )
    transceiver = equipment["Transceiver"][-1]
    options = saved_for_solve(folder, network, equipment, demands, transceiver["type_variety"])
    plan = lightloom.solve(**options, effort="fast").to_dict()
    legs = {str(each["id"]): each for each in plan["lightpaths"]}
    legs |= {f"{name}-backup": each["backup"] for name, each in legs.items() if each.get("backup")}
    theirs, faults = verdicts(folder) if legs else {}, []
    low, high = (transceiver["frequency"][end] / 1e12 for end in ("min", "max"))
    for name, leg in legs.items():
        verdict, spread_thz = theirs[name], leg["bandwidth_ghz"] / 2000 * (1 - 1 / leg["carriers"])
        checks = {
            f"is refused as {verdict.refusal}": verdict.refusal is None,
            "is placed elsewhere": verdict.route == leg["route"] and (leg["itu_n"], leg["itu_m"]) in verdict.slots,
            f"has {verdict.gsnr_db:.3f} dB, not {leg['gsnr_db']}": leg["gsnr_db"] <= verdict.gsnr_db + ROUNDING_DB,
            f"has {verdict.margin_db:.3f} dB to spare": leg["margin_db"] <= verdict.margin_db + ROUNDING_DB,
            "cannot be tuned to": low + spread_thz - 1e-6 <= leg["frequency_thz"] <= high - spread_thz + 1e-6,
        }
        faults += [f"seed {seed}: lightpath {name} {fault}" for fault, holds in checks.items() if not holds]
    return faults, [theirs[name].gsnr_db - leg["gsnr_db"] for name, leg in legs.items()]


@click.command()
@click.option("--count", default=200, help="How many networks.")
@click.option("--first", default=0, help="The seed of the first.")
def main(count, first):
    """Print each fault, and exit with 1 if there is any. A refusal is one, unless it is for a known limit."""
    logging.disable(logging.WARNING)
    refused, failed, spare = Counter(), 0, []
    for seed in range(first, first + count):
        with tempfile.TemporaryDirectory() as folder:
            try:
                faults, better = compared(seed, Path(folder))
            except lightloom.InputError as error:
                limits = [each for each in LIMITS if each in str(error)]
                refused.update(limits)
                faults, better = [] if limits else [f"seed {seed}: {error}"], []
        for fault in faults:
            click.echo(fault)
        failed, spare = failed + bool(faults), spare + better
    click.echo(f"{count - refused.total()} planned, {failed} with faults; {len(spare)} lightpaths checked")
    for limit, number in refused.items():
        click.echo(f"{number} refused: {limit}")
    if spare:
        least, median, most = np.quantile(spare, [0, 0.5, 1])
        click.echo(f"GNPy's GSNR less ours: from {least:.3f} to {most:.2f} dB, median {median:.2f}")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
