"""The backups in a spreadsheet of lightpaths that have rows of their own."""

from typing import Any

from lightloom.network.errors import InputError

Listed = list[tuple[str, dict[str, Any]]]


def with_backups(rows: Listed) -> Listed:
    """The working rows, each with its `backup`. A backup's row has the id, or else the name, of its owner."""
    working = [(place, entry) for place, entry in rows if entry.get("role") != "backup"]
    owners: dict[object, list[dict[str, Any]]] = {}
    for _, entry in working:
        for label in ("id", "name"):
            owners.setdefault((label, entry.get(label)), []).append(entry)
    for place, entry in (row for row in rows if row[1].get("role") == "backup"):
        found = [
            each[0]
            for label in ("id", "name")
            if label in entry and len(each := owners.get((label, entry[label]), [])) == 1
        ]
        if not found:
            raise InputError(f"{place}: a backup needs the id or the name of exactly one working lightpath")
        if found[0].setdefault("backup", entry) is not entry:
            raise InputError(f"{place}: its lightpath has a backup already")
    return working
