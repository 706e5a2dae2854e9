"""The backups in a spreadsheet of lightpaths: in rows of their own, or in columns beside their owners."""

from typing import Any

from lightloom.network.errors import InputError

Listed = list[tuple[str, dict[str, Any]]]

_SPECTRAL = ("channel", "frequency_thz")


def with_backups(rows: Listed) -> Listed:
    """The working rows, each with its `backup`. A backup's row has the id, or else the name, of its owner."""
    working = [(place, entry) for place, entry in rows if entry.get("role") != "backup"]
    owners: dict[object, list[dict[str, Any]]] = {}
    for place, entry in working:
        _from_columns(place, entry)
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


def _from_columns(place: str, entry: dict[str, Any]) -> None:
    """A backup with no channel of its own is on its owner's."""
    if "backup_route" in entry:
        own = entry.get("backup_channel") or {name: entry[name] for name in _SPECTRAL if name in entry}
        entry["backup"] = {"route": entry["backup_route"], **own}
    elif "backup_channel" in entry:
        raise InputError(f"{place}: it gives a backup's channel, but not its route")
