"""Protection as planners write it."""

import re

from lightloom.formats.options import column_advice
from lightloom.formats.values.cells import Cell, Reading
from lightloom.formats.values.names import NO, YES, key, tidy, words
from lightloom.network.errors import InputError
from lightloom.network.model.lightpaths import ROLES

_NONE = {"none", "unprotected", "not protected", "no protection", "1+0", "n/a", "na"}
_DEDICATED = set(words("protected protection dedicated disjoint diverse diversity path dpp sncp osncp och")) | {"1+1"}
_BY_LINK = {"link", "links", "edge", "span", "fibre", "fiber", "srlg"}
_BY_NODE = {"node", "nodes", "site", "vertex"}
BACKUP_WORDS = "backup protection protect protecting prot secondary standby"
_ROLES = dict.fromkeys(words("working work worker w primary main active nominal"), ROLES[0])
_ROLES |= dict.fromkeys(words(f"{BACKUP_WORDS} p"), ROLES[1])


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


def protection(cell: Cell, reading: Reading) -> str:
    """The same in a table, where a yes under `Node protection` is not the usual yes."""
    try:
        kind = protection_in(cell)
    except InputError as error:
        raise InputError(f"{error}; to go without backups, {column_advice(f'ignore={reading.heading}')}") from None
    return "node" if kind == "link" and reading.says("node") and "link" not in words(cell) else kind


def role_in(cell: Cell) -> str | None:
    """The one of `ROLES` that a cell such as `Protect path` names."""
    return _ROLES.get(re.sub("(path|route|leg)$", "", key(cell)))


def role(cell: Cell, _: Reading) -> str:
    """The same, which it must."""
    if (found := role_in(cell)) is None:
        raise InputError(f"the role must be working or backup, not {tidy(cell)[:60]!r}")
    return found
