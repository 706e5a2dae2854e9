"""Names in a typed table that may be one node."""

import re
import unicodedata
from collections import Counter

from lightloom.formats.topologies.draft import Draft
from lightloom.formats.values.names import key
from lightloom.network.errors import notice

_PLAIN_LETTERS = str.maketrans("\xf8\u0142\u0111\u0131", "oldi")
_SHORTEST_WITH_SLIPS = 6
_LONGEST_WITH_SLIPS = 40


def merge_spellings(draft: Draft) -> None:
    """Take names that differ only in letter case for one node, unless a link between two shows that case matters."""
    if any(link.source != link.target and link.source.casefold() == link.target.casefold() for link in draft.links):
        return
    first: dict[str, str] = {}
    usual = {name: first.setdefault(name.casefold(), name) for name in draft.labels}
    if merged := [name for name in usual if usual[name] != name]:
        more = f" ({len(merged)} such spellings in all)" if len(merged) > 1 else ""
        notice(f"{draft.file}: {merged[0]!r} is read as {usual[merged[0]]!r}, as they differ only in case{more}")
        draft.links = [link._replace(source=usual[link.source], target=usual[link.target]) for link in draft.links]
        draft.remove(set(merged))


def mention_near_names(draft: Draft) -> None:
    """Point out names that differ in accents or punctuation, or by a slip in one that is used once."""
    uses = Counter(name for link in draft.links for name in (link.source, link.target))
    places = {name: link.place for link in reversed(draft.links) for name in (link.source, link.target)}
    joined = {frozenset((link.source, link.target)) for link in draft.links}
    seen: dict[str, str] = {}
    near: dict[tuple[str, str], None] = {}
    for name in uses:
        for form in _forms(name):
            other = seen.setdefault(form, name)
            is_slip = min(uses[name], uses[other]) == 1 and frozenset((name, other)) not in joined
            if other != name and (is_slip or _plain(name) == _plain(other)):
                near[other, name] = None
    for number, (one, other) in enumerate(list(near)[:5], 1):
        more = f" ({len(near) - 5:,} more such pairs follow)" if number == 5 < len(near) else ""
        where = places[one].rpartition(", ")[2]
        notice(f"{places[other]}: {other!r} is much like {one!r} in {where}, but is read as another node{more}")


def _plain(name: str) -> str:
    letters = "".join(each for each in unicodedata.normalize("NFKD", name) if not unicodedata.combining(each))
    # The mark between two numbers matters, as 1-11 is not 11-1. Zeros before a number do not.
    numbered = re.sub(r"(?<!\d)0+(?=\d)", "", re.sub(r"(?<=\d)\W+(?=\d)", "x", letters))
    return re.sub("(?<=[aou])e", "", key(numbered).translate(_PLAIN_LETTERS)) or name


def _forms(name: str) -> list[str]:
    """Two names one slip apart share a form with a letter left out. The last letter often numbers a site's nodes."""
    plain = _plain(name)
    if not plain.isalpha() or not _SHORTEST_WITH_SLIPS <= len(plain) <= _LONGEST_WITH_SLIPS:
        return [plain]
    return [plain, *(plain[:at] + plain[at + 1 :] for at in range(len(plain) - 1))]
