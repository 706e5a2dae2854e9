"""Sets of channels as rows of 64-bit words, with channel 0 in the lowest bit of the first."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros
from numpy.typing import NDArray

from lightloom.network.compiling import lean_step

Words = NDArray[np.uint64]

as_int = cast(Callable[[Any], int], np.int64)
"""In a kernel, int() keeps a narrow type or a constant, and each of those would compile its callee once more."""

_NONE, _ONE, _ALL = np.uint64(0), np.uint64(1), np.uint64(2**64 - 1)
_PAIRS, _NIBBLES, _BYTES, _ONES = (np.uint64(0x0101010101010101 * byte) for byte in (0x55, 0x33, 0x0F, 1))


@lean_step
def below(end: int, word: int) -> np.uint64:
    """One word of the channels below `end`."""
    count = end - 64 * word
    return _NONE if count <= 0 else _ALL if count >= 64 else (_ONE << np.uint64(count)) - _ONE


@lean_step
def count_bits(bits: np.uint64) -> int:
    """The compiler knows this idiom, and makes one instruction of it."""
    bits = bits - ((bits >> _ONE) & _PAIRS)
    bits = (bits & _NIBBLES) + ((bits >> np.uint64(2)) & _NIBBLES)
    return as_int((((bits + (bits >> np.uint64(4))) & _BYTES) * _ONES) >> np.uint64(56))


@lean_step
def has(masks: Words, row: int, channel: int) -> bool:
    """Whether a row has this channel."""
    return (masks[row, channel >> 6] >> np.uint64(channel & 63)) & _ONE != _NONE


@lean_step
def count_between(masks: Words, row: int, begin: int, end: int) -> int:
    """How many channels a row has from `begin` up to, but not including, `end`."""
    count = 0
    for word in range(begin >> 6, (end + 63) >> 6):
        count += count_bits(masks[row, word] & below(end, word) & ~below(begin, word))
    return count


@lean_step
def fill(masks: Words, row: int, begin: int, end: int, is_set: bool) -> None:
    """Add or remove a block of channels."""
    for word in range(begin >> 6, (end + 63) >> 6):
        block = below(end, word) & ~below(begin, word)
        masks[row, word] = masks[row, word] | block if is_set else masks[row, word] & ~block


@lean_step
def to_starts(masks: Words, row: int, span: int, end: int) -> bool:
    """Turn taken channels into those below `end` that begin `span` free ones. Returns whether there are any."""
    words, covered = masks.shape[1], 1
    while covered < span:
        shift = min(covered, span - covered, 63)
        for word in range(words):
            above = masks[row, word + 1] << np.uint64(64 - shift) if word + 1 < words else _NONE
            masks[row, word] |= (masks[row, word] >> np.uint64(shift)) | above
        covered += shift
    found = _NONE
    for word in range(words):
        masks[row, word] = ~masks[row, word] & below(end, word)
        found |= masks[row, word]
    return found != _NONE


@lean_step
def next_bit(masks: Words, row: int, begin: int, is_set: bool) -> int:
    """The first channel from `begin` that a row has, or has not. The row's length in bits if there is none."""
    for word in range(begin >> 6, masks.shape[1]):
        bits = (masks[row, word] if is_set else ~masks[row, word]) & ~below(begin, word)
        if bits:
            return 64 * word + as_int(trailing_zeros(bits))
    return 64 * masks.shape[1]


@lean_step
def last_bit(masks: Words, row: int, end: int) -> int:
    """The highest channel below `end` that a row has, or -1."""
    for word in range((end - 1) >> 6, -1, -1):
        bits = masks[row, word] & below(end, word)
        if bits:
            return 64 * word + 63 - as_int(leading_zeros(bits))
    return -1
