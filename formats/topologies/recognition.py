"""Telling the structured network formats apart by their content."""

import re

from lightloom.formats.documents import parse_json, parse_xml
from lightloom.formats.options import ReadOptions
from lightloom.formats.topologies.draft import Draft
from lightloom.formats.topologies.gml import read_gml
from lightloom.formats.topologies.gnpy import read_gnpy_json
from lightloom.formats.topologies.gnpy_services import read_services
from lightloom.formats.topologies.graphs import read_graphml, read_node_link
from lightloom.formats.topologies.net2plan import read_net2plan
from lightloom.formats.topologies.sndlib import read_sndlib_text, read_sndlib_xml
from lightloom.formats.unknown_formats import refuse_text
from lightloom.network.errors import InputError
from lightloom.network.limits import MAX_DOCUMENT_BYTES, MAX_FIBRES, MAX_NODES, check_limit

_XML = re.compile(r"\s*<(\?xml|!|(\w+:)?(graphml|network|html|gexf|kml|svg|mxfile)\b)", re.IGNORECASE)
_JSON = re.compile(r'\s*(//.*\s*)*+(\{\s*["\'}/\u201c]|\{\s*$|\[\s*[\[{\]])')
_SNDLIB = re.compile(r"^[ \t]*(\?SNDlib|NODES[ \t]*\([ \t]*$)", re.MULTILINE | re.IGNORECASE)
_GML = re.compile(r'^[ \t]*(?:\w++[ \t]++(?:"[^"\n]*+"|[\d.]++)[ \t]++)*+graph\s*\[', re.MULTILINE | re.IGNORECASE)
_GNPY_WRAPPERS = ("gnpy-network-topology:topology", "gnpy-path-computation:services")
_OPENING = 20_000


def read_document(text: str, file: str, options: ReadOptions) -> Draft | None:
    """Read a network in XML, JSON, GML or SNDlib's text. Gives None for other text, which may be a table."""
    opening = text[:_OPENING]
    if _XML.match(opening):
        paired = 'edgedefault="undirected"' in text or "<networkStructure" in opening
        _check_size(text, file, r"<node[\s>/]", r"<(?:edge|link)[\s>/]", paired and 'directed="true"' not in text)
        return _read_xml(text, file, options)
    if _JSON.match(opening):
        return _read_json(text, file, options)
    if _SNDLIB.search(opening):
        check_limit("bytes", len(text), MAX_DOCUMENT_BYTES, file)
        return read_sndlib_text(text, file)
    if _GML.search(opening):
        _check_size(text, file, r"node\s*\[", r"edge\s*\[", not re.search(r'directed\s+"?[1tT]', text))
        return read_gml(text, file, options)
    return None


def _check_size(text: str, file: str, node: str, link: str, paired: bool) -> None:
    """Count by pattern, which is many times quicker than parsing a file that will be refused."""
    check_limit("bytes", len(text), MAX_DOCUMENT_BYTES, file)
    check_limit("nodes", sum(1 for _ in re.finditer(node, text)), MAX_NODES, file)
    check_limit("fibres", sum(1 + paired for _ in re.finditer(link, text)), MAX_FIBRES, file)


def _read_xml(text: str, file: str, options: ReadOptions) -> Draft:
    if not re.search(r"<(\w+:)?(graphml|network)\b", text[:_OPENING]):
        refuse_text(text, file)
    root = parse_xml(text, file)
    if root.tag == "graphml":
        return read_graphml(root, file, options)
    if root.tag == "network":
        return read_sndlib_xml(root, file) if root.all("networkStructure") else read_net2plan(root, file)
    raise InputError(f"{file}, line {root.line}: <{root.tag}> does not start a GraphML, SNDlib or Net2Plan file")


def _read_json(text: str, file: str, options: ReadOptions) -> Draft:
    document = parse_json(text, file)
    if isinstance(document, dict):
        document = next((document[name] for name in _GNPY_WRAPPERS if name in document), document)
    if isinstance(document, dict):
        if "path-request" in document:
            return read_services(document, file)
        if "elements" in document and not isinstance(document["elements"], dict):
            return read_gnpy_json(document, file)
        if "nodes" in document and ("links" in document or "edges" in document):
            return read_node_link(document, file, options)
    refuse_text(text, file)
    raise InputError(f"{file}: a network in JSON needs 'nodes' with 'links' or 'edges', or GNPy's 'elements'")
