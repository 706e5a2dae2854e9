"""GNPy's JSON and workbook. The nodes are the ROADMs, and a fibre is the whole chain of spans between two."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from lightloom.network.errors import InputError, notice, unknown
from lightloom.network.formats.documents import entries, inside
from lightloom.network.formats.text import shown
from lightloom.network.formats.topologies.draft import Draft, is_missing
from lightloom.network.formats.values.numbers import number_at
from lightloom.network.formats.values.quantities import KM_IN

DEFAULT_SPAN_KM = 80.0


def read_gnpy_json(document: dict[str, Any], file: str) -> Draft:
    """Read a topology. A node is named after its city where that tells it from the others."""
    draft = Draft(file, "GNPy JSON")
    elements = _elements(document, file)
    following = _connections(document, elements, file)
    roadms = {uid: element for uid, element in elements.items() if _kind(element) == "roadm"}
    if not roadms:
        raise InputError(f"{file}: it has no element of type 'Roadm', so it has no switching nodes")
    cities = Counter(str(inside(element, "metadata", "location", "city")) for element in roadms.values())
    for uid, element in roadms.items():
        city, x, y = (inside(element, "metadata", "location", name) for name in ("city", "longitude", "latitude"))
        draft.add_node(f"{file}, element {shown(uid)}", uid, city if cities[str(city)] == 1 else None, x, y)
    used: set[str] = set()
    for uid in roadms:
        for first in following[uid]:
            *chain, end = _chain(first, elements, following, used, file)
            if end in roadms:
                draft.add_link(f"{file}, element {shown(first)}", uid, end, _length(chain, elements, file), False)
    return draft


def _elements(document: dict[str, Any], file: str) -> dict[str, dict[str, Any]]:
    elements: dict[str, dict[str, Any]] = {}
    for place, element in entries(document, "elements", file):
        uid = element.get("uid")
        if is_missing(uid) or str(uid) in elements:
            raise InputError(f"{place}: each element needs a uid of its own, not {shown(uid)}")
        if is_missing(element.get("type")):
            raise InputError(f"{place}: the element {shown(uid)} has no type")
        elements[str(uid)] = element
    return elements


def _connections(document: dict[str, Any], elements: dict[str, Any], file: str) -> dict[str, dict[str, None]]:
    following: dict[str, dict[str, None]] = defaultdict(dict)
    for place, connection in entries(document, "connections", file):
        source, target = str(connection.get("from_node")), str(connection.get("to_node"))
        for uid in (source, target):
            if uid not in elements:
                raise InputError(f"{place}: {unknown('element', uid[:200], elements)}")
        following[source][target] = None
    return following


def _kind(element: dict[str, Any]) -> str:
    return str(element["type"]).strip().lower()


def _chain(
    uid: str, elements: dict[str, Any], following: dict[str, dict[str, None]], used: set[str], file: str
) -> list[str]:
    """The elements from this one up to and including the next ROADM or transceiver."""
    chain = [uid]
    while _kind(elements[uid]) not in ("roadm", "transceiver"):
        if uid in used or len(following[uid]) > 1:
            raise InputError(f"{file}, element {shown(uid)}: lines join or split here, which only a ROADM can do")
        used.add(uid)
        if not following[uid]:
            notice(f"{file}, element {shown(uid)}: the line ends here without reaching a ROADM, so it is dropped")
            break
        uid = next(iter(following[uid]))
        chain.append(uid)
    return chain


def _length(chain: Sequence[str], elements: dict[str, Any], file: str) -> float:
    total = 0.0
    for uid in chain:
        if _kind(elements[uid]).endswith("fiber"):
            place = f"{file}, element {shown(uid)}"
            unit = str(inside(elements[uid], "params", "length_units") or "km").lower()
            if unit not in KM_IN:
                raise InputError(f"{place}: {unknown('length unit', unit, KM_IN)}")
            total += number_at(place, inside(elements[uid], "params", "length"), "length") * KM_IN[unit]
    return total


def join_spans(draft: Draft, kinds: dict[str, str]) -> None:
    """Remove a workbook's amplifier sites and join their spans. Links are one-way, each followed by its reverse.

    As in GNPy, a site with two links is an amplifier unless its type is ROADM.
    """
    leaving: dict[str, list[int]] = defaultdict(list)
    for number, link in enumerate(draft.links):
        leaving[link.source].append(number)
    passed = {site for site in draft.labels if kinds[site] != "roadm" and len(leaving[site]) == 2}
    if not passed:
        return
    spans, joined, done = draft.links, [], set[int]()
    for number, first in enumerate(spans):
        if first.source in passed or number in done:
            continue
        chain = [number]
        while spans[chain[-1]].target in passed:
            chain += [each for each in leaving[spans[chain[-1]].target] if each != chain[-1] ^ 1]
        back = [each ^ 1 for each in reversed(chain)]
        done.update(chain, back)
        for way in (chain, back):
            lengths = [spans[each].length_km for each in way]
            total = None if None in lengths else sum(filter(None, lengths))
            joined.append(spans[way[0]]._replace(target=spans[way[-1]].target, length_km=total))
    if len(done) < len(spans):
        raise InputError(f"{draft.file}: a ring of sites has no ROADM; set the Type of its switching nodes to ROADM")
    draft.links = joined
    for site in passed:
        del draft.labels[site]
        draft.positions.pop(site, None)
    notice(f"{draft.file}: sites with two links and a Type other than ROADM are amplifiers, not nodes: {len(passed)}")
