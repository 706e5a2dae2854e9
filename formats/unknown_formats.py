"""Formats that people hand us and that we do not read, each with what to do."""

import re

from lightloom.network.errors import InputError

_SAVE = "save it as .xlsx or CSV"
_CONVERT = "convert it to GraphML, as networkx or Gephi can"
_LIST = "list its links in a table with the header source,target,length_km"

_BINARY = {
    rb"PK\x03\x04.{,80}opendocument": f"an OpenDocument file; {_SAVE}",
    rb"PK\x03\x04.*xl/workbook\.bin": f"a binary Excel workbook (.xlsb); {_SAVE}",
    rb"PK\x03\x04.*\.iwa": f"an Apple Numbers file; {_SAVE}",
    rb"PK\x03\x04.*(word/document|ppt/presentation|visio/document)\.xml": "an Office document; copy its table to CSV",
    rb"PK\x03\x04.*\.kml": f"a Google Earth file (.kmz); {_LIST}",
    rb"PK\x03\x04.*\.npy|\x93NUMPY": "a NumPy array; write it as text with numpy.savetxt",
    rb"PK\x03\x04.*xl/workbook\.xml|\xd0\xcf\x11\xe0": "a workbook, where text is needed",
    rb"PK\x03\x04": "damaged, or a zip archive that must be unpacked first",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "compressed; unpack it first",
    rb"\x89HDF": "an HDF5 file, not text; `lightloom export` writes the tables of a trace",
    rb"%PDF": "a PDF file; copy its table to CSV",
    rb"PAR1\x15|ARROW1\x00": "a Parquet or Arrow table; write it as CSV",
    rb"SQLite format 3\x00": "an SQLite database; export its table as CSV",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file; write its matrix as CSV",
    rb"\x80[\x02-\x05].*\.\Z": "a Python pickle; load it yourself, and pass the graph or write it as GraphML",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": f"a picture; {_LIST}",
    rb"\x00\x00\x27\x0a": f"a shapefile; {_LIST}",
}
_TEXT = {
    r"<gexf\b": f"GEXF; {_CONVERT}",
    r"<kml\b": f"KML; {_LIST}",
    r"<(svg|mxfile|mxGraphModel)\b": f"a drawing; {_LIST}",
    r"urn:schemas-microsoft-com:office:spreadsheet": f"an Excel 2003 XML workbook; {_SAVE}",
    r"<(html|table)\b": f"a web page (HTML); download the raw file, or open it in a spreadsheet and {_SAVE}",
    r'"type"\s*:\s*"(FeatureCollection|Feature)"': f"GeoJSON; {_LIST}",
    r'"(Edfa|Transceiver)"\s*:\s*\[': "GNPy's list of equipment; give its network or its services",
    r'"lightpaths"\s*:': "a plan; name it with existing (--existing)",
    r'"elements"\s*:\s*\{': f"Cytoscape JSON; {_CONVERT}",
    r"^\s*(strict\s+)?(di)?graph\b[^\n\[,;]*\s*\{": f"Graphviz DOT; {_CONVERT}",
    r"^\*vertices\s+\d": f"Pajek; {_CONVERT}",
    r"^Topology:\s*\(\s*\d+ Nodes": f"BRITE; {_LIST}",
    r"^\s*(param|set)\s+\w+[^\n]*:=": f"AMPL data; {_LIST}",
    r"^\s*network\s+\w+\s*\{": f"OMNeT++ NED; {_LIST}",
    r"^(nodes|links|edges|topology|demands):\s*$": "YAML; write it as a CSV table or as node-link JSON",
    r"^\[(network|traffic)\]\s*$": "a scenario; give it to `lightloom run`",
    r"\Aversion https://git-lfs": "a Git LFS pointer; fetch the file itself with `git lfs pull`",
}


def refuse_binary(content: bytes, place: str) -> None:
    """Refuse a file of a known kind that is not text."""
    for pattern, kind in _BINARY.items():
        if re.match(pattern, content, re.DOTALL):
            raise InputError(f"{place}: the file is {kind}")


def refuse_text(text: str, place: str) -> None:
    """Name the format of text in which no reader found anything, if it is known."""
    for pattern, kind in _TEXT.items():
        if re.search(pattern, text[:5000], re.MULTILINE | re.IGNORECASE):
            raise InputError(f"{place}: this format is not read here: the file is {kind}")
