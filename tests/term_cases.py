"""Small problems with kinds of move and with worths, whose optima HiGHS proved over every route."""

import csv
import json
from pathlib import Path

import lightloom

CASES = json.loads((Path(__file__).parent / "fixtures/terms.json").read_text())
_OPTIONS = ("symmetric", "slots", "guard_band", "policy", "penalty")


def of_families(*families):
    return [case for case in CASES if case["family"] in families]


def solved(case, folder, **options):
    """Through `solve`, from files as a user has them."""
    links, transceivers, demands = (_saved(folder, name, case[name]) for name in ("links", "transceivers", "demands"))
    (existing := folder / "existing.json").write_text(json.dumps({"lightpaths": case["existing"]}))
    given = {name: case[name] for name in _OPTIONS}
    given["grooming"] = case.get("grooming", False)
    if case["move_kind"] != "reroute":
        given["move_kind"] = case["move_kind"]
    return lightloom.solve(
        links, demands, transceivers=transceivers, existing=existing, demands_are="new", **given | options
    )


def _saved(folder, name, rows):
    with open(path := folder / f"{name}.csv", "w", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)
    return path
