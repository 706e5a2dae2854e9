"""GNPy's JSON and workbook. The nodes are the ROADMs, and a fibre is the whole chain of spans between two."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from lightloom.formats.documents import entries, inside
from lightloom.formats.text import shown
from lightloom.formats.topologies.draft import Draft, is_missing
from lightloom.formats.values.names import tidy
from lightloom.formats.values.numbers import number_at
from lightloom.formats.values.quantities import KM_IN
from lightloom.network.errors import InputError, notice, unknown

DEFAULT_SPAN_KM = 80.0


class Line(NamedTuple):
    """The uids of two ROADMs, and of the elements that lead from one to the other."""

    source: str
    target: str
    chain: list[str]


class Sites(NamedTuple):
    """The node that each ROADM is, the transceiver at each that has one, and the lines between them."""

    names: dict[str, str]
    transceivers: dict[str, str]
    lines: list[Line]


def read_sites(document: dict[str, Any], file: str) -> Sites:
    """Which elements of a topology make the nodes and fibres that `read_gnpy_json` finds."""
    names, elements = read_gnpy_json(document, file).names(), _elements(document, file)
    following = _connections(document, elements, file)
    roadms = [uid for uid, element in elements.items() if _kind(element) == "roadm"]
    ends = ((uid, end) for uid in roadms for end in following[uid] if uid in following[end])
    transceivers = {uid: end for uid, end in ends if _kind(elements[end]) == "transceiver"}
    return Sites({uid: names[tidy(uid)] for uid in roadms}, transceivers, _lines(elements, following, file))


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
    for source, target, chain in _lines(elements, following, file):
        place = f"{file}, element {shown([*chain, target][0])}"
        draft.add_link(place, source, target, _length(chain, elements, file), False)
    return draft


def _lines(elements: dict[str, Any], following: dict[str, dict[str, None]], file: str) -> list[Line]:
    """Parallel fibres pair up in the order listed, so those for the way back are put in the order of the lengths."""
    used, lines, between = set[str](), list[Line](), defaultdict[tuple[str, str], list[int]](list)
    for uid in (uid for uid, element in elements.items() if _kind(element) == "roadm"):
        for first in following[uid]:
            *chain, end = _chain(first, elements, following, used, file)
            if _kind(elements[end]) == "roadm":
                between[uid, end].append(len(lines))
                lines.append(Line(uid, end, chain))
    for (source, target), back in between.items():
        if len(there := between.get((target, source), [])) == len(back) > 1 and there < back:
            ranked = (sorted(each, key=lambda at: _length(lines[at].chain, elements, file)) for each in (there, back))
            for at, line in zip(back, [lines[at] for _, at in sorted(zip(*ranked, strict=True))], strict=True):
                lines[at] = line
    on_lines = {uid for line in lines for uid in line.chain}
    if tails := [uid for uid, element in elements.items() if _kind(element).endswith("fiber") and uid not in on_lines]:
        notice(f"{file}: fibres that do not lie between two ROADMs count in no length: {shown(tails)}")
    return lines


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
    return str(element["type"]).strip().lower().removeprefix("gnpy-network-topology:")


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
            groups = tuple(group for each in way for group in spans[each].risk_groups)
            joined.append(spans[way[0]]._replace(target=spans[way[-1]].target, length_km=total, risk_groups=groups))
    if len(done) < len(spans):
        raise InputError(f"{draft.file}: a ring of sites has no ROADM; set the Type of its switching nodes to ROADM")
    draft.links = joined
    draft.remove(passed)
    notice(f"{draft.file}: sites with two links and a Type other than ROADM are amplifiers, not nodes: {len(passed)}")
