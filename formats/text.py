"""The one place where files are opened and their bytes become text."""

import codecs
import os
import re
from collections.abc import Sequence

from lightloom.formats.options import option
from lightloom.formats.unknown_formats import refuse_binary
from lightloom.network.errors import InputError, notice
from lightloom.network.limits import MAX_FILE_BYTES, check_limit

FilePath = str | os.PathLike[str]

# UTF-32 goes first, as its little-endian mark begins with that of UTF-16.
_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF8: "utf-8"}
_MARKS |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""")

# Other scripts turn into runs of accented letters in cp1252, and other Latin alphabets into symbols inside words.
_SYMBOL = "[\u0192\u2020-\u2022\u02c6\u2030\xa1-\xa8\xac\xaf\xb1\xb3\xb6\xb8\xb9\xbc-\xbf\u0178]"
_NOT_WESTERN = re.compile(f"[\xc0-\xff]{{4}}|\\b[\xc0-\xff]{{2,}}\\b|{_SYMBOL}[^\\W\\d]|[^\\W\\d]{_SYMBOL}|\ufffd")


def read_text(path: FilePath, limit: int = MAX_FILE_BYTES) -> str:
    """The text of a file to which the option `encoding` does not apply, such as a scenario or a plan."""
    return decode(read_bytes(path, limit), str(path), has_option=False)


def read_bytes(path: FilePath, limit: int = MAX_FILE_BYTES) -> bytes:
    """A file's content, unless it is over the limit."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {shown(path)}")
    try:
        with open(os.path.expanduser(path), "rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            # A pipe reports no size, so it is read up to the limit.
            content = stream.read(size or limit + 1) if size <= limit else b""
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder, not a file") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{shown(str(path))} is not a valid path") from None
    check_limit("bytes", max(size, len(content)), limit, str(path))
    return content


def decode(content: bytes, place: str, encoding: str | None = None, *, has_option: bool = True) -> str:
    """Text by its byte-order mark, else as UTF-8 if it is that, else in the stated or declared code page.

    Every line ends in `\\n`. `has_option` tells whether the user could have stated an encoding.
    """
    refuse_binary(content, place)
    if marked := _wide_or_marked(content):
        text = _decode_as(content, marked, place)
    else:
        try:
            text = content.decode()
        except UnicodeDecodeError:
            stated = _declared(content) or encoding
            text = _decode_as(content, stated, place) if stated else _decode_western(content, place, has_option)
    if "\0" in text:
        raise InputError(f"{place}: the file holds zero bytes, so it is damaged or not text")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def shown(value: object) -> str:
    """A value as a message quotes it."""
    text = repr(value)
    return text if len(text) <= 70 else f"{text[:67]}..."


def shown_some(values: Sequence[object], most: int = 5) -> str:
    """The first few of some values, as a message lists them."""
    return ", ".join(map(shown, values[:most])) + (f" and {len(values) - most:,} more" if len(values) > most else "")


def _wide_or_marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[0:400:2], content[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _declared(content: bytes) -> str | None:
    match = _DECLARED.match(content)
    # Editors keep a declaration of UTF-8 when they save in a code page.
    return match[1].decode() if match and not match[1].lower().startswith(b"utf") else None


def _decode_as(content: bytes, encoding: str, place: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        bad = content[error.start : error.end]
        raise InputError(f"{place}, line {line}: the bytes {bad.hex(' ')} are not valid {encoding}") from None
    except (LookupError, UnicodeError):
        raise InputError(f"{place}: unknown encoding {encoding!r}") from None


def _decode_western(content: bytes, place: str, has_option: bool) -> str:
    text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        return text
    advice = "save the file as UTF-8"
    if has_option:
        advice += f", or set {option('encoding')} to its code page, such as cp1250, cp1251 or cp1252"
    if doubt := _NOT_WESTERN.search(text):
        word = _word_at(text, doubt.start())
        raise InputError(f"{place}, {word} is neither UTF-8 nor Western European text; {advice}")
    first = len(text) - len(text.lstrip(bytes(range(128)).decode()))
    notice(f"{place}, {_word_at(text, first)} was read as cp1252; if that is wrong, {advice}")
    return text


def _word_at(text: str, position: int) -> str:
    separators = r"[\s,;\"<>]"
    before = re.split(separators, text[max(0, position - 30) : position])[-1]
    after = re.split(separators, text[position + 1 : position + 30])[0]
    return f"line {text.count(chr(10), 0, position) + 1}: {before + text[position] + after!r}"
