"""Text of any length as a number that a row can hold. The number is a digest, so every process gives the same."""

import hashlib
from collections.abc import Iterable

from lightloom.network.errors import InputError

_TEXTS: dict[int, str] = {}


def code_of(text: str | None) -> int:
    """0 for no text, and otherwise a negative number, which no request has as its id."""
    if not text:
        return 0
    digest = hashlib.blake2b(text.encode(errors="replace"), digest_size=8).digest()
    _TEXTS[code := -1 - int.from_bytes(digest) // 2] = text
    return code


def text_of(code: int) -> str | None:
    """The inverse of `code_of`."""
    if code and code not in _TEXTS:
        raise InputError(f"a request has a term with the code {code}, whose text is missing")
    return _TEXTS.get(code)


def learn(texts: Iterable[str]) -> None:
    """Take note of texts whose codes another process made."""
    for text in texts:
        code_of(text)
