"""A binary heap of (key, item) rows. Row 0 holds the size, as its item."""

import numpy as np

from lightloom.network.compiling import lean_step
from lightloom.network.state.columns import Rows

HEAP = np.dtype([("key", "<f8"), ("item", "<i8")], align=True)


@lean_step
def push(heap: Rows, key: float, item: int) -> None:
    """Add an item. The array must have room."""
    heap[0].item += 1
    position = heap[0].item
    while position > 1 and heap[position >> 1].key > key:
        heap[position].key, heap[position].item = heap[position >> 1].key, heap[position >> 1].item
        position >>= 1
    heap[position].key, heap[position].item = key, item


@lean_step
def least_key(heap: Rows) -> float:
    """Infinite for an empty heap."""
    return heap[1].key if heap[0].item else np.inf


@lean_step
def pop(heap: Rows) -> int:
    """Remove and return the item with the least key."""
    first, size = heap[1].item, heap[0].item - 1
    key, item, position = heap[size + 1].key, heap[size + 1].item, 1
    heap[0].item = size
    while 2 * position <= size:
        child = 2 * position
        child += child < size and heap[child + 1].key < heap[child].key
        if heap[child].key >= key:
            break
        heap[position].key, heap[position].item = heap[child].key, heap[child].item
        position = child
    heap[position].key, heap[position].item = key, item
    return first
