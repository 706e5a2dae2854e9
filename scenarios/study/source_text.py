"""The source text of a function, if what is on file is still what runs."""

import inspect
import linecache
import uuid
from collections.abc import Iterator
from functools import cache, lru_cache
from types import CodeType, FunctionType


def nested(code: CodeType) -> Iterator[CodeType]:
    """Itself, and the code of the functions and comprehensions in it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested(constant)


def source_text(function: FunctionType) -> str:
    """Without a source, it is a text that no other process and no other code gets, so that the runs are repeated."""
    code, module = function.__code__, str(function.__globals__.get("__name__"))
    is_made_from_fields = code.co_qualname.startswith("__create_fn__.") or module.startswith("namedtuple_")
    return code.co_name if is_made_from_fields else _text(code)


@cache
def _text(code: CodeType) -> str:
    linecache.checkcache(code.co_filename)
    lines = linecache.getlines(code.co_filename)  # A notebook keeps its cells there too.
    if code not in _defined_by("".join(lines)):
        return uuid.uuid4().hex
    if code.co_name == "<lambda>":  # Lines do not tell where one begins and ends.
        return repr((lines, list(code.co_positions())))
    return "".join(inspect.getblock(lines[code.co_firstlineno - 1 :]))


@lru_cache(maxsize=16)
def _defined_by(source: str) -> set[CodeType]:
    try:
        return set(nested(compile(source, "", "exec", dont_inherit=True)))
    except (SyntaxError, ValueError):
        return set()
