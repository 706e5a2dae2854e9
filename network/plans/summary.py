"""A plan in a few lines of text."""

from collections import Counter

from lightloom.network.model.lightpaths import all_legs
from lightloom.network.model.market import Quote
from lightloom.network.plans.describing import transceiver_rows
from lightloom.network.plans.needed import in_words, moves_needed_by
from lightloom.network.plans.result import Result, tidy
from lightloom.network.plans.statistics import plan_statistics
from lightloom.network.routing.reach import shortfall


def summarise(result: Result) -> str:
    """What was granted, what is proven, and how the plan uses the network."""
    statistics = plan_statistics(result.problem, result.lightpaths)
    unit = "Gb/s" if result.problem.spectrum.formats and not result.min_wavelengths else "channels"
    if not result.is_minimising and any(each.worth for each in result.problem.requests):
        unit += " times worth"
    rows = {
        "status": result.status,
        "objective": f"{result.objective:,} {unit} {'used' if result.min_wavelengths else 'granted'}",
        **_proof_rows(result, unit),
        "granted": f"{result.granted:,} of {result.offered:,} requests",
    }
    if result.granted_gbps is not None:
        rows["granted"] += f", {result.granted_gbps:,} Gb/s"
    if result.purchases is not None:
        rows |= _purchase_rows(result, result.purchases)
    elif result.moved:
        rows["objective"] += ", less penalties"
    if result.problem.rearrange:
        rows["moved"] = f"{len(result.moved):,} lightpaths, {len(result.interrupted):,} interrupted"
        if result.moved and (needed := moves_needed_by(result)) is not None:
            rows["moved"] += f"; {in_words(len(result.moved), needed)}"
    if reasons := Counter(denial.reason for denial in result.denied):
        rows["denied"] = ", ".join(f"{number:,} {reason}" for reason, number in reasons.most_common())
    rows |= _physical_rows(result)
    if result.lightpaths:
        for title, key in (("routes", "routes"), ("fibre use", "fibre_use")):
            rows[title] = ", ".join(f"{name.replace('_', '-')} {share:.1%}" for name, share in statistics[key].items())
    if (seconds := result.stats.get("seconds")) is not None:
        rows["seconds"] = f"{seconds:.2f}"
    return "\n".join(f"{title:<11}{text}" for title, text in rows.items())


def _proof_rows(result: Result, unit: str) -> dict[str, str]:
    if result.bound is None:
        return {"bound": "none proven"}
    rows = {"bound": f"{result.bound:,}", "gap": f"{result.gap:,} {unit}"}
    if proof := result.stats.get("proof"):
        rows["bound"] += f", proved by {proof}"
    if result.gap_share is not None:
        rows["gap"] += f", {result.gap_share:.2%} of what could be added"
    return rows


def _purchase_rows(result: Result, purchases: tuple[Quote, ...]) -> dict[str, str]:
    rows = {"objective": f"{result.objective:,} for {len(purchases):,} fibre pair{'s' * (len(purchases) != 1)}"}
    if result.gap is not None:
        rows["gap"] = f"{result.gap:,}"
    lines = [
        f"{number} x {each.source} - {each.target} at {tidy(each.cost):,}"
        for each, number in Counter(purchases).items()
    ]
    return rows | {"buy": f"\n{'':11}".join(lines) or "nothing"}


def _physical_rows(result: Result) -> dict[str, str]:
    network, spectrum, rows = result.problem.network, result.problem.spectrum, {}
    lacking = [shortfall(network, spectrum, request) for request, reason in result.denied if reason == "beyond_reach"]
    by_unit = {"km": [each.km for each in lacking if each.km], "dB": [each.db for each in lacking if each.db]}
    if worst := [f"{max(amounts):,.2f} {unit}" for unit, amounts in by_unit.items() if amounts]:
        rows["shortfall"] = f"up to {' or '.join(worst)}"
    if backups := [each.backup for each in result.lightpaths if each.backup]:
        cells = [sum(leg.width * len(leg.fibres) for leg in legs) for legs in (backups, all_legs(result.lightpaths))]
        rows["protected"] = f"{len(backups):,} requests, whose backups take {cells[0] / cells[1]:.1%} of what is lit"
    if result.length_km:
        longest_km = max(network.routes.follow(each.fibres).length_km for each in all_legs(result.lightpaths))
        rows["length"] = f"{result.length_km:,.0f} km, the longest route {longest_km:,.0f} km"
    if modes := [each for each in transceiver_rows(spectrum, result.lightpaths) if each["transceivers"]]:
        rows["modes"] = "; ".join(f"{each['transceivers']:,} transceivers in {each['mode']}" for each in modes)
        if all(each["cost"] is not None for each in modes):
            rows["modes"] += f"; cost {sum(each['cost'] for each in modes):,.10g}"
    return rows
