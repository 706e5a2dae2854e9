"""Names of nodes and columns: always text, and found whatever their letter case or spacing."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence

from lightloom.formats.output import unescape
from lightloom.formats.text import shown
from lightloom.network.errors import InputError, unknown
from lightloom.network.model.topology import Network

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\xad"))
_UNPRINTABLE = re.compile("[\0-\x1f\x7f-\x9f\ud800-\udfff]")
_LONGEST_NAME = 1000

YES = {"1", "1.0", "true", "yes", "y", "t", "x", "on", "pinned", "wahr", "ja", "vrai", "oui"}
NO = {"", "0", "0.0", "false", "no", "n", "f", "-", "off", "falsch", "nein", "faux", "non"}


def tidy(value: object) -> str:
    """Text without stray spaces or invisible marks, and with its accents composed."""
    return " ".join(unicodedata.normalize("NFC", str(value)).translate(_INVISIBLE).split())


def key(name: object) -> str:
    """A name without case, spaces or punctuation: `Length (km)` is `lengthkm`."""
    return re.sub(r"[\W_]+", "", tidy(name).casefold())


def words(name: object) -> list[str]:
    """The words and numbers in a name, in small letters: `routeLength_2` has three."""
    return re.findall(r"\d+|[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", tidy(name)).casefold())


def node_name(value: object, place: str) -> str:
    """The name that a file gives a node."""
    name = tidy(value)
    if _UNPRINTABLE.search(name) or not 0 < len(name) <= _LONGEST_NAME:
        raise InputError(f"{place}: {shown(value)} cannot name a node: use 1 to {_LONGEST_NAME:,} printable characters")
    return name


class NodeFinder:
    """Finds nodes by the names that another file uses for them. Given a network, it knows which ones are joined."""

    def __init__(self, given: Network | Sequence[str] = ()) -> None:
        self.nodes = nodes = given.nodes if isinstance(given, Network) else given
        self.network = given if isinstance(given, Network) else None
        self.are_joined = lambda one, other: not isinstance(given, Network) or bool(given.routes.between(one, other))
        self._exact = {node: position for position, node in enumerate(nodes)}
        self._folded: dict[str, list[int]] = defaultdict(list)
        for position, node in enumerate(nodes):
            self._folded[tidy(node).casefold()].append(position)

    def get(self, value: object) -> int | None:
        """The position of the one node that a name can mean, or None."""
        name = unescape(tidy(value))
        for spelling in (unescape(str(value)), name, str(value)):
            if spelling in self._exact:
                return self._exact[spelling]
        alike = self._folded.get(name.casefold(), ())
        return alike[0] if len(alike) == 1 else None

    def find(self, value: object) -> int:
        """The position of a node. The error leaves it to the caller to name the place."""
        position = self.get(value)
        if position is not None:
            return position
        name = tidy(value)[:_LONGEST_NAME]
        if same := next((node for node in self.nodes if _same_number(node, name)), None):
            raise InputError(f"unknown node {name!r}; did you mean {same!r}? Names are text, even when they are digits")
        raise InputError(unknown("node", name, self.nodes))


def _same_number(one: str, other: str) -> bool:
    try:
        return float(one) == float(other)
    except ValueError:
        return False
