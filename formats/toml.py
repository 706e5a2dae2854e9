"""TOML files, with advice on the slips that editors and habits cause."""

import re
import tomllib
from typing import Any

from lightloom.formats.text import FilePath, read_text, shown
from lightloom.network.errors import InputError
from lightloom.network.limits import MAX_NESTING, MAX_TOML_BYTES, check_nesting, too_deep

_ADVICE = {
    "[\u2018\u2019\u201c\u201d\u201e]": "use straight quotes",
    r'"[^"]*\\': "write a Windows path with / or in single quotes",
    r"=\s*-?\d+,\d": "write numbers with a decimal point and no thousands separator",
    r"=\s*[\d.]+\s*%": "write a share as a fraction, such as 0.05",
    r"=\s*(True|False|TRUE|FALSE|[Yy]es|[Nn]o)\b": "write true or false",
    r"=\s*(?!true|false)[A-Za-z]": "put text in quotes",
    r"^[\w.]+\s*:": "write key = value",
    r"^(;|//)": "start a comment with #",
}
# tomllib takes quadratic time over the parts of a dotted key.
_LONG_KEY = re.compile(rf"^(?:[^.,=#\n]*+\.){{{MAX_NESTING}}}", re.MULTILINE)
_ODD_INDENT = re.compile("^[ \t\xa0]+|\xa0(?==)|(?<==)\xa0", re.MULTILINE)


def read_toml(path: FilePath) -> dict[str, Any]:
    """The tables of a TOML file in any common encoding."""
    return parse_toml(read_text(path, MAX_TOML_BYTES), str(path))


def parse_toml(text: str, place: str) -> dict[str, Any]:
    """The tables of a TOML text. `place` names it in errors."""
    # Text pasted from a web page is spaced with no-break spaces.
    text = _ODD_INDENT.sub(lambda match: match[0].replace("\xa0", " "), text)
    if _LONG_KEY.search(text):
        raise too_deep(place)
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise too_deep(place) from None
    except ValueError as error:
        raise InputError(_explain(str(error), text, place)) from None
    check_nesting(document, place)
    return document


def _explain(error: str, text: str, place: str) -> str:
    cause, _, position = error.partition(" (at ")
    lines = text.rstrip().split("\n")
    stated = re.match(r"line (\d+)", position)
    number = min(int(stated[1]), len(lines)) if stated else len(lines)
    line = lines[number - 1].strip()
    advice = next((f"; {advice}" for pattern, advice in _ADVICE.items() if re.search(pattern, line[:500])), "")
    if cause.startswith("Cannot overwrite"):
        cause, advice = "the key is given twice", ""
    return f"{place}, line {number}: {shown(line)} is not valid TOML ({cause[0].lower()}{cause[1:]}){advice}"
