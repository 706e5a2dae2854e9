"""Protection as planners write it."""

import re

from lightloom.formats.values.names import NO, YES, tidy
from lightloom.network.errors import InputError
from lightloom.network.model.lightpaths import ROLES

_NONE = {"none", "unprotected", "not protected", "no protection", "1+0", "n/a", "na"}
_DEDICATED = {
    "1+1",
    "protected",
    "protection",
    "dedicated",
    "disjoint",
    "diverse",
    "diversity",
    "path",
    "dpp",
    "sncp",
    "osncp",
    "och",
}
_BY_LINK = {"link", "links", "edge", "span", "fibre", "fiber", "srlg"}
_BY_NODE = {"node", "nodes", "site", "vertex"}
_ROLES = dict.fromkeys(("", "working", "work", "w", "primary", "main", "active"), ROLES[0])
BACKUP_WORDS = {"backup", "protection", "protect", "protecting", "secondary", "standby"}


def protection_in(cell: object) -> str:
    """One of `PROTECTIONS`. Protection that names no kind is by link."""
    text = re.sub(r"\s*\+\s*", "+", tidy(cell).lower())
    if text in NO or text in _NONE:
        return "none"
    listed = set(re.split(r"[\s_(),/&-]+", text)) - {"", "and", "by"}
    if text in YES - {"pinned"} or (listed and listed <= _DEDICATED | _BY_LINK | _BY_NODE):
        return "node" if listed & _BY_NODE else "link"
    is_other = re.search(r"shared|restor|\w:\w|sbpp", text)
    cause = "only 1+1 is planned, with a backup that is always lit" if is_other else "it is not a known kind"
    raise InputError(f"the protection is {tidy(cell)[:60]!r}, but {cause}: write none, link or node")


def role_in(cell: object) -> str:
    """One of `ROLES`."""
    text = tidy(cell).lower()
    if text not in _ROLES and text not in BACKUP_WORDS | {"p"}:
        raise InputError(f"the role must be working or backup, not {text[:60]!r}")
    return _ROLES.get(text, ROLES[1])
