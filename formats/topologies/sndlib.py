"""SNDlib's text and XML forms. The capacities and costs of links are not read."""

import re
from collections.abc import Iterator

from lightloom.formats.documents import Element
from lightloom.formats.options import rate_unit
from lightloom.formats.text import shown
from lightloom.formats.topologies.draft import Draft
from lightloom.network.errors import InputError

_NAME = r"([^\s()]++)"
_PAIR = rf"\(\s*+{_NAME}\s++{_NAME}\s*+\)"
_ENTRIES = {
    "NODES": (re.compile(rf"{_NAME}(?:\s*+{_PAIR})?"), "name ( longitude latitude )"),
    "LINKS": (re.compile(rf"{_NAME}\s*+{_PAIR}[^()]*+(?:\([^()]*+\))?"), "id ( source target ) ..."),
    "DEMANDS": (
        re.compile(rf"{_NAME}\s*+{_PAIR}\s*+\S++\s++{_NAME}\s++{_NAME}"),
        "id ( source target ) unit value length",
    ),
}


def read_sndlib_text(text: str, file: str) -> Draft:
    """Read SNDlib's native form."""
    draft = Draft(file, "SNDlib text", geographic=None)
    for section, place, line in _lines(text, file):
        if section == "META" and line.partition("=")[0].strip() == "unit":
            draft.unit = rate_unit(line.partition("=")[2].strip())
        if section not in _ENTRIES:
            continue
        pattern, form = _ENTRIES[section]
        match = pattern.fullmatch(line)
        if match is None:
            raise InputError(f"{place}: expected '{form}' in {section}, but found {shown(line)}")
        if section == "NODES":
            draft.add_node(place, match[1], None, match[2], match[3])
        elif section == "LINKS":
            draft.add_link(place, match[2], match[3], None, paired=True)
        else:
            draft.add_volume(place, match[2], match[3], match[4])
    return _with_direction(draft)


def read_sndlib_xml(root: Element, file: str) -> Draft:
    """Read SNDlib's XML form."""
    draft = Draft(file, "SNDlib XML", unit=rate_unit(root.value("meta", "unit") or ""))
    for nodes in root.all("networkStructure", "nodes"):
        draft.geographic = nodes.attributes.get("coordinatesType") != "pixel"
        for node in nodes.all("node"):
            x, y = node.value("coordinates", "x"), node.value("coordinates", "y")
            draft.add_node(f"{file}, line {node.line}", node.attributes.get("id"), None, x, y)
    for link in root.all("networkStructure", "links", "link"):
        draft.add_link(f"{file}, line {link.line}", link.value("source"), link.value("target"), None, paired=True)
    for demand in root.all("demands", "demand"):
        ends = demand.value("source"), demand.value("target")
        draft.add_volume(f"{file}, line {demand.line}", *ends, demand.value("demandValue"))
    return _with_direction(draft)


def _with_direction(draft: Draft) -> Draft:
    """A link is a fibre pair, but some instances list each direction, and nothing else in the file says so."""
    ends = {(link.source, link.target) for link in draft.links if link.source != link.target}
    if any((target, source) in ends for source, target in ends):
        draft.links = [link._replace(paired=None) for link in draft.links]
    return draft


def _lines(text: str, file: str) -> Iterator[tuple[str, str, str]]:
    """The section, place and content of each line inside a section."""
    section, opened, depth = "", 0, 0
    for number, whole in enumerate(text.split("\n"), 1):
        line, place = whole.partition("#")[0].strip(), f"{file}, line {number}"
        if not line or (not depth and line.startswith("?")):
            continue
        if not depth:
            heading = re.fullmatch(r"(\w++)\s*+\(\s*+(\))?", line)
            if heading is None:
                raise InputError(f"{place}: expected a section such as 'NODES (', but found {shown(line)}")
            section, opened, depth = heading[1].upper(), number, 0 if heading[2] else 1
        elif depth == 1 and line == ")":
            depth = 0
        else:
            yield section, place, line
            # Only the admissible paths spread their brackets over several lines.
            if section == "ADMISSIBLE_PATHS":
                depth = max(0, depth + line.count("(") - line.count(")"))
    if depth:
        raise InputError(f"{file}, line {opened}: the section {section} is never closed; is the file cut short?")
