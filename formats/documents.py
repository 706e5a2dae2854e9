"""JSON and XML, parsed within the limits and with errors that name the line."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

from lightloom.formats.text import shown
from lightloom.network.errors import InputError
from lightloom.network.limits import MAX_DOCUMENT_BYTES, MAX_NESTING, check_limit, check_nesting, too_deep


def parse_json(text: str, file: str) -> Any:
    """The content of a JSON file."""
    check_limit("bytes of JSON", len(text), MAX_DOCUMENT_BYTES, file)
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        rest = text[error.pos : error.pos + 30].partition("\n")[0]
        found = f"at {shown(rest)}" if text[error.pos :].strip() else "at the end of the file, which may be cut short"
        raise InputError(f"{file}, line {error.lineno}: not valid JSON {found} ({error.msg})") from None
    except RecursionError:
        raise too_deep(file) from None
    except ValueError:
        raise InputError(f"{file}: a number has far too many digits") from None
    check_nesting(document, file)
    return document


def entries(document: dict[str, Any], name: str, file: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """The objects in one list of a JSON document, each with its place."""
    listed = document.get(name)
    if not isinstance(listed, list):
        raise InputError(f"{file}: {name!r} must be a list, not {shown(listed)}")
    for position, entry in enumerate(listed):
        place = f"{file}, {name}[{position}]"
        if not isinstance(entry, dict):
            raise InputError(f"{place}: expected an object, not {shown(entry)}")
        yield place, entry


def inside(entry: object, *keys: str) -> Any:
    """What lies under a path of keys in nested JSON objects, or None."""
    for name in keys:
        entry = entry.get(name) if isinstance(entry, dict) else None
    return entry


@dataclass(slots=True)
class Element:
    """An XML element that knows its line. Tags have no namespace."""

    tag: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def all(self, *path: str) -> list["Element"]:
        """The elements under a path of tags."""
        found = [self]
        for tag in path:
            found = [child for each in found for child in each.children if child.tag == tag]
        return found

    def value(self, *path: str) -> str | None:
        """The text of the first element under a path of tags."""
        return next((each.text.strip() for each in self.all(*path)), None)


def parse_xml(text: str, file: str) -> Element:
    """The root of an XML file. Entities are refused, so none can expand or fetch anything."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import ParseError, XMLParser

    check_limit("bytes of XML", len(text), MAX_DOCUMENT_BYTES, file)
    # XML allows nothing before its declaration, but pasted text often has an empty line there.
    body, opened = text.lstrip(), [(Element("", {}, 0), list[str]())]
    skipped = text.count("\n", 0, len(text) - len(body))

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition("}")[2], attributes, expat.CurrentLineNumber + skipped)
        if len(opened) > MAX_NESTING:
            raise too_deep(f"{file}, line {element.line}")
        opened[-1][0].children.append(element)
        opened.append((element, []))

    def end(tag: str) -> None:
        element, pieces = opened.pop()
        element.text = "".join(pieces)

    parser = XMLParser(target=SimpleNamespace(start=start, end=end, data=lambda piece: opened[-1][1].append(piece)))
    expat = parser.parser
    try:
        parser.feed(body)
        parser.close()
    except DefusedXmlException:
        line = expat.CurrentLineNumber + skipped
        raise InputError(f"{file}, line {line}: XML entities are not expanded; write the text out") from None
    except ParseError as error:
        line, column = error.position
        near = "".join(body.split("\n", line)[line - 1 : line])[max(0, column - 20) : column + 20].strip()
        cause = str(error).partition(":")[0]
        raise InputError(f"{file}, line {line + skipped}: not valid XML near {near!r} ({cause})") from None
    return opened[0][0].children[0]
