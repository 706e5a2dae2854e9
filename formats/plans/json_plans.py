"""The lightpaths of a plan in JSON, which may have been written by hand or by another program."""

from typing import Any

from lightloom.formats.documents import entries, parse_json
from lightloom.formats.options import ReadOptions
from lightloom.formats.plans.entries import whole
from lightloom.formats.tables.choosing import opened
from lightloom.formats.text import FilePath, shown_some
from lightloom.formats.values.names import key
from lightloom.network.errors import InputError, notice
from lightloom.network.model.terms import TERMS
from lightloom.network.plans.describing import PLACE, SIGNAL
from lightloom.network.plans.result import PLAN_FORMAT_VERSION

_OURS = ("id", "source", "target", *PLACE, "gbps", "pinned", "name", *TERMS, "backup", "lightpath", *SIGNAL)
_FIELDS = {
    **{name: name for name in _OURS},
    **dict.fromkeys(("slots", "numslots", "nslots", "widthslots"), "width"),
    **dict.fromkeys(("rate", "rategbps", "bitrate", "gbs"), "gbps"),
    **{"fibers": "fibres", "path": "route", "firstslot": "channel", "modulation": "format"},
    **{"movecost": "move_cost", "via": "must_pass", "mustpass": "must_pass", "diversegroup": "diverse_group"},
}


def read_json_plan(document: dict[str, Any], file: str, numbers: dict[int, int]) -> list[tuple[str, dict[str, Any]]]:
    """Each lightpath under our names for its keys, with its place. `numbers` has the fibres that are numbered anew."""
    listed = [(place, _by_field(place, entry, numbers)) for place, entry in entries(document, "lightpaths", file)]
    names = {name for _, entry in listed for name in (*entry, *entry.get("backup", ()))}
    if unread := sorted(names.difference(_OURS)):
        notice(f"{file}: keys of its lightpaths that are not read: {shown_some(unread, 20)}")
    return listed


def plan_document(source: FilePath, options: ReadOptions) -> dict[str, Any] | None:
    """The whole plan, if this version can read it, or None for a spreadsheet."""
    path, text = str(source), opened(source, options)
    if not isinstance(text, str) or not (text.lstrip()[:1] in ("{", "[") or path.lower().endswith(".json")):
        return None
    document = parse_json(text, path)
    if not isinstance(document, dict):
        raise InputError(f"{path}: a plan is a JSON object with a list of 'lightpaths'")
    version = whole(path, document.get("format_version", PLAN_FORMAT_VERSION), "format_version", 0)
    if version > PLAN_FORMAT_VERSION:
        cause = f"the plan has format_version {version}, but this lightloom reads up to {PLAN_FORMAT_VERSION}"
        raise InputError(f"{path}: {cause}; upgrade lightloom")
    if "lightpaths" not in document:
        raise InputError(f"{path}: the plan has no 'lightpaths'")
    return document


def _by_field(place: str, listed: dict[str, Any], numbers: dict[int, int]) -> dict[str, Any]:
    """An entry under our names for its keys, whatever their case, and without its nulls."""
    entry = {name: value for name, value in listed.items() if value is not None and name in _FIELDS.values()}
    for name, value in listed.items():
        field = _FIELDS.get(key(name), name)
        if value is not None and entry.setdefault(field, value) is not value and entry[field] != value:
            raise InputError(f"{place}: {name!r} and {field!r} say different things; delete one")
    if "backup" in entry:
        if not isinstance(entry["backup"], dict) or entry["backup"].get("backup") is not None:
            raise InputError(f"{place}: its 'backup' must be one object with a route and a channel")
        entry["backup"] = _by_field(f"{place}, backup", entry["backup"], numbers)
    if isinstance(entry.get("fibres"), list):
        entry["fibres"] = [numbers.get(each, each) if type(each) is int else each for each in entry["fibres"]]
    return entry
