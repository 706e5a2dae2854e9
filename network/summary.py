"""A plan in a few lines of text."""

from collections import Counter

from lightloom.network.result import Result
from lightloom.network.statistics import plan_statistics


def summarise(result: Result) -> str:
    """What was granted, what is proven, and how the plan uses the network."""
    statistics = plan_statistics(result.problem, result.lightpaths)
    unit = "Gb/s" if result.problem.spectrum.formats and not result.min_wavelengths else "channels"
    rows = {
        "status": result.status,
        "objective": f"{result.objective:,} {unit} {'used' if result.min_wavelengths else 'granted'}",
        **_proof_rows(result, unit),
        "granted": f"{result.granted:,} of {result.offered:,} requests",
    }
    if result.granted_gbps is not None:
        rows["granted"] += f", {result.granted_gbps:,} Gb/s"
    if result.moved:
        rows["objective"] += ", less penalties"
    if result.problem.rearrange:
        rows["moved"] = f"{len(result.moved):,} lightpaths, {len(result.interrupted):,} interrupted"
    if reasons := Counter(denial.reason for denial in result.denied):
        rows["denied"] = ", ".join(f"{number:,} {reason}" for reason, number in reasons.most_common())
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
